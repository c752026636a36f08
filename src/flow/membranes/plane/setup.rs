//! What a plane problem with membranes would take, and its solver at time zero.

use std::sync::Arc;

use super::film::Implicit;
use super::preconditioner::{Preconditioner, Upkeep, local_projection};
use super::stage::{Response, Stage};
use super::{Film, Solids, Stepper, block, gathered};
use crate::coupling::mobility::Mobility;
use crate::coupling::transfer::Transfer;
use crate::flow::Problem;
use crate::flow::bounded::{BoxFlow, Mesh, Splitting};
use crate::flow::immersed::Gain;
use crate::flow::membranes::contrast::{Contrast, greatest_ratio};
use crate::flow::membranes::{Membranes, carrier, check_contour, delta, has_inertia, membranes, pace, resolution_note};
use crate::flow::solver::Plan;
use crate::grid::Field;
use crate::numerics::transform::smooth_size;
use crate::numerics::vector::max_abs;
use crate::structure::{Body, Membrane};
use crate::{Error, Result};

/// An explicit step is taken for membranes that allow one unless it is this many times shorter than accuracy needs.
const EXPLICIT_PATIENCE: f64 = 3.0;

/// What `problem` would take.
pub fn plan(options: &Membranes, problem: &Problem, mesh: &Mesh) -> Result<Plan> {
    let (films, solids) = bodies(options, problem)?;
    let markers = gathered(&films, &solids, &Transfer::new(&mesh.grid, delta(problem)))?.len();
    let mut plan = mesh.plan(automatic_step(problem))?;
    for film in &films {
        check_contour(film.name(), film.contour(), problem.domain.spacing)?;
        plan.notes.extend(resolution_note(film.name(), max_abs(film.contour().curvatures()), problem.domain.spacing));
    }
    let sizes =
        films.iter().map(|film| film.contour().count()).chain(solids.outlines().map(|(_, points)| points.len()));
    let numbers = 40 * mesh.grid.slots() + sizes.map(|count| 30 * count * count).sum::<usize>();
    Ok(Plan { markers, memory: plan.memory.saturating_add(numbers * size_of::<f64>()), ..plan })
}

fn automatic_step(problem: &Problem) -> f64 {
    let (accurate, sheet) = (pace::accurate_step(problem), pace::sheet(problem, greatest_ratio(problem)));
    let explicit = |(_, body, law): (usize, &Body, &Membrane)| {
        let stretch = law.first_stretch(&body.shape);
        let moduli = [1.2 * law.stiffness * stretch, law.tension_at(stretch).abs(), law.bending];
        if law.inextensible { 0.0 } else { sheet.longest_step(|step| sheet.compliance(step).overshoot(moduli)) }
    };
    let explicit = membranes(problem).map(explicit).fold(accurate, f64::min);
    if EXPLICIT_PATIENCE * explicit >= accurate { explicit } else { accurate }
}

/// The bodies of `problem` at the start; refuses those that the chosen scheme does not take.
fn bodies(options: &Membranes, problem: &Problem) -> Result<(Vec<Film>, Solids)> {
    let is_vesicle = |body: &Body| body.membrane().is_some_and(|law| law.inextensible);
    if options.splitting == Some(Splitting::Deferred)
        && !(has_inertia(problem) && problem.bodies.iter().all(is_vesicle))
    {
        return Err(Error::input(
            "`method.splitting` = \"segregated\" takes only inextensible membranes, and not `steady-stokes`; leave it out",
        ));
    }
    let films = membranes(problem).map(|(index, _, law)| Film::new(options, problem, index, law));
    Ok((films.collect::<Result<_>>()?, Solids::new(&carrier(problem), delta(problem))?))
}

