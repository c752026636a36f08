//! All free and hinged bodies, as trees of rigid links (Ong, Seol and Lai 2022; Nair and Goza 2022).
//!
//! The residual of a freedom is the virtual work of the changes in momentum of all links that it moves. Momenta are
//! taken along the grid's axes, so the gyroscopic term and the moments of an accelerating hinge need no formula of
//! their own.
//!
//! The markers also move the fluid inside a closed body. Its momentum is that of the body's velocity, and is taken off
//! the body's mass. Its angular momentum lags behind the wall, so that it is measured instead, and extrapolated to the
//! end of the step: a light body then never has a negative moment of inertia.

use glam::{DQuat, DVec3, EulerRot};

use super::dynamics::{Rates, Rule, Structure, Tangent};
use super::link::{Attitude, Base, Link, Twist};
use super::{Assembly, Behaviour, Enclosed, Free, Pose, Setting};
use crate::geometry::Space;
use crate::numerics::pooled::Pooled;
use crate::{Error, Result};

/// The angular momentum of the fluid inside a link, about its centroid.
#[derive(Clone, Copy, Debug, Default)]
struct Swirl {
    /// As last measured.
    measured: DVec3,
    /// As foreseen for the end of the step under way.
    foreseen: DVec3,
    /// As it was foreseen for the start of that step.
    credited: DVec3,
}

/// The numbers that one link is saved as.
const SAVED: usize = 25;

/// The rigid bodies that the flow moves. Every link comes after the one it rides on.
pub struct Linkage {
    links: Vec<Link>,
    /// The density by which swirl is weighed; zero if it is not measured.
    density: f64,
    swirls: Vec<Swirl>,
    /// The attempt, the present state and the one before.
    states: [Vec<Attitude>; 3],
}

impl Linkage {
    /// The free and hinged bodies of `assembly` at time zero. `carriers` has the body that each rides on.
    pub fn new(assembly: &Assembly, carriers: &[Option<usize>], setting: &Setting) -> Result<Self> {
        let members = &assembly.members;
        let is_link =
            |index: &usize| matches!(members[*index].body.behaviour, Behaviour::Free(_) | Behaviour::Hinge(_));
        let depth =
            |index: &usize| std::iter::successors(Some(*index), |&it| carriers[it]).take(members.len() + 1).count();
        let mut order: Vec<usize> = (0..members.len()).filter(is_link).collect();
        if let Some(&index) = order.iter().find(|&index| depth(index) > members.len()) {
            let name = &members[index].body.name;
            return Err(Error::input(format!(
                "body `{name}` is part of a ring of hinges that ride on each other: set `hinge.on = \"none\"` for one"
            )));
        }
        order.sort_by_key(depth);
        let mut links: Vec<Link> = Vec::new();
        for &index in &order {
            let base =
                carriers[index].map_or(Base::Ground, |carrier| match order.iter().position(|&it| it == carrier) {
                    Some(link) => Base::Link(link),
                    None => Base::Driven(members[carrier].body.clone().into()),
                });
            let first = links.last().map_or(0, |link| link.first + link.freedoms());
            links.push(Link::new(index, &members[index], base, first, setting));
        }
        let placed = |link: &Link| Attitude {
            pose: link.body.placement(),
            deflection: link.hinge().map_or(0.0, |it| it.deflection),
        };
        let states = [(); 3].map(|()| links.iter().map(placed).collect());
        let density = if setting.enclosed == Enclosed::Measured { setting.density } else { 0.0 };
        let mut linkage = Self { swirls: vec![Swirl::default(); links.len()], links, density, states };
        let rates = linkage.initial_rates();
        linkage.attempt(&Rule::new(Rule::BACKWARD, 0.0, 0.0), [&rates; 3]);
        linkage.accept();
        Ok(linkage)
    }

    /// The motions of link `index` in a `state`: of its own freedoms first, then of those of each link beneath it.
    fn twists(&self, state: &[Attitude], index: usize) -> Pooled<Twist> {
        let beneath = |&link: &usize| if let Base::Link(base) = self.links[link].base { Some(base) } else { None };
        std::iter::successors(Some(index), beneath)
            .flat_map(|link| self.links[link].twists(&state[link].pose))
            .collect()
    }

