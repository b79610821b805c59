//! How do the size and shape of a thread group, and its shared memory, change what it gets done?

mod bandwidth;
mod dispatching;
mod sharing;

pub use bandwidth::bandwidth;
pub use dispatching::{occupancy, shape};
pub use sharing::{banks, barrier, reduce};

use crate::workload::{Plan, limit};

/// A plan for groups of this shape, with this many bytes of shared memory.
fn plan_for([x, y]: [u32; 2], shared_bytes: u32) -> Plan {
    let mut plan = Plan::new();
    plan.need(limit!(max_compute_invocations_per_workgroup, x * y));
    plan.need(limit!(max_compute_workgroup_size_x, x));
    plan.need(limit!(max_compute_workgroup_size_y, y));
    plan.need(limit!(max_compute_workgroup_storage_size, shared_bytes));
    plan
}
