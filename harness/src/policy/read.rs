//! A policy's YAML, laid over the policy that it extends.

use jiff::Span;

use super::{BUILT_IN, Change, Policy, RemovalTime, Ruling};
use crate::input::{Entry, Kind, Mistake, Node, Source, did_you_mean};
use crate::report::Level;

const KEYS: [&str; 9] =
    ["format", "name", "extends", "notice", "removal", "tiers", "error_codes", "only_grow", "changes"];
const TIERS: [&str; 4] = ["stable", "beta", "experimental", "planned"];
const LEVELS: [(&str, Level); 3] = [("error", Level::Error), ("warn", Level::Warn), ("info", Level::Info)];
const REMOVAL_TIMES: [(&str, RemovalTime); 3] =
    [("next-major", RemovalTime::NextMajor), ("after-notice", RemovalTime::AfterNotice), ("never", RemovalTime::Never)];

pub(super) fn policy(source: &Source, node: &Node) -> Result<Policy, Vec<Mistake>> {
    let reader = Reader(source);
    match &node.kind {
        Kind::Text(_) => reader.builtin(node).map_err(|mistake| vec![mistake]),
        Kind::Map(_) => {
            let base = node.get("extends").map_or_else(|| Ok(Policy::default()), |name| reader.builtin(name));
            let mut base = base.map_err(|mistake| vec![mistake])?;
            base.name = if base.name == "default" { "custom".to_owned() } else { format!("{} (changed)", base.name) };
            over(base, source, node)
        }
        _ => Err(vec![reader.expected("a policy's name or a mapping", node)]),
    }
}

pub(super) fn over(mut policy: Policy, source: &Source, node: &Node) -> Result<Policy, Vec<Mistake>> {
    let reader = Reader(source);
    let mistakes: Vec<_> = node.entries().iter().filter_map(|entry| reader.set(&mut policy, entry).err()).collect();
    if mistakes.is_empty() { Ok(policy) } else { Err(mistakes) }
}

struct Reader<'a>(&'a Source);

