//! Joins the shards of one run.

use super::{CaseResult, MOST_CASES, Results, Settings, Status};
use indexmap::{IndexMap, IndexSet};

/// Each shard comes with its name. `Err` says why they are not parts of one run.
pub fn merge(shards: &[(String, Results)]) -> Result<Results, String> {
    let (_, first) = shards.first().ok_or("there is nothing to merge")?;
    check_one_setup(shards)?;
    let runs = || shards.iter().map(|(_, run)| run);
    let labels = union(runs().map(|run| run.label.as_slice()));
    let takes_everything = runs().any(|run| run.settings.filters.is_empty());
    let cases = join_cases(shards)?;
    super::statistic::check_unmixed(&cases)?;
    if cases.len() > MOST_CASES {
        return Err(format!("together they hold {} cases, and the limit for a file is {MOST_CASES}", cases.len()));
    }
    Ok(Results {
        complete: runs().all(|run| run.complete),
        started_at: runs().map(|run| run.started_at).min().unwrap_or(first.started_at),
        label: (!labels.is_empty()).then(|| labels.join(" + ")),
        settings: Settings {
            filters: if takes_everything { vec![] } else { union(runs().map(|run| &run.settings.filters[..])) },
            params: union(runs().map(|run| &run.settings.params[..])),
            skip: union(runs().map(|run| &run.settings.skip[..])),
            guides: union(runs().map(|run| &run.settings.guides[..])),
            rounds: runs().map(|run| run.settings.rounds).max().unwrap_or_default(),
            ..first.settings.clone()
        },
        warnings: union(runs().map(|run| &run.warnings[..])),
        device: runs().find(|run| run.device.pci_bus.is_some()).unwrap_or(first).device.clone(),
        telemetry: runs().find_map(|run| run.telemetry.clone()),
        incidents: runs().flat_map(|run| run.incidents.clone()).collect(),
        findings: vec![],
        cases,
        ..first.clone()
    })
}

fn union<'a>(lists: impl Iterator<Item = &'a [String]>) -> Vec<String> {
    lists.flatten().collect::<IndexSet<_>>().into_iter().cloned().collect()
}

fn check_one_setup(shards: &[(String, Results)]) -> Result<(), String> {
    // Every two, since a shard that names no PCI bus agrees with both of two cards.
    let pairs = shards.iter().enumerate().flat_map(|(place, a)| shards[place + 1..].iter().map(move |b| (a, b)));
    for ((a_name, a), (b_name, b)) in pairs {
        if !a.device.may_be_same_setup(&b.device) {
            let [a, b] = [a, b].map(|run| run.device.summary());
            return Err(format!("{a_name} was measured on {a}, and {b_name} on another device or driver: {b}"));
        }
        if let Some((a, b)) = a.tool_change(b) {
            return Err(format!("{a_name} was measured by gpugauge {a}, and {b_name} by {b}"));
        }
    }
    Ok(())
}

/// A case may be in two shards where only one reached it, or where both say the same. Choosing between two figures
/// would lose one.
fn join_cases(shards: &[(String, Results)]) -> Result<Vec<CaseResult>, String> {
    let mut cases: IndexMap<&str, (&str, &CaseResult)> = IndexMap::new();
    for (name, case) in shards.iter().flat_map(|(name, run)| run.cases.iter().map(move |case| (name, case))) {
        match cases.get(&*case.id) {
            Some((_, kept)) if *kept == case || case.status() == Status::Skipped => {}
            Some((other, kept)) if kept.status() != Status::Skipped => {
                return Err(format!("{other} and {name} both have a result for {}; shards must not overlap", case.id));
            }
            _ => drop(cases.insert(&case.id, (name, case))),
        }
    }
    Ok(cases.into_values().map(|(_, case)| case.clone()).collect())
}
