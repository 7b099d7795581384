//! The walk back, by `previous`, meets the same items.

use super::walk::{End, Item, ItemSet, Walk};
use super::walker::Walker;
use crate::checks::listed;
use crate::rules::catalogue::Rule;
use crate::session::{Breach, Halt};

const RULE: Rule = Rule::PaginationBackward;

impl Walker<'_, '_> {
    pub(super) async fn judge_backward(&mut self, forward: &Walk, is_sound: bool) -> Result<(), Halt> {
        if self.paging.previous.is_none() || !self.cx.is_on(RULE) {
            self.cx.not_asked(RULE, "the contract gives no `previous`");
            return Ok(());
        } else if !is_sound {
            self.cx.could_not_try(RULE, "the walk forward is broken already");
            return Ok(());
        }
        let back = self.walk_back(forward).await?;
        let suspects: ItemSet = lost(&back, forward).into_iter().chain(back.repeated()).collect();
        if !back.is_broken() && back.repeats.is_empty() && lost(&back, forward).is_empty() {
            self.cx.held(RULE);
            return Ok(());
        }

        let forward = self.walk(forward.limit).await?;
        let (was_broken, back) = (back.is_broken(), self.walk_back(&forward).await?);
        let lost: Vec<Item> = lost(&back, &forward).into_iter().filter(|&item| suspects.contains(item)).collect();
        let repeated: Vec<Item> = back.repeated().filter(|&item| suspects.contains(item)).collect();
        let ids = |items: &[Item]| listed(items.iter().map(|&item| self.names.shown(item)), 8);
        let message = match &back.end {
            End::Broken { message, answer, .. } if was_broken => {
                self.blame(RULE, Breach::new(format!("going back, {message}")).shown_by("", answer));
                return Ok(());
            }
            _ if !lost.is_empty() => {
                format!("going back, {back} lacks {} of {} items: {}", lost.len(), forward.distinct(), ids(&lost))
            }
            _ if !repeated.is_empty() => format!("going back, {back} repeats {}", ids(&repeated)),
            _ => {
                self.cx.held(RULE);
                return Ok(());
            }
        };
        let placed: Vec<_> = lost.iter().map(|&item| (page_before_gap(&back, &forward, item), item)).collect();
        let page = placed.first().map_or_else(|| back.page_at(back.repeats[0]).saturating_sub(1), |(page, _)| *page);
        let breach = Breach::new(message).on_walk(back.picture(&self.names, &repeated, &placed));
        let breach = self.shown_by_pages(breach, &back, [page, page + 1]).await?;
        self.blame(RULE, breach);
        Ok(())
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
