//! GPU microbenchmarks that check every figure they print.
//!
//! Each module uses only those to its right:
//! `cli` → `output` → `measure` → `analysis` → `guides` → `suite`, `gpu` → `results` → `workload`.

pub mod bench;
pub mod cli;

mod analysis;
mod error;
mod gpu;
mod guides;
mod logging;
mod measure;
mod output;
mod parallel;
mod percent;
mod results;
mod suite;
#[cfg(test)]
mod testing;
mod text_file;
mod tuning;
mod typed;
mod units;
mod workload;
