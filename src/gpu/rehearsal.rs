//! Runs ever larger parts of a user's shader before the whole, so that a watchdog never has to end it.

use super::Fault;
use super::encode::{Recorder, Stamps};
use crate::units::scaled;
use crate::workload::{Part, Step, Unproven};
use std::time::Instant;

const GROWTH: u32 = 8;
const DIVISORS: [u32; 3] = [GROWTH.pow(3), GROWTH.pow(2), GROWTH];

pub fn rehearse(recorder: &mut Recorder, unproven: &Unproven) -> Result<(), Fault> {
    let longest = recorder.resources.gpu.tuning.longest_run_seconds;
    let mut run = |part| seconds(recorder, &(unproven.part)(part));
    if unproven.is_divisible {
        return within(longest, run);
    }
    // One run comes before the two of a sample. The first also uploads and compiles.
    match run(Part::WHOLE)? {
        first if first <= longest => Ok(()),
        _ => run(Part::WHOLE)
            .and_then(|taken| if taken > longest { Err(too_long("it", taken, longest)) } else { Ok(()) }),
    }
}

fn too_long(part: &str, taken: f64, longest: f64) -> Fault {
    Fault::Failed(format!(
        "too long to run: {part} took {}, and a run may take {} on this device. Give it a smaller size, and set the \
         values that bound its loops",
        scaled(taken, "s"),
        scaled(longest, "s"),
    ))
}

fn seconds(recorder: &mut Recorder, steps: &[Step]) -> Result<f64, Fault> {
    let gpu = recorder.resources.gpu;
    let mut encoder = gpu.encoder();
    steps.iter().try_for_each(|step| recorder.record(&mut encoder, step, Stamps::default()))?;
    let commands = encoder.finish();
    gpu.wait()?;
    let began = Instant::now();
    gpu.queue.submit([commands]);
    gpu.wait().map(|_| began.elapsed().as_secs_f64())
}

/// Stops before any part that is expected to take more than `longest` seconds.
fn within(longest: f64, mut run: impl FnMut(Part) -> Result<f64, Fault>) -> Result<(), Fault> {
    // A first run also uploads.
    let fixed = run(Part::FixedCost)?.min(run(Part::FixedCost)?);
    // Parts that do not fill the device all take the same time, so that one part cannot tell how the next will grow.
    let is_too_long = |taken: f64| taken + (taken - fixed).max(0.0) * f64::from(GROWTH - 1) > longest;
    for divisor in DIVISORS {
        let mut taken = run(Part::OneIn(divisor))?;
        // A first run may compile, and any run may be disturbed.
        if is_too_long(taken) {
            taken = taken.min(run(Part::OneIn(divisor))?);
        }
        if is_too_long(taken) {
            return Err(too_long(&format!("1/{divisor} of it"), taken, longest));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    const LONGEST: f64 = 0.5;

    /// Whether a shader passes, and its longest submission, the whole included. The device runs it in whole fills.
    fn rehearsed(fixed: f64, whole: f64, fills: u32) -> (bool, f64) {
        let mut longest = 0f64;
        let passed = within(LONGEST, |part| {
            let run = if let Part::OneIn(divisor) = part { fills.div_ceil(divisor) } else { 0 };
            let seconds = fixed + whole * f64::from(run) / f64::from(fills);
            longest = longest.max(seconds);
            Ok(seconds)
        });
        (passed.is_ok(), if passed.is_ok() { fixed + whole } else { longest })
    }

    #[test]
    fn a_shader_that_would_outlast_a_watchdog_is_stopped_by_short_submissions() {
        for (whole, fills) in [(0.7, 4096), (3.0, 4096), (20.0, 4096), (200.0, 4096), (2.4, 8), (0.8, 16)] {
            let (passed, longest) = rehearsed(0.001, whole, fills);
            assert!(!passed && longest < LONGEST, "{whole}: {longest}");
        }
    }

    #[test]
    fn no_submission_is_too_long_unless_the_first_part_is() {
        let mut random = crate::testing::seeded(31);
        for _ in 0..2000 {
            let (fills, fixed) = (2f64.powf(random.random_range(0.0..14.0)) as u32, random.random_range(0.0..0.2));
            let first_part = 0.25 * 10f64.powf(random.random_range(-5.0..0.0));
            let whole = first_part * f64::from(fills) / f64::from(fills.div_ceil(DIVISORS[0]));
            assert!(rehearsed(fixed, whole, fills).1 <= LONGEST, "{fixed}, {whole}, {fills}");
        }
    }

    #[test]
    fn a_fixed_cost_is_not_taken_for_work() {
        for (fixed, whole) in [(0.05, 0.3), (0.4 * LONGEST, 0.001), (0.0002, 0.00001)] {
            assert!(rehearsed(fixed, whole, 4096).0, "{fixed}, {whole}");
        }
    }
}
