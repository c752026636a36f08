//! Running the command in a directory of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// A cylinder with a probe, small enough to run in a blink: 20 steps.
pub const CYLINDER: &str = r#"[parameters]
Re = 40

[fluid]
viscosity = "1/Re"
freestream = [1, "0.1*exp(-t)"]

[domain]
x = [-1.5, 2.5]
y = [-1.5, 1.5]
spacing = 0.125
levels = 2

[time]
end = 0.5
step = 0.025

[[body]]
name = "cylinder"
shape = "circle"
radius = 0.5

[[probe]]
name = "wake"
at = [1, 0.25]
"#;

/// A temporary working directory.
pub struct Desk(TempDir);

/// What a command left on the terminal.
#[derive(Debug)]
pub struct Reply {
    pub status: i32,
    pub output: String,
    pub errors: String,
}

impl Desk {
    /// A directory that holds `text` as `case.toml`.
    pub fn with_case(text: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("case.toml", text);
        desk
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.bytes(name)).unwrap()
    }

    /// The command with `arguments`, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_immerse"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env("RAYON_NUM_THREADS", "1");
        command
    }

    /// Runs the command, which must exit with `status`.
    #[track_caller]
    pub fn immerse(&self, arguments: &str, status: i32) -> Reply {
        let reply = Reply::of(&mut self.command(arguments));
        assert_eq!(reply.status, status, "immerse {arguments}\n{}{}", reply.output, reply.errors);
        reply
    }
}

impl Reply {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code().unwrap_or(-1), output: text(&output.stdout), errors: text(&output.stderr) }
    }

    /// Asserts that standard error holds each of `phrases`.
    #[track_caller]
    pub fn tells(&self, phrases: &[&str]) {
        assert_mentions(&self.errors, phrases);
    }
}

#[track_caller]
pub fn assert_mentions(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "`{phrase}` is missing from:\n{text}");
    }
}
