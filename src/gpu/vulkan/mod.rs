//! Records with Vulkan itself, on wgpu's own device and queue, what wgpu cannot express: geometry shaders, texel
//! buffers, transform feedback, transfer clears and layered passes.
//!
//! wgpu still owns every buffer and texture. A [`Program`] owns only the Vulkan objects that refer to them.

mod buffer;
mod device;
mod owned;
mod pipeline;
mod program;
mod record;
mod spirv;

pub use device::open_device;
pub use program::Program;

use super::Fault;
use crate::results::Lack;
use crate::workload::{NativeUse, Plan};
use ash::{ext::transform_feedback, vk};
use wgpu::hal::api::Vulkan;

/// Vulkan's view of an open wgpu device. It must not outlive that device.
#[derive(Clone)]
pub struct Context {
    device: ash::Device,
    feedback: Option<transform_feedback::Device>,
    memory: vk::PhysicalDeviceMemoryProperties,
    max_texel_buffer_elements: u32,
}

impl Context {
    pub fn of(device: &wgpu::Device) -> Option<Self> {
        // SAFETY: nothing is destroyed through the guard.
        let hal = unsafe { device.as_hal::<Vulkan>() }?;
        let (instance, physical) = (hal.shared_instance().raw_instance(), hal.raw_physical_device());
        // SAFETY: the physical device is this instance's.
        let (properties, memory) = unsafe {
            (
                instance.get_physical_device_properties(physical),
                instance.get_physical_device_memory_properties(physical),
            )
        };
        let has_feedback = hal.enabled_device_extensions().contains(&transform_feedback::NAME);
        Some(Self {
            device: hal.raw_device().clone(),
            feedback: has_feedback.then(|| transform_feedback::Device::new(instance, hal.raw_device())),
            memory,
            max_texel_buffer_elements: properties.limits.max_texel_buffer_elements,
        })
    }

    /// What the plan needs of Vulkan and this device lacks.
    pub fn lack(&self, plan: &Plan, has_geometry_stage: bool) -> Option<String> {
        if !has_geometry_stage && plan.pipelines.iter().any(|pipeline| pipeline.geometry().is_some()) {
            return Some(Lack::feature("the feature geometryShader"));
        }
        plan.buffers.iter().find_map(|buffer| match buffer.native? {
            NativeUse::Capture => self.feedback.is_none().then(|| Lack::feature("VK_EXT_transform_feedback")),
            NativeUse::Texels => {
                let (wanted, offered) = (buffer.bytes / 16, self.max_texel_buffer_elements.into());
                (wanted > offered).then(|| Lack::limit("maxTexelBufferElements", wanted, offered))
            }
        })
    }
}

impl From<vk::Result> for Fault {
    fn from(result: vk::Result) -> Self {
        Self::Failed(format!("Vulkan reported {result:?}"))
    }
}

fn not_vulkan() -> Fault {
    Fault::Failed("wgpu gave no Vulkan handle for a resource".into())
}
