//! `keepword diff`.

use std::path::{Path, PathBuf};

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;
use url::Url;

use crate::input::{FILE_LIMIT, Mistake, Refusal, Source, did_you_mean};
use crate::openapi::Document;
use crate::policy::{BUILT_IN, Policy};
use crate::render::file;
use crate::report::{Exit, Verdict};
use crate::wire::Sent;
use crate::{drift, http};

const REDIRECT_LIMIT: usize = 5;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The OpenAPI document as it was: a file or a URL
    old: String,
    /// The OpenAPI document as it is now: a file or a URL
    new: String,
    /// A policy's file, or one of default, macha, reach, craft-agents, village and qazero
    #[arg(long, env = "KEEPWORD_POLICY", value_name = "POLICY", default_value = "default")]
    policy: String,
    /// The date for notice periods [default: today, in UTC]
    #[arg(long, env = "KEEPWORD_TODAY", value_name = "YYYY-MM-DD")]
    today: Option<Date>,
    /// Write the changes as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write the changes as a changelog in Markdown
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    #[command(flatten)]
    network: http::Options,
}

pub(super) fn run(args: Args) -> Result<Exit, Refusal> {
    let policy = policy(&args.policy)?;
    check_outputs(&args)?;
    let today = args.today.unwrap_or_else(|| Offset::UTC.to_datetime(Timestamp::now()).date());
    let today = Offset::UTC.to_timestamp(today.into()).map_err(|_| Refusal::new("--today is out of range"))?;
    let (old, new) = match (load(&args.old, &args.network), load(&args.new, &args.network)) {
        (Ok(old), Ok(new)) => (old, new),
        (old, new) => return Err(Refusal([old.err(), new.err()].into_iter().flatten().collect())),
    };
    let diff = drift::compare(&old, &new, &policy, today);
    // Freeing two large documents takes a fifth of the time, and the process is about to end.
    std::mem::forget((old, new));
    super::print(&drift::render::terminal(&diff));
    if let Some(path) = &args.json {
        let json = serde_json::to_string_pretty(&diff).map_err(|error| Refusal::new(error.to_string()))?;
        file::write_whole(path, json + "\n")?;
    }
    if let Some(path) = &args.markdown {
        file::write_whole(path, drift::render::markdown(&diff))?;
    }
    Ok(if diff.verdict == Verdict::Fail { Exit::Broken } else { Exit::Kept })
}

fn check_outputs(args: &Args) -> Result<(), Mistake> {
    let mut taken: Vec<&Path> = [&args.old, &args.new, &args.policy].map(Path::new).into();
    taken.retain(|path| path.is_file());
    for output in [&args.json, &args.markdown].into_iter().flatten() {
        if taken.iter().any(|other| file::is_same(output, other)) {
            return Err(Mistake::new(format!("{}: is named twice, and would be overwritten", output.display())));
        }
        file::check_writable(output)?;
        taken.push(output);
    }
    Ok(())
}

/// A file wins over a built-in name. It may be a policy, or a suite's contract that has one.
fn policy(given: &str) -> Result<Policy, Refusal> {
    let path = Path::new(given);
    if !path.exists() || path.is_dir() {
        return Policy::builtin(given).ok_or_else(|| {
            let hint = did_you_mean(given, BUILT_IN.map(|(name, _)| name));
            Refusal::new(format!("the policy `{given}` is neither a file nor built in{hint}"))
        });
    }
    let source = Source::read(path, FILE_LIMIT)?;
    let tree = source.tree()?;
    Policy::from_node(&source, tree.get("policy").unwrap_or(&tree)).map_err(Refusal)
}

fn load(given: &str, network: &http::Options) -> Result<Document, Mistake> {
    match Url::parse(given) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => Document::served(&fetch(url, network)?),
        _ => Document::read(Path::new(given)),
    }
}

fn fetch(mut url: Url, network: &http::Options) -> Result<Source, Mistake> {
    // A user name, a password or a query may hold a credential.
    let name = format!("{}{}", url.origin().ascii_serialization(), url.path());
    let unreadable = |cause: &dyn std::fmt::Display| Mistake::new(format!("{name}: cannot be read: {cause}"));
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(|error| unreadable(&error))?;
    for _ in 0..=REDIRECT_LIMIT {
        let exchange = runtime.block_on(async {
            let client = http::Client::new(network, &url)?;
            client.send(Sent::new(::http::Method::GET, url.clone())).await.map_err(|failure| unreadable(&failure))
        })?;
        let response = exchange.response;
        match response.header("location").and_then(|location| url.join(&location).ok()) {
            _ if response.is_success() => return Source::decode(name, response.body.to_vec()),
            Some(next) if (300..400).contains(&response.status) => url = next,
            _ => return Err(unreadable(&format!("the server answered {}", response.status))),
        }
    }
    Err(unreadable(&format!("it redirects more than {REDIRECT_LIMIT} times")))
}
