//! When a case has had enough turns in a round, and which cases need another round.

use crate::analysis::claims::{self, Evidence};
use crate::analysis::compare::{Comparison, Method};
use crate::analysis::rules::Rules;
use crate::analysis::stats::{self, TRIMMED_FROM, median, t95};
use crate::analysis::verdict::Verdict;
use crate::analysis::{estimate, paired};
use crate::guides::Guide;
use crate::results::{CaseResult, Results, Round, Settings};
use crate::tuning::Tuning;
use std::collections::{BTreeSet, HashSet};

/// Without `--precision`, a case goes on past its usual rounds only if its ratio is known less well than this.
const USABLE: f64 = 0.04;

/// Without `--precision` or `--budget`, further rounds get this share of the time that the usual rounds beyond the least
/// would take, and no less than this many seconds.
const SPARE_SHARE: f64 = 0.6;
const LEAST_SPARE_SECONDS: f64 = 10.0;

/// A round that may decide a verdict counts for this many that only narrow an interval.
const VERDICT_WORTH: f64 = 3.0;

/// What a run is to answer.
#[derive(Clone, Copy)]
pub enum Aim<'a> {
    /// Each figure, its ratio to its baseline case, and these guides' claims.
    Figures(&'a [Guide]),
    /// Whether the two sides differ.
    Verdicts(&'a Rules),
}

/// When a case has had enough turns in one round.
#[derive(Clone, Copy)]
pub struct StoppingCriterion {
    /// The standard error of its ratio to its partner, as a share, that is good enough.
    pub error: f64,
    /// Its time allowance.
    pub seconds: f64,
}

impl StoppingCriterion {
    /// However slow the device, since one disturbed sample would otherwise decide the round.
    pub const LEAST_TURNS: usize = 2;

    /// A round in which time has not followed work gets this many turns and allowances, before that is held against
    /// the case. Short work behind a long latency shows only against the scatter of several samples.
    const OVERTIME: usize = 5;

    pub fn usual(tuning: &Tuning) -> Self {
        Self { error: USABLE / 4.0, seconds: tuning.case_seconds }
    }

    pub fn is_met(self, round: &Round, partner: Option<&Round>, spent: f64) -> bool {
        let costs = |round| estimate::costs(std::slice::from_ref(round)).remove(0);
        let own = costs(round);
        let error = paired::error_within(&own, partner.map(costs).as_ref());
        let is_precise = error.is_some_and(|error| error <= self.error);
        match round.turns() {
            0..Self::LEAST_TURNS => false,
            turns if own.whole.is_none() => turns >= Self::OVERTIME && spent >= Self::OVERTIME as f64 * self.seconds,
            // Two turns may agree by luck, so they suffice only where a third would be dear.
            Self::LEAST_TURNS if is_precise => spent >= self.seconds / 2.0,
            _ => is_precise || spent >= self.seconds,
        }
    }
}

/// How many rounds a case may get, and when it has had enough.
#[derive(Clone, Copy)]
pub struct Effort {
    pub least: u32,
    pub usual: u32,
    pub most: u32,
    precision: Option<f64>,
}

/// Why a case needs another round, the most pressing first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ResampleReason {
    /// It gets the round, whatever the time.
    Owed,
    Undecided,
    /// It may go on until it has this many.
    Imprecise(u32),
}

impl Effort {
    pub fn of(settings: &Settings) -> Self {
        let usual = settings.rounds;
        Self {
            least: settings.least_rounds.unwrap_or(usual).clamp(1, usual.max(1)),
            usual,
            most: settings.most_rounds.unwrap_or(usual).max(usual),
            precision: settings.precision,
        }
    }

    /// Past the last round that any case can be due for.
    pub fn end(self) -> u32 {
        self.most.max(self.after_disturbance())
    }

    /// A disturbed round is measured again twice, since trimming it takes the fastest round along. Fewer than four
    /// cannot show which one was disturbed.
    fn after_disturbance(self) -> u32 {
        if self.usual >= 4 || self.most > self.usual { (TRIMMED_FROM as u32).max(self.usual) } else { self.usual }
    }

    /// For a round of this many cases.
    pub(super) fn criterion(self, aim: Aim, tuning: &Tuning, cases: usize) -> StoppingCriterion {
        /// A round of a few cases may take this long, since it would otherwise spend most of its time on starting.
        const SMALL_ROUND_SECONDS: f64 = 1.0;
        /// A gate's threshold asks for half the error, and so four times the turns.
        const GATE_ALLOWANCES: f64 = 4.0;
        let (share, most) = (SMALL_ROUND_SECONDS / cases as f64, GATE_ALLOWANCES * tuning.case_seconds);
        let (half_width, seconds) = match aim {
            Aim::Verdicts(rules) => (USABLE.min(rules.usual_threshold().0 / 2.0), share.max(most)),
            Aim::Figures(_) => (USABLE, share.clamp(tuning.case_seconds, most)),
        };
        StoppingCriterion { error: self.precision.unwrap_or(half_width) / 4.0, seconds }
    }

    /// The time for the rounds beyond the least, in rounds of the whole run. `--precision` lifts that limit.
    pub(super) fn spare_rounds(self, aim: Aim) -> f64 {
        match aim {
            _ if self.most == self.usual => 0.0,
            Aim::Figures(_) => SPARE_SHARE * f64::from(self.usual - self.least),
            // An undecided verdict is of no use at all.
            Aim::Verdicts(_) => f64::from(self.usual),
        }
    }

