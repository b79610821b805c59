//! A run as CSV: one row for each case, and each row enough on its own to be compared.

use super::cell::{boolean, figure, has_zone, name, time, whole};
use super::limit::{MOST_CASES, too_many};
use super::{
    CaseResult, CaseRow, CaseTelemetry, Device, FORMAT, Relative, Results, Settings, Split, Status, Tool, UserCase,
    VERSION,
};
use std::collections::HashMap;

const REQUIRED: [&str; 10] =
    ["id", "status", "unit", "better", "value", "low", "high", "clock", "revision", "started_at"];

/// Columns that hold the same value in every row of a run. The count comes last, so that a cut anywhere shows.
fn run_columns(results: &Results) -> Vec<(&'static str, String)> {
    let device = &results.device;
    vec![
        ("device", device.name.clone()),
        ("device_type", device.kind.to_string()),
        ("vendor_id", device.vendor_id.to_string()),
        ("device_id", device.device_id.to_string()),
        ("backend", device.backend.clone()),
        ("driver", device.driver.clone()),
        ("driver_version", device.driver_version.clone()),
        ("label", results.label.clone().unwrap_or_default()),
        ("started_at", results.started_at.to_string()),
        ("profile", results.settings.profile.clone()),
        ("tool_version", results.tool.version.clone()),
        ("warnings", results.warnings.join(LIST_SEPARATOR)),
        ("complete", results.complete.to_string()),
        ("format_version", results.version.to_string()),
        ("pci_bus", device.pci_bus.clone().unwrap_or_default()),
        ("shader_compiler", device.shader_compiler.clone().unwrap_or_default()),
        ("filters", results.settings.filters.join(LIST_SEPARATOR)),
        ("param_options", results.settings.params.join(LIST_SEPARATOR)),
        ("busy_share", number(results.busy_share)),
        ("driver_build", text(device.driver_build.as_ref())),
        ("shader_compiler_version", text(device.shader_compiler_version.as_ref())),
        ("case_count", results.cases.len().to_string()),
    ]
}

/// These go just before the last column too, and only in a run that has them.
fn later_run_columns(results: &Results) -> Vec<(&'static str, String)> {
    let lists = [("skip_options", &results.settings.skip), ("guides", &results.settings.guides)];
    lists
        .into_iter()
        .filter(|(_, list)| !list.is_empty())
        .map(|(name, list)| (name, list.join(LIST_SEPARATOR)))
        .collect()
}

const LIST_SEPARATOR: &str = " | ";

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// Always with an exponent, so that no reader can take the decimal mark for a thousands separator.
fn number(value: Option<f64>) -> String {
    text(value.map(|value| format!("{value:e}")))
}

fn case_columns(case: &CaseResult) -> Vec<(&'static str, String)> {
    let row = CaseRow::from(case.clone());
    let split = row.split.as_ref();
    vec![
        ("id", row.id),
        ("family", row.family),
        ("experiment", row.experiment),
        ("status", row.status.to_string()),
        ("value", number(row.value)),
        ("low", number(row.low)),
        ("high", number(row.high)),
        ("unit", row.unit.to_string()),
        ("better", row.better.to_string()),
        ("clock", text(row.clock)),
        ("round_count", text(row.round_count)),
        ("bound", text(split.map(|split| split.bound))),
        ("cpu_seconds", number(split.and_then(|split| split.cpu))),
        ("gpu_seconds", number(split.and_then(|split| split.gpu))),
        ("gpu_clock", text(split.map(|split| split.gpu_clock))),
        ("reason", text(row.reason)),
        ("revision", row.revision),
    ]
}

/// These go just before the last column, so that those of earlier releases keep their places.
fn later_case_columns(case: &CaseResult) -> Vec<(&'static str, String)> {
    let relative = case.figure().and_then(|figure| figure.relative);
    vec![
        ("relative", number(relative.map(|relative| relative.value))),
        ("relative_low", number(relative.and_then(|relative| relative.low))),
        ("relative_high", number(relative.and_then(|relative| relative.high))),
        ("relative_round_count", text(relative.and_then(|relative| relative.round_count))),
        ("note", text(case.note.as_ref())),
    ]
}

