//! How much longer a round's large samples took than its small ones.

use super::stats::{mean, quantile};
use crate::results::{Round, Sample};

/// One of a sample's durations, in nanoseconds.
pub type Series = fn(&Sample) -> Option<f64>;

pub const GPU: Series = |sample| sample.gpu_ns.map(|ns| ns as f64);
pub const WALL: Series = |sample| (!sample.queued).then_some(sample.wall_ns as f64);
pub const RECORD: Series = |sample| Some(sample.record_ns as f64);
pub const FINISH: Series = |sample| Some(sample.finish_ns as f64);
pub const SUBMIT: Series = |sample| Some(sample.submit_ns as f64);
pub const ENCODING: Series = |sample| Some(RECORD(sample)? + FINISH(sample)?);
pub const HOST: Series = |sample| Some(ENCODING(sample)? + SUBMIT(sample)?);
pub const END_TO_END: Series = |sample| Some(ENCODING(sample)? + WALL(sample)?);

/// Interference only ever adds time, so a low quantile is steadier than the median, and unlike the minimum it
/// does not fall as samples are added.
pub const TYPICAL: f64 = 0.25;

/// At least twice the work must take this much longer, or the time is not that of the work.
const LEAST_GROWTH: f64 = 0.25;

/// Behind a large fixed cost, growth also counts if it is this many times the samples' scatter.
const CLEAR_OF_NOISE: f64 = 4.0;

/// Less growth than this, in nanoseconds, could be the cost of submitting more commands.
const CLEAR_OF_SUBMITTING: f64 = 1e6;

/// A queued sample, which files of 0.2.0 have, that took less than this share of the fastest with a wall time is not believed.
const LEAST_VOUCHED: f64 = 0.7;

/// A series at the two sizes of a round.
pub struct Pair {
    pub small: Vec<f64>,
    pub large: Vec<f64>,
    /// Each numbered turn's growth.
    pub turns: Vec<(u32, f64)>,
    pub extra_work: f64,
    /// The timer's step, where the series is of timestamps.
    step: Option<f64>,
}

impl Pair {
    pub fn of(round: &Round, series: Series) -> Option<Self> {
        let works = || round.samples.iter().map(|sample| sample.work);
        let (least, most) = (works().reduce(f64::min)?, works().reduce(f64::max)?);
        let at = |work: f64| {
            let samples = || round.samples.iter().filter(move |sample| sample.work == work);
            let fastest = samples().filter(|sample| !sample.queued).filter_map(series).reduce(f64::min);
            let is_vouched = |value: &f64| fastest.is_some_and(|fastest| *value >= LEAST_VOUCHED * fastest);
            Vec::from_iter(samples().filter_map(|sample| Some((sample.turn, series(sample).filter(is_vouched)?))))
        };
        let (small, large) = (at(least), at(most));
        let growth = |(turn, large): &(Option<u32>, f64)| {
            let place = small.binary_search_by_key(turn, |(turn, _)| *turn).ok()?;
            Some(((*turn)?, large - small[place].1))
        };
        let turns = large.iter().filter_map(growth).collect();
        let [small, large] = [small, large].map(|timed| timed.into_iter().map(|(_, value)| value).collect());
        let is_stamped =
            round.samples.iter().all(|sample| series(sample).is_none_or(|value| GPU(sample) == Some(value)));
        let step = round.timer_step_ns.filter(|_| is_stamped);
        (most > least).then_some(Self { small, large, turns, extra_work: most - least, step })
    }

    /// A timer that counts in steps rounds one duration up or down by chance, so its neighbouring steps are averaged.
    pub fn ends(&self, share: f64) -> Option<(f64, f64)> {
        let level = |values: &[f64]| {
            // One of the values: between two of a few, it would take in part of a disturbed one.
            let last = values.len().saturating_sub(1).max(1) as f64;
            let level = quantile(values.iter().copied(), (share * last).floor() / last)?;
            let reach = 1.5 * self.step.unwrap_or_default();
            let near: Vec<f64> = values.iter().copied().filter(|value| (value - level).abs() < reach).collect();
            Some(if near.len() > 1 { mean(&near) } else { level })
        };
        level(&self.small).zip(level(&self.large))
    }

    pub fn growth_at(&self, share: f64) -> Option<f64> {
        self.ends(share).map(|(small, large)| large - small)
    }

    /// The time that the extra work took. Where load hides it from the typical samples, the fastest still show it.
    pub fn growth(&self) -> Option<f64> {
        let grown = |(small, large): (f64, f64)| (large > small * (1.0 + LEAST_GROWTH)).then_some(large - small);
        let (small, large) = self.ends(TYPICAL)?;
        // Interference only adds time, so the faster samples tell how well the typical ones are known.
        let spread =
            |values: &[f64]| Some(quantile(values.iter().copied(), 0.4)? - quantile(values.iter().copied(), 0.0)?);
        let is_clear = large - small > CLEAR_OF_NOISE * spread(&self.small)?.hypot(spread(&self.large)?);
        let least = self.step.map_or(CLEAR_OF_SUBMITTING, |step| (8.0 * step).max(0.05 * small));
        let behind_fixed_cost =
            Some(large - small).filter(|growth| is_clear && self.large.len() > 2 && *growth > least);
        grown((small, large)).or(behind_fixed_cost).or_else(|| self.ends(0.0).and_then(grown))
    }
}
