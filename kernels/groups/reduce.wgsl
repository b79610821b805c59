// In each pass, a group adds one value from each lane to its total, and waits until the total is whole.
#include "receipt.wgsl"

#if method == "buffer-atomic"
// One total for each group, a cache line apart.
@group(0) @binding(2) var<storage, read_write> totals: array<atomic<u32>>;
#set total = "&totals[group_index(at) * 16u]"
#set wait = "storageBarrier"
#else
var<workgroup> total: atomic<u32>;
#set total = "&total"
#set wait = "workgroupBarrier"
#endif
#if method == "tree"
var<workgroup> partial: array<u32, 256>;
#endif

@compute @workgroup_size(256)
fn main(at: Invocation{{ ", @builtin(subgroup_invocation_id) rank: u32" if method == "subgroup" else "" }}) {
    if at.local == 0u {
        atomicStore({{ total }}, 0u);
    }
    {{ wait }}();
    var walk = job.nonce;
    let repeats = job.repeats;
    var passes = 0u;
    for (; passes < repeats; passes++) {
        walk = next(walk);
        let value = ((walk >> 12u) * (at.local | 1u)) ^ at.local;
        #if method == "tree"
        partial[at.local] = value;
        #for half in [128, 64, 32, 16, 8, 4, 2]
        workgroupBarrier();
        if at.local < {{ half }}u {
            partial[at.local] += partial[at.local + {{ half }}u];
        }
        #endfor
        workgroupBarrier();
        if at.local == 0u {
            atomicAdd(&total, partial[0] + partial[1]);
        }
        #elif method == "subgroup"
        let sum = subgroupAdd(value);
        if rank == 0u {
            atomicAdd(&total, sum);
        }
        #else
        atomicAdd({{ total }}, value);
        #endif
        {{ wait }}();
    }
    hand_in(at, group_index(at) * 256u + at.local, passes, atomicLoad({{ total }}));
}
