//! What a run should say about its own conditions.

use super::stats::{median, quantile};
use crate::results::{Clock, Results};

/// How far the control kernel's slow readings may fall below its fast ones before the run says so.
const CONTROL_TOLERANCE: f64 = 0.15;

/// The median half-width beyond which a run's intervals are called wide.
const WIDE: f64 = 0.15;

pub fn of(results: &Results) -> Vec<String> {
    [unsteady_control(results), wide_intervals(results), debug_build(results)].into_iter().flatten().collect()
}

fn unsteady_control(results: &Results) -> Option<String> {
    let rates = || results.cases.iter().flat_map(|case| &case.rounds).filter_map(|round| round.control);
    let fall = 1.0 - quantile(rates(), 0.1)? / quantile(rates(), 0.9)?;
    (fall > CONTROL_TOLERANCE).then(|| {
        format!(
            "The control kernel's rate varied by {:.0}% during the run: the device was throttled or the machine was busy. \
             All data was kept. Close other programs, or add rounds.",
            fall * 100.0
        )
    })
}

fn wide_intervals(results: &Results) -> Option<String> {
    let figures = results.cases.iter().filter_map(|case| case.figure());
    let half_width = median(figures.filter_map(|figure| figure.interval).map(|(low, high)| (high / low).sqrt() - 1.0))?;
    (half_width > WIDE).then(|| {
        format!("The median interval is ±{:.0}%. More rounds or a quieter machine narrow it.", half_width * 100.0)
    })
}

fn debug_build(results: &Results) -> Option<String> {
    let host_timed = results.cases.iter().filter_map(|case| case.figure()).any(|figure| figure.clock == Clock::Cpu);
    (host_timed && results.tool.build == "debug")
        .then(|| "This debug build inflates CPU costs. Build with --release.".into())
}
