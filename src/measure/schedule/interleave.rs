//! Interleaves the samples of a group's cases, so that whatever the machine does to one it does to all.

use super::stopping::StoppingCriterion;
use crate::error::Error;
use crate::gpu::Fault;
use crate::measure::protocol::{Activity, Loaded, Reply, Request, Sizing, Worker, is_past, out_of_turn};
use crate::results::{Round, Sample};
use crate::workload::Size;
use std::ops::Range;
use std::time::{Instant, SystemTime};

/// One case on one side, by their places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CaseKey {
    pub case: usize,
    pub side: usize,
}

pub struct CaseRequest {
    pub key: CaseKey,
    pub id: String,
    pub sizing: Sizing,
}

pub struct Interleaver<'a, 'w> {
    /// One for each side.
    pub workers: &'a mut [&'w mut dyn Worker],
    /// Whether all sides are on one device, and so must not use it at once.
    pub share_device: bool,
    pub round: u32,
    /// Samples with the same number were taken in the same cycle.
    pub next_turn: &'a mut u32,
    pub criterion: StoppingCriterion,
    pub deadline: Option<Instant>,
}

#[derive(Default)]
pub struct GroupResult {
    pub sampled: Vec<(CaseKey, Round)>,
    pub unsupported: Vec<(CaseKey, Fault)>,
    /// Those that did not fit in memory beside the others.
    pub deferred: Vec<CaseKey>,
    /// By side.
    pub activity: Vec<Activity>,
    /// When the samples were taken, without the compiling before them.
    pub span: Option<Range<SystemTime>>,
}

pub enum GroupError {
    /// The command ends.
    Fatal(Error),
    /// This case's worker is gone, and the group's samples with it.
    Fault(CaseKey, Fault),
}

struct LoadedCase<'a> {
    request: &'a CaseRequest,
    loaded: Loaded,
    round: Round,
    /// The place of the case that it is compared with.
    partner: Option<usize>,
    /// Of its allowance.
    spent: f64,
}

impl LoadedCase<'_> {
    fn key(&self) -> CaseKey {
        self.request.key
    }

    fn seconds_for_each_turn(&self) -> Option<f64> {
        (self.spent > 0.0).then(|| self.spent / self.round.turns() as f64)
    }

    fn charge(&mut self, seconds: f64) {
        *self.round.seconds.get_or_insert(0.0) += seconds;
    }
}

impl Interleaver<'_, '_> {
    /// Samples a group, and leaves it loaded. `baseline` is the case that the others are compared with.
    pub fn sample(&mut self, requests: &[CaseRequest], baseline: Option<usize>) -> Result<GroupResult, GroupError> {
        let mut result = GroupResult { activity: vec![Activity::default(); self.workers.len()], ..Default::default() };
        let mut cases = self.load(requests, &mut result)?;
        pair(&mut cases, baseline);
        self.match_sizes(&mut cases)?;
        self.settle(&mut cases)?;
        let began = SystemTime::now();
        match self.take_turns(&mut cases, &mut result.activity) {
            Ok(()) | Err(GroupError::Fault(_, Fault::OutOfTime)) => {}
            Err(error) => return Err(error),
        }
        result.span = Some(began..SystemTime::now());
        cases.retain(|case| case.round.turns() >= StoppingCriterion::LEAST_TURNS);
        result.sampled = cases.into_iter().map(|case| (case.key(), case.round)).collect();
        Ok(result)
    }

    fn ask(&mut self, key: CaseKey, request: &Request) -> Result<Reply, GroupError> {
        self.workers[key.side].ask(request).map_err(GroupError::Fatal)?.map_err(|fault| GroupError::Fault(key, fault))
    }

