//! What does it cost to keep more values live?

use crate::suite::kit::compute::{LoopKernel, exactly};
use crate::suite::{Axis, Case, Experiment, View};
use crate::workload::{Audit, Instruction, Plan, Workload, hash, kernel};

pub fn registers() -> Experiment {
    Experiment {
        id: "alu/registers",
        summary: "The f32 FMA rate as more four-component values stay live. It falls where a compiler narrows its SIMD width or spills.",
        counting: "One op is one scalar FMA.",
        axes: vec![
            Axis::numbers("vectors", 1..=128, [4, 8, 12, 16, 20, 24, 32, 48, 64]).full_adds([2, 6, 14, 18, 28, 40, 96]),
        ],
        baseline: "vectors=8",
        view: View::Sweep("vectors"),
        ..Experiment::of(build)
    }
}

fn build(case: &Case) -> Workload {
    let vectors = case.number("vectors");
    // Odd, so that each pass flips every value.
    let turns = (32 / vectors) | 1;
    let ops = 4 * vectors * turns;
    let expected = exactly(move |job, lane| {
        let value = |vector: u32, component: u32| {
            let low = hash(lane ^ job.nonce).wrapping_mul(2 * vector + 1) >> 28 >> component & 1 != job.repeats & 1;
            (if low { -2 } else { 1 }) * ((vector + 1) * (component + 1)) as i32
        };
        (0..vectors).flat_map(|vector| (0..4).map(move |component| value(vector, component))).sum::<i32>() as u32
    });
    let audit = Audit { may_spill: true, ..Audit::in_loop(Instruction::Fma, ops) };
    LoopKernel::new(kernel!("alu/registers.wgsl", vectors, turns), ops, audit, expected).workload(Plan::new())
}
