//! `doctor` on a sound driver, on none, and on one that executes nothing.

mod common;

use common::*;

#[test]
fn a_sound_device_gets_a_report_that_opens_as_a_run() {
    let folder = Folder::new();
    folder.run(&format!("doctor {FMA} --out bug.json")).exits(0).prints("Found no problem").says("Nothing was sent");
    let report = folder.json("bug.json");
    assert_eq!(report["doctor"]["adapters"][0]["name"], report["device"]["name"]);
    assert!(report["doctor"]["busy_share"].is_f64());
    folder.run("show bug.json").exits(0).prints("alu/throughput");
    folder.run("doctor no-such-case --out none.json").exits(2);
    assert!(!folder.path("none.json").exists());
}

#[test]
fn a_driver_that_does_not_open_gets_a_report_without_a_name_in_it() {
    let folder = Folder::new();
    let mut command = folder.command("doctor --out bug.json");
    command.env("VK_DRIVER_FILES", "/srv/secret-team/secret-user-icd.json").env("USER", "secret-user");
    finish(command.env("VK_LOADER_DEBUG", "error").env_remove("WGPU_BACKEND")).exits(3).prints("The self-test stopped");
    let report = folder.read("bug.json");
    assert!(report.contains("\"VK_DRIVER_FILES\"") && !report.contains("secret"), "{report}");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs scripts/with-driver"]
fn a_driver_that_executes_nothing_is_a_problem() {
    let folder = Folder::new();
    finish(with_driver("amd", PROGRAM).args(["doctor", FMA, "--out"]).arg(folder.path("bug.json")))
        .exits(1)
        .prints(FMA);
    let doctor = &folder.json("bug.json")["doctor"];
    assert!(text(&doctor["incidents"][0], "what").starts_with("the warm-up failed"), "{doctor}");
    assert_eq!(
        (&doctor["went_wrong"][0]["id"], &doctor["compiler_statistics"][0]["stages"][0]),
        (&FMA.into(), &"compute".into())
    );
}
