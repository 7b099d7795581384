//! The front for `cargo test` and nextest: each scenario is one trial.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use libtest_mimic::{Arguments, Completion, Failed, Trial};
use tokio::runtime::Runtime;

use super::turns::Turns;
use super::verbose::Verbose;
use super::{check_outputs, dry_run, forward_signals, print, warn_of_unknown_tags, write_outputs};
use crate::input::Refusal;
use crate::render::{github, terminal, text};
use crate::report::{Exit, Report, ScenarioResult, Status};
use crate::run::{Options, Plan, Runner, twins};
use crate::session::{Watcher, locked};

const NO_BASE_URL: &str = "KEEPWORD_BASE_URL is not set";

/// Runs each scenario of a suite as a test, against the API at `KEEPWORD_BASE_URL`.
///
/// `suite` is a folder, a scenario file, or the name of a built-in suite. Each flag of `keepword run` has a twin in
/// the environment: `KEEPWORD_` and its name in upper snake case. With no base URL the tests are ignored; where `CI`
/// is set they fail instead, unless `KEEPWORD_SKIP=1`.
///
/// This is the whole of a test file that has `harness = false` in `Cargo.toml`:
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     keepword::cargo_test("tests/contract")
/// }
/// ```
#[must_use = "return it from `main`, or failures go unnoticed"]
pub fn cargo_test(suite: impl AsRef<Path>) -> ExitCode {
    CargoTest::new(suite).run()
}

/// [`cargo_test`] for a test that starts its own server.
///
/// ```no_run
/// # fn start_my_server() -> std::net::SocketAddr { ([127, 0, 0, 1], 8080).into() }
/// fn main() -> std::process::ExitCode {
///     let address = start_my_server();
///     keepword::CargoTest::new("tests/contract").base_url(format!("http://{address}")).var("plan", "starter").run()
/// }
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `run`"]
#[non_exhaustive]
pub struct CargoTest {
    suite: PathBuf,
    base_url: Option<String>,
    vars: Vec<String>,
    falls_back_to_mock: bool,
}

impl CargoTest {
    /// Takes a folder, a scenario file, or the name of a built-in suite.
    pub fn new(suite: impl AsRef<Path>) -> Self {
        Self { suite: suite.as_ref().to_owned(), base_url: None, vars: Vec::new(), falls_back_to_mock: false }
    }

    /// Runs against this URL, whatever `KEEPWORD_BASE_URL` says.
    pub fn base_url(mut self, url: impl AsRef<str>) -> Self {
        self.base_url = Some(url.as_ref().to_owned());
        self
    }

    /// Overrides one of the suite's vars, as `--var` does.
    pub fn var(mut self, name: impl AsRef<str>, text: impl AsRef<str>) -> Self {
        self.vars.push(format!("{}={}", name.as_ref(), text.as_ref()));
        self
    }

    /// Runs against the embedded reference server where no base URL is given. That shows nothing about your API:
    /// it is for testing a suite itself.
    #[cfg(feature = "mock")]
    pub fn or_mock(mut self) -> Self {
        self.falls_back_to_mock = true;
        self
    }

    /// Runs the tests that the command line selects.
    #[must_use = "return it from `main`, or failures go unnoticed"]
    pub fn run(self) -> ExitCode {
        self.try_run(Arguments::from_args()).unwrap_or_else(|refusal| refusal.print().into())
    }

    fn try_run(self, mut arguments: Arguments) -> Result<ExitCode, Refusal> {
        let mut options = Options::from_environment()?;
        options.inputs.var.extend(self.vars);
        options.target.base_url = self.base_url.or(options.target.base_url);
        options.target.mock |= self.falls_back_to_mock && options.target.base_url.is_none();
        if let Some(what) = options.needing_the_whole_run().filter(|_| is_nextest()) {
            return Err(Refusal::new(format!(
                "{what} needs the whole run, and nextest runs each test alone: use `keepword run`"
            )));
        }
        // Trials wait on the network, so their number is not tied to the cores.
        arguments.test_threads =
            arguments.test_threads.or_else(|| std::env::var("RUST_TEST_THREADS").ok()?.parse().ok());
        arguments.test_threads.get_or_insert(options.conduct.jobs());

        let plan = Arc::new(Plan::new(&self.suite, options)?);
        warn_of_unknown_tags(&plan);
        if plan.options.choice.dry_run && !arguments.list {
            print(&dry_run(&plan));
            Ok(ExitCode::SUCCESS)
        } else if arguments.list || !plan.options.target.is_given() {
            Ok(libtest_mimic::run(&arguments, trials_without_a_server(&plan, &arguments)?).exit_code())
        } else {
            run_against_the_target(plan, &arguments)
        }
    }
}

fn is_nextest() -> bool {
    std::env::var_os("NEXTEST").is_some()
}

