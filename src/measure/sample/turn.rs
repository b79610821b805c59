//! One case's turn on the device: a small sample and a large one, after an untimed run that warms the caches.

use super::calibrate::smaller;
use super::device::{Device, Kernel};
use super::harness_kernels::HarnessKernel;
use super::queue::Queue;
use super::timer::{Reading, TimestampFilter};
use crate::gpu::Fault;
use crate::results::Sample;
use crate::tuning::Tuning;
use crate::workload::{Size, Timing};

/// A loaded case, with what its samples took for each unit of work.
pub struct PreparedCase<K> {
    pub kernel: K,
    pub timestamps: TimestampFilter,
    device_pace: f64,
    preparing: HostPace,
    submitting: HostPace,
    inspecting: HostPace,
}

impl<K: Kernel> PreparedCase<K> {
    pub fn new(kernel: K, timestamps: TimestampFilter) -> Self {
        let [preparing, submitting, inspecting] = Default::default();
        Self { kernel, timestamps, device_pace: 0.0, preparing, submitting, inspecting }
    }
}

/// What a step costs the host for each unit of work, at the least. Keep-busy work can itself slow a host, by taking
/// its cores or its power, and must not then grow to match.
#[derive(Default)]
struct HostPace(Option<f64>);

impl HostPace {
    fn observe(&mut self, seconds: f64, work: f64) {
        self.0 = Some(self.0.unwrap_or(f64::INFINITY).min(seconds / work));
    }

    fn seconds_for(&self, work: f64) -> f64 {
        self.0.unwrap_or_default() * work
    }
}

impl<D: Device> Queue<D> {
    pub fn turn(&mut self, case: &mut PreparedCase<D::Kernel>, size: Size) -> Result<[Sample; 2], Fault> {
        self.warm_caches(case, size)?;
        let (small, _) = self.sample(case, smaller(size), true)?;
        // Both samples follow the same keep-busy work, so that they meet the same memory clock.
        if self.kernels.contains_key(&HarnessKernel::Memory) {
            self.warm_caches(case, size)?;
        }
        Ok([small, self.sample(case, size, true)?.0])
    }

    fn warm_caches(&mut self, case: &mut PreparedCase<D::Kernel>, size: Size) -> Result<(), Fault> {
        let seconds = case.device_pace * case.kernel.work(smaller(size));
        if seconds < Tuning::OUTLASTS_WARMING {
            let mut in_flight = self.prepare(case, smaller(size))?;
            self.expect(seconds);
            case.kernel.submit(&mut in_flight);
        }
        Ok(())
    }

    /// Times one run by both clocks, and checks its output. With `holds_clocks`, keep-busy work makes up for its pauses.
    ///
    /// The timed work starts on an idle queue and the host only waits for it, so that nothing of ours competes with
    /// it, and its wall time can vouch for its timestamps.
    pub fn sample(
        &mut self,
        case: &mut PreparedCase<D::Kernel>,
        size: Size,
        holds_clocks: bool,
    ) -> Result<(Sample, Reading), Fault> {
        let mut in_flight = self.prepare(case, size)?;
        self.drain()?;

        self.expect(0.0);
        let submitted_at = self.device.now();
        let host = case.kernel.submit(&mut in_flight);
        let wall = self.finish()? - submitted_at;

        // The device paused before the timed work and after it. Keep-busy work makes up for what its own time does
        // not. Half of it covers the recording of the inspection, and half the check.
        let work = case.kernel.work(size);
        case.submitting.observe(host.submit.as_secs_f64(), work);
        let owed = self.making_up_for(self.latency + case.submitting.seconds_for(work).max(self.latency)) - wall;
        let half = if holds_clocks { owed.max(self.making_up_for(self.latency) / 2.0) / 2.0 } else { 0.0 };
        self.keep_busy(HarnessKernel::Memory, half)?;
        self.cover(case.inspecting.seconds_for(work))?;
        let began = self.device.now();
        case.kernel.inspect(&mut in_flight)?;
        case.inspecting.observe(self.device.now() - began, work);
        self.keep_busy(HarnessKernel::Light, half)?;
        case.kernel.await_output(&in_flight)?;
        let reading = Reading { host, submitted_at, wall, timestamps: case.kernel.check(in_flight)? };

        case.device_pace = (wall - self.latency).max(0.0) / work;
        Ok((case.timestamps.sample(&reading, work), reading))
    }

    /// Submits a sample's set-up, and records its timed work.
    fn prepare(
        &mut self,
        case: &mut PreparedCase<D::Kernel>,
        size: Size,
    ) -> Result<<D::Kernel as Kernel>::InFlight, Fault> {
        let work = case.kernel.work(size);
        self.cover(case.preparing.seconds_for(work))?;
        self.expect(0.0);
        let mut began = self.device.now();
        let mut in_flight = case.kernel.set_up(size)?;
        // A transfer is timed from its first call, and the host may write what the set-up writes.
        if case.kernel.timing() == Timing::EndToEnd {
            self.drain()?;
            if !case.kernel.waits_in_recording(&in_flight) {
                self.cover(case.preparing.seconds_for(work))?;
            }
            began = self.device.now();
        }
        case.kernel.record(&mut in_flight)?;
        case.preparing.observe(self.device.now() - began, work);
        Ok(in_flight)
    }
}
