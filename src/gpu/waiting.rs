//! Waits for the queue, and tells when it ran dry.
//!
//! wgpu's own wait goes on to free the finished commands, which takes longer the more there were. A clock read after
//! it would charge that to the work.

use super::{Fault, Gpu};
use std::time::{Duration, Instant};
use wgpu::hal::{self, Device as _, Queue as _};
use wgpu::{PollError, PollStatus, PollType};

/// wgpu ends any wait on OpenGL after 2.147 s. A wait that ends much sooner was not cut off.
const LONG_WAIT: Duration = Duration::from_secs(2);

impl Gpu {
    /// Blocks until the queue is idle, and returns the moment at which it was. The parent process holds the timeout.
    pub fn drain(&self) -> Result<Instant, Fault> {
        if let Some(drained) = self.wait_on_own_fence().filter(|_| self.is_idle()) {
            return self.take_error().map(|()| drained);
        }
        // Metal sleeps while it waits, so the time that this thread ran is wgpu's clean-up.
        let ran = || thread_time().filter(|_| self.info.backend == "metal").unwrap_or_default();
        let before = ran();
        self.wait()?;
        Ok(Instant::now() - ran().saturating_sub(before))
    }

    pub fn is_idle(&self) -> bool {
        matches!(self.device.poll(PollType::Poll), Ok(PollStatus::QueueEmpty))
    }

    /// OpenGL's timestamps have been seen to miss a clear, so only wall time can vouch for them.
    pub fn stamps_all_work(&self) -> bool {
        self.info.backend != "gl"
    }

    pub(super) fn wait(&self) -> Result<(), Fault> {
        self.wait_for(None)
    }

    /// Blocks until a submission is done, or all of them.
    pub(super) fn wait_for(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<(), Fault> {
        let once = || self.device.poll(PollType::Wait { submission_index: submission_index.clone(), timeout: None });
        let poll = || unlimited(LONG_WAIT, once, |polled| matches!(polled, Err(PollError::Timeout)));
        let polled = std::panic::catch_unwind(std::panic::AssertUnwindSafe(poll));
        self.take_error()?;
        match polled {
            // A driver that executes nothing ends the wait with its fence still behind. wgpu then panics or times out.
            Err(_) | Ok(Err(PollError::Timeout)) => {
                Err(Fault::Invalid("the device did not run the work: its fence did not advance".into()))
            }
            Ok(polled) => polled.map(drop).map_err(|cause| Fault::Failed(format!("waiting for the device: {cause}"))),
        }
    }

    /// Not on Metal, where nothing is known to hold an empty command buffer behind those ahead of it.
    fn wait_on_own_fence(&self) -> Option<Instant> {
        let drained = self.wait_through::<hal::api::Vulkan>();
        #[cfg(windows)]
        let drained = drained.or_else(|| self.wait_through::<hal::api::Dx12>());
        #[cfg(any(windows, target_os = "linux", target_os = "android"))]
        let drained = drained.or_else(|| self.wait_through::<hal::api::Gles>());
        drained
    }

    /// `None` on another backend, or after an error, which wgpu's own wait then reports.
    fn wait_through<A: hal::Api>(&self) -> Option<Instant> {
        // SAFETY: only this thread submits. The submission holds no commands, and its fence is destroyed only once
        // it has been reached or the device is lost.
        unsafe {
            let (device, queue) = (self.device.as_hal::<A>()?, self.queue.as_hal::<A>()?);
            let fence = device.create_fence().ok()?;
            let wait = || unlimited(LONG_WAIT, || device.wait(&fence, 1, None), |reached| *reached == Ok(false));
            let reached = queue.submit(&[], &[], (&fence, 1)).and_then(|()| wait());
            let drained = Instant::now();
            if reached != Ok(false) {
                device.destroy_fence(fence);
            }
            reached.ok()?.then_some(drained)
        }
    }
}

/// Waits again whenever a wait was cut off, so that slow work is timed, and a hang is left to `--timeout`.
fn unlimited<T>(long: Duration, mut wait: impl FnMut() -> T, is_unfinished: impl Fn(&T) -> bool) -> T {
    loop {
        let began = Instant::now();
        let ended = wait();
        if !is_unfinished(&ended) || began.elapsed() < long {
            return ended;
        }
    }
}

#[cfg(unix)]
fn thread_time() -> Option<Duration> {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only fills in `time`.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

#[cfg(not(unix))]
fn thread_time() -> Option<Duration> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_that_is_cut_off_goes_on_and_one_that_gives_up_at_once_does_not() {
        let waits_until_done = |long| {
            let mut waits = 0;
            let wait = || {
                waits += 1;
                waits
            };
            unlimited(long, wait, |waits| *waits < 3)
        };
        assert_eq!([Duration::ZERO, Duration::MAX].map(waits_until_done), [3, 1]);
    }
}
