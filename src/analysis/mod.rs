//! Pure functions from results to conclusions.

pub mod estimate;
pub mod stats;
pub mod warnings;
