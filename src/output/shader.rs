//! What `shader` prints: each entry point's time, what limits it, and the compiler's statistics.

use super::run::{software_caution, wall_clock_causes};
use super::{Document, Printable, Table, inspect, pretty, record_rows, row};
use crate::analysis::compare::state_of;
use crate::gpu::Fault;
use crate::results::{CaseResult, Device, Executable, LimitedBy, Relative, Status, UserCase, statistics_of};
use crate::suite::user::LonePass;
use crate::units::{scaled, spread};
use crate::workload::Remark;
use serde_json::{Value, json};

pub struct Profiled {
    pub file: String,
    pub device: Device,
    pub is_static: bool,
    pub with_code: bool,
    /// Why the device gives no statistics, if it gives none.
    pub lack: Option<Fault>,
    pub entries: Vec<Entry>,
    pub warnings: Vec<String>,
}

pub struct Entry {
    pub row: CaseResult,
    pub pass: LonePass,
    pub compiled: Result<Vec<Executable>, Fault>,
    /// For its limit.
    pub reason: &'static str,
    /// The overrides that have no figure, and why.
    pub gaps: Vec<(&'static str, String)>,
}

/// A pass's time, while more rounds look for its limit.
pub fn so_far(row: &CaseResult) -> Option<String> {
    let (figure, name) = (row.figure()?, row.id.trim_start_matches("user/"));
    let time = format!("{} {}", scaled(figure.value, "s"), spread(figure.value, figure.interval));
    Some(format!("{name} takes {time}. Measuring on, to find what limits it."))
}

impl Entry {
    pub fn new(row: CaseResult, pass: LonePass) -> Self {
        Self { row, pass, compiled: Ok(vec![]), reason: "", gaps: vec![] }
    }

    fn user(&self) -> UserCase {
        self.row.user.clone().unwrap_or_default()
    }

    fn name(&self) -> String {
        format!("{} ({})", self.pass.entry, self.pass.stage)
    }

    /// Without those of the stage that gpugauge supplies.
    fn executables(&self) -> Vec<&Executable> {
        self.compiled.iter().flatten().filter(|it| it.stages.iter().any(|stage| stage == self.pass.stage)).collect()
    }

    fn timing(&self) -> String {
        let Some(figure) = self.row.figure() else { return format!("no time: {}", state_of(&self.row)) };
        let limit = match self.user().limited_by {
            Some(LimitedBy::Unclear) => ", and its limit is unclear".to_owned(),
            Some(limit) => format!(", limited by {limit}"),
            None => String::new(),
        };
        format!("{} {}{limit}", scaled(figure.value, "s"), spread(figure.value, figure.interval))
    }

    fn warning(&self) -> Option<String> {
        let remark = self.row.remark()?;
        let advice = match remark {
            Remark::WroteNothing => {
                "Its outputs are as they were, so a compiler or an early exit may have skipped its work."
            }
            Remark::WroteLittle => "Most of its lanes may have stopped early, on a made-up value.",
            Remark::NotFinite => "It may take other paths on real data.",
        };
        Some(format!("{} {remark}. {advice} --set gives it values.", self.name()))
    }

    fn overrides(&self) -> Table {
        let (shares, percent) =
            (self.user().overrides, |share: f64| format!("{:.0}%", 100.0 * (1.0 - share)).replace("-0%", "0%"));
        let rows = self.pass.traits.overrides.iter().filter_map(|with| {
            let share = shares.get(with.name())?;
            // An override that may take twice the time shows nothing, however far its interval reaches.
            let interval = share.interval().map(|(low, high)| match high > 2.0 {
                true => format!("up to {}", percent(low)),
                false => format!("{} to {}", percent(high), percent(low)),
            });
            let signed = |text: String| text.replace('-', "−");
            Some(row![with.name(), signed(percent(share.value)), signed(interval.unwrap_or_default()), with.meaning()])
        });
        Table::new(row!["override", "time saved", "95%", "what it is"], rows)
    }
}

impl Profiled {
    pub fn has_problem(&self) -> bool {
        self.entries
            .iter()
            .any(|entry| if self.is_static { entry.compiled.is_err() } else { entry.row.figure().is_none() })
    }

    fn verdict(&self, entry: &Entry) -> String {
        let outcome = match &entry.compiled {
            _ if !self.is_static => entry.timing(),
            Err(fault) => format!("not compiled: {} ({fault})", fault.status()),
            Ok(_) if self.lack.is_some() => "valid, and not run".into(),
            Ok(_) => "compiled, and not run".into(),
        };
        format!("{}, {}: {outcome}.", self.file, entry.name())
    }

