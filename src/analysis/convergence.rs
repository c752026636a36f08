//! From the results of ever finer runs to an order, a limit and an uncertainty.

use std::fmt;

use super::minimum::minimum;
use crate::{Error, Result};

/// Changes that shrink at a lower order than this show no sign of a limit.
const LOWEST_ORDER: f64 = 0.2;

/// How the three finest results behave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// They approach a limit from one side, by ever smaller changes.
    Asymptotic,
    /// The changes shrink but alternate in sign, so there is no order to measure.
    Oscillatory,
    /// The changes do not shrink. The uncertainty is then no more than a hint.
    Diverging,
    /// They differ by round-off alone.
    RoundOff,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Asymptotic => "asymptotic",
            Self::Oscillatory => "oscillatory",
            Self::Diverging => "diverging",
            Self::RoundOff => "round-off",
        })
    }
}

/// A convergence study of one number, from its values at three or more resolutions.
///
/// It fits f(h) = f₀ + C hᵖ: exactly through three runs, and by least squares with weights 1/h through more. The
/// uncertainty of the finest value is a grid convergence index, that is, an estimate of its error times a safety factor.
///
/// ```
/// use immerse::{Convergence, Verdict};
///
/// // The perimeters of regular polygons in a circle of unit diameter, against the share of a turn per side.
/// let runs = [16.0_f64, 32.0, 64.0].map(|sides| (1.0 / sides, sides * (std::f64::consts::PI / sides).sin()));
/// let study = Convergence::new(&runs, 2.0)?;
/// assert_eq!(study.verdict(), Verdict::Asymptotic);
/// assert!((study.order().unwrap() - 2.0).abs() < 0.01);
/// assert!((study.value() - std::f64::consts::PI).abs() < study.uncertainty());
/// # Ok::<(), immerse::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Convergence {
    runs: Vec<(f64, f64)>,
    verdict: Verdict,
    fit: Option<PowerLaw>,
    uncertainty: f64,
}

impl Convergence {
    /// The study of `runs`, each a step size and the value found with it, in any order.
    ///
    /// `formal_order` is the order that the method has in theory. The uncertainty never relies on a higher one.
    ///
    /// # Errors
    /// With fewer than three runs, sizes that are not positive and distinct, or a value that is not finite.
    pub fn new(runs: &[(f64, f64)], formal_order: f64) -> Result<Self> {
        let runs = validated(runs, formal_order)?;
        let finest = &runs[runs.len() - 3..];
        let (coarse_change, fine_change) = (finest[1].1 - finest[0].1, finest[2].1 - finest[1].1);
        let range = coarse_change.abs().max(fine_change.abs()).max((coarse_change + fine_change).abs());
        let size = finest.iter().map(|run| run.1.abs()).fold(0.0, f64::max);
        // Noise about zero has no digit in common from run to run.
        let noise = size < 1e-10 && range > 0.2 * size;
        let fit = PowerLaw::through(&runs);

        let (verdict, uncertainty) = if noise {
            (Verdict::RoundOff, range)
        } else if fine_change.abs() <= 1e-11 * size {
            (Verdict::RoundOff, fine_change.abs().max(f64::EPSILON * size))
        } else if coarse_change * fine_change < 0.0 && fine_change.abs() < coarse_change.abs() {
            (Verdict::Oscillatory, 1.5 * range.max(two_term_error(finest, formal_order)))
        } else if coarse_change * fine_change <= 0.0 || PowerLaw::through(finest).order.min(fit.order) < LOWEST_ORDER {
            (Verdict::Diverging, 3.0 * range)
        } else {
            (Verdict::Asymptotic, convergence_index(&runs, &fit, formal_order))
        };
        Ok(Self { runs, verdict, fit: (verdict == Verdict::Asymptotic).then_some(fit), uncertainty })
    }

    /// The step sizes and values, coarsest first.
    pub fn runs(&self) -> &[(f64, f64)] {
        &self.runs
    }

    /// The value of the finest run.
    pub fn value(&self) -> f64 {
        self.runs[self.runs.len() - 1].1
    }

    /// How far [`value`](Self::value) may be from the limit, either way.
    pub fn uncertainty(&self) -> f64 {
        self.uncertainty
    }

    /// How the three finest results behave.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The observed order p, if the verdict is asymptotic.
    pub fn order(&self) -> Option<f64> {
        self.fit.map(|fit| fit.order)
    }

    /// The Richardson value f₀ if the verdict is asymptotic, and the finest value at round-off.
    pub fn extrapolated(&self) -> Option<f64> {
        self.fitted(0.0).or((self.verdict == Verdict::RoundOff).then(|| self.value()))
    }

