//! Spherical harmonic transforms on a grid of N Gauss latitudes by 2N equal longitudes.
//!
//! `f(θ, φ) = Σ cₙₘ P̄ₙᵐ(cos θ) exp(imφ)` over `|m| ≤ n < N`, with `∫ P̄² d cos θ = 1`. Values are stored ring by ring
//! from θ = 0. Only functions that are smooth on the sphere, poles included, have spectra that fall fast.

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::Arc;

use glam::DVec3;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex64;

use super::pooled::Pooled;
use super::simd::vectorized;

/// The coefficients for `0 ≤ m ≤ n`, degree after degree, so that a prefix is a truncation.
#[derive(Clone, Debug, Default)]
pub struct Spectrum(pub Pooled<Complex64>);

/// The number of coefficients below `degree`.
fn below(degree: usize) -> usize {
    degree * (degree + 1) / 2
}

fn zeros(count: usize) -> Pooled<Complex64> {
    Pooled::filled(Complex64::ZERO, count)
}

/// `(-1)^power`.
#[inline]
fn sign(power: usize) -> f64 {
    if power.is_multiple_of(2) { 1.0 } else { -1.0 }
}

impl Spectrum {
    /// The number of degrees that it holds.
    pub fn degrees(&self) -> usize {
        (2 * self.0.len()).isqrt()
    }

    fn orders(&self, degree: usize) -> &[Complex64] {
        &self.0[below(degree)..below(degree + 1)]
    }

    /// Its first `degrees` degrees.
    #[must_use]
    pub fn truncated(mut self, degrees: usize) -> Self {
        self.0.truncate(below(degrees));
        self
    }

    /// Each degree multiplied by its `gain`.
    #[must_use]
    pub fn filtered(&self, gain: impl Fn(usize) -> f64) -> Self {
        let scaled = |degree: usize| {
            let gain = gain(degree);
            self.orders(degree).iter().map(move |factor| factor * gain)
        };
        Self((0..self.degrees()).flat_map(scaled).collect())
    }

    /// The share of one `degree` in the integral of the square, over 2π.
    pub fn power(&self, degree: usize) -> f64 {
        let orders = self.orders(degree);
        2.0 * orders.iter().map(Complex64::norm_sqr).sum::<f64>() - orders[0].norm_sqr()
    }
}

/// The grid and the tables for one number of latitudes.
pub struct Harmonics {
    /// The cosine of θ and its Gauss weight, for each ring.
    rings: Vec<(f64, f64)>,
    /// `P̄ₙᵐ` and its first two derivatives in θ: ring after ring down to the equator, in the order of a spectrum.
    legendre: [Vec<f64>; 3],
    forward: Arc<dyn RealToComplex<f64>>,
    backward: Arc<dyn ComplexToReal<f64>>,
}

impl Harmonics {
    /// Tabulates the transforms.
    pub fn new(latitudes: usize) -> Arc<Self> {
        let rings: Vec<(f64, f64)> = (0..latitudes).map(|ring| gauss_node(latitudes, ring)).collect();
        let table: Vec<[f64; 3]> =
            rings[..latitudes.div_ceil(2)].iter().flat_map(|&(cosine, _)| legendre(latitudes, cosine)).collect();
        let mut planner = RealFftPlanner::new();
        Arc::new(Self {
            rings,
            legendre: [0, 1, 2].map(|order| table.iter().map(|entry| entry[order]).collect()),
            forward: planner.plan_fft_forward(2 * latitudes),
            backward: planner.plan_fft_inverse(2 * latitudes),
        })
    }

    /// The number of rings, which is also the number of degrees that the grid holds.
    pub fn latitudes(&self) -> usize {
        self.rings.len()
    }

    /// The number of nodes.
    pub fn count(&self) -> usize {
        2 * self.latitudes().pow(2)
    }

    /// `sin θ` at a node.
    pub fn sine(&self, node: usize) -> f64 {
        (1.0 - self.rings[node / (2 * self.latitudes())].0.powi(2)).sqrt()
    }

    /// The solid angle that a node stands for.
    pub fn weight(&self, node: usize) -> f64 {
        self.rings[node / (2 * self.latitudes())].1 * PI / self.latitudes() as f64
    }

    /// A node on the unit sphere, whose poles are on the z axis.
    pub fn direction(&self, node: usize) -> DVec3 {
        let longitudes = 2 * self.latitudes();
        let (sine, cosine) = (PI * (node % longitudes) as f64 / self.latitudes() as f64).sin_cos();
        DVec3::new(self.sine(node) * cosine, self.sine(node) * sine, self.rings[node / longitudes].0)
    }

    /// Each ring of the northern half with its mirror image, and its part of the table of derivative `in_theta`. An
    /// entry at the mirror image is the same but for the sign `(-1)^(n + m + in_theta)`, which halves the sums.
    fn pairs(&self, in_theta: usize) -> impl Iterator<Item = ([usize; 2], &[f64])> {
        let tables = self.legendre[in_theta].chunks_exact(below(self.latitudes()));
        tables.enumerate().map(|(ring, table)| ([ring, self.latitudes() - 1 - ring], table))
    }

