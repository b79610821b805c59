//! The real binary under crashes, hangs, signals, full disks, bad drivers and load.
#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;
mod loader;

use common::under_way::{UnderWay, assert_resumes};
use common::*;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, RwLock};

const GRAPHICS: &str = "sampler/shape/shape=2d";
const COMPUTE: &str = "alu/throughput/op=fma/type=f32 alu/throughput/op=add/type=f32 alu/latency/op=fma/type=f32";

/// A test that loads every core, or that the others' load would drown, takes this alone.
static MACHINE: RwLock<()> = RwLock::new(());

fn share_machine() -> impl Drop {
    MACHINE.read().unwrap_or_else(std::sync::PoisonError::into_inner)
}

fn have_machine() -> impl Drop {
    MACHINE.write().unwrap_or_else(std::sync::PoisonError::into_inner)
}

fn with_fault(folder: &Folder, fault: &str, arguments: &str) -> Ran {
    static LOADER: LazyLock<(String, String)> = LazyLock::new(|| {
        let folder = format!("{}/faulty-loader", env!("CARGO_TARGET_TMPDIR"));
        std::fs::create_dir_all(&folder).unwrap();
        let options = ["--edition=2024", "--crate-type=cdylib", "-o", &format!("{folder}/libvulkan.so.1")];
        finish(Command::new("rustc").args(options).arg(in_repository("tests/faults/loader.rs"))).exits(0);
        // SAFETY: loading the Vulkan loader runs nothing of a driver's. It stays mapped while its path is read.
        let _loaded = unsafe { ash::Entry::load() }.expect("a Vulkan loader");
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        (folder, maps.split_whitespace().find(|path| path.contains("/libvulkan.so")).unwrap().to_owned())
    });
    let variables = [
        ("LD_LIBRARY_PATH", LOADER.0.as_str()),
        ("REAL_LOADER", &LOADER.1),
        ("FAULT", fault),
        ("WGPU_BACKEND", "vulkan"),
    ];
    finish(folder.command(arguments).envs(variables))
}

#[track_caller]
fn assert_costs_one_case(fault: &str, status: &str, reason: &str) {
    assert_costs_only(GRAPHICS, fault, status, reason);
}

#[track_caller]
fn assert_costs_only(id: &str, fault: &str, status: &str, reason: &str) {
    let _shared = share_machine();
    let arguments = format!("run {COMPUTE} {id} --rounds 2 --timeout 5 --format json");
    let run = with_fault(&Folder::new(), fault, &arguments).exits(1).json();
    assert_eq!(column(&run, "status"), ["ok", "ok", "ok", status], "{:?}", column(&run, "reason"));
    let struck = case(&run, id);
    assert!(text(struck, "reason").to_lowercase().contains(reason) && struck["value"].is_null(), "{struck}");
    assert_eq!(run["complete"], true);
    // It had one more try, unless its output was wrong.
    let incidents = run["incidents"].as_array().map_or(&[][..], Vec::as_slice);
    assert!(incidents.iter().all(|incident| incident["case"] == id), "{incidents:?}");
    assert_eq!(incidents.len() >= 2, status != "invalid", "{incidents:?}");
}

#[test]
fn a_case_that_kills_its_worker_costs_only_itself() {
    assert_costs_one_case("kill", "failed", "sigkill");
}

#[test]
fn a_users_shader_that_crashes_the_driver_costs_only_its_own_case() {
    let _shared = share_machine();
    let folder = Folder::new();
    let experiment = |(name, file): (&str, &str)| {
        let path = in_repository("examples/shaders").join(file);
        format!("[[experiment]]\nname = '{name}'\nshader = '{}'\nsize = 64\n", path.display())
    };
    folder.write("suite.toml", [("blur", "blur.wgsl"), ("particles", "particles.comp")].map(experiment).concat());
    let run = with_fault(&folder, "kill", "run --suite suite.toml --rounds 2 --format json").exits(1).json();
    assert_eq!(column(&run, "status"), ["failed", "ok"], "{:?}", column(&run, "reason"));
}

#[test]
fn a_case_that_hangs_costs_only_itself() {
    assert_costs_one_case("stop", "timeout", "no answer within 5 s");
}

