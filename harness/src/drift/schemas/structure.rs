//! The keywords that hold further schemas: members, items, negations and conditions.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};
use serde_json::Value;

use super::likeness::pair_up;
use super::{Lens, Pair, Reading, Step, View};
use crate::drift::edit::{Edit, Effect, Flow};
use crate::openapi::{address, items, strings};

/// A member of an object, as one side of the exchange sees it.
struct Member<'d> {
    /// Where it is listed, or else required.
    source: &'d Value,
    /// `None` if it is only required.
    schema: Option<View<'d>>,
    required: bool,
}

impl<'d> Pair<'_, 'd> {
    pub(super) fn objects(&mut self) {
        self.counts("minProperties", "maxProperties", 0);
        let (old, new) = (members_of(self.old, self.lens.flow), members_of(self.new, self.lens.flow));
        for name in old.keys().chain(new.keys().filter(|name| !old.contains_key(*name))) {
            self.member(name, old.get(name), new.get(name));
        }
        for (keyword, old, new) in self.alike("additionalProperties", "unevaluatedProperties") {
            match (old.is_never(), new.is_never()) {
                (true, true) => {}
                (true, false) => self.note(keyword, Effect::Opened, "members that are not listed are now allowed"),
                (false, true) => {
                    self.note(keyword, Effect::Narrowed, "members that are not listed are no longer allowed")
                }
                (false, false) => self.slot(keyword, Step::AnyMember, old, new, self.lens.inside()),
            }
        }
        self.pattern_members();
        self.keyword("propertyNames", Step::Under("propertyNames"), self.lens.inside().testing(false));
        self.dependencies();
    }

    fn member(&mut self, name: &'d str, old: Option<&Member<'d>>, new: Option<&Member<'d>>) {
        let [old_schema, new_schema] = [old, new].map(|member| member.and_then(|member| member.schema.clone()));
        let [was_required, is_required] = [old, new].map(|member| member.is_some_and(|member| member.required));
        let presence = match (&old_schema, &new_schema) {
            (None, Some(_)) if !was_required => (None, Some(is_required)),
            (Some(_), None) if !is_required => (Some(was_required), None),
            _ => (Some(was_required), Some(is_required)),
        };
        let field = old_schema.as_ref().and_then(View::deprecation);
        let Some(source) = old.or(new).map(|member| member.source) else { return };
        if presence.0 != presence.1
            && let Some((effect, text)) = Effect::on_field(&format!("the member `{name}`"), presence.0, presence.1)
            && let Some(change) = self.lens.change(effect)
        {
            self.record(Step::Member(name), Edit::new(source, change, text).of_field(field));
        }
        let lens = self.lens.named(name, self.graph.terms);
        match (old_schema, new_schema) {
            (Some(old), Some(new)) => {
                let dates = [old.deprecation(), new.deprecation()].map(|part| part.unwrap_or(&Value::Null));
                for edit in self.graph.terms.deprecation(source, dates[0], dates[1]) {
                    self.record(Step::Member(name), edit);
                }
                self.descend(Step::Member(name), old, new, lens);
            }
            // Until it was listed, it fell under what was said of all other members.
            (None, Some(new)) if was_required || !self.old.under("additionalProperties").allows_anything() => {
                let old = self.old.under("additionalProperties");
                if !old.is_never() {
                    self.descend(Step::Member(name), old, new, lens);
                }
            }
            (Some(old), None) if is_required => {
                self.descend(Step::Member(name), old, self.new.under("additionalProperties"), lens)
            }
            _ => {}
        }
    }

    fn pattern_members(&mut self) {
        let (old, new) = (self.old.entries("patternProperties"), self.new.entries("patternProperties"));
        for pattern in old.keys().chain(new.keys()).collect::<IndexSet<_>>() {
            let side = |view: &View<'d>, entries: &IndexMap<_, Vec<&'d Value>>| match entries.get(pattern) {
                Some(schemas) => View::of(view.document, schemas.iter().copied()),
                None => view.under("additionalProperties"),
            };
            let (before, after) = (side(self.old, &old), side(self.new, &new));
            let what = format!("members that match `{pattern}`");
            match (before.is_never(), after.is_never()) {
                (true, false) => self.note("patternProperties", Effect::Opened, format!("{what} are now allowed")),
                (false, true) => self.note("patternProperties", Effect::FieldRemoved, format!("{what} are removed")),
                _ => self.slot(
                    &format!("patternProperties {pattern}"),
                    Step::Under(pattern),
                    before,
                    after,
                    self.lens.inside(),
                ),
            }
        }
    }

    fn dependencies(&mut self) {
        let [old, new] = [self.old, self.new].map(|view| {
            let mut entries = view.entries("dependencies");
            for (name, more) in view.entries("dependentRequired").into_iter().chain(view.entries("dependentSchemas")) {
                entries.entry(name).or_default().extend(more);
            }
            entries.values_mut().for_each(|values| values.retain(|value| !view.is_decided(value)));
            entries
        });
        for name in old.keys().chain(new.keys()).collect::<IndexSet<_>>() {
            if self.is_unsent(name) {
                continue;
            }
            let [before, after] = [&old, &new].map(|entries| entries.get(name).map_or(&[][..], Vec::as_slice));
            let Some(&source) = before.first().or(after.first()) else { continue };
            let [needed, needs] =
                [before, after].map(|values| values.iter().flat_map(|list| strings(list)).collect::<IndexSet<_>>());
            for other in needs.difference(&needed) {
                self.note_at(source, Effect::Narrowed, format!("`{name}` now needs `{other}` beside it"));
            }
            for other in needed.difference(&needs) {
                self.note_at(source, Effect::Widened, format!("`{name}` no longer needs `{other}` beside it"));
            }
            let [before, after] =
                [before, after].map(|values| values.iter().copied().filter(|value| !value.is_array()).collect());
            self.consequence(&format!("the schema that comes with `{name}`"), name, before, after);
        }
    }

    /// A member that is new in a request: no existing client sets off what depends on it.
    fn is_unsent(&self, name: &str) -> bool {
        let lists = |view: &View<'_>| view.all("properties").any(|properties| properties.get(name).is_some());
        (self.lens.flow, self.lens.reading) == (Flow::Sent, Reading::Shape) && lists(self.new) && !lists(self.old)
    }

    pub(super) fn arrays(&mut self) {
        self.counts("minItems", "maxItems", 0);
        match (self.old.flag("uniqueItems"), self.new.flag("uniqueItems")) {
            (false, true) => self.note("uniqueItems", Effect::Narrowed, "the items must now be unique"),
            (true, false) => self.note("uniqueItems", Effect::Widened, "the items need no longer be unique"),
            _ => {}
        }
        let lens = self.lens.inside();
        let length = |view: &View<'_>| view.parts.iter().map(|part| tuple(part).0.len()).max().unwrap_or(0);
        for index in 0..length(self.old).max(length(self.new)) {
            let [old, new] = [self.old, self.new].map(|view| {
                let each = view.parts.iter().map(|part| tuple(part));
                View::of(view.document, each.filter_map(|(prefix, rest)| prefix.get(index).or(rest)))
            });
            self.slot(&format!("prefixItems {index}"), Step::Item(index), old, new, lens);
        }
        for (keyword, old, new) in self.alike("items", "unevaluatedItems") {
            self.slot(keyword, Step::AnyItem, old, new, lens);
        }
        match (self.old.first("contains"), self.new.first("contains")) {
            (None, Some(_)) => self.note("contains", Effect::Narrowed, "`contains` is new"),
            (Some(_), None) => self.note("contains", Effect::Widened, "`contains` is removed"),
            _ => {
                self.counts("minContains", "maxContains", 1);
                self.keyword("contains", Step::Under("contains"), lens.testing(false));
            }
        }
    }

    /// The views of two keywords that both speak of "the rest". Trading one for the other is no change.
    fn alike(&self, plain: &'static str, unevaluated: &'static str) -> Vec<(&'static str, View<'d>, View<'d>)> {
        let under = |view: &View<'d>, keyword| match keyword {
            "items" => View::of(view.document, view.parts.iter().filter_map(|part| tuple(part).1)),
            _ => view.under(keyword),
        };
        let written = |view: &View<'_>| [plain, unevaluated].map(|keyword| view.first(keyword).is_some());
        let keywords = match (written(self.old), written(self.new)) {
            ([false, false], [false, false]) => vec![],
            ([true, false], [false, true]) => vec![(plain, unevaluated)],
            ([false, true], [true, false]) => vec![(unevaluated, plain)],
            _ => vec![(plain, plain), (unevaluated, unevaluated)],
        };
        keywords.into_iter().map(|(old, new)| (old, under(self.old, old), under(self.new, new))).collect()
    }

    pub(super) fn keyword(&mut self, keyword: &str, step: Step<'d>, lens: Lens) {
        self.slot(keyword, step, self.old.under(keyword), self.new.under(keyword), lens);
    }

    /// Compares two schemas of which either may be absent. `place` starts with their keyword.
    fn slot(&mut self, place: &str, step: Step<'d>, old: View<'d>, new: View<'d>, lens: Lens) {
        let keyword = place.split(' ').next().unwrap_or(place);
        match (old.allows_anything(), new.allows_anything()) {
            (true, true) => {}
            (true, false) => self.note(keyword, Effect::Narrowed, format!("`{place}` now constrains it")),
            (false, true) => self.note(keyword, Effect::Widened, format!("`{place}` no longer constrains it")),
            (false, false) => self.descend(step, old, new, lens),
        }
    }

    pub(super) fn negations(&mut self) {
        for pair in self.counterparts("not") {
            match pair.map(|holder| holder.map(|holder| &holder["not"])) {
                [Some(old), Some(new)] => self.test("not", old, new, true),
                [None, Some(new)] => self.note_at(new, Effect::Narrowed, "`not` now rules values out"),
                [Some(old), None] => self.note_at(old, Effect::Widened, "`not` no longer rules values out"),
                [None, None] => {}
            }
        }
    }

    pub(super) fn conditionals(&mut self) {
        for [old, new] in self.counterparts("if") {
            let is_idle = old.is_none()
                && new.is_some_and(|new| strings(&new["if"]["required"]).any(|name| self.is_unsent(name)));
            for keyword in ["then", "else"].into_iter().filter(|keyword| !is_idle || *keyword == "else") {
                let [before, after] =
                    [old, new].map(|holder| Vec::from_iter(holder.and_then(|holder| holder.get(keyword))));
                // More values meet a wider condition, and so fall under `then`; more miss a narrower one.
                if let (Some(old), Some(new), false) = (old, new, before.is_empty() || after.is_empty()) {
                    self.test("if", &old["if"], &new["if"], keyword == "then");
                }
                self.consequence(&format!("`{keyword}`"), keyword, before, after);
            }
        }
    }

    fn test(&mut self, keyword: &'d str, old: &'d Value, new: &'d Value, negated: bool) {
        let (old, new) = (View::of(self.old.document, [old]), View::of(self.new.document, [new]));
        self.descend(Step::Under(keyword), old, new, self.lens.inside().testing(negated));
    }

    /// Compares schemas that apply on a condition. They are read with what applies anyway.
    fn consequence(&mut self, what: &str, label: &'d str, old: Vec<&'d Value>, new: Vec<&'d Value>) {
        let is_idle =
            |view: &View<'d>, schemas: &[&'d Value]| View::of(view.document, schemas.iter().copied()).allows_anything();
        match (is_idle(self.old, &old), is_idle(self.new, &new)) {
            (true, true) => {}
            (true, false) => self.note_at(new[0], Effect::Narrowed, format!("{what} is a new constraint")),
            (false, true) => self.note_at(old[0], Effect::Widened, format!("{what} no longer constrains it")),
            (false, false) => {
                let with =
                    |view: &View<'d>, schemas: Vec<&'d Value>| schemas.into_iter().fold(unconditional(view), View::and);
                self.descend(Step::Under(label), with(self.old, old), with(self.new, new), self.lens);
            }
        }
    }

    /// The parts that have a keyword, each with its counterpart: the same value first, then in order.
    fn counterparts(&mut self, keyword: &str) -> Vec<[Option<&'d Value>; 2]> {
        let [mut old, mut new] = [self.old, self.new].map(|view| {
            let holders = view.parts.iter().filter_map(|&part| Some((part, part.get(keyword)?)));
            let open = holders.filter(|(_, value)| !view.is_decided(value));
            open.map(|(part, value)| (part, self.graph.fingerprints.of(view.document, value))).collect::<Vec<_>>()
        });
        let mut pairs = pair_up(&mut old, &mut new, |old, new| old.1 == new.1);
        pairs.extend(pair_up(&mut old, &mut new, |_, _| true));
        let paired = pairs.into_iter().map(|(old, new)| [Some(old.0), Some(new.0)]);
        let lost = old.into_iter().map(|(old, _)| [Some(old), None]);
        paired.chain(lost).chain(new.into_iter().map(|(new, _)| [None, Some(new)])).collect()
    }
}