    /// The fit at step size `h`, if there is one.
    pub(crate) fn fitted(&self, h: f64) -> Option<f64> {
        self.fit.map(|fit| fit.at(h))
    }
}

/// The runs, coarsest first.
fn validated(runs: &[(f64, f64)], formal_order: f64) -> Result<Vec<(f64, f64)>> {
    if runs.len() < 3 {
        return Err(Error::input(format!("a convergence study needs at least 3 runs, not {}", runs.len())));
    }
    if !(0.5..=16.0).contains(&formal_order) {
        return Err(Error::input(format!("the formal order is {formal_order}; it must lie between 0.5 and 16")));
    }
    if let Some((h, value)) = runs.iter().find(|(h, value)| !(h.is_finite() && *h > 0.0 && value.is_finite())) {
        return Err(Error::input(format!("the run ({h}, {value}) needs a positive step size and a finite value")));
    }
    let mut runs = runs.to_vec();
    runs.sort_by(|a, b| b.0.total_cmp(&a.0));
    match runs.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(Error::input(format!("two runs have the step size {}; each needs its own", pair[0].0))),
        None => Ok(runs),
    }
}

/// The uncertainty of runs that converge from one side: a safety factor times the largest of three estimates of the
/// finest run's error, plus the scatter about the fit.
fn convergence_index(runs: &[(f64, f64)], fit: &PowerLaw, formal_order: f64) -> f64 {
    let finest = &runs[runs.len() - 3..];
    let (before, last) = (finest[1], finest[2]);
    let richardson = (last.1 - before.1).abs() / ((before.0 / last.0).powf(fit.order.min(formal_order)) - 1.0);
    let error = richardson.max((last.1 - fit.limit).abs()).max(two_term_error(finest, formal_order));
    let safety = match fit.order / formal_order {
        ..0.9 => 3.0,
        0.9..=1.1 => 1.25,
        _ => 1.5,
    };
    let scatter = if runs.len() > 3 { (fit.misfit * runs.len() as f64 / (runs.len() - 3) as f64).sqrt() } else { 0.0 };
    safety * error + scatter
}

/// The error of the last of three runs if f = f₀ + a h^q + b h^(q+1). Terms of opposite sign deceive a single power.
fn two_term_error(runs: &[(f64, f64)], q: f64) -> f64 {
    let (finest, last) = runs[2];
    // (f − f₀)/h^q is linear in h, so its second divided difference vanishes.
    let (mut weighted, mut total) = (0.0, 0.0);
    for i in 0..3 {
        let [h, j, k] = [i, (i + 1) % 3, (i + 2) % 3].map(|index| runs[index].0 / finest);
        let weight = h.powf(-q) / ((h - j) * (h - k));
        weighted += weight * (runs[i].1 - last);
        total += weight;
    }
    f64::abs(weighted / total)
}

/// f(h) = limit + factor (h / coarsest)^order.
#[derive(Clone, Copy, Debug)]
struct PowerLaw {
    limit: f64,
    factor: f64,
    order: f64,
    coarsest: f64,
    /// The weighted mean square of the residuals.
    misfit: f64,
}

impl PowerLaw {
    /// The best fit of any order.
    fn through(runs: &[(f64, f64)]) -> Self {
        Self::of_order(runs, minimum(|order| Self::of_order(runs, order).misfit, [0.01, 20.0], 100))
    }

    /// The best fit of this order, with weights 1/h.
    fn of_order(runs: &[(f64, f64)], order: f64) -> Self {
        let (coarsest, last) = (runs[0].0, runs[runs.len() - 1].1);
        let total: f64 = runs.iter().map(|run| run.0.recip()).sum();
        let mean = |f: &dyn Fn(f64, f64) -> f64| -> f64 {
            runs.iter().map(|&(h, value)| f((h / coarsest).powf(order), value - last) / h).sum::<f64>() / total
        };
        let (x0, y0) = (mean(&|x, _| x), mean(&|_, y| y));
        let factor = mean(&|x, y| (x - x0) * (y - y0)) / mean(&|x, _| (x - x0).powi(2));
        let misfit = mean(&|x, y| (y - y0 - factor * (x - x0)).powi(2));
        Self { limit: last + (y0 - factor * x0), factor, order, coarsest, misfit }
    }

    fn at(&self, h: f64) -> f64 {
        self.limit + self.factor * (h / self.coarsest).powf(self.order)
    }
}
