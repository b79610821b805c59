//! The API's own ways to move bytes. Each repeat moves one block to a place of its own, whose two ends are
//! overwritten with the nonce beforehand and read afterwards.

use super::moving;
use super::stream::{Access, CHUNK_BYTES, Stream};
use crate::results::Unit;
use crate::suite::experiment::axis_values;
use crate::suite::{Axis, Case, Experiment};
use crate::workload::*;
use std::cell::LazyCell;
use std::rc::Rc;
use wgpu::{BufferUsages, TextureFormat, TextureUsages};

axis_values!(Path { WriteBuffer, StagingBuffer, WriteTexture, StagingTexture, Readback });

const TOTAL_BYTES: u32 = 64 << 20;
const ROW_TEXELS: u32 = 1024;

/// The offsets of a block's first and last word.
fn ends(block: u32, bytes: u32) -> [u64; 2] {
    [block * bytes, (block + 1) * bytes - 4].map(u64::from)
}

fn expect_words(outputs: &Readback, expected: impl Iterator<Item = u32>) -> Checked {
    let found = outputs.concat();
    expected.enumerate().try_for_each(|(index, expected)| match found.len() / 4 > index {
        true => expect_equal(format_args!("probe {index}"), word(&found, index), expected),
        false => Err(format!("probe {index} never arrived")),
    })
}

pub fn copy() -> Experiment {
    Experiment {
        id: "memory/copy",
        summary: "The rate of copying 4 MiB blocks between two 64 MiB buffers: by the API, whole or in pieces, and by a compute shader.",
        axes: vec![
            Axis::names("method", ["api", "compute"]),
            Axis::numbers("pieces", 1..=1024, [1, 16, 256]).powers_of_two(),
        ],
        baseline: "method=api/pieces=1",
        rules_out: |case| {
            (case.is("method", "compute") && case.number("pieces") > 1)
                .then_some("only the API's copy is made in pieces")
        },
        ..moving(|case| match case.name("method") {
            "api" => api_copy(case.number("pieces")),
            _ => Stream { access: Access::Copy, chunks: TOTAL_BYTES / CHUNK_BYTES, line_words: None }
                .workload(CHUNK_BYTES),
        })
    }
}

fn api_copy(pieces: u32) -> Workload {
    const BLOCK: u32 = 4 << 20;
    const BLOCKS: u32 = TOTAL_BYTES / BLOCK;
    let mut plan = Plan::new();
    // The destination is filled too, or a timed copy would be the first to touch some of its pages.
    let [from, to] = [Contents::words(hash), Contents::words(|index| !hash(index))]
        .map(|contents| plan.buffer(TOTAL_BYTES.into(), BufferUsages::STORAGE, contents));
    // Each sample starts at another block, so that a short one does not stay in a cache.
    let blocks = |job: Job| (0..job.repeats).map(move |repeat| (job.nonce % BLOCKS + repeat) % BLOCKS);
    let probes = move |job| blocks(job).flat_map(|block| ends(block, BLOCK));
    let script = move |job: Job| {
        let piece = |index: u32| Step::Copy {
            from,
            to,
            range: u64::from(index * (BLOCK / pieces))..u64::from((index + 1) * (BLOCK / pieces)),
        };
        Script {
            setup: probes(job).map(|offset| Step::write_word(to, offset, job.nonce)).collect(),
            timed: blocks(job).flat_map(|block| block * pieces..(block + 1) * pieces).map(piece).collect(),
            inspect: probes(job).map(|offset| Step::read_word(to, offset)).collect(),
            ..Script::default()
        }
    };
    let check = move |job, outputs: &Readback| expect_words(outputs, probes(job).map(|offset| hash(offset as u32 / 4)));
    Workload::new(plan, Scale::serial(2, BLOCKS), BLOCK.into(), script, check)
}

pub fn transfer() -> Experiment {
    Experiment {
        id: "memory/transfer",
        summary: "The rate of moving blocks between host memory and the device, from the first call until they have arrived: by the queue's writes, through a ring of staging buffers, and back.",
        axes: vec![
            Axis::of::<Path>("path"),
            Axis::numbers("bytes", 4096..=16 << 20, [64 << 10, 2 << 20]).multiples_of(4096).full_adds([4096, 16 << 20]),
        ],
        baseline: "path=write-buffer/bytes=2097152",
        ..moving(|case| match case.get("path") {
            Path::Readback => download(case.number("bytes")),
            path => upload(path, case.number("bytes"), false),
        })
    }
}

