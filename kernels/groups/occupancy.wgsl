// Every lane waits on a chain of dependent loads, so the rate follows how many lanes are resident. Runs of 32 lanes
// read one row together, so that bandwidth is not the limit.
#include "receipt.wgsl"

@group(0) @binding(2) var<storage, read> successors: array<u32>;
#if words > 0
// Written before the loop and read after it, at indices that only the job gives, so none of it can be dropped.
var<workgroup> scratch: array<u32, {{ words }}>;
#endif

@compute @workgroup_size({{ size }})
fn main(at: Invocation) {
    let lane = group_index(at) * {{ size }}u + at.local;
    #if words > 0
    let slot = (job.nonce + at.local) % {{ words }}u;
    scratch[slot] = hash(slot);
    workgroupBarrier();
    #endif

    var index = hash(job.nonce + lane / 32u) % {{ rows }}u * 32u + lane % 32u;
    let repeats = job.repeats;
    var passes = 0u;
    for (; passes < repeats; passes++) {
        #for _ in range(loads)
        index = successors[index];
        #endfor
    }
    hand_in(at, lane, passes, index{{ " + scratch[slot + job.zero]" if words > 0 else "" }});
}
