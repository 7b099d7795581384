//! Files that people write: decoded, parsed within limits, and located for messages.

mod mistake;
mod node;
mod reader;
mod source;
mod syntax;

pub(crate) use mistake::{Mistake, Place, Refusal, did_you_mean, is_near, unknown_key};
pub(crate) use node::{Entry, Kind, Node};
pub(crate) use source::{DOCUMENT_LIMIT, FILE_LIMIT, Source};
