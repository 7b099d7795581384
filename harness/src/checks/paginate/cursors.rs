//! What single pages and single cursors must do.

use std::collections::BTreeSet;

use url::Url;

use super::walk::{End, Item, Walk, Way};
use super::walker::Walker;
use crate::checks::{accepts, listed, outcome};
use crate::rules::catalogue::Rule;
use crate::session::{Breach, Draft, Halt};
use crate::suite::sections::BadCursor;

const GARBAGE: &str = "not-a-cursor";
/// How often one cursor must give two results before that counts.
const TRIES: usize = 4;

impl<'s> Walker<'_, 's> {
    /// The shape and size of each page, and how each walk ended.
    pub(super) async fn judge_pages(&mut self, walks: &[Walk]) -> Result<(), Halt> {
        for rule in [Rule::PaginationShape, Rule::PaginationCursor, Rule::PaginationLoop] {
            self.judge_end(rule, walks).await?;
        }
        let mut pages =
            walks.iter().flat_map(|walk| walk.pages.iter().enumerate().map(move |(index, page)| (walk, index, page)));
        let largest = self.paging.max_limit.map(|limit| limit.0);
        match pages.clone().find(|(_, _, page)| page.limit.or(largest).is_some_and(|limit| page.items.len() > limit)) {
            Some((walk, index, page)) => {
                let breach = Breach::new(format!("page {} of {walk} has {} items", index + 1, page.items.len()));
                let breach = self.shown_by_pages(breach, walk, [index]).await?;
                self.blame(Rule::PaginationLimit, breach);
            }
            None if walks[0].limit.or(largest).is_some() => self.cx.held(Rule::PaginationLimit),
            None => {
                self.cx.not_asked(Rule::PaginationLimit, "clients cannot choose a size, and no `max_limit` is given")
            }
        }
        match pages.find(|(_, _, page)| page.items.is_empty() && page.next.is_some()) {
            _ if self.paging.empty_pages => {
                self.cx.not_asked(Rule::PaginationEmptyPage, "the contract allows empty pages")
            }
            Some((walk, index, _)) => {
                let breach = Breach::new(format!("page {} of {walk} is empty, and offers a next one", index + 1));
                let breach = self.shown_by_pages(breach, walk, [index]).await?;
                self.blame(Rule::PaginationEmptyPage, breach);
            }
            None => self.cx.held(Rule::PaginationEmptyPage),
        }
        Ok(())
    }

    async fn judge_end(&mut self, judged: Rule, walks: &[Walk]) -> Result<(), Halt> {
        for walk in walks {
            let End::Broken { rule, message, answer } = &walk.end else { continue };
            // The item that a cursor points at may just have been deleted.
            let may_be_chance = *rule == Rule::PaginationCursor && !accepts(self.cx, answer);
            if *rule == judged && (!may_be_chance || self.walk(walk.limit).await?.is_broken()) {
                let breach =
                    Breach::new(message).on_walk(walk.picture(&self.names, &walk.repeated().collect::<Vec<_>>(), &[]));
                self.blame(judged, breach.shown_by("", answer));
                return Ok(());
            }
        }
        if judged == Rule::PaginationShape || walks.iter().any(|walk| walk.pages.len() >= 2) {
            self.cx.held(judged);
        }
        Ok(())
    }

    /// Asks for more than `max_limit`. A 4xx is fine.
    pub(super) async fn judge_largest_page(&mut self, walks: &[Walk]) -> Result<(), Halt> {
        let Some(largest) = self.paging.max_limit.map(|limit| limit.0).filter(|_| walks[0].limit.is_some()) else {
            return Ok(());
        };
        let draft = Draft { provoked: true, ..self.draft(&Way::First, Some(largest + 1))? };
        let answer = self.cx.send(&draft).await?;
        let size = self.style.read(&answer.response).map_or(0, |contents| contents.items.len());
        let message = format!("asked for more than the `max_limit` of {largest}, the server gave {size} items");
        self.cx.judge(Rule::PaginationLimit, (size > largest).then(|| Breach::new(message).shown_by("", &answer)));
        Ok(())
    }

    /// Items may come and go between two uses of a cursor; those that every walk saw may not.
    pub(super) async fn judge_repeatable(&mut self, walk: &Walk, walks: &[Walk]) -> Result<(), Halt> {
        const RULE: Rule = Rule::PaginationRepeatable;
        let lasting = |page: &Walk| -> BTreeSet<Item> {
            page.items
                .iter()
                .copied()
                .filter(|&item| walks.iter().all(|walk| walk.has(item) || !matches!(walk.end, End::Whole)))
                .collect()
        };
        let mut breach = None;
        for _ in 0..TRIES {
            let [mut start, mut first, mut second] = [(); 3].map(|()| Walk::new(walk.limit));
            self.step(&mut start, walk.limit).await?;
            let Some(way) = start.pages.pop().and_then(|page| page.next) else { break };
            let once = self.visit(&mut first, way.clone(), walk.limit).await?;
            let twice = self.visit(&mut second, way, walk.limit).await?;
            let (before, after) = (lasting(&first), lasting(&second));
            let is_same =
                before.is_empty() == after.is_empty() && (before.is_subset(&after) || after.is_subset(&before));
            let ids = |page: &Walk| format!("[{}]", listed(page.items.iter().map(|&item| self.names.shown(item)), 4));
            let message = match (accepts(self.cx, &once), accepts(self.cx, &twice)) {
                (true, false) => {
                    format!("the cursor for page 2 works once, and then gets {}", outcome(self.cx, &twice))
                }
                (false, _) => {
                    format!("the cursor for page 2 worked in {walk}, and now gets {}", outcome(self.cx, &once))
                }
                (true, true) if !is_same => {
                    format!("the cursor for page 2 gives {}, and then {}", ids(&first), ids(&second))
                }
                _ => {
                    breach = None;
                    break;
                }
            };
            breach = Some(
                Breach::new(message)
                    .note("a client that retries a page loses it")
                    .shown_by("once", &once)
                    .shown_by("twice", &twice),
            );
        }
        self.cx.judge(RULE, breach);
        Ok(())
    }

    pub(super) async fn judge_bad_cursor(&mut self, walk: &Walk) -> Result<(), Halt> {
        const RULE: Rule = Rule::PaginationBadCursor;
        if !self.cx.is_on(RULE) {
            return Ok(());
        }
        let Some(draft) = self.with_garbage(walk)? else {
            self.cx.could_not_try(RULE, "no query parameter varies between the URLs of its pages");
            return Ok(());
        };
        let answer = self.cx.send(&Draft { provoked: true, blames_server_errors: true, ..draft }).await?;
        let (status, is_accepted) = (answer.response.status, accepts(self.cx, &answer));
        let promised = match &self.paging.bad_cursor {
            BadCursor::Ignored => (!is_accepted).then(|| "that it is ignored".to_owned()),
            // An API that refuses with a 2xx has no status to hold it to.
            BadCursor::Refused(statuses) => {
                (is_accepted || (status >= 300 && !statuses.contains(status))).then(|| statuses.to_string())
            }
        };
        let message = |promised| {
            format!("the cursor `{GARBAGE}` got {}, where the contract promises {promised}", outcome(self.cx, &answer))
        };
        let hint =
            is_accepted.then(|| "a client with a damaged cursor gets the wrong page, and never knows".to_owned());
        let breach = promised.map(|promised| Breach::new(message(promised)).notes(hint).shown_by("", &answer));
        self.cx.judge(RULE, breach);
        Ok(())
    }

    fn with_garbage(&self, walk: &Walk) -> Result<Option<Draft<'s>>, Halt> {
        let mut urls =
            walk.pages.iter().filter_map(|page| if let Way::Url(url) = &page.way { Some(url) } else { None });
        let Some(second) = urls.next() else { return self.draft(&Way::Token(GARBAGE.into()), walk.limit).map(Some) };
        let first = self.draft(&Way::First, walk.limit)?.url;
        let mut draft = self.draft(&Way::Url(second.clone()), walk.limit)?;
        let name = varying_parameter(second, urls.next().unwrap_or(&first), &self.paging.cursor_param);
        name.iter().for_each(|name| draft.set_query(name, GARBAGE));
        Ok(name.map(|_| draft))
    }
}

/// The parameter of `url` that `other` lacks or has otherwise: the contract's own, else the one with the longest value.
fn varying_parameter(url: &Url, other: &Url, preferred: &str) -> Option<String> {
    let varying = url.query_pairs().filter(|pair| !other.query_pairs().any(|known| known == *pair));
    varying.max_by_key(|(name, value)| (name == preferred, value.len())).map(|(name, _)| name.into_owned())
}
