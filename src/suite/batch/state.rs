//! The cost of a one-triangle draw when something changes before each.

use super::{Payload, drawing, job_group};
use crate::results::Unit;
use crate::suite::experiment::axis_values;
use crate::suite::kit::tally::{Tally, pixel_of};
use crate::suite::{Axis, Case, Experiment, View};
use crate::workload::*;
use std::rc::Rc;
use wgpu::{BufferUsages, ShaderStages, TextureFormat, TextureUsages};

axis_values!(Change {
    None,
    Pipeline,
    BindGroup,
    Texture,
    ArrayLayer,
    DynamicOffset,
    PushConstants,
    VertexBuffer,
    RenderTarget
});

/// The largest alignment that a device may ask of a dynamic offset.
const WINDOW_ALIGNMENT: u32 = 256;

/// Metal holds a few thousand command buffers at most, and wgpu takes two for each pass.
const MOST_PASSES: u32 = 512;

fn per_draw(build: fn(&Case) -> Workload) -> Experiment {
    Experiment {
        counting: "Time for each draw: the CPU's or the GPU's, whichever is longer.",
        unit: Unit::Seconds,
        view: View::FrameBudget,
        ..Experiment::of(build)
    }
}

pub fn state() -> Experiment {
    Experiment {
        id: "batch/state",
        summary: "The cost of a one-triangle draw when one piece of state alternates between two values. With array-layer nothing is rebound: the shader picks a layer.",
        axes: vec![Axis::of::<Change>("change")],
        baseline: "change=none",
        ..per_draw(|case| match case.get("change") {
            Change::RenderTarget => alternating_targets(),
            change => alternating(change),
        })
    }
}

fn triangle(index: u32) -> Op {
    Op::draw(3 * index..3 * index + 3)
}

/// The pipeline, and the operation that selects each of two states, whose payloads are 1 and 2.
fn two_states(plan: &mut Plan, change: Change, job: GroupId) -> (PipelineSpec, [Option<Op>; 2]) {
    let mut group_of = |binding: &dyn Fn(&mut Plan) -> Binding| {
        let binding = binding(plan);
        plan.group(ShaderStages::FRAGMENT, [binding])
    };
    let filled = |value| Contents::words(move |_| value);
    let image = |contents| TextureSpec {
        contents,
        ..TextureSpec::flat(TextureFormat::R32Uint, 4, 4, TextureUsages::TEXTURE_BINDING)
    };
    let rebinding = |payload, groups: [GroupId; 2]| {
        (drawing(payload, [job, groups[0]]), groups.map(|group| Some(Op::Bind(1, group))))
    };
    match change {
        Change::None | Change::RenderTarget => (drawing(Payload::Constant(1), [job]), [None, None]),
        Change::Pipeline => {
            let pipelines =
                [1, 2].map(|payload| Some(Op::Pipeline(plan.pipeline(drawing(Payload::Constant(payload), [job])))));
            (drawing(Payload::Constant(1), [job]), pipelines)
        }
        Change::BindGroup => rebinding(
            Payload::Uniform(16),
            [1, 2]
                .map(|value| group_of(&|plan| Binding::Uniform(plan.buffer(16, BufferUsages::UNIFORM, filled(value))))),
        ),
        Change::Texture => rebinding(
            Payload::Other("texture"),
            [1, 2].map(|value| group_of(&|plan| Binding::Texture(plan.texture(image(filled(value)))))),
        ),
        Change::ArrayLayer => {
            let mut layers = TextureSpec {
                dimension: wgpu::TextureViewDimension::D2Array,
                ..image(Contents::runs(16, |layer| layer + 1))
            };
            layers.size.depth_or_array_layers = 2;
            (
                drawing(
                    Payload::Other("layer"),
                    [job, group_of(&|plan| Binding::Texture(plan.texture(layers.clone())))],
                ),
                [None, None],
            )
        }
        Change::DynamicOffset => {
            let windows = Contents::runs(WINDOW_ALIGNMENT / 4, |window| window + 1);
            let group = group_of(&|plan| {
                Binding::UniformWindow(
                    plan.buffer(2 * u64::from(WINDOW_ALIGNMENT), BufferUsages::UNIFORM, windows.clone()),
                    16,
                )
            });
            (
                drawing(Payload::Uniform(16), [job, group]),
                [0, WINDOW_ALIGNMENT].map(|offset| Some(Op::BindAt(1, group, offset))),
            )
        }
        Change::PushConstants => (
            PipelineSpec { push_bytes: 4, ..drawing(Payload::Other("push"), [job]) },
            [1u32, 2].map(|value| Some(Op::Push(value.to_le_bytes().into()))),
        ),
        Change::VertexBuffer => {
            let stream = VertexStream {
                stride: 4,
                step: wgpu::VertexStepMode::Instance,
                attributes: wgpu::vertex_attr_array![0 => Uint32].into(),
            };
            let raster = Some(RasterState { streams: vec![stream], ..Tally::raster() });
            let buffers =
                [1, 2].map(|value| Some(Op::Vertices(0, plan.buffer(16, BufferUsages::VERTEX, filled(value)))));
            (PipelineSpec { raster, ..drawing(Payload::Other("stream"), [job]) }, buffers)
        }
    }
}

