//! Standard output and standard error, without the panic of `println!` when nobody reads them.

use std::fmt::Display;
use std::io::{self, Write};

use immerse::{Error, Result};

/// Writes a result to standard output. A reader that has left, as `head` does, is no failure.
pub fn print(text: impl Display) -> Result<()> {
    match write!(io::stdout(), "{text}").and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::failed(format!("cannot print: {error}"))),
        _ => Ok(()),
    }
}

/// Writes a line of progress or a warning to standard error.
pub fn tell(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
