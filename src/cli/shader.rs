use super::Ending;
use super::options::{Limits, MOST_ROUNDS, Printing, budget};
use super::sampling::Sampling;
use crate::error::{Error, Result};
use crate::gpu::{Fault, Selector};
use crate::measure::{Inspector, LimitFinder, Setup, interrupt};
use crate::output::shader::{Entry, Profiled, so_far};
use crate::output::{Progress, status};
use crate::results::{Lack, Outcome};
use crate::suite::user::format::{Amount, Amounts, Experiment, Pass, Stage};
use crate::suite::user::{Suite, literal};
use crate::suite::{Catalogue, Selection};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gpugauge shader blur.wgsl
  gpugauge shader blur.frag --size 3840x2160 --texture source=photo.png
  gpugauge shader particles.comp.spv --size 100000 --set dt=0.016
  gpugauge shader blur.wgsl --constant RADIUS=8 --static --isa

For axes, frames of several passes, expected outputs and gates, write a suite for `run --suite`.")]
pub struct Arguments {
    /// A compute, vertex or fragment shader in WGSL, GLSL or SPIR-V
    file: String,
    /// One entry point [default: each in turn]
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// Only entry points of this stage; also the stage of a GLSL file whose name does not tell it
    #[arg(long, ignore_case = true)]
    stage: Option<Stage>,
    /// Only compile it, and print the compiler's statistics. This works on a driver that executes nothing
    #[arg(long = "static", conflicts_with_all = ["rounds", "time_only"])]
    is_static: bool,
    /// Print the machine code too
    #[arg(long)]
    isa: bool,
    /// Time it, and do not look for what limits it
    #[arg(long)]
    time_only: bool,
    /// Fresh processes to measure it in [default: 3, and up to 9 while its limit is in doubt]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_ROUNDS)))]
    rounds: Option<u32>,
    /// The most time to take, such as 10s or 2m
    #[arg(long, value_name = "DURATION", value_parser = budget)]
    budget: Option<Duration>,
    /// Run it without wgpu's bounds checks. A shader that strays may crash the driver
    #[arg(long)]
    unchecked: bool,
    #[command(flatten)]
    selector: Selector,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    sampling: Sampling,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten, next_help_heading = "Inputs, which are otherwise made up")]
    inputs: Inputs,
}

#[derive(clap::Args)]
struct Inputs {
    /// Pixels, lanes or vertices, such as 512x512 or 100000 [default: 1920x1080]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<Amounts>,
    /// A uniform, a push constant or a field of a buffer, such as dt=0.016 or light.colour=1,0.9,0.8; may be repeated
    #[arg(long, visible_alias = "uniform", value_name = "NAME=V,…", value_parser = named)]
    set: Vec<(String, String)>,
    /// An override constant or a specialisation constant, by name or id; may be repeated
    #[arg(long, visible_alias = "override", value_name = "NAME=V", value_parser = named)]
    constant: Vec<(String, String)>,
    /// A macro for GLSL; may be repeated
    #[arg(long, short = 'D', value_name = "NAME[=V]")]
    define: Vec<String>,
    /// A texture's picture, or its size, such as source=photo.png or source=256x256; may be repeated
    #[arg(long, value_name = "NAME=PNG|WxH", value_parser = named)]
    texture: Vec<(String, String)>,
    /// The length of a buffer's run-time array; may be repeated [default: one element for each lane]
    #[arg(long, value_name = "NAME=N", value_parser = named)]
    elements: Vec<(String, String)>,
    /// The format of a fragment shader's targets, by location, such as rgba16float [default: rgba8unorm]
    #[arg(long, value_name = "FORMAT,…", value_delimiter = ',')]
    target: Vec<String>,
}

fn named(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=').filter(|(name, value)| !name.trim().is_empty() && !value.is_empty());
    parts.map(|(name, value)| (name.trim().to_owned(), value.to_owned())).ok_or("write it as NAME=VALUE".into())
}

fn size(text: &str) -> Result<Amounts, String> {
    let sides = text.split(['x', 'X', '×', ',']).map(|side| side.trim().parse::<u32>().ok().filter(|side| *side > 0));
    let sides = sides.map(|side| side.map(|side| Amount::Number(side.into()))).collect::<Option<Vec<_>>>();
    sides.map(Amounts::Many).ok_or("give whole numbers from 1 up, such as 512x512 or 100000".into())
}

