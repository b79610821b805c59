//! A device and its host in simulated time, behind the traits that sampling uses.

use super::specs::Spec;
use super::truth::Truth;
use crate::error::Result;
use crate::gpu::{Fault, HostTimes, Timestamps};
use crate::measure::Sampler;
use crate::measure::protocol::{Answer, Reply, Request, Worker};
use crate::measure::sample::device::{Device, Kernel, Source};
use crate::testing::{normal, seeded};
use crate::tuning::{Switches, Timer, Tuning};
use crate::workload::{Scale, Size, Timing, hash};
use rand::RngExt;
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

/// The governor takes this long from its lowest clock to its highest, and a third of it back.
const RAMP: f64 = 0.4;

/// The power limit is on the mean over about this long.
const POWER_SPAN: f64 = 0.1;

const FRAME: f64 = 1.0 / 60.0;

/// The host's seconds on a desktop.
const SUBMIT_CALL: f64 = 25e-6;
const COMPILING: f64 = 0.03;
const MESSAGE: f64 = 60e-6;

/// One machine, which the two sides of an `ab` share.
pub struct Machine {
    pub spec: Spec,
    pub now: f64,
    /// When the device will have done all that was submitted.
    free_at: f64,
    clock: f64,
    window_end: f64,
    busy_in_window: f64,
    energy_in_window: f64,
    power: f64,
    seed: u32,
    busy: f64,
    random: rand::rngs::ChaCha8Rng,
    stamped: usize,
    truths: HashMap<String, Rc<Truth>>,
    pub longest_submission: f64,
    /// The seconds from each group's first turn to its last, and those in which the device worked.
    pub sampling: (f64, f64),
    /// The governor's clock as each of a turn's runs began.
    pub clocks: Vec<f64>,
    in_turn: bool,
    /// When the last turn ended, and how long the device had worked by then.
    last_turn: Option<(f64, f64)>,
    /// The side that submitted last, and how often a side began a turn while the other's work was running.
    owner: usize,
    pub collisions: usize,
}

pub type Shared = Rc<RefCell<Machine>>;

impl Machine {
    pub fn new(spec: Spec, seed: u64) -> Shared {
        Rc::new(RefCell::new(Self {
            spec,
            now: 1.0,
            free_at: 1.0,
            clock: spec.idle_clock,
            window_end: 1.0,
            busy_in_window: 0.0,
            energy_in_window: 0.0,
            power: 0.0,
            seed: hash(seed as u32),
            in_turn: false,
            clocks: vec![],
            busy: 0.0,
            random: seeded(seed),
            stamped: 0,
            truths: HashMap::new(),
            longest_submission: 0.0,
            sampling: (0.0, 0.0),
            last_turn: None,
            owner: 0,
            collisions: 0,
        }))
    }

    pub fn truth(&mut self, id: &str) -> Rc<Truth> {
        self.truths.entry(id.to_owned()).or_insert_with(|| Truth::of(Source::Case(id), self.spec).into()).clone()
    }

    /// A share from 0 to 1, which is the same whenever this span of time is asked about.
    fn chance(&self, span: f64, kind: u32) -> f64 {
        f64::from(hash(hash(span as u32 ^ self.seed) ^ kind)) / f64::from(u32::MAX)
    }

    fn host_slowdown(&self) -> f64 {
        if self.chance(self.now / 0.1, 0) < self.spec.host_bursts { 3.0 } else { 1.0 }
    }

    fn host(&mut self, seconds: f64) -> Duration {
        let seconds =
            seconds * self.host_slowdown() * (1.0 + 2.0 * self.spec.noise * normal(&mut self.random)).max(0.1);
        self.now += seconds;
        Duration::from_secs_f64(seconds)
    }

    fn end_window(&mut self) {
        let Spec { governor_window, idle_clock, .. } = self.spec;
        let step = (1.0 - idle_clock) * governor_window / RAMP;
        let is_busy = std::mem::take(&mut self.busy_in_window) > 0.9 * governor_window;
        self.clock = (self.clock + if is_busy { step } else { -3.0 * step }).clamp(idle_clock, 1.0);
        let power = std::mem::take(&mut self.energy_in_window) / governor_window;
        self.power += (power - self.power) * governor_window / POWER_SPAN;
        self.window_end += governor_window;
    }

