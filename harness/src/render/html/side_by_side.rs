//! Two bodies laid out row against row, with the places that a finding names marked.

use std::collections::HashSet;

use serde_json::Value;
use serde_json_path::JsonPath;

use crate::report::{Difference, Evidence, Finding};

pub(super) struct SideBySide<'a> {
    pub sides: [&'a Evidence; 2],
    pub differences: &'a [Difference],
    pub rows: Vec<Row>,
}

pub(super) struct Row {
    /// None where only the other side has a line.
    pub lines: [Option<String>; 2],
    pub depth: usize,
    pub differs: bool,
}

impl<'a> SideBySide<'a> {
    pub fn of(finding: &'a Finding) -> Option<Self> {
        let differences = &finding.comparison.as_ref()?.differences;
        let sides = finding.evidence.first_chunk::<2>()?.each_ref();
        let rows = match sides.map(|side| serde_json::from_str::<Value>(&side.response_body)) {
            [Ok(left), Ok(right)] => align([&left, &right], differences),
            _ => vec![Row { lines: sides.map(|side| Some(side.response_body.clone())), depth: 0, differs: false }],
        };
        Some(Self { sides, differences, rows })
    }
}

fn align(bodies: [&Value; 2], differences: &[Difference]) -> Vec<Row> {
    let paths = differences.iter().filter_map(|difference| JsonPath::parse(&difference.path).ok());
    let named = paths.flat_map(|path| bodies.map(|body| path.query(body).all())).flatten();
    let mut layout = Layout { named: named.map(std::ptr::from_ref).collect(), rows: Vec::new() };
    layout.add(bodies.map(Some), "", 0, false);
    layout.rows
}

struct Layout {
    /// The values that the finding names. Others may differ too, but are volatile.
    named: HashSet<*const Value>,
    rows: Vec<Row>,
}

impl Layout {
    fn add(&mut self, values: [Option<&Value>; 2], label: &str, depth: usize, inside_difference: bool) {
        let is_named = values.iter().flatten().any(|&value| self.named.contains(&std::ptr::from_ref(value)));
        let differs = inside_difference || is_named;
        let opening = values.map(|value| value.map(|value| format!("{label}{}", first_line(value))));
        self.rows.push(Row { lines: opening, depth, differs });
        for (label, children) in children(values) {
            self.add(children, &label, depth + 1, differs);
        }
        let closing = values.map(|value| Some(brackets(value?)?.1.to_string()));
        if closing.iter().any(Option::is_some) {
            self.rows.push(Row { lines: closing, depth, differs });
        }
    }
}

/// The members and items of both values, paired by name or position.
fn children(values: [Option<&Value>; 2]) -> Vec<(String, [Option<&Value>; 2])> {
    let present = || values.into_iter().flatten();
    let names: indexmap::IndexSet<_> =
        present().filter_map(Value::as_object).flat_map(|object| object.keys()).collect();
    let length = present().filter_map(Value::as_array).map(Vec::len).max().unwrap_or(0);
    let members = names
        .into_iter()
        .map(|name| (format!("{}: ", Value::from(name.as_str())), values.map(|value| value?.get(name))));
    members.chain((0..length).map(|index| (String::new(), values.map(|value| value?.get(index))))).collect()
}

fn first_line(value: &Value) -> String {
    brackets(value).map_or_else(|| value.to_string(), |(opening, _)| opening.to_string())
}

/// For a value that takes several lines.
fn brackets(value: &Value) -> Option<(char, char)> {
    match value {
        Value::Object(members) if !members.is_empty() => Some(('{', '}')),
        Value::Array(items) if !items.is_empty() => Some(('[', ']')),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn members_face_each_other_and_only_named_differences_are_marked() {
        let (left, right) = (json!({"at": 1, "tags": ["a"], "id": 7}), json!({"id": 7, "at": 2}));
        let named = [Difference { path: "$.tags".into(), left: None, right: None }];
        let rows = align([&left, &right], &named);
        let shown: Vec<_> = rows.iter().map(|row| (row.lines.each_ref().map(Option::as_deref), row.differs)).collect();
        let expected = [
            ([Some("{"), Some("{")], false),
            ([Some("\"at\": 1"), Some("\"at\": 2")], false),
            ([Some("\"tags\": ["), None], true),
            ([Some("\"a\""), None], true),
            ([Some("]"), None], true),
            ([Some("\"id\": 7"), Some("\"id\": 7")], false),
            ([Some("}"), Some("}")], false),
        ];
        assert_eq!(shown, expected);
    }
}
