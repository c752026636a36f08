//! The flow in boxes along the axes of the case, for output.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3};
use rayon::prelude::*;

use super::level::Level;
use super::observe::{Instant, View};
use super::poisson::Route;
use crate::Result;
use crate::flow::snapshot::Patch;
use crate::grid::blocks::{BlockField, BlockSet, Index, Lattice, Mesh, Zone};
use crate::grid::samples::Samples;
use crate::grid::{Center, Edge, Face, Place, Stagger, Staggering};

/// One box holds all blocks unless it would have this many times their cells.
const MOST_WASTE: usize = 3;

/// Otherwise there is a box for each tile of this many blocks a side.
const TILE: i64 = 8;

/// A box of cells: its first, and the one beyond its last.
type Window = [Index; 2];

/// The observed flow of `level` in boxes that cover its active blocks and those of `home`. Between the active blocks
/// it is filled in from the vorticity and the force within them.
pub fn patches(level: &mut Level, instant: &Instant, mut home: BlockSet) -> Result<Vec<Patch>> {
    let (lattice, turn) = (*level.mesh.lattice(), instant.pose.orientation);
    home.extend(level.mesh.blocks(Zone::Active));
    let windows = windows(&lattice, &turned(&lattice, home, turn));
    let covered = windows.iter().flat_map(|&[low, high]| lattice.blocks_over(low, high.map(|n| n - 1))).collect();
    let mesh = Mesh::of_active(lattice, &turned(&lattice, covered, turn.inverse()));

    let (mut velocity, mut vorticity) =
        (BlockField::zeros(&mesh, Zone::Stored), BlockField::zeros(&mesh, Zone::Stored));
    let (mut head, own) = (vec![0.0; mesh.cells(Zone::Stored)], (&level.mesh, Zone::Active));
    let (mut route, source) = (Route::new(own, (&mesh, Zone::Stored))?, &mut level.poisson.source);
    route.velocity_of((&level.mesh, &level.vorticity), source, &mut velocity)?;
    route.head_of((&level.mesh, &level.slopes[0]), source, &mut head)?;
    velocity.take_from(&mesh, &level.velocity, own);
    vorticity.take_from(&mesh, &level.vorticity, own);

    let view = View { mesh: &mesh, velocity: &velocity, vorticity: &vorticity, head: &head };
    // The lattice along the axes of the case that shares its origin with the moving one.
    let upright = Lattice { origin: instant.pose.place(lattice.origin), ..lattice };
    let patch = if turn == DQuat::IDENTITY { copied } else { resampled };
    Ok(windows.into_iter().map(|window| patch(view, instant, &upright, window)).collect())
}

/// The blocks that cover `blocks` once those are turned about the lattice's origin.
fn turned(lattice: &Lattice, blocks: BlockSet, turn: DQuat) -> BlockSet {
    if turn == DQuat::IDENTITY {
        return blocks;
    }
    let radius = lattice.side() as f64 * (lattice.axes as f64).sqrt() / 2.0;
    let middle = |block: Index| lattice.origin + turn * (lattice.middle(block) - lattice.origin);
    blocks.into_iter().flat_map(|block| lattice.blocks_around([middle(block); 2], radius)).collect()
}

/// Boxes that cover `blocks` and do not overlap.
fn windows(lattice: &Lattice, blocks: &BlockSet) -> Vec<Window> {
    let by_tile = |tile: &dyn Fn(Index) -> Index| {
        let mut windows: BTreeMap<Index, Window> = BTreeMap::new();
        for &block in blocks {
            let (low, shape) = (lattice.corner(block), lattice.shape());
            let window = windows.entry(tile(block)).or_insert([low; 2]);
            for axis in 0..3 {
                window[0][axis] = window[0][axis].min(low[axis]);
                window[1][axis] = window[1][axis].max(low[axis] + shape[axis] as i64);
            }
        }
        windows.into_values().collect::<Vec<_>>()
    };
    let whole = by_tile(&|_| [0; 3]);
    let cells: f64 =
        whole.iter().flat_map(|[low, high]| [0, 1, 2].map(|axis| (high[axis] - low[axis]) as f64)).product();
    if cells <= (MOST_WASTE * blocks.len() * lattice.block_cells()) as f64 {
        return whole;
    }
    by_tile(&|block| block.map(|n| n.div_euclid(TILE)))
}

