//! What a run is asked to do: the flags of `keepword run`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use jiff::civil::Date;
use url::Url;

use crate::http;
use crate::input::Mistake;
use crate::render::Destinations;
use crate::report::Shard;
use crate::suite::Inputs;

#[derive(Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
pub(crate) struct Options {
    #[cfg_attr(feature = "cli", command(flatten))]
    pub target: Target,
    #[cfg_attr(feature = "cli", command(flatten))]
    pub inputs: Inputs,
    #[cfg_attr(feature = "cli", command(flatten))]
    pub choice: Choice,
    #[cfg_attr(feature = "cli", command(flatten))]
    pub conduct: Conduct,
    #[cfg_attr(feature = "cli", command(flatten))]
    pub gate: Gate,
    #[cfg_attr(feature = "cli", command(flatten, next_help_heading = "Reports"))]
    pub reports: Destinations,
    #[cfg_attr(feature = "cli", command(flatten))]
    pub network: http::Options,
}

#[derive(Default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Target"))]
pub(crate) struct Target {
    /// The API [env: KEEPWORD_BASE_URL]
    #[cfg_attr(feature = "cli", arg(long, value_name = "URL"))]
    pub base_url: Option<String>,
    /// Run against the embedded reference server
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_MOCK", value_parser = switch))]
    pub mock: bool,
    /// Break the reference server on purpose; see `keepword mock --list-faults`
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_FAULT", value_name = "NAME", value_delimiter = ','))]
    pub fault: Vec<String>,
    /// Have the reference server make every harmless change at once
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_ADDITIVE", value_parser = switch))]
    pub additive: bool,
}

#[derive(Default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Selection"))]
pub(crate) struct Choice {
    /// Substrings of scenario ids, of which one must match.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub filters: Vec<String>,
    /// Run only scenarios with one of these tags
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_TAG", value_name = "TAG", value_delimiter = ','))]
    pub tag: Vec<String>,
    /// Leave out scenarios with this tag
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_SKIP_TAG", value_name = "TAG", value_delimiter = ','))]
    pub skip_tag: Vec<String>,
    /// Run part K of N; join the reports with `keepword merge`
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_SHARD", value_name = "K/N", value_parser = shard))]
    pub shard: Option<Shard>,
    /// Skip each scenario that writes or exhausts a quota
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_READ_ONLY", value_parser = switch))]
    pub read_only: bool,
    /// Send nothing; list each scenario, and each route that would be written to
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_DRY_RUN", value_parser = switch))]
    pub dry_run: bool,
}

#[derive(Default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Running"))]
pub(crate) struct Conduct {
    /// How many scenarios run side by side [default: 8]
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_JOBS", value_name = "N"))]
    pub jobs: Option<NonZeroUsize>,
    /// Send at most this many requests a second, evenly spaced
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_MAX_RPS", value_name = "N", value_parser = rate))]
    pub max_rps: Option<f64>,
    /// Give the fuzz cases of an earlier run again
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_SEED", value_name = "N"))]
    pub seed: Option<u64>,
    /// The date for notice periods and expiry
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_TODAY", value_name = "YYYY-MM-DD", value_parser = date))]
    pub today: Option<Date>,
    /// Show each exchange on stderr
    #[cfg_attr(feature = "cli", arg(long, short, env = "KEEPWORD_VERBOSE", value_parser = switch))]
    pub verbose: bool,
}

#[derive(Default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Gate"))]
pub(crate) struct Gate {
    /// Excuse the findings that this file lists, until they expire
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_KNOWN_FAILURES", value_name = "FILE"))]
    pub known_failures: Option<PathBuf>,
    /// Start a file of known failures from this run
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_WRITE_KNOWN_FAILURES", value_name = "FILE"))]
    pub write_known_failures: Option<PathBuf>,
    /// Fail unless this share of the OpenAPI document's operations is reached
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_MIN_COVERAGE", value_name = "PERCENT", value_parser = percent))]
    pub min_coverage: Option<f64>,
    /// Hold the run to the shapes that this file records
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_BASELINE", value_name = "FILE"))]
    pub baseline: Option<PathBuf>,
    /// Record the shapes seen on the wire, and the contract's catalogues
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_SAVE_BASELINE", value_name = "FILE"))]
    pub save_baseline: Option<PathBuf>,
}

impl Options {
    /// The files that flags name, which hold no scenarios wherever they lie.
    pub fn files(&self) -> Vec<&Path> {
        let named =
            [&self.gate.known_failures, &self.gate.write_known_failures, &self.gate.baseline, &self.gate.save_baseline];
        named.into_iter().flatten().map(PathBuf::as_path).chain(self.reports.paths()).collect()
    }

    /// A flag that is given and needs every scenario in one process.
    pub fn needing_the_whole_run(&self) -> Option<&'static str> {
        let flags = [
            (self.reports.paths().next().is_some(), "a report"),
            (self.gate.write_known_failures.is_some(), "KEEPWORD_WRITE_KNOWN_FAILURES"),
            (self.gate.min_coverage.is_some(), "KEEPWORD_MIN_COVERAGE"),
            (self.gate.baseline.is_some(), "KEEPWORD_BASELINE"),
            (self.gate.save_baseline.is_some(), "KEEPWORD_SAVE_BASELINE"),
        ];
        flags.into_iter().find_map(|(is_given, name)| is_given.then_some(name))
    }
}

impl Conduct {
    pub fn jobs(&self) -> usize {
        self.jobs.map_or(8, NonZeroUsize::get)
    }
}

pub(crate) fn base_url(text: &str) -> Result<Url, Mistake> {
    let url = Url::parse(text.trim()).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    // It is not quoted: it may hold a password.
    match url.ok_or_else(|| Mistake::new("the base URL must be a whole URL, such as https://staging.example.com"))? {
        url if !url.username().is_empty() || url.password().is_some() => {
            Err(Mistake::new("the base URL must not hold credentials; give them to an identity, as `basic`"))
        }
        url if url.query().is_some() || url.fragment().is_some() => Err(Mistake::new(
            "the base URL must end before any `?` or `#`; the contract's `query` goes on every request",
        )),
        url => Ok(url),
    }
}

pub(crate) fn switch(text: &str) -> Result<bool, String> {
    match text.to_ascii_lowercase().as_str() {
        "1" | "true" | "yes" | "on" => Ok(true),
        "" | "0" | "false" | "no" | "off" => Ok(false),
        _ => Err("expected 1 or 0".to_owned()),
    }
}

pub(super) fn shard(text: &str) -> Result<Shard, String> {
    let shard = text
        .split_once('/')
        .and_then(|(index, count)| Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? }));
    let shard = shard.filter(|shard| (1..=shard.count).contains(&shard.index) && shard.count <= 10_000);
    shard.ok_or_else(|| "expected K/N with K from 1 to N, such as 2/3".to_owned())
}

pub(super) fn rate(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|rate| (0.001..=1e9).contains(rate)).ok_or_else(|| "expected a number above 0".to_owned())
}

pub(super) fn percent(text: &str) -> Result<f64, String> {
    let percent = text.trim_end_matches('%').parse().ok().filter(|percent| (0.0..=100.0).contains(percent));
    percent.ok_or_else(|| "expected a number from 0 to 100".to_owned())
}

pub(super) fn date(text: &str) -> Result<Date, String> {
    text.parse().ok().filter(|_| text.len() == 10).ok_or_else(|| "expected a date such as 2026-12-31".to_owned())
}
