//! One workload, compiled on a device: takes samples through their steps, and checks their output.

use super::encode::{Recorder, Stamps};
use super::pipelines::{self, Pipeline};
use super::readback::Reader;
use super::vulkan::Handover;
use super::{Fault, Gpu};
use crate::tuning::Timer;
use crate::workload::{JOB, Job, PipelineSpec, Remark, Scale, Script, Size, Step, Workload, expect_equal, hash, word};
use std::time::{Duration, Instant};
use wgpu::BufferUsages;

/// Where the nonce lies in the ledger, after the two timestamps.
const LEDGER_NONCE: u64 = 16;

pub struct Session<'a> {
    pub scale: Scale,
    /// Known once a run has been checked, if the kernel reports it.
    pub subgroup_size: Option<u32>,
    /// Known once a user's shader has been verified.
    pub remark: Option<Remark>,
    gpu: &'a Gpu,
    workload: &'a Workload,
    recorder: Recorder<'a>,
    /// Those that no sample in flight is using.
    readers: Vec<Reader>,
    queries: Option<wgpu::QuerySet>,
    /// Carries the timestamps of work that is not a pass. Metal stamps neither an empty pass nor an encoder.
    marker: std::cell::OnceCell<Pipeline>,
    ledger: wgpu::Buffer,
    nonce: u32,
}

/// One sample on its way. The next may be set up as soon as this one's last step is submitted, since the device
/// copies each output aside before it goes on.
pub struct InFlightSample {
    job: Job,
    script: Script,
    /// The timed commands of each submission.
    commands: Vec<Vec<wgpu::CommandBuffer>>,
    host: HostTimes,
    inspection: Option<(Reader, Option<wgpu::SubmissionIndex>)>,
}

impl InFlightSample {
    /// Whether recording it waits for the whole queue, so that anything queued would be timed with it.
    pub fn waits_in_recording(&self) -> bool {
        self.script.timed.iter().any(|step| matches!(step, Step::Download(..) | Step::PutTexels { .. }))
    }
}

