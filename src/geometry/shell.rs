//! A smooth closed surface in spherical harmonics, and its differential geometry (Lai and Seol 2022).

use std::sync::Arc;

use glam::DVec3;

use super::Shape;
use super::moments::Moments;
use crate::numerics::harmonics::{Harmonics, Spectrum};
use crate::numerics::pooled::Pooled;

/// The geometry at one node of a [`Shell`].
#[derive(Clone, Copy, Debug)]
pub struct Element {
    /// `X`.
    pub point: DVec3,
    /// The outward unit normal.
    pub normal: DVec3,
    /// The area that the node stands for.
    pub area: f64,
    /// H, the mean of the principal curvatures; 1 on the unit sphere.
    pub mean_curvature: f64,
    /// K, their product.
    pub gaussian_curvature: f64,
    /// `∂X/∂θ` and `∂X/∂φ`.
    tangents: [DVec3; 2],
    /// The surface gradients of θ and φ.
    duals: [DVec3; 2],
    /// The second fundamental form, positive on a sphere.
    bends: [f64; 3],
}

impl Element {
    /// From `X` and its derivatives in θ, φ, θθ, θφ and φφ, and the node's `dθ dφ`.
    fn new([point, a, b, aa, ab, bb]: [DVec3; 6], weight: f64) -> Self {
        let (jacobian, normal) = (a.cross(b).length(), a.cross(b).normalize());
        let [l, m, n] = [aa, ab, bb].map(|bend| -bend.dot(normal));
        Self {
            point,
            normal,
            area: jacobian * weight,
            mean_curvature: (l * b.dot(b) - 2.0 * m * a.dot(b) + n * a.dot(a)) / (2.0 * jacobian * jacobian),
            gaussian_curvature: (l * n - m * m) / (jacobian * jacobian),
            tangents: [a, b],
            duals: [b.cross(normal) / jacobian, normal.cross(a) / jacobian],
            bends: [l, m, n],
        }
    }

    /// The part of `vector` that lies in the surface.
    pub fn tangential(&self, vector: DVec3) -> DVec3 {
        vector - self.normal * self.normal.dot(vector)
    }
}

/// The image `X(θ, φ)` of the unit sphere, each Cartesian component of which is a sum of spherical harmonics.
#[derive(Clone)]
pub struct Shell {
    harmonics: Arc<Harmonics>,
    spectra: [Spectrum; 3],
    elements: Pooled<Element>,
}

