//! Interpolation from a box grid to markers, and spreading, its adjoint.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;

use super::delta::Delta;
use super::footprints::Footprints;
use crate::geometry::Space;
use crate::grid::{Face, Field, Grid, Place, Stagger, Staggering};
use crate::numerics::pooled::Pooled;
use crate::numerics::simd::vectorized;
use crate::numerics::vector::worst;
use crate::{Error, Result};

/// The markers that one thread interpolates to at a time.
const MARKERS: usize = 256;

/// How velocity is interpolated in axisymmetric flow (Li 2010, sections 3.4.1 and 3.4.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RadialWeight {
    /// `r u` is interpolated, which is the adjoint of spreading and keeps surface systems symmetric.
    #[default]
    Weighted,
    /// `u` is interpolated.
    Unweighted,
}

/// A grid point under a marker, along one axis.
#[derive(Clone, Copy, Debug)]
struct Tap {
    /// Its slot times the axis's stride.
    offset: usize,
    /// Its weight in interpolation.
    reading: f64,
    /// Its weight in spreading, divided by its measure.
    spreading: f64,
}

/// The link between markers and a box grid.
///
/// Marker vectors are flat: the components of each marker together, as many as the grid has axes. Weights wrap
/// around periodic ends, fold at the axis of symmetry, and are dropped beyond other boundaries.
#[derive(Clone, Debug)]
pub struct Transfer {
    grid: Arc<Grid>,
    footprints: Footprints,
    radial_weight: RadialWeight,
    taps: Vec<Tap>,
}

impl Transfer {
    /// No markers yet.
    pub fn new(grid: &Arc<Grid>, delta: Delta) -> Self {
        // With the lattice's origin at slot 0, lattice indices are slots.
        let at_slot_zero =
            |axis: usize| grid.lines().get(axis).map_or(0.0, |line| -line.in_slots(0.0) * line.spacing());
        let origin = DVec3::from_array([0, 1, 2].map(at_slot_zero));
        let footprints = Footprints::new(grid.axes(), delta, origin, grid.spacing());
        Self { grid: grid.clone(), footprints, radial_weight: RadialWeight::default(), taps: Vec::new() }
    }

    /// The same with another rule for axisymmetric interpolation.
    #[must_use]
    pub fn with_radial_weight(self, radial_weight: RadialWeight) -> Self {
        Self { radial_weight, ..self }
    }

    /// The grid.
    pub fn grid(&self) -> &Arc<Grid> {
        &self.grid
    }

    /// The markers' weights on the lattice whose indices are the grid's slots.
    pub fn footprints(&self) -> &Footprints {
        &self.footprints
    }

    /// The length of a marker vector.
    pub fn unknowns(&self) -> usize {
        self.footprints.markers() * self.grid.axes()
    }

    /// The slots along `axis` that the markers touch, with one more on each side.
    pub fn touched(&self, axis: usize) -> Range<usize> {
        self.footprints.bounds(axis).map_or(0..0, |[low, high]| (low - 1).max(0) as usize..(high + 2).max(0) as usize)
    }

    /// Where along `axis` markers may be: in the box, and far enough inside the uniform patch for their weights to
    /// stay in it. `margin` cells are also kept clear at every end but the axis of symmetry.
    pub fn room(&self, axis: usize, margin: f64) -> [f64; 2] {
        let line = self.grid.line(axis);
        if line.is_periodic() {
            return [f64::MIN, f64::MAX];
        }
        let patch = line.uniform_slots();
        let clear = |graded: bool| line.spacing() * if graded { self.footprints.delta().reach() + 0.5 } else { margin };
        let low =
            if line.is_radial() && line.ends()[0] == 0.0 && patch.start == 1 { 0.0 } else { clear(patch.start > 1) };
        let high = clear(patch.end <= line.cells());
        [line.coordinate(Stagger::Node, patch.start) + low, line.coordinate(Stagger::Node, patch.end) - high]
    }

