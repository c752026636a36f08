//! `immerse lgf`.

use std::path::Path;
use std::process::{Command, Output};

fn lgf(folder: &Path, arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_immerse"))
        .current_dir(folder)
        .arg("lgf")
        .args(arguments.split(' '))
        .output()
        .unwrap()
}

#[test]
fn values_are_printed_with_seventeen_digits() {
    for (arguments, expected) in [
        ("--at -3,2,-1", 0.021_157_661_967_896_127),
        ("--at 1,1", -std::f64::consts::FRAC_1_PI),
        ("--at 3,2 --screening 0.3 --anisotropy 0.5", 0.053_381_971_934_244),
        ("--at 2,3 --screening 0.3 --anisotropy 0.5 --tolerance 1e-14", 0.066_242_732_376_214),
        ("--at -9223372036854775808,0,0", 0.25 / std::f64::consts::PI / 2f64.powi(63)),
    ] {
        let text = String::from_utf8(lgf(Path::new("."), arguments).stdout).unwrap();
        let digits = text.trim().split('e').next().unwrap().replace(['-', '.'], "");
        assert_eq!(digits.trim_start_matches('0').len(), 17, "{text}");
        assert!((text.trim().parse::<f64>().unwrap() / expected - 1.0).abs() < 2e-14, "{arguments}: {text}");
    }
}

#[test]
fn tables_are_indexed_by_the_weighted_index_first() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["b.npy", "b.csv"] {
        assert!(
            lgf(folder.path(), &format!("--table 5 --screening 0.3 --anisotropy 0.5 --out {name}")).status.success()
        );
    }
    let bytes = std::fs::read(folder.path().join("b.npy")).unwrap();
    assert!(bytes.len() == 128 + 8 * 25 && String::from_utf8_lossy(&bytes[..128]).contains("'shape': (5, 5)"));
    let value = f64::from_le_bytes(bytes[128..].as_chunks().0[3 * 5 + 2]);
    assert!((value - 0.053_381_971_934_244).abs() < 1e-14);
    let text = std::fs::read_to_string(folder.path().join("b.csv")).unwrap();
    assert_eq!(text.lines().find_map(|line| line.strip_prefix("3,2,")).unwrap().parse(), Ok(value));
}

#[test]
fn bad_arguments_exit_with_status_two_and_a_reason() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, words) in [
        ("--at 1,2 --screening -0.5", "negative"),
        ("--at 1,2 --screening nan", "out of range"),
        ("--at 1,2 --anisotropy 0", "anisotropy"),
        ("--at 1,2 --tolerance 1e-20", "cannot be met"),
        ("--at 1.5,2", "whole numbers"),
        ("--at 1", "two or three"),
        ("--at 1,2 --dimension 3", "agree"),
        ("--table 10000000 --out b.npy", "memory"),
        ("--table -4 --out b.npy", "1 or more"),
        ("--table 4 --out b.txt", ".npy or .csv"),
        ("--table 4", "--out"),
    ] {
        let output = lgf(folder.path(), arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(words), "{arguments}: {message}");
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}
