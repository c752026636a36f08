//! The measures of a steady, symmetric wake bubble behind a body in a stream along x (Taira and Colonius 2007, figure 6).

use glam::{DMat2, DVec2, DVec3};

use crate::flow::Snapshot;
use crate::flow::snapshot::Surface;
use crate::geometry::Bounds;
use crate::geometry::Space;

/// How far outside its markers a smeared wall acts, in cells: what the torque in Taylor-Couette flow implies.
const WALL_OFFSET: f64 = 0.3;

/// The wake bubble of one body. Everything is zero where the flow does not separate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wake {
    /// From the rear of the body to where the flow on the centre line stops being reversed.
    pub length: f64,
    /// From the rear of the body to the vortex centres, along x.
    pub vortex_distance: f64,
    /// Between the two vortex centres.
    pub vortex_gap: f64,
    /// From the downstream axis to where the wall shear changes sign, seen from the middle of the body; in radians.
    pub separation_angle: f64,
}

impl Wake {
    /// Measures the wake of `surface` in the x-y plane through its middle, on a grid of `spacing`.
    pub fn of(snapshot: &Snapshot, surface: &Surface, spacing: f64) -> Self {
        let Bounds { low, high } = Bounds::around(surface.points.iter().copied());
        let mut middle = (low + high) / 2.0;
        if snapshot.space == Space::Axisymmetric {
            middle.y = 0.0;
        }
        // Positions are counted from the rear of the body.
        let velocity = |at: DVec2| {
            let point = middle.with_x(high.x) + at.extend(0.0);
            snapshot.read(point, |patch| [0, 1].map(|axis| patch.velocity[axis].cubic(point))).map(DVec2::from_array)
        };
        let Some(length) = bubble_length(&velocity, spacing) else { return Self::default() };
        let center = vortex_center(&velocity, DVec2::new(length, high.y - middle.y), spacing);
        let separation_angle = separation_angle(snapshot, surface, middle, spacing).unwrap_or(0.0);
        Self { length, vortex_distance: center.x, vortex_gap: 2.0 * center.y, separation_angle }
    }

    /// Each measure with its name as a quantity.
    pub fn quantities(&self) -> [(&'static str, f64); 4] {
        [
            ("wake_length", self.length),
            ("vortex_distance", self.vortex_distance),
            ("vortex_gap", self.vortex_gap),
            ("separation_angle", self.separation_angle),
        ]
    }
}

type Velocity<'a> = &'a dyn Fn(DVec2) -> Option<DVec2>;

/// Where `u` turns positive on the centre line, if it is negative just clear of the smeared wall.
fn bubble_length(velocity: Velocity, spacing: f64) -> Option<f64> {
    let (step, u) = (spacing / 2.0, |x: f64| Some(velocity(DVec2::new(x, 0.0))?.x));
    let mut x = 2.0 * spacing;
    let mut here = u(x).filter(|&u| u < 0.0)?;
    loop {
        let next = u(x + step).filter(|u| u.is_finite())?;
        if next >= 0.0 {
            return Some(x + step * here / (here - next));
        }
        (x, here) = (x + step, next);
    }
}

/// The stagnation point inside a bubble of the given size: Newton's method from where the reversed flux is greatest.
fn vortex_center(velocity: Velocity, size: DVec2, spacing: f64) -> DVec2 {
    let (u, cell) = (|at: DVec2| velocity(at).unwrap_or(DVec2::ZERO), size / 40.0);
    let column = |i: u32| {
        (0..60).scan(0.0, move |flux: &mut f64, j: u32| {
            let at = cell * DVec2::new(f64::from(i), f64::from(j) + 0.5);
            *flux += u(at).x;
            Some((*flux, at))
        })
    };
    let guess = (1..40).flat_map(column).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(DVec2::ZERO, |(_, at)| at);
    let newton = |at: DVec2, _| {
        let slope = |along: DVec2| (u(at + 0.1 * spacing * along) - u(at - 0.1 * spacing * along)) / (0.2 * spacing);
        at - DMat2::from_cols(slope(DVec2::X), slope(DVec2::Y)).inverse() * u(at)
    };
    Some((0..12).fold(guess, newton)).filter(|center| center.distance(guess) < size.length() / 4.0).unwrap_or(guess)
}

/// Where the line of zero vorticity meets the upper side. It is found 1.5 and 2.5 cells off the markers, clear of
/// the smearing, and followed back to where a smeared wall acts.
fn separation_angle(snapshot: &Snapshot, surface: &Surface, middle: DVec3, spacing: f64) -> Option<f64> {
    let angle = |marker: usize| (surface.points[marker] - middle).truncate().to_angle();
    let is_upper = |&marker: &usize| angle(marker) > 0.0 && (surface.points[marker].z - middle.z).abs() <= spacing;
    let mut side: Vec<usize> = (0..surface.normals.len()).filter(is_upper).collect();
    side.sort_by(|&a, &b| angle(b).total_cmp(&angle(a)));
    // A sharp wall has its own vorticity, so nothing needs to be extrapolated.
    let on_wall = surface.scalars.iter().find(|(name, _)| name == "vorticity");
    let zero_at = |cells: f64| {
        let vorticity = |&marker: &usize| {
            if let Some((_, values)) = on_wall {
                return Some((angle(marker), values[marker]));
            }
            let point = surface.points[marker] + cells * spacing * surface.normals[marker];
            let [value] = snapshot.read(point, |patch| [patch.vorticity.last().map_or(0.0, |it| it.cubic(point))])?;
            Some((angle(marker), value))
        };
        let along: Vec<(f64, f64)> = side.iter().filter_map(vorticity).collect();
        let peak = (0..along.len()).min_by(|&a, &b| along[a].1.total_cmp(&along[b].1))?;
        let pair = along[peak..].windows(2).find(|pair| pair[0].1 < 0.0 && pair[1].1 >= 0.0)?;
        Some(pair[0].0 + (pair[1].0 - pair[0].0) * pair[0].1 / (pair[0].1 - pair[1].1))
    };
    let (near, far) = (zero_at(1.5)?, zero_at(2.5)?);
    Some(near + (1.5 - WALL_OFFSET) * (near - far))
}
