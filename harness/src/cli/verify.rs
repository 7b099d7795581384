//! `keepword verify`.

use std::path::{Path, PathBuf};

use jiff::Timestamp;

use crate::certificate::summary::Summary;
use crate::certificate::{Attestation, Envelope, digest, keys, released};
use crate::input::{DOCUMENT_LIMIT, Refusal, Source};
use crate::render::file;
use crate::render::terminal::{RED, paint};
use crate::render::text;
use crate::report::Exit;
use crate::report::overview::counted;
use crate::suite;

/// In seconds.
const DAY: f64 = 86_400.0;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A file that `keepword certify` wrote
    certificate: PathBuf,
    /// The vendor's public key
    #[arg(long, value_name = "KEY.pub")]
    key: PathBuf,
    /// Accept only a run of exactly this suite; a built-in name stands for each released revision
    #[arg(long, value_name = "SUITE")]
    suite: Option<PathBuf>,
    /// Refuse a run that is older than this
    #[arg(long, value_name = "DAYS")]
    max_age: Option<u32>,
    /// Check that this JSON report is the one that was signed
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write the certificate as one page that prints well, if its signature holds
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

/// What was confirmed, or else the objection.
type Check = Result<String, String>;

pub(super) fn run(args: Args) -> Result<Exit, Refusal> {
    if let Some(page) = &args.html {
        file::check_distinct(
            [&args.certificate, &args.key, page].into_iter().chain(&args.report).map(PathBuf::as_path),
        )?;
        file::check_writable(page)?;
    }
    let (envelope, key) = (Envelope::read(&args.certificate)?, keys::public(&args.key)?);
    let name = args.certificate.to_string_lossy();
    let payload = match envelope.open(&key) {
        Ok(payload) => payload,
        Err(cause) => {
            super::print(&format!("{} {}: {cause}\n", paint(RED, "INVALID"), text::line(&name)));
            return Ok(Exit::Broken);
        }
    };
    let attestation = Attestation::from_statement(&payload)
        .map_err(|cause| Refusal::new(format!("{name}: is not a certificate that this keepword reads: {cause}")))?;
    let checks = [
        args.suite.as_deref().map(|suite| check_suite(&attestation, suite)).transpose()?,
        args.report.as_deref().map(|report| check_report(&attestation, report)).transpose()?,
        args.max_age.map(|days| check_age(&attestation, days)),
    ];
    let mut summary = Summary::new(&attestation, &key);
    for check in checks.into_iter().flatten() {
        match check {
            Ok(confirmation) => summary.confirmed.push(confirmation),
            Err(objection) => summary.objections.push(objection),
        }
    }
    super::print(&summary.terminal());
    if let Some(page) = &args.html {
        file::write_whole(page, summary.html())?;
    }
    Ok(if summary.is_accepted() { Exit::Kept } else { Exit::Broken })
}

fn check_suite(attestation: &Attestation, wanted: &Path) -> Result<Check, Refusal> {
    let (name, digest) = (wanted.display(), suite::digest(wanted)?);
    let revision = suite::builtin::named(wanted).and_then(|suite| released::revision(suite, &attestation.suite_digest));
    Ok(match revision {
        Some(revision) => Ok(format!("the suite is revision {} of the built-in {name}", revision.number)),
        None if digest == attestation.suite_digest => Ok(format!("the suite is exactly {name}")),
        None => Err(format!("the run was of another suite than {name}, whose digest is {digest}")),
    })
}

fn check_report(attestation: &Attestation, report: &Path) -> Result<Check, Refusal> {
    // Decoding forgives what a checkout on another system does to line ends.
    let source = Source::decode("", Source::read_bytes(report, DOCUMENT_LIMIT)?);
    Ok(if source.is_ok_and(|source| digest(source.text) == attestation.report_digest) {
        Ok(format!("{} is the report that was signed", report.display()))
    } else {
        Err(format!("{} is not the report that was signed", report.display()))
    })
}

fn check_age(attestation: &Attestation, days: u32) -> Check {
    let (age, limit) = (Timestamp::now().duration_since(attestation.time).as_secs_f64(), counted(days, "day"));
    if age > f64::from(days) * DAY {
        Err(format!("the run is stale: it is more than {limit} old"))
    } else if age < -DAY {
        Err("the run is dated in the future".to_owned())
    } else {
        Ok(format!("the run is at most {limit} old"))
    }
}
