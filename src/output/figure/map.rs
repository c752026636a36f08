//! A field in colour on axes of equal scale, with a colour bar and outlines over it.

use super::canvas::{Anchor, Canvas, Colour, INK, Point, failure, rectangle};
use super::frame::{FOOT, Frame};
use super::scale::{Scale, bounds};
use crate::Result;

/// Blue through white to red, for values of either sign (after Brewer's RdBu).
const DIVERGING: [Colour; 7] =
    [[16, 72, 138], [58, 136, 189], [158, 203, 226], [255, 255, 255], [247, 177, 142], [208, 84, 70], [140, 13, 37]];
/// Yellow through green to blue, for values of one sign (after Brewer's YlGnBu).
const SEQUENTIAL: [Colour; 7] =
    [[255, 255, 217], [214, 239, 179], [127, 205, 187], [65, 182, 196], [29, 145, 192], [34, 94, 168], [24, 42, 122]];
/// The palette's entry for a pixel without data. Those before it are the colour scale.
const NO_DATA: u8 = 255;

/// Values on a grid of pixels, row by row from the top; NaN where there are none.
#[derive(Clone, Debug, Default)]
pub struct Raster {
    /// The pixels in a row.
    pub columns: usize,
    /// The values.
    pub values: Vec<f64>,
}

/// A line over a map.
#[derive(Clone, Debug)]
pub struct Outline {
    /// Its corners, in the coordinates of the map.
    pub points: Vec<Point>,
    /// Its colour.
    pub colour: Colour,
    /// Its width in points.
    pub width: f64,
}

/// A rectangle of a plane.
#[derive(Clone, Debug)]
pub struct Map {
    /// The names of the horizontal and the vertical axis.
    pub labels: [&'static str; 2],
    /// The range of each.
    pub view: [[f64; 2]; 2],
    /// The name of the field and its values over the view, if there is one.
    pub field: Option<(String, Raster)>,
    /// The lines over it.
    pub outlines: Vec<Outline>,
}

impl Map {
    /// The map as an `svg` element, at most `room` points wide and high between its axes.
    pub fn svg(&self, room: Point) -> Result<String> {
        let [across, up] = self.view.map(|[low, high]| high - low);
        let zoom = (room.0 / across).min(room.1 / up);
        let (size, scales) = (((across * zoom).max(30.0), (up * zoom).max(30.0)), self.view.map(Scale::linear));
        let frame = Frame { corner: (Frame::margin(&scales[1], size.1), 8.0), size, scales };
        let (right, bottom) = frame.far_corner();
        let colours = self.field.as_ref().map(|field| Colours::suiting(&field.1.values));
        let bar_height = size.1.max(80.0);
        let bar_width = colours.as_ref().map_or(0.0, |colours| Frame::margin(&colours.scale, bar_height) + 8.0);

        let mut canvas = Canvas::new((right + 14.0 + bar_width, (bottom + FOOT).max(bar_height + 16.0)));
        if let (Some((name, raster)), Some(colours)) = (&self.field, &colours) {
            canvas.image(&colours.png(raster)?, frame.corner, frame.far_corner());
            colours.bar(&mut canvas, name, (right + 10.0, 8.0), bar_height)?;
        }
        for outline in &self.outlines {
            frame.line(&mut canvas, &outline.points, outline.colour, outline.width);
        }
        frame.axes(&mut canvas, self.labels);
        canvas.svg()
    }
}

/// A range of values and the colours that stand for them.
struct Colours {
    scale: Scale,
    ramp: &'static [Colour; 7],
}

impl Colours {
    /// Centred on zero if both signs matter. Thin layers of extreme values saturate, so that a wake stays visible.
    fn suiting(values: &[f64]) -> Self {
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let [low, high] = bounds(finite());
        let peak = high.max(-low);
        if low > -0.02 * peak || high < -0.02 * peak {
            return Self { scale: Scale::around(finite(), false, 0.0), ramp: &SEQUENTIAL };
        }
        let mut sizes: Vec<f64> = finite().map(f64::abs).filter(|&size| size > 0.01 * peak).collect();
        sizes.sort_unstable_by(f64::total_cmp);
        let usual = sizes.get(sizes.len() * 93 / 100).copied().unwrap_or(0.0);
        let limit = if usual > 0.5 * peak { peak } else { usual };
        Self { scale: Scale::around([-limit, limit].into_iter(), false, 0.0), ramp: &DIVERGING }
    }

    fn png(&self, raster: &Raster) -> Result<Vec<u8>> {
        let last = f64::from(NO_DATA - 1);
        let colour = |entry: u8| {
            let along = f64::from(entry) / last * 6.0;
            let stop = (along as usize).min(5);
            let (from, to, share) = (self.ramp[stop], self.ramp[stop + 1], along - stop as f64);
            [0, 1, 2].map(|c| (f64::from(from[c]) * (1.0 - share) + f64::from(to[c]) * share).round() as u8)
        };
        let palette: Vec<u8> = (0..NO_DATA).flat_map(colour).chain([238, 238, 238]).collect();
        let entry = |value: &f64| {
            if value.is_finite() { (self.scale.share(*value).clamp(0.0, 1.0) * last).round() as u8 } else { NO_DATA }
        };
        let pixels: Vec<u8> = raster.values.iter().map(entry).collect();

        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, raster.columns as u32, (pixels.len() / raster.columns) as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_depth(png::BitDepth::Eight);
        encoder.set_palette(palette);
        let mut writer = encoder.write_header().map_err(failure)?;
        writer.write_image_data(&pixels).map_err(failure)?;
        writer.finish().map_err(failure)?;
        Ok(bytes)
    }

    /// Draws the colour bar, with its top left corner at `(left, top)`.
    fn bar(&self, canvas: &mut Canvas, name: &str, (left, top): Point, height: f64) -> Result<()> {
        let Scale { low, high, .. } = self.scale;
        let values = (0..256).map(|row| high + (low - high) * f64::from(row) / 255.0).collect();
        let (right, bottom) = (left + 9.0, top + height);
        canvas.image(&self.png(&Raster { columns: 1, values })?, (left, top), (right, bottom));
        canvas.stroke(rectangle((left, top), (right, bottom)), INK, 0.5);
        for (value, label) in self.scale.ticks(height / 36.0) {
            let y = bottom - height * self.scale.share(value);
            canvas.stroke(vec![(right, y), (right + 3.0, y)], INK, 0.5);
            canvas.text(&label.unwrap_or_default(), (right + 5.0, y + 0.7), Anchor::Start);
        }
        canvas.text(name, (right + Frame::margin(&self.scale, height) - 8.0, top + height / 2.0), Anchor::Upward);
        Ok(())
    }
}
