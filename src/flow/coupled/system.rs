//! The coupled equations for one placement of the markers, with the impulses eliminated through the lattice's matrix.

use glam::DVec3;

use super::Update;
use super::lattice::Factors;
use crate::Result;
use crate::coupling::filter::Filter;
use crate::coupling::footprints::Footprints;
use crate::numerics::dense::{Lu, Matrix};
use crate::numerics::krylov::{Map, Outcome, Stop, bicgstab, gmres, unpreconditioned};
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::{add_scaled, norm, scale};
use crate::structure::contact::Contact;
use crate::structure::{Assembly, Behaviour};

/// The slip left by the correction, relative to the velocities at the markers.
const SLIP: f64 = 1e-11;

/// The mass that a contact opposes a marker with, over the marker's own.
const CONTACT_MASS: f64 = 1e3;

/// `ρ (W J)ᵀ`, which takes the markers' forces per unit `density` to forces on the freedoms. `J` is the `jacobian`, and
/// `W` the stress filter along each beam. `lattice` gives the kernel and the grid.
pub fn loading(jacobian: &Matrix, density: f64, assembly: &Assembly, lattice: &Footprints) -> Matrix {
    let (raw, axes) =
        (Matrix::from_fn(jacobian.columns(), jacobian.rows(), |i, j| density * jacobian[(j, i)]), lattice.axes());
    let mut loading = raw.clone();
    for beam in assembly.members.iter().filter(|member| matches!(member.body.behaviour, Behaviour::Beam(_))) {
        let mut footprints = lattice.with_delta(lattice.delta());
        footprints.place(&assembly.points[beam.markers.clone()]);
        let filter = Filter::new(&footprints, &assembly.areas[beam.markers.clone()]).matrix();
        for (own, axis) in (0..filter.rows()).flat_map(|own| (0..axes).map(move |axis| (own, axis))) {
            let index = |own: usize| axes * (beam.markers.start + own) + axis;
            let column = loading.column_mut(index(own));
            column.fill(0.0);
            for other in (0..filter.rows()).filter(|&other| filter[(own, other)] != 0.0) {
                add_scaled(column, filter[(own, other)], raw.column(index(other)));
            }
        }
    }
    loading
}

/// The state of the markers, as a linear function of the rates.
pub struct System {
    /// The impulses per unit density that stop the slip at the present rates.
    pub impulses: Pooled<f64>,
    /// The markers' velocities at those rates.
    pub velocities: Pooled<f64>,
    /// The fluid's trial velocities at the markers.
    pub trial: Pooled<f64>,
    /// The slip that each marker component allows per unit impulse.
    pub compliance: Pooled<f64>,
    /// The factors of `B`.
    pub factors: Factors,
    /// `J`.
    pub jacobian: Matrix,
    /// `ρ (W J)ᵀ`, times the share of the impulses that the structures feel.
    pub load: Matrix,
    /// The load of the impulses that they feel besides.
    pub besides: Pooled<f64>,
    /// `B⁻¹ J`.
    pub drive: Matrix,
}

impl System {
    /// Sets the impulses and the drive, given the `defect`: what the true response adds to the lattice's.
    pub fn eliminate(&mut self, defect: &[f64]) {
        self.impulses = self.velocities.iter().zip(&self.trial).zip(defect).map(|((v, u), d)| v - u - d).collect();
        self.factors.solve(&mut self.impulses);
        self.drive = self.jacobian.clone();
        self.factors.solve(self.drive.values_mut());
    }

    /// The added mass, `ρ (W J)ᵀ B⁻¹ J`.
    pub fn added_mass(&self) -> Matrix {
        self.load.times(&self.drive)
    }

    /// Follows a `change` of the rates, and returns that of the markers' velocities.
    pub fn follow(&mut self, change: &[f64]) -> Pooled<f64> {
        let gained = self.jacobian.product(change);
        add_scaled(&mut self.velocities, 1.0, &gained);
        add_scaled(&mut self.impulses, 1.0, &self.drive.product(change));
        gained
    }

