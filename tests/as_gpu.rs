//! The real program with a GPU's tuning, on lavapipe posing as a discrete card. `scripts/test-drivers` runs these.
#![cfg(target_os = "linux")]

mod common;

use common::*;
use serde_json::Value;
use std::collections::BTreeSet;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

/// Keep-busy work takes every core.
static MACHINE: Mutex<()> = Mutex::new(());

fn as_gpu(folder: &Folder, options: &str, arguments: &str) -> Ran {
    let _alone = MACHINE.lock().unwrap_or_else(PoisonError::into_inner);
    let mut command = Command::new(in_repository("scripts/as-gpu"));
    command.args(options.split_whitespace()).arg(PROGRAM).args(arguments.split_whitespace());
    finish(command.current_dir(folder.path("")))
}

#[track_caller]
fn assert_measured_as_a_gpu(run: &Value) {
    assert_eq!((&run["device"]["type"], &run["tuning"]["keep_busy"]), (&"discrete".into(), &true.into()));
    assert!(run["incidents"].is_null(), "{}", run["incidents"]);
    for case in cases(run) {
        assert!(case["status"] == "ok" && rounds_of(case).iter().all(|round| round["control"].is_f64()), "{case}");
        let clock = if case["split"].is_object() { &case["split"]["gpu_clock"] } else { &case["clock"] };
        assert_eq!(clock == "wall", case["clock_reason"].is_string(), "{case}");
    }
}

#[test]
#[ignore = "needs scripts/as-gpu"]
fn a_slow_gpu_gets_a_figure_for_a_case_of_each_family() {
    let folder = Folder::new();
    let smoke = as_gpu(&folder, "", "verify --profile smoke --format json").exits(0).json();
    let mut families = BTreeSet::new();
    let supported = cases(&smoke).iter().filter(|case| case["status"] == "ok").map(|case| text(case, "id"));
    let ids: Vec<&str> = supported.filter(|id| families.insert(id.split('/').next())).collect();
    // This lavapipe has no ray queries.
    let all = BTreeSet::from_iter(column(&smoke, "id").into_iter().map(|id| id.split('/').next()));
    assert!((&all - &families).iter().all(|family| *family == Some("rays")), "{families:?}");

    let run = as_gpu(&folder, "", &format!("run {} --rounds 3 --format json", ids.join(" "))).exits(0).json();
    assert_measured_as_a_gpu(&run);
    assert!(run["busy_share"].as_f64().unwrap() > 0.8, "{}", run["busy_share"]);
}

#[test]
#[ignore = "needs scripts/as-gpu"]
fn a_fast_gpu_gets_a_figure_for_arithmetic_a_clear_and_draws() {
    let arguments =
        format!("run {FMA} clear/size/samples=1/size=1024 batch/state/change=none --rounds 2 --format json");
    assert_measured_as_a_gpu(&as_gpu(&Folder::new(), "--speed 20", &arguments).exits(0).json());
}

#[test]
#[ignore = "needs scripts/as-gpu"]
fn ab_and_shader_run_on_a_gpu() {
    let folder = Folder::new();
    as_gpu(&folder, "", &format!("ab {FMA} --rounds 2 --threshold 99 --b-out b.json")).exits(0);
    assert_measured_as_a_gpu(&folder.json("b.json"));
    let blur = in_repository("examples/shaders/blur.wgsl");
    let arguments = format!("shader {} --size 64 --time-only --rounds 2 --format json", blur.display());
    assert!(as_gpu(&folder, "", &arguments).exits(0).json()["pipelines"][0]["seconds"].is_f64());
}

#[test]
#[ignore = "needs scripts/as-gpu"]
fn a_gpu_without_keep_busy_work_gets_a_warning() {
    let ran = as_gpu(&Folder::new(), "", "run batch/state/change=none --rounds 1 --keep-busy off").exits(0);
    ran.prints("--keep-busy is off");
}
