//! Decides, before anything is created, whether a device can run a plan, and at what sizes.

use super::{Fault, Gpu};
use crate::results::{Device, DeviceType, Lack};
use crate::workload::{Binding, GroupSpec, Need, PipelineSpec, Plan, Scale, TextureSpec, Workload, limit};
use wgpu::{DownlevelFlags, Features, TextureFormatFeatureFlags as FormatFlags};

const MIB: u64 = 1 << 20;

/// Room for a working set of 512 MiB, and for the small resources beside it.
const MODEST_BUDGET: u64 = 576 * MIB;

/// Room for 1 GiB, which is beyond every GPU's caches, beside the 128 MiB that it is held against.
const AMPLE_BUDGET: u64 = 1216 * MIB;

const ARM: u32 = 0x13b5;

/// A Mali keeps a whole pass's varyings in memory, and older ones lose the device at 180 MB.
const MALI_VARYING_BYTES: u64 = 128 * MIB;

/// The memory that one case may use when the user names no budget.
pub fn default_budget(adapter: &wgpu::Adapter, device: &Device) -> u64 {
    budget_for(device, super::vulkan::memory_bytes(adapter))
}

fn budget_for(device: &Device, memory: Option<u64>) -> u64 {
    // Other programs need room too, and the more so where the memory is the system's.
    let share = if device.kind == DeviceType::Discrete { 3 } else { 8 };
    let budget = match memory {
        Some(bytes) => (bytes / share).max(MODEST_BUDGET).min(bytes / 2),
        // wgpu tells a device's memory on no other backend. Macs and DirectX 12 cards have gigabytes.
        None if device.backend == "metal" => AMPLE_BUDGET,
        None if device.backend == "dx12" && device.kind == DeviceType::Discrete => AMPLE_BUDGET,
        None => MODEST_BUDGET,
    };
    (budget / MIB).min(device.tuning().most_memory_mib) * MIB
}

impl Gpu {
    pub fn supports(&self, plan: &Plan) -> Result<(), Fault> {
        let lack = self.lack_apart_from_memory(plan).or_else(|| self.memory_lack(plan));
        lack.map_or(Ok(()), |reason| Err(Fault::Unsupported(reason)))
    }

    /// The sizes at which this device may run a workload that it supports.
    pub fn scale_of(&self, workload: &Workload) -> Scale {
        // The other half is for the case that it takes turns with.
        let scale = workload.scale_within_memory(self.room() / 2);
        if self.info.vendor_id == ARM { workload.scale_within_varyings(scale, MALI_VARYING_BYTES) } else { scale }
    }

    /// Whether the most memory that a workload comes to hold fits beside the `held` bytes of others.
    pub fn has_room_for(&self, workload: &Workload, held: u64) -> bool {
        held + workload.bytes_at(self.scale_of(workload).max) <= self.room()
    }

    /// The budget, unless the device has less.
    fn room(&self) -> u64 {
        super::vulkan::memory_bytes(&self.adapter).map_or(self.memory_budget, |bytes| self.memory_budget.min(bytes))
    }

    pub(super) fn lack_apart_from_memory(&self, plan: &Plan) -> Option<String> {
        let mut needs = plan.needs.clone();
        needs.extend(plan.buffers.iter().map(|buffer| limit!(max_buffer_size, buffer.bytes)));
        needs.extend(plan.textures.iter().flat_map(texture_needs));
        needs.extend(plan.groups.iter().flat_map(|group| group_needs(plan, group)));
        needs.extend(plan.pipelines.iter().flat_map(pipeline_needs));
        plan.native
            .and_then(|what| self.native_lack(plan, what))
            .or_else(|| needs.iter().find_map(|need| self.lack(need)))
            .or_else(|| plan.textures.iter().find_map(|texture| self.texture_lack(texture)))
            .or_else(|| self.format_lack(plan))
            .or_else(|| self.matrix_lack(plan))
    }

    pub(super) fn vulkan_lack(&self, what: &str) -> String {
        let hint = self.vulkan_hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
        Lack::vulkan(what) + &hint
    }

