//! Stands in for libvulkan.so.1, passes every call on to the real one, and misbehaves as `FAULT` says. The faults
//! begin once a process has made a graphics pipeline, so they strike graphics cases and spare compute ones.
//! Three faults are always on. `slow` makes all work `SLOWDOWN` percent slower by both clocks, for
//! `scripts/gate-trials`. `late` ends every wait 150 ms late, which is to a CPU what latency is to a fast GPU.
//! `development` gives conformance version 0, as a development build of a driver does.
#![allow(dead_code, non_snake_case, reason = "the tests compile this file alone, as a shared library")]

use std::ffi::{CStr, CString, c_char, c_void};
use std::io::Write;
use std::mem::transmute;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

type Lookup = unsafe extern "C" fn(usize, *const c_char) -> usize;

const OUT_OF_DEVICE_MEMORY: i32 = -2;
const DEVICE_LOST: i32 = -4;

static DOOMED: AtomicBool = AtomicBool::new(false);
static DEVICE_LOOKUP: AtomicUsize = AtomicUsize::new(0);
static SUBMIT: AtomicUsize = AtomicUsize::new(0);
static WAIT: AtomicUsize = AtomicUsize::new(0);
static SUBMITTED: std::sync::Mutex<Option<std::time::Instant>> = std::sync::Mutex::new(None);
static PROPERTIES: AtomicUsize = AtomicUsize::new(0);
static CHAINED_PROPERTIES: AtomicUsize = AtomicUsize::new(0);
static ALLOCATE: AtomicUsize = AtomicUsize::new(0);
static CREATE_PIPELINES: AtomicUsize = AtomicUsize::new(0);

unsafe extern "C" {
    fn dlopen(path: *const c_char, flags: i32) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> Lookup;
    fn getpid() -> i32;
    fn kill(process: i32, signal: i32) -> i32;
}

fn chosen(fault: &str) -> bool {
    std::env::var("FAULT").is_ok_and(|chosen| chosen == fault)
}

/// How many times longer work seems to take.
fn stretch() -> f64 {
    let percent = std::env::var("SLOWDOWN").ok().and_then(|text| text.parse().ok()).unwrap_or(10.0);
    100.0 / (100.0 - percent)
}

fn strikes(fault: &str) -> bool {
    DOOMED.load(SeqCst) && chosen(fault)
}

fn wrap(name: *const c_char, real: usize) -> usize {
    // SAFETY: Vulkan's callers pass a C string.
    let (slot, own) = match unsafe { CStr::from_ptr(name) }.to_bytes() {
        b"vkGetDeviceProcAddr" => (&DEVICE_LOOKUP, device_lookup as *const ()),
        b"vkQueueSubmit" => (&SUBMIT, submit as *const ()),
        b"vkWaitSemaphores" | b"vkWaitSemaphoresKHR" if real != 0 => (&WAIT, wait as *const ()),
        b"vkGetPhysicalDeviceProperties" => (&PROPERTIES, properties as *const ()),
        b"vkGetPhysicalDeviceProperties2" | b"vkGetPhysicalDeviceProperties2KHR" if real != 0 => {
            (&CHAINED_PROPERTIES, chained_properties as *const ())
        }
        b"vkAllocateMemory" => (&ALLOCATE, allocate as *const ()),
        b"vkCreateGraphicsPipelines" => (&CREATE_PIPELINES, create_pipelines as *const ()),
        _ => return real,
    };
    slot.store(real, SeqCst);
    own as usize
}

#[unsafe(no_mangle)]
extern "C" fn vkGetInstanceProcAddr(instance: usize, name: *const c_char) -> usize {
    let path = CString::new(std::env::var("REAL_LOADER").unwrap()).unwrap();
    // SAFETY: the path names the real loader, whose function of this name has this signature.
    wrap(name, unsafe { dlsym(dlopen(path.as_ptr(), 1), c"vkGetInstanceProcAddr".as_ptr())(instance, name) })
}

extern "C" fn device_lookup(device: usize, name: *const c_char) -> usize {
    // SAFETY: here and below, `wrap` has stored the real function, which has the same signature.
    wrap(name, unsafe { transmute::<usize, Lookup>(DEVICE_LOOKUP.load(SeqCst))(device, name) })
}

