// Copies some rows of any target as four floats for each pixel, which spares the host every format's encoding.
#include "job.wgsl"

@group(0) @binding(1) var image: texture_2d<f32>;
@group(0) @binding(2) var<storage, read_write> seen: array<vec4<f32>>;

@compute @workgroup_size(1, {{ rows }})
fn main(@builtin(global_invocation_id) at: vec3<u32>) {
    seen[at.x * {{ rows }}u + at.y] = textureLoad(image, vec2(2u * at.x, job.args[at.y / {{ rows // 2 }}u] + at.y % {{ rows // 2 }}u), 0);
}
