//! The APIs that the server can be.

use crate::Error;
use crate::api::Profile;

pub(crate) const ALL: &[&Profile] = &[&Profile { name: "v1" }];

pub(crate) fn named(name: &str) -> Result<&'static Profile, Error> {
    let found = ALL.iter().copied().find(|profile| profile.name == name);
    found.ok_or_else(|| Error::unknown("profile of the reference server", name, crate::profiles()))
}
