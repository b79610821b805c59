// One lane follows a random cycle. Each address is the result of the load before it, so loads cannot overlap, and
// no prefetcher can guess the next.
#include "receipt.wgsl"
#include "table.wgsl"

@compute @workgroup_size(1)
fn main(at: Invocation) {
    var index = job.args.x;
    let repeats = job.repeats;
    var passes = 0u;
    for (; passes < repeats; passes++) {
        #for _ in range(loads)
        index = fetch(index).x;
        #endfor
    }
    hand_in(at, 0u, passes, index);
}
