//! Lists of points along a plane curve.

use glam::DVec2;

use super::table::{Heading, Table};
use crate::{Error, Result};

/// The points listed in `text`, in order along the curve. Two sides that are each listed from the same end, as in
/// Lednicer's layout, are joined into one loop.
pub fn points(text: &str) -> Result<Vec<[f64; 2]>> {
    let table = Table::parse(text)?;
    let [x, y] = coordinate_columns(&table)?;
    let mut points: Vec<DVec2> = table.rows.iter().map(|row| DVec2::new(row.values[x], row.values[y])).collect();
    if let Some(k) = points.iter().position(|&point| point == DVec2::splat(999.0))
        && is_stray(&points, k)
    {
        let line = table.rows[k].line;
        return Err(Error::input(format!(
            "line {line}: 999 999 starts another element; give each its own file and body"
        )));
    }
    if has_count_line(&points).map_err(|error| error.within(format!("line {}", table.rows[0].line)))? {
        points.remove(0);
    }
    if let Some(second) = second_side(&points) {
        points[..second].reverse();
    }
    Ok(points.iter().map(|point| point.to_array()).collect())
}

/// The columns of x and y: those that a header names, or else the two that are neither constant nor a row number.
fn coordinate_columns(table: &Table) -> Result<[usize; 2]> {
    let is_constant = |&k: &usize| table.rows.iter().all(|row| row.values[k] == table.rows[0].values[k]);
    let named = |header: &[Heading]| -> Vec<usize> {
        let is = |k: usize, name: &str| header[k].name == name;
        ["x", "y", "r", "z"].into_iter().flat_map(|name| (0..header.len()).filter(move |&k| is(k, name))).collect()
    };
    let header = table.headers.iter().find(|header| header.iter().any(|heading| heading.name == "x"));
    let mut columns = header.map(|header| named(header)).filter(|columns| columns.len() >= 2).unwrap_or_default();
    if columns.is_empty() {
        let x = header.and_then(|header| header.iter().position(|heading| heading.name == "x"));
        let polar = |header: &Vec<Heading>| {
            header.iter().any(|heading| matches!(heading.name.as_str(), "theta" | "angle" | "phi"))
        };
        if x.is_some() || table.headers.first().is_some_and(polar) {
            return Err(Error::input("the header does not name both coordinates; name the columns x and y"));
        }
        let counts = |&k: &usize| table.rows.windows(2).all(|pair| pair[1].values[k] == pair[0].values[k] + 1.0);
        columns = (0..table.width()).collect();
        if columns.len() == 3 && !columns.iter().any(is_constant) && counts(&0) {
            columns.remove(0);
        }
    }
    if columns.len() == 3
        && let Some(unused) = columns.iter().rposition(is_constant)
    {
        columns.remove(unused);
    }
    <[usize; 2]>::try_from(columns).map_err(|columns| {
        Error::input(format!(
            "line {}: {} columns could be coordinates; a plane curve needs two, so keep only x and y or name them in a header",
            table.rows[0].line,
            columns.len()
        ))
    })
}

/// Whether point `k` lies further from the others than three times their size.
fn is_stray(points: &[DVec2], k: usize) -> bool {
    let others = points.iter().copied().filter(|&point| point != points[k]);
    let (low, high) = others.fold((DVec2::INFINITY, DVec2::NEG_INFINITY), |(low, high), p| (low.min(p), high.max(p)));
    points.len() > 5 && points[k].distance(0.5 * (low + high)) > 3.0 * low.distance(high)
}

/// Whether the first row is not a point but the numbers of points on the two sides.
fn has_count_line(points: &[DVec2]) -> Result<bool> {
    let (counts, rest) = (points[0], &points[1..]);
    if counts != counts.round() || counts.min_element() < 0.0 || counts.max_element() < 2.0 {
        return Ok(false);
    }
    let adds_up = counts.element_sum() == rest.len() as f64;
    if is_stray(points, 0) && !adds_up {
        return Err(Error::input(format!(
            "{} and {} look like the numbers of points on the two sides, but {} points follow; correct or remove the line",
            counts.x,
            counts.y,
            rest.len()
        )));
    }
    Ok(adds_up && (is_stray(points, 0) || second_side(rest) == Some(counts.x as usize)))
}

/// Where the list leaps back to its start, to run a second time to the same far end.
fn second_side(points: &[DVec2]) -> Option<usize> {
    (3..points.len().saturating_sub(2)).find(|&k| {
        let chord = points[k - 1].distance(points[0]);
        points[k].distance(points[0]) < 0.1 * chord && points[points.len() - 1].distance(points[k - 1]) < 0.2 * chord
    })
}
