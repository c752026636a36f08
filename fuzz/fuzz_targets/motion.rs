//! Motion tables give increasing times or a refusal.

#![no_main]

use immerse::internals::case::files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(table) = files::motion(bytes) {
        assert!(table.times[0] < table.times[1]);
    }
});
