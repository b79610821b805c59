use super::Ending;
use super::gate::{Judging, history, ids_of};
use super::options::Printing;
use crate::analysis::drift;
use crate::error::{Error, Result};
use crate::output::drift::Drifts;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gpugauge drift history/
  gpugauge drift history/ --threshold 5% --format md")]
pub struct Arguments {
    /// Results files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    judging: Judging,
    #[command(flatten)]
    printing: Printing,
}

pub fn execute(arguments: Arguments) -> Result<Ending> {
    let runs = history(&arguments.paths)?;
    let rules = arguments.judging.rules(&ids_of(runs.iter().map(|run| &run.results)))?;
    let drifts = Drifts(drift::of(&runs, &rules));
    let cases = || drifts.0.iter().flat_map(|drift| &drift.cases);
    let failed = cases().any(|case| arguments.judging.fails(case.verdict));
    if !failed && cases().all(|case| case.ratio.is_none()) {
        return Err(Error::Input(
            "there is no history to judge: no case was measured in two runs on one device".into(),
        ));
    }
    arguments.printing.print(&drifts)?;
    Ok(Ending::problem_if(failed))
}
