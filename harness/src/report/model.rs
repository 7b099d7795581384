//! The result of a run, which is also the JSON report. Fields may be added, never changed.

use std::collections::BTreeMap;
use std::fmt;
use std::process::ExitCode;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) const REPORT_FORMAT: u32 = 1;

/// How a command ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Kept = 0,
    Broken = 1,
    Usage = 2,
    CouldNotTell = 3,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

/// The result of one run of a suite.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Report {
    /// The version of this format.
    pub format: u32,
    /// The contract's name.
    pub suite: String,
    /// The base URL.
    pub target: String,
    /// Gives the same fuzz cases again, with `--seed`.
    pub seed: u64,
    pub verdict: Verdict,
    /// Why the verdict is what it is, where the scenarios alone do not say.
    #[serde(default)]
    pub reason: Option<String>,
    /// The version of keepword.
    #[serde(default)]
    pub tool_version: String,
    /// `sha256:` and the digest of every file that the suite reads.
    #[serde(default)]
    pub suite_digest: String,
    /// The name of the compatibility policy.
    #[serde(default)]
    pub policy: String,
    /// The version that the API states of itself.
    #[serde(default)]
    pub api_version: Option<String>,
    /// RFC 3339.
    #[serde(default)]
    pub started_at: String,
    /// The date used for notice periods and expiry, as YYYY-MM-DD.
    #[serde(default)]
    pub today: String,
    #[serde(default)]
    pub duration_ms: u64,
    /// The vars that were overridden, as written.
    #[serde(default)]
    pub vars: BTreeMap<String, String>,
    #[serde(default)]
    pub selection: Selection,
    /// A signal ended the run early.
    #[serde(default)]
    pub interrupted: bool,
    /// Every answer was a 502, 503 or 504 without a JSON body.
    #[serde(default)]
    pub outage: bool,
    /// The shards whose reports `merge` was not given.
    #[serde(default)]
    pub missing_shards: Vec<Shard>,
    /// What was really judged. A rule that applies and was never tried has `checked: 0`.
    pub rules: BTreeMap<String, Count>,
    pub scenarios: Vec<ScenarioResult>,
    /// Findings of the run as a whole, such as drift from a baseline.
    #[serde(default)]
    pub findings: Vec<Finding>,
    #[serde(default)]
    pub coverage: Option<Coverage>,
    #[serde(default)]
    pub known_failures: Vec<KnownFailure>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Verdict {
    Pass,
    Fail,
    #[default]
    Error,
}

/// Which scenarios were asked for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Selection {
    pub filters: Vec<String>,
    pub tags: Vec<String>,
    pub skip_tags: Vec<String>,
    pub read_only: bool,
    pub shard: Option<Shard>,
    /// How many scenarios were selected, over all shards.
    pub selected: usize,
}

