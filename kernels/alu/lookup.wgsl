// Sums a function at 8 arguments a pass, from the arithmetic units or from a filtered table. The arguments differ
// by lane and move every pass.
#include "receipt.wgsl"

@group(0) @binding(2) var table: texture_2d<f32>;
@group(0) @binding(3) var filtering: sampler;

@compute @workgroup_size(64)
fn main(at: Invocation) {
    var walk = hash(at.local ^ job.nonce);
    var sum = 0.0;
    let repeats = job.repeats;
    var passes = 0u;
    for (; passes < repeats; passes++) {
        walk = next(walk);
        let x = f32(walk >> 24u) / 256.0;
        #for k in range(8)
        #if method == "native"
        sum += {{ op }}(x + {{ 0.5 + k / 7 }});
        #else
        sum += textureSampleLevel(table, filtering, vec2((x + {{ 0.5 + k / 7 }}) / {{ domain }}, 0.5), 0.0).x;
        #endif
        #endfor
    }
    hand_in(at, group_index(at) * 64u + at.local, passes, bitcast<u32>(sum));
}
