//! Dense matrices and their factorisations. The only file that sees `faer`, which it runs on one thread so that
//! results do not depend on the thread count.

use std::mem::MaybeUninit;
use std::ops::{Index, IndexMut};

use faer::dyn_stack::{MemStack, StackReq};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_unit_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, MatMut, MatRef, Par, Side};
use rustfft::num_complex::Complex64;

use super::pooled::Pooled;
use super::vector::{add_scaled, dot, max_abs, scale};
use crate::{Error, Result};

/// A dense matrix stored by columns.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: Pooled<f64>,
}

impl Matrix {
    /// The zero matrix.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, values: Pooled::filled(0.0, rows * columns) }
    }

    /// The matrix with entries `entry(row, column)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut values = Pooled::with_capacity(rows * columns);
        (0..columns).for_each(|j| values.extend((0..rows).map(|i| entry(i, j))));
        Self { rows, columns, values }
    }

    /// The identity of order `n`.
    pub fn identity(n: usize) -> Self {
        Self::from_fn(n, n, |i, j| f64::from(i == j))
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// All entries, column after column.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All entries, column after column.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Column `j`.
    pub fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.rows..][..self.rows]
    }

    /// Column `j`.
    pub fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.values[j * self.rows..][..self.rows]
    }

    /// Adds a `share` of each diagonal entry to it.
    pub fn raise_diagonal(&mut self, share: f64) {
        (0..self.rows).for_each(|k| self[(k, k)] *= 1.0 + share);
    }

    /// The transpose.
    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)])
    }

    /// `y = A x`.
    pub fn apply(&self, x: &[f64], y: &mut [f64]) {
        y.fill(0.0);
        for (j, &weight) in x.iter().enumerate() {
            add_scaled(y, weight, self.column(j));
        }
    }

    /// `A x`, where `x` is zero beyond its end.
    pub fn product(&self, x: &[f64]) -> Pooled<f64> {
        let mut y = Pooled::filled(0.0, self.rows);
        self.apply(x, &mut y);
        y
    }

    /// `y = Aᵀ x`.
    pub fn apply_transposed(&self, x: &[f64], y: &mut [f64]) {
        for (j, entry) in y.iter_mut().enumerate() {
            *entry = dot(self.column(j), x);
        }
    }

    /// The product `A B`.
    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.rows, other.columns);
        multiply(&mut product.values, &self.values, &other.values, [self.rows, self.columns, other.columns]);
        product
    }

    /// Factors a square matrix with partial pivoting; fails if a pivot vanishes.
    pub fn lu(mut self) -> Result<Lu> {
        let n = self.rows;
        let [mut rows, mut places] = [(); 2].map(|()| Pooled::filled(0, n));
        with_stack(lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default()), |stack| {
            lu_in_place(self.view_mut(), &mut rows, &mut places, Par::Seq, stack, Default::default());
        });
        Lu::checked(self, rows)
    }

    /// The same without pivoting, and without any entry that falls below `tolerance` times the largest one in its column
    /// of the matrix: an incomplete factorisation, for preconditioning.
    pub fn incomplete_lu(mut self, tolerance: f64) -> Result<Lu> {
        let n = self.rows;
        for j in 0..n {
            let (factored, rest) = self.values.split_at_mut(j * n);
            let column = &mut rest[..n];
            let least = tolerance * max_abs(column);
            for i in 0..n {
                if i != j && column[i].abs() < least {
                    column[i] = 0.0;
                } else if i < j {
                    let (known, below) = column.split_at_mut(i + 1);
                    add_scaled(below, -known[i], &factored[i * n + i + 1..]);
                }
            }
            let pivot = column[j];
            scale(&mut column[j + 1..], pivot.recip());
        }
        Lu::checked(self, (0..n).collect())
    }

    /// Factors a symmetric positive definite matrix, of which only the lower triangle is read.
    pub fn cholesky(mut self) -> Result<Cholesky> {
        let n = self.rows;
        with_stack(cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()), |stack| {
            cholesky_in_place(self.view_mut(), Default::default(), Par::Seq, stack, Default::default())
        })
        .map_err(|_| Error::failed(format!("a matrix of order {n} is not positive definite")))?;
        Ok(Cholesky(self))
    }

    /// The pseudo-inverse of a square matrix, from its singular values without the `discarded` smallest. It fails if
    /// another one vanishes.
    pub fn pseudo_inverse(&self, discarded: usize) -> Result<Self> {
        let svd = self.view().thin_svd().map_err(|_| no_convergence("singular values"))?;
        let (rank, values) = (self.rows.saturating_sub(discarded), svd.S().column_vector());
        if (0..rank).any(|k| values[k] <= 1e-14 * values[0]) {
            return Err(Error::failed(format!("a matrix of order {} has a rank below {rank}", self.rows)));
        }
        let scaled = Self::from_fn(self.rows, rank, |i, k| svd.V()[(i, k)] / values[k]);
        Ok(scaled.times(&Self::from_fn(rank, self.rows, |k, j| svd.U()[(j, k)])))
    }

    /// The rising eigenvalues of a symmetric matrix, and its orthonormal eigenvectors as columns.
    pub fn symmetric_eigen(&self) -> Result<(Vec<f64>, Self)> {
        let eigen = self.view().self_adjoint_eigen(Side::Lower).map_err(|_| no_convergence("eigenvalues"))?;
        Ok((eigen.S().column_vector().iter().copied().collect(), Self::copy_of(eigen.U())))
    }

    /// The eigenvalues of a square matrix, each with its eigenvector.
    pub fn eigen(&self) -> Result<Vec<(Complex64, Vec<Complex64>)>> {
        let eigen =
            faer::linalg::solvers::Eigen::new_from_real(self.view()).map_err(|_| no_convergence("eigenvalues"))?;
        Ok((0..self.rows).map(|k| (eigen.S()[k], eigen.U().col(k).iter().copied().collect())).collect())
    }

    fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.rows, self.columns)
    }

    fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.values, self.rows, self.columns)
    }

    fn copy_of(matrix: MatRef<'_, f64>) -> Self {
        Self::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
    }
}