/// Part `index` of `count`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// How often a rule was judged, and how often it was broken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Count {
    pub checked: u64,
    pub failed: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ScenarioResult {
    pub id: String,
    pub status: Status,
    /// Why it was skipped, or why there is no verdict.
    #[serde(default)]
    pub reason: Option<String>,
    pub findings: Vec<Finding>,
    /// Its position in the whole suite.
    #[serde(default)]
    pub index: usize,
    #[serde(default)]
    pub file: String,
    #[serde(default)]
    pub line: usize,
    #[serde(default)]
    pub tier: Tier,
    #[serde(default)]
    pub optional: bool,
    #[serde(default)]
    pub tags: Vec<String>,
    #[serde(default)]
    pub duration_ms: u64,
    #[serde(default)]
    pub requests: u64,
    /// What this scenario judged.
    #[serde(default)]
    pub rules: BTreeMap<String, Count>,
    /// The routes that answered it with anything but 404 or 405, such as `GET /agents/{}`.
    #[serde(default)]
    pub operations: Option<Vec<String>>,
    /// Parts of its checks that could not be tried.
    #[serde(default)]
    pub untried: Vec<Untried>,
    /// What a reader should know of how it was judged.
    #[serde(default)]
    pub notes: Vec<String>,
    /// What it created or changed, or may have, and did not remove.
    #[serde(default)]
    pub left_behind: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    Pass,
    Fail,
    #[default]
    Error,
    Skip,
    KnownFailure,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Tier {
    #[default]
    Stable,
    Beta,
    Experimental,
    Planned,
}

/// A rule that a check could not try.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Untried {
    pub rule: String,
    pub reason: String,
    /// The suite asked for this part and the API gave too little to judge it. False where the
    /// suite left the part out, or the rule does not apply.
    #[serde(default)]
    pub asked: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Level {
    Info,
    Warn,
    #[default]
    Error,
}

/// One broken promise.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Finding {
    pub rule: String,
    pub level: Level,
    pub file: String,
    pub line: usize,
    pub message: String,
    /// A shell command that shows it again; secrets are named by their environment variable.
    pub curl: String,
    /// The exchanges that prove it.
    pub evidence: Vec<Evidence>,
    #[serde(default)]
    pub column: usize,
    /// The line of the suite that `line` and `column` point into.
    #[serde(default)]
    pub source_line: String,
    /// Likely causes, and further facts.
    #[serde(default)]
    pub notes: Vec<String>,
    /// On how many further requests of this scenario the same rule broke in the same way.
    #[serde(default)]
    pub repeats: u64,
    #[serde(default)]
    pub comparison: Option<Comparison>,
    #[serde(default)]
    pub walk: Option<Walk>,
    /// The reason of the known failure that excuses it.
    #[serde(default)]
    pub known: Option<String>,
}

/// One exchange. Bodies are cut to a limit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Evidence {
    /// Its part in the check, such as "replay" or "page 2". May be empty.
    pub label: String,
    pub method: String,
    pub url: String,
    pub request_headers: Vec<(String, String)>,
    pub request_body: Option<String>,
    pub status: u16,
    pub response_headers: Vec<(String, String)>,
    pub response_body: String,
    /// A body was cut.
    pub truncated: bool,
    pub elapsed_ms: u64,
}

/// How the bodies of the first two pieces of evidence differ.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Comparison {
    pub differences: Vec<Difference>,
}

/// One place where two bodies differ. Values are JSON text; null means absent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Difference {
    /// A JSONPath.
    pub path: String,
    pub left: Option<String>,
    pub right: Option<String>,
}

/// The pages of a walk. A long one keeps only the pages around the marked items.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Walk {
    /// Such as "limit=7".
    pub label: String,
    pub pages: Vec<WalkPage>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct WalkPage {
    /// Counted from 1.
    pub number: usize,
    pub ids: Vec<String>,
    /// Those of `ids` that are repeated, or out of place.
    pub marked: Vec<String>,
    /// Ids that belong on or right after this page, and that the walk lacks.
    pub lost: Vec<String>,
}

/// What a run reached of an OpenAPI document.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Coverage {
    /// The least percentage of operations that `--min-coverage` asks for.
    #[serde(default)]
    pub minimum: Option<f64>,
    pub operations: Vec<OperationCoverage>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct OperationCoverage {
    /// Such as `GET /agents/{id}`.
    pub operation: String,
    pub reached: bool,
    /// Each documented status (`200`, `4XX`, `default`), and whether it was seen.
    pub statuses: BTreeMap<String, bool>,
}

/// An entry of a known-failures file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct KnownFailure {
    /// A scenario id, in which `*` stands for any text.
    pub scenario: String,
    pub rule: String,
    pub reason: String,
    /// The last day on which it excuses, as YYYY-MM-DD.
    #[serde(default)]
    pub until: Option<String>,
    #[serde(default)]
    pub file: String,
    #[serde(default)]
    pub line: usize,
    /// What became of it in this run.
    #[serde(default)]
    pub state: KnownState,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum KnownState {
    /// The run did not show whether it is still needed.
    #[default]
    Idle,
    /// It excused a finding.
    Used,
    /// Its `until` has passed, which fails the run.
    Expired,
    /// Its scenarios ran without that finding, which fails the run.
    Stale,
}
