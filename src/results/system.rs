//! The operating system, which holds a part of every driver, and the CPU, which is all of a software driver.

use std::sync::LazyLock;

/// On Linux, the kernel's release.
pub fn system_version() -> Option<String> {
    static VERSION: LazyLock<Option<String>> = LazyLock::new(|| {
        if cfg!(target_os = "linux") {
            return std::fs::read_to_string("/proc/sys/kernel/osrelease").ok().map(|text| text.trim().to_owned());
        }
        Some(os_info::get().version()).filter(|known| **known != os_info::Version::Unknown).map(ToString::to_string)
    });
    VERSION.clone()
}

pub fn cpu_model() -> Option<String> {
    static MODEL: LazyLock<Option<String>> = LazyLock::new(|| {
        let mut system = sysinfo::System::new().ok()?;
        system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
        system.cpus().first().map(|cpu| cpu.brand().trim().to_owned()).filter(|model| !model.is_empty())
    });
    MODEL.clone()
}
