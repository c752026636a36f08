//! What a convolution needs to know of a kernel, and tables of kernels.

use rayon::prelude::*;

use crate::Result;
use crate::numerics::memory;

/// A function K(n) of the offset between two lattice points, which can be tabulated and convolved.
///
/// Only [`dimension`](Self::dimension) and [`value`](Self::value) are required. The other methods declare structure
/// that makes a convolution faster.
///
/// ```
/// use immerse::green::Kernel;
///
/// /// A softened Coulomb potential.
/// struct Plummer;
///
/// impl Kernel for Plummer {
///     fn dimension(&self) -> usize { 3 }
///     fn value(&self, n: [i64; 3]) -> f64 { n.iter().fold(1.0, |sum, &i| sum + (i as f64).powi(2)).powf(-0.5) }
///     fn is_even(&self) -> bool { true }
///     fn roughness(&self) -> Option<f64> { Some(1.0) }
/// }
/// ```
pub trait Kernel: Send + Sync {
    /// 2 or 3. In 2D the third index of every offset is 0.
    fn dimension(&self) -> usize;

    /// K at `offset`, which is the target point minus the source point.
    fn value(&self, offset: [i64; 3]) -> f64;

    /// Writes K at every combination of the offsets in `axes` to `values`, the first axis fastest.
    fn sample(&self, axes: [&[i64]; 3], values: &mut [f64]) {
        fill(axes, values, |offset| self.value(offset));
    }

    /// Whether K is unchanged when any one index changes sign. The dense method needs this.
    fn is_even(&self) -> bool {
        false
    }

    /// How many times more interpolation nodes K needs than 1/r does, if it is smooth and does not oscillate away from
    /// the origin. The multipole method needs this.
    fn roughness(&self) -> Option<f64> {
        None
    }

    /// A distance |n₁| + |n₂| + |n₃| from which K is lost in the round-off of K(0), if there is one.
    fn reach(&self) -> Option<u64> {
        None
    }
}

/// Writes `value` at every combination of the offsets in `axes` to `values`, the first axis fastest.
pub(crate) fn fill([x, y, z]: [&[i64]; 3], values: &mut [f64], value: impl Fn([i64; 3]) -> f64 + Sync) {
    values.par_chunks_mut(x.len().max(1)).with_min_len(16).enumerate().for_each(|(row, values)| {
        let (j, k) = (y[row % y.len()], z[row / y.len()]);
        values.iter_mut().zip(x).for_each(|(entry, &i)| *entry = value([i, j, k]));
    });
}

/// Extends two indices to three with `filler`. Any other count than 2 or 3 does not compile.
#[inline(always)]
pub(crate) fn padded<T: Copy, const D: usize>(indices: [T; D], filler: T) -> [T; 3] {
    const { assert!(D == 2 || D == 3, "a lattice has 2 or 3 dimensions") };
    std::array::from_fn(|axis| indices.get(axis).copied().unwrap_or(filler))
}

/// The values of an even kernel at the offsets from 0 up to, but not including, an extent on each axis.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    extent: [usize; 3],
    values: Vec<f64>,
}

impl Table {
    /// Tabulates `kernel`, unless the table is too large for memory.
    pub(crate) fn new(kernel: &dyn Kernel, extent: [usize; 3]) -> Result<Self> {
        let entries: f64 = extent.iter().map(|&count| count as f64).product();
        if entries == 0.0 {
            return Ok(Self { extent, values: Vec::new() });
        }
        // Quadrature keeps up to some thousands of factors for each offset on an axis.
        let factors: f64 = extent.iter().map(|&count| 2e3 * count as f64).sum();
        let sides = extent[..kernel.dimension()].iter().map(usize::to_string).collect::<Vec<_>>().join(" x ");
        memory::require(8.0 * (entries + factors), format_args!("a table of {sides} values"), "ask for a smaller one")?;
        let axes = extent.map(|count| (0..count as i64).collect::<Vec<_>>());
        let mut values = vec![0.0; entries as usize];
        kernel.sample([&axes[0], &axes[1], &axes[2]], &mut values);
        Ok(Self { extent, values })
    }

    /// The value at `offset`, whose indices may have either sign.
    ///
    /// # Panics
    /// If the offset is outside the table.
    #[inline]
    pub fn at<const D: usize>(&self, offset: [i64; D]) -> f64 {
        let ([i, j, k], [nx, ny, nz]) = (padded(offset, 0).map(|n| n.unsigned_abs() as usize), self.extent);
        assert!(i < nx && j < ny && k < nz, "the offset is outside the table");
        self.values[(k * ny + j) * nx + i]
    }

    /// The number of offsets on each axis; the third is 1 in 2D.
    pub fn extent(&self) -> [usize; 3] {
        self.extent
    }

    /// All the values, the first index fastest.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All the values, the first index fastest, without a copy.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }
}
