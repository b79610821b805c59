//! Finds a size that takes some milliseconds, growing upward so that no submission nears a watchdog.

use super::Subject;
use crate::gpu::Fault;
use crate::workload::{Scale, Size};

/// The time that a large sample's work should take, in seconds.
pub const TARGET: f64 = 0.003;

/// No step is taken that is expected to last longer. It leaves half of the 100 ms budget for surprises.
const LONGEST: f64 = 0.05;

const LARGEST_STEP: f64 = 8.0;

/// The smaller of the two timed sizes.
pub fn smaller(size: Size) -> Size {
    Size { repeats: (size.repeats / 4).max(1), ..size }
}

pub fn calibrate(subject: &mut dyn Subject, target: f64) -> Result<Size, Fault> {
    let scale = subject.scale();
    let timing = subject.timing();
    let mut seconds = |size| Ok::<_, Fault>(subject.run(size, false)?.seconds(timing));
    let fixed = seconds(smaller(scale.start))?.min(seconds(smaller(scale.start))?);
    // A slow submission path must not drown the work.
    let target = target.max(4.0 * fixed).min(LONGEST / 2.0);
    let step = |taken: f64| (target / (taken - fixed).max(1e-9)).min(LARGEST_STEP).min(LONGEST / taken);

    let mut size = scale.start;
    loop {
        let mut taken = seconds(size)?;
        // A first touch or a hiccup must not end the growth early.
        for _ in 0..2 {
            if step(taken) < 1.3 && taken < LONGEST {
                taken = taken.min(seconds(size)?);
            }
        }
        match grow(size, step(taken), &scale) {
            Some(larger) => size = larger,
            None => return Ok(size),
        }
    }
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
    let lengthen = (repeats > size.repeats).then_some(Size { repeats, ..size });
    widen(scale.full_width).or(lengthen).or_else(|| widen(scale.max.width))
}
