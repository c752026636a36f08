//! One coupled step: predict, iterate on the lattice, correct on the grid, accept.

use super::system::{System, loading};
use super::{Coupling, Lattice, Scheme, Update};
use crate::coupling::delta::Delta;
use crate::coupling::footprints::Footprints;
use crate::coupling::{flattened, vectors};
use crate::flow::Problem;
use crate::flow::immersed::Loads;
use crate::flow::problem::Equations;
use crate::flow::solver::Readings;
use crate::numerics::archive::Archive;
use crate::numerics::dense::{Lu, Matrix};
use crate::numerics::krylov::Map;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::{add_scaled, max_abs, max_difference, scale};
use crate::structure::contact::{Clearance, Contact};
use crate::structure::dynamics::{Rule, Tangent};
use crate::structure::{Assembly, Structures};
use crate::{Error, Result};

/// The iteration has converged once it moves no marker by more than this many cells.
const CONVERGED: f64 = 1e-7;

/// After this many iterations a contact that has acted goes on acting, so that the iteration cannot cycle.
const UNDECIDED: usize = 6;

/// Within this many cells of another body's marker, a marker may slip: two that coincide cannot both be obeyed.
const CROWDED: f64 = 0.8;

/// The fluid as the iteration sees it, without any grid solve.
pub trait Medium {
    /// Puts the markers of `assembly` on the grid and reads the `trial` velocity at them. Returns their matrix on
    /// the lattice.
    fn place(&mut self, assembly: &Assembly, trial: &mut [f64]) -> Result<Lattice>;

    /// The markers as last placed.
    fn footprints(&self) -> &Footprints;
}

/// The bodies that a flow moves, and their coupling to it.
pub struct Coupled {
    structures: Structures,
    options: Coupling,
    clearance: Clearance,
    density: f64,
    spacing: f64,
    axes: usize,
    is_steady: bool,
    /// The rule of the step under way.
    whole: Rule,
    /// That of its present stage.
    rule: Rule,
    /// The passes that it has left, the present one included.
    passes: usize,
    /// The contacts that may act in it.
    contacts: Pooled<(Contact, f64)>,
    /// The share of the impulses being sought that the structures feel, and the impulses that they feel besides.
    felt: (f64, Pooled<f64>),
    /// What the true response added to the lattice's in the last step.
    defect: Pooled<f64>,
    /// The same in the step before.
    earlier_defect: Pooled<f64>,
    /// The equations as last iterated, with the factors of their tangent.
    solved: Option<(System, Lu)>,
    /// The iterations in the last step, and the grid solves of its correction.
    counts: [usize; 2],
}

impl Coupled {
    /// The coupling of the bodies in `assembly`, whose markers it adapts and places; none if the flow moves no body.
    pub fn new(problem: &Problem, assembly: &mut Assembly, delta: Delta) -> Result<Option<Self>> {
        if !problem.bodies.iter().any(|body| body.responds()) {
            return Ok(None);
        }
        let (spacing, axes) = (problem.domain.spacing, problem.domain.space.axes());
        let structures = super::structures(problem, assembly, delta)?;
        let least = delta.reach().min(2.0) * spacing;
        let zeros = Pooled::filled(0.0, axes * assembly.points.len());
        Ok(Some(Self {
            structures,
            options: problem.coupling,
            clearance: Clearance::new(assembly, super::walls(&problem.domain), least, least + 3.0 * spacing),
            density: problem.fluid.density,
            is_steady: problem.fluid.equations == Equations::SteadyStokes,
            whole: Rule::new(Rule::BACKWARD, 0.0, 0.0),
            rule: Rule::new(Rule::BACKWARD, 0.0, 0.0),
            passes: 1,
            contacts: Pooled::new(),
            felt: (1.0, zeros.clone()),
            earlier_defect: zeros.clone(),
            defect: zeros,
            solved: None,
            counts: [0; 2],
            spacing,
            axes,
        }))
    }

