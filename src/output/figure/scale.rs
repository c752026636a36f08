//! The range of an axis and its ticks.

use crate::output::number::{significant, typeset};

/// A linear or logarithmic range.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// The value at the start of the axis.
    pub low: f64,
    /// The value at its end.
    pub high: f64,
    /// Whether equal ratios take equal lengths.
    pub logarithmic: bool,
}

/// The least and the greatest of `values`; `[∞, −∞]` if there are none.
pub fn bounds(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

impl Scale {
    /// Exactly from `low` to `high`.
    pub fn linear([low, high]: [f64; 2]) -> Self {
        Self { low, high, logarithmic: false }
    }

    /// A range that holds all of `values` that it can show, with a share `margin` of it to spare at each end.
    pub fn around(values: impl Iterator<Item = f64>, logarithmic: bool, margin: f64) -> Self {
        let placed = values.map(|value| if logarithmic { value.log10() } else { value });
        let [low, high] = bounds(placed.filter(|value| value.abs() < 1e300));
        let [low, high] = if low <= high { [low, high] } else { [0.0, 1.0] };
        let size = low.abs().max(high.abs());
        let spare = if logarithmic {
            (margin * (high - low)).max((0.5 - (high - low)) / 2.0)
        } else if high - low > 1e-11 * size && size > 1e-290 {
            margin * (high - low)
        } else if size > 1e-290 {
            0.05 * size
        } else {
            1.0
        };
        let [low, high] = [low - spare, high + spare]
            .map(|end| if logarithmic { 10_f64.powf(end.clamp(-307.0, 307.0)) } else { end });
        Self { low, high, logarithmic }
    }

    /// How far along the axis `value` lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        if self.logarithmic {
            (value.ln() - self.low.ln()) / (self.high.ln() - self.low.ln())
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    /// The ticks, about `wanted` of them with a label.
    pub fn ticks(&self, wanted: f64) -> Vec<(f64, Option<String>)> {
        let mut ticks = if self.logarithmic { self.decades(wanted) } else { self.steps(wanted) };
        ticks.retain(|tick| (-1e-9..=1.0 + 1e-9).contains(&self.share(tick.0)));
        ticks
    }

    fn steps(&self, wanted: f64) -> Vec<(f64, Option<String>)> {
        let rough = (self.high - self.low) / wanted.max(2.0);
        let power = 10_f64.powf(rough.log10().floor());
        let step =
            power * [1.0_f64, 2.0, 5.0].into_iter().find(|factor| 1.45 * factor * power >= rough).unwrap_or(10.0);
        let (decimals, size) = (-(1.001 * step).log10().floor(), self.low.abs().max(self.high.abs()));
        let label = |value: f64| {
            let plain = (2e-3..1e5).contains(&size);
            let decimals = decimals.max(0.0) as usize;
            typeset(&if plain { format!("{value:.decimals$}") } else { significant(value, 13) })
        };
        let first = (self.low / step).floor();
        let values = (0..40).map(|i| (first + f64::from(i)) * step);
        values.map(|value| (value, Some(label(value)))).collect()
    }

    fn decades(&self, wanted: f64) -> Vec<(f64, Option<String>)> {
        let (low, high) = (self.low.log10(), self.high.log10());
        let every = ((high - low) / (wanted + 2.0)).ceil().max(1.0) as i32;
        // With fewer than two powers of ten in view, the reader needs labels between them.
        let between = high.floor() - low.ceil() < 1.0;
        let mut ticks = Vec::new();
        for power in low.floor() as i32..=high.ceil() as i32 {
            for digit in 1..=if every == 1 { 9 } else { 1 } {
                let labelled = if digit == 1 {
                    power % every == 0
                } else {
                    between && (matches!(digit, 2 | 5) || digit == 3 && high - low < 0.8)
                };
                let label = labelled.then(|| typeset(&format!("{digit}e{power}")));
                ticks.push((f64::from(digit) * 10_f64.powi(power), label));
            }
        }
        ticks
    }
}
