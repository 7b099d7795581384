//! What a command line gives a suite: vars and an environment.

use std::path::PathBuf;

use super::Environment;
use crate::input::{FILE_LIMIT, Kind, Mistake, Node, Source};

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Values"))]
pub(crate) struct Inputs {
    /// Override one of the suite's vars; TEXT may hold templates [env: KEEPWORD_VAR]
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME=TEXT"))]
    pub var: Vec<String>,
    /// Override vars from a YAML mapping
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_VARS", value_name = "FILE"))]
    pub vars: Option<PathBuf>,
    /// Supply the env.* that the environment does not, from NAME=value lines
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_ENV_FILE", value_name = "FILE"))]
    pub env_file: Option<PathBuf>,
}

/// A var from outside the suite.
pub(super) struct Override {
    pub name: String,
    pub value: Node,
    /// Where it was given, with a message that names it.
    pub given: Mistake,
}

impl Inputs {
    pub(super) fn environment(&self) -> Result<Environment, Mistake> {
        let read = |path: &PathBuf| Environment::with_file(&Source::read(path, FILE_LIMIT)?);
        self.env_file.as_ref().map_or_else(|| Ok(Environment::default()), read)
    }

    /// In order, so that a later one wins.
    pub(super) fn overrides(&self) -> Result<Vec<Override>, Mistake> {
        let mut overrides = Vec::new();
        if let Some(path) = &self.vars {
            let source = Source::read(path, FILE_LIMIT)?;
            let tree = source.tree()?;
            if !matches!(tree.kind, Kind::Map(_) | Kind::Null) {
                return Err(
                    source.mistake(tree.offset, format!("expected a mapping of vars, found {}", tree.describe()))
                );
            }
            overrides.extend(tree.entries().iter().map(|entry| Override {
                name: entry.key.clone(),
                value: entry.value.clone(),
                given: source.mistake(entry.offset, ""),
            }));
        }
        for assignment in &self.var {
            let (name, text) = assignment.split_once('=').ok_or_else(|| Mistake::new("--var: expected NAME=TEXT"))?;
            let value = Node { offset: 0, kind: Kind::Text(text.to_owned()) };
            overrides.push(Override { name: name.to_owned(), value, given: Mistake::new("--var: ") });
        }
        Ok(overrides)
    }
}
