//! A gate's second look at the cases that seem to have changed.

use super::options::Measuring;
use crate::analysis::compare::{Comparison, Method};
use crate::analysis::rules::Rules;
use crate::error::Result;
use crate::measure::{Recording, Schedule, is_past, measure};
use crate::output::{Progress, status};
use crate::results::Results;
use std::time::Instant;

/// When each part of a command that begins now must end, under `--budget`.
pub struct Deadlines {
    pub measuring: Option<Instant>,
    pub confirming: Option<Instant>,
}

impl Deadlines {
    pub fn of(measuring: &Measuring, is_gate: bool) -> Self {
        /// The rest is kept for the second look.
        const FIRST_LOOK: f64 = 0.75;
        Self {
            measuring: measuring.deadline(if is_gate { FIRST_LOOK } else { 1.0 }),
            confirming: measuring.deadline(1.0),
        }
    }
}

/// Brings the cases that look changed to twice the usual rounds, and then to four times. Time allowing, only a case
/// that has had them all can be called changed, so the earlier looks add no false alarms.
pub fn confirm(
    recordings: &mut [Recording],
    rules: &Rules,
    base: Option<&[&Results]>,
    deadline: Option<Instant>,
) -> Result<()> {
    let mut rounds = recordings[0].results.settings.rounds;
    let mut suspects: Vec<usize> = (0..recordings[0].results.cases.len()).collect();
    for _ in 0..2 {
        let new = &recordings[recordings.len() - 1].results;
        let comparison = match base {
            Some(base) => Comparison::of(base.to_vec(), new, Method::Absolute, rules, 1),
            None => Comparison::of(vec![&recordings[0].results], new, Method::Paired, rules, 1),
        };
        let still_suspect = comparison.suspects(rules, base.is_none());
        suspects.retain(|index| still_suspect.contains(index));
        if suspects.is_empty() || is_past(deadline) {
            break;
        }
        status(&format!("Measuring again the cases that look changed: {}", suspects.len()));
        measure(
            recordings,
            &Schedule::Exactly(suspects.clone(), rounds..2 * rounds, rules),
            deadline,
            &Progress::new(),
        )?;
        rounds *= 2;
    }
    Ok(())
}
