//! The guides' advice, ranked by what following it gains or loses on the device.

use super::speed_ratio;
use crate::guides::Guide;
use crate::results::Results;

const LEAST_EFFECT: f64 = 1.1;
const MOST_ITEMS: usize = 8;

#[derive(serde::Serialize)]
pub struct Advice<'a> {
    pub claim: &'a str,
    pub advice: &'a str,
    /// The speed with the advice followed, over the speed without. Below 1, it does harm on this device.
    pub effect: f64,
}

pub fn advice<'a>(guides: &'a [Guide], results: &Results) -> Vec<Advice<'a>> {
    let weighed = guides.iter().flat_map(|guide| &guide.claims).filter_map(|claim| {
        let (first, last) = claim.expect.ratios().first().zip(claim.expect.ratios().last())?;
        let ratio = speed_ratio(results, &first.of, &last.to).ok()?;
        // A claim names the advised way first if it expects a ratio above 1, and second if below.
        let effect =
            if first.bounds.max < 1.0 { ratio.inverse() } else { Some(ratio).filter(|_| first.bounds.min > 1.0)? };
        let matters = effect.exceeds(LEAST_EFFECT) || effect.inverse().exceeds(LEAST_EFFECT);
        Some(Advice { claim: claim.id(), advice: claim.advice.as_deref().filter(|_| matters)?, effect: effect.value() })
    });
    let mut ranked: Vec<Advice> = weighed.collect();
    ranked.sort_by(|a, b| b.effect.ln().abs().total_cmp(&a.effect.ln().abs()));
    let mut seen = std::collections::HashSet::new();
    ranked.into_iter().filter(|item| seen.insert(item.advice)).take(MOST_ITEMS).collect()
}
