//! Everything that is asked of one route that answers.

use http::HeaderMap;
use serde_json::Value;

use super::access::withheld;
use super::api::{Answer, Api};
use super::item::{FoundItem, Slot};
use super::list::{Clues, DeadEnd, List, Shape, names_in_refusal};
use super::refusal::Flag;
use super::{credentials, is_refused, quota};
use crate::init::documented::{Outline, Read};
use crate::init::member::{Member, distinct, leaves};
use crate::init::survey::{Access, BadRequest, Deprecated, Item, Partial, Route, Target, Tolerance};
use crate::wire::link;
use crate::wire::records::list_items;

/// A route, and its answer to a plain GET.
pub(super) struct Reached<'a> {
    pub target: Target,
    pub operation: Option<&'a Read>,
    pub answer: Answer,
    /// `--path` gave it.
    pub is_named: bool,
}

impl Reached<'_> {
    /// Whether it answers with JSON, or claims to, and that is not the API's own description.
    pub fn is_json(&self) -> bool {
        match self.answer.response.json() {
            Some(body) if body.get("openapi").or(body.get("swagger")).is_some() && body.get("paths").is_some() => false,
            Some(Value::Object(_) | Value::Array(_)) => true,
            _ => self.answer.response.claims_json(),
        }
    }

    /// Whether a route that was named as the API's gives a web page, as an error page or a site's fallback does.
    pub fn is_a_page_by_mistake(&self) -> bool {
        let (path, response) = (&self.target.path, &self.answer.response);
        let may_be_meant = path == "/" || path.ends_with(".html") || self.operation.is_some();
        let is_a_page = response.is_success() && is_a_web_page(&self.answer);
        self.is_named && is_a_page && !self.is_json() && !may_be_meant
    }

    /// A web page that nobody named is no part of the API, nor is the API's own description.
    pub fn is_beside_the_api(&self) -> bool {
        !self.is_named && self.operation.is_none() && !self.is_json() && !self.answer.response.body.is_empty()
    }
}

pub(super) fn is_a_web_page(answer: &Answer) -> bool {
    answer.response.media_type().is_some_and(|name| name == "text/html")
}

pub(super) struct Study<'a> {
    pub api: &'a mut Api,
    pub outline: Option<&'a Outline>,
    pub flag: Option<&'a Flag>,
    /// The headers of a caller without credentials; `None` if no credentials were given.
    pub anonymous: Option<&'a HeaderMap>,
    /// The parameters that other lists were found to take.
    pub parameters: Vec<String>,
    pub volatile: Vec<Member>,
}

