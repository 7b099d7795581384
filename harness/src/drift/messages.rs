//! Compares what two operations' requests and responses hold: parameters, statuses, headers and bodies.

use indexmap::IndexMap;
use serde_json::Value;

use super::edit::{Edit, Effect, Flow, listed};
use super::lifecycle::Terms;
use super::operations::Notes;
use super::schemas::{Graph, Lens, View};
use crate::openapi::{Document, Operation, media_range_covers, members, scalar_text, status_range};
use crate::policy::Change;

pub(super) struct Messages<'a, 'd> {
    pub notes: &'a mut Notes<'d>,
    pub graph: &'a mut Graph<'d>,
    pub terms: &'d Terms<'d>,
    pub old: Operation<'d>,
    pub new: Operation<'d>,
    pub prefix: &'a str,
}

/// A parameter or a header.
struct Field<'d> {
    /// `query`, `path`, `header` or `cookie`.
    place: &'d str,
    name: String,
    value: &'d Value,
}

/// By what tells a field from the others on the wire.
type Fields<'d> = IndexMap<(&'d str, String), Field<'d>>;

impl<'d> Messages<'_, 'd> {
    pub fn request(&mut self, flow: Flow) {
        self.fields(self.prefix, &parameters(self.old), &parameters(self.new), flow);
        let location = format!("{}request body", self.prefix);
        let (old, new) = (self.old.request_body(), self.new.request_body());
        let required = |body: Option<&Value>| body.map(|body| body["required"] == true);
        if let (Some(source), Some((effect, text))) =
            (old.or(new), Effect::on_field("the body", required(old), required(new)))
        {
            self.notes.add(&location, [Edit::new(source, effect.change(flow), text)]);
        }
        if let (Some(old), Some(new)) = (old, new) {
            self.content(&location, &old["content"], &new["content"], Lens::new(flow, false), flow);
        }
    }

    pub fn responses(&mut self, flow: Flow) {
        let (old, new): (Vec<_>, Vec<_>) = (self.old.responses().collect(), self.new.responses().collect());
        let gained: Vec<_> = new.iter().filter(|(status, _)| counterparts(status, &old).is_empty()).collect();
        let mut replacements = Vec::new();
        for &(status, response) in &old {
            let location = format!("{}response {status}", self.prefix);
            let kept = counterparts(status, &new);
            kept.iter().for_each(|(_, new)| self.response(&location, status, response, new, flow));
            if kept.is_empty() {
                let others = gained.iter().map(|(other, _)| *other).filter(|other| is_error(other) == is_error(status));
                let others: Vec<_> =
                    others.filter(|other| !is_error(status) || other.get(..1) == status.get(..1)).collect();
                self.notes.add(&location, [lost_status(status, response, &others, flow)]);
                replacements.extend(others);
                // An error that is no longer listed falls to the default, and takes its shape.
                let fallback = new.iter().find(|(key, new)| *key == "default" && new.get("content").is_some());
                if let Some((_, fallback)) = fallback.filter(|_| is_error(status)) {
                    self.content(&location, &response["content"], &fallback["content"], Lens::new(flow, true), flow);
                }
            }
        }
        for (status, response) in gained.into_iter().filter(|(status, _)| !replacements.contains(status)) {
            let edit = Edit::new(response, Change::StatusAdded, format!("the status {status} is new"));
            self.notes.add(&format!("{}response {status}", self.prefix), [edit]);
        }
        // A status that is now spelled out used to fall under its class.
        for &(status, response) in new.iter().filter(|(status, _)| old.iter().all(|(known, _)| known != status)) {
            let location = format!("{}response {status}", self.prefix);
            counterparts(status, &old)
                .iter()
                .for_each(|(_, old)| self.response(&location, status, old, response, flow));
        }
    }

    fn response(&mut self, location: &str, status: &str, old: &'d Value, new: &'d Value, flow: Flow) {
        let (before, after) = (headers(self.old.document, old), headers(self.new.document, new));
        self.fields(&format!("{location} "), &before, &after, flow);
        self.content(location, &old["content"], &new["content"], Lens::new(flow, is_error(status)), flow);
    }

    fn fields(&mut self, prefix: &str, old: &Fields<'d>, new: &Fields<'d>, flow: Flow) {
        for (key, field) in old.iter().chain(new.iter().filter(|(key, _)| !old.contains_key(*key))) {
            let kind = if field.place == "header" { "header".to_owned() } else { format!("{} parameter", field.place) };
            let location = format!("{prefix}{kind} {}", field.name);
            let [before, after] = [old, new].map(|fields| fields.get(key).map(|field| field.value));
            // A path's parameter is there whether or not the document describes it.
            let required = |value: Option<&Value>| {
                if field.place == "path" { Some(true) } else { value.map(|value| value["required"] == true) }
            };
            if let Some((effect, text)) =
                Effect::on_field(&format!("the {kind} `{}`", field.name), required(before), required(after))
            {
                self.notes.add(&location, [Edit::new(field.value, effect.change(flow), text).of_field(before)]);
            }
            if let (Some(before), Some(after)) = (before, after) {
                self.field(location, field, before, after, flow);
            }
        }
    }

    fn field(&mut self, location: String, field: &Field<'d>, old: &'d Value, new: &'d Value, flow: Flow) {
        self.notes.add(&location, self.terms.deprecation(old, old, new));
        let schema =
            |value: &'d Value| value.get("schema").or_else(|| members(&value["content"]).next()?.1.get("schema"));
        let (before, after) = (View::of(self.old.document, schema(old)), View::of(self.new.document, schema(new)));
        let compound = before.is_compound() && after.is_compound();
        let (from, to) = (serialisation(old, field.place, compound), serialisation(new, field.place, compound));
        let mut effects = vec![
            (from != to).then(|| (Effect::EncodingChanged, format!("the serialisation went from {from} to {to}"))),
        ];
        effects.extend(["allowEmptyValue", "allowReserved"].map(|flag| match (old[flag] == true, new[flag] == true) {
            (true, false) => Some((Effect::Narrowed, format!("{flag} is no longer set"))),
            (false, true) => Some((Effect::Widened, format!("{flag} is now set"))),
            _ => None,
        }));
        let edits = effects.into_iter().flatten().map(|(effect, text)| Edit::new(old, effect.change(flow), text));
        self.notes.add(&location, edits);
        let node = self.graph.node(before, after, Lens::new(flow, false).named(&field.name, self.terms));
        self.notes.schemas.push((location, node));
    }

    fn content(&mut self, location: &str, old: &'d Value, new: &'d Value, lens: Lens, flow: Flow) {
        for (media_type, before) in members(old) {
            // Whoever sends needs all of a range accepted; whoever reads is served by a part of it.
            let mut kept = Vec::from_iter(nearest(media_type, new));
            if kept.is_empty() && flow == Flow::Read {
                kept.extend(members(new).filter(|(narrower, _)| media_range_covers(media_type, narrower)));
            }
            if kept.is_empty() {
                let text = format!("the media type {media_type} is removed");
                self.notes.add(location, [Edit::new(before, Effect::MediaTypeRemoved.change(flow), text)]);
            }
            kept.into_iter()
                .for_each(|(_, after)| self.media(&format!("{location} {media_type}"), before, after, lens, flow));
        }
        for (media_type, after) in
            members(new).filter(|(new, _)| members(old).all(|(old, _)| canonical(old) != canonical(new)))
        {
            match nearest(media_type, old) {
                Some((_, before)) => self.media(&format!("{location} {media_type}"), before, after, lens, flow),
                None => {
                    let text = format!("the media type {media_type} is new");
                    self.notes.add(location, [Edit::new(after, Effect::MediaTypeAdded.change(flow), text)]);
                }
            }
        }
    }

    fn media(&mut self, location: &str, old: &'d Value, new: &'d Value, lens: Lens, flow: Flow) {
        let (old, new) = (self.old.document.resolve(old), self.new.document.resolve(new));
        let (before, after) =
            (View::of(self.old.document, old.get("schema")), View::of(self.new.document, new.get("schema")));
        for (name, source) in members(&old["encoding"])
            .chain(members(&new["encoding"]).filter(|(name, _)| old["encoding"].get(name).is_none()))
        {
            let (Some(was), Some(is)) = (before.member(name), after.member(name)) else { continue };
            let compound = was.is_compound() && is.is_compound();
            let [from, to] = [old, new].map(|media| serialisation(&media["encoding"][name], "query", compound));
            let [accepted, accepts] = [old, new].map(|media| media["encoding"][name]["contentType"].as_str());
            let lost = accepted
                .zip(accepts)
                .filter(|(old, new)| old.split(',').any(|old| !new.split(',').any(|new| media_range_covers(new, old))));
            if let Some((from, to)) = lost.or((from != to).then_some((&from, &to))) {
                let text = format!("the encoding of `{name}` went from {from} to {to}");
                self.notes.add(location, [Edit::new(source, Effect::EncodingChanged.change(flow), text)]);
            }
        }
        let node = self.graph.node(before, after, lens);
        self.notes.schemas.push((format!("{location} $"), node));
    }
}

