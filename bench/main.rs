//! keepword beside Hurl and wrk, on one core. `docs/benchmarks.md` has the method and the figures.

mod documents;
mod measure;
mod requests;
mod scale;
mod servers;

use std::path::PathBuf;
use std::process::Command;

use clap::Parser;
use tempfile::TempDir;

#[derive(Parser)]
struct Options {
    /// Run only the benchmarks whose names hold this
    #[arg(default_value = "")]
    filter: String,
    /// The binary to measure
    #[arg(long, default_value = env!("CARGO_BIN_EXE_keepword"))]
    keepword: PathBuf,
    /// How often each command is timed
    #[arg(long, default_value = "15")]
    rounds: std::num::NonZeroUsize,
    /// Two revisions of an OpenAPI document in JSON, in place of generated ones
    #[arg(long, num_args = 2, value_names = ["OLD", "NEW"])]
    documents: Vec<PathBuf>,
    /// Cargo passes this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

struct Bench {
    options: Options,
    scratch: TempDir,
}

impl Bench {
    fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.scratch.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, text).unwrap();
        path
    }

    /// Writes a suite, and gives the command that runs it.
    fn suite(&self, name: &str, contract: &str, scenarios: &str, url: &str) -> Command {
        self.write(&format!("{name}/contract.yaml"), &format!("format: 1\nname: bench\n{contract}"));
        self.write(&format!("{name}/scenarios.yaml"), &format!("scenarios:\n{scenarios}"));
        self.keepword(&["run", name, "--base-url", url])
    }

    fn keepword(&self, args: &[&str]) -> Command {
        let mut command = Command::new(&self.options.keepword);
        command.args(args).current_dir(self.scratch.path());
        command
    }
}

type Benchmark = fn(&Bench);

const BENCHMARKS: [(&str, Benchmark); 9] = [
    ("gets", requests::two_thousand),
    ("start", requests::one),
    ("steps", requests::ten_times_as_many),
    ("jobs", scale::waiting_scenarios),
    ("walk", scale::long_walk),
    ("openapi", documents::cost_to_a_run),
    ("diff", documents::diff),
    ("mock", scale::v1_suite),
    ("cargo-test", scale::v1_suite_under_cargo_test),
];

fn main() {
    // Cargo starts a benchmark in its crate's folder, and paths are given from the checkout's root.
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/..")).unwrap();
    let mut options = Options::parse();
    for path in options.documents.iter_mut().chain([&mut options.keepword]) {
        *path = path.canonicalize().unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    }
    let bench = Bench { options, scratch: TempDir::new().unwrap() };
    measure::pin_to_one_core();
    println!("| Work | Program | Time | CPU | Memory | Note |\n|---|---|--:|--:|--:|---|");
    for (_, benchmark) in BENCHMARKS.iter().filter(|(name, _)| name.contains(&bench.options.filter)) {
        benchmark(&bench);
    }
}
