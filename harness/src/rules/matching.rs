//! Holds a value to matchers. Nothing passes on nothing.

use std::borrow::Cow;
use std::cmp::Ordering;

use serde_json::{Number, Value};

use crate::suite::matcher::{Comparison, Matcher, Matchers, Type};
use crate::suite::{Json, Path, Scope, Unfilled};
use crate::wire::json::{order, preview, same, type_name};

/// How a value fails.
#[derive(Debug)]
pub(super) struct Miss {
    pub message: String,
    /// False where the value is not even of the kind that the matcher judges, which `not` must not turn into a pass.
    applies: bool,
}

type Outcome = Result<Option<Miss>, Unfilled>;

#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    scope: &'a Scope<'a>,
    /// The value is a header or a body, which is read as a number or a flag against one.
    is_text: bool,
}

fn unless(held: bool, expected: impl FnOnce() -> String, actual: &Value) -> Option<Miss> {
    (!held).then(|| Miss { message: format!("expected {}, found {}", expected(), preview(actual)), applies: true })
}

fn unfit(expected: &str, actual: &Value) -> Option<Miss> {
    Some(Miss { message: format!("expected {expected}, found {}", typed(actual)), applies: false })
}

fn typed(value: &Value) -> String {
    if value.is_null() { "null".to_owned() } else { format!("{} ({})", preview(value), type_name(value)) }
}

impl<'a> Judge<'a> {
    pub fn of_json(scope: &'a Scope<'a>) -> Self {
        Self { scope, is_text: false }
    }

    pub fn of_text(scope: &'a Scope<'a>) -> Self {
        Self { scope, is_text: true }
    }

    /// Judges what a path selects. Of a list of matches, `exists` means at least one.
    pub fn at(self, path: &Path, root: &Value, matchers: &Matchers) -> Outcome {
        let selected = path.select_within_limit(root)?;
        let exists = selected.as_deref().is_some_and(|value| path.is_singular() || !is_empty_list(value));
        match (self.all(matchers, selected.as_deref(), exists)?, selected.as_deref()) {
            (None, Some(Value::Array(matches))) if !path.is_singular() => self.unwanted_match(matchers, matches),
            (miss, _) => Ok(miss),
        }
    }

    /// A list of matches never equals a scalar, so `not: 1` would always hold. It means that no match is 1.
    fn unwanted_match(self, matchers: &Matchers, matches: &[Value]) -> Outcome {
        for matcher in &matchers.0 {
            let Matcher::Not(Matchers(inner)) = matcher else { continue };
            let [Matcher::Equals(unwanted)] = inner.as_slice() else { continue };
            let unwanted = self.scope.json(unwanted)?;
            if !unwanted.is_array() && matches.iter().any(|found| same(found, &unwanted)) {
                return Ok(unless(false, || format!("no match to be {}", preview(&unwanted)), &matches.into()));
            }
        }
        Ok(None)
    }

    pub fn value(self, matchers: &Matchers, actual: Option<&Value>) -> Outcome {
        self.all(matchers, actual, actual.is_some())
    }

    fn all(self, matchers: &Matchers, actual: Option<&Value>, exists: bool) -> Outcome {
        let is_counted = matchers.0.iter().any(|matcher| matches!(matcher, Matcher::Count(_)));
        let mut misses: Vec<Miss> = Vec::new();
        for matcher in &matchers.0 {
            misses.extend(match (matcher, actual) {
                (Matcher::Exists(false), _) => {
                    actual.and_then(|actual| unless(!exists, || "nothing".to_owned(), actual))
                }
                (Matcher::Exists(true), _) if exists => None,
                (Matcher::AnyOf(choices), _) => self.any_of(choices, actual, exists)?,
                (Matcher::Not(inner), Some(actual)) => self.not(inner, actual, exists)?,
                (Matcher::Exists(true), _) | (_, None) => return self.absent(matcher),
                (Matcher::Each(_) | Matcher::Within(_), Some(list)) if is_empty_list(list) && !is_counted => {
                    unfit("at least one item (give `count` to allow none)", list)
                }
                (_, Some(actual)) => self.one(matcher, actual)?,
            });
        }
        let applies = misses.iter().all(|miss| miss.applies);
        Ok(misses
            .into_iter()
            .map(|miss| miss.message)
            .reduce(|all, next| format!("{all}; {next}"))
            .map(|message| Miss { message, applies }))
    }

