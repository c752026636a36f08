//! One description of a plot, drawn as SVG and PDF and listed as CSV.

pub mod canvas;
pub mod frame;
pub mod map;
mod pen;
mod plot;
pub mod scale;

use std::path::Path;

use self::canvas::Point;
use super::files;
use super::table::{Cell, Table};
use crate::Result;

/// Lines on a pair of axes.
#[derive(Clone, Debug)]
pub struct Figure {
    /// The x and y axes.
    pub axes: [Axis; 2],
    /// The lines. A legend names those that have a name.
    pub lines: Vec<Line>,
    /// A range of x to shade.
    pub shaded: Option<[f64; 2]>,
    /// The width and the height without the legend, in points.
    pub size: Point,
}

/// One axis of a figure.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    /// What it shows.
    pub label: String,
    /// Whether it is logarithmic. Values that are not positive are then left out.
    pub logarithmic: bool,
    /// The values to keep in view, if not all.
    pub range: Option<[f64; 2]>,
}

/// One set of points.
#[derive(Clone, Debug, Default)]
pub struct Line {
    /// Its name in the legend and the CSV.
    pub name: String,
    /// The values of x and y.
    pub points: Vec<Point>,
    /// How it is drawn.
    pub style: Style,
    /// Half the height of each point's error bar; empty for none.
    pub bars: Vec<f64>,
    /// The slope of a triangle to draw beneath it, on log-log axes.
    pub slope: Option<f64>,
}

/// How a line is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// A plain line.
    #[default]
    Curve,
    /// A line with a marker at each point.
    Marked,
    /// Markers alone.
    Points,
    /// A grey broken line, for a fit or a reference value.
    Guide,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), logarithmic: false, range: None }
    }

    /// A logarithmic axis.
    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self { label: label.into(), logarithmic: true, range: None }
    }
}

impl Line {
    /// A line without error bars or a slope triangle.
    pub fn new(name: impl Into<String>, points: Vec<Point>, style: Style) -> Self {
        Self { name: name.into(), points, style, bars: Vec::new(), slope: None }
    }
}

impl Figure {
    /// A figure that stays legible when it is shrunk to one column of a journal.
    pub fn new(x: Axis, y: Axis, lines: Vec<Line>) -> Self {
        Self { axes: [x, y], lines, shaded: None, size: (340.0, 230.0) }
    }

    /// The figure as an `svg` element, which is a whole file too.
    pub fn svg(&self) -> Result<String> {
        plot::draw(self).svg()
    }

    /// The figure as a one-page PDF.
    pub fn pdf(&self) -> Result<Vec<u8>> {
        plot::draw(self).pdf()
    }

    /// The points, a row each.
    pub fn csv(&self) -> String {
        let with_bars = self.lines.iter().any(|line| !line.bars.is_empty());
        let header = ["line", self.axes[0].label.as_str(), self.axes[1].label.as_str(), "uncertainty"];
        let mut table = Table::new(header.into_iter().take(if with_bars { 4 } else { 3 }));
        for line in &self.lines {
            for (index, &(x, y)) in line.points.iter().enumerate() {
                let mut row = vec![Cell::text(line.name.as_str()), Cell::Number(x, 17), Cell::Number(y, 17)];
                row.extend(with_bars.then(|| Cell::optional(line.bars.get(index).copied(), 17)));
                table.rows.push(row);
            }
        }
        table.csv()
    }

    /// Writes `stem.svg`, `stem.pdf` and `stem.csv` into `directory`.
    pub fn save(&self, directory: &Path, stem: &str) -> Result<()> {
        files::write(&directory.join(format!("{stem}.svg")), self.svg()?)?;
        files::write(&directory.join(format!("{stem}.pdf")), self.pdf()?)?;
        files::write(&directory.join(format!("{stem}.csv")), self.csv())
    }
}
