//! `keepword certify`.

use std::path::{Path, PathBuf};

use ed25519_dalek::SigningKey;

use crate::certificate::summary::Summary;
use crate::certificate::{Attestation, Envelope, keys};
use crate::front::check_not_read;
use crate::input::{FILE_LIMIT, Mistake, Refusal, Source};
use crate::render::{self, file, text};
use crate::report::Exit;
use crate::run::Options;

const KEY_VARIABLE: &str = "KEEPWORD_SIGNING_KEY";

type IsGiven = fn(&Options) -> bool;

/// The flags of `run` that would narrow or excuse it, or aim it at something other than the vendor's API.
const SHORT_CUTS: [(&str, IsGiven); 10] = [
    ("tag", |options| !options.choice.tag.is_empty()),
    ("skip-tag", |options| !options.choice.skip_tag.is_empty()),
    ("shard", |options| options.choice.shard.is_some()),
    ("read-only", |options| options.choice.read_only),
    ("dry-run", |options| options.choice.dry_run),
    ("known-failures", |options| options.gate.known_failures.is_some()),
    ("today", |options| options.conduct.today.is_some()),
    ("mock", |options| options.target.mock),
    ("fault", |options| !options.target.fault.is_empty()),
    ("additive", |options| options.target.additive),
];

#[derive(clap::Args)]
#[command(mut_args = hide_short_cut)]
pub(super) struct Args {
    /// A folder, or a built-in suite such as `v1`
    suite: PathBuf,
    #[arg(hide = true)]
    filters: Vec<String>,
    /// Who attests the run
    #[arg(long, value_name = "NAME", env = "KEEPWORD_VENDOR")]
    vendor: String,
    /// The private key. Without this, its PEM text is taken from KEEPWORD_SIGNING_KEY
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    key: Option<PathBuf>,
    /// Where to write the certificate
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    options: Options,
}

/// They are still parsed, so that the refusal can say why.
fn hide_short_cut(arg: clap::Arg) -> clap::Arg {
    if SHORT_CUTS.iter().any(|(flag, _)| arg.get_long() == Some(flag)) { arg.hide(true) } else { arg }
}

pub(super) fn run(args: Args) -> Result<Exit, Refusal> {
    args.check()?;
    let Args { suite, vendor, key, out, options, .. } = args;
    let (key, insecure) = (signing_key(key.as_deref())?, options.network.insecure);
    let plan = super::run::plan(&suite, options)?;
    check_not_read(&plan, "the certificate", &out)?;
    let report = super::run::execute(plan)?;
    let attestation = Attestation::of(&report, &render::json(&report), vendor.trim(), insecure);
    file::write_whole(&out, Envelope::seal(&attestation.to_statement(), &key).to_json())?;
    let summary = Summary::new(&attestation, &key.verifying_key());
    super::print(&format!("\n{}\nWrote {}\n", summary.terminal(), text::line(&out.to_string_lossy())));
    Ok(attestation.result.exit())
}

impl Args {
    fn check(&self) -> Result<(), Mistake> {
        let flag = SHORT_CUTS
            .iter()
            .find(|(_, is_given)| is_given(&self.options))
            .map(|(flag, _)| format!("--{flag} (or KEEPWORD_{})", flag.to_uppercase().replace('-', "_")));
        if let Some(short_cut) = flag.or(self.filters.first().map(|filter| format!("the filter `{filter}`"))) {
            let rule = "a certificate is of a whole suite, run now against a real API, with nothing excused";
            return Err(Mistake::new(format!("`certify` refuses {short_cut}: {rule}")));
        }
        if self.vendor.trim().is_empty() {
            return Err(Mistake::new("--vendor must name who attests the run"));
        }
        let inputs = [&self.key, &self.options.inputs.vars, &self.options.inputs.env_file];
        let outputs = self.options.files().into_iter().chain([self.out.as_path()]);
        file::check_distinct(outputs.chain(inputs.into_iter().filter_map(Option::as_deref)))?;
        file::check_writable(&self.out)
    }
}

fn signing_key(path: Option<&Path>) -> Result<SigningKey, Mistake> {
    let source = match path {
        // An error about a file would print its name, which here is the key itself.
        Some(path) if path.to_string_lossy().contains("-----") => {
            return Err(Mistake::new(format!("--key takes a file; put a key's text in {KEY_VARIABLE}")));
        }
        Some(path) => Source::read(path, FILE_LIMIT)?,
        None => {
            let unset =
                |_| Mistake::new(format!("give the private key with --key FILE, or its text in {KEY_VARIABLE}"));
            Source::new(KEY_VARIABLE, std::env::var(KEY_VARIABLE).map_err(unset)?)
        }
    };
    keys::private(&source)
}
