//! Fetches pages, and joins them into walks.

use std::hash::{BuildHasher, RandomState};

use serde_json::{Value, json};

use super::order::SortKeys;
use super::page::{Pointer, Style};
use super::walk::{End, Names, Page, Walk, Way};
use crate::checks::{accepts, fresh, outcome, require_success};
use crate::rules::catalogue::Rule;
use crate::session::{Answer, Breach, Context, Draft, Halt, Payload};
use crate::suite::check::Paginate;
use crate::suite::sections::{Carrier, Pagination};
use crate::suite::{Request, as_text};

/// How much of a walk's bodies is kept as evidence. Later pages are fetched again if they are needed.
const BYTES_KEPT: usize = 512 << 10;

pub(super) struct Walker<'c, 's> {
    pub cx: &'c mut Context<'s>,
    pub check: &'s Paginate,
    pub paging: &'s Pagination,
    pub names: Names,
    pub has_blamed: bool,
    pub sort_keys: SortKeys,
    pub style: Style<'s>,
    /// The first request. Its `{{unique}}` stays the same for all pages.
    first: Draft<'s>,
    hasher: RandomState,
}

impl<'c, 's> Walker<'c, 's> {
    pub fn new(cx: &'c mut Context<'s>, check: &'s Paginate) -> Result<Self, Halt> {
        let style = cx.dialect.pagination.as_ref().and_then(|paging| {
            Some(Style { paging, items: paging.items.as_ref()?, id: paging.id.as_ref()?, next: paging.next.as_ref()? })
        });
        let style = style.ok_or_else(|| Halt::NoVerdict("`pagination` needs `items`, `id` and `next`".to_owned()))?;
        let first = cx.draft(&check.request)?;
        Ok(Self {
            cx,
            check,
            paging: style.paging,
            names: Names::default(),
            has_blamed: false,
            sort_keys: SortKeys::default(),
            style,
            first,
            hasher: RandomState::new(),
        })
    }

    /// The page size of each walk.
    pub fn limits(&self) -> Vec<Option<usize>> {
        if self.paging.limit_param.0.is_none() {
            return vec![None];
        }
        let largest = self.paging.max_limit.map(|limit| limit.0);
        let asked = self.check.limits.iter().map(|limit| limit.0.min(largest.unwrap_or(usize::MAX)));
        asked.chain(largest).map(Some).collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    pub fn blame(&mut self, rule: Rule, breach: Breach) {
        self.has_blamed |= self.cx.dialect.level(rule) == Some(crate::report::Level::Error);
        self.cx.judge(rule, Some(breach));
    }

    pub fn draft(&self, way: &Way, limit: Option<usize>) -> Result<Draft<'s>, Halt> {
        let request: &'s Request = &self.check.request;
        // A POST under one idempotency key would get its first page for ever.
        let mut draft = Draft { headers: fresh(self.cx, request)?.headers, ..self.first.clone() };
        if let Some((name, limit)) = self.paging.limit_param.0.as_ref().zip(limit) {
            self.set(&mut draft, name, &limit.into());
        }
        match way {
            Way::First => {}
            Way::Token(token) => self.set(&mut draft, &self.paging.cursor_param, token),
            Way::Url(url) => draft.url = url.clone(),
        }
        Ok(draft)
    }

    fn set(&self, draft: &mut Draft<'_>, name: &str, value: &Value) {
        match (self.paging.carrier, &mut draft.body) {
            (Carrier::Body, Payload::Json(Value::Object(members))) => {
                drop(members.insert(name.to_owned(), value.clone()))
            }
            (Carrier::Body, Payload::Form(fields)) => {
                fields.retain(|(known, _)| known != name);
                fields.push((name.to_owned(), as_text(value).into_owned()));
            }
            (Carrier::Body, _) => draft.set_json(json!({name: value})),
            (Carrier::Query, _) => draft.set_query(name, &as_text(value)),
        }
    }

    pub async fn fetch(&mut self, way: &Way, limit: Option<usize>) -> Result<Answer, Halt> {
        let draft = self.draft(way, limit)?;
        let answer = self.cx.send(&draft).await?;
        if *way == Way::First || matches!(answer.response.status, 401 | 500..) {
            require_success(self.cx, &draft, &answer)?;
        }
        Ok(answer)
    }

    /// From the first page to the end, or to `max_pages`.
    pub async fn walk(&mut self, limit: Option<usize>) -> Result<Walk, Halt> {
        let mut walk = Walk::new(limit);
        self.go_on(&mut walk, self.paging.max_pages.0).await?;
        Ok(walk)
    }

