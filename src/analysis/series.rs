//! Splits an experiment's cases into series that differ on one axis only.

use super::stats::LogEstimate;
use crate::results::{CaseResult, segments};
use indexmap::IndexMap;

pub struct Series<'a> {
    /// The `axis=value` segments that the cases share.
    pub name: String,
    pub axis: &'a str,
    /// Only measured cases, in the order of a numeric axis.
    pub cases: Vec<&'a CaseResult>,
}

/// An id's segments, without one axis.
pub fn name_without(id: &str, axis: &str) -> String {
    let others = segments(id).filter(|(name, _)| *name != axis);
    others.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join("/")
}

pub fn along<'a>(axis: &'a str, cases: &[&'a CaseResult]) -> Vec<Series<'a>> {
    let mut groups: IndexMap<String, Vec<&CaseResult>> = IndexMap::new();
    for case in cases.iter().filter(|case| case.figure().is_some() && case.axis(axis).is_some()) {
        groups.entry(name_without(&case.id, axis)).or_default().push(case);
    }
    let series = |(name, mut cases): (String, Vec<&'a CaseResult>)| {
        cases.sort_by_key(|case| case.number(axis));
        Series { name, axis, cases }
    };
    groups.into_iter().map(series).collect()
}

impl Series<'_> {
    /// Each place on a numeric axis, with the figure there.
    pub fn values(&self) -> Vec<(f64, LogEstimate)> {
        let value = |case: &&CaseResult| Some((case.number(self.axis)?.into(), LogEstimate::of_value(case)?));
        self.cases.iter().filter_map(value).collect()
    }
}
