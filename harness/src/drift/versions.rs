//! Which new operation continues each old one, and whether its major version has ended.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::openapi::{Document, Operation};

pub(super) struct Pair<'d> {
    pub old: Option<Operation<'d>>,
    pub new: Option<Operation<'d>>,
    pub is_webhook: bool,
    /// The old operation's major version and its successor, once the old is no longer served.
    pub retired: Option<(Major, Major)>,
    /// They share a path, but no base path.
    pub moved: bool,
}

impl Pair<'_> {
    /// Such as `GET /agents`, as the old document has it.
    pub fn label(&self) -> String {
        let Some(operation) = self.old.or(self.new) else { return String::new() };
        if self.is_webhook { format!("{} webhook {}", operation.method, operation.path) } else { operation.label() }
    }
}

/// `v2`, `v2beta1` or a date, ordered by age.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Major {
    Number { number: u64, is_final: bool, stage: String },
    Date(String),
}

impl Major {
    fn of_segment(segment: &str) -> Option<Self> {
        let rest = segment.strip_prefix(['v', 'V']);
        if let Some(date) = Self::date(rest.unwrap_or(segment)) {
            return Some(date);
        }
        let (number, rest) = leading_number(rest?)?;
        let stage = rest.trim_start_matches(|character: char| character.is_ascii_digit() || ".-_p".contains(character));
        let is_stage = ["alpha", "beta", "rc"].iter().any(|name| stage.starts_with(name));
        (stage.is_empty() || is_stage).then(|| Self::Number { number, is_final: stage.is_empty(), stage: stage.into() })
    }

    fn of_version(version: &str) -> Option<Self> {
        let version = version.trim().trim_start_matches(['v', 'V']);
        let number = || Some(Self::Number { number: leading_number(version)?.0, is_final: true, stage: String::new() });
        Self::date(version).or_else(number)
    }

    /// `2025-10-20` or `2025-10`, whatever follows.
    fn date(text: &str) -> Option<Self> {
        let fits = |pattern: &str| {
            let start = text.get(..pattern.len())?;
            let same = |(a, b): (u8, u8)| if b == b'0' { a.is_ascii_digit() } else { a == b };
            start.bytes().zip(pattern.bytes()).all(same).then(|| Self::Date(start.to_owned()))
        };
        fits("0000-00-00").or_else(|| fits("0000-00"))
    }

    fn succeeds(&self, older: &Self) -> bool {
        self > older || std::mem::discriminant(self) != std::mem::discriminant(older)
    }
}

impl std::fmt::Display for Major {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number { number, stage, .. } => write!(f, "v{number}{stage}"),
            Self::Date(date) => f.write_str(date),
        }
    }
}

fn leading_number(text: &str) -> Option<(u64, &str)> {
    let (digits, rest) = text.split_at(text.find(|character: char| !character.is_ascii_digit()).unwrap_or(text.len()));
    Some((digits.parse().ok()?, rest))
}

/// A path with its parameters' names left out.
pub(super) fn anonymous(path: &str) -> String {
    let mut parts = path.split('{');
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |path, part| path + "{}" + part.split_once('}').map_or(part, |(_, rest)| rest))
}

/// A path or URL without the first segment that is a version.
pub(super) fn unversioned(path: &str) -> String {
    let mut segments: Vec<_> = path.split('/').collect();
    if let Some(index) = segments.iter().position(|segment| Major::of_segment(segment).is_some()) {
        segments.remove(index);
    }
    segments.join("/")
}

/// An operation and the addresses that it is served at.
struct Served<'d> {
    operation: Operation<'d>,
    paths: Vec<String>,
    /// The major version in each address that has one.
    majors: Vec<Major>,
}

impl<'d> Served<'d> {
    fn all(document: &'d Document) -> Vec<Self> {
        let served = |operation: Operation<'d>| {
            let path = anonymous(operation.path);
            let paths: Vec<_> = operation.base_paths().into_iter().map(|base| base + &path).collect();
            let mut majors: Vec<_> =
                paths.iter().filter_map(|path| path.split('/').find_map(Major::of_segment)).collect();
            if majors.is_empty() {
                let first_label = |url: &str| Major::of_segment(url.split_once("://")?.1.split('.').next()?);
                majors.extend(operation.servers().iter().filter_map(|url| first_label(url)));
            }
            Self { operation, paths, majors }
        };
        document.operations().map(served).collect()
    }
}

/// The major versions of the new document.
struct Successors {
    in_paths: BTreeSet<Major>,
    /// The majors of `info.version` in the old and the new document.
    stated: [Option<Major>; 2],
    /// Some operation has no version in its address.
    has_unversioned: bool,
}

