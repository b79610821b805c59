// One colour at one depth, over the whole of every target. Both come from a buffer, so that a driver cannot turn
// the draw back into a clear by reading the shader.
#include "fullscreen.wgsl"

struct Paint {
    color: vec4<f32>,
    depth: f32,
}
@group(0) @binding(0) var<uniform> paint: Paint;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(fullscreen(index), paint.depth, 1.0);
}
#if targets > 0

struct Targets {
    #for i in range(targets)
    @location({{ i }}) color{{ i }}: vec4<f32>,
    #endfor
}

@fragment
fn fragment() -> Targets {
    return Targets({{ "paint.color, " * targets }});
}
#endif