impl Study<'_> {
    pub fn route(&mut self, reached: &Reached, is_sparing: bool) -> Route {
        let tier = reached.operation.map(|operation| operation.tier).unwrap_or_default();
        let mut route = Route { target: reached.target.clone(), tier, ..Route::default() };
        let is_secured = reached.operation.is_some_and(|operation| operation.access == Access::Guarded);
        route.access = self.access(&reached.answer, is_secured);
        route.is_a_sign_of_life = reached.answer.response.json().is_some_and(is_a_sign_of_life);
        route.is_json = reached.is_json();
        route.rows = reached.answer.response.json().and_then(list_items).unwrap_or_default().to_vec();
        if !is_sparing {
            let volatile = self.volatile_members(&reached.answer);
            route.deprecated = self.deprecation(reached, &volatile);
            self.volatile.extend(volatile);
            self.explore(reached, &mut route);
        }
        route.quota = quota::allowance(&reached.answer.response, &self.api.seen);
        route
    }

    fn is_granted(&self, answer: &Answer) -> bool {
        answer.response.is_success() && !is_refused(answer, self.flag)
    }

    /// `owned` is the owner's answer. A route that `is_secured` is held to that, unless it shows a stranger nothing.
    fn access(&mut self, owned: &Answer, is_secured: bool) -> Access {
        let Some(anonymous) = self.anonymous else { return Access::Unseen };
        let url = &owned.request.url;
        let Some(stranger) = self.api.send(url, anonymous.clone()) else { return Access::Unseen };
        let wrong = credentials::spoiled(&self.api.headers, anonymous);
        if !self.is_granted(&stranger) {
            self.api.send(url, wrong);
            return Access::Guarded;
        }
        // A difference that a second stranger does not see is chance, or another replica's.
        let is_alike = stranger.response.body == owned.response.body;
        let [second, again] = [&stranger, owned].map(|answer| if is_alike { None } else { self.api.repeat(answer) });
        let withheld_from = |stranger: &Answer| withheld(owned, stranger, again.as_ref().unwrap_or(owned));
        let is_confirmed =
            second.filter(|second| self.is_granted(second)).is_none_or(|second| withheld_from(&second).is_some());
        match withheld_from(&stranger).filter(|_| is_confirmed) {
            Some(withheld) if withheld.is_everything || !is_secured => {
                let credentials = wrong.iter().filter(|(name, _)| !anonymous.contains_key(*name));
                let wrong_headers = credentials
                    .map(|(name, value)| (quota::title_case(name.as_str()), value.to_str().unwrap_or_default()))
                    .collect();
                let wrong_refusal = self
                    .api
                    .send(url, wrong)
                    .map(|answer| answer.response.status)
                    .filter(|status| (300..500).contains(status));
                Access::Partial(Box::new(Partial { withheld, wrong_headers, wrong_refusal }))
            }
            _ if is_secured => Access::Guarded,
            _ => Access::Public,
        }
    }

    fn volatile_members(&mut self, first: &Answer) -> Vec<Member> {
        let Some(again) = self.api.repeat(first).filter(|again| self.is_granted(again)) else {
            return Vec::new();
        };
        let (first, again) = (first.response.json().unwrap_or_default(), again.response.json().unwrap_or_default());
        let changed = leaves(first).into_iter().filter(|(member, value)| member.of(again) != Some(value));
        changed.map(|(member, _)| member).filter(|member| member.depth() > 0 && !member.is_in_a_list()).collect()
    }

    fn deprecation(&mut self, reached: &Reached, volatile: &[Member]) -> Option<Deprecated> {
        let (request, response) = (&reached.answer.request, &reached.answer.response);
        let documented = reached.operation.filter(|operation| operation.deprecated);
        if documented.is_none() && !response.headers.contains_key("deprecation") {
            return None;
        }
        let linked = link::find(
            &response.header("link").unwrap_or_default(),
            &["successor-version", "latest-version", "alternate"],
        );
        let linked = linked.and_then(|link| self.api.target(&request.url.join(&link).ok()?)).map(|target| target.path);
        let paths = distinct(linked.into_iter().chain(documented.into_iter().flat_map(|old| old.successors.clone())));
        let old = response.json().unwrap_or_default();
        let mut successors = paths.into_iter().filter(|path| *path != reached.target.path).take(4).filter_map(|path| {
            let target = Target { path, query: reached.target.query.clone() };
            let answer = self.api.get(&target).filter(|answer| self.is_granted(answer))?;
            let is_current = !answer.response.headers.contains_key("deprecation");
            Some((is_current && answers_alike(old, answer.response.json()?, volatile), target))
        });
        let first = successors.next();
        let (is_alias, successor) = first.clone().into_iter().chain(successors).find(|found| found.0).or(first).unzip();
        Some(Deprecated { successor, is_alias: is_alias == Some(true) })
    }

    fn explore(&mut self, reached: &Reached, route: &mut Route) {
        let Some(body) = reached.answer.response.json() else { return };
        let shapes = Shape::candidates(body);
        let documented = reached.operation.map_or(&[][..], |operation| &operation.parameters);
        let mut names = [&self.parameters, documented].concat();

        // An API that obeys a parameter that it never defined has not promised to: the first run should show it.
        let Some(answer) = self.api.get(&reached.target.with("kw_unknown", "1")) else { return };
        let is_rejected = is_refused(&answer, self.flag) && answer.response.status < 500;
        route.unknown_parameters = Some(if is_rejected { Tolerance::Rejected } else { Tolerance::Ignored });
        if is_rejected {
            names.extend(names_in_refusal(&answer));
        }

        let list = shapes.first().and_then(|shape| {
            let is_lenient = shape.items(&answer).len() == shape.items(&reached.answer).len();
            let clues = Clues::gather(self.api, &reached.answer, shape, names, is_lenient);
            let list = List::find(self.api, &reached.answer, &shapes, &clues);
            let dead_end = DeadEnd { first: &reached.answer, shape, documented, is_lenient };
            if let Some(list) = &list {
                route.dead_link = dead_end.link_beside(self.api, list);
            } else {
                route.paging = dead_end.paging(self.api);
                route.hides_its_next_page = route.paging.is_none() && dead_end.says_there_is_more();
            }
            list
        });
        if let Some(list) = &list {
            route.paging = Some(list.describe(self.api, self.flag));
            self.parameters = distinct(list.parameters().chain(self.parameters.drain(..)));
            let target = list.limit_parameter().map(|name| reached.target.with(name, "many"));
            route
                .bad_requests
                .extend(target.and_then(|target| self.bad_request("a page size that is no number", target)));
        }
        self.items(reached, list.as_ref().map(|list| &list.shape).or(shapes.first()), route);
        route.members = outline(body, list.as_ref().map(|list| &list.shape.items));
    }

    fn items(&mut self, reached: &Reached, shape: Option<&Shape>, route: &mut Route) {
        let mut below = None;
        if let Some(found) =
            shape.and_then(|shape| Slot::below(self.api, &reached.target, &reached.answer, shape, self.outline))
        {
            let access = self.item_access(&found, &route.access);
            (route.item, below) = (Some(Item { access, ..found.item }), Some(found.slot));
        }
        let Some(slot) = below.or_else(|| Slot::ending(&reached.target, &reached.answer)) else { return };
        let at = |path| Target { path, query: reached.target.query.clone() };
        self.api.get(&at(slot.missing()));
        route.missing = Some(slot.missing());
        route
            .bad_requests
            .extend(slot.malformed().and_then(|path| self.bad_request("an id that is no number", at(path))));
    }

    /// A stranger who gets no rows from a list must get none by its id either, unless the document says so.
    fn item_access(&mut self, found: &FoundItem, list: &Access) -> Access {
        let hides_all_rows = match list {
            Access::Guarded => true,
            Access::Partial(partial) if partial.withheld.is_everything => true,
            // Access differs from row to row, and a run may find another one first.
            Access::Partial(_) => return Access::Unseen,
            _ => false,
        };
        if found.item.flaw.is_some() {
            return Access::Unseen;
        }
        let operation = self.outline.and_then(|outline| outline.get(&found.target.path));
        let is_secured = match operation.map(|operation| &operation.access) {
            Some(Access::Guarded) => true,
            Some(Access::SaidToBeOpen) => false,
            _ => hides_all_rows,
        };
        self.access(&found.answer, is_secured)
    }

    /// Kept if it gets a kind of error that `probe_errors` does not provoke.
    fn bad_request(&mut self, what: &'static str, target: Target) -> Option<BadRequest> {
        let status = self.api.get(&target)?.response.status;
        (status >= 400 && status != 404).then_some(BadRequest { what, method: "get", target, status })
    }

    /// OPTIONS is the one safe method that a route may not have. A 405 that differs only in its headers is let be.
    pub fn wrong_method(&mut self, reached: &Reached) -> Option<BadRequest> {
        let answer = self.api.options(&reached.target).filter(|answer| answer.response.status == 405)?;
        let has_quota = |answer: &Answer| quota::Dialect::of(&answer.response).is_some();
        let is_complete =
            answer.response.headers.contains_key("allow") && has_quota(&answer) == has_quota(&reached.answer);
        let (what, target) = ("a method that the route does not have", reached.target.clone());
        (is_complete || !answer.response.claims_json()).then_some(BadRequest {
            what,
            method: "options",
            target,
            status: 405,
        })
    }
}

