//! The flow in boxes along the axes of the case, for output.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3};
use rayon::prelude::*;

use super::hierarchy::{Hierarchy, on_level};
use super::level::Level;
use super::observe::{Instant, View};
use super::poisson::Route;
use crate::Result;
use crate::flow::snapshot::Patch;
use crate::grid::blocks::{BlockField, BlockSet, Index, Lattice, Mesh, Span, Zone};
use crate::grid::samples::Samples;
use crate::grid::{Center, Edge, Face, Place, Stagger, Staggering};
use crate::numerics::vector::add_scaled;

/// One box holds all blocks unless it would have this many times their cells.
const MOST_WASTE: usize = 3;

/// Otherwise there is a box for each tile of this many blocks a side.
const TILE: i64 = 8;

/// A box of cells: its first, and the one beyond its last.
type Window = [Index; 2];

/// The fewest slices that a span is shown on.
const LEAST_SLICES: usize = 8;

/// The observed flow of a coarsest level on more blocks than its own.
struct Filled {
    mesh: Mesh,
    velocity: BlockField<Face>,
    vorticity: BlockField<Edge>,
    head: Vec<f64>,
}

impl Filled {
    /// Between the active blocks of `level`, its flow is summed from the vorticity and the force within them.
    fn new(level: &mut Level, blocks: &BlockSet) -> Result<Self> {
        let mut mesh = Mesh::of_active(*level.mesh.lattice(), blocks);
        mesh.wavenumber = level.mesh.wavenumber;
        let (mut velocity, mut vorticity) =
            (BlockField::zeros(&mesh, Zone::Stored), BlockField::zeros(&mesh, Zone::Stored));
        let (mut head, own) = (vec![0.0; mesh.cells(Zone::Stored)], (&level.mesh, Zone::Active));
        let (mut route, source) = (Route::new(own, (&mesh, Zone::Stored))?, &mut level.poisson.source);
        route.velocity_of((&level.mesh, &level.vorticity), source, &mut velocity)?;
        route.head_of((&level.mesh, &level.slopes[0]), source, &mut head)?;
        velocity.take_from(&mesh, &level.velocity, own);
        vorticity.take_from(&mesh, &level.vorticity, own);
        Ok(Self { mesh, velocity, vorticity, head })
    }

    fn view(&self) -> View<'_> {
        View { mesh: &self.mesh, velocity: &self.velocity, vorticity: &self.vorticity, head: &self.head }
    }
}

/// The observed `flow` in boxes. Those of the coarsest level cover its active blocks and those of `home`; those of the
/// others are their active blocks. For a span there is a second list: the mean flow on the finest level.
pub fn patches(flow: &mut Hierarchy, instant: &Instant, mut home: BlockSet) -> Result<[Vec<Patch>; 2]> {
    let (last, turn) = (flow.meshes.len() - 1, instant.pose.orientation);
    let lattice = *flow.meshes[last].lattice();
    home.extend(flow.meshes[last].blocks(Zone::Active));
    let outer = windows(&lattice, &turned(&lattice, home, turn));
    let covered = outer.iter().flat_map(|&[low, high]| lattice.blocks_over(low, high.map(|n| n - 1))).collect();
    let covered = turned(&lattice, covered, turn.inverse());
    let filled =
        on_level(&mut flow.stacks, last).map(|level| Filled::new(level, &covered)).collect::<Result<Vec<_>>>()?;

    let [mut patches, mut means] = [Vec::new(), Vec::new()];
    for (level, mesh) in flow.meshes.iter().enumerate() {
        // The lattice along the axes of the case that shares its origin with the moving one.
        let upright = Lattice { origin: instant.pose.place(lattice.origin), ..*mesh.lattice() };
        for window in if level == last { outer.clone() } else { exact_windows(mesh, turn) } {
            let of_sheet = |sheet: usize| {
                let nested = flow.stacks[sheet].levels.iter().take(last).skip(level).map(Level::view);
                let views: Vec<View> = nested.chain(filled.get(sheet).map(Filled::view)).collect();
                let patch = match turn == DQuat::IDENTITY {
                    true => copied(views[0], &upright, window),
                    false => resampled(&views, instant, &upright, window),
                };
                Patch { level, ..patch }
            };
            let mut sheets: Vec<Patch> = (0..flow.sheets.count(level)).into_par_iter().map(of_sheet).collect();
            let whole = flow.sheets.span.map(|span| summed(&sheets, span, flow.sheets.points(level).max(LEAST_SLICES)));
            let first = finished(sheets.swap_remove(0), instant);
            match whole {
                Some(whole) => {
                    patches.push(finished(whole, instant));
                    means.extend((level == 0).then_some(first));
                }
                None => patches.push(first),
            }
        }
    }
    Ok([patches, means])
}

