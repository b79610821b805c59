//! What a run should say about its own conditions.

use super::stats::{self, median, quantile};
use super::telemetry::{overruled_clock, throttling};
use crate::results::{CaseResult, Clock, Results};
use crate::units::spread;

/// How far the control kernel's slow readings may fall below its fast ones before the run says so.
const CONTROL_TOLERANCE: f64 = 0.15;

/// The median half-width beyond which a run's intervals are called wide.
const WIDE: f64 = 0.15;

/// Governors want a device about this busy before they raise its clocks.
const BUSY_ENOUGH: f64 = 0.9;

pub fn of(results: &Results) -> Vec<String> {
    [
        incidents,
        throttling,
        overruled_clock,
        unsteady_control,
        wide_intervals,
        idle_device,
        crowded_out,
        out_of_time,
        on_a_tiler,
        debug_build,
    ]
    .map(|warning| warning(results))
    .into_iter()
    .flatten()
    .chain(on_directx(results))
    .collect()
}

/// Where wgpu's DirectX backend does other work than a native program would.
fn on_directx(results: &Results) -> impl Iterator<Item = String> {
    let measured = |part: &str| results.cases.iter().any(|case| case.figure().is_some() && case.id.contains(part));
    let differences = [
        (measured("clear/"), "wgpu gives DirectX no optimised clear value, so clears may miss the driver's fast path."),
        (
            results.device.shader_compiler.as_deref() == Some("fxc"),
            "Shaders were compiled by FXC: there is no dxcompiler.dll beside gpugauge, or it did not work here, or FXC \
             was asked for. WGPU_DX12_COMPILER=dxc insists on DXC.",
        ),
        (
            results.device.shader_compiler.as_deref() == Some("dxc")
                && results.device.shader_compiler_version.as_deref().is_some_and(is_old_dxc),
            "This DXC is older than 1.8.2502, the first that wgpu supports, so kernels may fail or be compiled badly.",
        ),
    ];
    differences
        .into_iter()
        .filter(|(applies, _)| *applies && results.device.backend == "dx12")
        .map(|(_, text)| text.to_owned())
}

/// A release has its year and month in the third place, where a build from source has 0. Old ones had Windows' number.
fn is_old_dxc(version: &str) -> bool {
    let numbers: Vec<u32> = version.split('.').flat_map(str::parse).collect();
    matches!(numbers[..], [10, 0, ..] | [1, 0..8, ..] | [1, 8, 1..2502, ..])
}

fn on_a_tiler(results: &Results) -> Option<String> {
    /// Arm, Apple and Imagination.
    const HIDE_SURFACES: [u32; 3] = [0x13b5, 0x106b, 0x1010];
    let is_tiler = HIDE_SURFACES.contains(&results.device.vendor_id) || results.device.name.starts_with("Apple");
    let stacks_opaque_layers = |case: &CaseResult| {
        case.figure().is_some()
            && case.id.starts_with("raster/fill/")
            && case.axis("blend") == Some("off")
            && case.axis("passes").is_none()
    };
    (is_tiler && results.cases.iter().any(stacks_opaque_layers)).then(|| {
        "This GPU removes hidden surfaces, and may still skip or slow the opaque layers of raster/fill. \
         Trust blend=on and passes=each there."
            .into()
    })
}

fn unsteady_control(results: &Results) -> Option<String> {
    let rates = || results.cases.iter().flat_map(|case| &case.rounds).filter_map(|round| round.control);
    let fall = 1.0 - quantile(rates(), 0.1)? / quantile(rates(), 0.9)?;
    (fall > CONTROL_TOLERANCE).then(|| {
        format!(
            "The control kernel's rate varied by {:.0}% during the run: the device was throttled or the machine was busy. \
             All data was kept. Close other programs, or add rounds.",
            fall * 100.0
        )
    })
}