/// nextest shows a skip at run time as a pass, so it is told beforehand. libtest shows the reason only at run time.
fn flagged(trial: Trial, is_skipped: bool, arguments: &Arguments) -> Trial {
    trial.with_ignored_flag(is_skipped && (arguments.list || is_nextest()))
}

fn trials_without_a_server(plan: &Plan, arguments: &Arguments) -> Result<Vec<Trial>, Refusal> {
    let is_ci = std::env::var("CI").is_ok_and(|value| !matches!(value.as_str(), "" | "0" | "false"));
    let may_skip = !is_ci || twins::is_on("SKIP")?;
    let trials = plan.scenarios().map(|(_, scenario)| {
        let has_no_target = !plan.options.target.is_given() && may_skip;
        let reason = plan.skip_reason(scenario).or(has_no_target.then(|| NO_BASE_URL.to_owned()));
        let is_skipped = reason.is_some();
        let trial = Trial::ignorable_test(&scenario.id, move || match reason {
            Some(reason) => Ok(Completion::ignored_with(text::line(&reason))),
            None => {
                Err(format!("{NO_BASE_URL}, and CI is: set it, or KEEPWORD_SKIP=1 to leave these tests out").into())
            }
        });
        flagged(trial, is_skipped, arguments)
    });
    Ok(trials.collect())
}

/// What the trials of one process share.
struct Shared {
    runtime: Runtime,
    runner: Runner,
    turns: Turns,
    results: Mutex<Vec<ScenarioResult>>,
}

fn run_against_the_target(plan: Arc<Plan>, arguments: &Arguments) -> Result<ExitCode, Refusal> {
    check_outputs(&plan)?;
    let will_run = |id: &str, is_skipped| {
        let trial = flagged(Trial::test(id, || Ok(())), is_skipped, arguments);
        !arguments.is_filtered_out(&trial) && !arguments.is_ignored(&trial)
    };
    let verbose = Arc::new(Verbose::new(&plan.suite));
    let watchers = plan.options.conduct.verbose.then(|| verbose.clone() as Arc<dyn Watcher>);
    let runner = Runner::new(plan.clone(), |id| will_run(id, false), watchers.into_iter().collect())?;
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build();
    let runtime = runtime.map_err(|error| Refusal::new(format!("cannot start: {error}")))?;
    runtime.block_on(async { forward_signals(&runner.session.stop) });

    let running = plan.scenarios().filter(|(_, scenario)| will_run(&scenario.id, plan.skip_reason(scenario).is_some()));
    let turns = Turns::new(&runner.session.settings.base_url, running.map(|(_, scenario)| scenario.effect));
    let shared = Arc::new(Shared { runtime, runner, turns, results: Mutex::default() });
    let trials = plan.scenarios().map(|(index, scenario)| {
        let shared = shared.clone();
        flagged(
            Trial::ignorable_test(&scenario.id, move || shared.run(index)),
            plan.skip_reason(scenario).is_some(),
            arguments,
        )
    });
    let conclusion = libtest_mimic::run(arguments, trials.collect());

    let results = std::mem::take(&mut *locked(&shared.results));
    let report = shared.runtime.block_on(shared.runner.finish(results));
    verbose.finish(&shared.runner.session.secrets);
    let is_narrowed = conclusion.num_filtered_out > 0 || is_nextest();
    if is_narrowed && !report.interrupted && !report.scenarios.iter().any(|result| result.status != Status::Skip) {
        // `cargo test other_name` is about other tests, and must leave the last reports alone.
        return Ok(conclusion.exit_code());
    }
    write_outputs(&shared.runner, &report)?;
    Ok(if conclusion.has_failed() || is_nextest() && !report.interrupted {
        conclusion.exit_code()
    } else {
        conclude(&report)
    })
}

/// Every trial has passed, and the run as a whole may still not: a known failure has expired, say.
fn conclude(report: &Report) -> ExitCode {
    print(&github::annotations(report));
    let has_news = report.scenarios.iter().any(|result| !result.findings.is_empty() || !result.left_behind.is_empty());
    if report.exit() != Exit::Kept || has_news || !report.findings.is_empty() {
        print(&terminal::report(report));
    } else {
        print(&terminal::extent(report));
    }
    report.exit().into()
}

impl Shared {
    fn run(&self, index: usize) -> Result<Completion, Failed> {
        let turn = self.turns.take(self.runner.plan.suite.scenarios[index].effect)?;
        let mut result = self.runtime.block_on(self.runner.run_one(index));
        drop(turn);
        locked(&self.results).push(result.clone());

        self.runner.blame_any_outage(&mut result);
        if is_nextest() && result.status != Status::Skip {
            self.runner.add_what_the_run_found(&mut result);
        }
        match result.status {
            Status::Pass | Status::KnownFailure => Ok(Completion::Completed),
            Status::Skip => Ok(Completion::ignored_with(text::line(&result.reason.unwrap_or_default()))),
            Status::Fail | Status::Error => Err(text::unstyled(&terminal::scenario(&result)).into()),
        }
    }
}