pub fn create() -> Experiment {
    Experiment {
        id: "memory/create",
        summary: "The time to upload 256 KiB to a resource that exists, and to one that is created for it in place of an old one.",
        counting: "Time for each upload, from the first call until the device is done.",
        unit: Unit::Seconds,
        axes: vec![Axis::names("resource", ["buffer", "texture"]), Axis::names("policy", ["reuse", "create"])],
        baseline: "resource=buffer/policy=reuse",
        ..Experiment::of(renewing)
    }
}

fn renewing(case: &Case) -> Workload {
    let path = if case.is("resource", "buffer") { Path::WriteBuffer } else { Path::WriteTexture };
    let workload = upload(path, 256 << 10, case.is("policy", "create"));
    Workload { work: Box::new(|size| size.repeats.into()), ops_per_iteration: 1, ..workload }
}

fn block_count(bytes: u32) -> u32 {
    (TOTAL_BYTES / bytes).min(256)
}

fn upload(path: Path, length: u32, renew: bool) -> Workload {
    let (count, rows) = (block_count(length), length / 4 / ROW_TEXELS);
    let mut plan = Plan::new();
    let (mut buffers, mut textures) = (vec![], vec![]);
    let usage = TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST | TextureUsages::COPY_SRC;
    for _ in 0..count {
        match path {
            Path::WriteTexture | Path::StagingTexture => {
                textures.push(plan.texture(TextureSpec::flat(TextureFormat::Rgba8Unorm, ROW_TEXELS, rows, usage)))
            }
            _ => buffers.push(plan.buffer(length.into(), BufferUsages::STORAGE, None)),
        }
    }
    let payload =
        LazyCell::new(move || (0..length / 4).flat_map(|index| hash(index).to_le_bytes()).collect::<Rc<[u8]>>());

    let script = move |job: Job| {
        let mut script = Script::default();
        for &buffer in buffers.iter().take(job.repeats as usize) {
            let bytes = payload.clone();
            script.setup.extend(ends(0, length).map(|offset| Step::write_word(buffer, offset, job.nonce)));
            script.timed.extend(renew.then_some(Step::RenewBuffer(buffer)));
            script.timed.push(if path == Path::WriteBuffer {
                Step::Write { buffer, offset: 0, bytes }
            } else {
                Step::Stage { buffer, offset: 0, bytes }
            });
            script.inspect.extend(ends(0, length).map(|offset| Step::read_word(buffer, offset)));
        }
        for &texture in textures.iter().take(job.repeats as usize) {
            let at = |rect| Region { surface: texture.into(), rect };
            let (region, bytes) = (at(Rect::sized(ROW_TEXELS, rows)), payload.clone());
            let corners = [Rect::pixel(0, 0), Rect::pixel(ROW_TEXELS - 1, rows - 1)].map(at);
            script
                .setup
                .extend(corners.map(|region| Step::WriteTexels { region, bytes: job.nonce.to_le_bytes().into() }));
            script.timed.extend(renew.then_some(Step::RenewTexture(texture)));
            script.timed.push(if path == Path::WriteTexture {
                Step::WriteTexels { region, bytes }
            } else {
                Step::StageTexels { region, bytes }
            });
            script.inspect.extend(corners.map(|region| Step::Read(Probe::Texels(region))));
        }
        script
    };
    let check = move |job: Job, outputs: &Readback| {
        expect_words(outputs, (0..job.repeats).flat_map(|_| [hash(0), hash(length / 4 - 1)]))
    };
    Workload::new(plan, Scale::serial(2, count), length.into(), script, check).timed(Timing::EndToEnd)
}

fn download(bytes: u32) -> Workload {
    let count = block_count(bytes).min(16);
    let mut plan = Plan::new();
    let source = plan.buffer(u64::from(count * bytes), BufferUsages::STORAGE, Contents::words(hash));
    let probes = move |job: Job| {
        (0..job.repeats)
            .flat_map(move |block| ends(block, bytes))
            .map(move |offset| (offset, job.nonce ^ offset as u32))
    };
    let script = move |job: Job| Script {
        setup: probes(job).map(|(offset, word)| Step::write_word(source, offset, word)).collect(),
        timed: (0..job.repeats)
            .map(|block| ends(block, bytes))
            .map(|[first, last]| Step::Download(source, first..last + 4))
            .collect(),
        inspect: vec![Step::Read(Probe::Downloads)],
        ..Script::default()
    };
    let check = move |job, outputs: &Readback| expect_words(outputs, probes(job).map(|(_, word)| word));
    Workload::new(plan, Scale::serial(2, count), bytes.into(), script, check).timed(Timing::EndToEnd)
}
