//! Options that several commands share.

use crate::error::Result;
use crate::gpu::Selector;
use crate::measure::Setup;
use crate::output::{self, Format, Printable};
use crate::results::Settings;
use crate::suite::Selection;
use std::time::Duration;

pub const DEFAULT_MEMORY_MIB: u64 = 512;
const DEFAULT_TIMEOUT_SECONDS: f64 = 30.0;
pub const MOST_ROUNDS: u32 = 1000;

#[derive(clap::Args)]
pub struct Printing {
    /// How to print the data
    #[arg(long, default_value = "table", ignore_case = true)]
    pub format: Format,
}

impl Printing {
    pub fn print(&self, data: &impl Printable) -> Result<()> {
        output::print(&data.render(self.format))
    }
}

#[derive(clap::Args)]
pub struct Limits {
    /// How long one case may take in one round [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<f64>,
    /// The most device memory that a case may use [default: 512]
    #[arg(long, alias = "memory-budget", value_name = "MIB", value_parser = clap::value_parser!(u64).range(1..=1 << 20))]
    pub memory: Option<u64>,
}

fn seconds(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|seconds| (0.001..=86_400.0).contains(seconds))
        .ok_or("give seconds, from 0.001 to 86400".into())
}

/// What to measure, and how thoroughly.
#[derive(clap::Args)]
pub struct Measuring {
    #[command(flatten)]
    pub selection: Selection,
    /// Fresh processes to measure each case in [default: 3, 5 or 9, by profile]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_ROUNDS)))]
    pub rounds: Option<u32>,
    /// Repeat an earlier run's order of cases [default: random]
    #[arg(long, value_name = "N")]
    pub seed: Option<u32>,
    #[command(flatten)]
    pub limits: Limits,
}

impl Limits {
    pub fn setup(&self, selector: Selector) -> Setup {
        Setup {
            selector,
            environment: vec![],
            memory_mib: self.memory.unwrap_or(DEFAULT_MEMORY_MIB),
            timeout: Duration::from_secs_f64(self.timeout.unwrap_or(DEFAULT_TIMEOUT_SECONDS)),
            warm_up: true,
        }
    }
}

impl Measuring {
    pub fn settings(&self) -> Settings {
        let profile = self.selection.profile();
        Settings {
            profile: profile.to_string(),
            filters: self.selection.filters.clone(),
            params: self.selection.params.clone(),
            rounds: self.rounds.unwrap_or(profile.rounds()),
            timeout_seconds: self.limits.timeout.unwrap_or(DEFAULT_TIMEOUT_SECONDS),
            memory_mib: self.limits.memory.unwrap_or(DEFAULT_MEMORY_MIB),
            seed: self.seed.unwrap_or_else(rand::random),
        }
    }
}
