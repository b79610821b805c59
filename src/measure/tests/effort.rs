//! How many rounds a case gets.

use super::specs::{RTX_4090, SOFTWARE};
use super::*;
use crate::analysis::claims::{ClaimVerdict, Evidence, judge};
use crate::guides::Guide;
use crate::results::Status;
use crate::testing::{normal, seeded};
use std::rc::Rc;
use std::time::Instant;

/// Each process finds the cases of `sin` slower or faster by a deviation of 8%.
fn wandering(seed: u64) -> Model {
    let factor = move |process| (0.08 * normal(&mut seeded(seed << 16 | process as u64))).exp();
    let slowdown = Rc::new(move |id: &str, process| if id.contains("op=sin") { factor(process) } else { 1.0 });
    Model { slowdown, ..Model::on(&Machine::new(Spec { noise: 0.0005, ..SOFTWARE }, seed)) }
}

const SIN: &str = "alu/throughput/op=sin/type=f32";
const ADD: &str = "alu/throughput/op=add/type=f32";

#[test]
fn a_steady_case_stops_early_and_a_doubtful_one_goes_on() {
    let results = run(wandering(1), rows(&[FMA, ADD, SIN]), as_needed());
    let [steady, doubtful] = [ADD, SIN].map(|id| results.case(id).unwrap().rounds.len());
    assert!(steady == 3 && doubtful > 8, "{steady} and {doubtful}");
}

#[test]
fn a_precision_is_reached_and_its_interval_stays_honest() {
    let trials = (0..400).map(|seed| {
        let model = wandering(seed);
        let (machine, settings) =
            (model.machine.clone(), Settings { precision: Some(0.05), most_rounds: Some(60), ..as_needed() });
        let case = run(model, rows(&[SIN]), settings).cases.remove(0);
        let width = half_width(figure(&case).interval);
        assert!(width <= 0.05, "seed {seed}");
        error(&case, &machine).abs() <= width
    });
    let covered = trials.filter(|covered| *covered).count();
    // Stopping at the first narrow interval costs a little of the 95%.
    assert!(covered >= 372, "{covered} of 400");
}

#[test]
fn a_disturbed_round_is_measured_again_and_no_longer_widens_the_interval() {
    let model = Model {
        slowdown: Rc::new(|_, process| if process == 2 { 2.0 } else { 1.0 }),
        ..Model::on(&Machine::new(SOFTWARE, 1))
    };
    let machine = model.machine.clone();
    let case = run(model, rows(&[SIN]), exactly(5)).cases.remove(0);
    assert_eq!(case.rounds.len(), 7);
    assert!(
        half_width(figure(&case).interval) < 1.001 * crate::tuning::Tuning::ACCURACY
            && error(&case, &machine).abs() < 0.01,
        "{:?}",
        figure(&case)
    );
    assert_eq!(run_one(RTX_4090, 1, SIN).0.rounds.len(), 5);
}

#[test]
fn a_run_that_is_out_of_time_is_incomplete_and_can_be_finished() {
    let mut recordings =
        [recording(wandering(1), rows(&[FMA, ADD]), Settings { budget_seconds: Some(1.0), ..exactly(3) })];
    let schedule = Schedule::Until(Aim::Figures(&[]));
    measure(&mut recordings, &schedule, Some(Instant::now()), &Unobserved).unwrap();
    let results = &recordings[0].results;
    assert!(!results.complete && results.warnings[0].contains("2 of 2 cases got fewer than 3 rounds"));
    assert!(
        results
            .cases
            .iter()
            .all(|case| case.status() == Status::Skipped && case.reason().unwrap().contains("--budget"))
    );

    measure(&mut recordings, &schedule, None, &Unobserved).unwrap();
    let results = &recordings[0].results;
    assert!(results.complete && results.cases.iter().all(|case| figure(case).round_count == Some(3)));
}

#[test]
fn the_rounds_from_before_and_after_a_resume_all_enter_the_figure() {
    let machine = Machine::new(Spec { noise: 0.0005, ..SOFTWARE }, 1);
    let begun = run(Model::on(&machine), rows(&[FMA]), exactly(1));
    let slower = Model { slowdown: Rc::new(|_, _| 8.0), ..Model::on(&machine) };
    let case = run(slower, begun.cases, exactly(3)).cases.remove(0);
    assert_eq!(figure(&case).round_count, Some(3));
    // The geometric mean of 1, 1/8 and 1/8.
    let speed = 1.0 + error(&case, &machine);
    assert!((speed - 0.25).abs() < 0.005, "{speed}");
}

#[test]
fn a_claim_on_its_boundary_is_seldom_decided_by_looking_often() {
    let decided = (0..60).filter(|seed| {
        let model = wandering(*seed);
        let truth = |id| model.machine.borrow_mut().truth(id).value(crate::workload::Size { width: 64, repeats: 64 });
        let expect = format!("expect.ratio = {{ of = '{SIN}', to = '{FMA}', min = {} }}", truth(SIN) / truth(FMA));
        let guides =
            [Guide::parse(&format!("name = 't'\ntitle = 't'\n[[claim]]\nid = 'a'\nstatement = 'So.'\n{expect}"))
                .unwrap()];
        let results = run_for(Aim::Figures(&guides), model, rows(&[FMA, SIN]), as_needed());
        judge(&guides, Evidence::of(&results))[0].verdict != ClaimVerdict::Inconclusive
    });
    let decided = decided.count();
    assert!(decided <= 9, "{decided} of 60");
}
