//! The cases that are loaded on a device, and the answers to the parent's requests about them.

use super::calibrate::{calibrate, is_in_scale, with_repeats_times};
use super::control::Control;
use super::device::{Device, Kernel, Source};
use super::queue::Queue;
use super::turn::PreparedCase;
use crate::error::Result;
use crate::gpu::Fault;
use crate::measure::protocol::{Answer, Loaded, Reply, Request, Sizing, Turn, Worker};
use crate::results::Sample;
use crate::tuning::Tuning;
use crate::workload::{Size, Timing};
use std::collections::HashMap;

pub struct Sampler<D: Device> {
    loaded: HashMap<String, (PreparedCase<D::Kernel>, Size)>,
    queue: Queue<D>,
    control: Option<Control>,
    /// Set while the other side of an `ab` has the device.
    has_yielded: bool,
    /// The seconds of the warm-up, until a group's round has been charged with them.
    warming_up: f64,
}

impl<D: Device> Sampler<D> {
    pub fn new(device: D) -> Self {
        Self { loaded: HashMap::new(), queue: Queue::new(device), control: None, has_yielded: false, warming_up: 0.0 }
    }

    /// If this fails, cases can still be sampled, with no control kernel and no keep-busy work.
    pub fn warm_up(&mut self) -> Result<(), Fault> {
        let began = self.queue.device.now();
        self.control = Some(Control::warm_up(&mut self.queue).inspect_err(|_| self.queue.kernels.clear())?);
        self.warming_up = self.queue.device.now() - began;
        Ok(())
    }

    pub fn device(&self) -> &D {
        &self.queue.device
    }

    pub fn answer(&mut self, request: &Request) -> Result<Reply, Fault> {
        match request {
            Request::Verify { id } => self.compile(id, 0)?.map_or(Ok(()), |mut case| case.kernel.verify())?,
            Request::Load { id, sizing, held } => return self.load(id, *sizing, *held),
            Request::Settle => return self.settle(),
            Request::Turn { id } => return self.turn(id).map(Reply::Turned),
            Request::Hold { id, seconds } => {
                let (case, size) = self.loaded.get_mut(id).ok_or_else(|| not_loaded(id))?;
                let (work, seconds) = self.queue.hold(&mut case.kernel, *size, *seconds)?;
                return Ok(Reply::Held { work, seconds });
            }
            Request::Cover { seconds } => self.queue.cover_other_side(*seconds)?,
            Request::Yield => {
                self.has_yielded = true;
                self.queue.drain()?;
            }
            Request::UnloadAll => {
                self.queue.drain()?;
                self.loaded.clear();
            }
            _ => return Err(Fault::Failed("this worker only samples".into())),
        }
        Ok(Reply::Done)
    }

    fn held(&self) -> u64 {
        // Any case counts for something, so that the next one is asked whether it fits.
        self.loaded.values().map(|(case, _)| case.kernel.bytes().max(1)).sum()
    }

    fn compile(&self, id: &str, held: u64) -> Result<Option<PreparedCase<D::Kernel>>, Fault> {
        let timestamps = self.control.as_ref().map(|control| control.timestamps).unwrap_or_default();
        Ok(self.queue.device.load(Source::Case(id), held)?.map(|kernel| PreparedCase::new(kernel, timestamps)))
    }

