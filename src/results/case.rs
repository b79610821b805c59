//! One case's row in a results file.

use super::{CaseTelemetry, Lack, Round, UserCase};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "CaseRow", into = "CaseRow")]
pub struct CaseResult {
    pub id: String,
    pub revision: String,
    pub unit: Unit,
    pub better: Better,
    pub outcome: Outcome,
    pub note: Option<String>,
    pub user: Option<UserCase>,
    pub telemetry: CaseTelemetry,
    pub rounds: Vec<Round>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Measured(Figure),
    /// The status, which is never `ok`, and the reason.
    Missing(Status, String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    pub value: f64,
    /// The 95% interval. There is none after one round.
    pub interval: Option<(f64, f64)>,
    /// How many rounds the interval rests on, where that is known.
    pub round_count: Option<u32>,
    pub clock: Clock,
    /// Why the device's work was timed by the wall clock, if it was.
    pub clock_reason: Option<String>,
    pub split: Option<Split>,
    pub relative: Option<Relative>,
}

/// A case's value over that of its experiment's baseline case, from samples that the two took in turns.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Relative {
    pub value: f64,
    /// With `high`, the ratio's own 95% interval. There is none after one round.
    pub low: Option<f64>,
    pub high: Option<f64>,
    /// How many rounds the interval rests on.
    pub round_count: Option<u32>,
}

impl Relative {
    pub const BASELINE: Self = Self { value: 1.0, low: Some(1.0), high: Some(1.0), round_count: None };

    pub fn interval(self) -> Option<(f64, f64)> {
        self.low.zip(self.high)
    }

    pub fn is_baseline(self) -> bool {
        self == Self::BASELINE
    }
}

/// Seconds for each unit of work, on the host and on the device. A part that did not grow with the work is null.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Split {
    /// The slower side, which gives the case its value.
    pub bound: Side,
    pub cpu: Option<f64>,
    pub record: Option<f64>,
    pub finish: Option<f64>,
    pub submit: Option<f64>,
    pub gpu: Option<f64>,
    /// The clock behind `gpu`.
    pub gpu_clock: Clock,
}

macro_rules! lowercase_enum {
    ($(#[$doc:meta])* $name:ident { $($variant:ident),* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema, strum::Display)]
        #[serde(rename_all = "lowercase")]
        #[strum(serialize_all = "lowercase")]
        pub enum $name { $($variant),* }
    };
}

lowercase_enum!(Side { Cpu, Gpu });
lowercase_enum!(Better { Higher, Lower });
lowercase_enum!(
    /// Device timestamps, wall time around the submission, or the host's own cost. A statistic is the compiler's word.
    Clock { Gpu, Wall, Cpu, Compiler }
);
lowercase_enum!(Status { Ok, Unsupported, Invalid, Failed, Timeout, Skipped });

impl Status {
    /// Whether the case ran and went wrong.
    pub fn is_problem(self) -> bool {
        matches!(self, Self::Invalid | Self::Failed | Self::Timeout)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString)]
#[serde(from = "String", into = "String")]
pub enum Unit {
    #[strum(serialize = "op/s")]
    Ops,
    #[strum(serialize = "sample/s")]
    Samples,
    #[strum(serialize = "load/s")]
    Loads,
    #[strum(serialize = "pixel/s")]
    Pixels,
    #[strum(serialize = "vertex/s")]
    Vertices,
    #[strum(serialize = "triangle/s")]
    Triangles,
    #[strum(serialize = "primitive/s")]
    Primitives,
    #[strum(serialize = "ray/s")]
    Rays,
    #[strum(serialize = "B/s")]
    Bytes,
    /// For each unit of work.
    #[strum(serialize = "s")]
    Seconds,
    /// Of a compiler statistic, whatever the driver counts.
    #[strum(serialize = "count")]
    Count,
    /// From a later release.
    #[strum(default)]
    Other(String),
}

impl From<String> for Unit {
    fn from(text: String) -> Self {
        text.parse().unwrap_or(Self::Other(text))
    }
}

impl From<Unit> for String {
    fn from(unit: Unit) -> Self {
        unit.to_string()
    }
}

impl Unit {
    pub fn better(&self) -> Better {
        if *self == Self::Seconds { Better::Lower } else { Better::Higher }
    }
}

/// An axis's value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Param {
    Number(u64),
    Name(String),
}

