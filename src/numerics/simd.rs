//! Vector instructions chosen at run time.

/// Runs a block compiled for the widest vector instructions that this processor has.
///
/// Only code inlined into the block is widened, so mark its helpers `#[inline(always)]`. Rust never fuses or
/// reorders floating-point operations, so every width gives the same bits.
macro_rules! vectorized {
    ($body:expr) => {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorized;
