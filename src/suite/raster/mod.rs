//! How fast are pixels written, and how cheaply are hidden ones rejected?

mod layers;

use super::experiment::axis_values;
use super::kit::texel::{Format, format_axis};
use super::{Axis, Case, Experiment};
use crate::results::Unit;
use crate::workload::Workload;
use layers::Layers;

axis_values!(Order { FrontToBack, BackToFront, PrePass });
axis_values!(Shader { Plain, Discard, DepthWrite });

fn filling(build: fn(&Case) -> Workload) -> Experiment {
    Experiment {
        counting: "One pixel of one layer, whatever its samples and targets, and whether or not it is hidden.",
        unit: Unit::Pixels,
        ..Experiment::of(build)
    }
}

pub fn fill() -> Experiment {
    Experiment {
        id: "raster/fill",
        summary: "The rate of filling a 2048² target with noise, one pass for each layer, by format, alpha blending, samples and number of targets.",
        axes: vec![
            format_axis(&[
                Format::R8,
                Format::Rgba8,
                Format::Srgba8,
                Format::Rgb10A2,
                Format::Rgba16F,
                Format::Rgba32F,
            ]),
            Axis::names("blend", ["off", "on"]),
            Axis::numbers("samples", 1..=8, [1, 4]).powers_of_two(),
            Axis::numbers("targets", 1..=8, [1, 2, 3, 4, 8]),
        ],
        baseline: "format=rgba8unorm/blend=off/samples=1/targets=1",
        rules_out: |case| {
            (case.number("samples") > 1 && case.number("targets") > 1)
                .then_some("samples and targets vary one at a time")
        },
        in_standard: |case| {
            let (plain_format, one_target) = (case.is("format", "rgba8unorm"), case.number("targets") == 1);
            (one_target && (plain_format || case.number("samples") == 1)) || (plain_format && case.is("blend", "off"))
        },
        ..filling(|case| {
            let (samples, targets) = (case.number("samples"), case.number("targets"));
            Layers { format: case.get("format"), blend: case.is("blend", "on"), samples, targets, ..Layers::PLAIN }
                .workload()
        })
    }
}

pub fn depth_only() -> Experiment {
    Experiment {
        id: "raster/depth-only",
        summary: "The rate of writing depth together with colour, and of writing depth alone, with no fragment stage.",
        axes: vec![Axis::names("output", ["color-depth", "depth"])],
        baseline: "output=color-depth",
        ..filling(|case| {
            Layers { depth: true, targets: case.is("output", "color-depth").into(), ..Layers::PLAIN }.workload()
        })
    }
}

pub fn early_depth() -> Experiment {
    Experiment {
        id: "raster/early-depth",
        summary: "The rate of drawing 8 overlapping layers with a costly shader, by their order and by what the shader does. A pre-pass lays depth first, and is not counted as work.",
        axes: vec![Axis::of::<Order>("order"), Axis::of::<Shader>("shader")],
        baseline: "order=back-to-front/shader=plain",
        // A depth that passes through a shader need not equal the rasteriser's to the last bit.
        rules_out: |case| {
            (case.is("order", "pre-pass") && case.is("shader", "depth-write"))
                .then_some("a pre-pass cannot know a shader's depth")
        },
        ..filling(|case| {
            Layers {
                depth: true,
                stack: 8,
                order: case.get("order"),
                shader: case.get("shader"),
                arithmetic: 128,
                ..Layers::PLAIN
            }
            .workload()
        })
    }
}

pub fn fullscreen() -> Experiment {
    Experiment {
        id: "raster/fullscreen",
        summary: "The rate of shading a whole target with one triangle, and with two, whose shared edge wastes lanes.",
        axes: vec![Axis::numbers("triangles", 1..=2, [1, 2])],
        baseline: "triangles=1",
        ..filling(|case| Layers { triangles: case.number("triangles"), arithmetic: 128, ..Layers::PLAIN }.workload())
    }
}
