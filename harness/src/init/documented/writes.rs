//! A document's POSTs, and its idempotency keys.

use serde_json::Value;

use super::sample::{Merged, Sampler, skeleton};
use super::{Outline, is_secured, json_content, parameters, success};
use crate::init::member::{Member, commonest, distinct, leaves, mentions, squashed};
use crate::init::survey::{Key, Survey, Tolerance, Write};
use crate::init::yaml::Settings;
use crate::openapi::{Operation, members};

/// Adds a write for each POST that can be addressed.
pub(in crate::init) fn writes(outline: &Outline, survey: &mut Survey) {
    for operation in outline.operations("POST") {
        match write(outline, operation) {
            Ok(write) => survey.writes.push(write),
            Err(reason) => survey.left_out.push((operation.label(), reason)),
        }
    }
}

fn write(outline: &Outline, operation: Operation<'_>) -> Result<Write, String> {
    let (document, target) = (&outline.document, outline.target(operation)?);
    let delete = outline.item_of(operation, "DELETE");
    let creates = delete.is_some() || operation.responses().any(|(status, _)| status == "201");
    let content = match operation.request_body() {
        Some(body) => Some(content(body).ok_or("its body is neither JSON nor a form")?),
        None => None,
    };
    let mut sampler = Sampler::new(document, creates);
    let body = content.map(|(kind, content)| (kind, sampler.body(content)));
    let result = json_content(success(operation)).map(|content| skeleton(document, &content["schema"], false));
    let id = result.filter(|_| creates).and_then(|result| id_in(&result, delete.map_or("id", |(_, name)| name)));
    let is_closed = |content: &Value| {
        let schema = Merged::new(document, &content["schema"]);
        *schema.get("additionalProperties") == false || *schema.get("unevaluatedProperties") == false
    };
    Ok(Write {
        remove: delete.filter(|_| id.is_some()).map(|(item, _)| Outline::item_path(&target, item, "{{id}}")),
        target,
        tier: operation.tier(),
        public: !is_secured(operation),
        body,
        id,
        key: key(operation),
        unknown_members: if content.is_some_and(|(_, content)| is_closed(content)) {
            Tolerance::Rejected
        } else {
            Tolerance::Ignored
        },
        lacks: (!sampler.lacking.is_empty()).then(|| distinct(sampler.lacking).join(", ")),
    })
}

fn content(body: &Value) -> Option<(&'static str, &Value)> {
    let form = || body["content"].get("application/x-www-form-urlencoded").map(|content| ("form", content));
    json_content(body).map(|content| ("json", content)).or_else(form)
}

/// The member that a path parameter such as `agent_id` or `Sid` stands for.
pub(super) fn id_in(result: &Value, parameter: &str) -> Option<Member> {
    let parameter = squashed(parameter);
    let rank = |member: &Member| {
        let name = squashed(member.name());
        let signs = [name == parameter, name == "id", name.len() > 1 && parameter.ends_with(&name)];
        Some((member.depth(), signs.iter().position(|sign| *sign)?))
    };
    let members = leaves(result).into_iter().map(|(member, _)| member).filter(|member| !member.is_in_a_list());
    members.filter_map(|member| Some((rank(&member)?, member))).min_by_key(|(rank, _)| *rank).map(|(_, member)| member)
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
