//! GPU microbenchmarks that check every figure they print.
//!
//! Data flows one way: `suite` describes work, `measure` times it on `gpu`, `results` keeps it, `analysis` reads
//! it and `output` prints it.

pub mod bench;
pub mod cli;

mod analysis;
mod error;
mod gpu;
mod guides;
mod measure;
mod output;
mod results;
mod suite;
#[cfg(test)]
mod testing;
mod text_file;
mod units;
mod workload;
