//! A worker that only compiles.

use super::child::Setup;
use super::supervisor::Supervisor;
use crate::error::Result;
use crate::gpu::Fault;
use crate::measure::protocol::{Answer, Reply, Request, out_of_turn};
use crate::results::{Device, Executable};

pub struct Inspector {
    pub device: Device,
    supervisor: Supervisor,
}

impl Inspector {
    pub fn open(setup: Setup) -> Result<Self> {
        let mut setup = Setup { warm_up: false, ..setup };
        setup.opening.inspecting = true;
        let supervisor = Supervisor::open(setup)?;
        Ok(Self { device: supervisor.device.clone(), supervisor })
    }

    /// Why the device gives no statistics for any case, if it gives none.
    pub fn lack(&mut self) -> Result<Option<Fault>> {
        Ok(self.supervisor.ask_twice(&Request::CanInspect)?.err())
    }

    /// The programs of each of a case's pipelines, in order.
    pub fn inspect(&mut self, id: &str, with_code: bool) -> Answer<Vec<Executable>> {
        match self.supervisor.ask_twice(&Request::Inspect { id: id.to_owned(), with_code })? {
            Ok(Reply::Inspected(executables)) => Ok(Ok(executables)),
            Ok(_) => Err(out_of_turn()),
            Err(fault) => Ok(Err(fault)),
        }
    }
}
