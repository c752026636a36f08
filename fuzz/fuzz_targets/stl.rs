//! STL files give a finite shape or a refusal.

#![no_main]

use immerse::internals::case::files;
use immerse::internals::geometry::Space;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(shape) = files::shape(bytes, "stl", None, Space::Full) {
        assert!(shape.measures().volume.is_finite());
    }
});