extern "C" fn create_pipelines(
    device: usize,
    cache: u64,
    count: u32,
    infos: usize,
    allocator: usize,
    out: usize,
) -> i32 {
    type Create = extern "C" fn(usize, u64, u32, usize, usize, usize) -> i32;
    DOOMED.store(true, SeqCst);
    // SAFETY: as above.
    unsafe { transmute::<usize, Create>(CREATE_PIPELINES.load(SeqCst))(device, cache, count, infos, allocator, out) }
}

extern "C" fn allocate(device: usize, info: usize, allocator: usize, out: usize) -> i32 {
    type Allocate = extern "C" fn(usize, usize, usize, usize) -> i32;
    // SAFETY: as above.
    let real = unsafe { transmute::<usize, Allocate>(ALLOCATE.load(SeqCst)) };
    if strikes("memory") { OUT_OF_DEVICE_MEMORY } else { real(device, info, allocator, out) }
}

extern "C" fn properties(device: usize, out: usize) {
    const TIMESTAMP_PERIOD: usize = 720;
    // SAFETY: as above. `out` points at a `VkPhysicalDeviceProperties`, which has this field on 64-bit systems.
    unsafe {
        transmute::<usize, extern "C" fn(usize, usize)>(PROPERTIES.load(SeqCst))(device, out);
        if chosen("slow") {
            *((out + TIMESTAMP_PERIOD) as *mut f32) *= stretch() as f32;
        }
    }
}

extern "C" fn chained_properties(device: usize, mut link: usize) {
    const DRIVER_PROPERTIES: u32 = 1_000_196_000;
    const NEXT: usize = 8;
    const CONFORMANCE_VERSION: usize = 532;
    // SAFETY: as above. `link` begins a chain of Vulkan structures, which have these fields on 64-bit systems.
    unsafe {
        transmute::<usize, extern "C" fn(usize, usize)>(CHAINED_PROPERTIES.load(SeqCst))(device, link);
        while link != 0 && chosen("development") {
            if *(link as *const u32) == DRIVER_PROPERTIES {
                *((link + CONFORMANCE_VERSION) as *mut u32) = 0;
            }
            link = *((link + NEXT) as *const usize);
        }
    }
}

extern "C" fn wait(device: usize, info: usize, timeout: u64) -> i32 {
    // SAFETY: as above.
    let status = unsafe {
        transmute::<usize, extern "C" fn(usize, usize, u64) -> i32>(WAIT.load(SeqCst))(device, info, timeout)
    };
    if let Some(submitted) = SUBMITTED.lock().unwrap().take().filter(|_| chosen("slow")) {
        let due = submitted.elapsed().mul_f64(stretch());
        while submitted.elapsed() < due {
            std::hint::spin_loop();
        }
    }
    if chosen("late") {
        std::thread::sleep(std::time::Duration::from_millis(150));
    }
    status
}

extern "C" fn submit(queue: usize, count: u32, submits: usize, fence: u64) -> i32 {
    type Submit = extern "C" fn(usize, u32, usize, u64) -> i32;
    *SUBMITTED.lock().unwrap() = Some(std::time::Instant::now());
    if strikes("abort") && count > 0 {
        const COMMAND_BUFFER_COUNT: usize = 40;
        // SAFETY: `submits` points at a `VkSubmitInfo` of the caller's, which has this field on 64-bit systems.
        unsafe { ((submits + COMMAND_BUFFER_COUNT) as *mut u32).write(0) };
    }
    if strikes("chatter") {
        let _ = std::io::stdout().write_all(b"{\"chatter\": \xff no line end").and(std::io::stdout().flush());
        eprintln!("chatter on standard error");
    }
    if let Some((_, signal)) = [("kill", 9), ("stop", 19)].into_iter().find(|(fault, _)| strikes(fault)) {
        // SAFETY: a process may signal itself.
        unsafe { kill(getpid(), signal) };
    }
    // SAFETY: as above.
    let real = unsafe { transmute::<usize, Submit>(SUBMIT.load(SeqCst)) };
    if strikes("lost") { DEVICE_LOST } else { real(queue, count, submits, fence) }
}