/// Only in a run of a user's suite.
fn user_columns(case: &CaseResult) -> Vec<(&'static str, String)> {
    let user = case.user.as_ref();
    vec![
        ("baseline", text(user.map(|user| &user.baseline))),
        ("work", number(user.map(|user| user.work))),
        ("output_checked", text(user.map(|user| user.output_checked))),
        ("bounds_checks", text(user.map(|user| user.bounds_checks))),
        ("limited_by", text(user.and_then(|user| user.limited_by))),
    ]
}

/// Only in a run that knows a clock or a power.
fn telemetry_columns(case: &CaseResult) -> Vec<(&'static str, String)> {
    let CaseTelemetry { shader_hz, shader_spread, memory_hz, watts, work_per_joule } = case.telemetry;
    let columns = [
        ("shader_hz", shader_hz),
        ("shader_spread", shader_spread),
        ("memory_hz", memory_hz),
        ("watts", watts),
        ("work_per_joule", work_per_joule),
    ];
    columns.map(|(name, value)| (name, number(value))).into()
}

/// The header, then the rows.
pub fn to_rows(results: &Results) -> Vec<Vec<String>> {
    let (run, later_run) = (run_columns(results), later_run_columns(results));
    let (run, count) = run.split_at(run.len() - 1);
    let has_user_cases = results.cases.iter().any(|case| case.user.is_some());
    let user = |case| if has_user_cases { user_columns(case) } else { vec![] };
    let has_telemetry = results.cases.iter().any(|case| !case.telemetry.is_empty());
    let telemetry = |case| if has_telemetry { telemetry_columns(case) } else { vec![] };
    let has_clock_reason = results.cases.iter().any(|case| case.clock_reason().is_some());
    let clock =
        |case: &CaseResult| Vec::from_iter(has_clock_reason.then(|| ("clock_reason", text(case.clock_reason()))));
    let named = |case| {
        [
            &case_columns(case),
            run,
            &later_case_columns(case),
            &user(case),
            &later_run,
            &telemetry(case),
            &clock(case),
            count,
        ]
        .concat()
        .into_iter()
    };
    let header = results.cases.first().map(|case| named(case).map(|(name, _)| name.to_owned()).collect());
    header.into_iter().chain(results.cases.iter().map(|case| named(case).map(|(_, cell)| cell).collect())).collect()
}

/// CSV text in which a spreadsheet finds no formula.
pub fn write_csv(rows: &[Vec<String>]) -> String {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    for row in rows {
        let guarded = row.iter().map(|cell| if needs_guard(cell) { format!("'{cell}") } else { cell.clone() });
        writer.write_record(guarded).expect("memory takes any row");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory takes any row")).into_owned()
}

/// Text that begins with the guard itself is guarded too, so that reading gives it back.
fn needs_guard(cell: &str) -> bool {
    cell.starts_with(['=', '+', '-', '@', '\'', '\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@'])
}

struct Row<'a> {
    line: usize,
    record: csv::StringRecord,
    columns: &'a HashMap<String, usize>,
}

