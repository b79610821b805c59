//! Whether a round's timestamps can be believed, and why not.

use super::growth::{ENCODING, GPU, Pair, SUBMIT, Series, TYPICAL, WALL};
use crate::results::Round;
use crate::tuning::Timer;
use crate::units::scaled;

/// Only a sample that began on an idle queue has a wall time to compare its timestamps with.
const WITNESSED: Series = |sample| GPU(sample).filter(|_| !sample.queued);
const UNSTAMPED: Series = |sample| Some(WALL(sample)? - GPU(sample)?);

/// How far the timer's rate may lie from the host's, for the two to count as agreeing.
const RATE_TOLERANCE: f64 = 0.03;

/// The host's wake-up varies by up to this share of the latency, and by no more than this many nanoseconds.
const JITTER_SHARE: f64 = 0.75;
const MOST_JITTER: f64 = 1.5e6;

/// Work is short if it grows by less than this many latencies. Longer work is allowed only the usual jitter.
const SHORT: f64 = 2.0;
const USUAL_JITTER_SHARE: f64 = 0.2;

/// Why timestamps are not used. Times are in nanoseconds. The text before a colon is the same for every case.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Distrust {
    #[error("--timer wall was given")]
    TurnedOff,
    #[error("a transfer is timed from the host's first call")]
    Transfer,
    #[error("the device gave no usable timestamps")]
    Absent,
    #[error("the timestamps were zero, reversed, repeated or longer than the wall time: in {0} of {1} samples")]
    Impossible(usize, usize),
    #[error("the timestamps disagree with the wall clock: the extra work took {} by them, and {} by it", time(*.0), time(*.1))]
    Disagree(f64, f64),
    #[error("the timer is too coarse: it steps by {}, and the extra work took {}", time(*.0), time(*.1))]
    Coarse(f64, f64),
    #[error("the timestamps could not be confirmed: the extra work was too short for the noise")]
    Unconfirmed,
}

fn time(nanoseconds: f64) -> String {
    scaled(nanoseconds.max(0.0) * 1e-9, "s")
}

/// Checks that a round's timestamps account for the wall time that its extra work took.
pub fn check_timestamps(round: &Round) -> Result<(), Distrust> {
    let (usable, all) = (round.samples.iter().filter_map(GPU).count(), round.samples.len());
    match usable {
        _ if round.timer == Timer::Wall => Err(Distrust::TurnedOff),
        0 => Err(Distrust::Absent),
        _ if usable * 3 < all * 2 => Err(Distrust::Impossible(all - usable, all)),
        _ => compare_with_wall_time(round).unwrap_or(Err(Distrust::Unconfirmed)),
    }
}

fn compare_with_wall_time(round: &Round) -> Option<Result<(), Distrust>> {
    let (wall, unstamped) = (Pair::of(round, WALL)?, Pair::of(round, UNSTAMPED)?);
    let (stamped, witnessed) = (Pair::of(round, GPU)?, Pair::of(round, WITNESSED)?);
    let wall_growth = wall.growth_at(0.0)?.max(0.0);
    // Longer command lists take longer to submit, though less so than to encode. Beyond that, a driver may be doing
    // the work itself inside that call.
    let growth_of = |series| Pair::of(round, series)?.growth_at(0.0);
    let submitting = growth_of(SUBMIT)?.min(growth_of(ENCODING)?).max(0.0);

    // Work that is short beside the latency is lost in the wall clock's jitter. Then wall time can neither
    // confirm the timestamps nor replace them, and they stand if the timer has kept the host's rate.
    let keeps_rate = round.timer_rate.is_some_and(|rate| (rate - 1.0).abs() <= RATE_TOLERANCE);
    let latency = unstamped.ends(0.0).map(|(small, large)| small.min(large))?;
    let is_short = stamped.growth_at(TYPICAL)?.max(wall_growth - submitting) < SHORT * latency;
    let jitter = match keeps_rate {
        true => (if is_short { JITTER_SHARE } else { USUAL_JITTER_SHARE } * latency).min(MOST_JITTER),
        false => wall.growth().map(|_| 0.0)?,
    };
    let tolerance = (0.1 * wall_growth + 10e3).max(jitter);

    // Each is the extra time by the timestamps and by the wall clock: in the typical samples, which the figure would
    // come from, in the fastest, and in those where the two clocks lie closest.
    let at = |share| witnessed.growth_at(share).zip(wall.growth_at(share));
    let (typical, fastest) = (at(TYPICAL)?, at(0.0)?);
    let closest = (fastest.0, fastest.0 + unstamped.growth_at(0.0)?);
    let falls_short = |(stamped, wall): &(f64, f64)| wall - stamped - submitting > tolerance;
    // Submitting cannot explain timestamps that grow by more than wall time, as when they miss only the small size.
    let exceeds = Some(typical).filter(|(stamped, wall)| stamped - wall > tolerance);
    if let Some((stamped, wall)) = [typical, fastest, closest].into_iter().find(falls_short).or(exceeds) {
        return Some(Err(Distrust::Disagree(stamped, wall)));
    }
    let (step, growth) = (round.timer_step_ns?, stamped.growth()?);
    let is_fine = step <= 0.01 * growth || step <= (0.1 * jitter).min(growth / 8.0);
    Some(if is_fine { Ok(()) } else { Err(Distrust::Coarse(step, growth)) })
}

/// `Ok` if most rounds' timestamps passed, and otherwise why the first of the others did not.
pub fn check_rounds(rounds: &[Round]) -> Result<(), Distrust> {
    let failed: Vec<Distrust> = rounds.iter().filter_map(|round| check_timestamps(round).err()).collect();
    failed.first().filter(|_| failed.len() * 2 >= rounds.len()).map_or(Ok(()), |first| Err(*first))
}
