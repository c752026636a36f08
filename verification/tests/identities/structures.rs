//! The beam element, the sub-domain kernel and the solvers beneath the stability analysis.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use immerse::internals::coupling::delta::Delta;
use immerse::internals::coupling::filter::Filter;
use immerse::internals::coupling::footprints::Footprints;
use immerse::internals::flow::coupled::Stencil;
use immerse::internals::flow::immersed::Gain;
use immerse::internals::grid::Stagger;
use immerse::internals::numerics::block_tridiagonal::BlockTridiagonal;
use immerse::internals::numerics::dense::Matrix;
use immerse::internals::numerics::vector::{max_abs, max_difference};
use immerse::internals::structure::element::Element;

const ELEMENT: Element = Element { chord: DVec2::new(0.6, 0.8), bending: 0.7, stretching: 30.0 };

#[test]
fn the_stiffness_of_an_element_is_the_derivative_of_its_force() {
    let at = [0.1, -0.2, 2.9, -0.55, -0.9, 3.4];
    for j in 0..6 {
        let [up, down] = [1e-6, -1e-6]
            .map(|nudge| ELEMENT.force(&std::array::from_fn::<_, 6, _>(|k| at[k] + nudge * f64::from(k == j))));
        (0..6).for_each(|i| assert!(((up[i] - down[i]) / 2e-6 - ELEMENT.stiffness(&at)[i][j]).abs() < 1e-7));
    }
}

#[test]
fn a_rigid_turn_of_any_size_strains_no_element() {
    for angle in [0.3, 3.5, -20.0] {
        let end = DVec2::ONE + DVec2::from_angle(angle).rotate(ELEMENT.chord);
        assert!(max_abs(&ELEMENT.force(&[1.0, 1.0, angle, end.x, end.y, angle])) < 1e-13);
    }
}

#[test]
fn the_sub_domain_kernel_is_roma_at_the_nodes_interpolated_linearly() {
    let weights = |delta: Delta, x: f64, stagger: Stagger| {
        let (mut footprints, mut all) = (Footprints::new(2, delta, DVec3::ZERO, 1.0), [0.0; 8]);
        footprints.place(&[DVec3::splat(x)]);
        let strip = footprints.strip(0, 0, stagger);
        all[strip.first as usize..][..strip.weights.len()].copy_from_slice(strip.weights);
        all
    };
    for (share, stagger) in [0.0, 0.2, 0.5, 0.9].into_iter().flat_map(|it| [(it, Stagger::Cell), (it, Stagger::Node)]) {
        let [below, above] = [3.0, 4.0].map(|x| weights(Delta::Roma, x, stagger));
        let mixed: [f64; 8] = std::array::from_fn(|k| (1.0 - share) * below[k] + share * above[k]);
        assert!(max_difference(&weights(Delta::Subdomain, 3.0 + share, stagger), &mixed) < 1e-15);
    }
}

#[test]
fn block_elimination_solves_a_banded_system() {
    let entry =
        |i: usize, j: usize| f64::from(i.abs_diff(j) <= 3) * ((i * 7 + j * j) as f64).sin() + 3.0 * f64::from(i == j);
    let entries = (0..12).flat_map(|i| (0..12).map(move |j| (i, j, entry(i, j)))).filter(|it| it.2 != 0.0);
    let exact: Vec<f64> = (0..12).map(f64::from).collect();
    let mut values = Matrix::from_fn(12, 12, entry).product(&exact);
    BlockTridiagonal::new(3, 4, entries).unwrap().solve(&mut values, 1, 12);
    assert!(max_difference(&values, &exact) < 1e-12);
}

#[test]
fn the_sub_domain_kernel_keeps_the_moments_of_force_and_torque() {
    for (x, stagger) in [3.0, 3.2, 3.5, 3.9].into_iter().flat_map(|x| [(x, Stagger::Cell), (x, Stagger::Node)]) {
        let mut footprints = Footprints::new(2, Delta::Subdomain, DVec3::ZERO, 1.0);
        footprints.place(&[DVec3::splat(x)]);
        let (strip, half) = (footprints.strip(0, 0, stagger), 0.5 * f64::from(stagger == Stagger::Cell));
        let moment = |power: i32| -> f64 {
            (strip.first..).zip(strip.weights).map(|(i, weight)| weight * (i as f64 + half - x).powi(power)).sum()
        };
        assert!((moment(0) - 1.0).abs() < 1e-13 && moment(1).abs() < 1e-13);
    }
}

#[test]
fn the_sub_domain_operator_is_a_dipole_field_cut_off_at_its_tolerance() {
    let gain: Gain = Arc::new(|_| 1.0);
    let (stencil, lattice) = (Stencil::new(0.007, 1.0, &gain), Footprints::new(2, Delta::Roma, DVec3::ZERO, 1.0));
    let response = |offset: f64| stencil.matrix(&[DVec3::ZERO, offset * DVec3::X], &lattice)[(2, 0)];
    assert!((response(10.0) * TAU * 100.0 - 1.0).abs() < 0.05, "{}", response(10.0));
    assert_eq!(response(16.0), 0.0);
}

#[test]
fn the_matrix_of_the_filter_does_what_the_filter_does() {
    let points: Vec<DVec3> = (0..9).map(|k| DVec3::new(1.1 * f64::from(k), f64::from(k).sin(), 0.0)).collect();
    let mut footprints = Footprints::new(2, Delta::Roma, DVec3::ZERO, 1.0);
    footprints.place(&points);
    let [areas, mut values] = [0, 1].map(|axis| points.iter().map(|point| 2.0 + point[axis]).collect::<Vec<_>>());
    let filter = Filter::new(&footprints, &areas);
    let product = filter.matrix().product(&values);
    filter.apply(&mut values);
    assert!(max_difference(&product, &values) < 1e-14);
}
