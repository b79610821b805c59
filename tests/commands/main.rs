//! Holds the Vulkan calls of each case's timed part against what the case states, and reads the command streams
//! that real GPU drivers make of them.
//!
//! `scripts/test-drivers` runs these. `AUDIT=FILTER` narrows the counts to some cases.
#![cfg(all(target_os = "linux", target_pointer_width = "64"))]

#[path = "../common/mod.rs"]
mod common;
mod graphics;
mod layer;
mod paths;
mod stream;
mod trace;
mod unexecuted;

use common::{PROGRAM, cases, column, finish, text};
use std::collections::HashSet;
use std::process::Command;
use trace::{Trace, trace, with_layer};

const DRIVERS: [&str; 5] = ["lavapipe", "intel:1912", "intel", "amd", "nvidia"];

/// The first sample creates the resources. The other two differ by two repeats.
const REPEATS: &str = "--repeats 4,2,4";

/// Barriers around the timed steps, whatever their number.
const MOST_FIXED_BARRIERS: u32 = 12;

/// It submits and waits for each download as it goes, before the first timestamp, and is timed by the wall clock.
const UNSEEN: &str = "path=readback";

/// Cases whose commands follow a number. Elsewhere, the first number of an axis stands for the rest.
const BY_NUMBER: [&str; 6] = [
    "raster/resolve/samples=4",
    "memory/copy/method=api/pieces=256",
    "memory/bandwidth/op=write/bytes=268435456",
    "batch/submit/commands=16",
    "clear/size/samples=4/size=256",
    "raster/fill/format=rgba8unorm/blend=off/samples=4/targets=1",
];

fn listed(arguments: &str) -> Vec<serde_json::Value> {
    let mut command = Command::new(PROGRAM);
    cases(&finish(command.args(["list", "--format", "json"]).args(arguments.split(' '))).exits(0).json()).to_vec()
}

/// Two cases of every experiment, and where commands are the subject, every method.
fn chosen_cases() -> Vec<String> {
    let mut methods = HashSet::new();
    let mut by_method = listed("--profile full clear batch geometry raster vertex sync memory rays pipeline");
    by_method.retain(|case| {
        let axes = case["params"].as_object().unwrap().iter();
        let named = axes.filter(|(axis, value)| value.is_string() && !["format", "value"].contains(&axis.as_str()));
        methods.insert(format!("{} {} {:?}", case["family"], case["experiment"], named.collect::<Vec<_>>()))
    });
    let all = [listed("--profile smoke"), by_method].concat();
    let wanted = std::env::var("AUDIT").ok().map(|filter| listed(&format!("--profile full {filter}")));
    let ids = all.iter().map(|case| text(case, "id")).chain(BY_NUMBER).filter(|id| !id.contains(UNSEEN));
    let ids = ids.filter(|id| wanted.as_ref().is_none_or(|wanted| wanted.iter().any(|case| case["id"] == *id)));
    Vec::from_iter(ids.map(str::to_owned).collect::<std::collections::BTreeSet<_>>())
}

/// How a case's calls differ from its statement.
fn faults(trace: &Trace) -> Vec<String> {
    let [_, small, large] = &trace.samples[..] else { return vec![format!("{}: a sample is missing", trace.id)] };
    let count = |counts: &trace::Counts, kind: &str| i64::from(counts.get(kind).copied().unwrap_or_default());
    let more = i64::from(large.repeats - small.repeats);
    let mut faults = Vec::new();
    for kind in trace.stated.keys() {
        let (found, stated) =
            (count(&large.counts, kind) - count(&small.counts, kind), more * count(&trace.stated, kind));
        if found > stated || (found < stated && !["barriers", "allocations"].contains(&kind.as_str())) {
            faults.push(format!("{}: {more} more repeats hold {found} more {kind}, not {stated}", trace.id));
        }
    }
    let barriers = count(&small.counts, "barriers");
    if barriers > i64::from(small.repeats) * count(&trace.stated, "barriers") + i64::from(MOST_FIXED_BARRIERS) {
        faults.push(format!("{}: {} repeats hold {barriers} barriers", trace.id, small.repeats));
    }
    faults
}

