//! A function from request and state to response.

use crate::message::{Request, Response};
use crate::quirks::Quirks;

pub(crate) struct Profile {
    pub name: &'static str,
}

pub(crate) struct Api;

impl Api {
    pub fn new(_: &Profile, _: Quirks) -> Self {
        Self
    }

    pub fn answer(&mut self, _: &Request) -> Response {
        Response::empty(404)
    }
}
