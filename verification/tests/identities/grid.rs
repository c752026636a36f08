//! The mimetic identities and the box solvers, on every kind of grid.

use std::sync::Arc;

use glam::DVec3;
use immerse::internals::elliptic::boxes::{BoxSolver, End, Ends, Helmholtz, PlanarSolver};
use immerse::internals::grid::convection::Convection;
use immerse::internals::grid::operators::{
    add_gradient, add_laplacian, cross_into, curl, divergence, potential_curl_into,
};
use immerse::internals::grid::{ALL_LAYERS, Center, Edge, Face, Field, Grid, Line, Place};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use verification::noise::uniform;

/// The same cases on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(2007), failure_persistence: None, ..ProptestConfig::default() }
}

/// Grids of two or three axes, each uniform, periodic or graded, and some with a radius.
pub fn grids(cells: std::ops::Range<usize>) -> impl Strategy<Value = Arc<Grid>> {
    (prop::collection::vec((cells, 0..3u8), 2..=3), any::<bool>()).prop_map(|(axes, radial)| {
        let line = |(axis, &(cells, kind)): (usize, &(usize, u8))| {
            let radial = radial && axis == 1 && axes.len() == 2;
            match kind {
                0 => Line::graded(0.0, 0.25, cells, if radial { &[] } else { &[0.3] }, &[0.3, 0.45]),
                _ => Line::uniform(0.0, 0.25, cells).joined(kind == 1 && !radial),
            }
            .revolved(radial)
        };
        Grid::new(axes.iter().enumerate().map(line).collect())
    })
}

/// Random unknowns, with zero on and beyond the boundary.
pub fn random<At: Place>(grid: &Arc<Grid>, seed: u64) -> Field<At> {
    let (mut field, mut numbers) = (Field::<At>::zeros(grid), uniform(seed));
    for part in 0..field.parts() {
        let region = field.unknowns(part);
        grid.visit(&region, |at, _| field.part_mut(part)[at] = numbers.next().unwrap() - 0.5);
    }
    field.wrap();
    field
}

/// The integral of `a · b`.
pub fn inner<At: Place>(a: &Field<At>, b: &Field<At>) -> f64 {
    let mut total = 0.0;
    for part in 0..a.parts() {
        let term = |at: usize, slots| a.grid().volume(a.staggering(part), slots) * a.part(part)[at] * b.part(part)[at];
        a.grid().visit(&a.unknowns(part), |at, slots| total += term(at, slots));
    }
    total
}

fn largest<At: Place>(field: &Field<At>) -> f64 {
    (0..field.parts()).map(|part| field.max_abs(part)).fold(0.0, immerse::internals::numerics::vector::worst)
}

fn solenoidal(grid: &Arc<Grid>, seed: u64) -> Field<Face> {
    let mut u = Field::zeros(grid);
    potential_curl_into(&mut u, DVec3::ZERO, &random(grid, seed));
    u
}

fn gradient(p: &Field<Center>) -> Field<Face> {
    let mut output = Field::zeros(p.grid());
    add_gradient(&mut output, 1.0, p);
    output
}

/// The residual of a solve with random sources and boundary data.
fn residual<At: Place>(grid: &Arc<Grid>, ends: Ends, operator: Helmholtz, seed: u64) -> Field<At> {
    let mut numbers = uniform(seed);
    let source = Field::<At>::from_fn(grid, |_, _| numbers.next().unwrap());
    let (mut solution, mut residual) = (source.clone(), source);
    BoxSolver::new(grid, ends).unwrap().solve(operator, &mut solution);
    residual.add(-operator.alpha, &solution);
    add_laplacian(&mut residual, operator.beta, &solution);
    residual
}

