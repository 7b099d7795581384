//! Each rule in words: what it checks, where it comes from, and how to fix a server.

use std::collections::HashMap;
use std::sync::LazyLock;

use serde::Deserialize;

use super::Rule;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Family {
    pub name: String,
    pub about: String,
    judged: String,
    source: String,
    rules: HashMap<String, Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    broken: String,
    judged: Option<String>,
    source: Option<String>,
    fix: String,
}

/// Sentences in which backticks mark code.
pub(crate) struct Explanation {
    pub broken: &'static str,
    /// Completes "It is judged …".
    pub judged: &'static str,
    pub source: &'static str,
    pub fix: &'static str,
}

pub(crate) fn families() -> &'static [Family] {
    static FAMILIES: LazyLock<Vec<Family>> = LazyLock::new(|| {
        serde_yaml::from_str(include_str!("explanations.yaml")).expect("a test reads the embedded explanations")
    });
    &FAMILIES
}

impl Rule {
    pub fn explanation(self) -> Explanation {
        let found = families().iter().find_map(|family| Some((family, family.rules.get(self.id())?)));
        let (family, entry) = found.expect("a test holds that every rule is explained");
        Explanation {
            broken: &entry.broken,
            judged: entry.judged.as_ref().unwrap_or(&family.judged),
            source: entry.source.as_ref().unwrap_or(&family.source),
            fix: &entry.fix,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_rule_and_nothing_else_is_explained_under_its_family() {
        let explained = families().iter().flat_map(|family| family.rules.keys().map(|id| (&*family.name, &**id)));
        let rules = Rule::ALL.iter().map(|rule| (rule.family(), rule.id()));
        assert_eq!(explained.collect::<BTreeSet<_>>(), rules.collect());
    }
}
