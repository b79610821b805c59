//! The processes that talk to drivers and sensors, so that the parent survives whatever those do.

mod affinity;
mod child;
mod inspector;
pub mod interrupt;
mod supervisor;
mod tether;
mod watcher;
pub mod worker;

pub use child::Setup;
pub use inspector::Inspector;
pub use supervisor::{Supervisor, list_adapters};
