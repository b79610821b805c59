//! The parent's end of the process that reads the sensors. Nothing here waits for it.

use super::child::{Process, Setup};
use crate::measure::protocol::{Readings, Reply, Request};
use crate::measure::sensors;
use crate::results::{Device, Sensed};
use crate::tuning::Tuning;
use std::ops::Range;
use std::time::SystemTime;

pub struct Watcher {
    process: Process,
    source: String,
}

impl Watcher {
    /// Sensors that the user names are read on any device.
    pub fn start(setup: &Setup, device: &Device, tuning: &Tuning) -> Option<Self> {
        let own = setup.environment.iter().rfind(|(name, _)| name == sensors::VARIABLE).map(|(_, value)| value.clone());
        let chosen = own.or_else(|| std::env::var(sensors::VARIABLE).ok()).unwrap_or_default();
        if chosen.trim() == "off" || (chosen.trim().is_empty() && !tuning.sensors) {
            return None;
        }
        let mut process = Process::spawn(setup).ok()?;
        process.send(&Request::Watch(Box::new(device.clone())));
        Some(Self { process, source: String::new() })
    }

    /// Forgets every reading so far.
    pub fn take(&mut self, span: &Range<SystemTime>) -> Option<Readings> {
        let mut all = Vec::new();
        for reply in self.process.replies.try_iter() {
            match reply {
                Reply::Sensing(source) => self.source = source,
                Reply::Sensed(at, sensed) if span.contains(&at) && sensed != Sensed::default() => all.push(sensed),
                _ => {}
            }
        }
        (!all.is_empty()).then(|| Readings { source: self.source.clone(), all })
    }
}