fn audit(driver: &str) {
    let traces = trace(driver, &chosen_cases(), REPEATS, &[]);
    let (crashed, whole): (Vec<_>, Vec<_>) = traces.iter().partition(|trace| trace.crashed);
    let ran: Vec<_> = whole.into_iter().filter(|trace| !trace.samples.is_empty()).collect();
    println!("{driver}: {} of {} cases audited, {} crashed the driver", ran.len(), traces.len(), crashed.len());
    // With no hardware behind it, NVK itself crashes on a depth target.
    let has_depth = |id: &str| ["depth", "raster/rejection", "raster/pre-pass"].iter().any(|part| id.contains(part));
    let crashed = crashed.iter().map(|trace| &trace.id).filter(|id| driver != "nvidia" || !has_depth(id));
    assert_eq!(Vec::from_iter(crashed), [""; 0], "{driver} crashed");
    let left_out = traces.iter().filter(|trace| !trace.crashed && trace.samples.is_empty());
    common::assert_lacks_only(driver, &Vec::from_iter(left_out.map(|trace| trace.refusal.clone())));
    let faults: Vec<String> = ran.into_iter().flat_map(faults).collect();
    assert!(faults.is_empty(), "{} faults on {driver}:\n{}", faults.len(), faults.join("\n"));
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn each_repeat_holds_what_its_case_states_on_lavapipe() {
    audit(DRIVERS[0]);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn each_repeat_holds_what_its_case_states_on_intel() {
    audit(DRIVERS[1]);
    audit(DRIVERS[2]);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn each_repeat_holds_what_its_case_states_on_amd() {
    audit(DRIVERS[3]);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn each_repeat_holds_what_its_case_states_on_nvidia() {
    audit(DRIVERS[4]);
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn a_barrier_added_on_purpose_fails_the_audit() {
    let ids = ["clear/size/samples=1/size=256", "batch/dispatch/dependency=none", "memory/mips/copy=whole"];
    for driver in DRIVERS {
        for trace in trace(driver, &ids, REPEATS, &[("COMMANDS_SPOIL", "1")]) {
            let expected = format!("{}: 2 more repeats hold 2 more barriers, not 0", trace.id);
            assert_eq!(faults(&trace), [expected], "{driver}");
        }
    }
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn native_copies_go_without_the_barrier_that_wgpu_gives_each() {
    let ids = ["memory/copy/method=api/pieces=256", "memory/copy/method=api/pieces=256/recorder=wgpu"];
    let traces = trace("lavapipe", &ids, "--repeats 2", &[]);
    let counted = |id| {
        let counts = &traces.iter().find(|trace| trace.id == id).unwrap().samples[0].counts;
        println!("{id}: {counts:?}");
        (counts["transfers"], counts["barriers"])
    };
    let [(copies, barriers), (_, wgpus_barriers)] = ids.map(counted);
    assert!(copies >= 512 && 16 * barriers <= copies, "{barriers} barriers for {copies} copies");
    assert!(wgpus_barriers >= 500, "wgpu no longer adds them: {wgpus_barriers}");
}

#[test]
#[ignore = "needs scripts/with-driver"]
fn a_geometry_stage_runs_on_a_device_without_pipeline_statistics() {
    let arguments = ["verify", "geometry/passthrough", "--format", "json"];
    let verified = finish(with_layer("lavapipe").args(arguments).env("COMMANDS_UNCOUNTED", "1")).exits(0).json();
    assert!(!verified["device"]["features"].to_string().contains("PIPELINE_STATISTICS"), "the feature is not hidden");
    assert_eq!(column(&verified, "status"), ["ok", "ok"]);
}
