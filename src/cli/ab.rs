use super::Ending;
use super::confirm::{Deadlines, confirm};
use super::gate::{GateFormat, Judging};
use super::options::{Measuring, announce};
use super::stand_in::{Chosen, check_pair};
use crate::analysis::compare::{Comparison, Method};
use crate::error::{Error, Result};
use crate::gpu::{Backend, Selector};
use crate::measure::{Aim, Recording, Schedule, Setup, Supervisor, blank_row, interrupt, measure};
use crate::output::comparison::Comparisons;
use crate::output::{Progress, notice, status};
use crate::results::{CaseResult, Device, Outcome, Results, Status, Store};
use crate::suite::Catalogue;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("suites").multiple(true), after_help = "\
Examples:
  gpugauge ab alu --b-env VK_DRIVER_FILES=patched_icd.json
  gpugauge ab --a-suite old/shaders.toml --b-suite shaders.toml --threshold 2%
  gpugauge ab sampler --a-backend vulkan --b-backend gl --fail-on none --a-out vulkan.json --b-out gl.json")]
pub struct Arguments {
    #[command(flatten)]
    measuring: Measuring,
    /// For both sides, where a side names no device or backend of its own.
    #[command(flatten)]
    selector: Selector,
    /// A variable for side A's environment; may be repeated
    #[arg(long, value_name = "K=V", value_parser = variable)]
    a_env: Vec<(String, String)>,
    /// A variable for side B's environment; may be repeated
    #[arg(long, value_name = "K=V", value_parser = variable)]
    b_env: Vec<(String, String)>,
    /// Side A's device
    #[arg(long, value_name = "DEVICE")]
    a_device: Option<String>,
    /// Side B's device
    #[arg(long, value_name = "DEVICE")]
    b_device: Option<String>,
    /// Side A's graphics API
    #[arg(long, value_name = "BACKEND", ignore_case = true)]
    a_backend: Option<Backend>,
    /// Side B's graphics API
    #[arg(long, value_name = "BACKEND", ignore_case = true)]
    b_backend: Option<Backend>,
    /// Side A's suite of your own shaders, in place of --suite
    #[arg(long, value_name = "FILE", group = "suites")]
    a_suite: Option<PathBuf>,
    /// Side B's suite
    #[arg(long, value_name = "FILE", group = "suites")]
    b_suite: Option<PathBuf>,
    /// Save side A as a results file
    #[arg(long, value_name = "FILE")]
    a_out: Option<PathBuf>,
    /// Save side B as a results file
    #[arg(long, value_name = "FILE")]
    b_out: Option<PathBuf>,
    #[command(flatten)]
    judging: Judging,
    /// How to print the data
    #[arg(long, default_value = "table", ignore_case = true)]
    format: GateFormat,
}

fn variable(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=').filter(|(name, _)| !name.is_empty());
    parts.map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("write it as NAME=VALUE".into())
}

/// One side's cases.
struct Cases {
    catalogue: Catalogue,
    /// In the same order on both sides.
    shared: Vec<CaseResult>,
    /// Those that the other side's suite lacks, which are not measured.
    own: Vec<CaseResult>,
}

impl Arguments {
    fn cases(&self) -> Result<[Cases; 2]> {
        let Measuring { suites, selection, .. } = &self.measuring;
        if suites.suite.is_none() && self.a_suite.is_some() != self.b_suite.is_some() {
            return Err(Error::Input(
                "give both --a-suite and --b-suite, or --suite for the side that has none".into(),
            ));
        }
        let chosen = |suite: &Option<PathBuf>| {
            let catalogue = suites.catalogue_or(suite.as_deref())?;
            let own = selection.cases_in(&catalogue)?.iter().map(blank_row).collect();
            Ok::<_, Error>(Cases { catalogue, shared: vec![], own })
        };
        let [mut a, mut b] = [chosen(&self.a_suite)?, chosen(&self.b_suite)?];
        for row in std::mem::take(&mut a.own) {
            match b.own.iter().position(|theirs| theirs.id == row.id) {
                Some(place) => {
                    a.shared.push(row);
                    b.shared.push(b.own.remove(place));
                }
                None => a.own.push(row),
            }
        }
        if a.shared.is_empty() {
            return Err(Error::Input("the two suites have no case in common; give their experiments one name".into()));
        }
        for row in a.own.iter_mut().chain(&mut b.own) {
            row.outcome = Outcome::Missing(Status::Skipped, "the other side's suite lacks it".into());
        }
        Ok([a, b])
    }