    fn native_lack(&self, plan: &Plan, what: &str) -> Option<String> {
        let Some(vulkan) = &self.vulkan else { return Some(self.vulkan_lack(what)) };
        // wgpu asks for Vulkan's geometryShader under this name.
        vulkan.lack(plan, self.device.features().contains(Features::PRIMITIVE_INDEX))
    }

    fn lack(&self, need: &Need) -> Option<String> {
        match need {
            Need::Feature(wanted) => {
                let missing = wanted.difference(self.device.features());
                missing.iter_names().next().map(|(name, _)| Lack::feature(format_args!("the feature {name}")))
            }
            Need::Varyings(bytes) => (self.info.vendor_id == ARM && *bytes > MALI_VARYING_BYTES)
                .then(|| Lack::limit("on the bytes of varyings in a Mali's pass", *bytes, MALI_VARYING_BYTES)),
            Need::Capability(wanted) => {
                let missing = wanted.difference(self.adapter.get_downlevel_capabilities().flags);
                missing.iter_names().next().map(|(name, _)| Lack::feature(format_args!("the capability {name}")))
            }
            Need::Vulkan(wanted) => {
                (!self.vulkan.as_ref().is_some_and(|vulkan| vulkan.has(*wanted))).then(|| Lack::feature(wanted))
            }
            Need::Depth24 => (self.info.backend == "metal" || super::vulkan::widens_depth24(self))
                .then(|| Lack::feature("a 24-bit depth format")),
            Need::Limit { name, wanted, of } => {
                let offered = of(&self.device.limits());
                (*wanted > offered).then(|| Lack::limit(name, *wanted, offered))
            }

            Need::NotOn(backend, why) => (backend.to_str() == self.info.backend).then(|| (*why).to_owned()),
            Need::NotWithFxc(why) => (self.info.shader_compiler.as_deref() == Some("fxc")).then(|| (*why).to_owned()),
            Need::NotOnDevice(name, why) => self.info.name.contains(name).then(|| (*why).to_owned()),
            Need::Impossible(why) => Some((*why).to_owned()),
        }
    }

    fn format_features(&self, format: wgpu::TextureFormat) -> wgpu::TextureFormatFeatures {
        let features = self.device.features();
        let compliant = self.lack(&Need::Capability(DownlevelFlags::WEBGPU_TEXTURE_FORMAT_SUPPORT)).is_none();
        // The rule by which wgpu itself validates.
        if features.contains(Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES) || !compliant {
            self.adapter.get_texture_format_features(format)
        } else {
            format.guaranteed_format_features(features)
        }
    }

    fn texture_lack(&self, texture: &TextureSpec) -> Option<String> {
        let format = texture.format;
        let offered = self.format_features(format);
        if let Some((usage, _)) = texture.usage.difference(offered.allowed_usages).iter_names().next() {
            return Some(Lack::feature(format_args!("{usage} for {format:?}")));
        }
        let samples = texture.samples;
        (!offered.flags.sample_count_supported(samples))
            .then(|| Lack::feature(format_args!("{samples}× multisampling for {format:?}")))
    }

    fn format_lack(&self, plan: &Plan) -> Option<String> {
        let filtered = plan.groups.iter().filter(|group| group.filters()).flat_map(|group| &group.bindings);
        let filtered = filtered.filter_map(|binding| match binding {
            Binding::Texture(id) => Some((plan.textures[id.0].format, FormatFlags::FILTERABLE, "filtering")),
            _ => None,
        });
        let targets = plan.pipelines.iter().filter_map(|pipeline| pipeline.raster.as_ref()).flat_map(|r| &r.targets);
        let blended = targets.filter(|target| target.blend.is_some());
        filtered
            .chain(blended.map(|target| (target.format, FormatFlags::BLENDABLE, "blending")))
            .find(|(format, flag, _)| !self.format_features(*format).flags.contains(*flag))
            .map(|(format, _, what)| Lack::feature(format_args!("{what} for {format:?}")))
    }

    fn memory_lack(&self, plan: &Plan) -> Option<String> {
        let wanted = plan.bytes();
        match super::vulkan::memory_bytes(&self.adapter) {
            Some(has) if wanted > has => Some(Lack::device_memory(wanted.div_ceil(MIB), has / MIB)),
            _ => (wanted > self.memory_budget).then(|| Lack::memory(wanted.div_ceil(MIB), self.memory_budget / MIB)),
        }
    }
}

