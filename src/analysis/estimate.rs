//! From raw samples to a figure: chooses the clock, removes the fixed cost, and pools the rounds.

use super::clock::{Distrust, check_rounds, check_timestamps};
use super::growth::{END_TO_END, FINISH, GPU, HOST, Pair, RECORD, SUBMIT, Series, TYPICAL, WALL};
use super::stats::LogEstimate;
use crate::results::{Clock, Figure, Round, Settings, Side, Split, Status, Unit};
use crate::tuning::{Timer, Tuning};
use crate::units::{digits, scaled};
use crate::workload::Timing;

/// Chooses a round's series.
type Source = fn(&Round) -> Series;

/// A round whose timestamps are in doubt gives the same quantity by wall time, unless the user forbade that.
const CHECKED_GPU: Source = |round| match check_timestamps(round) {
    Ok(()) => GPU,
    Err(_) if round.timer == Timer::Gpu => |_| None,
    Err(_) => WALL,
};

/// One round's seconds for each unit of work.
pub struct Costs {
    pub index: u32,
    /// `None` where time did not follow work.
    pub whole: Option<f64>,
    /// By the number of the turn.
    pub turns: Vec<(u32, f64)>,
}

fn costs_by(round: &Round, source: Source) -> Costs {
    let pair = Pair::of(round, source(round));
    let cost = |pair: &Pair, growth: f64| growth * 1e-9 / pair.extra_work;
    // A disturbed small sample can outlast the large one. Such a turn stays, as the fastest, so that a median is
    // pulled neither way.
    let turns =
        pair.iter().flat_map(|pair| pair.turns.iter().map(|(turn, growth)| (*turn, cost(pair, growth.max(1.0)))));
    Costs { index: round.index, turns: turns.collect(), whole: pair.and_then(|pair| Some(cost(&pair, pair.growth()?))) }
}

/// The cost over all rounds, if time followed work in at least half of them.
fn pooled(rounds: &[Round], source: Source) -> Option<(LogEstimate, u32)> {
    let logs: Vec<f64> = rounds.iter().filter_map(|round| costs_by(round, source).whole).map(f64::ln).collect();
    let cost = LogEstimate::from_trimmed_logs(&logs).filter(|_| logs.len() * 2 >= rounds.len())?;
    Some((cost, logs.len() as u32))
}

fn device_clock(rounds: &[Round]) -> (Clock, Source) {
    if check_rounds(rounds).is_ok() { (Clock::Gpu, CHECKED_GPU) } else { (Clock::Wall, |_| WALL) }
}

/// The series that the figure comes from.
fn decisive(rounds: &[Round]) -> (Clock, Source) {
    let device = device_clock(rounds);
    let level = |series: Source| pooled(rounds, series).map(|(cost, _)| cost.mean);
    match rounds.first().map(|round| round.timing).unwrap_or_default() {
        Timing::EndToEnd => (Clock::Wall, |_| END_TO_END),
        Timing::HostOrDevice if level(|_| HOST) > level(device.1) => (Clock::Cpu, |_| HOST),
        _ => device,
    }
}

/// Each round's costs on the figure's clock.
pub fn costs(rounds: &[Round]) -> Vec<Costs> {
    let (_, source) = decisive(rounds);
    rounds.iter().map(|round| costs_by(round, source)).collect()
}

/// The seconds of a round's large sample that do not follow its work, and that do.
pub fn fixed_and_working_seconds(round: &Round) -> Option<(f64, f64)> {
    let (_, source) = decisive(std::slice::from_ref(round));
    let (pair, work) =
        (Pair::of(round, source(round))?, round.samples.iter().map(|sample| sample.work).reduce(f64::max)?);
    let working = pair.growth()? / pair.extra_work * work;
    Some(((pair.ends(TYPICAL)?.1 - working).max(0.0) * 1e-9, working * 1e-9))
}

/// Whether one round was far slower than the others, beside how well those agree.
pub fn has_disturbed_round(rounds: &[Round]) -> bool {
    const LEAST_SLOWDOWN: f64 = 0.1;
    let mut logs: Vec<f64> = costs(rounds).iter().filter_map(|costs| costs.whole).map(f64::ln).collect();
    logs.sort_by(f64::total_cmp);
    matches!(logs[..], [fastest, _, .., next, slowest] if slowest - next > LEAST_SLOWDOWN.max(2.0 * (next - fastest)))
}

