//! Holds a recording to a baseline. Only what was seen both times can differ: data that is merely
//! absent, null or empty is no change.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::record::{Recording, Seen, Shape, holder_of};
use super::{Baseline, OPTIONAL, Operation, Response};
use crate::drift::edit::listed;
use crate::policy::Change;
use crate::report::Tier;

/// One change, however many responses show it.
pub(crate) struct Departure<'r, W> {
    pub change: Change,
    pub text: String,
    /// Such as `GET /agents 200`. The first is that of the witness; a catalogue has none.
    pub places: Vec<String>,
    /// The most stable tier among them.
    pub tier: Tier,
    pub witness: &'r W,
}

pub(crate) struct Outcome<'r, W> {
    /// How often each kind of change was looked for.
    pub checked: BTreeMap<Change, u64>,
    pub departures: IndexMap<(Change, String), Departure<'r, W>>,
    /// Where the comparison is.
    place: Option<(String, Tier)>,
}

impl Baseline {
    pub fn compare<'r, W: Clone>(&self, recording: &'r Recording<W>) -> Outcome<'r, W> {
        let mut outcome = Outcome { checked: BTreeMap::new(), departures: IndexMap::new(), place: None };
        for (name, (now, witness)) in &recording.catalogues {
            if let Some(then) = self.catalogues.get(name) {
                let rises = matches!(then, super::Catalogue::Rises(_));
                outcome.look_for(if rises { Change::CatalogueWentBack } else { Change::CatalogueValueRemoved });
                then.changes_to(now, name).into_iter().for_each(|(change, text)| outcome.note(change, text, witness));
            }
        }
        for (name, now) in &recording.operations {
            if let Some(then) = self.operations.get(name) {
                outcome.operation(name, then, now);
            }
        }
        outcome
    }
}

impl<'r, W: Clone> Outcome<'r, W> {
    fn look_for(&mut self, change: Change) {
        *self.checked.entry(change).or_default() += 1;
    }

    fn note(&mut self, change: Change, text: String, witness: &'r W) {
        let tier = self.place.as_ref().map_or(Tier::Stable, |(_, tier)| *tier);
        let fresh = || Departure { change, text: text.clone(), places: Vec::new(), tier, witness };
        let departure = self.departures.entry((change, text.clone())).or_insert_with(fresh);
        departure.tier = std::cmp::min_by_key(departure.tier, tier, |tier| *tier as u8);
        if let Some((place, _)) = self.place.as_ref().filter(|(place, _)| departure.places.last() != Some(place)) {
            departure.places.push(place.clone());
        }
    }

    fn operation(&mut self, name: &str, then: &Operation, now: &'r Seen<W>) {
        self.place = Some((name.to_owned(), now.tier));
        let mut is_known = false;
        for (occasion, answers) in &now.answers {
            if let Some(before) = then.answers.get(occasion) {
                is_known = true;
                self.answers(before, answers);
            }
        }
        // The scenarios have been renamed or rewritten, which leaves the operation's successes to compare.
        if !is_known {
            let successes = now.responses.iter().filter(|(status, _)| (200..300).contains(*status));
            let before = then.responses.keys().filter(|status| status.starts_with('2')).cloned().collect();
            self.statuses(&before, &successes.map(|(status, shape)| (status.to_string(), &shape.witness)).collect());
        }
        for (status, shape) in &now.responses {
            self.place = Some((format!("{name} {status}"), now.tier));
            if let Some(before) = then.responses.get(&status.to_string()) {
                self.headers(before, shape);
                self.body(before, shape);
            }
        }
    }

