//! What went over the wire, and pure parsers for the fields that keepword reads.

mod exchange;

pub(crate) use exchange::{Exchange, Received, Sent, is_json_media_type};
