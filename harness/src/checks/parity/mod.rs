//! `parity`: a legacy alias answers as its canonical path does, to every caller.

mod compare;

use percent_encoding::percent_decode_str;

use self::compare::{Gap, Round};
use super::deprecated::note_if_unannounceable;
use super::{accepts, fresh, fresh_at, has_credentials, listed, outcome, require_success};
use crate::rules::catalogue::Rule;
use crate::session::{Answer, Breach, Caller, Context, Draft, Halt};
use crate::suite::check::Parity;
use crate::suite::sections::Announcement;
use crate::wire::json::{path_of_pointer, shown};

/// How often a difference must show before it counts. Staging is live, and reading again is cheap.
const ROUNDS_OF_READS: usize = 5;
const ROUNDS_OF_WRITES: usize = 3;

pub(super) async fn run<'s>(cx: &mut Context<'s>, check: &'s Parity) -> Result<(), Halt> {
    let (canonical, alias) = (fresh(cx, &check.call.request)?, alias_draft(cx, check)?);
    let decoded = |draft: &Draft<'_>| percent_decode_str(draft.url.as_str()).collect::<Vec<u8>>();
    if decoded(&canonical) == decoded(&alias)
        || check.alias.text() == check.call.request.target.text() && check.alias_root.is_none()
    {
        return Err(Halt::NoVerdict(format!(
            "the alias is the canonical path itself ({alias}), so there is nothing to compare"
        )));
    }
    if check.deprecated {
        note_if_unannounceable(cx, &alias);
    }
    compare_as(cx, check, None).await?;

    let is_anonymous = !has_credentials(cx, &canonical).await?;
    let is_new = |caller: &Caller| *caller != canonical.caller && !(is_anonymous && *caller == Caller::Anonymous);
    for caller in check.identities.iter().map(|&who| Caller::from(who)).filter(is_new) {
        compare_as(cx, check, Some(caller)).await?;
    }
    Ok(())
}

fn alias_draft<'s>(cx: &Context<'_>, check: &'s Parity) -> Result<Draft<'s>, Halt> {
    let request = &check.call.request;
    let draft = fresh_at(cx, request, (&check.alias, check.alias_root.unwrap_or(request.root)))?;
    Ok(Draft { deprecated: check.deprecated, ..draft })
}

/// Canonical, alias, canonical. `guest` is one of `identities`; without it, the step's own identity sends.
async fn gather<'s>(
    cx: &mut Context<'s>,
    check: &'s Parity,
    guest: Option<Caller>,
    round: usize,
) -> Result<Round, Halt> {
    let by =
        |draft: Draft<'s>, caller: Option<Caller>| if let Some(caller) = caller { draft.by(caller) } else { draft };
    let canonical = by(fresh(cx, &check.call.request)?, guest);
    let before = cx.send_call(&check.call, &canonical).await?;
    if guest.is_none() {
        require_success(cx, &canonical, &before)?;
    }
    let alias = by(alias_draft(cx, check)?, guest.or(check.alias_as.map(Caller::from)));
    let alias = cx.send_call(&check.call, &alias).await?;
    if round == 1 {
        // Two servers that take turns would else give each canonical request to the one, and the alias to the other.
        cx.send_call(&check.call, &by(fresh(cx, &check.call.request)?, guest)).await?;
    }
    let after = cx.send_call(&check.call, &by(fresh(cx, &check.call.request)?, guest)).await?;
    Ok(Round { before, alias, after })
}

async fn compare_as<'s>(cx: &mut Context<'s>, check: &'s Parity, guest: Option<Caller>) -> Result<(), Halt> {
    let rounds = if check.call.request.writes() { ROUNDS_OF_WRITES } else { ROUNDS_OF_READS };
    let mut confirmed: Option<(Round, Vec<Gap>)> = None;
    for number in 0..rounds {
        let round = gather(cx, check, guest, number).await?;
        cx.remove_created().await;
        let Some(mut gaps) = round.gaps(cx.dialect, &check.headers_equal) else { continue };
        gaps.retain(|gap| confirmed.as_ref().is_none_or(|(_, earlier)| earlier.contains(gap)));
        if confirmed.insert((round, gaps)).1.is_empty() {
            break;
        }
    }
    let name = cx.session.name_of(guest.unwrap_or(cx.session.caller_of(&check.call.request)));
    let Some((round, gaps)) = confirmed else {
        return Err(Halt::NoVerdict(format!(
            "the canonical path gave `{name}` another status each time, so there is nothing to compare"
        )));
    };
    judge(cx, &round, &gaps, name, guest.is_some());
    if check.deprecated && guest.is_none() {
        judge_canonical_is_current(cx, &round.before);
    }
    Ok(())
}

fn judge(cx: &mut Context<'_>, round: &Round, gaps: &[Gap], name: &str, is_guest: bool) {
    let Round { before, alias, .. } = round;
    let (canonical_path, alias_path) = (before.request.url.path(), alias.request.url.path());
    let proven = |message: String| Breach::new(message).shown_by("canonical", before).shown_by("alias", alias);
    if gaps.contains(&Gap::Outcome) {
        let is_denied = |answer: &Answer| {
            matches!(answer.response.status, 401 | 403) || (is_guest && answer.response.status == 404)
        };
        let lets_one_in = (accepts(cx, before) && is_denied(alias)) || (accepts(cx, alias) && is_denied(before));
        let (expected, actual) = (outcome(cx, before), outcome(cx, alias));
        let message =
            format!("as `{name}`, {canonical_path} answers {expected} and its alias {alias_path} answers {actual}");
        return cx.judge(if lets_one_in { Rule::AliasAuth } else { Rule::AliasStatus }, Some(proven(message)));
    }
    cx.held(Rule::AliasStatus);
    cx.held(Rule::AliasAuth);
    if !accepts(cx, before) {
        return;
    }

    let headers = gaps.iter().filter_map(|gap| if let Gap::Header(name) = gap { Some(name.as_str()) } else { None });
    let value =
        |answer: &Answer, name| answer.response.header(name).map_or("absent".to_owned(), |value| format!("{value:?}"));
    let headers: Vec<_> =
        headers.map(|name| format!("{name} is {}, not {}", value(alias, name), value(before, name))).collect();
    cx.judge(
        Rule::AliasHeaders,
        (!headers.is_empty()).then(|| proven(format!("on the alias {alias_path}, {}", headers.join("; ")))),
    );

    let differences = round.differences_at(gaps);
    let breach = match before.response.json() {
        Some(root) if !differences.is_empty() => {
            let each = differences.iter().map(|difference| {
                let path = path_of_pointer(root, &difference.pointer);
                format!("{path} is {}, not {}", shown(difference.right), shown(difference.left))
            });
            Some(proven(format!("on the alias {alias_path}, {}", listed(each, 10))).differing(root, &differences))
        }
        _ => gaps
            .contains(&Gap::Bytes)
            .then(|| proven(format!("the alias {alias_path} has another body than {canonical_path}"))),
    };
    cx.judge(Rule::AliasBody, breach);
}

fn judge_canonical_is_current(cx: &mut Context<'_>, canonical: &Answer) {
    if cx.dialect.deprecation.as_ref().is_none_or(|promise| promise.header != Announcement::None) {
        let message = format!("{} sends Deprecation, though it is the path to move to", canonical.request.url.path());
        let breach = canonical
            .response
            .headers
            .contains_key("deprecation")
            .then(|| Breach::new(message).shown_by("canonical", canonical));
        cx.judge(Rule::DeprecationAnnounced, breach);
    }
}
