//! The commands that need a device, on whichever driver is the default. With none, these fail.

mod common;

use common::*;

#[test]
fn a_run_prints_tables_and_saves_a_new_file_each_time() {
    let folder = Folder::new();
    let device = folder.run("devices --format json").exits(0).json()["devices"][0].take();
    let printed = folder
        .run("alu/throughput/op=fma/type=f32 alu/throughput/op=sin/type=f32 --rounds 2")
        .exits(0)
        .prints("op/s")
        .prints("1.00×");
    assert_eq!(printed.stdout.lines().next().unwrap().contains("describe the CPU"), device["type"] == "software");
    let run = folder.run(&format!("run {FMA} --rounds 1 --label =x --format json")).exits(0).json();
    assert_eq!(std::fs::read_dir(folder.path("results")).unwrap().count(), 2);

    let figure = case(&run, FMA);
    assert!(figure["value"].as_f64().unwrap() > 0.0 && figure["low"].is_null() && figure["high"].is_null(), "{figure}");
    assert_eq!((text(&run, "label"), text(figure, "unit"), &run["device"]["name"]), ("=x", "op/s", &device["name"]));
}

#[test]
fn an_experiments_cases_take_turns_with_its_baseline() {
    const SIN: &str = "alu/throughput/op=sin/type=f32";
    let folder = Folder::new();
    let run = folder.run(&format!("run {FMA} {SIN} --rounds 3 --out run.json --format json")).exits(0).json();
    let (baseline, sin) = (case(&run, FMA), case(&run, SIN));
    let [low, value, high] = ["low", "value", "high"].map(|field| sin["relative"][field].as_f64().unwrap());
    assert!(low < value && value < high && value < 1.0 && baseline["relative"]["value"] == 1.0, "{sin}");
    assert_eq!(sin["rounds"][0]["samples"][2]["turn"], baseline["rounds"][0]["samples"][2]["turn"].as_u64().unwrap());
    assert!((0.0..=1.0).contains(&run["busy_share"].as_f64().unwrap()));

    // Only the paired ratio changes, and only --relative sees it.
    let mut changed = run.clone();
    let relative = &mut changed["cases"][1]["relative"];
    (relative["low"], relative["value"], relative["high"]) =
        ((low / 2.0).into(), (value / 2.0).into(), (high / 2.0).into());
    folder.write("changed.json", changed.to_string());
    let compared = folder.run("compare run.json changed.json --relative --fail-on none --format json").exits(0).json();
    assert!((case(&compared, SIN)["ratio"].as_f64().unwrap() - 0.5).abs() < 1e-9);
}

#[test]
fn cases_that_do_not_fit_in_memory_together_are_measured_apart() {
    let cases = "memory/bandwidth/op=read/bytes=134217728 memory/bandwidth/op=read/bytes=16777216";
    let printed = Folder::new().run(&format!("run {cases} --rounds 1 --memory 140")).exits(0);
    printed.prints("Cases: 2 ok").prints("1 case was not paired").prints("--memory");
}

#[test]
fn a_run_that_outlasts_its_budget_says_so_and_can_be_resumed() {
    let folder = Folder::new();
    let ran = folder.run(&format!("run {FMA} --budget 1ms --rounds 2 --out run.json")).exits(0);
    ran.prints("the time ran out").says("gpugauge run --resume --out run.json");
    let run = folder.run("run --resume --out run.json --format json").exits(0).json();
    assert!(run["complete"] == true && rounds_taken(case(&run, FMA)) == 2, "{run}");
}

#[test]
fn the_switches_reach_the_worker_and_are_kept_for_a_resumed_run() {
    let folder = Folder::new();
    let switches = "--timer wall --keep-busy on --sample-time 5ms";
    folder.run(&format!("run {FMA} {switches} --budget 1ms --rounds 1 --out run.json")).exits(0);
    folder.run("run --resume --timer gpu --out run.json").exits(2).says("another --timer");
    folder.run("run --resume --out run.json").exits(0).prints("Wall clock: --timer wall was given.");
    let run = folder.json("run.json");
    let tuning = ["timer", "keep_busy", "sample_seconds"].map(|field| run["tuning"][field].to_string());
    assert_eq!(tuning, ["\"wall\"", "true", "0.005"]);
    let samples = rounds_of(case(&run, FMA))[0]["samples"].as_array().unwrap();
    assert!(samples.iter().all(|sample| sample["gpu_ns"].is_null()) && run["host"]["cpu_model"].is_string(), "{run}");
    folder.run("show run.json --format csv").exits(0).prints("clock_reason,case_count");
}

#[test]
fn rust_log_shows_the_decisions_of_parent_and_worker_and_is_off_by_default() {
    let folder = Folder::new();
    let arguments = format!("run {FMA} --rounds 1 --quiet --format json");
    let logged = finish(folder.command(&arguments).env("RUST_LOG", "gpugauge=debug,wgpu_hal=debug")).exits(0);
    logged.says("cases are due").says(&format!("{FMA}: loaded")).says("wgpu_hal").json();
    assert!(!finish(folder.command(&arguments).env_remove("RUST_LOG")).exits(0).stderr.contains("DEBUG"));
}

