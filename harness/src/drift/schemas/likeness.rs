//! Finding a schema's counterpart where order and names say nothing.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::Value;

use crate::openapi::{Document, address, items, members};

/// How many levels of JSON a fingerprint sees.
const DEPTH: u8 = 10;
const PROSE: [&str; 8] = ["description", "title", "summary", "example", "examples", "externalDocs", "$comment", "$ref"];

/// Hashes that are blind to order, prose and inlining. They only choose what is compared with what.
#[derive(Default)]
pub(super) struct Fingerprints(HashMap<(usize, u8), u64>);

impl Fingerprints {
    pub fn of(&mut self, document: &Document, schema: &Value) -> u64 {
        self.down_to(document, schema, DEPTH)
    }

    fn down_to(&mut self, document: &Document, value: &Value, depth: u8) -> u64 {
        let target = document.resolve(value);
        if !value.is_object() && !value.is_array() {
            return hash(value);
        }
        if std::ptr::eq(value, target) {
            return self.contents(document, value, depth);
        }
        self.contents(document, value, depth).wrapping_add(self.contents(document, target, depth))
    }

    fn contents(&mut self, document: &Document, value: &Value, depth: u8) -> u64 {
        let Some(below) = depth.checked_sub(1) else { return 0 };
        if let Some(known) = self.0.get(&(address(value), depth)) {
            return *known;
        }
        let keywords = members(value).filter(|(key, _)| !PROSE.contains(key) && !key.starts_with("x-"));
        let children = keywords.chain(items(value).iter().map(|item| ("", item)));
        let hashes = children.map(|(key, child)| hash((key, self.down_to(document, child, below))));
        let sum = hashes.fold(0, u64::wrapping_add);
        self.0.insert((address(value), depth), sum);
        sum
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Takes out each old item with the first new one that it belongs with.
pub(in crate::drift) fn pair_up<T>(old: &mut Vec<T>, new: &mut Vec<T>, belong: impl Fn(&T, &T) -> bool) -> Vec<(T, T)> {
    let mut pairs = Vec::new();
    for item in std::mem::take(old) {
        match new.iter().position(|other| belong(&item, other)) {
            Some(index) => pairs.push((item, new.remove(index))),
            None => old.push(item),
        }
    }
    pairs
}
