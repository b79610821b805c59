//! Samples a user's passes in turns with their overrides, until each has its limit or is known to have none.

use super::recording::{Recording, blank_row};
use super::rounds::{Observer, Schedule, measure};
use super::stopping::Aim;
use crate::analysis::limit::{self, Shares};
use crate::analysis::paired;
use crate::error::Result;
use crate::measure::process::{Setup, Supervisor};
use crate::measure::protocol::is_past;
use crate::results::{CaseResult, Relative, Results, Settings};
use crate::suite::Catalogue;
use crate::suite::user::{LonePass, Override, overridden};
use std::time::Instant;

/// A pass goes on to the next count only while its intervals are too wide for a verdict.
const ROUNDS: [u32; 4] = [3, 4, 6, 9];

pub struct Limited {
    /// With its limit and its overrides, where it has a figure.
    pub row: CaseResult,
    pub reason: &'static str,
    /// The overrides that have no figure, and why.
    pub gaps: Vec<(&'static str, String)>,
}

pub struct LimitFinder {
    pub supervisor: Supervisor,
    catalogue: Catalogue,
}

impl LimitFinder {
    pub fn open(setup: Setup, catalogue: &Catalogue) -> Result<Self> {
        let catalogue = catalogue.with_overrides();
        Ok(Self { supervisor: Supervisor::open(setup.on(&catalogue))?, catalogue })
    }

    /// With `rounds`, exactly so many. `meanwhile` gets each pass that has its time, and needs more rounds for its limit.
    /// Returns the passes in the order given, and the run's warnings.
    pub fn find(
        self,
        passes: &[(String, &LonePass)],
        rounds: Option<u32>,
        deadline: Option<Instant>,
        observer: &dyn Observer,
        meanwhile: impl Fn(&CaseResult),
    ) -> Result<(Vec<Limited>, Vec<String>)> {
        let mut rows = Vec::new();
        for (id, pass) in passes {
            for case in [id.clone()].into_iter().chain(pass.traits.overrides.iter().map(|with| overridden(id, *with))) {
                let mut row = blank_row(&self.catalogue.parse_id(&case)?);
                row.user.iter_mut().for_each(|user| user.baseline.clone_from(id));
                rows.push(row);
            }
        }
        let settings = Settings { seed: rand::random(), ..Settings::default() };
        let results = Results::begin(self.supervisor.device.clone(), settings, None, rows);
        let mut recordings = [Recording::new(self.supervisor, results, None)];
        let (mut found, mut warnings) = (Vec::from_iter(passes.iter().map(|_| None)), None);
        for count in rounds.map_or(ROUNDS.into(), |rounds| vec![rounds]) {
            recordings[0].results.settings.rounds = count;
            measure(&mut recordings, &Schedule::Until(Aim::Figures(&[])), deadline, observer)?;
            let results = &mut recordings[0].results;
            warnings.get_or_insert_with(|| results.warnings.clone());
            let short =
                "The --budget ran out before every round was done, so intervals are wider and limits less sure.";
            warnings.iter_mut().for_each(|warnings| warnings.extend((!results.complete).then(|| short.to_owned())));
            for ((id, pass), found) in passes.iter().zip(&mut found) {
                let Some((limited, is_in_doubt)) = judge(results, id, pass) else { continue };
                if is_in_doubt && rounds.is_none() && count == ROUNDS[0] {
                    meanwhile(&limited.row);
                }
                *found = Some(limited);
                if !is_in_doubt {
                    results.cases.retain(|row| row.user.as_ref().is_none_or(|user| user.baseline != *id));
                }
            }
            if results.cases.is_empty() || is_past(deadline) {
                break;
            }
        }
        Ok((found.into_iter().flatten().collect(), warnings.unwrap_or_default()))
    }
}

/// `None` for a pass that has left the results. The flag says whether more rounds might name its limit.
fn judge(results: &Results, id: &str, pass: &LonePass) -> Option<(Limited, bool)> {
    let mut limited = Limited { row: results.case(id)?.clone(), reason: "", gaps: vec![] };
    let Some(mut user) =
        limited.row.user.clone().filter(|_| limited.row.figure().is_some() && !pass.traits.overrides.is_empty())
    else {
        return Some((limited, false));
    };
    let mut shares = Shares::new();
    for with in &pass.traits.overrides {
        let row = results.case(&overridden(id, *with))?;
        let Some(share) = paired::speed_ratio(&limited.row, row) else {
            limited.gaps.push((with.name(), crate::analysis::compare::state_of(row)));
            continue;
        };
        let (low, high) = share.interval().unzip();
        let round_count = row.figure().and_then(|figure| figure.round_count);
        user.overrides.insert(with.name().into(), Relative { value: share.value(), low, high, round_count });
        let judged = match with {
            Override::ComputedTwice => {
                paired::speed_ratio(results.case(&overridden(id, Override::ArithmeticOnly))?, row)
            }
            _ => Some(share),
        };
        shares.insert(with.name(), judged.and_then(|share| share.interval()).unwrap_or((0.0, f64::INFINITY)));
    }
    let limit = limit::of(&pass.traits, &shares);
    user.limited_by = Some(limit.limited_by);
    (limited.row.user, limited.reason) = (Some(user), limit.reason);
    Some((limited, limit.is_in_doubt))
}
