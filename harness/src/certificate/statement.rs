//! What a certificate says. Fields may be added, never changed.
//!
//! Nothing here comes from a response but the version that the API states: the reasons and
//! messages of a report may quote bodies, so they stay out.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::claims;
use crate::report::{Count, Exit, Report, Status, Tier};

const STATEMENT_TYPE: &str = "https://in-toto.io/Statement/v1";
const PREDICATE_TYPE: &str = "urn:keepword:conformance:v1";

/// The predicate of the in-toto statement.
#[derive(Serialize, Deserialize)]
pub(crate) struct Attestation {
    pub result: Conformance,
    pub vendor: String,
    pub target: String,
    pub api_version: Option<String>,
    pub suite: String,
    pub suite_digest: String,
    pub policy: String,
    pub tool_version: String,
    /// When the run began, by the vendor's clock.
    pub time: jiff::Timestamp,
    pub seed: u64,
    pub vars: BTreeMap<String, String>,
    /// The server's TLS certificate was not checked.
    pub insecure: bool,
    /// What keeps the run as a whole from being conformant.
    pub doubts: Vec<String>,
    pub scenarios: Vec<Scenario>,
    pub rules: BTreeMap<String, Count>,
    pub report_digest: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Conformance {
    Conformant,
    Partial,
    Failed,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Scenario {
    pub id: String,
    pub status: Status,
    pub tier: Tier,
    pub optional: bool,
    pub claim: Claim,
    /// Why it is not shown.
    pub why: Option<String>,
}

/// What a scenario adds to the certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Claim {
    /// It passed, and really judged its rules.
    Shown,
    /// It may be left out, and was.
    NotClaimed,
    /// It is required, and was skipped or could not be judged.
    NotShown,
    Failed,
}

impl Attestation {
    /// `report_json` is the JSON report as it is written.
    pub fn of(report: &Report, report_json: &str, vendor: &str, insecure: bool) -> Self {
        let scenarios: Vec<_> = report.scenarios.iter().map(claims::of_scenario).collect();
        let doubts = claims::doubts(report, &scenarios);
        Self {
            result: claims::conformance(report, &scenarios, &doubts),
            vendor: vendor.to_owned(),
            target: report.target.clone(),
            api_version: report.api_version.clone(),
            suite: report.suite.clone(),
            suite_digest: report.suite_digest.clone(),
            policy: report.policy.clone(),
            tool_version: report.tool_version.clone(),
            time: report.started_at.parse().unwrap_or_else(|_| jiff::Timestamp::now()),
            seed: report.seed,
            vars: report.vars.clone(),
            insecure,
            doubts,
            scenarios,
            rules: report.rules.clone(),
            report_digest: super::digest(report_json),
        }
    }

    pub fn to_statement(&self) -> Vec<u8> {
        let subject =
            |name: &str, digest: &str| json!({"name": name, "digest": {"sha256": digest.strip_prefix("sha256:")}});
        let statement = json!({
            "_type": STATEMENT_TYPE,
            "subject": [subject("report", &self.report_digest), subject("suite", &self.suite_digest)],
            "predicateType": PREDICATE_TYPE,
            "predicate": self,
        });
        format!("{statement:#}\n").into_bytes()
    }

    /// Takes a payload whose signature holds.
    pub fn from_statement(payload: &[u8]) -> Result<Self, String> {
        let statement: serde_json::Value = serde_json::from_slice(payload).map_err(|_| "its payload is not JSON")?;
        if statement["_type"] != STATEMENT_TYPE {
            return Err("its payload is not an in-toto Statement v1".to_owned());
        }
        if statement["predicateType"] != PREDICATE_TYPE {
            return Err(format!("its `predicateType` is {}, not \"{PREDICATE_TYPE}\"", statement["predicateType"]));
        }
        Self::deserialize(&statement["predicate"]).map_err(|error| format!("its predicate is malformed: {error}"))
    }
}

impl Conformance {
    pub fn word(self) -> &'static str {
        match self {
            Self::Conformant => "conformant",
            Self::Partial => "partial",
            Self::Failed => "failed",
        }
    }

    pub fn exit(self) -> Exit {
        match self {
            Self::Conformant => Exit::Kept,
            Self::Partial => Exit::CouldNotTell,
            Self::Failed => Exit::Broken,
        }
    }
}
