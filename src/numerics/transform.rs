//! Sizes for fast Fourier transforms.

/// The least number from `least` up that has no prime factor above 5.
pub fn smooth_size(least: usize) -> usize {
    let limit = least.next_power_of_two();
    let powers = |first: usize, factor: usize| {
        std::iter::successors(Some(first), move |n| n.checked_mul(factor)).take_while(move |&n| n <= limit)
    };
    let odd = powers(1, 5).flat_map(|fives| powers(fives, 3));
    odd.map(|odd| odd * least.div_ceil(odd).next_power_of_two()).fold(limit, usize::min)
}