    fn load<'r>(
        &mut self,
        requests: &'r [CaseRequest],
        result: &mut GroupResult,
    ) -> Result<Vec<LoadedCase<'r>>, GroupError> {
        let (mut cases, mut held) = (Vec::<LoadedCase>::new(), vec![0; self.workers.len()]);
        // Sampling a case takes about as long as loading it, so loading gets half of the time that is left.
        let halfway =
            self.deadline.map(|deadline| Instant::now() + deadline.saturating_duration_since(Instant::now()) / 2);
        for request @ &CaseRequest { key, sizing, .. } in requests {
            if is_past(halfway) && cases.last().is_some_and(|last| last.key().case != key.case) {
                break;
            }
            if result.deferred.iter().any(|other| other.case == key.case) {
                result.deferred.push(key);
                continue;
            }
            let by_others = if self.share_device { held.iter().sum::<u64>() - held[key.side] } else { 0 };
            match self.ask(key, &Request::Load { id: request.id.clone(), sizing, held: by_others }) {
                Ok(Reply::Loaded(loaded)) => {
                    held[key.side] = loaded.held;
                    let round = Round {
                        timer: self.workers[key.side].tuning().timer,
                        timer_rate: loaded.timer_rate,
                        subgroup_size: loaded.subgroup_size,
                        remark: loaded.remark,
                        seconds: Some(loaded.seconds),
                        ..Round::begin(self.round, loaded.timing, loaded.size)
                    };
                    cases.push(LoadedCase { request, loaded, round, partner: None, spent: 0.0 });
                }
                Ok(Reply::NoRoom) => {
                    // Its other side waits with it, unless the two would not fit even on their own.
                    if cases.len() > 1 {
                        result.deferred.extend(cases.pop_if(|case| case.key().case == key.case).map(|case| case.key()));
                    }
                    result.deferred.push(key);
                }
                Ok(_) => return Err(GroupError::Fatal(out_of_turn())),
                Err(GroupError::Fault(_, fault @ Fault::Unsupported(_))) => result.unsupported.push((key, fault)),
                Err(error) => return Err(error),
            }
        }
        Ok(cases)
    }

    /// Gives the later side the earlier one's size, so that no difference comes from the size.
    fn match_sizes(&mut self, cases: &mut [LoadedCase]) -> Result<(), GroupError> {
        /// Sides whose speeds lie further apart need sizes of their own.
        const ALIKE: f64 = 2.5;
        for place in 0..cases.len() {
            let (own, key) = (cases[place].loaded, cases[place].key());
            let earlier = cases[place].partner.map(|partner| &cases[partner]).filter(|it| it.key().side < key.side);
            let is_alike =
                |theirs: &Loaded| own.size != theirs.size && (own.work / theirs.work).ln().abs() <= ALIKE.ln();
            if let Some(theirs) = earlier.map(|partner| partner.loaded).filter(is_alike) {
                let (id, sizing) = (cases[place].request.id.clone(), Sizing::Known(theirs.size, 1.0));
                let Reply::Loaded(loaded) = self.ask(key, &Request::Load { id, sizing, held: 0 })? else {
                    return Err(GroupError::Fatal(out_of_turn()));
                };
                cases[place].round.size = loaded.size;
            }
        }
        Ok(())
    }

    fn settle(&mut self, cases: &mut [LoadedCase]) -> Result<(), GroupError> {
        for side in 0..self.workers.len() {
            let own = Vec::from_iter(cases.iter_mut().filter(|case| case.key().side == side));
            let (Some(key), count) = (own.last().map(|case| case.key()), own.len() as f64) else { continue };
            let Reply::Settled { rate, seconds } = self.ask(key, &Request::Settle)? else {
                return Err(GroupError::Fatal(out_of_turn()));
            };
            for case in own {
                case.round.control = rate;
                case.charge(seconds / count);
            }
        }
        Ok(())
    }

    fn take_turns(&mut self, cases: &mut [LoadedCase], activity: &mut [Activity]) -> Result<(), GroupError> {
        let mut last: Option<CaseKey> = None;
        for cycle in 0.. {
            let mut order = self.unfinished(cases);
            if order.is_empty() || (cycle >= StoppingCriterion::LEAST_TURNS && is_past(self.deadline)) {
                break;
            }
            // A B B A: going first favours no one, and a steady drift cancels.
            if (cycle + self.round as usize) % 2 == 1 {
                order.reverse();
            }
            for place in order {
                let key = cases[place].key();
                self.hand_over(last.replace(key), &cases[place], cases)?;
                activity[key.side] += self.take_turn(&mut cases[place])?;
            }
            *self.next_turn += 1;
        }
        Ok(())
    }

    /// On one device, the side before must be done. On two, each keeps its own busy through the other's turn.
    fn hand_over(&mut self, last: Option<CaseKey>, next: &LoadedCase, cases: &[LoadedCase]) -> Result<(), GroupError> {
        let is_other = |key: &CaseKey| key.side != next.key().side;
        let (waiting, request) = match self.share_device {
            true => (last.filter(is_other), Request::Yield),
            false => {
                let seconds = next.seconds_for_each_turn().unwrap_or(self.criterion.seconds);
                (cases.iter().map(LoadedCase::key).find(is_other), Request::Cover { seconds })
            }
        };
        waiting.map_or(Ok(()), |key| self.ask(key, &request).map(drop))
    }

    fn take_turn(&mut self, case: &mut LoadedCase) -> Result<Activity, GroupError> {
        let Reply::Turned(turn) = self.ask(case.key(), &Request::Turn { id: case.request.id.clone() })? else {
            return Err(GroupError::Fatal(out_of_turn()));
        };
        case.round.samples.extend(turn.samples.map(|sample| Sample { turn: Some(*self.next_turn), ..sample }));
        case.round.timer_step_ns = turn.timer_step_ns;
        case.spent += turn.seconds;
        case.charge(turn.seconds);
        Ok(turn.activity)
    }

    /// The cases that need another turn, and their partners. The baseline goes in the middle, nearest to all.
    fn unfinished(&self, cases: &[LoadedCase]) -> Vec<usize> {
        let mut order = Vec::new();
        for (place, case) in cases.iter().enumerate() {
            let partner = case.partner.map(|partner| &cases[partner]);
            // A partner takes each turn too, and all of a group's cases share its cost.
            let spent = case.spent + partner.map_or(0.0, |partner| partner.spent) / cases.len() as f64;
            if !self.criterion.is_met(&case.round, partner.map(|partner| &partner.round), spent) {
                order.extend([place].into_iter().chain(case.partner));
            }
        }
        order.sort_unstable();
        order.dedup();
        if order.len() > 2 && cases[order[0]].partner.is_none() {
            let middle = order.len() / 2;
            order[..=middle].rotate_left(1);
        }
        order
    }
}

