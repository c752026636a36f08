//! Probes, fields and surface data that respect the jumps: each is the plain reading plus its corrections.

use glam::{DVec2, DVec3};

use super::bodies::Bodies;
use super::front::Front;
use crate::Result;
use crate::coupling::jumps::{Band, Foot, Side};
use crate::flow::bounded::BoxFlow;
use crate::flow::membranes::surface_of;
use crate::flow::snapshot::{Patch, Surface};
use crate::flow::solver::Probe;
use crate::grid::samples::weighted_sum;
use crate::grid::{Center, Edge, Face, Field, Place, Stagger, operators};

/// The distance in cells from which no cubic window reaches across a curve.
const FAR: f64 = 4.5;

/// A front as it is seen from one side.
#[derive(Clone, Copy)]
struct View<'a> {
    front: &'a Front,
    side: Side,
}

impl View<'_> {
    /// What this side adds to the value at `slots` of `band`, where `jump` gives `K` at a foot.
    fn correction(self, band: &Band, slots: [i64; 2], jump: impl Fn(Foot) -> f64) -> f64 {
        if band.side(slots) == self.side {
            return 0.0;
        }
        let anew = || Foot::of(self.front.contour(), band.image(band.point(slots)));
        self.side.sign() * jump(band.find(slots).map_or_else(anew, |node| band.nodes()[node].foot))
    }

    fn velocity(self, part: usize, slots: [i64; 2]) -> f64 {
        self.correction(&self.front.cut.faces[part], slots, |foot| foot.jump(&self.front.jumps.velocity)[part])
    }

    fn pressure(self, slots: [i64; 2]) -> f64 {
        self.correction(&self.front.cut.cells, slots, |foot| foot.jump(&self.front.jumps.pressure))
    }

    fn vorticity(self, [i, j]: [i64; 2]) -> f64 {
        let [u, v] = [0, 1].map(|part| move |slots| self.velocity(part, slots));
        (v([i, j]) - v([i - 1, j]) - u([i, j]) + u([i, j - 1])) / self.front.cut.cells.spacing()
    }

    /// The streamfunction jumps first in its second derivative, by `-τ·[∂u/∂n]`.
    fn streamfunction(self, corners: &Band, slots: [i64; 2]) -> f64 {
        let (jumps, tangents) = (&self.front.jumps.velocity, self.front.contour().tangents());
        let jump = |foot: Foot| -foot.read(jumps).slope.dot(foot.read(tangents)) * foot.distance.powi(2) / 2.0;
        self.correction(corners, slots, jump)
    }

    /// Corrects the plain `probe` at `point`.
    fn correct(self, flow: &BoxFlow, point: DVec3, probe: &mut Probe) {
        let (grid, signed) = (flow.grid(), |[i, j, _]: [usize; 3]| [i as i64, j as i64]);
        for part in 0..2 {
            let windows = grid.windows::<4>(Face::staggering(part), point);
            probe.velocity[part] += weighted_sum(&windows, |slots| self.velocity(part, signed(slots)));
        }
        let (cells, edges) =
            (grid.windows::<4>(Center::staggering(0), point), grid.windows::<2>(Edge::staggering(2), point));
        let pressure = flow.fluid.density * weighted_sum(&cells, |slots| self.pressure(signed(slots)));
        probe.pressure = probe.pressure.map(|plain| plain + pressure);
        probe.vorticity.z += weighted_sum(&edges, |slots| self.vorticity(signed(slots)));
    }
}

/// The flow at `point`, from the side of each of the `fronts` that it is on.
pub fn probe(flow: &BoxFlow, fronts: &[Front], point: DVec3) -> Probe {
    probe_past(flow, fronts.iter(), point)
}

fn probe_past<'a>(flow: &BoxFlow, fronts: impl Iterator<Item = &'a Front>, point: DVec3) -> Probe {
    let mut probe = flow.probe(point);
    for front in fronts {
        let foot = Foot::of(front.contour(), front.cut.cells.image(point.truncate()));
        if foot.distance.abs() < FAR * flow.grid().spacing() {
            View { front, side: foot.side() }.correct(flow, point, &mut probe);
        }
    }
    probe
}

/// The largest corrected divergence.
pub fn divergence(flow: &BoxFlow, fronts: &[Front]) -> f64 {
    let mut divergence = Field::zeros(flow.grid());
    divergence_into(&mut divergence, &flow.velocity, fronts);
    divergence.max_abs(0)
}

/// Sets `output` to the divergence of `u`, corrected at the `fronts`.
pub fn divergence_into(output: &mut Field<Center>, u: &Field<Face>, fronts: &[Front]) {
    operators::divergence_into(output, u);
    let terms = fronts.iter().flat_map(|front| front.cut.divergence(&front.differences));
    terms.for_each(|(index, term)| output.part_mut(0)[index] -= term);
}

