//! A sheet to draw on, measured in points from its top left corner, and its SVG and PDF.

use std::fmt::Display;

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::prelude::{Color, DrawingBackend, FontDesc, FontFamily, FontStyle, FontTransform, RGBColor, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use svg2pdf::usvg;

use crate::output::escape;
use crate::{Error, Result};

/// A position on the sheet, or in a plot's own coordinates.
pub type Point = (f64, f64);
/// Red, green and blue.
pub type Colour = [u8; 3];

/// The colour of text and axes.
pub const INK: Colour = [20, 20, 20];
/// The size of all text.
pub const FONT_SIZE: f64 = 9.0;
/// plotters draws on whole units, so a point is divided into this many.
const UNITS: f64 = 20.0;

/// Which part of a text lies at its position. It is always centred across the line.
#[derive(Clone, Copy, Debug)]
pub enum Anchor {
    /// Its start.
    Start,
    /// Its middle.
    Middle,
    /// Its end.
    End,
    /// Its middle, with the text running upward.
    Upward,
}

#[derive(Debug)]
enum Mark {
    Stroke(Vec<Point>, Colour, f64),
    Fill(Vec<Point>, Colour),
    Text(String, Point, Anchor),
}

/// Marks in the order of drawing, over any images.
#[derive(Debug)]
pub struct Canvas {
    size: Point,
    images: String,
    marks: Vec<Mark>,
}

/// About how wide `text` is.
pub fn text_width(text: &str) -> f64 {
    let width = |c: char| if "iljt.,:;()| ⁻⁰¹²³⁴⁵⁶⁷⁸⁹".contains(c) { 0.4 } else { 0.66 };
    FONT_SIZE * text.chars().map(width).sum::<f64>()
}

/// The corners of the rectangle between `a` and `b`, with the first repeated.
pub fn rectangle(a: Point, b: Point) -> Vec<Point> {
    vec![a, (b.0, a.1), b, (a.0, b.1), a]
}

impl Canvas {
    /// A blank sheet of this width and height.
    pub fn new(size: Point) -> Self {
        Self { size, images: String::new(), marks: Vec::new() }
    }

    /// Draws a line through `points`.
    pub fn stroke(&mut self, points: Vec<Point>, colour: Colour, width: f64) {
        self.marks.push(Mark::Stroke(points, colour, width));
    }

    /// Fills a polygon.
    pub fn fill(&mut self, corners: Vec<Point>, colour: Colour) {
        self.marks.push(Mark::Fill(corners, colour));
    }

    /// Writes a line of text.
    pub fn text(&mut self, text: &str, at: Point, anchor: Anchor) {
        self.marks.push(Mark::Text(escape::printable(text), at, anchor));
    }

    /// Stretches a PNG image between two corners, beneath all marks. Only the SVG shows it.
    pub fn image(&mut self, png: &[u8], top_left: Point, bottom_right: Point) {
        let ((x, y), (right, bottom)) = (units(top_left), units(bottom_right));
        self.images += &format!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{}\" height=\"{}\" preserveAspectRatio=\"none\" \
             href=\"data:image/png;base64,{}\"/>\n",
            right - x,
            bottom - y,
            BASE64_STANDARD.encode(png)
        );
    }

    /// The drawing as an `svg` element, which is a whole file too.
    pub fn svg(&self) -> Result<String> {
        let (width, height) = units(self.size);
        let mut drawn = String::new();
        {
            let mut backend = SVGBackend::with_string(&mut drawn, (width as u32, height as u32));
            for mark in &self.marks {
                mark.draw(&mut backend)?;
            }
            backend.present().map_err(failure)?;
        }
        // Our own opening tag gives the true size in place of the backend's.
        let marks = drawn.split_once('\n').map_or("", |parts| parts.1).replace(" opacity=\"1\"", "");
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{:.1}pt\" height=\"{:.1}pt\" viewBox=\"0 0 {width} {height}\" \
             stroke-linejoin=\"round\" stroke-linecap=\"round\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#FFFFFF\"/>\n{}{marks}",
            self.size.0, self.size.1, self.images
        ))
    }

    /// The drawing as a one-page PDF with its font embedded.
    pub fn pdf(&self) -> Result<Vec<u8>> {
        let mut options = usvg::Options::default();
        options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
        let tree = usvg::Tree::from_str(&self.svg()?, &options).map_err(failure)?;
        svg2pdf::to_pdf(&tree, svg2pdf::ConversionOptions::default(), svg2pdf::PageOptions { dpi: options.dpi })
            .map_err(failure)
    }
}

impl Mark {
    fn draw(&self, backend: &mut SVGBackend<'_>) -> Result<()> {
        let paint = |[red, green, blue]: Colour| RGBColor(red, green, blue);
        let drawn = match self {
            Self::Stroke(points, colour, width) => {
                let style = paint(*colour).stroke_width((width * UNITS) as u32);
                backend.draw_path(points.iter().copied().map(units), &style)
            }
            Self::Fill(corners, colour) => {
                backend.fill_polygon(corners.iter().copied().map(units), &paint(*colour).filled())
            }
            Self::Text(text, at, anchor) => {
                let (side, turn) = match anchor {
                    Anchor::Start => (HPos::Left, FontTransform::None),
                    Anchor::Middle => (HPos::Center, FontTransform::None),
                    Anchor::End => (HPos::Right, FontTransform::None),
                    Anchor::Upward => (HPos::Center, FontTransform::Rotate270),
                };
                // The backend takes the height of a line, which it reckons as 1.24 times the font size.
                let family = FontFamily::Name("DejaVu Sans, Verdana, sans-serif");
                let font = FontDesc::new(family, 1.24 * FONT_SIZE * UNITS, FontStyle::Normal).transform(turn);
                backend.draw_text(text, &font.color(&paint(INK)).pos(Pos::new(side, VPos::Center)), units(*at))
            }
        };
        drawn.map_err(failure)
    }
}

fn units((x, y): Point) -> (i32, i32) {
    ((x * UNITS).round() as i32, (y * UNITS).round() as i32)
}

/// The error for a drawing library's failure.
pub fn failure(error: impl Display) -> Error {
    Error::failed(format!("cannot draw a figure: {error}"))
}
