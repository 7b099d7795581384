//! Unknown names and values. Kinds take turns, so that none is left to luck; the seed fills them in.

use proptest::prelude::*;
use proptest::strategy::{NewTree, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::suite::check::Site;

const NAME_KINDS: usize = 4;
const VALUE_KINDS: usize = 8;
/// After this many turns, each kind of name has met each kind of value.
pub(super) const TURNS: usize = NAME_KINDS * VALUE_KINDS;

const PROTO: &str = "__proto__";
pub(super) const OTHER_FAMOUS_NAMES: [&str; 3] = ["constructor", "prototype", "toString"];
const ODD: [&str; 8] = ["é", "名", "😀", "e\u{301}", "\u{5d0}", "\u{200b}", " ", "İ"];

pub(super) type Tree<T> = Box<dyn ValueTree<Value = T>>;

/// A number that starts at its largest, and shrinks by halving.
#[derive(Debug)]
struct Longest(usize);

impl Strategy for Longest {
    type Tree = proptest::num::usize::BinarySearch;
    type Value = usize;

    fn new_tree(&self, _: &mut TestRunner) -> NewTree<Self> {
        Ok(proptest::num::usize::BinarySearch::new(self.0))
    }
}

/// Every odd character at first; shrinking drops them one by one.
fn odd_text() -> impl Strategy<Value = String> {
    let kept = proptest::collection::vec(proptest::bool::weighted(1.0), ODD.len());
    (Just(ODD.to_vec()).prop_shuffle().no_shrink(), kept)
        .prop_map(|(odd, kept)| odd.into_iter().zip(kept).filter_map(|(text, kept)| kept.then_some(text)).collect())
}

/// Within what ordinary servers take in a URL or a header.
fn longest(site: Site) -> (usize, usize) {
    if site == Site::Body { (300, 5000) } else { (100, 1100) }
}

fn names(kind: usize, site: Site, stem: String) -> BoxedStrategy<String> {
    match (kind, site) {
        (1, Site::Headers) => Just(format!("{stem}.v1~")).boxed(),
        (1, _) => odd_text().prop_map(move |odd| format!("{stem}{odd}z")).boxed(),
        (2, Site::Body | Site::Query) => Just(PROTO.to_owned()).boxed(),
        (3, _) => Longest(longest(site).0).prop_map(move |length| format!("{stem}{}", "n".repeat(length))).boxed(),
        _ => Just(stem).boxed(),
    }
}

fn values(kind: usize, site: Site, stem: String) -> BoxedStrategy<Value> {
    let nest = move |inner: Value, level: usize| if level == 1 { json!([inner]) } else { json!({&stem: inner}) };
    match kind {
        0 => "[a-z]{1,8}".prop_map(Value::from).boxed(),
        1 => Longest(longest(site).1).prop_map(|length| "v".repeat(length).into()).boxed(),
        2 => odd_text().prop_map(|odd| format!("v{odd}v").into()).boxed(),
        3 => Longest(64).prop_map(|bits| 1_u64.checked_shl(bits as u32).unwrap_or(u64::MAX).into()).boxed(),
        4 => Just(Value::Null).boxed(),
        5 => Longest(6).prop_map(move |depth| (0..depth).rev().fold(json!(1), &nest)).boxed(),
        6 => Longest(4)
            .prop_map(|length| {
                json!([1, "a", null, -0.5]).as_array().into_iter().flatten().take(length).cloned().collect()
            })
            .boxed(),
        _ => proptest::sample::select(vec![json!(true), json!(false), json!(""), json!(-1), json!(0.5)]).boxed(),
    }
}

pub(super) struct Generator(TestRunner);

/// A name and a value that can each be shrunk.
pub(super) struct Generated {
    /// `kw` and random letters, so that no name is a real option such as `force`.
    pub stem: String,
    pub name: Tree<String>,
    pub value: Tree<Value>,
}

impl Generator {
    /// Each scenario has cases of its own, whichever others run.
    pub fn new(seed: u64, scenario: &str) -> Self {
        let seed = Sha256::new().chain_update(seed.to_le_bytes()).chain_update(scenario).finalize();
        let config = Config { failure_persistence: None, ..Config::default() };
        Self(TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &seed)))
    }

    pub fn generate(&mut self, turn: usize, site: Site) -> Option<Generated> {
        let stem = "kw[a-z]{6}".new_tree(&mut self.0).ok()?.current();
        let name = names((turn + turn / VALUE_KINDS) % NAME_KINDS, site, stem.clone()).new_tree(&mut self.0).ok()?;
        let value = values(turn % VALUE_KINDS, site, stem.clone()).new_tree(&mut self.0).ok()?;
        Some(Generated { stem, name, value })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::wire::json::type_name;

    fn cases(seed: u64) -> Vec<(String, Value)> {
        let mut generator = Generator::new(seed, "a");
        let mut case =
            |turn| generator.generate(turn, Site::Body).map(|case| (case.name.current(), case.value.current()));
        (0..TURNS).map(|turn| case(turn + seed as usize).unwrap()).collect()
    }

    #[test]
    fn a_seed_gives_the_same_cases_again() {
        assert_eq!(cases(1), cases(1));
        assert_ne!(cases(1), cases(33));
    }

    #[test]
    fn each_kind_of_name_meets_each_kind_of_value_whatever_the_seed() {
        let kinds: [fn(&str) -> bool; 4] =
            [|name| name == PROTO, |name| name.contains('😀'), |name| name.len() > 300, |name| name.len() == 8];
        for (seed, is_of_kind) in (0..10).flat_map(|seed| kinds.map(|kind| (seed, kind))) {
            let values: Vec<Value> =
                cases(seed).into_iter().filter(|(name, _)| is_of_kind(name)).map(|(_, value)| value).collect();
            let types: HashSet<&str> = values.iter().map(type_name).collect();
            assert!(values.len() == VALUE_KINDS && types.len() >= 5, "{values:?}");
            assert!(values.iter().any(|value| value.as_str().is_some_and(|text| text.len() == 5000)));
        }
    }
}
