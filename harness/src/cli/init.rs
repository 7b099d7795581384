//! `keepword init`.

use std::io::Write;
use std::path::{Path, PathBuf};

use http::{HeaderMap, HeaderName, HeaderValue};
use url::Url;

use crate::init::{self, Request, Stop, Written};
use crate::input::{Mistake, Refusal, did_you_mean};
use crate::report::Exit;
use crate::run::options::switch;
use crate::suite::builtin;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The folder to write the suite into; no file in it is overwritten
    dir: PathBuf,
    /// Copy this built-in suite, to edit it
    #[arg(long, value_name = "SUITE", conflicts_with_all = ["openapi", "paths", "headers", "writes"])]
    from: Option<String>,
    /// The API to look at, with safe requests alone
    #[arg(long, env = "KEEPWORD_BASE_URL", value_name = "URL", hide_env_values = true)]
    base_url: Option<String>,
    /// The API's OpenAPI 3 document
    #[arg(long, value_name = "FILE_OR_URL")]
    openapi: Option<String>,
    /// A route to look at, with a query if it needs one; lists tell the most
    #[arg(long = "path", value_name = "PATH")]
    paths: Vec<String>,
    /// A header to send; the suite reads its value from the environment
    #[arg(long = "header", short = 'H', value_name = "NAME: VALUE")]
    headers: Vec<String>,
    /// Also write scenarios for the document's creates; init itself sends no write
    #[arg(long)]
    writes: bool,
    /// Show each request on stderr
    #[arg(long, short, env = "KEEPWORD_VERBOSE", value_parser = switch)]
    verbose: bool,
    #[command(flatten)]
    network: crate::http::Options,
}

pub(super) fn run(args: Args) -> Result<Exit, Refusal> {
    let base_url = args.base_url.as_deref().filter(|url| !url.is_empty()).map(base_url).transpose()?;
    if let Some(name) = &args.from {
        return copy(name, &args.dir, base_url.as_ref());
    }
    if base_url.is_none() && !args.paths.is_empty() {
        return Err(Refusal::new("--path needs --base-url"));
    }
    let Args { dir: folder, openapi, paths, writes, verbose, network, .. } = args;
    let request =
        Request { folder, base_url, openapi, paths, headers: headers(&args.headers)?, writes, verbose, network };
    match init::run(&request) {
        Ok(written) => {
            super::print(&describe(&request, &written));
            Ok(Exit::Kept)
        }
        Err(Stop::Mistake(mistake)) => Err(mistake.into()),
        Err(Stop::CouldNotTell(cause)) => {
            let _ = writeln!(std::io::stderr(), "{}\nNo files were written.", Refusal::new(cause));
            Ok(Exit::CouldNotTell)
        }
        Err(Stop::NothingLearned(lines)) => {
            let refusal = Refusal::new("init found nothing to hold the API to, and a suite of nothing would pass");
            let _ = writeln!(std::io::stderr(), "{refusal}\n{lines}No files were written.");
            Ok(Exit::CouldNotTell)
        }
    }
}

fn base_url(text: &str) -> Result<Url, Mistake> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or_else(|| Mistake::new("--base-url: expected an http:// or https:// URL"))?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err(Mistake::new("--base-url: pass credentials with --header 'Authorization: Basic ...'"));
    }
    if url.query().is_some() || url.fragment().is_some() {
        return Err(Mistake::new("--base-url: takes no query or fragment; put a query in --path"));
    }
    Ok(url)
}

/// The message quotes no header: one that lacks its colon may be all secret.
fn headers(lines: &[String]) -> Result<HeaderMap, Mistake> {
    let parse = |line: &str| {
        let (name, value) = line.split_once(':').filter(|(_, value)| !value.trim().is_empty())?;
        Some((HeaderName::try_from(name.trim()).ok()?, HeaderValue::try_from(value.trim()).ok()?))
    };
    let mistake = |number| Mistake::new(format!("--header number {number}: expected 'NAME: VALUE'"));
    lines.iter().zip(1..).map(|(line, number)| parse(line).ok_or_else(|| mistake(number))).collect()
}

fn copy(name: &str, folder: &Path, base_url: Option<&Url>) -> Result<Exit, Refusal> {
    if builtin::names().all(|known| known != name) {
        return Err(Refusal::new(format!(
            "--from: `{name}` is no built-in suite{}",
            did_you_mean(name, builtin::names())
        )));
    }
    let files = init::copy(folder, builtin::files(name))?;
    let (serve, url) = match base_url {
        Some(url) => (String::new(), url.as_str()),
        None => (format!("  keepword mock --profile {name} --port 4010 &\n"), "http://127.0.0.1:4010"),
    };
    super::print(&format!("{}\nNext:\n{serve}{}", wrote(folder, &files), run_command(folder, url)));
    Ok(Exit::Kept)
}

fn describe(request: &Request, written: &Written) -> String {
    let export = |(name, meaning): &(String, String)| format!("  export {name}='...'  # {meaning}\n");
    let exports: String = written.variables.iter().map(export).collect();
    let url = request.base_url.as_ref().map(Url::as_str).or(written.origin.as_deref()).unwrap_or("URL");
    let (wrote, run) = (wrote(&request.folder, &written.files), run_command(&request.folder, url));
    format!("{}\n{wrote}\nNext:\n{exports}{run}", written.summary)
}

fn wrote(folder: &Path, files: &[String]) -> String {
    let shown: Vec<_> = files.iter().map(String::as_str).filter(|name| !name.starts_with('.')).collect();
    format!("Wrote {}: {}\n", folder.display(), shown.join(", "))
}

fn run_command(folder: &Path, url: &str) -> String {
    format!(
        "  keepword run {} --base-url {}\n",
        quoted(&folder.display().to_string()),
        quoted(url.trim_end_matches('/'))
    )
}

fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|character| character.is_ascii_alphanumeric() || "-_./:".contains(character));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
