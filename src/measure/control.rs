//! A fixed kernel that brings the device up to speed, and shows when it is throttled or busy.

use super::Subject;
use super::calibrate::{TARGET, calibrate};
use crate::analysis::stats::median;
use crate::gpu::Fault;
use crate::workload::Size;

pub const CONTROL_CASE: &str = "alu/throughput/op=fma/type=f32";

/// Clocks have been seen to take 450 ms to rise, and can sit still on the way.
const RAMP: f64 = 0.5;

/// A device that has not settled by then never will.
const LONGEST_WARM_UP: f64 = 2.0;

/// The usual rate is the median of this many readings.
const WINDOW: usize = 6;

/// Long enough for a ramp to show, in seconds.
const RISE_SPAN: f64 = 0.012;

pub struct Control<S> {
    subject: S,
    size: Size,
    /// Seconds for each of the readings that were reported.
    history: Vec<f64>,
}

impl<S: Subject> Control<S> {
    /// Keeps the device busy until its rate settles.
    pub fn warm_up(mut subject: S) -> Result<Self, Fault> {
        subject.verify()?;
        let size = calibrate(&mut subject, TARGET / 2.0)?;
        let mut control = Self { subject, size, history: Vec::new() };
        let times =
            control.run_while(LONGEST_WARM_UP, |times| times.iter().sum::<f64>() < RAMP || still_rising(times))?;
        control.history = times.into_iter().rev().take(WINDOW).collect();
        Ok(control)
    }

    /// Brings the device back to speed after it has idled through a compilation, and returns its rate.
    pub fn read(&mut self) -> Result<f64, Fault> {
        let usual = median(self.history.iter().rev().take(WINDOW + 1).copied()).unwrap_or(f64::INFINITY);
        let times = self.run_while(RAMP, |times| match times.last().map(|last| last / usual) {
            None => true,
            Some(slowness) => {
                let began_cold = times.iter().take(4).all(|seconds| seconds / usual > 1.5);
                slowness > 1.5 || ((slowness > 1.05 || began_cold) && still_rising(times))
            }
        })?;
        // The last of several readings was chosen for being fast, so it would hide a busy machine.
        let seconds = if let [only] = times[..] { only } else { self.sample()? };
        if times.iter().sum::<f64>() >= RAMP {
            // Waiting did not help, so this is the usual rate now.
            self.history.clear();
        }
        self.history.push(times.last().map_or(seconds, |last| last.max(seconds)));
        Ok(self.subject.work(self.size) / seconds)
    }

    fn sample(&mut self) -> Result<f64, Fault> {
        Ok(self.subject.run(self.size, false)?.wall.as_secs_f64())
    }

    fn run_while(&mut self, limit: f64, unsettled: impl Fn(&[f64]) -> bool) -> Result<Vec<f64>, Fault> {
        let mut times = Vec::new();
        while unsettled(&times) && times.iter().sum::<f64>() < limit {
            times.push(self.sample()?);
        }
        Ok(times)
    }
}

fn still_rising(times: &[f64]) -> bool {
    let count = times.last().map_or(1, |last| (RISE_SPAN / last).clamp(3.0, 1e4) as usize);
    let mut best = times.rchunks_exact(count).map(|window| window.iter().copied().fold(f64::INFINITY, f64::min));
    best.next().zip(best.next()).is_none_or(|(latest, before)| latest < before * 0.995)
}
