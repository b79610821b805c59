//! Depth and stencil clears, alone and together with other surfaces.

use super::{PIXELS, SIDE, clearing, somewhere, surface_sets, used};
use crate::suite::experiment::axis_values;
use crate::suite::kit::surfaces::*;
use crate::suite::kit::texel::Format;
use crate::suite::{Axis, Case, Experiment};
use crate::workload::*;
use wgpu::{CompareFunction, TextureFormat, TextureUsages};

axis_values!(DepthFormat { D16 = "depth16unorm", D32 = "depth32float", D24S8 = "depth24plus-stencil8" });

const FAR: f32 = 1.0;
const LAYERS: u32 = 4;

fn depth_spec(format: TextureFormat) -> TextureSpec {
    TextureSpec::flat(format, SIDE, SIDE, TextureUsages::RENDER_ATTACHMENT)
}

fn depth_clear(texture: TextureId, depth: f32, stencil: u32) -> Pass {
    Pass {
        depth: Some(DepthTarget { texture, clear_depth: Some(depth), clear_stencil: Some(stencil) }),
        ..Pass::default()
    }
}

fn dirty_depth(texture: TextureId) -> Step {
    Step::Render(depth_clear(texture, 0.25, 0x55))
}

pub fn depth() -> Experiment {
    Experiment {
        id: "clear/depth",
        summary: "The rate of clearing 1024² depth surfaces, with their stencil where they have one, by a pass's load operation and by a draw.",
        axes: vec![Axis::names("method", ["load-op", "draw"]), Axis::of::<DepthFormat>("format")],
        baseline: "method=load-op/format=depth32float",
        ..clearing(depth_alone)
    }
}

fn depth_alone(case: &Case) -> Workload {
    let format = match case.get("format") {
        DepthFormat::D16 => TextureFormat::Depth16Unorm,
        DepthFormat::D32 => TextureFormat::Depth32Float,
        DepthFormat::D24S8 => TextureFormat::Depth24PlusStencil8,
    };
    let mut plan = Plan::new();
    let (surfaces, scale) = surface_sets(&mut plan, [&depth_spec(format)]);
    let painter = (case.name("method") == "draw").then(|| {
        let depth = Some(depth_state(format, CompareFunction::Always, true, Some(CompareFunction::Always)));
        Painter::new(&mut plan, RasterState { depth, ..RasterState::onto(None::<TextureFormat>) }, [0.0; 4], FAR)
    });
    let witness = DepthWitness::new(&mut plan, &depth_spec(format), FAR);

    let clear = move |&[surface]: &[TextureId; 1]| match painter {
        None => depth_clear(surface, FAR, 0),
        Some(painter) => {
            let ops = [vec![Op::StencilReference(0)], painter.draw(ONE_TRIANGLE)].concat();
            Pass { depth: Some(DepthTarget::new(surface, None)), ops, ..Pass::default() }
        }
    };
    let script = move |job: Job| Script {
        setup: used(&surfaces, job).map(|[surface]| dirty_depth(*surface)).collect(),
        timed: used(&surfaces, job).map(clear).map(Step::Render).collect(),
        inspect: witness.inspect(used(&surfaces, job).map(|&[surface]| (surface, somewhere(job, surface, SIDE)))),
        ..Script::default()
    };
    Workload::new(plan, scale, PIXELS, script, |_, marks| DepthWitness::check(marks))
}

pub fn combined() -> Experiment {
    Experiment {
        id: "clear/combined",
        summary: "Load-operation clears of several 1024² surfaces, in one pass or in a pass for each: colour with depth and stencil, and the four layers of an array.",
        axes: vec![Axis::names("targets", ["color-depth", "layers"]), Axis::names("passes", ["together", "apart"])],
        baseline: "targets=color-depth/passes=together",
        ..clearing(|case| {
            let together = case.name("passes") == "together";
            if case.name("targets") == "layers" { layers(together) } else { color_and_depth(together) }
        })
    }
}

fn color_and_depth(together: bool) -> Workload {
    let mut plan = Plan::new();
    let depth = depth_spec(TextureFormat::Depth24PlusStencil8);
    let (pairs, scale) = surface_sets(&mut plan, [&TextureSpec::target(Format::Rgba8.wgpu(), SIDE, SIDE), &depth]);
    let witness = DepthWitness::new(&mut plan, &depth, FAR);

    let clear = move |&[color, depth]: &[TextureId; 2]| {
        let (color, depth) = (Pass::clearing(color, ARBITRARY), depth_clear(depth, FAR, 0));
        if together { vec![Pass { depth: depth.depth, ..color }] } else { vec![color, depth] }
    };
    let script = move |job: Job| {
        let colors = used(&pairs, job).map(|&[color, _]| Step::read_texels(color, somewhere(job, color, SIDE)));
        let depths = witness.inspect(used(&pairs, job).map(|&[_, depth]| (depth, somewhere(job, depth, SIDE))));
        Script {
            setup: used(&pairs, job)
                .flat_map(|&[color, depth]| [Step::Render(Pass::clearing(color, DIRTY)), dirty_depth(depth)])
                .collect(),
            timed: used(&pairs, job).flat_map(clear).map(Step::Render).collect(),
            inspect: colors.chain(depths).collect(),
            ..Script::default()
        }
    };
    Workload::new(plan, scale, 2 * PIXELS, script, |_, reads| {
        let (colors, marks) = reads.split_at(reads.len() / 2);
        expect_color(Format::Rgba8, colors, ARBITRARY).and(DepthWitness::check(marks))
    })
}

fn layers(together: bool) -> Workload {
    let mut plan = Plan::new();
    if together {
        plan.native = Some("a pass over several layers");
    }
    let mut spec = TextureSpec {
        dimension: wgpu::TextureViewDimension::D2Array,
        ..TextureSpec::target(Format::Rgba8.wgpu(), SIDE, SIDE)
    };
    spec.size.depth_or_array_layers = LAYERS;
    let (arrays, scale) = surface_sets(&mut plan, [&spec]);

    let script = move |job: Job| {
        let layers =
            || used(&arrays, job).flat_map(|&[texture]| (0..LAYERS).map(move |layer| Surface { texture, layer }));
        let one_by_one = |color| layers().map(|layer| Step::Render(Pass::clearing(layer, color))).collect();
        let at_once = |&[array]: &[TextureId; 1]| Step::Render(Pass::clearing(array, ARBITRARY));
        Script {
            setup: one_by_one(DIRTY),
            timed: if together { used(&arrays, job).map(at_once).collect() } else { one_by_one(ARBITRARY) },
            inspect: layers().map(|layer| Step::read_texels(layer, somewhere(job, layer.texture, SIDE))).collect(),
            ..Script::default()
        }
    };
    Workload::new(plan, scale, u64::from(LAYERS) * PIXELS, script, |_, reads| {
        expect_color(Format::Rgba8, reads, ARBITRARY)
    })
}