/// The coordinates of the values with `staggering` in the closed `window`.
fn coordinates(lattice: &Lattice, [low, high]: Window, staggering: Staggering) -> [Vec<f64>; 3] {
    [0, 1, 2].map(|axis| {
        let end = high[axis] + i64::from(axis < lattice.axes && staggering[axis] == Stagger::Node);
        (low[axis]..end).map(|n| lattice.position(staggering, [n; 3])[axis]).collect()
    })
}

/// The patch of a lattice that has not turned: its own values.
fn copied(view: View, instant: &Instant, lattice: &Lattice, window: Window) -> Patch {
    let copy = |values: &[f64], staggering: Staggering, shift: f64| {
        let coordinates = coordinates(lattice, window, staggering);
        let shape @ [nx, ny, nz] = coordinates.each_ref().map(Vec::len);
        let mut copy = vec![shift; nx * ny * nz];
        view.mesh.runs(window[0], shape, |index, [i, j, k], length| {
            copy[(k * ny + j) * nx + i..][..length].iter_mut().zip(&values[index..]).for_each(|(to, from)| *to += from);
        });
        Samples { coordinates, values: copy }
    };
    let stream = instant.velocity(DVec3::ZERO);
    let velocity: Vec<Samples> =
        (0..lattice.axes).map(|a| copy(view.velocity.part(a), Face::staggering(a), stream[a])).collect();
    let mut pressure = copy(view.head, Center::staggering(0), 0.0);
    let [xs, ys, zs] = &pressure.coordinates;
    pressure.values.par_chunks_mut(xs.len()).enumerate().for_each(|(row, values)| {
        let (j, k) = (row % ys.len(), row / ys.len());
        for (i, value) in values.iter_mut().enumerate() {
            let mut middle = -stream;
            for (axis, component) in velocity.iter().enumerate() {
                let (nx, ny) = (component.coordinates[0].len(), component.coordinates[1].len());
                let low = (k * ny + j) * nx + i;
                middle[axis] += (component.values[low] + component.values[low + [1, nx, nx * ny][axis]]) / 2.0;
            }
            *value = instant.pressure(DVec3::new(xs[i], ys[j], zs[k]) - instant.pose.position, *value, middle);
        }
    });
    let vorticity =
        BlockField::<Edge>::directions(view.mesh).map(|a| copy(view.vorticity.part(a), Edge::staggering(a), 0.0));
    let faces = coordinates(lattice, window, [Stagger::Node; 3]);
    Patch { faces, velocity, pressure, vorticity: vorticity.collect(), ..Patch::default() }
}

/// The patch of a lattice that has turned, by cubic interpolation.
fn resampled(view: View, instant: &Instant, lattice: &Lattice, window: Window) -> Patch {
    let sample = |staggering: Staggering, value: &(dyn Fn(DVec3) -> Option<f64> + Sync)| {
        let mut samples = Samples { coordinates: coordinates(lattice, window, staggering), values: Vec::new() };
        let points: Vec<DVec3> = samples.points().collect();
        samples.values = points.into_par_iter().map(|point| value(instant.pose.local(point)).unwrap_or(0.0)).collect();
        samples
    };
    let velocity = |axis: usize| {
        sample(Face::staggering(axis), &|point| Some(instant.velocity(view.velocity.at::<4>(view.mesh, point)?)[axis]))
    };
    let vorticity = |axis: usize| {
        sample(Edge::staggering(axis), &|at| {
            Some((instant.pose.orientation * view.vorticity.at::<4>(view.mesh, at)?)[axis])
        })
    };
    let pressure = |point: DVec3| view.flow_at(point).map(|(head, velocity)| instant.pressure(point, head, velocity));
    Patch {
        faces: coordinates(lattice, window, [Stagger::Node; 3]),
        velocity: (0..lattice.axes).map(velocity).collect(),
        pressure: sample(Center::staggering(0), &pressure),
        vorticity: BlockField::<Edge>::directions(view.mesh).map(vorticity).collect(),
        ..Patch::default()
    }
}
