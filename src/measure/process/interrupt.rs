//! Turns Ctrl-C and termination into a flag, so that a run can save before it ends.

use std::sync::atomic::{AtomicBool, Ordering};

static REQUESTED: AtomicBool = AtomicBool::new(false);

pub fn catch() {
    // Should this fail, a signal ends the process at once, and the last save stands.
    let _ = ctrlc::set_handler(|| REQUESTED.store(true, Ordering::Relaxed));
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
