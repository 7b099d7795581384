//! From text to a validated, typed suite that knows where each part was written. It sends nothing.

mod body;
pub(crate) mod builtin;
pub(crate) mod check;
mod contract;
mod dialect;
mod environment;
mod files;
mod identity;
mod inputs;
mod json_schema;
mod load;
pub(crate) mod matcher;
mod open;
mod path;
mod plain;
mod request;
mod scenario;
#[cfg(feature = "cli")]
pub(crate) mod schema;
mod scope;
pub(crate) mod sections;
mod step;
mod template;
mod writes;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use body::{Body, Content, FormPart};
pub(crate) use contract::{Catalogue, Contract, OpenApi};
pub(crate) use dialect::{Dialect, UnknownFields};
pub(crate) use environment::Environment;
pub(crate) use identity::{Credentials, Identity, Login, OAuth};
pub(crate) use inputs::Inputs;
pub(crate) use json_schema::JsonSchema;
pub(crate) use load::Statuses;
pub(crate) use matcher::Matchers;
pub(crate) use path::{LatePath, Path};
pub(crate) use plain::{Capture, CaptureFrom, Expect, Plain};
pub(crate) use request::{Fields, Headers, Request, Target, Who};
pub(crate) use scenario::{Effect, Scenario};
pub(crate) use scope::{Bindings, Origin, Scope, Unfilled, as_text, new_unique, new_uuid};
pub(crate) use step::{Action, Step};
pub(crate) use template::{Json, Text};
pub(crate) use writes::{Purpose, Write};

use crate::input::{Mistake, Refusal, Source};

pub(crate) struct Suite {
    pub contract: Contract,
    /// `None` for a scenario file that stands alone.
    pub contract_source: Option<Arc<Source>>,
    /// What the contract itself needs.
    pub needs: Needs,
    pub scenarios: Vec<Arc<Scenario>>,
    pub built_in: Option<&'static str>,
    /// Each file that it reads, or that may hold scenarios.
    pub files: Vec<PathBuf>,
    /// `sha256:` and the digest of every file that was read.
    pub digest: String,
    /// The vars that were overridden, as written.
    pub overridden: BTreeMap<String, String>,
}

/// What a part of a suite needs before it can run.
#[derive(Clone, Default)]
pub(crate) struct Needs {
    /// The name and value of each `env.*` that it uses.
    pub environment: Vec<(String, Option<String>)>,
    /// What stops a run of it, though the files are right: an unset variable, say.
    pub unmet: Vec<Mistake>,
    pub identities: BTreeSet<usize>,
}

impl Suite {
    pub fn identities(&self) -> &[Identity] {
        &self.contract.identities.0
    }

    /// Whether an answer may hold a secret that is known as one only once a step has captured it.
    pub fn captures_secrets(&self) -> bool {
        let of_scenario = |scenario: &Arc<Scenario>| {
            let steps = scenario.steps.iter().filter_map(|step| step.action.as_plain());
            let mut plain = steps.chain(&scenario.requires).chain(&scenario.cleanup);
            plain.any(|step| step.capture.0.iter().any(|capture| capture.secret))
        };
        self.scenarios.iter().any(of_scenario)
            || self.identities().iter().any(|identity| identity.credentials.login.is_some())
            || !self.contract.secrets.is_empty()
            || self.credential_header_texts().any(|text| text.bound_names().next().is_some())
    }

    /// The templates in each header that carries a credential, but for those of identities.
    pub fn credential_header_texts(&self) -> impl Iterator<Item = &Text> {
        let own = self.scenarios.iter().flat_map(|scenario| scenario.requests()).map(|request| &request.headers);
        own.chain([&self.contract.headers]).flat_map(Headers::credential_texts)
    }

    /// Refuses a run of `scenarios` that the environment is not ready for.
    pub fn check_needs<'s>(&'s self, scenarios: impl Iterator<Item = &'s Scenario>) -> Result<(), Refusal> {
        let own = std::iter::once(&self.needs).chain(scenarios.map(|scenario| &scenario.needs));
        let of_identities = |needs: &'s Needs| needs.identities.iter().map(|&index| &self.identities()[index].needs);
        let all = own.flat_map(|needs| std::iter::once(needs).chain(of_identities(needs)));
        let mut named = BTreeSet::new();
        let unmet: Vec<_> =
            all.flat_map(|needs| &needs.unmet).filter(|unmet| named.insert(&unmet.message)).cloned().collect();
        if unmet.is_empty() { Ok(()) } else { Err(Refusal(unmet)) }
    }
}

/// The digest of a suite as it is written, with no var overridden.
#[cfg(feature = "cli")]
pub(crate) fn digest(suite: &std::path::Path) -> Result<String, Refusal> {
    Ok(Suite::load(suite, &Inputs::default(), &[])?.digest)
}
