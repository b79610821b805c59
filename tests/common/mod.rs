//! What the tests of the real binary share.
#![allow(dead_code, reason = "each test binary uses a part")]

#[cfg(unix)]
pub mod terminal;
pub mod under_way;

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_gpugauge");
pub const FMA: &str = "alu/throughput/op=fma/type=f32";

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn with_driver(driver: &str, program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(in_repository("scripts/with-driver"));
    command.arg(driver).arg(program);
    command
}

/// A finished command.
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

pub fn finish(command: &mut Command) -> Ran {
    command.output().expect("the command starts").into()
}

/// Asks until there is an answer, for two minutes at the most.
pub fn eventually<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let began = std::time::Instant::now();
    loop {
        if let Some(answer) = found() {
            return answer;
        }
        assert!(began.elapsed().as_secs() < 120, "{what} never came");
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{:.3000}", self.stderr, self.stdout);
        assert!(!self.stderr.contains("panicked"), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "no '{words}' in: {}", self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        assert!(self.stdout.contains(words), "no '{words}' in: {:.3000}", self.stdout);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|cause| panic!("{cause}: {:.500}\n{}", self.stdout, self.stderr))
    }
}

/// A folder to run commands in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        finish(&mut self.command(arguments))
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }
}

pub fn cases(document: &Value) -> &[Value] {
    document["cases"].as_array().expect("a list of cases")
}

pub fn text<'a>(object: &'a Value, field: &str) -> &'a str {
    object[field].as_str().unwrap_or_default()
}

/// One field of every case.
pub fn column<'a>(document: &'a Value, field: &str) -> Vec<&'a str> {
    cases(document).iter().map(|case| text(case, field)).collect()
}

pub fn case<'a>(document: &'a Value, id: &str) -> &'a Value {
    cases(document).iter().find(|case| case["id"] == id).unwrap_or_else(|| panic!("no case {id}"))
}

pub fn rounds_of(case: &Value) -> &[Value] {
    case["rounds"].as_array().map_or(&[], Vec::as_slice)
}

/// Unlike `round_count`, this includes a round that noise has spoiled.
pub fn rounds_taken(case: &Value) -> usize {
    rounds_of(case).len()
}

/// A real run of lavapipe in format version 1.
pub fn fixture() -> Value {
    serde_json::from_str(&std::fs::read_to_string(in_repository("tests/fixtures/results-v1.json")).unwrap()).unwrap()
}

/// The fixture on a day of its own, with tight intervals and the speeds of its alu/throughput cases scaled.
pub fn synthetic_run(day: usize, alu_speed: f64) -> Value {
    let mut run = fixture();
    run["started_at"] = format!("2026-{:02}-{:02}T00:00:00Z", 1 + day / 28, 1 + day % 28).into();
    for case in run["cases"].as_array_mut().unwrap().iter_mut().filter(|case| case["status"] == "ok") {
        let speed = if text(case, "id").starts_with("alu/throughput") { alu_speed } else { 1.0 };
        let value = case["value"].as_f64().unwrap() * speed;
        (case["low"], case["value"], case["high"]) = ((value / 1.005).into(), value.into(), (value * 1.005).into());
        (case["rounds"], case["round_count"]) = (Value::Array(vec![]), 9.into());
    }
    run
}

/// Fails if an audit had to leave out a case for any cause but these, which are what its driver is known to lack.
#[track_caller]
pub fn assert_lacks_only(driver: &str, reasons: &[String]) {
    let listed = std::fs::read_to_string(in_repository("tests/fixtures/driver-lacks.txt")).unwrap();
    let lacks = listed.lines().filter_map(|line| line.split_once(": "));
    let known = Vec::from_iter(lacks.filter(|(drivers, _)| drivers.split(' ').any(|it| it == driver)).map(|it| it.1));
    let unknown = reasons.iter().filter(|reason| !known.iter().any(|words| reason.contains(words)));
    let unknown = std::collections::BTreeSet::from_iter(unknown);
    assert!(unknown.is_empty(), "{driver} left out cases for new causes: {unknown:#?}");
}
