//! Puts an identity's credentials on a request, and learns which values are secret.

use std::sync::Mutex;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use cookie_store::CookieStore;
use http::header::{AUTHORIZATION, COOKIE, SET_COOKIE};
use http::{HeaderMap, HeaderName, HeaderValue};
use serde_json::Value;
use tokio::sync::OnceCell;

use super::draft::{header_value, pairs, set_headers};
use super::stop::Stake;
use super::{Caller, Halt, Session, locked, oauth};
use crate::rules::envelope::is_accepted;
use crate::rules::expect;
use crate::secrets::{Secrets, Variable, WRONG_CREDENTIAL, split_scheme};
use crate::suite::{Bindings, Credentials, Headers, Identity, Json, Login, Scope, Suite, Text, as_text};
use crate::wire::percent::{append_query, name_of};
use crate::wire::{Exchange, Received, Sent, json};

/// A shorter cookie is a preference, and masking it would garble other text.
const LEAST_SECRET_COOKIE: usize = 6;
const LEAST_TOKEN: usize = 12;

/// What an identity has acquired during the run.
#[derive(Default)]
pub(super) struct Keys {
    login: OnceCell<Result<Bindings, Halt>>,
    pub token: oauth::Slot,
    jar: Mutex<CookieStore>,
}

/// Every secret that can be known before anything is sent.
pub(crate) fn learn_written_secrets(suite: &Suite, secrets: &Secrets) {
    for Identity { name, credentials, .. } in suite.identities() {
        let of_login = credentials.login.iter().flat_map(|login| &login.secrets);
        let of_login = of_login.filter_map(|(variable, value)| Some((variable.as_str(), value.as_deref()?)));
        for (variable, value) in credentials.secret_texts().into_iter().flat_map(Text::environment).chain(of_login) {
            secrets.add_credential(value, Variable::of_environment(variable, value));
        }
        let values = credentials.headers.iter().map(|(_, values)| &values.0);
        let values = values.chain(credentials.query.iter().map(|(_, values)| &values.0));
        let texts = credentials.secret_texts().into_iter().filter(|text| text.environment().next().is_none());
        for written in values.flat_map(literals).chain(texts.filter_map(Text::fixed)) {
            secrets.add_credential(&written, Variable::called(&format!("{name} secret")));
        }
    }
    learn_from_headers(&suite.contract.headers, secrets);
    learn_overridden_secrets(suite, secrets);
}

/// Reports and certificates list the overridden vars, among which may be a password or a part of a credential.
fn learn_overridden_secrets(suite: &Suite, secrets: &Secrets) {
    if suite.overridden.is_empty() {
        return;
    }
    let credentials = || suite.identities().iter().map(|identity| &identity.credentials);
    let logins = credentials().flat_map(|credentials| &credentials.login);
    let texts = (credentials().flat_map(Credentials::secret_texts))
        .chain(logins.flat_map(|login| login.step.request.carried_texts()))
        .chain(suite.credential_header_texts());
    for piece in texts.flat_map(Text::vars) {
        if let Some((name, _)) = suite.overridden.iter().find(|(_, value)| *value == piece) {
            secrets.add_credential(piece, Variable::called(name));
        }
    }
}

fn literals(json: &Json) -> Vec<String> {
    match json {
        Json::Fixed(Value::Null) | Json::Text(_) | Json::Map(_) => Vec::new(),
        Json::Fixed(value) => vec![as_text(value).into_owned()],
        Json::List(items) => items.iter().flat_map(literals).collect(),
    }
}

pub(super) fn learn_from_headers(headers: &Headers, secrets: &Secrets) {
    for (variable, value) in headers.credential_texts().flat_map(Text::environment) {
        secrets.add_credential(value, Variable::of_environment(variable, value));
    }
}

pub(super) fn basic(user: &str, password: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}")))
}

/// `keepword-invalid`, after the scheme that `real` has.
pub(super) fn wrong_like(name: &HeaderName, real: &HeaderValue) -> String {
    let real = String::from_utf8_lossy(real.as_bytes());
    let cookie = |pair: &str| format!("{}={WRONG_CREDENTIAL}", pair.split('=').next().unwrap_or_default().trim());
    match split_scheme(&real) {
        _ if name == COOKIE => real.split(';').map(cookie).collect::<Vec<_>>().join("; "),
        Some((scheme, _)) if scheme.eq_ignore_ascii_case("basic") => basic(WRONG_CREDENTIAL, WRONG_CREDENTIAL),
        Some((scheme, _)) => format!("{scheme} {WRONG_CREDENTIAL}"),
        None => WRONG_CREDENTIAL.to_owned(),
    }
}

