//! Even markers on a mesh, whatever the size and shape of its triangles, and new triangles over markers.
//!
//! The surface is ground into grains a third of a spacing across. Markers are chosen among the grains, far apart first,
//! and then moved to the centroids of the grains nearest to them (Lloyd 1982), which also give them their areas.

use std::collections::HashMap;

use glam::DVec3;

use super::Markers;
use super::mesh::Mesh;
use super::primitives::{scrambled, vector_area};
use super::search::{Cells, cell_of};

/// A piece of surface, as sums that can be added up.
#[derive(Clone, Copy, Default)]
struct Patch {
    area: f64,
    /// The integral of position.
    moment: DVec3,
    /// The integral of the unit normal.
    normal: DVec3,
}

impl Patch {
    fn absorb(&mut self, other: Self) {
        self.area += other.area;
        self.moment += other.moment;
        self.normal += other.normal;
    }

    fn centroid(&self) -> DVec3 {
        self.moment / self.area
    }
}

/// Markers on `mesh`, one for each `spacing`² of it. Those on the two sides of a thin wall are not yet thinned.
pub(super) fn scatter(mesh: &Mesh, spacing: f64) -> Markers {
    const RELAXATIONS: usize = 10;
    let grains = grind(mesh, spacing / 3.0);
    let points: Vec<DVec3> = grains.iter().map(Patch::centroid).collect();
    let cells = Cells::new(&points, spacing);
    let (mut owners, count) = seed(&points, &cells, spacing, (mesh.area() / (spacing * spacing)).round() as usize);
    let gather = |owners: &[usize]| {
        let mut patches = vec![Patch::default(); count];
        for (&grain, &owner) in grains.iter().zip(owners) {
            patches[owner].absorb(grain);
        }
        patches
    };
    for _ in 0..RELAXATIONS {
        let mut distances = vec![f64::INFINITY; points.len()];
        for (owner, patch) in gather(&owners).iter().enumerate().filter(|(_, patch)| patch.area > 0.0) {
            claim(&cells, patch.centroid(), owner, &mut owners, &mut distances);
        }
    }
    let mut markers = Markers::default();
    for patch in gather(&owners).iter().filter(|patch| patch.area > 0.0) {
        let (point, facing) = mesh.nearest(patch.centroid(), spacing).unwrap_or((patch.centroid(), DVec3::X));
        let one_sided = patch.normal.length() > 0.5 * patch.area;
        markers.push(point, if one_sided { patch.normal.normalize() } else { facing }, patch.area);
    }
    markers
}

/// Gives `owner` the grains that are nearer to `point` than to their present owners.
fn claim(cells: &Cells, point: DVec3, owner: usize, owners: &mut [usize], distances: &mut [f64]) {
    cells.near(point, |grain, distance| {
        if distance < distances[grain] {
            (owners[grain], distances[grain]) = (owner, distance);
        }
    });
}

/// Picks grains in a scrambled order, first so that none is a spacing from a pick and then ever closer together until
/// there are `wanted`. Returns the nearest pick to each grain, and the number of picks.
fn seed(points: &[DVec3], cells: &Cells, spacing: f64, wanted: usize) -> (Vec<usize>, usize) {
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by_cached_key(|&grain| scrambled(grain).to_bits());
    let (mut owners, mut distances) = (vec![0; points.len()], vec![f64::INFINITY; points.len()]);
    let mut count = 0;
    for (pass, gap) in [0.99, 0.9, 0.82, 0.75, 0.68].into_iter().enumerate() {
        for &grain in &order {
            if (pass == 0 || count < wanted) && distances[grain] > gap * spacing {
                claim(cells, points[grain], count, &mut owners, &mut distances);
                count += 1;
            }
        }
    }
    (owners, count)
}

