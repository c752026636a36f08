//! All the bodies of a problem, behind one vector of unknowns: the forces of rigid bodies, then membranes' offsets.

use std::sync::Arc;

use glam::DVec2;

use super::ballast::Ballast;
use super::film::Film;
use super::fitness::{self, CLOSEST};
use super::front::{Front, Sharpness};
use super::history::Step;
use super::level_set::LevelSet;
use super::modes::resampled_vectors;
use super::walls::Walls;
use super::{Interface, Scheme};
use crate::Result;
use crate::flow::Problem;
use crate::flow::bounded::{BoxFlow, Viscous};
use crate::flow::problem::Fluid;
use crate::flow::solver::Readings;
use crate::geometry::Contour;
use crate::grid::Grid;
use crate::numerics::archive::Archive;
use crate::numerics::pooled::{Few, Pooled};

/// The distance in cells within which bodies repel a membrane (Le, Khoo and Peraire 2006, equation 50).
const CONTACT_RANGE: f64 = 1.5;

/// The bodies.
pub struct Bodies {
    /// Their curves: those of the walls, then those of the films.
    pub fronts: Pooled<Front>,
    /// The rigid bodies.
    pub walls: Walls,
    /// The membranes.
    pub films: Pooled<Film>,
    /// The unknowns of the walls.
    pub forces: Pooled<f64>,
    sharpness: Sharpness,
    contact: f64,
    grid: Arc<Grid>,
    /// The length of the step under way.
    step: f64,
}

impl Bodies {
    /// The bodies of `problem` at time zero, with the pressure jumps that they start with.
    pub fn new(options: &Interface, problem: &Problem, grid: &Arc<Grid>) -> Result<Self> {
        let (walls, mut fronts, mut films) =
            (Walls::new(problem, options.surface_force.clone())?, Pooled::new(), Pooled::new());
        for (index, member) in walls.assembly.members.iter().enumerate() {
            fronts.push(Front::new(&member.body.name, grid, Contour::new(walls.points(index)))?);
            fitness::check_thickness(&fronts[index])?;
        }
        for (body, membrane) in problem.bodies.iter().filter_map(|body| Some((body, body.membrane()?))) {
            let mut film = Film::new(body, membrane, grid.spacing())?;
            let samples = Film::sampled(&film.contour, grid.spacing(), &film.contour);
            fronts.push(Front::new(&body.name, grid, samples.clone())?);
            film.level_set = (options.scheme == Scheme::Li).then(|| LevelSet::new(grid, samples)).transpose()?;
            films.push(film);
        }
        let sharpness = match (options.smearing, options.scheme) {
            (Some(_), _) => Sharpness::Smeared,
            (None, Scheme::Lee) => Sharpness::Pressure,
            (None, Scheme::Li) => Sharpness::Averaged,
            (None, _) => Sharpness::Whole,
        };
        let (forces, contact) =
            (Pooled::filled(0.0, walls.rows().last().map_or(0, |[_, along]| along.end)), options.contact);
        let mut bodies = Self { fronts, walls, films, forces, sharpness, contact, grid: grid.clone(), step: 1.0 };
        fitness::check_gaps(&bodies.fronts, bodies.walls.count(), CLOSEST[0])?;
        bodies.arrive(&problem.fluid, 0.0)?;
        bodies.exert(problem.fluid.density, &bodies.unknowns());
        bodies.load_as_after(&problem.fluid, 0);
        Ok(bodies)
    }

    /// Reads the initial `flow`, and gives the films the mass that the `options` ask for.
    pub fn start(&mut self, options: &Interface, flow: &BoxFlow) {
        self.step = flow.step();
        self.fronts.iter_mut().for_each(|front| front.observe(&flow.velocity));
        let (rigid, flexible) = self.fronts.split_at(self.walls.count());
        self.walls.loads.open(&self.walls.assembly, &|point| flow.velocity.vector_at(point));
        self.walls.record_slip(rigid);
        self.films.iter_mut().zip(flexible).for_each(|(film, front)| film.measure(front));
        let (mass, explicit) = (options.boundary_mass, options.scheme == Scheme::Xu);
        for (film, front) in self.films.iter_mut().zip(flexible).filter(|_| mass > 0.0) {
            let velocities = resampled_vectors(&front.velocities, front.contour().fourier(), film.contour.fourier());
            film.ballast = Some(Ballast::new(mass, explicit, flow, &film.contour, velocities));
        }
    }

    /// The fronts as they are now, to compare later ones with.
    pub fn present_fronts(&self) -> Pooled<Front> {
        self.fronts.iter().map(Front::copy).collect()
    }

