//! A beam of corotational elements with a node at every marker (Goza and Colonius 2017).

use glam::{DVec2, DVec3};

use super::dynamics::{Rates, Rule, Structure, Tangent};
use super::element::Element;
use super::{Assembly, Beam, Body, Pose, Setting, Support};
use crate::numerics::pooled::Pooled;

/// The default axial stiffness, over the largest force to be expected.
const INEXTENSIBLE: f64 = 1e4;

/// The nodes at one time: `x`, `y` and the angle of each.
#[derive(Clone, Debug)]
struct Nodes {
    coordinates: Pooled<f64>,
    rates: Pooled<f64>,
    /// The elastic forces.
    forces: Pooled<f64>,
}

/// A beam under way. Its freedoms are the coordinates of its nodes, less those that the support holds.
pub struct ElasticBeam {
    member: usize,
    elements: Vec<Element>,
    /// The mass per unit length.
    mass: f64,
    gravity: DVec3,
    /// The number of leading coordinates that the support holds.
    held: usize,
    /// The body whose prescribed motion carries the root, and the root in its frame.
    carrier: Option<(Body, DVec3)>,
    /// The attempt, the present state and the one before.
    states: [Nodes; 3],
}

impl ElasticBeam {
    /// The `beam` that is the body `member`, at time zero.
    pub fn new(beam: &Beam, assembly: &Assembly, member: usize, carrier: Option<&Body>, setting: &Setting) -> Self {
        let own = &assembly.members[member];
        let points: Vec<DVec3> = own.local.points.iter().map(|&point| own.body.placement().place(point)).collect();
        let length = own.measures.surface;
        let force = (beam.bending / (length * length))
            .max(beam.mass * setting.gravity.length() * length)
            .max(((setting.density * length + beam.mass) * setting.speed + setting.viscosity) * setting.speed);
        let (bending, stretching) = (beam.bending, beam.stretching.unwrap_or(INEXTENSIBLE * force));
        let element = |ends: &[DVec3]| Element { chord: (ends[1] - ends[0]).truncate(), bending, stretching };
        let zeros = Pooled::filled(0.0, 3 * points.len());
        let nodes = Nodes { coordinates: zeros.clone(), rates: zeros.clone(), forces: zeros };
        let mut this = Self {
            member,
            elements: points.windows(2).map(element).collect(),
            mass: beam.mass,
            gravity: setting.gravity,
            held: if beam.support == Support::Clamped { 3 } else { 2 },
            carrier: carrier.map(|body| (body.clone(), body.placement().local(points[0]))),
            states: [nodes.clone(), nodes.clone(), nodes],
        };
        this.release(points[0], beam.deflection);
        this
    }

    /// Lays the nodes out from `root`, moving with the carrier, and bent as by a uniform load that turns the tip
    /// through `deflection`.
    fn release(&mut self, root: DVec3, deflection: f64) {
        let root = self.root_at(0.0).unwrap_or(Pose::at_rest(root));
        let count = self.elements.len() as f64;
        let angle = |station: f64| root.angle + deflection * (1.0 - (1.0 - station / count).powi(3));
        let (nodes, mut point) = (&mut self.states[0], root.position);
        for node in 0..=self.elements.len() {
            let velocity = root.velocity_at(point);
            nodes.coordinates[3 * node..][..3].copy_from_slice(&[point.x, point.y, angle(node as f64)]);
            nodes.rates[3 * node..][..3].copy_from_slice(&[velocity.x, velocity.y, root.spin.z]);
            if let Some(element) = self.elements.get(node) {
                point += DVec2::from_angle(angle(node as f64 + 0.5)).rotate(element.chord).extend(0.0);
            }
        }
        self.rest();
    }

    /// The place, turn and velocity of a root that is carried.
    fn root_at(&self, t: f64) -> Option<Pose> {
        let (body, local) = self.carrier.as_ref()?;
        let pose = body.prescribed_pose(t);
        let position = pose.place(*local);
        Some(Pose { position, angle: pose.angle - body.angle, velocity: pose.velocity_at(position), ..pose })
    }

    /// Makes the coordinates of the attempt those of the whole past.
    fn rest(&mut self) {
        self.update_forces();
        self.accept();
        self.accept();
    }

    fn update_forces(&mut self) {
        let Nodes { coordinates, forces, .. } = &mut self.states[0];
        forces.fill(0.0);
        for (index, element) in self.elements.iter().enumerate() {
            let force = element.force(&coordinates[3 * index..]);
            forces[3 * index..].iter_mut().zip(force).for_each(|(sum, force)| *sum += force);
        }
    }

    /// Calls `add(row, column, mass)` for the consistent mass matrix of linear elements, over all coordinates.
    fn masses(&self, mut add: impl FnMut(usize, usize, f64)) {
        for (index, element) in self.elements.iter().enumerate() {
            let sixth = self.mass * element.chord.length() / 6.0;
            for (first, second) in (0..2).map(|axis| (3 * index + axis, 3 * index + 3 + axis)) {
                add(first, first, 2.0 * sixth);
                add(second, second, 2.0 * sixth);
                add(first, second, sixth);
                add(second, first, sixth);
            }
        }
    }

    /// Each marker with its node. The root has no marker where another body's stands in for it.
    fn markers(&self, assembly: &Assembly) -> impl Iterator<Item = (usize, usize)> + use<> {
        let markers = assembly.members[self.member].markers.clone();
        let first = self.elements.len() + 1 - markers.len();
        markers.zip(first..)
    }
}

