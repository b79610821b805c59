//! A real device, as sampling sees it.

use super::device::{Device, Kernel, Source};
use crate::gpu::{Fault, Gpu, HostTimes, InFlightSample, Session, Timestamps};
use crate::results::Executable;
use crate::tuning::Tuning;
use crate::workload::{Remark, Scale, Size, Timing, Workload};
use std::time::Instant;

/// Gives the work of a case, by its id.
type Lookup<'a> = Box<dyn Fn(&str) -> crate::error::Result<Workload> + 'a>;

pub struct Live<'a> {
    gpu: &'a Gpu,
    lookup: Lookup<'a>,
    opened: Instant,
}

impl<'a> Live<'a> {
    pub fn new(gpu: &'a Gpu, lookup: impl Fn(&str) -> crate::error::Result<Workload> + 'a) -> Self {
        Self { gpu, lookup: Box::new(lookup), opened: Instant::now() }
    }

    fn workload(&self, source: Source) -> Result<Workload, Fault> {
        match source {
            Source::Case(id) => (self.lookup)(id).map_err(|cause| Fault::Failed(cause.to_string())),
            Source::Harness(kernel) => Ok(kernel.workload()),
        }
    }

    pub fn inspect(&self, id: &str, with_code: bool) -> Result<Vec<Executable>, Fault> {
        self.gpu.inspect(&self.workload(Source::Case(id))?.plan, with_code)
    }
}

self_cell::self_cell!(
    pub struct LiveKernel<'a> {
        owner: (&'a Gpu, Workload),
        #[not_covariant]
        dependent: Session,
    }
);

impl<'a> Device for Live<'a> {
    type Kernel = LiveKernel<'a>;

    fn tuning(&self) -> Tuning {
        self.gpu.tuning
    }

    fn stamps_all_work(&self) -> bool {
        self.gpu.stamps_all_work()
    }

    fn load(&self, source: Source, held: u64) -> Result<Option<Self::Kernel>, Fault> {
        let workload = self.workload(source)?;
        self.gpu.supports(&workload.plan)?;
        if held > 0 && !self.gpu.has_room_for(&workload, held) {
            return Ok(None);
        }
        LiveKernel::try_new((self.gpu, workload), |(gpu, workload)| Session::new(gpu, workload)).map(Some)
    }

    fn now(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }

    fn is_idle(&self) -> bool {
        self.gpu.is_idle()
    }

    fn drain(&self) -> Result<f64, Fault> {
        Ok((self.gpu.drain()? - self.opened).as_secs_f64())
    }
}

impl Kernel for LiveKernel<'_> {
    type InFlight = InFlightSample;

    fn scale(&self) -> Scale {
        self.with_dependent(|_, session| session.scale)
    }

    fn timing(&self) -> Timing {
        self.borrow_owner().1.timing
    }

    fn work(&self, size: Size) -> f64 {
        (self.borrow_owner().1.work)(size)
    }

    fn bytes(&self) -> u64 {
        self.with_dependent(|_, session| session.created_bytes())
    }

    fn bytes_at(&self, size: Size) -> u64 {
        self.borrow_owner().1.bytes_at(size)
    }

    fn verify(&mut self) -> Result<(), Fault> {
        self.with_dependent_mut(|_, session| session.verify())
    }

    fn subgroup_size(&self) -> Option<u32> {
        self.with_dependent(|_, session| session.subgroup_size)
    }

    fn remark(&self) -> Option<Remark> {
        self.with_dependent(|_, session| session.remark)
    }

    fn set_up(&mut self, size: Size) -> Result<InFlightSample, Fault> {
        self.with_dependent_mut(|_, session| {
            let job = session.next_job(size, false);
            session.set_up(job)
        })
    }

    fn waits_in_recording(&self, sample: &InFlightSample) -> bool {
        sample.waits_in_recording()
    }

    fn record(&mut self, sample: &mut InFlightSample) -> Result<(), Fault> {
        self.with_dependent_mut(|_, session| session.record(sample))
    }

    fn submit(&mut self, sample: &mut InFlightSample) -> HostTimes {
        self.with_dependent_mut(|_, session| session.submit(sample))
    }

    fn inspect(&mut self, sample: &mut InFlightSample) -> Result<(), Fault> {
        self.with_dependent_mut(|_, session| session.inspect(sample))
    }

    fn await_output(&mut self, sample: &InFlightSample) -> Result<(), Fault> {
        self.with_dependent(|_, session| session.await_output(sample))
    }

    fn check(&mut self, sample: InFlightSample) -> Result<Option<Timestamps>, Fault> {
        self.with_dependent_mut(|_, session| session.check(sample))
    }
}
