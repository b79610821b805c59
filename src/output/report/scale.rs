//! From figures to places on a chart.

/// A share as a percentage, short enough to write into a page.
pub fn percent(share: f64) -> f64 {
    (share.clamp(0.0, 1.0) * 1e4).round() / 100.0
}

#[derive(Clone, Copy)]
pub struct Scale {
    low: f64,
    high: f64,
    pub is_log: bool,
}

impl Scale {
    pub fn linear(low: f64, high: f64) -> Self {
        Self { low, high: if high > low { high } else { low + 1.0 }, is_log: false }
    }

    pub fn log(low: f64, high: f64) -> Self {
        Self { low, high: high.max(low * 1.01), is_log: true }
    }

    /// From zero, unless the figures span so much that the small ones would vanish.
    pub fn around(values: &[f64]) -> Self {
        let (least, most) =
            values.iter().fold((f64::INFINITY, 0.0f64), |(least, most), value| (least.min(*value), most.max(*value)));
        if most > 8.0 * least { Self::log(least / 1.5, most * 1.6) } else { Self::linear(0.0, most * 1.2) }
    }

    /// From 0 to 1. What lies outside is held at the edge.
    pub fn share(self, value: f64) -> f64 {
        let warp = |value: f64| if self.is_log { value.ln() } else { value };
        (warp(value.clamp(self.low, self.high)) - warp(self.low)) / (warp(self.high) - warp(self.low))
    }

    /// At most six round values.
    pub fn ticks(self) -> Vec<f64> {
        const MOST: usize = 6;
        let round = |from: f64, to: f64, digits: &'static [f64]| {
            (from.log10().floor() as i32..=to.log10().ceil() as i32)
                .flat_map(move |power| digits.iter().map(move |digit| digit * 10f64.powi(power)))
        };
        if !self.is_log {
            let step = round(self.high / 10.0, self.high, &[1.0, 2.0, 5.0])
                .find(|step| self.high / step < MOST as f64)
                .unwrap_or(self.high);
            return (0..MOST).map(|count| count as f64 * step).filter(|tick| *tick <= self.high).collect();
        }
        let inside = |digits| {
            round(self.low, self.high, digits).filter(|tick| (self.low..=self.high).contains(tick)).collect::<Vec<_>>()
        };
        let choices = [inside(&[1.0, 2.0, 5.0]), inside(&[1.0, 3.0])];
        choices.into_iter().find(|ticks| ticks.len() <= MOST).unwrap_or_else(|| {
            let decades = inside(&[1.0]);
            decades.iter().copied().step_by(decades.len().div_ceil(MOST).max(1)).collect()
        })
    }
}