    /// The spectrum of one value for each node.
    pub fn analyse(&self, values: impl IntoIterator<Item = f64>) -> Spectrum {
        let (degrees, mut values) = (self.latitudes(), Pooled::from_iter(values));
        let mut waves = [(); 2].map(|()| zeros(degrees + 1));
        let (mut scratch, mut spectrum) = (zeros(self.forward.get_scratch_len()), zeros(below(degrees)));
        for (rings, table) in self.pairs(0) {
            waves[1].fill(Complex64::ZERO);
            for side in 0..=usize::from(rings[0] != rings[1]) {
                let ring = &mut values[2 * degrees * rings[side]..][..2 * degrees];
                self.forward
                    .process_with_scratch(ring, &mut waves[side], &mut scratch)
                    .expect("the lengths are the plan's");
            }
            // They become the waves that the even and the odd degrees take.
            let (share, [even, odd]) = (self.rings[rings[0]].1 / (2 * degrees) as f64, &mut waves);
            for (order, (even, odd)) in even.iter_mut().zip(odd).enumerate() {
                let (north, south) = (*even * share, *odd * (share * sign(order)));
                (*even, *odd) = (north + south, north - south);
            }
            vectorized!(for degree in 0..degrees {
                let orders = below(degree)..below(degree + 1);
                for ((sum, wave), entry) in
                    spectrum[orders.clone()].iter_mut().zip(&waves[degree % 2]).zip(&table[orders])
                {
                    *sum += wave * entry;
                }
            });
        }
        Spectrum(spectrum)
    }

    /// The values at the nodes. The spectrum may come from a grid of another size.
    pub fn synthesise(&self, spectrum: &Spectrum) -> Pooled<f64> {
        self.derivative(spectrum, 0, 0)
    }

    /// The derivative at the nodes of order `in_theta`, at most 2, and `in_phi`.
    pub fn derivative(&self, spectrum: &Spectrum, in_theta: usize, in_phi: u32) -> Pooled<f64> {
        let (degrees, mut values) = (spectrum.degrees().min(self.latitudes()), Pooled::filled(0.0, self.count()));
        let (mut waves, mut scratch) =
            ([(); 2].map(|()| zeros(self.latitudes() + 1)), zeros(self.backward.get_scratch_len()));
        let symbols: Pooled<Complex64> = (0..degrees).map(|m| Complex64::new(0.0, m as f64).powu(in_phi)).collect();
        for (rings, table) in self.pairs(in_theta) {
            waves.iter_mut().for_each(|waves| waves.fill(Complex64::ZERO));
            vectorized!(for degree in 0..degrees {
                let terms = spectrum.orders(degree).iter().zip(&table[below(degree)..]);
                for (sum, (factor, entry)) in waves[degree % 2].iter_mut().zip(terms) {
                    *sum += factor * entry;
                }
            });
            // The sums over the even and the odd degrees become the waves of the two rings.
            let [north, south] = &mut waves;
            for (order, ((north, south), symbol)) in north.iter_mut().zip(south).zip(&symbols).enumerate() {
                (*north, *south) = ((*north + *south) * symbol, (*north - *south) * symbol * sign(order + in_theta));
            }
            for (ring, waves) in rings.into_iter().zip(&mut waves) {
                let ring = &mut values[2 * self.latitudes() * ring..][..2 * self.latitudes()];
                waves[0].im = 0.0;
                self.backward.process_with_scratch(waves, ring, &mut scratch).expect("the lengths are the plan's");
            }
        }
        values
    }

    /// The spectrum of each Cartesian component.
    pub fn analyse_vectors(&self, vectors: &[DVec3]) -> [Spectrum; 3] {
        [0, 1, 2].map(|axis| self.analyse(vectors.iter().map(|vector| vector[axis])))
    }

    /// [`Self::derivative`] of each Cartesian component.
    pub fn vectors(&self, spectra: &[Spectrum; 3], in_theta: usize, in_phi: u32) -> Pooled<DVec3> {
        let [x, y, z] = spectra.each_ref().map(|spectrum| self.derivative(spectrum, in_theta, in_phi));
        (0..self.count()).map(|node| DVec3::new(x[node], y[node], z[node])).collect()
    }
}

/// A node of the Gauss-Legendre rule of `count` points, counted from +1, and its weight, by Newton's method.
fn gauss_node(count: usize, index: usize) -> (f64, f64) {
    let (mut x, mut slope) = ((PI * (index as f64 + 0.75) / (count as f64 + 0.5)).cos(), 1.0);
    for _ in 0..6 {
        let (lower, value) = (1..count)
            .map(|n| n as f64)
            .fold((1.0, x), |(lower, value), n| (value, ((2.0 * n + 1.0) * x * value - n * lower) / (n + 1.0)));
        slope = count as f64 * (lower - x * value) / (1.0 - x * x);
        x -= value / slope;
    }
    (x, 2.0 / ((1.0 - x * x) * slope * slope))
}

/// `P̄ₙᵐ(x)` below `degrees`, with two derivatives in θ, by the recurrence in n that never overflows.
fn legendre(degrees: usize, x: f64) -> Vec<[f64; 3]> {
    let (sine, mut table, mut diagonal) = ((1.0 - x * x).sqrt(), vec![[0.0; 3]; below(degrees)], FRAC_1_SQRT_2);
    for order in 0..degrees {
        let (m, mut lower, mut value) = (order as f64, 0.0, diagonal);
        let coupling = |n: f64| ((n * n - m * m) / (4.0 * n * n - 1.0)).abs().sqrt();
        for degree in order..degrees {
            let n = degree as f64;
            let slope = (n * x * value - (2.0 * n + 1.0) * coupling(n) * lower) / sine;
            let bend = ((m / sine).powi(2) - n * (n + 1.0)) * value - x / sine * slope;
            table[below(degree) + order] = [value, slope, bend];
            (lower, value) = (value, (x * value - coupling(n) * lower) / coupling(n + 1.0));
        }
        diagonal *= ((2.0 * m + 3.0) / (2.0 * m + 2.0)).sqrt() * sine;
    }
    table
}
