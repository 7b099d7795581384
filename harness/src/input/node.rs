//! YAML or JSON as a tree that remembers where each part was written.

use serde_json::{Number, Value};

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// The byte offset of the value, or of the nearest text before it.
    pub offset: usize,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Null,
    Bool(bool),
    /// With how it was written, where that is unusual: `1.10`, `+1555`.
    Number(Number, Option<Box<str>>),
    Text(String),
    List(Vec<Node>),
    Map(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub offset: usize,
    pub value: Node,
}

impl Node {
    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|entry| entry.key == key).map(|entry| &entry.value)
    }

    /// The entries of a mapping; none for anything else.
    pub fn entries(&self) -> &[Entry] {
        match &self.kind {
            Kind::Map(entries) => entries,
            _ => &[],
        }
    }

    pub fn as_str(&self) -> Option<&str> {
        match &self.kind {
            Kind::Text(text) => Some(text),
            _ => None,
        }
    }

    /// A number or a flag where text is wanted: the version `1.10` is not `1.1`.
    pub fn spelling(&self) -> Option<String> {
        match &self.kind {
            Kind::Number(number, written) => Some(written.as_deref().map_or_else(|| number.to_string(), str::to_owned)),
            Kind::Bool(flag) => Some(flag.to_string()),
            _ => None,
        }
    }

    /// What this is, for "expected …, found …". Never the value: it may be a credential.
    pub fn describe(&self) -> &'static str {
        match self.kind {
            Kind::Null => "nothing",
            Kind::Bool(_) => "a boolean",
            Kind::Number(..) => "a number",
            Kind::Text(_) => "text",
            Kind::List(_) => "a list",
            Kind::Map(_) => "a mapping",
        }
    }

    pub fn to_value(&self) -> Value {
        match &self.kind {
            Kind::Null => Value::Null,
            Kind::Bool(flag) => Value::Bool(*flag),
            Kind::Number(number, _) => Value::Number(number.clone()),
            Kind::Text(text) => Value::String(text.clone()),
            Kind::List(items) => items.iter().map(Node::to_value).collect(),
            Kind::Map(entries) => entries.iter().map(|entry| (entry.key.clone(), entry.value.to_value())).collect(),
        }
    }

    /// The offset of what a JSON Pointer names, or of the deepest part of it that exists.
    pub fn offset_of(&self, pointer: &str) -> usize {
        let (mut node, mut offset) = (self, self.offset);
        for token in pointer.split('/').skip(1) {
            let token = token.replace("~1", "/").replace("~0", "~");
            let child = match &node.kind {
                Kind::List(items) => {
                    token.parse().ok().and_then(|index: usize| items.get(index)).map(|item| (item, item.offset))
                }
                _ => node.entries().iter().find(|entry| entry.key == token).map(|entry| (&entry.value, entry.offset)),
            };
            let Some(child) = child else { break };
            (node, offset) = child;
        }
        offset
    }
}
