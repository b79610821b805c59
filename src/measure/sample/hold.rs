//! Runs one case back to back, with no keep-busy work, so that a power sensor sees nothing else.

use super::device::{Device, Kernel};
use super::queue::Queue;
use crate::gpu::Fault;
use crate::workload::Size;
use std::collections::VecDeque;

/// So many samples stay queued while the host checks the one before them.
const AHEAD: usize = 2;

impl<D: Device> Queue<D> {
    /// Returns the work that was done and checked, and the seconds that it took.
    pub fn hold(&mut self, kernel: &mut D::Kernel, size: Size, seconds: f64) -> Result<(f64, f64), Fault> {
        let began = self.finish()?;
        let (mut samples, mut work) = (VecDeque::new(), 0.0);
        loop {
            let goes_on = self.device.now() - began < seconds;
            if goes_on {
                let mut sample = kernel.set_up(size)?;
                kernel.record(&mut sample)?;
                kernel.submit(&mut sample);
                kernel.inspect(&mut sample)?;
                samples.push_back(sample);
            }
            if samples.len() > AHEAD || !goes_on {
                let Some(sample) = samples.pop_front() else { return Ok((work, self.device.now() - began)) };
                kernel.await_output(&sample)?;
                kernel.check(sample)?;
                work += kernel.work(size);
            }
        }
    }
}
