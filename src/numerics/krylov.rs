//! Matrix-free iterations for `A x = b`: conjugate gradients, GMRES and BiCGSTAB.

use std::ops::Deref;

use super::pooled::Pooled;
use super::vector::{add_scaled, dot, norm, scale};
use crate::{Error, Result};

/// A linear map, called as `map(input, output)`.
pub type Map<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);

/// The preconditioner that does nothing.
pub fn unpreconditioned(input: &[f64], output: &mut [f64]) {
    output.copy_from_slice(input);
}

/// When to stop: once the residual's Euclidean norm is below `relative · |b|` or `absolute`.
#[derive(Clone, Copy, Debug)]
pub struct Stop {
    /// The tolerance relative to the right-hand side.
    pub relative: f64,
    /// The tolerance in the units of the right-hand side.
    pub absolute: f64,
    /// The most products with the matrix.
    pub iterations: usize,
}

impl Stop {
    /// Stops at `relative · |b|`, or gives up after `iterations`.
    pub fn relative(relative: f64, iterations: usize) -> Self {
        Self { relative, absolute: 0.0, iterations }
    }

    /// The norm of the residual to stop at, for the right-hand side `b`.
    pub fn target(&self, b: &[f64]) -> f64 {
        (self.relative * norm(b)).max(self.absolute)
    }
}

/// How an iteration ended.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Outcome {
    /// The iterations taken.
    pub iterations: usize,
    /// The norm of the last residual.
    pub residual: f64,
    /// The norm that was asked for.
    pub target: f64,
}

impl Outcome {
    /// The iteration count, or a failure that names `what` was being solved for.
    pub fn converged(self, what: &str) -> Result<usize> {
        if self.residual <= self.target {
            return Ok(self.iterations);
        }
        Err(Error::failed(format!(
            "{what} did not converge: the residual is {:.2e} after {} iterations, above the tolerance {:.2e}",
            self.residual, self.iterations, self.target
        )))
    }
}

/// `b - A x`, without the product when `x` is zero.
fn residual_of(matrix: Map, b: &[f64], x: &[f64]) -> Pooled<f64> {
    let mut r = Pooled::filled(0.0, b.len());
    if x.iter().any(|&entry| entry != 0.0) {
        matrix(x, &mut r);
    }
    r.iter_mut().zip(b).for_each(|(r, b)| *r = b - *r);
    r
}

/// Conjugate gradients from the guess in `x`. The matrix and the preconditioner are symmetric and positive.
pub fn conjugate_gradients(matrix: Map, precondition: Map, b: &[f64], x: &mut [f64], stop: Stop) -> Outcome {
    let mut r = residual_of(matrix, b, x);
    let mut outcome = Outcome { iterations: 0, residual: norm(&r), target: stop.target(b) };
    let (mut direction, mut work) = (Pooled::filled(0.0, b.len()), Pooled::filled(0.0, b.len()));
    let mut previous = 1.0;
    while outcome.residual > outcome.target && outcome.iterations < stop.iterations {
        precondition(&r, &mut work);
        let current = dot(&r, &work);
        scale(&mut direction, current / previous);
        add_scaled(&mut direction, 1.0, &work);
        matrix(&direction, &mut work);
        let length = current / dot(&direction, &work);
        add_scaled(x, length, &direction);
        add_scaled(&mut r, -length, &work);
        previous = current;
        outcome.iterations += 1;
        outcome.residual = norm(&r);
    }
    outcome
}

/// Flexible GMRES from the guess in `x`, preconditioned on the right and restarted every 200 iterations.
pub fn gmres(matrix: Map, precondition: Map, b: &[f64], x: &mut [f64], stop: Stop) -> Outcome {
    singular_gmres(matrix, precondition, b, x, stop, f64::INFINITY)
}

/// The same for a matrix that may be singular. It also stops before the estimated condition number of its small
/// least-squares problem passes `condition`. The solution is then one of least squares, and the target is what that leaves.
pub fn singular_gmres(matrix: Map, precondition: Map, b: &[f64], x: &mut [f64], stop: Stop, condition: f64) -> Outcome {
    const RESTART: usize = 200;
    let mut outcome = Outcome { iterations: 0, residual: 0.0, target: stop.target(b) };
    let unfinished = |o: &Outcome| o.residual > o.target && o.iterations < stop.iterations;
    loop {
        let mut w = residual_of(matrix, b, x);
        let mut length = norm(&w);
        outcome.residual = length;
        let (mut basis, mut directions) = (Pooled::new(), Pooled::new());
        let mut hessenberg = RotatedHessenberg::new(length);
        while unfinished(&outcome) && basis.len() < RESTART {
            scale(&mut w, 1.0 / length);
            let mut direction = Pooled::filled(0.0, b.len());
            precondition(&w, &mut direction);
            basis.push(std::mem::replace(&mut w, Pooled::filled(0.0, b.len())));
            matrix(&direction, &mut w);
            directions.push(direction);
            let column = orthogonalise(&mut w, &basis);
            length = norm(&w);
            let residual = hessenberg.push(column, length);
            outcome.iterations += 1;
            if condition.is_finite() && hessenberg.estimate_condition() > condition {
                hessenberg.columns.truncate(basis.len() - 1);
                outcome.target = outcome.residual;
            } else {
                outcome.residual = residual;
            }
        }
        for (weight, direction) in hessenberg.solve().into_iter().zip(&directions) {
            add_scaled(x, weight, direction);
        }
        if !unfinished(&outcome) {
            return outcome;
        }
    }
}

