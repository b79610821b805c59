//! Samples one case in one process.

use super::Subject;
use super::calibrate::{TARGET, calibrate, enlarged, smaller};
use super::timer::Timer;
use crate::analysis::estimate::is_clear;
use crate::gpu::Fault;
use crate::results::Round;
use crate::workload::Size;

/// When sampling may stop: the pairs and the seconds that are always spent, then the most that noise may add.
const LEAST_PAIRS: usize = 3;
const LEAST_SECONDS: f64 = 0.015;
const MOST_PAIRS: usize = 40;
const MOST_SECONDS: f64 = 0.06;

/// A round in which time has not followed work gets this long, before that is held against the case.
const BENEFIT_OF_DOUBT: f64 = 0.5;

/// Measures a subject that has passed [`Subject::verify`], at a size from an earlier round if there is one.
pub fn measure_round(subject: &mut dyn Subject, index: u32, known_size: Option<Size>) -> Result<Round, Fault> {
    let scale = subject.scale();
    // A size from a resumed file is input like any other.
    let in_scale = |size: &Size| {
        (scale.start.repeats..=scale.max.repeats).contains(&size.repeats)
            && (scale.start.width..=scale.max.width).contains(&size.width)
            && size.width.is_power_of_two()
    };
    let size = match known_size.filter(in_scale) {
        Some(size) => {
            // Untimed: this size may touch resources for the first time.
            subject.run(size, false)?;
            size
        }
        None => calibrate(subject, TARGET)?,
    };
    let mut round = sample_pairs(subject, index, size)?;
    while let Some(size) = enlarged(round.size, fastest_large_sample(&round), &scale) {
        subject.run(size, false)?;
        round = sample_pairs(subject, index, size)?;
    }
    match round.timer_step_ns.map(|step| step * 1e-9 * 200.0) {
        // A coarse timer needs longer samples to stay within 1%.
        Some(needed) if needed > TARGET && known_size.is_none() => {
            let size = calibrate(subject, needed)?;
            sample_pairs(subject, index, size)
        }
        _ => Ok(round),
    }
}

fn fastest_large_sample(round: &Round) -> f64 {
    let large = round.samples.iter().skip(1).step_by(2);
    large.map(|sample| sample.record_ns + sample.finish_ns + sample.wall_ns).min().unwrap_or_default() as f64 * 1e-9
}

/// Alternates the two sizes, so that a drifting clock moves both alike.
fn sample_pairs(subject: &mut dyn Subject, index: u32, size: Size) -> Result<Round, Fault> {
    let timing = subject.timing();
    let mut round = Round { index, timing, size, timer_step_ns: None, control: None, samples: Vec::new() };
    let mut timer = Timer::default();
    let mut spent = 0.0;
    for pairs in 1..=MOST_PAIRS {
        for size in [smaller(size), size] {
            let reading = subject.run(size, false)?;
            spent += reading.seconds(timing);
            round.samples.push(timer.sample(&reading, subject.work(size)));
        }
        round.timer_step_ns = timer.step_ns();
        // Long samples average their own noise, so two pairs of them will do.
        if pairs < LEAST_PAIRS - usize::from(spent > MOST_SECONDS) || spent < LEAST_SECONDS {
            continue;
        }
        let grew = !crate::analysis::estimate::round_costs(std::slice::from_ref(&round)).is_empty();
        if is_clear(&round) || spent > if grew { MOST_SECONDS } else { BENEFIT_OF_DOUBT } {
            break;
        }
    }
    Ok(round)
}
