//! Any text is read as a case or refused, and so is any override of it.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (setting, case) = text.split_once('\n').unwrap_or_default();
    let _ = immerse::Case::from_text(case, &[]).and_then(|case| case.with(&[setting]));
});
