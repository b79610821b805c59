//! The catalogue: families hold experiments, and an experiment's axes span its cases.

mod alu;
mod clear;
mod experiment;
mod kit;
mod sampler;
mod select;

#[cfg(test)]
mod tests;

pub use experiment::{Axis, Case, Experiment, Profile};
pub use select::{Filter, Selection, parse_id};

use std::sync::LazyLock;

static CATALOGUE: LazyLock<Vec<Experiment>> = LazyLock::new(|| {
    vec![
        alu::throughput(),
        alu::latency(),
        sampler::filter(),
        sampler::pattern(),
        sampler::lod(),
        sampler::footprint(),
        clear::color(),
        clear::depth(),
        clear::size(),
        clear::combined(),
        clear::deferred(),
    ]
});

pub fn experiments() -> &'static [Experiment] {
    &CATALOGUE
}

/// By `family/experiment`.
pub fn experiment(id: &str) -> Option<&'static Experiment> {
    experiments().iter().find(|experiment| experiment.id == id)
}