    /// Adds up to `pages` more, and gives the walk up where it has not ended by then.
    pub async fn go_on(&mut self, walk: &mut Walk, pages: usize) -> Result<(), Halt> {
        for _ in 0..pages {
            if !matches!(walk.end, End::Open) {
                break;
            }
            self.step(walk, walk.limit).await?;
        }
        if matches!(walk.end, End::Open) {
            walk.end = End::CutOff;
        }
        Ok(())
    }

    /// Adds the next page.
    pub async fn step(&mut self, walk: &mut Walk, limit: Option<usize>) -> Result<(), Halt> {
        let way = walk.pages.last().and_then(|page| page.next.clone()).unwrap_or(Way::First);
        let answer = self.visit(walk, way, limit).await?;
        let (Some(page), End::Open) = (walk.pages.last(), &walk.end) else { return Ok(()) };
        match &page.next {
            None => walk.end = End::Whole,
            Some(next) if walk.ways.insert(next.clone()) => {}
            Some(next) => {
                let earlier = walk.pages.iter().position(|page| page.way == *next).unwrap_or(0) + 1;
                let message = format!(
                    "{walk} never ends: page {} offers the cursor that led to page {earlier}",
                    walk.pages.len()
                );
                walk.end = End::Broken { rule: Rule::PaginationLoop, message, answer };
            }
        }
        Ok(())
    }

    /// Adds the page at `way`, or breaks the walk.
    pub async fn visit(&mut self, walk: &mut Walk, way: Way, limit: Option<usize>) -> Result<Answer, Halt> {
        let (answer, number) = (self.fetch(&way, limit).await?, walk.pages.len() + 1);
        let flaw = if accepts(self.cx, &answer) {
            self.record(walk, way, limit, &answer)
                .err()
                .map(|(rule, flaw)| (rule, format!("on page {number} of {walk}, {flaw}")))
        } else {
            let refusal = outcome(self.cx, &answer);
            Some((
                Rule::PaginationCursor,
                format!("the server answers {refusal} to its own cursor for page {number} of {walk}"),
            ))
        };
        if let Some((rule, message)) = flaw {
            walk.end = End::Broken { rule, message, answer: answer.clone() };
        }
        Ok(answer)
    }

    fn record(
        &mut self,
        walk: &mut Walk,
        way: Way,
        limit: Option<usize>,
        answer: &Answer,
    ) -> Result<(), (Rule, String)> {
        let contents = self.style.read(&answer.response).map_err(|flaw| (Rule::PaginationShape, flaw))?;
        let start = walk.items.len();
        for (item, id) in contents.items {
            let named = self.names.item(id);
            let is_new = walk.push(named);
            if let Some(order) = &self.check.order {
                let key = order.by.first(item).unwrap_or_default();
                let hash = self.hasher.hash_one(key);
                walk.sort_keys.push(hash);
                self.sort_keys.see(named, hash);
                if is_new {
                    walk.order.see(walk.items.len() - 1, key, order.direction);
                }
            }
        }
        let resolve = |pointer| match pointer {
            Pointer::Token(token) => Ok(Way::Token(token)),
            Pointer::Url(url) => self.cx.session.resolve(&answer.request.url, &url).map(Way::Url),
        };
        let (next, previous) = (contents.next.map(resolve).transpose(), contents.previous.map(resolve).transpose());
        walk.bytes_kept += answer.response.body.len() + 1024;
        walk.pages.push(Page {
            way,
            limit,
            items: start..walk.items.len(),
            next: next.clone().ok().flatten(),
            previous: previous.clone().ok().flatten(),
            total: contents.total,
            answer: (walk.bytes_kept <= BYTES_KEPT).then(|| answer.clone()),
        });
        next.and(previous).map(drop).map_err(|flaw| (Rule::PaginationCursor, flaw))
    }

    /// Adds these pages, counted from 0, as evidence.
    pub async fn shown_by_pages(
        &mut self,
        mut breach: Breach,
        walk: &Walk,
        pages: impl Into<Vec<usize>>,
    ) -> Result<Breach, Halt> {
        let mut pages = pages.into();
        pages.dedup();
        for (number, page) in pages.into_iter().filter_map(|index| Some((index + 1, walk.pages.get(index)?))) {
            breach = match &page.answer {
                Some(answer) => breach.shown_by(format!("page {number}"), answer),
                None => {
                    breach.shown_by(format!("page {number}, fetched again"), &self.fetch(&page.way, page.limit).await?)
                }
            };
        }
        Ok(breach)
    }
}