#[test]
fn a_budget_ends_a_request_that_would_outlast_it() {
    let _shared = share_machine();
    let folder = Folder::new();
    // Were the budget not kept, these would end as `timeout`.
    let run =
        with_fault(&folder, "stop", &format!("run {GRAPHICS} --budget 2s --timeout 60 --format json")).exits(0).json();
    assert!(column(&run, "status") == ["skipped"] && column(&run, "reason")[0].contains("--budget"), "{run}");
    let blur = in_repository("examples/shaders/blur.wgsl");
    let arguments = format!("shader {} --size 64 --budget 2s --timeout 60", blur.display());
    with_fault(&folder, "stop", &arguments).exits(1).prints("--budget");
}

#[test]
fn doctor_reports_the_workers_that_died() {
    let _shared = share_machine();
    let folder = Folder::new();
    with_fault(&folder, "kill", &format!("doctor {GRAPHICS} --out bug.json")).exits(1).prints("Incidents: 2");
    assert_eq!(folder.json("bug.json")["doctor"]["incidents"][0]["case"], GRAPHICS);
}

#[test]
fn a_lost_device_costs_one_case() {
    assert_costs_one_case("lost", "failed", "lost");
}

#[test]
fn work_that_is_dropped_while_the_driver_reports_success_is_invalid() {
    assert_costs_one_case("abort", "invalid", "nonce");
}

#[test]
fn exhausted_memory_costs_one_case() {
    // Too large for the block that the allocator already holds.
    assert_costs_only("sampler/footprint/format=rgba8unorm/mips=off/size=8192", "memory", "failed", "memory");
}

#[test]
fn a_driver_with_conformance_version_0_is_offered_with_a_note() {
    let _shared = share_machine();
    let verify = |fault| with_fault(&Folder::new(), fault, &format!("verify {FMA}")).exits(0).stdout;
    assert_eq!(["development", "none"].map(|fault| verify(fault).contains("not a conformant driver")), [true, false]);
    with_fault(&Folder::new(), "development", "devices").exits(0).prints("conformance version 0");
}

#[test]
fn a_gate_fails_on_a_case_that_goes_wrong_even_if_its_base_did_too() {
    let _shared = share_machine();
    let folder = Folder::new();
    let ab = format!("ab {FMA} {GRAPHICS} --rounds 2 --threshold 99");
    with_fault(&folder, "lost", &ab).exits(1).prints("was failed, and is failed");
    with_fault(&folder, "lost", &format!("{ab} --fail-on worse")).exits(0);
}

#[test]
fn work_that_is_short_beside_the_latency_gets_a_figure() {
    // lavapipe's timestamps miss these, so about 20 ms of wall time must show behind 150 ms of latency.
    let _alone = have_machine();
    let arguments = "run clear/size/samples=1/size=4096 --rounds 2 --format json";
    let run = with_fault(&Folder::new(), "late", arguments).exits(0).json();
    assert_eq!(column(&run, "status"), ["ok"], "{:?}", column(&run, "reason"));
    assert!(run["busy_share"].as_f64().unwrap() < 0.5, "{}", run["busy_share"]);
}

#[test]
fn a_driver_that_prints_corrupts_nothing() {
    let _shared = share_machine();
    let ran = with_fault(&Folder::new(), "chatter", &format!("run {FMA} {GRAPHICS} --rounds 2 --format json"));
    assert_eq!(column(&ran.exits(0).says("chatter on standard error").json(), "status"), ["ok", "ok"]);
}

/// Whether the process was still there.
fn signal(process: u32, signal: i32) -> bool {
    // SAFETY: the id is that of a process which this test started.
    unsafe { libc::kill(process as i32, signal) == 0 }
}

/// Signals the run's worker, and returns its process id.
fn signal_worker(run: &UnderWay, sent: i32) -> u32 {
    eventually("a worker", || {
        let children = std::fs::read_to_string(format!("/proc/{0}/task/{0}/children", run.id())).ok()?;
        let child = children.split(' ').next()?.parse().ok()?;
        // Until it has become a worker, it is not tied to its parent, and its parent waits for it.
        let is_worker = std::fs::read_to_string(format!("/proc/{child}/cmdline")).ok()?.ends_with("worker\0");
        (is_worker && signal(child, sent)).then_some(child)
    })
}

