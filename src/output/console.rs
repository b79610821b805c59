//! The two output streams, and the progress bar that shares one of them.

use super::terminal::Terminal;
use crate::error::{Error, Result};
use crate::measure::Observer;
use crate::results::experiment_of;
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::BTreeSet;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
static QUIET: AtomicBool = AtomicBool::new(false);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether data goes to a terminal.
pub fn is_terminal() -> bool {
    Terminal::of_stdout().width.is_some()
}

/// Hides progress from here on. Warnings and errors still show.
pub fn be_quiet() {
    QUIET.store(true, Ordering::Relaxed);
}

/// Writes data. A reader that has seen enough and closed the pipe is no error.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    if Terminal::of_stdout().color {
        // On a Windows console that knows no escape codes, this sets the colours by system calls.
        print_to(&mut anstream::AutoStream::always(stdout), text)
    } else {
        print_to(&mut stdout, text)
    }
}

pub fn print_to(stdout: &mut dyn Write, text: &str) -> Result<()> {
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Input(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// A warning or an error on standard error, clear of the progress bar.
pub fn notice(text: &str) {
    // There is nowhere left to report a failure to write here.
    let write = || drop(writeln!(std::io::stderr(), "{}", Terminal::of_stderr().wrap(text, "", "  ")));
    match lock(&BAR).clone() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// Says how the work is going, unless `--quiet` was given.
pub fn status(text: &str) {
    if !QUIET.load(Ordering::Relaxed) {
        notice(text);
    }
}

/// Passes on a line that a driver printed in a worker, once however many workers print it.
pub fn driver_message(line: &str) {
    static SEEN: Mutex<BTreeSet<u64>> = Mutex::new(BTreeSet::new());
    let mut hasher = fnv::FnvHasher::default();
    std::hash::Hasher::write(&mut hasher, line.as_bytes());
    if lock(&SEEN).insert(std::hash::Hasher::finish(&hasher)) {
        status(&format!("driver: {line}"));
    }
}

/// Takes standard output for our own use, and sends whatever else this process prints there to standard error.
pub fn private_stdout() -> Box<dyn Write> {
    // Asked now, so that later answers are about the stream that is kept.
    Terminal::of_stdout();
    #[cfg(unix)]
    if let Ok(private) = std::os::fd::AsFd::as_fd(&std::io::stdout()).try_clone_to_owned() {
        // SAFETY: both descriptors stay open, and no Rust value owns descriptor 1.
        unsafe { libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) };
        return Box::new(std::fs::File::from(private));
    }
    Box::new(std::io::stdout())
}

/// A bar with the time left on a terminal, and a line for each stage in a log.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{prefix} [{bar:16}] {percent:>3}% {eta} left  {wide_msg}");
        let bar = if QUIET.load(Ordering::Relaxed) || crate::logging::is_on() {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(0)
        };
        let bar = bar.with_style(style.expect("the template is fixed").progress_chars("=> "));
        *lock(&BAR) = Some(bar.clone());
        Self(bar)
    }
}

impl Observer for Progress {
    fn begin_stage(&self, name: &str, remaining: usize) {
        self.0.set_length(self.0.position() + remaining as u64);
        self.0.set_prefix(name.to_owned());
        if self.0.is_hidden() {
            let left = if self.0.position() == 0 {
                String::new()
            } else {
                format!(", about {} s left", self.0.eta().as_secs() + 1)
            };
            status(&format!("{name}{left}"));
        }
    }

    fn expect(&self, seconds_in_all: f64) {
        let roughly = indicatif::HumanDuration(std::time::Duration::from_secs_f64(seconds_in_all));
        status(&format!("This should take about {roughly} in all. --budget sets a limit."));
    }

    fn working_on(&self, id: &str) {
        // A whole id would not fit beside the bar.
        self.0.set_message(experiment_of(id).to_owned());
    }

    fn advance(&self, cases: usize) {
        self.0.inc(cases as u64);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
        *lock(&BAR) = None;
    }
}
