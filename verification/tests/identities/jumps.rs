//! The building blocks of the sharp interface.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use immerse::internals::coupling::jumps::{Band, Foot, Side};
use immerse::internals::flow::interface::quadrature_defect;
use immerse::internals::geometry::Contour;
use immerse::internals::grid::{Center, Grid, Line, Place};
use immerse::internals::numerics::dense::Matrix;
use immerse::internals::numerics::krylov::Stop;
use immerse::internals::numerics::secant::{Secant, Update};

fn circle(center: DVec2, radius: f64) -> Contour {
    Contour::new((0..120).map(|k| center + radius * DVec2::from_angle(TAU * f64::from(k) / 120.0)).collect())
}

#[test]
fn a_foot_has_the_signed_distance() {
    let contour = circle(DVec2::ZERO, 0.5);
    for point in [DVec2::new(0.61, -0.002), DVec2::new(-0.1, 0.3), DVec2::new(3.0, 4.0), DVec2::ZERO] {
        assert!((Foot::of(&contour, point).distance - (point.length() - 0.5)).abs() < 1e-7, "{point}");
    }
}

#[test]
fn a_band_wraps_around_periodic_ends() {
    let grid = Grid::new(vec![Line::uniform(0.0, 0.05, 20).joined(true), Line::uniform(0.0, 0.05, 20).joined(true)]);
    let (center, staggering) = (DVec2::new(3.01, -0.97), Center::staggering(0));
    let band = Band::new(&grid, staggering, &circle(center, 0.3), 1.0).unwrap();
    grid.visit(&grid.unknowns(staggering), |at, slots| {
        let (arm, signed) = (grid.point(staggering, slots).truncate() - center, [slots[0] as i64, slots[1] as i64]);
        assert_eq!(band.side(signed) == Side::Inside, (arm - arm.round()).length() < 0.3, "{slots:?}");
        assert!(band.find(signed).is_none_or(|node| band.nodes()[node].index == at));
    });
}

#[test]
fn swept_nodes_are_those_between_the_two_curves() {
    let (grid, staggering) = (Grid::uniform(DVec3::new(-1.0, -1.0, 0.0), 0.05, &[40, 40]), Center::staggering(0));
    let [small, large] =
        [0.5, 0.54].map(|radius| Band::new(&grid, staggering, &circle(DVec2::ZERO, radius), 1.5).unwrap());
    let mut between = 0;
    grid.visit(&grid.whole(), |_, slots| {
        between += usize::from((0.5..0.54).contains(&grid.point(staggering, slots).length()))
    });
    let swept = large.swept_since(&small).unwrap();
    assert_eq!(swept.len(), between);
    assert!(swept.iter().all(|&(now, then)| large.nodes()[now].index == small.nodes()[then].index));
}

#[test]
fn corrected_runge_kutta_integrates_a_kink_exactly() {
    for when in [0.1, 0.4, 0.6, 0.95] {
        let rate = |t: f64| f64::from(t > when);
        // The first two stages span half of the step, and so take their rates at the start and at the end of their spans.
        let means = [rate(0.0), rate(1.0), rate(0.5), (rate(0.0) + 4.0 * rate(0.5) + rate(1.0)) / 6.0];
        for (stage, plain) in means.into_iter().enumerate() {
            assert!((plain + quadrature_defect(stage, when) - (1.0 - when)).abs() < 1e-15);
        }
    }
}

#[test]
fn the_secant_iteration_learns_a_changed_matrix() {
    let residual = |shear: f64, target: f64| {
        move |x: &[f64], r: &mut [f64]| {
            (0..4).for_each(|k| r[k] = (k + 1) as f64 * x[k] + shear * x[(k + 1) % 4] - target.powi(k as i32));
            Ok(())
        }
    };
    let mut secant = Secant::new(Update::Broyden);
    secant.restart(&mut residual(0.0, 1.0), &[0.0; 4], 1.0).unwrap();
    let mut iterations = |target: f64| {
        let outcome = secant.solve(&mut residual(3.0, target), &mut [0.0; 4], Stop::relative(1e-10, 20), true);
        outcome.unwrap().converged("the test").unwrap()
    };
    assert!((2..=5).contains(&iterations(2.0)));
    assert_eq!(iterations(-0.7), 1);
}

#[test]
fn symmetric_updates_solve_a_stiff_chain_from_the_identity_and_remember_it() {
    for update in [Update::Bfgs, Update::Sr1] {
        let residual = &mut |x: &[f64], r: &mut [f64]| {
            (0..8).for_each(|k| r[k] = 11.0 * x[k] - 5.0 * (x[(k + 1) % 8] + x[(k + 7) % 8]) - (k * k) as f64);
            Ok(())
        };
        let mut secant = Secant::new(update);
        secant.restart(residual, &[0.0; 8], 1.0).unwrap();
        let [first, second] = [(); 2].map(|()| {
            secant
                .solve(residual, &mut [0.0; 8], Stop::relative(1e-8, 60), true)
                .unwrap()
                .converged("the test")
                .unwrap()
        });
        assert!(second < first, "{update:?}: {first}, {second}");
        let asymmetry = |k: usize| (secant.inverse[(k / 8, k % 8)] - secant.inverse[(k % 8, k / 8)]).abs();
        assert!((0..64).all(|k| asymmetry(k) < 1e-12));
    }
}

#[test]
fn a_pseudo_inverse_undoes_a_matrix_but_for_its_null_space() {
    let difference = Matrix::from_fn(5, 5, |i, j| f64::from(i == j) - f64::from((i + 1) % 5 == j));
    let product = difference.pseudo_inverse(1).unwrap().times(&difference);
    assert!((0..25).all(|k| (product[(k / 5, k % 5)] - f64::from(k / 5 == k % 5) + 0.2).abs() < 1e-14));
    assert!(difference.pseudo_inverse(0).is_err());
}
