//! The model GPUs. Their numbers are round estimates from public specifications, good enough to have the shape of
//! each card's problems. They are no measurement of any GPU, and nothing outside the tests can reach them.

use crate::results::DeviceType;

/// Turns true begin and end times in nanoseconds, and the sample's number, into what the timer says.
pub type TimerFault = fn(u64, u64, usize) -> Option<(u64, u64, f64)>;

/// Times are in seconds, and rates are for each second at full clock.
#[derive(Clone, Copy)]
pub struct Spec {
    pub name: &'static str,
    pub kind: DeviceType,
    /// From a submission to an idle queue until work starts. The host wakes as long after it ends.
    pub latency: f64,
    pub timer_step_ns: f64,
    pub timer: TimerFault,
    pub resident_lanes: f64,
    /// What each group costs before its loop.
    pub lane_start: f64,
    pub fmas: f64,
    /// A card with no f64 is given some, so that it runs every case.
    pub f64_slowdown: f64,
    pub texels: f64,
    pub pixels: f64,
    pub primitives: f64,
    pub bytes: f64,
    /// What a pass costs the device, which is all that a fast clear does.
    pub pass: f64,
    /// How many times slower than a desktop's the host is.
    pub host: f64,
    /// The governor's lowest clock, as a share of its highest, and the time over which it judges the load.
    pub idle_clock: f64,
    pub governor_window: f64,
    pub noise: f64,
    /// The share of samples that lose a time slice to another process.
    pub preempted: f64,
    /// The share of a 60 Hz display's frames that a compositor draws, pre-empting whatever runs for 0.3 to 1.5 ms.
    pub composited: f64,
    /// The share of the time, in bursts of 100 ms, in which the host works and wakes three times as slowly.
    pub host_bursts: f64,
    /// The power that it can sustain, as a share of what arithmetic on all its cores draws.
    pub power_limit: f64,
    /// How many times longer all work takes at this moment.
    pub spell: fn(f64) -> f64,
}

impl Spec {
    /// The same card in a machine that someone is using.
    pub fn in_use(self) -> Self {
        Self { noise: 0.005, composited: 0.2, host_bursts: 0.05, power_limit: 0.8, ..self }
    }
}

pub const RTX_4090: Spec = Spec {
    name: "a model shaped like an RTX 4090",
    kind: DeviceType::Discrete,
    latency: 80e-6,
    timer_step_ns: 32.0,
    timer: |begin, end, _| Some((begin, end, 1.0)),
    resident_lanes: 128.0 * 1536.0,
    lane_start: 1e-12,
    fmas: 41e12,
    f64_slowdown: 64.0,
    texels: 1290e9,
    pixels: 440e9,
    primitives: 20e9,
    bytes: 1000e9,
    pass: 3e-6,
    host: 1.0,
    idle_clock: 0.08,
    governor_window: 0.02,
    noise: 0.002,
    preempted: 0.0,
    composited: 0.0,
    host_bursts: 0.0,
    power_limit: 1.0,
    spell: |_| 1.0,
};

pub const GPUS: [Spec; 6] = [
    RTX_4090,
    Spec {
        name: "a model shaped like an RX 7900 XTX",
        latency: 60e-6,
        timer_step_ns: 10.0,
        resident_lanes: 192.0 * 16.0 * 32.0,
        fmas: 30e12,
        f64_slowdown: 32.0,
        texels: 960e9,
        pixels: 480e9,
        primitives: 15e9,
        bytes: 960e9,
        pass: 4e-6,
        idle_clock: 0.2,
        governor_window: 0.01,
        ..RTX_4090
    },
    Spec {
        name: "a model shaped like an Arc A770",
        latency: 150e-6,
        timer_step_ns: 52.083,
        resident_lanes: 512.0 * 8.0 * 16.0,
        lane_start: 4e-12,
        fmas: 9.8e12,
        f64_slowdown: 16.0,
        texels: 610e9,
        pixels: 300e9,
        primitives: 8e9,
        bytes: 560e9,
        pass: 10e-6,
        idle_clock: 0.12,
        ..RTX_4090
    },
    Spec {
        name: "a model shaped like an Apple M1",
        kind: DeviceType::Integrated,
        latency: 150e-6,
        timer_step_ns: 41.667,
        resident_lanes: 8.0 * 3072.0,
        lane_start: 2e-11,
        fmas: 1.3e12,
        f64_slowdown: 8.0,
        texels: 82e9,
        pixels: 41e9,
        primitives: 1.3e9,
        bytes: 68e9,
        pass: 25e-6,
        idle_clock: 0.3,
        governor_window: 0.016,
        ..RTX_4090
    },
    Spec {
        name: "a model shaped like a UHD 630",
        kind: DeviceType::Integrated,
        latency: 120e-6,
        timer_step_ns: 83.333,
        resident_lanes: 24.0 * 7.0 * 16.0,
        lane_start: 1e-10,
        fmas: 0.22e12,
        f64_slowdown: 4.0,
        texels: 14e9,
        pixels: 9e9,
        primitives: 0.5e9,
        bytes: 35e9,
        pass: 20e-6,
        host: 1.5,
        idle_clock: 0.3,
        governor_window: 0.016,
        ..RTX_4090
    },
    Spec {
        name: "a model shaped like a Mali phone",
        kind: DeviceType::Integrated,
        latency: 400e-6,
        timer_step_ns: 76.923,
        resident_lanes: 7.0 * 2048.0,
        lane_start: 5e-11,
        fmas: 0.38e12,
        f64_slowdown: 8.0,
        texels: 48e9,
        pixels: 24e9,
        primitives: 0.4e9,
        bytes: 40e9,
        pass: 60e-6,
        host: 3.0,
        idle_clock: 0.25,
        governor_window: 0.05,
        ..RTX_4090
    },
];

/// About what lavapipe does on two cores.
pub const SOFTWARE: Spec = Spec {
    name: "a model shaped like a software driver",
    kind: DeviceType::Software,
    latency: 40e-6,
    timer_step_ns: 1.0,
    resident_lanes: 128.0,
    lane_start: 0.0,
    fmas: 7e10,
    f64_slowdown: 2.0,
    texels: 1e8,
    pixels: 5e8,
    primitives: 5e6,
    bytes: 5e9,
    pass: 400e-6,
    idle_clock: 1.0,
    ..RTX_4090
};
