//! Free-space convolution through the public interface.

use immerse::green::{Green, Heat, Kernel};
use immerse::poisson::{Blocks, Convolution, Method};
use immerse::{ErrorKind, Result};

fn wiggles(blocks: &Blocks) -> Vec<f64> {
    (0..blocks.points()).map(|i| ((i * i) as f64).sin() + 0.3).collect()
}

/// The largest difference from the direct sum, over the largest value.
fn error(kernel: &dyn Kernel, source: &Blocks, target: &Blocks, mut convolution: Convolution) -> f64 {
    let values = wiggles(source);
    let field = convolution.apply(&values).unwrap();
    let points: Vec<[i64; 3]> = source.positions().collect();
    let direct = |to: [i64; 3]| -> f64 {
        points.iter().zip(&values).map(|(from, f)| f * kernel.value([0, 1, 2].map(|a| to[a] - from[a]))).sum()
    };
    let pairs: Vec<(f64, f64)> = target.positions().zip(field).step_by(7).map(|(to, u)| (direct(to), u)).collect();
    assert!(pairs.iter().all(|pair| pair.1.is_finite()));
    let largest = |size: fn(&(f64, f64)) -> f64| pairs.iter().map(size).fold(0.0, f64::max);
    largest(|(exact, u)| (exact - u).abs()) / largest(|(exact, _)| exact.abs())
}

#[test]
fn boxes_of_any_size_and_offset_match_the_direct_sum() {
    let mut state = 1usize;
    let mut below = |limit: usize| {
        state = state.wrapping_mul(1_103_515_245).wrapping_add(12_345) % (1 << 31);
        (state >> 8) % limit
    };
    for round in 0..60 {
        let (dimension, longest) = [(2, 40), (3, 11)][round % 2];
        let [source, target] = [0, 1].map(|_| {
            let shape = [0, 1, 2].map(|axis| if axis < dimension { 1 + below(longest) } else { 1 });
            let mut corner = || [0, 1, 2].map(|axis| if axis < dimension { below(longest) as i64 - 5 } else { 0 });
            Blocks::new(shape, (0..=round % 3).map(|_| corner()))
        });
        let green = Green::new(dimension).unwrap();
        for (method, bound) in
            [(Method::Dense, 1e-13), (Method::Blockwise, 1e-13), (Method::Multipole { nodes: 5 }, 1e-3)]
        {
            let error =
                error(&green, &source, &target, Convolution::with_method(green, &source, &target, method).unwrap());
            assert!(error < bound, "{method:?} from {source:?} to {target:?}: {error:e}");
        }
    }
}

#[test]
fn long_boxes_are_cut_into_strips_correctly() {
    for (source, target) in [
        (Blocks::new([3, 2], [[0, 0], [90, 700]]), Blocks::new([45, 30], [[-7, 3], [60, 690]])),
        (Blocks::new([3, 2, 2], [[0, 0, 0], [70, 1, 500]]), Blocks::new([45, 3, 4], [[-7, 0, 3], [40, -1, 490]])),
    ] {
        let green = if source.points() == 12 { Green::plane() } else { Green::space() };
        let convolution = Convolution::with_method(green, &source, &target, Method::Dense).unwrap();
        assert!(error(&green, &source, &target, convolution) < 1e-13);
    }
}

#[test]
fn boxes_that_share_storage_with_their_field_match_the_direct_sum() {
    for (green, shape) in [(Green::plane(), [40, 40, 1]), (Green::plane(), [8, 600, 1]), (Green::space(), [16, 7, 10])]
    {
        let blocks = Blocks::single(shape);
        assert!(error(&green, &blocks, &blocks, Convolution::in_box(green, shape).unwrap()) < 1e-13);
    }
}

