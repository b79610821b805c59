//! The workload behind every raster case: stacks of full-width layers, one pass for each stack.
//!
//! Each pass starts two columns further right, and each layer of a stack one row further down. So every layer
//! leaves pixels that show it was drawn, and no tiler can drop one as hidden by a later pass. The column between, and the last
//! row, are not checked: Mesa 22's llvmpipe moves a scissor's edge by part of a pixel under multisampling.

use super::{Format, Order, Shader};
use crate::suite::kit::surfaces::{ONE_TRIANGLE, TWO_TRIANGLES, depth_state};
use crate::workload::*;
use wgpu::{BufferUsages, CompareFunction, ShaderStages, TextureFormat, TextureUsages};

const SIDE: u32 = 2048;
const ROWS_PER_WIDTH: u32 = 16;
const MOST_PASSES: u32 = 256;
const DEPTH: TextureFormat = TextureFormat::Depth32Float;

/// Read back from the top of the drawn area, and as many from its bottom.
const PEEKED_ROWS: u32 = 8;

/// Two steps of an 8-bit sRGB channel at the brightest colour drawn. Each blend halves the error before it.
const TOLERANCE: f64 = 0.016;

#[derive(Clone, Copy)]
pub struct Layers {
    pub format: Format,
    pub blend: bool,
    pub samples: u32,
    pub targets: u32,
    pub depth: bool,
    /// Layers in each pass.
    pub stack: u32,
    pub order: Order,
    pub shader: Shader,
    /// FMAs for each pixel.
    pub arithmetic: u32,
    pub triangles: u32,
}

impl Layers {
    pub const PLAIN: Self = Self {
        format: Format::Rgba8,
        blend: false,
        samples: 1,
        targets: 1,
        depth: false,
        stack: 1,
        order: Order::BackToFront,
        shader: Shader::Plain,
        arithmetic: 0,
        triangles: 1,
    };

    fn area(width: u32, pass: u32, rank: u32) -> Rect {
        Rect { x: 2 * pass, y: rank, width: SIDE - 2 * pass, height: width * ROWS_PER_WIDTH - rank }
    }

    fn first_peeked_rows(job: Job) -> [u32; 2] {
        [0, job.width * ROWS_PER_WIDTH - 1 - PEEKED_ROWS]
    }

    fn pipeline(self, group: GroupId, targets: u32, test: CompareFunction) -> PipelineSpec {
        let Self { shader, arithmetic, .. } = self;
        let color = wgpu::ColorTargetState {
            blend: self.blend.then_some(wgpu::BlendState::ALPHA_BLENDING),
            ..self.format.wgpu().into()
        };
        let depth = self.depth.then(|| depth_state(DEPTH, test, test != CompareFunction::Equal, None));
        let raster = RasterState { depth, samples: self.samples, ..RasterState::onto(vec![color; targets as usize]) };
        let spec = PipelineSpec::render(kernel!("raster/layer.wgsl", targets, shader, arithmetic), [group], raster);
        if targets > 0 {
            spec.audited(Audit::anywhere(Instruction::ColorOutput, targets).and(Instruction::Fma, arithmetic))
        } else {
            spec
        }
    }

    /// Draws the stack of one pass.
    fn draws(self, job: Job, pass: u32, nearest_first: bool) -> impl Iterator<Item = Op> {
        let vertices = if self.triangles == 1 { ONE_TRIANGLE } else { TWO_TRIANGLES };
        (0..self.stack).map(move |turn| if nearest_first { self.stack - 1 - turn } else { turn }).flat_map(
            move |rank| {
                let first = 9 * (pass * self.stack + rank);
                [Op::Scissor(Self::area(job.width, pass, rank)), Op::draw(first + vertices.start..first + vertices.end)]
            },
        )
    }

    /// The red, green and blue of the last target at a pixel, or its depth where there is no colour.
    fn expected(self, job: Job, x: u32, y: u32) -> Vec<f64> {
        let top = x / 2 * self.stack + y.min(self.stack - 1);
        if self.targets == 0 {
            return vec![1.0 - f64::from(top + 1) / 4096.0];
        }
        let channel = |layer: u32, channel: u32| {
            let seed = (x + (y << 11)).wrapping_add(layer << 22).wrapping_add(job.nonce);
            let noise = (seed ^ (seed >> 11)).wrapping_mul(0x9e37_79b1);
            f64::from(noise >> (24 - 8 * channel) & 255) / 512.0 + f64::from(self.targets - 1) / 64.0
        };
        // Layers more than 12 down weigh less than the rounding.
        let bottom = if self.blend { top.saturating_sub(12) } else { top };
        let blended = |index| {
            (bottom + 1..=top).fold(channel(bottom, index), |under, layer| (under + channel(layer, index)) / 2.0)
        };
        (0..u32::from(self.format.wgpu().components()).min(3)).map(blended).collect()
    }

