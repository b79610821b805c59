//! What `check` prints.

use super::run::{cautions, tally};
use super::{Document, Printable, Table, pretty, record_rows, row};
use crate::analysis::claims::{Advice, ClaimVerdict, Judged, advice, judge};
use crate::guides::{Expectation, Guide};
use crate::results::{Lack, Results};
use crate::units::faster_or_slower;
use serde_json::json;

pub struct Check<'a> {
    pub guides: &'a [Guide],
    pub results: &'a Results,
    pub claims: Vec<Judged<'a>>,
    pub advice: Vec<Advice<'a>>,
}

/// The command that would measure a claim which was not.
pub fn command(judged: &Judged) -> Option<String> {
    let reason = judged.reason.as_ref()?;
    let remedies = Lack::in_reason(reason).map(|lack| match lack {
        Lack::Vulkan => " --backend vulkan",
        Lack::Memory => " --memory 2048",
        Lack::Feature | Lack::Limit => "",
    });
    let options: String = remedies.chain(reason.contains("--timeout").then_some(" --timeout 300")).collect();
    Some(match &judged.claim.expect {
        Expectation::Peak(_) if reason.contains("--peak-bandwidth") => {
            "gpugauge check FILE --peak-bandwidth GB_PER_SECOND".into()
        }
        Expectation::Cliff(cliff) => format!("gpugauge run {}{options}", cliff.series),
        other => format!("gpugauge run {}{options}", other.cases().join(" ")),
    })
}

pub fn advice_text(item: &Advice) -> String {
    let harm = if item.effect < 1.0 { "Not on this device: " } else { "" };
    format!("{harm}{} Following it is {} here ({}).", item.advice, faster_or_slower(item.effect), item.claim)
}

impl<'a> Check<'a> {
    pub fn of(guides: &'a [Guide], results: &'a Results, peak_bandwidth: Option<f64>) -> Self {
        Self { guides, results, claims: judge(guides, results, peak_bandwidth), advice: advice(guides, results) }
    }

    pub fn claims_of(&self, guide: &'a Guide) -> impl Iterator<Item = &Judged<'a>> {
        self.claims.iter().filter(move |judged| std::ptr::eq(judged.guide, guide))
    }

    /// Whether the device is the guide's own hardware, and the count of each verdict.
    pub fn standing(&self, guide: &'a Guide) -> String {
        let hardware = guide.hardware_of(None);
        let names: Vec<&str> = hardware.iter().map(|hardware| hardware.name.as_str()).collect();
        let relation = match hardware.iter().find(|hardware| hardware.is(&self.results.device)) {
            Some(own) => format!("This device is the guide's own hardware: {}.", own.name),
            None if names.is_empty() => "The guide names no hardware.".into(),
            None => format!("This device is other hardware; the guide speaks for {}.", names.join(", ")),
        };
        let mut verdicts: Vec<ClaimVerdict> = self.claims_of(guide).map(|judged| judged.verdict).collect();
        verdicts.sort_by(|a, b| b.cmp(a));
        format!("{relation} Claims: {}.", tally(verdicts))
    }

    fn records(&self) -> impl Iterator<Item = serde_json::Value> {
        self.claims.iter().map(|judged| {
            let (number, claim) = (judged.number.map(|(number, _)| number), judged.claim);
            let interval = number.and_then(|number| number.interval());
            json!({
                "id": claim.id(), "guide": judged.guide.name, "verdict": judged.verdict,
                "expected": judged.expected, "measured": judged.measured,
                "value": number.map(|number| number.value()), "low": interval.map(|ends| ends.0), "high": interval.map(|ends| ends.1),
                "statement": claim.statement, "title": judged.guide.title, "section": claim.section,
                "own_hardware": judged.own_hardware, "device_type": self.results.device.kind,
                "cases": claim.expect.cases(), "reason": judged.reason, "command": command(judged),
            })
        })
    }
}

/// What the guide says and where, with the hardware where that is only some of the guide's.
pub fn saying(judged: &Judged) -> String {
    let hardware = judged.guide.hardware_of(Some(judged.claim));
    let narrower = hardware.len() < judged.guide.hardware_of(None).len();
    let names = hardware.iter().filter(|_| narrower).map(|hardware| hardware.name.as_str());
    let source: Vec<&str> =
        [judged.claim.section.as_str()].into_iter().chain(names).filter(|part| !part.is_empty()).collect();
    if source.is_empty() {
        judged.claim.statement.clone()
    } else {
        format!("{} [{}]", judged.claim.statement, source.join("; "))
    }
}

fn both_sides<'a>(judged: &'a Judged) -> [&'a str; 2] {
    [&judged.expected, judged.measured.as_deref().unwrap_or_default()]
}

/// One long cell would widen a whole table.
fn is_long(judged: &Judged) -> bool {
    both_sides(judged).iter().any(|text| text.chars().count() > 40)
}

impl Printable for Check<'_> {
    fn document(&self) -> Document {
        let mut document = Document::default();
        cautions(self.results).into_iter().for_each(|caution| document.warning(caution));
        document.text(format!("Device: {}", self.results.device.summary()));
        document.text("Ratios are of speeds, with 95% intervals. On other hardware, a claim that differs is a finding, not an error in the guide.");
        for guide in self.guides {
            document.heading(format!("{}: {}", guide.name, guide.title));
            document.text(self.standing(guide));
            let rows = self.claims_of(guide).map(|judged| {
                let [expected, measured] = if is_long(judged) { ["see below"; 2] } else { both_sides(judged) };
                row![judged.claim.id(), judged.verdict, expected, measured, saying(judged)]
            });
            document.table(Table::new(row!["claim", "verdict", "expected", "measured", "the guide says"], rows));
            document.list(self.claims_of(guide).filter(|judged| is_long(judged)).map(|judged| {
                let [expected, measured] = both_sides(judged);
                format!(
                    "{} expects: {expected}. Measured: {}.",
                    judged.claim.id(),
                    Some(measured).filter(|text| !text.is_empty()).unwrap_or("nothing")
                )
            }));
            document.list(self.claims_of(guide).filter_map(|judged| {
                Some(format!(
                    "{} was not measured: {}. To measure it: {}",
                    judged.claim.id(),
                    judged.reason.as_ref()?,
                    command(judged)?
                ))
            }));
        }
        document.heading("The advice that matters most on this device");
        if self.advice.is_empty() {
            document.text("No advice had an effect beyond the noise in what was measured.");
        }
        document.list(self.advice.iter().map(advice_text));
        document
    }

    fn rows(&self) -> Vec<Vec<String>> {
        let fields = [
            "id",
            "guide",
            "verdict",
            "expected",
            "measured",
            "statement",
            "section",
            "own_hardware",
            "device_type",
            "reason",
            "command",
        ];
        record_rows(&fields, self.records())
    }

    fn json(&self) -> String {
        let claims: Vec<_> = self.records().collect();
        pretty(
            &json!({ "device": self.results.device, "warnings": cautions(self.results), "claims": claims, "advice": self.advice }),
        )
    }
}
