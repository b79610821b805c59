//! Bandwidth from a compute shader. A repeat is a whole dispatch, so the cost of starting groups is included.

use super::moving;
use crate::suite::experiment::{axis_values, doubling};
use crate::suite::kit::compute::wrapping_sum;
use crate::suite::{Axis, Experiment, View};
use crate::workload::*;
use std::ops::Range;
use std::rc::Rc;
use wgpu::BufferUsages;

axis_values!(pub Access { Read, Write, Copy });

pub const CHUNK_BYTES: u32 = 16 << 10;
const CHUNK_WORDS: u32 = CHUNK_BYTES / 4;
const MOST_DISPATCHES: u32 = 128;
const WITNESS_BYTES: u64 = 66 * 4;

pub fn bandwidth() -> Experiment {
    Experiment {
        id: "memory/bandwidth",
        summary: "A compute shader's bandwidth over a working set of random data, 16 bytes for each lane at consecutive addresses. Small sets stay in the caches.",
        counting: "Bytes read plus bytes written. A copy splits the working set between its two buffers.",
        axes: vec![
            Axis::of::<Access>("op"),
            Axis::numbers("bytes", 32 << 10..=1 << 30, [32 << 10, 256 << 10, 2 << 20, 16 << 20, 128 << 20])
                .multiples_of(32 << 10)
                .full_adds(doubling(32 << 10..=256 << 20)),
        ],
        baseline: "op=read/bytes=134217728",
        view: View::Plateaus("bytes"),
        ..moving(|case| {
            let access = case.get("op");
            let buffers = if access == Access::Copy { 2 } else { 1 };
            Stream { access, chunks: case.number("bytes") / buffers / CHUNK_BYTES, line_words: None }
                .workload(buffers * CHUNK_BYTES)
        })
    }
}

pub fn partial() -> Experiment {
    Experiment {
        id: "memory/partial",
        summary: "Write bandwidth over 64 MiB, by how many bytes of each 64-byte line are written.",
        axes: vec![Axis::numbers("bytes", 4..=64, doubling(4..=64)).powers_of_two()],
        baseline: "bytes=64",
        view: View::Sweep("bytes"),
        ..moving(|case| {
            let bytes = case.number("bytes");
            Stream { access: Access::Write, chunks: (64 << 20) / CHUNK_BYTES, line_words: Some(bytes / 4) }
                .workload(CHUNK_BYTES / 64 * bytes)
        })
    }
}

/// The shape of `kernels/memory/stream.wgsl`. A unit of width is one group.
#[derive(Clone, Copy)]
pub struct Stream {
    pub access: Access,
    /// In each buffer.
    pub chunks: u32,
    /// Set to write single words, this many in each line.
    pub line_words: Option<u32>,
}

impl Stream {
    fn last_chunk(self, job: Job) -> u32 {
        (job.nonce % self.chunks + job.repeats * job.width - 1) % self.chunks
    }

    /// The indices of the words in the last chunk's pieces.
    fn last_pieces(self, job: Job) -> impl Iterator<Item = Range<u32>> {
        let pieces = if self.line_words.is_some() { 1 } else { 16 };
        let (chunk, words) = (self.last_chunk(job), CHUNK_WORDS / pieces);
        (0..pieces).map(move |piece| (piece * self.chunks + chunk) * words).map(move |first| first..first + words)
    }

    fn audit(self) -> Audit {
        let stored = self.line_words.map_or(64, |words| 4 * words);
        match self.access {
            Access::Read => Audit::anywhere(Instruction::BufferLoad, 64),
            Access::Write => Audit::anywhere(Instruction::BufferStore, stored),
            Access::Copy => Audit::anywhere(Instruction::BufferLoad, 64).and(Instruction::BufferStore, stored),
        }
    }

