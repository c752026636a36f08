//! One membrane in the plane: its state, its equations for a step, and its motion.

use glam::{DVec2, DVec3};

use super::block::Block;
use crate::flow::Problem;
use crate::flow::bounded::BoxFlow;
use crate::flow::immersed::Wrench;
use crate::flow::membranes::loads::{Account, Inside};
use crate::flow::membranes::{Figure, Gauge, Membranes, delta, refuse_speck, surface_of};
use crate::flow::snapshot::Surface;
use crate::flow::solver::Readings;
use crate::geometry::Contour;
use crate::numerics::archive::Archive;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::{max_abs, worst};
use crate::structure::{Body, Chain, Compliance, Differences, Membrane};
use crate::{Error, Result};

/// The fewest and the most markers on a membrane. The system of one is dense.
const MARKERS: [usize; 2] = [16, 4000];

/// Which of a membrane's forces a solve takes at the end of the step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Implicit {
    /// None.
    Nothing,
    /// That of bending, with the last tension.
    Bending,
    /// That of tension, with bending left as it is.
    Tension,
    /// All.
    Everything,
}

/// A closed membrane in a plane flow.
pub struct Film {
    /// The index of its body in the problem.
    pub body: usize,
    /// A further force on the fluid per unit length at each marker, for the coming steps.
    pub extra_force: Pooled<DVec2>,
    /// A further tension at each marker, for the coming steps.
    pub extra_tension: Pooled<f64>,
    /// Values at the markers that are saved with it and written to its output.
    pub scalars: Vec<(String, Vec<f64>)>,
    name: String,
    law: Membrane,
    differences: Differences,
    conserve: bool,
    first_area: f64,
    /// The length of each link at rest.
    rest: Pooled<f64>,
    contour: Contour,
    chain: Chain,
    /// The tension of each link that comes of stretching, or that prevents it.
    tensions: Pooled<f64>,
    velocities: Pooled<DVec2>,
    sliding: Pooled<f64>,
    gauge: Gauge,
    account: Account,
}

impl Film {
    /// The membrane of body `index` at rest where it is placed.
    pub(super) fn new(options: &Membranes, problem: &Problem, index: usize, law: &Membrane) -> Result<Self> {
        let body = &problem.bodies[index];
        let contour = body.contour(marker_count(problem, body, law)?)?;
        let (chain, count, stretch) = (Chain::new(contour.points()), contour.count(), law.first_stretch(&body.shape));
        let velocities = Pooled::filled(DVec2::ZERO, count);
        Ok(Self {
            body: index,
            extra_force: velocities.clone(),
            extra_tension: Pooled::filled(0.0, count),
            scalars: Vec::new(),
            name: body.name.clone(),
            law: law.clone(),
            differences: options.differences,
            conserve: options.conserve,
            first_area: contour.area(),
            rest: chain.lengths.iter().map(|length| length / stretch).collect(),
            tensions: Pooled::filled(law.stiffness * (stretch - 1.0), count),
            sliding: Pooled::filled(0.0, count),
            gauge: Gauge::turned(&Figure::of_contour(&contour, &velocities, law), body.angle),
            account: Account::new(problem, body),
            velocities,
            contour,
            chain,
        })
    }

    /// The name of its body.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it is made of.
    pub fn law(&self) -> &Membrane {
        &self.law
    }

    /// Its shape.
    pub fn contour(&self) -> &Contour {
        &self.contour
    }

    /// The speed at which each marker slid along the membrane in the last step; zero if the markers are material.
    pub fn sliding(&self) -> &[f64] {
        &self.sliding
    }

    pub(super) fn points(&self) -> Pooled<DVec3> {
        self.contour.points().iter().map(|point| point.extend(0.0)).collect()
    }

    /// The whole tension of each link, but for what goes with bending.
    fn link_tensions(&self) -> Pooled<f64> {
        let extra = |link: usize| (self.extra_tension[link] + self.extra_tension[self.chain.beside(link, 1)]) / 2.0;
        self.tensions.iter().enumerate().map(|(link, tension)| self.law.tension + extra(link) + tension).collect()
    }

    /// That tension at each marker.
    fn marker_tensions(&self) -> Pooled<f64> {
        let links = self.link_tensions();
        (0..links.len()).map(|k| (links[k] + links[self.chain.beside(k, -1)]) / 2.0).collect()
    }

