//! Lays out and draws a [`Figure`].

use super::canvas::{Anchor, Canvas, Colour, INK, Point, rectangle, text_width};
use super::frame::{FOOT, Frame};
use super::pen::{Pen, dashed};
use super::scale::Scale;
use super::{Figure, Line, Style};
use crate::output::number::{significant, typeset};

const GUIDE: Colour = [105, 105, 105];
const GUIDE_DASHES: [f64; 2] = [3.5, 3.0];
/// The height of a row of the legend, and the length of the sample in each entry.
const ROW: f64 = 13.0;
const SAMPLE: f64 = 20.0;
/// The room to the right of the frame, for half of the last tick's label.
const RIGHT: f64 = 18.0;

/// Draws `figure`, with its legend above the frame so that it hides no data.
pub fn draw(figure: &Figure) -> Canvas {
    let triangles = triangles(figure);
    let scales = [0, 1].map(|axis| scale(figure, &triangles, axis));
    let height = figure.size.1 - FOOT - 8.0;
    let left = Frame::margin(&scales[1], height);
    let legend = legend(&figure.lines, [left, figure.size.0]);
    let top = legend.iter().flatten().map(|at| at.1 + 3.0).fold(0.0, f64::max) + 8.0;
    let frame = Frame { corner: (left, top), size: (figure.size.0 - left - RIGHT, height), scales };

    let mut canvas = Canvas::new((figure.size.0, top + height + FOOT));
    if let Some(range) = figure.shaded {
        let [from, to] = range.map(|x| x.max(scales[0].low).min(scales[0].high));
        canvas.fill(rectangle(frame.place((from, scales[1].low)), frame.place((to, scales[1].high))), [240, 244, 249]);
    }
    frame.grid(&mut canvas);
    triangles.iter().for_each(|triangle| triangle.draw(&mut canvas, &frame));
    let mut pen = Pen(0);
    for (line, entry) in figure.lines.iter().zip(legend) {
        draw_line(&mut canvas, &frame, line, pen);
        if let Some((x, y)) = entry {
            let sample = vec![vec![(x, y), (x + SAMPLE, y)]];
            trace(&mut canvas, line.style, pen, sample, vec![(x + SAMPLE / 2.0, y)]);
            canvas.text(&line.name, (x + SAMPLE + 4.0, y + 0.5), Anchor::Start);
        }
        pen.0 += usize::from(line.style != Style::Guide);
    }
    frame.axes(&mut canvas, [figure.axes[0].label.as_str(), figure.axes[1].label.as_str()]);
    canvas
}

/// The range of one axis: as asked, or around all points, error bars and triangles.
fn scale(figure: &Figure, triangles: &[Triangle], axis: usize) -> Scale {
    let mut points: Vec<Point> = triangles.iter().flat_map(Triangle::reach).collect();
    for line in &figure.lines {
        points.extend(line.points.iter().copied());
        points.extend(line.points.iter().zip(&line.bars).flat_map(|(&(x, y), bar)| [(x, y - bar), (x, y + bar)]));
    }
    let values: Vec<f64> = match figure.axes[axis].range {
        Some(range) => range.to_vec(),
        None => points.iter().map(|point| [point.0, point.1][axis]).collect(),
    };
    let flush = axis == 0 && figure.lines.iter().all(|line| matches!(line.style, Style::Curve | Style::Guide));
    Scale::around(values.into_iter(), figure.axes[axis].logarithmic, if flush { 0.0 } else { 0.07 })
}

/// Where the entry of each line that has a name starts, in rows between `left` and `right`.
fn legend(lines: &[Line], [left, right]: [f64; 2]) -> Vec<Option<Point>> {
    let (mut x, mut y) = (left, 8.0);
    let mut entries = Vec::new();
    for line in lines {
        if line.name.is_empty() {
            entries.push(None);
            continue;
        }
        let width = SAMPLE + 4.0 + text_width(&line.name);
        if x > left && x + width > right {
            (x, y) = (left, y + ROW);
        }
        entries.push(Some((x.min(right - width).max(2.0), y)));
        x += width + 10.0;
    }
    entries
}

fn draw_line(canvas: &mut Canvas, frame: &Frame, line: &Line, pen: Pen) {
    for (&(x, y), &bar) in line.points.iter().zip(&line.bars).filter(|(_, bar)| **bar > 0.0) {
        frame.line(canvas, &[(x, y - bar), (x, y + bar)], pen.colour(), 0.9);
        for (x, y) in
            [(x, y - bar), (x, y + bar)].into_iter().filter(|&end| frame.shows(end)).map(|end| frame.place(end))
        {
            canvas.stroke(vec![(x - 3.0, y), (x + 3.0, y)], pen.colour(), 0.9);
        }
    }
    let markers = line.points.iter().filter(|&&point| frame.shows(point)).map(|&point| frame.place(point)).collect();
    trace(canvas, line.style, pen, frame.visible(&line.points).iter().map(|piece| thinned(piece)).collect(), markers);
}

