//! Holds each pair of timestamps against wall time.

use super::{Reading, Timestamps};
use crate::results::Sample;

#[derive(Default)]
pub struct Timer {
    last: Option<Timestamps>,
    /// The greatest common divisor of the distances between timestamps, in ticks.
    step: u64,
}

impl Timer {
    pub fn sample(&mut self, reading: &Reading, work: f64) -> Sample {
        let nanos = |duration: std::time::Duration| duration.as_nanos() as u64;
        let wall_ns = nanos(reading.wall);
        Sample {
            work,
            wall_ns,
            gpu_ns: reading.timestamps.and_then(|stamps| self.accept(stamps, wall_ns)),
            record_ns: nanos(reading.record),
            finish_ns: nanos(reading.finish),
            submit_ns: nanos(reading.submit),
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
