//! Work for each joule, on a model GPU whose power follows what it was last asked to do.

use super::*;
use crate::error::Result;
use crate::measure::measure_energy;
use crate::measure::protocol::{Answer, Readings, Reply, Request, Worker};
use crate::results::Sensed;
use std::time::SystemTime;

const IN_TURNS: f64 = 200.0;
const ALONE: f64 = 400.0;

struct Metered {
    worker: ModelWorker,
    watts: f64,
    /// The share of a hold in which the device has the case's work.
    duty: f64,
}

impl Worker for Metered {
    fn tuning(&self) -> crate::tuning::Tuning {
        self.worker.tuning()
    }

    fn ensure_started(&mut self) -> Result<()> {
        self.worker.ensure_started()
    }

    fn ask(&mut self, request: &Request) -> Answer<Reply> {
        let reply = self.worker.ask(request)?;
        let Ok(Reply::Held { work, seconds }) = reply else { return Ok(reply) };
        self.watts = ALONE;
        Ok(Ok(Reply::Held { work: work * self.duty, seconds }))
    }

    fn retire(&mut self) {
        self.worker.retire();
    }

    fn readings(&mut self, _: &std::ops::Range<SystemTime>) -> Option<Readings> {
        Some(Readings { source: "model".into(), all: vec![Sensed { watts: Some(self.watts), ..Sensed::default() }] })
    }
}

fn fma_at(duty: f64) -> CaseResult {
    let worker = ModelWorker::new(Model::on(&Machine::new(specs::RTX_4090, 1)));
    let results = Results::begin(Device::default(), exactly(3), None, rows(&[FMA]));
    let mut recordings = [Recording::new(Metered { worker, watts: IN_TURNS, duty }, results, None)];
    measure(&mut recordings, &Schedule::Until(Aim::Figures(&[])), None, &Unobserved).unwrap();
    assert_eq!(recordings[0].results.cases[0].telemetry.work_per_joule, None);
    measure_energy(&mut recordings[0], &Unobserved).unwrap();
    recordings[0].results.cases.remove(0)
}

#[test]
fn work_for_each_joule_rests_on_the_power_of_the_case_alone() {
    let case = fma_at(1.0);
    let share = case.telemetry.work_per_joule.unwrap() * ALONE / figure(&case).value;
    assert!((0.95..=1.02).contains(&share), "{share}");
}

#[test]
fn a_case_that_cannot_keep_the_device_busy_gets_no_work_for_each_joule() {
    let telemetry = fma_at(0.5).telemetry;
    assert_eq!((telemetry.watts, telemetry.work_per_joule), (Some(ALONE), None));
}
