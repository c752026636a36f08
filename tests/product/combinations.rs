//! The table in `docs/methods.md` says which domains, methods and behaviours combine.

use immerse::{Case, ErrorKind, Result, Simulation};

const TABLE: &str = include_str!("../../docs/methods.md");

const METHODS: [&str; 4] = ["nullspace", "lgf", "projection", "interface"];

/// Each domain's name, its keys, and its boundary.
const DOMAINS: [(&str, &str, &str); 10] = [
    ("2D unbounded", "y = [-1, 1]", ""),
    ("2D with levels", "y = [-1, 1], levels = 2", ""),
    ("3D unbounded", "y = [-1, 1], z = [-1, 1]", ""),
    ("3D with levels", "y = [-1, 1], z = [-1, 1], levels = 2", ""),
    ("periodic span", "y = [-1, 1], z = [0, 1], modes = 4", "z = 'periodic'"),
    ("axisymmetric unbounded", "r = [0, 1], levels = 2", ""),
    ("2D box", "y = [-1, 1]", "x = 'wall', y = 'wall'"),
    ("2D graded box", "y = [-2, 2], uniform.y = [-1, 1], stretch = 1.3", "x = 'wall', y = 'wall'"),
    ("3D box", "y = [-1, 1], z = [-1, 1]", "x = 'wall', y = 'wall', z = 'wall'"),
    ("axisymmetric box", "r = [0, 1]", "x = 'wall', r = 'wall'"),
];

/// The bodies of the table's columns, `solid` or plane. Points end in `z`, where the domain has that axis.
fn bodies(solid: bool, z: &str) -> [String; 6] {
    let ball = if solid { "sphere" } else { "circle" };
    let ball = |behaviour: &str| format!("shape = '{ball}', radius = 0.4{behaviour}");
    let plate = if solid { "size = [0.8, 0.8]" } else { "from = [-0.4, 0.1], to = [0.4, 0.3]" };
    [
        ball(""),
        ball(", motion.x = '0.1*t'"),
        ball(", free.density = 2"),
        ball(&format!(", hinge = {{ at = [0, 0.1{z}], inertia = 1, stiffness = 1 }}")),
        format!("shape = 'plate', {plate}, beam = {{ mass = 1, bending = 0.1, support = 'clamped' }}"),
        ball(", membrane.tension = 0.1"),
    ]
}

fn two_steps(text: &str) -> Result<f64> {
    let mut flow = Simulation::new(&Case::from_text(text, &[])?)?;
    flow.step()?;
    flow.step()?;
    flow.quantity("flow.energy")
}

#[test]
fn each_combination_runs_or_is_refused_as_the_table_says() {
    let mut wrong = Vec::new();
    for ((domain, keys, boundary), method) in DOMAINS.into_iter().flat_map(|it| METHODS.map(|method| (it, method))) {
        let row = TABLE.lines().find_map(|line| line.strip_prefix(&format!("| {domain} | `{method}` |")));
        let mut claims = row.unwrap_or_default().split('|').map(|cell| cell.trim() == "yes");
        let solid = domain.starts_with("3D");
        let z = if keys.contains("z =") { ", 0" } else { "" };
        for body in bodies(solid, z) {
            let text = format!(
                "fluid = {{ viscosity = 0.1, gravity = [-1, 0{z}] }}
                 domain = {{ x = [-1, 1], {keys}, spacing = 0.125 }}
                 boundary = {{ {boundary} }}
                 time = {{ end = 0.02, step = 0.01 }}
                 method.name = '{method}'
                 body = [{{ name = 'body', {body} }}]"
            );
            match (claims.next().unwrap_or(false), two_steps(&text)) {
                (true, Ok(energy)) if energy.is_finite() => {}
                (false, Err(error)) if error.kind() == ErrorKind::Input => {}
                (_, outcome) => wrong.push(format!("{domain}, {method}, {body}: {outcome:?}")),
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
