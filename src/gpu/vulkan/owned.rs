//! Destroys Vulkan objects when their owner is dropped.

use ash::{prelude::VkResult, vk};

type Destroy<T> = unsafe fn(&ash::Device, T, Option<&vk::AllocationCallbacks>);

type Destructor = Box<dyn FnOnce(&ash::Device)>;

pub struct Owned {
    pub device: ash::Device,
    destructors: Vec<Destructor>,
}

impl Owned {
    pub fn new(device: &ash::Device) -> Self {
        Self { device: device.clone(), destructors: Vec::new() }
    }

    /// Takes charge of an object that this device has just created.
    pub fn keep<T: Copy + 'static>(&mut self, created: VkResult<T>, destroy: Destroy<T>) -> VkResult<T> {
        let handle = created?;
        // SAFETY: runs once, from `drop`, after the device has gone idle.
        self.destructors.push(Box::new(move |device| unsafe { destroy(device, handle, None) }));
        Ok(handle)
    }

    /// Gives the objects up, once something else will destroy them.
    pub fn release(mut self) {
        self.destructors.clear();
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        if self.destructors.is_empty() {
            return;
        }
        // SAFETY: only the thread that owns the device submits to it. A lost device counts as idle.
        let _ = unsafe { self.device.device_wait_idle() };
        self.destructors.drain(..).rev().for_each(|destroy| destroy(&self.device));
    }
}
