//! Finds the cliffs in a sweep.
//!
//! The sweep is cut into stretches that are level, straight or gently curved on log-log axes, with a price for each
//! cut and each coefficient. A cut is a cliff only where the jump across it is beyond the noise, and beyond what the
//! slopes on both sides explain.

use super::stats::{LogEstimate, median};
use std::ops::Range;

/// No figure is taken to be known better than this.
const NOISE_FLOOR: f64 = 0.015;
/// The median of errors from five rounds falls short of the true error by this factor.
const MEDIAN_SHORTFALL: f64 = 1.09;
/// The least that a cliff adds to the slopes beside it, as a logarithm.
pub const LEAST_CLIFF: f64 = 0.12;
/// How many times steeper than its surroundings a cliff is.
const LEAST_STEEPNESS: f64 = 2.5;
/// One cache edge often spreads over a few points.
const WIDEST_EDGE: usize = 3;
/// The gaps on each side of an edge whose slopes are looked at.
const NEARBY: usize = 3;
/// Stairs jump by more than the slope that they follow, by about this factor.
const STAIRS: f64 = 1.8;
/// The price of a slope or a curve, in units of χ².
const COEFFICIENT_PRICE: f64 = 5.0;
/// Bounds the work on a very dense sweep. A cut with no jump across it is harmless.
const LONGEST_STRETCH: usize = 40;

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub x: f64,
    /// The logarithm of the figure, and its standard error.
    pub y: f64,
    pub error: f64,
}

/// A jump between two points of a sweep, which are given by their places.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cliff {
    pub before: usize,
    pub after: usize,
    /// The logarithm of the later level over the earlier one.
    pub jump: f64,
}

/// Points in order of `x`, or `None` if any lacks an interval.
pub fn points(sweep: &[(f64, LogEstimate)]) -> Option<Vec<Point>> {
    let errors: Vec<f64> = sweep.iter().map(|(_, y)| Some(y.noise?.standard_error)).collect::<Option<_>>()?;
    // An error from a few rounds is itself noisy, so a point keeps its own only where that is clearly larger.
    let usual = (MEDIAN_SHORTFALL * median(errors.iter().copied())?).max(NOISE_FLOOR);
    let point = |((x, y), own): (&(f64, LogEstimate), f64)| Point {
        x: *x,
        y: y.mean,
        error: if own > 2.0 * usual { own } else { usual },
    };
    Some(sweep.iter().zip(errors).map(point).collect())
}

/// A smooth curve through a stretch of points.
#[derive(Clone)]
struct Stretch {
    places: Range<usize>,
    fitted: Vec<f64>,
    /// The variance of each fitted value.
    variance: Vec<f64>,
    cost: f64,
}

impl Stretch {
    fn cheapest(all: &[Point], log_x: &[f64], places: Range<usize>) -> Self {
        let log_x = &log_x[places.clone()];
        let term = |shape: &dyn Fn(f64) -> f64| log_x.iter().map(|x| shape(*x)).collect::<Vec<f64>>();
        let fit = |terms: &[Vec<f64>], price| Self::fit(all, places.clone(), terms, price);
        let powers = [0, 1, 2, 3].map(|power| term(&|x| x.powi(power)));
        // Each power needs three more points, or it would fit anything.
        let polynomials =
            (0..=(log_x.len() / 3).min(3)).map(|degree| fit(&powers[..=degree], degree as f64 * COEFFICIENT_PRICE));
        polynomials.min_by(|a, b| a.cost.total_cmp(&b.cost)).expect("a level always fits")
    }

    /// Weighted least squares, by making the terms orthogonal one after another.
    fn fit(all: &[Point], places: Range<usize>, terms: &[Vec<f64>], price: f64) -> Self {
        let points = &all[places.clone()];
        let dot = |a: &[f64], b: &[f64]| (0..a.len()).map(|i| a[i] * b[i] / points[i].error.powi(2)).sum::<f64>();
        let ys: Vec<f64> = points.iter().map(|point| point.y).collect();
        let (mut fitted, mut variance) = (vec![0.0; ys.len()], vec![0.0; ys.len()]);
        let mut orthogonal: Vec<Vec<f64>> = Vec::new();
        for mut term in terms.iter().cloned() {
            for earlier in &orthogonal {
                let share = dot(&term, earlier) / dot(earlier, earlier);
                term.iter_mut().zip(earlier).for_each(|(value, earlier)| *value -= share * earlier);
            }
            let (norm, along) = (dot(&term, &term), dot(&ys, &term));
            for (index, value) in term.iter().enumerate() {
                fitted[index] += along / norm * value;
                variance[index] += value * value / norm;
            }
            orthogonal.push(term);
        }
        let misfit: Vec<f64> = ys.iter().zip(&fitted).map(|(y, fitted)| y - fitted).collect();
        Self { places, cost: dot(&misfit, &misfit) + price, fitted, variance }
    }
}

