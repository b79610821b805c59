//! How fast do bytes move: in a shader, by the API's copies, and to and from the host?

mod stream;
mod transfer;

pub use stream::{bandwidth, partial};
pub use transfer::{copy, create, transfer};

use super::{Case, Experiment};
use crate::results::Unit;
use crate::workload::Workload;

fn moving(build: fn(&Case) -> Workload) -> Experiment {
    Experiment { counting: "The bytes that arrive.", unit: Unit::Bytes, ..Experiment::of(build) }
}
