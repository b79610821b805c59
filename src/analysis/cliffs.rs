//! Finds the cliffs in a sweep.
//!
//! The sweep is cut into stretches that are level, straight or gently curved on log-log axes, with a price for each
//! cut and each coefficient. A cut is a cliff only where the jump across it is beyond the noise, and beyond what the
//! slopes on both sides explain.

use super::stats::{LogEstimate, median};
use std::ops::Range;

/// No figure is taken to be known better than this.
const NOISE_FLOOR: f64 = 0.015;
/// The least that a cliff adds to the slopes beside it, as a logarithm.
pub const LEAST_CLIFF: f64 = 0.12;
/// How many times steeper than its surroundings a cliff is.
const LEAST_STEEPNESS: f64 = 2.5;
/// One cache edge often spreads over a few points.
const WIDEST_EDGE: usize = 3;
/// The price of a slope or a curve, in units of χ².
const COEFFICIENT_PRICE: f64 = 6.0;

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
    // An error from a few rounds is often far too small by chance.
    let least = median(errors.iter().copied())?.max(NOISE_FLOOR);
    let point = |((x, y), error): (&(f64, LogEstimate), f64)| Point { x: *x, y: y.mean, error: error.max(least) };
    Some(sweep.iter().zip(errors).map(point).collect())
}

/// A polynomial through a stretch of points.
#[derive(Clone)]
struct Stretch {
    places: Range<usize>,
    fitted: Vec<f64>,
    /// The variance of each fitted value.
    variance: Vec<f64>,
    cost: f64,
}

impl Stretch {
    /// The cheapest polynomial, built up from terms that are orthogonal under the points' weights.
    fn fit(all: &[Point], log_x: &[f64], places: Range<usize>) -> Self {
        let (points, log_x) = (&all[places.clone()], &log_x[places.clone()]);
        let dot = |a: &[f64], b: &[f64]| (0..a.len()).map(|i| a[i] * b[i] / points[i].error.powi(2)).sum::<f64>();
        let ys: Vec<f64> = points.iter().map(|point| point.y).collect();
        let zeros = vec![0.0; ys.len()];
        let mut fit = Self { places, fitted: zeros.clone(), variance: zeros, cost: f64::INFINITY };
        let mut best = fit.clone();
        let mut terms: Vec<Vec<f64>> = Vec::new();
        // A line needs three points and a curve six, or they would fit anything.
        for degree in 0..=(ys.len() / 3).min(2) {
            let mut term: Vec<f64> = log_x.iter().map(|x| x.powi(degree as i32)).collect();
            for earlier in &terms {
                let share = dot(&term, earlier) / dot(earlier, earlier);
                term.iter_mut().zip(earlier).for_each(|(value, earlier)| *value -= share * earlier);
            }
            let (norm, along) = (dot(&term, &term), dot(&ys, &term));
            for (index, value) in term.iter().enumerate() {
                fit.fitted[index] += along / norm * value;
                fit.variance[index] += value * value / norm;
            }
            let misfit: Vec<f64> = ys.iter().zip(&fit.fitted).map(|(y, fitted)| y - fitted).collect();
            fit.cost = dot(&misfit, &misfit) + degree as f64 * COEFFICIENT_PRICE;
            if fit.cost < best.cost {
                best = fit.clone();
            }
            terms.push(term);
        }
        best
    }
}

/// The cheapest way to cut the sweep.
fn partition(points: &[Point], log_x: &[f64]) -> Vec<Stretch> {
    let cut_price = 2.0 * (points.len() as f64).ln() + 5.0;
    let mut best: Vec<(f64, Vec<Stretch>)> = vec![(0.0, vec![])];
    for end in 1..=points.len() {
        let endings = (0..end).map(|start| Stretch::fit(points, log_x, start..end));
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
    for after in stretches.iter().skip(1).map(|stretch| stretch.places.start) {
        let jump = fitted[after] - fitted[after - 1];
        match edges.last_mut() {
            Some(edge) if edge.after + 1 == after && edge.jump * jump > 0.0 => {
                *edge = Cliff { after, jump: edge.jump + jump, ..*edge };
            }
            _ => edges.push(Cliff { before: after - 1, after, jump }),
        }
    }
    edges.retain(|&Cliff { before, after, jump }| {
        let beside = [before.checked_sub(1).and_then(slope), slope(after)];
        let steepest = beside.into_iter().flatten().map(|slope| slope * jump.signum()).fold(0.0, f64::max);
        let explained = steepest * (log_x[after] - log_x[before]);
        let noise = (variance[before] + variance[after]).sqrt();
        after - before <= WIDEST_EDGE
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

    const TRIALS: usize = 400;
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
            let shapes: [(&str, &dyn Fn(f64) -> f64); 7] = [
                ("flat", &|_| 1.0),
                ("gentle", &|x| 1.0 - 0.25 * along(x)),
                ("halving", &|x| 0.5f64.powf(along(x))),
                ("straight", &|x| 1.0 - 0.8 * along(x)),
                ("reciprocal", &|x| 1.0 / x),
                ("saturating", &|x| 1.0 / (1.0 + x / middle)),
                ("roofline", &|x| (middle / x).min(1.0)),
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
        assert_eq!(exact(&[1.0, 1.0, 1.0, 2.0, 1.0, 1.0, 1.0]), []);
    }
}