/// Removes from `w` its components along an orthonormal `basis`, and returns them. Two passes keep orthogonality.
pub fn orthogonalise(w: &mut [f64], basis: &[impl Deref<Target = [f64]>]) -> Pooled<f64> {
    let mut components = Pooled::filled(0.0, basis.len());
    for _ in 0..2 {
        for (component, vector) in components.iter_mut().zip(basis) {
            let along = dot(w, vector);
            add_scaled(w, -along, vector);
            *component += along;
        }
    }
    components
}

/// The least-squares problem of GMRES, kept triangular by Givens rotations.
struct RotatedHessenberg {
    columns: Pooled<Pooled<f64>>,
    rotations: Pooled<(f64, f64)>,
    right: Pooled<f64>,
    /// The sums of the squares in the triangle and in its inverse, over the columns that have been estimated.
    squares: [f64; 2],
}

impl RotatedHessenberg {
    fn new(residual: f64) -> Self {
        Self { columns: Pooled::new(), rotations: Pooled::new(), right: Pooled::copied(&[residual]), squares: [0.0; 2] }
    }

    /// Appends a column with `below` under its diagonal; returns the new residual norm.
    fn push(&mut self, mut column: Pooled<f64>, below: f64) -> f64 {
        let k = self.columns.len();
        for (i, &(c, s)) in self.rotations.iter().enumerate() {
            (column[i], column[i + 1]) = (c * column[i] + s * column[i + 1], c * column[i + 1] - s * column[i]);
        }
        let radius = column[k].hypot(below);
        let (c, s) = (column[k] / radius, below / radius);
        column[k] = radius;
        self.right.push(-s * self.right[k]);
        self.right[k] *= c;
        self.rotations.push((c, s));
        self.columns.push(column);
        self.right[k + 1].abs()
    }

    /// Takes the last column into the condition number in the Frobenius norm, which is infinite if the column is null.
    fn estimate_condition(&mut self) -> f64 {
        let (last, mut unit) = (self.columns.len() - 1, Pooled::filled(0.0, self.columns.len()));
        unit[last] = 1.0;
        self.squares[0] += norm(&self.columns[last]).powi(2);
        self.squares[1] += norm(&self.substitute(unit)).powi(2);
        (self.squares[0] * self.squares[1]).sqrt().min(f64::INFINITY)
    }

    fn solve(self) -> Pooled<f64> {
        self.substitute(Pooled::copied(&self.right[..self.columns.len()]))
    }

    fn substitute(&self, mut right: Pooled<f64>) -> Pooled<f64> {
        for (k, column) in self.columns.iter().enumerate().rev() {
            let weight = right[k] / column[k];
            right[k] = weight;
            add_scaled(&mut right[..k], -weight, &column[..k]);
        }
        right
    }
}

/// BiCGSTAB from the guess in `x`, preconditioned on the right. An iteration takes two products.
pub fn bicgstab(matrix: Map, precondition: Map, b: &[f64], x: &mut [f64], stop: Stop) -> Outcome {
    let mut r = residual_of(matrix, b, x);
    let shadow = r.clone();
    let mut outcome = Outcome { iterations: 0, residual: norm(&r), target: stop.target(b) };
    let [mut p, mut v, mut z, mut t] = [(); 4].map(|()| Pooled::filled(0.0, b.len()));
    let (mut rho, mut alpha, mut omega) = (1.0, 1.0, 1.0);
    while outcome.residual > outcome.target && outcome.iterations < stop.iterations {
        let next_rho = dot(&shadow, &r);
        add_scaled(&mut p, -omega, &v);
        scale(&mut p, next_rho / rho * alpha / omega);
        add_scaled(&mut p, 1.0, &r);
        rho = next_rho;
        precondition(&p, &mut z);
        matrix(&z, &mut v);
        alpha = rho / dot(&shadow, &v);
        add_scaled(x, alpha, &z);
        add_scaled(&mut r, -alpha, &v);
        if norm(&r) > outcome.target {
            precondition(&r, &mut z);
            matrix(&z, &mut t);
            omega = dot(&t, &r) / dot(&t, &t);
            add_scaled(x, omega, &z);
            add_scaled(&mut r, -omega, &t);
        }
        outcome.iterations += 1;
        outcome.residual = norm(&r);
    }
    outcome
}
