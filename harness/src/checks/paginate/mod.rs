//! `paginate`: walks a list in several page sizes. No item is lost or repeated, and cursors hold still.
//!
//! Others write while we read, so what takes two reads to see counts only once reading again confirms it.

mod backward;
mod cursors;
mod losses;
mod order;
mod page;
mod stable;
mod walk;
mod walker;

use self::walk::{End, Walk};
use self::walker::Walker;
use crate::rules::catalogue::Rule;
use crate::session::{Context, Halt};
use crate::suite::check::Paginate;

/// A walk that is cut off after this many empty pages may never end.
const EMPTY_TAIL: usize = 5;

pub(super) async fn run<'s>(cx: &mut Context<'s>, check: &'s Paginate) -> Result<(), Halt> {
    let mut walker = Walker::new(cx, check)?;
    let mut walks = Vec::new();
    for limit in walker.limits() {
        walks.push(walker.walk(limit).await?);
    }
    walker.judge_pages(&walks).await?;
    let is_sound = walker.judge_duplicates(&walks).await? & walker.judge_missing(&walks).await?;
    walker.judge_total(&walks).await?;
    walker.judge_order(&walks).await?;

    let max_pages = walker.paging.max_pages.0;
    for walk in walks.iter().filter(|walk| matches!(walk.end, End::CutOff)) {
        if walk.pages.iter().rev().take_while(|page| page.items.is_empty()).count() >= EMPTY_TAIL {
            return Err(Halt::NoVerdict(format!(
                "{walk} ends in {EMPTY_TAIL} empty pages and still goes on: raise `max_pages`"
            )));
        }
        walker.cx.note(format!("{walk} was cut off at {max_pages} pages, so walks were compared on their common part"));
    }
    let Some(longest) = walks.iter().filter(|walk| walk.filled_pages() >= 2).max_by_key(|walk| walk.filled_pages())
    else {
        return too_little(&mut walker, &walks);
    };
    walker.judge_largest_page(&walks).await?;
    walker.judge_repeatable(longest, &walks).await?;
    walker.judge_bad_cursor(longest).await?;
    let is_sound = is_sound && !walks.iter().any(Walk::is_broken);
    walker.judge_backward(longest, is_sound).await?;
    walker.judge_stable(longest, is_sound).await
}

fn too_little(walker: &mut Walker<'_, '_>, walks: &[Walk]) -> Result<(), Halt> {
    if walker.has_blamed {
        for rule in [Rule::PaginationRepeatable, Rule::PaginationBadCursor] {
            walker.cx.could_not_try(rule, "no walk got to a second page");
        }
        return Ok(());
    }
    let items = walks.iter().map(|walk| walk.items.len()).max().unwrap_or(0);
    let advice = "add items, lower `limits`, or check `pagination.next`";
    Err(Halt::NoVerdict(format!("the list of {items} items fits one page, so no cursor was tried: {advice}")))
}
