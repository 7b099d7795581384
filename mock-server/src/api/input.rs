//! Reads what a request brings, and sets aside what the route does not know.

use serde_json::Value;

use super::problem::{Kind, Problem};
use super::route::Route;
use super::schema::{self, Violation};
use super::site::Site;
use crate::faults::Bug;
use crate::message::Request;

const LARGEST_BODY: usize = 1 << 20;
/// What is known gets stored, so its limit is far lower.
const LARGEST_KNOWN: usize = 2 << 10;

/// The known members of the body, or null where the route takes none.
pub(super) fn read(site: &Site, route: &Route, request: &Request) -> Result<Value, Problem> {
    check_query_and_headers(site, route, request)?;
    let Some(schema) = &route.input else { return Ok(Value::Null) };
    let mut body = parse(request)?;
    schema::validate(schema, "the body", &body).map_err(|violation| match violation {
        Violation::Missing(name) => Problem::new(Kind::MissingMember, format!("{name} is required.")),
        Violation::Mistyped { name, expected } => {
            Problem::new(Kind::InvalidMember, format!("Expected {name} to be of type {expected}."))
        }
    })?;
    drop_unknown(site, schema, &mut body, Depth::Top)?;
    if body.to_string().len() > LARGEST_KNOWN {
        return Err(Problem::new(Kind::TooLarge, format!("The members may take up {LARGEST_KNOWN} bytes.")));
    }
    Ok(body)
}

fn parse(request: &Request) -> Result<Value, Problem> {
    let media_type = request.header("content-type").and_then(|value| value.split(';').next()).unwrap_or_default();
    if !media_type.trim().eq_ignore_ascii_case("application/json") {
        return Err(Problem::new(Kind::WrongMediaType, "The body must be application/json."));
    }
    if request.body.len() > LARGEST_BODY {
        return Err(Problem::new(Kind::TooLarge, format!("A body may take up {LARGEST_BODY} bytes.")));
    }
    serde_json::from_slice(request.body).map_err(|_| Problem::new(Kind::BadJson, "The body is not valid JSON."))
}

fn check_query_and_headers(site: &Site, route: &Route, request: &Request) -> Result<(), Problem> {
    let unknown_parameter = || request.url.query_pairs().any(|(name, _)| name != "cursor" && name != "limit");
    let unknown_header = || request.headers.keys().any(|name| name.as_str().starts_with("x-"));
    if site.has_on(route, Bug::QueryRejected) && unknown_parameter() {
        Err(Problem::new(Kind::BadRequest, "A query parameter is not known."))
    } else if site.has_on(route, Bug::HeaderRejected) && unknown_header() {
        Err(Problem::new(Kind::BadRequest, "A header is not known."))
    } else {
        Ok(())
    }
}

/// Where an object stands in a body.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    Top,
    Nested,
    InArray,
}

fn drop_unknown(site: &Site, schema: &Value, value: &mut Value, depth: Depth) -> Result<(), Problem> {
    if let Value::Array(items) = value {
        return items.iter_mut().try_for_each(|item| drop_unknown(site, &schema["items"], item, Depth::InArray));
    }
    let (Some(known), Some(members)) = (schema["properties"].as_object(), value.as_object_mut()) else { return Ok(()) };
    let mut held_unknown = false;
    for (name, member) in members.iter_mut() {
        match known.get(name) {
            Some(inner) => drop_unknown(site, inner, member, Depth::Nested)?,
            None if refuses_unknown(site, schema, depth) => {
                return Err(Problem::new(Kind::UnknownMember, "The body holds a member that is not known."));
            }
            None if chokes_on(site, name, member) => return Err(Problem::crash()),
            None => held_unknown = true,
        }
    }
    let resets = held_unknown && depth == Depth::Nested && site.has(Bug::MemberResetsObject);
    members.retain(|name, _| known.contains_key(name) && !resets);
    Ok(())
}

fn refuses_unknown(site: &Site, schema: &Value, depth: Depth) -> bool {
    if schema["additionalProperties"] == false {
        return !site.has(Bug::MemberAccepted);
    }
    site.has(match depth {
        Depth::Top => Bug::MemberRejected,
        Depth::Nested => Bug::NestedMemberRejected,
        Depth::InArray => Bug::ItemMemberRejected,
    })
}

fn chokes_on(site: &Site, name: &str, value: &Value) -> bool {
    let too_big = |number: f64| number.abs() > f64::from(u32::MAX);
    site.has(Bug::ProtoCrashes) && name == "__proto__"
        || site.has(Bug::UnicodeNameCrashes) && !name.is_ascii()
        || site.has(Bug::NullCrashes) && value.is_null()
        || site.has(Bug::LongStringCrashes) && value.as_str().is_some_and(|text| text.chars().count() > 255)
        || site.has(Bug::BigNumberCrashes) && value.as_f64().is_some_and(too_big)
}
