//! Gives each of a software driver's threads a core to itself.
//!
//! In a virtual machine, a core that has been idle for a fraction of a millisecond looks taken to Linux, which then
//! wakes all of the driver's threads on one core. A sample is over before it moves them, and takes twice as long.

use std::collections::BTreeSet;

/// The ids of this process's threads, in the order that they were started. Empty except on Linux.
pub fn threads() -> BTreeSet<i32> {
    let tasks = std::fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
    tasks.filter_map(|task| task.file_name().to_str()?.parse().ok()).collect()
}

/// Deals out the cores to the threads that were started since `before`, so that a pool with a thread for each core
/// gets one of each.
#[cfg(target_os = "linux")]
pub fn pin_threads_since(before: &BTreeSet<i32>) {
    const SET_BYTES: usize = size_of::<libc::cpu_set_t>();
    // SAFETY: here and below, all zeros is an empty set, each core's number lies within it, and the calls read or
    // write only that many bytes of it.
    let cores: Vec<usize> = unsafe {
        let mut allowed = std::mem::zeroed();
        libc::sched_getaffinity(0, SET_BYTES, &mut allowed);
        (0..libc::CPU_SETSIZE as usize).filter(|core| libc::CPU_ISSET(*core, &allowed)).collect()
    };
    let started = &threads() - before;
    // llvmpipe has two such pools. Smaller ones leave cores spare, and the system knows better which to choose.
    if started.len() <= 2 * cores.len() {
        return;
    }
    log::debug!("pinning the driver's {} threads to {} cores", started.len(), cores.len());
    for (thread, core) in started.iter().zip(cores.iter().cycle()) {
        // SAFETY: as above. A thread that has ended, or that may not be moved, is left as it is.
        unsafe {
            let mut own = std::mem::zeroed();
            libc::CPU_SET(*core, &mut own);
            libc::sched_setaffinity(*thread, SET_BYTES, &own);
        }
    }
}

#[cfg(not(target_os = "linux"))]
pub fn pin_threads_since(_: &BTreeSet<i32>) {}
