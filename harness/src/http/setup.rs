//! From the network flags to a pool of connections: roots, a client certificate, a proxy.

use std::path::Path;

use reqwest::{Certificate, Identity, NoProxy, Proxy};

use super::Options;
use crate::input::{FILE_LIMIT, Mistake, Source};

#[derive(Clone)]
pub(super) struct Setup {
    pub options: Options,
    system_roots: bool,
    roots: Vec<Certificate>,
    identity: Option<Identity>,
    proxy: Option<Proxy>,
}

impl Setup {
    /// Without `https` the system's roots are not loaded, which saves tens of milliseconds.
    pub fn read(options: &Options, https: bool) -> Result<Self, Mistake> {
        Ok(Self {
            options: options.clone(),
            system_roots: https || options.proxy.as_ref().is_some_and(|proxy| proxy.starts_with("https:")),
            roots: options.ca_cert.as_deref().map(read_roots).transpose()?.unwrap_or_default(),
            identity: read_identity(options)?,
            proxy: options.proxy.as_deref().filter(|proxy| !proxy.is_empty()).map(proxy).transpose()?,
        })
    }

    pub fn pool(&self) -> reqwest::Result<reqwest::Client> {
        let build = |system_roots: bool| {
            let mut builder = reqwest::Client::builder()
                .redirect(reqwest::redirect::Policy::none())
                .retry(reqwest::retry::never())
                .tls_danger_accept_invalid_certs(self.options.insecure);
            let roots = self.roots.clone();
            builder = if system_roots { builder.tls_certs_merge(roots) } else { builder.tls_certs_only(roots) };
            if let Some(identity) = &self.identity {
                builder = builder.identity(identity.clone());
            }
            match (&self.proxy, &self.options.proxy) {
                (Some(proxy), _) => builder.proxy(proxy.clone()).build(),
                (None, Some(_)) => builder.no_proxy().build(),
                (None, None) => builder.build(),
            }
        };
        // A machine with no roots at all can still reach a server that `--ca-cert` vouches for.
        build(self.system_roots).or_else(|_| build(false))
    }
}

fn read_pem(path: &Path) -> Result<String, Mistake> {
    let name = path.display();
    let source = Source::decode(name.to_string(), Source::read_bytes(path, FILE_LIMIT)?);
    let text = source.map(|source| source.text).ok().filter(|text| text.contains("-----BEGIN "));
    text.ok_or_else(|| Mistake::new(format!("{name}: is not in PEM")))
}

fn read_roots(path: &Path) -> Result<Vec<Certificate>, Mistake> {
    let roots = Certificate::from_pem_bundle(read_pem(path)?.as_bytes()).ok().filter(|roots| !roots.is_empty());
    roots.ok_or_else(|| Mistake::new(format!("{}: holds no certificate", path.display())))
}

fn read_identity(options: &Options) -> Result<Option<Identity>, Mistake> {
    let Some(certificate) = &options.client_cert else {
        return options.client_key.as_ref().map_or(Ok(None), |_| Err(Mistake::new("--client-key needs --client-cert")));
    };
    let key = options.client_key.as_deref().map(read_pem).transpose()?.unwrap_or_default();
    Identity::from_pem(format!("{}\n{key}", read_pem(certificate)?).as_bytes()).map(Some).map_err(|_| {
        let name = certificate.display();
        Mistake::new(format!("{name}: a certificate and its unencrypted key are needed, here or in --client-key"))
    })
}

fn proxy(url: &str) -> Result<Proxy, Mistake> {
    let is_http = url.split_once("://").is_none_or(|(scheme, _)| matches!(scheme, "http" | "https"));
    let proxy = Proxy::all(url).ok().filter(|_| is_http);
    let proxy = proxy.ok_or_else(|| Mistake::new("--proxy: expected an http:// or https:// URL"))?;
    Ok(proxy.no_proxy(NoProxy::from_env()))
}
