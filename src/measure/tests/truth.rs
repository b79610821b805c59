//! What a case costs on a model: its true figure, and what a sample of it takes beside that. Costs follow from its
//! instructions, resources and commands, and never from its id.

use super::specs::Spec;
use crate::measure::sample::calibrate::smaller;
use crate::measure::sample::device::Source;
use crate::measure::sample::harness_kernels::HarnessKernel;
use crate::results::{DeviceType, Unit};
use crate::suite;
use crate::workload::{Binding, Instruction, Job, Need, Op, Size, Step, Timing, Workload};
use std::cell::RefCell;
use std::collections::HashMap;

/// Against the cost of starting a lane. On the largest card, it comes to a group of 64 for each clock.
const LAUNCH_BOUND: f64 = 6.0;

/// The host's seconds on a desktop.
const HOST_STEP: f64 = 6e-6;
const HOST_OP: f64 = 80e-9;
const HOST_BYTE: f64 = 1.0 / 8e9;
const HOST_COMPILATION: f64 = 8e-3;

/// What the commands of one sample hold.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub steps: f64,
    pub ops: f64,
    pub other_steps: f64,
    pub round_trips: f64,
    /// Pipelines that no earlier sample has made.
    pub compilations: f64,
    pub lanes: f64,
    /// The lanes with each stretch's last wave filled up.
    pub lanes_in_waves: f64,
}

pub struct Truth {
    pub workload: Workload,
    pub spec: Spec,
    unit: Unit,
    /// The device's seconds for each unit of work.
    cost: f64,
    /// What it draws while it runs, as a share of what arithmetic on all cores does.
    pub power: f64,
    shapes: RefCell<HashMap<(u32, u32), Shape>>,
}

/// How many times longer than an FMA, a sample or a pixel one unit of a workload's work takes, by its instructions.
fn instruction_cost(workload: &Workload) -> f64 {
    use Instruction::*;
    let each = |instruction| match instruction {
        ByteProduct => 0.25,
        IntMul | Convert | SharedLoad | SharedStore => 4.0,
        Rcp | Rsqrt | Sqrt | Exp2 | Log2 | Sin | Cos | Subgroup | Ballot => 8.0,
        SharedAtomic | Barrier => 32.0,
        BufferAtomic => 128.0,
        // A subgroup's product of two tiles, on units 16 times as fast.
        Matrix => 8.0,
        _ => 1.0,
    };
    let loops = workload.plan.pipelines.iter().filter_map(|pipeline| pipeline.audit.as_ref()).filter(|it| it.in_loop);
    let costs = loops.map(|audit| audit.at_least.iter().map(|(it, count)| each(*it) * f64::from(*count)).sum::<f64>());
    let counted =
        workload.plan.pipelines.iter().filter_map(|it| it.audit.as_ref()?.at_least.first()).map(|it| it.1).max();
    costs.reduce(f64::max).zip(counted).map_or(1.0, |(cost, count)| cost / f64::from(count.max(1)))
}

/// The same by its data: wide texels, many taps, and working sets beyond the caches.
fn data_cost(workload: &Workload) -> f64 {
    let plan = &workload.plan;
    let taps = plan.groups.iter().flat_map(|group| &group.bindings).map(|binding| match binding {
        Binding::Sampler(sampler) | Binding::Configured(sampler, ..) => f64::from(sampler.anisotropy),
        _ => 1.0,
    });
    let words = plan.textures.iter().filter_map(|it| it.format.block_copy_size(None)).map(|bytes| f64::from(bytes / 4));
    let misses = if plan.bytes() > 64 << 20 { 8.0 } else { 1.0 };
    taps.fold(1.0, f64::max) * words.fold(1.0, f64::max) * misses
}

fn timed_steps(workload: &Workload, size: Size, nonce: u32) -> Vec<Step> {
    (workload.script)(Job { width: size.width, repeats: size.repeats, nonce, thorough: false }).timed
}

fn ops_of(step: &Step) -> &[Op] {
    match step {
        Step::Compute(ops) => ops,
        Step::Render(pass) => &pass.ops,
        _ => &[],
    }
}

impl Truth {
    pub fn of(source: Source, spec: Spec) -> Self {
        let (workload, unit) = match source {
            Source::Case(id) => {
                suite::parse_id(id).map(|case| (case.workload(), case.experiment.unit.clone())).unwrap()
            }
            Source::Harness(kernel @ HarnessKernel::Memory) => (kernel.workload(), Unit::Bytes),
            Source::Harness(kernel) => (kernel.workload(), Unit::Ops),
        };
        let steps = timed_steps(&workload, workload.scale.start, 1);
        let only_clears = steps.iter().all(|step| matches!(step, Step::Render(pass) if pass.ops.is_empty()));
        let is_f64 = |need: &Need| matches!(need, Need::Feature(it) if it.contains(wgpu::Features::SHADER_F64));
        let wide = if workload.plan.needs.iter().any(is_f64) { spec.f64_slowdown } else { 1.0 };
        let (instructions, data) = (instruction_cost(&workload) * wide, data_cost(&workload));
        let is_light = matches!(source, Source::Harness(HarnessKernel::Light));
        let cost = match unit {
            _ if only_clears => 0.0,
            // Its 256 lanes each wait for the step before.
            _ if is_light => (2e-9 / 256.0f64).max(1.0 / spec.fmas),
            Unit::Ops => instructions / spec.fmas,
            Unit::Samples | Unit::Loads => instructions * data / spec.texels,
            Unit::Pixels => instructions * data / spec.pixels,
            Unit::Bytes => 1.0 / spec.bytes,
            Unit::Seconds if workload.timing == Timing::Device => instructions * data * 20e-9,
            Unit::Seconds => 100e-9,
            // A phone traces 12 million scattered rays a second.
            Unit::Rays => 32.0 / spec.primitives,
            _ if workload.commands.builds > 0 => 200.0 / spec.primitives,
            _ => 1.0 / spec.primitives,
        };
        let power = match unit {
            _ if is_light => 0.25,
            Unit::Seconds => 0.25,
            Unit::Ops => 1.0,
            _ => 0.7,
        };
        Self { workload, spec, unit, cost, power, shapes: RefCell::default() }
    }

