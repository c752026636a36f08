//! The one run loop that serves every method.
