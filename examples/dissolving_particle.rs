//! Solute leaves a cylinder in potential flow: the Sherwood number of a fixed curve with a Dirichlet condition.
//!
//! Run with `cargo run --example dissolving_particle`.

use std::f64::consts::PI;

use immerse::diffusion::{Condition, Curve, Problem, Wall};

fn main() -> immerse::Result<()> {
    let (diffusivity, spacing) = (0.1, 1.0 / 32.0);
    // Inside the cylinder any finite velocity will do.
    let flow = |[x, y]: [f64; 2], _: f64| {
        let r4 = (x * x + y * y).max(0.8).powi(2);
        [1.0 - (x * x - y * y) / r4, -2.0 * x * y / r4]
    };
    let (fresh, open) = (Wall::dirichlet(|_, _| 0.0), Wall::neumann(|_, _| 0.0));
    let cylinder = Curve::fixed(|s| [s.cos(), s.sin()]);
    let mut solute = Problem::outside(cylinder, Condition::dirichlet(|_, _| 1.0), diffusivity)
        .velocity(flow)
        .sides([fresh.clone(), open], [fresh.clone(), fresh])
        .start([-3.0, 5.0], [-3.0, 3.0], spacing, |_| 0.0)?;

    for _ in 0..4 {
        (0..100).try_for_each(|_| solute.step(0.4 * spacing))?;
        let sherwood = -solute.markers().iter().map(|marker| marker.slope * marker.length).sum::<f64>() / PI;
        let wake = solute.at([2.0, 0.0]).unwrap_or(f64::NAN);
        println!("t = {:.2}: Sherwood number {sherwood:.3}, concentration in the wake {wake:.3}", solute.time());
    }
    let peclet = 2.0 / diffusivity;
    println!("a thin boundary layer gives {:.3}", (32.0 * peclet / PI.powi(3)).sqrt());
    Ok(())
}
