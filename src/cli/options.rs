//! Options that several commands share.

use crate::error::Result;
use crate::gpu::Selector;
use crate::measure::Setup;
use crate::output::{self, Format, Printable};
use crate::percent::Percent;
use crate::results::{Settings, Store};
use crate::suite::Selection;
use crate::typed;
use std::time::{Duration, Instant};

const DEFAULT_TIMEOUT_SECONDS: f64 = 30.0;
pub const MOST_ROUNDS: u32 = 1000;

/// Fewer would give an interval of no use.
const LEAST_ROUNDS: u32 = 3;
const MOST_ROUNDS_BY_DEFAULT: u32 = 20;
const MOST_ROUNDS_FOR_PRECISION: u32 = 40;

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
    /// How long a case may take to load, or over one turn of samples, such as 30s or 2m [default: 30s]
    #[arg(long, value_name = "DURATION", value_parser = seconds)]
    pub timeout: Option<f64>,
    /// The most device memory that a case may use, such as 512 (MiB) or 2GiB [default: by the device's memory]
    #[arg(long, alias = "memory-budget", value_name = "SIZE", value_parser = mebibytes)]
    pub memory: Option<u64>,
}

pub fn seconds(text: &str) -> Result<f64, String> {
    let seconds = typed::duration(text).map(|time| time.as_secs_f64());
    seconds
        .filter(|seconds| (0.001..=86_400.0).contains(seconds))
        .ok_or("give a time from 1ms to 24h, such as 30s or 2m".into())
}

fn mebibytes(text: &str) -> Result<u64, String> {
    let mebibytes = typed::mebibytes(text).filter(|mebibytes| (1..=1 << 20).contains(mebibytes));
    mebibytes.ok_or("give whole MiB up to 1 TiB, such as 512, 512MiB or 2GiB".into())
}

fn precision(text: &str) -> Result<Percent, String> {
    let percent: Percent = text.trim().trim_start_matches('±').parse()?;
    if percent.0 > 0.0 { Ok(percent) } else { Err("no interval is that narrow; give more than 0%".into()) }
}

pub fn budget(text: &str) -> Result<Duration, String> {
    let allowed = Duration::from_millis(1)..=Duration::from_hours(720);
    let time = typed::duration(text).filter(|time| allowed.contains(time));
    time.ok_or("give a time from 1ms to 720h, such as 90s, 10m or 1h30m".into())
}

/// Says so if saving to this store is about to replace a file.
pub fn announce(store: &Store) {
    store.replaces().iter().for_each(|sentence| output::notice(sentence));
}

/// What to measure, and how thoroughly.
#[derive(clap::Args)]
pub struct Measuring {
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub suites: super::suites::Suites,
    /// Fresh processes to measure each case in [default: 3 or more, as each case needs]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_ROUNDS)))]
    pub rounds: Option<u32>,
    /// Sample each case until its 95% intervals are this narrow, such as 2%, or the time is spent
    #[arg(long, value_name = "PERCENT", value_parser = precision)]
    pub precision: Option<Percent>,
    /// The time for the whole run, such as 90s or 10m
    #[arg(long, value_name = "DURATION", value_parser = budget)]
    pub budget: Option<Duration>,
    /// Repeat an earlier run's order of cases [default: random]
    #[arg(long, value_name = "N")]
    pub seed: Option<u32>,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub sampling: super::sampling::Sampling,
}

impl Limits {
    pub fn setup(&self, selector: Selector) -> Setup {
        Setup {
            selector,
            environment: vec![],
            memory_mib: self.memory,
            timeout: Duration::from_secs_f64(self.timeout.unwrap_or(DEFAULT_TIMEOUT_SECONDS)),
            deadline: None,
            warm_up: true,
            opening: Default::default(),
            suite: None,
            on_driver_message: output::driver_message,
        }
    }
}

impl Measuring {
    pub fn setup(&self, selector: Selector, deadline: Option<Instant>) -> Setup {
        self.sampling.applied_to(Setup { deadline, ..self.limits.setup(selector) })
    }

    pub fn settings(&self) -> Settings {
        let profile = self.selection.profile();
        let mut settings = Settings {
            profile: profile.to_string(),
            filters: self.selection.filters.clone(),
            params: self.selection.params.clone(),
            skip: self.selection.skip.clone(),
            rounds: profile.rounds(),
            least_rounds: Some(LEAST_ROUNDS),
            most_rounds: Some(MOST_ROUNDS_BY_DEFAULT),
            timeout_seconds: self.limits.timeout.unwrap_or(DEFAULT_TIMEOUT_SECONDS),
            memory_mib: self.limits.memory.unwrap_or_default(),
            seed: self.seed.unwrap_or_else(rand::random),
            ..Settings::default()
        };
        self.set_effort(&mut settings);
        settings
    }

    /// Applies `--rounds`, `--precision` and `--budget`, where they are given.
    pub fn set_effort(&self, settings: &mut Settings) {
        if let Some(rounds) = self.rounds {
            (settings.rounds, settings.least_rounds, settings.most_rounds) = (rounds, None, None);
        }
        settings.precision = self.precision.map(|percent| percent.0).or(settings.precision);
        settings.budget_seconds = self.budget.map(|budget| budget.as_secs_f64());
        if settings.precision.is_some() || (self.budget.is_some() && settings.most_rounds.is_some()) {
            let unbounded = MOST_ROUNDS_FOR_PRECISION.max(2 * settings.rounds);
            settings.most_rounds = Some(if self.budget.is_some() { MOST_ROUNDS } else { unbounded.min(MOST_ROUNDS) });
        }
    }

    /// When a command that begins now must have ended, if `share` of the budget is to be spent.
    pub fn deadline(&self, share: f64) -> Option<Instant> {
        self.budget.map(|budget| Instant::now() + budget.mul_f64(share))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_and_sizes_take_units_and_stay_in_their_ranges() {
        assert_eq!((budget("1h30m"), seconds("30s"), seconds("0.5")), (Ok(Duration::from_mins(90)), Ok(30.0), Ok(0.5)));
        assert!(budget("0").is_err() && budget("721h").is_err() && seconds("25h").is_err());
        assert!(mebibytes("2GiB") == Ok(2048) && mebibytes("0").is_err() && mebibytes("2TiB").is_err());
    }

    #[test]
    fn a_precision_is_a_percentage_above_zero() {
        assert_eq!(["2", "±0.5%"].map(precision), [0.02, 0.005].map(|share| Ok(Percent(share))));
        assert!(["0", "0%", "-1", "0.02", "100"].iter().all(|text| precision(text).is_err()));
    }
}
