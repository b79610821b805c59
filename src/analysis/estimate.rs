//! From raw samples to a figure: chooses the clock, removes the fixed cost, and pools the rounds.

use super::stats::{LogEstimate, median, quantile, robust_deviation};
use crate::results::{Clock, Figure, Round, Sample, Side, Split, Unit};
use crate::workload::Timing;

/// One of a sample's durations, in nanoseconds.
type Series = fn(&Sample) -> Option<f64>;

const GPU: Series = |sample| sample.gpu_ns.map(|ns| ns as f64);
const WALL: Series = |sample| Some(sample.wall_ns as f64);
const RECORD: Series = |sample| Some(sample.record_ns as f64);
const FINISH: Series = |sample| Some(sample.finish_ns as f64);
const SUBMIT: Series = |sample| Some(sample.submit_ns as f64);
const HOST: Series = |sample| Some((sample.record_ns + sample.finish_ns + sample.submit_ns) as f64);
const END_TO_END: Series = |sample| Some((sample.record_ns + sample.finish_ns + sample.wall_ns) as f64);

/// Chooses a round's series.
type Source = fn(&Round) -> Series;

/// A round whose timestamps are in doubt gives the same quantity by wall time.
const CHECKED_GPU: Source = |round| if timestamps_agree(round) { GPU } else { WALL };

/// At least twice the work must take this much longer, or the time is not that of the work.
const LEAST_GROWTH: f64 = 0.25;

/// Interference only ever adds time, so a low quantile is steadier than the median, and unlike the minimum it
/// does not fall as samples are added.
const TYPICAL: f64 = 0.25;

/// A series at the two sizes of a round.
struct Pair {
    small: Vec<f64>,
    large: Vec<f64>,
    extra_work: f64,
}

impl Pair {
    fn of(round: &Round, series: Series) -> Option<Self> {
        let works = || round.samples.iter().map(|sample| sample.work);
        let (least, most) = (works().reduce(f64::min)?, works().reduce(f64::max)?);
        let at = |work: f64| round.samples.iter().filter(|sample| sample.work == work).filter_map(series).collect();
        (most > least).then(|| Self { small: at(least), large: at(most), extra_work: most - least })
    }

    fn ends(&self, share: f64) -> Option<(f64, f64)> {
        quantile(self.small.iter().copied(), share).zip(quantile(self.large.iter().copied(), share))
    }

    fn growth_at(&self, share: f64) -> Option<f64> {
        self.ends(share).map(|(small, large)| large - small)
    }

    /// The time that the extra work took. Where load hides it from the typical samples, the fastest still show it.
    fn growth(&self) -> Option<f64> {
        let grown = |(small, large): (f64, f64)| (large > small * (1.0 + LEAST_GROWTH)).then_some(large - small);
        self.ends(TYPICAL).and_then(grown).or_else(|| self.ends(0.0).and_then(grown))
    }
}

/// Seconds for each unit of work, or `None` where time did not follow work.
fn cost(round: &Round, source: Source) -> Option<f64> {
    let pair = Pair::of(round, source(round))?;
    Some(pair.growth()? * 1e-9 / pair.extra_work)
}

/// The cost over all rounds, if time followed work in at least half of them.
fn pooled(rounds: &[Round], series: Source) -> Option<(LogEstimate, u32)> {
    let logs: Vec<f64> = rounds.iter().filter_map(|round| cost(round, series)).map(f64::ln).collect();
    LogEstimate::from_logs(&logs).filter(|_| logs.len() * 2 >= rounds.len()).map(|cost| (cost, logs.len() as u32))
}

/// Whether a round's timestamps account for the wall time that its extra work took.
fn timestamps_agree(round: &Round) -> bool {
    let agree = || {
        let usable = round.samples.iter().filter_map(GPU).count();
        let wall = Pair::of(round, WALL)?.growth_at(0.0)?.max(0.0);
        let unstamped: Series = |sample| Some(WALL(sample)? - GPU(sample)?);
        // A timer that misses the work only now and then shows in the samples that the figure would come from.
        let missed = Pair::of(round, WALL)?.growth()? - Pair::of(round, GPU)?.growth()?;
        let unexplained = Pair::of(round, unstamped)?.growth_at(0.0)?.max(missed);
        // Longer command lists do take longer to submit, but a driver that works inside the call gets no excuse.
        let submitting = Pair::of(round, SUBMIT)?.growth_at(0.0)?.clamp(0.0, (0.4 * wall).min(200e3));
        let fine_enough = round.timer_step_ns? <= 0.01 * Pair::of(round, GPU)?.growth()?;
        // Submitting cannot explain timestamps that grow by more than wall time, as when they miss only the small size.
        let accounted = (unexplained - submitting).max(-missed) <= 0.1 * wall + 10e3;
        Some(usable * 3 >= round.samples.len() * 2 && fine_enough && accounted)
    };
    agree().unwrap_or(false)
}