/// The parts of the surface in each cube of side `size`, from points spread over every triangle in rows across its
/// longest side.
fn grind(mesh: &Mesh, size: f64) -> Vec<Patch> {
    /// Beyond this many rows in all, slivers share them out: each takes fewer, at scrambled places.
    const MOST_ROWS: f64 = 1e7;
    let rows_needed: f64 =
        mesh.facets.iter().map(|&facet| longest_first(facet)).map(|[a, b, _]| a.distance(b) / size).sum();
    let stride = (rows_needed / MOST_ROWS).max(1.0);
    let mut grains: Vec<Patch> = Vec::new();
    let mut numbers: HashMap<[i64; 3], usize> = HashMap::new();
    for (index, &facet) in mesh.facets.iter().enumerate() {
        let Some(normal) = vector_area(facet).try_normalize() else { continue };
        let mut add = |point: DVec3, area: f64| {
            let number = *numbers.entry(cell_of(point, size)).or_insert(grains.len());
            if number == grains.len() {
                grains.push(Patch::default());
            }
            grains[number].absorb(Patch { area, moment: point * area, normal: normal * area });
        };
        let ([a, b, c], area) = (longest_first(facet), vector_area(facet).length());
        if a.distance(b) <= size {
            add((a + b + c) / 3.0, area);
            continue;
        }
        let foot = ((c - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0);
        let altitude = c - a.lerp(b, foot);
        let shared = stride > 1.0 && altitude.length() < 0.25 * size;
        let (pitch, phase) = if shared { (stride * size, 0.01 + 0.98 * scrambled(index)) } else { (size, 0.5) };
        let rows = (a.distance(b) / pitch).ceil() as usize;
        let along = |row: usize| (row as f64 + phase) / rows as f64;
        let height = |u: f64| if u < foot { u / foot } else { (1.0 - u) / (1.0 - foot) };
        let heights: f64 = (0..rows).map(along).map(height).sum();
        for u in (0..rows).map(along) {
            let count = (height(u) * altitude.length() / size).ceil().max(1.0);
            for k in 0..count as usize {
                add(
                    a.lerp(b, u) + altitude * (height(u) * (k as f64 + 0.5) / count),
                    area * height(u) / (heights * count),
                );
            }
        }
    }
    grains
}

/// The triangle with its longest side between its first two vertices.
fn longest_first([a, b, c]: [DVec3; 3]) -> [DVec3; 3] {
    let base = |t: [DVec3; 3]| t[0].distance_squared(t[1]);
    [[b, c, a], [c, a, b]]
        .into_iter()
        .fold([a, b, c], |best, other| if base(other) > base(best) { other } else { best })
}

/// Triangles for drawing: the small ones whose smallest circumscribed sphere holds no other marker. On a plane or a
/// sphere these are the Delaunay triangles; elsewhere a few may be missing or overlap.
pub(super) fn triangulate(markers: &Markers, spacing: f64) -> Vec<[usize; 3]> {
    // A slight shake settles which diagonal is taken where four markers lie on a circle.
    let shake = |k: usize| DVec3::from_array([0, 1, 2].map(|axis| scrambled(3 * k + axis))) * (1e-4 * spacing);
    let points: Vec<DVec3> = markers.points.iter().enumerate().map(|(k, &point)| point + shake(k)).collect();
    let widest = 1.1 * spacing;
    let cells = Cells::new(&points, 2.0 * widest);
    let (mut triangles, mut near) = (Vec::new(), Vec::<usize>::new());
    for (i, &origin) in points.iter().enumerate() {
        near.clear();
        cells.near(origin, |j, _| near.push(j));
        for &j in near.iter().filter(|&&j| j > i) {
            for &k in near.iter().filter(|&&k| k > j) {
                let (u, v) = (points[j] - origin, points[k] - origin);
                let normal = u.cross(v);
                let center =
                    (v * u.length_squared() - u * v.length_squared()).cross(normal) / (2.0 * normal.length_squared());
                let clear = |&m: &usize| {
                    [i, j, k].contains(&m) || (points[m] - origin).distance_squared(center) > center.length_squared()
                };
                if center.length() < widest && near.iter().all(clear) {
                    let outward = markers.normals[i] + markers.normals[j] + markers.normals[k];
                    triangles.push(if normal.dot(outward) >= 0.0 { [i, j, k] } else { [i, k, j] });
                }
            }
        }
    }
    triangles
}
