//! `keepword run` against small servers of every dialect, and against broken ones.

mod aliases;
mod envelopes;
mod files;
mod fuzzing;
mod idempotency;
mod identities;
mod limits;
mod matchers;
mod mistakes;
mod network;
mod pagination;
mod quotas;
mod requests;
mod scheduling;
mod secrets;
mod signals;
mod steps;

use serde_json::Value;

use crate::api::Api;
use crate::support::{Outcome, Sandbox};

/// A suite in the folder `suite`, with these further lines in its contract, and these scenarios.
pub fn suite(contract: &str, scenarios: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("suite/contract.yaml", format!("format: 1\nname: test\n{contract}"));
    sandbox.write("suite/a.yaml", format!("scenarios:\n{scenarios}"));
    sandbox
}

/// A suite of one scenario, `a::one`. `steps` may go on with further keys of the scenario, indented by nothing.
pub fn one(contract: &str, steps: &str) -> Sandbox {
    suite(contract, &format!("- name: one\n  steps:\n  {}", steps.trim_start_matches('\n').replace('\n', "\n  ")))
}

pub fn run(api: &Api, contract: &str, steps: &str) -> Outcome {
    one(contract, steps).against(api, &[])
}

impl Sandbox {
    pub fn against(&self, api: &Api, flags: &[&str]) -> Outcome {
        self.run(&[&["suite", "--base-url", &api.url], flags].concat())
    }
}

impl Outcome {
    pub fn scenario(&self, index: usize) -> &Value {
        &self.report["scenarios"][index]
    }

    fn statuses(&self) -> Vec<&str> {
        self.report["scenarios"]
            .as_array()
            .unwrap()
            .iter()
            .map(|scenario| scenario["status"].as_str().unwrap())
            .collect()
    }

    /// Asserts that each of these rules was really judged.
    #[track_caller]
    pub fn judges(self, rules: &[&str]) -> Self {
        for rule in rules {
            assert!(
                self.report["rules"][rule]["checked"].as_u64() > Some(0),
                "{rule} was not judged:\n{}",
                self.output()
            );
        }
        self
    }

    /// Asserts that the suite asked for a rule, and that it could not be tried.
    #[track_caller]
    pub fn could_not_try(self, rule: &str) -> Self {
        let untried = self.scenario(0)["untried"].as_array().unwrap();
        assert!(
            untried.iter().any(|part| part["rule"] == rule && part["asked"] == true),
            "{rule}: {untried:?}\n{}",
            self.output()
        );
        self
    }
}