/// Lends `work` the scratch space that it `needs`.
fn with_stack<T>(needs: StackReq, work: impl FnOnce(&mut MemStack) -> T) -> T {
    work(MemStack::new(&mut Pooled::filled(MaybeUninit::uninit(), needs.unaligned_bytes_required())))
}

fn no_convergence(what: &str) -> Error {
    Error::failed(format!("the {what} of a dense matrix did not converge"))
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.values[j * self.rows + i]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.values[j * self.rows + i]
    }
}

/// `product = left · right` for slices stored by columns, of sizes m × n, m × k and k × n.
pub fn multiply(product: &mut [f64], left: &[f64], right: &[f64], [m, k, n]: [usize; 3]) {
    faer::linalg::matmul::matmul(
        MatMut::from_column_major_slice_mut(product, m, n),
        Accum::Replace,
        MatRef::from_column_major_slice(left, m, k),
        MatRef::from_column_major_slice(right, k, n),
        1.0,
        Par::Seq,
    );
}

/// Views `values` as one or more right-hand sides of `order` entries each.
fn right_hand_sides(values: &mut [f64], order: usize) -> MatMut<'_, f64> {
    let count = values.len().checked_div(order).unwrap_or(0);
    MatMut::from_column_major_slice_mut(values, order, count)
}

/// An LU factorisation.
pub struct Lu {
    /// `U`, and below it `L` without its unit diagonal.
    factors: Matrix,
    /// The row of the matrix that each of theirs stands for.
    rows: Pooled<usize>,
}

impl Lu {
    fn checked(factors: Matrix, rows: Pooled<usize>) -> Result<Self> {
        match (0..factors.rows).find(|&k| !factors[(k, k)].is_normal()) {
            Some(k) => Err(Error::failed(format!("a matrix of order {} is singular at pivot {k}", factors.rows))),
            None => Ok(Self { factors, rows }),
        }
    }

    /// `A⁻¹`.
    pub fn inverse(&self) -> Matrix {
        let mut inverse = Matrix::identity(self.rows.len());
        self.solve(&mut inverse.values);
        inverse
    }

    /// Replaces `b` by `A⁻¹ b`. `b` may hold several columns.
    pub fn solve(&self, b: &mut [f64]) {
        let n = self.rows.len();
        for column in b.chunks_exact_mut(n.max(1)) {
            let permuted: Pooled<f64> = self.rows.iter().map(|&row| column[row]).collect();
            column.copy_from_slice(&permuted);
        }
        if b.len() > n {
            solve_unit_lower_triangular_in_place(self.factors.view(), right_hand_sides(b, n), Par::Seq);
            return solve_upper_triangular_in_place(self.factors.view(), right_hand_sides(b, n), Par::Seq);
        }
        for j in 0..b.len() {
            let (known, rest) = b.split_at_mut(j + 1);
            add_scaled(rest, -known[j], &self.factors.column(j)[j + 1..]);
        }
        for j in (0..b.len()).rev() {
            b[j] /= self.factors[(j, j)];
            let (rest, known) = b.split_at_mut(j);
            add_scaled(rest, -known[0], self.factors.column(j));
        }
    }
}

/// A Cholesky factorisation: `L` in the lower triangle.
pub struct Cholesky(Matrix);

impl Cholesky {
    /// Replaces `b` by `A⁻¹ b`. `b` may hold several columns.
    pub fn solve(&self, b: &mut [f64]) {
        let (lower, n) = (&self.0, self.0.rows);
        if b.len() > n {
            solve_lower_triangular_in_place(lower.view(), right_hand_sides(b, n), Par::Seq);
            return solve_upper_triangular_in_place(lower.view().transpose(), right_hand_sides(b, n), Par::Seq);
        }
        for j in 0..b.len() {
            b[j] /= lower[(j, j)];
            let (known, rest) = b.split_at_mut(j + 1);
            add_scaled(rest, -known[j], &lower.column(j)[j + 1..]);
        }
        for j in (0..b.len()).rev() {
            b[j] = (b[j] - dot(&lower.column(j)[j + 1..], &b[j + 1..])) / lower[(j, j)];
        }
    }
}
