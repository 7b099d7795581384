//! Items that a walk repeats or loses.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::walk::{End, Item, ItemSet, Page, Walk};
use super::walker::Walker;
use crate::checks::listed;
use crate::rules::catalogue::Rule;
use crate::session::{Breach, Halt};

/// How often a walk is repeated to confirm what it showed.
const REREADS: usize = 2;

impl Walker<'_, '_> {
    /// Says whether the rule held.
    pub(super) async fn judge_duplicates(&mut self, walks: &[Walk]) -> Result<bool, Halt> {
        for walk in walks {
            // What a loop repeats is the loop's fault.
            let loops = matches!(walk.end, End::Broken { rule: Rule::PaginationLoop, .. })
                && self.cx.is_on(Rule::PaginationLoop);
            let Some(&second) = walk.repeats.first().filter(|_| !loops) else { continue };
            if !self.repeats_again(walk).await? {
                continue;
            }
            let item = walk.items[second];
            let pages = [walk.position_of(item).unwrap_or(0), second].map(|position| walk.page_at(position));
            let place = match pages.map(|page| page + 1) {
                [first, second] if first == second => format!("twice on page {first}"),
                [first, second] => format!("on pages {first} and {second}"),
            };
            let more = Some(walk.repeats.len() - 1)
                .filter(|&more| more > 0)
                .map(|more| format!(", and {more} more come twice"));
            let message = format!("id {:?} is {place} of {walk}{}", self.names.shown(item), more.unwrap_or_default());
            let at_a_boundary =
                walk.items_of(pages[0]).last() == Some(&item) && walk.items_of(pages[0] + 1).first() == Some(&item);
            let hint = at_a_boundary
                .then(|| "it ends one page and starts the next: the cursor's comparison may be inclusive".to_owned());
            let picture = walk.picture(&self.names, &walk.repeated().collect::<Vec<_>>(), &[]);
            let breach = self.shown_by_pages(Breach::new(message).notes(hint).on_walk(picture), walk, pages).await?;
            self.blame(Rule::PaginationDuplicate, breach);
            return Ok(false);
        }
        self.cx.held(Rule::PaginationDuplicate);
        Ok(true)
    }