#[test]
fn a_distant_box_costs_no_more_than_a_near_one() {
    let (source, target) = (Blocks::single([9, 8, 7]), Blocks::new([5, 12, 6], [[-1_000_000, 40, 77_000]]));
    let convolution = Convolution::between(Green::space(), &source, &target, 1e-14).unwrap();
    assert_eq!(convolution.method(), Method::Blockwise);
    assert!(error(&Green::space(), &source, &target, convolution) < 1e-13);
}

/// The x derivative of a softened 1/r, off centre: smooth, but not even.
#[derive(Clone, Copy)]
struct Dipole;

impl Kernel for Dipole {
    fn dimension(&self) -> usize {
        3
    }

    fn value(&self, offset: [i64; 3]) -> f64 {
        let [x, y, z] = offset.map(|n| n as f64 + 0.3);
        x / (1.0 + x * x + y * y + z * z).powf(1.5)
    }

    fn roughness(&self) -> Option<f64> {
        Some(1.2)
    }
}

#[test]
fn other_kernels_convolve_too() {
    let blocks = Blocks::new([6, 5, 7], [[0, 0, 0], [60, -45, 7], [-30, 20, 70]]);
    for (method, bound) in [(Method::Blockwise, 1e-13), (Method::Multipole { nodes: 9 }, 1e-6)] {
        assert!(
            error(&Dipole, &blocks, &blocks, Convolution::with_method(Dipole, &blocks, &blocks, method).unwrap())
                < bound
        );
    }
    let (heat, square) = (Heat::new(2, 0.7).unwrap(), Blocks::single([15, 12]));
    assert!(error(&heat, &square, &square, Convolution::in_box(heat, [15, 12]).unwrap()) < 1e-14);
}

#[test]
fn results_depend_on_neither_threads_nor_earlier_plans() {
    let (before, blocks) =
        (Blocks::new([8; 3], [[0; 3], [32, 8, 15]]), Blocks::new([8; 3], [[0; 3], [16; 3], [32, 8, 0]]));
    for method in [Method::Dense, Method::Blockwise, Method::Multipole { nodes: 5 }] {
        let solve = |threads: usize, first: &Blocks| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let mut convolution = Convolution::with_method(Green::space(), first, first, method).unwrap();
                convolution.apply(&wiggles(first)).unwrap();
                convolution.replan(&blocks, &blocks).unwrap();
                convolution.apply(&vec![f64::NAN; blocks.points()]).unwrap();
                convolution.apply(&wiggles(&blocks)).unwrap()
            })
        };
        assert!(solve(1, &blocks) == solve(3, &before), "{method:?}");
    }
}

#[test]
fn no_source_gives_no_field() {
    let (none, square) = (Blocks::new([4, 4], []), Blocks::single([2, 2]));
    assert_eq!(Convolution::between(Green::plane(), &none, &square, 1e-8).unwrap().apply(&[]).unwrap(), [0.0; 4]);
}

#[test]
fn impossible_requests_are_refused_with_a_reason() {
    fn refused<T: std::fmt::Debug>(result: Result<T>, words: &str) {
        let error = result.unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(words), "{error}");
    }
    let (green, cube) = (Green::space(), Blocks::single([4; 3]));
    let apart = Blocks::new([4; 3], [[0; 3], [1 << 30; 3]]);
    refused(Convolution::between(green, &cube, &cube, 1e-17), "cannot be met");
    refused(Convolution::between(green, &cube, &cube, f64::NAN), "out of range");
    refused(Convolution::between(green, &apart, &apart, 1e-14), "memory");
    refused(Convolution::in_box(green, [10_000; 3]), "memory");
    refused(Convolution::in_box(green, [usize::MAX; 3]), "2^40");
    refused(Convolution::in_box(Green::plane(), [4; 3]), "kernel is 2D");
    refused(Convolution::with_method(Dipole, &cube, &cube, Method::Dense), "even");
    refused(Convolution::with_method(green, &cube, &cube, Method::Multipole { nodes: 1 }), "nodes = 1");
    refused(Convolution::in_box(green, [4; 3]).unwrap().apply(&[0.0; 63]), "63 values");
}
