//! Whether the uncertainty that `immerse converge` states is honest, on flows whose answers are known.

use std::f64::consts::PI;

use anyhow::{Context, Result};
use immerse::{Convergence, Refinement};

use crate::flows;
use crate::study::{Band, Curves, Findings, Reference, Study, Tier};

/// The studies of this subject.
pub const STUDIES: &[Study] = &[Study {
    id: "uncertainty/coverage",
    papers: &[],
    tier: Tier::Quick,
    claim: "The stated uncertainty covers the true error in at least 19 of 20 cases, and in the median is at most \
            five times that error.",
    method: "Twenty cases with exact answers, each refined as `immerse converge` does by default: three runs, with \
             spacing and step halved. Ten are smooth flows, and ten have bodies that make the error first order. The \
             coarsest grids have 8 to 40 cells along a side.",
    measure: coverage,
}];

/// A case, and the exact value of one of its results.
struct Trial {
    name: &'static str,
    text: &'static str,
    settings: &'static [&'static str],
    quantity: &'static str,
    statistic: &'static str,
    exact: f64,
}

fn last(
    name: &'static str,
    text: &'static str,
    settings: &'static [&'static str],
    quantity: &'static str,
    exact: f64,
) -> Trial {
    Trial { name, text, settings, quantity, statistic: "last", exact }
}

/// A Lamb-Oseen vortex, whose core has the squared radius 0.16 + 4νt: 0.2 at the end.
const OSEEN: &str = "
    fluid.viscosity = 0.02
    domain = { x = [-2, 2], y = [-2, 2], spacing = 0.125, levels = 4 }
    initial.vorticity = 'exp(-r^2/0.16) / (0.16*pi)'
    time.end = 0.5
    probe = [{ name = 'a', at = [0.5, 0] }]
";

/// A Taylor-Green vortex, carried along x at the speed `U`.
const TAYLOR_GREEN: &str = "
    parameters.U = 0
    fluid.viscosity = 0.1
    domain = { x = [0, '2*pi'], y = [0, '2*pi'], spacing = 'pi/8' }
    boundary = { x = 'periodic', y = 'periodic' }
    initial.velocity = ['U + sin(x)*cos(y)', '-cos(x)*sin(y)']
    time.end = 1
    probe = [{ name = 'a', at = ['pi/4', 'pi/8'] }]
";

const MANUFACTURED: &str = "
    fluid.viscosity = 0.05
    domain = { x = [0, 1], y = [0, 1], spacing = '1/16' }
    boundary = { x = 'exact', y = 'exact' }
    exact.velocity = ['cos(t) * sin(pi*x)^2 * sin(2*pi*y)', '-cos(t) * sin(2*pi*x) * sin(pi*y)^2']
    exact.pressure = 'sin(t + 1) * cos(pi*x) * cos(pi*y)'
    exact.manufacture = true
    time.end = 0.5
    probe = [{ name = 'a', at = [0.25, 0.375] }]
";

/// Kovasznay's steady wake at Re 40.
const KOVASZNAY: &str = "
    parameters.k = '20 - sqrt(400 + 4*pi^2)'
    fluid.viscosity = 0.025
    domain = { x = [-0.5, 1], y = [-0.5, 0.5], spacing = '1/12' }
    boundary = { x = 'exact', y = 'periodic' }
    exact.velocity = ['1 - exp(k*x)*cos(2*pi*y)', 'k/(2*pi) * exp(k*x)*sin(2*pi*y)']
    time.end = 1
    probe = [{ name = 'a', at = [0.25, 0] }]
";

/// A decaying Arnold-Beltrami-Childress flow.
const BELTRAMI: &str = "
    fluid.viscosity = 0.2
    domain = { x = [0, '2*pi'], y = [0, '2*pi'], z = [0, '2*pi'], spacing = 'pi/4' }
    boundary = { x = 'periodic', y = 'periodic', z = 'periodic' }
    initial.velocity = ['sin(z) + cos(y)', 'sin(x) + cos(z)', 'sin(y) + cos(x)']
    time.end = 0.5
    probe = [{ name = 'a', at = [0, 0, 'pi/2'] }]
";

