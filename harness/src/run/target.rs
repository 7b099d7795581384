//! Where a run sends: to a base URL, or to a reference server that lives as long as the run.

use url::Url;

use super::options::{Target, base_url};
use crate::input::Mistake;
use crate::suite::Suite;

pub(super) struct Destination {
    pub url: Url,
    /// Serves until it is dropped.
    _mock: Option<Box<dyn Send + Sync>>,
}

impl Target {
    pub fn is_given(&self) -> bool {
        self.mock || self.base_url.is_some()
    }

    pub(super) fn open(&self, suite: &Suite) -> Result<Destination, Mistake> {
        match (&self.base_url, self.mock) {
            (Some(_), true) => Err(Mistake::new("give either a base URL or --mock, not both")),
            (None, true) => self.start_mock(suite.built_in.unwrap_or("v1")),
            _ if !self.fault.is_empty() || self.additive => Err(Mistake::new("--fault and --additive need --mock")),
            (Some(url), false) => Ok(Destination { url: base_url(url)?, _mock: None }),
            (None, false) => Err(Mistake::new(
                "there is nothing to run against: give --base-url URL (or KEEPWORD_BASE_URL), or --mock",
            )),
        }
    }

    #[cfg(feature = "mock")]
    fn start_mock(&self, profile: &str) -> Result<Destination, Mistake> {
        let builder = keepword_mock::Server::builder().profile(profile).additive(self.additive);
        let server = self.fault.iter().fold(builder, keepword_mock::Builder::fault).start();
        let server = server.map_err(|error| Mistake::new(error.to_string()))?;
        Ok(Destination { url: base_url(server.url())?, _mock: Some(Box::new(server)) })
    }

    #[cfg(not(feature = "mock"))]
    fn start_mock(&self, _profile: &str) -> Result<Destination, Mistake> {
        Err(Mistake::new("KEEPWORD_MOCK needs keepword's `mock` feature"))
    }
}
