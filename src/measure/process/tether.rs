//! Keeps a worker from outliving its parent.
//!
//! A worker ends when its input closes. Linux and Windows can also end one that is stopped and cannot notice.

use std::io;
use std::process::{Child, Command};

#[cfg(unix)]
pub fn spawn(command: &mut Command) -> io::Result<Child> {
    use std::os::unix::process::CommandExt;
    // Its own group, so that Ctrl-C reaches only the parent and is not mistaken for a crash.
    command.process_group(0);
    #[cfg(any(target_os = "linux", target_os = "android"))]
    // SAFETY: `prctl` is a plain system call, which is safe between fork and exec.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
    command.spawn()
}

#[cfg(windows)]
pub fn spawn(command: &mut Command) -> io::Result<Child> {
    use std::os::windows::io::{AsRawHandle, OwnedHandle};
    use std::os::windows::process::CommandExt;
    use std::sync::LazyLock;
    use windows_sys::Win32::System::{JobObjects::AssignProcessToJobObject, Threading::CREATE_NEW_PROCESS_GROUP};

    // Only the end of this process closes it.
    static JOB: LazyLock<Option<OwnedHandle>> = LazyLock::new(job_that_kills_on_close);
    // Its own group, so that Ctrl-C reaches only the parent and is not mistaken for a crash.
    let child = command.creation_flags(CREATE_NEW_PROCESS_GROUP).spawn()?;
    if let Some(job) = &*JOB {
        // SAFETY: both handles are open. If a sandbox refuses this, the worker still ends with its input.
        unsafe { AssignProcessToJobObject(job.as_raw_handle(), child.as_raw_handle()) };
    }
    Ok(child)
}

#[cfg(windows)]
fn job_that_kills_on_close() -> Option<std::os::windows::io::OwnedHandle> {
    use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
    use std::ptr::null;
    use windows_sys::Win32::System::JobObjects::*;

    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    // Without the second, a driver's crash would wait behind a dialog, and read as a timeout.
    limits.BasicLimitInformation.LimitFlags =
        JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION;
    let (class, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
    // SAFETY: the new handle is nobody else's, and `limits` is of the class and the size that are given.
    unsafe {
        let job = OwnedHandle::try_from(HandleOrNull::from_raw_handle(CreateJobObjectW(null(), null()))).ok()?;
        (SetInformationJobObject(job.as_raw_handle(), class, (&raw const limits).cast(), size) != 0).then_some(job)
    }
}

/// Ends this process without exit handlers, which a hung driver could block.
pub fn end_now() -> ! {
    #[cfg(unix)]
    // SAFETY: `_exit` has no preconditions.
    unsafe {
        libc::_exit(0)
    }
    #[cfg(windows)]
    {
        use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};
        // SAFETY: a process may always end itself.
        unsafe { TerminateProcess(GetCurrentProcess(), 0) };
        std::process::exit(0)
    }
}
