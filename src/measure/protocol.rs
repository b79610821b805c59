//! What the parent and a worker say to each other: one line of JSON each way.

use crate::gpu::{AdapterListing, Fault, Selector};
use crate::results::{Device, Round};
use crate::workload::Size;
use serde::{Deserialize, Serialize};

/// Starts each reply. Anything else on a worker's output is a driver talking.
pub const REPLY_MARK: &str = "gpugauge-reply:";

#[derive(Serialize, Deserialize)]
pub enum Request {
    List(Selector),
    Open { selector: Selector, memory_mib: u64, warm_up: bool },
    Verify { id: String },
    Measure { id: String, round: u32, size: Option<Size> },
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Listed(Vec<AdapterListing>),
    Opened(Box<Device>),
    NoDevice(String),
    BadInput(String),
    Verified,
    Measured(Round),
    Fault(Fault),
}
