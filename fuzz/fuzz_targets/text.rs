//! Decoded text has one kind of line end.

#![no_main]

use immerse::internals::case::files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(text) = files::decode(bytes) {
        assert!(!text.contains('\r'));
    }
});
