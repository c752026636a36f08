//! Sparse sets of blocks for the studies and benchmarks of free-space convolution. `side` is a block's, in points;
//! all other lengths are in blocks.

use immerse::poisson::Blocks;

/// The blocks of a cube `count` a side whose index passes `keep`.
fn select<const D: usize>(side: usize, count: usize, keep: impl Fn([f64; D]) -> bool) -> Blocks {
    let cube = Blocks::single([count; D]);
    let kept = cube.positions::<D>().filter(|index| keep(index.map(|i| i as f64)));
    Blocks::new([side; D], kept.map(|index| index.map(|i| i * side as i64)))
}

/// A full cube, or square, `count` a side.
pub fn cube<const D: usize>(side: usize, count: usize) -> Blocks {
    select::<D>(side, count, |_| true)
}

/// A shell, or in 2D an annulus, whose thickness is a tenth of its diameter and a little more, so that it is closed.
pub fn shell<const D: usize>(side: usize, diameter: usize) -> Blocks {
    let radius = 0.5 * diameter as f64;
    select::<D>(side, diameter, |index| {
        let distance = index.iter().map(|i| (i + 0.5 - radius).powi(2)).sum::<f64>().sqrt();
        (0.8 * radius - 0.25..=radius).contains(&distance)
    })
}

/// Two cubes `count` a side, the second one `distance` further along every axis.
pub fn clusters<const D: usize>(side: usize, count: usize, distance: usize) -> Blocks {
    let in_cube = |index: [f64; D], low: usize| index.iter().all(|&i| (low..low + count).contains(&(i as usize)));
    select::<D>(side, distance + count, |index| in_cube(index, 0) || in_cube(index, distance))
}

/// A torus about the z axis, with these radii of its centre line and of its core.
pub fn ring(side: usize, radius: f64, core: f64) -> Blocks {
    let centre = (radius + core).ceil();
    select::<3>(side, 2 * centre as usize, |index| {
        let [x, y, z] = [index[0] + 0.5 - centre, index[1] + 0.5 - centre, index[2] + 0.5 - core.ceil()];
        (x.hypot(y) - radius).hypot(z) <= core
    })
}