    fn fourth_differences(&self) -> Pooled<[f64; 5]> {
        let count = self.contour.count();
        let lengths = match (self.law.inextensible, self.differences) {
            (true, Differences::Symmetric) => &self.rest,
            (true, Differences::Uniform) => &Pooled::filled(self.contour.length() / count as f64, count),
            _ => &self.chain.lengths,
        };
        self.chain.fourth_differences(lengths, self.differences)
    }

    /// The force of each marker on the fluid, in the present shape and with the last tension.
    pub(super) fn forces(&self) -> Pooled<DVec2> {
        let (mut tensions, points) = (self.link_tensions(), self.contour.points());
        if !self.law.inextensible {
            tensions.iter_mut().zip(self.chain.bending_tensions()).for_each(|(sum, it)| *sum += self.law.bending * it);
        }
        let mut forces = self.chain.pull(&tensions);
        for (k, weights) in self.fourth_differences().into_iter().enumerate() {
            let terms = (-2..=2).zip(weights).map(|(shift, it)| it * (points[self.chain.beside(k, shift)] - points[k]));
            forces[k] += self.extra_force[k] * self.contour.weight(k) - self.law.bending * terms.sum::<DVec2>();
        }
        forces
    }

    /// Whether its forces can be explicit in a step of this `compliance`.
    pub(super) fn is_soft(&self, compliance: &Compliance) -> bool {
        let stretch = self.chain.lengths.iter().zip(&self.rest).map(|(length, rest)| length / rest).fold(0.0, f64::max);
        let moduli = [self.law.stiffness * stretch, max_abs(&self.link_tensions()), self.law.bending];
        !self.law.inextensible && compliance.overshoot(moduli) <= 1.05
    }

    /// Its equations for one `step` in a fluid of `density`. The unknowns are the velocity W of each marker and the
    /// tension of each link; an inextensible membrane yields like one of stiffness `firmness`.
    pub(super) fn block(&self, implicit: Implicit, step: f64, density: f64, firmness: f64) -> Block {
        let frames =
            if implicit == Implicit::Nothing { Pooled::new() } else { Pooled::copied(self.contour.tangents()) };
        let (mut block, impulse) = (Block::new(self.points(), frames, &self.velocities), step / density);
        block.residuals.terms.extend((0..block.unknowns.len()).map(|row| (row, row, -1.0)));
        self.forces().into_iter().enumerate().for_each(|(k, force)| block.push(k, impulse * force));
        if matches!(implicit, Implicit::Bending | Implicit::Everything) && self.law.bending > 0.0 {
            self.add_bending(&mut block, impulse * step);
        }
        if implicit == Implicit::Everything && (self.conserve || !self.law.inextensible) {
            self.add_turning(&mut block, impulse * step);
        }
        if matches!(implicit, Implicit::Tension | Implicit::Everything) && self.law.is_material() {
            self.add_stretching(&mut block, step, impulse, firmness);
        }
        block
    }

    /// Takes the bending force at `X + dt W`.
    fn add_bending(&self, block: &mut Block, factor: f64) {
        for (k, weights) in self.fourth_differences().into_iter().enumerate() {
            for (shift, weight) in (-2..=2).zip(weights) {
                for (unknown, direction) in block.basis(self.chain.beside(k, shift)) {
                    block.push_by(unknown, k, -factor * self.law.bending * weight * direction);
                }
            }
        }
    }

    /// Lets a taut link pull against turning faster than it did in the last step. That steadies short waves at any
    /// tension, and is of second order in the step.
    fn add_turning(&self, block: &mut Block, factor: f64) {
        for (link, tension) in self.link_tensions().into_iter().enumerate().filter(|&(_, tension)| tension > 0.0) {
            let (ends, across) = ([(link, -1.0), (self.chain.beside(link, 1), 1.0)], self.chain.tangents[link].perp());
            let pull = factor * tension / self.chain.lengths[link] * across;
            for ((pulled, side), (moved, sign)) in ends.into_iter().flat_map(|first| ends.map(|second| (first, second)))
            {
                block.push(pulled, side * sign * across.dot(self.velocities[moved]) * pull);
                for (unknown, direction) in block.basis(moved) {
                    block.push_by(unknown, pulled, -side * sign * across.dot(direction) * pull);
                }
            }
        }
    }

