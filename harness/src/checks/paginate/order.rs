//! Whether items come in the promised order, judged as they pass.

use std::cmp::Ordering;

use serde_json::Value;

use super::walk::{Item, ItemSet, Walk};
use super::walker::Walker;
use crate::rules::catalogue::Rule;
use crate::session::{Breach, Halt};
use crate::suite::check::Direction;
use crate::wire::json::{instant, order_numbers, preview};

/// Ways in which a database may sort text. A list is in order if one of them holds throughout.
const COLLATIONS: [fn(&str, &str) -> Option<Ordering>; 4] = [
    |left, right| Some(left.cmp(right)),
    |left, right| Some(left.to_lowercase().cmp(&right.to_lowercase())),
    |left, right| Some(left.to_uppercase().cmp(&right.to_uppercase())),
    // Decimals, sent as text to keep their digits.
    |left, right| left.parse::<f64>().ok()?.partial_cmp(&right.parse().ok()?),
];

/// The hash of each item's sort key. An item whose key changes moves in the list, so a walk may meet it twice or never.
#[derive(Default)]
pub(super) struct SortKeys {
    first: Vec<u64>,
    moved: ItemSet,
}

impl SortKeys {
    /// Items are numbered in the order in which they are first seen.
    pub fn see(&mut self, item: Item, hash: u64) {
        match self.first.get(item as usize) {
            None => self.first.push(hash),
            Some(&first) if first != hash => drop(self.moved.insert(item)),
            Some(_) => {}
        }
    }

    pub fn has_moved(&self, item: Item) -> bool {
        self.moved.contains(item)
    }
}

#[derive(Default)]
pub(super) struct OrderWatch {
    previous: Option<(usize, Value)>,
    pub compared: usize,
    /// The first pair that each collation finds out of order.
    breaks: [Option<Break>; COLLATIONS.len()],
}

pub(super) struct Break {
    /// In the walk.
    positions: (usize, usize),
    keys: (String, String),
}

impl OrderWatch {
    /// Nulls are skipped.
    pub fn see(&mut self, position: usize, key: &Value, direction: Direction) {
        if key.is_null() {
            return;
        }
        let Some((before, previous)) = self.previous.replace((position, key.clone())) else { return };
        self.compared += 1;
        let wrong = if direction == Direction::Ascending { Ordering::Greater } else { Ordering::Less };
        let as_instants =
            previous.as_str().and_then(instant).zip(key.as_str().and_then(instant)).map(|(a, b)| a.cmp(&b));
        for (collate, first_break) in COLLATIONS.iter().zip(&mut self.breaks).filter(|(_, found)| found.is_none()) {
            let ordering = match (&previous, key) {
                (Value::Number(left), Value::Number(right)) => Some(order_numbers(left, right)),
                (Value::Bool(left), Value::Bool(right)) => Some(left.cmp(right)),
                (Value::String(left), Value::String(right)) => as_instants.or_else(|| collate(left, right)),
                _ => None,
            };
            if ordering.is_none_or(|ordering| ordering == wrong) {
                *first_break = Some(Break { positions: (before, position), keys: (preview(&previous), preview(key)) });
            }
        }
    }

    /// Where the collation that held longest broke, if none held throughout.
    fn broken(&self) -> Option<&Break> {
        let breaks: Option<Vec<&Break>> = self.breaks.iter().map(Option::as_ref).collect();
        breaks?.into_iter().max_by_key(|found| found.positions)
    }
}

impl Walker<'_, '_> {
    pub(super) async fn judge_order(&mut self, walks: &[Walk]) -> Result<(), Halt> {
        const RULE: Rule = Rule::PaginationOrder;
        let Some(order) = &self.check.order else {
            self.cx.not_asked(RULE, "no `order` is given");
            return Ok(());
        };
        if walks.iter().all(|walk| walk.order.compared == 0) {
            self.cx.could_not_try(RULE, format!("no two items have a value at {}", order.by));
            return Ok(());
        }
        for walk in walks {
            let Some(Break { positions: (before, after), keys: (first, second) }) = walk.order.broken() else {
                continue;
            };
            let pages = (walk.page_at(*before), walk.page_at(*after));
            if pages.0 != pages.1 && self.walk(walk.limit).await?.order.broken().is_none() {
                continue;
            }
            let items = [walk.items[*before], walk.items[*after]];
            let direction = if order.direction == Direction::Ascending { "ascending" } else { "descending" };
            let [earlier, later] = items.map(|item| self.names.shown(item));
            let message = format!(
                "{} is not {direction} in {walk}: {earlier} has {first}, and then {later} has {second}",
                order.by
            );
            let breach = Breach::new(message).on_walk(walk.picture(&self.names, &items, &[]));
            let breach = self.shown_by_pages(breach, walk, [pages.0, pages.1]).await?;
            self.blame(RULE, breach);
            return Ok(());
        }
        self.cx.held(RULE);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn holds(keys: Value, direction: Direction) -> bool {
        let mut watch = OrderWatch::default();
        keys.as_array().unwrap().iter().enumerate().for_each(|(position, key)| watch.see(position, key, direction));
        watch.broken().is_none()
    }

    #[test]
    fn any_one_collation_will_do_but_no_mixture() {
        for keys in [
            json!(["B", "a"]),
            json!(["a", "B", null, "b"]),
            json!(["9.5", "10"]),
            json!([1, 1, 2.5]),
            json!([false, true]),
        ] {
            assert!(holds(keys.clone(), Direction::Ascending), "{keys}");
        }
        for keys in [json!(["a", "B", "a"]), json!([2, null, 1]), json!([1, "2"]), json!([true, false])] {
            assert!(!holds(keys.clone(), Direction::Ascending), "{keys}");
        }
    }

    #[test]
    fn dates_are_compared_as_instants() {
        let keys = json!(["2026-01-01T09:00:00Z", "2026-01-01T10:00:00+02:00"]);
        assert!(holds(keys.clone(), Direction::Descending) && !holds(keys, Direction::Ascending));
    }

    #[test]
    fn an_item_has_moved_only_once_its_key_has_changed() {
        let mut keys = SortKeys::default();
        [(0, 10), (1, 20), (0, 10), (1, 21)].into_iter().for_each(|(item, hash)| keys.see(item, hash));
        assert_eq!([0, 1].map(|item| keys.has_moved(item)), [false, true]);
    }
}
