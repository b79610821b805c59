//! Which cases are sampled together: those that will be compared with each other.

use crate::guides::Guide;
use crate::results::CaseResult;
use crate::suite;
use indexmap::{IndexMap, IndexSet};
use std::collections::HashMap;

/// With more, a cycle would outlast the shorter spells of a machine's noise.
const MOST_CASES: usize = 10;

/// Cases by their places in the results.
#[derive(Clone, Debug, PartialEq)]
pub struct InterleaveGroup {
    /// Joins the group whether or not it is due itself.
    pub baseline: Option<usize>,
    pub cases: Vec<usize>,
}

pub struct Planner {
    /// For each case, its experiment and that experiment's baseline, if the run has it.
    experiments: Vec<(String, Option<usize>)>,
    /// The cases that each claim compares.
    claims: Vec<Vec<usize>>,
}

impl Planner {
    pub fn new(cases: &[CaseResult], guides: &[Guide]) -> Self {
        let places: HashMap<&str, usize> =
            cases.iter().zip(0..).map(|(case, place)| (case.id.as_str(), place)).collect();
        let with_baseline = |case: &CaseResult| {
            let baseline = suite::baseline_of(case);
            (case.experiment_id().to_owned(), baseline.and_then(|id| places.get(id.as_str()).copied()))
        };
        let claims = guides.iter().flat_map(|guide| &guide.claims).filter(|claim| !claim.expect.ratios().is_empty());
        let compared =
            claims.map(|claim| claim.expect.cases().iter().filter_map(|id| places.get(id.as_str()).copied()).collect());
        Self { experiments: cases.iter().map(with_baseline).collect(), claims: compared.collect() }
    }

    /// Every due case is in a group of its experiment. Cases that a claim compares across experiments meet in
    /// another.
    pub fn groups(&self, due: &[usize], with_baselines: bool) -> Vec<InterleaveGroup> {
        let mut by_experiment: IndexMap<&(String, Option<usize>), IndexSet<usize>> = IndexMap::new();
        for case in due {
            by_experiment.entry(&self.experiments[*case]).or_default().insert(*case);
        }
        let mut groups = Vec::new();
        for ((_, baseline), mut cases) in by_experiment {
            let baseline = baseline.filter(|_| with_baselines);
            if cases.len() > 1 {
                cases.retain(|case| Some(*case) != baseline);
            }
            groups.extend(self.pack(&cases).into_iter().map(|cases| InterleaveGroup { baseline, cases }));
        }
        for compared in &self.claims {
            let spans = compared.iter().any(|case| self.experiments[*case] != self.experiments[compared[0]]);
            if spans && compared.iter().all(|case| due.contains(case)) {
                groups.push(InterleaveGroup { baseline: None, cases: compared.clone() });
            }
        }
        groups
    }

    /// Even groups, which part the cases of one claim only if they are too many.
    fn pack(&self, cases: &IndexSet<usize>) -> Vec<Vec<usize>> {
        let mut clusters: Vec<Vec<usize>> = cases.iter().map(|case| vec![*case]).collect();
        for compared in &self.claims {
            let touched = |cluster: &Vec<usize>| cluster.iter().any(|case| compared.contains(case));
            let Some(first) = clusters.iter().position(touched) else { continue };
            if clusters.iter().filter(|cluster| touched(cluster)).map(Vec::len).sum::<usize>() <= MOST_CASES {
                let joined = clusters.extract_if(.., |cluster| touched(cluster)).flatten().collect();
                clusters.insert(first, joined);
            }
        }
        let even = cases.len().div_ceil(cases.len().div_ceil(MOST_CASES));
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for cluster in clusters {
            match groups.last_mut() {
                Some(group) if group.len() < even && group.len() + cluster.len() <= MOST_CASES => group.extend(cluster),
                _ => groups.push(cluster),
            }
        }
        groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::blank_row;
    use crate::testing::seeded;
    use rand::RngExt;

    #[test]
    fn every_due_case_sits_once_with_its_baseline_and_with_what_a_claim_compares_it_to() {
        let rows: Vec<CaseResult> = suite::Selection::default().cases().unwrap().iter().map(blank_row).collect();
        let (planner, mut random) = (Planner::new(&rows, &crate::guides::built_in()), seeded(3));
        for share in [0.02, 0.3, 1.0] {
            let due: Vec<usize> = (0..rows.len()).filter(|_| random.random_bool(share)).collect();
            let groups: Vec<InterleaveGroup> =
                planner.groups(&due, true).into_iter().filter(|group| group.baseline.is_some()).collect();
            for group in &groups {
                let baseline = &rows[group.baseline.unwrap()];
                assert!(group.cases.iter().all(|case| rows[*case].experiment_id() == baseline.experiment_id()));
                assert!((1..=MOST_CASES).contains(&group.cases.len()));
            }
            for case in &due {
                let places = groups.iter().filter(|group| group.cases.contains(case)).count();
                assert!(places == 1 || groups.iter().any(|group| group.baseline == Some(*case)), "{}", rows[*case].id);
            }
        }
        let groups = planner.groups(&Vec::from_iter(0..rows.len()), true);
        let holds = |group: &InterleaveGroup, case: &usize| group.cases.contains(case) || group.baseline == Some(*case);
        let together = |claim: &&Vec<usize>| groups.iter().any(|group| claim.iter().all(|case| holds(group, case)));
        assert!(planner.claims.iter().filter(together).count() * 10 >= planner.claims.len() * 9);
    }
}
