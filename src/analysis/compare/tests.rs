use super::*;
use crate::results::{Figure, Outcome};
use crate::testing::synthetic::{case, missing, run};
use crate::testing::{normal, seeded};
use rand::rngs::ChaCha8Rng;

const FMA: &str = "alu/throughput/op=fma/type=f32";
const SIN: &str = "alu/throughput/op=sin/type=f32";
const LATENCY: &str = "alu/latency/op=fma/type=f32";

fn verdicts(base: &[Results], new: &Results, method: Method) -> HashMap<String, Verdict> {
    let comparison = Comparison::of(base.iter().collect(), new, method, &Rules::default(), 1);
    comparison.changes.into_iter().map(|change| (change.id, change.verdict)).collect()
}

fn verdict(base: CaseResult, new: CaseResult) -> Verdict {
    let id = new.id.clone();
    verdicts(&[run([base])], &run([new]), Method::Absolute)[&id]
}

#[test]
fn direction_follows_each_cases_better() {
    assert_eq!(verdict(case(FMA, 10.0, 0.01), case(FMA, 8.0, 0.01)), Verdict::Worse);
    assert_eq!(verdict(case(FMA, 10.0, 0.01), case(FMA, 12.0, 0.01)), Verdict::Better);
    assert_eq!(verdict(case(LATENCY, 10.0, 0.01), case(LATENCY, 8.0, 0.01)), Verdict::Better);
    assert_eq!(verdict(case(LATENCY, 10.0, 0.001), case(LATENCY, 11.05, 0.001)), Verdict::Worse);
}

#[test]
fn what_cannot_be_told_is_inconclusive() {
    assert_eq!(verdict(case(FMA, 10.0, 0.01), case(FMA, 9.5, 0.01)), Verdict::Same);
    assert_eq!(verdict(case(FMA, 10.0, 0.3), case(FMA, 10.0, 0.3)), Verdict::Inconclusive);
    assert_eq!(verdict(case(FMA, 10.0, 0.5), case(FMA, 8.0, 0.5)), Verdict::Inconclusive);
    let mut one_round = case(FMA, 1.0, 0.0);
    one_round.outcome = Outcome::Measured(Figure { interval: None, ..one_round.figure().unwrap().clone() });
    assert_eq!(verdict(case(FMA, 10.0, 0.01), one_round), Verdict::Inconclusive);
}

#[test]
fn cases_without_two_figures_are_named_for_what_happened() {
    assert_eq!(verdict(case(FMA, 1.0, 0.0), missing(FMA, Status::Timeout, "")), Verdict::Broken);
    assert_eq!(verdict(missing(FMA, Status::Unsupported, ""), case(FMA, 1.0, 0.0)), Verdict::Added);
    assert_eq!(
        verdict(case(FMA, 1.0, 0.0), CaseResult { revision: "r2".into(), ..case(FMA, 0.1, 0.0) }),
        Verdict::Incomparable
    );
    let renamed = verdicts(&[run([case(FMA, 1.0, 0.0)])], &run([case(SIN, 1.0, 0.0)]), Method::Absolute);
    assert_eq!((renamed[FMA], renamed[SIN]), (Verdict::Missing, Verdict::Added));
}

#[test]
fn relative_comparison_ignores_the_size_of_a_device() {
    let device = |fma, sin| run([case(FMA, fma, 0.01), case(SIN, sin, 0.01)]);
    assert_eq!(verdicts(&[device(100.0, 25.0)], &device(8.0, 2.0), Method::Relative)[SIN], Verdict::Same);
    assert_eq!(verdicts(&[device(100.0, 25.0)], &device(800.0, 100.0), Method::Relative)[SIN], Verdict::Worse);
}

#[test]
fn the_noise_between_a_folders_runs_sets_the_bar() {
    let folder = |values: [f64; 6]| values.map(|value| run([case(FMA, value, 0.005)]));
    let new = run([case(FMA, 8.5, 0.005)]);
    assert_eq!(verdicts(&folder([10.0, 10.1, 9.9, 10.0, 10.1, 9.9]), &new, Method::Absolute)[FMA], Verdict::Worse);
    assert_eq!(
        verdicts(&folder([10.0, 12.0, 8.0, 11.0, 9.0, 10.0]), &new, Method::Absolute)[FMA],
        Verdict::Inconclusive
    );
}

