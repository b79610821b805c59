//! `--timer`, `--keep-busy` and `--sample-time`.

use crate::measure::Setup;
use crate::tuning::{Switches, Timer};
use crate::typed;
use std::ops::RangeInclusive;

/// A sample may come out twice as long as was asked, and a phone's watchdog ends work of some hundred milliseconds.
pub const SAMPLE_SECONDS: RangeInclusive<f64> = 0.0001..=0.1;

#[derive(clap::Args)]
pub struct Sampling {
    /// The clock for the device's work [default: auto]
    #[arg(long, ignore_case = true)]
    timer: Option<Timer>,
    /// Untimed work between samples, which holds a GPU's clocks up. auto is on for a GPU, and off for a software driver
    #[arg(long, default_value = "auto", ignore_case = true)]
    keep_busy: KeepBusy,
    /// How long a sample should last, such as 10ms [default: 2ms, or more where submissions are slow]
    #[arg(long, value_name = "DURATION", value_parser = sample_seconds)]
    sample_time: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum KeepBusy {
    Auto,
    On,
    Off,
}

fn sample_seconds(text: &str) -> Result<f64, String> {
    let seconds = typed::duration(text).map(|time| time.as_secs_f64());
    seconds
        .filter(|seconds| SAMPLE_SECONDS.contains(seconds))
        .ok_or("give a time from 100us to 100ms, such as 10ms".into())
}

impl Sampling {
    pub fn applied_to(&self, mut setup: Setup) -> Setup {
        let keep_busy = (self.keep_busy != KeepBusy::Auto).then_some(self.keep_busy == KeepBusy::On);
        setup.opening.switches = Switches { timer: self.timer, keep_busy, sample_seconds: self.sample_time };
        setup
    }
}
