//! What does it cost to clear a surface, now and later?
//!
//! No surface is cleared twice in a sample. Each is dirtied beforehand and inspected afterwards, outside the
//! timed submission, so a driver has no clear that it could skip as redundant or dead.

mod color;
mod deferred;
mod depth;

pub use color::{color, size};
pub use deferred::deferred;
pub use depth::{combined, depth};

use super::kit::surfaces::ARBITRARY;
use super::{Case, Experiment};
use crate::results::Unit;
use crate::workload::{Color, Job, Plan, Rect, Scale, TextureId, TextureSpec, Workload, hash};

const SIDE: u32 = 1024;
const PIXELS: u64 = SIDE as u64 * SIDE as u64;

fn clearing(build: fn(&Case) -> Workload) -> Experiment {
    Experiment {
        counting: "One pixel of one surface, whatever its samples. Each clear's fixed cost is included.",
        unit: Unit::Pixels,
        ..Experiment::of(build)
    }
}

fn value_of(case: &Case) -> Color {
    match case.name("value") {
        "zero" => [0.0; 4],
        "one" => [1.0; 4],
        _ => ARBITRARY,
    }
}

/// As many sets of surfaces as fit in 256 MiB, one for each repeat. Only those that a sample uses are created.
fn surface_sets<const N: usize>(plan: &mut Plan, specs: [&TextureSpec; N]) -> (Vec<[TextureId; N]>, Scale) {
    let count = ((256 << 20) / specs.iter().map(|spec| spec.bytes()).sum::<u64>()).clamp(2, 256) as u32;
    ((0..count).map(|_| specs.map(|spec| plan.texture(spec.clone()))).collect(), Scale::serial(2, count))
}

fn used<T>(sets: &[T], job: Job) -> std::slice::Iter<'_, T> {
    sets[..job.repeats as usize].iter()
}

/// A pixel that changes with every sample and surface. The last row is left to [`corner`].
fn somewhere(job: Job, surface: TextureId, side: u32) -> Rect {
    let random = hash(job.nonce ^ surface.0 as u32);
    Rect::pixel(random % side, (random >> 16) % (side - 1))
}

fn corner(side: u32) -> Rect {
    Rect::pixel(side - 1, side - 1)
}
