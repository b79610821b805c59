// Writes the four corners of each sprite to a vertex buffer.
#include "tally.wgsl"

@group(0) @binding(1) var<storage, read> sprites: array<u32>;
@group(0) @binding(2) var<storage, read_write> corners: array<vec4<f32>>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) at: vec3<u32>) {
    let sprite = sprites[at.x];
    #for corner in range(4)
    corners[4u * at.x + {{ corner }}u] = vec4(tally_pixel(sprite / 16u), tally_corner({{ corner }}u) + tally_cull(sprite));
    #endfor
}
