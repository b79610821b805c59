//! The Vulkan objects of one native plan, and the handles of the wgpu resources that they use.

use super::owned::Owned;
use super::pipeline::{Pipeline, descriptor_type};
use super::{Context, Vulkan, not_vulkan};
use crate::gpu::Fault;
use crate::gpu::resources::Resources;
use crate::workload::{Binding, BufferId, ColorTarget, GroupSpec, Plan, Probe, Script, Step, TextureId};
use ash::vk;
use std::collections::HashMap;

pub struct Program {
    pub(super) context: Context,
    pub(super) pipelines: Vec<Pipeline>,
    pub(super) sets: Vec<vk::DescriptorSet>,
    pub(super) buffers: Vec<vk::Buffer>,
    /// By the index of their textures.
    pub(super) images: HashMap<usize, vk::Image>,
    pub(super) targets: HashMap<usize, Target>,
    /// Set while the current script asks for statistics.
    pub(super) counting: Option<vk::QueryPool>,
    set_layouts: Vec<vk::DescriptorSetLayout>,
    owned: Owned,
}

#[derive(Clone, Copy)]
pub struct Target {
    pub pass: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    pub extent: vk::Extent2D,
}

impl Program {
    /// Builds the pipelines, and touches no resource.
    pub fn compile(context: &Context, plan: &Plan) -> Result<Self, Fault> {
        let mut owned = Owned::new(&context.device);
        let set_layouts = plan.groups.iter().map(|group| owned.set_layout(group)).collect::<Result<Vec<_>, _>>()?;
        let pipelines =
            plan.pipelines.iter().map(|spec| owned.pipeline(plan, spec, &set_layouts)).collect::<Result<_, _>>()?;
        let (images, targets) = Default::default();
        Ok(Self {
            context: context.clone(),
            pipelines,
            sets: vec![],
            buffers: vec![],
            images,
            targets,
            counting: None,
            set_layouts,
            owned,
        })
    }

    /// Makes what the timed steps refer to, and has wgpu put their textures in the layouts that they expect.
    pub fn prepare(
        &mut self,
        resources: &Resources,
        setup: &mut wgpu::CommandEncoder,
        script: &Script,
    ) -> Result<(), Fault> {
        if self.buffers.is_empty() {
            let buffers: Vec<_> =
                (0..resources.plan.buffers.len()).map(|index| resources.buffer(BufferId(index))).collect();
            resources.gpu.take_error()?;
            // SAFETY: the handles are only used while `resources` keeps the buffers alive.
            let raw = |buffer: &wgpu::Buffer| unsafe { buffer.as_hal::<Vulkan>().map(|hal| hal.raw_handle()) };
            self.buffers = buffers.into_iter().map(raw).collect::<Option<_>>().ok_or_else(not_vulkan)?;
            for (group, layout) in resources.plan.groups.iter().zip(self.set_layouts.clone()) {
                let set = self.descriptor_set(group, layout)?;
                self.sets.push(set);
            }
        }
        for step in &script.timed {
            let (id, state) = match step {
                Step::ClearImage(id, _) => (self.find_image(resources, *id)?, wgpu::TextureUses::COPY_DST),
                Step::Render(pass) => (self.find_target(resources, pass.colors[0])?, wgpu::TextureUses::COLOR_TARGET),
                _ => continue,
            };
            let transition = wgpu::TextureTransition { texture: &resources.texture(id).handle, selector: None, state };
            setup.transition_resources(std::iter::empty(), std::iter::once(transition));
        }
        let counts = script.inspect.iter().any(|step| matches!(step, Step::Read(Probe::Statistics)));
        self.counting = counts.then(|| self.statistics_pool()).transpose()?;
        Ok(())
    }

    /// Zero where the driver has no result. Waiting for one would hang on a driver that executes nothing.
    pub fn statistics(&self) -> [u32; 3] {
        let mut counts = [[0; 3]];
        // SAFETY: the pool's one query has three counters, and the queue has been idle since it ended.
        let read = |pool| unsafe {
            self.context.device.get_query_pool_results(pool, 0, &mut counts, vk::QueryResultFlags::empty())
        };
        if self.counting.map(read) == Some(Ok(())) { counts[0] } else { [0; 3] }
    }