fn parameters(operation: Operation<'_>) -> Fields<'_> {
    let in_path: Vec<_> = operation.path.split('{').skip(1).filter_map(|part| Some(part.split_once('}')?.0)).collect();
    let fields = operation.parameters().into_iter().filter_map(|value| {
        let (place, name) = (value["in"].as_str()?, scalar_text(&value["name"])?);
        let key = match place {
            "path" => {
                in_path.iter().position(|known| *known == name).map_or_else(|| name.clone(), |index| index.to_string())
            }
            "header" => Some(name.to_ascii_lowercase()).filter(|name| name != "accept" && name != "content-type")?,
            _ => name.clone(),
        };
        Some(((place, key), Field { place, name, value }))
    });
    fields.collect()
}

fn headers<'d>(document: &'d Document, response: &'d Value) -> Fields<'d> {
    let headers = members(&response["headers"]).filter(|(name, _)| !name.eq_ignore_ascii_case("content-type"));
    let field = |name: &str, value| Field { place: "header", name: name.to_owned(), value: document.resolve(value) };
    headers.map(|(name, value)| (("header", name.to_ascii_lowercase()), field(name, value))).collect()
}

/// How a value is written, as far as that shows for a value of this kind.
fn serialisation(field: &Value, place: &str, is_compound: bool) -> String {
    if let Some((media_type, _)) =
        members(&field["content"]).next().filter(|(name, _)| is_compound || *name != "text/plain")
    {
        return canonical(media_type);
    }
    let usual = if matches!(place, "query" | "cookie") { "form" } else { "simple" };
    let style = field["style"].as_str().unwrap_or(usual);
    match (is_compound, field["explode"].as_bool().unwrap_or(style == "form")) {
        (false, _) if place == "path" => style.to_owned(),
        (false, _) => usual.to_owned(),
        _ if style == "deepObject" => style.to_owned(),
        (true, true) if style.ends_with("Delimited") => "form, exploded".to_owned(),
        (true, true) => format!("{style}, exploded"),
        (true, false) => style.to_owned(),
    }
}

/// A media type in lower case, without `charset`.
fn canonical(media_type: &str) -> String {
    let lower = media_type.to_ascii_lowercase();
    lower.split(';').map(str::trim).filter(|part| !part.starts_with("charset=")).collect::<Vec<_>>().join(";")
}

/// The entry of `content` that serves a media type best. One with parameters serves only its like.
fn nearest<'d>(media_type: &str, content: &'d Value) -> Option<(&'d str, &'d Value)> {
    let wanted = canonical(media_type);
    let serves = |range: &str| {
        canonical(range) == wanted || !canonical(range).contains(';') && media_range_covers(range, media_type)
    };
    let serving = members(content).filter(|(range, _)| serves(range));
    serving.min_by_key(|(range, _)| (*range != media_type, canonical(range) != wanted, range.matches('*').count()))
}

