//! Timers that lie, slow submission paths, and devices of every speed.

use super::specs::{RTX_4090, SOFTWARE, TimerFault};
use super::*;
use crate::gpu::Timestamps;
use crate::measure::sample::timer::{Reading, TimestampFilter};
use crate::results::{Clock, Side, Status};
use crate::tuning::{Switches, Timer};

const FAST_CLEAR: &str = "clear/size/samples=1/size=4096";

#[track_caller]
fn assert_true_rate(spec: Spec, id: &str, clock: Clock) {
    let (case, machine) = run_one(spec, 7, id);
    assert_eq!(figure(&case).clock, clock, "{}: {:?}", spec.name, case.clock_reason());
    assert_eq!(case.clock_reason().is_some(), clock == Clock::Wall);
    assert!(error(&case, &machine).abs() < 0.02, "{} is off by {}", spec.name, error(&case, &machine));
}

#[track_caller]
fn assert_timer_gives(timer: TimerFault, clock: Clock) {
    for spec in [SOFTWARE, RTX_4090] {
        assert_true_rate(Spec { timer, ..spec }, FMA, clock);
    }
}

#[test]
fn sound_timestamps_are_preferred() {
    assert_timer_gives(RTX_4090.timer, Clock::Gpu);
}

fn with_timer(choice: Timer, timer: TimerFault, id: &str) -> CaseResult {
    let switches = Switches { timer: Some(choice), ..Switches::default() };
    let model = Model { switches, ..Model::on(&Machine::new(Spec { timer, ..RTX_4090 }, 1)) };
    run(model, rows(&[id]), exactly(3)).cases.remove(0)
}

const MISSES_HALF: TimerFault = |begin, end, _| Some((begin, begin.midpoint(end), 1.0));
const TRANSFER: &str = "memory/create/resource=buffer/policy=reuse";

#[test]
fn each_use_of_the_wall_clock_names_its_cause() {
    let reasons: [(Timer, TimerFault, &str, &str); 6] = [
        (Timer::Wall, RTX_4090.timer, FMA, "--timer wall"),
        (Timer::Auto, RTX_4090.timer, TRANSFER, "a transfer"),
        (Timer::Auto, |_, _, _| None, FMA, "no usable timestamps"),
        (Timer::Auto, |begin, end, run| Some((if run % 4 < 2 { 0 } else { begin }, end, 1.0)), FMA, "zero"),
        (Timer::Auto, MISSES_HALF, FMA, "disagree"),
        (Timer::Auto, |begin, end, _| Some((begin >> 13, end >> 13, 8192.0)), FMA, "too coarse"),
    ];
    for (choice, timer, id, words) in reasons {
        let case = with_timer(choice, timer, id);
        assert!(
            figure(&case).clock == Clock::Wall && case.clock_reason().unwrap().contains(words),
            "{:?}",
            figure(&case)
        );
    }
}

#[test]
fn the_gpu_timer_gives_timestamps_or_no_figure() {
    assert_eq!(figure(&with_timer(Timer::Gpu, RTX_4090.timer, FMA)).clock, Clock::Gpu);
    let without: [(TimerFault, &str, Status); 3] = [
        (MISSES_HALF, FMA, Status::Invalid),
        (|_, _, _| None, FMA, Status::Unsupported),
        (RTX_4090.timer, TRANSFER, Status::Unsupported),
    ];
    for (timer, id, status) in without {
        let case = with_timer(Timer::Gpu, timer, id);
        assert!(case.status() == status && case.reason().unwrap().contains("--timer gpu"), "{:?}", case.outcome);
    }
}

#[test]
fn absent_or_zero_timestamps_fall_back_to_wall_time() {
    assert_timer_gives(|_, _, _| None, Clock::Wall);
    assert_timer_gives(|_, _, _| Some((0, 0, 1.0)), Clock::Wall);
    assert_timer_gives(|_, end, _| Some((0, end, 1.0)), Clock::Wall);
}

#[test]
fn reversed_timestamps_fall_back_to_wall_time() {
    assert_timer_gives(|begin, end, _| Some((end, begin, 1.0)), Clock::Wall);
}

#[test]
fn a_query_that_repeats_its_value_falls_back_to_wall_time() {
    assert_timer_gives(|_, _, _| Some((1000, 3000, 1.0)), Clock::Wall);
}

#[test]
fn a_wrapping_counter_costs_only_the_sample_that_it_wraps_in() {
    assert_timer_gives(|begin, end, _| Some((begin % (1 << 26), end % (1 << 26), 1.0)), Clock::Gpu);
    let timestamps = Some(Timestamps { begin: (1 << 36) - 10, end: 500, period_ns: 80.0 });
    let reading = Reading { wall: 0.003, timestamps, ..Reading::default() };
    assert_eq!(TimestampFilter::default().sample(&reading, 1.0).gpu_ns, None);
}

#[test]
fn a_timer_that_misses_part_of_the_work_falls_back_to_wall_time() {
    assert_timer_gives(|begin, end, _| Some((begin, begin + (end - begin) / 70, 1.0)), Clock::Wall);
    assert_timer_gives(|begin, end, _| Some((begin, end - (end - begin) / 5, 1.0)), Clock::Wall);
}

