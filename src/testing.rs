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
        crate::gpu::Gpu::open(&Default::default(), 512 << 20).expect("a test needs a driver").into()
    });
    GPU.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
