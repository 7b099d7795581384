//! The report files that a user asked for.

use std::path::{Path, PathBuf};

use super::{file, html, junit, markdown};
use crate::input::{Mistake, Refusal};
use crate::report::Report;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
pub(crate) struct Destinations {
    /// Write the JSON report
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE", env = "KEEPWORD_JSON", help_heading = "Reports"))]
    pub json: Option<PathBuf>,
    /// Write JUnit XML, for Jenkins and GitLab
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE", env = "KEEPWORD_JUNIT", help_heading = "Reports"))]
    pub junit: Option<PathBuf>,
    /// Write one self-contained HTML page
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE", env = "KEEPWORD_HTML", help_heading = "Reports"))]
    pub html: Option<PathBuf>,
    /// Write Markdown, for a job summary or a pull request
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE", env = "KEEPWORD_MARKDOWN", help_heading = "Reports"))]
    pub markdown: Option<PathBuf>,
}

type Renderer = fn(&Report) -> String;

impl Destinations {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.each().map(|(path, _)| path)
    }

    pub fn check_writable(&self) -> Result<(), Refusal> {
        file::check_distinct(self.paths())?;
        all_of(self.paths().map(file::check_writable))
    }

    /// Writes every report that it can, even if one fails.
    pub fn write(&self, report: &Report) -> Result<(), Refusal> {
        all_of(self.each().map(|(path, render)| file::write_whole(path, render(report))))
    }

    fn each(&self) -> impl Iterator<Item = (&Path, Renderer)> {
        let formats: [(_, Renderer); 4] = [
            (&self.json, json),
            (&self.junit, junit::report),
            (&self.html, html::report),
            (&self.markdown, markdown::report),
        ];
        formats.into_iter().filter_map(|(path, render)| Some((path.as_deref()?, render)))
    }
}

fn all_of(results: impl Iterator<Item = Result<(), Mistake>>) -> Result<(), Refusal> {
    let mistakes: Vec<_> = results.filter_map(Result::err).collect();
    if mistakes.is_empty() { Ok(()) } else { Err(Refusal(mistakes)) }
}

/// The JSON report, byte for byte as it is written and as a certificate digests it.
pub(crate) fn json(report: &Report) -> String {
    serde_json::to_string_pretty(report).expect("a report has only text for keys") + "\n"
}
