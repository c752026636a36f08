//! Fields whose type says where on the staggered grid they live.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;

use super::layout::{Grid, Region, Row, Staggering};
use super::line::Stagger::{Cell, Node};
use super::samples::{Samples, weighted_sum};
use crate::numerics::formula::Formula;
use crate::numerics::memory::zeros;
use crate::numerics::vector::{add_scaled, max_abs};

/// The values that one thread clears or copies at a time.
const PIECE: usize = 1 << 16;

/// A place on the staggered grid.
pub trait Place: Clone + Send + Sync + 'static {
    /// The number of components on a grid with `axes` axes.
    fn parts(axes: usize) -> usize;

    /// The axis that a component points along.
    #[inline]
    fn direction(axes: usize, part: usize) -> usize {
        let _ = axes;
        part
    }

    /// Where the component along `direction` sits.
    fn staggering(direction: usize) -> Staggering;
}

/// Cell centres: pressure and other scalars.
#[derive(Clone, Copy, Debug)]
pub struct Center;

/// Cell faces, each holding the component normal to it: velocity and force.
#[derive(Clone, Copy, Debug)]
pub struct Face;

/// Cell edges, each holding the component along it: vorticity and vector potential. On two axes these are the
/// corners of the cells, with the z component alone.
#[derive(Clone, Copy, Debug)]
pub struct Edge;

impl Place for Center {
    #[inline]
    fn parts(_: usize) -> usize {
        1
    }

    #[inline]
    fn staggering(_: usize) -> Staggering {
        [Cell; 3]
    }
}

impl Place for Face {
    #[inline]
    fn parts(axes: usize) -> usize {
        axes
    }

    #[inline]
    fn staggering(direction: usize) -> Staggering {
        [0, 1, 2].map(|axis| if axis == direction { Node } else { Cell })
    }
}

impl Place for Edge {
    #[inline]
    fn parts(axes: usize) -> usize {
        if axes == 3 { 3 } else { 1 }
    }

    #[inline]
    fn direction(axes: usize, part: usize) -> usize {
        if axes == 3 { part } else { 2 }
    }

    #[inline]
    fn staggering(direction: usize) -> Staggering {
        [0, 1, 2].map(|axis| if axis == direction { Cell } else { Node })
    }
}

/// One array per component over a [`Grid`], ghosts included.
#[derive(Clone, Debug)]
pub struct Field<At> {
    grid: Arc<Grid>,
    values: Vec<f64>,
    at: PhantomData<At>,
}

impl<At: Place> Field<At> {
    /// The zero field.
    pub fn zeros(grid: &Arc<Grid>) -> Self {
        Self { grid: grid.clone(), values: zeros(At::parts(grid.axes()) * grid.slots()), at: PhantomData }
    }

    /// The field with `value(direction, point)` in every slot, ghosts included.
    pub fn from_fn(grid: &Arc<Grid>, mut value: impl FnMut(usize, DVec3) -> f64) -> Self {
        let mut field = Self::zeros(grid);
        for part in 0..field.parts() {
            let (direction, staggering) = (field.direction(part), field.staggering(part));
            let values = field.part_mut(part);
            grid.visit(&grid.whole(), |at, slots| values[at] = value(direction, grid.point(staggering, slots)));
        }
        field.wrap();
        field
    }

    /// The grid.
    #[inline]
    pub fn grid(&self) -> &Arc<Grid> {
        &self.grid
    }

    /// Moves the values, slot for slot, to another grid of the same shape, so that one workspace serves several.
    pub fn rebind(&mut self, grid: &Arc<Grid>) {
        self.grid = grid.clone();
    }

    /// The number of components.
    #[inline]
    pub fn parts(&self) -> usize {
        At::parts(self.grid.axes())
    }

    /// The axis that a component points along.
    #[inline]
    pub fn direction(&self, part: usize) -> usize {
        At::direction(self.grid.axes(), part)
    }

    /// Where a component sits.
    #[inline]
    pub fn staggering(&self, part: usize) -> Staggering {
        At::staggering(self.direction(part))
    }

    /// The slots of a component that equations are solved for.
    pub fn unknowns(&self, part: usize) -> Region {
        self.grid.unknowns(self.staggering(part))
    }

    /// The slots of a component in the closed box.
    pub fn closed(&self, part: usize) -> Region {
        self.grid.closed(self.staggering(part))
    }

    /// One component.
    #[inline]
    pub fn part(&self, part: usize) -> &[f64] {
        &self.values[part * self.grid.slots()..][..self.grid.slots()]
    }

    /// One component.
    #[inline]
    pub fn part_mut(&mut self, part: usize) -> &mut [f64] {
        &mut self.values[part * self.grid.slots()..][..self.grid.slots()]
    }

    /// All components, one after another.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All components, one after another.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Calls `work(part, values)` on each component, side by side if the field is large.
    pub fn each_part(&mut self, work: impl Fn(usize, &mut [f64]) + Sync) {
        self.grid.each_piece(&mut self.values, self.grid.slots(), work);
    }

    /// Calls `work(part, row, values)` on each row of unknowns, on several threads if the field is large.
    pub fn update(&mut self, work: impl Fn(usize, Row, &mut [f64]) + Sync) {
        self.update_within(Grid::unknowns, work);
    }

