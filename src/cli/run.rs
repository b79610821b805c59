use super::Ending;
use super::check::Checking;
use super::confirm::{Deadlines, confirm};
use super::gate::{Base, GateFormat, Judging, ids_of, nothing_in_common};
use super::options::{Measuring, announce};
use super::resume;
use super::suites::add_limits;
use crate::analysis::claims::Evidence;
use crate::analysis::compare::{Comparison, Method};
use crate::analysis::datasheet;
use crate::analysis::rules::Rules;
use crate::error::{Error, Result};
use crate::gpu::Selector;
use crate::guides::{self, Guide};
use crate::measure::{Aim, Recording, Schedule, Setup, Supervisor, blank_row, interrupt, measure};
use crate::output::comparison::Comparisons;
use crate::output::datasheet::Datasheets;
use crate::output::tables::Tables;
use crate::output::{self, Format, Printable, Progress, notice, status};
use crate::results::{CaseResult, Order, Results, Store};
use crate::suite::Catalogue;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gpugauge run --datasheet
  gpugauge run --profile smoke
  gpugauge run 'sampler/filter/*trilinear' --device discrete --format md
  gpugauge run sampler --precision 2% --budget 10m
  gpugauge run --resume --out nightly.json
  gpugauge run alu --base history/ --threshold 5%
  gpugauge run --guide intel-arc-a
  gpugauge run --suite shaders.toml")]
pub struct Arguments {
    #[command(flatten)]
    measuring: Measuring,
    #[command(flatten)]
    selector: Selector,
    #[command(flatten)]
    sensing: super::sensing::Sensing,
    /// Measure only what the datasheet needs, and print that
    #[arg(long, conflicts_with_all = ["profile", "params", "guides", "baseline"])]
    datasheet: bool,
    /// A note to keep with the run
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    label: Option<String>,
    /// Where to save the results: as JSON, or as CSV without raw samples if the name ends in .csv [default: a new file in results/]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Finish the interrupted run in --out, or the latest one in results/
    #[arg(long)]
    resume: bool,
    /// How to print the data; junit needs --base
    #[arg(long, default_value = "table", ignore_case = true)]
    format: GateFormat,
    /// Judge the run against this base, a file or a folder of runs, after measuring suspects again. --baseline is the same flag
    #[arg(long = "base", alias = "baseline", value_name = "PATH", conflicts_with = "guides", help_heading = "Gating")]
    baseline: Option<PathBuf>,
    /// The order of the runs in --base
    #[arg(long, default_value = "time", ignore_case = true, requires = "baseline", help_heading = "Gating")]
    order: Order,
    #[command(flatten, next_help_heading = "Gating")]
    judging: Judging,
    #[command(flatten, next_help_heading = "Measuring what a guide needs, and checking it")]
    checking: Checking,
}

/// What is printed at the end.
enum Purpose {
    Tables(Format),
    Datasheet(Format),
    Check(Vec<Guide>, Format),
    Gate(Base, Rules),
}

pub fn execute(arguments: Arguments) -> Result<Ending> {
    let deadlines = Deadlines::of(&arguments.measuring, arguments.baseline.is_some());
    let guides = if arguments.checking.choice.names_guides() { arguments.checking.choice.guides()? } else { vec![] };
    let catalogue = arguments.measuring.suites.catalogue()?;
    let reopened = arguments
        .resume
        .then(|| resume::read(arguments.out.as_deref(), &arguments.measuring, &catalogue))
        .transpose()?;
    let rows = match &reopened {
        Some((_, results)) => results.cases.clone(),
        None => chosen_rows(&arguments, &catalogue, &guides)?,
    };
    let purpose = purpose(&arguments, guides, &rows)?;

    interrupt::catch();
    let setup = arguments.measuring.setup(arguments.selector.clone(), deadlines.confirming).on(&catalogue);
    let mut recordings = [match reopened {
        Some((path, results)) => {
            let results = Results { label: arguments.label.clone().or(results.label), ..results };
            resume::reopen(&path, results, &arguments.measuring, setup.clone())?
        }
        None => begin(&arguments, setup.clone(), rows, &purpose)?,
    }];
    status(&format!("Measuring on {}", recordings[0].results.device.summary()));
    let base_runs = match &purpose {
        Purpose::Gate(base, _) => base.runs_for(&recordings[0].results)?,
        _ => vec![],
    };
    arguments.sensing.set_clock(&mut recordings[0].results.settings);
    // A plain run also takes care over the built-in claims, which `check` will hold it against.
    let is_plain = matches!(purpose, Purpose::Tables(_));
    let built_in = if is_plain { guides::for_plain_run(&recordings[0].results.device) } else { vec![] };
    let schedule =
        Schedule::Until(Aim::Figures(if let Purpose::Check(guides, _) = &purpose { guides } else { &built_in }));
    let measured = measure(&mut recordings, &schedule, deadlines.measuring, &Progress::new());
    let ended = measured.and_then(|()| match &purpose {
        Purpose::Gate(_, rules) => confirm(&mut recordings, rules, Some(&base_runs), deadlines.confirming),
        Purpose::Check(..) | Purpose::Datasheet(_) => Ok(()),
        Purpose::Tables(_) => add_limits(&mut recordings[0], &catalogue, setup, deadlines.confirming),
    });
    let ended = ended.and_then(|()| arguments.sensing.measure_energy(&mut recordings[0]));
    let [Recording { results, store, .. }] = recordings;
    let path = store.as_ref().map(|store| store.path().display().to_string()).unwrap_or_default();

    // Even a run that ended badly shows what it measured.
    let has_figures = ended.is_ok() || results.cases.iter().any(|case| !case.rounds.is_empty());
    let concluded = match (&purpose, &ended) {
        (Purpose::Tables(format), _) if has_figures => print_tables(&results, &path, *format).map(|()| Ending::Clean),
        (Purpose::Datasheet(format), _) if has_figures => {
            output::print(&Datasheets::of_one(path.clone(), &results).render(*format)).map(|()| Ending::Clean)
        }
        (Purpose::Check(guides, format), Ok(())) => {
            arguments.checking.conclude(guides, Evidence::of(&results), *format, false)
        }
        (Purpose::Gate(base, rules), Ok(())) => {
            let runs = vec![(path.clone(), Comparison::of(base_runs, &results, Method::Absolute, rules, 1))];
            let threshold = rules.usual_threshold();
            let comparisons = Comparisons { base_name: base.name(), runs, method: Method::Absolute, threshold };
            arguments.judging.conclude(&comparisons, arguments.format)
        }
        _ => Ok(Ending::Clean),
    };
    match ended {
        Ok(()) if results.complete => status(&format!("Saved {path}")),
        Ok(()) | Err(Error::Interrupted) => {
            let suite = arguments.measuring.suites.suite.iter().map(|suite| format!(" --suite {}", suite.display()));
            let suite: String = suite.collect();
            notice(&format!("Saved what was measured. To finish: gpugauge run --resume --out {path}{suite}"))
        }
        Err(_) => {}
    }
    let ending = ended.and(concluded)?;
    let went_wrong = match &purpose {
        Purpose::Gate(_, rules) => arguments.judging.minds_a_problem(&results, rules),
        _ => results.has_problem(),
    };
    Ok(Ending::problem_if(went_wrong || ending == Ending::FoundProblem))
}