/// The 95% interval of an estimate from some rounds, with the errors that their spread leaves out.
pub fn interval(estimate: LogEstimate, settings: &Settings) -> Option<(f64, f64)> {
    /// `--precision` stops at the first narrow interval, which is often one that is narrow by luck. In simulation,
    /// 88% of those hold the truth, and 94% if they are this much wider.
    const FOR_STOPPING: f64 = 1.4;
    let (low, high) = estimate.interval()?;
    let reach = (high / low).ln() / 2.0 * if settings.precision.is_some() { FOR_STOPPING } else { 1.0 };
    let factor = reach.exp().max(1.0 + Tuning::ACCURACY);
    Some((estimate.value() / factor, estimate.value() * factor))
}

/// `Err` holds the status and the reason of a case that has no figure.
pub fn figure(rounds: &[Round], unit: &Unit, settings: &Settings) -> Result<Figure, (Status, String)> {
    let (clock, series) = decisive(rounds);
    let is_transfer = rounds.iter().any(|round| round.timing == Timing::EndToEnd);
    let distrust = if is_transfer { Some(Distrust::Transfer) } else { check_rounds(rounds).err() };
    if let Some(distrust) = distrust.filter(|_| rounds.iter().any(|round| round.timer == Timer::Gpu)) {
        let has_none = matches!(distrust, Distrust::Absent | Distrust::Transfer);
        return Err((
            if has_none { Status::Unsupported } else { Status::Invalid },
            format!("{distrust} (--timer gpu)"),
        ));
    }
    let (cost, round_count) = pooled(rounds, series).ok_or_else(|| (Status::Invalid, flat_reason(rounds, series)))?;
    let estimate = if *unit == Unit::Seconds { cost } else { cost.inverse() };
    let split = rounds.iter().any(|round| round.timing == Timing::HostOrDevice).then(|| {
        let part = |series: Source| pooled(rounds, series).map(|(cost, _)| cost.value());
        let (gpu_clock, device) = device_clock(rounds);
        let bound = if clock == Clock::Cpu { Side::Cpu } else { Side::Gpu };
        Split {
            bound,
            cpu: part(|_| HOST),
            record: part(|_| RECORD),
            finish: part(|_| FINISH),
            submit: part(|_| SUBMIT),
            gpu: part(device),
            gpu_clock,
        }
    });
    let (value, interval) = (estimate.value(), interval(estimate, settings));
    let clock_reason = distrust.map(|distrust| distrust.to_string());
    Ok(Figure { value, interval, round_count: Some(round_count), clock, clock_reason, split, relative: None })
}

/// Quotes a round that failed, by the clock that judged it.
fn flat_reason(rounds: &[Round], source: Source) -> String {
    let flat: Vec<&Round> = rounds.iter().filter(|round| costs_by(round, source).whole.is_none()).collect();
    let quoted = flat.iter().find_map(|round| {
        let (small, large) = Pair::of(round, source(round))?.ends(TYPICAL)?;
        let [small, large] = [small, large].map(|nanoseconds| scaled(nanoseconds * 1e-9, "s"));
        let factor = digits(round.samples.get(1)?.work / round.samples[0].work);
        Some(format!(": a sample took {small}, and {large} with {factor} times the work"))
    });
    format!("time does not follow work in {} of {} rounds{}", flat.len(), rounds.len(), quoted.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Sample;
    use crate::workload::Size;

    /// One clear and then four, at 600 µs each, which also take longer to submit.
    fn clears(stamped_ns: fn(u64) -> u64) -> [Round; 1] {
        let sample = |clears: u64| Sample {
            work: clears as f64,
            wall_ns: 600_000 * clears + 250_000,
            gpu_ns: Some(stamped_ns(clears)),
            record_ns: 90_000 * clears,
            finish_ns: 0,
            submit_ns: 70_000 * clears,
            turn: None,
            queued: false,
        };
        let (size, samples) = (Size { width: 1, repeats: 4 }, [1, 4, 1, 4, 1, 4].map(sample).into());
        [Round { timer_step_ns: Some(1.0), timer_rate: Some(1.0), samples, ..Round::begin(0, Timing::Device, size) }]
    }

    #[test]
    fn timestamps_that_miss_part_of_the_small_size_alone_are_not_believed() {
        let sound = figure(&clears(|clears| 600_000 * clears), &Unit::Seconds, &Settings::default()).unwrap();
        let faulty = figure(
            &clears(|clears| if clears == 1 { 250_000 } else { 2_400_000 }),
            &Unit::Seconds,
            &Settings::default(),
        )
        .unwrap();
        assert_eq!((sound.clock, faulty.clock), (Clock::Gpu, Clock::Wall));
        assert!((faulty.value / 600e-6 - 1.0).abs() < 1e-9, "{faulty:?}");
    }
}
