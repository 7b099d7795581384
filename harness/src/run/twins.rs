//! Each flag's twin in the environment, for `cargo test`, which has no flags of ours.

use std::fmt::Display;
use std::str::FromStr;

use super::options::{Choice, Conduct, Gate, Options, Target, date, percent, rate, shard, switch};
use crate::http;
use crate::input::Mistake;
use crate::render::Destinations;
use crate::suite::Inputs;

/// The value of `KEEPWORD_NAME`. An empty one is none, as CI systems leave them.
pub(crate) fn twin(name: &str) -> Option<String> {
    std::env::var_os(format!("KEEPWORD_{name}"))
        .map(|value| value.to_string_lossy().into_owned())
        .filter(|value| !value.is_empty())
}

fn read<T, E: Display>(name: &str, parse: impl FnOnce(&str) -> Result<T, E>) -> Result<Option<T>, Mistake> {
    twin(name).map(|text| parse(&text).map_err(|cause| Mistake::new(format!("KEEPWORD_{name}: {cause}")))).transpose()
}

fn parsed<T: FromStr<Err: Display>>(name: &str) -> Result<Option<T>, Mistake> {
    read(name, str::parse)
}

pub(crate) fn is_on(name: &str) -> Result<bool, Mistake> {
    Ok(read(name, switch)?.unwrap_or(false))
}

fn list(name: &str) -> Vec<String> {
    twin(name)
        .iter()
        .flat_map(|text| text.split(','))
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .map(str::to_owned)
        .collect()
}

/// `KEEPWORD_VAR`. A comma that no `NAME=` follows belongs to the value before it.
pub(crate) fn vars() -> Vec<String> {
    let mut vars: Vec<String> = Vec::new();
    for piece in twin("VAR").iter().flat_map(|text| text.split(',')) {
        match vars.last_mut() {
            Some(last) if !piece.contains('=') => *last = format!("{last},{piece}"),
            _ => vars.push(piece.trim_start().to_owned()),
        }
    }
    vars
}

impl Options {
    pub fn from_environment() -> Result<Self, Mistake> {
        let usual = http::Options::default();
        Ok(Self {
            target: Target {
                base_url: twin("BASE_URL"),
                mock: is_on("MOCK")?,
                fault: list("FAULT"),
                additive: is_on("ADDITIVE")?,
            },
            inputs: Inputs { var: vars(), vars: parsed("VARS")?, env_file: parsed("ENV_FILE")? },
            choice: Choice {
                filters: Vec::new(),
                tag: list("TAG"),
                skip_tag: list("SKIP_TAG"),
                shard: read("SHARD", shard)?,
                read_only: is_on("READ_ONLY")?,
                dry_run: is_on("DRY_RUN")?,
            },
            conduct: Conduct {
                jobs: parsed("JOBS")?,
                max_rps: read("MAX_RPS", rate)?,
                seed: parsed("SEED")?,
                today: read("TODAY", date)?,
                verbose: is_on("VERBOSE")?,
            },
            gate: Gate {
                known_failures: parsed("KNOWN_FAILURES")?,
                write_known_failures: parsed("WRITE_KNOWN_FAILURES")?,
                min_coverage: read("MIN_COVERAGE", percent)?,
                baseline: parsed("BASELINE")?,
                save_baseline: parsed("SAVE_BASELINE")?,
            },
            reports: Destinations {
                json: parsed("JSON")?,
                junit: parsed("JUNIT")?,
                html: parsed("HTML")?,
                markdown: parsed("MARKDOWN")?,
            },
            network: http::Options {
                timeout: read("TIMEOUT", http::seconds)?.unwrap_or(usual.timeout),
                max_body: parsed("MAX_BODY")?.unwrap_or(usual.max_body),
                ca_cert: parsed("CA_CERT")?,
                client_cert: parsed("CLIENT_CERT")?,
                client_key: parsed("CLIENT_KEY")?,
                proxy: twin("PROXY"),
                insecure: is_on("INSECURE")?,
            },
        })
    }
}
