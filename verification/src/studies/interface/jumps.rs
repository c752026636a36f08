//! The jump conditions and the corrected stencils, without any flow solver.

use std::f64::consts::TAU;

use anyhow::Result;
use glam::{DMat2, DVec2, DVec3};
use immerse::internals::coupling::jumps::{Band as Nodes, Cut, FlowJumps, Jump, Side, Sources};
use immerse::internals::geometry::Contour;
use immerse::internals::grid::operators::{add_gradient, add_laplacian, divergence};
use immerse::internals::grid::{Center, Face, Field, Grid};
use immerse::internals::numerics::vector::worst;

use super::ALL_PAPERS;
use crate::study::Reference::Exact;
use crate::study::{Band, Findings, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "interface/jumps",
        papers: ALL_PAPERS,
        tier: Tier::Quick,
        claim: "Every jump condition holds on a moving, deforming ellipse that the fluid crosses.",
        method: "The streamfunctions of the two sides differ by φ²g, where φ = 0 on the curve; the pressures differ freely, and \
                 the body force is each side's residual. The exact jumps are fourth-order differences of those formulas.",
        measure: manufactured_jumps,
    },
    Study {
        id: "interface/stencils",
        papers: ALL_PAPERS,
        tier: Tier::Quick,
        claim: "The corrected stencils are exact on piecewise quadratics, also where the curve passes through nodes.",
        method: "A circle through grid nodes and a tilted ellipse at h = 1/16, with 4096 markers. What is left is the error of \
                 the cubics between those markers.",
        measure: exact_stencils,
    },
];

const VISCOSITY: f64 = 0.3;

/// A scalar in x, y and, as the third coordinate, time.
type Scalar<'a> = &'a dyn Fn(DVec3) -> f64;

/// The derivative of `f` at a point along `direction`.
fn slope(f: Scalar, at: DVec3, direction: DVec3) -> f64 {
    const STRIDE: f64 = 5e-3;
    let rise = |steps: f64| f(at + steps * STRIDE * direction) - f(at - steps * STRIDE * direction);
    (8.0 * rise(1.0) - rise(2.0)) / (12.0 * STRIDE)
}

fn bend(f: Scalar, at: DVec3, direction: DVec3) -> f64 {
    slope(&|at| slope(f, at, direction), at, direction)
}

fn level(at: DVec3) -> f64 {
    ((at.x - 0.3 * at.z) / (0.8 + 0.2 * at.z)).powi(2) + (at.y / 0.5).powi(2) - 1.0
}

/// A component of the velocity, where `outside` is 1 outside and 0 inside.
fn velocity(outside: f64, axis: usize, at: DVec3) -> f64 {
    let stream = |at: DVec3| {
        (at.x + 0.5 * at.z).sin() * (1.3 * at.y).cos() + outside * level(at).powi(2) * 0.05 * (at.x - at.y + at.z).cos()
    };
    slope(&stream, at, [DVec3::Y, DVec3::NEG_X][axis])
}

fn pressure_jump(at: DVec3) -> f64 {
    (2.0 * at.x).cos() + at.x * at.y * at.y
}

fn force_jump(axis: usize, at: DVec3) -> f64 {
    let residual = |outside: f64| {
        let u = |at: DVec3| velocity(outside, axis, at);
        let carrier = DVec3::new(velocity(outside, 0, at), velocity(outside, 1, at), 1.0);
        (0..3).map(|a| carrier[a] * slope(&u, at, DVec3::AXES[a])).sum::<f64>()
            - VISCOSITY * (bend(&u, at, DVec3::X) + bend(&u, at, DVec3::Y))
    };
    residual(1.0) - residual(0.0) + slope(&pressure_jump, at, DVec3::AXES[axis])
}

