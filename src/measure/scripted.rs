//! The harness against a scripted device, for the faults that only real hardware has.

use super::control::Control;
use super::round::measure_round;
use super::{Reading, Subject, Timestamps};
use crate::analysis::estimate;
use crate::gpu::Fault;
use crate::results::{Clock, Figure, Side, Unit};
use crate::testing::{normal, seeded};
use crate::workload::{Scale, Size, Timing};
use rand::RngExt;
use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

/// About what lavapipe does on two cores, in op/s.
const SOFTWARE_RATE: f64 = 7e10;

/// Turns true begin and end times in nanoseconds, and the sample's number, into what the timer says.
type TimerFault = fn(u64, u64, usize) -> Option<(u64, u64, f64)>;

struct Device {
    rate: f64,
    /// Fewer groups than this leave the device partly idle.
    resident_groups: u32,
    submit_seconds: f64,
    /// What each group costs before its loop.
    seconds_per_group: f64,
    host_seconds_per_op: f64,
    /// The share of full speed after this many seconds of work.
    ramp: fn(f64) -> f64,
    timer: TimerFault,
    noise: f64,
    /// The share of samples that lose a time slice to another process.
    preempted: f64,
    random: rand::rngs::ChaCha8Rng,
    busy: f64,
    now: f64,
    runs: Vec<(Size, f64)>,
}

fn device() -> Device {
    Device {
        rate: SOFTWARE_RATE,
        resident_groups: 2,
        submit_seconds: 80e-6,
        seconds_per_group: 0.0,
        host_seconds_per_op: 0.0,
        ramp: |_| 1.0,
        timer: |begin, end, _| Some((begin, end, 1.0)),
        noise: 0.002,
        preempted: 0.0,
        random: seeded(7),
        busy: 0.0,
        now: 1.0,
        runs: vec![],
    }
}

/// The real FMA workload's sizes and work count, on the scripted device.
#[derive(Clone)]
struct Kernel(Rc<RefCell<Device>>, Rc<crate::workload::Workload>);

impl Kernel {
    fn on(device: Device) -> Self {
        let workload = crate::suite::parse_id("alu/throughput/op=fma/type=f32").unwrap().workload();
        Self(Rc::new(RefCell::new(device)), Rc::new(workload))
    }

    fn figure(&mut self) -> Result<Figure, String> {
        let mut control = Control::warm_up(self.clone()).unwrap();
        let mut rounds: Vec<crate::results::Round> = Vec::new();
        for index in 0..5 {
            // Compiling the case lets the clocks fall again.
            self.0.borrow_mut().busy = 0.0;
            control.read().unwrap();
            rounds.push(measure_round(self, index, rounds.last().map(|round| round.size)).unwrap());
        }
        estimate::figure(&rounds, &Unit::Ops)
    }
}

impl Subject for Kernel {
    fn scale(&self) -> Scale {
        self.1.scale
    }

    fn timing(&self) -> Timing {
        if self.0.borrow().host_seconds_per_op > 0.0 { Timing::HostOrDevice } else { Timing::Device }
    }

    fn work(&self, size: Size) -> f64 {
        (self.1.work)(size)
    }

    fn run(&mut self, size: Size, _thorough: bool) -> Result<Reading, Fault> {
        let device = &mut *self.0.borrow_mut();
        let padded = self.work(Size { width: size.width.max(device.resident_groups), ..size });
        let speed = device.rate * (device.ramp)(device.busy) * (1.0 + device.noise * normal(&mut device.random));
        let slice =
            if device.random.random_bool(device.preempted) { device.random.random_range(0.001..0.012) } else { 0.0 };
        let seconds = 5e-6 + f64::from(size.width) * device.seconds_per_group + padded / speed + slice;
        let wall = seconds + device.submit_seconds * device.random.random_range(1.0..1.1);
        let begin = device.now + device.submit_seconds / 2.0;
        let stamps = (device.timer)((begin * 1e9) as u64, ((begin + seconds) * 1e9) as u64, device.runs.len());
        device.busy += wall;
        device.now += wall;
        device.runs.push((size, wall));
        Ok(Reading {
            record: Duration::from_secs_f64(self.work(size) * device.host_seconds_per_op),
            wall: Duration::from_secs_f64(wall),
            timestamps: stamps.map(|(begin, end, period_ns)| Timestamps { begin, end, period_ns }),
            ..Reading::default()
        })
    }
}

