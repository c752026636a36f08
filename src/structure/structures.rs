//! All the structures of a problem as one: a list of freedoms, a residual and its tangent.

use std::ops::Range;

use glam::DVec3;

use super::beam::ElasticBeam;
use super::dynamics::{Rates, Rule, Structure, Tangent};
use super::linkage::Linkage;
use super::{Assembly, Behaviour, Member};
use crate::numerics::archive::Archive;
use crate::numerics::dense::Matrix;
use crate::numerics::pooled::Pooled;
use crate::{Error, Result};

/// How the inertia of the fluid inside closed bodies is allowed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Enclosed {
    /// Its angular momentum is measured after every step.
    Measured,
    /// It turns with the body.
    Rigid,
    /// It is not, and so adds to that of the body.
    Ignored,
    /// It has none, and neither has a free body: steady Stokes flow.
    Massless,
}

/// What structures need to know of their surroundings.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    /// The density of the fluid.
    pub density: f64,
    /// Its dynamic viscosity.
    pub viscosity: f64,
    /// The acceleration of gravity.
    pub gravity: DVec3,
    /// The greatest speed to be expected.
    pub speed: f64,
    /// The spacing of the grid.
    pub spacing: f64,
    /// The treatment of enclosed fluid.
    pub enclosed: Enclosed,
}

/// Every body that the flow moves.
pub struct Structures {
    parts: Vec<(Range<usize>, Box<dyn Structure>)>,
    /// The rates of all freedoms in the attempt, at present, and one step earlier.
    rates: [Vec<f64>; 3],
}

impl Structures {
    /// The structures of `assembly` at time zero, with their markers placed.
    pub fn new(assembly: &mut Assembly, setting: &Setting) -> Result<Self> {
        let carrier = |(index, member): (usize, &Member)| match &member.body.behaviour {
            Behaviour::Hinge(hinge) => hinge.on.resolve(assembly, index, setting.spacing),
            Behaviour::Beam(beam) => beam.on.resolve(assembly, index, setting.spacing),
            _ => None,
        };
        let carriers: Vec<Option<usize>> = assembly.members.iter().enumerate().map(carrier).collect();
        let mut structures: Vec<Box<dyn Structure>> = vec![Box::new(Linkage::new(assembly, &carriers, setting)?)];
        for (index, member) in assembly.members.iter().enumerate() {
            let carrier = carriers[index].map(|carrier| &assembly.members[carrier]);
            carrier.map_or(Ok(()), |carrier| check_carrier(member, carrier))?;
            if let Behaviour::Beam(beam) = &member.body.behaviour {
                structures.push(Box::new(ElasticBeam::new(beam, assembly, index, carrier.map(|it| &it.body), setting)));
            }
        }
        let (mut parts, mut rates) = (Vec::new(), Vec::new());
        for structure in structures {
            let first = rates.len();
            rates.extend(structure.initial_rates());
            parts.push((first..rates.len(), structure));
        }
        let this = Self { parts, rates: [(); 3].map(|()| rates.clone()) };
        this.place(assembly);
        Ok(this)
    }

    /// The number of freedoms.
    pub fn freedoms(&self) -> usize {
        self.rates[0].len()
    }

    /// Attempts the rates that the last two states lead to. Where stiff modes `alternate` from step to step, as they do
    /// under Newmark's rule, those of the step before are the better guess.
    pub fn predict(&mut self, rule: &Rule, alternate: bool) {
        let ([new, now, old], ahead) = (&mut self.rates, if alternate { -1.0 } else { rule.portion });
        new.iter_mut().zip(now.iter().zip(old)).for_each(|(new, (now, old))| *new = now + ahead * (now - *old));
        self.attempt(rule);
    }

    /// Adds `change` to the rates of the attempt.
    pub fn adjust(&mut self, rule: &Rule, change: &[f64]) {
        self.rates[0].iter_mut().zip(change).for_each(|(rate, change)| *rate += change);
        self.attempt(rule);
    }

    fn attempt(&mut self, rule: &Rule) {
        self.parts.iter_mut().for_each(|(own, part)| part.attempt(rule, rates_of(&self.rates, own)));
    }

    /// The change of momentum in the attempt, less the impulse of the structures' own forces.
    pub fn residual(&self, rule: &Rule) -> Pooled<f64> {
        let mut residual = Pooled::filled(0.0, self.freedoms());
        self.parts
            .iter()
            .for_each(|(own, part)| part.residual(rule, rates_of(&self.rates, own), &mut residual[own.clone()]));
        residual
    }