/// `count` markers on an ellipse with these `semi_axes`, turned by `angle`.
fn ellipse(semi_axes: DVec2, angle: f64, count: usize) -> Contour {
    let point =
        |k: usize| DVec2::from_angle(angle).rotate(semi_axes * DVec2::from_angle(TAU * k as f64 / count as f64));
    Contour::new((0..count).map(point).collect())
}

fn manufactured_jumps(findings: &mut Findings) -> Result<()> {
    let contour = ellipse(DVec2::new(0.8, 0.5), 0.0, 128);
    let vector = |component: &dyn Fn(usize) -> f64| DVec2::new(component(0), component(1));
    let kink = |axis: usize| move |at: DVec3| velocity(1.0, axis, at) - velocity(0.0, axis, at);
    let mut sources = Sources::none(contour.count());
    let mut exact = Vec::new();
    for k in 0..contour.count() {
        let (at, n, tangent) = (contour.points()[k].extend(0.0), contour.normals()[k], contour.tangents()[k]);
        let (across, along) = (n.extend(0.0), tangent.extend(0.0));
        let (kinks, force) = (vector(&|a| slope(&kink(a), at, across)), vector(&|a| force_jump(a, at)));
        let curve_speed = -slope(&level, at, DVec3::Z) / slope(&level, at, across);
        (sources.normal[k], sources.settled[k]) = (pressure_jump(at), pressure_jump(at));
        sources.tangential[k] = -VISCOSITY * kinks.dot(tangent);
        sources.turning[k] = vector(&|a| slope(&|at| velocity(0.0, a, at), at, along)).dot(n);
        sources.through[k] = vector(&|a| velocity(0.0, a, at)).dot(n) - curve_speed;
        (sources.body_normal[k], sources.body_tangential[k]) = (force.dot(n), force.dot(tangent));
        sources.body_divergence[k] = (0..2).map(|a| slope(&|at| force_jump(a, at), at, DVec3::AXES[a])).sum();
        let pressures = [slope(&pressure_jump, at, across), bend(&pressure_jump, at, across)];
        exact.push(([kinks, vector(&|a| bend(&kink(a), at, across))], pressures));
    }
    let jumps = FlowJumps::new(&contour, &sources, VISCOSITY);
    let mut errors = [0.0; 4];
    for ((u, p), (velocities, pressures)) in jumps.velocity.iter().zip(&jumps.pressure).zip(exact) {
        let misses = [
            u.slope.distance(velocities[0]),
            u.bend.distance(velocities[1]),
            p.slope - pressures[0],
            p.bend - pressures[1],
        ];
        errors = std::array::from_fn(|k| worst(errors[k], misses[k].abs()));
    }
    for (name, error) in ["[∂u/∂n]", "[∂²u/∂n²]", "[∂p/∂n]", "[∂²p/∂n²]"].into_iter().zip(errors) {
        findings.check(format!("max error of {name}, which is of order one"), error, Band::Below(1e-4), Exact);
    }
    Ok(())
}

/// `c + g·x + x·Hx/2`.
#[derive(Clone, Copy)]
struct Quadratic(f64, DVec2, DMat2);

impl Quadratic {
    fn new([c, x, y, xx, xy, yy]: [f64; 6]) -> Self {
        Self(c, DVec2::new(x, y), DMat2::from_cols_array(&[xx, xy, xy, yy]))
    }

    fn at(self, x: DVec2) -> f64 {
        self.0 + x.dot(self.1 + self.2 * x / 2.0)
    }

    fn gradient(self, x: DVec2) -> DVec2 {
        self.1 + self.2 * x
    }

    fn jump(self, x: DVec2, n: DVec2) -> Jump<f64> {
        Jump { value: self.at(x), slope: self.gradient(x).dot(n), bend: n.dot(self.2 * n) }
    }
}

/// The array that is `inside` inside the curve of `band` and zero outside.
fn fill(grid: &Grid, band: &Nodes, inside: Quadratic, values: &mut [f64]) {
    grid.visit(&grid.whole(), |at, [i, j, _]| {
        let slots = [i as i64, j as i64];
        values[at] = if band.side(slots) == Side::Inside { inside.at(band.point(slots)) } else { 0.0 };
    });
}

