//! How the lines of a figure are told apart: by colour, and also by marker or dashes for print in grey.

use std::f64::consts::TAU;

use super::canvas::{Canvas, Colour, Point};

/// The colours of Okabe and Ito that show on white. Readers with any common colour blindness can tell them apart.
const COLOURS: [Colour; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [0, 0, 0]];
/// Regular polygons, by corners, the turn of the first from straight up, and radius.
const MARKERS: [(u32, f64, f64); 5] = [(16, 0.0, 2.7), (4, 0.125, 3.4), (3, 0.0, 3.7), (4, 0.0, 3.4), (3, 0.5, 3.7)];
/// The lengths of a dash and a gap, for each round through the colours after the first.
const DASHES: [[f64; 2]; 2] = [[4.0, 3.0], [0.6, 2.4]];

/// The look of the line with this number.
#[derive(Clone, Copy, Debug)]
pub struct Pen(pub usize);

impl Pen {
    /// Its colour.
    pub fn colour(self) -> Colour {
        COLOURS[self.0 % COLOURS.len()]
    }

    /// Draws a line through positions on the sheet.
    pub fn line(self, canvas: &mut Canvas, points: Vec<Point>) {
        match self.0 / COLOURS.len() {
            0 => canvas.stroke(points, self.colour(), 1.1),
            round => dashed(canvas, &points, self.colour(), DASHES[(round - 1) % DASHES.len()]),
        }
    }

    /// Draws its marker: solid in the first round through the shapes, hollow in the second.
    pub fn marker(self, canvas: &mut Canvas, (x, y): Point) {
        let (corners, turn, radius) = MARKERS[self.0 % MARKERS.len()];
        let angles = (0..corners).map(|corner| TAU * (turn + f64::from(corner) / f64::from(corners)));
        let polygon = |radius: f64| -> Vec<Point> {
            angles.clone().map(|angle| (x + radius * angle.sin(), y - radius * angle.cos())).collect()
        };
        canvas.fill(polygon(radius), self.colour());
        if self.0 / MARKERS.len() % 2 == 1 {
            canvas.fill(polygon(0.55 * radius), [255; 3]);
        }
    }
}

/// Draws a broken line through positions on the sheet.
pub fn dashed(canvas: &mut Canvas, points: &[Point], colour: Colour, lengths: [f64; 2]) {
    let (mut dash, mut phase, mut left) = (points[..1].to_vec(), 0, lengths[0]);
    for pair in points.windows(2) {
        let (a, b) = (pair[0], pair[1]);
        let (length, mut done) = ((b.0 - a.0).hypot(b.1 - a.1), 0.0);
        while length - done > left {
            done += left;
            let cut = (a.0 + (b.0 - a.0) * done / length, a.1 + (b.1 - a.1) * done / length);
            dash.push(cut);
            let ended = std::mem::replace(&mut dash, vec![cut]);
            if phase == 0 {
                canvas.stroke(ended, colour, 0.9);
            }
            phase = 1 - phase;
            left = lengths[phase];
        }
        left -= length - done;
        dash.push(b);
    }
    if phase == 0 {
        canvas.stroke(dash, colour, 0.9);
    }
}
