//! Cases run from a researcher's own program.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use immerse::{Case, Run, Simulation, Status};

use crate::support::CYLINDER;

const VORTEX: &str = "
    fluid = { viscosity = 0.02, density = 3 }
    domain = { x = [-2, 2], y = [-2, 2], spacing = 0.0625, levels = 2 }
    time = { end = 0.5, step = 0.025 }
";

#[test]
fn looking_at_a_flow_does_not_change_it() {
    let case = Case::from_text(CYLINDER, &[]).unwrap();
    let (outcome, mut flow) = (Run::new(&case).execute().unwrap(), Simulation::new(&case).unwrap());
    for (t, drag) in outcome.series("cylinder.cd").unwrap() {
        flow.step().unwrap();
        assert_eq!(flow.pressure([1.0, 0.25, 0.0]).unwrap(), flow.quantity("wake.p").unwrap());
        assert_eq!((flow.time(), flow.quantity("cylinder.cd").unwrap()), (t, drag));
    }
    assert_eq!(flow.velocity([1.0, 0.25, 0.0])[1], outcome.statistic("wake.v", "last").unwrap());
    assert_eq!(flow.vorticity([1.0, 0.25, 0.0])[2], outcome.statistic("wake.vorticity", "last").unwrap());
}

#[test]
fn a_force_from_the_program_acts_like_one_from_the_case() {
    let forced = Case::from_text(VORTEX, &["fluid.force=['t*exp(-8*r^2)',0]"]).unwrap();
    let mut flows = [forced, Case::from_text(VORTEX, &[]).unwrap()].map(|case| Simulation::new(&case).unwrap());
    flows[1].set_force(|[x, y, _], t| [t * (-8.0 * (x * x + y * y)).exp(), 0.0, 0.0]);
    let [from_case, from_program] = flows.map(|mut flow| {
        (0..10).for_each(|_| flow.step().unwrap());
        flow.velocity([0.0; 3])[0]
    });
    assert!(from_case > 0.01 && (from_case - from_program).abs() < 1e-12);
}

#[test]
fn a_watcher_can_interrupt() {
    let case = Case::from_text(CYLINDER, &[]).unwrap();
    let stop = |flow: &Simulation| if flow.steps() == 7 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let outcome = Run::new(&case).watch(stop).execute().unwrap();
    assert_eq!((outcome.status(), outcome.steps(), outcome.passed()), (Status::Interrupted, 7, false));
}

#[test]
fn coefficients_follow_the_stream_and_the_reference() {
    let loads = |overrides: &[&str]| {
        let outcome = Run::new(&Case::from_text(CYLINDER, overrides).unwrap()).execute().unwrap();
        ["fx", "fy", "cd", "cl"].map(|name| outcome.statistic(&format!("cylinder.{name}"), "last").unwrap_or(f64::NAN))
    };
    let [fx, fy, cd, cl] = loads(&["fluid.freestream=[0.6,0.8]", "fluid.density=4", "output.reference.length=0.25"]);
    assert!((cd - 2.0 * (0.6 * fx + 0.8 * fy)).abs() < 1e-12 && (cl - 2.0 * (0.6 * fy - 0.8 * fx)).abs() < 1e-12);
    for stream in ["0.5*tanh(t)", "0.5+0.1*sin(2*pi*t)", "0.5*sin(t)"] {
        let [fx, _, cd, _] = loads(&[&format!("fluid.freestream=['{stream}',0]")]);
        assert!((cd - 8.0 * fx).abs() < 1e-12, "{stream}");
    }
    assert!(loads(&["fluid.freestream="])[2].is_nan());
}

/// ψ = exp(−4r²) has energy ρπ/2 and enstrophy 8π.
#[test]
fn a_manufactured_vortex_keeps_its_energy_and_converges_at_second_order() {
    let exact = "exact={velocity=['-8*y*exp(-4*r^2)','8*x*exp(-4*r^2)'],pressure='x*exp(-4*r^2)',manufacture=true}";
    let [coarse, fine] = [["domain.spacing=1/8", "time.step=0.02"], ["domain.spacing=1/16", "time.step=0.01"]]
        .map(|[spacing, step]| Run::new(&Case::from_text(VORTEX, &[exact, spacing, step]).unwrap()).execute().unwrap());
    for error in ["error.velocity.max", "error.velocity.rms", "error.pressure.max"] {
        let order = (coarse.statistic(error, "last").unwrap() / fine.statistic(error, "last").unwrap()).log2();
        assert!((1.7..2.4).contains(&order), "{error}: order {order}");
    }
    for (quantity, exact) in [("flow.energy", 1.5 * PI), ("flow.enstrophy", 8.0 * PI)] {
        assert!((fine.statistic(quantity, "last").unwrap() / exact - 1.0).abs() < 0.02, "{quantity}");
    }
}