    fn add(&self, document: &mut Document, entry: &Entry) {
        let user = entry.user();
        document.heading(if self.is_static { entry.name() } else { format!("{}: {}", entry.name(), entry.pass.shape) });
        if !entry.reason.is_empty() {
            document.text(entry.reason);
        }
        document.table(entry.overrides());
        document.list(entry.gaps.iter().map(|(name, state)| format!("{name} has no figure: {state}")));
        let made_up = user.made_up.into_iter().filter(|words| !self.is_static || words.starts_with("the constant"));
        let caches = match user.fresh_memory {
            true => "Caches: it works in place, so each run gets a fresh copy, from memory",
            false => "Caches: every run has the same data, so what fits in them stays there",
        };
        let caches = entry.row.figure().map(|_| caches.to_owned());
        document.list(
            made_up.map(|words| format!("Made up: {words}")).chain(caches).chain(wall_clock_causes([&entry.row])),
        );
        match &entry.compiled {
            Err(fault) if !self.is_static && entry.row.figure().is_some() => {
                document.text(format!("No compiler statistics: {fault}."))
            }
            _ => inspect::describe(document, &entry.executables()),
        }
    }

    fn record(&self, entry: &Entry) -> Value {
        let (figure, user) = (entry.row.figure(), entry.user());
        let (low, high) = figure.and_then(|figure| figure.interval).unzip();
        let (status, reason) = match &entry.compiled {
            _ if !self.is_static => (entry.row.status(), entry.row.reason().map(str::to_owned)),
            Err(fault) => (fault.status(), Some(fault.to_string())),
            Ok(_) => (Status::Ok, None),
        };
        let gain = |(name, share): (&String, &Relative)| {
            let saved = |share: Option<f64>| share.map(|share| 1.0 - share);
            json!({ "name": name, "gain": 1.0 - share.value, "low": saved(share.high), "high": saved(share.low) })
        };
        let mut record = json!({
            "entry": entry.pass.entry, "stage": entry.pass.stage, "seconds": figure.map(|figure| figure.value),
            "low": low, "high": high, "limited_by": user.limited_by,
            "statistics": statistics_of(entry.compiled.as_deref().unwrap_or_default(), 0, entry.pass.stage),
            "status": status, "reason": reason, "size": entry.pass.shape, "clock": figure.map(|figure| figure.clock),
            "overrides": user.overrides.iter().map(gain).collect::<Vec<_>>(), "made_up": user.made_up,
            "warning": entry.warning(), "output_checked": user.output_checked, "bounds_checks": user.bounds_checks,
            "fresh_memory": user.fresh_memory, "clock_reason": entry.row.clock_reason(),
        });
        if self.with_code {
            record["code"] = json!(entry.executables().iter().flat_map(|it| &it.code).collect::<Vec<_>>());
        }
        record
    }

    fn cautions(&self) -> Vec<String> {
        let is_timed = self.entries.iter().any(|entry| entry.row.figure().is_some());
        software_caution(&self.device).filter(|_| is_timed).into_iter().chain(self.warnings.clone()).collect()
    }

    fn no_statistics(&self) -> Option<String> {
        self.lack.as_ref().map(|lack| format!("No compiler statistics: {lack}."))
    }
}

impl Printable for Profiled {
    fn document(&self) -> Document {
        let mut document = Document::default();
        self.entries.iter().for_each(|entry| document.verdict(self.verdict(entry)));
        let remarks = self.entries.iter().filter_map(Entry::warning);
        self.cautions().into_iter().chain(remarks).for_each(|caution| document.warning(caution));
        self.entries.iter().for_each(|entry| self.add(&mut document, entry));
        let has_checks = self.entries.iter().all(|entry| entry.user().bounds_checks);
        let checks = format!("Bounds checks: {}", if has_checks { "on (--unchecked turns them off)" } else { "off" });
        let output = (!self.is_static).then(|| "Output: unchecked (a suite can say what to expect)".to_owned());
        let facts = [format!("Device: {}", self.device.summary()), checks];
        document.list(facts.into_iter().chain(output).chain(self.no_statistics()));
        document
    }

    fn rows(&self) -> Vec<Vec<String>> {
        let fields = [
            "entry",
            "stage",
            "status",
            "seconds",
            "low",
            "high",
            "limited_by",
            "reason",
            "warning",
            "output_checked",
            "bounds_checks",
            "device_type",
            "statistics",
        ];
        let records = self.entries.iter().map(|entry| {
            let mut record = self.record(entry);
            record["device_type"] = json!(self.device.kind);
            record
        });
        record_rows(&fields, records)
    }

    fn json(&self) -> String {
        let pipelines: Vec<Value> = self.entries.iter().map(|entry| self.record(entry)).collect();
        let warnings = Vec::from_iter(self.cautions().into_iter().chain(self.no_statistics()));
        pretty(&json!({ "pipelines": pipelines, "file": self.file, "device": self.device, "warnings": warnings }))
    }
}
