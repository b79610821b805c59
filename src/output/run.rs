//! What is said of a run wherever it is shown: its cautions, its facts, and each experiment's table.

use super::{Table, row};
use crate::analysis::{paired, stats::LogEstimate};
use crate::results::{Better, CaseResult, Clock, Device, DeviceType, Results, segments};
use crate::suite;
use crate::units::{faster_or_slower, scaled, short_spread, spread, times};

pub fn software_caution(device: &Device) -> Option<String> {
    (device.kind == DeviceType::Software)
        .then(|| format!("{} is a software device: these figures describe the CPU, not a GPU.", device.name))
}

/// What a reader must know before any figure.
pub fn cautions(results: &Results) -> Vec<String> {
    let software = software_caution(&results.device);
    let incomplete = (!results.complete)
        .then(|| "This run is incomplete. `gpugauge run --resume --out FILE` finishes it.".to_owned());
    software.into_iter().chain(incomplete).chain(suite_cautions(results)).chain(results.warnings.clone()).collect()
}

/// What a user's figures lack, for the places that show them without their rows' notes.
fn suite_cautions(results: &Results) -> impl Iterator<Item = String> {
    let measured = || results.cases.iter().filter(|case| case.figure().is_some());
    let naming = |test: fn(&CaseResult) -> bool| {
        let experiments = measured().filter(|case| test(case)).map(CaseResult::experiment_id);
        Some(Vec::from_iter(experiments.collect::<indexmap::IndexSet<_>>()).join(", ")).filter(|it| !it.is_empty())
    };
    let unchecked = naming(|case| case.user.as_ref().is_some_and(|user| !user.output_checked));
    let idle = naming(|case| case.remark().is_some());
    let cautions = [
        unchecked.map(|names| format!("Output unchecked, since the suite gives no `expect`: {names}.")),
        idle.map(|names| format!("Little, nothing or NaN was written, so real data may take other times: {names}.")),
    ];
    cautions.into_iter().flatten()
}

pub fn facts(results: &Results) -> Vec<String> {
    let settings = &results.settings;
    let mut facts = vec![format!("Device: {}", results.device.summary())];
    facts.extend(results.label.iter().map(|label| format!("Label: {label}")));
    let counts = || results.cases.iter().filter_map(|case| case.figure()?.round_count);
    let rounds = match counts().min().zip(counts().max()) {
        Some((least, most)) if least < most => format!(", rounds: {least} to {most}"),
        Some((count, _)) => format!(", rounds: {count}"),
        None => String::new(),
    };
    facts.push(format!(
        "Started: {}, profile: {}{rounds}",
        results.started_at.strftime("%Y-%m-%d %H:%M:%S UTC"),
        settings.profile
    ));
    facts.push(format!("Cases: {}", tally(results.cases.iter().map(CaseResult::status))));
    facts.extend(results.busy_share.map(|share| format!("Device busy: {:.0}% of the sampling time", share * 100.0)));
    facts.extend(super::clocks::fact(results));
    facts
}

/// `12 ok, 3 unsupported`, in the order that each first appears.
pub fn tally<T: std::fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut counts = indexmap::IndexMap::new();
    for item in items {
        *counts.entry(item.to_string()).or_insert(0) += 1;
    }
    counts.iter().map(|(name, count)| format!("{count} {name}")).collect::<Vec<_>>().join(", ")
}

pub fn experiment_table(results: &Results, id: &str, cases: &[&CaseResult]) -> Table {
    table_of(results, id, cases, "95%", spread)
}

/// The same, in the fewest columns of a terminal.
pub fn narrow_experiment_table(results: &Results, id: &str, cases: &[&CaseResult]) -> Table {
    const RATIOS_INTERVAL: &str = "ratio's 95%";
    table_of(results, id, cases, RATIOS_INTERVAL, short_spread).optional(&[RATIOS_INTERVAL, "GPU time", "CPU time"])
}

/// A value over the baseline's, in words: a bare ratio would be good above 1 for a rate, and bad for a time.
fn against_baseline(case: &CaseResult, ratio: f64) -> String {
    let unit = case.unit.to_string();
    let away = times(ratio.max(1.0 / ratio));
    if away == times(1.0) {
        away
    } else if unit == "s" || unit.ends_with("/s") {
        faster_or_slower(if case.better == Better::Lower { 1.0 / ratio } else { ratio })
    } else {
        format!("{away} {}", if ratio > 1.0 { "higher" } else { "lower" })
    }
}

type Spread = fn(f64, Option<(f64, f64)>) -> String;