/// All fields, each node with the value of its own side.
pub fn patch(flow: &BoxFlow, fronts: &[Front]) -> Result<Patch> {
    let (mut vorticity, mut fluxes) = (operators::curl(&flow.velocity), flow.velocity.clone());
    for front in fronts {
        let corners = Band::new(flow.grid(), Edge::staggering(2), front.contour(), 1.1)?;
        for node in corners.nodes() {
            vorticity.part_mut(0)[node.index] += View { front, side: node.foot.side() }.vorticity(node.slots);
        }
        for node in front.cut.faces[0].nodes().iter().filter(|node| node.foot.distance.abs() < corners.spacing()) {
            let (view, [i, j]) = (View { front, side: node.foot.side() }, node.slots);
            let [below, above] = [j, j + 1].map(|j| view.streamfunction(&corners, [i, j]));
            fluxes.part_mut(0)[node.index] -= (above - below) / corners.spacing();
        }
    }
    vorticity.wrap();
    fluxes.wrap();
    let scalars = vec![("streamfunction".into(), streamfunction(&fluxes).samples(0))];
    Ok(Patch { vorticity: vorticity.all_samples(), scalars, ..flow.patch() })
}

/// The `ψ` with `u = ∂ψ/∂y` and `v = -∂ψ/∂x` that is zero in the lowest corner, from the mean velocities on the faces.
fn streamfunction(fluxes: &Field<Face>) -> Field<Edge> {
    let (grid, mut field) = (fluxes.grid(), Field::<Edge>::zeros(fluxes.grid()));
    let (corners, psi) = (field.closed(0), field.part_mut(0));
    grid.visit(&corners, |at, slots| {
        if let Some(axis) = [1, 0].into_iter().find(|&axis| slots[axis] > corners[axis].start) {
            let (behind, width) = (at - grid.stride(axis), grid.line(axis).width(Stagger::Cell, slots[axis] - 1));
            psi[at] = psi[behind] + [-width, width][axis] * fluxes.part(1 - axis)[behind];
        }
    });
    field
}

/// The surfaces of all `bodies`, with the pressure and the shear on the side that has the fluid of interest.
pub fn surfaces(flow: &BoxFlow, bodies: &Bodies) -> Vec<Surface> {
    let (walls, mut surfaces) = (&bodies.walls, Vec::new());
    for (index, (member, front)) in walls.assembly.members.iter().zip(&bodies.fronts).enumerate() {
        let side = if member.body.container { Side::Inside } else { Side::Outside };
        let velocities = if walls.given.is_some() { front.velocities.clone() } else { walls.velocities(index) };
        let mut surface = surface_of(&front.name, front.contour(), &velocities, &[], &[]);
        surface.scalars.clear();
        surface.traction = add_stresses(flow, &bodies.fronts, View { front, side }, &velocities, &mut surface);
        surfaces.push(surface);
    }
    for (film, front) in bodies.flexible() {
        let (contour, density) = (front.contour(), flow.fluid.density);
        let forces: Vec<DVec2> = front.forces().iter().map(|&force| density * force).collect();
        let tension: Vec<f64> = contour
            .jacobians()
            .iter()
            .map(|jacobian| film.membrane.tension_at(jacobian / film.rest_jacobian))
            .collect();
        let mut surface = surface_of(&front.name, contour, &front.velocities, &forces, &tension);
        add_stresses(flow, &bodies.fronts, View { front, side: Side::Outside }, &front.velocities, &mut surface);
        surfaces.push(surface);
    }
    surfaces
}

/// Adds the pressure, counter-clockwise shear and vorticity of one side to a `surface` that moves with `velocities`, and
/// returns that side's traction. The shear stress is `μ (ω + 2 n·U')` and the normal one `-p - 2μ τ·U'`.
fn add_stresses(
    flow: &BoxFlow,
    fronts: &[Front],
    view: View,
    velocities: &[DVec2],
    surface: &mut Surface,
) -> Vec<DVec3> {
    let (contour, mu, sign) = (view.front.contour(), flow.fluid.viscosity * flow.fluid.density, view.side.sign());
    let (mut pressures, mut shears, mut vorticities, mut tractions) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (k, slope) in contour.slopes(velocities).into_iter().enumerate() {
        let (point, normal, tangent) = (contour.points()[k].extend(0.0), contour.normals()[k], contour.tangents()[k]);
        let mut probe = probe_past(flow, fronts.iter().filter(|other| other.name != view.front.name), point);
        view.correct(flow, point, &mut probe);
        let (pressure, strain) = (probe.pressure.unwrap_or_default(), 2.0 * mu * slope / contour.jacobians()[k]);
        let shear = sign * (mu * probe.vorticity.z + strain.dot(normal));
        tractions.push((shear * tangent - sign * (pressure + strain.dot(tangent)) * normal).extend(0.0));
        pressures.push(pressure);
        shears.push(shear);
        vorticities.push(probe.vorticity.z);
    }
    surface.scalars.extend([
        ("pressure".into(), pressures),
        ("shear".into(), shears),
        ("vorticity".into(), vorticities),
    ]);
    tractions
}
