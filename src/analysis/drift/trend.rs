//! Steps and creep in one case's history. The time taken grows in proportion to its length.

use crate::analysis::stats::{LogEstimate, Noise, mean, median, robust_deviation};
use crate::analysis::verdict::Band;
use std::ops::Range;

/// No run is taken to repeat better than this.
const NOISE_FLOOR: f64 = 0.003;
/// A level must last this many runs. One alone is a spike.
const LEAST_RUNS: usize = 2;
/// Bounds the work on a history that is all steps.
const DEEPEST_SPLIT: u32 = 12;
const LEAST_RUNS_FOR_CREEP: usize = 4;

#[derive(Debug)]
pub struct Trend {
    /// The place of the first run at each new level, and that level's speed over the one before.
    pub steps: Vec<(usize, f64)>,
    /// The change from the first run to the last that the steps leave unexplained.
    pub slope: LogEstimate,
    pub creeps: bool,
    /// The last run's speed over the level before it, where it stands apart alone.
    pub last_alone: Option<f64>,
}

struct History {
    logs: Vec<f64>,
    /// Of one run.
    noise: Noise,
    /// The p-value that a change must beat.
    bar: f64,
}

impl Trend {
    /// `speeds` has two or more runs, in time order. `bar` is this case's allowance for a false alarm.
    pub fn of(speeds: &[LogEstimate], band: Band, bar: f64) -> Self {
        let mut history =
            History { logs: speeds.iter().map(|speed| speed.mean).collect(), noise: run_noise(speeds), bar };
        let last_alone = history.remove_spikes(band);
        let mut cuts = vec![0, history.logs.len()];
        history.split(0..history.logs.len(), DEEPEST_SPLIT, &mut cuts);
        cuts.sort_unstable();

        let steps: Vec<(usize, f64)> =
            cuts.windows(3).filter_map(|cut| history.step(cut[0]..cut[2], cut[1], band)).collect();
        let (mut later_steps, mut offset) = (steps.iter().peekable(), 0.0);
        for (place, log) in history.logs.iter_mut().enumerate() {
            offset += later_steps.next_if(|(start, _)| *start == place).map_or(0.0, |(_, ratio)| ratio.ln());
            *log -= offset;
        }
        let line = Line::through(&history.logs);
        let slope = history.estimate(
            line.slope * (history.logs.len() - 1) as f64,
            ((history.logs.len() - 1).pow(2)) as f64 / line.spread,
        );
        let creeps =
            history.logs.len() >= LEAST_RUNS_FOR_CREEP && !band.holds(slope.value()) && history.is_real(slope, 1);
        Self { steps, slope, creeps, last_alone }
    }
}

/// From the differences between neighbours, which neither a step nor a slope moves, and never below the runs'
/// own intervals.
fn run_noise(speeds: &[LogEstimate]) -> Noise {
    let differences: Vec<f64> = speeds.windows(2).map(|pair| pair[1].mean - pair[0].mean).collect();
    let own: Vec<Noise> = speeds.iter().filter_map(|speed| speed.noise).collect();
    let within = median(own.iter().map(|noise| noise.standard_error)).unwrap_or_default().max(NOISE_FLOOR);
    let centre = median(differences.iter().copied()).unwrap_or_default();
    let typical = robust_deviation(&differences).unwrap_or_default();
    // The median only tells which differences are steps or spikes. The mean of the rest is steadier.
    let limit = 4.0 * typical.max(within * 2f64.sqrt());
    let squares: Vec<f64> =
        differences.iter().map(|step| (step - centre).powi(2)).filter(|square| *square <= limit * limit).collect();
    let between = (mean(&squares) / 2.0).sqrt();
    let freedom = squares.len() as f64 / 2.0;
    if between > 1.5 * within || own.is_empty() {
        Noise { standard_error: between.max(within), freedom: freedom.max(1.0) }
    } else {
        Noise { standard_error: between.max(within), freedom: freedom + own[0].freedom }
    }
}

impl History {
    /// A change whose variance is `weight` times one run's.
    fn estimate(&self, mean: f64, weight: f64) -> LogEstimate {
        LogEstimate {
            mean,
            noise: Some(Noise { standard_error: self.noise.standard_error * weight.sqrt(), ..self.noise }),
        }
    }

    fn is_real(&self, change: LogEstimate, places_tried: usize) -> bool {
        change.p_value().is_some_and(|p| p * places_tried as f64 <= self.bar)
    }

    /// Levels lone runs with their neighbours. Returns the last run's ratio if it was one that matters.
    fn remove_spikes(&mut self, band: Band) -> Option<f64> {
        let raw = self.logs.clone();
        let far = 4.0 * self.noise.standard_error * 2f64.sqrt();
        for (place, three) in raw.windows(3).enumerate() {
            let middle = median(three.iter().copied())?;
            if (three[1] - middle).abs() > far {
                self.logs[place + 1] = middle;
            }
        }
        // An end has one neighbour, so it is held against the line through the next two, and against both.
        let alone =
            |end: f64, next: f64, further: f64| (end - next).abs().min((end - 2.0 * next + further).abs()) > far;
        let [first, second, third, ..] = self.logs[..] else { return None };
        if alone(first, second, third) {
            self.logs[0] = second;
        }
        let [.., further, before, last] = &mut self.logs[..] else { return None };
        let ratio = alone(*last, *before, *further).then(|| (std::mem::replace(last, *before) - *before).exp());
        ratio.filter(|ratio| !band.holds(*ratio))
    }

