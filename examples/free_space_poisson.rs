//! Solves −∇²u = f in unbounded space: on a box, then on two blocks far apart.
//!
//! Run with `cargo run --example free_space_poisson`.

use immerse::green::Green;
use immerse::poisson::{Blocks, Convolution};

fn main() -> immerse::Result<()> {
    // The exact solution is u = exp(−r²), on the cube from −5 to 5.
    for points in [32, 64] {
        let h = 10.0 / points as f64;
        let squared_radius = |index: [i64; 3]| index.iter().map(|&i| (h * i as f64 - 5.0).powi(2)).sum();
        let r2: Vec<f64> = Blocks::single([points; 3]).positions().map(squared_radius).collect();
        let source: Vec<f64> = r2.iter().map(|r2| h * h * (6.0 - 4.0 * r2) * (-r2).exp()).collect();

        let u = Convolution::in_box(Green::space(), [points; 3])?.apply(&source)?;

        let error = u.iter().zip(&r2).map(|(u, r2)| (u - (-r2).exp()).abs()).fold(0.0, f64::max);
        println!("{points}^3 points: largest error {error:.2e}");
    }

    // The box around these two blocks holds 1e12 points. The cost follows the 8192 that are in them.
    let blocks = Blocks::new([16; 3], [[0, 0, 0], [10_000, 10_000, 10_000]]);
    let mut convolution = Convolution::between(Green::space(), &blocks, &blocks, 1e-7)?;
    let mut source = vec![0.0; blocks.points()];
    source[0] = 1.0;
    let u = convolution.apply(&source)?;
    println!("{:?}: {:.9e} in the far block", convolution.method(), u[4096]);
    println!("the Green's function there is {:.9e}", Green::space().at([10_000; 3]));
    Ok(())
}