    /// An estimate of the bytes needed, beside those of the surface matrix.
    pub fn memory(&self) -> usize {
        let freedoms = self.structures.freedoms();
        4 * size_of::<f64>() * freedoms * (freedoms + self.defect.len())
    }

    /// Finds the `impulses` of an impulsive start, and the rates that they give the structures. Modes that are too
    /// stiff for the time `step` take no part. `respond` is the inviscid response, unless the lattice's is exact.
    pub fn settle(
        &mut self,
        assembly: &mut Assembly,
        medium: &mut dyn Medium,
        respond: Option<Map>,
        step: f64,
        impulses: &mut [f64],
    ) -> Result<()> {
        let mut system = self.linearise(assembly, medium)?;
        let mut tangent = self.structures.tangent(Tangent { mass: 1.0, damping: 0.0, stiffness: step * step });
        add_scaled(tangent.values_mut(), 1.0, system.added_mass().values());
        self.structures.launched().into_iter().for_each(|freedom| tangent[(freedom, freedom)] *= 1e16);
        let whole = tangent.clone().lu().map_err(undetermined)?;
        let change = system.change(Update::Block, &tangent, &whole, system.load.product(&system.impulses))?;
        system.follow(&change);
        self.structures.adjust(&self.rule, &change);
        self.solved = Some((system, whole));
        self.conclude(assembly, respond, impulses)?;
        self.defect.fill(0.0);
        self.structures.accept();
        self.structures.accept();
        Ok(())
    }

    /// How often a step has to balance, conclude and accept.
    pub fn passes(&self) -> usize {
        if self.options.scheme == Scheme::Heun { 2 } else { 1 }
    }

    /// Begins step `index` of length `step`, from the markers as they are.
    pub fn begin(&mut self, assembly: &Assembly, index: u64, step: f64) {
        let scheme = self.options.scheme;
        (self.whole, self.passes) = (scheme.rule(step, (index + 1) as f64 * step), self.passes());
        if self.is_steady {
            // The loads of a steady flow belong to the end of the step, and there are none before the first.
            self.whole.forces = Rule::BACKWARD;
            self.whole.rates = if index == 0 { Rule::BACKWARD } else { self.whole.rates };
        }
        self.felt.0 = if scheme == Scheme::Newmark && index == 0 { 1.0 } else { scheme.share() };
        if scheme == Scheme::Impulse && index > 1 {
            // The better the defect is foreseen, the fewer grid solves correct it.
            for (now, old) in self.defect.iter_mut().zip(&mut self.earlier_defect) {
                (*now, *old) = (2.0 * *now - *old, *now);
            }
        } else {
            self.earlier_defect.copy_from_slice(&self.defect);
        }
        (self.contacts, self.counts) = (self.clearance.contacts(assembly, step), [0; 2]);
    }

    /// Moves all bodies to where they are expected after a `portion` of the step.
    pub fn predict(&mut self, assembly: &mut Assembly, portion: f64) {
        let Rule { step, time, .. } = self.whole;
        let partial = Rule { portion, ..Rule::new(Rule::NEWMARK, portion * step, time - (1.0 - portion) * step) };
        self.rule = if portion < 1.0 { partial } else { self.whole };
        assembly.move_prescribed(self.rule.time);
        self.structures.predict(&self.rule, self.options.scheme == Scheme::Newmark);
        self.structures.place(assembly);
    }

    /// The impulses that the structures feel besides those being sought, for a step of several stages to set.
    pub fn earlier_impulses(&mut self) -> &mut [f64] {
        &mut self.felt.1
    }

    /// Iterates until the structures are in balance with the impulses that stop the slip on the lattice, and their
    /// markers are where they should be.
    pub fn balance(&mut self, assembly: &mut Assembly, medium: &mut dyn Medium) -> Result<()> {
        loop {
            let mut system = self.linearise(assembly, medium)?;
            let placed = system.velocities.clone();
            let whole = self.iterate(&mut system)?;
            let moved = self.rule.rates[0] * self.cells_moved(max_difference(&placed, &system.velocities));
            self.solved = Some((system, whole));
            if moved <= self.options.placement {
                return Ok(());
            }
            self.structures.place(assembly);
        }
    }