/// The largest difference over the nodes of `band` between `values` and what is `inside` the curve, or zero outside.
fn miss(band: &Nodes, values: &[f64], inside: impl Fn(DVec2) -> f64) -> f64 {
    let expected = |side: Side, point: DVec2| if side == Side::Inside { inside(point) } else { 0.0 };
    band.nodes().iter().map(|it| (values[it.index] - expected(it.foot.side(), it.point)).abs()).fold(0.0, worst)
}

fn exact_stencils(findings: &mut Findings) -> Result<()> {
    // The velocity has no divergence.
    let [u, v, p] =
        [[0.3, 0.7, -0.2, 1.0, 0.6, -0.8], [-0.5, 0.4, -0.7, 0.9, -1.0, -0.6], [1.0, -0.3, 0.8, 0.5, 1.2, -0.4]]
            .map(Quadratic::new);
    let grid = Grid::uniform(DVec3::new(-1.0, -1.0 - 1.0 / 32.0, 0.0), 1.0 / 16.0, &[32, 32]);
    for (name, semi_axes, angle) in [("circle", DVec2::splat(0.625), 0.0), ("ellipse", DVec2::new(0.7, 0.4), 0.5)] {
        let cut = Cut::new(&grid, ellipse(semi_axes, angle, 4096))?;
        let markers = || cut.contour.points().iter().zip(cut.contour.normals());
        let pair = |a: Jump<f64>, b: Jump<f64>| Jump {
            value: -DVec2::new(a.value, b.value),
            slope: -DVec2::new(a.slope, b.slope),
            bend: -DVec2::new(a.bend, b.bend),
        };
        let differences = cut.extend(&FlowJumps {
            velocity: markers().map(|(&x, &n)| pair(u.jump(x, n), v.jump(x, n))).collect(),
            pressure: markers().map(|(&x, &n)| p.jump(x, n) * -1.0).collect(),
        });
        let (mut velocity, mut pressure) = (Field::<Face>::zeros(&grid), Field::<Center>::zeros(&grid));
        (0..2).for_each(|part| fill(&grid, &cut.faces[part], [u, v][part], velocity.part_mut(part)));
        fill(&grid, &cut.cells, p, pressure.part_mut(0));

        let (mut laplacian, mut gradient) = (Field::zeros(&grid), Field::zeros(&grid));
        add_laplacian(&mut laplacian, 1.0, &velocity);
        cut.add_laplacian(1.0, &differences, &mut laplacian);
        add_gradient(&mut gradient, 1.0, &pressure);
        cut.add_gradient(1.0, &differences, &mut gradient);
        let mut sources = divergence(&velocity);
        cut.divergence(&differences).into_iter().for_each(|(index, term)| sources.part_mut(0)[index] -= term);

        let both = |error: &dyn Fn(usize) -> f64| worst(error(0), error(1));
        let trace = |part: usize| [u, v][part].2.x_axis.x + [u, v][part].2.y_axis.y;
        let interpolation = markers().map(|(&x, _)| {
            let (value, slopes) = cut.cells.interpolate(Side::Inside, x, &differences.pressure, pressure.part(0));
            (value - p.at(x)).abs().max(slopes.distance(p.gradient(x)))
        });
        let errors = [
            ("Laplacian", both(&|part| miss(&cut.faces[part], laplacian.part(part), |_| trace(part)))),
            ("gradient", both(&|part| miss(&cut.faces[part], gradient.part(part), |x| p.gradient(x)[part]))),
            ("divergence", sources.max_abs(0)),
            ("interpolation", interpolation.fold(0.0, worst)),
        ];
        for (stencil, error) in errors {
            findings.check(format!("max error of the {stencil}, {name}"), error, Band::Below(1e-7), Exact);
        }
    }
    Ok(())
}
