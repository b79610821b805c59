//! Which case is sampled next, and when it has had enough.
//!
//! `rounds` runs the rounds. For each, `stopping` picks the cases that need it, `groups` puts together those that will
//! be compared, and `interleave` alternates a group's samples. `recording` keeps and saves what they gave.

mod energy;
mod groups;
mod interleave;
mod limits;
mod recording;
mod rounds;
mod stopping;

pub use energy::measure_energy;
#[cfg(test)]
pub use interleave::CaseKey;
pub use interleave::one_round;
pub use limits::LimitFinder;
pub use recording::{Recording, blank_row};
pub use rounds::{Observer, Schedule, measure};
pub use stopping::Aim;