    /// The places of the cases that get another round, on any side. `time_left` is that of a budget, in seconds.
    pub(super) fn due(self, sides: &[&Results], aim: Aim, time_left: Option<f64>) -> Vec<usize> {
        let undecided = if self.most > self.usual { self.undecided(sides, aim) } else { HashSet::new() };
        let (mut due, mut wishes) = (BTreeSet::new(), Vec::new());
        for place in 0..sides[0].cases.len() {
            let cases = || sides.iter().map(|side| &side.cases[place]);
            let (worth, most) = match cases().filter_map(|case| self.reason(case, aim, &undecided)).min() {
                None => continue,
                Some(ResampleReason::Owed) => {
                    due.insert(place);
                    continue;
                }
                Some(ResampleReason::Undecided) => (VERDICT_WORTH, self.most),
                Some(ResampleReason::Imprecise(most)) => (1.0, most),
            };
            let (count, seconds) =
                (cases().map(|case| case.rounds.len()).max().unwrap_or(0), cases().map(round_seconds).sum::<f64>());
            let further = count..(most as usize).min(count + 20);
            wishes.extend(further.map(|count| (worth * narrowing(count) / seconds.max(1e-3), seconds, place)));
        }
        // Time goes first to the rounds that narrow an interval most for each second that they take.
        wishes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut left = time_left.unwrap_or_else(|| self.spare_seconds(sides, aim));
        let granted = wishes.into_iter().take_while(|(_, seconds, _)| {
            left -= seconds;
            left >= 0.0
        });
        due.extend(granted.map(|(.., place)| place));
        due.into_iter().collect()
    }

    fn spare_seconds(self, sides: &[&Results], aim: Aim) -> f64 {
        if self.precision.is_some() || self.most == self.usual {
            return f64::INFINITY;
        }
        let cases = || sides.iter().flat_map(|side| &side.cases);
        let beyond_least = cases().flat_map(|case| case.rounds.iter().skip(self.least as usize));
        let spent: f64 = beyond_least.filter_map(|round| round.seconds).sum();
        let usual_round = cases().filter_map(|case| case.rounds.get(self.least as usize - 1)?.seconds);
        (self.spare_rounds(aim) * usual_round.sum::<f64>()).max(LEAST_SPARE_SECONDS) - spent
    }

    fn reason(self, case: &CaseResult, aim: Aim, undecided: &HashSet<String>) -> Option<ResampleReason> {
        let count = case.rounds.len() as u32;
        let Some(figure) = case.figure().filter(|_| count >= self.least) else {
            return (case.is_open() && count < self.usual).then_some(ResampleReason::Owed);
        };
        let own = half_width(figure.interval);
        let relative =
            figure.relative.filter(|relative| !relative.is_baseline()).map(|relative| half_width(relative.interval()));
        let widest = own.max(relative.unwrap_or(0.0));
        let most = match (aim, self.precision) {
            _ if undecided.contains(&case.id) => return (count < self.most).then_some(ResampleReason::Undecided),
            (Aim::Verdicts(_), _) => return None,
            // No further round could narrow it.
            _ if widest < 1.001 * Tuning::ACCURACY => 0,
            (_, Some(precision)) if widest > precision => self.most,
            (_, None) if relative.unwrap_or(own) > USABLE => self.most,
            (_, None) => self.usual,
            _ => 0,
        };
        let most = if estimate::has_disturbed_round(&case.rounds) { most.max(self.after_disturbance()) } else { most };
        (count < most).then_some(ResampleReason::Imprecise(most))
    }

    /// The ids of the cases on which a verdict still hangs.
    fn undecided(self, sides: &[&Results], aim: Aim) -> HashSet<String> {
        match aim {
            Aim::Figures(guides) => {
                let open = claims::judge(guides, Evidence::of(sides[0])).into_iter().filter(|judged| judged.in_doubt);
                open.flat_map(|judged| judged.claim.expect.cases()).collect()
            }
            Aim::Verdicts(rules) => {
                let comparison = Comparison::of(vec![sides[0]], sides[1], Method::Paired, rules, 1);
                let open = comparison.changes.into_iter().filter(|change| {
                    let width = change.ratio.map(|ratio| half_width(ratio.interval()));
                    width.is_some_and(|width| match self.precision {
                        Some(precision) => width > precision,
                        None => change.verdict == Verdict::Inconclusive,
                    })
                });
                open.map(|change| change.id).collect()
            }
        }
    }
}

/// What another round of a case should cost. Its first also calibrates, and fills the driver's shader cache.
fn round_seconds(case: &CaseResult) -> f64 {
    median(case.rounds.iter().rev().take(3).filter_map(|round| round.seconds)).unwrap_or_default()
}

/// By how much one more round narrows an interval of this many, as a logarithm.
fn narrowing(count: usize) -> f64 {
    let width = |count: usize| t95(count.max(2) as f64 - 1.0) / (count as f64).sqrt();
    (width(count.max(2)) / width(count.max(2) + 1)).ln()
}

fn half_width(interval: Option<(f64, f64)>) -> f64 {
    interval.map_or(f64::INFINITY, stats::half_width)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gate_samples_a_lone_case_for_longer_than_one_of_many() {
        let (effort, rules) = (Effort::of(&Settings::default()), Rules::default());
        let seconds = |aim, cases| effort.criterion(aim, &Tuning::DISCRETE_GPU, cases).seconds;
        assert!(seconds(Aim::Verdicts(&rules), 1) > 3.0 * seconds(Aim::Verdicts(&rules), 100));
        assert!(seconds(Aim::Verdicts(&rules), 100) > seconds(Aim::Figures(&[]), 100));
    }
}
