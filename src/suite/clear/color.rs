//! Colour clears, by method and by size.

use super::{PIXELS, SIDE, clearing, corner, somewhere, surface_sets, used, value_of};
use crate::suite::experiment::{axis_values, doubling};
use crate::suite::kit::surfaces::*;
use crate::suite::kit::texel::{Format, format_axis};
use crate::suite::{Axis, Case, Experiment};
use crate::workload::*;
use wgpu::TextureUsages;

axis_values!(Method { LoadOp, Transfer, VulkanTransfer, Triangle, TwoTriangles, Compute });

pub fn color() -> Experiment {
    Experiment {
        id: "clear/color",
        summary: "The rate of clearing 1024² colour surfaces: by a pass's load operation, by wgpu's transfer clear (a copy from a buffer of zeros), by Vulkan's, by drawing, and by a compute shader.",
        axes: vec![
            Axis::of::<Method>("method"),
            format_axis(&[Format::Rgba8, Format::Rgba16F, Format::Rgba32F]),
            Axis::names("value", ["zero", "one", "arbitrary"]),
        ],
        baseline: "method=load-op/format=rgba8unorm/value=zero",
        rules_out: |case| {
            (case.is("method", "transfer") && !case.is("value", "zero"))
                .then_some("wgpu's transfer clear writes only zero; see method=vulkan-transfer")
        },
        ..clearing(by_method)
    }
}

/// Makes the step that sets a surface to one colour.
type Clearer = Box<dyn Fn(TextureId) -> Step>;

fn clearer(plan: &mut Plan, method: Method, format: Format, color: Color, surfaces: &[[TextureId; 1]]) -> Clearer {
    match method {
        Method::LoadOp => Box::new(move |surface| Step::Render(Pass::clearing(surface, color))),
        Method::Transfer => Box::new(Step::ZeroTexture),
        Method::VulkanTransfer => Box::new(move |surface| Step::ClearImage(surface, color)),
        Method::Triangle | Method::TwoTriangles => {
            let painter = Painter::new(plan, RasterState::onto([format.wgpu()]), color, 0.0);
            let vertices = if method == Method::Triangle { ONE_TRIANGLE } else { TWO_TRIANGLES };
            Box::new(move |surface| Step::Render(Pass::drawing(surface, painter.draw(vertices.clone()))))
        }
        Method::Compute => {
            let paint = Binding::Uniform(paint_buffer(plan, color, 0.0));
            let image = |surface| Binding::StorageTexture(surface, wgpu::StorageTextureAccess::WriteOnly);
            let groups: Vec<GroupId> = surfaces
                .iter()
                .map(|[surface]| plan.group(wgpu::ShaderStages::COMPUTE, [paint, image(*surface)]))
                .collect();
            let spec = PipelineSpec::compute(kernel!("clear/store.wgsl", format), [groups[0]]);
            let pipeline = plan.pipeline(spec.audited(Audit::anywhere(Instruction::TextureStore, 1)));
            let [first] = surfaces[0];
            Box::new(move |surface| {
                Step::Compute(vec![
                    Op::Pipeline(pipeline),
                    Op::Bind(0, groups[surface.0 - first.0]),
                    Op::Dispatch([SIDE / 8, SIDE / 8, 1]),
                ])
            })
        }
    }
}