/// How far `field` is from being uniform.
fn variation(mut field: Field<Center>) -> f64 {
    let first = field.part(0)[field.grid().index(field.unknowns(0).map(|slots| slots.start))];
    field.add(-first, &Field::from_fn(&field.grid().clone(), |_, _| 1.0));
    largest(&field)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn divergence_of_curl_vanishes(grid in grids(2..9), seed in 0..1000u64) {
        prop_assert!(largest(&divergence(&solenoidal(&grid, seed))) < 1e-13);
    }

    #[test]
    fn curl_of_gradient_vanishes(grid in grids(2..9), seed in 0..1000u64) {
        prop_assert!(largest(&curl(&gradient(&random(&grid, seed)))) < 1e-13);
    }

    #[test]
    fn gradient_is_minus_the_adjoint_of_divergence(grid in grids(2..9), seed in 0..1000u64) {
        let (p, u) = (random::<Center>(&grid, seed), random::<Face>(&grid, seed + 1));
        prop_assert!((inner(&gradient(&p), &u) + inner(&p, &divergence(&u))).abs() < 1e-13);
    }

    #[test]
    fn convection_does_no_work(grid in grids(2..9), seed in 0..1000u64) {
        let (u, mut term) = (solenoidal(&grid, seed), Field::zeros(&grid));
        Convection::new(&grid).apply(&mut term, &u);
        prop_assert!(inner(&u, &term).abs() < 1e-11);
    }

    #[test]
    fn the_cross_product_does_no_work(cells in prop::collection::vec(2..9usize, 2..=3), seed in 0..1000u64) {
        let grid = Grid::uniform(DVec3::ZERO, 0.25, &cells);
        let (u, mut term) = (random(&grid, seed), Field::zeros(&grid));
        cross_into(&mut term, &u, &random(&grid, seed + 1));
        prop_assert!(inner(&u, &term).abs() < 1e-14);
    }

    #[test]
    fn a_solve_undoes_its_operator(grid in grids(2..24), sides in any::<[[bool; 2]; 3]>(), seed in 0..1000u64) {
        let ends = sides.map(|pair| pair.map(|given| if given { End::Dirichlet } else { End::Neumann }));
        let operator = Helmholtz { alpha: 0.7, beta: 0.3 };
        prop_assert!(largest(&residual::<Center>(&grid, ends, operator, seed)) < 1e-11);
        prop_assert!(largest(&residual::<Face>(&grid, ends, operator, seed)) < 1e-11);
        prop_assert!(largest(&residual::<Edge>(&grid, ends, operator, seed)) < 1e-11);
    }

    #[test]
    fn so_does_a_solve_by_strips(other in grids(2..70), cells in 200..300usize, sides in any::<[[bool; 2]; 3]>(), seed in 0..1000u64) {
        let grid = Grid::new(vec![Line::graded(0.0, 0.25, cells, &[0.3], &[0.3, 0.45]), other.line(1).clone()]);
        let ends = sides.map(|pair| pair.map(|given| if given { End::Dirichlet } else { End::Neumann }));
        let operator = Helmholtz { alpha: 0.7, beta: 0.3 };
        prop_assert!(largest(&residual::<Center>(&grid, ends, operator, seed)) < 1e-11);
        prop_assert!(largest(&residual::<Face>(&grid, ends, operator, seed)) < 1e-11);
        prop_assert!(variation(residual(&grid, [[End::Neumann; 2]; 3], Helmholtz::POISSON, seed)) < 1e-10);
    }

    #[test]
    fn the_staged_planar_solve_is_the_general_one(cells in [2..40usize, 2..40usize], radial: bool, seed in 0..1000u64) {
        let grid = Grid::new(vec![Line::uniform(0.0, 0.25, cells[0]), Line::uniform(0.0, 0.25, cells[1]).revolved(radial)]);
        let (operator, mut numbers) = (Helmholtz { alpha: 0.7, beta: 0.3 }, uniform(seed));
        let mut staged = Field::<Edge>::from_fn(&grid, |_, _| numbers.next().unwrap());
        let (mut general, mut solver) = (staged.clone(), PlanarSolver::new(&grid, operator).unwrap());
        BoxSolver::new(&grid, [[End::Dirichlet; 2]; 3]).unwrap().solve(operator, &mut general);
        let mut spectrum = solver.spectrum();
        solver.refresh(&mut spectrum, &staged, &ALL_LAYERS);
        solver.solve(&spectrum, &mut staged, &ALL_LAYERS);
        staged.add(-1.0, &general);
        prop_assert!(largest(&staged) < 1e-13);
    }

    #[test]
    fn a_singular_solve_ignores_only_the_mean(grid in grids(2..24), seed in 0..1000u64) {
        prop_assert!(variation(residual(&grid, [[End::Neumann; 2]; 3], Helmholtz::POISSON, seed)) < 1e-10);
    }
}
