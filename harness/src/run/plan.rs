//! Which scenarios a run takes, and in which order. Making a plan sends nothing.

use std::path::Path;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::Options;
use super::options::Choice;
use crate::input::Refusal;
use crate::report::{KnownFailure, Selection, Shard, known};
use crate::suite::{Effect, Scenario, Suite};

pub(crate) struct Plan {
    pub suite: Arc<Suite>,
    pub options: Options,
    /// Positions in the suite's scenarios, in the order in which they start.
    pub order: Vec<usize>,
    pub selection: Selection,
    pub known_failures: Vec<KnownFailure>,
}

impl Plan {
    pub fn new(suite: &Path, options: Options) -> Result<Self, Refusal> {
        let suite = Arc::new(Suite::load(suite, &options.inputs, &options.files())?);
        if options.gate.min_coverage.is_some() && suite.contract.openapi.is_none() {
            return Err(Refusal::new("--min-coverage needs `openapi` in the contract"));
        }
        let known_failures = options.gate.known_failures.as_deref().map(known::load).transpose()?.unwrap_or_default();
        let choice = &options.choice;
        let mut order: Vec<usize> =
            (0..suite.scenarios.len()).filter(|&index| choice.takes(&suite.scenarios[index])).collect();
        let selection = Selection {
            filters: choice.filters.clone(),
            tags: choice.tag.clone(),
            skip_tags: choice.skip_tag.clone(),
            read_only: choice.read_only,
            shard: choice.shard,
            selected: order.len(),
        };
        order.retain(|&index| choice.shard.is_none_or(|shard| shard.holds(&suite.scenarios[index].id)));
        // One at a time they keep the order in which they are written, but for those that spend a quota.
        let is_serial = options.conduct.jobs() == 1;
        order.sort_by_key(|&index| {
            let effect = suite.scenarios[index].effect;
            (effect == Effect::Exhausts, effect.runs_alone() && !is_serial)
        });
        Ok(Self { suite, options, order, selection, known_failures })
    }

    pub fn scenarios(&self) -> impl Iterator<Item = (usize, &Scenario)> {
        self.order.iter().map(|&index| (index, &*self.suite.scenarios[index]))
    }

    /// Why a scenario will be skipped, where that is known before anything is sent.
    pub fn skip_reason(&self, scenario: &Scenario) -> Option<String> {
        if scenario.skip.is_some() || !self.options.choice.read_only {
            return scenario.skip.clone();
        }
        let logs_in_by_writing = scenario
            .needs
            .identities
            .iter()
            .map(|&index| &self.suite.identities()[index])
            .find(|identity| identity.credentials.login.as_ref().is_some_and(|login| login.step.request.writes()));
        match (scenario.effect, logs_in_by_writing) {
            (Effect::Exhausts, _) => Some("--read-only: it exhausts a quota".to_owned()),
            (Effect::Writes | Effect::WritesBesideOthers, _) => Some("--read-only: it writes".to_owned()),
            (Effect::Reads, identity) => identity
                .map(|identity| format!("--read-only: the login of `{}` is not marked `safe: true`", identity.name)),
        }
    }
}

impl Choice {
    fn takes(&self, scenario: &Scenario) -> bool {
        let is_tagged = |tags: &[String]| tags.iter().any(|tag| scenario.tags.contains(tag));
        (self.filters.is_empty() || self.filters.iter().any(|filter| scenario.id.contains(filter)))
            && (self.tag.is_empty() || is_tagged(&self.tag))
            && !is_tagged(&self.skip_tag)
    }
}

impl Shard {
    /// By a hash of the id alone, so that a new scenario moves no other.
    fn holds(self, id: &str) -> bool {
        let hash = Sha256::digest(id).iter().take(8).fold(0, |hash, &byte| hash << 8 | u64::from(byte));
        hash % self.count as u64 == self.index as u64 - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shard_of_an_id_never_changes() {
        // SHA-256 of "abc" starts with 0xba7816bf8f01cfea, which leaves 74 when divided by 100.
        let holders: Vec<usize> = (1..=100).filter(|&index| Shard { index, count: 100 }.holds("abc")).collect();
        assert_eq!(holders, [75]);
    }
}