    pub fn shape(&self, size: Size) -> Shape {
        *self.shapes.borrow_mut().entry((size.width, size.repeats)).or_insert_with(|| self.read_shape(size))
    }

    fn read_shape(&self, size: Size) -> Shape {
        let (workload, spec) = (&self.workload, &self.spec);
        let script = (workload.script)(Job { width: size.width, repeats: size.repeats, nonce: 1, thorough: false });
        let mut shape = Shape { other_steps: (script.setup.len() + script.inspect.len()) as f64, ..Shape::default() };
        for step in &script.timed {
            let ops = ops_of(step);
            let is_pass = matches!(step, Step::Compute(_) | Step::Render(_));
            shape.steps += if is_pass { 1.0 } else { 0.1 };
            shape.ops += ops.len() as f64;
            shape.round_trips += f64::from(matches!(step, Step::Download(..)));
            // A fixed width is part of what a case measures, and so is the end of each pass where a repeat has its own.
            let in_waves = workload.scale.max.width > 1 && workload.commands.passes == 0;
            let lanes = if in_waves { self.lanes(ops) } else { 0.0 };
            shape.lanes += lanes;
            shape.lanes_in_waves += (lanes / spec.resident_lanes).ceil() * spec.resident_lanes;
        }
        let variants = |steps: &[Step]| {
            let made = |op: &Op| if let Op::NewPipeline(_, variant) = op { Some(variant.constant) } else { None };
            Vec::from_iter(steps.iter().flat_map(ops_of).filter_map(made))
        };
        let made = variants(&script.timed);
        if !made.is_empty() && made != variants(&timed_steps(workload, size, 2)) {
            shape.compilations = made.len() as f64;
        }
        shape
    }

    /// The lanes of compute and of scissored pixels, which run in waves. Vertices flow.
    fn lanes(&self, ops: &[Op]) -> f64 {
        let (mut group_size, mut area, mut lanes) = (0.0, 0.0, 0.0);
        for op in ops {
            match op {
                Op::Pipeline(id) => group_size = group_size_of(&self.workload.plan.pipelines[id.0].source),
                Op::Scissor(rect) => area = f64::from(rect.width) * f64::from(rect.height),
                Op::Dispatch(grid) => lanes += group_size * grid.map(f64::from).iter().product::<f64>(),
                Op::Draw { instances, .. } => lanes += area * instances.len() as f64,
                _ => {}
            }
        }
        lanes
    }

    /// With every wave full, and nothing spent on starting lanes.
    fn ideal_device_seconds(&self, size: Size) -> f64 {
        (self.workload.work)(size) * self.cost + self.shape(size).steps * self.spec.pass
    }

    pub fn device_seconds(&self, size: Size) -> f64 {
        let Shape { lanes, lanes_in_waves, .. } = self.shape(size);
        let padding = if lanes > 0.0 { lanes_in_waves / lanes - 1.0 } else { 0.0 };
        // Lanes that a repeat starts are part of its cost.
        let started_once =
            self.shape(Size { repeats: 1, ..size }).lanes == self.shape(Size { repeats: 2, ..size }).lanes;
        let starting = if started_once { lanes * self.spec.lane_start } else { 0.0 };
        let working = self.ideal_device_seconds(size) + (self.workload.work)(size) * self.cost * padding + starting;
        // A GPU also cannot start groups faster than this, however little they do.
        working.max(if started_once && self.spec.kind != DeviceType::Software { LAUNCH_BOUND * starting } else { 0.0 })
    }

    pub fn host_seconds(&self, size: Size) -> f64 {
        let Shape { steps, ops, round_trips, compilations, .. } = self.shape(size);
        let copied = match (self.workload.timing, &self.unit) {
            (Timing::EndToEnd, Unit::Bytes) => (self.workload.work)(size),
            (Timing::EndToEnd, _) => (self.workload.work)(size) * 262_144.0,
            _ => 0.0,
        };
        self.spec.host * (steps * HOST_STEP + ops * HOST_OP + copied * HOST_BYTE + compilations * HOST_COMPILATION)
            + round_trips * 2.0 * self.spec.latency
    }

    /// The figure that a perfect harness would give.
    pub fn value(&self, size: Size) -> f64 {
        let extra_work = (self.workload.work)(size) - (self.workload.work)(smaller(size));
        let each = |seconds: &dyn Fn(Size) -> f64| (seconds(size) - seconds(smaller(size))) / extra_work;
        let (host, device) = (each(&|size| self.host_seconds(size)), each(&|size| self.ideal_device_seconds(size)));
        let cost = match self.workload.timing {
            Timing::Device => device,
            Timing::HostOrDevice => host.max(device),
            Timing::EndToEnd => host + device,
        };
        if self.unit == Unit::Seconds { cost } else { 1.0 / cost }
    }
}

fn group_size_of(source: &str) -> f64 {
    let sides = source.split("@workgroup_size(").nth(1).and_then(|rest| rest.split(')').next()).unwrap_or("0");
    let number = |side: &str| {
        let named = source.split(&format!("const {side} = ")).nth(1).and_then(|rest| rest.split(';').next());
        named.unwrap_or(side).trim_end_matches('u').parse::<f64>().unwrap()
    };
    sides.split(',').map(str::trim).map(number).product()
}
