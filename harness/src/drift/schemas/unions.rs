//! `oneOf`, `anyOf` and subtypes: spelled out as variants, and matched one JSON type at a time.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use serde_json::Value;

use super::likeness::pair_up;
use super::types::Types;
use super::{Lens, Only, Pair, Step, Values, View};
use crate::drift::edit::{Edit, Effect, listed};

/// Unions side by side multiply. Past this many variants they are not spelled out.
const VARIANT_LIMIT: usize = 2048;
const KINDS: [Types; 5] = [Types::OBJECT, Types::ARRAY, Types::STRING, Types::NUMBER, Types::BOOLEAN];

/// One way to satisfy a schema: a branch of each of its unions, and all that applies anyway.
#[derive(Clone)]
struct Variant<'d> {
    view: View<'d>,
    /// The last branch taken.
    branch: Option<&'d Value>,
    name: Option<&'d str>,
    /// The values of a discriminator that choose it.
    tags: Vec<Value>,
}

/// What a variant is recognised by.
#[derive(Clone)]
struct Traits<'v, 'd> {
    variant: &'v Variant<'d>,
    fingerprint: u64,
    members: BTreeSet<&'d str>,
    /// The members that can have one value only.
    constants: BTreeMap<&'d str, String>,
}

impl<'d> Pair<'_, 'd> {
    pub(super) fn unions(&mut self) {
        let (Some(old), Some(new)) = (variants(self.old), variants(self.new)) else {
            let [old, new] = [self.old, self.new].map(|view| self.fingerprint(view));
            if old != new {
                self.note(
                    "oneOf",
                    Effect::Undecided,
                    format!("a union has changed, and has over {VARIANT_LIMIT} variants"),
                );
            }
            return;
        };
        let [before, after] =
            [&old, &new].map(|all| all.iter().map(|one| one.view.types()).collect::<Types>() & self.lens.types);
        // Integer against number is left to the variants.
        let numbers = if before.meets(Types::NUMBER) && after.meets(Types::NUMBER) {
            before & Types::NUMBER
        } else {
            after & Types::NUMBER
        };
        if before != (after - Types::NUMBER) | numbers {
            self.types(before, after);
        }
        self.discriminator();
        for kind in KINDS.into_iter().filter(|&kind| before.meets(kind) && after.meets(kind)) {
            let (old, new) = (of_kind(&old, kind), of_kind(&new, kind));
            match (values_of(&old, kind), values_of(&new, kind)) {
                (Some(before), Some(after)) => {
                    let written = old[0].view.first("enum").or_else(|| old[0].view.first("const"));
                    self.values(written.unwrap_or_else(|| self.source("oneOf")), &before, &after, kind);
                }
                _ => self.match_variants(&old, &new, Lens { types: kind, ..self.lens }),
            }
        }
    }

    fn discriminator(&mut self) {
        let [old, new] = [self.old, self.new].map(|view| view.open_union().and_then(|union| union.discriminator));
        if let (Some(old), Some(new)) = (old, new)
            && old != new
        {
            self.note("discriminator", Effect::TypeReplaced, format!("the discriminator went from `{old}` to `{new}`"));
        }
    }

    fn match_variants(&mut self, old: &[&Variant<'d>], new: &[&Variant<'d>], lens: Lens) {
        if let ([old], [new]) = (old, new)
            && !tags_clash(old, new)
        {
            return self.descend(Step::Same, old.view.clone(), new.view.clone(), lens);
        }
        let [all_old, all_new] =
            [old, new].map(|side| side.iter().map(|variant| self.traits(variant)).collect::<Vec<_>>());
        self.exclusiveness(&all_new);
        let (mut lost, mut gained) = (all_old.clone(), all_new.clone());
        for (old, new) in counterparts(&mut lost, &mut gained) {
            let step = old.variant.name.or(new.variant.name).map_or(Step::Same, Step::Under);
            self.descend(step, old.variant.view.clone(), new.variant.view.clone(), lens);
            self.tags(old.variant, new.variant);
        }
        lost.iter().for_each(|variant| self.unmatched(variant, &all_new, Only::Losses, lens));
        gained.iter().for_each(|variant| self.unmatched(variant, &all_old, Only::Gains, lens));
    }

    fn tags(&mut self, old: &Variant<'d>, new: &Variant<'d>) {
        if let (Some(source), false) = (old.branch, old.tags.is_empty() || new.tags.is_empty()) {
            self.values(source, &super::view::spelled(&old.tags), &super::view::spelled(&new.tags), Types::ANY);
        }
    }

    /// A variant without a counterpart is a change unless one on the other side includes it.
    fn unmatched(&mut self, one: &Traits<'_, 'd>, others: &[Traits<'_, 'd>], only: Only, lens: Lens) {
        let types = one.variant.view.types() & lens.types;
        let includes = |other: &Traits<'_, 'd>| {
            other.variant.view.is_unconstrained() && (types - other.variant.view.types()).is_empty()
        };
        if others.iter().any(|other| includes(other) && !one.clashes(other)) {
            return;
        }
        let is_kin =
            |other: &&Traits<'_, 'd>| !one.members.is_empty() && one.members == other.members && !one.clashes(other);
        let twin = others.iter().find(|other| other.fingerprint == one.fingerprint && !one.clashes(other));
        // A named variant is a case of its own to clients, even where another looks the same.
        if let Some(kin) = twin.or_else(|| others.iter().find(is_kin)).filter(|_| one.variant.name.is_none()) {
            let (old, new) = if only == Only::Losses { (one, kin) } else { (kin, one) };
            let lens = Lens { only: lens.only.or(Some(only)), ..lens };
            return self.descend(Step::Same, old.variant.view.clone(), new.variant.view.clone(), lens);
        }
        let source = one.variant.branch.or_else(|| one.variant.view.anchor()).unwrap_or_else(|| self.source("oneOf"));
        let text =
            format!("the variant {} is {}", one.describe(types), if only == Only::Losses { "removed" } else { "new" });
        // Variants that differ in their error code are a list of error codes.
        let named = one.constants.keys().map(|name| lens.named(name, self.graph.terms));
        let change = match (named.into_iter().find(|lens| lens.values != Values::Plain), only) {
            (Some(lens), Only::Losses) => lens.change(Effect::ValuesRemoved),
            (Some(lens), Only::Gains) => lens.change(Effect::ValuesAdded),
            (None, Only::Losses) => lens.change(Effect::VariantRemoved),
            (None, Only::Gains) => lens.change(Effect::VariantAdded),
        };
        if let Some(change) = change {
            self.record(Step::Same, Edit::new(source, change, text).of_field(one.variant.view.deprecation()));
        }
    }

    /// `oneOf` in place of `anyOf` matters only if a value can match two variants.
    fn exclusiveness(&mut self, variants: &[Traits<'_, 'd>]) {
        let [old, new] = [self.old, self.new]
            .map(|view| view.open_union().filter(|union| !union.inherited).map(|union| union.exclusive));
        let overlap = || {
            variants.iter().enumerate().any(|(index, one)| variants[..index].iter().any(|other| !one.clashes(other)))
        };
        if let (Some(old), Some(new)) = (old, new)
            && old != new
            && overlap()
        {
            let (from, to) = if new { ("anyOf", "oneOf") } else { ("oneOf", "anyOf") };
            self.note(
                from,
                Effect::Undecided,
                format!("{from} became {to}; it cannot be decided whether a value matches two branches"),
            );
        }
    }

    fn traits<'v>(&mut self, variant: &'v Variant<'d>) -> Traits<'v, 'd> {
        let properties = variant.view.entries("properties");
        let constant = |(name, schemas): (&&'d str, &Vec<&'d Value>)| {
            let mut values = View::of(variant.view.document, schemas.iter().copied()).values()?;
            Some((*name, values.pop().filter(|_| values.is_empty())?.0))
        };
        let constants = properties.iter().filter_map(constant).collect();
        Traits {
            variant,
            fingerprint: self.fingerprint(&variant.view),
            members: properties.into_keys().collect(),
            constants,
        }
    }

    /// Of the parts, less those that hold a decided union: that differs whenever any branch does.
    fn fingerprint(&mut self, view: &View<'d>) -> u64 {
        let is_holder =
            |part: &Value| ["oneOf", "anyOf"].iter().any(|key| part.get(key).is_some_and(|list| view.is_decided(list)));
        let parts = view.parts.iter().filter(|part| !is_holder(part));
        parts.map(|part| self.graph.fingerprints.of(view.document, part)).fold(0, u64::wrapping_add)
    }
}

