//! The rigid bodies: where they are, how the fluid slips on them, and their loads.
//!
//! The unknowns of a body are its normal and then its tangential force at its markers, over the density.

use std::ops::Range;

use glam::DVec2;

use super::front::Front;
use super::modes::{composed, marker_count, marker_distance, resampled, resolved};
use crate::Result;
use crate::flow::Problem;
use crate::flow::bounded::BoxFlow;
use crate::flow::immersed::Loads;
use crate::flow::problem::Fluid;
use crate::geometry::{Contour, Markers, Space};
use crate::grid::Grid;
use crate::numerics::formula::Formula;
use crate::numerics::fourier::Fourier;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::sum;
use crate::structure::{Assembly, Body};

/// The bodies that are fixed or follow a given motion.
pub struct Walls {
    /// The bodies; its markers are the samples of their fronts.
    pub assembly: Assembly,
    /// Their loads.
    pub loads: Loads,
    /// The force that they exert, if it is given.
    pub given: Option<[Formula; 2]>,
    /// The transforms on each body's markers.
    markers: Vec<Fourier>,
}

impl Walls {
    /// Lays out the bodies of `problem` that are not membranes.
    pub fn new(problem: &Problem, given: Option<[Formula; 2]>) -> Result<Self> {
        let bodies: Vec<Body> = problem.bodies.iter().filter(|body| body.membrane().is_none()).cloned().collect();
        let h = problem.domain.spacing;
        let (mut assembly, mut markers, mut first) = (Assembly::new(&bodies, h, 1.0)?, Vec::new(), 0);
        for member in &mut assembly.members {
            let length = member.measures.surface;
            let count = marker_count(length, marker_distance(&member.body, h));
            let samples = (4 * count).max(((length / (0.65 * h)) as usize).next_multiple_of(4 * count));
            (member.local, member.markers) = (outline(&member.body, samples)?, first..first + samples);
            markers.push(Fourier::new(count));
            first += samples;
        }
        for list in [&mut assembly.points, &mut assembly.velocities, &mut assembly.normals] {
            list.resize(first, glam::DVec3::ZERO);
        }
        assembly.areas.resize(first, 0.0);
        assembly.move_to(0.0);
        Ok(Self { loads: Loads::new(&assembly, Space::Plane, h), assembly, given, markers })
    }

    /// The number of bodies.
    pub fn count(&self) -> usize {
        self.markers.len()
    }

    /// The number of markers of each body.
    pub fn marker_counts(&self) -> impl Iterator<Item = usize> {
        self.markers.iter().map(Fourier::count)
    }

    /// The transforms on the markers of the body `index`.
    pub fn markers(&self, index: usize) -> &Fourier {
        &self.markers[index]
    }

    /// For each body, the places among the unknowns of its normal forces and of its tangential ones.
    pub fn rows(&self) -> impl Iterator<Item = [Range<usize>; 2]> {
        self.marker_counts().filter(|_| self.given.is_none()).scan(0, |next, count| {
            let first = std::mem::replace(next, *next + 2 * count);
            Some([first..first + count, first + count..*next])
        })
    }

    /// The present samples of the body `index`.
    pub fn points(&self, index: usize) -> Pooled<DVec2> {
        self.assembly.points[self.assembly.members[index].markers.clone()].iter().map(|it| it.truncate()).collect()
    }

    /// Their velocities.
    pub fn velocities(&self, index: usize) -> Pooled<DVec2> {
        self.assembly.velocities[self.assembly.members[index].markers.clone()].iter().map(|it| it.truncate()).collect()
    }

    /// Moves the bodies and their `fronts` to time `t`.
    pub fn move_to(&mut self, grid: &Grid, fluid: &Fluid, t: f64, fronts: &mut [Front]) -> Result<()> {
        let is_new = t != self.assembly.time;
        self.assembly.move_to(t);
        for (index, front) in fronts.iter_mut().enumerate() {
            if is_new && self.assembly.members[index].travels() {
                front.move_to(grid, front.contour().moved_to(self.points(index)))?;
            }
            let own = self.velocities(index);
            let material = if self.given.is_some() { front.velocities.clone() } else { own.clone() };
            front.surround(fluid, t, &material, &own);
        }
        Ok(())
    }

