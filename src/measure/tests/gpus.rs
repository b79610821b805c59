//! Every case of the catalogue, with its own sizes, on each model GPU in a machine that is in use.

use super::specs::GPUS;
use super::*;
use crate::analysis::stats::median;
use crate::suite::{Profile, experiments};
use crate::tuning::Switches;

const SEEDS: usize = 20;

fn share_of<T>(items: &[T], holds: impl Fn(&T) -> bool) -> f64 {
    items.iter().filter(|item| holds(item)).count() as f64 / items.len() as f64
}

/// Each seed takes its share of the experiments, or with `EVERY_SEED` set, all of them.
fn assert_measures_every_case(spec: Spec) {
    let is_thorough = std::env::var_os("EVERY_SEED").is_some();
    let (mut errors, mut clocks, mut busy) = (Vec::new(), Vec::new(), Vec::new());
    let (mut seconds, mut longest) = (0.0, 0f64);
    for seed in 0..SEEDS {
        let chosen = experiments().iter().zip(0..).filter(|(_, place)| is_thorough || place % SEEDS == seed);
        let cases = chosen.flat_map(|(experiment, _)| experiment.cases(Profile::Full));
        let machine = Machine::new(spec.in_use(), seed as u64);
        let settings = Settings { seed: seed as u32, ..as_needed() };
        let results = run(Model::on(&machine), cases.map(|case| blank_row(&case)).collect(), settings);
        for case in &results.cases {
            let (error, found) = (error(case, &machine), figure(case));
            let is_covered =
                found.interval.is_some_and(|(low, high)| (low..=high).contains(&(found.value / (1.0 + error))));
            errors.push((error, is_covered, format!("{} by {} at {:?}", case.id, found.clock, case.rounds[0].size)));
        }
        let machine = &mut *machine.borrow_mut();
        clocks.append(&mut machine.clocks);
        busy.push((machine.sampling.1 / machine.sampling.0, results.busy_share.unwrap()));
        (seconds, longest) = (seconds + machine.now, longest.max(machine.longest_submission));
    }
    errors.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    let (near, covered) = (share_of(&errors, |it| it.0.abs() <= 0.02), share_of(&errors, |it| it.1));
    let at_top = share_of(&clocks, |clock| *clock == 1.0);
    let [busy, reported] =
        [|it: &(f64, f64)| it.0, |it: &(f64, f64)| it.1].map(|of| median(busy.iter().map(of)).unwrap());
    println!(
        "{}: {} figures in {seconds:.0} s of its time; {near:.3} within 2%, {covered:.3} in their intervals; \
         {at_top:.3} of runs at the top clock; {busy:.3} busy, reported as {reported:.3}; longest submission {longest:.3} s",
        spec.name,
        errors.len(),
    );
    errors.iter().take(5).for_each(|(error, _, case)| println!("  {error:+.3}: {case}"));
    assert!(near >= 0.95 && covered >= 0.93 && at_top >= 0.95);
    assert!(busy >= 0.9 && (reported - busy).abs() < 0.03 && longest < 0.5);
}

#[test]
fn a_large_nvidia_card_gets_every_figure() {
    assert_measures_every_case(GPUS[0]);
}

#[test]
fn a_large_amd_card_gets_every_figure() {
    assert_measures_every_case(GPUS[1]);
}

#[test]
fn an_arc_card_gets_every_figure() {
    assert_measures_every_case(GPUS[2]);
}

#[test]
fn an_apple_gpu_gets_every_figure() {
    assert_measures_every_case(GPUS[3]);
}

#[test]
fn an_integrated_gpu_gets_every_figure() {
    assert_measures_every_case(GPUS[4]);
}

#[test]
fn a_phone_gets_every_figure() {
    assert_measures_every_case(GPUS[5]);
}

#[test]
fn without_keep_busy_work_the_governor_keeps_the_clock_low() {
    for spec in GPUS {
        let (machine, switches) = (Machine::new(spec, 1), Switches { keep_busy: Some(false), ..Switches::default() });
        let model = Model { switches, ..Model::on(&machine) };
        let results = run(model, rows(&["batch/state"]), exactly(3));
        let clock = median(machine.borrow().clocks.iter().copied()).unwrap();
        let says_so = results.warnings.iter().any(|warning| warning.contains("--keep-busy is off"));
        assert!(clock < 0.5 && says_so, "{}: {clock}, {:?}", spec.name, results.warnings);
    }
}

#[test]
fn the_controls_rate_is_that_of_the_full_clock() {
    for spec in GPUS {
        let (case, _) = run_one(spec, 2, "memory/copy/method=api/pieces=1");
        let shares: Vec<f64> = case.rounds.iter().map(|round| round.control.unwrap() / spec.fmas).collect();
        assert!(shares.iter().all(|share| (0.93..1.02).contains(share)), "{}: {shares:?}", spec.name);
    }
}

#[test]
fn a_slow_or_jittery_device_gets_wider_intervals_and_no_longer_run() {
    let measured = |spec: Spec| {
        let machine = Machine::new(spec, 1);
        let results = run(Model::on(&machine), rows(&["alu/throughput"]), exactly(3));
        let turns = machine.borrow().sampling.0 / (3 * results.cases.len()) as f64;
        (turns, median(results.cases.iter().map(|case| half_width(figure(case).interval))).unwrap())
    };
    let (_, quiet) = measured(GPUS[0]);
    let jittery = Spec { noise: 0.1, host_bursts: 0.5, preempted: 0.1, ..GPUS[0] };
    for spec in [jittery, Spec { fmas: 1e10, resident_lanes: 256.0, host: 4.0, ..jittery }] {
        let (seconds, width) = measured(spec);
        assert!(
            seconds < 5.0 * crate::tuning::Tuning::DISCRETE_GPU.case_seconds && width > 5.0 * quiet,
            "{seconds} s, ±{width}"
        );
    }
}

#[test]
fn clears_are_paired_from_their_first_round() {
    for spec in GPUS {
        let results =
            run(Model { memory: 1216 << 20, ..Model::on(&Machine::new(spec, 1)) }, rows(&["clear/color"]), exactly(1));
        let apart = results.cases.iter().filter(|case| case.rounds[0].crowded_out).map(|case| &case.id);
        assert_eq!(Vec::from_iter(apart), [""; 0], "{}", spec.name);
    }
}
