//! The `.geom` files of Rowley's ibpm, as far as they describe one fixed circle or line.

use super::at_line;
use super::number::{number, plain, without_comment};
use crate::geometry::{Shape, Space};
use crate::{Error, Result};

fn command(line: &str) -> String {
    without_comment(line).split_whitespace().next().unwrap_or_default().to_ascii_lowercase()
}

/// Whether `text` has a `body` line, and an `end` line or an outline command.
pub(super) fn is_geom(text: &str) -> bool {
    let has = |words: &[&str]| text.lines().take(1000).any(|line| words.contains(&command(line).as_str()));
    has(&["body"]) && has(&["end", "circle", "circle_n", "line", "line_n", "raw", "point"])
}

/// The one shape in `text`. The number or spacing of its points is ignored, since markers follow the grid.
pub(super) fn shape(text: &str, space: Space) -> Result<Shape> {
    let mut shape: Option<Shape> = None;
    for (index, line) in plain(text).lines().enumerate() {
        let refuse = |problem: &str| at_line(index + 1, line, problem);
        let values: Option<Vec<f64>> = without_comment(line).split_whitespace().skip(1).map(number).collect();
        let outline = match (command(line).as_str(), values.unwrap_or_default().as_slice()) {
            ("" | "body" | "name" | "end", _) => continue,
            ("circle" | "circle_n", &[x, y, radius, _]) => {
                Shape::ball(radius, Space::Plane).and_then(|c| c.moved(0.0, [x, y]))
            }
            ("line" | "line_n", &[x0, y0, x1, y1, _]) => Shape::segment([x0, y0], [x1, y1], Space::Plane),
            ("motion", _) => {
                return Err(refuse(
                    "motion is not read from a .geom file; remove the line and give the body a motion in the case, \
                     such as motion = { y = \"0.5*sin(2*pi*0.2*t)\" }",
                ));
            }
            _ => {
                return Err(refuse(
                    "expected `circle_n x y radius n` or `line_n x0 y0 x1 y1 n`; give other shapes as a point list",
                ));
            }
        };
        if shape.replace(outline.map_err(|error| refuse(&error.to_string()))?).is_some() {
            return Err(refuse("this is a second outline; give each its own [[body]]"));
        }
    }
    let shape = shape.ok_or_else(|| Error::input("the body has no circle or line in it"))?;
    match space {
        Space::Plane => Ok(shape),
        Space::Axisymmetric => shape.revolved(),
        Space::Full => Err(Error::input("a .geom file holds a plane curve, but the domain is 3D; use an STL file")),
    }
}
