//! Finds a size that takes some milliseconds, growing upward so that no submission nears a watchdog.

use super::Subject;
use crate::gpu::Fault;
use crate::workload::{Scale, Size};

/// The time that a large sample's work should take, in seconds.
pub const TARGET: f64 = 0.003;

/// No step is taken that is expected to last longer. It leaves half of the 100 ms budget for surprises.
const LONGEST: f64 = 0.05;

const LARGEST_STEP: f64 = 8.0;

/// Less time than this, in seconds, does not show that a device is full.
const LEAST_STARTING: f64 = 0.0004;

/// The smaller of the two timed sizes.
pub fn smaller(size: Size) -> Size {
    Size { repeats: (size.repeats / 4).max(1), ..size }
}

pub fn calibrate(subject: &mut dyn Subject, target: f64) -> Result<Size, Fault> {
    let scale = subject.scale();
    let timing = subject.timing();
    let mut seconds = |size| Ok::<_, Fault>(subject.run(size, false)?.seconds(timing));
    let least = seconds(smaller(scale.start))?.min(seconds(smaller(scale.start))?);
    let mut taken = seconds(scale.start)?;
    let fixed = without_repeats(scale.start, least, taken).max(0.0);
    // A slow submission path must not drown the work.
    let target = target.max(4.0 * fixed).min(LONGEST / 2.0);
    let step = |taken: f64| (target / (taken - fixed).max(1e-9)).min(LARGEST_STEP).min(LONGEST / taken);

    let mut size = scale.start;
    loop {
        // A first touch or a hiccup must not end the growth early.
        for _ in 0..2 {
            if step(taken) < 1.3 && taken < LONGEST {
                taken = taken.min(seconds(size)?);
            }
        }
        match grow(size, step(taken), &scale) {
            Some(larger) => (size, taken) = (larger, seconds(larger)?),
            None => return lengthen(size, taken, fixed, &scale, seconds),
        }
    }
}

/// The part of a sample's time that does not follow its repeats, from its times at the two sizes.
fn without_repeats(size: Size, small: f64, large: f64) -> f64 {
    let fewer = smaller(size).repeats;
    small - (large - small).max(0.0) * f64::from(fewer) / f64::from(size.repeats - fewer)
}

/// Trades width for repeats while much of a sample goes on starting lanes, which would leave the figure to a small
/// difference of large times. A device that spends so long starting lanes is full many times over.
fn lengthen(
    mut size: Size,
    mut large: f64,
    fixed: f64,
    scale: &Scale,
    mut seconds: impl FnMut(Size) -> Result<f64, Fault>,
) -> Result<Size, Fault> {
    let mut starting_cost = |size: Size, large: Option<f64>| {
        let (small, large) = (seconds(smaller(size))?, large.map_or_else(|| seconds(size), Ok)?);
        Ok::<_, Fault>((without_repeats(size, small, large) - fixed, large))
    };
    let can_trade = |size: Size| size.width / 4 >= scale.start.width && size.repeats * 4 <= scale.max.repeats;
    let mut starting = if can_trade(size) { starting_cost(size, Some(large))?.0 } else { 0.0 };
    while can_trade(size) && starting > (0.2 * large).max(LEAST_STARTING) {
        let traded = Size { width: size.width / 4, repeats: size.repeats * 4 };
        let (less, taken) = starting_cost(traded, None)?;
        // A cost that does not fall with the width is not that of starting lanes.
        if less > 0.6 * starting {
            break;
        }
        let repeats = (f64::from(traded.repeats) * (large / taken).clamp(1.0, LARGEST_STEP)) as u32;
        (size, starting, large) = (Size { repeats: repeats.min(scale.max.repeats), ..traded }, less, large.max(taken));
    }
    Ok(size)
}

/// A larger size, if the fastest sample at this one shows that a busy machine ended calibration early.
pub fn enlarged(size: Size, fastest: f64, scale: &Scale) -> Option<Size> {
    grow(size, (TARGET / fastest).min(LARGEST_STEP), scale).filter(|_| fastest < TARGET / 4.0)
}

/// Width grows first, since a device that is not full would read slow.
fn grow(size: Size, factor: f64, scale: &Scale) -> Option<Size> {
    if factor < 1.3 {
        return None;
    }
    let widen = |limit: u32| {
        let doublings = (factor.log2() as u32).min((limit / size.width).checked_ilog2()?);
        (doublings > 0).then(|| Size { width: size.width << doublings, ..size })
    };
    let repeats = ((f64::from(size.repeats) * factor) as u32).min(scale.max.repeats);
    let longer = (repeats > size.repeats).then_some(Size { repeats, ..size });
    widen(scale.full_width).or(longer).or_else(|| widen(scale.max.width))
}
