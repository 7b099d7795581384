//! `keepword explain`.

use crate::input::{Refusal, did_you_mean};
use crate::policy::Change;
use crate::render::rules;
use crate::report::Exit;
use crate::rules::catalogue::Rule;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A rule, such as pagination.missing, or a family, such as pagination. With neither, every rule is listed
    rule: Option<String>,
    /// Print every rule in full, as Markdown
    #[arg(long, conflicts_with = "rule")]
    markdown: bool,
}

pub(super) fn run(args: Args) -> Result<Exit, Refusal> {
    let text = match &args.rule {
        Some(name) => explain(name)?,
        None if args.markdown => rules::markdown(),
        None => rules::list(rules::families()),
    };
    super::print(&text);
    Ok(Exit::Kept)
}

fn explain(name: &str) -> Result<String, Refusal> {
    let family = || rules::families().find(|(family, _)| *family == name.trim_end_matches(".*"));
    let rule = Rule::from_id(name).map(rules::rule).or_else(|| Change::from_id(name).map(rules::change));
    rule.or_else(|| Some(rules::list([family()?]))).ok_or_else(|| {
        let ids = Rule::ALL.iter().map(|rule| rule.id()).chain(Change::ALL.iter().map(|change| change.id()));
        let nearest = did_you_mean(name, ids.chain(rules::families().map(|(family, _)| family)));
        Refusal::new(format!("there is no rule `{name}`{nearest}"))
    })
}