    /// The one of `points` that is farthest outside [`Self::room`], with the axis along which it is.
    pub fn stray(&self, points: &[DVec3], margin: f64) -> Option<(usize, usize)> {
        let slack = 1e-9 * self.grid.spacing();
        (0..self.grid.axes()).find_map(|axis| {
            let [low, high] = self.room(axis, margin);
            let excess = |marker: usize| worst(low - points[marker][axis], points[marker][axis] - high);
            let outside = (0..points.len()).filter(|&marker| !(..=slack).contains(&excess(marker)));
            outside.max_by(|&a, &b| excess(a).total_cmp(&excess(b))).map(|marker| (marker, axis))
        })
    }

    /// Fails if one of `points` is outside [`Self::room`]. `owner` names the body of each.
    pub fn check_room<'a>(&self, points: &[DVec3], margin: f64, owner: impl Fn(usize) -> &'a str) -> Result<()> {
        let Some((marker, axis)) = self.stray(points, margin) else { return Ok(()) };
        let (line, name, at, [low, high]) =
            (self.grid.line(axis), owner(marker), points[marker][axis], self.room(axis, margin));
        let letter = if line.is_radial() { Space::Axisymmetric } else { Space::Full }.letter(axis);
        let key = if line.is_uniform() { "domain" } else { "domain.uniform" };
        let (side, limit) = if at < low { ("low", low) } else { ("high", high) };
        let steps = ((at - limit).abs() / line.spacing()).ceil() * line.spacing();
        Err(Error::failed(format!(
            "body `{name}` reaches {letter} = {at:.6}, but the grid resolves bodies only from {low:.6} to {high:.6}: \
             extend the {side} end of `{key}.{letter}` by at least {steps:.6}, and over the body's whole path"
        )))
    }

    /// Replaces the markers by `points`; fails if one is outside [`Self::room`].
    pub fn place(&mut self, points: &[DVec3]) -> Result<()> {
        if let Some((marker, _)) = self.stray(points, 0.0) {
            let at = &points[marker].to_array()[..self.grid.axes()];
            return Err(Error::failed(format!("a marker at {at:.4?} is outside the uniform part of the grid")));
        }
        self.footprints.place(points);
        self.taps.clear();
        for (marker, point) in points.iter().enumerate() {
            for (axis, stagger) in (0..self.grid.axes()).flat_map(|axis| [(axis, Stagger::Cell), (axis, Stagger::Node)])
            {
                let strip = self.footprints.strip(marker, axis, stagger);
                for (slot, &weight) in (strip.first..).zip(strip.weights) {
                    self.taps.push(self.tap(axis, stagger, slot, weight, point[axis]));
                }
            }
        }
        Ok(())
    }

    fn tap(&self, axis: usize, stagger: Stagger, slot: isize, weight: f64, position: f64) -> Tap {
        let line = self.grid.line(axis);
        let mirror = if stagger == Stagger::Node { 2 } else { 1 } - slot;
        let (slot, folded) = match slot {
            _ if line.is_periodic() => ((slot - 1).rem_euclid(line.cells() as isize) + 1, false),
            ..1 if line.is_radial() && line.ends()[0] == 0.0 => (mirror, true),
            _ => (slot, false),
        };
        let Some(slot) = usize::try_from(slot).ok().filter(|slot| line.unknowns(stagger).contains(slot)) else {
            return Tap { offset: 0, reading: 0.0, spreading: 0.0 };
        };
        let offset = slot * self.grid.stride(axis);
        if !line.is_radial() {
            return Tap { offset, reading: weight, spreading: weight / line.spacing() };
        }
        // Across the axis, values on cells are even and values on nodes are odd; r times them, the reverse.
        let parity = if folded && stagger == Stagger::Node { -1.0 } else { 1.0 };
        let weighted = weight * if folded { -parity } else { 1.0 } / position.max(1e-3 * line.spacing());
        let reading = match self.radial_weight {
            RadialWeight::Weighted => weighted * line.area(stagger, slot),
            RadialWeight::Unweighted => weight * parity,
        };
        Tap { offset, reading, spreading: weighted / (TAU * line.spacing()) }
    }

    #[inline(always)]
    fn taps(&self, marker: usize, staggering: Staggering) -> [&[Tap]; 3] {
        let (axes, width) = (self.grid.axes(), self.footprints.delta().width());
        [0, 1, 2].map(|axis| {
            let strip = (marker * axes + axis) * 2 + usize::from(staggering[axis] == Stagger::Node);
            if axis < axes {
                &self.taps[strip * width..][..width]
            } else {
                &[Tap { offset: 0, reading: 1.0, spreading: 1.0 }]
            }
        })
    }

    /// The value of `field` at each marker, all components of a marker together.
    pub fn interpolate<At: Place>(&self, field: &Field<At>, output: &mut [f64]) {
        self.grid.each_piece(output, MARKERS * field.parts(), |piece, output| {
            vectorized!(for (marker, output) in (piece * MARKERS..).zip(output.chunks_exact_mut(field.parts())) {
                for (part, value) in output.iter_mut().enumerate() {
                    let (taps, values) = (self.taps(marker, field.staggering(part)), field.part(part));
                    let one_by_one = |x| read::<1>([std::slice::from_ref(x), taps[1], taps[2]], values);
                    *value = match lanes(taps, values) {
                        Some(4) => read::<4>(taps, values),
                        Some(_) => read::<8>(taps, values),
                        None => taps[0].iter().map(one_by_one).sum(),
                    };
                }
            });
        });
    }

    /// Adds to the unknowns of `field` the density of `factor` times the given amount at each marker: a force per
    /// marker becomes a force per unit volume.
    pub fn spread<At: Place>(&self, factor: f64, amounts: &[f64], field: &mut Field<At>) {
        let (axes, parts) = (self.grid.axes(), field.parts());
        field.each_part(|part, values| {
            let staggering = At::staggering(At::direction(axes, part));
            vectorized!(for (marker, amounts) in amounts.chunks_exact(parts).enumerate() {
                let (taps @ [xs, ys, zs], amount) = (self.taps(marker, staggering), factor * amounts[part]);
                match lanes(taps, values) {
                    Some(4) => deposit::<4>(taps, amount, values),
                    Some(_) => deposit::<8>(taps, amount, values),
                    None => xs.iter().for_each(|x| deposit::<1>([std::slice::from_ref(x), ys, zs], amount, values)),
                }
            });
        });
        field.wrap();
    }

    /// The velocity at each marker, as vectors.
    pub fn velocities(&self, field: &Field<Face>) -> Pooled<DVec3> {
        let mut flat = Pooled::filled(0.0, self.unknowns());
        self.interpolate(field, &mut flat);
        super::vectors(&flat, self.grid.axes()).collect()
    }
}