    /// The free bodies, with their descriptions.
    fn free(&self) -> impl Iterator<Item = (&Link, &Free)> {
        self.links.iter().filter_map(|link| match &link.body.behaviour {
            Behaviour::Free(free) => Some((link, free)),
            _ => None,
        })
    }
}

impl Structure for Linkage {
    fn initial_rates(&self) -> Vec<f64> {
        let mut rates = vec![0.0; self.links.iter().map(Link::freedoms).sum()];
        for (link, free) in self.free() {
            let (velocity, spin) = (free.velocity.unwrap_or_default(), free.spin.unwrap_or_default());
            let pose = Pose { velocity, spin, ..link.body.placement() };
            for twist in link.twists(&pose) {
                rates[twist.freedom] = twist.linear.dot(pose.velocity_at(twist.point)) + twist.angular.dot(spin);
            }
        }
        rates
    }

    fn attempt(&mut self, rule: &Rule, rates: Rates) {
        let [new, now, _] = &mut self.states;
        for (index, link) in self.links.iter().enumerate() {
            new[index] = match link.hinge() {
                None => link.fly(&now[index].pose, rule, rates),
                Some(hinge) => {
                    let carrier = match &link.base {
                        Base::Ground => [Pose::at_rest(DVec3::ZERO); 2],
                        Base::Driven(body) => [body.placement(), body.prescribed_pose(rule.time)],
                        Base::Link(base) => [self.links[*base].body.placement(), new[*base].pose],
                    };
                    let rates = rates.map(|rates| rates[link.first]);
                    link.swing(hinge, carrier, now[index].deflection + rule.travel(rates), rates[0])
                }
            };
        }
    }

    fn residual(&self, rule: &Rule, rates: Rates, residual: &mut [f64]) {
        residual.fill(0.0);
        for (index, link) in self.links.iter().enumerate() {
            let (new, now, swirl) = (&self.states[0][index].pose, &self.states[1][index].pose, &self.swirls[index]);
            let (to, from) = (link.centroid(new), link.centroid(now));
            let linear = link.mass * (new.velocity_at(to) - now.velocity_at(from)) - rule.step * link.weight;
            let angular = link.angular_momentum(new, new.spin)
                - link.angular_momentum(now, now.spin)
                - rule.portion * self.density * (swirl.foreseen - swirl.credited);
            for (end, start) in self.twists(&self.states[0], index).iter().zip(self.twists(&self.states[1], index)) {
                let work = (end.at(to) + start.at(from)).dot(linear) + (end.angular + start.angular).dot(angular);
                residual[end.freedom] += work / 2.0;
            }
            if let Some(hinge) = link.hinge() {
                let moment = |k: usize| {
                    hinge.stiffness * self.states[k][index].deflection + hinge.damping * rates[k][link.first]
                };
                residual[link.first] += rule.impulse([0, 1, 2].map(moment));
            }
        }
    }

    fn tangent(&self, tangent: Tangent, add: &mut dyn FnMut(usize, usize, f64)) {
        for (index, link) in self.links.iter().enumerate() {
            let (pose, twists) = (&self.states[0][index].pose, self.twists(&self.states[0], index));
            let centroid = link.centroid(pose);
            for (row, column) in twists.iter().flat_map(|row| twists.iter().map(move |column| (row, column))) {
                let mass = link.mass * row.at(centroid).dot(column.at(centroid))
                    + row.angular.dot(link.angular_momentum(pose, column.angular));
                // The joint nearer the ground turns the lever of the other.
                let (outer, inner) = if row.freedom < column.freedom { (row, column) } else { (column, row) };
                let stiffness = -link.weight.dot(outer.angular.cross(inner.at(centroid)));
                add(row.freedom, column.freedom, tangent.mass * mass + tangent.stiffness * stiffness);
            }
            if let Some(hinge) = link.hinge() {
                add(link.first, link.first, tangent.damping * hinge.damping + tangent.stiffness * hinge.stiffness);
            }
        }
    }