    /// The change of the rates that `update` makes of a `residual`, given the structures' `own` tangent and the factors
    /// of the `whole` one.
    pub fn change(&self, update: Update, own: &Matrix, whole: &Lu, mut residual: Pooled<f64>) -> Result<Pooled<f64>> {
        scale(&mut residual, -1.0);
        match update {
            Update::Block => whole.solve(&mut residual),
            Update::GaussSeidel(relaxation) => {
                own.clone().lu()?.solve(&mut residual);
                scale(&mut residual, relaxation);
            }
            Update::Eliminated => {
                // (B + J H⁻¹ L) δg = J H⁻¹ r, for the unknown B δg.
                let own = own.clone().lu()?;
                let yielding = |slip: &[f64]| {
                    let mut rates = self.load.product(&self.lattice_impulses(slip));
                    own.solve(&mut rates);
                    rates
                };
                own.solve(&mut residual);
                let (right, mut slip) = (self.jacobian.product(&residual), Pooled::filled(0.0, self.trial.len()));
                let matrix = &mut |slip: &[f64], output: &mut [f64]| {
                    self.jacobian.apply(&yielding(slip), output);
                    add_scaled(output, 1.0, slip);
                };
                // Newton's method goes on from whatever this leaves.
                let _ = bicgstab(matrix, &mut unpreconditioned, &right, &mut slip, Stop::relative(1e-10, 500));
                add_scaled(&mut residual, -1.0, &yielding(&slip));
            }
        }
        Ok(residual)
    }

    fn lattice_impulses(&self, slip: &[f64]) -> Pooled<f64> {
        let mut impulses = Pooled::copied(slip);
        self.factors.solve(&mut impulses);
        impulses
    }

    /// The changes of the impulses and the rates that remove `slip` on the lattice and keep the momentum in balance.
    fn removal(&self, whole: &Lu, slip: &[f64]) -> [Pooled<f64>; 2] {
        let mut impulses = self.lattice_impulses(slip);
        let mut rates = self.load.product(&impulses);
        whole.solve(&mut rates);
        scale(&mut rates, -1.0);
        add_scaled(&mut impulses, 1.0, &self.drive.product(&rates));
        [impulses, rates]
    }

    /// Removes the slip that the true response `respond` leaves, and brings the `defect` up to date. Returns the change
    /// of the rates.
    pub fn correct(&mut self, whole: &Lu, respond: Map, defect: &mut [f64]) -> (Pooled<f64>, Outcome) {
        let mut velocities_from = |impulses: &[f64], output: &mut [f64]| {
            respond(impulses, output);
            output.iter_mut().zip(impulses.iter().zip(&self.compliance)).for_each(|(u, (g, c))| *u += c * g);
        };
        let (mut slip, mut removed) = (Pooled::filled(0.0, defect.len()), Pooled::filled(0.0, defect.len()));
        velocities_from(&self.impulses, &mut slip);
        slip.iter_mut().zip(self.velocities.iter().zip(&self.trial)).for_each(|(slip, (v, u))| *slip = v - u - *slip);
        let matrix = &mut |removed: &[f64], output: &mut [f64]| {
            let [impulses, rates] = self.removal(whole, removed);
            velocities_from(&impulses, output);
            add_scaled(output, -1.0, &self.jacobian.product(&rates));
        };
        let size = norm(&self.trial).max(norm(&self.velocities));
        let stop = Stop { relative: SLIP, absolute: SLIP * size, iterations: 300 };
        let outcome = gmres(matrix, &mut unpreconditioned, &slip, &mut removed, stop);

        let [impulses, rates] = self.removal(whole, &removed);
        add_scaled(&mut self.impulses, 1.0, &impulses);
        add_scaled(&mut self.velocities, 1.0, &self.jacobian.product(&rates));
        add_scaled(defect, -1.0, &removed);
        (rates, outcome)
    }

    /// Adds the impulse of a `contact` whose gap must open at the rate `least`, if it acts or `is_held`, to a `residual`
    /// and its `tangent`. `masses` is the diagonal of the whole tangent without contacts. Returns whether it acted.
    pub fn press(
        &self,
        (contact, least): (Contact, f64),
        is_held: bool,
        masses: &[f64],
        (residual, tangent): (&mut [f64], &mut Matrix),
        axes: usize,
    ) -> bool {
        let opening = |velocities: &[f64]| {
            let of = |marker: usize| {
                (0..axes).map(|axis| DVec3::AXES[axis] * velocities[axes * marker + axis]).sum::<DVec3>()
            };
            contact.normal.dot(of(contact.marker) - contact.other.map_or(DVec3::ZERO, of))
        };
        let excess = least - opening(&self.velocities);
        if excess <= 0.0 && !is_held {
            return false;
        }
        let levers = (0..masses.len()).map(|freedom| (freedom, opening(self.jacobian.column(freedom))));
        let levers: Pooled<(usize, f64)> = levers.filter(|&(_, lever)| lever != 0.0).collect();
        let mass =
            CONTACT_MASS / levers.iter().map(|&(freedom, lever)| lever * lever / masses[freedom].abs()).sum::<f64>();
        for &(row, lever) in &levers {
            residual[row] -= mass * lever * excess;
            levers.iter().for_each(|&(column, other)| tangent[(row, column)] += mass * lever * other);
        }
        true
    }
}