/// Draws pieces of line, markers or both, at positions on the sheet.
fn trace(canvas: &mut Canvas, style: Style, pen: Pen, pieces: Vec<Vec<Point>>, markers: Vec<Point>) {
    for piece in pieces {
        match style {
            Style::Curve | Style::Marked => pen.line(canvas, piece),
            Style::Guide => dashed(canvas, &piece, GUIDE, GUIDE_DASHES),
            Style::Points => {}
        }
    }
    if matches!(style, Style::Marked | Style::Points) {
        markers.into_iter().for_each(|at| pen.marker(canvas, at));
    }
}

/// The same picture from fewer positions: of each run within half a point of width, its ends and its extremes.
fn thinned(points: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    for run in points.chunk_by(|a, b| (2.0 * a.0).floor() == (2.0 * b.0).floor()) {
        let by_height = |a: &usize, b: &usize| run[*a].1.total_cmp(&run[*b].1);
        let extremes = [(0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height)];
        let mut indices: Vec<usize> = extremes.into_iter().flatten().chain([0, run.len() - 1]).collect();
        indices.sort_unstable();
        indices.dedup();
        kept.extend(indices.into_iter().map(|index| run[index]));
    }
    kept
}

/// A right triangle on log-log axes, by the ends of its hypotenuse.
struct Triangle {
    slope: f64,
    left: Point,
    right: Point,
}

/// One triangle for each slope, beneath the first stretch in x of the lowest line that asks for it.
fn triangles(figure: &Figure) -> Vec<Triangle> {
    if !figure.axes.iter().all(|axis| axis.logarithmic) {
        return Vec::new();
    }
    let all = figure.lines.iter().flat_map(|line| line.points.iter().map(|point| point.1));
    let spread = Scale::around(all, true, 0.0);
    let gap = (spread.high / spread.low).powf(0.07);
    let mut triangles: Vec<Triangle> = figure.lines.iter().filter_map(|line| Triangle::beneath(line, gap)).collect();
    triangles.sort_by(|a, b| a.slope.total_cmp(&b.slope).then(a.left.1.total_cmp(&b.left.1)));
    triangles.dedup_by(|a, b| a.slope == b.slope);
    triangles
}

impl Triangle {
    /// The triangle of `line`, a factor `gap` beneath it.
    fn beneath(line: &Line, gap: f64) -> Option<Self> {
        let slope = line.slope.filter(|slope| slope.is_finite() && *slope != 0.0)?;
        let mut points: Vec<Point> = line.points.iter().copied().filter(|&(x, y)| x > 0.0 && y > 0.0).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let &[a, b, ..] = points.as_slice() else { return None };
        let span = points[points.len() - 1].0 / a.0;
        let ends = [0.12, 0.36].map(|share| a.0 * span.powf(share));
        let on_line = |x: f64| a.1 * (b.1 / a.1).powf((x / a.0).ln() / (b.0 / a.0).ln());
        let rise = (ends[1] / ends[0]).powf(slope);
        let start = on_line(ends[0]).min(on_line(ends[1]) / rise) / gap;
        start.is_finite().then_some(Self { slope, left: (ends[0], start), right: (ends[1], start * rise) })
    }

    /// The corner with the right angle, which is the lowest.
    fn corner(&self) -> Point {
        if self.slope > 0.0 { (self.right.0, self.left.1) } else { (self.left.0, self.right.1) }
    }

    /// The points that must be in view for it and its labels.
    fn reach(&self) -> [Point; 3] {
        let (x, y) = self.corner();
        [self.left, self.right, (x, y * (self.right.0 / self.left.0).powf(-0.2 * self.slope.abs()))]
    }

    fn draw(&self, canvas: &mut Canvas, frame: &Frame) {
        let [left, right, corner] = [self.left, self.right, self.corner()].map(|point| frame.place(point));
        canvas.stroke(vec![left, right, corner, left], INK, 0.6);
        canvas.text("1", ((left.0 + right.0) / 2.0, corner.1 + 7.0), Anchor::Middle);
        let (shift, anchor) = if self.slope > 0.0 { (3.0, Anchor::Start) } else { (-3.0, Anchor::End) };
        canvas.text(&typeset(&significant(self.slope, 3)), (corner.0 + shift, (left.1 + right.1) / 2.0), anchor);
    }
}
