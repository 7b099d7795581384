//! Who a request can be sent as.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::load::{Definitions, Load, Loader, Named, record};
use super::request::check_header_text;
use super::{Fields, Headers, Needs, Plain, Text, Who};
use crate::input::{Kind, Node};

#[derive(Clone)]
pub(crate) struct Identity {
    pub name: String,
    pub credentials: Credentials,
    pub needs: Needs,
}

record! {
    /// The credentials of one caller. They go only to the base URL's origin.
    pub(crate) struct Credentials {
        /// A plain step, sent once. Its `env.*` and its captures are secrets.
        login: Option<Login> = None,
        /// A token for `Authorization: Bearer`.
        bearer: Option<Text> = None,
        /// HTTP Basic.
        basic: Option<Basic> = None,
        /// OAuth 2 client credentials.
        oauth2: Option<OAuth> = None,
        /// Headers whose values are credentials.
        headers: Headers = Named::default(),
        /// Query parameters whose values are credentials.
        query: Fields = Named::default(),
        /// Keep the cookies that the API sets.
        cookies: bool = false,
    }
}

record! {
    /// HTTP Basic.
    pub(crate) struct Basic {
        /// The user's name. With no password, it is the secret.
        user: Text,
        /// The password.
        password: Text = Text::default(),
    }
}

record! {
    /// The client-credentials grant of OAuth 2. One token serves all scenarios, and is refreshed on expiry.
    pub(crate) struct OAuth {
        /// The token endpoint: a URL, or a path on the base URL's origin.
        token_url: Text,
        /// The client's id.
        client_id: Text,
        /// The client's secret, which goes only to `token_url`.
        client_secret: Text,
        /// The scopes to ask for.
        scope: Vec<Text> = Vec::new(),
        /// The audience to ask for, where the provider needs one.
        audience: Option<Text> = None,
    }
}

#[derive(Clone)]
pub(crate) struct Login {
    pub step: Plain,
    /// The name and value of each `env.*` that it uses.
    pub secrets: Vec<(String, Option<String>)>,
}

impl Load for Login {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let step = Plain::load(node, loader)?;
        if matches!(step.request.identity, Some(Who::Identity(_))) {
            return loader.refuse(step.request.at, "a login is sent as no identity; give it `headers` of its own");
        }
        // It is read first, so all that the identity needs so far is its own.
        Some(Self { step, secrets: loader.needs.environment.clone() })
    }

    fn schema(definitions: &mut Definitions) -> Value {
        Plain::schema(definitions)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Identities(pub Vec<Identity>);

impl Credentials {
    /// The texts that are secret, but for a login's.
    pub fn secret_texts(&self) -> Vec<&Text> {
        let has_password = |basic: &&Basic| basic.password.fixed().is_none_or(|password| !password.is_empty());
        let basic = self.basic.as_ref().map(|basic| if has_password(&basic) { &basic.password } else { &basic.user });
        let headers = self.headers.iter().flat_map(|(_, values)| values.0.texts());
        let query = self.query.iter().flat_map(|(_, values)| values.0.texts());
        let oauth = self.oauth2.as_ref().map(|oauth| &oauth.client_secret);
        self.bearer.iter().chain(basic).chain(oauth).chain(headers).chain(query).collect()
    }

    fn check(&self, offset: usize, loader: &mut Loader<'_>) {
        if [self.bearer.is_some(), self.basic.is_some(), self.oauth2.is_some()].iter().filter(|given| **given).count()
            > 1
        {
            loader.mistake(offset, "an identity has only one of `bearer`, `basic` and `oauth2`");
        }
        if let Some(bearer) = &self.bearer {
            check_header_text(bearer, offset, loader);
            if bearer.with_placeholder("").to_ascii_lowercase().starts_with("bearer ") {
                let doubled = loader.locate(offset, "`bearer` is the token alone, without `Bearer ` before it");
                loader.needs.unmet.push(doubled);
            }
        }
        // CI systems turn a secret that nobody stored into an empty variable.
        for text in self.secret_texts() {
            for (name, _) in text.environment().filter(|(_, value)| value.is_empty()) {
                let empty = loader.locate(offset, format!("the environment variable {name} is empty"));
                loader.needs.unmet.push(empty);
            }
        }
    }
}

impl Load for Identities {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let Kind::Map(entries) = &node.kind else { return loader.expected(node, "a mapping of names to credentials") };
        let outer = std::mem::take(&mut loader.needs);
        let identities = entries.iter().filter_map(|entry| {
            if entry.key == "anonymous" {
                loader.mistake(entry.offset, "`anonymous` is built in, and sends no credentials; choose another name");
            }
            let credentials: Option<Credentials> = loader.read(&entry.value);
            credentials.iter().for_each(|credentials| credentials.check(entry.offset, loader));
            loader.bound = HashMap::new();
            let needs = std::mem::take(&mut loader.needs);
            Some(Identity { name: entry.key.clone(), credentials: credentials?, needs })
        });
        let identities: Vec<Identity> = identities.collect();
        loader.needs = outer;
        (identities.len() == entries.len()).then_some(Self(identities))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"type": "object", "additionalProperties": definitions.of::<Credentials>()})
    }
}
