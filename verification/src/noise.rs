//! Repeatable random numbers.

/// An endless stream of numbers uniform in [0, 1), by Steele, Lea and Flood's SplitMix64.
pub fn uniform(seed: u64) -> impl Iterator<Item = f64> {
    (1u64..).map(move |count| {
        let z = (seed << 40).wrapping_add(count).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    })
}

/// `count` numbers uniform in [−1, 1).
pub fn noise(count: usize, seed: u64) -> Vec<f64> {
    uniform(seed).take(count).map(|x| 2.0 * x - 1.0).collect()
}
