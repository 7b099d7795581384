//! Sends a request and returns the exchange, within limits of time and size. It knows no rules.

mod body;
mod client;
mod options;
mod pacer;

pub(crate) use client::{Client, Failure};
pub(crate) use options::{Options, seconds};
pub(crate) use pacer::Pacer;
