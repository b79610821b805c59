//! The language in which a case describes its work.
//!
//! A [`Workload`] is plain data and pure functions. Building one touches no GPU and allocates nothing large, so
//! `list`, `explain`, revisions and the memory budget all work from the description alone.

mod audit;
mod commands;
mod fit;
mod native;
mod note;
mod pipeline;
mod resource;
mod revision;
mod sample;
mod scene;
mod script;
mod tailoring;
mod template;
mod unproven;

pub use audit::*;
pub use commands::Commands;
pub use native::*;
pub use pipeline::*;
pub use resource::*;
pub use sample::{Remark, Size, Timing};
pub use scene::*;
pub use script::*;
pub use tailoring::*;
pub(crate) use template::{kernel, render};
pub use unproven::{Part, Unproven};

/// The sizes that a workload accepts.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// Where calibration starts.
    pub start: Size,
    /// The width that fills the largest GPU. Wider samples may need [`Plan::wide_bytes`] too.
    pub full_width: u32,
    pub max: Size,
}

impl Scale {
    /// Work that only grows in sequence.
    pub fn serial(start: u32, max: u32) -> Self {
        Self { start: Size { width: 1, repeats: start }, full_width: 1, max: Size { width: 1, repeats: max } }
    }

    /// The size whose output is held against the CPU's in full.
    pub fn check_size(&self) -> Size {
        Size { width: self.start.width, repeats: 2 }
    }
}

/// One execution of a workload.
#[derive(Clone, Copy, Debug)]
pub struct Job {
    pub width: u32,
    pub repeats: u32,
    /// Fresh for every execution, so that a stale output cannot pass.
    pub nonce: u32,
    /// Whether to compare everything with the CPU's reference, however long that takes.
    pub thorough: bool,
}