    /// As [`Self::update`], over the slots that `region` picks for each staggering.
    pub fn update_within(
        &mut self,
        region: impl Fn(&Grid, Staggering) -> Region,
        work: impl Fn(usize, Row, &mut [f64]) + Sync,
    ) {
        let regions = &self.regions(region)[..self.parts()];
        self.grid.sweep_parts([&mut self.values], regions, &|part, row, [values]| work(part, row, values));
    }

    /// As [`Self::update`], with the same row of `other` as well.
    pub fn update_with(&mut self, other: &mut Self, work: impl Fn(usize, Row, [&mut [f64]; 2]) + Sync) {
        let regions = &self.regions(Grid::unknowns)[..self.parts()];
        self.grid.sweep_parts([&mut self.values, &mut other.values], regions, &work);
    }

    fn regions(&self, region: impl Fn(&Grid, Staggering) -> Region) -> [Region; 3] {
        [0, 1, 2].map(|part| region(&self.grid, self.staggering(part)))
    }

    /// Sets the closed box to the values of `formulas[direction]` at time `t`.
    pub fn sample(&mut self, formulas: &[Formula], t: f64) {
        let grid = self.grid.clone();
        for part in 0..self.parts() {
            let (formula, staggering, region) =
                (&formulas[self.direction(part)], self.staggering(part), self.closed(part));
            let xs = &grid.line(0).coordinates(staggering[0])[region[0].clone()];
            grid.sweep(self.part_mut(part), &region, &|row, values| {
                let point = grid.point(staggering, row.slots);
                formula.along_x(xs, point.y, point.z, t, values);
            });
        }
        self.wrap();
    }

    /// Sets every slot to zero.
    pub fn clear(&mut self) {
        self.grid.each_piece(&mut self.values, PIECE, |_, piece| piece.fill(0.0));
    }

    /// Sets every slot in some `layers` of the last axis to zero.
    pub fn clear_layers(&mut self, layers: &Range<usize>) {
        let (region, last) = (self.grid.in_layers(self.grid.whole(), layers), self.grid.axes() - 1);
        let range = region[last].start * self.grid.stride(last)..region[last].end * self.grid.stride(last);
        self.values.chunks_exact_mut(self.grid.slots()).for_each(|values| values[range.clone()].fill(0.0));
    }

    /// Copies every slot of `other`.
    pub fn copy_from(&mut self, other: &Self) {
        let copy =
            |index: usize, piece: &mut [f64]| piece.copy_from_slice(&other.values[index * PIECE..][..piece.len()]);
        self.grid.each_piece(&mut self.values, PIECE, copy);
    }

    /// `self += factor · other` in every slot.
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.update_within(
            |grid, _| grid.whole(),
            |part, row, values| add_scaled(values, factor, row.of(other.part(part))),
        );
    }

    /// Fills the slots beyond periodic ends.
    pub fn wrap(&mut self) {
        self.values.chunks_exact_mut(self.grid.slots()).for_each(|values| self.grid.wrap(values));
    }

    /// The largest magnitude of a component among the unknowns; NaN if there is one.
    pub fn max_abs(&self, part: usize) -> f64 {
        self.grid.worst_of_rows(&self.unknowns(part), |row| max_abs(row.of(self.part(part))))
    }

    /// A component at `point`, interpolated linearly. Within half a cell of a boundary this reads ghosts.
    #[inline]
    pub fn value_at(&self, part: usize, point: DVec3) -> f64 {
        let (grid, staggering, values) = (&*self.grid, self.staggering(part), self.part(part));
        let bracket = |axis: usize| grid.line(axis).bracket(staggering[axis], point[axis]);
        let ((i, wx), (j, wy)) = (bracket(0), bracket(1));
        let mix = |low: f64, high: f64, weight: f64| low + weight * (high - low);
        let along_x = |j: usize, k: usize| mix(values[grid.index([i, j, k])], values[grid.index([i + 1, j, k])], wx);
        let in_plane = |k: usize| mix(along_x(j, k), along_x(j + 1, k), wy);
        if grid.axes() == 2 {
            return in_plane(0);
        }
        let (k, wz) = bracket(2);
        mix(in_plane(k), in_plane(k + 1), wz)
    }

    /// The vector at `point`, interpolated linearly.
    #[inline]
    pub fn vector_at(&self, point: DVec3) -> DVec3 {
        let mut vector = DVec3::ZERO;
        (0..self.parts()).for_each(|part| vector[self.direction(part)] = self.value_at(part, point));
        vector
    }

    /// The vector at `point` by cubic interpolation, which reads no ghosts. A scalar comes back as x.
    pub fn cubic_at(&self, point: DVec3) -> DVec3 {
        let mut vector = DVec3::ZERO;
        for part in 0..self.parts() {
            let (windows, values) = (self.grid.windows::<4>(self.staggering(part), point), self.part(part));
            vector[self.direction(part)] = weighted_sum(&windows, |slots| values[self.grid.index(slots)]);
        }
        vector
    }

    /// A component in the closed box, without ghosts.
    pub fn samples(&self, part: usize) -> Samples {
        let (region, mut values) = (self.closed(part), Vec::with_capacity(self.grid.slots()));
        self.grid.rows(&region).for_each(|row| values.extend_from_slice(row.of(self.part(part))));
        Samples { coordinates: self.grid.coordinates(self.staggering(part), &region), values }
    }

    /// Every component in the closed box.
    pub fn all_samples(&self) -> Vec<Samples> {
        (0..self.parts()).map(|part| self.samples(part)).collect()
    }
}