/// The `axis=value` segments of an id.
pub fn segments(id: &str) -> impl Iterator<Item = (&str, &str)> {
    id.split('/').skip(2).filter_map(|segment| segment.split_once('='))
}

/// An id's segments, without one axis.
pub fn name_without(id: &str, axis: &str) -> String {
    let others = segments(id).filter(|(name, _)| *name != axis);
    others.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join("/")
}

pub fn params_of(id: &str) -> IndexMap<String, Param> {
    let parse = |value: &str| value.parse().map_or_else(|_| Param::Name(value.to_owned()), Param::Number);
    segments(id).map(|(axis, value)| (axis.to_owned(), parse(value))).collect()
}

pub fn family_of(id: &str) -> &str {
    id.split('/').next().unwrap_or(id)
}

/// `family/experiment`.
pub fn experiment_of(id: &str) -> &str {
    id.match_indices('/').nth(1).map_or(id, |(end, _)| &id[..end])
}

impl CaseResult {
    pub fn experiment_id(&self) -> &str {
        experiment_of(&self.id)
    }

    pub fn axis(&self, name: &str) -> Option<&str> {
        segments(&self.id).find(|(axis, _)| *axis == name).map(|(_, value)| value)
    }

    pub fn number(&self, axis: &str) -> Option<u32> {
        self.axis(axis)?.parse().ok()
    }

    pub fn figure(&self) -> Option<&Figure> {
        match &self.outcome {
            Outcome::Measured(figure) => Some(figure),
            Outcome::Missing(..) => None,
        }
    }

    pub fn status(&self) -> Status {
        match self.outcome {
            Outcome::Measured(_) => Status::Ok,
            Outcome::Missing(status, _) => status,
        }
    }

    /// Whether it has a figure that was sampled apart from the case that it is held against, for lack of memory.
    pub fn was_crowded_out(&self) -> bool {
        self.figure().is_some() && self.rounds.iter().filter(|round| round.crowded_out).count() * 2 > self.rounds.len()
    }

    /// Whether nothing has ruled a figure out.
    pub fn is_open(&self) -> bool {
        matches!(self.status(), Status::Ok | Status::Skipped)
    }

    /// Whether the case is `unsupported` for this cause.
    pub fn lacks(&self, lack: Lack) -> bool {
        matches!(&self.outcome, Outcome::Missing(Status::Unsupported, reason) if Lack::in_reason(reason).any(|named| named == lack))
    }

    pub fn clock_reason(&self) -> Option<&str> {
        self.figure()?.clock_reason.as_deref()
    }

    pub fn reason(&self) -> Option<&str> {
        match &self.outcome {
            Outcome::Measured(_) => None,
            Outcome::Missing(_, reason) => Some(reason),
        }
    }
}

/// One point of an experiment. Only a case whose status is `ok` has a value.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct CaseRow {
    pub id: String,
    #[serde(default)]
    pub family: String,
    #[serde(default)]
    pub experiment: String,
    #[serde(default)]
    pub params: IndexMap<String, Param>,
    /// Changes when the workload does.
    #[serde(default)]
    pub revision: String,
    pub status: Status,
    pub reason: Option<String>,
    /// A cost of wgpu's own that the figure includes on this backend, or the driver's name for a statistic.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// Only in a case from a user's suite.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub user: Option<UserCase>,
    #[schemars(with = "String")]
    pub unit: Unit,
    pub better: Better,
    /// In base units.
    pub value: Option<f64>,
    /// With `high`, a 95% interval that includes the noise between processes.
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub clock: Option<Clock>,
    /// Why `clock`, or `split.gpu_clock`, is `wall`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock_reason: Option<String>,
    /// How many rounds the interval rests on.
    pub round_count: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relative: Option<Relative>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub split: Option<Split>,
    #[serde(default, skip_serializing_if = "CaseTelemetry::is_empty")]
    pub telemetry: CaseTelemetry,
    #[serde(default)]
    pub rounds: Vec<Round>,
}