/// An identity's credentials, filled in.
#[derive(Default, PartialEq)]
pub(super) struct Presented {
    headers: HeaderMap,
    query: Vec<(String, String)>,
}

impl Presented {
    fn set(&mut self, name: HeaderName, value: &str) -> Result<(), Halt> {
        self.headers.insert(&name, header_value(&name, value)?);
        Ok(())
    }

    fn spoiled(self) -> Result<Self, Halt> {
        let query = self.query.into_iter().map(|(name, _)| (name, WRONG_CREDENTIAL.to_owned())).collect();
        let mut spoiled = Self { headers: HeaderMap::new(), query };
        for (name, value) in &self.headers {
            spoiled.set(name.clone(), &wrong_like(name, value))?;
        }
        Ok(spoiled)
    }

    /// What the request sets itself stays.
    pub fn put_on(&self, sent: &mut Sent) {
        for name in self.headers.keys() {
            if !sent.headers.contains_key(name) {
                sent.headers.extend(self.headers.get_all(name).iter().map(|value| (name.clone(), value.clone())));
            }
        }
        let taken: Vec<String> = sent.url.query().iter().flat_map(|query| query.split('&')).map(name_of).collect();
        let missing = self.query.iter().filter(|(name, _)| !taken.contains(name));
        missing.for_each(|(name, value)| append_query(&mut sent.url, name, value));
    }

    pub fn is_empty(&self) -> bool {
        self.headers.is_empty() && self.query.is_empty()
    }
}

impl Session {
    /// The credentials of a caller for a URL on the API's origin.
    pub(super) async fn present(&self, caller: Caller, url: &url::Url, stake: Stake) -> Result<Presented, Halt> {
        let (Caller::Identity(index) | Caller::Impostor(index)) = caller else { return Ok(Presented::default()) };
        let (Identity { name, credentials, .. }, keys) = (&self.suite.identities()[index], &self.keyring[index]);
        let no_bindings = Bindings::new();
        let bindings = match &credentials.login {
            Some(login) => {
                let logged_in = keys.login.get_or_init(|| Box::pin(self.log_in(index, login))).await;
                logged_in.as_ref().map_err(Clone::clone)?
            }
            None => &no_bindings,
        };
        let (scope, mut presented) = (Scope::new(bindings), Presented::default());
        presented.query = pairs(&credentials.query, &scope)?;
        if let Some(value) = self.authorization(name, credentials, keys, &scope, stake).await? {
            presented.set(AUTHORIZATION, &value)?;
        }
        set_headers(&mut presented.headers, &credentials.headers, &scope)?;
        if credentials.cookies {
            let jar = locked(&keys.jar);
            let cookies: Vec<String> =
                jar.get_request_values(url).map(|(name, value)| format!("{name}={value}")).collect();
            if !cookies.is_empty() {
                presented.set(COOKIE, &cookies.join("; "))?;
            }
        }
        if caller == Caller::Impostor(index) { presented.spoiled() } else { Ok(presented) }
    }

    async fn authorization(
        &self,
        identity: &str,
        credentials: &Credentials,
        keys: &Keys,
        scope: &Scope<'_>,
        stake: Stake,
    ) -> Result<Option<String>, Halt> {
        Ok(Some(if let Some(token) = &credentials.bearer {
            format!("Bearer {}", scope.text(token)?)
        } else if let Some(pair) = &credentials.basic {
            let value = basic(&scope.text(&pair.user)?, &scope.text(&pair.password)?);
            self.secrets.add(value.trim_start_matches("Basic "), || Variable::called(&format!("{identity} basic")));
            value
        } else if let Some(grant) = &credentials.oauth2 {
            format!("Bearer {}", Box::pin(self.token(identity, grant, &keys.token, scope, stake)).await?)
        } else {
            return Ok(None);
        }))
    }