    fn check(self, job: Job, outputs: &Readback) -> Checked {
        expect_equal("the count of groups", word(&outputs[0], 0), job.width * job.repeats)?;
        if self.access == Access::Read {
            return (0..64).try_for_each(|lane| {
                let [x, y, z, w] = [0, 1, 2, 3]
                    .map(|part| wrapping_sum(self.last_pieces(job).map(|piece| hash(piece.start + 4 * lane + part))));
                expect_equal(
                    format_args!("lane {lane}'s sum"),
                    word(&outputs[0], 2 + lane as usize),
                    (x ^ y).wrapping_add(z ^ w),
                )
            });
        }
        let expected = |index: u32| match self.access {
            Access::Copy => hash(index) ^ job.nonce,
            _ if self.line_words.is_some_and(|words| index % 16 >= words) => 0,
            _ => index.wrapping_add(job.nonce).wrapping_mul(0x9e37_79b1),
        };
        self.last_pieces(job).zip(&outputs[1..]).try_for_each(|(piece, found)| {
            piece.enumerate().try_for_each(|(place, index)| {
                expect_equal(format_args!("word {index}"), word(found, place), expected(index))
            })
        })
    }

    /// `counted` is the bytes of work in one chunk.
    pub fn workload(self, counted: u32) -> Workload {
        const WINDOW: u32 = 256;
        let Self { access, chunks, .. } = self;
        let bytes = u64::from(chunks) * u64::from(CHUNK_BYTES);
        let mut plan = Plan::new();
        let witness = plan.buffer(WITNESS_BYTES, BufferUsages::STORAGE, None);
        let repeats = plan.buffer(
            u64::from(MOST_DISPATCHES * WINDOW),
            BufferUsages::UNIFORM,
            Contents::runs(WINDOW / 4, |repeat| repeat),
        );
        let mut bindings =
            vec![Binding::Uniform(JOB), Binding::StorageReadWrite(witness), Binding::UniformWindow(repeats, 16)];
        bindings.extend(
            (access != Access::Write)
                .then(|| Binding::Storage(plan.buffer(bytes, BufferUsages::STORAGE, Contents::words(hash)))),
        );
        let destination = (access != Access::Read).then(|| plan.buffer(bytes, BufferUsages::STORAGE, None));
        bindings.extend(destination.map(Binding::StorageReadWrite));
        let group = plan.group(wgpu::ShaderStages::COMPUTE, bindings);
        let source = kernel!("memory/stream.wgsl", op => access, chunks, line_words => self.line_words.unwrap_or(0));
        let pipeline = plan.pipeline(PipelineSpec::compute(source, [group]).audited(self.audit()));

        let blank: Rc<[u8]> = [0; WITNESS_BYTES as usize].into();
        let script = move |job: Job| {
            let dispatches = (0..job.repeats)
                .flat_map(|repeat| [Op::BindAt(0, group, repeat * WINDOW), Op::Dispatch([job.width, 1, 1])]);
            let written = self.last_pieces(job).filter_map(|piece| {
                Some(Probe::Buffer(destination?, 4 * u64::from(piece.start)..4 * u64::from(piece.end)))
            });
            Script {
                args: [job.nonce % chunks, 0, 0, 0],
                setup: vec![Step::Write { buffer: witness, offset: 0, bytes: blank.clone() }],
                timed: vec![Step::Compute([Op::Pipeline(pipeline)].into_iter().chain(dispatches).collect())],
                inspect: [Probe::Buffer(witness, 0..WITNESS_BYTES)]
                    .into_iter()
                    .chain(written)
                    .map(Step::Read)
                    .collect(),
            }
        };
        let scale = Scale {
            start: Size { width: 4, repeats: 4 },
            full_width: 1 << 15,
            max: Size { width: 1 << 15, repeats: MOST_DISPATCHES },
        };
        let workload = Workload::new(plan, scale, counted.into(), script, move |job, outputs| self.check(job, outputs));
        Workload { ops_per_iteration: self.line_words.map_or(16, |words| 4 * u64::from(words)), ..workload }
    }
}
