//! Runs the built binary in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// The root of the checkout.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}

/// A scratch folder, which is also the binary's working directory.
pub struct Sandbox {
    folder: TempDir,
    env: Vec<(String, String)>,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), env: Vec::new() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.env.push((name.to_owned(), value.to_owned()));
        self
    }

    /// The binary with an empty environment, so that the caller's `KEEPWORD_*` and `CI` stay out.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_keepword"));
        command.args(args).current_dir(self.folder.path()).env_clear().envs(self.env.iter().cloned());
        command
    }

    pub fn keepword(&self, args: &[&str]) -> Outcome {
        self.command(args).output().unwrap().into()
    }

    /// `keepword run ARGS`, with its JSON report (null if it wrote none).
    pub fn run(&self, args: &[&str]) -> Outcome {
        let _ = std::fs::remove_file(self.path("report.json"));
        let mut outcome = self.keepword(&[&["run"], args, &["--json", "report.json"]].concat());
        if self.path("report.json").exists() {
            outcome.report = self.json("report.json");
        }
        outcome
    }
}

pub struct Outcome {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
    pub report: Value,
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
            report: Value::Null,
        }
    }
}

impl Outcome {
    pub fn output(&self) -> String {
        format!("{}{}", self.stdout, self.stderr)
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}", self.output());
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.output().contains(text), "no {text:?} in:\n{}", self.output());
        self
    }

    /// Every finding of the report: the scenarios' own, then the run's.
    pub fn findings(&self) -> Vec<&Value> {
        let scenarios = self.report["scenarios"].as_array().into_iter().flatten();
        scenarios.chain([&self.report]).flat_map(|owner| owner["findings"].as_array().into_iter().flatten()).collect()
    }

    /// The rules that have a finding, sorted, each once.
    pub fn rules(&self) -> Vec<&str> {
        let mut rules: Vec<_> = self.findings().iter().map(|finding| finding["rule"].as_str().unwrap()).collect();
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    #[track_caller]
    pub fn finds(self, rules: &[&str]) -> Self {
        assert_eq!(self.rules(), rules, "{}", self.output());
        self
    }
}