/// The view with all its conditions set aside.
fn unconditional<'d>(view: &View<'d>) -> View<'d> {
    let dependents = ["dependentSchemas", "dependencies"].into_iter().flat_map(|keyword| view.entries(keyword));
    view.deciding(view.all("if").chain(dependents.flat_map(|(_, values)| values)).map(address))
}

/// The schemas of an array's first items, and that of the rest, in either way of writing them.
fn tuple(part: &Value) -> (&[Value], Option<&Value>) {
    match &part["items"] {
        Value::Array(prefix) => (prefix, part.get("additionalItems")),
        _ => (items(&part["prefixItems"]), part.get("items")),
    }
}

/// Clients send no `readOnly` member, and read no `writeOnly` one.
fn members_of<'d>(view: &View<'d>, flow: Flow) -> IndexMap<&'d str, Member<'d>> {
    let mut members = IndexMap::new();
    let mut hidden = HashSet::new();
    for (name, schemas) in view.entries("properties") {
        let schema = View::of(view.document, schemas.iter().copied());
        if schema.flag(if flow == Flow::Sent { "readOnly" } else { "writeOnly" }) {
            hidden.insert(name);
        } else {
            members.insert(name, Member { source: schemas[0], schema: Some(schema), required: false });
        }
    }
    for source in view.all("required").flat_map(items) {
        if let Some(name) = source.as_str().filter(|name| !hidden.contains(name)) {
            members.entry(name).or_insert(Member { source, schema: None, required: true }).required = true;
        }
    }
    members
}
