//! A document's creates, and its idempotency keys.

use serde_json::Value;

use super::creates::recognise;
use super::sample::{Merged, Sampler, holds_a_unique_value};
use super::{Outline, documented_access, json_content, parameters, success};
use crate::init::member::{commonest, distinct, mentions};
use crate::init::survey::{Key, Route, Survey, Target, Tolerance, Write};
use crate::init::yaml::Settings;
use crate::openapi::{Operation, members};
use crate::wire::records::{is_a_key_of, is_identifying};

/// Adds a write for each POST that creates an item, and lists every other POST as left out.
pub(in crate::init) fn writes(outline: &Outline, survey: &mut Survey) {
    for operation in outline.operations("POST") {
        let write = write(outline, operation, &survey.routes);
        let reason = write.as_ref().map_or_else(|reason| Some(reason.clone()), |write| write.obstacle.clone());
        survey.left_out.extend(reason.map(|reason| (operation.label(), reason)));
        survey.writes.extend(write);
    }
}

fn write(outline: &Outline, operation: Operation<'_>, routes: &[Route]) -> Result<Write, String> {
    let (document, target) = (&outline.document, outline.target(operation));
    let content =
        operation.request_body().map(|body| content(body).ok_or("its body is neither JSON nor a form")).transpose()?;
    let list = routes.iter().find(|route| target.as_ref().is_ok_and(|target| target.path == route.target.path));
    let seen_key =
        list.and_then(|list| list.item.as_ref()).filter(|item| item.echo.is_some()).map(|item| item.id.name());
    let create = recognise(outline, operation, content.map(|(_, content)| content), seen_key)?;
    let (target, (kind, content)) = (target?, content.ok_or("it takes no body")?);

    let mut sampler = Sampler::new(document, create.id.name());
    let body = sampler.body(content);
    if kind == "form" && members(&body).any(|(_, value)| value.is_object()) {
        return Err("its form has nested fields".to_owned());
    }
    let remove = create
        .delete
        .map(|delete| outline.with_required_query(Target::at(Outline::item_path(&target, delete, "{{id}}")), delete));
    let obstacle = if !sampler.lacking.is_empty() {
        Some(format!("its body needs a value for {}", distinct(sampler.lacking).join(", ")))
    } else if create.delete.is_none() {
        Some("the document has no DELETE that removes what it creates".to_owned())
    } else if let Some(Err(reason)) = &remove {
        Some(format!("its DELETE cannot be sent, as {reason}"))
    } else if let Some(member) = list.and_then(|list| member_that_picks_a_row(&body, &list.rows)) {
        Some(format!("its body has the `{member}` of a row that is there, which the server may save over"))
    } else if let Some(member) = list.and_then(|list| borrowed_key(&body, &sampler.borrowed, list)) {
        Some(format!(
            "each listed row has a `{member}` of its own, so the server may save over the row that has this one"
        ))
    } else if !create.answers_201 && !holds_a_unique_value(&body) {
        Some("neither a 201 nor a unique value in its body would show that a row is new".to_owned())
    } else {
        None
    };
    let schema = Merged::new(document, &content["schema"]);
    let is_closed = *schema.get("additionalProperties") == false || *schema.get("unevaluatedProperties") == false;
    Ok(Write {
        remove: remove.and_then(Result::ok),
        target,
        tier: operation.tier(),
        access: documented_access(operation),
        body: (kind, body),
        id: create.id,
        key: key(operation),
        unknown_members: if is_closed { Tolerance::Rejected } else { Tolerance::Ignored },
        obstacle,
    })
}

/// In a body without a unique name, a fixed text that exactly one row has may be what rows go by.
fn member_that_picks_a_row<'b>(body: &'b Value, rows: &[Value]) -> Option<&'b str> {
    let has_a_new_name = members(body).any(|(name, value)| is_identifying(name) && holds_a_unique_value(value));
    let is_one_rows = |(name, value): &(&str, &Value)| {
        value.is_string() && rows.iter().filter(|row| row[*name] == **value).count() == 1
    };
    members(body).find(is_one_rows).filter(|_| !has_a_new_name).map(|(name, _)| name)
}

/// A member by which the rows go, with a value from the document that one of them may have.
fn borrowed_key<'b>(body: &'b Value, borrowed: &[String], list: &Route) -> Option<&'b str> {
    const SMALLEST_USUAL_PAGE: usize = 10;
    let has_unseen_rows = list.paging.is_some() || list.hides_its_next_page || list.rows.len() >= SMALLEST_USUAL_PAGE;
    let may_be_taken = |name: &str, value: &Value| has_unseen_rows || list.rows.iter().any(|row| row[name] == *value);
    let mut keys =
        members(body).filter(|(name, _)| borrowed.iter().any(|it| it == name) && is_a_key_of(&list.rows, name));
    keys.find(|(name, value)| may_be_taken(name, value)).map(|(name, _)| name)
}

fn content(body: &Value) -> Option<(&'static str, &Value)> {
    let form = || body["content"].get("application/x-www-form-urlencoded").map(|content| ("form", content));
    json_content(body).map(|content| ("json", content)).or_else(form)
}

fn key(operation: Operation<'_>) -> Option<Key> {
    let is_key = |parameter: &&Value| {
        let texts = [&parameter["name"], &parameter["description"]];
        texts.into_iter().filter_map(Value::as_str).any(|text| mentions(text, &["idempot"]))
    };
    let parameter = parameters(operation, "header").find(is_key)?;
    Some(Key { header: parameter["name"].as_str()?.to_owned(), required: parameter["required"] == true })
}

/// The contract's `idempotency`.
pub(in crate::init) fn idempotency(outline: Option<&Outline>) -> Settings {
    let posts = || outline.into_iter().flat_map(|outline| outline.operations("POST"));
    let mut settings = Settings::default();
    let Some(header) = commonest(posts().filter_map(key).map(|key| key.header)) else {
        settings.hint("header: Idempotency-Key", "uncomment if a POST can be retried under a key");
        return settings;
    };
    settings.set("header", header);
    let headers = posts().filter(|post| key(*post).is_some()).flat_map(|post| members(&success(post)["headers"]));
    match headers.map(|(name, _)| name).find(|name| mentions(name, &["replay"])) {
        Some(name) => settings.set("replay_header", name),
        None => settings.hint("replay_header: Idempotent-Replayed", "fill in if a replay is marked"),
    };
    settings
}
