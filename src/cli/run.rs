use super::Ending;
use super::options::{Measuring, Printing};
use super::resume;
use crate::error::{Error, Result};
use crate::gpu::Selector;
use crate::measure::{Recording, Schedule, Supervisor, blank_row, interrupt, measure};
use crate::output::notice;
use crate::results::{Results, Store};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gpugauge run --profile smoke
  gpugauge run 'sampler/filter/*trilinear' --device discrete --format md
  gpugauge run --resume --out nightly.json")]
pub struct Arguments {
    #[command(flatten)]
    pub measuring: Measuring,
    #[command(flatten)]
    pub selector: Selector,
    /// A note to keep with the run
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub label: Option<String>,
    /// Where to save the results, as JSON [default: a new file in results/]
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Finish the interrupted run in --out, or the latest one in results/
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    printing: Printing,
}

pub fn execute(arguments: Arguments) -> Result<Ending> {
    interrupt::catch();
    let mut recordings = [if arguments.resume { resume::reopen(&arguments)? } else { begin(&arguments)? }];
    notice(&format!("Measuring on {}", recordings[0].results.device.summary()));
    let schedule = Schedule::whole(&recordings[0].results);
    let ended = measure(&mut recordings, &schedule);
    let [Recording { results, store, .. }] = recordings;

    // Even a run that ended badly shows what it measured.
    let printed = if results.cases.iter().any(|case| !case.rounds.is_empty()) || ended.is_ok() {
        arguments.printing.print(&results)
    } else {
        Ok(())
    };
    let path = store.as_ref().map(|store| store.path().display().to_string()).unwrap_or_default();
    match ended {
        Ok(()) => notice(&format!("Saved {path}")),
        Err(Error::Interrupted) => {
            notice(&format!("Saved what was measured. To finish: gpugauge run --resume --out {path}"))
        }
        Err(_) => {}
    }
    ended.and(printed)?;
    Ok(Ending::problem_if(results.has_problem()))
}

fn begin(arguments: &Arguments) -> Result<Recording> {
    let measuring = &arguments.measuring;
    let cases = measuring.selection.cases()?;
    let store = arguments.out.as_deref().map(Store::at).transpose()?;
    let supervisor = Supervisor::open(measuring.limits.setup(arguments.selector.clone()))?;
    let rows = cases.iter().map(blank_row).collect();
    let results = Results::begin(supervisor.device.clone(), measuring.settings(), arguments.label.clone(), rows);
    let store = match store {
        Some(store) => store.save(&results).map(|()| store)?,
        None => Store::create(&results)?,
    };
    Ok(Recording::new(supervisor, results, Some(store)))
}
