//! What in a run points at a fault of gpugauge's or of the driver's, and not at the hardware.

use super::stats::{LogEstimate, median};
use super::verdict::FALSE_ALARM_RATE;
use super::{cycles, paired};
use crate::results::{CaseResult, Clock, Incident, Results};
use crate::suite;
use crate::units::{digits, scaled, times};
use crate::workload::Timing;
use serde::Serialize;

pub const FMA: &str = "alu/throughput/op=fma/type=f32";
const FMA_LATENCY: &str = "alu/latency/op=fma/type=f32";
const BILINEAR: &str = "sampler/filter/format=rgba8unorm/filter=bilinear";

/// The first case of each pair does all that the second does and more, so no GPU runs it faster.
const HARDER_AND_EASIER: [(&str, &str); 10] = [
    ("alu/throughput/op=fma/type=f64", FMA),
    ("alu/throughput/op=sin/type=f32", FMA),
    (BILINEAR, FMA),
    ("sampler/filter/format=rgba8unorm/filter=trilinear", BILINEAR),
    ("sampler/filter/format=rgba8unorm/filter=aniso16", BILINEAR),
    ("sampler/filter/format=rgba32float/filter=bilinear", BILINEAR),
    (
        "raster/fill/format=rgba8unorm/blend=off/samples=1/targets=8",
        "raster/fill/format=rgba8unorm/blend=off/samples=1/targets=1",
    ),
    ("memory/bandwidth/op=read/bytes=134217728", "memory/bandwidth/op=read/bytes=262144"),
    ("constants/latency/source=storage/bytes=16777216", "constants/latency/source=storage/bytes=4096"),
    ("batch/dispatch/dependency=chain", "batch/dispatch/dependency=none"),
];

/// Figures contradict each other only by this factor, and beyond their noise.
const MARGIN: f64 = 1.25;

/// Twice what today's widest cores do in a clock.
const MOST_FMAS_FOR_A_UNIT: f64 = 256.0;

#[derive(Default, Serialize)]
pub struct Diagnosis {
    pub went_wrong: Vec<Problem>,
    pub contradictions: Vec<String>,
    pub incidents: Vec<Incident>,
    /// The cases whose timestamps were absent or rejected.
    pub clock_fallbacks: Vec<String>,
    pub busy_share: Option<f64>,
}

#[derive(Serialize)]
pub struct Problem {
    pub id: String,
    pub status: crate::results::Status,
    pub reason: String,
}

/// The cases that the search for contradictions needs.
pub fn witnesses() -> impl Iterator<Item = &'static str> {
    HARDER_AND_EASIER.into_iter().flat_map(|(harder, easier)| [harder, easier]).chain([FMA_LATENCY])
}

impl Diagnosis {
    pub fn of(results: &Results) -> Self {
        let problem = |case: &CaseResult| {
            let reason = case.reason().filter(|_| case.status().is_problem())?;
            Some(Problem { id: case.id.clone(), status: case.status(), reason: reason.into() })
        };
        let out_of_order =
            HARDER_AND_EASIER.iter().filter_map(|(harder, easier)| out_of_order(results, harder, easier));
        let unlike_pairs = results.cases.iter().filter_map(|case| unlike_its_pairs(results, case));
        let others = [beyond_the_clock(results), under_a_cycle(results), timer_off(results)];
        Self {
            went_wrong: results.cases.iter().filter_map(problem).collect(),
            contradictions: out_of_order.chain(unlike_pairs).chain(others.into_iter().flatten()).collect(),
            clock_fallbacks: results.cases.iter().filter(|case| fell_back(case)).map(|case| case.id.clone()).collect(),
            incidents: results.incidents.clone(),
            busy_share: results.busy_share,
        }
    }

    pub fn has_problem(&self) -> bool {
        !self.went_wrong.is_empty() || !self.contradictions.is_empty() || !self.incidents.is_empty()
    }
}

/// A transfer is timed by the wall clock on purpose.
fn fell_back(case: &CaseResult) -> bool {
    let clock = case.figure().map(|figure| figure.split.as_ref().map_or(figure.clock, |split| split.gpu_clock));
    clock == Some(Clock::Wall) && case.rounds.iter().all(|round| round.timing != Timing::EndToEnd)
}

fn out_of_order(results: &Results, harder: &str, easier: &str) -> Option<String> {
    let speed = |id| LogEstimate::of_speed(results.case(id)?);
    let ratio = speed(harder)?.over(speed(easier)?);
    ratio.exceeds(MARGIN).then(|| format!("{harder} is {} as fast as {easier}, which does less.", times(ratio.value())))
}