/// Couette flow between a cylinder of radius `a` that turns at unit rate and a fixed one of unit radius.
const COUETTE: &str = "
    parameters = { a = 0.5, B = 'a^2/(1 - a^2)' }
    fluid.viscosity = 0.5
    domain = { x = [-1.5, 1.5], y = [-1.5, 1.5], spacing = 0.1 }
    boundary = { x = 'periodic', y = 'periodic' }
    initial.velocity = ['-y * if(r < a, 1, if(r < 1, B*(1/r^2 - 1), 0))', 'x * if(r < a, 1, if(r < 1, B*(1/r^2 - 1), 0))']
    time = { end = 0.6, step = 0.02 }
    body = [
        { name = 'inner', shape = 'circle', radius = 'a', motion = { angle = 't' } },
        { name = 'outer', shape = 'circle', radius = 1, container = true },
    ]
    probe = [{ name = 'a', at = [0.7, 0] }]
";

/// Stokes flow past a cylinder, with the stream function y (2 ln(r/a) − 1 + a²/r²) and the drag 8πμ.
const STOKES_CYLINDER: &str = "
    parameters.a = 0.4
    fluid = { viscosity = 1, equations = 'stokes' }
    domain = { x = [-1.5, 1.5], y = [-1.5, 1.5], spacing = 0.1 }
    boundary = { x = 'exact', y = 'exact' }
    exact.velocity = [
        'if(r > a, 2*log(r/a) - 1 + a^2/r^2 + 2*y^2*(1/r^2 - a^2/r^4), 0)',
        'if(r > a, -2*x*y*(1/r^2 - a^2/r^4), 0)',
    ]
    time = { end = 0.6, step = 0.02 }
    body = [{ name = 'body', shape = 'circle', radius = 'a' }]
    probe = [{ name = 'a', at = [0, 1] }]
";

/// Stokes flow past a sphere of radius ½, whose drag is 3πμ.
const STOKES_SPHERE: &str = "
    fluid = { viscosity = 1, equations = 'stokes' }
    domain = { x = [-1.5, 1.5], r = [0, 1.5], spacing = 0.1 }
    boundary = { x = 'exact', r = 'exact' }
    exact.velocity = [
        'if(x^2 + r^2 > 1/4, 1 - 3/8*(2*x^2 + r^2)/(x^2 + r^2)^1.5 - (r^2 - 2*x^2)/(x^2 + r^2)^2.5/32, 0)',
        'if(x^2 + r^2 > 1/4, x*r*(3/32/(x^2 + r^2)^2.5 - 3/8/(x^2 + r^2)^1.5), 0)',
    ]
    time = { end = 0.6, step = 0.02 }
    body = [{ name = 'body', shape = 'sphere', radius = 0.5 }]
";

/// A cylinder in unbounded fluid, for small oscillations of unit frequency.
const CYLINDER: &str = "
    fluid.viscosity = 0.05
    domain = { x = [-1, 1], y = [-1, 1], spacing = 0.1, levels = 5 }
    time = { end = 4, step = 0.025 }
    body = [{ name = 'body', shape = 'circle', radius = 0.5 }]
";

fn smooth_trials() -> Vec<Trial> {
    let (decay, x, y) = ((-0.2_f64).exp(), PI / 4.0, PI / 8.0);
    let vorticity = |r: f64| (-r * r / 0.2).exp() / (0.2 * PI);
    let kovasznay = 20.0 - (400.0 + 4.0 * PI * PI).sqrt();
    vec![
        last("Oseen vortex, swirl", OSEEN, &[], "a.v", (1.0 - (-0.25_f64 / 0.2).exp()) / PI),
        last("Oseen vortex in a stream, peak", OSEEN, &["fluid.freestream=[1, 0]"], "a.vorticity", vorticity(0.0)),
        last("Oseen vortex, between the nodes", OSEEN, &["probe.a.at=[0.21, 0.2]"], "a.vorticity", vorticity(0.29)),
        last("Taylor-Green vortex, energy", TAYLOR_GREEN, &[], "flow.energy", (PI * decay).powi(2)),
        last(
            "Taylor-Green vortex, pressure",
            TAYLOR_GREEN,
            &[],
            "a.p",
            ((2.0 * x).cos() + (2.0 * y).cos()) / 4.0 * decay * decay,
        ),
        last(
            "Taylor-Green vortex in a stream",
            TAYLOR_GREEN,
            &["parameters.U=2"],
            "a.v",
            -(x - 2.0).cos() * y.sin() * decay,
        ),
        last("Manufactured flow, velocity", MANUFACTURED, &[], "a.u", 0.5_f64.cos() * 0.5 * (0.75 * PI).sin()),
        last(
            "Manufactured flow, pressure",
            MANUFACTURED,
            &["fluid.viscosity=0.005"],
            "a.p",
            1.5_f64.sin() * x.cos() * (3.0 * y).cos(),
        ),
        last("Kovasznay flow", KOVASZNAY, &[], "a.u", 1.0 - (0.25 * kovasznay).exp()),
        last("Beltrami flow in 3D", BELTRAMI, &[], "a.u", 2.0 * (-0.1_f64).exp()),
    ]
}

