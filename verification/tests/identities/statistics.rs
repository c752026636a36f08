//! Statistics of signals whose mean, range and frequency are known.

use std::f64::consts::TAU;

use immerse::internals::analysis::statistics::Statistics;

/// The statistics of `signal` sampled every `step` up to `end`, over `t ≥ from`.
fn statistics(signal: impl Fn(f64) -> f64, step: f64, [from, end]: [f64; 2]) -> Statistics {
    let times = (0..=(end / step).round() as usize).map(|i| i as f64 * step);
    Statistics::of(&times.map(|t| (t, signal(t))).collect::<Vec<_>>(), from).unwrap()
}

/// Repeatable white noise between −1 and 1.
fn noise(t: f64) -> f64 {
    let mixed = (t.to_bits() ^ (t.to_bits() >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ (mixed >> 32)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 11) as f64 / 2_f64.powi(52) - 1.0
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

#[test]
fn a_sine_is_averaged_over_whole_periods_at_any_phase() {
    for phase in (0..12).map(|i| 0.53 * f64::from(i)) {
        for end in [2.0, 2.2, 3.0, 3.4, 3.9, 4.7, 21.3] {
            let found = statistics(|t| 3.0 + 0.5 * (TAU * t + phase).sin(), 0.005, [1.0, end]);
            assert_near(found.frequency.unwrap(), 1.0, 1e-6);
            assert_near(found.mean, 3.0, 1e-6);
            assert_near(found.amplitude, 0.5, 1e-4);
            assert_near(found.rms, 0.5 / 2_f64.sqrt(), 1e-6);
        }
    }
}

#[test]
fn two_periods_give_the_frequency_despite_drift_decay_harmonics_and_noise() {
    for phase in (0..12).map(|i| 0.53 * f64::from(i)) {
        let wave = |t: f64| (TAU * 0.7 * t + phase).sin();
        let frequency = |signal: &dyn Fn(f64) -> f64| statistics(signal, 0.004, [0.0, 2.9]).frequency.unwrap();
        assert_near(frequency(&|t| wave(t) + 0.5 * t), 0.7, 1e-5);
        assert_near(frequency(&|t| 1.0 + wave(t) * (-0.4 * t).exp()), 0.7, 1e-5);
        assert_near(frequency(&|t| wave(t) + 0.5 * wave(2.0 * t) + 0.6 * wave(3.0 * t)), 0.7, 1e-5);
        assert_near(frequency(&|t| wave(t) + 0.2 * (31.3 * t).fract()), 0.7, 2e-3);
        assert_near(frequency(&|t| wave(t) + 0.1 * noise(t + phase)), 0.7, 7e-3);
    }
}

#[test]
fn a_stronger_harmonic_does_not_hide_the_period() {
    let found = statistics(|t| 0.4 * (TAU * t).sin() + (2.0 * TAU * t + 1.0).sin(), 0.01, [0.0, 4.6]);
    assert_near(found.frequency.unwrap(), 1.0, 1e-5);
    assert_near(found.mean, 0.0, 1e-5);
}

#[test]
fn sparse_samples_keep_frequency_and_amplitude() {
    for phase in (0..12).map(|i| 0.53 * f64::from(i)) {
        let found = statistics(|t| (TAU * t + phase).sin(), 0.11, [0.0, 3.3]);
        assert_near(found.frequency.unwrap(), 1.0, 2e-3);
        assert_near(found.amplitude, 1.0, 6e-3);
    }
}

#[test]
fn signals_that_do_not_oscillate_have_no_frequency() {
    let signals: [&dyn Fn(f64) -> f64; 8] = [
        &|_| 1.5,
        &|t| 1.5 + 1e-15 * noise(t),
        &|t| t,
        &|t| 1.0 + (-3.0 * t).exp(),
        &|t| (5.0 * (t - 2.0)).tanh(),
        &|t| (-4.0 * (t - 2.0).powi(2)).exp(),
        &|t| (-t).exp() + 0.05 * noise(t),
        &noise,
    ];
    for (index, signal) in signals.iter().enumerate() {
        for step in [0.001, 0.003, 0.01, 0.02] {
            assert_eq!(statistics(signal, step, [1.0, 4.0]).frequency, None, "signal {index}, step {step}");
        }
    }
}

#[test]
fn a_ramp_is_averaged_over_the_window_alone() {
    let found = statistics(|t| t, 0.25, [1.0, 3.0]);
    assert_eq!([found.last, found.mean, found.min, found.max, found.amplitude], [3.0, 2.0, 1.0, 3.0, 1.0]);
}
