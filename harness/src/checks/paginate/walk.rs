//! What a walk has seen. It keeps ids, not bodies, and compares itself with other walks.

use std::collections::HashSet;
use std::fmt;
use std::ops::Range;

use indexmap::IndexSet;
use serde_json::Value;
use url::Url;

use super::order::OrderWatch;
use crate::report;
use crate::rules::catalogue::Rule;
use crate::session::Answer;
use crate::wire::json::cut;

const PAGES_SHOWN: usize = 12;
const IDS_SHOWN: usize = 100;

/// An id, by its position in [`Names`].
pub(super) type Item = u32;

/// Each id once, however many walks see it.
#[derive(Default)]
pub(super) struct Names(IndexSet<Box<str>>);

impl Names {
    pub fn item(&mut self, id: String) -> Item {
        self.0.insert_full(id.into_boxed_str()).0 as Item
    }

    pub fn of(&self, item: Item) -> &str {
        &self.0[item as usize]
    }

    pub fn shown(&self, item: Item) -> String {
        cut(self.of(item), 100)
    }
}

/// How a page is asked for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Way {
    First,
    Token(Value),
    Url(Url),
}

pub(super) struct Page {
    pub way: Way,
    pub limit: Option<usize>,
    /// Into the walk's items.
    pub items: Range<usize>,
    pub next: Option<Way>,
    pub previous: Option<Way>,
    pub total: Option<u64>,
    /// Kept for the first pages only.
    pub answer: Option<Answer>,
}

pub(super) enum End {
    /// It has a way on, and has not been given up yet.
    Open,
    Whole,
    CutOff,
    /// The answer is the last page's, or that of the page after it.
    Broken {
        rule: Rule,
        message: String,
        answer: Answer,
    },
}

pub(super) struct Walk {
    pub limit: Option<usize>,
    pub pages: Vec<Page>,
    pub items: Vec<Item>,
    /// A hash of each item's sort key, where there is an `order`.
    pub sort_keys: Vec<u64>,
    pub order: OrderWatch,
    pub end: End,
    pub(super) seen: ItemSet,
    /// The positions at which an item came a second time.
    pub repeats: Vec<usize>,
    pub(super) ways: HashSet<Way>,
    pub(super) bytes_kept: usize,
}

/// Items are small numbers, so a set of them is a row of flags.
#[derive(Default)]
pub(super) struct ItemSet(Vec<bool>);

impl ItemSet {
    /// Says whether the item is new.
    pub fn insert(&mut self, item: Item) -> bool {
        self.0.resize(self.0.len().max(item as usize + 1), false);
        !std::mem::replace(&mut self.0[item as usize], true)
    }

    pub fn contains(&self, item: Item) -> bool {
        self.0.get(item as usize) == Some(&true)
    }
}

impl FromIterator<Item> for ItemSet {
    fn from_iter<I: IntoIterator<Item = Item>>(items: I) -> Self {
        items.into_iter().fold(Self::default(), |mut set, item| {
            set.insert(item);
            set
        })
    }
}

impl Walk {
    pub fn new(limit: Option<usize>) -> Self {
        Self {
            limit,
            pages: Vec::new(),
            items: Vec::new(),
            sort_keys: Vec::new(),
            order: OrderWatch::default(),
            end: End::Open,
            seen: ItemSet::default(),
            repeats: Vec::new(),
            ways: HashSet::new(),
            bytes_kept: 0,
        }
    }

    /// Says whether the item is new to this walk.
    pub fn push(&mut self, item: Item) -> bool {
        let is_new = self.seen.insert(item);
        self.repeats.extend((!is_new).then_some(self.items.len()));
        self.items.push(item);
        is_new
    }

    pub fn has(&self, item: Item) -> bool {
        self.seen.contains(item)
    }

    pub fn distinct(&self) -> usize {
        self.items.len() - self.repeats.len()
    }

    pub fn filled_pages(&self) -> usize {
        self.pages.iter().filter(|page| !page.items.is_empty()).count()
    }

    pub fn is_broken(&self) -> bool {
        matches!(self.end, End::Broken { .. })
    }

    pub fn items_of(&self, page: usize) -> &[Item] {
        self.pages.get(page).map_or(&[], |page| &self.items[page.items.clone()])
    }

    /// The page, counted from 0, that holds a position.
    pub fn page_at(&self, position: usize) -> usize {
        self.pages.partition_point(|page| page.items.end <= position)
    }

    pub fn position_of(&self, item: Item) -> Option<usize> {
        self.items.iter().position(|&known| known == item)
    }

    pub fn repeated(&self) -> impl Iterator<Item = Item> {
        self.repeats.iter().map(|&position| self.items[position])
    }

    /// What `other` has and this walk should have too. One that stopped early answers only for the way that it came.
    pub fn lacking(&self, other: &Walk) -> Vec<Item> {
        let reach = match self.end {
            End::Whole => other.items.len(),
            _ => {
                self.items.iter().rfind(|&&item| other.has(item)).and_then(|&last| other.position_of(last)).unwrap_or(0)
            }
        };
        let mut listed = ItemSet::default();
        other.items[..reach].iter().copied().filter(|&item| !self.has(item) && listed.insert(item)).collect()
    }

    /// The pages around what is marked or lost. `lost` gives each item with the page that it belongs after.
    pub fn picture(&self, names: &Names, marked: &[Item], lost: &[(usize, Item)]) -> report::Walk {
        let marked: ItemSet = marked.iter().copied().collect();
        let lost_on: HashSet<usize> = lost.iter().map(|(page, _)| *page).collect();
        let is_notable =
            |page: usize| lost_on.contains(&page) || self.items_of(page).iter().any(|&item| marked.contains(item));
        let is_shown =
            |&page: &usize| self.pages.len() <= PAGES_SHOWN || is_notable(page) || is_notable(page.wrapping_sub(1));
        let shown =
            |items: &mut dyn Iterator<Item = Item>| items.take(IDS_SHOWN).map(|item| names.shown(item)).collect();
        let page = |page: usize| report::WalkPage {
            number: page + 1,
            ids: shown(&mut self.items_of(page).iter().copied()),
            marked: shown(&mut self.items_of(page).iter().copied().filter(|&item| marked.contains(item))),
            lost: shown(&mut lost.iter().filter(|(after, _)| *after == page).map(|(_, item)| *item)),
        };
        let label = self.limit.map_or("default size".to_owned(), |limit| format!("limit={limit}"));
        report::Walk { label, pages: (0..self.pages.len()).filter(is_shown).take(PAGES_SHOWN).map(page).collect() }
    }
}

impl fmt::Display for Walk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the walk")?;
        self.limit.iter().try_for_each(|limit| write!(f, " with limit={limit}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn walk(items: &[Item], end: End) -> Walk {
        let mut walk = Walk { end, ..Walk::new(None) };
        for &item in items {
            walk.push(item);
        }
        walk
    }

    #[test]
    fn a_whole_walk_answers_for_every_item() {
        assert_eq!(walk(&[1, 3], End::Whole).lacking(&walk(&[1, 2, 2, 3, 4], End::CutOff)), [2, 4]);
    }

    #[test]
    fn a_walk_that_was_cut_off_answers_for_the_common_part() {
        let other = walk(&[1, 2, 3, 4, 5], End::Whole);
        assert_eq!(walk(&[1, 3, 9], End::CutOff).lacking(&other), [2]);
        assert!(walk(&[8, 9], End::CutOff).lacking(&other).is_empty());
    }
}