fn trials_with_bodies() -> Vec<Trial> {
    let couette = |a: f64| a * a / (1.0 - a * a);
    let amplitude = |trial: Trial| Trial { statistic: "amplitude", ..trial };
    let twisting = &["fluid.viscosity=0.2", "body.body.motion.angle=0.1*(1 - cos(2*pi*t))"];
    // Stokes's solutions, with z = a √(iω/ν) and C = 1 + 4 K₁(z) / (z K₀(z)): the force is π a² |C| times the body's
    // acceleration or π a² |C + 1| times the stream's, and the torque is 2π μ a² |z K₂(z) / K₁(z)| times the rate of turn.
    vec![
        last("Couette flow, inner torque", COUETTE, &[], "inner.torque", -2.0 * PI * couette(0.5)),
        last("Couette flow, outer torque", COUETTE, &["parameters.a=0.37"], "outer.torque", 2.0 * PI * couette(0.37)),
        last("Couette flow, velocity", COUETTE, &["parameters.a=0.3"], "a.v", couette(0.3) * (1.0 / 0.7 - 0.7)),
        last("Cylinder in Stokes flow, drag", STOKES_CYLINDER, &[], "body.fx", 8.0 * PI),
        last("Thin cylinder in Stokes flow, drag", STOKES_CYLINDER, &["parameters.a=0.23"], "body.fx", 8.0 * PI),
        last(
            "Cylinder in Stokes flow, velocity",
            STOKES_CYLINDER,
            &["parameters.a=0.5"],
            "a.u",
            2.0 * 2_f64.ln() + 0.75,
        ),
        last("Sphere in Stokes flow, drag", STOKES_SPHERE, &[], "body.fx", 3.0 * PI),
        amplitude(last(
            "Oscillating cylinder",
            CYLINDER,
            &["body.body.motion.x=0.01*(1 - cos(2*pi*t))"],
            "body.fx",
            0.49894,
        )),
        amplitude(last(
            "Cylinder in waves",
            CYLINDER,
            &["fluid.freestream=['0.01*sin(2*pi*t)', 0]"],
            "body.fx",
            0.126795,
        )),
        amplitude(last("Twisting cylinder", CYLINDER, twisting, "body.torque", 0.80004)),
    ]
}

impl Trial {
    fn study(&self) -> Result<Convergence> {
        let refined = Refinement::new(&flows::case(self.text, self.settings)?).execute()?.context("it was stopped")?;
        Ok(refined.statistic(self.quantity, self.statistic)?.clone())
    }
}

fn coverage(findings: &mut Findings) -> Result<()> {
    let (mut ratios, mut curves) = (Vec::new(), Vec::new());
    for (group, trials) in [("smooth", smooth_trials()), ("with bodies", trials_with_bodies())] {
        let mut points = Vec::new();
        for trial in trials {
            let study = trial.study().context(trial.name)?;
            let (error, uncertainty) = ((study.value() - trial.exact).abs(), study.uncertainty());
            let order = study.order().map_or(String::new(), |order| format!(" at order {order:.2}"));
            let (name, verdict) = (trial.name, study.verdict());
            ratios.push(uncertainty / error);
            points.push((ratios.len() as f64, uncertainty / error));
            findings.remark(format!(
                "{}. {name}: error {error:.2e}, uncertainty {uncertainty:.2e}, {verdict}{order}.",
                ratios.len()
            ));
        }
        curves.push((group.to_owned(), points));
    }
    let covered = ratios.iter().filter(|&&ratio| ratio >= 1.0).count();
    ratios.sort_by(f64::total_cmp);
    findings.check("cases covered, of 20", covered as f64, Band::Above(19.0), Reference::Exact);
    findings.check("median of uncertainty / error", (ratios[9] + ratios[10]) / 2.0, Band::Below(5.0), Reference::Exact);
    findings.plot(Curves {
        title: "The stated uncertainty over the true error. From 1 up the error is covered.".into(),
        labels: ["case", "uncertainty / error"],
        logarithmic: [false, true],
        curves,
    });
    Ok(())
}