    /// Sets the `impulses` and the bodies' velocities. Given the true response, it first removes what that leaves of
    /// the slip.
    pub fn conclude(&mut self, assembly: &mut Assembly, respond: Option<Map>, impulses: &mut [f64]) -> Result<()> {
        let Some((mut system, whole)) = self.solved.take() else { return Ok(()) };
        if let Some(respond) = respond {
            let (change, outcome) = system.correct(&whole, respond, &mut self.defect);
            self.counts[1] += 1 + outcome.converged("the no-slip force").map_err(undetermined)?;
            self.structures.adjust(&self.rule, &change);
        }
        impulses.copy_from_slice(&system.impulses);
        assembly.velocities.iter_mut().zip(vectors(&system.velocities, self.axes)).for_each(|(own, new)| *own = new);
        self.structures.update_poses(assembly);
        Ok(())
    }

    /// Accepts a pass that ended with these `impulses`, and after the last one the step.
    pub fn accept(&mut self, assembly: &mut Assembly, impulses: &[f64]) {
        self.passes -= 1;
        if self.passes > 0 {
            // Heun's corrector takes the means of the forces and of the velocities.
            self.felt.1.iter_mut().zip(impulses).for_each(|(felt, new)| *felt = felt.midpoint(*new));
            self.rule.rates = Rule::NEWMARK;
            self.structures.adjust(&self.rule, &[]);
            self.structures.place(assembly);
        } else {
            let kept = 1.0 - self.options.scheme.share();
            self.felt.1.iter_mut().zip(impulses).for_each(|(felt, new)| *felt = kept * new);
            self.structures.accept();
        }
    }

    /// Takes the state of the fluid inside the bodies from `loads`, at the `start` or after a step.
    pub fn note(&mut self, assembly: &Assembly, loads: &Loads, start: bool) {
        self.structures.note_enclosed(&|body| loads.swirl(assembly, body), start);
    }

    /// The equations for the markers as they are placed.
    fn linearise(&self, assembly: &Assembly, medium: &mut dyn Medium) -> Result<System> {
        let mut trial = Pooled::filled(0.0, self.defect.len());
        let (lattice, mut compliance) = (medium.place(assembly, &mut trial)?, Pooled::filled(0.0, self.defect.len()));
        for contact in self.clearance.neighbours(assembly).iter().filter(|contact| contact.other.is_some()) {
            let softness = (1.0 - contact.gap / (CROWDED * self.spacing)).max(0.0).powi(2);
            compliance[self.axes * contact.marker..][..self.axes].iter_mut().for_each(|sum| *sum += softness);
        }
        let factors = lattice.factor(&mut compliance).map_err(undetermined)?;

        let jacobian = self.structures.jacobian(assembly, self.axes);
        let mut load = loading(&jacobian, self.density, assembly, medium.footprints());
        let besides = load.product(&self.felt.1);
        scale(load.values_mut(), self.felt.0);
        let mut system = System {
            velocities: flattened(&assembly.velocities, self.axes).collect(),
            impulses: Pooled::new(),
            drive: Matrix::default(),
            factors,
            besides,
            trial,
            compliance,
            jacobian,
            load,
        };
        system.eliminate(&self.defect);
        Ok(system)
    }

