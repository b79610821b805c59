//! How a figure is earned: calibration, sampling, rounds and worker processes.

mod calibrate;
mod control;
pub mod interrupt;
mod protocol;
mod recording;
mod round;
mod supervisor;
mod timer;
pub mod worker;

#[cfg(test)]
mod scripted;

pub use control::{CONTROL_CASE, Control};
pub use recording::{Recording, Schedule, blank_row, measure};
pub use round::measure_round;
pub use supervisor::{Setup, Supervisor, list_adapters};

use crate::gpu::Fault;
use crate::workload::{Scale, Size, Timing};
use std::time::Duration;

/// Something that can be sampled: a workload on a device, or a scripted stand-in under test.
pub trait Subject {
    fn scale(&self) -> Scale;
    fn timing(&self) -> Timing;
    fn work(&self, size: Size) -> f64;
    /// Runs one sample from an idle queue, and checks its output.
    fn run(&mut self, size: Size, thorough: bool) -> Result<Reading, Fault>;

    /// Holds a small run against the CPU's reference. It also touches the resources and finishes compiling.
    fn verify(&mut self) -> Result<(), Fault> {
        self.run(self.scale().check_size(), true).map(drop)
    }
}

/// One sample's times, as the clocks gave them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub record: Duration,
    pub finish: Duration,
    pub submit: Duration,
    /// From the call to submit until the device was idle.
    pub wall: Duration,
    pub timestamps: Option<Timestamps>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timestamps {
    pub begin: u64,
    pub end: u64,
    pub period_ns: f64,
}

impl Reading {
    /// The time by which samples are sized, in seconds.
    fn seconds(&self, timing: Timing) -> f64 {
        let host = if timing == Timing::Device { Duration::ZERO } else { self.record + self.finish };
        (host + self.wall).as_secs_f64()
    }
}
