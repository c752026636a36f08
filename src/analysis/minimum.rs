//! The minimum of a function of one variable.

/// Where `f` is least in `[low, high]`: the best of `trials + 1` even samples, refined by golden sections.
pub fn minimum(f: impl Fn(f64) -> f64, [low, high]: [f64; 2], trials: usize) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_749_894_9;
    let gap = (high - low) / trials as f64;
    let samples = (0..=trials).map(|i| low + gap * i as f64).map(|x| (x, f(x)));
    let best = samples.fold((low, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best }).0;

    let (mut a, mut b) = ((best - gap).max(low), (best + gap).min(high));
    let (mut left, mut right) = (f(b - GOLDEN * (b - a)), f(a + GOLDEN * (b - a)));
    for _ in 0..40 {
        if left < right {
            b = a + GOLDEN * (b - a);
            (left, right) = (f(b - GOLDEN * (b - a)), left);
        } else {
            a = b - GOLDEN * (b - a);
            (left, right) = (right, f(a + GOLDEN * (b - a)));
        }
    }
    (a + b) / 2.0
}
