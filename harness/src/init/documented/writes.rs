//! A document's creates, and its idempotency keys.

use serde_json::Value;

use super::creates::recognise;
use super::sample::{Merged, Sampler, holds_a_unique_value};
use super::{Outline, documented_access, json_content, parameters, success};
use crate::init::member::{commonest, distinct, mentions};
use crate::init::survey::{Key, Route, Survey, Tolerance, Write};
use crate::init::yaml::Settings;
use crate::openapi::{Operation, members};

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
    let obstacle = if !sampler.lacking.is_empty() {
        Some(format!("its body needs a value for {}", distinct(sampler.lacking).join(", ")))
    } else if create.delete.is_none() {
        Some("the document has no DELETE that removes what it creates".to_owned())
    } else if !create.answers_201 && !holds_a_unique_value(&body) {
        Some("neither a 201 nor a unique value in its body would show that a row is new".to_owned())
    } else {
        None
    };
    let schema = Merged::new(document, &content["schema"]);
    let is_closed = *schema.get("additionalProperties") == false || *schema.get("unevaluatedProperties") == false;
    Ok(Write {
        remove: create.delete.map(|delete| Outline::item_path(&target, delete, "{{id}}")),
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
