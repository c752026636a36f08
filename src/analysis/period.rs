//! Whether a signal oscillates, and with what period.
//!
//! The spectrum's highest peak gives a first guess. The period is then the lag T that best fits
//! x(t) = a x(t + T) + b + c t, which is exact for any wave form with linear drift or exponential growth.

use std::f64::consts::PI;

use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

use super::minimum::minimum;
use super::slope::slope;
use crate::grid::samples::Window;

/// The fewest periods that show a repetition.
const FEWEST_CYCLES: f64 = 1.6;
/// A signal oscillates if its misfit at the period is at most this share of that a quarter period earlier.
const OSCILLATES: f64 = 0.4;
/// Above this share a multiple of the strongest wave's period may be the true one.
const REPEATS: f64 = 0.1;

/// The period of `(t, value)` samples; `None` if they are steady, monotone, noise, or too short to tell.
pub fn period(samples: &[(f64, f64)]) -> Option<f64> {
    if samples.len() < 8 || samples.iter().any(|sample| !sample.1.is_finite()) {
        return None;
    }
    let interval = (samples[samples.len() - 1].0 - samples[0].0) / (samples.len() - 1) as f64;
    let values = evenly(samples, interval)?;
    let guess = strongest_wave(&values)?;
    let signal = Signal { values: smoothed(&values, (guess / 8.0) as usize), stride: (guess / 48.0).max(1.0) as usize };
    if turning_points(&signal.values) < 2 {
        return None;
    }

    let longest = (values.len() - 1) as f64 / FEWEST_CYCLES;
    let repetition = |multiple: usize| {
        let expected = guess * multiple as f64;
        let lag = signal.best_lag(expected, 0.2 * guess);
        (lag <= longest).then(|| (lag, signal.misfit(lag) / signal.misfit(lag - guess / 4.0)))
    };
    let first = repetition(1)?;
    let closer = (2..=4).map_while(repetition).find(|found| first.1 > REPEATS && found.1 < first.1 / 10.0);
    let (mut period, misfit) = closer.unwrap_or(first);
    if misfit.is_nan() || misfit > OSCILLATES {
        return None;
    }

    // A lag of many periods divides the error by as many, while the signal stays coherent.
    let mut cycles = 2.0;
    while 2.0 * cycles * period < values.len() as f64 {
        let lag = signal.best_lag(cycles * period, 0.2 * guess);
        if signal.misfit(lag) > OSCILLATES * signal.misfit(lag - guess / 4.0) {
            break;
        }
        period = lag / cycles;
        cycles *= 2.0;
    }
    Some(period * interval)
}

/// The values at even intervals, scaled to span 0 to 1; `None` if they differ by round-off alone.
fn evenly(samples: &[(f64, f64)], interval: f64) -> Option<Vec<f64>> {
    let (times, values): (Vec<f64>, Vec<f64>) = samples.iter().copied().unzip();
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let range = values.iter().copied().fold(f64::NEG_INFINITY, f64::max) - low;
    let at = |t: f64| Window::<4>::around(&times, t).nodes().map(|(i, w)| w * (values[i] - low) / range).sum::<f64>();
    (range > 1e-10 * low.abs() && range > 1e-13)
        .then(|| (0..times.len()).map(|i| at(times[0] + interval * i as f64)).collect())
}

/// The period, in samples, of the highest peak in the spectrum of the detrended and Hann-windowed values.
fn strongest_wave(values: &[f64]) -> Option<f64> {
    let n = values.len() as f64;
    let trend = slope(&values.iter().enumerate().map(|(i, &value)| (i as f64, value)).collect::<Vec<_>>());
    let hann = |i: usize| (PI * (i as f64 + 0.5) / n).sin().powi(2);
    let level = |i: usize| values[i] - trend * i as f64;
    let mean = (0..values.len()).map(|i| hann(i) * level(i)).sum::<f64>() / (n / 2.0);

    let size = (8 * values.len()).next_power_of_two();
    let mut spectrum: Vec<Complex64> =
        (0..values.len()).map(|i| Complex64::new(hann(i) * (level(i) - mean), 0.0)).collect();
    spectrum.resize(size, Complex64::new(0.0, 0.0));
    FftPlanner::<f64>::new().plan_fft_forward(size).process(&mut spectrum);

    let power = |k: usize| spectrum[k].norm_sqr();
    let peaks = ((1.4 * size as f64 / n) as usize..=size / 2).filter(|&k| power(k) >= power(k - 1).max(power(k + 1)));
    peaks.max_by(|&a, &b| power(a).total_cmp(&power(b))).map(|k| size as f64 / k as f64)
}

/// Moving averages over `width` values, which remove fast noise and keep every period as it is.
fn smoothed(values: &[f64], width: usize) -> Vec<f64> {
    let width = width.max(1);
    let mut sums = vec![0.0];
    for (i, value) in values.iter().enumerate() {
        sums.push(sums[i] + value);
    }
    sums.windows(width + 1).map(|run| (run[width] - run[0]) / width as f64).collect()
}

/// How often values that span 0 to 1 turn back by more than 2%.
fn turning_points(values: &[f64]) -> usize {
    let (mut low, mut high, mut rising, mut legs) = (values[0], values[0], None, 0_usize);
    for &value in values {
        (low, high) = (low.min(value), high.max(value));
        let (up, down) = (value > low + 0.02, value < high - 0.02);
        if (up && rising != Some(true)) || (down && rising != Some(false)) {
            rising = Some(up && rising != Some(true));
            (low, high, legs) = (value, value, legs + 1);
        }
    }
    legs.saturating_sub(1)
}

/// Evenly spaced values, of which every `stride`-th is enough for a fit.
struct Signal {
    values: Vec<f64>,
    stride: usize,
}

impl Signal {
    /// The lag of least misfit within `reach` of `expected`.
    fn best_lag(&self, expected: f64, reach: f64) -> f64 {
        minimum(|lag| self.misfit(lag), [expected - reach, expected + reach], 12)
    }

    /// The mean square residual of x(i) = a x(i + lag) + b + c i with a ≥ 0; infinite if the overlap is too short.
    fn misfit(&self, lag: f64) -> f64 {
        let overlap = (self.values.len() as f64 - lag).max(0.0) as usize;
        let indices = (0..overlap).step_by(self.stride);
        if indices.len() < 4 {
            return f64::INFINITY;
        }
        let now = detrended(indices.clone().map(|i| self.values[i]).collect());
        let later = detrended(indices.map(|i| self.at(i as f64 + lag)).collect());
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let gain = (dot(&now, &later) / dot(&later, &later)).max(0.0);
        now.iter().zip(&later).map(|(now, later)| (now - gain * later).powi(2)).sum::<f64>() / now.len() as f64
    }

    /// The cubic interpolant at a fractional index.
    fn at(&self, index: f64) -> f64 {
        let first = (index as usize).saturating_sub(1).min(self.values.len() - 4);
        let window = Window::<4>::around(&[0.0, 1.0, 2.0, 3.0], index - first as f64);
        window.nodes().map(|(i, weight)| weight * self.values[first + i]).sum()
    }
}

/// `values` less their least-squares line.
fn detrended(mut values: Vec<f64>) -> Vec<f64> {
    let n = values.len() as f64;
    let offset = |i: usize| i as f64 - (n - 1.0) / 2.0;
    let mean = values.iter().sum::<f64>() / n;
    let trend = values.iter().enumerate().map(|(i, value)| offset(i) * value).sum::<f64>() * 12.0 / (n * (n * n - 1.0));
    values.iter_mut().enumerate().for_each(|(i, value)| *value -= mean + trend * offset(i));
    values
}
