//! The APIs that the server can be.

mod craft_agents;
mod macha;
mod qazero;
mod reach;
mod resource;
mod sync_state;
mod v1;
mod village;

use crate::Error;
use crate::api::site::Profile;

pub(crate) const ALL: &[&Profile] =
    &[&v1::PROFILE, &macha::PROFILE, &reach::PROFILE, &craft_agents::PROFILE, &village::PROFILE, &qazero::PROFILE];

pub(crate) fn named(name: &str) -> Result<&'static Profile, Error> {
    let found = ALL.iter().copied().find(|profile| profile.name == name);
    found.ok_or_else(|| Error::unknown("profile of the reference server", name, crate::profiles()))
}