    /// The number of markers.
    pub fn markers(&self) -> usize {
        self.walls.marker_counts().chain(self.films.iter().map(|film| film.contour.count())).sum()
    }

    /// Whether any rigid outline changes its place.
    pub fn walls_travel(&self) -> bool {
        self.walls.assembly.travels()
    }

    /// Whether there are membranes.
    pub fn has_films(&self) -> bool {
        !self.films.is_empty()
    }

    /// Each film with its front.
    pub fn flexible(&self) -> impl Iterator<Item = (&Film, &Front)> {
        self.films.iter().zip(&self.fronts[self.walls.count()..])
    }

    /// The unknowns that a step starts from: the last forces, and no offsets.
    pub fn unknowns(&self) -> Pooled<f64> {
        Pooled::joined([&self.forces, &self.no_offsets()])
    }

    /// The offsets of films that are on their bases.
    pub fn no_offsets(&self) -> Pooled<f64> {
        Pooled::filled(0.0, self.films.iter().map(|film| 2 * film.contour.count()).sum())
    }

    /// Each film's share of `unknowns`.
    fn shares<'a>(&self, unknowns: &'a [f64]) -> Few<&'a [f64]> {
        let mut rest = &unknowns[self.forces.len()..];
        let share = |film: &Film| {
            let own;
            (own, rest) = rest.split_at(2 * film.contour.count());
            own
        };
        self.films.iter().map(share).collect()
    }

    /// Lets the lagging forces follow, once those of a start with slip have passed.
    fn settle(&mut self, fluid: &Fluid, step: Step) {
        if step.index >= Step::STARTING {
            self.fronts.iter_mut().for_each(|front| front.settle(fluid.viscosity, step.length));
        }
    }

    /// Begins a `step` with the present shapes as the films' bases.
    pub fn hold(&mut self, flow: &BoxFlow, step: Step) {
        self.settle(&flow.fluid, step);
        self.films.iter_mut().for_each(Film::hold);
    }

    /// Begins a `step` by moving every front to where it is expected at the end.
    pub fn predict(&mut self, flow: &BoxFlow, step: Step) -> Result<()> {
        self.settle(&flow.fluid, step);
        for (film, front) in self.films.iter_mut().zip(&mut self.fronts[self.walls.count()..]) {
            film.predict(flow, step, front)?;
        }
        self.arrive(&flow.fluid, step.end())
    }

    /// Moves every front to time `t`, a time `since` the start of the step, and those of films to their offsets in `unknowns`.
    pub fn displace(&mut self, fluid: &Fluid, t: f64, since: f64, unknowns: &[f64]) -> Result<()> {
        let shares = self.shares(unknowns);
        self.films.iter_mut().flat_map(|film| &mut film.ballast).for_each(|ballast| ballast.since = since);
        for ((film, front), offsets) in self.films.iter().zip(&mut self.fronts[self.walls.count()..]).zip(shares) {
            front.move_to(&self.grid, Film::sampled(&film.displaced(offsets), self.grid.spacing(), front.contour()))?;
        }
        self.arrive(fluid, t)
    }

    /// Brings the walls to time `t`, where the films are already, and sets what their surroundings do to all.
    fn arrive(&mut self, fluid: &Fluid, t: f64) -> Result<()> {
        let count = self.walls.count();
        let (rigid, flexible) = self.fronts.split_at_mut(count);
        self.walls.move_to(&self.grid, fluid, t, rigid)?;
        for front in flexible {
            let velocities = front.velocities.clone();
            front.surround(fluid, t, &velocities, &velocities);
        }
        for index in (0..self.films.len()).filter(|_| self.contact > 0.0) {
            let (front, markers) = (&self.fronts[count + index], self.films[index].contour.fourier());
            let forces: Pooled<DVec2> = front.contour().points().iter().map(|&at| self.repulsion(front, at)).collect();
            let smooth = resampled_vectors(&forces, front.contour().fourier(), markers);
            self.films[index].repulsion = resampled_vectors(&smooth, markers, front.contour().fourier());
        }
        match self.walls_travel() || self.has_films() {
            true => fitness::check_gaps(&self.fronts, count, CLOSEST[1]),
            false => Ok(()),
        }
    }

    /// The force `contact (1 - (r/range)²)` of the bodies other than `own` on a `point` at distances r from them.
    fn repulsion(&self, own: &Front, point: DVec2) -> DVec2 {
        let push = |other: &Front| {
            let foot = other.cut.cells.foot_of(other.contour(), point)?;
            let share = 1.0 - (foot.distance / (CONTACT_RANGE * self.grid.spacing())).powi(2);
            Some(self.contact * share.max(0.0) * foot.side().sign() * foot.read(other.contour().normals()))
        };
        self.fronts.iter().filter(|other| other.name != own.name).filter_map(push).sum()
    }

    fn exert(&mut self, density: f64, unknowns: &[f64]) {
        let shares = self.shares(unknowns);
        let (rigid, flexible) = self.fronts.split_at_mut(self.walls.count());
        self.walls.exert(density, unknowns, rigid);
        for ((film, front), offsets) in self.films.iter().zip(flexible).zip(shares) {
            film.exert(density, offsets, front);
        }
    }

    /// Gives every front the force and the jumps that follow from `unknowns`.
    pub fn load(&mut self, fluid: &Fluid, unknowns: &[f64]) {
        self.exert(fluid.density, unknowns);
        self.load_as_after(fluid, 1);
    }

    /// Works out the jumps. Before the first of the `steps` the velocity has had no time to kink.
    fn load_as_after(&mut self, fluid: &Fluid, steps: u64) {
        let waits = steps == 0 && matches!(self.sharpness, Sharpness::Whole | Sharpness::Averaged);
        let sharpness = if waits { Sharpness::Pressure } else { self.sharpness };
        self.fronts.iter_mut().for_each(|front| front.load(fluid, sharpness));
    }

    /// What each force has to cancel.
    pub fn slips(&self) -> Pooled<f64> {
        self.walls.slips(&self.fronts[..self.walls.count()])
    }

    /// The offsets to which the fluid takes the films in `step`.
    pub fn offsets(&self, step: Step) -> Pooled<f64> {
        self.flexible().flat_map(|(film, front)| film.offsets(front, step)).collect()
    }

    /// The rates of the films' offsets.
    pub fn drifts(&self) -> impl Iterator<Item = f64> {
        self.flexible().flat_map(|(film, front)| film.drift(front, self.step))
    }

    /// Ends a `step` from the fronts `before` with these `unknowns`.
    pub fn finish(&mut self, flow: &BoxFlow, step: Step, before: &[Front], unknowns: &[f64]) -> Result<()> {
        let (shares, count) = (self.shares(unknowns), self.forces.len());
        let last = std::mem::replace(&mut self.forces, Pooled::copied(&unknowns[..count]));
        let (rigid, flexible) = self.fronts.split_at(self.walls.count());
        // A backward Euler step feels the new force throughout.
        self.walls.record(flow, if step.rule == Viscous::BackwardEuler { rigid } else { before }, rigid);
        let mut films = self.films.iter_mut().zip(flexible).zip(shares);
        films.try_for_each(|((film, front), offsets)| film.finish(offsets, front))?;
        if step.is_trapezoid() {
            self.center_normal_forces(&flow.fluid, &last);
        }
        Ok(())
    }

    /// Replaces the normal forces of the walls by their mean with the `last` ones. A trapezoid fixes only that mean, about
    /// which they would alternate from step to step.
    fn center_normal_forces(&mut self, fluid: &Fluid, last: &[f64]) {
        for row in self.walls.rows().flat_map(|[across, _]| across) {
            self.forces[row] = (self.forces[row] + last[row]) / 2.0;
        }
        let rigid = &mut self.fronts[..self.walls.count()];
        self.walls.exert(fluid.density, &self.forces, rigid);
        rigid.iter_mut().for_each(|front| front.load(fluid, self.sharpness));
    }

    /// Reports each body's quantities.
    pub fn report(&self, readings: &mut Readings) {
        self.walls.loads.report(&self.walls.assembly, readings);
        self.flexible().for_each(|(film, front)| film.gauge.report(&front.name, readings));
    }

    /// Stores the state.
    pub fn save(&self, archive: &mut Archive) {
        archive.put("interface.forces", &self.forces);
        self.walls.loads.save(archive);
        self.fronts.iter().for_each(|front| front.save(archive));
        self.flexible().for_each(|(film, front)| film.save(&front.name, archive));
    }

    /// Takes back the state after a number of `steps`.
    pub fn restore(&mut self, archive: &Archive, fluid: &Fluid, steps: u64) -> Result<()> {
        archive.read("interface.forces", &mut self.forces)?;
        self.walls.loads.restore(archive)?;
        self.walls.assembly.move_to(steps as f64 * self.step);
        self.fronts.iter_mut().try_for_each(|front| front.restore(archive, &self.grid))?;
        self.load_as_after(fluid, steps);
        let mut films = self.films.iter_mut().zip(&self.fronts[self.walls.count()..]);
        films.try_for_each(|(film, front)| film.restore(&front.name, archive, &self.grid))
    }
}