fn is_error(status: &str) -> bool {
    status_range(status).is_none_or(|range| range.end > 400)
}

/// The responses that stand for a status: its own; else its class, or the statuses of the class that it is.
fn counterparts<'d>(status: &str, responses: &[(&'d str, &'d Value)]) -> Vec<(&'d str, &'d Value)> {
    let same = responses.iter().copied().filter(|(other, _)| other.eq_ignore_ascii_case(status));
    let same: Vec<_> = same.min_by_key(|(other, _)| *other != status).into_iter().collect();
    let is_class = |key: &str| status_range(key).is_some_and(|range| range.len() == 100);
    let related = |(other, _): &(&str, _)| other.get(..1) == status.get(..1) && is_class(other) != is_class(status);
    if same.is_empty() { responses.iter().copied().filter(related).collect() } else { same }
}

/// Whoever answers a callback may go on sending any status that was listed.
fn lost_status<'d>(status: &str, response: &Value, replacements: &[&str], flow: Flow) -> Edit<'d> {
    if !replacements.is_empty() {
        return Edit::new(
            response,
            Change::StatusChanged,
            format!("the status {status} gave way to {}", listed(replacements)),
        );
    }
    let change =
        if is_error(status) && flow == Flow::Read { Change::ErrorStatusRemoved } else { Change::StatusChanged };
    Edit::new(response, change, format!("the status {status} is removed"))
}