#[test]
fn a_timer_that_misses_the_work_now_and_then_does_not_move_the_figure() {
    let timer: TimerFault =
        |begin, end, run| Some((begin, if run % 5 < 2 { begin + (end - begin) / 2 } else { end }, 1.0));
    for seed in 0..10 {
        let (case, machine) = run_one(Spec { timer, ..SOFTWARE }, seed, FMA);
        assert!(error(&case, &machine).abs() < 0.02, "seed {seed}: {:?}", figure(&case));
    }
}

#[test]
fn the_timestamp_period_is_applied() {
    assert_timer_gives(|begin, end, _| Some((begin / 80, end / 80, 80.0)), Clock::Gpu);
}

#[test]
fn a_wrong_timestamp_period_falls_back_to_wall_time() {
    assert_timer_gives(|begin, end, _| Some((begin / 80, end / 80, 1.0)), Clock::Wall);
    assert_timer_gives(|begin, end, _| Some((begin, end, 83.3)), Clock::Wall);
}

#[test]
fn short_work_gets_no_figure_from_a_timer_that_runs_at_the_wrong_rate() {
    let brief = Spec { pass: 0.2e-6, ..RTX_4090 };
    assert_true_rate(brief, FAST_CLEAR, Clock::Gpu);
    let (case, _) = run_one(Spec { timer: |begin, end, _| Some((begin, end, 1.5)), ..brief }, 1, FAST_CLEAR);
    assert_eq!(case.status(), Status::Invalid, "{:?}", case.figure());
}

#[test]
fn a_slow_submission_path_is_not_counted_as_work() {
    assert_true_rate(Spec { latency: 0.001, timer: |_, _, _| None, ..SOFTWARE }, FMA, Clock::Wall);
}

#[test]
fn work_that_is_short_beside_the_latency_keeps_its_timestamps() {
    for id in [FAST_CLEAR, "memory/copy/method=api/pieces=1"] {
        assert_true_rate(Spec { latency: 0.00015, ..RTX_4090 }, id, Clock::Gpu);
    }
}

#[test]
fn starting_lanes_does_not_take_most_of_a_sample() {
    let lane_start = 5e-6 / 64.0;
    let (case, machine) = run_one(Spec { lane_start, ..SOFTWARE }, 1, FMA);
    assert!(error(&case, &machine).abs() < 0.02);
    let (size, truth) = (case.rounds[0].size, machine.borrow_mut().truth(FMA));
    assert!(truth.shape(size).lanes * lane_start < 0.3 * truth.device_seconds(size), "{size:?}");
}

#[test]
fn time_that_does_not_grow_is_invalid() {
    for (spec, seed) in [SOFTWARE, RTX_4090].into_iter().flat_map(|spec| (0..5).map(move |seed| (spec, seed))) {
        let (case, _) = run_one(Spec { pixels: 1e30, texels: 1e30, ..spec }, seed, "sampler/shape/shape=2d");
        assert!(case.reason().is_some_and(|reason| reason.contains("does not follow work")), "{:?}", case.figure());
    }
}

#[test]
fn a_busy_machine_widens_the_interval_and_invalidates_nothing() {
    let width = |spec, seed| half_width(figure(&run_one(spec, seed, FMA).0).interval);
    let quiet = width(SOFTWARE, 0);
    for seed in 0..30 {
        assert!(width(Spec { preempted: 0.6, noise: 0.05, ..SOFTWARE }, seed) > quiet, "seed {seed}");
    }
}

#[test]
fn the_slower_of_host_and_device_bounds_a_case() {
    for (host, bound, clock) in [(4.0, Side::Cpu, Clock::Cpu), (0.3, Side::Gpu, Clock::Gpu)] {
        let (case, machine) = run_one(Spec { host, ..RTX_4090 }, 1, "batch/state/change=none");
        assert_eq!((figure(&case).split.as_ref().unwrap().bound, figure(&case).clock), (bound, clock));
        assert!(error(&case, &machine).abs() < 0.02);
    }
}

#[test]
fn calibration_holds_over_six_orders_of_magnitude_with_a_coarse_timer() {
    for (speed, groups) in [(0.01, 1), (0.1, 2), (1.0, 2), (10.0, 128), (100.0, 1024), (1e3, 3000), (1e4, 8000)] {
        for timer_step_ns in [1.0, 65536.0, 1e6] {
            let (fmas, resident_lanes) = (SOFTWARE.fmas * speed, f64::from(groups * 64));
            let spec = Spec { fmas, resident_lanes, timer_step_ns, idle_clock: 0.3, ..RTX_4090 };
            let (case, machine) = run_one(spec, 3, FMA);
            let (error, longest) = (error(&case, &machine), machine.borrow().longest_submission);
            assert!(error.abs() < 0.02 && longest < 0.1, "speed {speed}, step {timer_step_ns}: {error}, {longest} s");
        }
    }
}
