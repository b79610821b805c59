//! Ratios between cases that took turns. Noise comes in spells, and what it does to one sample it mostly does to
//! its neighbour, so their ratio is far steadier than either.

use super::estimate::{Costs, costs, interval};
use super::stats::{LogEstimate, Noise, median, robust_deviation};
use crate::results::{Better, CaseResult, Outcome, Relative, Results};
use crate::suite;
use std::collections::{HashMap, HashSet};

/// The logarithm of `a`'s cost over `b`'s, in each turn that the two shared.
fn turn_logs(a: &Costs, b: &Costs) -> Vec<f64> {
    let theirs: HashMap<u32, f64> = b.turns.iter().copied().collect();
    a.turns.iter().filter_map(|(turn, cost)| Some((cost / theirs.get(turn)?).ln())).collect()
}

/// The same for each round in which they took turns and time followed work.
fn round_logs(a: &[Costs], b: &[Costs], within: impl Fn(&Costs, &Costs) -> Option<f64>) -> Vec<f64> {
    let measured = |costs: &&Costs| costs.whole.is_some();
    let theirs: HashMap<u32, &Costs> = b.iter().filter(measured).map(|costs| (costs.index, costs)).collect();
    a.iter().filter(measured).filter_map(|own| within(own, theirs.get(&own.index)?)).collect()
}

fn median_of_turns(a: &Costs, b: &Costs) -> Option<f64> {
    median(turn_logs(a, b))
}

/// The standard error of a round's ratio to its partner, or with none, of its own cost.
pub fn error_within(own: &Costs, partner: Option<&Costs>) -> Option<f64> {
    /// A median's error over a mean's, for normal noise.
    const MEDIAN_COST: f64 = 1.25;
    let logs = partner
        .map_or_else(|| own.turns.iter().map(|(_, cost)| cost.ln()).collect(), |partner| turn_logs(own, partner));
    // Three values have a deviation of almost nothing whenever two agree.
    let spread = robust_deviation(&logs)?.max(if logs.len() < 5 { range(&logs) / 2.0 } else { 0.0 });
    Some(MEDIAN_COST * spread / (logs.len() as f64).sqrt())
}

fn range(values: &[f64]) -> f64 {
    let ends = [f64::max, f64::min].map(|pick| values.iter().copied().reduce(pick).unwrap_or_default());
    ends[0] - ends[1]
}

/// Side B's speed over side A's. Where the two did not fit in memory together, their rounds ran back to back.
pub fn between_sides(a: &CaseResult, b: &CaseResult) -> Option<LogEstimate> {
    let within = |a: &Costs, b: &Costs| median_of_turns(a, b).or_else(|| Some((a.whole? / b.whole?).ln()));
    LogEstimate::from_trimmed_logs(&round_logs(&costs(&a.rounds), &costs(&b.rounds), within))
}

/// Works out each case's `relative` from the raw samples.
pub fn relate(results: &mut Results) {
    let named: HashSet<String> = results.cases.iter().filter_map(suite::baseline_of).collect();
    let baselines = results.cases.iter().filter(|case| named.contains(&case.id) && case.figure().is_some());
    let baselines: HashMap<String, Vec<Costs>> = baselines.map(|case| (case.id.clone(), costs(&case.rounds))).collect();
    for case in &mut results.cases {
        let baseline = suite::baseline_of(case).and_then(|id| baselines.get_key_value(&id));
        let relative = baseline.and_then(|(baseline_id, theirs)| {
            if case.id == *baseline_id {
                return Some(Relative::BASELINE);
            }
            let logs = round_logs(&costs(&case.rounds), theirs, median_of_turns);
            // A ratio from a few of the rounds would say less than the two figures do.
            let cost = LogEstimate::from_trimmed_logs(&logs).filter(|_| logs.len() * 3 > case.rounds.len())?;
            let ratio = if case.better == Better::Lower { cost } else { cost.inverse() };
            let (low, high) = interval(ratio, &results.settings).unzip();
            Some(Relative { value: ratio.value(), low, high, round_count: Some(logs.len() as u32) })
        });
        if let Outcome::Measured(figure) = &mut case.outcome {
            figure.relative = relative;
        }
    }
}

/// A case's value over its experiment's baseline's, from paired samples.
pub fn relative_value(case: &CaseResult) -> Option<LogEstimate> {
    let relative = case.figure()?.relative?;
    Some(LogEstimate::from_interval(relative.value, relative.interval(), relative.round_count))
}

/// The same, turned so that higher is always better.
pub fn relative_speed(case: &CaseResult) -> Option<LogEstimate> {
    relative_value(case).map(|value| if case.better == Better::Lower { value.inverse() } else { value })
}

/// The speed of one case over another's in the same run, by the closest pairing that they had: with each other, or
/// each with their baseline. The choice follows from how they were sampled, never from which is narrower.
pub fn speed_ratio(of: &CaseResult, to: &CaseResult) -> Option<LogEstimate> {
    let apart = LogEstimate::of_speed(of)?.over(LogEstimate::of_speed(to)?);
    let through_baseline =
        relative_speed(of).zip(relative_speed(to)).filter(|_| of.experiment_id() == to.experiment_id());
    let through_baseline = through_baseline.map(|(of, to)| of.over(to));
    if [of, to].iter().any(|case| case.figure().and_then(|figure| figure.relative).is_some_and(Relative::is_baseline))
        && through_baseline.is_some()
    {
        return through_baseline;
    }
    let logs = round_logs(&costs(&to.rounds), &costs(&of.rounds), median_of_turns);
    let is_most = logs.len() * 3 >= of.rounds.len().max(to.rounds.len()) * 2;
    let direct =
        LogEstimate::from_trimmed_logs(&logs).filter(|_| is_most || (through_baseline.is_none() && logs.len() >= 3));
    Some(direct.or(through_baseline).unwrap_or(apart))
}

/// The values of some cases of one experiment, to be held against each other. Where all were paired with the
/// baseline, they are its value times their ratios to it, and carry only those ratios' noise.
pub fn levels(cases: &[&CaseResult]) -> Vec<Option<LogEstimate>> {
    let own = || cases.iter().map(|case| LogEstimate::of_value(case));
    let relatives: Option<Vec<LogEstimate>> = cases.iter().map(|case| relative_value(case)).collect();
    let Some(relatives) = relatives else { return own().collect() };
    let baseline = median(own().zip(&relatives).filter_map(|(own, relative)| Some(own?.mean - relative.mean)));
    // The baseline's own ratio is exactly 1, but as a point among the others it is no surer than they are.
    let noises: Vec<Noise> =
        relatives.iter().filter_map(|relative| relative.noise).filter(|noise| noise.standard_error > 0.0).collect();
    let usual = median(noises.iter().map(|noise| noise.standard_error)).zip(noises.first());
    let usual = usual.map(|(standard_error, first)| Noise { standard_error, ..*first });
    let level = |relative: &LogEstimate| {
        let noise = relative.noise.and_then(|noise| if noise.standard_error > 0.0 { Some(noise) } else { usual });
        Some(LogEstimate { mean: relative.mean + baseline?, noise })
    };
    relatives.iter().map(level).collect()
}
