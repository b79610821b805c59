//! What sampling needs of a device: a real one, or a model under test. All times are in seconds.

use super::harness_kernels::HarnessKernel;
use crate::gpu::{Fault, HostTimes, Timestamps};
use crate::tuning::Tuning;
use crate::workload::{Remark, Scale, Size, Timing};

/// What a device can be asked to load.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Case(&'a str),
    Harness(HarnessKernel),
}

pub trait Device {
    type Kernel: Kernel;

    fn tuning(&self) -> Tuning;
    fn stamps_all_work(&self) -> bool;
    /// Compiles a kernel, unless it could grow past the memory budget beside the `held` bytes of others.
    fn load(&self, source: Source, held: u64) -> Result<Option<Self::Kernel>, Fault>;
    fn now(&self) -> f64;
    fn is_idle(&self) -> bool;
    /// Blocks until the queue is idle, and returns the moment at which it was.
    fn drain(&self) -> Result<f64, Fault>;
}

/// Compiled work that can run at any size of its scale.
pub trait Kernel {
    type InFlight;

    fn scale(&self) -> Scale;
    fn timing(&self) -> Timing;
    fn work(&self, size: Size) -> f64;
    /// The device memory that it has taken so far.
    fn bytes(&self) -> u64;
    /// The most that it takes, if it runs at no other size than this.
    fn bytes_at(&self, size: Size) -> u64;
    /// Compares a small run with the CPU's reference.
    fn verify(&mut self) -> Result<(), Fault>;
    /// The SIMD width that it said it ran at.
    fn subgroup_size(&self) -> Option<u32> {
        None
    }
    /// What was amiss with the output of a user's shader, when it was verified.
    fn remark(&self) -> Option<Remark> {
        None
    }

    /// Submits what must come before the timed work. A sample goes through this step and the following ones in order,
    /// and only `await_output` waits for the device.
    fn set_up(&mut self, size: Size) -> Result<Self::InFlight, Fault>;
    /// Whether recording it waits for the whole queue, as a download does.
    fn waits_in_recording(&self, sample: &Self::InFlight) -> bool;
    fn record(&mut self, sample: &mut Self::InFlight) -> Result<(), Fault>;
    fn submit(&mut self, sample: &mut Self::InFlight) -> HostTimes;
    /// Submits the copies that bring the output back.
    fn inspect(&mut self, sample: &mut Self::InFlight) -> Result<(), Fault>;
    fn await_output(&mut self, sample: &Self::InFlight) -> Result<(), Fault>;
    fn check(&mut self, sample: Self::InFlight) -> Result<Option<Timestamps>, Fault>;
}
