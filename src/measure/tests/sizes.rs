//! The size at which a case takes its next round.

use super::specs::SOFTWARE;
use super::*;
use crate::measure::protocol::Sizing;
use crate::measure::schedule::CaseKey;
use crate::results::{Round, Sample, Status};
use crate::workload::{Size, Timing};

const SIZE: Size = Size { width: 512, repeats: 40 };

/// A round whose large sample has this many milliseconds of fixed cost and of work.
fn round(index: u32, (fixed, working): (f64, f64)) -> Round {
    let sample = |share: f64| Sample {
        work: share,
        wall_ns: ((fixed + share * working) * 1e6) as u64,
        gpu_ns: None,
        record_ns: 0,
        finish_ns: 0,
        submit_ns: 0,
        turn: None,
        queued: false,
    };
    Round {
        samples: [0.25, 1.0].repeat(3).into_iter().map(sample).collect(),
        ..Round::begin(index, Timing::Device, SIZE)
    }
}

/// The factor on the repeats after these rounds, or `None` if the size is to be found again.
fn factor_after(rounds: &[(f64, f64)]) -> Option<f64> {
    let mut recording = recording(Model::on(&Machine::new(SOFTWARE, 1)), rows(&[FMA]), exactly(5));
    (0..).zip(rounds).for_each(|(index, times)| recording.add(0, round(index, *times)));
    assert_eq!(recording.results.cases[0].status(), Status::Ok);
    match recording.request(CaseKey { case: 0, side: 0 }, rounds.len() as u32).sizing {
        Sizing::Known(_, factor) => Some(factor),
        Sizing::Calibrate => None,
    }
}

#[test]
fn a_size_is_found_again_after_a_round_in_which_time_did_not_follow_work() {
    let (sound, flat) = ((0.2, 2.0), (55.0, 0.0));
    assert_eq!(factor_after(&[sound, sound, flat]), None);
    assert_eq!(factor_after(&[flat, sound, sound]), Some(1.0));
}

#[test]
fn short_work_is_lengthened_for_the_next_round_and_long_work_is_left() {
    for (working, next) in [(0.1, 0.8), (0.5, 2.0), (1.6, 1.6), (40.0, 40.0)] {
        let found = factor_after(&[(0.1, working)]).unwrap() * working;
        assert!((found - next).abs() < 0.01, "{found} ms after {working} ms of work");
    }
}

#[test]
fn the_sample_time_is_what_was_asked_for() {
    for (spec, asked) in
        [SOFTWARE, specs::RTX_4090].into_iter().flat_map(|spec| [0.005, 0.02, 0.1].map(|it| (spec, it)))
    {
        let switches = crate::tuning::Switches { sample_seconds: Some(asked), ..Default::default() };
        let case =
            run(Model { switches, ..Model::on(&Machine::new(spec, 1)) }, rows(&[FMA]), exactly(2)).cases.remove(0);
        let taken = case.rounds[1].samples[1].gpu_ns.unwrap() as f64 * 1e-9;
        assert!((0.75..1.5).contains(&(taken / asked)), "{}: {taken} s for {asked}", spec.name);
    }
}
