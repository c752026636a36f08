//! A curve on the staggered grid: the corrections of the Navier-Stokes operators, and the velocity on the curve.

use glam::DVec2;

use super::{Band, FlowJumps, Jump, Node, Side};
use crate::Result;
use crate::geometry::Contour;
use crate::grid::{Center, Face, Field, Grid, Place};
use crate::numerics::pooled::Pooled;

/// The reach in cells of the bands, which takes in the corners of a three-by-three window around a marker.
const REACH: f64 = 2.2;

/// A face and a cell beside it, with the curve between them.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// The face, by its place in its band.
    pub face: usize,
    /// The cell, by its place in its band.
    pub cell: usize,
    /// The factor of the cell's `K` in the gradient at the face, and of the face's `K` in the cell's divergence.
    pub weight: f64,
}

/// `K` at every node of the bands of a [`Cut`].
#[derive(Clone, Debug, Default)]
pub struct Differences {
    /// Of each velocity component.
    pub velocity: [Pooled<f64>; 2],
    /// Of the pressure.
    pub pressure: Pooled<f64>,
}

/// A curve with the faces and cells around it.
#[derive(Debug)]
pub struct Cut {
    /// The curve. Its markers should be less than a cell apart.
    pub contour: Contour,
    /// The faces of each component.
    pub faces: [Band; 2],
    /// The cells.
    pub cells: Band,
    /// For each component, its faces that are cut off from a cell.
    pub links: [Pooled<Link>; 2],
    /// For each component and marker, nine faces and their weights.
    windows: [Pooled<[(u32, f64); 9]>; 2],
}

impl Cut {
    /// Lays `contour` on `grid`.
    pub fn new(grid: &Grid, contour: Contour) -> Result<Self> {
        let band = |staggering| Band::new(grid, staggering, &contour, REACH);
        let (faces, cells) = ([band(Face::staggering(0))?, band(Face::staggering(1))?], band(Center::staggering(0))?);
        let links = [0, 1].map(|part| links(&faces[part], &cells, part));
        let windows = faces.each_ref().map(|band| contour.points().iter().map(|&point| window(band, point)).collect());
        Ok(Self { contour, faces, cells, links, windows })
    }

    /// `K` at every node.
    pub fn extend(&self, jumps: &FlowJumps) -> Differences {
        let component =
            |part: usize| self.faces[part].nodes().iter().map(|node| node.foot.jump(&jumps.velocity)[part]).collect();
        Differences { velocity: [0, 1].map(component), pressure: self.cells.extend(&jumps.pressure) }
    }

    /// `K` at the faces, for a velocity that is there the mean of the two cells beside them. A difference of such faces is
    /// then the corrected central difference of the cells.
    pub fn means_on_faces(&self, jumps: &[Jump<DVec2>]) -> [Pooled<f64>; 2] {
        let centers = self.cells.extend(jumps);
        let mean = |part: usize, node: &Node| {
            let mut behind = node.slots;
            behind[part] -= 1;
            let cells = self.cells.find(node.slots).zip(self.cells.find(behind));
            cells.map_or_else(|| node.foot.jump(jumps), |(a, b)| (centers[a] + centers[b]) / 2.0)[part]
        };
        [0, 1].map(|part| self.faces[part].nodes().iter().map(|node| mean(part, node)).collect())
    }

    /// `output += factor ·` the correction of `∇²u`.
    pub fn add_laplacian(&self, factor: f64, differences: &Differences, output: &mut Field<Face>) {
        for (part, band) in self.faces.iter().enumerate() {
            band.add_laplacian(factor, &differences.velocity[part], output.part_mut(part));
        }
    }

    /// `output += factor ·` the correction of `∇p`. A uniform jump gives exactly the difference of a step function.
    pub fn add_gradient(&self, factor: f64, differences: &Differences, output: &mut Field<Face>) {
        for (part, links) in self.links.iter().enumerate() {
            let (nodes, values) = (self.faces[part].nodes(), output.part_mut(part));
            links
                .iter()
                .for_each(|it| values[nodes[it.face].index] += factor * it.weight * differences.pressure[it.cell]);
        }
    }

