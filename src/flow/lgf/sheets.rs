//! How the flow of each level is split into sheets: by Fourier modes in a periodic span, and otherwise not at all.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use crate::flow::problem::{Domain, Extent};
use crate::grid::Place;
use crate::grid::blocks::{BlockField, Mesh, Rows, Slices, Span, Zone};

/// Unless the user says otherwise, a level halves the modes of the one below it if that one has its slices at most
/// this many cells apart.
const MOST_ANISOTROPY: f64 = 1.5;

/// The sheets of all levels. A level has the first so many of them; level 0 is the finest, and has them all.
#[derive(Clone, Debug)]
pub struct Sheets {
    /// The period, if there is one.
    pub span: Option<Span>,
    /// The points in the period on each level: one more than its sheets.
    points: Vec<usize>,
}

impl Sheets {
    /// Those of `domain`, where the first `plane_levels` coarser levels keep all modes.
    pub fn new(domain: &Domain, plane_levels: Option<usize>) -> Self {
        let (levels, modes) = match domain.extent {
            Extent::Spanwise { levels, modes } => (levels, modes),
            Extent::Unbounded { levels } => return Self { span: None, points: vec![2; levels] },
            Extent::Bounded { .. } => return Self { span: None, points: vec![2] },
        };
        let span = Span { low: domain.low.z, period: domain.high.z - domain.low.z };
        let mut points = vec![modes];
        for level in 0..levels - 1 {
            let cells_apart = span.period / points[level] as f64 / (domain.spacing * (1u64 << level) as f64);
            let halves = plane_levels.map_or(cells_apart <= MOST_ANISOTROPY, |count| level >= count);
            points.push(if halves { (points[level] / 2).next_multiple_of(2) } else { points[level] });
        }
        Self { span: Some(span), points }
    }

    /// The number of levels.
    pub fn levels(&self) -> usize {
        self.points.len()
    }

    /// The points in the period on `level`.
    pub fn points(&self, level: usize) -> usize {
        self.points[level]
    }

    /// The number of sheets on `level`; none beyond the coarsest.
    pub fn count(&self, level: usize) -> usize {
        self.points.get(level).map_or(0, |points| points - 1)
    }

    /// The blocks of `level` as those of `sheet`.
    pub fn mesh(&self, sheet: usize, level: usize, blocks: &Mesh) -> Mesh {
        let mut mesh = blocks.clone();
        mesh.wavenumber = self.span.map(|span| span.wavenumber(sheet));
        mesh.is_nested = sheet < self.count(level + 1);
        mesh
    }

    /// The same for every level that has `sheet`.
    pub fn meshes(&self, sheet: usize, blocks: &[Mesh]) -> Vec<Mesh> {
        let levels = (0..self.levels()).take_while(|&level| sheet < self.count(level));
        levels.map(|level| self.mesh(sheet, level, &blocks[level])).collect()
    }

    /// Sets `fields`, one for each sheet, to those of `rows` over `zone`. In a span it is read on `slices` slices.
    pub fn sample<At: Place>(
        &self,
        mut fields: Vec<&mut BlockField<At>>,
        (mesh, zone): (&Mesh, Zone),
        slices: usize,
        rows: &Rows,
    ) {
        match self.span {
            None => fields.into_iter().for_each(|field| field.sample(mesh, zone, rows)),
            Some(span) => {
                fields.iter_mut().for_each(|field| field.clear());
                Slices::new(span, slices).add_samples(fields, mesh, zone, rows);
            }
        }
    }
}

/// A small random velocity in every mode but the mean, which lets a flow that starts uniform along the span depart
/// from that. It is smooth, vanishes outside the box and does not depend on the grid.
#[derive(Clone, Copy, Debug, Default)]
pub struct Perturbation {
    /// The largest value of a component in any sheet.
    pub amplitude: f64,
    /// What selects its phases and directions.
    pub seed: u64,
}

impl Perturbation {
    /// Its component along `direction` in `sheet`, at a `point` of the plane.
    pub fn at(&self, domain: &Domain, sheet: usize, direction: usize, point: DVec3) -> f64 {
        // SplitMix64 (Steele, Lea and Flood 2014).
        let random = |draw: usize| {
            let z = (self.seed << 32).wrapping_add((9 * sheet + 3 * direction + draw) as u64);
            let z = z.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
        };
        let [x, y] = [0, 1].map(|a| ((point[a] - domain.low[a]) / (domain.high[a] - domain.low[a])).clamp(0.0, 1.0));
        let bump = ((PI * x).sin() * (PI * y).sin()).powi(4);
        self.amplitude * bump * (TAU * (random(0) + random(1) * x + random(2) * y)).cos()
    }
}