    fn load(&mut self, id: &str, sizing: Sizing, held_by_others: u64) -> Result<Reply, Fault> {
        let began = self.queue.device.now();
        let loaded = self.loaded.remove(id).map(|(case, _)| Ok(Some(case)));
        let Some(mut case) = loaded.unwrap_or_else(|| self.compile(id, self.held() + held_by_others))? else {
            return Ok(Reply::NoRoom);
        };
        let scale = case.kernel.scale();
        let (size, has_run) = match sizing {
            Sizing::Known(size, factor) if is_in_scale(size, &scale) => {
                (with_repeats_times(size, factor, scale.max.repeats), false)
            }
            // Later rounds compile the same code, so the CPU's reference is worked out only here.
            _ => (case.kernel.verify().and_then(|()| self.calibrate(&mut case))?, true),
        };
        let remark = case.kernel.remark();
        // What the sizes on the way created would crowd out the cases that this one is compared with.
        let is_bloated = case.kernel.bytes() > case.kernel.bytes_at(size);
        if is_bloated {
            drop(case);
            case = self.compile(id, 0)?.ok_or_else(|| not_loaded(id))?;
        }
        // The first run at a size creates its resources, and on some drivers compiles.
        if is_bloated || !has_run {
            self.queue.sample(&mut case, size, false)?;
        }

        let (work, timing, subgroup_size) = (case.kernel.work(size), case.kernel.timing(), case.kernel.subgroup_size());
        self.loaded.insert(id.to_owned(), (case, size));
        let timer_rate = self.control.as_ref().and_then(|control| control.timer_rate);
        let (held, seconds) = (self.held(), self.queue.device.now() - began);
        log::debug!("{id}: loaded in {:.0} ms, at {size:?}", seconds * 1e3);
        Ok(Reply::Loaded(Loaded { size, work, timing, subgroup_size, remark, timer_rate, held, seconds }))
    }

    fn calibrate(&mut self, case: &mut PreparedCase<D::Kernel>) -> Result<Size, Fault> {
        self.control.as_ref().map(|control| control.approach(&mut self.queue)).transpose()?;
        let (tuning, latency, timing) = (self.queue.tuning, self.queue.latency, case.kernel.timing());
        let timer_step = case.timestamps.step_ns().unwrap_or_default() * 1e-9;
        let for_the_clocks = (tuning.sample_latencies * latency).max(Tuning::TIMER_STEPS * timer_step);
        let least = tuning.sample_seconds.max(for_the_clocks.min(Tuning::LONGEST_SAMPLE));
        calibrate(&case.kernel.scale(), &tuning, least, |size| {
            let seconds = seconds_of(&self.queue.sample(case, size, false)?.0, timing, latency);
            log::trace!("calibrating: {size:?} took {:.0} µs", seconds * 1e6);
            Ok(seconds)
        })
    }

    fn settle(&mut self) -> Result<Reply, Fault> {
        let began = self.queue.device.now();
        let rate = self.control.as_mut().map(|control| control.settle(&mut self.queue)).transpose();
        let rate = rate.map_err(|fault| Fault::Failed(format!("the control kernel failed: {fault}")))?;
        self.queue.take_activity();
        Ok(Reply::Settled { rate, seconds: self.queue.device.now() - began + std::mem::take(&mut self.warming_up) })
    }

    fn turn(&mut self, id: &str) -> Result<Turn, Fault> {
        if std::mem::take(&mut self.has_yielded) {
            // The device was not ours to keep busy.
            self.queue.take_activity();
        }
        let (case, size) = self.loaded.get_mut(id).ok_or_else(|| not_loaded(id))?;
        let began = self.queue.device.now();
        let samples = self.queue.turn(case, *size)?;
        let seconds = self.queue.device.now() - began;
        Ok(Turn { samples, timer_step_ns: case.timestamps.step_ns(), seconds, activity: self.queue.take_activity() })
    }
}

/// The time by which a sample is sized. Timestamps are finer, but nothing has checked them yet, so they count only
/// where they account for the wall time.
fn seconds_of(sample: &Sample, timing: Timing, latency: f64) -> f64 {
    let [wall, host] = [sample.wall_ns, sample.record_ns + sample.finish_ns].map(|ns| ns as f64 * 1e-9);
    let stamped = sample.gpu_ns.map(|ns| ns as f64 * 1e-9).filter(|stamped| *stamped > wall - 2.5 * latency);
    stamped.unwrap_or((wall - latency).max(0.0)) + if timing == Timing::Device { 0.0 } else { host }
}

fn not_loaded(id: &str) -> Fault {
    Fault::Failed(format!("{id} is not loaded"))
}

impl<D: Device> Worker for Sampler<D> {
    fn tuning(&self) -> Tuning {
        self.queue.tuning
    }

    fn ask(&mut self, request: &Request) -> Answer<Reply> {
        Ok(self.answer(request))
    }

    fn retire(&mut self) {
        self.loaded.clear();
    }
}
