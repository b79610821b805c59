//! The harness's own kernels. The time of each follows its repeats alone, so none needs calibrating.

use crate::workload::*;
use wgpu::{BufferUsages, ShaderStages};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HarnessKernel {
    /// FMAs on the whole device, whose rate shows a low clock or a busy machine.
    Control,
    /// Keeps a GPU busy with a few groups, which neither heat it nor empty its caches.
    Light,
    /// Keeps a GPU's memory busy, since arithmetic alone raises no memory clock.
    Memory,
}

/// More than the largest GPU's last cache holds.
pub const MEMORY_BYTES: u64 = 128 << 20;

impl HarnessKernel {
    /// Its work is in FMAs, or for [`Self::Memory`] in bytes.
    pub fn workload(self) -> Workload {
        // A repeat is another row of groups, or where the passes are not fixed, another pass of the loop.
        let (groups, passes, chains, steps, elements) = match self {
            Self::Control => (32, Some(64), 8, 64, 0),
            Self::Light => (4, None, 1, 64, 0),
            Self::Memory => (32, Some(16), 0, 32, MEMORY_BYTES / 16),
        };
        let mut plan = Plan::new();
        let out = plan.buffer(8, BufferUsages::STORAGE, None);
        let data = (elements > 0).then(|| plan.buffer(MEMORY_BYTES, BufferUsages::STORAGE, None));
        let outputs = [out].into_iter().chain(data).map(Binding::StorageReadWrite);
        let group =
            plan.group(ShaderStages::COMPUTE, Vec::from_iter([Binding::Uniform(JOB)].into_iter().chain(outputs)));
        let source = kernel!("harness/busy.wgsl", groups, passes, chains, steps, elements);
        let pipeline = plan.pipeline(PipelineSpec::compute(source, [group]));
        let script = move |job: Job| {
            let dispatch = Op::Dispatch([groups, passes.map_or(1, |_| job.repeats), 1]);
            Script {
                args: [passes.unwrap_or(job.repeats), 0, 0, 0],
                timed: vec![Step::Compute(vec![Op::Pipeline(pipeline), Op::Bind(0, group), dispatch])],
                inspect: vec![Step::Read(Probe::Buffer(out, 0..4))],
                ..Script::default()
            }
        };
        let check = |job: Job, outputs: &Readback| expect_equal("the kernel's nonce", word(&outputs[0], 0), job.nonce);
        // A dispatch has at most 65,535 rows, and llvmpipe ends a loop after as many passes.
        let scale = Scale::serial(2, 60_000);
        Workload::new(plan, scale, u64::from(groups * 64 * passes.unwrap_or(1) * steps), script, check)
    }
}