fn device_clock(rounds: &[Round]) -> (Clock, Source) {
    let trusted = rounds.iter().filter(|round| timestamps_agree(round)).count();
    if trusted * 2 > rounds.len() { (Clock::Gpu, CHECKED_GPU) } else { (Clock::Wall, |_| WALL) }
}

/// The series that the figure comes from.
fn decisive(rounds: &[Round]) -> (Clock, Source) {
    let device = device_clock(rounds);
    let level = |series: Source| pooled(rounds, series).map(|(cost, _)| cost.mean);
    match rounds.first().map(|round| round.timing).unwrap_or_default() {
        Timing::EndToEnd => (Clock::Wall, |_| END_TO_END),
        Timing::HostOrDevice if level(|_| HOST) > level(device.1) => (Clock::Cpu, |_| HOST),
        _ => device,
    }
}

/// Whether the round's growth stands clear of its noise. If not, more samples are due.
pub fn is_clear(round: &Round) -> bool {
    let clear = || {
        let pair = Pair::of(round, decisive(std::slice::from_ref(round)).1(round))?;
        let noise =
            robust_deviation(&pair.small)?.hypot(robust_deviation(&pair.large)?) / (pair.large.len() as f64).sqrt();
        Some(noise < 0.04 * pair.growth()?)
    };
    clear().unwrap_or(false)
}

/// Each round's cost on the figure's clock, by the round's index.
pub fn round_costs(rounds: &[Round]) -> Vec<(u32, f64)> {
    let (_, series) = decisive(rounds);
    rounds.iter().filter_map(|round| Some((round.index, cost(round, series)?))).collect()
}

/// `Err` holds the reason why the case is invalid.
pub fn figure(rounds: &[Round], unit: &Unit) -> Result<Figure, String> {
    let (clock, series) = decisive(rounds);
    let (cost, round_count) = pooled(rounds, series).ok_or_else(|| flat_reason(rounds))?;
    let estimate = if *unit == Unit::Seconds { cost } else { cost.inverse() };
    let split = rounds.iter().any(|round| round.timing == Timing::HostOrDevice).then(|| {
        let part = |series: Source| pooled(rounds, series).map(|(cost, _)| cost.value());
        let (gpu_clock, device) = device_clock(rounds);
        let bound = if clock == Clock::Cpu { Side::Cpu } else { Side::Gpu };
        Split {
            bound,
            cpu: part(|_| HOST),
            record: part(|_| RECORD),
            finish: part(|_| FINISH),
            submit: part(|_| SUBMIT),
            gpu: part(device),
            gpu_clock,
        }
    });
    Ok(Figure { value: estimate.value(), interval: estimate.interval(), round_count: Some(round_count), clock, split })
}

fn flat_reason(rounds: &[Round]) -> String {
    let ends: Vec<(f64, f64)> = rounds.iter().filter_map(|round| Pair::of(round, WALL)?.ends(TYPICAL)).collect();
    let micros = |pick: fn(&(f64, f64)) -> f64| median(ends.iter().map(pick)).unwrap_or_default() / 1e3;
    format!(
        "time does not follow work: {:.0} µs at the small size, {:.0} µs at the large",
        micros(|e| e.0),
        micros(|e| e.1)
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::Size;

    /// One clear and then four, at 600 µs each, which also take longer to submit.
    fn clears(stamped_ns: fn(u64) -> u64) -> [Round; 1] {
        let sample = |clears: u64| Sample {
            work: clears as f64,
            wall_ns: 600_000 * clears + 250_000,
            gpu_ns: Some(stamped_ns(clears)),
            record_ns: 0,
            finish_ns: 0,
            submit_ns: 70_000 * clears,
        };
        let (size, samples) = (Size { width: 1, repeats: 4 }, [1, 4, 1, 4, 1, 4].map(sample).into());
        [Round { index: 0, timing: Timing::Device, size, timer_step_ns: Some(1.0), control: None, samples }]
    }

    #[test]
    fn timestamps_that_miss_part_of_the_small_size_alone_are_not_believed() {
        let sound = figure(&clears(|clears| 600_000 * clears), &Unit::Seconds).unwrap();
        let faulty = figure(&clears(|clears| if clears == 1 { 250_000 } else { 2_400_000 }), &Unit::Seconds).unwrap();
        assert_eq!((sound.clock, faulty.clock), (Clock::Gpu, Clock::Wall));
        assert!((faulty.value / 600e-6 - 1.0).abs() < 1e-9, "{faulty:?}");
    }
}
