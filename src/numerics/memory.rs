//! Refusing work that cannot fit in memory, before it starts.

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
