//! Expressions mean what mathematics says, and so do the forces derived from them.

use glam::DVec3;
use immerse::Case;
use immerse::internals::case::expression::{Expression, Mistake, Variable};
use immerse::internals::case::setup;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn parse(text: &str) -> Result<Expression, Mistake> {
    Expression::parse(text, &|name| match name {
        "x" => Ok(Expression::variable(Variable::X)),
        "y" => Ok(Expression::variable(Variable::Y)),
        "t" => Ok(Expression::variable(Variable::T)),
        "r" => Ok(Expression::distance(2)),
        _ => Err("unknown".into()),
    })
}

#[test]
fn precedence_is_that_of_mathematics() {
    let values = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-x", 0.125),
        ("1/2", 0.5),
        ("1e-3 + .5E+1", 5.001),
        ("12/x/2 - 1 - 1", 0.0),
        ("(-x)^3", -27.0),
        ("180*deg - pi", 0.0),
        ("1 + 1 < x", 1.0),
        ("4 < x < 5", 0.0),
        ("x >= 3 || x > 4 && x != 3", 1.0),
        ("if(x == 3, 1, log(-1))", 1.0),
        ("max(1, x, 2) - min(x, 4) + mod(-1, x)", 2.0),
        ("erf(x) + erfc(x)", 1.0),
    ];
    for (text, value) in values {
        assert!((parse(text).unwrap().at(DVec3::X * 3.0, 0.0) - value).abs() < 1e-14, "{text}");
    }
}

#[test]
fn mistakes_are_located() {
    for (text, at) in
        [("", 0), ("2x", 1), ("1 +", 3), ("(1", 2), ("1)", 1), ("1,5", 1), ("x*sin(1, 2)", 2), ("1.2.3", 0)]
    {
        assert_eq!(parse(text).unwrap_err().at, at, "{text}");
    }
}

#[test]
fn even_powers_of_the_radius_are_smooth_at_the_origin() {
    let curvature = parse("exp(-r^2) + r^4").unwrap().derivative(Variable::X).derivative(Variable::X);
    assert_eq!(curvature.at(DVec3::ZERO, 0.0), -2.0);
}

#[test]
fn a_long_sum_needs_no_deep_stack() {
    assert_eq!(parse(&"+x".repeat(40_000)).unwrap().derivative(Variable::X).as_constant(), Some(40_000.0));
}

/// u = (t r² + 2 x², −2 x r) and p = 6 x r about an axis, with ν = 1/2 and ρ = 2, worked by hand.
#[test]
fn the_manufactured_force_has_the_terms_of_its_equations() {
    let text = "
        fluid = { viscosity = 0.5, density = 2 }
        domain = { x = [0, 1], r = [0, 1], spacing = 0.1 }
        exact = { velocity = ['t*r^2 + 2*x^2', '-2*x*r'], pressure = '6*x*r', manufacture = true }
        time.end = 1
    ";
    for (x, r, t) in [(0.3, 0.7, 1.5), (0.3, 0.0, 1.5)] {
        let (u, v) = (t * r * r + 2.0 * x * x, -2.0 * x * r);
        let steady = DVec3::new(3.0 * r - 0.5 * (4.0 + 4.0 * t), 3.0 * x, 0.0);
        let stokes = steady + DVec3::X * r * r;
        let full = stokes + DVec3::new(4.0 * x * u + 2.0 * t * r * v, -2.0 * r * u - 2.0 * x * v, 0.0);
        for (equations, expected) in [("steady-stokes", steady), ("stokes", stokes), ("navier-stokes", full)] {
            let case = Case::from_text(text, &[&format!("fluid.equations={equations}")]).unwrap();
            let force = setup(&case).problem.fluid.force.at(DVec3::new(x, r, 0.0), t);
            assert!(force.distance(expected) < 1e-13, "{equations} at r = {r}: {force}");
        }
    }
}

/// Random formulas that are smooth and of moderate size, and use every function that has a slope.
fn smooth_formula() -> impl Strategy<Value = String> {
    let forms = [
        "(A + B)",
        "(A - B)",
        "A*B",
        "A/(2 + sin(B))",
        "(2 + cos(A))^tanh(B)",
        "(2 + sin(A))^-3",
        "(-A^2)",
        "exp(atan(A))",
        "log(1 + A^2)",
        "log10(cosh(erf(A)))",
        "sqrt(1 + A^2)",
        "tan(erfc(A)/2)",
        "asin(sin(A)/2)*acos(cos(B)/2)",
        "sinh(atan2(A, 2 + sin(B)))",
        "abs(sin(A) - 2)",
        "if(y < 5, A, B)",
        "max(sin(A), cos(B) - 3)",
    ];
    prop::sample::select(vec!["x", "y", "t", "0", "1", "0.7"]).prop_map(String::from).prop_recursive(
        3,
        12,
        2,
        move |inner| {
            (prop::sample::select(forms.to_vec()), inner.clone(), inner)
                .prop_map(|(form, a, b)| form.replace('A', &format!("({a})")).replace('B', &format!("({b})")))
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn derivatives_match_differences(text in smooth_formula(), x in -1.0..1.0, y in -1.0..1.0, t in 0.0..1.0) {
        let (expression, point, h) = (parse(&text).unwrap(), DVec3::new(x, y, 0.0), 1e-6);
        for (variable, dx, dt) in [(Variable::X, h, 0.0), (Variable::T, 0.0, h)] {
            let rise = expression.at(point + DVec3::X * dx, t + dt) - expression.at(point - DVec3::X * dx, t - dt);
            let slope = expression.derivative(variable).at(point, t);
            prop_assert!((slope - rise / (2.0 * h)).abs() < 1e-6 * (1.0 + slope.abs()), "{slope}");
        }
    }

    #[test]
    fn a_row_has_the_bits_of_its_points(text in smooth_formula(), xs in prop::collection::vec(-1.0..1.0, 0..80)) {
        let (formula, mut row) = (parse(&text).unwrap().formula(), vec![0.0; xs.len()]);
        formula.along_x(&xs, 0.3, 0.0, 0.6, &mut row);
        prop_assert_eq!(row, xs.iter().map(|&x| formula.at(DVec3::new(x, 0.3, 0.0), 0.6)).collect::<Vec<_>>());
    }

    #[test]
    fn any_text_is_read_or_refused_at_a_character(text in "([-+*/^(),.<=!&| 019exπ−é]|sin\\(|if\\(|min\\(){0,12}") {
        match parse(&text) {
            Ok(expression) => drop(expression.signal()),
            Err(mistake) => prop_assert!(text.is_char_boundary(mistake.at)),
        }
    }
}
