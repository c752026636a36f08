//! Krylov iterations, incomplete factors, and the lists that they work in.

use immerse::internals::numerics::dense::Matrix;
use immerse::internals::numerics::krylov::{Stop, singular_gmres, unpreconditioned};
use immerse::internals::numerics::pooled::Pooled;
use immerse::internals::numerics::recycling::Recycling;
use immerse::internals::numerics::vector::{max_abs, max_difference, sum};
use verification::noise::noise;

const ORDER: usize = 40;

/// Minus the second difference on a ring, plus `shift`.
fn ring(shift: f64) -> Matrix {
    Matrix::from_fn(ORDER, ORDER, |i, j| match i.abs_diff(j) {
        0 => 2.0 + shift,
        apart => -f64::from(apart == 1 || apart == ORDER - 1),
    })
}

#[test]
fn gmres_stops_at_the_least_squares_solution_of_a_singular_system() {
    let (matrix, b, mut x) = (ring(0.0), noise(ORDER, 1), vec![0.0; ORDER]);
    let stop = Stop::relative(1e-12, 200);
    let outcome = singular_gmres(&mut |x, y| matrix.apply(x, y), &mut unpreconditioned, &b, &mut x, stop, 1e8);
    assert!(outcome.converged("it").unwrap() < ORDER);
    let reachable: Vec<f64> = b.iter().map(|entry| entry - sum(&b) / ORDER as f64).collect();
    assert!(max_difference(&matrix.product(&x), &reachable) < 1e-9);
    assert!(max_abs(&x) < 1e3);
}

#[test]
fn recycling_learns_a_part_of_low_rank() {
    let smooth =
        |i: usize, j: usize| (1..=5).map(|k| (0.1 * (k * i) as f64).cos() * (0.1 * (k * j) as f64).cos()).sum::<f64>();
    let matrix = Matrix::from_fn(ORDER, ORDER, |i, j| f64::from(i == j) + 0.1 * smooth(i, j));
    let (mut recycling, mut x) = (Recycling::default(), vec![0.0; ORDER]);
    let counts = [1, 2, 3].map(|seed| {
        let b = noise(ORDER, seed);
        let stop = Stop::relative(1e-11, 20);
        let outcome = recycling.solve(&mut |x, y| matrix.apply(x, y), &mut unpreconditioned, &b, &mut x, stop);
        assert!(max_difference(&matrix.product(&x), &b) < 1e-10);
        outcome.iterations
    });
    assert_eq!(counts, [6, 1, 1]);
}

#[test]
fn incomplete_factors_err_by_about_what_they_drop() {
    let (matrix, exact) = (ring(1.0), noise(ORDER, 2));
    let error = |tolerance: f64| {
        let mut x = matrix.product(&exact);
        matrix.clone().incomplete_lu(tolerance).unwrap().solve(&mut x);
        max_difference(&x, &exact)
    };
    assert!(error(0.0) < 1e-14);
    assert!((1e-6..1e-2).contains(&error(1e-3)));
}

#[test]
fn a_list_takes_the_memory_of_one_that_was_dropped() {
    let first: Pooled<u32> = (0..200).filter(|n| n % 2 == 0).collect();
    assert_eq!((first.len(), first[99]), (100, 198));
    let place = first.as_ptr();
    drop(first);
    let second = Pooled::filled(7_u32, 120);
    assert_eq!(second.as_ptr(), place);
    assert!(second.into_iter().eq([7; 120]));
}
