//! What unit tests share.

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

pub fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// A standard normal value, by the Box-Muller transform.
pub fn normal(random: &mut ChaCha8Rng) -> f64 {
    let (radius, turn): (f64, f64) = (1.0 - random.random::<f64>(), random.random());
    (-2.0 * radius.ln()).sqrt() * (std::f64::consts::TAU * turn).cos()
}

/// The default device, for one test at a time. With no driver the test fails; it never skips.
pub fn gpu() -> std::sync::MutexGuard<'static, crate::gpu::Gpu> {
    static GPU: std::sync::LazyLock<std::sync::Mutex<crate::gpu::Gpu>> = std::sync::LazyLock::new(|| {
        crate::gpu::Gpu::open(&Default::default(), None).expect("a test needs a driver").into()
    });
    GPU.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// Made-up results. They exist only under test, and never reach a file.
pub mod synthetic {
    use crate::results::*;

    /// A figure whose 95% interval reaches a factor of `1 + spread` either way.
    pub fn case(id: &str, value: f64, spread: f64) -> CaseResult {
        let unit = crate::suite::experiment(experiment_of(id)).map_or(Unit::Ops, |known| known.unit.clone());
        let interval = Some((value / (1.0 + spread), value * (1.0 + spread)));
        let figure = Figure {
            value,
            interval,
            round_count: Some(5),
            clock: Clock::Gpu,
            clock_reason: None,
            split: None,
            relative: None,
        };
        let (id, revision) = (id.to_owned(), "r1".to_owned());
        CaseResult {
            id,
            revision,
            better: unit.better(),
            unit,
            outcome: Outcome::Measured(figure),
            note: None,
            user: None,
            telemetry: Default::default(),
            rounds: vec![],
        }
    }

    pub fn missing(id: &str, status: Status, reason: &str) -> CaseResult {
        CaseResult { outcome: Outcome::Missing(status, reason.into()), ..case(id, 1.0, 0.0) }
    }

    pub fn run(cases: impl IntoIterator<Item = CaseResult>) -> Results {
        let device = Device { name: "Synthetic".into(), backend: "vulkan".into(), ..Device::default() };
        Results { complete: true, ..Results::begin(device, Settings::default(), None, cases.into_iter().collect()) }
    }
}