/// Boxes that make up the active zone of `mesh`, or the nearest blocks to that once it is turned.
fn exact_windows(mesh: &Mesh, turn: DQuat) -> Vec<Window> {
    let lattice = mesh.lattice();
    let mut blocks = turned(lattice, mesh.blocks(Zone::Active).iter().copied().collect(), turn);
    blocks.retain(|&block| {
        let middle = lattice.origin + turn.inverse() * (lattice.middle(block) - lattice.origin);
        lattice.blocks_around([middle; 2], 0.5).any(|block| mesh.slot(block, Zone::Active).is_some())
    });
    let (mut windows, shape) = (Vec::new(), lattice.shape());
    let between = |low: Index, high: Index| lattice.blocks_over(lattice.corner(low), lattice.corner(high));
    while let Some(&low) = blocks.first() {
        let mut high = low;
        for axis in (0..lattice.axes).rev() {
            let next = |corner: Index, high: Index| [0, 1, 2].map(|a| if a == axis { high[a] + 1 } else { corner[a] });
            while between(next(low, high), next(high, high)).all(|block| blocks.contains(&block)) {
                high = next(high, high);
            }
        }
        between(low, high).for_each(|block| _ = blocks.remove(&block));
        windows.push([lattice.corner(low), [0, 1, 2].map(|axis| lattice.corner(high)[axis] + shape[axis] as i64)]);
    }
    windows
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

/// The patch of a lattice that has not turned: its own values, with the head for the pressure and no free stream.
fn copied(view: View, lattice: &Lattice, window: Window) -> Patch {
    let copy = |values: &[f64], staggering: Staggering| {
        let coordinates = coordinates(lattice, window, staggering);
        let shape @ [nx, ny, nz] = coordinates.each_ref().map(Vec::len);
        let mut copy = vec![0.0; nx * ny * nz];
        view.mesh.runs(window[0], shape, |index, [i, j, k], length| {
            copy[(k * ny + j) * nx + i..][..length].copy_from_slice(&values[index..][..length]);
        });
        Samples { coordinates, values: copy }
    };
    let vorticity =
        BlockField::<Edge>::directions(view.mesh).map(|a| copy(view.vorticity.part(a), Edge::staggering(a)));
    Patch {
        faces: coordinates(lattice, window, [Stagger::Node; 3]),
        velocity: (0..view.mesh.components()).map(|a| copy(view.velocity.part(a), Face::staggering(a))).collect(),
        pressure: copy(view.head, Center::staggering(0)),
        vorticity: vorticity.collect(),
        ..Patch::default()
    }
}

/// The same for a lattice that has turned, by cubic interpolation on the first of `views` that holds each point.
fn resampled(views: &[View], instant: &Instant, lattice: &Lattice, window: Window) -> Patch {
    let sample = |staggering: Staggering, value: &(dyn Fn(&View, DVec3) -> Option<f64> + Sync)| {
        let mut samples = Samples { coordinates: coordinates(lattice, window, staggering), values: Vec::new() };
        let points: Vec<DVec3> = samples.points().map(|point| instant.pose.local(point)).collect();
        let at = |point: DVec3| views.iter().find_map(|view| value(view, point)).unwrap_or(0.0);
        samples.values = points.into_par_iter().map(at).collect();
        samples
    };
    let (turn, mesh) = (instant.pose.orientation, views[0].mesh);
    let velocity = |a: usize| sample(Face::staggering(a), &|view, at| Some((turn * view.flow_at(at)?.1)[a]));
    let vorticity =
        |a: usize| sample(Edge::staggering(a), &|view, at| Some((turn * view.vorticity.at::<4>(view.mesh, at)?)[a]));
    Patch {
        faces: coordinates(lattice, window, [Stagger::Node; 3]),
        velocity: (0..mesh.components()).map(velocity).collect(),
        pressure: sample(Center::staggering(0), &|view, at| Some(view.flow_at(at)?.0)),
        vorticity: BlockField::<Edge>::directions(mesh).map(vorticity).collect(),
        ..Patch::default()
    }
}

/// The sum of the Fourier series of such `sheets`, on `count` slices and the first again at the end of the period.
fn summed(sheets: &[Patch], span: Span, count: usize) -> Patch {
    let heights: Vec<f64> = (0..=count).map(|slice| span.position(slice, count)).collect();
    let extruded = |[xs, ys, _]: &[Vec<f64>; 3]| [xs.clone(), ys.clone(), heights.clone()];
    let sum = |staggering: Staggering, planes: Vec<&Samples>| {
        let mut values = vec![0.0; planes[0].values.len() * heights.len()];
        values.par_chunks_mut(planes[0].values.len()).zip(&heights).for_each(|(slice, &z)| {
            for (sheet, plane) in planes.iter().enumerate() {
                add_scaled(slice, span.phase(sheet, staggering[2], z), &plane.values);
            }
        });
        Samples { coordinates: extruded(&planes[0].coordinates), values }
    };
    Patch {
        level: sheets[0].level,
        faces: extruded(&sheets[0].faces),
        velocity: (0..3).map(|a| sum(Face::staggering(a), sheets.iter().map(|it| &it.velocity[a]).collect())).collect(),
        pressure: sum(Center::staggering(0), sheets.iter().map(|it| &it.pressure).collect()),
        vorticity: (0..3)
            .map(|a| sum(Edge::staggering(a), sheets.iter().map(|it| &it.vorticity[a]).collect()))
            .collect(),
        scalars: Vec::new(),
    }
}

/// Turns the head of such a `patch` into the pressure, and adds the free stream.
fn finished(mut patch: Patch, instant: &Instant) -> Patch {
    let (Samples { coordinates, values }, back) = (&mut patch.pressure, instant.pose.orientation.inverse());
    let [xs, ys, zs] = &*coordinates;
    values.par_chunks_mut(xs.len()).enumerate().for_each(|(row, values)| {
        let (j, k) = (row % ys.len(), row / ys.len());
        for (i, value) in values.iter_mut().enumerate() {
            let mut middle = DVec3::ZERO;
            for (axis, component) in patch.velocity.iter().enumerate() {
                let shape @ [nx, ny, _] = component.coordinates.each_ref().map(Vec::len);
                // Along a span nothing is staggered.
                let (low, stride) = ((k * ny + j) * nx + i, [1, nx, nx * ny][axis]);
                let high = low + stride * (shape[axis] - coordinates[axis].len());
                middle[axis] = (component.values[low] + component.values[high]) / 2.0;
            }
            *value = instant.pressure(instant.pose.local(DVec3::new(xs[i], ys[j], zs[k])), *value, back * middle);
        }
    });
    for (component, stream) in patch.velocity.iter_mut().zip(instant.velocity(DVec3::ZERO).to_array()) {
        component.values.iter_mut().for_each(|value| *value += stream);
    }
    patch
}
