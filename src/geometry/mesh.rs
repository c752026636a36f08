//! A surface of triangles.

use std::cell::Cell;

use glam::{DMat3, DVec3};

use super::Bounds;
use super::Measures;
use super::primitives::{line_hit, nearest_on_triangle, triangles_cross, vector_area};
use super::search::Tree;
use super::topology::Shells;
use crate::{Error, Result};

/// Triangles that face outward if they enclose a volume.
#[derive(Clone, Debug)]
pub(super) struct Mesh {
    pub facets: Vec<[DVec3; 3]>,
    pub bounds: Bounds,
    pub closed: bool,
    tree: Tree,
}

impl Mesh {
    /// Takes `facets` as they are.
    pub fn new(facets: Vec<[DVec3; 3]>, closed: bool) -> Self {
        let tree = Tree::new(facets.iter().map(|&facet| Bounds::around(facet)));
        Self { bounds: Bounds::around(facets.iter().flatten().copied()), facets, closed, tree }
    }

    /// Checks triangles in any order and winding, joins them and turns them outward.
    pub fn assemble(loose: &[[DVec3; 3]]) -> Result<Self> {
        if let Some(k) = loose.iter().position(|facet| !facet.iter().all(|v| v.abs().cmplt(DVec3::splat(1e30)).all())) {
            return Err(Error::input(format!("triangle {} has a coordinate that is not finite and under 1e30", k + 1)));
        }
        let no_area = || Error::input("the surface has no triangle with any area");
        let size = Bounds::around(loose.iter().flatten().copied()).size().length();
        if loose.is_empty() || size < 1e-30 {
            return Err(no_area());
        }
        let shells = Shells::new(loose, 1e-6 * size);
        let facets = shells.triangles.iter().map(|triangle| triangle.map(|vertex| shells.vertices[vertex])).collect();
        let mut mesh = Self::new(facets, shells.closed);
        if mesh.area() <= 1e-12 * size * size {
            return Err(no_area());
        }
        if mesh.closed {
            mesh.face_outward(&shells.shell_of)?;
            if mesh.volume_moments().0 <= 1e-9 * size * mesh.area() {
                return Err(Error::input("the surface is closed but encloses no volume; give a sheet one side only"));
            }
        }
        Ok(mesh)
    }

    /// Turns each closed shell outward, or inward if it lines a cavity, and refuses shells that overlap.
    fn face_outward(&mut self, shell_of: &[usize]) -> Result<()> {
        let (mut volumes, mut inward): (Vec<f64>, Vec<bool>) = (Vec::new(), Vec::new());
        let several = shell_of.iter().any(|&shell| shell > 0);
        for (&facet, &shell) in self.facets.iter().zip(shell_of) {
            let middle = (facet[0] + facet[1] + facet[2]) / 3.0;
            let crossed = |other: usize| shell_of[other] > shell && triangles_cross(facet, self.facets[other], 1e-6);
            if several && self.tree.meeting(Bounds::around(facet)).any(crossed) {
                return Err(Error::input(format!(
                    "two parts of the surface cross near ({:.4}, {:.4}, {:.4}); unite them into one solid before exporting",
                    middle.x, middle.y, middle.z
                )));
            }
            if shell == volumes.len() {
                let around =
                    self.hits(middle, 1).into_iter().filter(|&(other, y)| shell_of[other] != shell && y > middle.y);
                inward.push(around.count() % 2 == 1);
                volumes.push(0.0);
            }
            volumes[shell] += vector_area(facet).dot(middle - self.bounds.center());
        }
        for (facet, &shell) in self.facets.iter_mut().zip(shell_of) {
            if (volumes[shell] < 0.0) != inward[shell] {
                facet.swap(1, 2);
            }
        }
        Ok(())
    }

    /// The sum of the triangles' areas.
    pub fn area(&self) -> f64 {
        self.facets.iter().map(|&facet| vector_area(facet).length()).sum()
    }

