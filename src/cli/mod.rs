//! The command line: arguments, one module for each command, and exit codes.

mod ab;
mod check;
mod compare;
mod confirm;
mod datasheet;
mod devices;
mod doctor;
mod drift;
mod explain;
mod gate;
mod generate;
mod inspect;
mod list;
mod merge;
mod options;
mod report;
mod resume;
mod rows;
mod run;
mod sampling;
mod sensing;
mod shader;
mod show;
mod stand_in;
mod submit;
mod suites;
#[cfg(test)]
mod tests;
mod verify;
mod words;

use crate::error::Result;
use crate::output::notice;
use clap::{Parser, Subcommand};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  gpugauge                                  measure everything on the default device
  gpugauge run --datasheet                  the device on one screen, quickly
  gpugauge run alu sampler/filter           measure one family and one experiment
  gpugauge run clear/size --param size=512  choose an axis's values
  gpugauge explain alu/latency/op=sin/type=f32
  gpugauge compare before.json after.json   what changed, beyond the noise
  gpugauge check run.json                   the vendor guides' claims, on this device
  gpugauge report run.json --out run.html   charts

Exit codes: 0 success, 1 a problem was found, 2 bad usage or input, 3 no matching device, 130 interrupted";

/// GPU microbenchmarks that check every figure they print. With no command, it runs them all.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Arguments,
    /// Print no progress. Data, warnings and errors still print
    #[arg(long, short, global = true, help_heading = None::<&str>, display_order = 900)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Measure, print tables and save a results file
    Run(run::Arguments),
    /// Put a run on one screen: rates, caches, cliffs and best sizes
    Datasheet(datasheet::Arguments),
    /// List the adapters, with the limits and features that matter here
    Devices(devices::Arguments),
    /// List cases, without touching a GPU
    List(list::Arguments),
    /// Say what a case measures, and print its kernel
    Explain(explain::Arguments),
    /// Run each case once, small and untimed, and check its output
    Verify(verify::Arguments),
    /// Print what the driver's compiler makes of the shaders, and run nothing
    Inspect(inspect::Arguments),
    /// Time a shader of your own, and say what limits it
    Shader(shader::Arguments),
    /// Print a results file in any format
    Show(show::Arguments),
    /// Hold runs against a base, side by side, with verdicts
    Compare(compare::Arguments),
    /// Measure two set-ups in alternation, and compare them
    Ab(ab::Arguments),
    /// Find steps and slow creep in a history of runs
    Drift(drift::Arguments),
    /// Join the shards of one run into one results file
    Merge(merge::Arguments),
    /// Hold a run against the vendor guides' claims
    Check(check::Arguments),
    /// Write one self-contained page with charts
    Report(report::Arguments),
    /// Test gpugauge on this device, and write one file for a bug report
    Doctor(doctor::Arguments),
    /// Print a shell's completion script
    Completions(generate::Completions),
    /// Print the JSON Schema of the results file, or of a suite
    Schema(generate::Schema),
    #[command(hide = true)]
    Submit(submit::Arguments),
    #[command(hide = true)]
    Worker,
}

/// How a command that ran to its end went.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Clean,
    FoundProblem,
}

impl Ending {
    fn problem_if(found: bool) -> Self {
        if found { Self::FoundProblem } else { Self::Clean }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no code. A limit on file size then fails a write, with a message.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    crate::logging::start();
    let ending = words::as_meant(std::env::args_os().collect()).and_then(|words| {
        let arguments = Arguments::parse_from(words);
        if arguments.quiet {
            crate::output::be_quiet();
        }
        execute(arguments.command.unwrap_or(Command::Run(arguments.run)))
    });
    match ending {
        Ok(Ending::Clean) => ExitCode::SUCCESS,
        Ok(Ending::FoundProblem) => ExitCode::FAILURE,
        Err(error) => {
            notice(&format!("gpugauge: {error}"));
            error.exit_code().into()
        }
    }
}

fn execute(command: Command) -> Result<Ending> {
    match command {
        Command::Run(arguments) => run::execute(arguments),
        Command::Datasheet(arguments) => datasheet::execute(arguments),
        Command::Devices(arguments) => devices::execute(arguments),
        Command::List(arguments) => list::execute(arguments),
        Command::Explain(arguments) => explain::execute(arguments),
        Command::Verify(arguments) => verify::execute(arguments),
        Command::Inspect(arguments) => inspect::execute(arguments),
        Command::Shader(arguments) => shader::execute(arguments),
        Command::Show(arguments) => show::execute(arguments),
        Command::Compare(arguments) => compare::execute(arguments),
        Command::Ab(arguments) => ab::execute(arguments),
        Command::Drift(arguments) => drift::execute(arguments),
        Command::Merge(arguments) => merge::execute(arguments),
        Command::Check(arguments) => check::execute(arguments),
        Command::Report(arguments) => report::execute(arguments),
        Command::Doctor(arguments) => doctor::execute(arguments),
        Command::Completions(arguments) => generate::completions(arguments),
        Command::Schema(arguments) => generate::schema(arguments),
        Command::Submit(arguments) => submit::execute(arguments),
        Command::Worker => {
            crate::measure::worker::serve(crate::output::private_stdout());
            Ok(Ending::Clean)
        }
    }
}