    /// Queues work that takes `seconds` at full clock, and returns when it will begin and end.
    fn execute(&mut self, side: usize, seconds: f64, power: f64) -> (f64, f64) {
        self.collisions += usize::from(std::mem::replace(&mut self.owner, side) != side && self.free_at > self.now);
        let begin = self.free_at.max(self.now + self.spec.latency * self.random.random_range(0.8..1.2));
        let noise = (1.0 + self.spec.noise * normal(&mut self.random)).max(0.1);
        let (mut at, mut left) = (begin, seconds * noise * (self.spec.spell)(begin));
        while left > 0.0 {
            while at >= self.window_end {
                self.end_window();
            }
            let clock = self.clock.min(self.spec.power_limit / self.power);
            let frame = (at / FRAME + 1e-9).floor() + 1.0;
            let until = self.window_end.min(frame * FRAME);
            let stretch = (left / clock).min(until - at);
            left = if stretch < until - at { 0.0 } else { left - stretch * clock };
            at = if left > 0.0 { until } else { at + stretch };
            self.busy_in_window += stretch;
            self.energy_in_window += stretch * power * clock;
            if at == frame * FRAME && self.chance(frame, 1) < self.spec.composited {
                left += 0.0003 + 0.0012 * self.chance(frame, 2);
            }
        }
        self.busy += at - begin;
        self.longest_submission = self.longest_submission.max(at - begin);
        self.free_at = at;
        (begin, at)
    }

    fn wait_until(&mut self, done: f64) {
        if done > self.now {
            self.now = done + self.spec.latency * self.host_slowdown() * self.random.random_range(0.7..1.3);
        }
    }

    fn busy_so_far(&self) -> f64 {
        self.busy - (self.free_at - self.now).max(0.0)
    }
}

/// How many times longer a case takes, by its id and the number of the process.
type Slowdown = dyn Fn(&str, usize) -> f64;

/// One process's view of the machine.
#[derive(Clone)]
pub struct Model {
    pub machine: Shared,
    pub side: usize,
    pub memory: u64,
    pub slowdown: Rc<Slowdown>,
    pub process: usize,
    pub switches: Switches,
}

impl Model {
    pub fn on(machine: &Shared) -> Self {
        Self {
            machine: machine.clone(),
            side: 0,
            memory: 4 << 30,
            slowdown: Rc::new(|_, _| 1.0),
            process: 0,
            switches: Switches::default(),
        }
    }
}

pub struct ModelKernel {
    model: Model,
    truth: Rc<Truth>,
    scale: Scale,
    slowdown: f64,
    is_case: bool,
    /// The most repeats that each width has run at.
    created: HashMap<u32, u32>,
}

pub struct ModelSample {
    size: Size,
    host: HostTimes,
    stamps: Option<Timestamps>,
    inspected_at: f64,
}

impl Device for Model {
    type Kernel = ModelKernel;

    fn tuning(&self) -> Tuning {
        crate::results::Device { kind: self.machine.borrow().spec.kind, ..Default::default() }
            .tuning()
            .with(self.switches)
    }

    fn stamps_all_work(&self) -> bool {
        true
    }

    fn load(&self, source: Source, held: u64) -> Result<Option<ModelKernel>, Fault> {
        let machine = &mut *self.machine.borrow_mut();
        let (truth, slowdown) = match source {
            Source::Case(id) => (machine.truth(id), (self.slowdown)(id, self.process)),
            Source::Harness(_) => (Truth::of(source, machine.spec).into(), 1.0),
        };
        let scale = truth.workload.scale_within_memory(self.memory / 2);
        if held > 0 && held + truth.workload.bytes_at(scale.max) > self.memory {
            return Ok(None);
        }
        let compiling = COMPILING * machine.spec.host * machine.random.random_range(0.2..3.0);
        machine.host(compiling);
        let is_case = matches!(source, Source::Case(_));
        Ok(Some(ModelKernel { model: self.clone(), truth, scale, slowdown, is_case, created: HashMap::new() }))
    }

    fn now(&self) -> f64 {
        self.machine.borrow().now
    }

    fn is_idle(&self) -> bool {
        let machine = self.machine.borrow();
        machine.free_at <= machine.now || machine.owner != self.side
    }

    fn drain(&self) -> Result<f64, Fault> {
        let machine = &mut *self.machine.borrow_mut();
        machine.wait_until(machine.free_at);
        let drained = machine.now;
        // Freeing the finished commands.
        machine.host(machine.spec.host * 10e-6);
        Ok(drained)
    }
}

impl ModelKernel {
    /// The set-up or the inspection, which cost both sides something for each step.
    fn untimed(&self, size: Size) -> f64 {
        let (machine, steps) = (&mut *self.model.machine.borrow_mut(), self.truth.shape(size).other_steps / 2.0);
        machine.host(machine.spec.host * (SUBMIT_CALL + steps * 2e-6));
        machine.execute(self.model.side, 2e-6 + steps * 1e-6, 0.25).1
    }
}

impl Kernel for ModelKernel {
    type InFlight = ModelSample;

    fn scale(&self) -> Scale {
        self.scale
    }

    fn timing(&self) -> Timing {
        self.truth.workload.timing
    }

    fn work(&self, size: Size) -> f64 {
        (self.truth.workload.work)(size)
    }

    fn bytes(&self) -> u64 {
        let at = |width, repeats| self.bytes_at(Size { width, repeats });
        let start = self.scale.start;
        let widest = self.created.keys().max().map_or(0, |width| at(*width, start.repeats));
        widest + self.created.iter().map(|(width, most)| at(*width, *most) - at(*width, start.repeats)).sum::<u64>()
    }