    fn place(&self, assembly: &mut Assembly) {
        self.links.iter().zip(&self.states[0]).for_each(|(link, new)| assembly.put(link.member, new.pose));
    }

    fn jacobian(&self, assembly: &Assembly, add: &mut dyn FnMut(usize, usize, DVec3)) {
        for (index, link) in self.links.iter().enumerate() {
            for twist in self.twists(&self.states[0], index) {
                let markers = assembly.members[link.member].markers.clone();
                markers.for_each(|marker| add(marker, twist.freedom, twist.at(assembly.points[marker])));
            }
        }
    }

    fn accept(&mut self) {
        self.states.swap(1, 2);
        let [new, now, _] = &mut self.states;
        now.clone_from(new);
        self.swirls.iter_mut().for_each(|swirl| swirl.credited = swirl.foreseen);
    }

    fn displace(&mut self, change: &[f64]) {
        let rest = vec![0.0; change.len()];
        self.attempt(&Rule::new(Rule::FORWARD, 1.0, 0.0), [&rest, change, &rest]);
        self.accept();
        self.accept();
    }

    fn state(&self) -> Vec<f64> {
        let mut state = Vec::new();
        for ((now, old), swirl) in self.states[1].iter().zip(&self.states[2]).zip(&self.swirls) {
            let (pose, angles) = (&now.pose, DVec3::new(now.pose.angle, now.deflection, old.deflection));
            let vectors =
                [pose.position, pose.velocity, pose.spin, angles, swirl.measured, swirl.foreseen, swirl.credited];
            state.extend(vectors.iter().flat_map(DVec3::to_array).chain(pose.orientation.to_array()));
        }
        state
    }

    fn restore(&mut self, state: &[f64]) {
        for (index, saved) in state.chunks_exact(SAVED).enumerate() {
            let [position, velocity, spin, angles, measured, foreseen, credited] =
                std::array::from_fn(|k| DVec3::from_slice(&saved[3 * k..]));
            let pose =
                Pose { position, orientation: DQuat::from_slice(&saved[SAVED - 4..]), angle: angles.x, velocity, spin };
            for (state, deflection) in self.states.iter_mut().zip([angles.y, angles.y, angles.z]) {
                state[index] = Attitude { pose, deflection };
            }
            self.swirls[index] = Swirl { measured, foreseen, credited };
        }
    }

    fn report(&self, put: &mut dyn FnMut(usize, &str, f64)) {
        for (link, now) in self.links.iter().zip(&self.states[1]) {
            if link.hinge().is_some() {
                put(link.member, "deflection", now.deflection);
            }
            if link.body.shape.space() == Space::Full {
                let (yaw, pitch, roll) = now.pose.orientation.to_euler(EulerRot::ZYX);
                [("roll", roll), ("pitch", pitch), ("yaw", yaw)]
                    .into_iter()
                    .for_each(|(name, angle)| put(link.member, name, angle));
            }
        }
    }

    fn launched(&self) -> Vec<usize> {
        let given = |(link, free): (&Link, &Free)| {
            let middle = link.first + link.directions()[0].len();
            let parts =
                [free.velocity.map(|_| link.first..middle), free.spin.map(|_| middle..link.first + link.freedoms())];
            parts.into_iter().flatten().flatten()
        };
        self.free().flat_map(given).collect()
    }

    fn update_poses(&self, assembly: &mut Assembly) {
        self.links.iter().zip(&self.states[0]).for_each(|(link, new)| assembly.members[link.member].pose = new.pose);
    }

    fn note_enclosed(&mut self, spin: &dyn Fn(usize) -> DVec3, start: bool) {
        for (link, swirl) in self.links.iter().zip(&mut self.swirls) {
            let measured = spin(link.member);
            let is_launched = matches!(&link.body.behaviour, Behaviour::Free(free) if free.spin.is_some());
            *swirl = if start {
                // A body takes over the swirl of the fluid that it replaces, unless its own spin was asked for.
                Swirl { measured, foreseen: measured, credited: if is_launched { measured } else { DVec3::ZERO } }
            } else {
                Swirl { measured, foreseen: 2.0 * measured - swirl.measured, ..*swirl }
            };
        }
    }
}
