//! The numbers that steer sampling, each with its reason. Every device runs the same code: what differs between
//! devices is a field of [`Tuning`], and the rest are its constants. Times are in seconds.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How a device is sampled.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Tuning {
    /// `--timer`.
    pub timer: Timer,
    /// `--keep-busy`: whether untimed work fills the pauses between samples.
    pub keep_busy: bool,
    /// `--sample-time`: how long the work of a large sample should last.
    pub sample_seconds: f64,
    /// A sample also lasts this many times the device's submission latency.
    pub sample_latencies: f64,
    /// How many times over a sample should fill the device, so that the tail effect of the last fill is small.
    pub fills: f64,
    /// How long a sample may grow to reach those fills.
    pub filling_seconds: f64,
    /// A case's allowance for its samples in one round, with their checks and keep-busy work.
    pub case_seconds: f64,
    /// How long the device's clocks may take to rise.
    pub ramp_seconds: f64,
    /// How long after a pause the device's clocks may still fall for it.
    pub governor_seconds: f64,
    /// The longest that one run of a user's shader may take.
    pub longest_run_seconds: f64,
    /// The most that `--memory` defaults to.
    pub most_memory_mib: u64,
    /// Whether each of the driver's threads is kept to one core, on Linux.
    pub pin_threads: bool,
    /// Whether to look for the device's clock and power sensors.
    pub sensors: bool,
    /// Whether matrix kernels hide from the compiler that their factors stay the same.
    pub opaque_matrix_factors: bool,
}

/// The clock for the device's work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Timer {
    /// The device's timestamps where they pass their checks, and otherwise the wall clock
    #[default]
    Auto,
    /// Timestamps, or else no figure
    Gpu,
    /// The wall clock. No timestamp is written
    Wall,
}

impl Timer {
    pub fn is_auto(&self) -> bool {
        *self == Self::Auto
    }
}

/// The parts of a [`Tuning`] that the user chose.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Switches {
    pub timer: Option<Timer>,
    pub keep_busy: Option<bool>,
    pub sample_seconds: Option<f64>,
}

impl Default for Tuning {
    fn default() -> Self {
        Self::GPU
    }
}

impl Tuning {
    pub const GPU: Self = Self {
        timer: Timer::Auto,
        // A governor raises the clocks only under a nearly full load.
        keep_busy: true,
        // Long beside a pass's fixed cost, and short enough to fall between a compositor's frames.
        sample_seconds: 0.002,
        // The host's wake-up varies by about a tenth of the latency, which is then under 1% of a sample.
        sample_latencies: 16.0,
        fills: 1.0 / Self::ACCURACY,
        // Only the slowest kernels on the smallest GPUs need it all. It is still far from a phone's watchdog of some hundred milliseconds.
        filling_seconds: 0.05,
        // Three turns on a phone, so that a third can decide between two that disagree. Most cases stop far sooner.
        case_seconds: 0.24,
        // Clocks have been seen to take 450 ms to rise, and can sit still on the way.
        ramp_seconds: 0.5,
        // Linux's devfreq drivers for phones look at the load every 50 ms.
        governor_seconds: 0.05,
        // A sample holds two runs. Windows resets a GPU after 2 s, and phones and Macs after some tenths of one.
        longest_run_seconds: if cfg!(any(target_os = "android", target_vendor = "apple")) { 0.1 } else { 0.5 },
        // More would only lengthen the time that a case spends creating resources.
        most_memory_mib: 4096,
        // A GPU's driver is measured as a program would meet it.
        pin_threads: false,
        sensors: true,
        // A matrix instruction cannot be hoisted, and hiding the factors would add a copy of each to every pass.
        opaque_matrix_factors: false,
    };

    /// A desktop card takes three turns in a fifth of a phone's time, and its firmware looks at the load more often.
    pub const DISCRETE_GPU: Self = Self { case_seconds: 0.045, governor_seconds: 0.02, ..Self::GPU };

    pub const SOFTWARE: Self = Self {
        // It would take the cores that the host needs to prepare the next sample.
        keep_busy: false,
        // A fill is a group for each thread, and threads share the groups evenly. Starting each costs microseconds.
        fills: 8.0,
        filling_seconds: 0.0,
        // About four turns. Further rounds narrow an interval more than further turns do.
        case_seconds: 0.02,
        // A CPU's clock rises within milliseconds.
        ramp_seconds: 0.04,
        governor_seconds: 0.0,
        // Nothing resets a CPU, but a figure takes some thirty runs.
        longest_run_seconds: 20.0,
        // The memory is the host's. This holds a working set of 512 MiB, and keeps a run under 1 GiB.
        most_memory_mib: 576,
        // Otherwise they often share one core for a whole sample.
        pin_threads: true,
        // Any that were found would be those of a GPU that is not being measured.
        sensors: false,
        // A product is ordinary arithmetic here, which the compiler would hoist out of the loop.
        opaque_matrix_factors: true,
        ..Self::GPU
    };

    /// No sample is lengthened past this for the sake of a slow timer or a large fixed cost. It is under a tenth of
    /// the shortest watchdog known.
    pub const LONGEST_SAMPLE: f64 = 0.025;

    /// Calibration grows a sample by at most this factor in a step, so that a wrong guess stays short too.
    pub const LARGEST_STEP: f64 = 8.0;

    /// How far, as a share, the tail effect and the choice of the faster samples may move a figure. They move every
    /// round alike, so the rounds' spread cannot show them, and no interval is narrower than this.
    pub const ACCURACY: f64 = 0.01;

    /// A sample's work lasts this many times its fixed cost, whose noise is subtracted along with it.
    pub const WORK_FOR_FIXED_COST: f64 = 4.0;

    /// A large card takes up to 3 µs to start the groups of one fill and count their receipts. A fill of the small
    /// sample, which is a quarter of this, must outlast that, or its time would not be that of its work.
    pub const SHORTEST_FILL: f64 = 25e-6;

    /// A sample of this many steps of a coarse timer is known to 0.5%.
    pub const TIMER_STEPS: f64 = 200.0;

    /// Busy time for each second of the pauses around a sample, at their shortest. Linux's devfreq governor wants a
    /// load of 90%, and this keeps that even while a busy host makes the pauses three times as long.
    pub const BUSY_FOR_IDLE: f64 = 36.0;

    /// A sample this long fills any cache in under 2% of its time, and needs no run before it to do so.
    pub const OUTLASTS_WARMING: f64 = 0.005;

    /// A reading of the control kernel within this factor of another is the same. A governor's steps are larger.
    pub const SAME_RATE: f64 = 1.015;

    pub fn with(self, switches: Switches) -> Self {
        Self {
            timer: switches.timer.unwrap_or(self.timer),
            keep_busy: switches.keep_busy.unwrap_or(self.keep_busy),
            sample_seconds: switches.sample_seconds.unwrap_or(self.sample_seconds),
            sample_latencies: switches.sample_seconds.map_or(self.sample_latencies, |_| 0.0),
            ..self
        }
    }

    /// The switches that give this tuning again on the same device.
    pub fn switches(self) -> Switches {
        let sample_seconds = (self.sample_latencies == 0.0).then_some(self.sample_seconds);
        Switches { timer: Some(self.timer), keep_busy: Some(self.keep_busy), sample_seconds }
    }
}
