//! What gpugauge itself costs, around the work that it measures: `cargo bench -- harness`.

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use std::process::Command;

const FMA: &str = "alu/throughput/op=fma/type=f32";

fn harness(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let run = concat!(env!("CARGO_MANIFEST_DIR"), "/results/reference/lavapipe.json");
    let commands: [(&str, &[&str]); 7] = [
        ("list", &["list"]),
        ("start-a-worker-and-verify", &["verify", FMA]),
        ("warm-up-and-measure-once", &["run", FMA, "--rounds", "1", "--out", "run.json"]),
        ("show", &["show", run]),
        ("compare", &["compare", run, run]),
        ("check", &["check", run]),
        ("report", &["report", run]),
    ];
    let mut group = criterion.benchmark_group("harness");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for (name, arguments) in commands {
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let mut command = Command::new(env!("CARGO_BIN_EXE_gpugauge"));
                let output = command.args(arguments).current_dir(folder.path()).output().expect("gpugauge starts");
                assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            });
        });
    }
    group.finish();
}

criterion_group!(benches, harness);
criterion_main!(benches);