    /// ∫ 1, ∫ x and ∫ x xᵀ over the volume, with x from the middle of the bounds, as sums over tetrahedra.
    fn volume_moments(&self) -> (f64, DVec3, DMat3) {
        let (mut volume, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
        for facet in &self.facets {
            let [a, b, c] = facet.map(|vertex| vertex - self.bounds.center());
            let (part, sum) = (a.dot(b.cross(c)) / 6.0, a + b + c);
            volume += part;
            first += sum * (part / 4.0);
            second += (outer(a) + outer(b) + outer(c) + outer(sum)) * (part / 20.0);
        }
        (volume, first, second)
    }

    /// Its size. The reference length is the middle one of its three extents: a wing's chord, a hull's diameter.
    pub fn measures(&self) -> Measures {
        let surface = self.area();
        let mut extents = self.bounds.size().to_array();
        extents.sort_by(f64::total_cmp);
        let length = extents[1];
        let projected: DVec3 = self.facets.iter().map(|&facet| vector_area(facet).abs()).sum();
        if !self.closed {
            let moment: DVec3 = self.facets.iter().map(|&f| (f[0] + f[1] + f[2]) * vector_area(f).length()).sum();
            let (centroid, area) = (moment / (3.0 * surface), projected.max_element());
            return Measures { volume: 0.0, surface, centroid, inertia: DMat3::ZERO, length, area };
        }
        let (volume, first, second) = self.volume_moments();
        let offset = first / volume;
        let spread = second - outer(offset) * volume;
        let inertia = DMat3::IDENTITY * (spread.x_axis.x + spread.y_axis.y + spread.z_axis.z) - spread;
        let area = self.frontal_area(0.5 * projected.x);
        Measures { volume, surface, centroid: self.bounds.center() + offset, inertia, length, area }
    }

    /// The area of the shadow along x. It is `facing`, the area that faces upstream, unless some of that is hidden
    /// behind the rest; the hidden fraction is counted on a raster.
    fn frontal_area(&self, facing: f64) -> f64 {
        const SIDE: usize = 96;
        let (mut shadow, mut layers) = (0_usize, 0_usize);
        for k in 0..SIDE * SIDE {
            let place = DVec3::new(0.0, (k / SIDE) as f64 + 0.5, (k % SIDE) as f64 + 0.5) / SIDE as f64;
            let entries = self.hits(self.bounds.low + place * self.bounds.size(), 0).len() / 2;
            shadow += entries.min(1);
            layers += entries;
        }
        if layers == 0 { facing } else { facing * shadow as f64 / layers as f64 }
    }

    /// The triangles on the line through `point` along `axis`, each with the coordinate at which it is met. The line
    /// is moved aside by a hair, so that it misses the edges of a regular mesh.
    pub fn hits(&self, point: DVec3, axis: usize) -> Vec<(usize, f64)> {
        let origin = point + self.bounds.size() * DVec3::new(1.372_9e-9, 2.113_7e-9, 0.791_3e-9);
        let mut line = Bounds { low: origin, high: origin };
        (line.low[axis], line.high[axis]) = (f64::NEG_INFINITY, f64::INFINITY);
        let hit =
            |index: usize| line_hit(self.facets[index], origin, DVec3::AXES[axis]).map(|t| (index, origin[axis] + t));
        self.tree.meeting(line).filter_map(hit).collect()
    }

    /// The point of the surface nearest to `point` and the unit normal there, if there is one within `reach`.
    pub fn nearest(&self, point: DVec3, reach: f64) -> Option<(DVec3, DVec3)> {
        let (reach, mut best) = (Cell::new(reach), None);
        for index in self.tree.find(|bounds| bounds.distance(point) < reach.get()) {
            let candidate = nearest_on_triangle(self.facets[index], point);
            if candidate.distance(point) < reach.get()
                && let Some(normal) = vector_area(self.facets[index]).try_normalize()
            {
                reach.set(candidate.distance(point));
                best = Some((candidate, normal));
            }
        }
        best
    }

    /// Whether `triangle` crosses the surface.
    pub fn is_crossed_by(&self, triangle: [DVec3; 3]) -> bool {
        self.tree.meeting(Bounds::around(triangle)).any(|index| triangles_cross(self.facets[index], triangle, 0.0))
    }
}

/// The matrix v vᵀ.
fn outer(v: DVec3) -> DMat3 {
    DMat3::from_cols(v * v.x, v * v.y, v * v.z)
}
