//! Chooses what to serve, and starts it.

use std::net::{Ipv4Addr, TcpListener};

use crate::api::Api;
use crate::host::Host;
use crate::quirks::Quirks;
use crate::{Error, profiles};

/// A reference server on loopback. It serves on threads of its own until it is dropped.
#[derive(Debug)]
pub struct Server {
    url: String,
    _host: Host,
}

impl Server {
    /// A correct server of the `v1` profile on a free port, until told otherwise.
    pub fn builder() -> Builder {
        Builder { profile: "v1".to_owned(), faults: Vec::new(), changes: Vec::new(), additive: false, port: 0 }
    }

    /// Its base URL, such as `http://127.0.0.1:4010`.
    pub fn url(&self) -> &str {
        &self.url
    }
}

/// The settings of a [`Server`]. Names are checked by [`start`](Self::start).
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    profile: String,
    faults: Vec<String>,
    changes: Vec<String>,
    additive: bool,
    port: u16,
}

impl Builder {
    /// Serves one of [`profiles`](crate::profiles()).
    pub fn profile(mut self, name: impl Into<String>) -> Self {
        self.profile = name.into();
        self
    }

    /// Adds one of the profile's [`faults`](crate::faults()).
    pub fn fault(mut self, name: impl Into<String>) -> Self {
        self.faults.push(name.into());
        self
    }

    /// Makes one of the harmless [`changes`](crate::changes).
    pub fn change(mut self, name: impl Into<String>) -> Self {
        self.changes.push(name.into());
        self
    }

    /// Makes every harmless change at once.
    pub fn additive(mut self, additive: bool) -> Self {
        self.additive = additive;
        self
    }

    /// Listens on this port; 0 takes a free one.
    pub fn port(mut self, port: u16) -> Self {
        self.port = port;
        self
    }

    /// Returns once the server answers. It may be called inside or outside an async runtime.
    pub fn start(mut self) -> Result<Server, Error> {
        if self.additive {
            self.changes.extend(crate::changes().map(str::to_owned));
        }
        let profile = profiles::named(&self.profile)?;
        let api = Api::new(profile, Quirks::named(profile.name, &self.faults, &self.changes)?);
        let listen = || {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, self.port))?;
            Ok(Server { url: format!("http://{}", listener.local_addr()?), _host: Host::start(listener, api)? })
        };
        listen().map_err(|cause| Error::cannot_listen(self.port, &cause))
    }
}