    /// The plain divergence that cut cells have when neither side has any, as indices and terms. The terms add
    /// up to zero but for truncation error, which is taken out so that a pressure exists.
    pub fn divergence(&self, differences: &Differences) -> Pooled<(usize, f64)> {
        let mut terms = Pooled::new();
        for (links, jumps) in self.links.iter().zip(&differences.velocity) {
            terms.extend(links.iter().map(|it| (self.cells.nodes()[it.cell].index, -it.weight * jumps[it.face])));
        }
        let mean = terms.iter().map(|term| term.1).sum::<f64>() / terms.len() as f64;
        terms.iter_mut().for_each(|term| term.1 -= mean);
        terms
    }

    /// `output += factor ·` the correction of `∇·(u u)`.
    pub fn add_convection(&self, factor: f64, differences: &Differences, u: &Field<Face>, output: &mut Field<Face>) {
        let (h, parts) = (self.cells.spacing(), [u.part(0), u.part(1)]);
        for (own, other) in [(0, 1), (1, 0)] {
            let (values, strides) = (output.part_mut(own), [own, other].map(|axis| u.grid().stride(axis) as i64));
            for node in self.faces[own].nodes().iter().filter(|node| node.foot.distance.abs() < 1.01 * h) {
                // Each value plain and corrected, at so many slots along this component and across it.
                let read = |part: usize, along: i64, across: i64| {
                    let (mut slots, band) = (node.slots, &self.faces[part]);
                    slots[own] += along;
                    slots[other] += across;
                    let plain = parts[part][(node.index as i64 + along * strides[0] + across * strides[1]) as usize];
                    DVec2::new(plain, plain + band.correction(node.foot.side(), slots, &differences.velocity[part]))
                };
                let here = read(own, 0, 0);
                let (ahead, behind) = (here + read(own, 1, 0), here + read(own, -1, 0));
                let leaving = (here + read(own, 0, 1)) * (read(other, 0, 1) + read(other, -1, 1));
                let entering = (here + read(own, 0, -1)) * (read(other, 0, 0) + read(other, -1, 0));
                let both = (ahead * ahead - behind * behind + leaving - entering) / (4.0 * h);
                values[node.index] += factor * (both.y - both.x);
            }
        }
    }

    /// The velocity at the markers: the mean of the two sides' continuations, under a quadratic B-spline.
    ///
    /// Unlike that of bilinear weights, the B-spline's second-order error does not depend on where in a cell a marker
    /// is, which halves the noise in the load on a moving body.
    pub fn velocities(&self, differences: &Differences, u: &Field<Face>) -> Pooled<DVec2> {
        let mut velocities = Pooled::filled(DVec2::ZERO, self.contour.count());
        for part in 0..2 {
            let nodes = self.faces[part].nodes().iter().zip(&differences.velocity[part]);
            let means: Pooled<f64> =
                nodes.map(|(node, jump)| u.part(part)[node.index] - node.foot.side().sign() * jump / 2.0).collect();
            for (velocity, window) in velocities.iter_mut().zip(&self.windows[part]) {
                velocity[part] = window.iter().map(|&(node, weight)| weight * means[node as usize]).sum();
            }
        }
        velocities
    }
}

/// The links of the `faces` of the component `part`. A face has the slots of the cell beyond it.
fn links(faces: &Band, cells: &Band, part: usize) -> Pooled<Link> {
    let mut links = Pooled::new();
    for (face, node) in faces.nodes().iter().enumerate().filter(|it| it.1.foot.distance.abs() < faces.spacing()) {
        let (side, mut behind): (Side, _) = (node.foot.side(), node.slots);
        behind[part] -= 1;
        for (slots, sign) in [(node.slots, 1.0), (behind, -1.0)] {
            let across = cells.find(slots).filter(|&cell| cells.nodes()[cell].foot.side() != side);
            links.extend(across.map(|cell| Link { face, cell, weight: sign * side.sign() / cells.spacing() }));
        }
    }
    links
}

/// The nodes around a marker at `point`, all of which are within reach, with the weights of the quadratic B-spline.
fn window(band: &Band, point: DVec2) -> [(u32, f64); 9] {
    let position = band.position(point);
    let (middle, t) = (position.round(), position - position.round());
    let weights = [(t - 0.5) * (t - 0.5) / 2.0, 0.75 - t * t, (t + 0.5) * (t + 0.5) / 2.0];
    let mut window = [(0, 0.0); 9];
    for j in 0..3 {
        for i in 0..3 {
            if let Some(node) = band.find([middle.x as i64 + i as i64 - 1, middle.y as i64 + j as i64 - 1]) {
                window[3 * j + i] = (node as u32, weights[i].x * weights[j].y);
            }
        }
    }
    window
}
