//! The project's chores, run as `cargo xtask`.

mod verify;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "The project's chores")]
enum Task {
    /// Run the verification studies and write their report
    Verify(verify::Options),
}

fn main() -> ExitCode {
    let passed = match Task::parse() {
        Task::Verify(options) => verify::run(&options),
    };
    match passed {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
