//! Runs rounds of cases through workers, and saves the results as they come.

use super::Supervisor;
use crate::analysis::{estimate, findings, warnings};
use crate::error::Result;
use crate::output::Progress;
use crate::results::{CaseResult, Outcome, Results, Status, Store};
use crate::suite::Case;
use rand::{SeedableRng, seq::SliceRandom};
use std::ops::Range;
use std::time::{Duration, Instant};

/// A run in progress on one set-up.
pub struct Recording {
    pub results: Results,
    pub store: Option<Store>,
    supervisor: Supervisor,
    next_save: Instant,
}

/// Which cases, by their place in the results, get which rounds.
pub struct Schedule {
    pub cases: Vec<usize>,
    pub rounds: Range<u32>,
}

impl Schedule {
    pub fn whole(results: &Results) -> Self {
        Self { cases: (0..results.cases.len()).collect(), rounds: 0..results.settings.rounds }
    }
}

/// A case's row before it is measured.
pub fn blank_row(case: &Case) -> CaseResult {
    let unit = case.experiment.unit.clone();
    CaseResult {
        id: case.id(),
        revision: case.revision(),
        better: unit.better(),
        unit,
        outcome: Outcome::Missing(Status::Skipped, "the run ended before this case".into()),
        rounds: Vec::new(),
    }
}

impl Recording {
    pub fn new(supervisor: Supervisor, results: Results, store: Option<Store>) -> Self {
        Self { results, store, supervisor, next_save: Instant::now() }
    }

    fn is_due(&self, index: usize, round: u32) -> bool {
        let case = &self.results.cases[index];
        matches!(case.status(), Status::Ok | Status::Skipped) && case.rounds.iter().all(|done| done.index != round)
    }

    fn measure_case(&mut self, index: usize, round: u32, last_round: bool) -> Result<()> {
        let case = &mut self.results.cases[index];
        // A size at which time did not follow work is calibrated again.
        let size = case.rounds.last().filter(|_| case.status() == Status::Ok).map(|round| round.size);
        case.outcome = match self.supervisor.measure(&case.id, round, size)? {
            Err(fault) => Outcome::Missing(fault.status(), fault.to_string()),
            Ok(measured) => {
                case.rounds.push(measured);
                match estimate::figure(&case.rounds, &case.unit) {
                    Ok(figure) => Outcome::Measured(figure),
                    Err(reason) if last_round => Outcome::Missing(Status::Invalid, reason),
                    Err(reason) => {
                        Outcome::Missing(Status::Skipped, format!("the run ended undecided: so far, {reason}"))
                    }
                }
            }
        };
        if Instant::now() >= self.next_save { self.save() } else { Ok(()) }
    }

    fn save(&mut self) -> Result<()> {
        let started = Instant::now();
        self.results.warnings = warnings::of(&self.results);
        self.results.findings = findings::of(&self.results);
        if let Some(store) = &self.store {
            store.save(&self.results)?;
        }
        // Saving takes at most a fiftieth of the time, and a small file is saved after every case.
        self.next_save = Instant::now() + (started.elapsed() * 50).min(Duration::from_secs(5));
        Ok(())
    }
}

/// Measures what is still due. With several set-ups, each case runs on one straight after the other.
/// Whatever ends the run, what was measured is saved.
pub fn measure(recordings: &mut [Recording], schedule: &Schedule) -> Result<()> {
    for recording in recordings.iter_mut() {
        recording.results.complete = false;
    }
    let ended = run_rounds(recordings, schedule);
    let mut saved = Ok(());
    for recording in recordings {
        recording.supervisor.retire_worker();
        recording.results.complete = ended.is_ok();
        saved = saved.and(recording.save());
    }
    saved.and(ended)
}

fn run_rounds(recordings: &mut [Recording], schedule: &Schedule) -> Result<()> {
    let due = |recordings: &[Recording], round| -> Vec<usize> {
        schedule
            .cases
            .iter()
            .copied()
            .filter(|index| recordings.iter().any(|side| side.is_due(*index, round)))
            .collect()
    };
    let progress = Progress::new();
    for round in schedule.rounds.clone() {
        let mut order = due(recordings, round);
        if order.is_empty() {
            continue;
        }
        let remaining = (round..schedule.rounds.end).map(|round| due(recordings, round).len()).sum();
        progress.begin_stage(&format!("round {} of {}", round + 1, schedule.rounds.end), remaining);
        let seed = u64::from(recordings[0].results.settings.seed) << 32 | u64::from(round);
        order.shuffle(&mut rand::rngs::ChaCha8Rng::seed_from_u64(seed));
        // A worker's warm-up must not come between the two halves of a pair.
        recordings.iter_mut().try_for_each(|side| side.supervisor.ensure_worker())?;

        for index in order {
            progress.working_on(&recordings[0].results.cases[index].id);
            for turn in 0..recordings.len() {
                // Who goes first alternates, so that going first favours no side.
                let side = &mut recordings[(turn + round as usize) % recordings.len()];
                if side.is_due(index, round) {
                    side.measure_case(index, round, round + 1 == schedule.rounds.end)?;
                }
            }
            progress.advance();
        }
        recordings.iter_mut().for_each(|side| side.supervisor.retire_worker());
    }
    Ok(())
}
