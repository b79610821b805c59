//! Pure functions from results to conclusions.

pub mod claims;
pub mod cliffs;
pub mod compare;
pub mod drift;
pub mod estimate;
pub mod findings;
pub mod rules;
pub mod series;
pub mod stats;
pub mod verdict;
pub mod warnings;
