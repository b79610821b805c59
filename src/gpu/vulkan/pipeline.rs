//! Builds Vulkan's pipelines, layouts and render passes from a plan's descriptions.

use super::owned::Owned;
use super::spirv;
use crate::gpu::Fault;
use crate::workload::{Binding, GroupSpec, PipelineSpec, Plan, RasterState};
use ash::vk;

#[derive(Clone, Copy)]
pub struct Pipeline {
    pub handle: vk::Pipeline,
    pub layout: vk::PipelineLayout,
    pub bind_point: vk::PipelineBindPoint,
}

pub fn descriptor_type(binding: &Binding) -> vk::DescriptorType {
    match binding {
        Binding::Uniform(_) => vk::DescriptorType::UNIFORM_BUFFER,
        Binding::Storage(_) | Binding::StorageReadWrite(_) => vk::DescriptorType::STORAGE_BUFFER,
        Binding::TexelBuffer(_) => vk::DescriptorType::UNIFORM_TEXEL_BUFFER,
        _ => unreachable!("{binding:?} in a native plan"),
    }
}

impl Owned {
    pub fn set_layout(&mut self, group: &GroupSpec) -> Result<vk::DescriptorSetLayout, Fault> {
        let compute = group.stages == wgpu::ShaderStages::COMPUTE;
        let stages = if compute { vk::ShaderStageFlags::COMPUTE } else { vk::ShaderStageFlags::ALL_GRAPHICS };
        let bindings = group.bindings.iter().zip(0..).map(|(binding, index)| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(index)
                .descriptor_type(descriptor_type(binding))
                .descriptor_count(1)
                .stage_flags(stages)
        });
        let bindings: Vec<_> = bindings.collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: the bindings are distinct, and few enough for any device.
        let created = unsafe { self.device.create_descriptor_set_layout(&info, None) };
        Ok(self.keep(created, ash::Device::destroy_descriptor_set_layout)?)
    }

    /// A pass over one colour target, which stays in the layout where wgpu keeps its render targets.
    pub fn render_pass(&mut self, format: wgpu::TextureFormat, clears: bool) -> Result<vk::RenderPass, Fault> {
        let layout = vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL;
        let format = match format {
            wgpu::TextureFormat::Rgba8Unorm => vk::Format::R8G8B8A8_UNORM,
            wgpu::TextureFormat::Rgba16Float => vk::Format::R16G16B16A16_SFLOAT,
            _ => unreachable!("{format:?} as a native target"),
        };
        let attachments = [vk::AttachmentDescription::default()
            .format(format)
            .samples(vk::SampleCountFlags::TYPE_1)
            .load_op(if clears { vk::AttachmentLoadOp::CLEAR } else { vk::AttachmentLoadOp::LOAD })
            .initial_layout(layout)
            .final_layout(layout)];
        let colors = [vk::AttachmentReference { attachment: 0, layout }];
        let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        // SAFETY: every device renders to both formats.
        let created = unsafe { self.device.create_render_pass(&info, None) };
        Ok(self.keep(created, ash::Device::destroy_render_pass)?)
    }

    pub fn pipeline(
        &mut self,
        plan: &Plan,
        spec: &PipelineSpec,
        set_layouts: &[vk::DescriptorSetLayout],
    ) -> Result<Pipeline, Fault> {
        let sets: Vec<_> = spec.groups.iter().map(|id| set_layouts[id.0]).collect();
        // SAFETY: the set layouts are this device's.
        let created = unsafe {
            self.device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)
        };
        let layout = self.keep(created, ash::Device::destroy_pipeline_layout)?;
        let (created, bind_point) = match &spec.raster {
            Some(raster) => (self.graphics(spec, raster, layout)?, vk::PipelineBindPoint::GRAPHICS),
            None => (self.compute(plan, spec, layout)?, vk::PipelineBindPoint::COMPUTE),
        };
        Ok(Pipeline { handle: self.keep(Ok(created), ash::Device::destroy_pipeline)?, layout, bind_point })
    }

    fn stage(
        &mut self,
        stage: vk::ShaderStageFlags,
        name: &'static std::ffi::CStr,
        code: &[u32],
    ) -> Result<vk::PipelineShaderStageCreateInfo<'static>, Fault> {
        // SAFETY: the code is naga's or glslang's, and a test runs it under the validation layer.
        let created =
            unsafe { self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None) };
        let module = self.keep(created, ash::Device::destroy_shader_module)?;
        Ok(vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(name))
    }

    fn compute(&mut self, plan: &Plan, spec: &PipelineSpec, layout: vk::PipelineLayout) -> Result<vk::Pipeline, Fault> {
        let mut code = spirv::translate(&spec.source, naga::ShaderStage::Compute, "main")?;
        if spec
            .groups
            .iter()
            .flat_map(|id| &plan.groups[id.0].bindings)
            .any(|binding| matches!(binding, Binding::TexelBuffer(_)))
        {
            code = spirv::with_texel_buffer(&code);
        }
        let info = vk::ComputePipelineCreateInfo::default()
            .stage(self.stage(vk::ShaderStageFlags::COMPUTE, c"main", &code)?)
            .layout(layout);
        // SAFETY: the layout holds the bindings that the kernel declares.
        let created = unsafe { self.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None) };
        Ok(created.map_err(|(_, cause)| cause)?[0])
    }

    /// Takes no vertex streams, and one target, which it replaces or adds to.
    fn graphics(
        &mut self,
        spec: &PipelineSpec,
        raster: &RasterState,
        layout: vk::PipelineLayout,
    ) -> Result<vk::Pipeline, Fault> {
        let mut stages = vec![
            self.stage(
                vk::ShaderStageFlags::VERTEX,
                c"vertex",
                &spirv::translate(&spec.source, naga::ShaderStage::Vertex, "vertex")?,
            )?,
            self.stage(
                vk::ShaderStageFlags::FRAGMENT,
                c"fragment",
                &spirv::translate(&spec.source, naga::ShaderStage::Fragment, "fragment")?,
            )?,
        ];
        if let Some(geometry) = &raster.geometry {
            stages.push(self.stage(vk::ShaderStageFlags::GEOMETRY, c"main", &spirv::geometry(geometry))?);
        }
        let points = raster.topology == wgpu::PrimitiveTopology::PointList;
        let topology = if points { vk::PrimitiveTopology::POINT_LIST } else { vk::PrimitiveTopology::TRIANGLE_LIST };
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(topology);
        let input = vk::PipelineVertexInputStateCreateInfo::default();
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let multisample =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let target = &raster.targets[0];
        let adding = [vk::PipelineColorBlendAttachmentState::default()
            .blend_enable(target.blend.is_some())
            .src_color_blend_factor(vk::BlendFactor::ONE)
            .dst_color_blend_factor(vk::BlendFactor::ONE)
            .src_alpha_blend_factor(vk::BlendFactor::ONE)
            .dst_alpha_blend_factor(vk::BlendFactor::ONE)
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&adding);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout)
            .render_pass(self.render_pass(target.format, false)?);
        // SAFETY: the stages' interfaces match, and their outputs are within the limits that Vulkan guarantees.
        let created = unsafe { self.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
        Ok(created.map_err(|(_, cause)| cause)?[0])
    }
}
