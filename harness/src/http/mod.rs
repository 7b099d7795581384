//! Sends a request and returns the exchange, within limits of time and size. It knows no rules.

mod body;
mod client;
mod direct;
mod failure;
mod options;
mod pacer;
mod setup;

pub(crate) use client::Client;
pub(crate) use failure::Failure;
pub(crate) use options::{Options, seconds};
pub(crate) use pacer::Pacer;
