use super::Ending;
use super::options::{Limits, Printing, announce, budget};
use crate::analysis::doctor::{FMA, witnesses};
use crate::error::{Error, Result};
use crate::gpu::Selector;
use crate::measure::{self, Aim, Inspector, Recording, Schedule, Setup, Supervisor, blank_row, interrupt};
use crate::output::doctor::{Checkup, Circumstances};
use crate::output::{self, Printable, Progress, notice, status};
use crate::results::{CaseResult, Device, Results, Settings, Store};
use crate::suite::{Profile, Selection};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The fewest that give an interval of any use.
const ROUNDS: u32 = 3;

const MOST_MESSAGES: usize = 200;
static MESSAGES: Mutex<Vec<String>> = Mutex::new(Vec::new());

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gpugauge doctor
  gpugauge doctor sampler --device integrated --out bug.json")]
pub struct Arguments {
    /// Test only these cases [default: two or more of every experiment]
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    #[command(flatten)]
    selector: Selector,
    /// Where to save the report [default: gpugauge-doctor-TIME.json]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The most time for the self-test
    #[arg(long, value_name = "DURATION", default_value = "2m", value_parser = budget)]
    budget: Duration,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    printing: Printing,
}

pub fn execute(arguments: Arguments) -> Result<Ending> {
    let rows = chosen_rows(&arguments.filters)?;
    let by_time = jiff::Timestamp::now().strftime("gpugauge-doctor-%Y%m%dT%H%M%SZ.json").to_string();
    let store = Store::at(&arguments.out.clone().unwrap_or(by_time.into()))?;
    if store.path().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv")) {
        return Err(Error::in_file(store.path(), "the report is JSON, so name a .json file"));
    }

    interrupt::catch();
    let mut results = Results::begin(Device::default(), Settings::default(), None, vec![]);
    let mut circumstances = Circumstances { system: system(), variables: variables(), ..Circumstances::default() };
    let ended = self_test(&arguments, rows, &mut results, &mut circumstances);
    // A device that does not open is worth a report too, but a mistake in the options is not.
    if let Err(mistake @ Error::Input(_)) = ended {
        return Err(mistake);
    }
    circumstances.stopped = ended.as_ref().err().map(Error::to_string);
    circumstances.driver_messages = std::mem::take(&mut MESSAGES.lock().unwrap_or_else(PoisonError::into_inner));
    let has_figure = results.cases.iter().any(|case| case.figure().is_some());
    let checkup = Checkup::new(results, circumstances);
    announce(&store);
    let saved = store.write(checkup.json().as_bytes());
    arguments.printing.print(&checkup)?;
    saved?;
    notice(&format!("Saved {}, to attach to a bug report. Nothing was sent.", store.path().display()));
    ended.map(|()| Ending::problem_if(checkup.diagnosis.has_problem() || !has_figure))
}

fn chosen_rows(filters: &[String]) -> Result<Vec<CaseResult>> {
    let everything = || ["*"].into_iter().chain(witnesses()).map(str::to_owned).collect();
    let filters = if filters.is_empty() { everything() } else { filters.to_vec() };
    let selection = Selection { filters, profile: Some(Profile::Smoke), ..Selection::default() };
    Ok(selection.cases()?.iter().map(blank_row).collect())
}

fn self_test(
    arguments: &Arguments,
    rows: Vec<CaseResult>,
    results: &mut Results,
    found: &mut Circumstances,
) -> Result<()> {
    let deadline = Instant::now() + arguments.budget;
    let setup = Setup {
        on_driver_message: keep_message,
        deadline: Some(deadline),
        ..arguments.limits.setup(arguments.selector.clone())
    };
    let settings = Settings {
        profile: Profile::Smoke.to_string(),
        filters: arguments.filters.clone(),
        rounds: ROUNDS,
        budget_seconds: Some(arguments.budget.as_secs_f64()),
        timeout_seconds: setup.timeout.as_secs_f64(),
        seed: rand::random(),
        ..Settings::default()
    };
    found.adapters = measure::list_adapters(Selector { device: None, ..arguments.selector.clone() }, keep_message)?;
    // A driver that cannot be inspected may still measure, and one that cannot open says so below.
    match Inspector::open(setup.clone()).and_then(|mut inspector| inspector.inspect(FMA, false)) {
        Err(Error::Interrupted) => return Err(Error::Interrupted),
        inspected => found.compiler_statistics = inspected.ok().and_then(Result::ok).unwrap_or_default(),
    }
    let supervisor = Supervisor::open(setup)?;
    status(&format!("Testing {}", supervisor.device.summary()));
    let begun = Results::begin(supervisor.device.clone(), settings, None, rows);
    let mut recordings = [Recording::new(supervisor, begun, None)];
    let ended =
        measure::measure(&mut recordings, &Schedule::Until(Aim::Figures(&[])), Some(deadline), &Progress::new());
    [*results] = recordings.map(|recording| recording.results);
    ended
}

fn keep_message(line: &str) {
    let mut messages = MESSAGES.lock().unwrap_or_else(PoisonError::into_inner);
    if messages.len() < MOST_MESSAGES && messages.iter().all(|known| known != line) {
        messages.push(line.to_owned());
    }
    output::driver_message(line);
}

fn system() -> String {
    let kernel =
        std::fs::read_to_string("/proc/sys/kernel/osrelease").map(|release| format!(", Linux {}", release.trim()));
    format!("{}{}", os_info::get(), kernel.unwrap_or_default())
}

fn variables() -> Vec<String> {
    const PREFIXES: [&str; 13] = [
        "VK_",
        "WGPU_",
        "GPUGAUGE_",
        "MESA_",
        "LIBGL_",
        "DRI_",
        "RADV_",
        "AMD_",
        "ANV_",
        "INTEL_",
        "NVK_",
        "__NV_",
        "MVK_",
    ];
    let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    let mut names: Vec<String> = names.filter(|name| PREFIXES.iter().any(|prefix| name.starts_with(prefix))).collect();
    names.sort();
    names
}
