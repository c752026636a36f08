//! Straight-line fits.

/// The least-squares slope of y against x; NaN with fewer than two distinct x.
pub fn slope(points: &[(f64, f64)]) -> f64 {
    let mean = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
    let rise: f64 = points.iter().map(|(x, y)| (x - mean) * y).sum();
    rise / points.iter().map(|(x, _)| (x - mean).powi(2)).sum::<f64>()
}

/// The least-squares slope on log-log axes: the observed order of errors against their step sizes.
pub fn log_log_slope(points: &[(f64, f64)]) -> f64 {
    slope(&points.iter().map(|(x, y)| (x.ln(), y.ln())).collect::<Vec<_>>())
}