#[test]
fn rounds_that_agree_by_luck_in_a_noisy_experiment_raise_no_alarm() {
    let among_noisy =
        |value| run([case(FMA, value, 0.005), case(SIN, 1.0, 0.4), case("alu/throughput/op=cos/type=f32", 1.0, 0.4)]);
    assert_eq!(verdicts(&[among_noisy(10.0)], &among_noisy(8.0), Method::Absolute)[FMA], Verdict::Inconclusive);
    assert_eq!(verdicts(&[among_noisy(10.0)], &among_noisy(4.0), Method::Absolute)[FMA], Verdict::Worse);
}

#[test]
fn a_few_steady_rounds_do_not_convict_many_that_vary() {
    let confirmed = |value| {
        let mut case = case(FMA, value, 0.12);
        case.outcome = Outcome::Measured(Figure { round_count: Some(20), ..case.figure().unwrap().clone() });
        case
    };
    assert_eq!(verdict(case(FMA, 10.0, 0.02), confirmed(8.2)), Verdict::Inconclusive);
    assert_eq!(verdict(case(FMA, 10.0, 0.02), confirmed(6.0)), Verdict::Worse);
}

#[test]
fn rules_set_thresholds_and_ignore_cases() {
    let rules = toml::from_str("ignore = ['alu/latency']\n[thresholds]\nalu = 2\n'alu/*/op=sin' = '30%'").unwrap();
    let [base, new] = [1.0, 0.95].map(|value| run([FMA, SIN, LATENCY].map(|id| case(id, value, 0.001))));
    let comparison = Comparison::of(vec![&base], &new, Method::Absolute, &rules, 1);
    let judged: Vec<_> = comparison.changes.iter().map(|change| (change.id.as_str(), change.verdict)).collect();
    assert_eq!((judged, comparison.ignored), (vec![(FMA, Verdict::Worse), (SIN, Verdict::Same)], vec![LATENCY.into()]));
}

/// 300 cases whose rounds vary by 15%, the first of them at a given speed.
fn noisy_run(first_speed: f64, random: &mut ChaCha8Rng) -> Results {
    run((0..300).map(|index| {
        let speed = if index == 0 { first_speed } else { 1.0 };
        let estimate = LogEstimate::from_logs(&[(); 5].map(|()| f64::ln(speed) + 0.15 * normal(random))).unwrap();
        case(&format!("any/case/n={index}"), estimate.value(), estimate.interval().unwrap().1 / estimate.value() - 1.0)
    }))
}

#[test]
fn hundreds_of_noisy_cases_raise_at_most_one_false_alarm_in_twenty_comparisons() {
    let mut random = seeded(5);
    let (mut alarms, mut caught) = (0, 0);
    for _ in 0..100 {
        let mut found = verdicts(&[noisy_run(1.0, &mut random)], &noisy_run(0.3, &mut random), Method::Absolute);
        caught += usize::from(found.remove("any/case/n=0") == Some(Verdict::Worse));
        alarms += usize::from(found.values().any(|verdict| *verdict == Verdict::Worse));
    }
    assert!(alarms <= 5 && caught >= 90, "{alarms} false alarms, {caught} caught");
}

/// 100 cases at one speed. `shared` is the noise that a round gives them all, and `own` that of each case.
fn run_of_rounds(speed: f64, rounds: u32, (shared, own): (f64, f64), random: &mut ChaCha8Rng) -> Results {
    let levels: Vec<f64> = (0..rounds).map(|_| speed.ln() + shared * normal(random)).collect();
    run((0..100).map(|index| {
        let logs: Vec<f64> = levels.iter().map(|level| level + own * normal(random)).collect();
        let estimate = LogEstimate::from_logs(&logs).unwrap();
        let mut case = case(&format!("any/case/n={index}"), estimate.value(), 0.0);
        let figure = case.figure().unwrap().clone();
        case.outcome = Outcome::Measured(Figure { interval: estimate.interval(), round_count: Some(rounds), ..figure });
        case
    }))
}

#[test]
fn a_short_noisy_base_neither_hides_a_halving_nor_raises_false_alarms() {
    let mut random = seeded(6);
    for noise in [(0.2, 0.1), (0.0, 0.22)] {
        let mut failed_gates = |speed| {
            let fails = |_: &u32| {
                let base = run_of_rounds(1.0, 5, noise, &mut random);
                let new = run_of_rounds(speed, 20, (0.0, 0.04), &mut random);
                verdicts(&[base], &new, Method::Absolute).values().any(|verdict| *verdict == Verdict::Worse)
            };
            (0..100).filter(fails).count()
        };
        let (alarms, caught) = (failed_gates(1.0), failed_gates(0.5));
        assert!(alarms <= 5 && caught >= 95, "{noise:?}: {alarms} false alarms, {caught} caught");
    }
}