    /// A combination of the mass, damping and stiffness matrices at the attempt.
    pub fn tangent(&self, tangent: Tangent) -> Matrix {
        let mut matrix = Matrix::zeros(self.freedoms(), self.freedoms());
        for (own, part) in &self.parts {
            part.tangent(tangent, &mut |row, column, value| matrix[(own.start + row, own.start + column)] += value);
        }
        matrix
    }

    /// Puts the markers where the attempt has them.
    pub fn place(&self, assembly: &mut Assembly) {
        self.parts.iter().for_each(|(_, part)| part.place(assembly));
    }

    /// Sets the poses of the bodies to those of the attempt, and leaves their markers alone.
    pub fn update_poses(&self, assembly: &mut Assembly) {
        self.parts.iter().for_each(|(_, part)| part.update_poses(assembly));
    }

    /// The matrix from rates to the velocities of the placed markers, with `axes` components each.
    pub fn jacobian(&self, assembly: &Assembly, axes: usize) -> Matrix {
        let mut matrix = Matrix::zeros(axes * assembly.points.len(), self.freedoms());
        for (own, part) in &self.parts {
            part.jacobian(assembly, &mut |marker, freedom, velocity| {
                (0..axes).for_each(|axis| matrix[(axes * marker + axis, own.start + freedom)] = velocity[axis]);
            });
        }
        matrix
    }

    /// Makes the attempt the present state.
    pub fn accept(&mut self) {
        self.parts.iter_mut().for_each(|(_, part)| part.accept());
        self.rates.swap(1, 2);
        let [new, now, _] = &mut self.rates;
        now.clone_from(new);
    }

    /// Moves structures that are at rest by `change` of each freedom.
    pub fn displace(&mut self, change: &[f64]) {
        self.parts.iter_mut().for_each(|(own, part)| part.displace(&change[own.clone()]));
    }

    /// The force with which structures that are at rest resist their present displacement, weight included.
    pub fn resistance(&self) -> Pooled<f64> {
        self.residual(&Rule::new(Rule::BACKWARD, 1.0, 0.0))
    }

    /// The freedoms whose initial rates were asked for.
    pub fn launched(&self) -> Vec<usize> {
        self.parts.iter().flat_map(|(own, part)| part.launched().into_iter().map(|it| own.start + it)).collect()
    }

    /// Notes the angular momentum of the fluid in each body about its centroid, at the `start` or after a step.
    pub fn note_enclosed(&mut self, spin: &dyn Fn(usize) -> DVec3, start: bool) {
        self.parts.iter_mut().for_each(|(_, part)| part.note_enclosed(spin, start));
    }

    /// Calls `put(body, quantity, value)` for tips, deflections and the like.
    pub fn report(&self, put: &mut dyn FnMut(usize, &str, f64)) {
        self.parts.iter().for_each(|(_, part)| part.report(put));
    }

    /// Stores the accepted states.
    pub fn save(&self, archive: &mut Archive) {
        archive.put("structures.rates", &self.rates[1]);
        archive.put("structures.earlier_rates", &self.rates[2]);
        for (index, (_, part)) in self.parts.iter().enumerate() {
            archive.put(format!("structures.part{index}"), &part.state());
        }
    }

    /// Takes them back.
    pub fn restore(&mut self, archive: &Archive) -> Result<()> {
        for (rates, name) in self.rates.iter_mut().zip(["rates", "rates", "earlier_rates"]) {
            archive.read(&format!("structures.{name}"), rates)?;
        }
        for (index, (_, part)) in self.parts.iter_mut().enumerate() {
            let mut state = part.state();
            archive.read(&format!("structures.part{index}"), &mut state)?;
            part.restore(&state);
        }
        Ok(())
    }
}

fn rates_of<'a>(rates: &'a [Vec<f64>; 3], own: &Range<usize>) -> Rates<'a> {
    rates.each_ref().map(|rates| &rates[own.clone()])
}

/// A hinge rides on any rigid body, and a beam on one whose motion is known beforehand.
fn check_carrier(rider: &Member, carrier: &Member) -> Result<()> {
    let (key, able, is_able) = match rider.body.behaviour {
        Behaviour::Beam(_) => ("beam", "fixed or has a prescribed motion", !carrier.body.responds()),
        _ => ("hinge", "rigid", true),
    };
    if is_able && !carrier.deforms() {
        return Ok(());
    }
    let (rider, carrier) = (&rider.body.name, &carrier.body.name);
    Err(Error::input(format!(
        "body `{rider}` cannot ride on `{carrier}`: set `{key}.on` to a body that is {able}, or to \"none\""
    )))
}
