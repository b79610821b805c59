// Loads every node once, since some drivers empty the last-level cache between submissions. It costs the same at
// both timed sizes, so it drops out of the figure.
#include "receipt.wgsl"
#include "table.wgsl"

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) at: vec3<u32>) {
    if fetch(min(at.x * 4u, {{ elements - 1 }}u)).x == ~job.zero {
        receipt.sink = at.x;
    }
}