    /// The same item again, or, where the order of ties is left to chance, some item every time.
    async fn repeats_again(&mut self, walk: &Walk) -> Result<bool, Halt> {
        let suspects: ItemSet = walk.repeated().collect();
        for _ in 0..2 * REREADS {
            let again = self.walk(walk.limit).await?;
            if again.repeated().any(|item| suspects.contains(item)) {
                break;
            } else if again.repeated().all(|item| self.sort_keys.has_moved(item)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Says whether the rule held.
    pub(super) async fn judge_missing(&mut self, walks: &[Walk]) -> Result<bool, Halt> {
        if walks.len() < 2 {
            self.cx.not_asked(Rule::PaginationMissing, "it takes walks in two page sizes");
            return Ok(true);
        }
        let pairs = walks.iter().flat_map(|walk| walks.iter().map(move |witness| (walk, witness)));
        let mut suspects: Vec<_> = pairs.map(|(walk, witness)| (walk, witness, walk.lacking(witness))).collect();
        suspects.retain(|(_, _, lacking)| !lacking.is_empty());
        suspects.sort_by_key(|(_, _, lacking)| std::cmp::Reverse(lacking.len()));
        for (walk, witness, lacking) in suspects {
            if let Some((walk, witness, lost)) = self.lost_again(walk.limit, witness, &lacking).await? {
                let breach = self.loss(&walk, &witness, &lost).await?;
                self.blame(Rule::PaginationMissing, breach);
                return Ok(false);
            }
        }
        self.cx.held(Rule::PaginationMissing);
        Ok(true)
    }

    /// An item that the witness has before and after a walk was there all through it.
    async fn lost_again(
        &mut self,
        limit: Option<usize>,
        witness: &Walk,
        suspects: &[Item],
    ) -> Result<Option<(Walk, Walk, Vec<Item>)>, Halt> {
        let (suspects, mut before): (ItemSet, Option<Walk>) = (suspects.iter().copied().collect(), None);
        for reread in 0..=REREADS {
            let (walk, after) = (self.walk(limit).await?, self.walk(witness.limit).await?);
            let mut lost = walk.lacking(&after);
            lost.retain(|&item| before.as_ref().unwrap_or(witness).has(item));
            lost.retain(|&item| suspects.contains(item) || !self.sort_keys.has_moved(item));
            if lost.is_empty() {
                break;
            } else if reread == REREADS || lost.iter().any(|&item| suspects.contains(item)) {
                return Ok(Some((walk, after, lost)));
            }
            before = Some(after);
        }
        Ok(None)
    }

    /// The finding that `walk` lacks `lost`, which `witness` has.
    pub(super) async fn loss(&mut self, walk: &Walk, witness: &Walk, lost: &[Item]) -> Result<Breach, Halt> {
        let gaps = gaps(walk, witness, lost);
        let ids = listed(lost.iter().map(|&item| self.names.shown(item)), 8);
        let message = format!(
            "{walk} lacks {} of {} items: {ids}",
            lost.len(),
            witness.distinct().max(walk.distinct() + lost.len())
        );
        let hint = match &self.check.order {
            _ if gaps.iter().all(|gap| gap.page + 1 == walk.pages.len() && gap.at_a_boundary) => {
                Some("all of them come after its last item: the list may end too early".to_owned())
            }
            Some(order) if gaps.iter().all(|gap| gap.at_a_boundary && gap.is_tied) => {
                let key = order.by.to_string();
                Some(format!(
                    "each ties on {} with the last item of a page: the cursor may lack a tie-breaker",
                    key.trim_start_matches("$.")
                ))
            }
            _ => gaps
                .iter()
                .all(|gap| gap.at_a_boundary)
                .then(|| "each falls between two pages: the cursor may skip too far".to_owned()),
        };
        let placed: Vec<(usize, Item)> = gaps.iter().map(|gap| (gap.page, gap.item)).collect();
        let breach = Breach::new(message).notes(hint).on_walk(walk.picture(&self.names, &[], &placed));
        let (page, holder) = (placed[0].0, witness.page_at(witness.position_of(lost[0]).unwrap_or(0)));
        let breach = match witness.pages.get(holder).and_then(|page| page.answer.as_ref()) {
            Some(answer) => breach.shown_by(format!("page {} of {witness}, which has it", holder + 1), answer),
            None => breach,
        };
        self.shown_by_pages(breach, walk, [page, page + 1]).await
    }

    pub(super) async fn judge_total(&mut self, walks: &[Walk]) -> Result<(), Halt> {
        const RULE: Rule = Rule::PaginationTotal;
        let Some(path) = &self.paging.total else {
            self.cx.not_asked(RULE, "the contract gives no `total`");
            return Ok(());
        };
        let mut has_added_up = false;
        for (walk, total) in walks.iter().filter_map(|walk| Some((walk, steady_total(walk)?))) {
            match self.adds_up(walk, total).await? {
                Some(true) => has_added_up = true,
                Some(false) => {
                    let breach = Breach::new(format!("{path} is {total}, and {walk} has {} items", walk.distinct()));
                    let breach = self.shown_by_pages(breach, walk, [walk.pages.len() - 1, 0]).await?;
                    self.blame(RULE, breach);
                    return Ok(());
                }
                None => {}
            }
        }
        let has_total = |page: Option<&Page>| page.is_some_and(|page| page.total.is_some());
        if has_added_up {
            self.cx.held(RULE);
        } else if !walks.iter().any(|walk| has_total(walk.pages.first())) {
            self.cx.could_not_try(RULE, format!("there is no whole number at {path}"));
        } else if walks.iter().any(|walk| matches!(walk.end, End::Whole) && has_total(walk.pages.last())) {
            self.cx.could_not_try(RULE, "the total kept moving during the walks, as others write");
        } else {
            self.cx.not_asked(RULE, "no walk came to a last page that has a total");
        }
        Ok(())
    }

    /// One item in and one out during a walk leave the total alone, but not time after time.
    /// `None` where others write too much to tell.
    async fn adds_up(&mut self, walk: &Walk, total: u64) -> Result<Option<bool>, Halt> {
        let excess = |walk: &Walk, total: u64| (walk.distinct() as u64).cmp(&total);
        if excess(walk, total).is_eq() {
            return Ok(Some(true));
        }
        let mut confirmations = 0;
        for _ in 0..4 * REREADS {
            let again = self.walk(walk.limit).await?;
            match steady_total(&again).map(|stated| excess(&again, stated)) {
                Some(Ordering::Equal) => return Ok(Some(true)),
                Some(other) if other != excess(walk, total) => break,
                Some(_) if confirmations == REREADS => return Ok(Some(false)),
                Some(_) => confirmations += 1,
                None => {}
            }
        }
        Ok(None)
    }
}

fn steady_total(walk: &Walk) -> Option<u64> {
    let (first, last) = (walk.pages.first()?.total, walk.pages.last()?.total);
    first.filter(|_| first == last && matches!(walk.end, End::Whole))
}

/// Where a lost item belongs in the walk that lacks it.
struct Gap {
    item: Item,
    /// The page that it is on, or comes after.
    page: usize,
    at_a_boundary: bool,
    /// It has the sort key of the item before the gap.
    is_tied: bool,
}

fn gaps(walk: &Walk, witness: &Walk, lost: &[Item]) -> Vec<Gap> {
    let positions: HashMap<Item, usize> = walk.items.iter().copied().zip(0..).collect();
    let (lost, mut anchor, mut gaps): (ItemSet, Option<usize>, _) = (lost.iter().copied().collect(), None, Vec::new());
    for (index, &item) in witness.items.iter().enumerate() {
        anchor = positions.get(&item).copied().or(anchor);
        if lost.contains(item) {
            let page = anchor.map_or(0, |position| walk.page_at(position));
            let at_a_boundary = anchor.is_some_and(|position| walk.pages[page].items.end == position + 1);
            let is_tied = anchor.and_then(|position| walk.sort_keys.get(position)) == witness.sort_keys.get(index);
            gaps.push(Gap { item, page, at_a_boundary, is_tied });
        }
    }
    gaps
}