    fn answers(&mut self, then: &BTreeSet<String>, now: &'r BTreeMap<String, W>) {
        let split = |answer: &str| {
            answer
                .split_once(' ')
                .map_or((answer.to_owned(), None), |(status, code)| (status.to_owned(), Some(code.to_owned())))
        };
        let before: Vec<_> = then.iter().map(|answer| split(answer)).collect();
        let statuses = now.iter().map(|(answer, witness)| (split(answer).0, witness)).collect();
        self.statuses(&before.iter().map(|(status, _)| status.clone()).collect(), &statuses);
        for (answer, witness) in now {
            let (status, code) = split(answer);
            let known = before.iter().filter(|(known, _)| *known == status).filter_map(|(_, code)| code.as_ref());
            if known.clone().next().is_some() {
                self.look_for(Change::ErrorCodeChanged);
            }
            let lost: Vec<_> = known
                .filter(|known| !now.contains_key(&format!("{status} {known}")))
                .map(|code| format!("`{code}`"))
                .collect();
            match code {
                _ if lost.is_empty() || then.contains(answer) => {}
                Some(code) => {
                    let text = format!("the error code of a {status} went from {} to `{code}`", listed(lost));
                    self.note(Change::ErrorCodeChanged, text, witness);
                }
                None => self.note(
                    Change::ErrorCodeRemoved,
                    format!("a {status} has lost its error code {}", listed(lost)),
                    witness,
                ),
            }
        }
    }

    /// A status has changed only if one has gone and another has come.
    fn statuses(&mut self, then: &BTreeSet<String>, now: &BTreeMap<String, &'r W>) {
        if !then.is_empty() && !now.is_empty() {
            self.look_for(Change::StatusChanged);
        }
        let lost: Vec<_> = then.iter().filter(|status| !now.contains_key(*status)).collect();
        for (status, witness) in now.iter().filter(|(status, _)| !then.contains(*status)) {
            match lost.as_slice() {
                [] => self.note(Change::StatusAdded, format!("the status {status} is new"), witness),
                lost => self.note(
                    Change::StatusChanged,
                    format!("the status went from {} to {status}", listed(lost)),
                    witness,
                ),
            }
        }
    }

    fn headers(&mut self, then: &Response, now: &'r Shape<W>) {
        self.look_for(Change::ResponseFieldRemoved);
        for (name, _) in
            then.headers.iter().filter(|(name, words)| *words != OPTIONAL && !now.headers.contains_key(*name))
        {
            self.note(Change::ResponseFieldRemoved, format!("the header {name} is gone"), &now.witness);
        }
    }

    fn body(&mut self, then: &Response, now: &'r Shape<W>) {
        if let Some((media_type, witness)) =
            now.media_types.first_key_value().filter(|_| then.media_types.iter().any(|known| known != "none"))
        {
            self.look_for(Change::ResponseMediaTypeRemoved);
            if now.media_types.keys().all(|media_type| !then.media_types.contains(media_type)) {
                let text = format!("the media type went from {} to {media_type}", listed(&then.media_types));
                self.note(Change::ResponseMediaTypeRemoved, text, witness);
            }
        }
        if !then.members.is_empty() && !now.members.is_empty() {
            self.look_for(Change::ResponseTypeChanged);
        }
        for (path, words) in &then.members {
            let types: Vec<_> = words.split_whitespace().filter(|word| ![OPTIONAL, "null"].contains(word)).collect();
            let Some(member) = now.members.get(path) else {
                if let Some(witness) =
                    holder_of(path).and_then(|holder| now.object_at(holder)).filter(|_| !words.starts_with(OPTIONAL))
                {
                    self.note(Change::ResponseFieldRemoved, format!("the member {path} is gone"), witness);
                }
                continue;
            };
            let is_other = |name: &str| name != "null" && !types.is_empty() && !types.contains(&name);
            if let Some((name, witness)) = member.types.iter().find(|(name, _)| is_other(name)) {
                self.note(
                    Change::ResponseTypeChanged,
                    format!("the type of {path} went from {} to {name}", types.join(" or ")),
                    witness,
                );
            }
        }
        for (path, member) in now.members.iter().filter(|(path, _)| !then.members.contains_key(*path)) {
            let was_object = holder_of(path)
                .and_then(|holder| then.members.get(holder))
                .is_some_and(|words| words.contains("object"));
            if let Some(witness) = member.types.values().next().filter(|_| was_object) {
                self.note(Change::ResponseFieldAdded, format!("the member {path} is new"), witness);
            }
        }
    }
}