/// What the timed commands cost the host.
#[derive(Clone, Copy, Debug, Default)]
pub struct HostTimes {
    pub record: Duration,
    pub finish: Duration,
    pub submit: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timestamps {
    pub begin: u64,
    pub end: u64,
    pub period_ns: f64,
}

impl<'a> Session<'a> {
    /// Compiles the workload's pipelines, and submits nothing.
    pub fn new(gpu: &'a Gpu, workload: &'a Workload) -> Result<Self, Fault> {
        let plan = &workload.plan;
        gpu.supports(plan)?;
        let recorder = Recorder::compile(gpu, plan)?;
        let is_stamped =
            gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY) && gpu.tuning.timer != Timer::Wall;
        let queries = is_stamped.then(|| {
            gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: 2,
            })
        });
        let session = Self {
            scale: gpu.scale_of(workload),
            subgroup_size: None,
            remark: None,
            gpu,
            workload,
            recorder,
            readers: Vec::new(),
            queries,
            marker: Default::default(),
            ledger: gpu.empty_buffer(32, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST),
            nonce: rand::random(),
        };
        gpu.take_error()?;
        Ok(session)
    }

    pub fn created_bytes(&self) -> u64 {
        self.recorder.resources.created_bytes()
    }

    pub fn next_job(&mut self, size: Size, thorough: bool) -> Job {
        // Never zero, which is what untouched memory holds.
        self.nonce = hash(self.nonce).max(1);
        Job { width: size.width, repeats: size.repeats, nonce: self.nonce, thorough }
    }

    /// Holds a small run against the CPU's reference.
    pub fn verify(&mut self) -> Result<(), Fault> {
        let size = self.scale.check_size();
        let Some(unproven) = &self.workload.unproven else { return self.run(size, true) };
        super::rehearsal::rehearse(&mut self.recorder, unproven)?;
        // Each repeat is the whole of a user's shader, and only the first is read back.
        self.run(Size { repeats: 1, ..size }, true)
    }

    /// Runs one untimed sample, and checks its output.
    pub fn run(&mut self, size: Size, thorough: bool) -> Result<(), Fault> {
        let job = self.next_job(size, thorough);
        let (_, outputs) = self.execute(job)?;
        self.remark = self.workload.unproven.as_ref().filter(|_| thorough).and_then(|it| (it.remark)(&outputs));
        self.judge(job, &outputs)
    }

    /// Runs a job from an idle queue, and returns its timestamps and what its probes read. Only the nonce is checked.
    pub fn execute(&mut self, job: Job) -> Result<(Option<Timestamps>, Vec<Vec<u8>>), Fault> {
        let mut sample = self.set_up(job)?;
        self.gpu.wait()?;
        self.record(&mut sample)?;
        self.submit(&mut sample);
        self.gpu.wait()?;
        self.inspect(&mut sample)?;
        self.await_output(&sample)?;
        self.collect(sample)
    }

    /// Submits what must come before the timed work.
    pub fn set_up(&mut self, job: Job) -> Result<InFlightSample, Fault> {
        let script = (self.workload.script)(job);
        let uniforms = [[job.nonce, job.repeats, job.width, 0], script.args];
        self.gpu.queue.write_buffer(self.recorder.resources.buffer(JOB), 0, bytemuck::cast_slice(&uniforms));
        let mut encoder = self.gpu.encoder();
        for step in &script.setup {
            self.recorder.record(&mut encoder, step, Stamps::default())?;
        }
        self.recorder.prepare(&mut encoder, &script)?;
        self.gpu.queue.submit([encoder.finish()]);
        self.gpu.take_error()?;
        Ok(InFlightSample { job, script, commands: vec![], host: HostTimes::default(), inspection: None })
    }

    /// Nothing else may be submitted between this and [`Self::submit`], or it would take the timed writes along.
    pub fn record(&mut self, sample: &mut InFlightSample) -> Result<(), Fault> {
        let recording = Instant::now();
        let submissions = self.record_timed(&sample.script.timed)?;
        let finishing = Instant::now();
        let finish =
            |encoders: Vec<wgpu::CommandEncoder>| encoders.into_iter().map(wgpu::CommandEncoder::finish).collect();
        sample.commands = submissions.into_iter().map(finish).collect();
        (sample.host.record, sample.host.finish) = (finishing - recording, finishing.elapsed());
        Ok(())
    }

    pub fn submit(&mut self, sample: &mut InFlightSample) -> HostTimes {
        let submitting = Instant::now();
        let submissions = std::mem::take(&mut sample.commands);
        match &self.recorder.native {
            Some(program) => program.submit(self.gpu, submissions),
            None => submissions.into_iter().for_each(|commands| _ = self.gpu.queue.submit(commands)),
        }
        HostTimes { submit: submitting.elapsed(), ..sample.host }
    }

    /// The encoders of each submission.
    fn record_timed(&mut self, steps: &[Step]) -> Result<Vec<Vec<wgpu::CommandEncoder>>, Fault> {
        let queries = self.queries.clone();
        let stamps = |begin, end| Stamps { queries: queries.as_ref(), begin, end };
        let native = self.recorder.native.is_some();
        // Only a pass of wgpu's can carry timestamps itself.
        let stamps_itself = |step: Option<&Step>| !native && matches!(step, Some(Step::Compute(_) | Step::Render(_)));
        let mut submissions = Vec::new();
        let mut encoders = Vec::new();
        let mut encoder = self.gpu.encoder();
        let gpu = self.gpu;
        let next = |encoder: &mut wgpu::CommandEncoder| std::mem::replace(encoder, gpu.encoder());
        if !stamps_itself(steps.first()) {
            self.mark(&mut encoder, stamps(true, false));
        }
        if let Some(program) = &self.recorder.native {
            // An encoder takes either wgpu's commands or Vulkan's.
            encoders.push(next(&mut encoder));
            if program.has_side_work() {
                encoders.push(program.hand_over(gpu, Handover::ToSide)?);
                submissions.push(std::mem::take(&mut encoders));
            }
            program.record(&mut encoder, steps)?;
            encoders.push(next(&mut encoder));
            if program.has_side_work() {
                submissions.push(std::mem::replace(&mut encoders, vec![program.hand_over(gpu, Handover::Back)?]));
            }
        } else {
            for (index, step) in steps.iter().enumerate() {
                match step {
                    Step::Submit => submissions.push(vec![next(&mut encoder)]),
                    _ => self.recorder.record(&mut encoder, step, stamps(index == 0, index + 1 == steps.len()))?,
                }
            }
        }
        if !stamps_itself(steps.last()) {
            self.mark(&mut encoder, stamps(false, true));
        }
        // The last command of the timed work, so an aborted submission leaves the old nonce in the ledger.
        encoder.copy_buffer_to_buffer(self.recorder.resources.buffer(JOB), 0, &self.ledger, LEDGER_NONCE, 4);
        self.recorder.transfers.finish(&encoder);
        encoders.push(encoder);
        submissions.push(encoders);
        Ok(submissions)
    }

    fn mark(&self, encoder: &mut wgpu::CommandEncoder, stamps: Stamps) {
        if stamps.queries.is_none() {
            return;
        }
        let marker = self.marker.get_or_init(|| {
            let spec = PipelineSpec::compute("@compute @workgroup_size(1) fn main() {}".into(), []);
            pipelines::compile(self.gpu, &self.workload.plan, &spec)
        });
        if let Pipeline::Compute(pipeline) = marker {
            let mut pass = encoder.begin_compute_pass(&stamps.compute());
            pass.set_pipeline(pipeline);
            pass.dispatch_workgroups(1, 1, 1);
        }
    }

    /// Submits the copies of what the probes read, and of the ledger.
    pub fn inspect(&mut self, sample: &mut InFlightSample) -> Result<(), Fault> {
        let mut reader = Reader::for_steps(self.gpu, &self.workload.plan, &sample.script.inspect, self.readers.pop());
        let mut encoder = self.gpu.encoder();
        for step in &sample.script.inspect {
            match step {
                Step::Read(probe) => reader.copy(&mut self.recorder, &mut encoder, probe),
                _ => self.recorder.record(&mut encoder, step, Stamps::default())?,
            }
        }
        // Some drivers resolve timestamps to zero within the submission that wrote them.
        if let Some(queries) = &self.queries {
            encoder.resolve_query_set(queries, 0..2, &self.ledger, 0);
        }
        reader.copy_buffer(&mut encoder, &self.ledger, 0..self.ledger.size());
        let submission = self.gpu.queue.submit([encoder.finish()]);
        reader.map();
        sample.inspection = Some((reader, submission));
        self.gpu.take_error()
    }

    /// Blocks until this sample's output has arrived, and so that of every sample before it.
    pub fn await_output(&self, sample: &InFlightSample) -> Result<(), Fault> {
        self.gpu.wait_for(sample.inspection.as_ref().and_then(|(_, submission)| submission.clone()))
    }

    pub fn check(&mut self, sample: InFlightSample) -> Result<Option<Timestamps>, Fault> {
        let job = sample.job;
        let (timestamps, outputs) = self.collect(sample)?;
        self.judge(job, &outputs).map(|()| timestamps)
    }

    fn collect(&mut self, sample: InFlightSample) -> Result<(Option<Timestamps>, Vec<Vec<u8>>), Fault> {
        let (mut reader, _) = sample.inspection.ok_or_else(|| Fault::Failed("a sample was not inspected".into()))?;
        let mut outputs = reader.collect()?;
        self.readers.push(reader);
        let ledger = outputs.pop().unwrap_or_default();
        expect_equal("the nonce", word(&ledger, LEDGER_NONCE as usize / 4), sample.job.nonce)
            .map_err(|wrong| Fault::Invalid(format!("the device did not run the work: {wrong}")))?;
        let [begin, end] = bytemuck::pod_read_unaligned(&ledger[..16]);
        let period_ns = self.gpu.queue.get_timestamp_period().into();
        Ok((self.queries.is_some().then_some(Timestamps { begin, end, period_ns }), outputs))
    }

    fn judge(&mut self, job: Job, outputs: &[Vec<u8>]) -> Result<(), Fault> {
        self.subgroup_size = (self.workload.subgroup_size)(outputs);
        (self.workload.check)(job, outputs).map_err(|wrong| Fault::Invalid(format!("wrong output: {wrong}")))
    }
}
