// Reads every texel of a surface and writes it to another, which makes the GPU finish any clear it had put off.
#include "fullscreen.wgsl"

@group(0) @binding(0) var image: texture_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(fullscreen(index), 0.0, 1.0);
}

@fragment
fn fragment(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    return textureLoad(image, vec2<u32>(position.xy), 0);
}
