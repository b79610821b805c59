//! What the parent and a worker say to each other: one line of JSON each way.

use crate::error::{Error, Result};
use crate::gpu::{AdapterListing, Fault, Opening, Selector};
use crate::results::{Device, Executable, Incident, Sample, Sensed};
use crate::suite::user::Suite;
use crate::tuning::Tuning;
use crate::workload::{Remark, Size, Timing};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::time::{Instant, SystemTime};

/// Starts each reply. Anything else on a worker's output is a driver talking.
pub const REPLY_MARK: &str = "gpugauge-reply:";

#[derive(Serialize, Deserialize)]
pub enum Request {
    List(Selector),
    /// Opens no device, and sends this one's readings unasked.
    Watch(Box<Device>),
    Open {
        selector: Selector,
        /// With none, the budget follows the device's memory.
        memory_mib: Option<u64>,
        warm_up: bool,
        opening: Opening,
        /// Whose cases the ids name, if not the built-in ones.
        suite: Option<Box<Suite>>,
    },
    /// Faults with the reason why the device gives no compiler statistics.
    CanInspect,
    Inspect {
        id: String,
        with_code: bool,
    },
    Verify {
        id: String,
    },
    /// Compiles a case, if it is not loaded, and sizes it. `held` is what the other side of an `ab`
    /// has taken of the same device's memory.
    Load {
        id: String,
        sizing: Sizing,
        held: u64,
    },
    /// Brings the device back to speed, once everything is loaded.
    Settle,
    Turn {
        id: String,
    },
    /// Runs nothing but this case, for about so long.
    Hold {
        id: String,
        seconds: f64,
    },
    /// Keeps the device busy for this long, while the other side has its turn on another.
    Cover {
        seconds: f64,
    },
    /// Waits until this worker has left the device to the other side.
    Yield,
    UnloadAll,
}

impl Request {
    /// The case that it is about.
    pub fn case(&self) -> Option<&str> {
        match self {
            Self::Inspect { id, .. } | Self::Load { id, .. } | Self::Hold { id, .. } => Some(id),
            Self::Verify { id } | Self::Turn { id } => Some(id),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Sizing {
    /// Verifies the case first.
    Calibrate,
    /// As in an earlier round or on the other side, with a factor on its repeats.
    Known(Size, f64),
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Listed(Vec<AdapterListing>),
    Opened(Box<Opened>),
    NoDevice(String),
    BadInput(String),
    Done,
    Inspected(Vec<Executable>),
    Loaded(Loaded),
    /// The case does not fit in memory beside those that are loaded.
    NoRoom,
    Settled {
        /// Of the control kernel.
        rate: Option<f64>,
        seconds: f64,
    },
    Turned(Turn),
    Held {
        work: f64,
        seconds: f64,
    },
    /// With the source of the readings to come.
    Sensing(String),
    Sensed(SystemTime, Sensed),
    Fault(Fault),
}

#[derive(Serialize, Deserialize)]
pub struct Opened {
    pub device: Device,
    pub tuning: Tuning,
    pub memory_mib: u64,
    pub warm_up_fault: Option<Fault>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Loaded {
    pub size: Size,
    pub work: f64,
    pub timing: Timing,
    pub subgroup_size: Option<u32>,
    pub remark: Option<Remark>,
    pub timer_rate: Option<f64>,
    /// The device memory that all loaded cases have taken.
    pub held: u64,
    pub seconds: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Turn {
    pub samples: [Sample; 2],
    pub timer_step_ns: Option<f64>,
    pub seconds: f64,
    /// Since the last reply.
    pub activity: Activity,
}

/// Seconds of sampling, and those of them in which the device had no work.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Activity {
    pub elapsed: f64,
    pub idle: f64,
}

impl std::ops::AddAssign for Activity {
    fn add_assign(&mut self, more: Self) {
        self.elapsed += more.elapsed;
        self.idle += more.idle;
    }
}

impl Activity {
    pub fn busy_share(self) -> Option<f64> {
        (self.elapsed > 0.0).then(|| (1.0 - self.idle / self.elapsed).clamp(0.0, 1.0))
    }
}

/// The sensors' readings over some span of time.
pub struct Readings {
    pub source: String,
    /// Never empty.
    pub all: Vec<Sensed>,
}

pub fn is_past(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

pub fn out_of_turn() -> Error {
    Error::Problem("a worker answered out of turn".into())
}

/// `Err` ends the command; the inner `Err` costs only the case.
pub type Answer<T> = Result<Result<T, Fault>>;

/// Where requests go: a process that can be replaced, or a sampler in this one.
pub trait Worker {
    fn tuning(&self) -> Tuning;
    /// Starts a process now if there is none, and the budget has time for one.
    fn ensure_started(&mut self) -> Result<()> {
        Ok(())
    }
    /// After a fault that is a problem, nothing is loaded any more.
    fn ask(&mut self, request: &Request) -> Answer<Reply>;
    /// The next request goes to a fresh process.
    fn retire(&mut self);
    /// The memory budget in force, where the worker has opened a device of its own.
    fn memory_mib(&self) -> Option<u64> {
        None
    }
    /// Those since the last call.
    fn take_incidents(&mut self) -> Vec<Incident> {
        vec![]
    }
    /// Starts reading the device's sensors, if it has any.
    fn watch(&mut self) {}
    /// Spans must be asked for in order.
    fn readings(&mut self, _span: &Range<SystemTime>) -> Option<Readings> {
        None
    }
}