impl Stepper {
    /// The flow at time zero.
    pub(in crate::flow::membranes) fn new(options: &Membranes, problem: &Problem, step: f64) -> Result<Self> {
        let ((films, solids), carrier) = (bodies(options, problem)?, carrier(problem));
        let (fluid, h) = (&carrier.fluid, problem.domain.spacing);
        // The error of splitting lies at the walls, and grows with the distance that viscosity reaches in a step.
        let scheme = options
            .scheme(problem, films.iter().any(|film| film.law().inextensible) || fluid.viscosity * step > 4.0 * h * h);
        let flow = BoxFlow::new(&carrier, Mesh::of(problem, "projection")?, scheme, step)?;

        let transfer = Transfer::new(flow.grid(), delta(problem));
        let gain = Some(scheme.gain(fluid, step, h));
        let stages = match scheme.splitting {
            Splitting::Deferred => {
                let unit = (!options.local_preconditioner).then(|| Arc::new(|_| 1.0) as Gain);
                vec![
                    stage(problem, &transfer, Response::Viscous, gain),
                    stage(problem, &transfer, Response::Projection, unit),
                ]
            }
            _ => vec![stage(problem, &transfer, Response::Step, gain)],
        };
        // Far above any tension that the step could resolve, and yet finite, so that a circle has a tension too.
        let firmness = |(_, body, _): (usize, &Body, &Membrane)| {
            let speed = pace::radius(body) / step;
            fluid.density
                * speed
                * (2e3 * fluid.viscosity + 1e2 * f64::from(has_inertia(problem)) * speed * pace::radius(body))
        };
        let mut stepper = Self {
            contrast: Contrast::of(problem, flow.grid(), options.blend),
            force: Field::zeros(flow.grid()),
            tolerance: options.tolerance,
            compliance: pace::sheet(problem, greatest_ratio(problem)).compliance(step),
            firmness: membranes(problem).map(firmness).collect(),
            flow,
            films,
            solids,
            transfer,
            stages,
        };
        stepper.open().map(|()| stepper)
    }

    /// Gives the membranes the velocity of the first flow, and that flow the pressure of their forces.
    pub fn open(&mut self) -> Result<()> {
        self.place()?;
        self.solids.open(&self.flow);
        let blocks = self.blocks(Implicit::Nothing);
        self.accept(&blocks);
        self.films.iter_mut().for_each(|film| film.open(&self.flow));
        // The segregated scheme starts from no pressure and no tension, which are out of balance together.
        if self.flow.stokes.splitting == Splitting::Deferred {
            return Ok(());
        }
        self.force.clear();
        self.transfer.spread(self.flow.step().recip(), &block::impulses(&blocks), &mut self.force);
        self.flow.start_pressure(Some(&self.force))
    }
}

/// A stage that is preconditioned on a periodic lattice of the given `gain`, or else by the local projection. The period
/// is the grid's own where that has one, and otherwise leaves the bodies ample room.
fn stage(problem: &Problem, transfer: &Transfer, response: Response, gain: Option<Gain>) -> Stage {
    let (grid, width) = (transfer.grid(), transfer.footprints().delta().width());
    let outlines = problem.bodies.iter().map(|body| body.shape.measures().surface / grid.spacing());
    let ample = (2.0 * outlines.sum::<f64>()) as usize + 32;
    let periods = [0, 1].map(|axis| match grid.line(axis) {
        line if line.is_periodic() && line.cells() <= ample => line.cells(),
        line => smooth_size(ample.min(3 * line.cells() / 2 + 2 * width)),
    });
    let lattice = [Some(periods[0]), Some(periods[1]), None];
    let per_cell = if response == Response::Step { 50.0 } else { 10.0 };
    let upkeep = if gain.is_some() { Upkeep::Lagging(per_cell * grid.cells() as f64) } else { Upkeep::Incomplete };
    let mobility = match gain {
        Some(gain) if response == Response::Viscous => Mobility::unprojected(2, [0; 3], lattice, width, &*gain),
        Some(gain) => Mobility::solenoidal(2, [0; 3], lattice, width, &*gain),
        None => local_projection([0, 1].map(|axis| grid.line(axis).cells().max(ample) + width + 2)),
    };

    Stage::new(response, Preconditioner::new(mobility, transfer.footprints().clone(), upkeep))
}
