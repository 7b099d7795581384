//! Turns a tree into typed values, collecting every mistake on the way.
//!
//! serde would stop at the first mistake and knows nothing of vars, so each type implements [`Load`], which also
//! gives its JSON Schema for editors.

mod editor;
mod loader;
mod record;
mod values;

pub(super) use editor::{Definitions, Shape, document};
pub(crate) use loader::Binding;
pub(super) use loader::{KeyUse, Loader};
pub(super) use record::{Record, Section, keywords, load_section, record, refined, section};
pub(crate) use values::{AtLeast, Named, Statuses};

use serde_json::Value;

use crate::input::Node;

pub(super) trait Load: Sized {
    /// Whether `"{{name}}"` may stand for a var's whole list or mapping.
    const THROUGH_VARS: bool = true;

    /// `None` once a mistake is recorded. Call it through [`Loader::read`].
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self>;

    fn schema(definitions: &mut Definitions) -> Value;
}
