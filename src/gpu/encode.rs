//! Records a script's steps with wgpu.

use super::pipelines::Pipeline;
use super::resources::{Resources, texel_bytes};
use crate::workload::{Op, Pass, Region, Step};

/// Which ends of a pass get a timestamp.
#[derive(Clone, Copy, Default)]
pub struct Stamps<'a> {
    pub queries: Option<&'a wgpu::QuerySet>,
    pub begin: bool,
    pub end: bool,
}

impl<'a> Stamps<'a> {
    fn indices(self) -> Option<(&'a wgpu::QuerySet, Option<u32>, Option<u32>)> {
        let queries = self.queries.filter(|_| self.begin || self.end)?;
        Some((queries, self.begin.then_some(0), self.end.then_some(1)))
    }

    pub fn compute(self) -> wgpu::ComputePassDescriptor<'a> {
        let timestamp_writes = self.indices().map(|(query_set, begin, end)| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: begin,
            end_of_pass_write_index: end,
        });
        wgpu::ComputePassDescriptor { label: None, timestamp_writes }
    }

    fn render(self) -> Option<wgpu::RenderPassTimestampWrites<'a>> {
        self.indices().map(|(query_set, begin, end)| wgpu::RenderPassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: begin,
            end_of_pass_write_index: end,
        })
    }
}

pub struct Recorder<'a> {
    pub resources: Resources<'a>,
    pub pipelines: Vec<Pipeline>,
}

impl Recorder<'_> {
    /// Whether a step is a pass of wgpu's, which can carry timestamps itself.
    pub fn is_pass(&self, step: &Step) -> bool {
        matches!(step, Step::Compute(_) | Step::Render(_))
    }

    pub fn record(&self, encoder: &mut wgpu::CommandEncoder, step: &Step, stamps: Stamps) {
        let resources = &self.resources;
        let queue = &resources.gpu.queue;
        match step {
            Step::Compute(ops) => self.compute(encoder, ops, stamps),
            Step::Render(pass) => self.render(encoder, pass, stamps),
            Step::Write { buffer, offset, bytes } => queue.write_buffer(resources.buffer(*buffer), *offset, bytes),
            Step::WriteTexels { region, bytes } => {
                let (texture, extent, row_bytes) = self.locate(*region);
                queue.write_texture(texture, bytes, rows_at(0, row_bytes), extent);
            }
            Step::ZeroBuffer(id) => encoder.clear_buffer(resources.buffer(*id), 0, None),
            Step::ZeroTexture(id) => encoder.clear_texture(&resources.texture(*id).handle, &Default::default()),
            Step::Read(_) => unreachable!("the session records reads"),
        }
    }

    /// A region as wgpu's copies want it, with the bytes in one of its rows.
    pub fn locate(&self, Region { surface, rect }: Region) -> (wgpu::TexelCopyTextureInfo<'_>, wgpu::Extent3d, u32) {
        let texture = &self.resources.texture(surface.texture).handle;
        let origin = wgpu::Origin3d { x: rect.x, y: rect.y, z: surface.layer };
        let extent = wgpu::Extent3d { width: rect.width, height: rect.height, depth_or_array_layers: 1 };
        let row_bytes = rect.width * texel_bytes(texture.format());
        (wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() }, extent, row_bytes)
    }

    fn compute(&self, encoder: &mut wgpu::CommandEncoder, ops: &[Op], stamps: Stamps) {
        let mut pass = encoder.begin_compute_pass(&stamps.compute());
        for op in ops {
            match op {
                Op::Pipeline(id) if let Pipeline::Compute(pipeline) = &self.pipelines[id.0] => {
                    pass.set_pipeline(pipeline)
                }
                Op::Bind(index, id) => pass.set_bind_group(*index, self.resources.group(*id), &[]),
                Op::Dispatch([x, y, z]) => pass.dispatch_workgroups(*x, *y, *z),
                _ => unreachable!("{op:?} in a compute pass"),
            }
        }
    }

    fn render(&self, encoder: &mut wgpu::CommandEncoder, spec: &Pass, stamps: Stamps) {
        let resources = &self.resources;
        let mut pass = self.begin_render(encoder, spec, stamps);
        for op in &spec.ops {
            match op {
                Op::Pipeline(id) if let Pipeline::Render(pipeline) = &self.pipelines[id.0] => {
                    pass.set_pipeline(pipeline)
                }
                Op::Bind(index, id) => pass.set_bind_group(*index, resources.group(*id), &[]),
                Op::Scissor(rect) => pass.set_scissor_rect(rect.x, rect.y, rect.width, rect.height),
                Op::StencilReference(value) => pass.set_stencil_reference(*value),
                Op::Draw { vertices, instances } => pass.draw(vertices.clone(), instances.clone()),
                _ => unreachable!("{op:?} in a render pass"),
            }
        }
    }

    fn begin_render<'e>(
        &self,
        encoder: &'e mut wgpu::CommandEncoder,
        spec: &Pass,
        stamps: Stamps,
    ) -> wgpu::RenderPass<'e> {
        let colors = spec.colors.iter().map(|target| {
            let texture = self.resources.texture(target.surface.texture);
            let clear = target.clear.map(|color| color.map(f64::from)).map(|[r, g, b, a]| wgpu::Color { r, g, b, a });
            Some(wgpu::RenderPassColorAttachment {
                view: if spec.views.is_some() {
                    &texture.whole
                } else {
                    &texture.layers[target.surface.layer as usize]
                },
                depth_slice: None,
                resolve_target: target.resolve.map(|id| &self.resources.texture(id).whole),
                ops: stored(clear),
            })
        });
        let depth = spec.depth.map(|target| {
            let texture = self.resources.texture(target.texture);
            wgpu::RenderPassDepthStencilAttachment {
                view: &texture.whole,
                depth_ops: Some(stored(target.clear_depth)),
                stencil_ops: texture.handle.format().has_stencil_aspect().then_some(stored(target.clear_stencil)),
            }
        });
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &colors.collect::<Vec<_>>(),
            depth_stencil_attachment: depth,
            timestamp_writes: stamps.render(),
            multiview_mask: spec.views.and_then(|views| std::num::NonZeroU32::new((1 << views) - 1)),
            ..Default::default()
        })
    }
}

fn stored<V>(clear: Option<V>) -> wgpu::Operations<V> {
    wgpu::Operations { load: clear.map_or(wgpu::LoadOp::Load, wgpu::LoadOp::Clear), store: wgpu::StoreOp::Store }
}

pub fn rows_at(offset: u64, row_bytes: u32) -> wgpu::TexelCopyBufferLayout {
    wgpu::TexelCopyBufferLayout { offset, bytes_per_row: Some(row_bytes), rows_per_image: None }
}
