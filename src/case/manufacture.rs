//! Manufactured solutions: the body force under which given formulas solve the equations.

use std::ops::Add;

use glam::DVec3;

use super::expression::{Expression, Variable};
use crate::flow::problem::{Domain, Equations, Fluid};
use crate::geometry::Space;

/// The largest divergence that counts as none, relative to the largest sum of its terms' magnitudes.
const DIVERGENCE_TOLERANCE: f64 = 1e-7;

/// f = ∂u/∂t + u·∇u + ∇p/ρ − ν∇²u, without the terms that the fluid's equations drop.
pub fn force(u: &[Expression; 3], pressure: &Expression, fluid: &Fluid, space: Space) -> [Expression; 3] {
    let constant = Expression::constant;
    [0, 1, 2].map(|i| {
        let rate = u[i].derivative(Variable::T);
        let inertia = match fluid.equations {
            Equations::NavierStokes => rate + sum(|j, axis| u[j].clone() * u[i].derivative(axis)),
            Equations::Stokes => rate,
            Equations::SteadyStokes => constant(0.0),
        };
        let gradient = pressure.derivative(Variable::AXES[i]) / constant(fluid.density);
        inertia + gradient - constant(fluid.viscosity) * laplacian(&u[i], i, space)
    })
}

/// Component `i` of the vector Laplacian. About an axis it gains (1/r) ∂u/∂r along x and ∂(v/r)/∂r along r, which on
/// the axis tend to ∂²u/∂r² and to half of ∂²v/∂r².
fn laplacian(component: &Expression, i: usize, space: Space) -> Expression {
    let second = |axis: Variable| component.derivative(axis).derivative(axis);
    let cartesian = sum(|_, axis| second(axis));
    let r = || Expression::variable(Variable::Y);
    match (space, i) {
        (Space::Axisymmetric, 0) => {
            cartesian + r().select(&(component.derivative(Variable::Y) / r()), &second(Variable::Y))
        }
        (Space::Axisymmetric, 1) => {
            let on_axis = second(Variable::Y) * Expression::constant(0.5);
            cartesian + r().select(&(component.clone() / r()).derivative(Variable::Y), &on_axis)
        }
        _ => cartesian,
    }
}

fn sum(term: impl Fn(usize, Variable) -> Expression) -> Expression {
    Variable::AXES.into_iter().enumerate().map(|(j, axis)| term(j, axis)).fold(Expression::default(), Add::add)
}

/// Tries the divergence of `u` at scattered points and times, and says where it is largest if it is not zero.
pub fn check_divergence(u: &[Expression; 3], domain: &Domain) -> Result<(), String> {
    let mut terms = [0, 1, 2].map(|i| u[i].derivative(Variable::AXES[i]));
    if domain.space == Space::Axisymmetric {
        terms[2] = u[1].clone() / Expression::variable(Variable::Y);
    }
    let (mut scale, mut worst) = (0.0_f64, (0.0_f64, DVec3::ZERO, 0.0));
    for n in 1..=2000 {
        // Multiples of square roots fill the box evenly and never land on a line of symmetry.
        let [a, b, c, d] = [2.0, 3.0, 5.0, 7.0].map(|prime: f64| (f64::from(n) * prime.sqrt()).fract());
        let (point, t) = (domain.low + (domain.high - domain.low) * DVec3::new(a, b, c), 10.0 * d * d * d);
        let values = DVec3::from_array(terms.each_ref().map(|term| term.at(point, t)));
        if values.is_finite() {
            scale = scale.max(values.abs().element_sum());
            if values.element_sum().abs() > worst.0.abs() {
                worst = (values.element_sum(), point, t);
            }
        }
    }
    let (divergence, point, t) = worst;
    if divergence.abs() <= DIVERGENCE_TOLERANCE * scale + f64::MIN_POSITIVE {
        return Ok(());
    }
    Err(format!(
        "is not divergence-free: the divergence is {divergence:.3e} at {:.3?}, t = {t:.3}. \
         Take the curl of a streamfunction or a vector potential",
        &point.to_array()[..domain.space.axes()]
    ))
}