#[track_caller]
fn assert_true_rate(device: Device, clock: Clock) {
    let rate = device.rate;
    let figure = Kernel::on(device).figure().unwrap();
    assert_eq!(figure.clock, clock);
    assert!((figure.value / rate - 1.0).abs() < 0.02, "{} against {rate}", figure.value);
}

#[test]
fn sound_timestamps_are_preferred() {
    assert_true_rate(device(), Clock::Gpu);
}

#[test]
fn absent_timestamps_fall_back_to_wall_time() {
    assert_true_rate(Device { timer: |_, _, _| None, ..device() }, Clock::Wall);
}

#[test]
fn zero_timestamps_fall_back_to_wall_time() {
    assert_true_rate(Device { timer: |_, _, _| Some((0, 0, 1.0)), ..device() }, Clock::Wall);
    assert_true_rate(Device { timer: |_, end, _| Some((0, end, 1.0)), ..device() }, Clock::Wall);
}

#[test]
fn reversed_timestamps_fall_back_to_wall_time() {
    assert_true_rate(Device { timer: |begin, end, _| Some((end, begin, 1.0)), ..device() }, Clock::Wall);
}

#[test]
fn a_query_that_repeats_its_value_falls_back_to_wall_time() {
    assert_true_rate(Device { timer: |_, _, _| Some((1000, 51_000, 1.0)), ..device() }, Clock::Wall);
}

#[test]
fn a_wrapping_counter_costs_only_the_sample_that_it_wraps_in() {
    let timer: TimerFault = |begin, end, _| Some((begin % (1 << 25), end % (1 << 25), 1.0));
    assert_true_rate(Device { timer, ..device() }, Clock::Gpu);
    let mut timer = super::timer::Timer::default();
    let timestamps = Some(Timestamps { begin: (1 << 36) - 10, end: 500, period_ns: 80.0 });
    let reading = Reading { wall: Duration::from_millis(3), timestamps, ..Reading::default() };
    assert_eq!(timer.sample(&reading, 1.0).gpu_ns, None);
}

#[test]
fn a_timer_that_misses_part_of_the_work_falls_back_to_wall_time() {
    assert_true_rate(
        Device { timer: |begin, end, _| Some((begin, begin + (end - begin) / 70, 1.0)), ..device() },
        Clock::Wall,
    );
    assert_true_rate(
        Device { timer: |begin, end, _| Some((begin, end - (end - begin) / 5, 1.0)), ..device() },
        Clock::Wall,
    );
}

#[test]
fn the_timestamp_period_is_applied() {
    assert_true_rate(Device { timer: |begin, end, _| Some((begin / 80, end / 80, 80.0)), ..device() }, Clock::Gpu);
}

#[test]
fn a_wrong_timestamp_period_falls_back_to_wall_time() {
    assert_true_rate(Device { timer: |begin, end, _| Some((begin / 80, end / 80, 1.0)), ..device() }, Clock::Wall);
    assert_true_rate(Device { timer: |begin, end, _| Some((begin, end, 83.3)), ..device() }, Clock::Wall);
}

#[test]
fn a_slow_submission_path_is_not_counted_as_work() {
    assert_true_rate(Device { submit_seconds: 0.002, timer: |_, _, _| None, ..device() }, Clock::Wall);
}

