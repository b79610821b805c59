//! The raw samples behind a figure.

use super::{CaseResult, Sensed};
use crate::tuning::Timer;
use crate::workload::{Remark, Size, Timing};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::ops::Not;

/// One process's samples of a case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Round {
    pub index: u32,
    pub timing: Timing,
    /// The larger of the two sizes.
    pub size: Size,
    /// `--timer`.
    #[serde(default, skip_serializing_if = "Timer::is_auto")]
    pub timer: Timer,
    /// The finest step seen in the device's timestamps.
    pub timer_step_ns: Option<f64>,
    /// The seconds that the device's timer counted for each of the host's, while the process warmed up.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timer_rate: Option<f64>,
    /// The control kernel's rate just before, in op/s.
    pub control: Option<f64>,
    /// What the round cost the run, with its compiling and its checks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
    /// Set unless the device is a software one. No figure depends on it.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub hardware: bool,
    /// Set if the case did not fit in memory beside the one that it is held against.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub crowded_out: bool,
    /// The SIMD width that the kernel ran at, in experiments where the compiler's choice matters.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subgroup_size: Option<u32>,
    /// The sensors' medians while it and the cases beside it were sampled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sensed: Option<Sensed>,
    /// What was amiss with the output of a user's shader.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remark: Option<Remark>,
    pub samples: Vec<Sample>,
}

impl Round {
    pub fn begin(index: u32, timing: Timing, size: Size) -> Self {
        let (timer_step_ns, timer_rate, control) = (None, None, None);
        Self {
            index,
            timing,
            size,
            timer: Timer::Auto,
            timer_step_ns,
            timer_rate,
            control,
            seconds: None,
            hardware: false,
            crowded_out: false,
            subgroup_size: None,
            sensed: None,
            remark: None,
            samples: vec![],
        }
    }

    /// Each is a small sample and a large one.
    pub fn turns(&self) -> usize {
        self.samples.len() / 2
    }
}

impl CaseResult {
    pub fn remark(&self) -> Option<Remark> {
        self.rounds.iter().find_map(|round| round.remark)
    }

    /// The SIMD width that every round ran at.
    pub fn subgroup_size(&self) -> Option<u32> {
        let size = self.rounds.first()?.subgroup_size.filter(|size| *size > 0)?;
        self.rounds.iter().all(|round| round.subgroup_size == Some(size)).then_some(size)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Sample {
    pub work: f64,
    /// From the call to submit until the device was idle.
    pub wall_ns: u64,
    /// Null where the timestamps were absent or rejected.
    pub gpu_ns: Option<u64>,
    pub record_ns: u64,
    pub finish_ns: u64,
    pub submit_ns: u64,
    /// Within one round, samples with the same number were taken side by side, whatever their case.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub turn: Option<u32>,
    /// Only in files of 0.2.0: set if it waited behind other work. Its wall time then lasts to the end of its turn, and is only a bound.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub queued: bool,
}