/// Such as `{"status": "ok"}` or `{"alive": true, "uptime": 7}`.
fn is_a_sign_of_life(body: &Value) -> bool {
    const WORDS: [&str; 9] = ["ok", "up", "pass", "pong", "alive", "healthy", "ready", "running", "available"];
    let says_so = |(member, value): &(Member, &Value)| {
        let word = value.as_str().or((**value == true).then(|| member.name()));
        word.is_some_and(|word| WORDS.contains(&word.to_lowercase().as_str()))
    };
    let is_flat = body.as_object().is_some_and(|members| !members.values().any(|it| it.is_object() || it.is_array()));
    let leaves = leaves(body);
    is_flat && body.get("id").is_none() && leaves.len() <= 3 && leaves.iter().any(says_so)
}

/// The same members, and most with the same values: a few that differ are for `parity` to report.
fn answers_alike(old: &Value, new: &Value, volatile: &[Member]) -> bool {
    let (old_leaves, new_leaves) = (leaves(old), leaves(new));
    let steady: Vec<_> = old_leaves.iter().filter(|(member, _)| !volatile.contains(member)).collect();
    let same = steady.iter().filter(|(member, value)| member.of(new) == Some(value)).count();
    let has_same_members =
        old_leaves.len() == new_leaves.len() && old_leaves.iter().all(|(member, _)| member.of(new).is_some());
    has_same_members && same * 2 >= steady.len()
}

/// The list, or else the containers at the top: what a client would miss first.
fn outline(body: &Value, items: Option<&Member>) -> Vec<(Member, &'static str)> {
    let kind = |value: &Value| if value.is_array() { Some("array") } else { value.is_object().then_some("object") };
    let root = Member::default();
    let inner =
        body.as_object().into_iter().flatten().filter(|(_, value)| kind(value).is_some()).map(|(key, _)| root.key(key));
    let member = items.cloned().into_iter().chain(inner).next().unwrap_or(root);
    member.of(body).and_then(kind).map(|kind| (member, kind)).into_iter().collect()
}
