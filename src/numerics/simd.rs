//! Vector instructions chosen at run time.

/// Runs a block compiled for the widest vector instructions that this processor has.
///
/// Only code inlined into the block is widened, so mark its helpers `#[inline(always)]`. Rust never fuses or
/// reorders floating-point operations, so every width gives the same bits.
macro_rules! vectorized {
    ($body:expr) => {
        $crate::numerics::simd::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorized;

/// The work of [`vectorized`]. The `FnOnce` bound matters: a closure of another kind is called through a shim, which
/// is not inlined when the block is long, and then nothing is widened.
#[inline(always)]
pub(crate) fn dispatch<R>(block: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(block)
}