/// The cheapest way to cut the sweep.
fn partition(points: &[Point], log_x: &[f64]) -> Vec<Stretch> {
    let cut_price = 2.0 * (points.len() as f64).ln() + 6.0;
    let mut best: Vec<(f64, Vec<Stretch>)> = vec![(0.0, vec![])];
    for end in 1..=points.len() {
        let endings =
            (end.saturating_sub(LONGEST_STRETCH)..end).map(|start| Stretch::cheapest(points, log_x, start..end));
        let priced = endings.map(|last| (best[last.places.start].0 + last.cost + cut_price, last));
        let Some((cost, last)) = priced.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        best.push((cost, [best[last.places.start].1.as_slice(), &[last]].concat()));
    }
    best.pop().map(|(_, stretches)| stretches).unwrap_or_default()
}

/// Takes out lone points that stand above or below two neighbours which agree with each other.
fn without_spikes(points: &[Point]) -> Vec<usize> {
    let is_spike = |place: usize| {
        let [before, point, after] = [place - 1, place, place + 1].map(|place| points[place]);
        let (rise, fall) = (point.y - before.y, point.y - after.y);
        rise * fall > 0.0 && rise.abs().min(fall.abs()) > (4.0 * point.error).max((before.y - after.y).abs())
    };
    (0..points.len()).filter(|place| *place == 0 || place + 1 == points.len() || !is_spike(*place)).collect()
}

