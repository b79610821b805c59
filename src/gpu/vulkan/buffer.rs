//! Buffers with usages that wgpu has no flag for. Once made, they are wgpu's to write, read and free.

use super::owned::Owned;
use super::{Context, Vulkan};
use crate::gpu::Gpu;
use crate::workload::NativeUse;
use ash::{prelude::VkResult, vk};

impl Gpu {
    pub(in crate::gpu) fn native_buffer(
        &self,
        size: u64,
        usage: wgpu::BufferUsages,
        native: NativeUse,
    ) -> wgpu::Buffer {
        let made = self
            .vulkan
            .as_ref()
            .map_or(Err(vk::Result::ERROR_FEATURE_NOT_PRESENT), |context| context.buffer(size, native));
        match made {
            Ok(buffer) => {
                let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
                // SAFETY: the buffer is this device's, of this size, and can be copied both ways.
                unsafe { self.device.create_buffer_from_hal::<Vulkan>(buffer, &descriptor) }
            }
            Err(cause) => {
                // As wgpu does: the error waits on the device, which is asked before any Vulkan object is made.
                super::super::keep_first(&self.error, format!("creating a buffer of {size} bytes: {cause:?}"));
                self.empty_buffer(size, usage)
            }
        }
    }
}

impl Context {
    fn buffer(&self, size: u64, native: NativeUse) -> VkResult<wgpu::hal::vulkan::Buffer> {
        let (device, mut owned) = (&self.device, Owned::new(&self.device));
        let special = match native {
            NativeUse::Texels => vk::BufferUsageFlags::UNIFORM_TEXEL_BUFFER,
            NativeUse::Capture => vk::BufferUsageFlags::TRANSFORM_FEEDBACK_BUFFER_EXT,
        };
        let info = vk::BufferCreateInfo::default()
            .size(size)
            .usage(special | vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST);
        // SAFETY: the size is not zero, and `lack` has ruled out a usage that the device does not offer.
        let buffer = owned.keep(unsafe { device.create_buffer(&info, None) }, ash::Device::destroy_buffer)?;
        // SAFETY: the buffer was just made.
        let needs = unsafe { device.get_buffer_memory_requirements(buffer) };
        let fits = |(kind, index): &(&vk::MemoryType, u32)| {
            needs.memory_type_bits >> index & 1 == 1
                && kind.property_flags.contains(vk::MemoryPropertyFlags::DEVICE_LOCAL)
        };
        let (_, index) = self
            .memory
            .memory_types_as_slice()
            .iter()
            .zip(0..)
            .find(fits)
            .ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
        // SAFETY: the memory has the size and a type that the buffer asked for, and is bound to it alone.
        let memory = owned.keep(unsafe { device.allocate_memory(&info, None) }, ash::Device::free_memory)?;
        // SAFETY: as above.
        unsafe { device.bind_buffer_memory(buffer, memory, 0) }?;
        owned.release();
        // SAFETY: nothing else owns the buffer or its memory now.
        Ok(unsafe { wgpu::hal::vulkan::Buffer::from_raw_managed(buffer, memory, 0, size) })
    }
}