    /// Refuses sides that differ in a way that nobody chose. Returns a warning for sides that were set up apart and
    /// do not differ.
    fn check_sides(&self, a: &Device, b: &Device) -> Result<Option<String>> {
        let apart = Selector {
            device: self.a_device.clone().or(self.b_device.clone()),
            backend: self.a_backend.or(self.b_backend),
        };
        let is_set = |name: &str| self.a_env.iter().chain(&self.b_env).any(|(given, _)| given == name);
        check_pair(a, b, Chosen::by(&apart, is_set)).map_err(Error::NoDevice)?;
        let differ = (&self.a_env, &self.a_device, self.a_backend) != (&self.b_env, &self.b_device, self.b_backend);
        let warning = "A and B opened the same device and driver, by name and version, although their settings differ.";
        Ok((differ && a.is_same_setup(b)).then(|| warning.into()))
    }
}

pub fn execute(arguments: Arguments) -> Result<Ending> {
    let Arguments { measuring, selector, judging, a_out, b_out, .. } = &arguments;
    let deadlines = Deadlines::of(measuring, true);
    let [a_cases, b_cases] = arguments.cases()?;
    let rules = judging.rules(&a_cases.shared.iter().map(|row| row.id.as_str()).collect::<Vec<_>>())?;
    let (a_store, b_store) =
        (a_out.as_deref().map(Store::at).transpose()?, b_out.as_deref().map(Store::at).transpose()?);
    if a_store.as_ref().zip(b_store.as_ref()).is_some_and(|(a, b)| a.is_at(b.path())) {
        return Err(Error::Input("--a-out and --b-out name the same file".into()));
    }

    interrupt::catch();
    let settings = measuring.settings();
    let side = |name: &str,
                environment: &[(String, String)],
                device: &Option<String>,
                backend: Option<Backend>,
                cases: &Cases,
                store| {
        let selector =
            Selector { device: device.clone().or(selector.device.clone()), backend: backend.or(selector.backend) };
        let supervisor = Supervisor::open(Setup {
            environment: environment.to_vec(),
            ..measuring.setup(selector, deadlines.confirming).on(&cases.catalogue)
        })?;
        status(&format!("{name}: {}", supervisor.device.summary()));
        let variables = environment.iter().map(|(name, value)| format!(" {name}={value}"));
        let label = Some(format!("{name}{}", variables.collect::<String>()));
        let results = Results::begin(supervisor.device.clone(), settings.clone(), label, cases.shared.clone());
        Ok::<_, Error>(Recording::new(supervisor, results, store))
    };
    let mut sides = [
        side("A", &arguments.a_env, &arguments.a_device, arguments.a_backend, &a_cases, a_store)?,
        side("B", &arguments.b_env, &arguments.b_device, arguments.b_backend, &b_cases, b_store)?,
    ];
    let same_driver = arguments.check_sides(&sides[0].results.device, &sides[1].results.device)?;
    same_driver.iter().for_each(|warning| notice(warning));
    sides.iter().filter_map(|side| side.store.as_ref()).for_each(announce);
    measure(&mut sides, &Schedule::Until(Aim::Verdicts(&rules)), deadlines.measuring, &Progress::new())?;
    confirm(&mut sides, &rules, None, deadlines.confirming)?;

    let [mut a, mut b] = sides.map(|side| side.results);
    a.cases.extend(a_cases.own);
    b.cases.extend(b_cases.own);
    b.warnings.extend(same_driver);
    let runs = vec![("B".to_owned(), Comparison::of(vec![&a], &b, Method::Paired, &rules, 1))];
    let comparisons =
        Comparisons { base_name: "A".into(), runs, method: Method::Paired, threshold: rules.usual_threshold() };
    let ending = judging.conclude(&comparisons, arguments.format)?;
    Ok(Ending::problem_if(judging.minds_a_problem(&b, &rules) || ending == Ending::FoundProblem))
}
