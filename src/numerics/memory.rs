//! Large arrays: refusing those that cannot fit in memory, and laying out those that can.

use std::cell::RefCell;

use crate::{Error, Result};

/// Checks that the system would grant `bytes` at once. `what` names the need, and `advice` says what would work.
pub fn require(bytes: f64, what: impl std::fmt::Display, advice: &str) -> Result<()> {
    // Untouched pages cost nothing, and a request beyond the machine's memory is turned down.
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(&probe);
    if granted {
        return Ok(());
    }
    let gigabytes = bytes / 1e9;
    let size = if gigabytes < 1e6 { format!("{gigabytes:.1}") } else { format!("{gigabytes:.1e}") };
    Err(Error::input(format!("{what} needs {size} GB, more memory than this machine can give; {advice}")))
}

/// `count` zeros. Pages that are never written take no memory.
pub fn zeros(count: usize) -> Vec<f64> {
    let mut values = vec![0.0; count];
    prefer_huge_pages(&mut values);
    values
}

/// Gives `values` the length `count`, as `resize` with zeros does. The first allocation is laid out as by [`zeros`].
pub fn resize(values: &mut Vec<f64>, count: usize) {
    if values.capacity() == 0 { *values = zeros(count) } else { values.resize(count, 0.0) }
}

/// Lends `work` a list of `count` empty slices to fill. The list's memory is kept for the next call on this thread.
pub fn with_slices<'a>(count: usize, work: impl FnOnce(&mut [&'a mut [f64]])) {
    thread_local! {
        static SPARE: RefCell<Vec<Vec<&'static mut [f64]>>> = const { RefCell::new(Vec::new()) };
    }
    let mut slices: Vec<&'a mut [f64]> = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
    slices.resize_with(count, Default::default);
    work(&mut slices);
    slices.clear();
    // Collecting an empty list keeps its allocation and ends its borrows.
    SPARE.with_borrow_mut(|spare| spare.push(slices.into_iter().map(|_| Default::default()).collect()));
}

/// Takes the first `count` values off each array, or none if it is too short.
pub fn split_off_fronts<'a, const N: usize>(arrays: &mut [&'a mut [f64]; N], count: usize) -> [&'a mut [f64]; N] {
    arrays.each_mut().map(|array| array.split_off_mut(..count).unwrap_or_default())
}

/// Starts fetching the cache line of `values[index]`, if there is one, where the processor would not foresee its use.
#[inline(always)]
#[allow(unsafe_code, unused_unsafe)]
pub fn prefetch(values: &[f64], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(value) = values.get(index) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it neither reads nor writes.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(value).cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, index);
}

/// Asks Linux to back a large array with 2 MB pages. Strided sweeps otherwise spend much of their time on address
/// translation: a step of a 128³ box takes 1.4 times as long.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn prefer_huge_pages(values: &mut [f64]) {
    const HUGE_PAGE: usize = 2 << 20;
    const MADV_HUGEPAGE: i32 = 14;
    unsafe extern "C" {
        fn madvise(address: *mut f64, bytes: usize, advice: i32) -> i32;
    }
    let skipped = values.as_ptr().addr().wrapping_neg() % HUGE_PAGE / size_of::<f64>();
    let Some(aligned) = values.get_mut(skipped..).filter(|rest| size_of_val(*rest) >= 2 * HUGE_PAGE) else { return };
    // SAFETY: the range lies within an array that we own, and this advice changes neither contents nor validity.
    unsafe { madvise(aligned.as_mut_ptr(), size_of_val(aligned) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: &mut [f64]) {}
