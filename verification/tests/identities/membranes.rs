//! The geometry and the forces of membranes.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use immerse::internals::geometry::{Contour, Shape, Shell, Space, crossing, reduced_volume};
use immerse::internals::numerics::fourier::Fourier;
use immerse::internals::numerics::harmonics::Harmonics;
use immerse::internals::numerics::pooled::Pooled;
use immerse::internals::numerics::vector::{max_abs, max_difference};
use immerse::internals::structure::{Chain, Differences, Membrane, Skin, SkinRules, TensionForm, tension_forces};

fn samples<T>(count: usize, of: impl Fn(f64) -> T) -> Pooled<T> {
    (0..count).map(|k| of(TAU * k as f64 / count as f64)).collect()
}

/// A curve with no symmetry, whose markers are unevenly spaced.
fn bean(s: f64) -> DVec2 {
    DVec2::new(1.3 * s.cos() + 0.1 * (2.0 * s).sin(), 0.7 * s.sin() + 0.15 * (2.0 * s).cos())
}

/// A surface with no symmetry.
fn potato(n: DVec3) -> DVec3 {
    n * DVec3::new(1.2, 0.9, 0.8) + 0.1 * DVec3::new(n.y * n.z, n.x * n.x, n.x * n.y + n.z * n.z)
}

#[test]
fn fourier_calculus_is_exact_for_resolved_waves() {
    for count in [15, 16] {
        let (fourier, values) = (Fourier::new(count), samples(count, |s| 2.0 + (3.0 * s + 1.0).sin()));
        let slope = samples(count, |s| 3.0 * (3.0 * s + 1.0).cos());
        assert!(max_difference(&fourier.derivative(&values, 1), &slope) < 1e-13);
        assert!(max_difference(&fourier.integral(&slope), &fourier.filtered(&values, |k| f64::from(k > 0))) < 1e-13);
        assert!(max_difference(&fourier.resampled(&values, 22), &samples(22, |s| 2.0 + (3.0 * s + 1.0).sin())) < 1e-13);
        let exact = [2.0 + 1.9_f64.sin(), 3.0 * 1.9_f64.cos(), -9.0 * 1.9_f64.sin()];
        assert!(max_difference(&fourier.series(&values).at(0.3), &exact) < 1e-12);
    }
}

#[test]
fn a_contour_measures_an_ellipse() {
    let (turn, center) = (DVec2::from_angle(0.4), DVec2::new(3.0, -1.0));
    let ellipse = Contour::new(samples(128, |s| center + turn.rotate(DVec2::new(2.0 * s.cos(), s.sin())))).evened();
    assert!((ellipse.area() - TAU).abs() < 1e-9 && ellipse.centroid().distance(center) < 1e-9);
    assert!((ellipse.integral(ellipse.curvatures()) - TAU).abs() < 1e-8);
    assert!(max_difference(ellipse.jacobians(), &[ellipse.length() / TAU; 128]) < 1e-6);
    assert!((ellipse.extent(turn)[1] - center.dot(turn) - 2.0).abs() < 1e-4);
    let outside = ellipse.points()[9] + 0.1 * ellipse.normals()[9];
    assert!(ellipse.contains(center) && !ellipse.contains(outside));
}

#[test]
fn crossings_are_found_and_not_invented() {
    assert!(Contour::new(samples(40, bean)).self_crossing().is_none());
    assert!(Contour::new(samples(41, |s| DVec2::new(s.cos(), (2.0 * s).sin()))).self_crossing().is_some());
    // The two dimples of this disc pass through each other once they are deep enough.
    let crosses = |waist: f64| {
        let shell = Shell::from_fn(&Harmonics::new(12), |n| n.with_z(n.z * (waist + n.x * n.x + n.y * n.y)));
        let facets = shell.triangles().into_iter().map(|corners| corners.map(|node| shell.elements()[node].point));
        crossing::of_surfaces([facets.collect()].into_iter()).is_some()
    };
    assert!(!crosses(0.05) && crosses(-0.2));
}

#[test]
fn the_force_of_a_chain_is_the_gradient_of_its_bending_energy() {
    let energy = |points: &[DVec2]| {
        let chain = Chain::new(points);
        let joint = |(a, b): (usize, usize)| {
            chain.tangents[a].distance_squared(chain.tangents[b]) / (chain.lengths[a] + chain.lengths[b])
        };
        (0..points.len()).map(|k| joint((k, chain.beside(k, 1)))).sum::<f64>()
    };
    let points = samples(24, bean);
    let chain = Chain::new(&points);
    let (pull, weights) =
        (chain.pull(&chain.bending_tensions()), chain.fourth_differences(&chain.lengths, Differences::Symmetric));
    for (k, direction) in [(0, DVec2::X), (7, DVec2::Y), (23, DVec2::new(0.6, 0.8))] {
        let nudged = |by: f64| energy(&[&points[..k], &[points[k] + by * direction], &points[k + 1..]].concat());
        let fourth: DVec2 =
            (-2..=2).zip(weights[k]).map(|(shift, weight)| weight * points[chain.beside(k, shift)]).sum();
        assert!(((pull[k] - fourth).dot(direction) + (nudged(1e-6) - nudged(-1e-6)) / 2e-6).abs() < 1e-6);
    }
}

