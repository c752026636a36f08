//! One body as a polygonal set: a line through the markers of a curve, or the triangles of a surface.

use super::arrays;
use crate::flow::snapshot::Surface;
use crate::geometry::Space;

/// The `.vtp` file of `surface`.
pub fn document(surface: &Surface, space: Space) -> String {
    let count = surface.points.len();
    let mut fields = String::new();
    for (name, values) in
        [("traction", &surface.traction), ("velocity", &surface.velocity), ("normal", &surface.normals)]
    {
        if values.len() == count {
            fields += &arrays::vectors(name, values.iter().copied());
        }
    }
    for (name, values) in surface.scalars.iter().filter(|scalar| scalar.1.len() == count) {
        fields += &arrays::scalars(name, values.iter().copied());
    }

    let (kind, size, corners): (&str, usize, Vec<usize>) = if !surface.triangles.is_empty() {
        ("Polys", 3, surface.triangles.concat())
    } else if space == Space::Full || count < 2 {
        ("Verts", 1, (0..count).collect())
    } else {
        let segments = if surface.closed && space == Space::Plane { count } else { count - 1 };
        ("Lines", 2, (0..segments).flat_map(|i| [i, (i + 1) % count]).collect())
    };
    let cells = corners.len() / size;
    let connectivity = arrays::indices("connectivity", corners.into_iter());
    let offsets = arrays::indices("offsets", (1..=cells).map(|cell| cell * size));
    let points = arrays::coordinates("position", 3, surface.points.iter().flat_map(|point| point.to_array()));
    let piece = format!(
        "<Piece NumberOfPoints=\"{count}\" NumberOf{kind}=\"{cells}\">\n<PointData>\n{fields}</PointData>\n\
         <Points>\n{points}</Points>\n<{kind}>\n{connectivity}{offsets}</{kind}>\n</Piece>\n"
    );
    arrays::document("PolyData", "", &piece)
}
