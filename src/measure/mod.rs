//! How a figure is earned.
//!
//! In the parent, `schedule` picks the cases whose intervals are still too wide, groups those that fit in memory
//! together, and interleaves each group's samples. It sends the requests of `protocol` to a worker, which `process`
//! starts and replaces. There, `sample` times one case on the device. A third kind of process reads the `sensors`.

mod process;
mod protocol;
mod sample;
mod schedule;
mod sensors;

#[cfg(test)]
mod tests;

pub use process::{Inspector, Setup, Supervisor, interrupt, list_adapters, worker};
pub use protocol::is_past;
pub use sample::{Live, Sampler};
pub use schedule::{Aim, LimitFinder, Observer, Recording, Schedule, blank_row, measure, measure_energy, one_round};
