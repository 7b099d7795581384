//! A survey from a document alone, where there is no API to ask.

use bytes::Bytes;
use http::{HeaderMap, HeaderName, HeaderValue};
use serde_json::{Value, json};

use super::sample::skeleton;
use super::{Outline, Read, documented_access, json_content, json_media, paging, parameters, success};
use crate::init::live::credentials::variable;
use crate::init::live::{envelope, quota};
use crate::init::member::{Member, commonest, distinct, leaves, members as all_members, mentions};
use crate::init::survey::{Deprecated, Item, Route, Survey, Target};
use crate::init::yaml::{Settings, one_line};
use crate::openapi::{Operation, members};
use crate::wire::Received;
use crate::wire::records::squashed;

pub(in crate::init) fn survey(outline: &Outline) -> Survey {
    let mut survey = Survey::default();
    for (operation, read) in outline.operations("GET").zip(&outline.reads) {
        match &read.target {
            Ok(target) => survey.routes.push(route(outline, operation, read, target.clone())),
            Err(reason) => survey.left_out.push((read.label.clone(), reason.clone())),
        }
    }
    survey.base_path = outline.base_path();
    survey.variables.extend(
        outline.shared.iter().map(|name| (variable(name), one_line(&format!("the value of {{{name}}} in paths")))),
    );
    identity(outline, &mut survey);
    survey.errors = errors(outline);
    survey.rate_limit = rate_limit(outline);
    if response_headers(outline).any(|(name, _)| name.eq_ignore_ascii_case("deprecation")) {
        survey.deprecation.set("header", "any").because("or rfc9745, to demand @SECONDS");
    } else if outline.reads.iter().any(|read| read.deprecated) {
        survey.deprecation.set("header", "none").because("the document names no header; say rfc9745 to demand one");
    }
    survey
}

fn route(outline: &Outline, operation: Operation<'_>, read: &Read, target: Target) -> Route {
    let successor = read.successors.first().map(|path| Target { path: path.clone(), query: target.query.clone() });
    let is_alias = successor
        .as_ref()
        .and_then(|new| outline.operations("GET").find(|other| outline.target(*other).as_ref() == Ok(new)));
    let is_alias = is_alias.is_some_and(|new| json_content(success(new)) == json_content(success(operation)));
    let deprecated = read.deprecated.then_some(Deprecated { successor, is_alias });
    let mut route = Route {
        target,
        tier: read.tier,
        access: documented_access(operation),
        is_json: true,
        deprecated,
        ..Route::default()
    };

    let item = outline.item_of(operation.path, "GET");
    route.missing = item.map(|(item, name)| Outline::item_path(&route.target, item, missing_id(item, name)));
    let body = json_content(success(operation)).map(|content| skeleton(&outline.document, &content["schema"], false));
    let body = body.unwrap_or_default();
    let list = all_members(&body)
        .into_iter()
        .filter(|(member, _)| !member.is_in_a_list())
        .find_map(|(items, value)| Some((id_in(value.get(0)?, item.map_or("id", |(_, name)| name))?, items)));
    if let Some((id, items)) = list {
        route.paging = paging::paging(operation, &body, &items, &id);
        let path = item.map(|(item, _)| Outline::item_path(&route.target, item, "{{id}}"));
        route.item = path.map(|path| Item { id: items.index(0).then(&id), path, ..Item::default() });
    }
    route
}

/// The member that a path parameter such as `agent_id` or `Sid` stands for.
fn id_in(result: &Value, parameter: &str) -> Option<Member> {
    let parameter = squashed(parameter);
    let rank = |member: &Member| {
        let name = squashed(member.name());
        let signs = [name == parameter, name == "id", name.len() > 1 && parameter.ends_with(&name)];
        Some((member.depth(), signs.iter().position(|sign| *sign)?))
    };
    let members = leaves(result).into_iter().map(|(member, _)| member).filter(|member| !member.is_in_a_list());
    members.filter_map(|member| Some((rank(&member)?, member))).min_by_key(|(rank, _)| *rank).map(|(_, member)| member)
}

