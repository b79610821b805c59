//! Cliffs and plateaus.

use super::finding;
use crate::analysis::cliffs::{self, Point};
use crate::analysis::series::Series;
use crate::analysis::stats::mean;
use crate::results::{Better, Finding, FindingKind};
use crate::units::{faster_or_slower, place, scaled};

/// How far apart the points of a plateau may lie, as a logarithm, where the noise is smaller than that.
const LEVEL: f64 = 0.1;
/// Points noisier than this cannot show that they are level.
const MOST_NOISE: f64 = 0.12;

pub fn cliffs(series: &Series) -> Vec<Finding> {
    let points = cliffs::points(&series.values()).unwrap_or_default();
    let describe = |cliff: cliffs::Cliff| {
        let (from, to, ratio) = (points[cliff.before].x, points[cliff.after].x, cliff.jump.exp());
        let speed = if series.cases[0].better == Better::Higher { ratio } else { 1.0 / ratio };
        let ends = [from, to].map(|x| place(series.axis, x));
        let text = format!("a cliff between {} and {}, {}", ends[0], ends[1], faster_or_slower(speed));
        Finding { from: Some(from), to: Some(to), value: Some(ratio), ..finding(FindingKind::Cliff, text) }
    };
    cliffs::find(&points).into_iter().map(describe).collect()
}

pub fn cliffs_and_plateaus(series: &Series) -> Vec<Finding> {
    let points = cliffs::points(&series.values()).unwrap_or_default();
    let mut found = cliffs(series);
    let ends: Vec<Option<f64>> = found.iter().map(|cliff| cliff.from).collect();
    let mut rest = points.as_slice();
    while !rest.is_empty() {
        let fits = |run: &[Point]| is_level(run) && !ends.contains(&Some(run[run.len() - 2].x));
        let length = (2..=rest.len()).take_while(|length| fits(&rest[..*length])).last().unwrap_or(1);
        let (run, later) = rest.split_at(length);
        if let [first, .., last] = run {
            let level = level(run).exp();
            let [from, to] = [first.x, last.x].map(|x| place(series.axis, x));
            let text = format!("a plateau at {} from {from} to {to}", scaled(level, &series.cases[0].unit));
            found.push(Finding {
                from: Some(first.x),
                to: Some(last.x),
                value: Some(level),
                ..finding(FindingKind::Plateau, text)
            });
        }
        rest = later;
    }
    found.sort_by(|a, b| a.from.unwrap_or_default().total_cmp(&b.from.unwrap_or_default()));
    found
}

fn level(run: &[Point]) -> f64 {
    mean(&run.iter().map(|point| point.y).collect::<Vec<_>>())
}

fn is_level(run: &[Point]) -> bool {
    let level = level(run);
    run.iter().all(|point| point.error <= MOST_NOISE && (point.y - level).abs() <= (LEVEL / 2.0).max(2.0 * point.error))
}
