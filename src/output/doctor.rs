//! What `doctor` prints, and the file that it writes.

use super::anonymous::Anonymiser;
use super::run::{software_caution, tally};
use super::{Document, Printable, clocks, row};
use crate::analysis::doctor::Diagnosis;
use crate::gpu::AdapterListing;
use crate::results::{self, CaseResult, Executable, Outcome, Results, Status};
use serde::Serialize;

/// The screen names this many of a kind. The file has them all.
const MOST_LISTED: usize = 5;

/// What a maintainer would ask about the machine.
#[derive(Default, Serialize)]
pub struct Circumstances {
    pub system: String,
    pub adapters: Vec<AdapterListing>,
    /// The names of those that steer drivers and are set. Their values could be paths.
    pub variables: Vec<String>,
    pub driver_messages: Vec<String>,
    /// Why the self-test did not reach its end.
    pub stopped: Option<String>,
    /// Of one kernel, since each driver names its statistics in its own way.
    pub compiler_statistics: Vec<Executable>,
}

#[derive(Serialize)]
pub struct Checkup {
    #[serde(flatten)]
    pub diagnosis: Diagnosis,
    #[serde(flatten)]
    circumstances: Circumstances,
    #[serde(skip)]
    results: Results,
}

impl Checkup {
    /// Every text that came from outside gpugauge loses its names here.
    pub fn new(mut results: Results, mut circumstances: Circumstances) -> Self {
        let Circumstances { system, adapters, variables, driver_messages, stopped, .. } = &mut circumstances;
        let devices = adapters.iter_mut().map(|adapter| &mut adapter.device).chain([&mut results.device]);
        let reasons = results.cases.iter_mut().filter_map(|case| match &mut case.outcome {
            Outcome::Missing(status, reason) if status.is_problem() => Some(reason),
            _ => None,
        });
        let texts = devices.map(|device| &mut device.driver_version).chain(reasons).chain([system]);
        let texts =
            texts.chain(results.incidents.iter_mut().map(|incident| &mut incident.what)).chain(&mut results.warnings);
        let anonymiser = Anonymiser::for_this_machine();
        texts.chain(variables).chain(driver_messages).chain(stopped).for_each(|text| anonymiser.clean(text));
        Self { diagnosis: Diagnosis::of(&results), circumstances, results }
    }

    fn verdict(&self) -> String {
        let Diagnosis { went_wrong, contradictions, incidents, .. } = &self.diagnosis;
        let tried = self.results.cases.iter().any(|case| case.figure().is_some() || case.status().is_problem());
        let all = self.results.cases.len();
        let untried = self.results.cases.iter().filter(|case| case.status() == Status::Skipped).count();
        match (self.diagnosis.has_problem(), &self.circumstances.stopped) {
            (true, _) => format!(
                "Found problems. Cases that went wrong: {}. Contradictions: {}. Incidents: {}.",
                went_wrong.len(),
                contradictions.len(),
                incidents.len()
            ),
            (false, Some(cause)) => format!("The self-test stopped: {cause}"),
            (false, None) if tried && untried > 0 => {
                format!("Found no problem, but {untried} of {all} cases were not tried. Give a larger --budget.")
            }
            (false, None) if tried => "Found no problem.".into(),
            (false, None) => "Nothing was measured, so nothing is known.".into(),
        }
    }

    fn clock_reason(&self, id: &str) -> &str {
        self.results.case(id).and_then(CaseResult::clock_reason).unwrap_or_default()
    }

    fn facts(&self) -> Vec<String> {
        let (results, fallbacks) = (&self.results, &self.diagnosis.clock_fallbacks);
        let measured = results.cases.iter().filter(|case| case.figure().is_some()).count();
        let example =
            fallbacks.first().map(|id| format!(", such as {id}, since {}", self.clock_reason(id))).unwrap_or_default();
        let has_statistics = if self.circumstances.compiler_statistics.is_empty() { "none" } else { "available" };
        let facts = [
            Some(format!("Device: {}", results.device.summary())),
            Some(format!("Timed by the wall clock in place of timestamps: {} of {measured}{example}", fallbacks.len())),
            results.busy_share.map(|share| format!("Device busy: {:.0}% of the sampling time", share * 100.0)),
            clocks::fact(results).or(Some("Clocks: no sensor was found".into())),
            Some(format!("Compiler statistics: {has_statistics}")),
        ];
        facts.into_iter().flatten().collect()
    }
}

fn some_of(document: &mut Document, heading: &str, items: Vec<String>) {
    if !items.is_empty() {
        let more = items.len().checked_sub(MOST_LISTED).filter(|more| *more > 0);
        document.heading(heading);
        document
            .list(items.into_iter().take(MOST_LISTED).chain(more.map(|more| format!("and {more} more, in the file"))));
    }
}

impl Printable for Checkup {
    fn document(&self) -> Document {
        let (mut document, results) = (Document::default(), &self.results);
        document.verdict(self.verdict());
        if results.cases.is_empty() {
            return document;
        }
        software_caution(&results.device)
            .into_iter()
            .chain(results.warnings.clone())
            .for_each(|text| document.warning(text));
        document.list(self.facts());
        let went_wrong = self.diagnosis.went_wrong.iter().map(|it| format!("{}: {} ({})", it.id, it.status, it.reason));
        some_of(&mut document, "Cases that went wrong", went_wrong.collect());
        some_of(&mut document, "Figures that contradict each other", self.diagnosis.contradictions.clone());
        some_of(&mut document, "Incidents", results.incidents.iter().map(ToString::to_string).collect());
        document.text(format!("Cases: {}", tally(results.cases.iter().map(CaseResult::status))));
        document
    }

    fn rows(&self) -> Vec<Vec<String>> {
        let Diagnosis { went_wrong, contradictions, clock_fallbacks, incidents, .. } = &self.diagnosis;
        let rows = went_wrong.iter().map(|problem| row![problem.status, problem.id, problem.reason]);
        let rows = rows.chain(contradictions.iter().map(|text| row!["contradiction", "", text]));
        let rows = rows.chain(clock_fallbacks.iter().map(|id| row!["clock fallback", id, self.clock_reason(id)]));
        let rows =
            rows.chain(incidents.iter().map(|it| row!["incident", it.case.as_deref().unwrap_or_default(), it.what]));
        [row!["kind", "id", "text"]].into_iter().chain(rows).collect()
    }

    /// A results file with one more field, so that every other command opens it.
    fn json(&self) -> String {
        let own = format!("{:#}", serde_json::json!(self)).replace('\n', "\n  ");
        results::to_json(&self.results).replacen('{', &format!("{{\n  \"doctor\": {own},"), 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::synthetic::{case, missing, run};

    #[test]
    fn a_self_test_that_ran_out_of_time_says_so_in_its_verdict() {
        let results = run([case("a/b", 1.0, 0.01), missing("a/c", Status::Skipped, "")]);
        assert!(Checkup::new(results, Circumstances::default()).verdict().contains("1 of 2 cases were not tried"));
    }
}