#[test]
fn both_fourth_differences_tend_to_the_spectral_bending_force() {
    let law = Membrane { bending: 1.0, ..Membrane::default() };
    let error = |count: usize, differences: Differences| {
        let contour = Contour::new(samples(count, |s| bean(s) + 0.5 * DVec2::from_angle(s)));
        let (chain, exact) = (Chain::new(contour.points()), law.force_density(&contour, 1.0));
        let (pull, weights) =
            (chain.pull(&chain.bending_tensions()), chain.fourth_differences(&chain.lengths, differences));
        let fourth = |k: usize| {
            (-2..=2).zip(weights[k]).map(|(by, it)| it * contour.points()[chain.beside(k, by)]).sum::<DVec2>()
        };
        (0..count).map(|k| ((pull[k] - fourth(k)) * count as f64 / TAU).distance(exact[k])).fold(0.0, f64::max)
    };
    for differences in [Differences::Symmetric, Differences::Taylor] {
        let ratio = error(128, differences) / error(256, differences);
        assert!((3.6..4.4).contains(&ratio), "{differences:?}: {ratio}");
    }
}

#[test]
fn the_surface_laplacian_of_position_is_the_curvature_normal() {
    let shell = Shell::from_fn(&Harmonics::new(40), potato);
    for axis in 0..3 {
        let exact = shell.map(|at| -2.0 * at.mean_curvature * at.normal[axis]);
        assert!(max_difference(&shell.laplacian(&shell.map(|at| at.point[axis])), &exact) < 1e-6);
    }
}

#[test]
fn tension_has_no_net_force_or_torque_in_either_form() {
    let shell = Shell::from_fn(&Harmonics::new(40), potato);
    let tensions = shell.map(|at| 1.0 + at.point.x * at.point.y + at.point.z);
    let [divergence, gradient] =
        [TensionForm::Divergence, TensionForm::Gradient].map(|it| tension_forces(&shell, &tensions, it));
    let loads = || shell.elements().iter().zip(&divergence).map(|(at, &force)| (at.point, at.area * force));
    assert!(loads().map(|load| load.1).sum::<DVec3>().length() < 1e-9);
    assert!(loads().map(|(point, force)| point.cross(force)).sum::<DVec3>().length() < 1e-9);
    assert!(divergence.iter().zip(gradient).all(|(a, b)| a.distance(b) < 1e-5));
}

#[test]
fn the_bending_force_of_a_surface_is_the_gradient_of_its_energy() {
    let (harmonics, law) = (Harmonics::new(32), Membrane { bending: 0.7, ..Membrane::default() });
    let motion = |n: DVec3| DVec3::new(n.x * n.z, n.y + n.x * n.x, n.y * n.y * n.z);
    let energy = |by: f64| {
        let shell = Shell::from_fn(&harmonics, |n| potato(n) + by * motion(n));
        law.bending / 2.0 * shell.integral(&shell.map(|at| 4.0 * at.mean_curvature.powi(2)))
    };
    for upsample in [false, true] {
        let rules = SkinRules { upsample, ..SkinRules::default() };
        let skin = Skin::new(&law, &Shell::from_fn(&harmonics, potato), rules, 0.0);
        let power = skin.bending_forces().into_iter().zip(skin.shell().elements()).enumerate();
        let power: f64 =
            power.map(|(node, (force, at))| force * at.area * at.normal.dot(motion(harmonics.direction(node)))).sum();
        assert!((power + (energy(1e-5) - energy(-1e-5)) / 2e-5).abs() < 1e-6, "{power}");
        let sphere = Skin::new(&law, &Shell::from_fn(&harmonics, |n| 2.0 * n), rules, 0.0);
        assert!(max_abs(&sphere.bending_forces()) < 1e-7);
    }
}

#[test]
fn shapes_have_the_reduced_volume_that_they_are_asked_for() {
    for (space, oblate, whole) in
        [(Space::Plane, false, PI), (Space::Full, false, PI / 0.75), (Space::Full, true, PI / 0.75)]
    {
        let shape = Shape::of_reduced_volume(0.8, oblate, space).unwrap();
        let measures = shape.measures();
        assert!((reduced_volume(space, measures.volume, measures.surface) - 0.8).abs() < 1e-9);
        assert!((measures.volume - whole).abs() < 1e-9 && (shape.extent(DVec3::X)[1] < 1.0) == oblate);
    }
}