impl Row<'_> {
    fn text(&self, column: &str) -> &str {
        let cell = self.columns.get(column).and_then(|index| self.record.get(*index)).unwrap_or_default().trim();
        cell.strip_prefix('\'').unwrap_or(cell)
    }

    fn wrong(&self, column: &str, cause: impl std::fmt::Display) -> String {
        format!("line {}, column {column}: {cause}", self.line)
    }

    fn optional<T>(&self, column: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
        let cell = Some(self.text(column)).filter(|cell| !cell.is_empty());
        cell.map(|cell| parse(cell).map_err(|cause| self.wrong(column, cause))).transpose()
    }

    fn required<T>(&self, column: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<T, String> {
        self.optional(column, parse)?.ok_or_else(|| self.wrong(column, "the cell is empty"))
    }

    /// Whether this is something that a person has added, such as a remark or a total under the table.
    fn is_note(&self) -> bool {
        let id = self.text("id");
        let could_be_id = id.contains('/') && !id.contains([' ', ':']);
        !could_be_id && name::<Status>(self.text("status")).is_err() && time(self.text("started_at")).is_err()
    }

    fn check_length(&self, needed: usize, header: usize) -> Result<(), String> {
        let (line, cells) = (self.line, self.record.len());
        if cells < needed {
            return Err(format!("line {line}: the row is cut short, with {cells} of {header} cells"));
        }
        if self.record.iter().skip(header).any(|cell| !cell.trim().is_empty()) {
            return Err(format!("line {line}: the row has more cells than the header"));
        }
        Ok(())
    }

    fn case(&self) -> Result<CaseResult, String> {
        let owned = |cell: &str| Ok(cell.to_owned());
        let split = self.optional("bound", name)?.map(|bound| {
            let (cpu, gpu) = (self.optional("cpu_seconds", figure)?, self.optional("gpu_seconds", figure)?);
            let gpu_clock = self.required("gpu_clock", name)?;
            Ok::<_, String>(Split { bound, cpu, gpu, gpu_clock, record: None, finish: None, submit: None })
        });
        let relative = self.optional("relative", figure)?.map(|value| {
            let (low, high) = (self.optional("relative_low", figure)?, self.optional("relative_high", figure)?);
            Ok::<_, String>(Relative { value, low, high, round_count: self.optional("relative_round_count", whole)? })
        });
        let user = self.optional("baseline", owned)?.map(|baseline| {
            Ok::<_, String>(UserCase {
                baseline,
                work: self.required("work", figure)?,
                output_checked: self.required("output_checked", boolean)?,
                bounds_checks: self.required("bounds_checks", boolean)?,
                limited_by: self.optional("limited_by", name)?,
                ..UserCase::default()
            })
        });
        let row = CaseRow {
            id: self.required("id", owned)?,
            family: String::new(),
            experiment: String::new(),
            params: Default::default(),
            revision: self.text("revision").to_owned(),
            status: self.required("status", name)?,
            reason: self.optional("reason", owned)?,
            note: self.optional("note", owned)?,
            user: user.transpose()?,
            unit: self.required("unit", owned)?.into(),
            better: self.required("better", name)?,
            value: self.optional("value", figure)?,
            low: self.optional("low", figure)?,
            high: self.optional("high", figure)?,
            clock: self.optional("clock", name)?,
            clock_reason: self.optional("clock_reason", owned)?,
            round_count: self.optional("round_count", whole)?,
            relative: relative.transpose()?,
            split: split.transpose()?,
            telemetry: CaseTelemetry {
                shader_hz: self.optional("shader_hz", figure)?,
                shader_spread: self.optional("shader_spread", figure)?,
                memory_hz: self.optional("memory_hz", figure)?,
                watts: self.optional("watts", figure)?,
                work_per_joule: self.optional("work_per_joule", figure)?,
            },
            rounds: vec![],
        };
        CaseResult::try_from(row).map_err(|cause| format!("line {}: {cause}", self.line))
    }

    /// The run that this row belongs to, without its cases.
    fn run(&self) -> Result<Results, String> {
        let text = |column| self.text(column).to_owned();
        let given = |column| Some(text(column)).filter(|cell| !cell.is_empty());
        let list = |column| Vec::from_iter(self.text(column).split_terminator(LIST_SEPARATOR).map(str::to_owned));
        let no_zone = (!has_zone(self.text("started_at")))
            .then(|| "The file gives no time zone for its start, so that is taken as UTC.".to_owned());
        let version = self.optional("format_version", whole)?.unwrap_or(VERSION);
        super::read::check_version(version.into()).map_err(|cause| self.wrong("format_version", cause))?;
        Ok(Results {
            format: FORMAT.into(),
            version,
            complete: self.optional("complete", boolean)?.unwrap_or(true),
            started_at: self.required("started_at", time)?,
            label: given("label"),
            tool: Tool { version: text("tool_version"), ..Tool::default() },
            host: Default::default(),
            settings: Settings {
                profile: text("profile"),
                filters: list("filters"),
                params: list("param_options"),
                skip: list("skip_options"),
                guides: list("guides"),
                ..Settings::default()
            },
            device: Device {
                name: text("device"),
                // Required: without it, a software driver's figures could pass for a GPU's.
                kind: self.required("device_type", name)?,
                vendor_id: self.optional("vendor_id", whole)?.unwrap_or_default(),
                device_id: self.optional("device_id", whole)?.unwrap_or_default(),
                backend: text("backend"),
                driver: text("driver"),
                driver_version: text("driver_version"),
                pci_bus: given("pci_bus"),
                shader_compiler: given("shader_compiler"),
                driver_build: given("driver_build"),
                shader_compiler_version: given("shader_compiler_version"),
                ..Device::default()
            },
            busy_share: self.optional("busy_share", figure)?,
            warnings: list("warnings").into_iter().chain(no_zone).collect(),
            ..Results::begin(Device::default(), Settings::default(), None, vec![])
        })
    }
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, csv::StringRecord)> {
    let reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    // Reading text flexibly from memory cannot fail.
    reader.into_records().flatten().filter(|record| record.iter().any(|cell| !cell.trim().is_empty())).map(|record| {
        // A record's position is that of the empty lines before it.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        (line + text[byte..].bytes().take_while(|byte| *byte == b'\n').count(), record)
    })
}

