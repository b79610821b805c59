// Lanes pass values round a ring, one place for each barrier, so that no barrier can be removed. Two halves take
// turns, which makes one barrier enough for each step.
#include "receipt.wgsl"

var<workgroup> ring: array<u32, {{ 2 * size }}>;

@compute @workgroup_size({{ size }})
fn main(at: Invocation) {
    var value = hash(job.nonce + at.local);
    let neighbour = (at.local + 1u + job.zero) % {{ size }}u;
    let repeats = job.repeats;
    var passes = 0u;
    for (; passes < repeats; passes++) {
        #for step in range(steps)
        ring[at.local + {{ step % 2 * size }}u] = value;
        workgroupBarrier();
        value = ring[neighbour + {{ step % 2 * size }}u] + 1u;
        #endfor
    }
    hand_in(at, at.local, passes, value);
}
