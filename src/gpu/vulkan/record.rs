//! Records a native plan's timed steps.
//!
//! Every call here is sound for the same reasons: the command buffer is open, and wgpu touches it no more until it
//! is finished; `Program::prepare` has made every handle and set every layout; and the workloads are our own.

use super::{Program, Vulkan, not_vulkan};
use crate::gpu::Fault;
use crate::workload::{Op, Pass, Step};
use ash::vk;

struct Commands<'a> {
    program: &'a Program,
    device: &'a ash::Device,
    buffer: vk::CommandBuffer,
}

impl Program {
    /// `encoder` must hold none of wgpu's commands, now or later.
    pub fn record(&self, encoder: &mut wgpu::CommandEncoder, steps: &[Step]) -> Result<(), Fault> {
        let record = |buffer| Commands { program: self, device: &self.context.device, buffer }.steps(steps);
        // SAFETY: commands are only added, and the buffer is neither ended nor freed.
        unsafe { encoder.as_hal_mut::<Vulkan, _, _>(|hal| hal.map(|hal| record(hal.raw_handle()))) }
            .ok_or_else(not_vulkan)
    }
}

impl Commands<'_> {
    fn steps(&self, steps: &[Step]) {
        let Self { program, device, buffer } = *self;
        // wgpu does not know what these commands touch, so they wait for everything and everything waits for them.
        self.barrier();
        if let Some(pool) = program.counting {
            // SAFETY: see the module. No pass is open.
            unsafe {
                device.cmd_reset_query_pool(buffer, pool, 0, 1);
                device.cmd_begin_query(buffer, pool, 0, vk::QueryControlFlags::empty());
            }
        }
        for step in steps {
            match step {
                Step::Compute(ops) => self.ops(ops),
                Step::Render(pass) => self.render(pass),
                Step::ClearImage(id, float32) => {
                    let whole = vk::ImageSubresourceRange::default()
                        .aspect_mask(vk::ImageAspectFlags::COLOR)
                        .level_count(1)
                        .layer_count(1);
                    let (layout, color) =
                        (vk::ImageLayout::TRANSFER_DST_OPTIMAL, vk::ClearColorValue { float32: *float32 });
                    // SAFETY: see the module.
                    unsafe { device.cmd_clear_color_image(buffer, program.images[&id.0], layout, &color, &[whole]) };
                }
                _ => unreachable!("a step that has no native form"),
            }
        }
        if let Some(pool) = program.counting {
            // SAFETY: see the module. The query began above.
            unsafe { device.cmd_end_query(buffer, pool, 0) };
        }
        self.barrier();
    }

    fn barrier(&self) {
        let access = vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE;
        let memory = [vk::MemoryBarrier::default().src_access_mask(access).dst_access_mask(access)];
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        // SAFETY: see the module. No pass is open.
        unsafe {
            self.device.cmd_pipeline_barrier(self.buffer, all, all, vk::DependencyFlags::empty(), &memory, &[], &[])
        };
    }

    fn render(&self, pass: &Pass) {
        let Self { program, device, buffer } = *self;
        let color = pass.colors[0];
        let target = program.targets[&color.surface.texture.0];
        let clear = [vk::ClearValue { color: vk::ClearColorValue { float32: color.clear.unwrap_or_default() } }];
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(target.pass)
            .framebuffer(target.framebuffer)
            .render_area(target.extent.into())
            .clear_values(&clear);
        let (width, height) = (target.extent.width as f32, target.extent.height as f32);
        // Upside down, as in wgpu, so that a kernel draws the same pixels on both paths.
        let viewport = vk::Viewport { x: 0.0, y: height, width, height: -height, min_depth: 0.0, max_depth: 1.0 };
        // SAFETY: see the module.
        unsafe {
            device.cmd_begin_render_pass(buffer, &info, vk::SubpassContents::INLINE);
            device.cmd_set_viewport(buffer, 0, &[viewport]);
            device.cmd_set_scissor(buffer, 0, &[target.extent.into()]);
        }
        self.ops(&pass.ops);
        // SAFETY: see the module. The pass began above.
        unsafe { device.cmd_end_render_pass(buffer) };
    }

    fn ops(&self, ops: &[Op]) {
        let Self { program, device, buffer } = *self;
        let (mut bound, mut capture) = (None, None);
        for op in ops {
            match op {
                Op::Draw { vertices, instances } => {
                    // SAFETY: see the module.
                    let draw = || unsafe {
                        device.cmd_draw(
                            buffer,
                            vertices.len() as u32,
                            instances.len() as u32,
                            vertices.start,
                            instances.start,
                        )
                    };
                    match capture {
                        None => draw(),
                        Some(destination) => self.capturing(destination, draw),
                    }
                }
                Op::Pipeline(id) => {
                    let pipeline = *bound.insert(program.pipelines[id.0]);
                    // SAFETY: see the module.
                    unsafe { device.cmd_bind_pipeline(buffer, pipeline.bind_point, pipeline.handle) };
                }
                Op::Bind(index, id) if let Some(pipeline) = bound => {
                    // SAFETY: see the module. The pipeline's layout was made from this group.
                    unsafe {
                        device.cmd_bind_descriptor_sets(
                            buffer,
                            pipeline.bind_point,
                            pipeline.layout,
                            *index,
                            &[program.sets[id.0]],
                            &[],
                        )
                    };
                }
                // SAFETY: see the module.
                Op::Dispatch([x, y, z]) => unsafe { device.cmd_dispatch(buffer, *x, *y, *z) },
                Op::Capture(id) => capture = Some(program.buffers[id.0]),
                _ => unreachable!("{op:?} has no native form"),
            }
        }
    }

    fn capturing(&self, destination: vk::Buffer, draw: impl Fn()) {
        let Some(feedback) = self.program.context.feedback.as_ref().map(|extension| extension.fp()) else { return };
        let no_counters = (std::ptr::null(), std::ptr::null());
        // SAFETY: see the module. The pointers are to one buffer and one offset; sizes and counters are optional.
        unsafe {
            (feedback.cmd_bind_transform_feedback_buffers_ext)(self.buffer, 0, 1, &destination, &0, std::ptr::null());
            (feedback.cmd_begin_transform_feedback_ext)(self.buffer, 0, 0, no_counters.0, no_counters.1);
        }
        draw();
        // SAFETY: see the module. Feedback began above.
        unsafe { (feedback.cmd_end_transform_feedback_ext)(self.buffer, 0, 0, no_counters.0, no_counters.1) };
    }
}