    fn statistics_pool(&mut self) -> Result<vk::QueryPool, Fault> {
        use vk::QueryPipelineStatisticFlags as Counter;
        let counters = Counter::INPUT_ASSEMBLY_PRIMITIVES
            | Counter::GEOMETRY_SHADER_INVOCATIONS
            | Counter::GEOMETRY_SHADER_PRIMITIVES;
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::PIPELINE_STATISTICS)
            .query_count(1)
            .pipeline_statistics(counters);
        // SAFETY: a plan that reads statistics needs the feature.
        let created = unsafe { self.context.device.create_query_pool(&info, None) };
        Ok(self.owned.keep(created, ash::Device::destroy_query_pool)?)
    }

    fn descriptor_set(
        &mut self,
        group: &GroupSpec,
        layout: vk::DescriptorSetLayout,
    ) -> Result<vk::DescriptorSet, Fault> {
        let device = &self.context.device;
        let sizes: Vec<_> = group
            .bindings
            .iter()
            .map(|binding| vk::DescriptorPoolSize { ty: descriptor_type(binding), descriptor_count: 1 })
            .collect();
        // SAFETY: no group is empty.
        let created = unsafe {
            device.create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes), None)
        };
        let pool = self.owned.keep(created, ash::Device::destroy_descriptor_pool)?;
        // SAFETY: the pool was sized for this layout.
        let set = unsafe {
            device.allocate_descriptor_sets(
                &vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&[layout]),
            )
        }?[0];
        for (binding, index) in group.bindings.iter().zip(0..) {
            let write = vk::WriteDescriptorSet::default()
                .dst_set(set)
                .dst_binding(index)
                .descriptor_type(descriptor_type(binding));
            let (views, ranges);
            let write = match *binding {
                Binding::TexelBuffer(id) => {
                    let info = vk::BufferViewCreateInfo::default()
                        .buffer(self.buffers[id.0])
                        .format(vk::Format::R32G32B32A32_UINT)
                        .range(vk::WHOLE_SIZE);
                    // SAFETY: the buffer was made for texels, and `lack` has checked its size.
                    views = [self
                        .owned
                        .keep(unsafe { device.create_buffer_view(&info, None) }, ash::Device::destroy_buffer_view)?];
                    write.texel_buffer_view(&views)
                }
                Binding::Uniform(id) | Binding::Storage(id) | Binding::StorageReadWrite(id) => {
                    ranges =
                        [vk::DescriptorBufferInfo { buffer: self.buffers[id.0], offset: 0, range: vk::WHOLE_SIZE }];
                    write.buffer_info(&ranges)
                }
                _ => continue,
            };
            // SAFETY: the write has the type that the layout gives this binding, and the set is not in use.
            unsafe { device.update_descriptor_sets(&[write], &[]) };
        }
        Ok(set)
    }

    fn find_image(&mut self, resources: &Resources, id: TextureId) -> Result<TextureId, Fault> {
        // SAFETY: the handle is only used while `resources` keeps the texture alive.
        let image = unsafe { resources.texture(id).handle.as_hal::<Vulkan>().map(|hal| hal.raw_handle()) };
        resources.gpu.take_error()?;
        self.images.insert(id.0, image.ok_or_else(not_vulkan)?);
        Ok(id)
    }

    fn find_target(&mut self, resources: &Resources, color: ColorTarget) -> Result<TextureId, Fault> {
        let id = color.surface.texture;
        if self.targets.contains_key(&id.0) {
            return Ok(id);
        }
        // SAFETY: the handle is only used while `resources` keeps the view alive.
        let view = unsafe { resources.view(id).as_hal::<Vulkan>().map(|hal| hal.raw_handle()) };
        resources.gpu.take_error()?;
        let views = [view.ok_or_else(not_vulkan)?];
        let spec = &resources.plan.textures[id.0];
        let wgpu::Extent3d { width, height, depth_or_array_layers } = spec.size;
        let pass = self.owned.render_pass(spec.format, color.clear.is_some())?;
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(pass)
            .attachments(&views)
            .width(width)
            .height(height)
            .layers(depth_or_array_layers);
        // SAFETY: the view has the pass's format and this size.
        let created = unsafe { self.context.device.create_framebuffer(&info, None) };
        let framebuffer = self.owned.keep(created, ash::Device::destroy_framebuffer)?;
        self.targets.insert(id.0, Target { pass, framebuffer, extent: vk::Extent2D { width, height } });
        Ok(id)
    }
}