    fn bytes_at(&self, size: Size) -> u64 {
        self.truth.workload.bytes_at(size)
    }

    fn verify(&mut self) -> Result<(), Fault> {
        self.untimed(self.scale().check_size());
        self.model.drain()?;
        self.model.machine.borrow_mut().host(0.002);
        Ok(())
    }

    fn set_up(&mut self, size: Size) -> Result<ModelSample, Fault> {
        let max = self.scale().max;
        assert!((1..=max.width).contains(&size.width) && (1..=max.repeats).contains(&size.repeats), "{size:?}");
        self.untimed(size);
        self.created.entry(size.width).and_modify(|most| *most = size.repeats.max(*most)).or_insert(size.repeats);
        Ok(ModelSample { size, host: HostTimes::default(), stamps: None, inspected_at: f64::INFINITY })
    }

    fn waits_in_recording(&self, sample: &ModelSample) -> bool {
        self.truth.shape(sample.size).round_trips > 0.0
    }

    fn record(&mut self, sample: &mut ModelSample) -> Result<(), Fault> {
        let (machine, seconds) = (&mut *self.model.machine.borrow_mut(), self.truth.host_seconds(sample.size));
        (sample.host.record, sample.host.finish) = (machine.host(0.4 * seconds + 10e-6), machine.host(0.4 * seconds));
        Ok(())
    }

    fn submit(&mut self, sample: &mut ModelSample) -> HostTimes {
        let machine = &mut *self.model.machine.borrow_mut();
        let spec = machine.spec;
        let submit = machine.host(spec.host * SUBMIT_CALL + 0.2 * self.truth.host_seconds(sample.size));
        let slice =
            if machine.random.random_bool(spec.preempted) { machine.random.random_range(0.001..0.012) } else { 0.0 };
        let seconds = 5e-6 + self.truth.device_seconds(sample.size) * self.slowdown + slice;
        let (begin, end) = machine.execute(self.model.side, seconds, self.truth.power);
        machine.clocks.extend((machine.in_turn && self.is_case).then_some(machine.clock));
        let tick = |seconds: f64| (seconds * 1e9 / spec.timer_step_ns) as u64;
        machine.stamped += usize::from(self.is_case);
        let stamps = (spec.timer)(tick(begin), tick(end), machine.stamped)
            .filter(|_| self.model.switches.timer != Some(Timer::Wall));
        sample.stamps =
            stamps.map(|(begin, end, period)| Timestamps { begin, end, period_ns: period * spec.timer_step_ns });
        HostTimes { submit, ..sample.host }
    }

    fn inspect(&mut self, sample: &mut ModelSample) -> Result<(), Fault> {
        sample.inspected_at = self.untimed(sample.size);
        Ok(())
    }

    fn await_output(&mut self, sample: &ModelSample) -> Result<(), Fault> {
        self.model.machine.borrow_mut().wait_until(sample.inspected_at);
        Ok(())
    }

    fn check(&mut self, sample: ModelSample) -> Result<Option<Timestamps>, Fault> {
        let machine = &mut *self.model.machine.borrow_mut();
        assert!(sample.inspected_at <= machine.now, "an output was read before it arrived");
        machine.host(machine.spec.host * 150e-6);
        Ok(sample.stamps)
    }
}

/// Stands in for a worker process.
pub struct ModelWorker {
    model: Model,
    sampler: Option<Sampler<Model>>,
}

impl ModelWorker {
    pub fn new(model: Model) -> Self {
        Self { model, sampler: None }
    }
}

impl Worker for ModelWorker {
    fn tuning(&self) -> Tuning {
        self.model.tuning()
    }

    fn ensure_started(&mut self) -> Result<()> {
        if self.sampler.is_none() {
            self.model.machine.borrow_mut().host(0.3);
            self.sampler.insert(Sampler::new(self.model.clone())).warm_up().unwrap();
            self.model.process += 1;
        }
        Ok(())
    }

    fn ask(&mut self, request: &Request) -> Answer<Reply> {
        self.ensure_started()?;
        self.model.machine.borrow_mut().host(MESSAGE);
        let collisions = self.model.machine.borrow().collisions;
        self.model.machine.borrow_mut().in_turn = matches!(request, Request::Turn { .. });
        let answer = self.sampler.as_mut().unwrap().answer(request);
        let machine = &mut *self.model.machine.borrow_mut();
        machine.host(MESSAGE);
        if !matches!(request, Request::Turn { .. }) {
            machine.collisions = collisions;
        }
        let mark = (machine.now, machine.busy_so_far());
        match (request, machine.last_turn) {
            (Request::Turn { .. }, Some((then, busy))) => {
                machine.sampling = (machine.sampling.0 + mark.0 - then, machine.sampling.1 + mark.1 - busy);
                machine.last_turn = Some(mark);
            }
            (Request::Settle, _) => machine.last_turn = Some(mark),
            _ => {}
        }
        Ok(answer)
    }

    fn retire(&mut self) {
        self.sampler = None;
    }
}