/// A case's ratio to its baseline case is found twice: from turns that the two took, and from their own figures.
fn unlike_its_pairs(results: &Results, case: &CaseResult) -> Option<String> {
    let baseline = results.case(&suite::baseline_of(case)?).filter(|baseline| baseline.id != case.id)?;
    let in_turns = paired::relative_value(case)?;
    let apart = LogEstimate::of_value(case)?.over(LogEstimate::of_value(baseline)?);
    let gap = in_turns.over(apart);
    // Every case is tried, so they share one allowance for a false alarm.
    let is_real = gap.p_value()? * results.cases.len() as f64 <= FALSE_ALARM_RATE;
    (is_real && gap.mean.abs() > MARGIN.ln()).then(|| {
        let [in_turns, apart] = [in_turns, apart].map(|ratio| times(ratio.value()));
        format!("{} is {in_turns} its baseline case in paired samples, but {apart} by their own figures.", case.id)
    })
}

fn beyond_the_clock(results: &Results) -> Option<String> {
    let units = results.device.units.as_ref()?;
    let each = cycles::in_cycles(results.case(FMA)?)? / f64::from(units.count.max(1));
    (each > MARGIN * MOST_FMAS_FOR_A_UNIT)
        .then(|| format!("{FMA} is {} FMAs for each clock and {}, which no GPU does.", digits(each), units.name))
}

fn under_a_cycle(results: &Results) -> Option<String> {
    let case = results.case(FMA_LATENCY)?;
    let cycles = cycles::in_cycles(case).filter(|cycles| cycles * MARGIN < 1.0)?;
    Some(format!(
        "{FMA_LATENCY} is {} cycles at {}, and no step takes less than one.",
        digits(cycles),
        scaled(cycles::shader_hz(case)?, "Hz")
    ))
}

fn timer_off(results: &Results) -> Option<String> {
    let rate = median(results.cases.iter().flat_map(|case| &case.rounds).filter_map(|round| round.timer_rate))?;
    (!(1.0 / MARGIN..=MARGIN).contains(&rate))
        .then(|| format!("The device's timer counted {} seconds for each of the host's.", digits(rate)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::{Outcome, Relative, Round, Status, Units};
    use crate::testing::synthetic::{case, missing, run};

    const SIN: &str = "alu/throughput/op=sin/type=f32";

    #[track_caller]
    fn assert_contradicts(results: &Results, words: &str) {
        let found = Diagnosis::of(results).contradictions;
        assert!(matches!(&found[..], [only] if only.contains(words)), "{found:?}");
    }

    fn edited(mut case: CaseResult, edit: impl Fn(&mut crate::results::Figure)) -> CaseResult {
        if let Outcome::Measured(figure) = &mut case.outcome {
            edit(figure);
        }
        case
    }

    #[test]
    fn every_witness_is_a_case() {
        witnesses().for_each(|id| assert_eq!(suite::parse_id(id).unwrap().id(), id));
    }

    #[test]
    fn more_work_in_less_time_is_a_contradiction_unless_noise_explains_it() {
        let with_sine = |rate, spread| run([case(FMA, 100.0, 0.01), case(SIN, rate, spread)]);
        assert_contradicts(&with_sine(400.0, 0.02), "4.00× as fast");
        assert!(
            [(25.0, 0.02), (110.0, 0.02), (150.0, 1.0)]
                .iter()
                .all(|it| !Diagnosis::of(&with_sine(it.0, it.1)).has_problem())
        );
        let (far, near) = HARDER_AND_EASIER[8];
        assert_contradicts(&run([case(far, 1e-8, 0.01), case(near, 3e-8, 0.01)]), "3.00× as fast");
    }

    #[test]
    fn a_figure_must_agree_with_its_pairs_with_the_clock_and_with_the_hosts_time() {
        let relative = Some(Relative { value: 0.5, low: Some(0.49), high: Some(0.51), round_count: Some(5) });
        let sine = edited(case(SIN, 25.0, 0.01), |figure| figure.relative = relative);
        assert_contradicts(&run([case(FMA, 100.0, 0.01), sine]), "but 0.250×");

        for (id, value, words) in [(FMA, 1e13, "1000 FMAs for each clock and SM"), (FMA_LATENCY, 2e-10, "0.200 cycles")]
        {
            let mut results = run([case(id, value, 0.01)]);
            results.device.units = Some(Units { count: 10, name: "SM".into() });
            results.cases[0].telemetry.shader_hz = Some(1e9);
            assert_contradicts(&results, words);
        }

        let round = Round::begin(0, Timing::Device, crate::workload::Size { width: 1, repeats: 2 });
        let rounds = vec![Round { timer_rate: Some(41.7), ..round }];
        assert_contradicts(&run([CaseResult { rounds, ..case(FMA, 1.0, 0.01) }]), "41.7 seconds");
    }

    #[test]
    fn a_wrong_output_is_a_problem_and_a_fallback_or_a_lack_is_not() {
        let mut cases =
            vec![edited(case(FMA, 1.0, 0.01), |it| it.clock = Clock::Wall), missing(SIN, Status::Unsupported, "")];
        let diagnosis = Diagnosis::of(&run(cases.clone()));
        assert_eq!((diagnosis.has_problem(), diagnosis.clock_fallbacks), (false, vec![FMA.to_owned()]));
        cases.push(missing(BILINEAR, Status::Invalid, "wrong output"));
        assert!(Diagnosis::of(&run(cases)).has_problem());
    }
}
