//! The standard profile under criterion: `cargo bench -- FILTER`. `GPUGAUGE_DEVICE` chooses the device.

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use gpugauge::bench::{Case, Device};
use std::time::Duration;

fn or_exit<T>(subject: &str, result: Result<T, String>) -> T {
    result.unwrap_or_else(|cause| {
        eprintln!("{subject}: {cause}");
        std::process::exit(1)
    })
}

fn cases(criterion: &mut Criterion) {
    let device = or_exit("no device", Device::open(std::env::var("GPUGAUGE_DEVICE").ok()));
    println!("{}", device.description());
    for case in Case::all().filter(|case| device.supports(case)) {
        // Criterion wants a fixed count before a case is calibrated, so each time is scaled to this much work.
        let work: u64 = if case.unit() == "s" { 1000 } else { 1_000_000_000 };
        let (family, name) = case.id().split_once('/').unwrap_or_default();
        let mut group = criterion.benchmark_group(family);
        group.throughput(if case.unit() == "B/s" {
            Throughput::BytesDecimal(work)
        } else {
            Throughput::Elements(work)
        });
        group.sampling_mode(SamplingMode::Flat);
        // Prepared on first use, so that cases outside the filter cost nothing.
        let mut sampler = None;
        group.bench_function(name, |bencher| {
            let sampler = sampler.get_or_insert_with(|| or_exit(case.id(), device.prepare(&case)));
            bencher.iter_custom(|rounds| {
                let seconds: f64 = (0..rounds).map(|_| or_exit(case.id(), sampler.seconds_for_each())).sum();
                Duration::from_secs_f64(seconds * work as f64)
            });
        });
        group.finish();
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = cases
}
criterion_main!(benches);
