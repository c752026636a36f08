//! The fast multipole method of Liska and Colonius (2014).

use immerse::green::Green;
use immerse::internals::elliptic::multipole::interpolation::{STENCIL, weights};
use immerse::internals::elliptic::multipole::node_counts;
use immerse::internals::numerics::vector::{max_abs, max_difference};
use immerse::poisson::{Blocks, Convolution, Method};

use crate::block_sets::{clusters, cube, shell};
use crate::noise::noise;
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Findings, Ladder, Study, Tier};

/// The studies of this subject.
pub const STUDIES: &[Study] = &[
    Study {
        id: "multipole/nodes",
        papers: &["liska2014"],
        tier: Tier::Quick,
        claim: "The multipole error falls as a high power of the interpolation nodes, on a cube, a shell and two clusters.",
        method: "Section 4.1: u is random, and zero on the outer layer of the set; f = -Lu. Sets are 10 of the paper's \
                 blocks a side, or more, so two levels or more are compressed. Here n_I is 7 to 13, where the degree \
                 still rises with n_I and the slope is steeper than 8. The bound is five times the error that an \
                 independent program gave with one compressed level.",
        measure: |findings| against_nodes(findings, &[7, 9, 11, 13], 8.0..=14.0, 5.0 * 1.9e-8),
    },
    Study {
        id: "multipole/many-nodes",
        papers: &["liska2014"],
        tier: Tier::Full,
        claim: "With ten-point interpolation the multipole error falls as about n_I^-10.7.",
        method: "Figure 1, as in multipole/nodes, for n_I from 11 to 21; the paper goes on to 28.",
        measure: |findings| against_nodes(findings, &[11, 13, 17, 21], 9.2..=12.2, 5.0 * 1.3e-10),
    },
    Study {
        id: "multipole/tolerance",
        papers: &["liska2014", "hou2024span"],
        tier: Tier::Quick,
        claim: "The nodes chosen for a tolerance meet it, for 2D and 3D kernels, with screening and anisotropy.",
        method: "The largest difference from the dense solve over the largest value, for random sources with and \
                 without a mean, and for a single spike at the corner of a leaf. 2D sets are 12 leaves a side. 3D \
                 sets are 5 leaves a side, or a row of 5 for the largest leaves.",
        measure: tolerance,
    },
];

/// A random field that vanishes on the outer layer of `blocks`, and minus its Laplacian.
fn manufactured(blocks: &Blocks) -> (Vec<f64>, Vec<f64>) {
    let side = blocks.positions::<3>().flatten().max().unwrap_or(0) as usize + 3;
    let place = |[i, j, k]: [i64; 3]| ((k + 1) as usize * side + (j + 1) as usize) * side + (i + 1) as usize;
    let places: Vec<usize> = blocks.positions().map(place).collect();
    let neighbours = |at: usize| [1, side, side * side].into_iter().flat_map(move |step| [at - step, at + step]);
    let (mut inside, mut u) = (vec![false; side.pow(3)], vec![0.0; side.pow(3)]);
    places.iter().for_each(|&at| inside[at] = true);
    for (&at, value) in places.iter().zip(noise(places.len(), 3)) {
        u[at] = if neighbours(at).all(|other| inside[other]) { value } else { 0.0 };
    }
    places.iter().map(|&at| (u[at], neighbours(at).map(|other| u[at] - u[other]).sum::<f64>())).unzip()
}

fn against_nodes(
    findings: &mut Findings,
    nodes: &[usize],
    order: std::ops::RangeInclusive<f64>,
    finest_below: f64,
) -> anyhow::Result<()> {
    type Set = fn(usize) -> Blocks;
    let sets: [(&str, Set); 3] = [
        ("cube", |n| cube::<3>(n, 10)),
        ("shell", |n| shell::<3>(n, 12)),
        ("two clusters", |n| clusters::<3>(n, 5, 9)),
    ];
    for (name, set) in sets {
        let mut rungs = Vec::new();
        for &nodes in nodes {
            let blocks = set(nodes - 1);
            let (exact, source) = manufactured(&blocks);
            let field = Convolution::with_method(Green::space(), &blocks, &blocks, Method::Multipole { nodes })?
                .apply(&source)?;
            rungs.push((1.0 / nodes as f64, max_difference(&field, &exact) / max_abs(&exact)));
        }
        let name = format!("max error, {name}");
        findings.ladder(Ladder { name, against: "1/n_I", rungs, order: order.clone(), finest_below, reference: Exact });
    }
    let lebesgue = |x: f64| weights(STENCIL, x).iter().map(|weight| weight.abs()).sum::<f64>();
    let constant = (0..1000).map(|step| lebesgue(f64::from(step) / 1000.0)).fold(0.0, f64::max);
    findings.check("round-off bound Λ³ε", constant.powi(3) * f64::EPSILON, Band::Percent(1.25e-12, 2.0), Published);
    Ok(())
}

fn tolerance(findings: &mut Findings) -> anyhow::Result<()> {
    let (plane, space) = (Green::plane(), Green::space());
    let all = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11];
    let kernels = [
        ("2D", plane, &all[..]),
        ("2D, c = 0.02", plane.screened(0.02)?, &all[..]),
        ("2D, c = 0.3", plane.screened(0.3)?, &all[..]),
        ("2D, α = 4", plane.anisotropic(4.0)?, &[1e-4, 1e-7, 1e-10][..]),
        ("3D", space, &all[..]),
        ("3D, c = 0.05, α = 0.7", space.screened(0.05)?.anisotropic(0.7)?, &[1e-5][..]),
    ];
    for (name, green, tolerances) in kernels {
        let mut ratios = Vec::new();
        for &tolerance in tolerances {
            let nodes = node_counts(&green, tolerance)[0];
            let side = 2 * (nodes - 1);
            let blocks = match green.dimension() {
                2 => Blocks::single([12 * side; 2]),
                _ if side <= 24 => Blocks::single([5 * side; 3]),
                _ => Blocks::single([5 * side, side, side]),
            };
            let mut dense = Convolution::with_method(green, &blocks, &blocks, Method::Dense)?;
            let mut multipole = Convolution::with_method(green, &blocks, &blocks, Method::Multipole { nodes })?;
            let random = noise(blocks.points(), 5);
            let spike = (0..blocks.points()).map(|at| f64::from(at == 2 * side - 1)).collect();
            for source in [random.iter().map(|f| f + 1.0).collect(), spike, random] {
                let exact = dense.apply(&source)?;
                ratios.push(max_difference(&multipole.apply(&source)?, &exact) / max_abs(&exact) / tolerance);
            }
        }
        findings.check(format!("{name}: error over tolerance"), max_abs(&ratios), Band::Below(1.0), Independent);
    }
    Ok(())
}