/// The planar vector of `node` among the coordinates or rates of all nodes.
fn vector(values: &[f64], node: usize) -> DVec3 {
    DVec3::new(values[3 * node], values[3 * node + 1], 0.0)
}

impl Structure for ElasticBeam {
    fn initial_rates(&self) -> Vec<f64> {
        self.states[1].rates[self.held..].to_vec()
    }

    fn attempt(&mut self, rule: &Rule, rates: Rates) {
        let (held, root) = (self.held, self.root_at(rule.time));
        let [new, now, _] = &mut self.states;
        new.rates[held..].copy_from_slice(rates[0]);
        for (freedom, coordinate) in new.coordinates[held..].iter_mut().enumerate() {
            *coordinate = now.coordinates[held + freedom] + rule.travel(rates.map(|rates| rates[freedom]));
        }
        if let Some(root) = root {
            new.coordinates[..held].copy_from_slice(&[root.position.x, root.position.y, root.angle][..held]);
            new.rates[..held].copy_from_slice(&[root.velocity.x, root.velocity.y, root.spin.z][..held]);
        }
        self.update_forces();
    }

    fn residual(&self, rule: &Rule, _: Rates, residual: &mut [f64]) {
        for (freedom, value) in residual.iter_mut().enumerate() {
            *value = rule.impulse(self.states.each_ref().map(|nodes| nodes.forces[self.held + freedom]));
        }
        let [new, now, _] = &self.states;
        self.masses(|row, column, mass| {
            if let Some(freedom) = row.checked_sub(self.held) {
                residual[freedom] +=
                    mass * (new.rates[column] - now.rates[column] - rule.step * self.gravity[column % 3]);
            }
        });
    }

    fn tangent(&self, tangent: Tangent, add: &mut dyn FnMut(usize, usize, f64)) {
        let mut add_free = |row: usize, column: usize, value: f64| {
            if row.min(column) >= self.held {
                add(row - self.held, column - self.held, value);
            }
        };
        self.masses(|row, column, mass| add_free(row, column, tangent.mass * mass));
        for (index, element) in self.elements.iter().enumerate() {
            let stiffness = element.stiffness(&self.states[0].coordinates[3 * index..]);
            for (i, j) in (0..6).flat_map(|i| (0..6).map(move |j| (i, j))) {
                add_free(3 * index + i, 3 * index + j, tangent.stiffness * stiffness[i][j]);
            }
        }
    }

    fn place(&self, assembly: &mut Assembly) {
        let (nodes, last) = (&self.states[0], self.elements.len());
        for (marker, node) in self.markers(assembly) {
            let span = vector(&nodes.coordinates, (node + 1).min(last)) - vector(&nodes.coordinates, node.max(1) - 1);
            assembly.points[marker] = vector(&nodes.coordinates, node);
            assembly.velocities[marker] = vector(&nodes.rates, node);
            assembly.normals[marker] = span.cross(DVec3::Z).normalize_or_zero();
        }
    }

    fn jacobian(&self, assembly: &Assembly, add: &mut dyn FnMut(usize, usize, DVec3)) {
        for (marker, node) in self.markers(assembly).filter(|&(_, node)| node > 0) {
            (0..2).for_each(|axis| add(marker, 3 * node + axis - self.held, DVec3::AXES[axis]));
        }
    }

    fn accept(&mut self) {
        self.states.swap(1, 2);
        let [new, now, _] = &mut self.states;
        now.clone_from(new);
    }

    /// Each chord turns and stretches as `change` asks to first order, so that a large turn does not stretch it too.
    fn displace(&mut self, change: &[f64]) {
        let change = [&[0.0; 3][..self.held], change].concat();
        let [new, now, _] = &mut self.states;
        let mut point = vector(&now.coordinates, 0);
        for node in 0..=self.elements.len() {
            if node > 0 {
                let [chord, growth] =
                    [&now.coordinates[..], &change].map(|it| (vector(it, node) - vector(it, node - 1)).truncate());
                let [stretch, turn] = [chord.dot(growth), chord.perp_dot(growth)].map(|it| it / chord.length_squared());
                point += ((1.0 + stretch) * DVec2::from_angle(turn).rotate(chord)).extend(0.0);
            }
            let angle = now.coordinates[3 * node + 2] + change[3 * node + 2];
            new.coordinates[3 * node..][..3].copy_from_slice(&[point.x, point.y, angle]);
        }
        self.rest();
    }

    fn state(&self) -> Vec<f64> {
        let parts = self.states[1..].iter().flat_map(|nodes| [&nodes.coordinates, &nodes.rates, &nodes.forces]);
        parts.flatten().copied().collect()
    }

    fn restore(&mut self, state: &[f64]) {
        let mut parts = state.chunks_exact(3 * (self.elements.len() + 1));
        for nodes in &mut self.states[1..] {
            for (own, saved) in
                [&mut nodes.coordinates, &mut nodes.rates, &mut nodes.forces].into_iter().zip(&mut parts)
            {
                own.copy_from_slice(saved);
            }
        }
        self.states[0] = self.states[1].clone();
    }

    fn report(&self, put: &mut dyn FnMut(usize, &str, f64)) {
        let coordinates = &self.states[1].coordinates;
        for (name, &value) in ["tip_x", "tip_y", "deflection"].into_iter().zip(&coordinates[coordinates.len() - 3..]) {
            put(self.member, name, value);
        }
        let energy = |(index, element): (usize, &Element)| element.bending_energy(&coordinates[3 * index..]);
        put(self.member, "bending_energy", self.elements.iter().enumerate().map(energy).sum());
    }
}