    /// Makes each link's tension an unknown, with the equation `l + dt τ·ΔW = l₀ (1 + T/stiffness)`. Without correction
    /// of drift, that of an inextensible link is `τ·ΔW = 0`.
    fn add_stretching(&self, block: &mut Block, step: f64, impulse: f64, firmness: f64) {
        let gives = f64::from(self.conserve || !self.law.inextensible) / step;
        let stiffness = if self.law.inextensible { firmness } else { self.law.stiffness };
        for (link, (&tangent, &rest)) in self.chain.tangents.iter().zip(&self.rest).enumerate() {
            let own = block.extend(self.tensions[link], gives * (self.chain.lengths[link] - rest));
            block.residuals.terms.push((own, own, -gives * rest / stiffness));
            for (marker, sign) in [(link, -1.0), (self.chain.beside(link, 1), 1.0)] {
                block.push(marker, sign * impulse * self.tensions[link] * tangent);
                block.push_by(own, marker, -sign * impulse * tangent);
                let terms =
                    block.basis(marker).map(|(unknown, direction)| (own, unknown, sign * tangent.dot(direction)));
                block.residuals.terms.extend(terms);
            }
        }
    }

    /// Takes the solution in `block`, or if that has none the `fluid`'s velocities.
    pub(super) fn accept(&mut self, block: &Block, fluid: &[DVec3]) {
        let count = self.contour.count();
        self.velocities = match block.frames.is_empty() {
            true => fluid[..count].iter().map(|velocity| velocity.truncate()).collect(),
            false => block.vectors(),
        };
        if block.unknowns.len() == 3 * count {
            self.tensions.copy_from_slice(&block.unknowns[2 * count..]);
        }
    }

    /// Moves for one `step`, in which its forces `were_explicit` or not and the `fluid` had these velocities.
    pub(super) fn advance(&mut self, step: f64, were_explicit: bool, fluid: &[DVec3]) {
        let mut points: Pooled<DVec2> =
            self.contour.points().iter().zip(&self.velocities).map(|(&point, &u)| point + step * u).collect();
        if !self.law.is_material() {
            let chain = Chain::new(&points);
            let (shifts, mean) = (chain.evening_shifts(), chain.lengths.iter().sum::<f64>() / points.len() as f64);
            points = shifts.iter().enumerate().map(|(k, &shift)| chain.point_beside(&points, k, shift)).collect();
            self.sliding = shifts.iter().map(|shift| shift * mean / step).collect();
        }
        let mut contour = self.contour.moved_to(points);
        let refill = f64::from(self.conserve) * (self.first_area - contour.area()) / contour.length();
        let slip = |k: usize| (self.velocities[k] + refill / step * contour.normals()[k]).distance(fluid[k].truncate());
        self.account.slip = (0..contour.count()).map(slip).fold(0.0, worst);
        if self.conserve {
            contour = contour
                .moved_to(contour.points().iter().zip(contour.normals()).map(|(&x, &n)| x + refill * n).collect());
        }
        (self.chain, self.contour) = (Chain::new(contour.points()), contour);
        if were_explicit {
            self.tensions = self.strains().map(|strain| self.law.stiffness * strain).collect();
        }
        self.survey();
    }

    /// Records its figure.
    fn survey(&mut self) {
        self.gauge.record(Figure::of_contour(&self.contour, &self.velocities, &self.law));
    }

    /// Records its figure and its momentum in the first `flow`.
    pub(super) fn open(&mut self, flow: &BoxFlow) {
        self.survey();
        self.account.open(&Inside::new(self.gauge.latest(), elements(&self.contour)), flow);
    }

    /// Its net force on the fluid, which only `extra_force` has, with the moment about the origin.
    pub(super) fn push(&self) -> Wrench {
        let each = self.contour.points().iter().zip(&self.extra_force).enumerate();
        each.fold(Wrench::default(), |sum, (k, (point, force))| {
            sum + Wrench::of(point.extend(0.0), self.contour.weight(k) * force.extend(0.0))
        })
    }

    /// Works out its load over step `index` of `flow`, given the `pushes` of all bodies.
    pub(super) fn weigh(&mut self, flow: &BoxFlow, index: u64, pushes: &[Wrench]) {
        self.account.record(&Inside::new(self.gauge.latest(), elements(&self.contour)), flow, index, pushes);
    }

