//! Times one case on a device. Nothing here knows the catalogue, or what kind of device it has.
//!
//! `sampler` answers the parent's requests. `control` brings the device up to speed, `calibrate` chooses a sample's
//! size, and `turn` takes the samples, while `queue` keeps the device busy with the `harness_kernels`.

pub(super) mod calibrate;
mod control;
pub(super) mod device;
pub(super) mod harness_kernels;
mod hold;
mod live;
mod queue;
mod sampler;
pub(super) mod timer;
mod turn;

pub use live::Live;
pub use sampler::Sampler;
