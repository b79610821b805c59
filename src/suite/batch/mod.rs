//! What does each draw, state change, dispatch and submission cost, and who pays: the CPU or the GPU?

mod dispatch;
mod size;
mod state;

pub use dispatch::{dispatch, submit};
pub use size::size;
pub use state::{state, update};

use super::kit::tally::Tally;
use crate::workload::{Audit, Binding, GroupId, Instruction, JOB, PipelineSpec, Plan, kernel};

/// Where `kernels/batch/draw.wgsl` finds its payload.
#[derive(Clone, Copy)]
enum Payload {
    Constant(u32),
    /// The last word of a uniform buffer of this many bytes.
    Uniform(u32),
    Other(&'static str),
}

fn job_group(plan: &mut Plan) -> GroupId {
    plan.group(wgpu::ShaderStages::VERTEX, [Binding::Uniform(JOB)])
}

fn drawing(payload: Payload, groups: impl Into<Vec<GroupId>>) -> PipelineSpec {
    let source = match payload {
        Payload::Constant(payload) => kernel!("batch/draw.wgsl", state => "none", payload),
        Payload::Uniform(bytes) => kernel!("batch/draw.wgsl", state => "uniform", elements => bytes / 16),
        Payload::Other(state) => kernel!("batch/draw.wgsl", state),
    };
    PipelineSpec::render(source, groups, Tally::raster()).audited(Audit::anywhere(Instruction::ColorOutput, 1))
}