    async fn log_in(&self, index: usize, login: &Login) -> Result<Bindings, Halt> {
        let failed = |cause: &str| {
            Halt::NoVerdict(format!("the login of `{}` failed: {cause}", self.suite.identities()[index].name))
        };
        let (bindings, dialect) = (Bindings::new(), &self.suite.contract.dialect.0);
        let scope = Scope::new(&bindings);
        let mut draft = self.draft(&login.step.request, &scope)?;
        (draft.caller, draft.logs_in) = (Caller::Unnamed, Some(index));
        let answer = self.fetch_unseen(&draft, dialect).await.map_err(|halt| match halt {
            Halt::NoVerdict(cause) => failed(&cause),
            other => other,
        })?;
        let outcome = expect::judge(&login.step, dialect, &answer.response, &scope)?;
        outcome.captured.iter().for_each(|(capture, value)| self.secrets.add_json(value, &capture.name));
        match outcome.first_broken() {
            Some(cause) => {
                if is_accepted(dialect, &answer.response) {
                    self.hide_what_may_be_a_token(&answer.response);
                }
                Err(failed(cause))
            }
            None => Ok(outcome.captured.into_iter().map(|(capture, value)| (capture.name.clone(), value)).collect()),
        }
    }

    /// A broken expectation quotes the answer, where a token may lie that no capture has named.
    fn hide_what_may_be_a_token(&self, answer: &Received) {
        let (text, nodes) = (answer.text(), answer.json().map(json::nodes).unwrap_or_default());
        let texts = nodes.iter().filter_map(|(_, node)| node.as_str()).chain(nodes.is_empty().then(|| text.trim()));
        for word in texts.filter(|word| word.len() >= LEAST_TOKEN && !word.contains(char::is_whitespace)) {
            self.secrets.add(word, || Variable::called("login answer"));
        }
    }

    /// Whether two callers present the same credentials, whatever their names.
    pub async fn are_same_caller(&self, first: Caller, second: Caller) -> Result<bool, Halt> {
        let url = &self.settings.base_url;
        Ok(first == second
            || self.present(first, url, Stake::Read).await? == self.present(second, url, Stake::Read).await?)
    }

    /// Whether a caller has any credential to leave out or get wrong.
    pub async fn presents_any(&self, caller: Caller, url: &url::Url) -> Result<bool, Halt> {
        Ok(!self.present(caller, url, Stake::Read).await?.is_empty())
    }

    /// Keeps an answer's cookies for the identity that asks for that, and learns the answer's secrets.
    pub(super) fn learn_from(&self, exchange: &Exchange, identity: Option<usize>) {
        let jar = identity.filter(|&index| self.suite.identities()[index].credentials.cookies);
        for line in exchange.response.headers.get_all(SET_COOKIE) {
            let line = String::from_utf8_lossy(line.as_bytes());
            if let Some((name, value)) = line.split(';').next().and_then(|pair| pair.split_once('='))
                && value.len() >= LEAST_SECRET_COOKIE
            {
                self.secrets.add(value.trim_matches('"'), || Variable::called(&format!("cookie {name}")));
            }
            if let Some(index) = jar {
                let _ = locked(&self.keyring[index].jar).parse(&line, &exchange.request.url);
            }
        }
        let paths = &self.suite.contract.secrets;
        if !paths.is_empty() {
            let sent = exchange.request.body.as_ref().and_then(|body| serde_json::from_slice::<Value>(body).ok());
            for (path, body) in paths
                .iter()
                .flat_map(|path| exchange.response.json().into_iter().chain(&sent).map(move |body| (path, body)))
            {
                let written = path.to_string();
                let name = written.rsplit(|c: char| !c.is_alphanumeric() && c != '_').find(|part| !part.is_empty());
                path.all(body).into_iter().for_each(|value| self.secrets.add_json(value, name.unwrap_or("secret")));
            }
        }
    }

    /// The secrets among a request's headers and query.
    pub(super) fn credentials_of(&self, sent: &Sent) -> Vec<String> {
        let headers = sent.headers.values().map(|value| String::from_utf8_lossy(value.as_bytes()));
        let mut carried: Vec<String> =
            headers.chain(sent.url.query_pairs().map(|(_, value)| value)).map(Into::into).collect();
        let basic = carried.iter().filter_map(|value| crate::secrets::decode_basic(value.strip_prefix("Basic ")?));
        carried.extend(basic.map(|(_, password)| password).collect::<Vec<_>>());
        let secrets = self.secrets.all().into_iter().map(|(secret, _)| secret);
        secrets.filter(|secret| carried.iter().any(|value| value.contains(secret))).collect()
    }
}
