//! Starts workers, replaces those that die or hang, and keeps a record of that.

use super::child::{Process, Setup};
use super::interrupt;
use super::watcher::Watcher;
use crate::error::{Error, Result};
use crate::gpu::{AdapterListing, Fault, Opening, Selector};
use crate::measure::protocol::{Answer, Readings, Reply, Request, Worker, is_past, out_of_turn};
use crate::results::{Device, Incident};
use crate::tuning::Tuning;
use std::time::{Duration, Instant, SystemTime};

/// Loading a driver and warming up get at least this long, whatever the timeout for a case.
const START_TIMEOUT: Duration = Duration::from_secs(20);

/// Starts a worker and puts its first request, trying three times. Also returns what went wrong on the way.
fn start(setup: &Setup, request: &Request, deadline: Option<Instant>) -> Result<(Process, Reply, Vec<Incident>)> {
    let mut incidents = Vec::new();
    loop {
        let mut worker = Process::spawn(setup)?;
        match worker.ask(request, setup.timeout.max(START_TIMEOUT), deadline)? {
            Ok(reply) => return Ok((worker, reply, incidents)),
            Err(Fault::OutOfTime) => return Err(Error::OutOfTime),
            Err(fault) if incidents.len() == 2 => {
                return Err(Error::NoDevice(format!("the driver did not start: {fault}")));
            }
            Err(fault) => incidents.push(incident(None, format!("the driver did not start: {fault}"))),
        }
    }
}

fn incident(case: Option<&str>, what: String) -> Incident {
    let incident = Incident { case: case.map(str::to_owned), what };
    log::warn!("{incident}");
    incident
}

pub fn list_adapters(selector: Selector, on_driver_message: fn(&str)) -> Result<Vec<AdapterListing>> {
    let setup = Setup {
        selector: selector.clone(),
        environment: vec![],
        memory_mib: None,
        timeout: START_TIMEOUT,
        deadline: None,
        warm_up: false,
        opening: Opening::default(),
        suite: None,
        on_driver_message,
    };
    match start(&setup, &Request::List(selector), None)?.1 {
        Reply::Listed(adapters) => Ok(adapters),
        _ => Err(out_of_turn()),
    }
}

pub struct Supervisor {
    pub device: Device,
    tuning: Tuning,
    incidents: Vec<Incident>,
    setup: Setup,
    worker: Option<Process>,
    /// It outlasts the workers.
    watcher: Option<Watcher>,
}

impl Supervisor {
    /// Whatever the budget, since a run with no device could not even be saved.
    pub fn open(setup: Setup) -> Result<Self> {
        Self::open_before(setup, None)
    }

    fn open_before(setup: Setup, deadline: Option<Instant>) -> Result<Self> {
        let request = Request::Open {
            selector: setup.selector.clone(),
            memory_mib: setup.memory_mib,
            warm_up: setup.warm_up,
            opening: setup.opening,
            suite: setup.suite.as_deref().cloned().map(Box::new),
        };
        let (worker, Reply::Opened(opened), mut incidents) = start(&setup, &request, deadline)? else {
            return Err(out_of_turn());
        };
        incidents.extend(opened.warm_up_fault.map(|fault| incident(None, format!("the warm-up failed: {fault}"))));
        let setup = Setup { memory_mib: Some(opened.memory_mib), ..setup };
        Ok(Self { device: opened.device, tuning: opened.tuning, incidents, setup, worker: Some(worker), watcher: None })
    }

    pub fn verify(&mut self, id: &str) -> Answer<()> {
        Ok(self.ask_twice(&Request::Verify { id: id.to_owned() })?.map(drop))
    }

    /// A crash, a hang or a lost device may be an earlier case's doing, so the case gets one more try.
    pub(super) fn ask_twice(&mut self, request: &Request) -> Answer<Reply> {
        match self.ask(request)? {
            Err(Fault::Failed(_) | Fault::Timeout(_)) => self.ask(request),
            answer => Ok(answer),
        }
    }
}

impl Worker for Supervisor {
    fn tuning(&self) -> Tuning {
        self.tuning
    }

    fn take_incidents(&mut self) -> Vec<Incident> {
        std::mem::take(&mut self.incidents)
    }

    fn memory_mib(&self) -> Option<u64> {
        self.setup.memory_mib
    }

    fn watch(&mut self) {
        self.watcher = self.watcher.take().or_else(|| Watcher::start(&self.setup, &self.device, &self.tuning));
    }

    fn readings(&mut self, span: &std::ops::Range<SystemTime>) -> Option<Readings> {
        self.watcher.as_mut()?.take(span)
    }

    fn ensure_started(&mut self) -> Result<()> {
        if self.worker.is_none() && !is_past(self.setup.deadline) {
            let fresh = match Self::open_before(self.setup.clone(), self.setup.deadline) {
                Err(Error::OutOfTime) => return Ok(()),
                fresh => fresh?,
            };
            if !fresh.device.is_same_setup(&self.device) {
                let (was, now) = (self.device.summary(), fresh.device.summary());
                return Err(Error::NoDevice(format!("the device changed during the run, from {was} to {now}")));
            }
            self.worker = fresh.worker;
            self.incidents.extend(fresh.incidents);
        }
        Ok(())
    }

    fn ask(&mut self, request: &Request) -> Answer<Reply> {
        if interrupt::requested() {
            return Err(Error::Interrupted);
        }
        self.ensure_started()?;
        let Some(worker) = &mut self.worker else { return Ok(Err(Fault::OutOfTime)) };
        let answer = worker.ask(request, self.setup.timeout, self.setup.deadline)?;
        if let Err(fault @ (Fault::Failed(_) | Fault::Timeout(_))) = &answer {
            self.incidents.push(incident(request.case(), fault.to_string()));
        }
        // A device that has dropped or garbled work may do the same to the next case.
        if !matches!(answer, Ok(_) | Err(Fault::Unsupported(_))) {
            self.retire();
        }
        Ok(answer)
    }

    fn retire(&mut self) {
        self.worker = None;
    }
}
