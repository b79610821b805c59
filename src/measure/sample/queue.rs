//! Keeps the device busy while the host works, and counts the time in which it was not.
//!
//! A governor raises a GPU's clocks only while it is nearly always busy. So the pauses between samples are filled with
//! keep-busy work, which is neither timed nor checked.

use super::device::{Device, Kernel};
use super::harness_kernels::HarnessKernel;
use crate::gpu::Fault;
use crate::measure::protocol::Activity;
use crate::tuning::Tuning;
use crate::workload::Size;
use indexmap::IndexMap;

pub struct Queue<D: Device> {
    pub device: D,
    pub tuning: Tuning,
    /// From a submission to an idle queue until the host learns that it is done, less its work.
    pub latency: f64,
    /// Those that are loaded, each with the seconds that one repeat last took.
    pub kernels: IndexMap<HarnessKernel, (D::Kernel, f64)>,
    /// When the submitted work is expected to end.
    busy_until: f64,
    /// Set from a wait until the next submission that is expected.
    is_drained: bool,
    counted_from: f64,
    idle: f64,
}

impl<D: Device> Queue<D> {
    pub fn new(device: D) -> Self {
        let (now, tuning) = (device.now(), device.tuning());
        Self {
            device,
            tuning,
            latency: 0.0,
            kernels: IndexMap::new(),
            busy_until: now,
            is_drained: true,
            counted_from: now,
            idle: 0.0,
        }
    }

    /// Goes before a submission whose work should last this long.
    pub fn expect(&mut self, seconds: f64) {
        let now = self.device.now();
        if std::mem::take(&mut self.is_drained) || self.device.is_idle() {
            self.idle += (now - self.busy_until.max(self.counted_from)).max(0.0) + self.latency;
            self.busy_until = now;
        }
        self.busy_until = self.busy_until.max(now) + seconds;
    }

    /// Blocks until the work that was just submitted is done, and returns the moment at which it was.
    pub fn finish(&mut self) -> Result<f64, Fault> {
        (self.busy_until, self.is_drained) = (self.device.drain()?, true);
        Ok(self.busy_until)
    }

    /// Blocks until the queue is idle, which it may have been for some time.
    pub fn drain(&mut self) -> Result<(), Fault> {
        if self.device.is_idle() { Ok(()) } else { self.finish().map(drop) }
    }

    /// What happened since the last call.
    pub fn take_activity(&mut self) -> Activity {
        let now = self.device.now();
        let since = std::mem::replace(&mut self.counted_from, now);
        let idle = std::mem::take(&mut self.idle) + (now - self.busy_until.max(since)).max(0.0);
        Activity { elapsed: now - since, idle }
    }

    /// Sees to it that the device has work while the host spends this long on something else.
    pub fn cover(&mut self, host_seconds: f64) -> Result<(), Fault> {
        // A busy host takes longer, and work that ends early costs more than work that ends late.
        let wanted = 3.0 * host_seconds;
        self.keep_busy(HarnessKernel::Light, wanted - (self.busy_until - self.device.now()).max(0.0))
    }

    /// The same, through the other side's turn on another device. The host is free meanwhile, so nothing limits it.
    pub fn cover_other_side(&mut self, seconds: f64) -> Result<(), Fault> {
        let missing = 1.3 * seconds - (self.busy_until - self.device.now()).max(0.0);
        if self.kernels.contains_key(&HarnessKernel::Light) {
            self.submit_for(HarnessKernel::Light, missing)?;
        }
        Ok(())
    }

    /// The busy time that makes up for so long a pause.
    pub fn making_up_for(&self, pause: f64) -> f64 {
        if self.tuning.keep_busy { Tuning::BUSY_FOR_IDLE * pause } else { 0.0 }
    }

    /// Queues keep-busy work, if the device gets any. The light kernel stands in for one that it has no room for.
    pub fn keep_busy(&mut self, kernel: HarnessKernel, seconds: f64) -> Result<(), Fault> {
        let loaded = [kernel, HarnessKernel::Light].into_iter().find(|kernel| self.kernels.contains_key(kernel));
        // However slow the host, one pause does not buy more than the longest sample.
        loaded.map_or(Ok(()), |kernel| self.submit_for(kernel, seconds.min(Tuning::LONGEST_SAMPLE)).map(drop))
    }

    /// Times a loaded kernel, and returns its work for each second.
    pub fn read_rate(&mut self, kernel: HarnessKernel) -> Result<f64, Fault> {
        let seconds = self
            .making_up_for(2.0 * self.latency)
            .max(8.0 * self.latency)
            .clamp(Tuning::GPU.sample_seconds, 2.0 * Tuning::LONGEST_SAMPLE);
        self.drain()?;
        let began = self.device.now();
        let repeats = self.submit_for(kernel, seconds)?;
        let elapsed = self.finish()? - began;
        let (kernel, pace) = &mut self.kernels[&kernel];
        *pace = (elapsed - self.latency).max(elapsed / Tuning::LARGEST_STEP) / repeats;
        Ok(kernel.work(Size { width: 1, repeats: 1 }) / *pace)
    }

    /// Returns the repeats that were submitted.
    fn submit_for(&mut self, which: HarnessKernel, seconds: f64) -> Result<f64, Fault> {
        let (kernel, pace) = &self.kernels[&which];
        // In pieces that are still far from a watchdog if the clock has fallen to a tenth.
        let most = (Tuning::LONGEST_SAMPLE / 4.0 / pace).min(kernel.scale().max.repeats.into());
        let (pace, wanted) = (*pace, (seconds / pace).ceil().max(0.0));
        let pieces = (wanted / most.max(1.0)).ceil();
        let size = Size { width: 1, repeats: (wanted / pieces) as u32 };
        for _ in 0..pieces as u32 {
            let kernel = &mut self.kernels[&which].0;
            let mut sample = kernel.set_up(size)?;
            kernel.record(&mut sample)?;
            self.expect(f64::from(size.repeats) * pace);
            self.kernels[&which].0.submit(&mut sample);
        }
        Ok(pieces * f64::from(size.repeats))
    }
}
