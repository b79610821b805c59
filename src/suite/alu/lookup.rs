//! Does a lookup texture beat a native function?

use super::Op;
use crate::suite::kit::compute::{LoopKernel, walks};
use crate::suite::{Axis, Case, Experiment};
use crate::workload::{
    self, Audit, Binding, Contents, Instruction, Job, Plan, SamplerSpec, TextureSpec, Workload, hash, kernel,
};

const TEXELS: u32 = 1024;
/// The table covers arguments from 0 to this.
const DOMAIN: f64 = 4.0;
/// Four bits of filter weight, and f16 values of up to 6.
const TOLERANCE: f64 = 0.008;

pub fn lookup() -> Experiment {
    Experiment {
        id: "alu/lookup",
        summary: "The rate of a function from the arithmetic units, against a filtered lookup in a texture of 1,024 f16 values, at scattered arguments.",
        counting: "One op is one value of the function.",
        axes: vec![Axis::names("op", ["sin", "exp2", "log2"]), Axis::names("method", ["native", "texture"])],
        baseline: "op=sin/method=native",
        ..Experiment::of(build)
    }
}

fn build(case: &Case) -> Workload {
    let (op, method): (Op, _) = (case.get("op"), case.name("method"));
    let (function, instruction): (fn(f64) -> f64, _) = match op {
        Op::Sin => (f64::sin, Instruction::Sin),
        Op::Exp2 => (f64::exp2, Instruction::Exp2),
        _ => (f64::log2, Instruction::Log2),
    };
    let texel = move |index: u32| {
        half::f16::from_f64(function((f64::from(index) + 0.5) / f64::from(TEXELS) * DOMAIN)).to_bits()
    };
    let contents = Contents::words(move |index| u32::from(texel(2 * index)) | u32::from(texel(2 * index + 1)) << 16);
    let mut plan = Plan::new();
    let table = plan.texture(TextureSpec {
        contents,
        ..TextureSpec::flat(wgpu::TextureFormat::R16Float, TEXELS, 1, wgpu::TextureUsages::TEXTURE_BINDING)
    });
    let bindings =
        vec![Binding::Texture(table), Binding::Sampler(SamplerSpec { linear: true, mips: None, anisotropy: 1 })];

    let check = Box::new(move |job: Job, lane: u32, found| {
        let arguments = walks(hash(lane ^ job.nonce), job.repeats)
            .flat_map(|walk| (0..8).map(move |k| f64::from(walk >> 24) / 256.0 + 0.5 + f64::from(k) / 7.0));
        let tolerance = f64::from(8 * job.repeats) * TOLERANCE;
        workload::expect_near(
            format_args!("lane {lane}'s sum"),
            f32::from_bits(found).into(),
            arguments.map(function).sum(),
            tolerance,
        )
    });
    let audit = Audit::in_loop(if method == "native" { instruction } else { Instruction::Sample }, 8);
    // A sample also needs its coordinates and the texture's handle moved into place.
    let audit = audit.helpers(if method == "native" { 40 } else { 64 });
    let source = kernel!("alu/lookup.wgsl", op, method, domain => DOMAIN);
    LoopKernel { bindings, ..LoopKernel::new(source, 8, audit, check) }
        .workload(plan)
        .helped_by("Two adds for each op: its argument, and the sum.")
}