fn wide_intervals(results: &Results) -> Option<String> {
    let figures = results.cases.iter().filter_map(|case| case.figure());
    let half_width = median(figures.filter_map(|figure| figure.interval).map(stats::half_width))?;
    (half_width > WIDE).then(|| {
        let width = spread(1.0, Some((1.0, 1.0 + half_width)));
        format!("The median interval is {width}. More rounds or a quieter machine narrow it.")
    })
}

fn idle_device(results: &Results) -> Option<String> {
    let share = results.busy_share.filter(|share| *share < BUSY_ENOUGH && results.device.tuning().keep_busy)?;
    let is_off = results.tuning.is_some_and(|tuning| !tuning.keep_busy);
    Some(format!(
        "The device had work for only {:.0}% of the sampling time, so its clocks may have stayed low. {}",
        share * 100.0,
        if is_off { "--keep-busy is off." } else { "The host was slow to feed it." }
    ))
}

fn incidents(results: &Results) -> Option<String> {
    let first = results.incidents.first()?;
    Some(match results.incidents.len() {
        1 => format!("A worker process had a fault: {first}."),
        count => {
            format!("Worker processes had {count} faults, which the file lists as `incidents`. The first: {first}.")
        }
    })
}

fn crowded_out(results: &Results) -> Option<String> {
    let count = results.cases.iter().filter(|case| case.was_crowded_out()).count();
    (count > 0).then(|| {
        format!(
            "{} not paired, for lack of memory beside the case held against it. Such ratios come from separate \
             samples, and are less sure. A larger --memory pairs them.",
            if count == 1 { "1 case was".into() } else { format!("{count} cases were") }
        )
    })
}

fn out_of_time(results: &Results) -> Option<String> {
    let settings = &results.settings;
    let (seconds, least) = (settings.budget_seconds?, settings.least_rounds.unwrap_or(settings.rounds));
    let is_short = |case: &&CaseResult| case.is_open() && case.rounds.len() < least as usize;
    let count = results.cases.iter().filter(is_short).count();
    (count > 0).then(|| {
        format!(
            "Within the --budget of {seconds} s, {count} of {} cases got fewer than {least} rounds.",
            results.cases.len()
        )
    })
}

fn debug_build(results: &Results) -> Option<String> {
    let host_timed = results.cases.iter().filter_map(|case| case.figure()).any(|figure| figure.clock == Clock::Cpu);
    (host_timed && results.tool.build == "debug")
        .then(|| "This debug build inflates CPU costs. Build with --release.".into())
}

#[cfg(test)]
mod tests {
    use crate::testing::synthetic::{case, run};

    #[test]
    fn the_wide_intervals_of_two_rounds_are_told_as_a_factor() {
        assert!(super::of(&run([case("a/b", 1.0, 406.0)]))[0].contains("is 407× either way."));
    }

    #[test]
    fn a_tilers_opaque_fill_rate_gets_a_warning() {
        let mut results = run([case("raster/fill/format=rgba8unorm/blend=off/samples=1/targets=1", 1.0, 0.01)]);
        assert_eq!(super::of(&results), [""; 0]);
        results.device.vendor_id = 0x13b5;
        assert!(matches!(&super::of(&results)[..], [only] if only.contains("hidden surfaces")));
    }

    #[test]
    fn only_a_dxc_that_is_known_to_be_old_is_called_so() {
        assert!(["10.0.19041.685", "1.7.2308.7", "1.8.2407.12"].into_iter().all(super::is_old_dxc));
        assert!(!["1.8.2502.11", "1.8.0.4900", "1.9.2602.1", ""].into_iter().any(super::is_old_dxc));
    }

    #[test]
    fn a_directx_run_says_where_wgpu_differs_from_a_native_program() {
        let mut results = run([case("clear/size/samples=1/size=256", 1.0, 0.01)]);
        assert_eq!(super::of(&results), [""; 0]);
        results.device.backend = "dx12".into();
        assert!(matches!(&super::of(&results)[..], [only] if only.contains("optimised clear value")));
    }
}
