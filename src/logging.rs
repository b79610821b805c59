//! `RUST_LOG`: our decisions and wgpu's messages, on standard error.

use std::io::Write;

/// Set in a worker, whose log lines the parent must tell from a driver's words.
pub const WORKER_VARIABLE: &str = "GPUGAUGE_WORKER";
const WORKER_MARK: &str = "[worker ";

pub fn start() {
    let mark = if std::env::var_os(WORKER_VARIABLE).is_some() { WORKER_MARK } else { "[" };
    let mut logger = env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("off"));
    logger.format(move |out, record| {
        let text = record.args().to_string();
        text.lines().try_for_each(|line| writeln!(out, "{mark}{} {}] {line}", record.level(), record.target()))
    });
    // A program that calls `cli::main` may have a logger of its own.
    let _ = logger.try_init();
}

pub fn is_on() -> bool {
    log::max_level() > log::LevelFilter::Off
}

/// Prints a line from a worker if it is one of its log's, and says whether it was.
pub fn pass_on(line: &str) -> bool {
    let is_logged = line.starts_with(WORKER_MARK);
    if is_logged {
        let _ = writeln!(std::io::stderr(), "{line}");
    }
    is_logged
}