impl Traits<'_, '_> {
    /// No value can be of both.
    fn clashes(&self, other: &Self) -> bool {
        tags_clash(self.variant, other.variant)
            || self.constants.iter().any(|(name, value)| other.constants.get(name).is_some_and(|other| other != value))
    }

    /// From 0 to 1, by the members that they share. Variants without members are all somewhat alike.
    fn likeness(&self, other: &Self) -> f64 {
        let shared = self.members.intersection(&other.members).count();
        let same_tag = self.constants.iter().any(|(name, value)| other.constants.get(name) == Some(value));
        let same = |keyword| self.variant.view.first(keyword) == other.variant.view.first(keyword);
        let details = ["type", "format", "pattern", "required"].into_iter().filter(|keyword| same(keyword)).count();
        let overlap = match self.members.len() + other.members.len() - shared {
            _ if self.clashes(other) => return 0.0,
            0 => 0.5,
            _ if shared == 0 => return 0.0,
            all => shared as f64 / all as f64,
        };
        overlap * 0.5 + if same_tag { 0.4 } else { 0.0 } + details as f64 * 0.02
    }

    fn describe(&self, types: Types) -> String {
        match (self.variant.name, self.constants.first_key_value()) {
            (Some(name), _) => format!("`{name}`"),
            (_, Some((member, value))) => format!("with {member} = {value}"),
            _ if !self.members.is_empty() => format!("with {}", listed(&self.members)),
            _ => format!("of type {types}"),
        }
    }
}