    /// Binary segmentation: cuts where the two sides differ most, for as long as that is beyond the noise.
    fn split(&self, range: Range<usize>, depth: u32, cuts: &mut Vec<usize>) {
        let logs = &self.logs[range.clone()];
        let (total, mut left) = (logs.iter().sum::<f64>(), 0.0);
        let candidates = logs.iter().zip(1..).filter_map(|(log, count): (_, usize)| {
            left += log;
            let (before, after) = (count as f64, (logs.len() - count) as f64);
            let long_enough = count.min(logs.len() - count) >= LEAST_RUNS;
            long_enough.then(|| (count, (total - left) / after - left / before, 1.0 / before + 1.0 / after))
        });
        let strength = |(_, change, weight): &(usize, f64, f64)| change * change / weight;
        let Some((count, change, weight)) = candidates.max_by(|a, b| strength(a).total_cmp(&strength(b))) else {
            return;
        };
        if depth > 0 && self.is_real(self.estimate(change, weight), logs.len() - 3) {
            let cut = range.start + count;
            cuts.push(cut);
            self.split(range.start..cut, depth - 1, cuts);
            self.split(cut..range.end, depth - 1, cuts);
        }
    }

    /// A cut is a step where it matters, and where two levels fit its surroundings better than one slope.
    fn step(&self, around: Range<usize>, cut: usize, band: Band) -> Option<(usize, f64)> {
        let (before, after) = (&self.logs[around.start..cut], &self.logs[cut..around.end]);
        let ratio = (mean(after) - mean(before)).exp();
        let scatter = |logs: &[f64]| {
            let level = mean(logs);
            logs.iter().map(|log| (log - level).powi(2)).sum::<f64>()
        };
        let line = Line::through(&self.logs[around.clone()]);
        let about_line = scatter(&self.logs[around]) - line.slope.powi(2) * line.spread;
        (!band.holds(ratio) && scatter(before) + scatter(after) < about_line).then_some((cut, ratio))
    }
}

/// A least-squares line through evenly spaced values.
struct Line {
    slope: f64,
    /// The sum of the squared distances of the places from their middle.
    spread: f64,
}

impl Line {
    fn through(values: &[f64]) -> Self {
        let offsets = || (0..values.len()).map(|place| place as f64 - (values.len() - 1) as f64 / 2.0);
        let spread = offsets().map(|offset| offset * offset).sum();
        Self { slope: offsets().zip(values).map(|(offset, value)| offset * value).sum::<f64>() / spread, spread }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{normal, seeded};

    /// The trends of 100 histories with 3% noise, judged as one case among 100.
    fn trends(runs: usize, speed: impl Fn(usize) -> f64) -> Vec<Trend> {
        let mut random = seeded(6);
        let noise = Some(Noise { standard_error: 0.02, freedom: 4.0 });
        let mut history = || {
            Vec::from_iter(
                (0..runs).map(|run| LogEstimate { mean: speed(run).ln() + 0.03 * normal(&mut random), noise }),
            )
        };
        (0..100).map(|_| Trend::of(&history(), Band { low: 0.9, high: 1.1 }, 0.05 / 100.0)).collect()
    }

    #[track_caller]
    fn assert_at_least(wanted: usize, trends: &[Trend], good: impl Fn(&Trend) -> bool) {
        let count = trends.iter().filter(|trend| good(trend)).count();
        assert!(count >= wanted, "{count} of 100; for example {:?}", trends.iter().find(|trend| !good(trend)));
    }

    fn starts(trend: &Trend) -> Vec<usize> {
        trend.steps.iter().map(|(start, _)| *start).collect()
    }

    #[test]
    fn a_step_is_found_at_the_run_where_it_began() {
        assert_at_least(95, &trends(30, |run| if run < 12 { 1.0 } else { 0.8 }), |trend| {
            starts(trend) == [12] && !trend.creeps
        });
        let stairs = trends(60, |run| [1.0, 0.75, 0.5][run / 20]);
        assert_at_least(95, &stairs, |trend| starts(trend) == [20, 40] && !trend.creeps);
    }

    #[test]
    fn slow_creep_is_found_and_is_not_a_step() {
        assert_at_least(90, &trends(40, |run| 0.994f64.powi(run as i32)), |trend| {
            trend.creeps && trend.steps.is_empty()
        });
        assert_at_least(99, &trends(40, |run| 0.994f64.powi(run as i32)), |trend| {
            trend.creeps || !trend.steps.is_empty()
        });
    }

    #[test]
    fn neither_noise_nor_one_spike_is_drift() {
        for spike in [None, Some(0), Some(1), Some(9), Some(18), Some(19)] {
            let trends = trends(20, |run| if Some(run) == spike { 0.5 } else { 1.0 });
            assert_at_least(100, &trends, |trend| trend.steps.is_empty() && !trend.creeps);
            assert_at_least(97, &trends, |trend| trend.last_alone.is_some() == (spike == Some(19)));
        }
    }
}
