//! Steps and creep over a history of runs, device by device.

mod trend;

use super::compare::{same_workload, state_of};
use super::rules::Rules;
use super::stats::LogEstimate;
use super::verdict::{FALSE_ALARM_RATE, Verdict};
use crate::results::{CaseResult, Results, Run, Status};
use crate::units::faster_or_slower;
use indexmap::IndexMap;
use trend::Trend;

/// One device's history.
pub struct Drift<'a> {
    /// In time order, and never empty.
    pub runs: Vec<&'a Run>,
    /// The worst first.
    pub cases: Vec<CaseDrift<'a>>,
}

pub struct CaseDrift<'a> {
    pub id: &'a str,
    pub verdict: Verdict,
    /// The speed now, over an earlier one: the best level that it has fallen from, or else the first.
    pub ratio: Option<f64>,
    pub steps: Vec<Step>,
    /// The ratio of speeds that slow creep accounts for.
    pub creep: Option<f64>,
    pub note: String,
    /// The figures that were judged, with their runs' places.
    pub points: Vec<(usize, &'a CaseResult)>,
}

pub struct Step {
    /// The place of the first run at the new level.
    pub run: usize,
    pub ratio: f64,
    /// The drivers before and after, where they differ.
    pub driver_change: Option<(String, String)>,
}

/// `runs` are in time order.
pub fn of<'a>(runs: &'a [Run], rules: &Rules) -> Vec<Drift<'a>> {
    let mut devices: IndexMap<String, Vec<&Run>> = IndexMap::new();
    runs.iter().for_each(|run| devices.entry(run.results.device.identity()).or_default().push(run));
    let count = devices.len();
    devices.into_values().map(|runs| Drift::of_device(runs, rules, count)).collect()
}

impl<'a> Drift<'a> {
    fn of_device(runs: Vec<&'a Run>, rules: &Rules, devices: usize) -> Self {
        let mut histories: IndexMap<&str, Vec<(usize, &CaseResult)>> = IndexMap::new();
        for (place, run) in runs.iter().enumerate() {
            // An interrupted run says nothing about the cases that it never reached.
            for case in run.results.cases.iter().filter(|case| case.status() != Status::Skipped) {
                histories.entry(&case.id).or_default().push((place, case));
            }
        }
        histories.retain(|id, _| !rules.ignores(id));
        let bar = FALSE_ALARM_RATE / (histories.len() * devices) as f64;
        let mut cases: Vec<_> =
            histories.into_values().filter_map(|history| judge(history, &runs, rules, bar)).collect();
        cases.sort_by(|a, b| a.verdict.cmp(&b.verdict).then(a.ratio.unwrap_or(1.0).total_cmp(&b.ratio.unwrap_or(1.0))));
        Self { runs, cases }
    }

    pub fn latest(&self) -> &'a Results {
        &self.runs[self.runs.len() - 1].results
    }
}

fn judge<'a>(history: Vec<(usize, &'a CaseResult)>, runs: &[&Run], rules: &Rules, bar: f64) -> Option<CaseDrift<'a>> {
    let &(last_place, last) = history.last()?;
    let measured = || history.iter().filter(|(_, case)| case.figure().is_some());
    let points: Vec<_> = measured().filter(|(_, case)| same_workload(case, last)).copied().collect();
    let left_out = measured().count() - points.len();
    let mut drift = CaseDrift {
        id: &last.id,
        verdict: Verdict::Inconclusive,
        ratio: None,
        steps: vec![],
        creep: None,
        note: String::new(),
        points,
    };

    (drift.verdict, drift.note) = match (last.status(), drift.points.len()) {
        (Status::Ok, 2..) => drift.follow(runs, rules, bar),
        (Status::Ok, _) if left_out > 0 => (Verdict::Incomparable, String::new()),
        (Status::Ok, _) if last_place > 0 => (Verdict::Added, "first measured in its latest run".into()),
        (Status::Ok, _) => (Verdict::Inconclusive, "measured in one run only".into()),
        _ if measured().next().is_some() => (Verdict::Broken, state_of(last)),
        (Status::Unsupported, _) => (Verdict::Same, "unsupported".into()),
        _ => (Verdict::Inconclusive, format!("never measured: {}", state_of(last))),
    };
    let mut notes = vec![std::mem::take(&mut drift.note)];
    if left_out > 0 {
        notes.push(format!("runs with another revision of the workload, left out: {left_out}"));
    }
    if last_place + 1 < runs.len() {
        drift.verdict = drift.verdict.min(Verdict::Missing);
        notes.push("not in the latest run".into());
    }
    notes.retain(|note| !note.is_empty());
    Some(CaseDrift { note: notes.join("; "), ..drift })
}

impl CaseDrift<'_> {
    /// Fills in the steps, the creep and the ratio, and returns the verdict with a note.
    fn follow(&mut self, runs: &[&Run], rules: &Rules, bar: f64) -> (Verdict, String) {
        let speeds: Vec<LogEstimate> = self.points.iter().filter_map(|(_, case)| LogEstimate::of_speed(case)).collect();
        let band = rules.band(self.points[0].1);
        let trend = Trend::of(&speeds, band, bar);
        let step = |&(start, ratio): &(usize, f64)| {
            let [before, after] =
                [start - 1, start].map(|point| runs[self.points[point].0].results.device.driver_text());
            Step { run: self.points[start].0, ratio, driver_change: (before != after).then_some((before, after)) }
        };
        self.steps = trend.steps.iter().map(step).collect();
        self.creep = trend.creeps.then(|| trend.slope.value());

        let creep = self.creep.unwrap_or(1.0);
        let since = |first: usize| creep * self.steps[first..].iter().map(|step| step.ratio).product::<f64>();
        let (overall, deepest_fall) = (since(0), (0..=self.steps.len()).map(since).fold(f64::INFINITY, f64::min));
        let unmoved = self.steps.is_empty() && !trend.creeps;
        self.ratio = Some(match () {
            () if unmoved => trend.slope.value(),
            () if deepest_fall < band.low => deepest_fall,
            () => overall,
        });
        let alone = trend
            .last_alone
            .map(|ratio| format!("the latest run alone is {}; one run is not a step", faster_or_slower(ratio)));
        let verdict = match () {
            () if deepest_fall < band.low => Verdict::Worse,
            () if alone.is_some() => Verdict::Inconclusive,
            () if overall > band.high => Verdict::Better,
            () => band.judge(trend.slope, false),
        };
        (verdict, alone.unwrap_or_default())
    }
}