    /// Gives the `fronts` these `forces`, or the given ones. The mean of a normal force moves nothing and is left out.
    pub fn exert(&self, density: f64, mut forces: &[f64], fronts: &mut [Front]) {
        for (front, markers) in fronts.iter_mut().zip(&self.markers) {
            let contour = &front.cut.contour;
            [front.sources.normal, front.sources.tangential] = [0, 1].map(|part| match &self.given {
                Some(given) => {
                    let force = |point: &DVec2| given[part].at(point.extend(0.0), self.assembly.time) / density;
                    contour.points().iter().map(force).collect()
                }
                None => {
                    let (own, rest) = forces.split_at(markers.count());
                    forces = rest;
                    resampled(
                        &if part == 0 { without_mean(own) } else { Pooled::copied(own) },
                        markers,
                        contour.fourier(),
                    )
                }
            });
        }
    }

    /// The fluid's velocity less that of the body `index` at its markers, across the surface and along it.
    fn slip(&self, index: usize, front: &Front) -> [Pooled<f64>; 2] {
        let slip: Pooled<DVec2> =
            front.velocities.iter().zip(self.velocities(index)).map(|(&u, own)| u - own).collect();
        resolved(front.contour(), &slip).map(|part| resampled(&part, front.contour().fourier(), &self.markers[index]))
    }

    /// What the forces have to cancel, a row for each. No force changes the flow through a closed curve, so the mean normal
    /// slip is left out.
    pub fn slips(&self, fronts: &[Front]) -> Pooled<f64> {
        let rows = |(index, front): (usize, &Front)| {
            let [across, along] = self.slip(index, front);
            Pooled::joined([&without_mean(&across), &along])
        };
        fronts.iter().enumerate().filter(|_| self.given.is_none()).flat_map(rows).collect()
    }

    /// Works out the loads over a step in which the `fronts` have come from `before`.
    pub fn record(&mut self, flow: &BoxFlow, before: &[Front], fronts: &[Front]) {
        let impulses = before.iter().zip(fronts).flat_map(|(before, front)| {
            let pairs = before.forces().into_iter().zip(front.forces()).enumerate();
            pairs.map(move |(k, (old, new))| {
                (old * before.contour().weight(k) + new * front.contour().weight(k)).extend(0.0) * (flow.step() / 2.0)
            })
        });
        self.loads.record(&self.assembly, &flow.fluid, flow.step(), impulses, &|at| flow.velocity.vector_at(at));
        self.record_slip(fronts);
    }

    /// Notes the slip in the waves that the markers hold.
    pub fn record_slip(&mut self, fronts: &[Front]) {
        let mut velocities = Pooled::copied(&self.assembly.velocities);
        for (index, front) in fronts.iter().enumerate() {
            let contour = front.contour();
            let [across, along] =
                self.slip(index, front).map(|it| resampled(&it, &self.markers[index], contour.fourier()));
            let own = &mut velocities[self.assembly.members[index].markers.clone()];
            own.iter_mut().zip(composed(contour, &across, &along)).for_each(|(u, slip)| *u += slip.extend(0.0));
        }
        self.loads.record_slip(&self.assembly, velocities.into_iter());
    }
}

fn without_mean(values: &[f64]) -> Pooled<f64> {
    let mean = sum(values) / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

/// `count` points at equal arc length on `body`, in its own frame.
fn outline(body: &Body, count: usize) -> Result<Markers> {
    let points = body.shape.outline(count)?;
    let contour = Contour::new(points.iter().map(|point| point.truncate()).collect());
    let normals = contour.normals().iter().map(|normal| normal.extend(0.0)).collect();
    Ok(Markers { points, normals, areas: (0..count).map(|k| contour.weight(k)).collect(), triangles: Vec::new() })
}