fn tags_clash(a: &Variant<'_>, b: &Variant<'_>) -> bool {
    !a.tags.is_empty() && !b.tags.is_empty() && !a.tags.iter().any(|tag| b.tags.contains(tag))
}

/// Takes out the variants that belong together, the surest first.
fn counterparts<'v, 'd>(
    old: &mut Vec<Traits<'v, 'd>>,
    new: &mut Vec<Traits<'v, 'd>>,
) -> Vec<(Traits<'v, 'd>, Traits<'v, 'd>)> {
    let is_twin = |a: &Traits<'v, 'd>, b: &Traits<'v, 'd>| a.fingerprint == b.fingerprint && !a.clashes(b);
    let mut pairs = pair_up(old, new, |a, b| a.variant.name == b.variant.name && is_twin(a, b));
    pairs.extend(pair_up(old, new, is_twin));
    pairs.extend(pair_up(old, new, |a, b| !a.variant.tags.is_empty() && a.variant.tags == b.variant.tags));
    pairs.extend(pair_up(old, new, |a, b| {
        a.variant.name.is_some() && a.variant.name == b.variant.name && !a.clashes(b)
    }));
    let all = old.iter().enumerate().flat_map(|(i, a)| new.iter().enumerate().map(move |(j, b)| (a.likeness(b), i, j)));
    let mut candidates: Vec<_> = all.filter(|(likeness, ..)| *likeness > 0.0).collect();
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    let [mut olds, mut news] = [&mut *old, &mut *new].map(|side| side.drain(..).map(Some).collect::<Vec<_>>());
    for (_, i, j) in candidates {
        if olds[i].is_some() && news[j].is_some() {
            pairs.extend(olds[i].take().zip(news[j].take()));
        }
    }
    old.extend(olds.into_iter().flatten());
    new.extend(news.into_iter().flatten());
    pairs
}

fn variants<'d>(view: &View<'d>) -> Option<Vec<Variant<'d>>> {
    let mut pending = vec![Variant { view: view.clone(), branch: None, name: None, tags: Vec::new() }];
    let mut done = Vec::new();
    while let Some(variant) = pending.pop() {
        let Some(union) = variant.view.open_union() else {
            done.push(variant);
            continue;
        };
        if done.len() + pending.len() + union.branches.len() > VARIANT_LIMIT {
            return None;
        }
        let rest = variant.view.deciding([union.id]);
        pending.extend(union.branches.into_iter().rev().map(|branch| Variant {
            view: rest.clone().and(branch.schema),
            branch: Some(branch.schema),
            name: branch.name.or(variant.name),
            tags: if branch.tags.is_empty() { variant.tags.clone() } else { branch.tags },
        }));
    }
    Some(done)
}

/// The variants that allow a type. A scalar one that allows every value of it stands for them all.
fn of_kind<'v, 'd>(variants: &'v [Variant<'d>], kind: Types) -> Vec<&'v Variant<'d>> {
    let all: Vec<_> = variants.iter().filter(|variant| variant.view.types().meets(kind)).collect();
    let is_whole = |variant: &&Variant<'_>| variant.view.is_unconstrained() && (kind - variant.view.types()).is_empty();
    let whole = all.iter().copied().find(is_whole).filter(|_| !kind.meets(Types::OBJECT | Types::ARRAY));
    whole.map_or(all, |whole| vec![whole])
}

/// Variants that are all enums are one enum.
fn values_of(variants: &[&Variant<'_>], kind: Types) -> Option<IndexMap<String, Types>> {
    let lists = variants
        .iter()
        .map(|variant| variant.view.values().filter(|_| variant.view.is_bare_enum()))
        .collect::<Option<Vec<_>>>()?;
    Some(lists.into_iter().flatten().filter(|(_, types)| types.meets(kind)).collect())
}