pub fn find(all: &[Point]) -> Vec<Cliff> {
    let kept = without_spikes(all);
    let points: Vec<Point> = kept.iter().map(|place| all[*place]).collect();
    if points.len() < 4 {
        return vec![];
    }
    // Zero has no logarithm, so it stands one doubling below the next point.
    let log_x: Vec<f64> =
        points.iter().map(|point| (if point.x > 0.0 { point.x } else { points[1].x / 2.0 }).ln()).collect();
    let stretches = partition(&points, &log_x);
    let fitted: Vec<f64> = stretches.iter().flat_map(|stretch| stretch.fitted.clone()).collect();
    let variance: Vec<f64> = stretches.iter().flat_map(|stretch| stretch.variance.clone()).collect();
    let slope = |before: usize| Some((fitted.get(before + 1)? - fitted[before]) / (log_x[before + 1] - log_x[before]));

    let mut edges: Vec<Cliff> = Vec::new();
    // A short, steep stretch is part of an edge too.
    let is_short = |stretch: &Stretch| stretch.places.len() <= WIDEST_EDGE + 1;
    let gaps = stretches
        .iter()
        .flat_map(|stretch| stretch.places.clone().take(if is_short(stretch) { usize::MAX } else { 1 }));
    for after in gaps.skip(1).filter(|after| (fitted[*after] - fitted[after - 1]).abs() > LEAST_CLIFF / 2.0) {
        let jump = fitted[after] - fitted[after - 1];
        match edges.last_mut() {
            Some(edge) if edge.after + 1 == after && edge.jump * jump > 0.0 => {
                *edge = Cliff { after, jump: edge.jump + jump, ..*edge };
            }
            _ => edges.push(Cliff { before: after - 1, after, jump }),
        }
    }
    for edge in &mut edges {
        // A gentle gap at either end is the slope beside the edge.
        let steepness = |before: usize| slope(before).unwrap_or_default().abs();
        let steepest = (edge.before..edge.after).map(steepness).fold(0.0, f64::max);
        let mut steep = (edge.before..edge.after).filter(|gap| steepness(*gap) * LEAST_STEEPNESS > steepest);
        let before = steep.next().unwrap_or(edge.before);
        let after = steep.next_back().unwrap_or(before) + 1;
        *edge = Cliff { before, after, jump: fitted[after] - fitted[before] };
    }
    edges.retain(|&Cliff { before, after, jump }| {
        let beside = [before.checked_sub(1).and_then(slope), slope(after)];
        let steepest = beside.into_iter().flatten().map(|slope| slope * jump.signum()).fold(0.0, f64::max);
        // Short level stretches can also be a slope cut into stairs, which the points themselves show.
        let nearby = (before.saturating_sub(NEARBY)..before).chain(after..(after + NEARBY).min(points.len() - 1));
        let usual =
            median(nearby.map(|at| (points[at + 1].y - points[at].y) / (log_x[at + 1] - log_x[at]) * jump.signum()));
        let steepest = steepest.max(STAIRS * usual.unwrap_or_default());
        // An edge at an end of the sweep may be the start of a slope that the noise hides.
        let at_end = before == 0 || after + 1 == points.len();
        let inner = if before == 0 { after.min(points.len() - 2) } else { before - 1 };
        let hidden = (points[inner + 1].y - points[inner].y) * jump.signum()
            + 2.0 * points[inner].error.hypot(points[inner + 1].error);
        let (widest, steepest) = if at_end {
            (1, steepest.max(hidden / (log_x[inner + 1] - log_x[inner])))
        } else {
            (WIDEST_EDGE, steepest)
        };
        let explained = steepest * (log_x[after] - log_x[before]);
        let noise = (variance[before] + variance[after]).sqrt();
        after - before <= widest
            && jump.abs() >= LEAST_STEEPNESS * explained
            && jump.abs() - explained >= LEAST_CLIFF.max(3.0 * noise)
    });
    edges.into_iter().map(|edge| Cliff { before: kept[edge.before], after: kept[edge.after], ..edge }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{normal, seeded};
    use rand::RngExt;

    const TRIALS: usize = 1000;
    const NOISE: f64 = 0.05;

    /// A sweep with 5% noise in each figure, whose errors are themselves estimates from five rounds.
    fn sweep(xs: &[f64], shape: impl Fn(f64) -> f64, random: &mut rand::rngs::ChaCha8Rng) -> Vec<Point> {
        let mut measure = |x: f64| {
            let rounds = [(); 5].map(|()| shape(x).ln() + NOISE * 5f64.sqrt() * normal(random));
            (x, LogEstimate::from_logs(&rounds).unwrap())
        };
        points(&xs.iter().map(|x| measure(*x)).collect::<Vec<_>>()).unwrap()
    }

    fn grids() -> [Vec<f64>; 2] {
        [(0..20).map(|step| 256.0 * 2f64.powi(step)).collect(), (1..=20).map(|step| f64::from(4 * step)).collect()]
    }

    #[test]
    fn planted_steps_of_a_quarter_are_located_95_times_in_100() {
        let mut random = seeded(3);
        for (xs, level) in grids().iter().flat_map(|xs| [(xs, 0.75), (xs, 1.0 / 0.75)]) {
            let located = (0..TRIALS).filter(|_| {
                let after = random.random_range(3..xs.len() - 2);
                let found = find(&sweep(xs, |x| if x < xs[after] { 1.0 } else { level }, &mut random));
                matches!(found[..], [cliff] if cliff.before < after && after <= cliff.after)
            });
            let located = located.count();
            assert!(located * 100 >= TRIALS * 95, "{located} of {TRIALS}, to a level of {level}");
        }
    }

    #[test]
    fn flat_and_smoothly_falling_sweeps_give_a_cliff_at_most_5_times_in_100() {
        let mut random = seeded(4);
        for xs in grids() {
            let (first, middle, last) = (xs[0], xs[xs.len() / 2], xs[xs.len() - 1]);
            let along = |x: f64| (x / first).ln() / (last / first).ln();
            let shapes: [(&str, &dyn Fn(f64) -> f64); 6] = [
                ("flat", &|_| 1.0),
                ("gentle", &|x| 1.0 - 0.25 * along(x)),
                ("halving", &|x| 0.5f64.powf(along(x))),
                ("straight", &|x| 1.0 - 0.8 * along(x)),
                ("reciprocal", &|x| 1.0 / x),
                ("saturating", &|x| 1.0 / (1.0 + x / middle)),
            ];
            for (name, shape) in shapes {
                let alarms = (0..TRIALS).filter(|_| !find(&sweep(&xs, shape, &mut random)).is_empty()).count();
                assert!(alarms * 100 <= TRIALS * 5, "{name} from {first}: {alarms} of {TRIALS}");
            }
        }
    }

    fn exact(values: &[f64]) -> Vec<(usize, usize)> {
        let point = |(value, step): (&f64, i32)| Point { x: 2f64.powi(step), y: value.ln(), error: 0.02 };
        find(&values.iter().zip(0..).map(point).collect::<Vec<_>>()).iter().map(|c| (c.before, c.after)).collect()
    }

    #[test]
    fn one_edge_is_one_cliff_and_a_spike_is_none() {
        assert_eq!(exact(&[1.0, 1.0, 1.0, 1.0, 1.6, 4.0, 4.0, 4.0, 4.0]), [(3, 5)]);
        assert_eq!(exact(&[1.0, 1.0, 1.0, 1.0, 1.6, 2.7, 4.0, 4.0, 4.0, 4.0]), [(3, 6)]);
        assert_eq!(exact(&[1.0, 1.0, 1.0, 3.0, 3.0, 3.0, 9.0, 9.0, 9.0]), [(2, 3), (5, 6)]);
        assert_eq!(exact(&[31.0, 31.0, 31.0, 31.0, 37.0, 160.0, 220.0]), [(4, 5)]);
        assert_eq!(exact(&[1.0, 1.0, 1.0, 2.0, 1.0, 1.0, 1.0]), []);
    }

    #[test]
    fn a_jump_at_the_end_is_a_cliff_only_where_noise_could_not_hide_a_slope() {
        let with_error = |error| {
            find(&Vec::from_iter((0..8).map(|step| Point {
                x: 2f64.powi(step),
                y: if step == 7 { 0.7 } else { 0.0 },
                error,
            })))
            .len()
        };
        assert_eq!([0.02, 0.12].map(with_error), [1, 0]);
    }

    #[test]
    fn a_level_that_turns_into_a_slope_has_no_cliff() {
        assert_eq!(exact(&[8.0, 8.0, 8.0, 8.0, 4.0, 2.0, 1.0]), []);
        assert_eq!(exact(&[1.0, 2.0, 4.0, 8.0, 8.0, 8.0]), []);
    }
}
