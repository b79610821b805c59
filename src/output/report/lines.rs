//! Lays out a line chart in an SVG's coordinates.

use super::scale::Scale;
use crate::results::{Figure, Unit};
use crate::units::prefix_for;
use serde_json::{Value, json};

/// The plot's edges, in a box of 400 by 250 that is legible at a phone's width.
const LEFT: f64 = 46.0;
const RIGHT: f64 = 378.0;
const TOP: f64 = 24.0;
const BOTTOM: f64 = 208.0;
const CHARACTER_WIDTH: f64 = 6.8;

pub struct Line<'a> {
    pub name: String,
    /// Chooses the colour and the marker.
    pub style: usize,
    pub points: Vec<(f64, &'a Figure)>,
    pub marks: Vec<Mark>,
}

/// A stretch of a line to draw attention to.
pub struct Mark {
    pub from: f64,
    pub to: f64,
    pub label: String,
}

pub struct Axes<'a> {
    pub x: Scale,
    /// As many as have room are drawn.
    pub x_ticks: Vec<(f64, String)>,
    pub x_title: String,
    pub y: Scale,
    pub unit: &'a Unit,
}

fn tenth(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

impl Axes<'_> {
    fn across(&self, x: f64) -> f64 {
        tenth(LEFT + 8.0 + self.x.share(x) * (RIGHT - LEFT - 12.0))
    }

    fn up(&self, y: f64) -> f64 {
        tenth(BOTTOM - self.y.share(y) * (BOTTOM - TOP))
    }

    pub fn chart(&self, title: &str, lines: &[Line]) -> Value {
        let ticks = self.y.ticks();
        // On a log axis the smallest tick sets the prefix, so that none needs a string of zeros.
        let (factor, prefix) = prefix_for(
            (if self.y.is_log { ticks.first().map(|tick| tick * 10.0) } else { ticks.last().copied() }).unwrap_or(1.0),
        );
        let short = |value: f64| {
            format!("{value:.1e}")
                .parse::<f64>()
                .ok()
                .filter(|value| *value < 1e6)
                .map_or(format!("{value:.0e}"), |value| value.to_string())
        };
        let mut free_from = f64::NEG_INFINITY;
        let x_ticks = self.x_ticks.iter().filter_map(|(x, text)| {
            let (at, half) = (self.across(*x), text.chars().count() as f64 * CHARACTER_WIDTH / 2.0);
            (at - half >= free_from).then(|| {
                free_from = at + half + 8.0;
                json!({ "at": at, "label_at": at.clamp(half, 400.0 - half), "text": text })
            })
        });
        let mut labels = Vec::new();
        json!({
            "kind": "lines", "title": title, "left": LEFT, "right": RIGHT, "bottom": BOTTOM,
            "x_title": self.x_title, "y_title": format!("{prefix}{}{}", self.unit, if self.y.is_log { " (log)" } else { "" }),
            "x_ticks": x_ticks.collect::<Vec<_>>(),
            "y_ticks": ticks.iter().map(|tick| json!({ "at": self.up(*tick), "text": short(tick / factor) })).collect::<Vec<_>>(),
            "lines": lines.iter().map(|line| self.line(line, &mut labels)).collect::<Vec<_>>(),
        })
    }

    /// `labels` holds the places of those already drawn. A mark goes without one that would cover another.
    fn line(&self, line: &Line, labels: &mut Vec<(f64, f64)>) -> Value {
        let place = |(x, figure): &(f64, &Figure)| (self.across(*x), self.up(figure.value));
        let marks = line.marks.iter().filter_map(|mark| {
            let path: Vec<(f64, f64)> =
                line.points.iter().filter(|(x, _)| (mark.from..=mark.to).contains(x)).map(place).collect();
            let (first, last) = (path.first()?, path.last()?);
            let half = mark.label.chars().count() as f64 * CHARACTER_WIDTH / 2.0;
            let at = (
                tenth(((first.0 + last.0) / 2.0).clamp(LEFT + half, RIGHT - half)),
                (first.1.min(last.1) - 12.0).max(TOP),
            );
            let is_free = labels.iter().all(|(x, y)| (x - at.0).abs() > 2.0 * half + 8.0 || (y - at.1).abs() > 14.0);
            labels.extend(is_free.then_some(at));
            Some(json!({ "path": path, "label": is_free.then_some(&mark.label), "at": at }))
        });
        let marks: Vec<Value> = marks.collect();
        let points = line.points.iter().map(|point| {
            json!({ "at": place(point), "interval": point.1.interval.map(|(low, high)| [self.up(low), self.up(high)]) })
        });
        json!({ "name": line.name, "style": line.style, "points": points.collect::<Vec<_>>(), "marks": marks })
    }
}