impl Successors {
    /// The major that has ended and the one after it. `major` is that of an old address.
    fn retirement(&self, major: Option<&Major>) -> Option<(Major, Major)> {
        let [old_stated, new_stated] = &self.stated;
        let by_statement = self.in_paths.is_empty() || major.is_none() && self.has_unversioned;
        let major = major.or(old_stated.as_ref())?;
        let next = if by_statement {
            // A stated version that has not moved is no new major, whatever the old paths held.
            new_stated.as_ref().filter(|next| old_stated != new_stated && next.succeeds(major))
        } else {
            self.in_paths.iter().find(|next| next.succeeds(major))
        };
        next.filter(|_| !self.in_paths.contains(major)).map(|next| (major.clone(), next.clone()))
    }
}

/// The new operations by method and some form of their path.
struct Index<'s, 'd>(HashMap<(&'static str, String), Vec<(usize, &'s Served<'d>)>>);

impl<'s, 'd> Index<'s, 'd> {
    fn new(all: &'s [Served<'d>], keys: impl Fn(&Served<'d>) -> Vec<String>) -> Self {
        let mut index: HashMap<_, Vec<_>> = HashMap::new();
        for (number, served) in all.iter().enumerate() {
            keys(served)
                .into_iter()
                .for_each(|key| index.entry((served.operation.method, key)).or_default().push((number, served)));
        }
        Self(index)
    }

    /// Among several, one whose path is spelled the same; else that of the oldest major.
    fn find(&self, old: &Served<'d>, keys: Vec<String>, is_free: impl Fn(usize, &Served<'d>) -> bool) -> Option<usize> {
        let found = keys.into_iter().filter_map(|key| self.0.get(&(old.operation.method, key))).flatten();
        let free = found.filter(|(number, new)| is_free(*number, new));
        free.min_by_key(|(_, new)| (new.operation.path != old.operation.path, new.majors.first()))
            .map(|(number, _)| *number)
    }
}

pub(super) fn pair_operations<'d>(old_document: &'d Document, new_document: &'d Document) -> Vec<Pair<'d>> {
    let (old, new) = (Served::all(old_document), Served::all(new_document));
    let successors = Successors {
        in_paths: new.iter().flat_map(|served| served.majors.clone()).collect(),
        stated: [old_document, new_document].map(|document| Major::of_version(&document.version()?)),
        has_unversioned: new.iter().any(|served| served.majors.is_empty()),
    };
    let whole = |served: &Served<'d>| served.paths.clone();
    let versionless = |served: &Served<'d>| served.paths.iter().map(|path| unversioned(path)).collect();
    let bare = |served: &Served<'d>| vec![anonymous(served.operation.path)];
    let (by_whole, by_versionless, by_bare) =
        (Index::new(&new, whole), Index::new(&new, versionless), Index::new(&new, bare));
    let exact: Vec<_> = old.iter().map(|old| by_whole.find(old, whole(old), |_, _| true)).collect();
    let mut taken: HashSet<_> = exact.iter().flatten().copied().collect();
    let mut pairs = Vec::new();
    for (old, exact) in old.iter().zip(exact) {
        let retired = successors.retirement(old.majors.first());
        let is_newer =
            |_, new: &Served<'d>| old.majors.first().zip(new.majors.first()).is_none_or(|(old, new)| new.succeeds(old));
        let same =
            exact.or_else(|| retired.as_ref().and_then(|_| by_versionless.find(old, versionless(old), is_newer)));
        let found = same.or_else(|| by_bare.find(old, bare(old), |number, _| !taken.contains(&number)));
        taken.extend(found);
        let new = found.map(|number| new[number].operation);
        pairs.push(Pair { old: Some(old.operation), new, is_webhook: false, retired, moved: same != found });
    }
    let added = new.iter().enumerate().filter(|(number, _)| !taken.contains(number));
    pairs.extend(added.map(|(_, new)| Pair {
        old: None,
        new: Some(new.operation),
        is_webhook: false,
        retired: None,
        moved: false,
    }));
    // A webhook has no address of ours, so it goes with the document's first operation.
    let retired = successors.retirement(old.iter().find_map(|served| served.majors.first()));
    pairs.extend(pair_webhooks(old_document, new_document, retired.as_ref()));
    pairs
}

fn pair_webhooks<'d>(old: &'d Document, new: &'d Document, retired: Option<&(Major, Major)>) -> Vec<Pair<'d>> {
    let mut new: indexmap::IndexMap<_, _> = new.webhooks().map(|hook| ((hook.method, hook.path), Some(hook))).collect();
    let pair = |old, new| Pair { old, new, is_webhook: true, retired: retired.cloned(), moved: false };
    let kept =
        old.webhooks().map(|hook| pair(Some(hook), new.get_mut(&(hook.method, hook.path)).and_then(Option::take)));
    let mut pairs: Vec<_> = kept.collect();
    pairs.extend(new.into_values().flatten().map(|hook| pair(None, Some(hook))));
    pairs
}
