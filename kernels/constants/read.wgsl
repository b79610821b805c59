// Loads elements that do not depend on each other. Each lane folds every word into its own value, by xor and add
// in turn, so no compiler can combine the words ahead of time or share the sum between lanes.
#include "receipt.wgsl"
#include "table.wgsl"

fn fold(value: u32, element: vec4<u32>) -> u32 {
    return (((value ^ element.x) + element.y) ^ element.z) + element.w;
}

@compute @workgroup_size(64)
fn main(at: Invocation) {
    var value = at.local;
    var walk = {{ "hash(job.nonce + at.local)" if index == "scattered" else "job.nonce" }};
    // x² − 3 takes 1 to −2 and back, exactly.
    var busy = select(vec4(1.0), vec4(-2.0), (vec4(at.local) & vec4(1u, 2u, 4u, 8u)) != vec4(0u));
    let minus_three = f32(job.zero) - 3.0;
    var passes = 0u;

    #if blocks > 0
    // A loop would keep fixed elements in registers, so there is none. More work is more groups.
#for block in range(blocks)
        #for offset in offsets
    value = fold(value, fetch({{ (offset // 4) ~ "u, " if source == "push" else "" }}{{ (block * 8 + offset) % elements }}u));
        #endfor
        #endfor
    passes = 1u;
#else
    let repeats = job.repeats;
    for (; passes < repeats; passes++) {
        #if index == "fixed"
        let base = 0u;
        #else
        walk = next(walk);
        let base = (walk >> {{ 32 - base_bits }}u) * {{ base_step }}u{{ " + at.local" if index == "linear" else "" }};
        #endif
        #for offset in offsets
        value = fold(value, fetch({{ (offset // 4) ~ "u, " if source == "push" else "" }}base + {{ offset }}u));
        #for n in range(arithmetic)
        #set x = "busy[" ~ n % 4 ~ "]"
        {{ x }} = fma({{ x }}, {{ x }}, minus_three);
        #endfor
        #endfor
    }
    #endif
    hand_in(at, group_index(at) * 64u + at.local, passes, value + u32(dot(busy, vec4(1.0)) + 8.0));
}
