//! Paging that a document spells out: a member of the answer, and the parameter that takes it.

use serde_json::{Value, json};

use super::sample::Merged;
use super::{parameters, success};
use crate::init::live::names_like;
use crate::init::member::{Member, leaves, mentions};
use crate::init::survey::Paging;
use crate::init::yaml::Settings;
use crate::openapi::{Operation, members};
use crate::wire::records::squashed;

/// `body` is the skeleton of the operation's answer.
pub(super) fn paging(operation: Operation<'_>, body: &Value, items: &Member, id: &Member) -> Option<Paging> {
    let around: Vec<_> = leaves(body).into_iter().filter(|(member, _)| !member.is_in_a_list()).collect();
    let has_more = around.iter().find(|(member, value)| value.is_boolean() && member.mentions(&["more", "hasnext"]));
    let (next, cursor) = next(operation, &around, has_more.is_some())?;
    let mut dialect = Settings::of("items", items);
    dialect.set("id", id).set("next", next).set_some("has_more", has_more.map(|(member, _)| member));
    dialect.set_some("cursor_param", cursor);

    let is_integer = |parameter: &&Value| Merged::new(operation.document, &parameter["schema"]).kind() == "integer";
    let integers: Vec<_> = parameters(operation, "query").filter(is_integer).collect();
    let named =
        |word| integers.iter().find(|parameter| mentions(parameter["name"].as_str().unwrap_or_default(), &[word]));
    let limit =
        ["limit", "pagesize", "perpage", "maxresults", "size", "count", "first", "top"].into_iter().find_map(named);
    let maximum = limit.and_then(|limit| operation.document.resolve(&limit["schema"])["maximum"].as_u64());
    dialect.set("limit_param", limit.map_or(json!("none"), |limit| limit["name"].clone()));
    dialect.set_some("max_limit", maximum.filter(|maximum| *maximum > 1));
    dialect.hint("bad_cursor: ignored", "uncomment if a garbage cursor gets the first page");

    let mut options = Settings::default();
    options.set_some(
        "limits",
        maximum.filter(|maximum| (2..20).contains(maximum)).map(|maximum| json!([maximum / 2, maximum])),
    );
    Some(Paging { dialect, options, flaw: None })
}

/// The contract's `next`, and its `cursor_param`.
fn next<'d>(operation: Operation<'d>, around: &[(Member, &Value)], has_more: bool) -> Option<(Value, Option<&'d str>)> {
    let names: Vec<_> = parameters(operation, "query").filter_map(|parameter| parameter["name"].as_str()).collect();
    let onward = || {
        around
            .iter()
            .filter(|(member, value)| !value.is_boolean() && member.mentions(&["next", "endcursor", "continu"]))
    };
    let taking = |member: &Member| {
        let alike: Vec<_> = names_like(member.name()).iter().map(|name| squashed(name)).collect();
        let same = names.iter().find(|name| alike.contains(&squashed(name)));
        same.or_else(|| names.iter().find(|name| mentions(name, &["cursor", "token", "after"]))).copied()
    };
    let is_url = |member: &Member, format: &Value| {
        format.as_str().is_some_and(|format| format.starts_with("ur"))
            || member.mentions(&["url", "uri", "link", "href"])
    };
    if let Some((member, _)) = onward().find(|(member, format)| is_url(member, format)) {
        return Some((json!({"url": Value::from(member)}), None));
    }
    if let Some((member, name)) = onward().find_map(|(member, _)| Some((member, taking(member)?))) {
        return Some((json!({"cursor": Value::from(member)}), Some(name)));
    }
    if members(&success(operation)["headers"]).any(|(name, _)| name.eq_ignore_ascii_case("link"))
        && !operation.is_deprecated()
    {
        return Some((json!("link-header"), None));
    }
    let after =
        names.into_iter().find(|name| has_more && mentions(name, &["after"]) && !mentions(name, &["creat", "date"]))?;
    Some((json!("last-id"), Some(after)))
}