    /// Newton's method for the rates. Returns the factors of the last tangent.
    fn iterate(&mut self, system: &mut System) -> Result<Lu> {
        let added_mass = system.added_mass();
        let mut is_held = Pooled::filled(false, self.contacts.len());
        for round in 0.. {
            let mut residual = self.structures.residual(&self.rule);
            add_scaled(&mut residual, 1.0, &system.besides);
            add_scaled(&mut residual, 1.0, &system.load.product(&system.impulses));
            let mut own = self.structures.tangent(self.rule.tangent());
            let masses: Pooled<f64> = (0..residual.len()).map(|k| own[(k, k)] + added_mass[(k, k)]).collect();
            for (&contact, is_held) in self.contacts.iter().zip(&mut is_held) {
                *is_held = system.press(contact, *is_held, &masses, (&mut residual, &mut own), self.axes)
                    && round >= UNDECIDED;
            }
            let mut whole = added_mass.clone();
            add_scaled(whole.values_mut(), 1.0, own.values());
            let Ok(whole) = whole.lu() else { break };

            let change = system.change(self.options.update, &own, &whole, residual).map_err(undetermined)?;
            let moved = self.rule.rates[0].max(0.5) * self.cells_moved(max_abs(&system.follow(&change)));
            self.structures.adjust(&self.rule, &change);
            self.counts[0] += 1;
            if moved <= CONVERGED && self.counts[0] <= self.options.iterations {
                return Ok(whole);
            }
            if !moved.is_finite() || self.counts[0] >= self.options.iterations {
                return Err(self.no_convergence(moved));
            }
        }
        Err(self.no_convergence(f64::NAN))
    }

    /// The cells that a marker crosses in a step at `speed`.
    fn cells_moved(&self, speed: f64) -> f64 {
        self.rule.step * speed / self.spacing
    }

    fn no_convergence(&self, moved: f64) -> Error {
        let advice = match self.options.update {
            Update::Block => {
                format!("try --set time.step={}, or raise `method.coupling.iterations`", self.whole.step / 2.0)
            }
            _ => "remove `method.coupling.solver`, since the default converges for bodies of any mass".into(),
        };
        Error::failed(format!(
            "the coupling of the bodies to the flow did not converge: after {} iterations the residual still moves a marker \
             by {moved:.2e} cells, above the tolerance {CONVERGED:.0e}; {advice}",
            self.counts[0]
        ))
    }

    /// Reports the structures' own quantities, and the work that the last step took.
    pub fn report(&self, assembly: &Assembly, readings: &mut Readings) {
        self.structures
            .report(&mut |body, quantity, value| readings.put(&assembly.members[body].body.name, quantity, value));
        readings.put("flow", "coupling_iterations", self.counts[0] as f64);
        readings.put("flow", "slip_corrections", self.counts[1] as f64);
    }

    /// Stores the state.
    pub fn save(&self, assembly: &Assembly, archive: &mut Archive) {
        self.structures.save(archive);
        archive.put("coupling.defect", &self.defect);
        archive.put("coupling.earlier_defect", &self.earlier_defect);
        archive.put("coupling.felt", &self.felt.1);
        archive.put("coupling.counts", &self.counts.map(|count| count as f64));
        archive.put_points("markers.points", &assembly.points);
        archive.put_points("markers.velocities", &assembly.velocities);
        archive.put_points("markers.normals", &assembly.normals);
    }

    /// Takes it back, into an `assembly` whose other bodies have been moved to its time.
    pub fn restore(&mut self, assembly: &mut Assembly, archive: &Archive) -> Result<()> {
        self.structures.restore(archive)?;
        self.structures.place(assembly);
        archive.read("coupling.defect", &mut self.defect)?;
        archive.read("coupling.earlier_defect", &mut self.earlier_defect)?;
        archive.read("coupling.felt", &mut self.felt.1)?;
        self.counts = archive.numbers("coupling.counts")?.map(|count| count as usize);
        archive.read_points("markers.points", &mut assembly.points)?;
        archive.read_points("markers.velocities", &mut assembly.velocities)?;
        archive.read_points("markers.normals", &mut assembly.normals)
    }
}

fn undetermined(error: Error) -> Error {
    Error::failed(format!(
        "{error}. A surface has probably folded onto itself, or has its markers too close together: raise the body's \
         `marker_spacing`, refine the grid, or shorten `time.step`"
    ))
}
