//! Runs samples under the counting layer, and reads what it and the driver print.

use crate::common::{PROGRAM, finish, in_repository, with_driver};
use std::collections::BTreeMap;
use std::process::Command;
use std::sync::LazyLock;

pub type Counts = BTreeMap<String, u32>;

pub const LAYER: &str = "VK_LAYER_GPUGAUGE_commands";

/// One sample's timed part.
#[derive(Default)]
pub struct Sample {
    pub repeats: u32,
    pub counts: Counts,
    /// What the driver printed while it was submitted.
    pub stream: String,
}

#[derive(Default)]
pub struct Trace {
    pub id: String,
    /// What the case says that one repeat holds.
    pub stated: Counts,
    /// Empty if the case is unsupported.
    pub samples: Vec<Sample>,
    /// Why it is unsupported.
    pub refusal: String,
    pub crashed: bool,
}

pub fn layer_folder() -> &'static str {
    static FOLDER: LazyLock<String> = LazyLock::new(|| {
        let folder = format!("{}/counting-layer", env!("CARGO_TARGET_TMPDIR"));
        let library = format!("{folder}/libcommands.so");
        std::fs::create_dir_all(&folder).unwrap();
        let options = ["--edition=2024", "--crate-type=cdylib", "-o", &library];
        finish(Command::new("rustc").args(options).arg(in_repository("tests/commands/layer.rs"))).exits(0);
        let manifest = serde_json::json!({
            "file_format_version": "1.0.0",
            "layer": {
                "name": LAYER, "type": "GLOBAL", "library_path": library, "api_version": "1.4.0",
                "implementation_version": "1", "description": "Counts the calls in each timed part",
            },
        });
        std::fs::write(format!("{folder}/commands.json"), manifest.to_string()).unwrap();
        folder
    });
    &FOLDER
}

/// The program, on a driver and under the layer.
pub fn with_layer(driver: &str) -> Command {
    let mut command = with_driver(driver, PROGRAM);
    command.env("VK_LAYER_PATH", layer_folder()).env("VK_INSTANCE_LAYERS", LAYER);
    command
}

/// Runs `gpugauge submit` on the cases, with `options`. A case that crashes the driver costs only itself.
pub fn trace(driver: &str, ids: &[impl AsRef<str>], options: &str, variables: &[(&str, &str)]) -> Vec<Trace> {
    let (mut left, mut traces): (Vec<&str>, _) = (ids.iter().map(AsRef::as_ref).collect(), Vec::new());
    while !left.is_empty() {
        let mut command = with_layer(driver);
        command.arg("submit").args(options.split(' ')).args(&left).envs(variables.iter().copied());
        command.env(if driver.starts_with("lavapipe") { "COMMANDS_DROP" } else { "COMMANDS_PRETEND" }, "1");
        let ran = finish(&mut command);
        let mut read = read(&ran.stderr);
        assert!(!read.is_empty() && matches!(ran.code, None | Some(0)), "{driver}: {:.3000}", ran.stderr);
        read.last_mut().unwrap().crashed = ran.code.is_none();
        left.retain(|id| read.iter().all(|trace| trace.id != *id));
        assert!(left.is_empty() || ran.code.is_none(), "{driver} never ran {left:?}");
        traces.extend(read);
    }
    traces
}

fn read(printed: &str) -> Vec<Trace> {
    let (mut traces, mut sample, mut submitting) = (Vec::<Trace>::new(), Sample::default(), false);
    for line in printed.lines() {
        if let Some((id, stated)) = line.strip_prefix("case ").and_then(|rest| rest.split_once(' ')) {
            traces.push(Trace { id: id.into(), stated: serde_json::from_str(stated).unwrap(), ..Trace::default() });
        } else if let Some(repeats) = line.strip_prefix("repeats ") {
            sample = Sample { repeats: repeats.parse().unwrap(), ..Sample::default() };
        } else if let Some(reason) = line.strip_prefix("unsupported: ") {
            traces.last_mut().unwrap().refusal = reason.into();
        } else if let Some(counts) = line.strip_prefix("timed part: ") {
            sample.counts = serde_json::from_str(counts).unwrap();
            traces.last_mut().unwrap().samples.push(std::mem::take(&mut sample));
            submitting = false;
        } else if line == "timed submission" {
            submitting = true;
        } else if submitting {
            sample.stream.extend([line, "\n"]);
        }
    }
    traces
}
