//! One run, or several, as a base.

use crate::analysis::stats::{LogEstimate, Noise, mean};
use crate::results::Results;

/// The runs of a folder that a new run is held against: those of its own device, or all if they share another.
pub fn same_device<'a>(runs: &[&'a Results], new: &Results) -> Result<Vec<&'a Results>, String> {
    let own: Vec<&Results> =
        runs.iter().copied().filter(|run| run.device.identity() == new.device.identity()).collect();
    let devices: indexmap::IndexSet<String> = runs.iter().map(|run| run.device.identity()).collect();
    match devices.len() {
        0 => Err("it holds no run but the new one".into()),
        1 => Ok(runs.to_vec()),
        _ if own.is_empty() => Err(format!(
            "it holds runs of several devices ({}), and none of {}. Name one file as the base.",
            Vec::from_iter(devices).join("; "),
            new.device.identity()
        )),
        _ => Ok(own),
    }
}

/// One run's figure over another's. If nothing has changed, their rounds vary alike. So a few steady rounds, held
/// against many that vary, are taken to have been lucky: the error is at least that of all the rounds pooled.
pub fn ratio_of_rounds(earlier: LogEstimate, new: LogEstimate) -> LogEstimate {
    let ratio = new.over(earlier);
    let noise = earlier.noise.zip(new.noise).zip(ratio.noise).map(|((a, b), apart)| {
        let rounds = |noise: Noise| noise.freedom + 1.0;
        let squares = |noise: Noise| noise.standard_error.powi(2) * rounds(noise) * noise.freedom;
        let pooled = (squares(a) + squares(b)) / (a.freedom + b.freedom) * (1.0 / rounds(a) + 1.0 / rounds(b));
        Noise { standard_error: apart.standard_error.max(pooled.sqrt()), ..apart }
    });
    LogEstimate { noise, ..ratio }
}

/// The chance that rounds which are all alike differ by this much. Being alike, they all help to tell the noise, so a
/// few noisy rounds in the base cannot hide a large change. The interval assumes no such thing, and must agree.
pub fn chance_if_alike(earlier: LogEstimate, new: LogEstimate) -> Option<f64> {
    let ratio = ratio_of_rounds(earlier, new);
    let (low, high) = ratio.interval()?;
    if (low..=high).contains(&1.0) {
        return ratio.p_value();
    }
    let freedom = earlier.noise?.freedom + new.noise?.freedom;
    LogEstimate { noise: Some(Noise { freedom, ..ratio.noise? }), ..ratio }.p_value()
}

/// A new figure over the mean of earlier ones. What those differ by, beyond their own intervals, is noise that
/// the new run has too.
pub fn ratio_to(earlier: &[LogEstimate], new: LogEstimate) -> Option<LogEstimate> {
    if let [only] = earlier {
        return Some(new.over(*only));
    }
    let count = earlier.len() as f64;
    let overall = LogEstimate::from_logs(&earlier.iter().map(|run| run.mean).collect::<Vec<_>>())?;
    let observed = overall.noise?.standard_error.powi(2) * count;
    let noises: Vec<Noise> = earlier.iter().filter_map(|run| run.noise).collect();
    let variances: Vec<f64> = noises.iter().map(|noise| noise.standard_error.powi(2)).collect();
    let within = if noises.is_empty() { 0.0 } else { mean(&variances) };
    let within_freedom = noises.iter().map(|noise| noise.freedom).sum::<f64>().max(1.0);
    let between = (observed - within).max(0.0);

    let own = new.noise.map_or((within, within_freedom), |noise| (noise.standard_error.powi(2), noise.freedom));
    let parts = [own, (within / count, within_freedom), (between * (1.0 + 1.0 / count), count - 1.0)];
    Some(LogEstimate { mean: new.mean - overall.mean, noise: Some(Noise::sum(&parts)) })
}
