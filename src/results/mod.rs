//! The results file: what a run found, and how it is written and read.

mod case;
mod cell;
mod device;
mod executable;
mod finding;
mod history;
mod identity;
mod json;
mod lack;
mod limit;
mod merge;
mod model;
mod read;
mod replace;
mod round;
mod statistic;
mod store;
mod system;
pub mod table;
mod telemetry;
#[cfg(test)]
mod tests;
mod unrelated;
mod user;

pub use case::*;
pub use device::*;
pub use executable::*;
pub use finding::{Finding, FindingKind};
pub use history::*;
pub use identity::{PciBus, histories};
pub use json::to_json;
pub use lack::Lack;
pub use limit::MOST_CASES;
pub use merge::merge;
pub use read::read;
pub use round::{Round, Sample};
pub use statistic::{Meaning, parts_of_statistic, statistic_rows, subject_of};
pub use store::Store;
pub use system::system_version;
pub use telemetry::{CaseTelemetry, Range, Sensed, Telemetry};
pub use user::*;

use crate::tuning::Tuning;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub const FORMAT: &str = "gpugauge-results";
pub const VERSION: u32 = 1;

/// One run of gpugauge on one device.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Results {
    /// Always `gpugauge-results`.
    pub format: String,
    pub version: u32,
    /// False until every round of every case has been tried.
    pub complete: bool,
    #[schemars(with = "String", extend("format" = "date-time"))]
    pub started_at: jiff::Timestamp,
    #[serde(default)]
    pub label: Option<String>,
    #[serde(default)]
    pub tool: Tool,
    #[serde(default)]
    pub host: Host,
    #[serde(default)]
    pub settings: Settings,
    pub device: Device,
    /// How the device was sampled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tuning: Option<Tuning>,
    /// Each worker that died, hung or lost its device, and each warm-up that failed.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "limit::entries")]
    pub incidents: Vec<Incident>,
    /// The share of the sampling time in which the device had work.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub busy_share: Option<f64>,
    /// Clocks, power and temperature, where the system gives them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub telemetry: Option<Telemetry>,
    /// What a reader should know before trusting the figures.
    #[serde(default, deserialize_with = "limit::entries")]
    pub warnings: Vec<String>,
    /// What the sweeps showed. They follow from the cases, and are worked out again whenever a file is shown.
    #[serde(default, deserialize_with = "limit::entries")]
    pub findings: Vec<Finding>,
    #[serde(deserialize_with = "limit::cases")]
    pub cases: Vec<CaseResult>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Tool {
    pub name: String,
    pub version: String,
    /// `release`, or `debug`, which inflates the host's costs.
    pub build: String,
}

/// The machine, without its name or its user's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Host {
    pub os: String,
    /// On Linux, the kernel's release.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub os_version: Option<String>,
    pub arch: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cpu_model: Option<String>,
    pub cpu_threads: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Incident {
    /// The case that the worker was on, if any. It may still have a figure, from another worker.
    pub case: Option<String>,
    pub what: String,
}

impl std::fmt::Display for Incident {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.case.iter().try_for_each(|case| write!(formatter, "{case}: "))?;
        formatter.write_str(&self.what)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Settings {
    pub profile: String,
    #[serde(deserialize_with = "limit::entries")]
    pub filters: Vec<String>,
    #[serde(deserialize_with = "limit::entries")]
    pub params: Vec<String>,
    /// The filters of `--skip`.
    #[serde(skip_serializing_if = "Vec::is_empty", deserialize_with = "limit::entries")]
    pub skip: Vec<String>,
    /// The names of the guides whose claims chose the cases.
    #[serde(skip_serializing_if = "Vec::is_empty", deserialize_with = "limit::entries")]
    pub guides: Vec<String>,
    /// The usual rounds for a case.
    pub rounds: u32,
    /// Where a case may have fewer or more, as its precision allows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub least_rounds: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most_rounds: Option<u32>,
    /// `--precision`, as a share.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget_seconds: Option<f64>,
    /// `--clock`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock_mhz: Option<f64>,
    pub timeout_seconds: f64,
    pub memory_mib: u64,
    /// Orders the cases in each round.
    pub seed: u32,
}

impl Results {
    pub fn begin(device: Device, settings: Settings, label: Option<String>, cases: Vec<CaseResult>) -> Self {
        let now = jiff::Timestamp::now();
        Self {
            format: FORMAT.into(),
            version: VERSION,
            complete: false,
            started_at: now.round(jiff::Unit::Millisecond).unwrap_or(now),
            label,
            tool: Tool {
                name: env!("CARGO_PKG_NAME").into(),
                version: env!("CARGO_PKG_VERSION").into(),
                build: if cfg!(debug_assertions) { "debug" } else { "release" }.into(),
            },
            host: Host {
                os: std::env::consts::OS.into(),
                os_version: system_version(),
                arch: std::env::consts::ARCH.into(),
                cpu_model: system::cpu_model(),
                cpu_threads: std::thread::available_parallelism().map_or(0, usize::from),
            },
            settings,
            device,
            tuning: None,
            incidents: vec![],
            busy_share: None,
            telemetry: None,
            warnings: vec![],
            findings: vec![],
            cases,
        }
    }

    pub fn case(&self, id: &str) -> Option<&CaseResult> {
        self.cases.iter().find(|case| case.id == id)
    }

    pub fn findings_of(&self, experiment: &str) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(move |finding| finding.experiment == experiment)
    }

    pub fn has_problem(&self) -> bool {
        self.cases.iter().any(|case| case.status().is_problem())
    }

    /// The cases of each experiment, under `family/experiment`, in the order they first appear.
    pub fn by_experiment(&self) -> IndexMap<&str, Vec<&CaseResult>> {
        let mut groups: IndexMap<&str, Vec<&CaseResult>> = IndexMap::new();
        for case in &self.cases {
            groups.entry(case.experiment_id()).or_default().push(case);
        }
        groups
    }
}
