//! Runs rounds of groups, each round in fresh workers, until no case needs another or no time is left.

use super::groups::{InterleaveGroup, Planner};
use super::interleave::{CaseKey, GroupError, GroupResult, Interleaver};
use super::recording::Recording;
use super::stopping::{Aim, Effort, StoppingCriterion};
use crate::analysis::{paired, rules::Rules};
use crate::error::Result;
use crate::gpu::Fault;
use crate::measure::protocol::{Request, Worker, is_past};
use crate::results::{CaseResult, Outcome, Round, Status};
use rand::{SeedableRng, seq::SliceRandom};
use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::time::Instant;

/// Follows a run as it goes.
pub trait Observer {
    /// `remaining` counts the cases of this stage, and those expected in the stages that follow.
    fn begin_stage(&self, name: &str, remaining: usize);
    /// Told once, early in a long run.
    fn expect(&self, seconds_in_all: f64);
    fn working_on(&self, id: &str);
    fn advance(&self, cases: usize);
}

pub enum Schedule<'a> {
    /// As many rounds as the run's settings and its intervals ask for.
    Until(Aim<'a>),
    /// These rounds for these cases, by their places in the results, with the care that a gate's threshold needs.
    Exactly(Vec<usize>, Range<u32>, &'a Rules),
}

/// Measures what is still due, on each side in turns. No group starts after the deadline. Whatever ends the run,
/// what was measured is saved.
pub fn measure<W: Worker>(
    recordings: &mut [Recording<W>],
    schedule: &Schedule,
    deadline: Option<Instant>,
    observer: &dyn Observer,
) -> Result<()> {
    for recording in recordings.iter_mut() {
        recording.results.complete = false;
        recording.worker.watch();
    }
    let ended = Run { recordings, deadline, observer, first_round: None }.rounds(schedule);
    let mut saved = Ok(());
    for recording in recordings {
        recording.worker.retire();
        let (least, cases) = (Effort::of(&recording.results.settings).least as usize, &mut recording.results.cases);
        for case in cases.iter_mut().filter(|case| ended.is_ok() && case.is_open() && case.rounds.is_empty()) {
            case.outcome = Outcome::Missing(Status::Skipped, Fault::OutOfTime.to_string());
        }
        let is_owed =
            |case: &CaseResult| case.status() == Status::Skipped || (case.is_open() && case.rounds.len() < least);
        recording.results.complete = ended.is_ok() && !cases.iter().any(is_owed);
        saved = saved.and(recording.save());
    }
    saved.and(ended)
}

struct Run<'a, W> {
    recordings: &'a mut [Recording<W>],
    deadline: Option<Instant>,
    observer: &'a dyn Observer,
    /// Its start, its cases and the rounds that are expected, until the run has said how long it will take.
    first_round: Option<(Instant, Vec<usize>, f64)>,
}

/// Cases that are still to be sampled together in a round.
#[derive(Clone)]
struct PendingGroup {
    baseline: Option<usize>,
    keys: Vec<CaseKey>,
    /// Set if they did not fit in memory beside what they are compared with.
    crowded_out: bool,
}

/// What one round has come to.
struct RoundState {
    index: u32,
    criterion: StoppingCriterion,
    pending: VecDeque<PendingGroup>,
    next_turn: u32,
    /// Those that have cost a worker, with how often and the last cause.
    faults: HashMap<CaseKey, (u32, Fault)>,
}

