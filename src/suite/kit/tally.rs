//! A target that counts primitives exactly (`kernels/common/tally.wgsl`).

use crate::workload::*;
use wgpu::{BlendComponent, BlendFactor, BlendState, TextureFormat};

pub const SIDE: u32 = 256;
pub const PIXELS: u32 = SIDE * SIDE;

/// One input in this many is visible, in kernels that call `tally_cull`.
pub const CULLED: u32 = 16;

/// f16 is exact up to 2,048, and a payload is at most 4.
const MOST_HITS: u32 = 512;

const FORMAT: TextureFormat = TextureFormat::Rgba16Float;

#[derive(Clone, Copy)]
pub struct Tally(pub TextureId);

impl Tally {
    pub fn new(plan: &mut Plan) -> Self {
        Self(plan.texture(TextureSpec::target(FORMAT, SIDE, SIDE)))
    }

    pub fn raster() -> RasterState {
        let adding =
            BlendComponent { src_factor: BlendFactor::One, dst_factor: BlendFactor::One, ..Default::default() };
        RasterState::onto([wgpu::ColorTargetState {
            blend: Some(BlendState { color: adding, alpha: adding }),
            ..FORMAT.into()
        }])
    }

    /// Widths until every pixel is hit, at `visible` primitives for each unit of width, then repeats of them all.
    pub fn scale(visible: u32, least_width: u32) -> Scale {
        let full_width = PIXELS.div_ceil(visible).next_power_of_two().max(least_width);
        let repeats = MOST_HITS / (full_width * visible).div_ceil(PIXELS);
        // One unit of very many primitives is already a long sample on a slow device.
        let start = Size { width: least_width, repeats: if visible > PIXELS / 8 { 2 } else { 4 } };
        Scale { start, full_width, max: Size { width: full_width, repeats } }
    }

    pub fn draw(self, ops: Vec<Op>) -> Step {
        Step::Render(Pass::drawing(self.0, ops))
    }

    /// Empties the target, and reads it back whole after the timed steps.
    pub fn script(self, timed: Vec<Step>) -> Script {
        let setup = vec![Step::Render(Pass::clearing(self.0, [0.0; 4]))];
        Script { setup, timed, inspect: vec![Step::read_texels(self.0, Rect::sized(SIDE, SIDE))], ..Script::default() }
    }

    /// One pass: `opening`, then `draws` once for each repeat.
    pub fn repeating(self, job: Job, opening: &[Op], draws: &[Op]) -> Script {
        let ops = opening.iter().chain((0..job.repeats).flat_map(|_| draws)).cloned().collect();
        self.script(vec![self.draw(ops)])
    }

    /// Checks that the first `count` primitives were each drawn once for every repeat.
    pub fn expect_repeated(pixels: &[u8], job: Job, count: u32, payload: impl Fn(u32) -> u32) -> Checked {
        Self::expect(pixels, job.repeats, (0..count).map(|primitive| (pixel_of(job, primitive), payload(primitive))))
    }

    /// Checks the whole target against the pixels and payloads of primitives that were each drawn `times` times.
    pub fn expect(pixels: &[u8], times: u32, marks: impl Iterator<Item = (u32, u32)>) -> Checked {
        let mut expected = vec![[0u32; 2]; PIXELS as usize];
        for (pixel, payload) in marks {
            let [count, sum] = &mut expected[pixel as usize];
            (*count, *sum) = (*count + times, *sum + times * payload);
        }
        for (index, (expected, found)) in expected.iter().zip(pixels.chunks_exact(8)).enumerate() {
            let found = word(found, 0);
            if found == 0 && expected[0] == 0 {
                continue;
            }
            let found = [found as u16, (found >> 16) as u16].map(|bits| half::f16::from_bits(bits).to_f32_const());
            if found != expected.map(|value| value as f32) {
                return Err(format!("pixel {index} has a count and payload of {found:?}, expected {expected:?}"));
            }
        }
        Ok(())
    }
}

pub fn pixel_of(job: Job, primitive: u32) -> u32 {
    primitive.wrapping_mul(17).wrapping_add(job.nonce) % PIXELS
}