#[test]
fn starting_lanes_does_not_take_most_of_a_sample() {
    let mut kernel = Kernel::on(Device { seconds_per_group: 5e-6, ..device() });
    assert!((kernel.figure().unwrap().value / SOFTWARE_RATE - 1.0).abs() < 0.02);
    let &(size, wall) = kernel.0.borrow().runs.last().unwrap();
    assert!(f64::from(size.width) * 5e-6 < 0.25 * wall && wall > 0.002, "{size:?} in {wall} s");
}

#[test]
fn a_timer_that_misses_the_work_now_and_then_does_not_move_the_figure() {
    let timer: TimerFault =
        |begin, end, run| Some((begin, if run % 5 < 2 { begin + (end - begin) / 2 } else { end }, 1.0));
    let figure = Kernel::on(Device { timer, ..device() }).figure().unwrap();
    assert!((figure.value / SOFTWARE_RATE - 1.0).abs() < 0.02, "{figure:?}");
}

#[test]
fn time_that_does_not_grow_is_invalid() {
    let reason = Kernel::on(Device { rate: 1e30, ..device() }).figure().unwrap_err();
    assert!(reason.contains("does not follow work"), "{reason}");
}

#[test]
fn a_busy_machine_widens_the_interval_and_invalidates_nothing() {
    let width = |figure: Figure| figure.interval.map(|(low, high)| high / low).unwrap();
    let quiet = width(Kernel::on(device()).figure().unwrap());
    for seed in 0..30 {
        let busy = Kernel::on(Device { preempted: 0.6, noise: 0.05, random: seeded(seed), ..device() }).figure();
        assert!(width(busy.unwrap()) > quiet, "seed {seed}");
    }
}

#[test]
fn the_slower_of_host_and_device_bounds_a_case() {
    for (host_share, bound, clock) in [(3.0, Side::Cpu, Clock::Cpu), (0.3, Side::Gpu, Clock::Gpu)] {
        let figure =
            Kernel::on(Device { host_seconds_per_op: host_share / SOFTWARE_RATE, ..device() }).figure().unwrap();
        let split = figure.split.unwrap();
        assert_eq!((split.bound, figure.clock), (bound, clock));
        assert!((split.cpu.unwrap() / split.gpu.unwrap() / host_share - 1.0).abs() < 0.02);
        assert!((figure.value * f64::max(host_share, 1.0) / SOFTWARE_RATE - 1.0).abs() < 0.02);
    }
}

#[test]
fn calibration_holds_over_six_orders_of_magnitude_with_a_coarse_timer_and_ramping_clocks() {
    let timers: [TimerFault; 3] = [
        |begin, end, _| Some((begin, end, 1.0)),
        |begin, end, _| Some((begin & !0xffff, end & !0xffff, 1.0)),
        |begin, end, _| Some((begin / 1_000_000, end / 1_000_000, 1e6)),
    ];
    let ramps: [fn(f64) -> f64; 3] =
        [|_| 1.0, |busy| (0.3 + 0.7 * busy / 0.4).min(1.0), |busy| if busy < 0.4 { 0.3 } else { 1.0 }];
    for (speed, resident_groups) in
        [(0.01, 1), (0.1, 2), (1.0, 2), (10.0, 128), (100.0, 1024), (1e3, 4096), (1e4, 16384)]
    {
        for (setting, (timer, ramp)) in timers.into_iter().flat_map(|timer| ramps.map(|ramp| (timer, ramp))).enumerate()
        {
            let rate = SOFTWARE_RATE * speed;
            let mut kernel = Kernel::on(Device { rate, resident_groups, timer, ramp, ..device() });
            let error = kernel.figure().unwrap().value / rate - 1.0;
            assert!(error.abs() < 0.02, "speed {speed}, setting {setting}: off by {error}");
            let max = kernel.scale().max;
            for (size, wall) in &kernel.0.borrow().runs {
                assert!(*wall < 0.1, "speed {speed}, setting {setting}: a submission of {wall} s");
                assert!(size.width <= max.width && size.repeats <= max.repeats && size.repeats < 65535, "{size:?}");
            }
        }
    }
}
