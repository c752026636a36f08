//! A pair of axes on a sheet.

use super::canvas::{Anchor, Canvas, Colour, INK, Point, rectangle, text_width};
use super::scale::Scale;

/// The room that the ticks and label of the x axis take below a frame.
pub const FOOT: f64 = 33.0;

/// The rectangle between the axes, and the values at its sides.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// Its top left corner on the sheet.
    pub corner: Point,
    /// Its width and height.
    pub size: Point,
    /// The x and y axes.
    pub scales: [Scale; 2],
}

impl Frame {
    /// The room that the ticks and label of a y axis of this height take to its left.
    pub fn margin(scale: &Scale, height: f64) -> f64 {
        let labels = scale.ticks(height / 36.0).into_iter().filter_map(|tick| tick.1);
        22.0 + labels.map(|label| text_width(&label)).fold(20.0, f64::max)
    }

    /// The corner opposite to `corner`.
    pub fn far_corner(&self) -> Point {
        (self.corner.0 + self.size.0, self.corner.1 + self.size.1)
    }

    /// Where the values `(x, y)` lie on the sheet.
    pub fn place(&self, (x, y): Point) -> Point {
        self.at((self.scales[0].share(x), self.scales[1].share(y)))
    }

    /// Whether the values `(x, y)` are in view.
    pub fn shows(&self, (x, y): Point) -> bool {
        [self.scales[0].share(x), self.scales[1].share(y)].iter().all(|share| (0.0..=1.0).contains(share))
    }

    /// Draws faint lines across the frame at the labelled ticks.
    pub fn grid(&self, canvas: &mut Canvas) {
        for axis in 0..2 {
            for (share, _) in self.ticks(axis).into_iter().filter(|tick| tick.1.is_some()) {
                let ends = if axis == 0 { [(share, 0.0), (share, 1.0)] } else { [(0.0, share), (1.0, share)] };
                canvas.stroke(ends.map(|end| self.at(end)).to_vec(), [226, 229, 233], 0.4);
            }
        }
    }

    /// Draws the box, the ticks and the two labels.
    pub fn axes(&self, canvas: &mut Canvas, labels: [&str; 2]) {
        let ((left, top), (right, bottom)) = (self.corner, self.far_corner());
        canvas.stroke(rectangle(self.corner, self.far_corner()), INK, 0.6);
        for axis in 0..2 {
            for (share, label) in self.ticks(axis) {
                let ((x, y), length) = (self.at((share, share)), if label.is_some() { 3.5 } else { 2.0 });
                let (tick, at, anchor) = if axis == 0 {
                    (vec![(x, bottom), (x, bottom + length)], (x, bottom + 11.0), Anchor::Middle)
                } else {
                    (vec![(left, y), (left - length, y)], (left - 6.0, y + 0.7), Anchor::End)
                };
                canvas.stroke(tick, INK, 0.5);
                if let Some(label) = label {
                    canvas.text(&label, at, anchor);
                }
            }
        }
        canvas.text(labels[0], ((left + right) / 2.0, bottom + 25.0), Anchor::Middle);
        let margin = Self::margin(&self.scales[1], self.size.1);
        canvas.text(labels[1], (left - margin + 8.0, (top + bottom) / 2.0), Anchor::Upward);
    }

    /// Draws the parts of a line through the values `points` that are in view.
    pub fn line(&self, canvas: &mut Canvas, points: &[Point], colour: Colour, width: f64) {
        self.visible(points).into_iter().for_each(|piece| canvas.stroke(piece, colour, width));
    }

    /// The parts of a line through the values `points` that are in view, as positions on the sheet.
    pub fn visible(&self, points: &[Point]) -> Vec<Vec<Point>> {
        let shares: Vec<Point> =
            points.iter().map(|&(x, y)| (self.scales[0].share(x), self.scales[1].share(y))).collect();
        let mut pieces: Vec<Vec<Point>> = Vec::new();
        for ends in shares.windows(2).filter_map(|pair| clipped(pair[0], pair[1])) {
            let [start, end] = ends.map(|end| self.at(end));
            match pieces.last_mut() {
                Some(piece) if piece.last() == Some(&start) => piece.push(end),
                _ => pieces.push(vec![start, end]),
            }
        }
        pieces
    }

    fn at(&self, (across, up): Point) -> Point {
        (self.corner.0 + across * self.size.0, self.corner.1 + (1.0 - up) * self.size.1)
    }

    /// Each tick's share of the axis, and its label.
    fn ticks(&self, axis: usize) -> Vec<(f64, Option<String>)> {
        let (scale, wanted) = (self.scales[axis], if axis == 0 { self.size.0 / 60.0 } else { self.size.1 / 36.0 });
        scale.ticks(wanted).into_iter().map(|(value, label)| (scale.share(value), label)).collect()
    }
}

/// The part of the segment from `a` to `b` that lies in the unit square.
fn clipped(a: Point, b: Point) -> Option<[Point; 2]> {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for (start, end) in [(a.0, b.0), (a.1, b.1)] {
        if !(end - start).is_finite() || start.max(end) < 0.0 || start.min(end) > 1.0 {
            return None;
        }
        if start != end {
            let (zero, one) = (-start / (end - start), (1.0 - start) / (end - start));
            (enter, leave) = (enter.max(zero.min(one)), leave.min(zero.max(one)));
        }
    }
    let at = |s: f64| ((1.0 - s) * a.0 + s * b.0, (1.0 - s) * a.1 + s * b.1);
    (enter <= leave).then(|| [at(enter), at(leave)])
}