fn print_tables(results: &Results, file: &str, format: Format) -> Result<()> {
    output::print(&Tables { file, ..Tables::of(results) }.render(format))?;
    match Datasheets::after_run(file.to_owned(), results).filter(|_| format == Format::Table && output::is_terminal()) {
        Some(datasheet) => output::print(&format!("\n{}", datasheet.render(format))),
        None => Ok(()),
    }
}

fn chosen_rows(arguments: &Arguments, catalogue: &Catalogue, guides: &[Guide]) -> Result<Vec<CaseResult>> {
    let selection = &arguments.measuring.selection;
    let needed: Vec<String> =
        guides.iter().flat_map(|guide| &guide.claims).flat_map(|claim| claim.expect.cases()).collect();
    let mut cases =
        if guides.is_empty() { selection.cases_in(catalogue)? } else { selection.among(catalogue, &needed)? };
    cases.retain(|case| !arguments.datasheet || datasheet::needs(&case.id()));
    if cases.is_empty() {
        return Err(Error::Input("the datasheet needs none of the chosen cases".into()));
    }
    Ok(cases.iter().map(blank_row).collect())
}

/// Finds every mistake in the options that can be found before measuring.
fn purpose(arguments: &Arguments, guides: Vec<Guide>, rows: &[CaseResult]) -> Result<Purpose> {
    if guides.is_empty() && arguments.checking.is_given() {
        return Err(Error::Input("--strict and --peak-bandwidth need --guide".into()));
    }
    let Some(path) = &arguments.baseline else {
        return match arguments.format {
            GateFormat::Common(format) if !arguments.judging.is_given() && arguments.datasheet => {
                Ok(Purpose::Datasheet(format))
            }
            GateFormat::Common(format) if !arguments.judging.is_given() => {
                Ok(if guides.is_empty() { Purpose::Tables(format) } else { Purpose::Check(guides, format) })
            }
            _ => Err(Error::Input(
                "--threshold, --fail-on, --config, --changes, --all and --format junit need --base".into(),
            )),
        };
    };
    let base = Base::read(path, arguments.order)?;
    let store = arguments.out.as_deref().map(Store::at).transpose()?;
    if store.is_some_and(|store| store.is_at(path)) {
        return Err(Error::in_file(path, "--out would replace the base; name another file"));
    }
    let base_results = || base.runs.iter().map(|run| &run.results);
    let rules = arguments
        .judging
        .rules(&[ids_of(base_results()), rows.iter().map(|row| row.id.as_str()).collect()].concat())?;
    let measured = |id: &str| base_results().any(|run| run.case(id).is_some_and(|case| case.figure().is_some()));
    if !rows.iter().any(|row| measured(&row.id) && !rules.ignores(&row.id)) {
        return Err(nothing_in_common(&base.name(), "this run"));
    }
    Ok(Purpose::Gate(base, rules))
}

fn begin(arguments: &Arguments, setup: Setup, rows: Vec<CaseResult>, purpose: &Purpose) -> Result<Recording> {
    let measuring = &arguments.measuring;
    let store = arguments.out.as_deref().map(Store::at).transpose()?;
    let supervisor = Supervisor::open(setup)?;
    if let Purpose::Gate(base, _) = purpose {
        base.expects(&supervisor.device, &arguments.selector)?;
    }
    let mut settings = measuring.settings();
    if let Purpose::Check(guides, _) = purpose {
        settings.guides = guides.iter().map(|guide| guide.name.clone()).collect();
    }
    if arguments.datasheet {
        settings.profile = datasheet::PROFILE.into();
    }
    store.iter().for_each(announce);
    let results = Results::begin(supervisor.device.clone(), settings, arguments.label.clone(), rows);
    let store = match store {
        Some(store) => store.save(&results).map(|()| store)?,
        None => Store::create(&results)?,
    };
    Ok(Recording::new(supervisor, results, Some(store)))
}
