//! Drops, capsules and vesicles from case files.

use immerse::{Case, ErrorKind, Outcome, Run};

use crate::support::assert_mentions;

const VESICLE: &str = r#"
    fluid.viscosity = 1
    domain = { x = [-2, 2], y = [-2, 2], spacing = 0.125 }
    boundary = { x = "periodic", y = { velocity = ["y", 0] } }
    initial.velocity = ["y", 0]
    time.end = 0.5
    [[body]]
    name = "cell"
    shape = "ellipse"
    reduced_area = 0.9
    radius = 0.7
    membrane = { bending = 0.1, inextensible = true }
"#;

const SPACE: [&str; 7] = [
    "domain={ x = [-2, 2], y = [-2, 2], z = [-2, 2], spacing = 0.2 }",
    "boundary={ x = 'periodic', y = { velocity = ['y', 0, 0] }, z = 'wall' }",
    "initial=",
    "time.end=0.1",
    "body.cell.reduced_area=",
    "body.cell.reduced_volume=0.95",
    "body.cell.shape=ellipsoid",
];

fn run(settings: &[&str]) -> immerse::Result<Outcome> {
    Run::new(&Case::from_text(VESICLE, settings)?).execute()
}

fn last(outcome: &Outcome, quantity: &str) -> f64 {
    outcome.statistic(quantity, "last").unwrap()
}

#[test]
fn several_membranes_and_rigid_bodies_share_a_case() {
    let outcome = run(&[
        "body.cell.center=[-0.8, 0]",
        "body.drop={ shape = 'circle', radius = 0.4, center = [1, 1], membrane = { tension = 1, viscosity_ratio = 3 } }",
        "body.rotor={ shape = 'circle', radius = 0.3, center = [1, -1], motion = { angle = 't' } }",
        "body.post={ shape = 'plate', from = [-1, -1.5], to = [0, -1.5] }",
    ])
    .unwrap();
    assert!(last(&outcome, "cell.length_drift").abs() < 1e-3 && last(&outcome, "drop.area_drift").abs() < 1e-6);
    assert!(last(&outcome, "rotor.slip") < 1e-3 && last(&outcome, "post.slip") < 1e-3);
    assert!(last(&outcome, "drop.x") > 1.3 && last(&outcome, "rotor.torque") < 0.0 && last(&outcome, "post.fx") < 0.0);
    assert!(last(&outcome, "flow.divergence") < 1e-10);
}

#[test]
fn several_membranes_and_a_rigid_body_share_a_case_in_three_dimensions() {
    let more = [
        "body.cell.center=[-0.8, 0, 0]",
        "body.drop={ shape = 'sphere', radius = 0.5, center = [1, 1, 0], membrane = { stiffness = 5, viscosity_ratio = 0.5 } }",
        "body.ball={ shape = 'sphere', radius = 0.4, center = [1, -1, 0] }",
    ];
    let outcome = run(&[&SPACE[..], &more].concat()).unwrap();
    assert!(last(&outcome, "cell.area_drift").abs() < 2e-3 && last(&outcome, "drop.volume_drift").abs() < 1e-3);
    assert!(last(&outcome, "ball.slip") < 1e-8 && last(&outcome, "drop.u") > 0.0);
}

#[test]
fn a_heavy_particle_sinks_and_takes_its_vesicle_along() {
    let particle = "body.core={ shape = 'circle', radius = 0.3, free = { density = 3 } }";
    let outcome = run(&[particle, "boundary.y=wall", "initial=", "fluid.gravity=[0, -10]", "time.end=1"]).unwrap();
    assert!(last(&outcome, "core.v") < last(&outcome, "cell.v") && last(&outcome, "cell.v") < -0.1);
    let excess_weight = 20.0 * std::f64::consts::PI * 0.09;
    assert!((last(&outcome, "core.fy") / excess_weight - 1.0).abs() < 0.05);
}

#[test]
fn density_scales_out_with_the_forces() {
    let heavy = ["fluid.density=1000", "body.cell.membrane.bending=100"];
    for space in [&[][..], &SPACE] {
        let [light, heavy] = [space.to_vec(), [space, &heavy].concat()].map(|settings| run(&settings).unwrap());
        assert!((last(&light, "cell.angle") - last(&heavy, "cell.angle")).abs() < 1e-6);
        assert!((1e3 * last(&light, "cell.tension") / last(&heavy, "cell.tension") - 1.0).abs() < 1e-3);
    }
}

#[test]
fn what_membranes_cannot_do_is_refused_with_a_way_out() {
    for (settings, phrases) in [
        (&["boundary="][..], &["bounded box", "[boundary]"][..]),
        (&["body.cell.membrane.stiffness=1"], &["stiffness", "inextensible"]),
        (&["body.cell.membrane={ rest_length = 1 }"], &["needs a `stiffness`"]),
        (&["body.cell.reduced_area=1.2"], &["reduced_area", "to 1"]),
        (&["body.cell.radius=0.1"], &["under-resolved", "domain.spacing"]),
        (&["body.cell.center=[0, 1.8]"], &["`cell` reaches y", "domain.y"]),
        (&["body.post={ shape = 'circle', radius = 0.5, center = [1, 0] }"], &["intersects body `post`"]),
        (&["method.splitting=segregated", "fluid.equations=steady-stokes"], &["segregated", "leave it out"]),
        (
            &["body.flag={ shape = 'plate', from = [-1, -1.5], to = [0, -1.5], beam = { mass = 1, bending = 1 } }"],
            &["`flag`", "`free`"],
        ),
    ] {
        let error = run(settings).expect_err(settings[0]);
        assert_eq!(error.kind(), ErrorKind::Input, "{error}");
        assert_mentions(&error.to_string(), phrases);
    }
}

#[test]
fn a_membrane_that_is_drawn_out_too_thin_stops_the_run() {
    let error = run(&["body.cell.membrane={}", "time.end=40"]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Failed);
    assert!(["is under-resolved", "intersects itself"].iter().any(|it| error.to_string().contains(it)), "{error}");
}