    /// The stretch of each link, less one.
    fn strains(&self) -> impl Iterator<Item = f64> {
        self.chain.lengths.iter().zip(&self.rest).map(|(length, rest)| length / rest - 1.0)
    }

    /// The enclosed area, and the flat `n ds` of the markers.
    pub(super) fn outline(&self) -> (f64, Pooled<f64>) {
        (self.contour.area(), elements(&self.contour).flat_map(|(_, area)| [area.x, area.y]).collect())
    }

    pub(super) fn report(&self, readings: &mut Readings) {
        let (length, strains) = (self.contour.length(), self.strains().collect::<Pooled<_>>());
        let stretching: f64 = strains.iter().zip(&self.rest).map(|(strain, rest)| rest * strain * strain / 2.0).sum();
        self.gauge.report(&self.name, readings);
        self.account.report(&self.name, 2, readings);
        readings.put(&self.name, "elastic_energy", self.law.tension * length + self.law.stiffness * stretching);
        readings.put(&self.name, "tension", self.contour.integral(&self.marker_tensions()) / length);
        readings.put(&self.name, "strain", if self.law.is_material() { max_abs(&strains) } else { 0.0 });
    }

    pub(super) fn surface(&self) -> Surface {
        let forces: Vec<DVec2> = self.forces().iter().enumerate().map(|(k, &it)| it / self.contour.weight(k)).collect();
        let mut surface = surface_of(&self.name, &self.contour, &self.velocities, &forces, &self.marker_tensions());
        surface.scalars.extend(self.scalars.iter().cloned());
        surface
    }

    pub(super) fn save(&self, archive: &mut Archive) {
        let row = |k: usize| {
            let vectors = [self.contour.points()[k], self.velocities[k], self.extra_force[k]];
            vectors.into_iter().flat_map(|it| it.to_array()).chain([
                self.tensions[k],
                self.sliding[k],
                self.extra_tension[k],
            ])
        };
        let name = format!("membrane.{}", self.body);
        archive.put(format!("{name}.markers"), &(0..self.contour.count()).flat_map(row).collect::<Vec<_>>());
        self.scalars.iter().for_each(|(scalar, values)| archive.put(format!("{name}.scalars.{scalar}"), values));
        self.account.save(&name, archive);
        self.gauge.save(&name, archive);
    }

    pub(super) fn restore(&mut self, archive: &Archive) -> Result<()> {
        let (name, mut rows) = (format!("membrane.{}", self.body), vec![[0.0; 9]; self.contour.count()]);
        archive.read(&format!("{name}.markers"), rows.as_flattened_mut())?;
        let points: Pooled<DVec2>;
        [points, self.velocities, self.extra_force] =
            [0, 2, 4].map(|column| rows.iter().map(|row| DVec2::from_slice(&row[column..])).collect());
        [self.tensions, self.sliding, self.extra_tension] =
            [6, 7, 8].map(|column| rows.iter().map(|row| row[column]).collect());
        (self.chain, self.contour) = (Chain::new(&points), self.contour.moved_to(points));
        for (scalar, values) in &mut self.scalars {
            archive.read(&format!("{name}.scalars.{scalar}"), values)?;
        }
        self.account.restore(&name, archive)?;
        self.gauge.restore(&name, archive)
    }
}

/// The position and the `n ds` of each marker.
fn elements(contour: &Contour) -> impl Iterator<Item = (DVec3, DVec3)> {
    (0..contour.count())
        .map(|k| (contour.points()[k].extend(0.0), contour.weight(k) * contour.normals()[k].extend(0.0)))
}

/// The number of markers on a membrane. An inextensible one needs the spacing of a rigid surface for its tension to be
/// smooth; any other is given markers to spare for stretching.
fn marker_count(problem: &Problem, body: &Body, law: &Membrane) -> Result<usize> {
    refuse_speck(body, problem.domain.spacing)?;
    let cells = body.marker_spacing.unwrap_or(if law.inextensible { delta(problem).marker_spacing(2) } else { 0.75 });
    let count = 2.0 * (body.shape.measures().surface / (2.0 * cells * problem.domain.spacing)).round();
    if count > MARKERS[1] as f64 {
        return Err(Error::input(format!(
            "membrane `{}` would have {count} markers, and the limit is {}: raise `domain.spacing` or its `marker_spacing`",
            body.name, MARKERS[1]
        )));
    }
    Ok((count as usize).max(MARKERS[0]))
}
