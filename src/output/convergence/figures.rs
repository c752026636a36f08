//! The figures of a convergence study.

use super::ConvergenceReport;
use crate::analysis::convergence::Convergence;
use crate::analysis::slope::log_log_slope;
use crate::output::figure::{Axis, Figure, Line, Style};
use crate::output::number::rounded;

/// The values against the step size, with the finest one's error bar, and the fit down to its limit.
pub fn values(study: &Convergence, [against, name]: [&str; 2]) -> Figure {
    let runs = study.runs();
    let mut bars = vec![0.0; runs.len()];
    bars[runs.len() - 1] = study.uncertainty();
    let mut lines = vec![Line { bars, ..Line::new("runs", runs.to_vec(), Style::Points) }];
    if let (Some(order), Some(limit)) = (study.order(), study.extrapolated()) {
        let sizes = (0..=40).map(|i| runs[0].0 * f64::from(i) / 40.0);
        let fit = sizes.filter_map(|h| Some((h, study.fitted(h)?))).collect();
        lines.insert(0, Line::new(format!("order {}", rounded(order, 3)), fit, Style::Guide));
        lines.push(Line::new("extrapolated", vec![(0.0, limit)], Style::Points));
    }
    let x = Axis { range: Some([0.0, runs[0].0]), ..Axis::linear(against) };
    Figure::new(x, Axis::linear(name), lines)
}

/// The change from each run to the next, on log-log axes.
pub fn changes(study: &Convergence, [against, name]: [&str; 2]) -> Figure {
    let changes = study.runs().windows(2).map(|pair| (pair[0].0, (pair[1].1 - pair[0].1).abs())).collect();
    Figure::new(Axis::logarithmic(against), Axis::logarithmic(format!("change in {name}")), vec![ladder("", changes)])
}

/// The errors against the exact solution if there is one, and else the self-convergence of the fields.
pub fn overview(report: &ConvergenceReport) -> Figure {
    errors(report).unwrap_or_else(|| fields(report))
}

/// The final errors against the exact solution, if there is one.
pub fn errors(report: &ConvergenceReport) -> Option<Figure> {
    let last = report.entries.iter().filter(|entry| entry.statistic == "last");
    let lines: Vec<Line> = last
        .filter_map(|entry| Some(ladder(entry.quantity.strip_prefix("error.")?, entry.study.runs().to_vec())))
        .collect();
    (!lines.is_empty()).then(|| Figure::new(Axis::logarithmic(report.refined()), Axis::logarithmic("error"), lines))
}

/// The differences between the fields of each run and the next.
pub fn fields(report: &ConvergenceReport) -> Figure {
    let lines = report.fields.iter().map(|(name, differences)| ladder(name, differences.clone())).collect();
    Figure::new(Axis::logarithmic(report.refined()), Axis::logarithmic("difference from the next run"), lines)
}

/// A line with a triangle of the whole slope nearest to its own.
fn ladder(name: &str, points: Vec<(f64, f64)>) -> Line {
    let slope = Some(log_log_slope(&points).round()).filter(|&slope| slope >= 1.0);
    Line { slope, ..Line::new(name, points, Style::Marked) }
}
