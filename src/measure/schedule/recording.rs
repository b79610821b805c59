//! A run in progress on one set-up: its results, and the file that they are saved in as they come.

use super::interleave::{CaseKey, CaseRequest};
use crate::analysis::{estimate, findings, paired, telemetry, warnings};
use crate::error::Result;
use crate::gpu::Fault;
use crate::measure::process::Supervisor;
use crate::measure::protocol::{Activity, Sizing, Worker};
use crate::results::{CaseResult, DeviceType, Outcome, Results, Round, Sensed, Status, Store, UserCase};
use crate::suite::{Case, parse_id};
use crate::tuning::Tuning;
use crate::workload::Remark;
use std::time::{Duration, Instant, SystemTime};

pub struct Recording<W = Supervisor> {
    pub results: Results,
    pub store: Option<Store>,
    pub(in crate::measure) worker: W,
    activity: Activity,
    next_save: Instant,
}

/// A case's row before it is measured.
pub fn blank_row(case: &Case) -> CaseResult {
    let unit = case.experiment.unit.clone();
    let (revision, user) = case.experiment.origin.as_ref().map(|origin| origin.describe(case)).unzip();
    CaseResult {
        id: case.id(),
        revision: revision.unwrap_or_else(|| case.revision()),
        better: unit.better(),
        unit,
        outcome: Outcome::Missing(Status::Skipped, "the run ended before this case".into()),
        note: user.as_ref().and_then(|user| user_note(user, None)),
        user,
        telemetry: Default::default(),
        rounds: Vec::new(),
    }
}

fn user_note(user: &UserCase, remark: Option<Remark>) -> Option<String> {
    let notes: Vec<String> = remark.iter().map(Remark::to_string).chain(user.caveats().map(str::to_owned)).collect();
    (!notes.is_empty()).then(|| notes.join(", "))
}

/// Calibration rests on a few samples, which a busy spell may all have slowed, and a round knows better. `None` if time
/// did not follow work at its size.
fn next_sizing(last: &Round, tuning: &Tuning) -> Option<Sizing> {
    let (_, working) = estimate::fixed_and_working_seconds(last)?;
    let factor = (tuning.sample_seconds / working).min(Tuning::LARGEST_STEP);
    Some(Sizing::Known(last.size, if factor > 1.25 { factor } else { 1.0 }))
}

impl<W: Worker> Recording<W> {
    pub fn new(worker: W, mut results: Results, store: Option<Store>) -> Self {
        results.settings.memory_mib = worker.memory_mib().unwrap_or(results.settings.memory_mib);
        results.tuning = Some(worker.tuning());
        // A resumed run's share goes on from what its file holds.
        let elapsed = results.cases.iter().flat_map(|case| &case.rounds).filter_map(|round| round.seconds).sum::<f64>();
        let earlier = results.busy_share.map(|share| Activity { elapsed, idle: elapsed * (1.0 - share) });
        Self { results, store, worker, activity: earlier.unwrap_or_default(), next_save: Instant::now() }
    }

    pub(super) fn lacks_round(&self, case: usize, round: u32) -> bool {
        let case = &self.results.cases[case];
        case.is_open() && case.rounds.iter().all(|done| done.index != round)
    }

    pub(in crate::measure) fn request(&self, key: CaseKey, round: u32) -> CaseRequest {
        let case = &self.results.cases[key.case];
        let sizing = match case.rounds.iter().find(|done| done.index == round) {
            Some(begun) => Some(Sizing::Known(begun.size, 1.0)),
            None => case.rounds.last().and_then(|last| next_sizing(last, &self.worker.tuning())),
        };
        CaseRequest { key, id: case.id.clone(), sizing: sizing.unwrap_or(Sizing::Calibrate) }
    }

    /// A case that is in several groups of one round adds to its samples of that round.
    pub(in crate::measure) fn add(&mut self, case: usize, round: Round) {
        let usual = self.results.settings.rounds as usize;
        let round = Round { hardware: self.results.device.kind != DeviceType::Software, ..round };
        let case = &mut self.results.cases[case];
        if case.rounds.is_empty() {
            case.note = match &case.user {
                Some(user) => user_note(user, round.remark),
                None => parse_id(&case.id).ok().and_then(|known| known.workload().note(&self.results.device.backend)),
            };
        }
        match case.rounds.iter_mut().find(|done| done.index == round.index) {
            Some(done) if done.size == round.size => {
                done.samples.extend(round.samples);
                done.seconds = done.seconds.zip(round.seconds).map(|(before, now)| before + now);
                done.sensed = done.sensed.or(round.sensed);
                done.crowded_out &= round.crowded_out;
            }
            Some(done) => *done = round,
            None => case.rounds.push(round),
        }
        case.outcome = match estimate::figure(&case.rounds, &case.unit, &self.results.settings) {
            Ok(figure) => Outcome::Measured(figure),
            Err((status, reason)) if case.rounds.len() >= usual => Outcome::Missing(status, reason),
            Err((_, reason)) => Outcome::Missing(Status::Skipped, format!("the run ended undecided: so far, {reason}")),
        };
    }

    pub(super) fn sensed(&mut self, span: &std::ops::Range<SystemTime>) -> Option<Sensed> {
        let readings = self.worker.readings(span)?;
        self.results.telemetry.get_or_insert_default().source = readings.source;
        Some(telemetry::typical(&readings.all))
    }

    pub(super) fn give_up(&mut self, case: usize, fault: &Fault) {
        self.results.cases[case].outcome = Outcome::Missing(fault.status(), fault.to_string());
    }

    pub(super) fn count(&mut self, activity: Activity) {
        self.activity += activity;
        self.results.busy_share = self.activity.busy_share();
    }

    pub(super) fn save_if_due(&mut self) -> Result<()> {
        if Instant::now() >= self.next_save { self.save_with(Store::save_progress) } else { Ok(()) }
    }

    pub(super) fn save(&mut self) -> Result<()> {
        self.save_with(Store::save)
    }

    fn save_with(&mut self, save: fn(&Store, &Results) -> Result<()>) -> Result<()> {
        let started = Instant::now();
        self.results.incidents.extend(self.worker.take_incidents());
        paired::relate(&mut self.results);
        telemetry::summarise(&mut self.results);
        self.results.warnings = warnings::of(&self.results);
        self.results.findings = findings::of(&self.results);
        if let Some(store) = &self.store {
            save(store, &self.results)?;
        }
        // Saving takes at most a fiftieth of the time, and a small file is saved after every group.
        self.next_save = Instant::now() + (started.elapsed() * 50).min(Duration::from_secs(15));
        Ok(())
    }
}