    fn absent(self, matcher: &Matcher) -> Outcome {
        let expected = match matcher {
            Matcher::Equals(expected) => preview(self.scope.json(expected)?.as_ref()),
            _ => "a value".to_owned(),
        };
        Ok(Some(Miss { message: format!("expected {expected}, found nothing"), applies: false }))
    }

    fn not(self, inner: &Matchers, actual: &Value, exists: bool) -> Outcome {
        Ok(match self.all(inner, Some(actual), exists)? {
            None => unless(false, || "anything else".to_owned(), actual),
            Some(miss) => Some(miss).filter(|miss| !miss.applies),
        })
    }

    fn any_of(self, choices: &[Matchers], actual: Option<&Value>, exists: bool) -> Outcome {
        let misses: Option<Vec<Miss>> =
            choices.iter().map(|choice| self.all(choice, actual, exists)).collect::<Result<_, _>>()?;
        Ok(misses.map(|misses| Miss {
            applies: misses.iter().any(|miss| miss.applies),
            message: format!(
                "no choice holds: {}",
                misses.iter().map(|miss| &*miss.message).collect::<Vec<_>>().join("; or ")
            ),
        }))
    }

    fn one(self, matcher: &Matcher, actual: &Value) -> Outcome {
        Ok(match (matcher, actual) {
            (Matcher::Equals(expected), _) => self.equals(self.scope.json(expected)?.as_ref(), actual),
            (Matcher::OneOf(choices), _) => {
                let choices = self.list(choices)?;
                let held = choices.iter().any(|choice| same(choice, &self.read_like(choice, actual)));
                unless(held, || format!("one of {}", preview(&choices.into())), actual)
            }
            (Matcher::Type(types), _) => self.is_of(types, actual),
            (Matcher::Compare(comparison, bound), _) => {
                self.compare(*comparison, self.scope.json(bound)?.as_ref(), actual)
            }
            (Matcher::Contains(part), _) => self.contains(self.scope.json(part)?.as_ref(), actual),
            (Matcher::Matches(pattern), Value::String(text)) => {
                let regex = pattern.resolve(self.scope)?;
                unless(regex.is_match(text), || format!("a match of /{regex}/"), actual)
            }
            (Matcher::Format(format), Value::String(text)) => {
                unless(format.accepts(text), || format!("the format {}", format.name), actual)
            }
            (Matcher::Matches(_) | Matcher::Format(_), _) => unfit("a string", actual),
            (Matcher::Count(inner), Value::Array(items)) => self.count(inner, items.len())?,
            (Matcher::Count(inner), Value::Object(members)) => self.count(inner, members.len())?,
            (Matcher::Keys(inner), _) => match names(actual) {
                Some(names) => self.part("its names", inner, &names)?,
                None => unfit("an object", actual),
            },
            (Matcher::Each(inner), Value::Array(items)) => {
                let judge = |(index, item)| self.part(format_args!("item {index}"), inner, item).transpose();
                items.iter().enumerate().find_map(judge).transpose()?
            }
            (Matcher::Includes(wanted), Value::Array(items)) => stray(&self.list(wanted)?, items, "it lacks"),
            (Matcher::Within(allowed), Value::Array(items)) => stray(items, &self.list(allowed)?, "it should not hold"),
            _ => unfit("a list", actual),
        })
    }

    fn part(self, name: impl std::fmt::Display, matchers: &Matchers, part: &Value) -> Outcome {
        let miss = Self::of_json(self.scope).value(matchers, Some(part))?;
        Ok(miss.map(|miss| Miss { message: format!("{name}: {}", miss.message), ..miss }))
    }

    /// Judged as a header is, since the expected count may be text: from `--var`, or captured from a header.
    fn count(self, matchers: &Matchers, count: usize) -> Outcome {
        let miss = Self::of_text(self.scope).value(matchers, Some(&count.to_string().into()))?;
        Ok(miss.map(|miss| Miss { message: format!("its count: {}", miss.message), ..miss }))
    }

    fn list(self, json: &Json) -> Result<Vec<Value>, Unfilled> {
        match self.scope.json(json)?.into_owned() {
            Value::Array(items) => Ok(items),
            other => Err(Unfilled::Unusable(format!("a matcher needs a list, and the capture is {}", typed(&other)))),
        }
    }

