//! A certificate in plain words: for a terminal, and as a page to publish.

use askama::Template;
use ed25519_dalek::VerifyingKey;

use super::keys;
use super::released::{self, Revision};
use super::statement::{Attestation, Claim, Conformance};
use crate::render::terminal::{BOLD, GREEN, RED, YELLOW, paint};
use crate::render::{html, text};
use crate::report::overview::counted;
use crate::report::{Count, Tier};
use crate::rules::catalogue::family_of;
use crate::suite::builtin;

const MOST_ON_THE_PAGE: usize = 5;
const LONGEST_VAR: usize = 160;

/// An attestation whose signature holds, and what else its reader found.
#[derive(Template)]
#[template(path = "certificate.html")]
pub(crate) struct Summary<'a> {
    attestation: &'a Attestation,
    /// The fingerprint of the key that signed it.
    key: String,
    /// The checks that the reader asked for, and that held.
    pub confirmed: Vec<String>,
    /// Those that did not.
    pub objections: Vec<String>,
}

impl<'a> Summary<'a> {
    pub fn new(attestation: &'a Attestation, key: &VerifyingKey) -> Self {
        Self { attestation, key: keys::fingerprint(key), confirmed: Vec::new(), objections: Vec::new() }
    }

    pub fn is_accepted(&self) -> bool {
        self.attestation.result == Conformance::Conformant && self.objections.is_empty()
    }

    pub fn terminal(&self) -> String {
        let Attestation { vendor, suite, target, result, .. } = self.attestation;
        let style = match self.tone() {
            "held" => GREEN,
            "unsure" => YELLOW,
            _ => RED,
        };
        let sentence = format!("{vendor} attests a {} run of suite {suite} against {target}", result.word());
        let mut out = format!("{} {}\n", paint(style, &self.heading().to_uppercase()), paint(BOLD, &sentence));
        let facts = self.facts().into_iter().map(|(label, fact)| (label, vec![fact]));
        let checks = [("Confirmed", self.confirmed.clone()), ("Refused", self.objections.clone())];
        for (label, items) in facts.chain(self.gaps()).chain(checks) {
            for (index, item) in items.iter().enumerate() {
                out += &format!("  {:13}{}\n", if index == 0 { label } else { "" }, text::line(item));
            }
        }
        out
    }

    pub fn html(&self) -> String {
        html::page(self)
    }

    fn heading(&self) -> &'static str {
        if self.objections.is_empty() { self.attestation.result.word() } else { "not accepted" }
    }

    fn tone(&self) -> &'static str {
        match self.attestation.result {
            _ if self.is_accepted() => "held",
            Conformance::Partial if self.objections.is_empty() => "unsure",
            _ => "broken",
        }
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let Attestation { time, tool_version, seed, scenarios, rules, .. } = self.attestation;
        let shown = scenarios.iter().filter(|scenario| scenario.claim == Claim::Shown).count();
        let held = rules.values().filter(|count| has_held(count)).count();
        let (scenarios, rules) = (counted(scenarios.len(), "scenario"), counted(rules.len(), "rule"));
        vec![
            ("Run", format!("{}, by keepword {tool_version} with seed {seed}", text::moment(&time.to_string()))),
            ("API version", self.attestation.api_version.clone().unwrap_or_else(|| "not stated".to_owned())),
            ("Suite", format!("{}, under policy {}", self.provenance(), self.attestation.policy)),
            ("Suite digest", self.attestation.suite_digest.clone()),
            ("Signing key", self.key.clone()),
            ("Shown", format!("{shown} of {scenarios}; {held} of {rules} held")),
        ]
    }

    /// A suite can give itself any name, so only its digest says whether it is a built-in one.
    fn provenance(&self) -> String {
        let Attestation { suite, suite_digest, .. } = self.attestation;
        match released::revision(suite, suite_digest) {
            Some(Revision { number, of, since }) => {
                format!("built-in {suite}, revision {number} of {of} (keepword {since})")
            }
            None if builtin::names().any(|name| name == suite) => {
                format!("named {suite}, but NOT a known revision of that built-in suite")
            }
            None => format!("{suite}, not a built-in suite"),
        }
    }

    /// Everything that qualifies the claim. No list is empty.
    fn gaps(&self) -> Vec<(&'static str, Vec<String>)> {
        let Attestation { doubts, vars, insecure, .. } = self.attestation;
        let insecure = insecure.then(|| "--insecure: the server's TLS certificate was not checked".to_owned());
        let gaps = [
            ("Failed", self.scenarios(Claim::Failed)),
            ("Not shown", [doubts.clone(), self.scenarios(Claim::NotShown)].concat()),
            ("Not claimed", self.scenarios(Claim::NotClaimed)),
            ("Did not hold", self.rules(|count| count.failed > 0)),
            ("Never tried", self.rules(|count| count.checked == 0)),
            (
                "Vars set",
                packed(vars.iter().map(|(name, value)| format!("{name}={}", text::shortened(value, LONGEST_VAR)))),
            ),
            ("Caution", Vec::from_iter(insecure)),
        ];
        gaps.into_iter().filter(|(_, items)| !items.is_empty()).collect()
    }

    fn scenarios(&self, claim: Claim) -> Vec<String> {
        let scenarios = self.attestation.scenarios.iter().filter(|scenario| scenario.claim == claim);
        let lines = scenarios.map(|scenario| {
            let kind = match scenario.tier {
                Tier::Beta => "beta, ",
                Tier::Experimental => "experimental, ",
                Tier::Stable if scenario.optional => "optional, ",
                Tier::Stable | Tier::Planned => "",
            };
            format!("{} ({kind}{})", scenario.id, scenario.why.as_deref().unwrap_or_default())
        });
        lines.collect()
    }

    fn rules(&self, is_wanted: fn(&Count) -> bool) -> Vec<String> {
        packed(self.attestation.rules.iter().filter(|(_, count)| is_wanted(count)).map(|(id, _)| id.clone()))
    }

    /// Each family's name, its tone, and how many of its rules held.
    fn families(&self) -> Vec<(&str, &'static str, String)> {
        let rules: Vec<_> = self.attestation.rules.iter().map(|(id, count)| (family_of(id), count)).collect();
        let families = rules.chunk_by(|first, second| first.0 == second.0).map(|family| {
            let held = family.iter().filter(|(_, count)| has_held(count)).count();
            let tone = match held {
                _ if family.iter().any(|(_, count)| count.failed > 0) => "warned",
                0 => "untried",
                _ => "held",
            };
            (family[0].0, tone, format!("{held} of {}", family.len()))
        });
        families.collect()
    }
}

fn has_held(count: &Count) -> bool {
    count.checked > 0 && count.failed == 0
}

/// Keeps the page to one page.
fn capped(items: &[String]) -> Vec<String> {
    let mut listed: Vec<_> =
        items.iter().take(MOST_ON_THE_PAGE).map(|item| text::shortened(item, 800).into()).collect();
    if items.len() > listed.len() {
        listed.push(format!("and {} more, which the signed certificate lists", items.len() - listed.len()));
    }
    listed
}

/// All of the items, on one line.
fn packed(items: impl Iterator<Item = String>) -> Vec<String> {
    Vec::from_iter(items.reduce(|line, item| line + ", " + &item))
}
