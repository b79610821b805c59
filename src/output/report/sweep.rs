//! A sweep as lines, with its cliffs and knees marked.

use super::lines::{Axes, Line, Mark};
use super::scale::Scale;
use super::section::Part;
use crate::analysis::series::{self, Series};
use crate::results::{Finding, FindingKind};
use crate::units::{axis_value, times};
use serde_json::Value;

fn mark(finding: &Finding) -> Option<Mark> {
    let label = match finding.kind {
        FindingKind::Cliff => format!("cliff {}", times(finding.value?.max(1.0 / finding.value?))),
        FindingKind::Knee => "knee".into(),
        FindingKind::Convergence => "level".into(),
        _ => return None,
    };
    Some(Mark { from: finding.from?, to: finding.to?, label })
}

/// One run gets one chart with a line for each series. Several get a chart for each series, with a line for each run.
pub fn charts(axis: &str, parts: &[Part]) -> Vec<Value> {
    let all: Vec<Vec<Series>> = parts.iter().map(|part| series::along(axis, &part.cases)).collect();
    let cases = || all.iter().flatten().flat_map(|series| &series.cases);
    let places: std::collections::BTreeSet<u32> = cases().filter_map(|case| case.number(axis)).collect();
    let (Some(first), Some(last), Some(any)) = (places.first(), places.last(), cases().next()) else { return vec![] };
    // Zero has no logarithm, so it stands one doubling below the next value.
    let zero = places.iter().find(|place| **place > 0).map_or(1.0, |next| f64::from(*next) / 2.0);
    let on_axis = |x: f64| if x > 0.0 { x } else { zero };
    let axes = Axes {
        x: Scale::log(on_axis((*first).into()), on_axis((*last).into())),
        x_ticks: places.iter().map(|x| f64::from(*x)).map(|x| (on_axis(x), axis_value(axis, x))).collect(),
        x_title: format!("{} (log)", if axis == "bytes" { "size" } else { axis }),
        y: Scale::around(&cases().filter_map(|case| case.figure()).map(|figure| figure.value).collect::<Vec<_>>()),
        unit: &any.unit,
    };
    let mut charts: indexmap::IndexMap<&str, Vec<Line>> = indexmap::IndexMap::new();
    for (run, (part, all_series)) in parts.iter().zip(&all).enumerate() {
        for (place, series) in all_series.iter().enumerate() {
            let (title, name, style) = if parts.len() == 1 {
                ("", series.name.as_str(), place)
            } else {
                (series.name.as_str(), part.tag, run)
            };
            let points =
                series.cases.iter().filter_map(|case| Some((on_axis(case.number(axis)?.into()), case.figure()?)));
            let marks = part
                .findings
                .iter()
                .filter(|finding| finding.series == series.name)
                .filter_map(|finding| mark(finding));
            let marks = marks.map(|mark| Mark { from: on_axis(mark.from), to: on_axis(mark.to), ..mark });
            charts.entry(title).or_default().push(Line {
                name: name.into(),
                style,
                points: points.collect(),
                marks: marks.collect(),
            });
        }
    }
    charts.iter().map(|(title, lines)| axes.chart(title, lines)).collect()
}
