//! How to reach a server.

use std::path::PathBuf;
use std::time::Duration;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "cli", derive(clap::Args), group(id = "network"), command(next_help_heading = "Network"))]
pub(crate) struct Options {
    /// The time for one whole exchange, body included
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_TIMEOUT", value_name = "SECONDS"))]
    #[cfg_attr(feature = "cli", arg(default_value = "30", value_parser = seconds))]
    pub timeout: Duration,
    /// The largest response body, once decompressed
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_MAX_BODY", value_name = "MIB", default_value = "64"))]
    pub max_body: std::num::NonZeroU16,
    /// Also trust the certificates in this PEM file
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_CA_CERT", value_name = "FILE"))]
    pub ca_cert: Option<PathBuf>,
    /// A client certificate in PEM; it may hold its key
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_CLIENT_CERT", value_name = "FILE"))]
    pub client_cert: Option<PathBuf>,
    /// The client certificate's key, in PEM
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_CLIENT_KEY", value_name = "FILE"))]
    pub client_key: Option<PathBuf>,
    /// Send through this proxy, in place of HTTPS_PROXY and its kin; '' for none
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_PROXY", value_name = "URL", hide_env_values = true))]
    pub proxy: Option<String>,
    /// Accept any server certificate
    #[cfg_attr(feature = "cli", arg(long, env = "KEEPWORD_INSECURE"))]
    #[cfg_attr(feature = "cli", arg(value_parser = clap::builder::FalseyValueParser::new()))]
    pub insecure: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(30),
            max_body: const { std::num::NonZeroU16::new(64).unwrap() },
            ca_cert: None,
            client_cert: None,
            client_key: None,
            proxy: None,
            insecure: false,
        }
    }
}

/// A number of seconds above zero and within a day.
pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| "expected seconds, from 0.001 to 86400".to_owned())
}