/// Gives each case its partner: its other side, or else the baseline.
fn pair(cases: &mut [LoadedCase], baseline: Option<usize>) {
    for place in 0..cases.len() {
        let CaseKey { case, side } = cases[place].key();
        cases[place].partner = cases.iter().position(|other| match other.key() {
            key if key.side == side => Some(key.case) == baseline && key.case != case,
            key => key.case == case,
        });
    }
}

/// One round of one case, in a worker that outlives it.
pub fn one_round(worker: &mut dyn Worker, id: &str, size: Option<Size>) -> Result<Round, String> {
    let sizing = size.map_or(Sizing::Calibrate, |size| Sizing::Known(size, 1.0));
    let request = CaseRequest { key: CaseKey { case: 0, side: 0 }, id: id.into(), sizing };
    let criterion = StoppingCriterion::usual(&worker.tuning());
    let mut interleaver = Interleaver {
        workers: &mut [worker],
        share_device: true,
        round: 0,
        next_turn: &mut 0,
        criterion,
        deadline: None,
    };
    match interleaver.sample(&[request], None) {
        Ok(GroupResult { mut sampled, unsupported, .. }) => {
            let refusal = || unsupported.first().map(|(_, fault)| fault.to_string()).unwrap_or_default();
            sampled.pop().map(|(_, round)| round).ok_or_else(refusal)
        }
        Err(GroupError::Fatal(error)) => Err(error.to_string()),
        Err(GroupError::Fault(_, fault)) => Err(fault.to_string()),
    }
}
