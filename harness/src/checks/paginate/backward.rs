//! The walk back, by `previous`, meets the same items.

use super::walk::{End, Item, Walk};
use super::walker::Walker;
use crate::checks::listed;
use crate::rules::catalogue::Rule;
use crate::session::{Breach, Halt};

const RULE: Rule = Rule::PaginationBackward;
/// How many walks back must go wrong. Not at the same items: others' writes move the edges of the pages.
const TRIES: usize = 3;

impl Walker<'_, '_> {
    pub(super) async fn judge_backward(&mut self, forward: &Walk, is_sound: bool) -> Result<(), Halt> {
        if self.paging.previous.is_none() || !self.cx.is_on(RULE) {
            self.cx.not_asked(RULE, "the contract gives no `previous`");
            return Ok(());
        } else if !is_sound {
            self.cx.could_not_try(RULE, "the walk forward is broken already");
            return Ok(());
        }
        let mut latest = None;
        for tries in 1..=TRIES {
            let before = latest.as_ref().unwrap_or(forward);
            let back = self.walk_back(before).await?;
            let is_flawless = |lost: &[Item]| lost.is_empty() && back.repeats.is_empty() && !back.is_broken();
            let mut lost = lost(&back, before);
            if is_flawless(&lost) {
                break;
            }
            let after = self.walk(forward.limit).await?;
            lost.retain(|&item| after.has(item));
            if is_flawless(&lost) {
                break;
            } else if tries == TRIES {
                let breach = self.flaw_of(&back, before, &lost).await?;
                self.blame(RULE, breach);
                return Ok(());
            }
            latest = Some(after);
        }
        self.cx.held(RULE);
        Ok(())
    }

    /// The finding of a walk back that is broken, or loses or repeats items.
    async fn flaw_of(&mut self, back: &Walk, forward: &Walk, lost: &[Item]) -> Result<Breach, Halt> {
        let repeated: Vec<Item> = back.repeated().collect();
        let ids = |items: &[Item]| listed(items.iter().map(|&item| self.names.shown(item)), 8);
        let message = match &back.end {
            End::Broken { message, answer, .. } => {
                return Ok(Breach::new(format!("going back, {message}")).shown_by("", answer));
            }
            _ if lost.is_empty() => format!("going back, {back} repeats {}", ids(&repeated)),
            _ => format!("going back, {back} lacks {} of {} items: {}", lost.len(), forward.distinct(), ids(lost)),
        };
        let placed: Vec<_> = lost.iter().map(|&item| (page_before_gap(back, forward, item), item)).collect();
        let page = placed.first().map_or_else(|| back.page_at(back.repeats[0]).saturating_sub(1), |(page, _)| *page);
        let breach = Breach::new(message).on_walk(back.picture(&self.names, &repeated, &placed));
        self.shown_by_pages(breach, back, [page, page + 1]).await
    }

    /// From the last page of `forward` that has items.
    async fn walk_back(&mut self, forward: &Walk) -> Result<Walk, Halt> {
        let mut back = Walk::new(forward.limit);
        let mut way = forward.pages.iter().rfind(|page| !page.items.is_empty()).map(|page| page.way.clone());
        while let Some(next) = way.take().filter(|_| !back.is_broken()) {
            if back.pages.len() > 2 * forward.pages.len() + 2 {
                back.end = End::CutOff;
                return Ok(back);
            }
            self.visit(&mut back, next, forward.limit).await?;
            way = back.pages.last().and_then(|page| page.previous.clone());
        }
        if !back.is_broken() {
            back.end = End::Whole;
        }
        Ok(back)
    }
}

fn lost(back: &Walk, forward: &Walk) -> Vec<Item> {
    if matches!(back.end, End::Whole) { back.lacking(forward) } else { Vec::new() }
}

/// The page of the walk back that holds the item that follows `item` going forward.
fn page_before_gap(back: &Walk, forward: &Walk, item: Item) -> usize {
    let following = forward.items.iter().skip_while(|&&known| known != item).find(|&&known| back.has(known));
    following.and_then(|&known| back.position_of(known)).map_or(0, |position| back.page_at(position))
}
