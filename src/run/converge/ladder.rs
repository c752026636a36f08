//! The spacings and time steps of a study's runs.

use super::Refine;
use crate::flow::problem::{Domain, Extent};
use crate::geometry::Space;
use crate::run::Preview;
use crate::{Case, Result};

/// The most cells along an axis for which a common divisor is sought.
const LARGE: f64 = 1e9;

/// The runs of a study, coarsest first.
#[derive(Clone, Debug)]
pub struct Ladder {
    /// The planned runs, whose cases have their spacing and their step set.
    pub runs: Vec<Preview>,
    /// How they depart from the user's case.
    pub notes: Vec<String>,
}

impl Ladder {
    /// `runs` versions of `case`, each finer than the last by about `ratio`.
    ///
    /// All end at the same instant and fill the same box, or the differences between them would not be smooth.
    pub fn new(case: &Case, refine: Refine, ratio: f64, runs: usize) -> Result<Self> {
        let mut notes = Vec::new();
        let case = &with_fitted_box(case, &mut notes)?;
        let domain = &case.setup().problem.domain;
        let factors = match refine {
            Refine::Time => (0..runs).map(|run| ratio.powi(run as i32)).collect(),
            _ => fitting_factors(domain, ratio, runs),
        };
        let in_space = |factor: f64| if refine == Refine::Time { Vec::new() } else { refined_grid(domain, factor) };
        let in_time = |factor: f64| if refine == Refine::Space { 1.0 } else { factor };

        let mut end = case.end();
        let step = Preview::new(case)?.time_step();
        let mut steps = whole(end / step);
        if case.setup().step.is_none() {
            // The coarsest run takes as many steps as the most demanding run needs.
            for &factor in &factors {
                let longest = planned(case, &in_space(factor))?.plan.step;
                steps = steps.max(whole(end / (longest * in_time(factor))));
            }
        } else if steps * step > end * (1.0 + 1e-9) {
            end = steps * step;
            notes.push(format!("time.end is not a whole number of steps, so every run goes on to t = {end}."));
        }

        let mut count = 0.0;
        let mut runs = Vec::new();
        for &factor in &factors {
            count =
                f64::max((steps * in_time(factor)).round(), if refine == Refine::Space { 0.0 } else { count + 1.0 });
            let mut settings = in_space(factor);
            settings.push(format!("time.end={end:?}"));
            settings.push(format!("time.step={:?}", tidy(end / count)));
            runs.push(planned(case, &settings)?);
        }
        Ok(Self { runs, notes })
    }
}

fn planned(case: &Case, settings: &[String]) -> Result<Preview> {
    let changed = case.with(&settings.iter().map(String::as_str).collect::<Vec<_>>());
    changed
        .and_then(|case| Preview::new(&case))
        .map_err(|error| error.within(format!("the run with {}", settings.join(", "))))
}

/// The cells along each side of a box come in blocks of this many: nested levels need four.
fn block(domain: &Domain) -> f64 {
    if matches!(domain.extent, Extent::Bounded { .. }) { 1.0 } else { 4.0 }
}

/// `case` with an unbounded box widened to whole blocks of its own cells. Left to itself, each run would widen it less.
fn with_fitted_box(case: &Case, notes: &mut Vec<String>) -> Result<Case> {
    let domain = &case.setup().problem.domain;
    let names: &[&str] = match (&domain.extent, domain.space) {
        (Extent::Bounded { .. }, _) => &[],
        (_, Space::Axisymmetric) => &["x", "r"],
        (Extent::Unbounded { .. }, Space::Full) => &["x", "y", "z"],
        _ => &["x", "y"],
    };
    let mut case = case.clone();
    for (axis, &name) in names.iter().enumerate() {
        let (length, block) = (domain.high[axis] - domain.low[axis], block(domain) * domain.spacing);
        let extra = whole(length / block).max(2.0) * block - length;
        if extra > 1e-6 * block {
            let below = if name == "r" { 0.0 } else { extra / 2.0 };
            let [low, high] = [domain.low[axis] - below, domain.high[axis] + extra - below].map(tidy);
            case = case.with(&[&format!("domain.{name}=[{low:?}, {high:?}]")])?;
            notes.push(format!("domain.{name} is widened to [{low}, {high}] in every run, to fit the coarsest grid."));
        }
    }
    Ok(case)
}

/// The least whole number that is not below `count` by more than round-off.
fn whole(count: f64) -> f64 {
    (count * (1.0 - 1e-9)).ceil().max(1.0)
}

/// `value` without the round-off that would turn 0.005 into 0.005000000000000001.
fn tidy(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}

/// The powers of `ratio`, each moved to the nearest factor that keeps a whole number of cells along every side.
fn fitting_factors(domain: &Domain, ratio: f64, runs: usize) -> Vec<f64> {
    let axes = if matches!(domain.extent, Extent::Spanwise { .. }) { 2 } else { domain.space.axes() };
    let counts: Vec<f64> =
        (0..axes).map(|axis| (domain.high[axis] - domain.low[axis]) / domain.spacing / block(domain)).collect();
    let fits = counts.iter().all(|count| *count < LARGE && (count - count.round()).abs() < 1e-6);
    let powers = (0..runs).map(|run| ratio.powi(run as i32));
    if !fits || matches!(domain.extent, Extent::Bounded { stretch: Some(_), .. }) {
        return powers.collect();
    }
    let blocks = counts.iter().map(|count| count.round() as u64).fold(0, common_divisor) as f64;
    let mut last = 0.0;
    let fitted = |power: f64| {
        last = f64::max((blocks * power).round(), last + 1.0);
        last / blocks
    };
    powers.map(fitted).collect()
}

fn common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// The settings that make every cell of `domain` smaller by `factor`.
fn refined_grid(domain: &Domain, factor: f64) -> Vec<String> {
    let mut settings = vec![format!("domain.spacing={:?}", tidy(domain.spacing / factor))];
    match &domain.extent {
        Extent::Spanwise { modes, .. } => {
            settings.push(format!("domain.modes={}", 2.0 * (*modes as f64 * factor / 2.0).round()))
        }
        Extent::Bounded { stretch: Some(stretch), .. } => {
            settings.push(format!("domain.stretch={:?}", stretch.ratio.powf(factor.recip())));
        }
        _ => {}
    }
    settings
}
