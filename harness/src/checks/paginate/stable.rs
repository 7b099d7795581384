//! A cursor marks a place among the items, not a count of them: an insert or a delete must not move it.

use super::walk::{End, Item, Walk, Way};
use super::walker::Walker;
use crate::checks::{accepts, as_first_caller, fresh, listed, outcome};
use crate::rules::catalogue::Rule;
use crate::session::{Breach, Draft, Halt, Presence};
use crate::suite::as_text;
use crate::suite::check::Call;
use crate::suite::sections::Link;

const RULE: Rule = Rule::PaginationStable;
/// A cursor that has moved shows on the very next page.
const PAGES_AFTER: usize = 3;

enum Attempt {
    Held,
    Untried(String),
    Broken(Box<Breach>),
}

impl<'s> Walker<'_, 's> {
    pub(super) async fn judge_stable(&mut self, before: &Walk, is_sound: bool) -> Result<(), Halt> {
        let Some(create) = self.check.create.as_ref().filter(|_| self.cx.is_on(RULE)) else {
            self.cx.not_asked(RULE, "no `create` is given");
            return Ok(());
        };
        let mut attempt = Attempt::Untried("the walk is broken even while nothing changes".to_owned());
        if is_sound {
            attempt = self.disturb(create, before).await?;
        }
        if matches!(attempt, Attempt::Broken(_)) {
            attempt = self.disturb(create, before).await?;
        }
        match attempt {
            Attempt::Held => self.cx.held(RULE),
            Attempt::Untried(reason) => self.cx.could_not_try(RULE, reason),
            Attempt::Broken(breach) => self.blame(RULE, *breach),
        }
        Ok(())
    }

    async fn disturb(&mut self, create: &'s Call, before: &Walk) -> Result<Attempt, Halt> {
        let mut walk = Walk::new(before.limit);
        self.step(&mut walk, before.limit).await?;
        let mut created = vec![self.create(create, before).await?];
        if before.has(created[0]) {
            return Ok(Attempt::Untried("`create` answers with an item that was in the list before".to_owned()));
        }
        self.go_on(&mut walk, PAGES_AFTER).await?;
        if create.remove.is_some() {
            // Where new items come last, the first needs a second behind it to have a cursor.
            created.push(self.create(create, before).await?);
        }
        let listed = self.walk(before.limit).await?;
        created.retain(|&item| !before.has(item));
        for &item in created.iter().filter(|&&item| listed.has(item) && matches!(before.end, End::Whole)) {
            self.cx.saw_before_writing(self.names.of(item), Presence::Absent);
        }
        // With nothing before the deleted item, a cursor that falls back to page 1 would go unseen.
        let positions = listed.items.iter().enumerate().filter(|(_, item)| created.contains(item));
        let Some(position) = positions.map(|(position, _)| position).min_by_key(|&position| position == 0) else {
            let place = if matches!(listed.end, End::Whole) { "the list" } else { "its first `max_pages` pages" };
            return Ok(Attempt::Untried(format!("what `create` made does not show in {place}")));
        };
        let skipped: Vec<Item> = walk.lacking(before).into_iter().filter(|&item| listed.has(item)).collect();
        match self.moved("an insert after page 1", &walk, 1, &skipped).await? {
            Attempt::Held if create.remove.is_some() => self.delete_under_a_cursor(&listed, position).await,
            attempt => Ok(attempt),
        }
    }

    async fn create(&mut self, create: &'s Call, before: &Walk) -> Result<Item, Halt> {
        let draft = as_first_caller(self.cx, fresh(self.cx, &create.request)?, &self.check.request);
        let answer = self.cx.send_call(create, &draft).await?;
        let no_id = || {
            Halt::NoVerdict(format!(
                "`create`: {draft} answered {}, with no id where `id` says",
                outcome(self.cx, &answer)
            ))
        };
        let id = self.cx.id_in(create, &answer).ok_or_else(no_id)?;
        let item = self.names.item(as_text(id).into_owned());
        if before.has(item) {
            self.cx.saw_before_writing(self.names.of(item), Presence::There);
        }
        Ok(item)
    }

    /// Walks until a page ends with the item at `position` of `listed`, deletes it, and goes on.
    async fn delete_under_a_cursor(&mut self, listed: &Walk, position: usize) -> Result<Attempt, Halt> {
        let (target, max_pages) = (listed.items[position], self.paging.max_pages.0);
        let mut walk = Walk::new(self.size_that_ends_at(position).await?);
        while !walk.has(target) && matches!(walk.end, End::Open) && walk.pages.len() < 2 * max_pages {
            // The first page keeps the size that the server is known to take.
            let to_go = (position + 1).saturating_sub(walk.items.len()).max(1);
            let limit = walk.limit.map(|limit| if walk.pages.is_empty() { limit } else { limit.min(to_go) });
            self.step(&mut walk, limit).await?;
        }
        let id = self.names.of(target).to_owned();
        if !walk.has(target) || !matches!(walk.end, End::Open) || !self.cx.remove_where(|created| created == id).await {
            self.cx.note(
                "no cursor could be pointed at a created item that was then deleted, so only an insert was tried",
            );
            return Ok(Attempt::Held);
        }
        let disturbed_at = walk.pages.len();
        self.go_on(&mut walk, PAGES_AFTER).await?;
        if walk.is_broken() && matches!(self.style.next, Link::LastId) {
            self.cx.note("the id of a deleted item is refused as a cursor, so a client has to start again");
            return Ok(Attempt::Held);
        }
        let mut skipped = walk.lacking(listed);
        if !skipped.is_empty() {
            let after = self.walk(listed.limit).await?;
            skipped.retain(|&item| after.has(item));
        }
        self.moved("deleting the item that its cursor points at", &walk, disturbed_at, &skipped).await
    }

    /// A size whose pages end at `position`, else the largest. Not every API lets it change during a walk, or be small.
    async fn size_that_ends_at(&mut self, position: usize) -> Result<Option<usize>, Halt> {
        let Some(usual) = self.limits().into_iter().max().flatten() else { return Ok(None) };
        let count = position + 1;
        let even = (1..=usual.min(count)).rfind(|&size| count.is_multiple_of(size));
        let Some(even) = even.filter(|size| count / size <= self.paging.max_pages.0) else { return Ok(Some(usual)) };
        let answer = self.cx.send(&Draft { provoked: true, ..self.draft(&Way::First, Some(even))? }).await?;
        Ok(Some(if accepts(self.cx, &answer) { even } else { usual }))
    }

    /// Judges a walk that was disturbed by `event` after so many `pages`.
    async fn moved(&mut self, event: &str, walk: &Walk, pages: usize, skipped: &[Item]) -> Result<Attempt, Halt> {
        let repeated: Vec<Item> = walk.repeated().collect();
        let ids = |items: &[Item]| listed(items.iter().map(|&item| self.names.shown(item)), 8);
        let effect = match &walk.end {
            _ if !repeated.is_empty() => format!("repeats {}", ids(&repeated)),
            _ if !skipped.is_empty() => format!("skips {}", ids(skipped)),
            End::Broken { answer, .. } => {
                let breach =
                    Breach::new(format!("after {event}, {walk} cannot go on: it gets {}", outcome(self.cx, answer)));
                return Ok(Attempt::Broken(Box::new(breach.shown_by("", answer))));
            }
            _ => return Ok(Attempt::Held),
        };
        let lost: Vec<_> = skipped.iter().map(|&item| (pages - 1, item)).collect();
        let breach =
            Breach::new(format!("after {event}, {walk} {effect}")).note("the cursor may be an offset in disguise");
        let breach = breach.on_walk(walk.picture(&self.names, &repeated, &lost));
        Ok(Attempt::Broken(Box::new(self.shown_by_pages(breach, walk, [pages - 1, pages]).await?)))
    }
}
