//! Which markers are about to touch a wall or another body, and how fast they may still close in.
//!
//! A smeared surface cannot resolve a gap narrower than its kernel. So a marker that the flow moves may close only a
//! third of what remains to the least gap in each step: contact without friction and without rebound.

use glam::DVec3;

use super::{Assembly, Member};
use crate::numerics::pooled::Pooled;

/// The steps over which the rest of a gap may close.
const CLOSING_STEPS: f64 = 3.0;

/// The solid sides of a tank, and its periods.
#[derive(Clone, Debug, Default)]
pub struct Walls {
    /// The inward normal of each side, and a point on it.
    pub planes: Vec<(DVec3, DVec3)>,
    /// The period along each axis, or zero.
    pub periods: DVec3,
}

/// A marker close to something.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    /// The marker.
    pub marker: usize,
    /// The marker of another body that it is close to; none for a wall.
    pub other: Option<usize>,
    /// The direction in which the gap opens.
    pub normal: DVec3,
    /// The width of the gap.
    pub gap: f64,
}

/// The gaps that markers keep.
pub struct Clearance {
    walls: Walls,
    /// The distance from which markers are watched.
    reach: f64,
    /// The least gap of each marker; none for one that the flow does not move, or that is held against a surface.
    least: Pooled<Option<f64>>,
}

impl Clearance {
    /// Markers keep the gap `least`, or half of the one they start with if that is less, and are watched from `reach`.
    pub fn new(assembly: &Assembly, walls: Walls, least: f64, reach: f64) -> Self {
        let responds = |marker: usize| assembly.owner(marker).body.responds().then_some(least);
        let mut clearance = Self { walls, reach, least: (0..assembly.points.len()).map(responds).collect() };
        for Contact { marker, gap, .. } in clearance.neighbours(assembly) {
            let member = assembly.owner(marker);
            let is_at_root = member.anchor().is_some_and(|anchor| {
                let as_placed = member.body.placement().place(member.local.points[marker - member.markers.start]);
                as_placed.distance(anchor) < (member.measures.length / 2.0).max(reach)
            });
            clearance.least[marker] = clearance.least[marker].filter(|_| !is_at_root).map(|least| least.min(gap / 2.0));
        }
        clearance
    }

    /// The contacts that may act in the coming `step`, each with the least rate at which its gap must open.
    pub fn contacts(&self, assembly: &Assembly, step: f64) -> Pooled<(Contact, f64)> {
        let limit =
            |contact: Contact| Some((contact, (self.least[contact.marker]? - contact.gap) / (CLOSING_STEPS * step)));
        self.neighbours(assembly).into_iter().filter_map(limit).collect()
    }

    /// The walls within reach of each marker that the flow moves, and the nearest marker of each body that is.
    pub fn neighbours(&self, assembly: &Assembly) -> Pooled<Contact> {
        let mut contacts = Pooled::new();
        let spheres: Pooled<(DVec3, f64)> =
            assembly.members.iter().map(|member| sphere_around(assembly, member)).collect();
        for (index, member) in assembly.members.iter().enumerate().filter(|(_, member)| member.body.responds()) {
            for marker in member.markers.clone() {
                let point = assembly.points[marker];
                let walls = self.walls.planes.iter();
                let walls =
                    walls.map(|&(normal, on)| Contact { marker, other: None, normal, gap: normal.dot(point - on) });
                let is_near = |&other: &usize| {
                    other != index && self.offset(spheres[other].0, point).length() < spheres[other].1 + self.reach
                };
                let bodies = (0..spheres.len()).filter(is_near);
                let bodies = bodies.filter_map(|other| self.nearest(assembly, marker, &assembly.members[other]));
                contacts.extend(walls.chain(bodies).filter(|contact| contact.gap < self.reach));
            }
        }
        contacts
    }

    fn nearest(&self, assembly: &Assembly, marker: usize, body: &Member) -> Option<Contact> {
        let offset = |other: usize| self.offset(assembly.points[other], assembly.points[marker]);
        let squares = body.markers.clone().map(|other| (other, offset(other).length_squared()));
        let (other, _) = squares.reduce(|nearest, next| if next.1 < nearest.1 { next } else { nearest })?;
        let offset = offset(other);
        Some(Contact { marker, other: Some(other), normal: offset.normalize_or_zero(), gap: offset.length() })
    }

    /// The shortest way between two points, which may lead through a periodic side.
    #[inline]
    fn offset(&self, from: DVec3, to: DVec3) -> DVec3 {
        let (offset, periods) = (to - from, self.walls.periods);
        if periods == DVec3::ZERO {
            return offset;
        }
        DVec3::select(periods.cmpgt(DVec3::ZERO), offset - periods * (offset / periods).round(), offset)
    }
}

/// The centre and the radius of a sphere that holds the markers of `member`.
fn sphere_around(assembly: &Assembly, member: &Member) -> (DVec3, f64) {
    let points = &assembly.points[member.markers.clone()];
    let center = points.iter().sum::<DVec3>() / points.len() as f64;
    (center, points.iter().map(|point| point.distance(center)).fold(0.0, f64::max))
}
