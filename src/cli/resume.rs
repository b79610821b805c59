//! `run --resume`: takes up a saved run, if nothing has changed that would make its figures a mixture.

use super::options::{MOST_ROUNDS, Measuring};
use super::sampling::SAMPLE_SECONDS;
use crate::error::{Error, Result};
use crate::measure::{Recording, Setup, Supervisor, blank_row};
use crate::results::{self, Results, Store};
use crate::suite::Catalogue;
use crate::tuning::Tuning;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub fn read(out: Option<&Path>, measuring: &Measuring, catalogue: &Catalogue) -> Result<(PathBuf, Results)> {
    let path = out.map_or_else(latest_incomplete, |path| Ok(path.to_owned()))?;
    let results = Store::read_to_resume(&path)?;
    check_same_suite(catalogue, &results)
        .and_then(|()| check_same_work(measuring, catalogue, &results))
        .map_err(|cause| refusal(&path, cause))?;
    Ok((path, results))
}

fn refusal(path: &Path, cause: String) -> Error {
    Error::in_file(path, format_args!("cannot resume: {cause}"))
}

pub fn reopen(path: &Path, mut results: Results, measuring: &Measuring, mut setup: Setup) -> Result<Recording> {
    let store = Store::to_resume(path)?;

    let (given, settings) = (&measuring.limits, &mut results.settings);
    measuring.set_effort(settings);
    settings.most_rounds = settings.most_rounds.map(|most| most.min(MOST_ROUNDS));
    settings.timeout_seconds = given.timeout.unwrap_or(settings.timeout_seconds).clamp(0.001, 86_400.0);
    // A run that ended before its first case may not have saved its budget.
    setup.memory_mib = given.memory.or(Some(settings.memory_mib.min(1 << 20)).filter(|mib| *mib > 0));
    setup.timeout = Duration::from_secs_f64(settings.timeout_seconds);
    if let Some(saved) = results.tuning {
        let asked = Tuning { sample_latencies: saved.sample_latencies, ..saved.with(setup.opening.switches) };
        if asked != saved || !SAMPLE_SECONDS.contains(&saved.sample_seconds) {
            let cause =
                "it was started with another --timer, --keep-busy or --sample-time. Leave them out; the file has them.";
            return Err(refusal(path, cause.into()));
        }
        setup.opening.switches = saved.switches();
    }
    let supervisor = Supervisor::open(setup)?;
    if !supervisor.device.is_same_setup(&results.device) {
        let (was, now) = (results.device.summary(), supervisor.device.summary());
        return Err(refusal(
            path,
            format!(
                "it was measured on {was}, and this is another device or driver: {now}. Choose it with --device and --backend."
            ),
        ));
    }
    Ok(Recording::new(supervisor, results, Some(store)))
}

/// A user's case keeps its revision when its shader is edited.
fn check_same_suite(catalogue: &Catalogue, results: &Results) -> Result<(), String> {
    let Some((first, saved)) = results.cases.first().and_then(|case| Some((case, case.user.as_ref()?))) else {
        return Ok(());
    };
    match catalogue.parse_id(&first.id).ok().and_then(|case| blank_row(&case).user) {
        None => Err("it is a run of a suite. Name that with --suite.".into()),
        Some(now) if now.bounds_checks != saved.bounds_checks => Err("it differs in --unchecked.".into()),
        Some(now) if now.source != saved.source => {
            Err("its suite or one of its files has changed. Start a new run.".into())
        }
        Some(_) => Ok(()),
    }
}

fn check_same_work(measuring: &Measuring, catalogue: &Catalogue, results: &Results) -> Result<(), String> {
    let settings = &results.settings;
    let samples_lost = results.cases.iter().any(|case| case.figure().is_some() && case.rounds.is_empty());
    if samples_lost || !(1..=MOST_ROUNDS).contains(&settings.rounds) {
        return Err(
            "it lacks its raw samples or its settings. CSV keeps them only while `run` has not finished it.".into()
        );
    }
    if results.tool.version != env!("CARGO_PKG_VERSION") {
        return Err(format!(
            "it was started by gpugauge {}, which sampled in its own way. Start a new run.",
            results.tool.version
        ));
    }
    let selection = &measuring.selection;
    let differs = |given: &[String], saved: &[String]| !given.is_empty() && given != saved;
    if differs(&selection.filters, &settings.filters)
        || differs(&selection.skip, &settings.skip)
        || differs(&selection.params, &settings.params)
        || selection.profile.is_some_and(|profile| profile.to_string() != settings.profile)
        || measuring.rounds.is_some_and(|rounds| rounds < settings.rounds)
    {
        return Err("it was started with other filters, --skip, --param, --profile or more --rounds. Leave them out; the file has them.".into());
    }
    match results
        .cases
        .iter()
        .find(|case| catalogue.parse_id(&case.id).map(|now| now.revision()).ok().as_ref() != Some(&case.revision))
    {
        Some(case) => Err(format!("the workload of {} is not the same in this release. Start a new run.", case.id)),
        None => Ok(()),
    }
}

fn latest_incomplete() -> Result<PathBuf> {
    let paths = std::fs::read_dir(Store::DEFAULT_FOLDER).into_iter().flatten().flatten().map(|entry| entry.path());
    let runs = paths.filter(|path| path.extension().is_some_and(|extension| extension == "json"));
    let incomplete =
        runs.filter_map(|path| results::read(&path).ok().filter(|run| !run.complete).map(|run| (run.started_at, path)));
    let latest = incomplete.max().map(|(_, path)| path);
    latest.ok_or_else(|| {
        Error::Input("there is no incomplete run in results/ to resume; name its file with --out".into())
    })
}
