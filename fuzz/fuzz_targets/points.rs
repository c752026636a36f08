//! Point lists and `.geom` files give a finite shape or a refusal.

#![no_main]

use immerse::internals::case::files;
use immerse::internals::geometry::Space;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for space in [Space::Plane, Space::Axisymmetric] {
        if let Ok(shape) = files::shape(bytes, "dat", None, space) {
            assert!(shape.measures().volume.is_finite());
        }
    }
});
