//! Two bodies laid out row against row, with the places that a finding names marked.

use std::collections::HashSet;

use serde_json::Value;
use serde_json_path::JsonPath;

use crate::report::{Difference, Evidence, Finding};

/// How many rows are kept on each side of a difference.
const CONTEXT: usize = 6;

pub(super) struct SideBySide<'a> {
    pub sides: [&'a Evidence; 2],
    pub differences: &'a [Difference],
    rows: Vec<Row>,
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

    /// The rows worth showing, each stretch with the number of rows left out before it.
    pub fn stretches(&self) -> Vec<(usize, &[Row])> {
        let runs = self.rows.chunk_by(|first, second| first.differs == second.differs);
        let stretches = runs.flat_map(|run| match run.len().saturating_sub(2 * CONTEXT) {
            left_out if left_out < CONTEXT || run[0].differs => vec![(0, run)],
            left_out => vec![(0, &run[..CONTEXT]), (left_out, &run[CONTEXT + left_out..])],
        });
        stretches.collect()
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
    use crate::report::Comparison;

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

    #[test]
    fn a_difference_deep_in_a_long_body_is_brought_into_view() {
        let evidence = [99, 0].map(|last| {
            let response_body = Value::from_iter((0..99).chain([last])).to_string();
            Evidence { response_body, ..Default::default() }
        });
        let differences = vec![Difference { path: "$[99]".into(), left: None, right: None }];
        let finding =
            Finding { evidence: evidence.into(), comparison: Some(Comparison { differences }), ..Default::default() };
        let bodies = SideBySide::of(&finding).unwrap();
        let stretches = bodies.stretches().into_iter().map(|(left_out, rows)| (left_out, rows.len(), rows[0].differs));
        assert_eq!(Vec::from_iter(stretches), [(0, 6, false), (88, 6, false), (0, 1, true), (0, 1, false)]);
    }
}