impl From<CaseResult> for CaseRow {
    fn from(case: CaseResult) -> Self {
        let figure = case.figure();
        let interval = figure.and_then(|figure| figure.interval);
        Self {
            family: family_of(&case.id).to_owned(),
            experiment: case.id.split('/').nth(1).unwrap_or_default().to_owned(),
            params: params_of(&case.id),
            status: case.status(),
            reason: case.reason().map(str::to_owned),
            value: figure.map(|figure| figure.value),
            low: interval.map(|(low, _)| low),
            high: interval.map(|(_, high)| high),
            clock: figure.map(|figure| figure.clock),
            clock_reason: figure.and_then(|figure| figure.clock_reason.clone()),
            round_count: figure.and_then(|figure| figure.round_count),
            relative: figure.and_then(|figure| figure.relative),
            split: figure.and_then(|figure| figure.split.clone()),
            id: case.id,
            revision: case.revision,
            note: case.note,
            user: case.user,
            unit: case.unit,
            better: case.better,
            telemetry: case.telemetry,
            rounds: case.rounds,
        }
    }
}

impl TryFrom<CaseRow> for CaseResult {
    type Error = String;

    fn try_from(row: CaseRow) -> Result<Self, String> {
        let outcome = outcome_of(&row).map_err(|cause| format!("case {}: {cause}", row.id))?;
        let CaseRow { id, revision, unit, better, note, user, telemetry, rounds, .. } = row;
        Ok(Self { id, revision, unit, better, outcome, note, user, telemetry: telemetry.plausible(), rounds })
    }
}

fn outcome_of(row: &CaseRow) -> Result<Outcome, String> {
    if !row.id.contains('/') {
        return Err("an id has the form family/experiment/axis=value".into());
    }
    let value = match (row.status, row.value) {
        (Status::Ok, Some(value)) => value,
        (Status::Ok, None) => return Err("its status is ok, but it has no value".into()),
        (status, Some(_)) => return Err(format!("its status is {status}, but it has a value")),
        (status, None) => return Ok(Outcome::Missing(status, row.reason.clone().unwrap_or_default())),
    };
    let interval = match row.unit {
        Unit::Count if value == 0.0 && row.low == row.high && row.low.is_none_or(|low| low == 0.0) => Some((0.0, 0.0)),
        _ => checked_interval(value, row.low, row.high)?,
    };
    if let Some(Relative { value, low, high, .. }) = row.relative {
        checked_interval(value, low, high).map_err(|cause| format!("in relative, {cause}"))?;
    }
    let clock = row.clock.ok_or("its status is ok, but it names no clock")?;
    let (round_count, split, relative) = (row.round_count, row.split.clone(), row.relative);
    Ok(Outcome::Measured(Figure {
        value,
        interval,
        round_count,
        clock,
        clock_reason: row.clock_reason.clone(),
        split,
        relative,
    }))
}

fn checked_interval(value: f64, low: Option<f64>, high: Option<f64>) -> Result<Option<(f64, f64)>, String> {
    // The bounds keep every ratio of two figures finite.
    if let Some(bad) = [Some(value), low, high].into_iter().flatten().find(|x| !(1e-100..=1e100).contains(x)) {
        return Err(format!("{bad:e} is not a positive figure in any plausible range"));
    }
    match (low, high) {
        (None, None) => Ok(None),
        (Some(low), Some(high)) if low <= value && value <= high => Ok(Some((low, high))),
        (Some(low), Some(high)) => Err(format!("its value {value} is not between low {low} and high {high}")),
        _ => Err("it has only one of low and high".into()),
    }
}