fn texture_needs(texture: &TextureSpec) -> Vec<Need> {
    let side = texture.size.width.max(texture.size.height);
    let depth = texture.size.depth_or_array_layers;
    let mut needs = vec![Need::Feature(texture.format.required_features())];
    needs.extend(texture.view_format.map(|_| Need::Capability(DownlevelFlags::VIEW_FORMATS)));
    if texture.dimension == wgpu::TextureViewDimension::D3 {
        needs.push(limit!(max_texture_dimension_3d, side.max(depth)));
    } else {
        needs.extend([limit!(max_texture_dimension_2d, side), limit!(max_texture_array_layers, depth)]);
    }
    needs
}

fn group_needs(plan: &Plan, group: &GroupSpec) -> Vec<Need> {
    let mut needs = Vec::new();
    for binding in &group.bindings {
        match *binding {
            Binding::Uniform(id) => needs.push(limit!(max_uniform_buffer_binding_size, plan.buffers[id.0].bytes)),
            Binding::UniformWindow(_, bytes) => needs.push(limit!(max_uniform_buffer_binding_size, bytes)),
            Binding::Storage(id) | Binding::StorageReadWrite(id) => {
                needs.push(limit!(max_storage_buffer_binding_size, plan.buffers[id.0].bytes));
                if group.stages.contains(wgpu::ShaderStages::VERTEX) {
                    needs.push(Need::Capability(DownlevelFlags::VERTEX_STORAGE));
                }
            }
            Binding::Textures(_, count) => needs.extend([
                Need::Feature(Features::TEXTURE_BINDING_ARRAY),
                limit!(max_binding_array_elements_per_shader_stage, count),
            ]),
            Binding::Scene => needs.extend([
                Need::Feature(Features::EXPERIMENTAL_RAY_QUERY),
                limit!(max_blas_primitive_count, plan.scene.as_ref().map_or(0, |scene| scene.triangles)),
            ]),
            Binding::Sampler(sampler) if sampler.anisotropy > 1 => {
                needs.push(Need::Capability(DownlevelFlags::ANISOTROPIC_FILTERING));
            }
            _ => {}
        }
    }
    needs
}

fn pipeline_needs(pipeline: &PipelineSpec) -> Vec<Need> {
    let mut needs = Vec::new();
    if pipeline.push_bytes > 0 {
        needs.extend([Need::Feature(Features::IMMEDIATES), limit!(max_immediate_size, pipeline.push_bytes)]);
    }
    match &pipeline.raster {
        None => needs.push(Need::Capability(DownlevelFlags::COMPUTE_SHADERS)),
        Some(raster) => {
            let bytes: u32 = raster.targets.iter().filter_map(|target| target.format.target_pixel_byte_cost()).sum();
            let attributes: usize = raster.streams.iter().map(|stream| stream.attributes.len()).sum();
            needs.extend([
                limit!(max_color_attachments, raster.targets.len() as u64),
                limit!(max_color_attachment_bytes_per_sample, bytes),
                limit!(max_vertex_buffers, raster.streams.len() as u64),
                limit!(max_vertex_attributes, attributes as u64),
            ]);
        }
    }
    needs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_budget_follows_the_devices_memory() {
        let mib = |kind, backend: &str, memory_mib: Option<u64>| {
            let device = Device { kind, backend: backend.into(), ..Device::default() };
            budget_for(&device, memory_mib.map(|mib| mib * MIB)) / MIB
        };
        let cards = [256, 1024, 4096, 24_576].map(|memory| mib(DeviceType::Discrete, "vulkan", Some(memory)));
        assert_eq!(cards, [128, 512, 1365, 4096]);
        assert_eq!([3072, 12_288].map(|memory| mib(DeviceType::Integrated, "vulkan", Some(memory))), [576, 1536]);
        assert_eq!(mib(DeviceType::Software, "vulkan", Some(65_536)), 576);
        assert_eq!(["dx12", "gl"].map(|backend| mib(DeviceType::Discrete, backend, None)), [1216, 576]);
    }
}
