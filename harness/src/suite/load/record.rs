//! Mappings with fixed keys. One declaration gives the struct, its loader and its editor schema.

use serde_json::Value;

use super::{Definitions, Load, Loader, Shape};
use crate::input::{Kind, Node, unknown_key};

pub(in crate::suite) trait Record: Sized {
    const NAME: &'static str;
    const ABOUT: &'static str;

    /// Whether any of its keys satisfies `wanted`.
    fn any_key(wanted: &mut impl FnMut(&'static str) -> bool) -> bool;

    fn keys() -> Vec<&'static str> {
        let mut keys = Vec::new();
        Self::any_key(&mut |key| {
            keys.push(key);
            false
        });
        keys
    }

    /// Reads its own keys from a mapping that may hold others.
    fn read(node: &Node, loader: &mut Loader<'_>) -> Option<Self>;

    fn describe(shape: &mut Shape<'_>);
}

/// Whether `node` is a mapping. Each key that `T` does not know is a mistake.
fn check_keys<T: Record>(node: &Node, loader: &mut Loader<'_>) -> Option<bool> {
    let Kind::Map(entries) = &node.kind else { return loader.expected(node, "a mapping") };
    let mut all_known = true;
    for entry in entries.iter().filter(|entry| !T::any_key(&mut |key| key == entry.key)) {
        if loader.has_given_up() {
            return None;
        }
        loader.mistake(entry.offset, unknown_key(&entry.key, &T::keys()));
        all_known = false;
    }
    Some(all_known)
}

impl<T: Record> Load for T {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let all_known = check_keys::<T>(node, loader)?;
        let before = loader.mistakes.len();
        let record = T::read(node, loader);
        if !all_known {
            // A key that is missing is most likely the misspelt one.
            let later = loader.mistakes.split_off(before);
            loader.mistakes.extend(later.into_iter().filter(|mistake| !mistake.message.contains(" is missing")));
        }
        record
    }

    fn schema(definitions: &mut Definitions) -> Value {
        definitions.named(T::NAME, |definitions| definitions.object::<T>(false))
    }
}

/// A part of the contract that scenarios and checks may override key by key.
pub(in crate::suite) trait Section: Record + Default {
    fn apply(&mut self, node: &Node, loader: &mut Loader<'_>);
}

pub(in crate::suite) fn load_section<T: Section>(base: Option<T>, node: &Node, loader: &mut Loader<'_>) -> Option<T> {
    check_keys::<T>(node, loader)?;
    let mut section = base.unwrap_or_default();
    section.apply(node, loader);
    Some(section)
}

/// A field with no default is required. The records after `with` are read from the same mapping, first.
macro_rules! record {
    (
        $(#[doc = $about:literal])+
        $visibility:vis struct $name:ident $(with ($($part:ident: $part_type:ty),+))? {
            $($(#[doc = $doc:literal])+ $field:ident $(as $key:literal)?: $type:ty $(= $default:expr)?,)*
        }
    ) => {
        $(#[doc = $about])+
        #[derive(Clone)]
        $visibility struct $name {
            $($(pub $part: $part_type,)+)?
            $($(#[doc = $doc])+ pub $field: $type,)*
        }

        impl $crate::suite::load::Record for $name {
            const NAME: &'static str = stringify!($name);
            const ABOUT: &'static str = concat!($($about),+);

            fn any_key(wanted: &mut impl FnMut(&'static str) -> bool) -> bool {
                $(wanted($crate::suite::load::record!(@key $field $($key)?)) ||)*
                $($(<$part_type as $crate::suite::load::Record>::any_key(wanted) ||)+)? false
            }

            fn read(node: &$crate::input::Node, loader: &mut $crate::suite::load::Loader<'_>) -> Option<Self> {
                $($(let $part = <$part_type as $crate::suite::load::Record>::read(node, loader);)+)?
                $(let $field = $crate::suite::load::record!(
                    @field node loader ($crate::suite::load::record!(@key $field $($key)?)) $($default)?
                );)*
                Some(Self { $($($part: $part?,)+)? $($field: $field?,)* })
            }

            fn describe(shape: &mut $crate::suite::load::Shape<'_>) {
                $($(<$part_type as $crate::suite::load::Record>::describe(shape);)+)?
                $(shape.key::<$type>(
                    $crate::suite::load::record!(@key $field $($key)?),
                    concat!($($doc),+),
                    stringify!($($default)?).is_empty(),
                );)*
            }
        }
    };
    (@key $field:ident) => { stringify!($field) };
    (@key $field:ident $key:literal) => { $key };
    (@field $node:ident $loader:ident ($key:expr)) => {
        match $node.get($key) {
            Some(value) => $loader.read(value),
            None => $loader.refuse($node.offset, format!("`{}` is missing", $key)),
        }
    };
    (@field $node:ident $loader:ident ($key:expr) $default:expr) => {
        Some(match $node.get($key).and_then(|value| $loader.read(value)) {
            Some(value) => value,
            None => $default,
        })
    };
}

/// A record in which every field has a default, which `null` brings back.
macro_rules! section {
    (
        $(#[doc = $about:tt])+
        $visibility:vis struct $name:ident {
            $($(#[doc = $doc:tt])+ $field:ident $(as $key:literal)?: $type:ty = $default:expr,)*
        }
    ) => {
        $crate::suite::load::record! {
            $(#[doc = $about])+
            $visibility struct $name { $($(#[doc = $doc])+ $field $(as $key)?: $type = $default,)* }
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl $crate::suite::load::Section for $name {
            fn apply(&mut self, node: &$crate::input::Node, loader: &mut $crate::suite::load::Loader<'_>) {
                $(if let Some(value) = node.get($crate::suite::load::record!(@key $field $($key)?)) {
                    let is_null = matches!(value.kind, $crate::input::Kind::Null);
                    self.$field = (!is_null).then(|| loader.read(value)).flatten().unwrap_or(Self::default().$field);
                })*
            }
        }
    };
}

/// Makes `$name` a record with the keys of `$keys`, by way of `$name::refine`.
macro_rules! refined {
    ($name:ident from $keys:ty) => {
        impl $crate::suite::load::Record for $name {
            const NAME: &'static str = stringify!($name);
            const ABOUT: &'static str = <$keys as $crate::suite::load::Record>::ABOUT;

            fn any_key(wanted: &mut impl FnMut(&'static str) -> bool) -> bool {
                <$keys as $crate::suite::load::Record>::any_key(wanted)
            }

            fn read(node: &$crate::input::Node, loader: &mut $crate::suite::load::Loader<'_>) -> Option<Self> {
                Self::refine(<$keys as $crate::suite::load::Record>::read(node, loader)?, node, loader)
            }

            fn describe(shape: &mut $crate::suite::load::Shape<'_>) {
                <$keys as $crate::suite::load::Record>::describe(shape);
            }
        }
    };
}

/// Loads a type from one of a few words.
macro_rules! keywords {
    ($type:ty { $($word:literal => $value:expr),+ $(,)? }) => {
        impl $crate::suite::load::Load for $type {
            fn load(node: &$crate::input::Node, loader: &mut $crate::suite::load::Loader<'_>) -> Option<Self> {
                let words = [$($word),+];
                match loader.word(node, &words)? {
                    $($word => Some($value),)+
                    _ => None,
                }
            }

            fn schema(_: &mut $crate::suite::load::Definitions) -> serde_json::Value {
                serde_json::json!({"enum": [$($word),+]})
            }
        }
    };
}

pub(in crate::suite) use {keywords, record, refined, section};