    fn check(self, job: Job, seen: &[u8]) -> Checked {
        let rows = Self::first_peeked_rows(job).map(|first| first..first + PEEKED_ROWS);
        let pixels = (0..job.repeats).flat_map(|x| rows.clone().into_iter().flatten().map(move |y| (2 * x, y)));
        let tolerance = if self.targets == 0 { 1e-5 } else { TOLERANCE };
        for ((x, y), found) in pixels.zip(seen.chunks(16)) {
            for (channel, expected) in self.expected(job, x, y).into_iter().enumerate() {
                expect_near(
                    format_args!("channel {channel} of pixel {x}, {y}"),
                    f32::from_bits(word(found, channel)).into(),
                    expected,
                    tolerance,
                )?;
            }
        }
        Ok(())
    }

    pub fn workload(self) -> Workload {
        let mut plan = Plan::new();
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
        // Not every driver can read a multisampled target in a shader, so it is resolved, after the timed work.
        let resolved =
            (self.samples > 1).then(|| plan.texture(TextureSpec::flat(self.format.wgpu(), SIDE, SIDE, usage)));
        let usage = if resolved.is_some() { TextureUsages::RENDER_ATTACHMENT } else { usage };
        let mut surface = |format| {
            plan.texture(TextureSpec { samples: self.samples, ..TextureSpec::flat(format, SIDE, SIDE, usage) })
        };
        let colors: Vec<TextureId> = (0..self.targets).map(|_| surface(self.format.wgpu())).collect();
        let depth = self.depth.then(|| surface(DEPTH));

        let group = plan.group(ShaderStages::VERTEX_FRAGMENT, [Binding::Uniform(JOB)]);
        let test = if self.order == Order::PrePass { CompareFunction::Equal } else { CompareFunction::Less };
        let shading = plan.pipeline(self.pipeline(group, self.targets, test));
        let pre_pass =
            (self.order == Order::PrePass).then(|| plan.pipeline(self.pipeline(group, 0, CompareFunction::Less)));

        let column_bytes = u64::from(2 * PEEKED_ROWS) * 16;
        let seen = plan.buffer(u64::from(MOST_PASSES) * column_bytes, BufferUsages::STORAGE, None);
        let watched = resolved.or(colors.last().copied()).or(depth).expect("a case draws colour or depth");
        let peeking = plan.group(
            ShaderStages::COMPUTE,
            [Binding::Uniform(JOB), Binding::Texture(watched), Binding::StorageReadWrite(seen)],
        );
        let peek =
            plan.pipeline(PipelineSpec::compute(kernel!("raster/peek.wgsl", rows => 2 * PEEKED_ROWS), [peeking]));

        let script = move |job: Job| {
            let depth_only =
                |clear| Pass { depth: depth.map(|texture| DepthTarget::new(texture, clear)), ..Pass::default() };
            let with = |pipeline, draws: Vec<Op>| [vec![Op::Pipeline(pipeline), Op::Bind(0, group)], draws].concat();
            let mut timed = Vec::new();
            for pass in 0..job.repeats {
                timed.extend(pre_pass.map(|pipeline| {
                    Step::Render(Pass {
                        ops: with(pipeline, self.draws(job, pass, false).collect()),
                        ..depth_only(None)
                    })
                }));
                let ops = with(shading, self.draws(job, pass, self.order == Order::FrontToBack).collect());
                timed.push(Step::Render(Pass {
                    colors: colors.iter().map(|color| ColorTarget::new(*color, None)).collect(),
                    ops,
                    ..depth_only(None)
                }));
            }
            let [top, bottom] = Self::first_peeked_rows(job);
            let peek = Step::Compute(vec![Op::Pipeline(peek), Op::Bind(0, peeking), Op::Dispatch([job.repeats, 1, 1])]);
            let resolving = resolved.map(|_| ColorTarget { resolve: resolved, ..ColorTarget::new(colors[0], None) });
            let resolving = resolving.map(|target| Step::Render(Pass { colors: vec![target], ..Pass::default() }));
            let read = Step::Read(Probe::Buffer(seen, 0..u64::from(job.repeats) * column_bytes));
            Script {
                args: [top, bottom, 0, 0],
                setup: depth.map(|_| Step::Render(depth_only(Some(1.0)))).into_iter().collect(),
                timed,
                inspect: resolving.into_iter().chain([peek, read]).collect(),
            }
        };
        let work = move |size: Size| {
            let areas =
                (0..size.repeats).flat_map(|pass| (0..self.stack).map(move |rank| Self::area(size.width, pass, rank)));
            areas.map(|area| f64::from(area.width * area.height)).sum()
        };
        let full_width = SIDE / ROWS_PER_WIDTH;
        let scale = Scale {
            start: Size { width: 1, repeats: if self.stack > 1 { 2 } else { 4 } },
            full_width,
            max: Size { width: full_width, repeats: MOST_PASSES },
        };
        Workload {
            work: Box::new(work),
            ..Workload::new(plan, scale, self.stack.into(), script, move |job, outputs| self.check(job, &outputs[0]))
        }
    }
}