impl Arguments {
    /// The options, as a suite would say them.
    fn experiment(&self) -> Experiment {
        let (inputs, amount) = (&self.inputs, |text: &str| Amount::Text(literal(text)));
        let listed = |text: &str| Amounts::Many(text.split(',').map(amount).collect());
        let defined = |text: &String| {
            text.split_once('=').map_or((text.clone(), amount("1")), |(name, value)| (name.into(), amount(value)))
        };
        let pass = Pass { shader: self.file.clone(), entry: self.entry.clone(), stage: self.stage, ..Pass::default() };
        let mut experiment = Experiment {
            size: inputs.size.clone(),
            values: inputs.set.iter().map(|(name, values)| (name.clone(), listed(values))).collect(),
            constants: inputs.constant.iter().map(|(name, value)| (name.clone(), amount(value))).collect(),
            defines: inputs.define.iter().map(defined).collect(),
            passes: vec![pass],
            ..Experiment::default()
        };
        for (name, value) in &inputs.texture {
            let resource = experiment.resources.entry(name.clone()).or_default();
            match size(value) {
                Ok(size) => resource.size = Some(size),
                Err(_) => resource.png = Some(literal(value)),
            }
        }
        for (name, count) in &inputs.elements {
            experiment.resources.entry(name.clone()).or_default().elements = Some(amount(count));
        }
        for (place, format) in inputs.target.iter().enumerate() {
            let name = if place == 0 { "target".into() } else { format!("target{place}") };
            experiment.resources.entry(name).or_default().format = Some(literal(format));
        }
        experiment
    }
}

pub fn execute(arguments: Arguments) -> Result<Ending> {
    let deadline = arguments.budget.map(|budget| Instant::now() + budget);
    if arguments.file.to_lowercase().ends_with(".toml") {
        let file = &arguments.file;
        return Err(Error::Input(format!("{file} is a suite, so measure it with: gpugauge run --suite {file}")));
    }
    let catalogue = Catalogue::of(Suite::of_entry_points(&arguments.experiment(), !arguments.unchecked)?);
    let mut entries = Vec::new();
    for case in Selection::default().cases_in(&catalogue)? {
        let built = case.experiment.origin.as_ref().map(|origin| origin.build(&case)).transpose()?;
        entries
            .extend(built.and_then(|built| built.lone).map(|pass| Entry::new(crate::measure::blank_row(&case), pass)));
    }

    interrupt::catch();
    let setup = Setup { deadline, ..arguments.limits.setup(arguments.selector.clone()) };
    let setup = arguments.sampling.applied_to(setup).on(&catalogue);
    let mut inspector = Inspector::open(setup.clone())?;
    let lack = inspector.lack()?;
    for entry in entries.iter_mut().filter(|_| lack.is_none()) {
        entry.compiled = refusing_sizes(inspector.inspect(&entry.row.id, arguments.isa)?, &arguments.file)?;
    }
    let device = inspector.device.clone();
    drop(inspector);

    let warnings = if arguments.is_static { vec![] } else { time(&mut entries, &arguments, setup, &catalogue)? };
    let Arguments { file, is_static, isa, .. } = arguments;
    let profiled = Profiled { file, device, is_static, with_code: isa, lack, entries, warnings };
    arguments.printing.print(&profiled)?;
    Ok(Ending::problem_if(profiled.has_problem()))
}

/// A size that the device cannot take is the user's to change.
fn refusing_sizes<T>(outcome: Result<T, Fault>, file: &str) -> Result<Result<T, Fault>> {
    match outcome {
        Err(Fault::Unsupported(reason))
            if Lack::in_reason(&reason).any(|it| matches!(it, Lack::Limit | Lack::Memory)) =>
        {
            Err(Error::Input(format!("{file}: it {reason}")))
        }
        outcome => Ok(outcome),
    }
}

/// Returns the run's warnings.
fn time(entries: &mut [Entry], arguments: &Arguments, setup: Setup, catalogue: &Catalogue) -> Result<Vec<String>> {
    let deadline = setup.deadline;
    let mut finder = LimitFinder::open(setup, catalogue)?;
    // A shader that hangs would otherwise do so under each of its overrides too.
    for entry in entries.iter_mut() {
        if let Err(fault) = refusing_sizes(finder.supervisor.verify(&entry.row.id)?, &arguments.file)? {
            entry.row.outcome = Outcome::Missing(fault.status(), fault.to_string());
        }
        if arguments.time_only {
            entry.pass.traits.overrides.clear();
        }
    }
    let open = entries.iter().filter(|entry| entry.row.is_open());
    let passes: Vec<_> = open.map(|entry| (entry.row.id.clone(), &entry.pass)).collect();
    let announce = |row: &_| so_far(row).iter().for_each(|text| status(text));
    let (found, warnings) = finder.find(&passes, arguments.rounds, deadline, &Progress::new(), announce)?;
    for (entry, limited) in entries.iter_mut().filter(|entry| entry.row.is_open()).zip(found) {
        (entry.row, entry.reason, entry.gaps) = (limited.row, limited.reason, limited.gaps);
    }
    Ok(warnings)
}
