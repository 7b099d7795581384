//! The request id: a member or a header that is new each time.

use super::samples::{Errors, MOST, Sample};
use crate::init::live::quota::title_case;
use crate::init::member::{Member, distinct, is_date, mentions};
use crate::init::yaml::Settings;

pub(super) fn settings(errors: &Errors) -> Settings {
    let members = errors.members();
    let echoed = members.iter().find_map(|member| Some((member, twin(errors, member)?)));
    let in_body = || members.iter().find(|member| is_id(errors, |sample| member.text(&sample.body)));
    let (member, header) = match (echoed, in_body()) {
        (Some((member, header)), _) => (Some(member), Some(header)),
        // Two ids that never agree are not one id, so no header is sought.
        (None, Some(member)) => (Some(member), None),
        (None, None) => (None, in_a_header_alone(errors)),
    };
    let mut settings = Settings::default();
    settings.set_some("request_id", member).set_some("request_id_header", header.map(title_case));
    settings
}

fn header_names(errors: &Errors) -> impl Iterator<Item = &str> {
    let names = errors.0.iter().flat_map(|sample| sample.answer.response.headers.keys());
    distinct(names.map(|name| name.as_str())).into_iter()
}

fn header(sample: &Sample, name: &str) -> Option<String> {
    sample.answer.response.header(name).map(String::from)
}

/// The header that repeats a member which is new each time.
fn twin<'a>(errors: &'a Errors, member: &Member) -> Option<&'a str> {
    let value = |sample: &Sample| member.text(&sample.body);
    let repeats_it =
        |name: &&str| errors.share(|sample| value(sample).is_some() && value(sample) == header(sample, name)) > MOST;
    let mut names = header_names(errors).filter(|name| !mentions(name, &["limit", "retry"]));
    names.find(repeats_it).filter(|_| errors.is_fresh_each_time(value))
}

/// Many headers change on every response, so with no member to confirm it the name must say so.
fn in_a_header_alone(errors: &Errors) -> Option<&str> {
    let mut named = header_names(errors).filter(|name| name.ends_with("id") || mentions(name, &["request", "trace"]));
    named.find(|name| is_id(errors, |sample| header(sample, name)))
}

fn is_id(errors: &Errors, read: impl Fn(&Sample) -> Option<String>) -> bool {
    let is_opaque = |text: String| !text.contains([' ', ';']) && !is_date(&text) && text.parse::<f64>().is_err();
    errors.is_fresh_each_time(&read)
        && errors.0.iter().filter_map(&read).any(is_opaque)
        && errors.share(|sample| read(sample).is_some()) > MOST
}
