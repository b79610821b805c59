//! What releases 0.1.0 and 0.2.0 offered keeps working, and what they wrote keeps opening.

mod common;

use common::*;
use serde_json::Value;

fn released(name: &str) -> String {
    std::fs::read_to_string(in_repository(&format!("tests/fixtures/{name}"))).unwrap()
}

#[test]
fn every_released_id_names_the_case_of_that_id() {
    let ids = released("ids-0.1.0.txt") + &released("ids-0.2.0.txt");
    for ids in Vec::from_iter(std::collections::BTreeSet::from_iter(ids.lines())).chunks(200) {
        let listed = Folder::new().run(&format!("list {} --format json", ids.join(" "))).exits(0).json();
        let listed = column(&listed, "id");
        assert!(listed.len() == ids.len() && ids.iter().all(|id| listed.contains(id)), "{listed:?}");
    }
}

#[test]
fn every_released_command_keeps_its_flags() {
    for line in (released("flags-0.1.0.txt") + &released("flags-0.2.0.txt")).lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = Folder::new().run(&format!("{command} --help")).exits(0).stdout;
        assert!(
            flags.split(' ').all(|flag| help.split_whitespace().any(|word| word.trim_end_matches(',') == flag)),
            "{line}"
        );
    }
}

#[test]
fn a_released_csv_keeps_its_figures_and_its_columns_keep_their_places() {
    let (folder, csv) = (Folder::new(), released("results-v1.csv"));
    folder.write("run.csv", &csv);
    let shown = folder.run("show run.csv --format json").exits(0).json();
    for saved in cases(&fixture()) {
        let read = case(&shown, text(saved, "id"));
        assert!(["status", "value", "low", "high", "clock"].iter().all(|field| read[field] == saved[field]), "{read}");
    }
    let but_the_count = csv.lines().next().unwrap().strip_suffix("case_count").unwrap();
    assert!(folder.run("show run.csv --format csv").exits(0).stdout.starts_with(but_the_count));
}

#[test]
fn a_released_gate_file_sets_its_thresholds() {
    let folder = Folder::new();
    folder.write("gate.toml", released("gate-v1.toml"));
    for (day, speed) in [(0, 1.0), (1, 0.8), (2, 0.7)] {
        folder.write(&format!("{day}.json"), synthetic_run(day, speed).to_string());
    }
    folder.run("compare 0.json 1.json").exits(1);
    folder.run("compare 0.json 1.json --config gate.toml").exits(0);
    folder.run("compare 0.json 2.json --config gate.toml").exits(1);
}

#[test]
fn a_released_run_without_paired_ratios_compares_with_one_that_has_them() {
    const SIN: &str = "alu/throughput/op=sin/type=f32";
    let (folder, old, mut new) = (Folder::new(), synthetic_run(0, 1.0), synthetic_run(1, 1.0));
    let ratio = case(&old, SIN)["value"].as_f64().unwrap() / case(&old, FMA)["value"].as_f64().unwrap();
    let sin = new["cases"].as_array_mut().unwrap().iter_mut().find(|case| case["id"] == SIN).unwrap();
    sin["relative"] = serde_json::json!({ "value": 0.5 * ratio, "low": 0.49 * ratio, "high": 0.51 * ratio });
    new["tool"]["version"] = env!("CARGO_PKG_VERSION").into();
    folder.write("old.json", old.to_string());
    folder.write("new.json", new.to_string());
    let compared = folder.run("compare old.json new.json --relative --format json").exits(1).json();
    assert!((case(&compared, SIN)["ratio"].as_f64().unwrap() - 0.5).abs() < 1e-9);
    assert!(compared["warnings"].to_string().contains("0.1.0"), "{}", compared["warnings"]);
}

/// The paths at which `now` lacks something that `saved` holds.
fn lost(saved: &Value, now: &Value, path: &str) -> Vec<String> {
    match saved {
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, it)| lost(it, &now[key], &format!("{path}.{key}"))).collect()
        }
        Value::Array(items) => {
            items.iter().zip(0..).flat_map(|(it, at)| lost(it, &now[at], &format!("{path}[{at}]"))).collect()
        }
        _ => Vec::from_iter((saved != now).then(|| format!("{path}: {saved} became {now}"))),
    }
}

/// The fixture is of lavapipe. What only hardware gives, such as clocks, was added to it with invented values.
#[test]
fn every_field_of_a_file_of_0_2_0_comes_back_unchanged() {
    let (folder, json) = (Folder::new(), released("results-0.2.0.json"));
    folder.write("run.json", &json);
    let shown = folder.run("show run.json --format json").exits(0).json();
    assert_eq!(lost(&serde_json::from_str(&json).unwrap(), &shown, ""), [""; 0]);

    let csv = released("results-0.2.0.csv");
    folder.write("run.csv", &csv);
    for file in ["run.json", "run.csv"] {
        assert_eq!(folder.run(&format!("show {file} --format csv")).exits(0).stdout, csv, "{file}");
    }
}

#[test]
fn a_released_suite_keeps_its_cases_and_gives_its_expected_outputs() {
    let suite = in_repository("tests/fixtures/suite-v1/suite.toml");
    let verified = Folder::new().run(&format!("verify --suite {} --format json", suite.display())).exits(0).json();
    assert_eq!(column(&verified, "id"), Vec::from_iter(released("suite-v1/ids.txt").lines()));
    assert!(column(&verified, "status").iter().all(|status| *status == "ok"), "{verified}");
}

#[test]
fn a_released_presets_file_chooses_by_its_bounds() {
    let folder = Folder::new();
    folder.write("presets.toml", released("presets-v1.toml"));
    for (speed, preset) in [(0.01, "low"), (1.0, "medium"), (100.0, "high")] {
        folder.write("run.json", synthetic_run(0, speed).to_string());
        let sheet = folder.run("datasheet run.json --presets presets.toml --format json").exits(0).json();
        assert_eq!(sheet["preset"], preset, "{sheet}");
    }
}
