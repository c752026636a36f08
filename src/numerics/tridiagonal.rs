//! Tridiagonal systems, solved without pivoting.

use super::pooled::Pooled;

/// One equation.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// The factor of the unknown before its own.
    pub below: f64,
    /// That of its own.
    pub diagonal: f64,
    /// That of the next.
    pub above: f64,
    /// The right-hand side.
    pub right: f64,
}

/// Solves a diagonally dominant system, ignoring the first `below` and the last `above`.
pub fn solve(rows: &[Row]) -> Pooled<f64> {
    let (mut ratios, mut x) = (Pooled::with_capacity(rows.len()), Pooled::with_capacity(rows.len()));
    let (mut ratio, mut value) = (0.0, 0.0);
    for row in rows {
        let pivot = row.diagonal - row.below * ratio;
        (ratio, value) = (row.above / pivot, (row.right - row.below * value) / pivot);
        ratios.push(ratio);
        x.push(value);
    }
    for i in (1..rows.len()).rev() {
        x[i - 1] -= ratios[i - 1] * x[i];
    }
    x
}

/// Solves a system of two or more rows in which the last unknown comes before the first. The others are written as
/// `p + x₀ q`, and `x₀` follows from the first row.
pub fn solve_cyclic(rows: &[Row]) -> Pooled<f64> {
    let (first, last, p) = (rows[0], rows.len() - 2, solve(&rows[1..]));
    let mut rest: Pooled<Row> = rows[1..].iter().map(|row| Row { right: 0.0, ..*row }).collect();
    rest[0].right -= rows[1].below;
    rest[last].right -= rows[last + 1].above;
    let q = solve(&rest);
    let seam = (first.right - first.above * p[0] - first.below * p[last])
        / (first.diagonal + first.above * q[0] + first.below * q[last]);
    std::iter::once(seam).chain(p.iter().zip(&q).map(|(p, q)| p + seam * q)).collect()
}
