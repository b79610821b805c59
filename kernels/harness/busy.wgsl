// The harness's own work: the control kernel, and two kinds that only keep a GPU busy. Every chain starts from the
// lane and the nonce and may reach the output, so none can be folded or dropped.
#include "job.wgsl"

// The nonce, and a place for results that is almost never written.
@group(0) @binding(1) var<storage, read_write> out: array<u32, 2>;
#if elements > 0
@group(0) @binding(2) var<storage, read_write> data: array<vec4<u32>>;
#endif

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let place = group.y * {{ groups }}u + group.x;
    #if elements > 0
    // Each submission starts elsewhere, and leaves data that does not compress.
    for (var i = 0u; i < {{ passes }}u; i++) {
        let index = (((job.nonce + place) * {{ passes }}u + i) * 64u + lane) & {{ elements - 1 }}u;
        data[index] = data[index] * 1664525u + index * vec4(0x9e3779b1u, 0x85ebca6bu, 0xc2b2ae35u, 0x27d4eb2fu);
    }
    #else
    // Values below 0.5 settle at 0.28, and stay normal numbers.
    #for i in range(chains)
    var x{{ i }} = f32((job.nonce + lane + {{ i }}u) & 63u) / 128.0;
    #endfor
    for (var i = 0u; i < job.args.x; i++) {
        #for n in range(steps)
        x{{ n % chains }} = fma(x{{ n % chains }}, x{{ (n + 1) % chains }}, 0.2);
        #endfor
    }
    #for i in range(chains)
    if bitcast<u32>(x{{ i }}) == job.nonce {
        out[1] = lane;
    }
    #endfor
    #endif
    if (place | lane) == 0u {
        out[0] = job.nonce;
    }
}
