//! Turns what the clocks said into a sample, and drops timestamps that cannot be true.

use crate::gpu::{HostTimes, Timestamps};
use crate::results::Sample;

/// One sample's times, as the clocks gave them, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub host: HostTimes,
    pub submitted_at: f64,
    /// From the call to submit until the work was known to be done.
    pub wall: f64,
    pub timestamps: Option<Timestamps>,
}

impl Reading {
    /// The timer's seconds for each of the host's, since an earlier sample.
    pub fn timer_rate_since(&self, earlier: &Self) -> Option<f64> {
        let (then, now) = earlier.timestamps.zip(self.timestamps).filter(|(then, _)| then.begin > 0)?;
        let counted = now.begin.checked_sub(then.begin)? as f64 * now.period_ns * 1e-9;
        Some(counted / (self.submitted_at - earlier.submitted_at)).filter(|rate| rate.is_normal())
    }
}

#[derive(Clone, Copy, Default)]
pub struct TimestampFilter {
    last: Option<Timestamps>,
    /// The greatest common divisor of the distances between timestamps, in ticks.
    step: u64,
}

impl TimestampFilter {
    pub fn sample(&mut self, reading: &Reading, work: f64) -> Sample {
        let nanos = |duration: std::time::Duration| duration.as_nanos() as u64;
        let wall_ns = (reading.wall * 1e9).round() as u64;
        Sample {
            work,
            wall_ns,
            gpu_ns: reading.timestamps.and_then(|stamps| self.accept(stamps, wall_ns)),
            record_ns: nanos(reading.host.record),
            finish_ns: nanos(reading.host.finish),
            submit_ns: nanos(reading.host.submit),
            turn: None,
            queued: false,
        }
    }

    pub fn step_ns(&self) -> Option<f64> {
        self.last.filter(|_| self.step > 0).map(|last| self.step as f64 * last.period_ns)
    }

    fn accept(&mut self, stamps: Timestamps, wall_ns: u64) -> Option<u64> {
        let last = self.last.replace(stamps);
        let repeated = last.is_some_and(|last| last.begin == stamps.begin || last.end == stamps.end);
        if repeated || stamps.begin == 0 || stamps.end <= stamps.begin {
            return None;
        }
        let ticks = stamps.end - stamps.begin;
        let nanos = ticks as f64 * stamps.period_ns;
        // The work lies inside the wall time. The margin is for the two clocks' rates.
        if !(1.0..=wall_ns as f64 * 1.01).contains(&nanos) {
            return None;
        }
        self.step = gcd(gcd(self.step, ticks), last.map_or(0, |last| stamps.begin.abs_diff(last.begin)));
        Some(nanos.round() as u64)
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
