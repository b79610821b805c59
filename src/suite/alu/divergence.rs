//! What do lanes pay for disagreeing at a branch?

use crate::suite::experiment::doubling;
use crate::suite::kit::compute::{LoopKernel, exactly, walks};
use crate::suite::{Axis, Case, Experiment, View};
use crate::workload::{Audit, Instruction, Plan, Workload, hash, kernel};

const BRANCHES: u32 = 4;

pub fn divergence() -> Experiment {
    Experiment {
        id: "alu/divergence",
        summary: "The rate of useful FMAs under a two-way choice that runs of neighbouring lanes agree on, as a branch and flattened into selects. Length is the FMAs on each side.",
        counting: "One op is one FMA on the side that the lane takes.",
        axes: vec![
            Axis::names("form", ["branch", "flat"]),
            Axis::numbers("length", 4..=256, [4, 64]).multiples_of(4),
            Axis::numbers("lanes", 1..=256, doubling(1..=128)),
        ],
        baseline: "form=branch/length=64/lanes=128",
        in_standard: |case| {
            [1, 128].contains(&case.number("lanes")) || (case.is("form", "branch") && case.number("length") == 64)
        },
        view: View::Sweep("lanes"),
        ..Experiment::of(build)
    }
}

fn build(case: &Case) -> Workload {
    let (form, steps, lanes) = (case.name("form"), case.number("length") / 4, case.number("lanes"));
    let expected = exactly(move |job, lane| {
        let choices = walks(job.nonce, job.repeats).flat_map(|walk| (0..BRANCHES).map(move |k| walk >> (28 + k)));
        let visits = choices.filter(|choice| (lane / lanes + choice).is_multiple_of(2)).count() as u32;
        let after = |visits: u32, component: u32| {
            if hash(lane ^ job.nonce) >> component & 1 == (visits * steps) & 1 { 1 } else { -2 }
        };
        let sum: i32 =
            (0..4).map(|c| (after(visits, c) + 5 * after(BRANCHES * job.repeats - visits, c)) * (c as i32 + 1)).sum();
        (visits * 1000).wrapping_add_signed(sum)
    });
    let ops = 4 * steps * BRANCHES;
    let source = kernel!("alu/divergence.wgsl", form, steps, branches => BRANCHES);
    let audit = Audit::in_loop(Instruction::Fma, 2 * ops).helpers(24 * BRANCHES);
    LoopKernel {
        group_size: 256,
        args: Box::new(move |_| [lanes, 0, 0, 0]),
        ..LoopKernel::new(source, ops, audit, expected)
    }
    .workload(Plan::new())
    .helped_by("The condition and a count of visits for each choice, and eight selects where it is flattened.")
}