fn by_method(case: &Case) -> Workload {
    let (method, format, value): (Method, Format, _) = (case.get("method"), case.get("format"), value_of(case));
    let mut plan = Plan::new();
    let usage = match method {
        // wgpu would clear a render target with a pass, which is the load operation under another name.
        Method::Transfer => TextureUsages::COPY_DST,
        // Drivers keep their fast clears for render targets.
        Method::VulkanTransfer => TextureUsages::COPY_DST | TextureUsages::RENDER_ATTACHMENT,
        Method::Compute => TextureUsages::STORAGE_BINDING,
        _ => TextureUsages::RENDER_ATTACHMENT,
    };
    match method {
        Method::Transfer => plan.need(Need::Feature(wgpu::Features::CLEAR_TEXTURE)),
        Method::VulkanTransfer => plan.native = Some("a transfer clear to any value"),
        _ => {}
    }
    let (surfaces, scale) =
        surface_sets(&mut plan, [&TextureSpec::flat(format.wgpu(), SIDE, SIDE, usage | TextureUsages::COPY_SRC)]);
    let clear = clearer(&mut plan, method, format, value, &surfaces);
    // By the same method, so that no change of layout falls into the timed work.
    let dirty = clearer(
        &mut plan,
        if method == Method::VulkanTransfer { Method::LoadOp } else { method },
        format,
        DIRTY,
        &surfaces,
    );
    let stain: std::rc::Rc<[u8]> = vec![0x3c; format.block_bytes() as usize].into();

    let script = move |job: Job| {
        let probed = |&[surface]: &[TextureId; 1]| {
            [somewhere(job, surface, SIDE), corner(SIDE)].map(|rect| Region { surface: surface.into(), rect })
        };
        let setup = match method {
            Method::Transfer => used(&surfaces, job)
                .flat_map(probed)
                .map(|region| Step::WriteTexels { region, bytes: stain.clone() })
                .collect(),
            _ => used(&surfaces, job).map(|[surface]| dirty(*surface)).collect(),
        };
        Script {
            setup,
            timed: used(&surfaces, job).map(|[surface]| clear(*surface)).collect(),
            inspect: used(&surfaces, job).flat_map(probed).map(|region| Step::Read(Probe::Texels(region))).collect(),
            ..Script::default()
        }
    };
    Workload::new(plan, scale, PIXELS, script, move |_, reads| expect_color(format, reads, value))
}

pub fn size() -> Experiment {
    Experiment {
        id: "clear/size",
        summary: "The rate of load-operation clears of square RGBA8 surfaces, by side and sample count. Small surfaces show the fixed cost of a clear.",
        axes: vec![
            Axis::numbers("samples", 1..=16, [1, 4]).powers_of_two().full_adds([2, 8]),
            Axis::numbers("size", 16..=16384, doubling(256..=4096)),
        ],
        baseline: "samples=1/size=1024",
        ..clearing(by_size)
    }
}

fn by_size(case: &Case) -> Workload {
    let (samples, side) = (case.number("samples"), case.number("size"));
    let mut plan = Plan::new();
    let plain = TextureSpec::target(Format::Rgba8.wgpu(), side, side);
    let spec = if samples == 1 {
        plain.clone()
    } else {
        TextureSpec { samples, usage: TextureUsages::RENDER_ATTACHMENT, ..plain.clone() }
    };
    let (surfaces, scale) = surface_sets(&mut plan, [&spec]);
    // Multisampled surfaces cannot be copied, only resolved.
    let resolve = (samples > 1).then(|| plan.texture(plain));

    let script = move |job: Job| {
        let clear_all =
            |color| used(&surfaces, job).map(|[surface]| Step::Render(Pass::clearing(*surface, color))).collect();
        // Resolving costs far more than clearing, so a timed sample resolves one surface, a different one each time.
        let spot_check = (resolve.is_some() && !job.thorough).then_some((job.nonce % job.repeats) as usize);
        let mut inspect = Vec::new();
        for (_, &[surface]) in
            used(&surfaces, job).enumerate().filter(|(index, _)| spot_check.is_none_or(|only| only == *index))
        {
            if resolve.is_some() {
                inspect.push(Step::Render(Pass {
                    colors: vec![ColorTarget { resolve, ..ColorTarget::new(surface, None) }],
                    ..Pass::default()
                }));
            }
            inspect.extend(
                [somewhere(job, surface, side), corner(side)]
                    .map(|pixel| Step::read_texels(resolve.unwrap_or(surface), pixel)),
            );
        }
        Script { setup: clear_all(DIRTY), timed: clear_all(ARBITRARY), inspect, ..Script::default() }
    };
    Workload::new(plan, scale, u64::from(side).pow(2), script, |_, reads| expect_color(Format::Rgba8, reads, ARBITRARY))
}