fn table_of(results: &Results, id: &str, cases: &[&CaseResult], ratios_interval: &str, spread: Spread) -> Table {
    /// Beyond this many axes the cases have too little in common for a column each.
    const MOST_AXES: usize = 12;
    let experiment = suite::experiment(id);
    let baseline = cases.first().and_then(|case| results.case(&suite::baseline_of(case)?));
    let grouping = experiment.and_then(|experiment| experiment.grouping.as_ref());
    let mut axes: indexmap::IndexSet<&str> =
        cases.iter().flat_map(|case| segments(&case.id)).map(|(axis, _)| axis).collect();
    let by_id = axes.len() > MOST_AXES || (axes.is_empty() && cases.len() > 1);
    if by_id {
        axes.clear();
    }

    let mut header = row![grouping.map_or("", |grouping| grouping.heading), "case"];
    header.extend(axes.iter().map(|axis| axis.to_string()));
    header.extend(row!["value", "95%", "vs baseline", ratios_interval, "CPU time", "GPU time", "limited by", "note"]);

    let mut last_group = None;
    let rows = cases.iter().map(|case| {
        let group = grouping.and_then(|grouping| suite::parse_id(&case.id).ok().map(|case| (grouping.of)(&case)));
        let mut cells = vec![group.clone().filter(|_| group != last_group).unwrap_or_default()];
        last_group = group;
        cells.push(if by_id { case.id.clone() } else { String::new() });
        let or_default =
            |axis| experiment.and_then(|experiment| experiment.value_in(&case.id, axis)).unwrap_or_default();
        cells.extend(axes.iter().map(|axis| case.axis(axis).map_or_else(|| or_default(axis), str::to_owned)));
        cells.extend(match case.figure() {
            None => row![case.status(), "", "", "", "", "", "", case.reason().unwrap_or_default()],
            Some(figure) => {
                let split = figure.split.as_ref();
                let seconds = |part: Option<Option<f64>>| {
                    part.map(|part| part.map_or("flat".into(), |seconds| scaled(seconds, "s"))).unwrap_or_default()
                };
                let wall = split.map_or(figure.clock, |split| split.gpu_clock) == Clock::Wall;
                let bound = split.map(|split| format!("{}-bound", split.bound.to_string().to_uppercase()));
                let is_baseline = baseline.is_some_and(|baseline| baseline.id == case.id);
                let apart = || Some(LogEstimate::of_value(case)?.over(LogEstimate::of_value(baseline?)?));
                let ratio = paired::relative_value(case).or_else(apart);
                let notes = [(wall, "wall clock"), (case.was_crowded_out(), "not paired")];
                let notes = notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned());
                let notes = notes.chain(case.subgroup_size().map(|lanes| format!("SIMD{lanes}")));
                row![
                    scaled(figure.value, &case.unit),
                    spread(figure.value, figure.interval),
                    ratio.map(|ratio| against_baseline(case, ratio.value())).unwrap_or_default(),
                    ratio
                        .filter(|_| !is_baseline)
                        .map(|ratio| spread(ratio.value(), ratio.interval()))
                        .unwrap_or_default(),
                    seconds(split.map(|split| split.cpu)),
                    seconds(split.map(|split| split.gpu)),
                    case.user.as_ref().and_then(|user| user.limited_by).map(|it| it.to_string()).unwrap_or_default(),
                    bound.into_iter().chain(notes).chain(case.note.clone()).collect::<Vec<_>>().join(", "),
                ]
            }
        });
        cells
    });
    super::clocks::with_columns(Table::new(header, rows), results, cases).without_empty_columns()
}

/// What an experiment's table shows, where this release knows the experiment.
pub fn caption(id: &str, cases: &[&CaseResult]) -> String {
    let direction = cases.first().map(|case| format!("A {} value is better.", case.better)).unwrap_or_default();
    if let Some(user) = cases.first().and_then(|case| case.user.as_ref()) {
        let axes = user.baseline.strip_prefix(id).and_then(|axes| axes.strip_prefix('/'));
        let baseline = axes.map(|axes| format!(" Baseline: {axes}.")).unwrap_or_default();
        let made_up = cases.iter().filter_map(|case| case.user.as_ref()).flat_map(|user| &user.made_up);
        let names: indexmap::IndexSet<&str> =
            made_up.filter_map(|words| words.split([':', '=']).next()).map(str::trim).collect();
        let made_up =
            if names.is_empty() { String::new() } else { format!(" Made up: {}.", Vec::from_iter(names).join(", ")) };
        return format!("{} {direction}{baseline}{made_up}", user.summary).trim_start().to_owned();
    }
    let Some(experiment) = suite::experiment(id) else { return direction };
    let baseline_id = experiment.baseline_id();
    let measured = cases.iter().any(|case| case.id == baseline_id && case.figure().is_some());
    let gap = if measured { "" } else { ", which has no figure here" };
    format!("{} {direction} Baseline: {}{gap}.", experiment.summary, experiment.baseline)
}

/// Why some of these cases were timed by the wall clock, with each cause once. The results file has their figures.
pub fn wall_clock_causes<'a>(cases: impl IntoIterator<Item = &'a CaseResult>) -> Option<String> {
    let causes = cases.into_iter().filter_map(|case| case.clock_reason()?.split(':').next());
    let causes = Vec::from_iter(causes.collect::<indexmap::IndexSet<_>>());
    (!causes.is_empty()).then(|| format!("Wall clock: {}.", causes.join("; ")))
}
