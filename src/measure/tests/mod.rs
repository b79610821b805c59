//! The whole harness against model devices with known truth, for what only real hardware would show.

mod clocks;
mod effort;
mod energy;
mod gpus;
mod model;
mod pairs;
mod sizes;
mod specs;
mod truth;

use super::{Aim, Observer, Recording, Schedule, blank_row, measure};
use crate::results::{CaseResult, Device, Figure, Results, Settings};
use crate::suite::Selection;
use model::{Machine, Model, ModelWorker, Shared};
use specs::Spec;

const FMA: &str = "alu/throughput/op=fma/type=f32";

struct Unobserved;

impl Observer for Unobserved {
    fn begin_stage(&self, _: &str, _: usize) {}
    fn expect(&self, _: f64) {}
    fn working_on(&self, _: &str) {}
    fn advance(&self, _: usize) {}
}

fn rows(filters: &[&str]) -> Vec<CaseResult> {
    let selection =
        Selection { filters: filters.iter().map(|filter| filter.to_string()).collect(), ..Selection::default() };
    selection.cases().unwrap().iter().map(blank_row).collect()
}

fn exactly(rounds: u32) -> Settings {
    Settings { rounds, ..Settings::default() }
}

fn as_needed() -> Settings {
    Settings { least_rounds: Some(3), most_rounds: Some(20), ..exactly(5) }
}

fn recording(model: Model, rows: Vec<CaseResult>, settings: Settings) -> Recording<ModelWorker> {
    let spec = model.machine.borrow().spec;
    let device = Device { name: spec.name.into(), kind: spec.kind, ..Device::default() };
    Recording::new(ModelWorker::new(model), Results::begin(device, settings, None, rows), None)
}

fn run_for(aim: Aim, model: Model, rows: Vec<CaseResult>, settings: Settings) -> Results {
    let mut recordings = [recording(model, rows, settings)];
    measure(&mut recordings, &Schedule::Until(aim), None, &Unobserved).unwrap();
    let [Recording { results, .. }] = recordings;
    results
}

fn run(model: Model, rows: Vec<CaseResult>, settings: Settings) -> Results {
    run_for(Aim::Figures(&[]), model, rows, settings)
}

/// One case in five rounds, with the machine that it ran on.
fn run_one(spec: Spec, seed: u64, id: &str) -> (CaseResult, Shared) {
    let machine = Machine::new(spec, seed);
    (run(Model::on(&machine), rows(&[id]), exactly(5)).cases.remove(0), machine)
}

#[track_caller]
fn figure(case: &CaseResult) -> &Figure {
    case.figure().unwrap_or_else(|| panic!("{} is {}: {:?}", case.id, case.status(), case.reason()))
}

/// How far a case's figure lies from the truth, as a share of it.
#[track_caller]
fn error(case: &CaseResult, machine: &Shared) -> f64 {
    figure(case).value / machine.borrow_mut().truth(&case.id).value(case.rounds[0].size) - 1.0
}

fn half_width(interval: Option<(f64, f64)>) -> f64 {
    crate::analysis::stats::half_width(interval.unwrap())
}