/// The length of a vector that holds the taps along x, if they are neighbours in memory and it stays within `values`.
#[inline(always)]
fn lanes([xs, ys, zs]: [&[Tap]; 3], values: &[f64]) -> Option<usize> {
    let (lanes, farthest) =
        (xs.len().next_multiple_of(4), |taps: &[Tap]| taps.iter().fold(0, |it, tap| tap.offset.max(it)));
    let in_a_row = xs.iter().enumerate().all(|(n, tap)| tap.offset == xs[0].offset + n);
    (in_a_row && lanes <= 8 && farthest(zs) + farthest(ys) + xs[0].offset + lanes <= values.len()).then_some(lanes)
}

/// The sum of `values` under the taps, of which those along x are the first of `N` neighbours.
#[inline(always)]
fn read<const N: usize>([xs, ys, zs]: [&[Tap]; 3], values: &[f64]) -> f64 {
    let mut columns = [0.0; N];
    for z in zs {
        for y in ys {
            let (row, weight) = (&values[z.offset + y.offset + xs[0].offset..][..N], z.reading * y.reading);
            for n in 0..N {
                columns[n] += weight * row[n];
            }
        }
    }
    xs.iter().zip(columns).fold(0.0, |sum, (x, column)| sum + x.reading * column)
}

/// Adds `amount` to `values` under such taps.
#[inline(always)]
fn deposit<const N: usize>([xs, ys, zs]: [&[Tap]; 3], amount: f64, values: &mut [f64]) {
    let mut shares = [0.0; N];
    shares.iter_mut().zip(xs).for_each(|(share, x)| *share = amount * x.spreading);
    for z in zs {
        for y in ys {
            let (row, weight) = (&mut values[z.offset + y.offset + xs[0].offset..][..N], z.spreading * y.spreading);
            for n in 0..N {
                row[n] += weight * shares[n];
            }
        }
    }
}