fn column_name(cell: &str) -> String {
    cell.trim().trim_matches('"').to_lowercase().replace([' ', '-'], "_")
}

pub(super) fn from_csv(text: &str) -> Result<Results, String> {
    const TITLE_ROWS: usize = 20;
    // An empty cell takes eight times more room in memory than in the file.
    const LONGEST_LINE: usize = 4 << 20;
    if let Some(place) = text.lines().position(|line| line.len() > LONGEST_LINE) {
        return Err(format!("line {} is longer than the limit of {} MiB", place + 1, LONGEST_LINE >> 20));
    }
    let is_header =
        |record: &csv::StringRecord| record.iter().filter(|cell| REQUIRED.contains(&&*column_name(cell))).count() >= 4;
    let found = [b',', b';', b'\t', b'|'].into_iter().find_map(|delimiter| {
        let mut rest = records(text, delimiter);
        let header = rest.by_ref().take(TITLE_ROWS).find(|(_, record)| is_header(record))?;
        Some((header, rest))
    });
    let ((header_line, header), rest) = found
        .ok_or("not a gpugauge results file: it is neither JSON nor CSV with the columns id, status, value and unit")?;

    let mut columns = HashMap::new();
    for (index, name) in header.iter().map(column_name).enumerate().filter(|(_, name)| !name.is_empty()) {
        if columns.insert(name.clone(), index).is_some() {
            return Err(format!("line {header_line}: the column {name} appears twice"));
        }
    }
    if let Some(missing) = REQUIRED.iter().chain(&["device_type"]).find(|name| !columns.contains_key(**name)) {
        return Err(format!("line {header_line}: the column {missing} is missing"));
    }
    let needed = columns
        .get("case_count")
        .map_or(0, |index| index + 1)
        .max(REQUIRED.iter().map(|name| columns[*name] + 1).max().unwrap_or(0));
    let rows = rest.map(|(line, record)| Row { line, record, columns: &columns }).filter(|row| !row.is_note());
    let mut rows = rows.map(|row| row.check_length(needed, header.len()).map(|()| row));
    let first = rows.next().ok_or(format!("the file is cut short after the header on line {header_line}"))??;
    assemble(&first, rows)
}

/// Holds one row at a time, besides the first.
fn assemble<'a>(first: &Row, rest: impl Iterator<Item = Result<Row<'a>, String>>) -> Result<Results, String> {
    let mut results = first.run()?;
    let count = first.columns.contains_key("case_count").then(|| first.required("case_count", whole)).transpose()?;
    let shared = [run_columns(&results), later_run_columns(&results)].concat();
    let shared: Vec<(&str, &str)> = shared.iter().map(|(column, _)| (*column, first.text(column))).collect();
    results.cases.push(first.case()?);
    let (mut lines, mut last_line) = (HashMap::from([(results.cases[0].id.clone(), first.line)]), first.line);
    for row in rest {
        let row = row?;
        if results.cases.len() == MOST_CASES {
            return Err(too_many("cases"));
        }
        if let Some((column, _)) = shared.iter().find(|(column, text)| !row.text(column).eq_ignore_ascii_case(text)) {
            return Err(row.wrong(column, format_args!("differs from line {}; a file holds one whole run", first.line)));
        }
        let case = row.case()?;
        if let Some(earlier) = lines.insert(case.id.clone(), row.line) {
            return Err(format!("line {} repeats the id {} of line {earlier}", row.line, case.id));
        }
        results.cases.push(case);
        last_line = row.line;
    }
    match count {
        Some(count) if count as usize > results.cases.len() => Err(format!(
            "the file is cut short at line {last_line}: it has {} of {count} cases (if rows were removed on purpose, remove the column case_count)",
            results.cases.len()
        )),
        _ => Ok(results),
    }
}