/// Something the device must offer, beyond what the resources and pipelines imply.
#[derive(Clone, Debug)]
pub enum Need {
    Feature(wgpu::Features),
    Capability(wgpu::DownlevelFlags),
    Vulkan(VulkanFeature),
    /// That `Depth24Plus` is not wgpu's stand-in for it, a 32-bit float.
    Depth24,
    Limit {
        name: &'static str,
        wanted: u64,
        of: fn(&wgpu::Limits) -> u64,
    },
    /// The bytes that one pass of a user's hands from its vertices to its fragments.
    Varyings(u64),
    /// A backend that cannot do this, and why.
    NotOn(wgpu::Backend, &'static str),
    /// Why DirectX's older shader compiler will not do.
    NotWithFxc(&'static str),
    /// A part of the name of a device that cannot do this, and why.
    NotOnDevice(&'static str, &'static str),
    /// No device can, for this reason.
    Impossible(&'static str),
}

/// A [`Need::Limit`] on the named field of [`wgpu::Limits`].
macro_rules! limit {
    ($name:ident, $wanted:expr) => {
        $crate::workload::Need::Limit {
            name: stringify!($name),
            wanted: u64::from($wanted),
            of: |limits| u64::from(limits.$name),
        }
    };
}
pub(crate) use limit;

/// What each [`Step::Read`] returned, in order.
pub type Readback = [Vec<u8>];

/// `Err` says what was expected and what came back.
pub type Checked = Result<(), String>;

type Check = dyn Fn(Job, &Readback) -> Checked;

/// The resources and pipelines of a workload. They are created on first use.
pub struct Plan {
    pub buffers: Vec<BufferSpec>,
    pub textures: Vec<TextureSpec>,
    pub groups: Vec<GroupSpec>,
    pub pipelines: Vec<PipelineSpec>,
    pub scene: Option<SceneSpec>,
    /// Only where the plan is recorded natively.
    pub tailoring: Option<Tailoring>,
    pub needs: Vec<Need>,
    /// Names what wgpu lacks, where the timed steps are recorded with Vulkan itself.
    pub native: Option<&'static str>,
    /// Whether the timed steps are recorded with Vulkan itself where the device has it, and by wgpu elsewhere.
    prefers_native: bool,
    /// The cost of wgpu's own that the figure holds, where wgpu records the timed steps.
    wgpu_adds: Option<&'static str>,
    /// Where [`Step::Aside`] runs. Only in a native plan.
    pub side_queue: Option<Queue>,
    /// Whether the host writes the textures itself, by [`Step::PutTexels`].
    pub host_written: bool,
    /// Set where each repeat has resources of its own.
    pub growth: Option<Growth>,
    /// The declared resources that only samples beyond [`Scale::full_width`] use, where the budget has room for them.
    pub wide_bytes: u64,
}

/// Memory that a plan takes only for long samples, and only where the budget has room for it.
#[derive(Clone, Copy, Debug)]
pub struct Growth {
    /// What each repeat beyond those of [`Scale::start`] adds, at the greatest width.
    pub repeat_bytes: u64,
    /// The declared resources that those repeats alone use.
    pub spare_bytes: u64,
}

/// The uniform buffer that carries `Job` of `kernels/common/job.wgsl`.
pub const JOB: BufferId = BufferId(0);

impl Plan {
    pub fn new() -> Self {
        let mut plan = Self {
            buffers: vec![],
            textures: vec![],
            groups: vec![],
            pipelines: vec![],
            scene: None,
            tailoring: None,
            needs: vec![],
            native: None,
            prefers_native: false,
            wgpu_adds: None,
            side_queue: None,
            host_written: false,
            growth: None,
            wide_bytes: 0,
        };
        plan.buffer(32, wgpu::BufferUsages::UNIFORM, None);
        plan
    }

    pub fn need(&mut self, need: Need) {
        self.needs.push(need);
    }

    /// On Vulkan, records the timed steps as a native engine would. Nothing then orders them but their barriers.
    pub fn prefer_native(&mut self) {
        self.prefers_native = true;
    }

    /// Names what wgpu adds to the figure wherever it records the timed steps, for the row's note.
    pub fn wgpu_adds(&mut self, cost: &'static str) {
        self.wgpu_adds = Some(cost);
    }

    pub fn is_native_on_vulkan(&self) -> bool {
        self.native.is_some() || self.prefers_native
    }

    /// The memory without which the plan cannot run. See [`Growth`] for what it may take beyond that.
    pub fn bytes(&self) -> u64 {
        let buffers: u64 = self.buffers.iter().map(|buffer| buffer.bytes).sum();
        let textures: u64 = self.textures.iter().map(TextureSpec::bytes).sum();
        let scene = self.scene.as_ref().map_or(0, SceneSpec::bytes);
        buffers + textures + scene - self.wide_bytes - self.growth.map_or(0, |growth| growth.spare_bytes)
    }
}

pub struct Workload {
    pub plan: Plan,
    pub scale: Scale,
    pub timing: Timing,
    /// The work done at a size, in the experiment's unit.
    pub work: Box<dyn Fn(Size) -> f64>,
    /// The counted operations in one pass of the kernel's loop, or in one repeat where there is no loop.
    pub ops_per_iteration: u64,
    /// Uncounted operations that the kernel needs, in words.
    pub helpers: Option<&'static str>,
    /// What one repeat holds on Vulkan, at the width that calibration starts from.
    pub commands: Commands,
    pub script: Box<dyn Fn(Job) -> Script>,
    pub check: Box<Check>,
    /// The SIMD width that the kernel says it ran at.
    pub subgroup_size: fn(&Readback) -> Option<u32>,
    /// Set for a user's shaders.
    pub unproven: Option<Unproven>,
}

impl Workload {
    /// A workload that does `ops` of counted work for each unit of width and each repeat.
    pub fn new(
        plan: Plan,
        scale: Scale,
        ops: u64,
        script: impl Fn(Job) -> Script + 'static,
        check: impl Fn(Job, &Readback) -> Checked + 'static,
    ) -> Self {
        Self {
            plan,
            scale,
            timing: Timing::Device,
            work: Box::new(move |size| f64::from(size.width) * f64::from(size.repeats) * ops as f64),
            ops_per_iteration: ops,
            helpers: None,
            commands: Commands::NONE,
            script: Box::new(script),
            check: Box::new(check),
            subgroup_size: |_| None,
            unproven: None,
        }
    }

    pub fn timed(self, timing: Timing) -> Self {
        Self { timing, ..self }
    }

    pub fn each_repeat(self, commands: Commands) -> Self {
        Self { commands, ..self }
    }

    pub fn helped_by(self, helpers: &'static str) -> Self {
        Self { helpers: Some(helpers), ..self }
    }
}

/// The integer hash of `kernels/common/job.wgsl`. It stands in for stored random data on both sides.
pub fn hash(seed: u32) -> u32 {
    let mut x = seed.wrapping_mul(0x9e37_79b1).wrapping_add(0x7f4a_7c15);
    x = (x ^ (x >> 15)).wrapping_mul(0x85eb_ca6b);
    x = (x ^ (x >> 13)).wrapping_mul(0xc2b2_ae35);
    x ^ (x >> 16)
}

/// The little-endian word at `index`.
pub fn word(bytes: &[u8], index: usize) -> u32 {
    bytemuck::pod_read_unaligned(&bytes[index * 4..][..4])
}

pub fn expect_equal(what: impl std::fmt::Display, found: u32, expected: u32) -> Checked {
    if found == expected { Ok(()) } else { Err(format!("{what} is {found}, expected {expected}")) }
}

pub fn expect_near(what: impl std::fmt::Display, found: f64, expected: f64, tolerance: f64) -> Checked {
    if (found - expected).abs() <= tolerance {
        Ok(())
    } else {
        Err(format!("{what} is {found:.6}, expected {expected:.6} ± {tolerance:.6}"))
    }
}
