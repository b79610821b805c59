//! Brings the device up to speed, and reads the control kernel's rate, which shows when it is throttled or busy.

use super::device::{Device, Kernel, Source};
use super::harness_kernels::{HarnessKernel, MEMORY_BYTES};
use super::queue::Queue;
use super::timer::TimestampFilter;
use super::turn::PreparedCase;
use crate::analysis::stats::{median, robust_deviation};
use crate::gpu::Fault;
use crate::tuning::Tuning;
use crate::workload::Size;

pub struct Control {
    /// Has seen enough timestamps to know their step.
    pub timestamps: TimestampFilter,
    /// The timer's seconds for each of the host's, over the warm-up.
    pub timer_rate: Option<f64>,
    /// The control kernel's rate at full speed, each time that the device was brought there.
    rates: Vec<f64>,
    /// A rate within this factor of that is no different from it, on this device.
    tolerance: f64,
}

impl Control {
    /// Loads the harness's kernels, measures the latency, and runs until the control kernel's rate stops rising.
    pub fn warm_up<D: Device>(queue: &mut Queue<D>) -> Result<Self, Fault> {
        let no_room = || Fault::Failed("there is no room within --memory".into());
        let kernel = queue.device.load(Source::Harness(HarnessKernel::Light), 0)?.ok_or_else(no_room)?;
        let mut least = PreparedCase::new(kernel, TimestampFilter::default());
        let mut read_latency = |queue: &mut Queue<D>| {
            let mut sample = |_| queue.sample(&mut least, Size { width: 1, repeats: 1 }, true);
            let samples = (0..8).map(&mut sample).collect::<Result<Vec<_>, Fault>>()?;
            // The least, since the host's noise only adds to it.
            let around_the_work = samples.iter().map(|(it, _)| it.wall_ns.saturating_sub(it.gpu_ns.unwrap_or(0)));
            queue.latency = around_the_work.min().unwrap_or_default() as f64 * 1e-9;
            Ok::<_, Fault>(samples[7].1)
        };
        let first = read_latency(queue)?;

        // The memory kernel is loaded only if it leaves the cases twice its size.
        let kernels =
            [(HarnessKernel::Control, 0), (HarnessKernel::Light, 0), (HarnessKernel::Memory, 2 * MEMORY_BYTES)];
        for (which, held) in kernels.into_iter().take(if queue.tuning.keep_busy { 3 } else { 1 }) {
            let loaded = queue.device.load(Source::Harness(which), held).and_then(|kernel| kernel.ok_or_else(no_room));
            match loaded.and_then(|mut kernel| kernel.verify().map(|()| kernel)) {
                Ok(kernel) => _ = queue.kernels.insert(which, (kernel, Tuning::LONGEST_SAMPLE)),
                Err(fault) if which == HarnessKernel::Memory => log::info!("no keep-busy work for the memory: {fault}"),
                Err(fault) => return Err(fault),
            }
        }
        // The wait for the ramp makes up for the pause so far.
        queue.take_activity();
        let ramp = queue.tuning.ramp_seconds;
        let (usual, readings) = run_until_steady(queue, ramp, f64::INFINITY)?;
        let latest = Vec::from_iter(readings.iter().rev().take(7).map(|rate| rate.ln()));
        let tolerance = (2.0 * robust_deviation(&latest).unwrap_or_default()).exp().max(Tuning::SAME_RATE);

        let last = read_latency(queue)?;
        let timer_rate = last.timer_rate_since(&first).filter(|_| queue.device.stamps_all_work());
        log::debug!("warmed up: latency {:.0} µs, timer rate {timer_rate:.3?}", queue.latency * 1e6);
        Ok(Self { timestamps: least.timestamps, timer_rate, rates: vec![usual], tolerance })
    }

    /// Brings the device near enough to its usual speed for a case to be calibrated.
    pub fn approach<D: Device>(&self, queue: &mut Queue<D>) -> Result<(), Fault> {
        let enough = 0.75 * self.usual() / self.tolerance;
        if queue.read_rate(HarnessKernel::Control)? < enough {
            run_until_steady(queue, 0.0, enough)?;
        }
        Ok(())
    }

    /// Brings the device back to speed after it has idled through compilations, and returns the control's rate.
    pub fn settle<D: Device>(&mut self, queue: &mut Queue<D>) -> Result<f64, Fault> {
        let enough = self.usual() / self.tolerance;
        let (rate, _) = run_until_steady(queue, queue.tuning.governor_seconds, enough)?;
        // If waiting did not help, the device has heated up or is shared, and this is its usual rate now.
        self.rates.push(if rate < enough { rate } else { rate.max(self.usual()) });
        Ok(rate)
    }

    /// The least of the latest few, so that a noisy device is not held to its luckiest reading.
    fn usual(&self) -> f64 {
        self.rates.iter().rev().take(5).copied().fold(f64::INFINITY, f64::min)
    }
}

/// Runs the harness's kernels for `least` seconds, and then until the control's rate is `enough` or has stopped rising.
/// Returns that rate, and each reading of it.
fn run_until_steady<D: Device>(queue: &mut Queue<D>, least: f64, enough: f64) -> Result<(f64, Vec<f64>), Fault> {
    let ramp_seconds = queue.tuning.ramp_seconds;
    // A rising clock takes a step each time that its governor looks. After a long pause it may also sit still on the way.
    let patience = queue.take_activity().idle.clamp(ramp_seconds / 4.0, ramp_seconds);
    let began = queue.device.now();
    let (mut readings, mut best, mut rose_at) = (vec![queue.read_rate(HarnessKernel::Control)?], 0.0, began);
    loop {
        // These raise the memory's clock too, and keep their own paces up to date.
        let other = [HarnessKernel::Memory, HarnessKernel::Light][readings.len() % 2];
        if queue.kernels.contains_key(&other) {
            queue.read_rate(other)?;
        }
        readings.push(queue.read_rate(HarnessKernel::Control)?);
        let &[.., a, b, c] = &readings[..] else { continue };
        let (rate, now) = (median([a, b, c]).unwrap_or(c), queue.device.now());
        if now - began < least || rate > best * Tuning::SAME_RATE {
            (best, rose_at) = (rate, now);
        }
        let has_levelled = now - rose_at >= patience;
        if now - began >= least && (rate >= enough || has_levelled || now - began > least + ramp_seconds) {
            log::debug!("the control kernel reached {rate:.3e} op/s after {:.0} ms", (now - began) * 1e3);
            return Ok((rate, readings));
        }
    }
}