#[test]
fn a_case_whose_worker_is_killed_or_stopped_once_is_retried() {
    let _shared = share_machine();
    for sent in [libc::SIGKILL, libc::SIGSTOP] {
        let folder = Folder::new();
        let run = UnderWay::in_first_round(&folder, "alu/lookup --rounds 2 --timeout 4");
        signal_worker(&run, sent);
        run.finish().exits(0);
        assert_eq!(column(&folder.json("run.json"), "status"), ["ok"; 6]);
        assert_eq!(folder.json("run.json")["incidents"].as_array().map(Vec::len), Some(1));
        folder.run("show run.json").exits(0).prints("A worker process had a fault");
    }
}

#[test]
fn a_signalled_run_leaves_a_valid_file_and_no_worker_and_can_be_resumed() {
    let _shared = share_machine();
    for (sent, code) in [(libc::SIGINT, Some(130)), (libc::SIGTERM, Some(130)), (libc::SIGKILL, None)] {
        let folder = Folder::new();
        let run = UnderWay::with_a_saved_figure(&folder, "alu/lookup");
        // A stopped worker cannot notice anything by itself.
        let worker = signal_worker(&run, libc::SIGSTOP);
        assert!(signal(run.id(), sent));
        assert_eq!(run.finish().code, code);
        let is_gone =
            || std::fs::read_to_string(format!("/proc/{worker}/stat")).map_or(true, |stat| stat.contains(") Z "));
        eventually("the worker's end", || is_gone().then_some(()));

        folder.run("show run.json").exits(0).prints("incomplete");
        let mut other_driver = folder.json("run.json");
        other_driver["device"]["driver_version"] = "another".into();
        folder.write("other.json", other_driver.to_string());
        folder.run("run --resume --out other.json").exits(2).says("another device or driver");
        assert_resumes(&folder, "");
    }
}

#[test]
fn a_full_disk_gets_a_message_and_damages_no_file() {
    let _shared = share_machine();
    let folder = Folder::new();
    let with_room = |bytes: u64, arguments: &str| {
        let mut command = folder.command(arguments);
        let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
        // SAFETY: `setrlimit` is a plain system call, which is safe between fork and exec.
        unsafe {
            command.pre_exec(move || {
                (libc::setrlimit(libc::RLIMIT_FSIZE, &limit) == 0)
                    .then_some(())
                    .ok_or_else(std::io::Error::last_os_error)
            });
        }
        finish(&mut command)
    };
    folder.write("run.json", "earlier");
    with_room(0, &format!("run {FMA} --out run.json")).exits(2).says("cannot write run.json");
    assert_eq!(folder.read("run.json"), "earlier");

    folder.write("fixture.json", fixture().to_string());
    with_room(1000, "report fixture.json --out run.json").exits(2).says("cannot write run.json");
    assert_eq!(folder.read("run.json"), "earlier");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2, "a temporary file was left");

    finish(folder.command("list").stdout(std::fs::File::create("/dev/full").unwrap()))
        .exits(2)
        .says("cannot write to standard output");
}

#[test]
fn a_closed_pipe_ends_quietly_and_the_run_is_saved() {
    let _shared = share_machine();
    let folder = Folder::new();
    for arguments in ["list", "completions bash", &format!("run {FMA} --rounds 1 --out run.json")] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        finish(folder.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer)).exits(0);
    }
    assert_eq!(folder.json("run.json")["complete"], true);
}

#[test]
fn load_on_every_core_brings_a_warning_and_invalidates_nothing() {
    let _alone = have_machine();
    let (folder, done) = (Folder::new(), AtomicBool::new(false));
    let ran = std::thread::scope(|scope| {
        for _ in 0..2 * std::thread::available_parallelism().unwrap().get() {
            scope.spawn(|| {
                while !done.load(Ordering::Relaxed) {
                    std::hint::spin_loop();
                }
            });
        }
        let ran = folder.run(&format!(
            "run {COMPUTE} {GRAPHICS} batch/dispatch groups/reduce/method=tree --device software --format json"
        ));
        done.store(true, Ordering::Relaxed);
        ran
    });
    let run = ran.exits(0).json();
    assert_eq!(column(&run, "status"), ["ok"; 7]);
    assert!(run["warnings"].to_string().contains("machine"), "{}", run["warnings"]);
}