fn alternating(change: Change) -> Workload {
    let mut plan = Plan::new();
    let (tally, group) = (Tally::new(&mut plan), job_group(&mut plan));
    let (spec, switches) = two_states(&mut plan, change, group);
    let mut opening = vec![Op::Bind(0, group)];
    opening.extend((change == Change::ArrayLayer).then(|| Op::Bind(1, spec.groups[1])));
    opening.insert(0, Op::Pipeline(plan.pipeline(spec)));

    let script = move |job: Job| {
        let draws: Vec<Op> = (0..job.width)
            .flat_map(|draw| switches[draw as usize % 2].clone().into_iter().chain([triangle(draw)]))
            .collect();
        tally.repeating(job, &opening, &draws)
    };
    let payload = move |draw: u32| if change == Change::None { 1 } else { 1 + draw % 2 };
    let check = move |job: Job, outputs: &Readback| Tally::expect_repeated(&outputs[0], job, job.width, payload);
    Workload::new(plan, Tally::scale(1, 2), 1, script, check).timed(Timing::HostOrDevice)
}

fn alternating_targets() -> Workload {
    let mut plan = Plan::new();
    let (tallies, group) = ([(); 2].map(|()| Tally::new(&mut plan)), job_group(&mut plan));
    let pipeline = plan.pipeline(drawing(Payload::Constant(1), [group]));
    let script = move |job: Job| {
        let pass = |draw: u32| {
            tallies[draw as usize % 2].draw(vec![Op::Pipeline(pipeline), Op::Bind(0, group), triangle(draw)])
        };
        let (mut script, other) = (tallies[0].script((0..job.repeats).map(pass).collect()), tallies[1].script(vec![]));
        script.setup.extend(other.setup);
        script.inspect.extend(other.inspect);
        script
    };
    let check = |job: Job, outputs: &Readback| {
        let marks = |first| (first..job.repeats).step_by(2).map(|draw| (pixel_of(job, draw), 1));
        outputs.iter().zip(0..).try_for_each(|(pixels, first)| Tally::expect(pixels, 1, marks(first)))
    };
    Workload::new(plan, Scale::serial(4, MOST_PASSES), 1, script, check).timed(Timing::HostOrDevice)
}

pub fn update() -> Experiment {
    Experiment {
        id: "batch/update",
        summary: "The cost of a one-triangle draw whose whole constant buffer is written anew, by the buffer's size. Each draw gets its own window of a ring.",
        axes: vec![Axis::numbers("bytes", 16..=65536, [64, 1024, 16384, 65536]).multiples_of(16)],
        baseline: "bytes=64",
        ..per_draw(|case| updating(case.number("bytes")))
    }
}

fn updating(bytes: u32) -> Workload {
    let stride = bytes.next_multiple_of(WINDOW_ALIGNMENT);
    let most_draws = ((16 << 20) / stride).min(4096);
    let mut plan = Plan::new();
    let (tally, group) = (Tally::new(&mut plan), job_group(&mut plan));
    let ring = plan.buffer(u64::from(most_draws * stride), BufferUsages::UNIFORM, None);
    let window = plan.group(ShaderStages::FRAGMENT, [Binding::UniformWindow(ring, bytes.into())]);
    let pipeline = plan.pipeline(drawing(Payload::Uniform(bytes), [group, window]));
    let contents: [Rc<[u8]>; 4] =
        [1u32, 2, 3, 4].map(|payload| payload.to_le_bytes().repeat(bytes as usize / 4).into());
    let choice = |job: Job, draw: u32| hash(job.nonce ^ draw) % 4;

    let script = move |job: Job| {
        let write = |draw| Step::Write {
            buffer: ring,
            offset: u64::from(draw * stride),
            bytes: contents[choice(job, draw) as usize].clone(),
        };
        let draws = (0..job.repeats).flat_map(|draw| [Op::BindAt(1, window, draw * stride), triangle(draw)]);
        let pass = tally.draw([Op::Pipeline(pipeline), Op::Bind(0, group)].into_iter().chain(draws).collect());
        tally.script((0..job.repeats).map(write).chain([pass]).collect())
    };
    let check = move |job: Job, outputs: &Readback| {
        Tally::expect(&outputs[0], 1, (0..job.repeats).map(|draw| (pixel_of(job, draw), 1 + choice(job, draw))))
    };
    Workload::new(plan, Scale::serial(8, most_draws), 1, script, check).timed(Timing::HostOrDevice)
}
