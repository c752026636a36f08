//! Any text is parsed and differentiated as an expression, or refused.

#![no_main]

const CASE: &str = "
    fluid.viscosity = 1
    domain = { x = [0, 1], y = [0, 1], spacing = 0.25, levels = 2 }
    exact = { velocity = [0, 0], manufacture = true }
    time.end = 1
";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = immerse::Case::from_text(CASE, &[&format!("exact.pressure={text}")]);
});