fn missing_id(item: Operation<'_>, name: &str) -> &'static str {
    let parameter = parameters(item, "path").find(|parameter| parameter["name"] == name).unwrap_or(&Value::Null);
    match item.document.resolve(&parameter["schema"])["format"].as_str() {
        Some("uuid") => "00000000-0000-4000-8000-000000000000",
        _ => "987654321",
    }
}

/// From the security requirement that most operations have.
fn identity(outline: &Outline, survey: &mut Survey) {
    let requirements = outline
        .document
        .operations()
        .filter_map(|operation| operation.security().into_iter().find(|one| !one.is_empty()));
    let names =
        commonest(requirements.map(|requirement| Vec::from_iter(requirement.into_iter().map(|(name, _)| name))));
    let schemes = names.into_iter().flatten().filter_map(|name| outline.document.security_scheme(name));
    let carriers = schemes.filter_map(|scheme| {
        let name = scheme["name"].as_str().unwrap_or_default();
        Some(match (scheme["type"].as_str()?, scheme["in"].as_str()) {
            ("mutualTLS", _) => return None,
            ("apiKey", Some("query")) => ("query", name, format!("the value of ?{name}")),
            ("apiKey", Some("cookie")) => ("headers", "Cookie", format!("{name}=VALUE")),
            ("apiKey", _) => ("headers", name, format!("the whole value of the {name} header")),
            _ => {
                let scheme = quota::title_case(scheme["scheme"].as_str().unwrap_or("bearer"));
                ("headers", "Authorization", format!("the whole value of the Authorization header: {scheme} ..."))
            }
        })
    });
    let (mut headers, mut query) = (Settings::default(), Settings::default());
    for (place, name, meaning) in carriers {
        let section = if place == "query" { &mut query } else { &mut headers };
        if !section.values().contains_key(name) {
            section.set(name, format!("{{{{env.{}}}}}", variable(name)));
            survey.variables.push((variable(name), one_line(&meaning)));
        }
    }
    survey.identity.nest("headers", headers).nest("query", query);
}

/// The members that the commonest error requires. An optional one is no promise.
fn errors(outline: &Outline) -> Settings {
    let responses = outline.document.operations().flat_map(|operation| operation.responses());
    let errors = responses.filter(|(status, _)| status.starts_with(['4', '5']) || *status == "default");
    // Frameworks document their validation error, which is seldom the shape of the others.
    let errors: Vec<_> = errors.filter(|(status, _)| *status != "422").map(|(_, response)| response).collect();
    let media =
        errors.iter().filter_map(|response| json_media(response)).map(|(name, content)| (name, &content["schema"]));
    let Some((media_type, schema)) = commonest(media.take(500)) else { return envelope::unconfirmed() };
    let mut settings = Settings::default();
    settings.set_some("content_type", Some(media_type).filter(|name| !name.contains('*')));

    let [required, all] = [true, false].map(|only_required| skeleton(&outline.document, schema, only_required));
    let mut taken = Vec::new();
    for (key, words, takes_numbers) in [
        ("code", &["code", "type", "reason"][..], true),
        ("message", &["message", "detail", "title", "description", "error"], false),
        ("request_id", &["requestid", "traceid", "correlationid"], false),
    ] {
        let find = |body: &Value| {
            let fits = |(member, value): &(Member, &Value)| {
                (value.is_string() || (takes_numbers && value.is_number())) && !taken.contains(member)
            };
            let members: Vec<_> = leaves(body).into_iter().filter(fits).map(|(member, _)| member).collect();
            words.iter().find_map(|word| members.iter().find(|member| mentions(member.name(), &[word])).cloned())
        };
        match (find(&required), find(&all)) {
            (Some(member), _) => {
                settings.set(key, &member);
                taken.push(member);
            }
            (None, Some(member)) => {
                settings.hint(&format!("{key}: {member}"), "optional in the document; uncomment to demand it");
            }
            (None, None) => {}
        }
    }
    let mut headers = errors.iter().flat_map(|response| members(&response["headers"])).map(|(name, _)| name);
    settings.set_some("request_id_header", headers.find(|name| mentions(name, &["requestid"])));
    settings
}

fn response_headers(outline: &Outline) -> impl Iterator<Item = (&str, &Value)> {
    let responses = outline.document.operations().flat_map(|operation| operation.responses());
    responses
        .flat_map(|(_, response)| members(&response["headers"]))
        .map(|(name, header)| (name, outline.document.resolve(header)))
}

/// Reads the documented headers as if they had been sent. Only an example can show the reset's unit.
fn rate_limit(outline: &Outline) -> Settings {
    let header = |(name, header): (&str, &Value)| {
        let example = outline.stated_value(header).and_then(|example| HeaderValue::try_from(example).ok());
        let is_known = example.is_some() || !name.eq_ignore_ascii_case("ratelimit");
        let unstated =
            HeaderValue::from_static(if name.to_lowercase().starts_with("ratelimit-") { "1" } else { "unstated" });
        is_known.then_some((HeaderName::try_from(name).ok()?, example.unwrap_or(unstated)))
    };
    let headers: HeaderMap = distinct(response_headers(outline).filter_map(header).take(500)).into_iter().collect();
    let Some(dialect) = quota::Dialect::of(&Received::new(200, headers, Bytes::new())) else {
        return quota::unconfirmed();
    };
    let mut settings = dialect.settings();
    settings.hint(&format!("except: {}", json!([401])), "uncomment if a 401 does not carry the headers");
    settings.append(quota::retry_after(outline.promises_retry_after()));
    settings
}
