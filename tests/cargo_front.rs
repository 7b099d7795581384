//! `keepword::cargo_test` as a user's test binary. This binary plays that part too, when `SUITE` is set.

use std::process::{Command, ExitCode};

use keepword_mock::Server;
use libtest_mimic::{Arguments, Trial};
use tempfile::TempDir;

const SCENARIOS: &str = "scenarios:
- {name: passes, tags: [good], steps: [{get: '{{path}}'}]}
- {name: fails, steps: [{get: /nope}]}
- {name: later, skip: not yet, steps: [{get: /version}]}
- {name: writes, tags: [good], steps: [{post: /nope, expect: {status: 404}}]}";

fn main() -> ExitCode {
    if let Some(suite) = std::env::var_os("SUITE") {
        return match std::env::var("OWN_URL") {
            Ok(url) => keepword::CargoTest::new(suite).base_url(url).var("path", "/capabilities").run(),
            Err(_) => keepword::cargo_test(suite),
        };
    }
    macro_rules! trials {
        ($($test:ident,)*) => {
            vec![$(Trial::test(stringify!($test), || {
                $test(&User::new());
                Ok(())
            }),)*]
        };
    }
    let trials = trials![
        each_scenario_is_a_trial_and_a_failure_shows_its_finding,
        without_a_base_url_trials_are_ignored_except_in_ci,
        the_builders_url_wins,
        twins_select_report_and_excuse,
        a_selection_of_nothing_fails_unless_a_filter_is_about_other_tests,
        each_flag_of_run_has_a_twin,
        under_nextest_skips_are_listed_as_ignored_and_reports_are_refused,
        a_trial_that_writes_waits_for_the_targets_lock,
    ];
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

struct User {
    folder: TempDir,
    server: Server,
}

impl User {
    fn new() -> Self {
        let user = Self { folder: TempDir::new().unwrap(), server: Server::builder().start().unwrap() };
        let identity = "identities: {main: {bearer: v1-main-token}}";
        user.write(
            "contract.yaml",
            &format!("format: 1\nname: a\nbase_path: /api/v1\nvars: {{path: /version}}\n{identity}"),
        );
        user.write("a.yaml", SCENARIOS);
        user
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn command(&self, env: &[(&str, &str)], arguments: &[&str]) -> Command {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command
            .args(arguments)
            .current_dir(&self.folder)
            .env_clear()
            .env("SUITE", ".")
            .env("TMPDIR", self.folder.path());
        command.env("KEEPWORD_BASE_URL", self.server.url()).envs(env.iter().copied());
        command
    }

    #[track_caller]
    fn expect(&self, env: &[(&str, &str)], arguments: &[&str], passes: bool, says: &str) {
        let output = self.command(env, arguments).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success() == passes && text.contains(says), "expected {says:?} of:\n{text}");
    }
}

fn each_scenario_is_a_trial_and_a_failure_shows_its_finding(user: &User) {
    for says in ["2 passed; 1 failed; 1 ignored", "error[expect.status]", "a.yaml:3:", "not yet"] {
        user.expect(&[], &[], false, says);
    }
    user.expect(&[], &["--exact", "a::passes"], true, "1 passed");
}

fn without_a_base_url_trials_are_ignored_except_in_ci(user: &User) {
    let none = ("KEEPWORD_BASE_URL", "");
    user.expect(&[none], &[], true, "KEEPWORD_BASE_URL is not set");
    user.expect(&[none, ("CI", "true")], &[], false, "3 failed");
    user.expect(&[none, ("CI", "true"), ("KEEPWORD_SKIP", "1")], &[], true, "4 ignored");
    user.write("b.yaml", "scenario: []");
    user.expect(&[none], &[], false, "b.yaml:1:1");
}

fn the_builders_url_wins(user: &User) {
    let env = [("OWN_URL", user.server.url()), ("KEEPWORD_BASE_URL", "not a URL"), ("KEEPWORD_VERBOSE", "1")];
    user.expect(&env, &["passes"], true, "/api/v1/capabilities");
}

fn twins_select_report_and_excuse(user: &User) {
    user.expect(
        &[("KEEPWORD_TAG", "other,good"), ("KEEPWORD_READ_ONLY", "1")],
        &[],
        true,
        "1 passed; 0 failed; 1 ignored",
    );
    user.expect(&[("KEEPWORD_VAR", "path=/a,b")], &["passes"], false, "/api/v1/a,b");
    user.expect(&[("KEEPWORD_DRY_RUN", "1")], &[], true, "POST /nope");

    let known = [("KEEPWORD_KNOWN_FAILURES", "known.yaml"), ("KEEPWORD_JSON", "report.json")];
    user.write("known.yaml", "- {scenario: 'a::fails', rule: expect.status, reason: soon}");
    user.expect(&known, &[], true, "3 passed");
    assert!(std::fs::read_to_string(user.folder.path().join("report.json")).unwrap().contains("known-failure"));
    user.write("known.yaml", "- {scenario: 'a::*', rule: expect.status, reason: soon}\n- {scenario: 'a::*', rule: expect.json, reason: over}");
    user.expect(&known, &[], false, "did not occur");
}

fn a_selection_of_nothing_fails_unless_a_filter_is_about_other_tests(user: &User) {
    user.expect(&[("KEEPWORD_TAG", "typo")], &[], false, "nothing ran");
    user.expect(&[], &["some_unit_test"], true, "4 filtered out");
}

/// A twin that is read refuses nonsense, or is seen to act.
fn each_flag_of_run_has_a_twin(user: &User) {
    let help = Command::new(env!("CARGO_BIN_EXE_keepword")).args(["run", "--help"]).output().unwrap().stdout;
    let help = String::from_utf8(help).unwrap();
    let flags = help
        .lines()
        .filter_map(|line| line.trim_start().trim_start_matches("-v, ").strip_prefix("--")?.split(' ').next());
    let flags: Vec<&str> = flags.filter(|flag| !matches!(*flag, "list" | "skip-tag")).collect();
    assert!(flags.len() > 25, "{flags:?}");
    for flag in flags {
        let twin = format!("KEEPWORD_{}", flag.to_uppercase().replace('-', "_"));
        let code = user.command(&[(&twin, "a.yaml/no://such")], &[]).output().unwrap().status.code();
        assert_eq!(code, Some(if flag == "tag" { 3 } else { 2 }), "{twin}");
    }
    user.expect(&[("KEEPWORD_SKIP_TAG", "good")], &[], false, "0 passed; 1 failed");
}

fn under_nextest_skips_are_listed_as_ignored_and_reports_are_refused(user: &User) {
    let nextest = ("NEXTEST", "1");
    let listed = user.command(&[nextest], &["--list", "--format", "terse", "--ignored"]).output().unwrap();
    assert_eq!(listed.stdout, b"a::later: test\n");
    user.expect(&[nextest], &["--exact", "a::passes", "--nocapture"], true, "1 passed");
    user.expect(&[nextest, ("KEEPWORD_JUNIT", "r.xml")], &["--exact", "a::passes"], false, "keepword run");
}

fn a_trial_that_writes_waits_for_the_targets_lock(user: &User) {
    user.expect(&[], &["passes"], true, "1 passed");
    let paths = user.folder.path().read_dir().unwrap().map(|entry| entry.unwrap().path());
    let lock =
        std::fs::File::open(paths.into_iter().find(|path| path.extension() == Some("lock".as_ref())).unwrap()).unwrap();
    lock.lock_shared().unwrap();
    let mut writer = user.command(&[], &["writes"]).stdout(std::process::Stdio::null()).spawn().unwrap();
    user.expect(&[], &["passes"], true, "1 passed");
    assert!(writer.try_wait().unwrap().is_none());
    drop(lock);
    assert!(writer.wait().unwrap().success());
}
