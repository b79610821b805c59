//! A point goes in and points come out: how many are declared, how many emitted, and how wide.

use super::{Expansion, INPUTS, fed, from_points, per_input, stage};
use crate::suite::experiment::doubling;
use crate::suite::kit::tally::{self, CULLED, Tally};
use crate::suite::{Axis, Experiment, View};
use crate::workload::*;

/// The output that Vulkan guarantees room for.
const MOST_SCALARS: u32 = 1024;

pub fn declared() -> Experiment {
    let sizes = (4..=64).step_by(4).chain([96, 128, 192, 256, 512, MOST_SCALARS]);
    Experiment {
        id: "geometry/declared",
        summary: "Input primitives per second against the declared output size in scalars, at four to a vertex. One vertex is emitted throughout.",
        axes: vec![
            Axis::numbers("scalars", 4..=MOST_SCALARS, sizes).multiples_of(4).full_adds([80, 112, 160, 384, 768]),
        ],
        baseline: "scalars=4",
        view: View::Sweep("scalars"),
        ..per_input(|case| {
            Points { width: 4, declared: case.number("scalars") / 4, emitted: 1, captured: false }.workload()
        })
    }
}

pub fn emitted() -> Experiment {
    Experiment {
        id: "geometry/emitted",
        summary: "Input primitives per second against the vertices emitted, with 128 vertices of 8 scalars declared throughout.",
        axes: vec![
            Axis::numbers("vertices", 1..=128, [1, 2, 4, 8, 10, 16, 32, 64, 128]).full_adds([3, 6, 12, 24, 48, 96]),
        ],
        baseline: "vertices=1",
        view: View::Sweep("vertices"),
        ..per_input(|case| {
            Points { width: 8, declared: 128, emitted: case.number("vertices"), captured: false }.workload()
        })
    }
}

pub fn full() -> Experiment {
    Experiment {
        id: "geometry/full",
        summary: "Input primitives per second when all that is declared is emitted, by scalars in a vertex and by vertices. Equal products are equal output sizes.",
        axes: vec![
            Axis::numbers("width", 4..=32, doubling(4..=32)).powers_of_two(),
            Axis::numbers("vertices", 1..=256, [1, 2, 4, 8, 10, 16, 32]).full_adds([3, 5, 6, 64, 128, 256]),
        ],
        baseline: "width=4/vertices=1",
        rules_out: |case| {
            (case.number("width") * case.number("vertices") > MOST_SCALARS)
                .then_some("the output is at most 1024 scalars")
        },
        view: View::Sweep("vertices"),
        ..per_input(|case| {
            let vertices = case.number("vertices");
            Points { width: case.number("width"), declared: vertices, emitted: vertices, captured: false }.workload()
        })
    }
}

pub fn stream_out() -> Experiment {
    Experiment {
        id: "geometry/stream-out",
        summary: "Input primitives per second with four vertices of 8 scalars emitted, with and without transform feedback writing them to a buffer.",
        axes: vec![Axis::names("feedback", ["off", "on"])],
        baseline: "feedback=off",
        ..per_input(|case| Points { width: 8, declared: 4, emitted: 4, captured: case.is("feedback", "on") }.workload())
    }
}

struct Points {
    /// Scalars in a vertex, its position included.
    width: u32,
    declared: u32,
    emitted: u32,
    captured: bool,
}

impl Points {
    fn workload(self) -> Workload {
        let Self { width, declared, emitted, captured } = self;
        let stage = match width {
            _ if captured => stage!("capture", ["VECTORS 1", "CAPTURE"], declared),
            4 => stage!("points-0", ["VECTORS 0"], declared),
            8 => stage!("points-1", ["VECTORS 1"], declared),
            16 => stage!("points-3", ["VECTORS 3"], declared),
            _ => stage!("points-7", ["VECTORS 7"], declared),
        };
        let expansion = Expansion { marks: emitted, emitted: Some(emitted) };
        let mut plan = Plan::new();
        let (tally, group) =
            (Tally::new(&mut plan), plan.group(wgpu::ShaderStages::VERTEX_FRAGMENT, [Binding::Uniform(JOB)]));
        let mut opening = fed(&mut plan, "points", width / 4 - 1, group, from_points(stage)).to_vec();
        let captured_bytes = move |units: u32| u64::from(units * INPUTS * emitted * width) * 4;
        let capture =
            captured.then(|| plan.native_buffer(captured_bytes(expansion.scale().max.width), NativeUse::Capture, None));
        opening.extend(capture.map(Op::Capture));

        let mut workload = expansion.workload(plan, move |job| {
            let mut script = Script {
                args: [emitted, 0, 0, 0],
                ..tally.repeating(job, &opening, &[Op::draw(0..job.width * INPUTS)])
            };
            if let Some(buffer) = capture {
                let last_scalar = captured_bytes(job.width) - 4;
                script.setup.push(Step::write_word(buffer, last_scalar, 0));
                script.inspect.push(Step::read_word(buffer, last_scalar));
            }
            script
        });
        if captured {
            let drawn = workload.check;
            workload.check = Box::new(move |job, outputs| {
                let column = tally::pixel_of(job, job.width * INPUTS / CULLED * emitted - 1) % tally::SIDE;
                expect_near(
                    "the last scalar captured",
                    f32::from_bits(word(&outputs[1], 0)).into(),
                    f64::from(column + 3),
                    0.0,
                )?;
                drawn(job, outputs)
            });
        }
        workload
    }
}
