// Groups of one shape tile an image, and each lane reads four words of it in each pass, at a place that moves.
// Linear access reads a buffer in rows. 2D access reads a 2×2 neighbourhood of a texture.
#include "receipt.wgsl"

#if access == "linear"
@group(0) @binding(2) var<storage, read> image: array<u32>;
#else
@group(0) @binding(2) var image: texture_2d<u32>;
#endif
const SIDE = {{ side }}u;
const SHAPE = vec2({{ x }}u, {{ y }}u);

@compute @workgroup_size({{ x }}, {{ y }})
fn main(at: Invocation, @builtin(local_invocation_id) within: vec3<u32>) {
    let tiles = SIDE / SHAPE.x;
    let origin = vec2(group_index(at) % tiles, group_index(at) / tiles) * SHAPE + within.xy;
    var sum = 0u;
    var walk = job.nonce;
    let repeats = job.repeats;
    var passes = 0u;
    for (; passes < repeats; passes++) {
        walk = next(walk);
        let place = (origin + vec2(walk >> 27u, walk >> 20u) * 32u) % SIDE;
        #for dx, dy in neighbours
        #if access == "linear"
        sum += image[(place.y + {{ dy }}u) * {{ pitch }}u + place.x + {{ dx }}u];
        #else
        sum += textureLoad(image, place + vec2({{ dx }}u, {{ dy }}u), 0).x;
        #endif
        #endfor
    }
    hand_in(at, group_index(at) * {{ x * y }}u + at.local, passes, sum);
}
