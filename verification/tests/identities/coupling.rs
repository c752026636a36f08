//! Delta kernels, spreading and interpolation, and surface matrices.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DVec3;
use immerse::internals::coupling::delta::Delta;
use immerse::internals::coupling::mobility::Mobility;
use immerse::internals::coupling::transfer::Transfer;
use immerse::internals::elliptic::boxes::{End, Helmholtz};
use immerse::internals::flow::bounded::{Splitting, Stokes};
use immerse::internals::grid::{Face, Field, Grid, Line};
use immerse::internals::numerics::dense::Matrix;
use immerse::internals::numerics::vector::{dot, max_abs, max_difference};
use proptest::prelude::*;
use verification::noise::{noise, uniform};

use super::grid::{grids, inner, random, seeded};

/// Markers anywhere that the grid allows them.
fn scatter(grid: &Arc<Grid>, delta: Delta, count: usize, seed: u64) -> Transfer {
    let (mut transfer, mut numbers) = (Transfer::new(grid, delta), uniform(seed));
    let mut along = |axis: usize| {
        let [low, high] =
            if axis < grid.axes() { transfer.room(axis, 0.0).map(|x| x.clamp(-9.0, 9.0)) } else { [0.0; 2] };
        low + (high - low) * numbers.next().unwrap()
    };
    let points: Vec<DVec3> = (0..count).map(|_| DVec3::new(along(0), along(1), along(2))).collect();
    transfer.place(&points).unwrap();
    transfer
}

/// The matrix from marker impulses to marker velocities, by a grid solve per column.
fn solved_matrix(transfer: &Transfer, operator: Helmholtz) -> Matrix {
    let (grid, order) = (transfer.grid(), transfer.unknowns());
    let mut stokes = Stokes::new(grid, [[End::Neumann; 2]; 3], operator, Splitting::Rotational).unwrap();
    let mut matrix = Matrix::identity(order);
    for column in 0..order {
        let mut u = Field::zeros(grid);
        transfer.spread(1.0, matrix.column(column), &mut u);
        stokes.respond(&mut u, &mut Field::zeros(grid)).converged("the response").unwrap();
        transfer.interpolate(&u, matrix.column_mut(column));
    }
    matrix
}

fn periodic(cells: &[usize]) -> Arc<Grid> {
    Grid::new(cells.iter().map(|&cells| Line::uniform(0.0, 0.25, cells).joined(true)).collect())
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn kernels_have_their_moments(shift in -3.0..3.0f64) {
        for (name, delta) in Delta::ALL {
            let mut weights = vec![0.0; delta.width()];
            let first = delta.weights(shift, &mut weights);
            let moment = |power: i32| (first..).zip(&weights).map(|(j, w)| (j as f64 - shift).powi(power) * w).sum::<f64>();
            prop_assert!((moment(0) - 1.0).abs() < 1e-14, "{name}");
            prop_assert!(moment(1).abs() < if delta == Delta::Cosine { 0.0212 } else { 1e-14 }, "{name}");
            let squares = match delta {
                Delta::Roma => 0.5,
                Delta::Cosine | Delta::Peskin4 => 0.375,
                Delta::Peskin6 => 0.325_777_615_39,
                _ => continue,
            };
            prop_assert!((dot(&weights, &weights) - squares).abs() < 1e-11, "{name}");
        }
    }

    #[test]
    fn spreading_is_the_adjoint_of_interpolation(grid in grids(8..12), kernel in 0..7usize, seed in 0..1000u64) {
        let transfer = scatter(&grid, Delta::ALL[kernel].1, 6, seed);
        let (u, forces) = (random::<Face>(&grid, seed), noise(transfer.unknowns(), seed + 1));
        let (mut velocities, mut density) = (forces.clone(), Field::zeros(&grid));
        transfer.interpolate(&u, &mut velocities);
        transfer.spread(1.0, &forces, &mut density);
        let turn = if grid.is_axisymmetric() { TAU } else { 1.0 };
        prop_assert!((dot(&forces, &velocities) - turn * inner(&u, &density)).abs() < 1e-12);
    }

    #[test]
    fn the_tabulated_matrix_is_the_solved_one(cells in prop::collection::vec(5..10usize, 2..=3), kernel in 0..7usize, seed in 0..1000u64) {
        let (grid, delta) = (periodic(&cells), Delta::ALL[kernel].1);
        let transfer = scatter(&grid, delta, 4, seed);
        let periods = [0, 1, 2].map(|axis| cells.get(axis).copied());
        let tabulated = Mobility::solenoidal(cells.len(), [0; 3], periods, delta.width(), |lambda| 1.0 / (1.0 + 0.4 * lambda));
        let solved = solved_matrix(&transfer, Helmholtz::diffusion(0.4 * 0.25 * 0.25));
        prop_assert!(max_difference(tabulated.symmetric(transfer.footprints()).values(), solved.values()) < 1e-13 * max_abs(solved.values()));
    }
}

#[test]
fn the_radially_weighted_matrix_is_symmetric_up_to_the_axis() {
    let grid = Grid::new(vec![Line::uniform(0.0, 0.25, 12), Line::uniform(0.0, 0.25, 6).revolved(true)]);
    let matrix = solved_matrix(&scatter(&grid, Delta::Roma, 12, 3), Helmholtz::diffusion(0.02));
    assert!(max_difference(matrix.values(), matrix.transposed().values()) < 1e-13 * max_abs(matrix.values()));
}

/// Markers on a circle in a periodic box, with the matrix of the projection.
fn circle() -> (Transfer, Matrix) {
    let mut transfer = Transfer::new(&periodic(&[16, 16]), Delta::Roma);
    let points: Vec<DVec3> =
        (0..16).map(|k| TAU * f64::from(k) / 16.0).map(|a| DVec3::new(2.0 + a.cos(), 2.1 + a.sin(), 0.0)).collect();
    transfer.place(&points).unwrap();
    let matrix = solved_matrix(&transfer, Helmholtz::diffusion(0.0));
    (transfer, matrix)
}

/// Taira and Colonius (2007), section 4.1.
#[test]
fn implicit_springs_tend_to_the_constraint_as_their_compliance() {
    let (_, matrix) = circle();
    let force = |compliance: f64| {
        let mut force = noise(32, 5);
        Matrix::from_fn(32, 32, |i, j| matrix[(i, j)] + compliance * f64::from(i == j)).lu().unwrap().solve(&mut force);
        force
    };
    let [soft, stiff] = [1e-6, 1e-7].map(|compliance| max_difference(&force(compliance), &force(0.0)));
    assert!((soft / stiff - 10.0).abs() < 0.1, "{soft} and {stiff}");
}

/// Taira and Colonius (2007), section 4.2.
#[test]
fn direct_forcing_leaves_slip_after_its_projection() {
    let (transfer, projected) = circle();
    let mut unprojected = Matrix::identity(32);
    for column in 0..32 {
        let mut density = Field::<Face>::zeros(transfer.grid());
        transfer.spread(1.0, unprojected.column(column), &mut density);
        transfer.interpolate(&density, unprojected.column_mut(column));
    }
    let wanted: Vec<f64> = [1.0, 0.0].repeat(16);
    let slip = |matrix: &Matrix| {
        let (mut force, mut reached) = (wanted.clone(), wanted.clone());
        matrix.clone().lu().unwrap().solve(&mut force);
        projected.apply(&force, &mut reached);
        max_difference(&reached, &wanted)
    };
    assert!(slip(&unprojected) > 0.3 && slip(&projected) < 1e-12);
}
