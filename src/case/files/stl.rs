//! STL files, ASCII and binary. Stored normals are ignored, since they are often wrong.

use glam::DVec3;

use super::number::{number, plain};
use super::{at_line, check_size, decode};
use crate::{Error, Result};

/// The bytes before the first triangle of a binary file, and those of each triangle.
const HEADER: usize = 84;
const RECORD: usize = 50;

/// The triangles of an STL file.
pub fn triangles(bytes: &[u8]) -> Result<Vec<[DVec3; 3]>> {
    check_size(bytes.len() as u64)?;
    if is_binary(bytes) {
        return Ok(bytes[HEADER..].chunks_exact(RECORD).map(binary_triangle).collect());
    }
    match (decode(bytes), stated_count(bytes)) {
        (Ok(text), _) if is_ascii(&text) => ascii_triangles(&plain(&text)),
        (_, Some(count)) if bytes.contains(&0) => Err(Error::input(format!(
            "as a binary STL file it announces {count} triangles but holds {}; it is cut short or damaged, so export it again",
            (bytes.len() - HEADER) / RECORD
        ))),
        _ => Err(Error::input("the file is neither binary STL nor ASCII STL with a facet in it")),
    }
}

fn stated_count(bytes: &[u8]) -> Option<usize> {
    let field = <[u8; 4]>::try_from(bytes.get(HEADER - 4..HEADER)?).ok()?;
    Some(u32::from_le_bytes(field) as usize)
}

/// Whether the file holds as many whole triangles as its header states, or states none and holds nothing else. The
/// first word is no guide, for many binary files also start with `solid`; and some have a few bytes to spare.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    stated_count(bytes).is_some_and(|count| {
        let body = bytes.len() - HEADER;
        body >= RECORD && (count == body / RECORD || (count == 0 && body.is_multiple_of(RECORD)))
    })
}

/// Whether `text` starts a facet near its beginning.
pub(super) fn is_ascii(text: &str) -> bool {
    let starts = |line: &str| line.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("facet"));
    text.lines().take(100).any(starts)
}

fn binary_triangle(record: &[u8]) -> [DVec3; 3] {
    let value = |at: usize| f64::from(f32::from_le_bytes([record[at], record[at + 1], record[at + 2], record[at + 3]]));
    [12, 24, 36].map(|at| DVec3::new(value(at), value(at + 4), value(at + 8)))
}

/// The facets of one or more solids. Anything before the first facet or after an `endsolid` is taken as prose.
fn ascii_triangles(text: &str) -> Result<Vec<[DVec3; 3]>> {
    let (mut triangles, mut corners, mut in_solid) = (Vec::new(), Vec::<DVec3>::new(), false);
    for (index, line) in text.lines().enumerate() {
        let refuse = |problem: &str| at_line(index + 1, line, problem);
        let mut words = line.split_whitespace();
        let keyword = words.next().unwrap_or_default().to_ascii_lowercase();
        let keyword =
            if keyword == "end" { keyword + &words.next().unwrap_or_default().to_ascii_lowercase() } else { keyword };
        match keyword.as_str() {
            "vertex" => {
                let values: Option<Vec<f64>> = words.map(number).collect();
                let Some(&[x, y, z]) = values.as_deref() else {
                    return Err(refuse("a vertex needs three finite numbers"));
                };
                corners.push(DVec3::new(x, y, z));
            }
            "endfacet" => {
                let [a, b, c] = corners[..] else { return Err(refuse("this facet does not have three vertices")) };
                triangles.push([a, b, c]);
                corners.clear();
            }
            "facet" | "endsolid" if !corners.is_empty() => {
                return Err(refuse("the facet before this has no `endfacet`"));
            }
            "facet" => in_solid = true,
            "endsolid" => in_solid = false,
            "" | "outer" | "endloop" | "color" => {}
            _ if in_solid => return Err(refuse("expected facet, outer loop, vertex, endloop, endfacet or endsolid")),
            _ => {}
        }
    }
    if in_solid {
        let line = text.lines().count();
        return Err(Error::input(format!(
            "line {line}: the file ends without `endsolid`; add it if nothing is missing"
        )));
    }
    Ok(triangles)
}
