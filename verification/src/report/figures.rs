//! The figures of a study: its ladders on log-log axes, and its further plots.

use immerse::internals::analysis::slope::log_log_slope;
use immerse::internals::output::escape::file_stem;
use immerse::internals::output::figure::{Axis, Figure, Line, Style};

use super::document::Shown;
use crate::runner::Verdict;
use crate::study::{Curves, Ladder};

/// The most ladders in one figure.
const LADDERS: usize = 5;

/// One figure for the ladders that refine the same thing, then one for each plot.
pub fn of(verdict: &Verdict) -> Vec<Shown> {
    let mut groups: Vec<Vec<&Ladder>> = Vec::new();
    for ladder in &verdict.findings.ladders {
        match groups.iter_mut().find(|group| group[0].against == ladder.against && group.len() < LADDERS) {
            Some(group) => group.push(ladder),
            None => groups.push(vec![ladder]),
        }
    }
    let figures = groups.iter().map(|group| ladders(group)).chain(verdict.findings.plots.iter().map(curves));
    let shown = |(index, (figure, caption)): (usize, (Figure, String))| Shown {
        stem: format!("{}-{}", file_stem(verdict.study.id), index + 1),
        figure,
        caption,
    };
    figures.enumerate().map(shown).collect()
}

fn ladders(ladders: &[&Ladder]) -> (Figure, String) {
    let line = |ladder: &&Ladder| Line {
        slope: reference_slope(ladder),
        ..Line::new(ladder.name.as_str(), ladder.rungs.clone(), Style::Marked)
    };
    let against = ladders[0].against;
    let figure =
        Figure::new(Axis::logarithmic(against), Axis::logarithmic("error"), ladders.iter().map(line).collect());
    (figure, format!("Errors against {against}, with reference slopes."))
}

/// The whole order in the ladder's band that is nearest to the observed one; failing that, the band's middle.
fn reference_slope(ladder: &Ladder) -> Option<f64> {
    let (low, high) = (*ladder.order.start(), *ladder.order.end());
    let observed = log_log_slope(&ladder.rungs);
    let slope = if low.ceil() <= high { observed.round().clamp(low.ceil(), high.floor()) } else { (low + high) / 2.0 };
    slope.is_finite().then_some(slope)
}

fn curves(plot: &Curves) -> (Figure, String) {
    let line = |(name, points): &(String, Vec<(f64, f64)>)| {
        Line::new(name.as_str(), points.clone(), if points.len() <= 24 { Style::Marked } else { Style::Curve })
    };
    let [x, y] = [0, 1].map(|axis| Axis { logarithmic: plot.logarithmic[axis], ..Axis::linear(plot.labels[axis]) });
    (Figure::new(x, y, plot.curves.iter().map(line).collect()), plot.title.clone())
}
