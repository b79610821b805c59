//! One child process: its pipes, its time limits, and its end.

use super::interrupt;
use crate::error::{Error, Result};
use crate::gpu::{Fault, Opening, Selector};
use crate::logging;
use crate::measure::protocol::{Answer, REPLY_MARK, Reply, Request};
use crate::suite::{Catalogue, user::Suite};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

/// How long after a budget's end a request may still be answered.
const GRACE: Duration = Duration::from_millis(1500);

/// Everything that decides what a worker runs on.
#[derive(Clone, Debug)]
pub struct Setup {
    pub selector: Selector,
    pub environment: Vec<(String, String)>,
    /// With none, the budget follows the device's memory.
    pub memory_mib: Option<u64>,
    pub timeout: Duration,
    /// The end of `--budget`.
    pub deadline: Option<Instant>,
    /// Off for untimed work.
    pub warm_up: bool,
    pub opening: Opening,
    /// Whose cases the worker is asked for, if not the built-in ones.
    pub suite: Option<Arc<Suite>>,
    /// Gets each line that a driver prints.
    pub on_driver_message: fn(&str),
}

impl Setup {
    /// For the cases of this catalogue.
    pub fn on(mut self, catalogue: &Catalogue) -> Self {
        self.suite = catalogue.suite().cloned();
        self.opening.robust = self.suite.as_ref().is_some_and(|suite| suite.bounds_checks);
        self
    }
}

pub(super) struct Process {
    child: Child,
    pub replies: Receiver<Reply>,
    /// Returns the last line of the worker's standard error.
    last_words: Option<std::thread::JoinHandle<Option<String>>>,
}

impl Process {
    pub fn spawn(setup: &Setup) -> Result<Self> {
        let failed = |cause| Error::Problem(format!("cannot start a worker process: {cause}"));
        let mut command = Command::new(own_program().map_err(failed)?);
        command.arg("worker").env(logging::WORKER_VARIABLE, "1").envs(setup.environment.iter().cloned());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = super::tether::spawn(&mut command).map_err(failed)?;

        let (stdout, stderr) = (child.stdout.take().expect("piped"), child.stderr.take().expect("piped"));
        let ((sender, replies), pass_on) = (mpsc::channel(), setup.on_driver_message);
        std::thread::spawn(move || {
            for line in lines(stdout) {
                match line.strip_prefix(REPLY_MARK).and_then(|json| serde_json::from_str(json).ok()) {
                    Some(reply) => drop(sender.send(reply)),
                    None => pass_on(&line),
                }
            }
        });
        let said = lines(stderr).filter(|line| !logging::pass_on(line));
        let last_words = std::thread::spawn(move || said.inspect(|line| pass_on(line)).last());
        Ok(Self { child, replies, last_words: Some(last_words) })
    }

    pub fn send(&mut self, request: &Request) {
        if let Some(input) = &mut self.child.stdin {
            // A worker that has died shows as the end of its replies.
            let _ = input.write_all(format!("{}\n", serde_json::json!(request)).as_bytes());
        }
    }

    pub fn ask(&mut self, request: &Request, timeout: Duration, deadline: Option<Instant>) -> Answer<Reply> {
        self.send(request);
        let asked = Instant::now();
        loop {
            let received = self.replies.recv_timeout(Duration::from_millis(50).min(timeout));
            match received {
                Ok(Reply::Fault(fault)) => return Ok(Err(fault)),
                Ok(Reply::NoDevice(message)) => return Err(Error::NoDevice(message)),
                Ok(Reply::BadInput(message)) => return Err(Error::Input(message)),
                Ok(reply) => return Ok(Ok(reply)),
                Err(_) if interrupt::requested() => return Err(Error::Interrupted),
                Err(RecvTimeoutError::Disconnected) => return Ok(Err(Fault::Failed(self.cause_of_death()))),
                Err(RecvTimeoutError::Timeout) if asked.elapsed() > timeout => {
                    let _ = self.child.kill();
                    return Ok(Err(Fault::Timeout(format!(
                        "no answer within {} s (--timeout)",
                        timeout.as_secs_f64()
                    ))));
                }
                Err(RecvTimeoutError::Timeout)
                    if deadline.is_some_and(|deadline| Instant::now() > deadline + GRACE) =>
                {
                    let _ = self.child.kill();
                    return Ok(Err(Fault::OutOfTime));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }

    fn cause_of_death(&mut self) -> String {
        let status = self.stop().map_or_else(String::new, |status| format!(" ({status})"));
        let said = self.last_words().map_or_else(String::new, |line| format!("; its last message was: {line}"));
        format!("the worker process ended{status}{said}")
    }

    /// Asks the worker to end, then makes it. One that is stuck in the kernel is left to the system.
    fn stop(&mut self) -> Option<std::process::ExitStatus> {
        drop(self.child.stdin.take());
        within_a_second(|| self.child.try_wait().ok().flatten()).or_else(|| {
            let _ = self.child.kill();
            within_a_second(|| self.child.try_wait().ok().flatten())
        })
    }

    fn last_words(&mut self) -> Option<String> {
        let reader = self.last_words.take()?;
        within_a_second(|| reader.is_finished().then_some(()))?;
        reader.join().ok().flatten()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
        self.last_words();
    }
}

fn within_a_second<T>(mut ready: impl FnMut() -> Option<T>) -> Option<T> {
    (0..500).find_map(|_| {
        ready().or_else(|| {
            std::thread::sleep(Duration::from_millis(2));
            None
        })
    })
}

fn lines(stream: impl Read) -> impl Iterator<Item = String> {
    let lines = BufReader::new(stream).split(b'\n').map_while(std::io::Result::ok);
    lines.map(|line| String::from_utf8_lossy(&line).trim().to_owned()).filter(|line| !line.is_empty())
}

fn own_program() -> std::io::Result<std::path::PathBuf> {
    let path = std::env::current_exe()?;
    // On Linux the running program stays reachable even after a rebuild has replaced its file.
    Ok(if cfg!(target_os = "linux") && !path.exists() { "/proc/self/exe".into() } else { path })
}