impl Shell {
    /// The surface with these `spectra`, on the nodes of `harmonics`.
    pub fn new(harmonics: &Arc<Harmonics>, spectra: [Spectrum; 3]) -> Self {
        let orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)];
        let derivatives = orders.map(|(in_theta, in_phi)| harmonics.vectors(&spectra, in_theta, in_phi));
        let element = |node: usize| {
            Element::new(derivatives.each_ref().map(|all| all[node]), harmonics.weight(node) / harmonics.sine(node))
        };
        Self { harmonics: harmonics.clone(), spectra, elements: (0..harmonics.count()).map(element).collect() }
    }

    /// The surface that takes each point of the unit sphere to its `image`, which must keep the handedness.
    pub fn from_fn(harmonics: &Arc<Harmonics>, image: impl Fn(DVec3) -> DVec3) -> Self {
        let points: Pooled<DVec3> = (0..harmonics.count()).map(|node| image(harmonics.direction(node))).collect();
        Self::new(harmonics, harmonics.analyse_vectors(&points))
    }

    /// The surface through the points where rays from the middle of `shape` leave it, each moved by `place`. The
    /// rays are spread like the points of the ellipsoid of the same extents, with the poles on its odd axis.
    pub fn fitted(harmonics: &Arc<Harmonics>, shape: &Shape, place: impl Fn(DVec3) -> DVec3) -> Self {
        let extents = DVec3::AXES.map(|axis| shape.extent(axis));
        let [low, high] = [0, 1].map(|end| DVec3::from_array(extents.map(|extent| extent[end])));
        let (middle, radii) = (low.midpoint(high), (high - low) / 2.0);
        let likeness = |pole: usize| (radii[(pole + 1) % 3] / radii[(pole + 2) % 3]).ln().abs();
        let pole = (0..3).min_by(|&a, &b| likeness(a).total_cmp(&likeness(b))).unwrap_or(2);
        Self::from_fn(harmonics, |direction| {
            let ray = radii * DVec3::from_array([0, 1, 2].map(|axis| direction[(axis + 5 - pole) % 3]));
            let reach = (0..53).map(|halvings| 0.5_f64.powi(halvings)).fold(0.0, |reach, further| {
                if shape.contains(middle + (reach + further) * ray) { reach + further } else { reach }
            });
            place(middle + reach * ray)
        })
    }

    /// The grid.
    pub fn harmonics(&self) -> &Arc<Harmonics> {
        &self.harmonics
    }

    /// The spectrum of each Cartesian component.
    pub fn spectra(&self) -> &[Spectrum; 3] {
        &self.spectra
    }

    /// The geometry at each node.
    pub fn elements(&self) -> &[Element] {
        &self.elements
    }

    /// Something of each node.
    pub fn map<T>(&self, of: impl FnMut(&Element) -> T) -> Pooled<T> {
        self.elements.iter().map(of).collect()
    }

    /// The integral of `values` over the surface.
    pub fn integral(&self, values: &[f64]) -> f64 {
        self.elements.iter().zip(values).map(|(element, value)| element.area * value).sum()
    }

    /// Its area.
    pub fn area(&self) -> f64 {
        self.elements.iter().map(|element| element.area).sum()
    }

    /// The moments of what it encloses.
    pub fn enclosed(&self) -> Moments {
        Moments::of(3, self.elements.iter().map(|element| (element.point, element.normal * element.area)))
    }

    /// The surface gradient of a smooth scalar (equation 11).
    pub fn gradient(&self, values: impl IntoIterator<Item = f64>) -> Pooled<DVec3> {
        let spectrum = self.harmonics.analyse(values);
        let [a, b] = [(1, 0), (0, 1)].map(|(in_theta, in_phi)| self.harmonics.derivative(&spectrum, in_theta, in_phi));
        self.elements.iter().enumerate().map(|(k, element)| element.duals[0] * a[k] + element.duals[1] * b[k]).collect()
    }

    /// The surface divergence of a smooth vector, from its Cartesian components (equation 12).
    pub fn divergence(&self, vectors: &[DVec3]) -> Pooled<f64> {
        let [x, y, z] = [0, 1, 2].map(|axis| self.gradient(vectors.iter().map(|vector| vector[axis])));
        (0..vectors.len()).map(|k| x[k].x + y[k].y + z[k].z).collect()
    }

    /// The surface Laplacian as the divergence of the gradient, which converges spectrally.
    pub fn laplacian(&self, values: &[f64]) -> Pooled<f64> {
        self.divergence(&self.gradient(values.iter().copied()))
    }

    /// The surface Laplacian from its form in θ and φ (equation 14). The fluxes that this transforms are not smooth
    /// at the poles, so it does not converge there.
    #[cfg(feature = "internals")]
    pub fn coordinate_laplacian(&self, values: &[f64]) -> Pooled<f64> {
        let gradient = self.gradient(values.iter().copied());
        let jacobians = self.map(|element| element.tangents[0].cross(element.tangents[1]).length());
        let [a, b] = [0, 1].map(|along| {
            let flux = (0..values.len()).map(|k| jacobians[k] * self.elements[k].duals[along].dot(gradient[k]));
            self.harmonics.derivative(&self.harmonics.analyse(flux), 1 - along, along as u32)
        });
        (0..values.len()).map(|k| (a[k] + b[k]) / jacobians[k]).collect()
    }

    /// A scalar that `compute` finds on the `finer` grid, brought back to this one without aliasing.
    pub fn upsampled(&self, finer: &Arc<Harmonics>, compute: impl FnOnce(&Self) -> Pooled<f64>) -> Pooled<f64> {
        self.harmonics.synthesise(&finer.analyse(compute(&Self::new(finer, self.spectra.clone()))))
    }

    /// The least and the greatest factor by which the map from the unit sphere stretches any line.
    pub fn magnification(&self) -> [f64; 2] {
        self.elements.iter().enumerate().fold([f64::INFINITY, 0.0], |[least, most], (node, element)| {
            let (a, b) = (element.tangents[0], element.tangents[1] / self.harmonics.sine(node));
            let (mean, gap) = ((a.dot(a) + b.dot(b)) / 2.0, ((a.dot(a) - b.dot(b)) / 2.0).hypot(a.dot(b)));
            [least.min((mean - gap).sqrt()), most.max((mean + gap).sqrt())]
        })
    }

    /// The share of the degrees from `first` up in the root mean square slope of `X`.
    pub fn roughness(&self, first: usize) -> f64 {
        let power = |degree: usize| {
            (degree * (degree + 1)) as f64 * self.spectra.iter().map(|spectrum| spectrum.power(degree)).sum::<f64>()
        };
        let from = |first: usize| (first..self.spectra[0].degrees()).map(power).sum::<f64>();
        (from(first) / from(0)).sqrt()
    }

    /// The least and the greatest of a unit `direction · x`, from the paraboloid that fits at the farthest node.
    pub fn extent(&self, direction: DVec3) -> [f64; 2] {
        let farthest = |direction: DVec3| {
            let height = |element: &Element| element.point.dot(direction);
            self.elements.iter().max_by(|a, b| height(a).total_cmp(&height(b))).map_or(0.0, |top| {
                let ([a, b], [l, m, n]) = (top.tangents.map(|tangent| tangent.dot(direction)), top.bends);
                let rise = (n * a * a - 2.0 * m * a * b + l * b * b) / (2.0 * (l * n - m * m));
                let stride = 3.0 * top.tangents[0].length() / self.harmonics.latitudes() as f64;
                height(top) + rise.max(0.0).min(stride * top.tangential(direction).length())
            })
        };
        [-farthest(-direction), farthest(direction)]
    }

    /// Outward triangles over the nodes, with a fan to close each pole.
    pub fn triangles(&self) -> Vec<[usize; 3]> {
        let (rings, around) = (self.harmonics.latitudes(), 2 * self.harmonics.latitudes());
        let node = |ring: usize, k: usize| ring * around + k % around;
        let bands = (1..rings).flat_map(|ring| (0..around).map(move |k| (ring, k))).flat_map(|(ring, k)| {
            let [a, b, c, d] = [node(ring - 1, k), node(ring, k), node(ring, k + 1), node(ring - 1, k + 1)];
            [[a, b, c], [a, c, d]]
        });
        let caps = (2..around).flat_map(|k| [[0, k - 1, k], [0, k, k - 1].map(|k| node(rings - 1, k))]);
        bands.chain(caps).collect()
    }
}