impl Reader<'_> {
    fn set(&self, policy: &mut Policy, entry: &Entry) -> Result<(), Mistake> {
        let node = &entry.value;
        match entry.key.as_str() {
            "format" if node.to_value() == 1 => {}
            "format" => return Err(self.0.mistake(node.offset, "this keepword reads policies of `format: 1` only")),
            "extends" => {}
            "name" => policy.name = self.text(node)?.to_owned(),
            "notice" => self.notice(policy, node)?,
            "removal" => self.removal(policy, node)?,
            "tiers" => self.tiers(policy, node)?,
            "error_codes" => policy.error_codes = self.names(node)?,
            "only_grow" => policy.only_grow = self.names(node)?,
            "changes" => self.mapping(node)?.iter().try_for_each(|entry| self.change(policy, entry))?,
            _ => return Err(self.unknown(entry, &KEYS)),
        }
        Ok(())
    }

    fn notice(&self, policy: &mut Policy, node: &Node) -> Result<(), Mistake> {
        let notice = &mut policy.notice;
        let [period, releases, clause] = self.section(node, ["period", "minor_releases", "clause"])?;
        if let Some(period) = period {
            notice.period = self.period(period)?;
        }
        if let Some(releases) = releases {
            let count = releases.to_value().as_u64();
            notice.minor_releases = count.ok_or_else(|| self.expected("a whole number", releases))?;
        }
        notice.clause = match (clause, &notice.period) {
            (Some(clause), _) => self.text(clause)?.to_owned(),
            (None, Some((_, words))) => format!("A deprecation is announced at least {words} ahead."),
            (None, None) => "No period of notice is promised.".to_owned(),
        };
        Ok(())
    }

    fn period(&self, node: &Node) -> Result<Option<(Span, String)>, Mistake> {
        let words = node.as_str().unwrap_or_default();
        // `6m` is six minutes, which nobody means.
        let in_days = |span: &Span| {
            span.is_positive() && [span.get_hours().into(), span.get_minutes(), span.get_seconds()] == [0; 3]
        };
        match words.parse::<Span>() {
            _ if words == "none" => Ok(None),
            Ok(span) if span.is_zero() => Ok(None),
            Ok(span) if in_days(&span) => Ok(Some((span, words.to_owned()))),
            _ => Err(self.0.mistake(node.offset, "expected a period such as `6 months` or `90 days`, or `none`")),
        }
    }

    fn removal(&self, policy: &mut Policy, node: &Node) -> Result<(), Mistake> {
        let removal = &mut policy.removal;
        let [when, outlives_sunset, clause] = self.section(node, ["when", "outlives_sunset", "clause"])?;
        if let Some(when) = when {
            removal.when = self.word(when, &REMOVAL_TIMES)?;
            removal.outlives_sunset &= removal.when != RemovalTime::AfterNotice;
            removal.clause = String::from(match removal.when {
                RemovalTime::NextMajor => "Removal waits for a new major version.",
                RemovalTime::AfterNotice => "Removal waits for the end of the notice.",
                RemovalTime::Never => "Nothing is ever removed.",
            });
        }
        if let Some(flag) = outlives_sunset {
            removal.outlives_sunset = flag.to_value().as_bool().ok_or_else(|| self.expected("true or false", flag))?;
        }
        if let Some(clause) = clause {
            removal.clause = self.text(clause)?.to_owned();
        }
        Ok(())
    }

    fn tiers(&self, policy: &mut Policy, node: &Node) -> Result<(), Mistake> {
        for entry in self.mapping(node)? {
            let tier = TIERS.iter().position(|tier| *tier == entry.key).ok_or_else(|| self.unknown(entry, &TIERS))?;
            policy.ceilings[tier] = self.word(&entry.value, &LEVELS)?;
        }
        Ok(())
    }

    fn change(&self, policy: &mut Policy, entry: &Entry) -> Result<(), Mistake> {
        let ids: Vec<_> = Change::ALL.iter().map(|change| change.id()).collect();
        let change = Change::from_id(&entry.key).ok_or_else(|| self.unknown(entry, &ids))?;
        let [level, clause] = self.section(&entry.value, ["level", "clause"])?;
        let inherited = policy.rulings.remove(&change);
        let level = match level {
            Some(level) if level.as_str() == Some("off") => return Ok(()),
            Some(level) => self.word(level, &LEVELS)?,
            None => inherited.as_ref().map_or(Level::Error, |ruling| ruling.level),
        };
        let clause = match (clause, inherited) {
            (Some(clause), _) => self.text(clause)?.to_owned(),
            (None, Some(ruling)) if ruling.level == level => ruling.clause,
            (None, _) if level == Level::Error => format!("It is a break when {}.", change.summary()),
            (None, _) => format!("It is no break when {}.", change.summary()),
        };
        policy.rulings.insert(change, Ruling { level, clause });
        Ok(())
    }

    /// The values of a mapping's keys. Anything but a mapping is short for the first key.
    fn section<'n, const N: usize>(&self, node: &'n Node, keys: [&str; N]) -> Result<[Option<&'n Node>; N], Mistake> {
        if let Some(entry) = node.entries().iter().find(|entry| !keys.contains(&entry.key.as_str())) {
            return Err(self.unknown(entry, &keys));
        }
        let is_short = !matches!(node.kind, Kind::Map(_));
        Ok(keys.map(|key| if is_short && key == keys[0] { Some(node) } else { node.get(key) }))
    }

    fn builtin(&self, node: &Node) -> Result<Policy, Mistake> {
        let name = self.text(node)?;
        Policy::builtin(name).ok_or_else(|| {
            let hint = did_you_mean(name, BUILT_IN.map(|(name, _)| name));
            self.0.mistake(node.offset, format!("there is no built-in policy `{name}`{hint}"))
        })
    }

    fn word<T: Copy>(&self, node: &Node, words: &[(&str, T)]) -> Result<T, Mistake> {
        let given = self.text(node)?;
        words.iter().find(|(word, _)| *word == given).map(|(_, meaning)| *meaning).ok_or_else(|| {
            let hint = did_you_mean(given, words.iter().map(|(word, _)| *word));
            self.0.mistake(node.offset, format!("unknown value `{given}`{hint}"))
        })
    }

    fn names(&self, node: &Node) -> Result<Vec<String>, Mistake> {
        let Kind::List(items) = &node.kind else { return Err(self.expected("a list of member names", node)) };
        items.iter().map(|item| self.text(item).map(str::to_owned)).collect()
    }

    fn mapping<'n>(&self, node: &'n Node) -> Result<&'n [Entry], Mistake> {
        if let Kind::Map(entries) = &node.kind { Ok(entries) } else { Err(self.expected("a mapping", node)) }
    }

    fn text<'n>(&self, node: &'n Node) -> Result<&'n str, Mistake> {
        node.as_str().ok_or_else(|| self.expected("text", node))
    }

    fn expected(&self, wanted: &str, node: &Node) -> Mistake {
        self.0.mistake(node.offset, format!("expected {wanted}, found {}", node.describe()))
    }

    fn unknown(&self, entry: &Entry, valid: &[&str]) -> Mistake {
        let hint = did_you_mean(&entry.key, valid.iter().copied());
        self.0.mistake(entry.offset, format!("unknown key `{}`{hint}", entry.key))
    }
}
