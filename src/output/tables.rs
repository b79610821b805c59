//! What `run` and `show` print: a table for each experiment, or on a terminal, the gist of a large run.

use super::run::{caption, cautions, experiment_table, facts, narrow_experiment_table, tally, wall_clock_causes};
use super::{Document, FEW_ROWS, Printable, Table, row};
use crate::results::{self, CaseResult, FindingKind, Results, Status, family_of};
use crate::units::counted;

pub struct Tables<'a> {
    pub run: &'a Results,
    /// The run before `--only` and `--skip`, which has the baselines.
    pub whole: &'a Results,
    /// Where the run is saved.
    pub file: &'a str,
    /// Whether a terminal gets every table, however many there are.
    pub all: bool,
}

impl<'a> Tables<'a> {
    pub fn of(run: &'a Results) -> Self {
        Self { run, whole: run, file: "FILE", all: false }
    }

    fn statuses(&self) -> impl Iterator<Item = Status> {
        self.run.cases.iter().map(CaseResult::status)
    }

    fn is_small(&self) -> bool {
        let cases = &self.run.cases;
        cases.len() <= FEW_ROWS || cases.iter().all(|case| family_of(&case.id) == family_of(&cases[0].id))
    }

    fn verdict(&self) -> String {
        let measured = self.statuses().filter(|status| *status == Status::Ok).count();
        let wrong = self.statuses().filter(|status| status.is_problem()).count();
        let wrong = if wrong == 0 { "none".into() } else { wrong.to_string() };
        format!("Measured {measured} of {}, and {wrong} went wrong.", counted(self.run.cases.len(), "case"))
    }

    fn open(&self, document: &mut Document) {
        cautions(self.run).into_iter().for_each(|caution| document.warning(caution));
        document.list(facts(self.run));
    }

    /// Returns whether any interval is written as a factor, in the short way.
    fn add_tables(&self, document: &mut Document, table_of: fn(&Results, &str, &[&CaseResult]) -> Table) -> bool {
        let (whole, mut has_factor) = (self.whole.by_experiment(), false);
        for (id, cases) in self.run.by_experiment() {
            let table = table_of(self.whole, id, &cases);
            has_factor |= table.rows.iter().flatten().any(|cell| cell.starts_with("×/÷"));
            document.heading(id);
            document.text(caption(id, whole.get(id).unwrap_or(&cases)));
            document.table(table);
            let findings = self.run.findings_of(id).map(|finding| format!("Finding: {}", finding.sentence()));
            document.list(findings.chain(wall_clock_causes(cases)));
        }
        if self.run.has_problem() {
            let problems = tally(self.statuses().filter(|status| status.is_problem()));
            document.warning(format!("Some cases went wrong ({problems}). Their rows give the reasons."));
        }
        has_factor
    }

    fn add_gist(&self, document: &mut Document) {
        let is_news = |kind| !matches!(kind, FindingKind::None | FindingKind::Plateau | FindingKind::FrameBudget);
        let mut findings = self.run.findings.iter().filter(|finding| is_news(finding.kind)).peekable();
        if findings.peek().is_some() {
            document.heading("Findings");
        }
        document.list(findings.map(|finding| {
            let cases = format!("{}/{}", finding.experiment, finding.series);
            format!("{}: {}", cases.trim_end_matches('/'), finding.text)
        }));

        let problems: Vec<&CaseResult> = self.run.cases.iter().filter(|case| case.status().is_problem()).collect();
        let rows =
            problems.iter().take(FEW_ROWS).map(|case| row![case.id, case.status(), case.reason().unwrap_or_default()]);
        let some = if problems.len() > FEW_ROWS { format!("the first {FEW_ROWS} of ") } else { String::new() };
        document.section(
            format!("Went wrong: {some}{}", problems.len()),
            Table::new(row!["case", "status", "reason"], rows),
        );

        let example = self.run.cases[0].experiment_id();
        document.list([
            format!("One table: gpugauge show {} --only {example}", self.file),
            format!("Every table: gpugauge show {} --all", self.file),
        ]);
    }
}

impl Printable for Tables<'_> {
    fn document(&self) -> Document {
        let mut document = Document::default();
        self.open(&mut document);
        self.add_tables(&mut document, experiment_table);
        document.text(tally(self.statuses()));
        document
    }

    fn on_screen(&self) -> Document {
        let mut document = Document::default();
        document.verdict(self.verdict());
        self.open(&mut document);
        if !self.all && !self.is_small() {
            self.add_gist(&mut document);
        } else if self.add_tables(&mut document, narrow_experiment_table) {
            document.text("An interval of ×/÷2 reaches from half the figure to twice the figure.");
        }
        document.text(tally(self.statuses()));
        document
    }

    fn rows(&self) -> Vec<Vec<String>> {
        self.run.rows()
    }

    fn json(&self) -> String {
        self.run.json()
    }
}

impl Printable for Results {
    fn document(&self) -> Document {
        Tables::of(self).document()
    }

    fn on_screen(&self) -> Document {
        Tables::of(self).on_screen()
    }

    fn rows(&self) -> Vec<Vec<String>> {
        results::table::to_rows(self)
    }

    fn json(&self) -> String {
        results::to_json(self)
    }
}