#[test]
fn every_experiment_checks_out() {
    let verified = Folder::new().run("verify --profile smoke --format json").exits(0).json();
    let ok = column(&verified, "status").iter().filter(|status| **status == "ok").count();
    assert!(ok * 4 > cases(&verified).len() * 3, "{verified}");
}

#[test]
fn what_a_device_cannot_run_keeps_its_row_and_names_the_limit() {
    let run = Folder::new()
        .run("run groups/occupancy/size=64/slm=262144 clear/size/samples=1/size=4096 --memory 16 --format json")
        .exits(0)
        .json();
    assert_eq!(column(&run, "status"), ["unsupported"; 2]);
    let reasons = column(&run, "reason");
    assert!(
        reasons[0].contains("--memory") && reasons[1].contains("max_compute_workgroup_storage_size"),
        "{reasons:?}"
    );
}

#[test]
fn bad_input_is_named_before_any_measuring() {
    let folder = Folder::new();
    folder.write("base.json", fixture().to_string());
    for (arguments, code, words) in [
        ("run alu/thruput", 2, "Nearest: alu/throughput"),
        ("run clear/size --param sise=1", 2, "Nearest: size"),
        ("run clear/size --param size=99999", 2, "from 16 to 16384"),
        ("run alu --out nowhere/run.json", 2, "there is no folder nowhere"),
        ("run alu --rounds 0", 2, "--rounds"),
        ("run alu --budget soon", 2, "such as 90s"),
        ("run alu --sample-time 5", 2, "from 100us to 100ms"),
        ("ab alu --precision 0", 2, "more than 0%"),
        ("run alu --device no-such-gpu", 3, "The devices are 0:"),
        ("run --resume", 2, "no incomplete run"),
        ("run alu --threshold 5", 2, "need --base"),
        ("run alu --baseline absent.json", 2, "absent.json"),
        ("run alu --baseline base.json --out ./base.json", 2, "would replace the base"),
        ("run memory/create --baseline base.json", 2, "no case in common"),
        ("run --guide intel-gen10", 2, "intel-gen9"),
        ("ab alu --b-env THREADS", 2, "NAME=VALUE"),
        ("ab alu --a-out x.json --b-out ./x.json", 2, "the same file"),
    ] {
        let ran = folder.run(arguments).exits(code).says(words);
        assert!(!ran.stderr.contains("round 1") && !folder.path("results").exists(), "{arguments}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_adapter_the_exit_code_is_3_and_the_message_says_what_to_install() {
    let hidden = [("VK_DRIVER_FILES", "none.json"), ("VK_ICD_FILENAMES", "none.json"), ("WGPU_BACKEND", "vulkan")];
    let folder = Folder::new();
    finish(folder.command("run").envs(hidden)).exits(3).says("mesa-vulkan-drivers");
    finish(folder.command("list alu").envs(hidden)).exits(0).prints(FMA);
    let explained = finish(folder.command(&format!("explain {FMA} --format json")).envs(hidden)).exits(0).json();
    assert_eq!(explained["ops_per_iteration"], text(&explained["kernels"][0], "source").matches("= fma(").count());
}

#[test]
fn the_one_step_gate_measures_suspects_again_and_then_fails() {
    let folder = Folder::new();
    let mut base = folder.run("run alu/lookup/op=sin --rounds 1 --out base.json --format json").exits(0).json();
    for (case, factor) in base["cases"].as_array_mut().unwrap().iter_mut().zip([100.0, 0.01]) {
        let value = case["value"].as_f64().unwrap() * factor;
        (case["low"], case["value"], case["high"], case["round_count"]) =
            ((value * 0.99).into(), value.into(), (value * 1.01).into(), 5.into());
    }
    folder.write("base.json", base.to_string());
    let verdicts = folder
        .run("run alu/lookup/op=sin --rounds 2 --baseline base.json --out new.json --format json")
        .exits(1)
        .json();
    assert_eq!(column(&verdicts, "verdict")[0], "worse");
    let rounds: Vec<usize> = cases(&folder.json("new.json")).iter().map(rounds_taken).collect();
    assert_eq!(rounds, [8, 2]);
}

#[test]
fn ab_saves_both_sides_as_ordinary_results() {
    let folder = Folder::new();
    let verdicts = folder
        .run(&format!("ab {FMA} --rounds 2 --threshold 99 --b-env SIDE=b --a-out a.json --b-out b.json --format json"))
        .exits(0)
        .json();
    assert!(case(&verdicts, FMA)["ratio"].as_f64().unwrap() > 0.0);
    folder.run("compare a.json b.json --fail-on none").exits(0).prints("B SIDE=b");
}

#[test]
fn a_run_for_a_guide_measures_only_what_it_needs() {
    let folder = Folder::new();
    let rule = format!("expect.order = ['{FMA}', 'alu/throughput/op=div/type=u32']");
    folder.write(
        "team.toml",
        format!("name = 'team'\ntitle = 'Ours'\n[[claim]]\nid = 'div'\nstatement = 'Division is slow.'\n{rule}"),
    );
    let checked = folder.run("run --guide team.toml --rounds 2 --out run.json --format json").exits(0).json();
    assert!(checked["claims"][0]["value"].as_f64().unwrap() > 0.0);
    assert_eq!(column(&folder.json("run.json"), "id"), [FMA, "alu/throughput/op=div/type=u32"]);
}
