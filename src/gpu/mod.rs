//! Runs workloads on a device.

mod adapter;
mod directx;
mod driver_build;
mod elevation;
mod encode;
mod inspect;
mod pipelines;
mod readback;
mod rehearsal;
mod resources;
mod scene;
mod session;
mod support;
mod transfer;
mod vulkan;
mod waiting;

pub use adapter::{AdapterListing, Backend, Selector, list_adapters};
pub use session::{HostTimes, InFlightSample, Session, Timestamps};

use crate::error::{Error, Result};
use crate::results::{Device, Status};
use crate::tuning::{Switches, Tuning};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex, PoisonError};
use wgpu::Features;

/// Why a case has no figure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    Unsupported(String),
    /// It ran, and a check failed.
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    Failed(String),
    #[error("{0}")]
    Timeout(String),
    #[error("the time ran out before this case (--budget)")]
    OutOfTime,
}

impl Fault {
    pub fn status(&self) -> Status {
        match self {
            Self::Unsupported(_) => Status::Unsupported,
            Self::Invalid(_) => Status::Invalid,
            Self::Failed(_) => Status::Failed,
            Self::Timeout(_) => Status::Timeout,
            Self::OutOfTime => Status::Skipped,
        }
    }
}

/// Every optional feature that some case or the timer uses.
const USED_FEATURES: Features = Features::TIMESTAMP_QUERY
    .union(Features::SHADER_F16)
    .union(Features::SHADER_F64)
    .union(Features::SHADER_INT64)
    .union(Features::EXPERIMENTAL_COOPERATIVE_MATRIX)
    .union(Features::EXPERIMENTAL_RAY_QUERY)
    .union(Features::TEXTURE_BINDING_ARRAY)
    .union(Features::SAMPLED_TEXTURE_AND_STORAGE_BUFFER_ARRAY_NON_UNIFORM_INDEXING)
    .union(Features::TEXTURE_COMPRESSION_ETC2)
    .union(Features::TEXTURE_COMPRESSION_ASTC)
    .union(Features::FLOAT32_FILTERABLE)
    .union(Features::FLOAT32_BLENDABLE)
    .union(Features::TEXTURE_COMPRESSION_BC)
    .union(Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES)
    .union(Features::DEPTH32FLOAT_STENCIL8)
    .union(Features::CLEAR_TEXTURE)
    .union(Features::IMMEDIATES)
    .union(Features::SUBGROUP)
    .union(Features::MEMORY_DECORATION_COHERENT)
    .union(Features::MULTI_DRAW_INDIRECT_COUNT)
    .union(Features::PRIMITIVE_INDEX)
    .union(Features::PIPELINE_STATISTICS_QUERY);

/// What a device is opened for.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Opening {
    /// For compiler statistics, where the driver has them.
    pub inspecting: bool,
    /// For users' shaders that keep wgpu's bounds checks, which wgpu leaves to a Vulkan driver that can make them.
    pub robust: bool,
    pub switches: Switches,
}

/// An open device.
pub struct Gpu {
    pub info: Device,
    pub tuning: Tuning,
    adapter: wgpu::Adapter,
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// `None` on other backends.
    vulkan: Option<vulkan::Context>,
    /// How to reach Vulkan, where the same GPU offers it and the user named no backend.
    vulkan_hint: Option<String>,
    /// The most bytes that the cases alive at one time may use.
    pub memory_budget: u64,
    /// The first error or device loss that wgpu reported.
    error: Arc<Mutex<Option<String>>>,
}

fn keep_first(error: &Mutex<Option<String>>, message: String) {
    let one_line = message.split_whitespace().collect::<Vec<_>>().join(" ");
    error.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(one_line);
}

impl Gpu {
    /// With no budget given, it follows the device's memory.
    pub fn open(selector: &Selector, memory_budget: Option<u64>) -> Result<Self> {
        Self::open_with(selector, memory_budget, Opening::default())
    }

    pub fn open_with(selector: &Selector, memory_budget: Option<u64>, opening: Opening) -> Result<Self> {
        let choice = adapter::choose(selector)?;
        let adapter = choice.adapter;
        let tuning = choice.info.tuning().with(opening.switches);
        let memory_budget = memory_budget.unwrap_or_else(|| support::default_budget(&adapter, &choice.info));
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features() & USED_FEATURES,
            required_limits: adapter.limits(),
            // SAFETY: wgpu may have faults in these. They would end a worker, or fail the check of a case's output.
            experimental_features: unsafe { wgpu::ExperimentalFeatures::enabled() },
            // With small blocks, wgpu would allocate memory again for every few uploads that it stages.
            memory_hints: wgpu::MemoryHints::Performance,
            ..Default::default()
        };
        let (device, queue) = vulkan::open_device(&adapter, &descriptor, opening)
            .unwrap_or_else(|| {
                pollster::block_on(adapter.request_device(&descriptor)).map_err(|cause| cause.to_string())
            })
            .map_err(|cause| Error::NoDevice(format!("cannot open {}: {cause}", choice.info.name)))?;

        let error = Arc::new(Mutex::new(None));
        let (on_loss, on_error) = (Arc::clone(&error), Arc::clone(&error));
        device.set_device_lost_callback(move |_, message| {
            keep_first(&on_loss, format!("the device was lost: {message}"))
        });
        device.on_uncaptured_error(Arc::new(move |cause| keep_first(&on_error, cause.to_string())));
        let vulkan = vulkan::Context::of(&adapter, &device);
        Ok(Self {
            info: choice.info,
            tuning,
            adapter,
            device,
            queue,
            vulkan,
            vulkan_hint: choice.vulkan_hint,
            memory_budget,
            error,
        })
    }

    fn take_error(&self) -> Result<(), Fault> {
        let error = self.error.lock().unwrap_or_else(PoisonError::into_inner).take();
        error.map_or(Ok(()), |message| Err(Fault::Failed(message)))
    }

    fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }
}