impl<W: Worker> Run<'_, W> {
    /// For cases. The rest of a budget goes on starting workers and on baseline cases.
    fn time_left(&self) -> Option<f64> {
        self.deadline.map(|deadline| 0.85 * deadline.saturating_duration_since(Instant::now()).as_secs_f64())
    }

    fn rounds(&mut self, schedule: &Schedule) -> Result<()> {
        let effort = Effort::of(&self.recordings[0].results.settings);
        let (aim, indices) = match schedule {
            Schedule::Until(aim) => (*aim, 0..effort.end()),
            Schedule::Exactly(_, rounds, rules) => (Aim::Verdicts(rules), rounds.clone()),
        };
        let guides = if let Aim::Figures(guides) = aim { guides } else { &[] };
        let planner = Planner::new(&self.recordings[0].results.cases, guides);
        for index in indices.clone() {
            let mut due = match schedule {
                Schedule::Until(aim) => {
                    self.recordings.iter_mut().for_each(|side| paired::relate(&mut side.results));
                    effort.due(
                        &Vec::from_iter(self.recordings.iter().map(|side| &side.results)),
                        *aim,
                        self.time_left(),
                    )
                }
                Schedule::Exactly(cases, ..) => cases.clone(),
            };
            if due.is_empty() || is_past(self.deadline) {
                break;
            }
            due.retain(|case| self.recordings.iter().any(|side| side.lacks_round(*case, index)));
            if due.is_empty() {
                continue;
            }
            let planned = if matches!(schedule, Schedule::Until(_)) { effort.least } else { indices.end };
            let name = match index < planned {
                true => format!("round {} of {planned}", index + 1),
                false => format!("round {}, for cases in doubt: {}", index + 1, due.len()),
            };
            let spare =
                if index < planned && matches!(schedule, Schedule::Until(_)) { effort.spare_rounds(aim) } else { 0.0 };
            let rounds_left = f64::from(planned.saturating_sub(index).max(1)) + spare;
            self.observer.begin_stage(&name, (due.len() as f64 * rounds_left) as usize);
            self.first_round = (index == 0).then(|| (Instant::now(), due.clone(), rounds_left));
            log::debug!("{name}: {} cases are due", due.len());
            let groups = planner.groups(&due, matches!(aim, Aim::Figures(_)));
            self.round(index, groups, effort.criterion(aim, &self.recordings[0].worker.tuning(), due.len()))?;
        }
        Ok(())
    }

    fn round(&mut self, index: u32, mut groups: Vec<InterleaveGroup>, criterion: StoppingCriterion) -> Result<()> {
        let seed = u64::from(self.recordings[0].results.settings.seed) << 32 | u64::from(index);
        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(seed);
        groups.shuffle(&mut random);
        let pend = |InterleaveGroup { baseline, mut cases }| {
            cases.shuffle(&mut random);
            let keys =
                cases.into_iter().flat_map(|case| (0..self.recordings.len()).map(move |side| CaseKey { case, side }));
            let keys = keys.filter(|key| self.recordings[key.side].lacks_round(key.case, index)).collect();
            PendingGroup { baseline, keys, crowded_out: false }
        };
        let pending = groups.into_iter().map(pend).collect();
        // A resumed round goes on from the turns that it has.
        let rounds = self.recordings.iter().flat_map(|side| &side.results.cases).flat_map(|case| &case.rounds);
        let turns = rounds
            .filter(|round| round.index == index)
            .flat_map(|round| &round.samples)
            .filter_map(|sample| sample.turn);
        let next_turn = turns.max().map_or(0, |last| last.saturating_add(1) % (1 << 30));
        let mut state = RoundState { index, criterion, pending, next_turn, faults: HashMap::new() };

        while let Some(group) = state.pending.pop_front().filter(|_| !is_past(self.deadline)) {
            self.sample(group, &mut state)?;
            self.recordings.iter_mut().try_for_each(Recording::save_if_due)?;
            self.forecast();
        }
        // Where no time is left for another try, the fault stands.
        for (key, (_, fault)) in &state.faults {
            let side = &mut self.recordings[key.side];
            if is_past(self.deadline) && side.results.cases[key.case].rounds.is_empty() {
                side.give_up(key.case, fault);
            }
        }
        self.recordings.iter_mut().for_each(|side| side.worker.retire());
        Ok(())
    }

    /// Says how long the run should take, once some seconds of its first round have shown the pace.
    fn forecast(&mut self) {
        /// A later round neither verifies nor calibrates, and finds its shaders in the driver's cache.
        const LATER_ROUND: f64 = 0.6;
        let Some((began, due, rounds)) = &self.first_round else { return };
        let done = due.iter().filter(|case| !self.recordings[0].lacks_round(**case, 0)).count();
        let (elapsed, share) = (began.elapsed().as_secs_f64(), done as f64 / due.len() as f64);
        // A few groups say little about the rest, but a slow device must not keep its user waiting either.
        if done > 0 && elapsed > if share < 0.1 { 15.0 } else { 3.0 } {
            let budget = self.deadline.map_or(f64::INFINITY, |deadline| (deadline - *began).as_secs_f64());
            self.observer.expect((elapsed / share * (1.0 + LATER_ROUND * (rounds - 1.0))).min(budget));
            self.first_round = None;
        }
    }

    fn sample(&mut self, mut group: PendingGroup, state: &mut RoundState) -> Result<()> {
        let is_open = |key: &CaseKey| self.recordings[key.side].results.cases[key.case].is_open();
        group.keys.retain(is_open);
        let Some(first) = group.keys.first() else { return Ok(()) };
        self.observer.working_on(&self.recordings[0].results.cases[first.case].id);
        let baseline = group.baseline.map(|case| CaseKey { case, side: 0 }).filter(|key| {
            is_open(key) && !group.keys.contains(key) && state.faults.get(key).is_none_or(|(count, _)| *count < 2)
        });
        let keys = baseline.iter().chain(&group.keys);
        let requests: Vec<_> = keys.map(|key| self.recordings[key.side].request(*key, state.index)).collect();

        let share_device = self
            .recordings
            .iter()
            .all(|side| side.results.device.may_share_hardware(&self.recordings[0].results.device));
        let mut workers: Vec<&mut dyn Worker> = self.recordings.iter_mut().map(|side| &mut side.worker as _).collect();
        // A worker's warm-up must not come between the two halves of a pair.
        workers.iter_mut().try_for_each(|worker| worker.ensure_started())?;
        let (round, criterion, next_turn) = (state.index, state.criterion, &mut state.next_turn);
        let sampled =
            Interleaver { workers: &mut workers, share_device, round, next_turn, criterion, deadline: self.deadline }
                .sample(&requests, group.baseline);
        let failed_side = match &sampled {
            Err(GroupError::Fault(key, _)) => Some(key.side),
            _ => None,
        };
        for (side, worker) in workers.into_iter().enumerate().filter(|_| !matches!(sampled, Err(GroupError::Fatal(_))))
        {
            // A worker that fails here is replaced, and its samples have passed their checks.
            if Some(side) == failed_side || !worker.ask(&Request::UnloadAll).is_ok_and(|answer| answer.is_ok()) {
                worker.retire();
            }
        }
        match sampled {
            Ok(result) => self.keep(result, group, baseline, state),
            Err(GroupError::Fault(_, Fault::OutOfTime)) => {}
            Err(GroupError::Fault(key, fault)) => self.retry(key, &fault, group, baseline, state),
            Err(GroupError::Fatal(error)) => return Err(error),
        }
        Ok(())
    }

    fn keep(&mut self, result: GroupResult, group: PendingGroup, baseline: Option<CaseKey>, state: &mut RoundState) {
        let GroupResult { sampled, unsupported, deferred, activity, span } = result;
        let done = sampled.iter().map(|(key, _)| key).chain(unsupported.iter().map(|(key, _)| key));
        let is_first_visit = |key: &&CaseKey| key.side == 0 && self.recordings[0].lacks_round(key.case, state.index);
        self.observer.advance(done.filter(is_first_visit).count());

        // With one case loaded and no room for a second, the deferred will never fit beside it.
        let lone = if let [(key, _)] = &sampled[..] { Some(*key).filter(|_| !deferred.is_empty()) } else { None };
        let (parted, others): (Vec<CaseKey>, _) = deferred
            .into_iter()
            .partition(|key| lone.is_some_and(|lone| Some(lone) == baseline || lone.case == key.case));
        if !others.is_empty() {
            state.pending.push_front(PendingGroup { keys: others, ..group.clone() });
        }
        if !parted.is_empty() {
            state.pending.push_front(PendingGroup { baseline: None, keys: parted, crowded_out: true });
        }
        let sensed: Vec<_> = self.recordings.iter_mut().map(|side| side.sensed(span.as_ref()?)).collect();
        for (key, round) in sampled {
            self.recordings[key.side]
                .add(key.case, Round { crowded_out: group.crowded_out, sensed: sensed[key.side], ..round });
        }
        unsupported.iter().for_each(|(key, fault)| self.recordings[key.side].give_up(key.case, fault));
        self.recordings.iter_mut().zip(activity).for_each(|(side, activity)| side.count(activity));
    }

    /// A crash, a hang or a lost device may be another case's doing, so the case gets one more try, on its own.
    fn retry(
        &mut self,
        key: CaseKey,
        fault: &Fault,
        group: PendingGroup,
        baseline: Option<CaseKey>,
        state: &mut RoundState,
    ) {
        let count = state.faults.get(&key).map_or(1, |(count, _)| count + 1);
        state.faults.insert(key, (count, fault.clone()));
        log::debug!("trying {} again on its own, after: {fault}", self.recordings[key.side].results.cases[key.case].id);
        let (mut own, others): (Vec<CaseKey>, Vec<CaseKey>) =
            group.keys.iter().partition(|other| other.case == key.case);
        let was_alone = others.is_empty() && baseline.is_none();
        if matches!(fault, Fault::Invalid(_) | Fault::Unsupported(_)) || (was_alone && count > 1) {
            self.recordings[key.side].give_up(key.case, fault);
            self.observer.advance(usize::from(key.side == 0));
        }
        own.extend(baseline.filter(|baseline| *baseline == key));
        state.pending.push_front(PendingGroup { keys: others, ..group.clone() });
        state.pending.push_front(PendingGroup { baseline: None, keys: own, ..group });
    }
}