    /// Text as the number or flag that it spells, where that is what it is compared with.
    fn read_like<'v>(self, other: &Value, actual: &'v Value) -> Cow<'v, Value> {
        let read = actual.as_str().filter(|_| self.is_text).map(str::trim).and_then(|text| match other {
            Value::Number(_) => {
                text.parse::<i64>().map(Number::from).ok().or_else(|| text.parse().ok()).map(Value::Number)
            }
            Value::Bool(_) => text.parse().ok().map(Value::Bool),
            _ => None,
        });
        read.map_or(Cow::Borrowed(actual), Cow::Owned)
    }

    fn equals(self, expected: &Value, actual: &Value) -> Option<Miss> {
        let actual = &*self.read_like(expected, actual);
        if type_name(expected) == type_name(actual) {
            return unless(same(expected, actual), || preview(expected), actual);
        }
        Some(Miss { message: format!("expected {}, found {}", typed(expected), typed(actual)), applies: true })
    }

    fn is_of(self, types: &[Type], actual: &Value) -> Option<Miss> {
        let fits = |Type(name): &Type| match *name {
            "integer" => self.read_like(&0.into(), actual).as_f64().is_some_and(|number| number.fract() == 0.0),
            "number" => self.read_like(&0.into(), actual).is_number(),
            "boolean" => self.read_like(&true.into(), actual).is_boolean(),
            name => name == type_name(actual),
        };
        (!types.iter().any(fits)).then(|| {
            let names = types.iter().map(|Type(name)| *name).collect::<Vec<_>>().join(" or ");
            Miss { message: format!("expected the type {names}, found {}", typed(actual)), applies: true }
        })
    }

    fn compare(self, comparison: Comparison, bound: &Value, actual: &Value) -> Option<Miss> {
        let (words, holds): (_, fn(Ordering) -> bool) = match comparison {
            Comparison::Above => ("above", Ordering::is_gt),
            Comparison::AtLeast => ("at least", Ordering::is_ge),
            Comparison::Below => ("below", Ordering::is_lt),
            Comparison::AtMost => ("at most", Ordering::is_le),
        };
        // A bound that was captured from a header, or given with `--var`, is text too.
        let bound = Self::of_text(self.scope).read_like(&0.into(), bound);
        let actual = &*self.read_like(&bound, actual);
        match order(actual, &bound) {
            Some(ordering) => unless(holds(ordering), || format!("{words} {}", preview(&bound)), actual),
            None => unfit(&format!("a value that can be ordered against {}", typed(&bound)), actual),
        }
    }

    fn contains(self, part: &Value, actual: &Value) -> Option<Miss> {
        let held = match (actual, part) {
            (Value::String(text), Value::String(part)) => text.contains(part),
            (Value::String(text), Value::Number(_) | Value::Bool(_)) if self.is_text => {
                text.contains(&part.to_string())
            }
            (Value::Array(items), _) => items.iter().any(|item| has_members(item, part)),
            (Value::Object(_), Value::Object(_)) => has_members(actual, part),
            _ => return unfit(&format!("something that can contain {}", typed(part)), actual),
        };
        unless(held, || format!("it to contain {}", preview(part)), actual)
    }
}

fn is_empty_list(value: &Value) -> bool {
    value.as_array().is_some_and(Vec::is_empty)
}

/// The sorted names of an object.
pub(super) fn names(value: &Value) -> Option<Value> {
    let mut names: Vec<&str> = value.as_object()?.keys().map(String::as_str).collect();
    names.sort_unstable();
    Some(names.into())
}

/// Equality, but an object may have more members than `part`: additions are free.
fn has_members(whole: &Value, part: &Value) -> bool {
    match (whole, part) {
        (Value::Object(whole), Value::Object(part)) => {
            part.iter().all(|(name, part)| whole.get(name).is_some_and(|whole| has_members(whole, part)))
        }
        _ => same(whole, part),
    }
}

/// Names those of `items` that `others` does not hold.
fn stray(items: &[Value], others: &[Value], words: &str) -> Option<Miss> {
    let strays: Vec<Value> =
        items.iter().filter(|item| !others.iter().any(|other| same(item, other))).cloned().collect();
    (!strays.is_empty()).then(|| Miss { message: format!("{words} {}", preview(&strays.into())), applies: true })
}
