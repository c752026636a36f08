//! The 3D Green's function with one periodic direction, (8.4)-(8.12) of Hou and Colonius (2024).

use std::f64::consts::{PI, TAU};

use super::{Green, Kernel, Table};
use crate::numerics::vector::add_scaled;
use crate::{Error, Result};

/// The Green's function of the 7-point Laplacian on a grid that is unbounded in x and y and periodic in z.
///
/// It is the sum G(n, m, l) = (1/N) Σₖ cos(2πkl/N) Bₖ(n, m) of 2D functions with the screenings 2 (h_y/h_z) sin(πk/N)
/// and the anisotropy (h_y/h_x)². With f given on one period, −∇²u = f is solved by u = h_y² G ∗ f. Like the 2D
/// function, G is fixed only up to a constant: its mean over z is 0 at n = m = 0.
///
/// ```
/// let green = immerse::green::PeriodicGreen::new(16, [0.1, 0.1, 0.2])?;
/// assert_eq!(green.at([3, 2, 1]), green.at([3, 2, 17]));
/// # Ok::<(), immerse::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PeriodicGreen {
    period: usize,
    /// The 2D functions of the wavenumbers 0 to N/2.
    modes: Vec<Green>,
}

impl PeriodicGreen {
    /// For `period` points in z and the grid spacings in x, y and z.
    pub fn new(period: usize, spacing @ [hx, hy, hz]: [f64; 3]) -> Result<Self> {
        if !(1..=1 << 20).contains(&period) {
            return Err(Error::input(format!("period = {period} is out of range; use 1 to 1048576 points")));
        }
        if !spacing.iter().all(|h| *h > 0.0 && h.is_finite()) {
            return Err(Error::input(format!("spacing = {spacing:?} is not valid; give three positive numbers")));
        }
        let plane = Green::plane().anisotropic((hy / hx).powi(2))?;
        let mode = |k: usize| plane.screened(2.0 * hy / hz * (PI * k as f64 / period as f64).sin());
        Ok(Self { period, modes: (0..=period / 2).map(mode).collect::<Result<_>>()? })
    }

    /// G at `offset`.
    pub fn at(&self, offset: [i64; 3]) -> f64 {
        self.value(offset)
    }

    /// G at the offsets from 0 up to, but not including, `extent` on each axis, unless that is too large for memory.
    pub fn table(&self, extent: [usize; 3]) -> Result<Table> {
        Table::new(self, extent)
    }
}

impl Kernel for PeriodicGreen {
    fn dimension(&self) -> usize {
        3
    }

    fn value(&self, [i, j, k]: [i64; 3]) -> f64 {
        let mut value = [0.0];
        self.sample([&[i], &[j], &[k]], &mut value);
        value[0]
    }

    fn sample(&self, [x, y, z]: [&[i64]; 3], values: &mut [f64]) {
        let (mut plane, period) = (vec![0.0; x.len() * y.len()], self.period as u64);
        values.fill(0.0);
        for (k, mode) in self.modes.iter().enumerate().rev() {
            mode.sample([x, y, &[0]], &mut plane);
            let copies = if k == 0 || 2 * k == self.period { 1.0 } else { 2.0 };
            for (layer, l) in values.chunks_mut(plane.len().max(1)).zip(z) {
                let turns = (l.unsigned_abs() % period * k as u64 % period) as f64 / period as f64;
                add_scaled(layer, copies * (TAU * turns).cos() / period as f64, &plane);
            }
        }
    }

    fn is_even(&self) -> bool {
        true
    }
}
