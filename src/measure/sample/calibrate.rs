//! Chooses a sample's size. Work only grows, from almost nothing, so that no submission nears a watchdog.
//!
//! A device runs a dispatch in fills of as many lanes as it holds, and the last fill leaves it partly idle (the tail
//! effect), so a sample with few fills reads slow. But it starts groups only so fast, so one whose loops are short
//! reads wrong too. The best sample of a given length has the longest loop that leaves time for enough fills.

use crate::gpu::Fault;
use crate::tuning::Tuning;
use crate::workload::{Scale, Size};

/// The smaller of the two timed sizes.
pub fn smaller(size: Size) -> Size {
    Size { repeats: (size.repeats / 4).max(1), ..size }
}

/// Finds a size whose work lasts `least` seconds or more. `time` runs a size, and returns its seconds.
pub fn calibrate(
    scale: &Scale,
    tuning: &Tuning,
    least: f64,
    mut time: impl FnMut(Size) -> Result<f64, Fault>,
) -> Result<Size, Fault> {
    let start = scale.start;
    let at_start = confirmed(time(start)?, || time(start))?;
    if at_start > least.max(Tuning::LONGEST_SAMPLE) {
        return Ok(start);
    }

    // 1. The fixed cost, which the work must outweigh.
    let mut growth = Growth { scale, fixed: 0.0, time };
    let mut sized = growth.find_fixed_cost(start, at_start)?;
    let mut target = least.max((Tuning::WORK_FOR_FIXED_COST * growth.fixed).min(Tuning::LONGEST_SAMPLE));

    if scale.max.width > start.width {
        // 2. The time of one repeat at the least width, which is at most one fill.
        let (narrow, seconds) = growth.lengthen(sized, target / 2.0)?;
        let each_repeat = seconds / f64::from(narrow.repeats);

        // 3. The repeats at which enough fills take the target. Under four, the small size is half of the large one,
        // and their difference is noisier, so a sample first grows longer.
        let longest = tuning.filling_seconds.max(2.0 * target);
        let repeats_for = |fill: f64| ((fill / each_repeat) as u32).clamp(2, scale.max.repeats);
        let fewest = repeats_for(Tuning::SHORTEST_FILL).max(repeats_for(longest / tuning.fills).min(4));
        let repeats = repeats_for(target / tuning.fills).max(fewest);
        let fill = each_repeat * f64::from(repeats);

        // 4. The width that gives those fills.
        let (mut wide, mut seconds) =
            growth.widen((Size { repeats, ..start }, fill), target.max(2.0 * fill), longest)?;
        // Unless several times the least width ran side by side, that took several fills itself.
        if f64::from(wide.width / start.width) * fill / seconds > 3.0 {
            // The clocks may have fallen since the fill was timed.
            let again = (growth.time)(narrow)?;
            let fill = fill.max(growth.working(again) * f64::from(repeats) / f64::from(narrow.repeats));
            (wide, seconds) = growth.widen((wide, seconds), tuning.fills * fill, longest)?;
        }

        // 5. The fixed cost at that width, which has more groups to start and may have a larger target to load.
        (wide, seconds) = growth.find_fixed_cost(wide, seconds + growth.fixed)?;
        target = target.max((Tuning::WORK_FOR_FIXED_COST * growth.fixed).min(2.0 * target));
        let enough = ((f64::from(repeats) * target / seconds).ceil() as u32).clamp(fewest, repeats);
        sized = (Size { repeats: enough, ..wide }, seconds * f64::from(enough) / f64::from(repeats));
    }

    // 6. More repeats, if it is still too short.
    Ok(growth.lengthen(sized, target)?.0)
}

/// The least of several times. A first touch or a disturbance only adds time, and seldom the same twice, so it tries
/// until two agree.
fn confirmed(first: f64, mut again: impl FnMut() -> Result<f64, Fault>) -> Result<f64, Fault> {
    let mut least = first;
    for _ in 0..4 {
        let next = again()?;
        let agree = next.max(least) < 1.25 * next.min(least);
        least = least.min(next);
        if agree || least > Tuning::LONGEST_SAMPLE {
            break;
        }
    }
    Ok(least)
}

/// A size, and the seconds of its work.
type Sized = (Size, f64);

struct Growth<'a, F> {
    scale: &'a Scale,
    fixed: f64,
    time: F,
}

impl<F: FnMut(Size) -> Result<f64, Fault>> Growth<'_, F> {
    /// A disturbance can pass for fixed cost, so some of the time always counts as work.
    fn working(&self, seconds: f64) -> f64 {
        (seconds - self.fixed).max(seconds / Tuning::LARGEST_STEP).max(1e-9)
    }

    /// From a size's whole time, and that of its small size.
    fn find_fixed_cost(&mut self, size: Size, seconds: f64) -> Result<Sized, Fault> {
        let fewer = smaller(size);
        let small = confirmed((self.time)(fewer)?, || (self.time)(fewer))?;
        let each_repeat = (seconds - small).max(0.0) / f64::from(size.repeats - fewer.repeats);
        self.fixed = (small - each_repeat * f64::from(fewer.repeats)).max(0.0);
        Ok((size, self.working(seconds)))
    }

    fn lengthen(&mut self, from: Sized, goal: f64) -> Result<Sized, Fault> {
        let most = self.scale.max.repeats;
        self.grow(from, |(size, seconds)| {
            let longer = with_repeats_times(size, (goal / seconds).min(Tuning::LARGEST_STEP), most);
            // A step that noise could ask for is not worth its time.
            (seconds < 0.8 * goal && longer != size).then_some(longer)
        })
    }

    fn widen(&mut self, from: Sized, goal: f64, longest: f64) -> Result<Sized, Fault> {
        let most = self.scale.max.width;
        self.grow(from, |(size, seconds)| {
            // A wider sample may spill out of a cache and take far longer than expected, so a long one only doubles.
            let step = (Tuning::LONGEST_SAMPLE / 2.0 / seconds).clamp(2.0, Tuning::LARGEST_STEP);
            let doublings = (goal / seconds).log2().ceil().min((longest / seconds).min(step).log2());
            let width = (size.width << doublings as u32).min(most);
            (width > size.width).then_some(Size { width, ..size })
        })
    }

    fn grow(&mut self, mut sized: Sized, next: impl Fn(Sized) -> Option<Size>) -> Result<Sized, Fault> {
        while let Some(size) = next(sized) {
            let mut seconds = (self.time)(size)?;
            if next((size, self.working(seconds))).is_none() {
                seconds = confirmed(seconds, || (self.time)(size))?;
            }
            sized = (size, self.working(seconds));
        }
        Ok(sized)
    }
}

pub fn with_repeats_times(size: Size, factor: f64, most: u32) -> Size {
    Size { repeats: ((f64::from(size.repeats) * factor).round() as u32).min(most), ..size }
}

/// A size from a resumed file is input like any other.
pub fn is_in_scale(size: Size, scale: &Scale) -> bool {
    (2..=scale.max.repeats).contains(&size.repeats)
        && (scale.start.width..=scale.max.width).contains(&size.width)
        && size.width.is_power_of_two()
}
