//! The outermost eigenvalues of a real linear map, by Arnoldi's method.

use rustfft::num_complex::Complex64;

use super::dense::Matrix;
use super::krylov::{Map, orthogonalise};
use super::vector::{add_scaled, norm, scale};
use crate::Result;

/// An orthonormal basis of a Krylov space, and the map within it.
pub struct Arnoldi {
    /// One vector more than there are `columns`, unless the space is invariant.
    basis: Vec<Vec<f64>>,
    /// The columns of the Hessenberg matrix.
    columns: Vec<Vec<f64>>,
}

/// An estimate of an eigenvalue.
#[derive(Clone, Debug)]
pub struct Ritz {
    /// The value θ.
    pub value: Complex64,
    /// `|A v - θ v| / |θ v|`.
    pub residual: f64,
    weights: Vec<Complex64>,
}

impl Arnoldi {
    /// The space of the vector `start` alone.
    pub fn new(mut start: Vec<f64>) -> Self {
        let length = norm(&start);
        scale(&mut start, 1.0 / length);
        Self { basis: vec![start], columns: Vec::new() }
    }

    /// Applies `map` up to `count` more times.
    pub fn grow(&mut self, map: Map, count: usize) {
        for _ in 0..count {
            let Some(last) = self.basis.get(self.columns.len()) else { return };
            let mut next = vec![0.0; last.len()];
            map(last, &mut next);
            let mut column = orthogonalise(&mut next, &self.basis);
            let length = norm(&next);
            if length > 1e-13 * norm(&column) {
                scale(&mut next, 1.0 / length);
                self.basis.push(next);
            }
            column.push(length);
            self.columns.push(column.to_vec());
        }
    }

    /// The present estimates.
    pub fn estimates(&self) -> Result<Vec<Ritz>> {
        let order = self.columns.len();
        let hessenberg = Matrix::from_fn(order, order, |i, j| self.columns[j].get(i).copied().unwrap_or(0.0));
        let estimate = |(value, weights): (Complex64, Vec<Complex64>)| {
            let length = weights.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
            let residual = self.columns[order - 1][order] * weights[order - 1].norm() / (length * value.norm());
            Ritz { value, residual, weights }
        };
        Ok(hessenberg.eigen()?.into_iter().map(estimate).collect())
    }

    /// The real and the imaginary part of the vector of an estimate.
    pub fn vector(&self, ritz: &Ritz) -> [Vec<f64>; 2] {
        let [mut real, mut imaginary] = [(); 2].map(|()| vec![0.0; self.basis[0].len()]);
        for (weight, vector) in ritz.weights.iter().zip(&self.basis) {
            add_scaled(&mut real, weight.re, vector);
            add_scaled(&mut imaginary, weight.im, vector);
        }
        [real, imaginary]
    }
}
