//! What a time series comes to: its mean, range and frequency over an averaging window.

use super::period::period;

/// Below this many samples per period, extremes are sought between the samples.
const SPARSE: f64 = 40.0;

/// The statistics of one quantity, over whole periods if it oscillates.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Statistics {
    /// The final value.
    pub last: f64,
    /// The time average.
    pub mean: f64,
    /// The least value.
    pub min: f64,
    /// The greatest value.
    pub max: f64,
    /// Half of peak to peak.
    pub amplitude: f64,
    /// The root mean square about the mean.
    pub rms: f64,
    /// Cycles per unit time, if it oscillates.
    pub frequency: Option<f64>,
}

impl Statistics {
    /// The names that [`get`](Self::get) knows.
    pub const NAMES: [&'static str; 7] = ["last", "mean", "min", "max", "amplitude", "rms", "frequency"];

    /// The statistics of `(t, value)` samples, in order of time, from [`window_start`] on.
    pub fn of(samples: &[(f64, f64)], from: f64) -> Option<Self> {
        let &(end, last) = samples.last()?;
        let from = window_start(from, end).max(samples[0].0);
        let span = end - from;
        // A window of one period does not show that it repeats, but the stretch before it may.
        let period = period(since(samples, from)).or_else(|| {
            period(since(samples, from - span)).filter(|&period| (span / 2.0..1.01 * span).contains(&period))
        });
        let start = period.map_or(from, |period| from.max(end - period * (span / period + 0.01).floor()));

        let window = since(samples, start);
        let sparse = period.is_some_and(|period| (window.len() as f64) * period < SPARSE * (end - start));
        let (min, max) = (-greatest(window, -1.0, sparse), greatest(window, 1.0, sparse));
        let mean = last + average(samples, start, |value| value - last);
        let rms = average(samples, start, |value| (value - mean).powi(2)).sqrt();
        Some(Self { last, mean, min, max, amplitude: (max - min) / 2.0, rms, frequency: period.map(f64::recip) })
    }

    /// The statistic called `name`.
    pub fn get(&self, name: &str) -> Option<f64> {
        match name {
            "last" => Some(self.last),
            "mean" => Some(self.mean),
            "min" => Some(self.min),
            "max" => Some(self.max),
            "amplitude" => Some(self.amplitude),
            "rms" => Some(self.rms),
            "frequency" => self.frequency,
            _ => None,
        }
    }
}

/// Where the window starts for a series that stops at `end`: at `from`, or halfway if the series never gets past that.
pub fn window_start(from: f64, end: f64) -> f64 {
    if from < end { from } else { end / 2.0 }
}

/// The samples from time `start` on, allowing for round-off in the times.
fn since(samples: &[(f64, f64)], start: f64) -> &[(f64, f64)] {
    &samples[samples.partition_point(|sample| sample.0 < start - 1e-12 * start.abs())..]
}

/// The trapezoidal time average of `f(value)` from `start`, which may lie between samples, to the last sample.
fn average(samples: &[(f64, f64)], start: f64, f: impl Fn(f64) -> f64) -> f64 {
    let (mut integral, mut duration) = (0.0, 0.0);
    for pair in samples.windows(2).filter(|pair| pair[1].0 > start) {
        let [(t0, f0), (t1, f1)] = [pair[0], pair[1]].map(|(t, value)| (t, f(value)));
        let width = t1 - t0.max(start);
        integral += width * (f1 + (f0 - f1) * width / (t1 - t0) / 2.0);
        duration += width;
    }
    if duration > 0.0 { integral / duration } else { samples.last().map_or(f64::NAN, |sample| f(sample.1)) }
}

/// The greatest of `sign · value`; with `between`, smooth peaks are followed between the samples.
fn greatest(window: &[(f64, f64)], sign: f64, between: bool) -> f64 {
    let sampled = window.iter().map(|sample| sign * sample.1).fold(f64::NEG_INFINITY, f64::max);
    if !between {
        return sampled;
    }
    let peak = |five: &[(f64, f64)]| {
        let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|i| sign * five[i].1);
        let even = ((five[3].0 - five[2].0) / (five[2].0 - five[1].0) - 1.0).abs() < 1e-6;
        let smooth = a + c < 2.0 * b && b + d < 2.0 * c && c + e < 2.0 * d;
        (even && smooth && c >= b && c >= d).then(|| c + (d - b).powi(2) / (8.0 * (2.0 * c - b - d)))
    };
    window.windows(5).filter_map(peak).fold(sampled, f64::max)
}
