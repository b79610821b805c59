//! What `drift` prints.

use super::run::{software_caution, tally};
use super::{Document, Printable, Table, pretty, record_rows, row};
use crate::analysis::drift::{CaseDrift, Drift};
use crate::analysis::verdict::Verdict;
use crate::units::{faster_or_slower, times};
use serde_json::json;

pub struct Drifts<'a>(pub Vec<Drift<'a>>);

/// A case's steps, its creep and its note, in words.
pub fn story(drift: &Drift, case: &CaseDrift) -> String {
    let steps = case.steps.iter().map(|step| {
        let run = drift.runs[step.run];
        let driver =
            step.driver_change.as_ref().map(|(was, now)| format!(", where the driver went from {was} to {now}"));
        let day = run.results.started_at.strftime("%Y-%m-%d");
        format!("a step at {} ({day}), {}{}", run.name(), faster_or_slower(step.ratio), driver.unwrap_or_default())
    });
    let creep = case.creep.map(|ratio| format!("creep over {} runs, {}", case.points.len(), faster_or_slower(ratio)));
    steps.chain(creep).chain(Some(case.note.clone()).filter(|note| !note.is_empty())).collect::<Vec<_>>().join("; ")
}

pub fn span(drift: &Drift) -> String {
    let [first, last] = [&drift.runs[0].results, drift.latest()].map(|run| run.started_at.strftime("%Y-%m-%d %H:%M"));
    let verdicts = tally(drift.cases.iter().map(|case| case.verdict));
    format!("Runs: {}, from {first} to {last} UTC. Cases: {verdicts}.", drift.runs.len())
}

impl Drifts<'_> {
    fn records(&self) -> impl Iterator<Item = serde_json::Value> {
        self.0.iter().flat_map(|drift| {
            drift.cases.iter().map(move |case| {
                let steps = case.steps.iter().map(|step| {
                    let run = drift.runs[step.run];
                    let driver = step.driver_change.as_ref().map(|(was, now)| json!({ "from": was, "to": now }));
                    json!({
                        "run": run.path.to_string_lossy(), "started_at": run.results.started_at, "label": run.results.label,
                        "ratio": step.ratio, "driver_change": driver,
                    })
                });
                let device = &drift.latest().device;
                json!({
                    "id": case.id, "verdict": case.verdict, "ratio": case.ratio, "device": device.identity(),
                    "device_type": device.kind, "runs": case.points.len(), "steps": steps.collect::<Vec<_>>(),
                    "creep": case.creep, "note": story(drift, case),
                })
            })
        })
    }
}

impl Printable for Drifts<'_> {
    fn document(&self) -> Document {
        let mut document = Document::default();
        for drift in &self.0 {
            document.heading(drift.latest().device.identity());
            software_caution(&drift.latest().device).into_iter().for_each(|caution| document.warning(caution));
            document.text(span(drift));
            let eventful = drift.cases.iter().filter(|case| case.verdict != Verdict::Same || !case.steps.is_empty());
            let rows = eventful
                .map(|case| row![case.id, case.verdict, case.ratio.map(times).unwrap_or_default(), story(drift, case)]);
            document.table(Table::new(row!["case", "verdict", "ratio", "history"], rows));
        }
        document
    }

    fn rows(&self) -> Vec<Vec<String>> {
        record_rows(&["id", "verdict", "ratio", "device", "device_type", "runs", "creep", "note"], self.records())
    }

    fn json(&self) -> String {
        pretty(&json!({ "cases": self.records().collect::<Vec<_>>() }))
    }
}
