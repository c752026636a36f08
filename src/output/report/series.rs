//! The plots and the statistics of a run's time series.

use super::Signal;
use crate::Result;
use crate::analysis::statistics::{Statistics, window_start};
use crate::output::figure::scale::bounds;
use crate::output::figure::{Axis, Figure, Line, Style};
use crate::output::html;
use crate::output::number::significant;
use crate::output::table::{Cell, Table};

/// The loads on a body, with the words for each.
const LOADS: [(&str, &str); 8] = [
    ("cd", "drag coefficient"),
    ("cl", "lift coefficient"),
    ("fx", "force along x"),
    ("fy", "force along y"),
    ("fz", "force along z"),
    ("torque", "torque"),
    ("torque_x", "torque about x"),
    ("torque_y", "torque about y"),
];
/// The most lines in one plot.
const LINES: usize = 7;

impl Signal {
    /// The owner and the quantity.
    fn parts(&self) -> (&str, &str) {
        self.name.split_once('.').unwrap_or(("", self.name.as_str()))
    }

    fn varies(&self) -> bool {
        let [low, high] = bounds(self.samples.iter().map(|sample| sample.1));
        high - low > 1e-12 * low.abs()
    }

    /// Whether it tells of the health of the run rather than of its result.
    fn is_diagnostic(&self) -> bool {
        matches!(self.parts(), ("flow", _) | (_, "slip"))
    }

    fn is_load(&self) -> bool {
        LOADS.iter().any(|load| load.0 == self.parts().1)
    }
}

/// The plots of the loads: coefficients where there are any, with the forces folded away; else the forces.
pub fn loads(series: &[Signal], average_from: f64) -> Result<String> {
    let (mut coefficients, mut forces) = (String::new(), String::new());
    for (quantity, words) in LOADS {
        let signals: Vec<&Signal> = series.iter().filter(|signal| signal.parts().1 == quantity).collect();
        let figures = if quantity.starts_with('c') { &mut coefficients } else { &mut forces };
        for group in signals.chunks(LINES) {
            figures.push_str(&plot(group, words, average_from)?);
        }
    }
    if coefficients.is_empty() {
        return Ok(html::gallery(&forces));
    }
    Ok(html::gallery(&coefficients) + &html::folded("Forces and torque", &html::gallery(&forces)))
}

/// The plots of everything else that changes, with one quantity of all its owners in each.
pub fn others(series: &[Signal], average_from: f64) -> Result<String> {
    let mut groups: Vec<Vec<&Signal>> = Vec::new();
    for signal in series.iter().filter(|signal| !signal.is_load() && signal.varies()) {
        match groups.iter_mut().find(|group| group[0].parts().1 == signal.parts().1 && group.len() < LINES) {
            Some(group) => group.push(signal),
            None => groups.push(vec![signal]),
        }
    }
    let (mut results, mut health) = (String::new(), String::new());
    for group in &groups {
        let label = if group.len() == 1 { group[0].name.as_str() } else { group[0].parts().1 };
        let figures = if group[0].is_diagnostic() { &mut health } else { &mut results };
        figures.push_str(&plot(group, label, average_from)?);
    }
    if results.is_empty() {
        return Ok(html::gallery(&health));
    }
    Ok(html::gallery(&results) + &html::folded("Health of the run", &html::gallery(&health)))
}

/// The table of statistics, with the quantities that never change folded away.
pub fn statistics(series: &[Signal], average_from: f64) -> String {
    let mut changing = Table::new(["quantity"].into_iter().chain(Statistics::NAMES));
    let mut constant = Table::new(["quantity", "value"]);
    for signal in series {
        let Some(statistics) = Statistics::of(&signal.samples, average_from) else { continue };
        let name = Cell::text(signal.name.as_str());
        if signal.varies() {
            let values = Statistics::NAMES.map(|name| Cell::optional(statistics.get(name), 5));
            changing.rows.push([name].into_iter().chain(values).collect());
        } else {
            constant.rows.push(vec![name, Cell::Number(statistics.last, 6)]);
        }
    }
    let written = |table: &Table| if table.rows.is_empty() { String::new() } else { table.html() };
    let end = series.iter().filter_map(|signal| signal.samples.last()).map(|last| last.0).fold(0.0, f64::max);
    let window = format!(
        "From t = {} (shaded in the plots), over whole periods where a quantity oscillates. \
         The amplitude is half of peak to peak, and the rms is about the mean.",
        significant(window_start(average_from, end), 6)
    );
    html::paragraph(&window) + &written(&changing) + &html::folded("Quantities that never change", &written(&constant))
}

fn plot(signals: &[&Signal], label: &str, average_from: f64) -> Result<String> {
    let line = |signal: &&Signal| {
        let name = if signals.len() > 1 { signal.parts().0 } else { "" };
        Line::new(name, signal.samples.clone(), if signal.samples.len() < 12 { Style::Marked } else { Style::Curve })
    };
    let samples = || signals.iter().flat_map(|signal| signal.samples.iter().copied());
    let [start, end] = bounds(samples().map(|sample| sample.0));
    let after = |share: f64| bounds(samples().filter(|s| s.0 >= start + share * (end - start)).map(|s| s.1));
    let range = without_spike(after(0.0), after(0.08));

    let y = Axis { range, ..Axis::linear(label) };
    let mut figure = Figure::new(
        Axis { range: Some([start.min(0.0), end]), ..Axis::linear("t") },
        y,
        signals.iter().map(line).collect(),
    );
    figure.size = (360.0, 180.0);
    figure.shaded = Some([window_start(average_from, end), end]);
    let names: Vec<&str> = signals.iter().map(|signal| signal.name.as_str()).collect();
    let caption = names.join(", ") + if range.is_some() { "; the start runs off the scale" } else { "" };
    Ok(html::figure(&figure.svg()?, &caption))
}

/// The range to show if that of `all` values would flatten the `later` ones.
fn without_spike(all: [f64; 2], [low, high]: [f64; 2]) -> Option<[f64; 2]> {
    let spread = (high - low).max(0.02 * low.abs().max(high.abs()));
    (spread > 0.0 && all[1] - all[0] > 2.5 * spread)
        .then(|| [all[0].max(low - 0.3 * spread), all[1].min(high + 0.3 * spread)])
}
