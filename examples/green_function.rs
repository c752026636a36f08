//! Lattice Green's functions: single values, a table, and two things that they measure.
//!
//! Run with `cargo run --example green_function`.

use immerse::green::{Green, return_probability};

fn main() -> immerse::Result<()> {
    println!("3D, at the origin: {}", Green::space().at([0, 0, 0]));

    // On an endless square grid of 1-ohm resistors the resistance between two nodes is −2B.
    println!("resistance across a knight's move: {} ohm", -2.0 * Green::plane().at([2, 1]));

    let screened = Green::plane().screened(0.3)?.anisotropic(0.5)?;
    let table = screened.table([100, 100])?;
    println!("screened and anisotropic, at (3, -2): {}", table.at([3, -2]));

    let probability = return_probability([5, 5], [0.198, 0.297])?;
    println!("a walk from (5, 5) that ends with 1% chance a step reaches the origin with probability {probability}");
    Ok(())
}
