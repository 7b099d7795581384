//! The client-credentials grant of OAuth 2: one token for all scenarios, refreshed on expiry.

use std::time::{Duration, Instant};

use http::header::{ACCEPT, AUTHORIZATION, CONTENT_TYPE};
use http::{HeaderValue, Method};
use tokio::sync::Mutex;

use super::credentials::basic;
use super::draft::{form, header_value};
use super::patience::Patience;
use super::stop::Stake;
use super::{Halt, Session};
use crate::secrets::Variable;
use crate::suite::{Dialect, OAuth, Scope, as_text};
use crate::wire::json::cut;
use crate::wire::percent::encode;
use crate::wire::{Exchange, Received, Sent};

/// How long before its end a token is replaced, at most.
const MARGIN: Duration = Duration::from_secs(30);

#[derive(Default)]
pub(super) struct Slot(Mutex<State>);

#[derive(Default)]
struct State {
    token: Option<Token>,
    /// A refused secret is not tried again by each scenario: that locks accounts.
    refusal: Option<Halt>,
    secret_in_body: bool,
}

struct Token {
    value: String,
    stale_at: Option<Instant>,
    has_worked: bool,
}

impl Slot {
    /// Learns how the API took the token. Says whether one that used to work is now refused.
    pub async fn has_lapsed(&self, exchange: &Exchange) -> bool {
        let mut state = self.0.lock().await;
        let sent =
            exchange.request.headers.get(AUTHORIZATION).and_then(|value| value.as_bytes().strip_prefix(b"Bearer "));
        let is_refused = exchange.response.status == 401;
        match state.token.as_mut().filter(|token| Some(token.value.as_bytes()) == sent) {
            Some(token) if !is_refused => token.has_worked = true,
            Some(token) if token.has_worked => return state.token.take().is_some(),
            Some(_) => {}
            // Another request has replaced it meanwhile.
            None => return is_refused,
        }
        false
    }
}

impl Session {
    pub(super) async fn token(
        &self,
        identity: &str,
        grant: &OAuth,
        slot: &Slot,
        scope: &Scope<'_>,
        stake: Stake,
    ) -> Result<String, Halt> {
        let mut state = slot.0.lock().await;
        if let Some(refusal) = &state.refusal {
            return Err(refusal.clone());
        }
        if let Some(token) = state.token.as_ref().filter(|token| token.stale_at.is_none_or(|at| Instant::now() < at)) {
            return Ok(token.value.clone());
        }
        let stake = if stake == Stake::Cleanup { stake } else { Stake::Read };
        let (mut asked_at, mut answer) = self.ask(grant, scope, state.secret_in_body, stake).await?;
        // Every provider must take the secret as HTTP Basic, and some take it only in the body.
        if matches!(answer.status, 400 | 401 | 403) && !state.secret_in_body {
            state.secret_in_body = true;
            (asked_at, answer) = self.ask(grant, scope, true, stake).await?;
        }
        let body = answer.json().unwrap_or_default();
        let Some(value) = body["access_token"].as_str().filter(|token| answer.is_success() && !token.is_empty()) else {
            let error = body["error"].as_str().map(|error| format!(" ({})", cut(error, 100))).unwrap_or_default();
            let halt =
                Halt::NoVerdict(format!("`{identity}` got no token: its token_url answered {}{error}", answer.status));
            state.refusal = (answer.status < 500).then(|| halt.clone());
            return Err(halt);
        };
        self.secrets.add(value, || Variable::called(&format!("{identity} token")));
        let lifetime =
            as_text(&body["expires_in"]).parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let stale_at = lifetime.and_then(|lifetime| asked_at.checked_add(lifetime - MARGIN.min(lifetime / 4)));
        state.token = Some(Token { value: value.to_owned(), stale_at, has_worked: false });
        Ok(value.to_owned())
    }

    async fn ask(
        &self,
        grant: &OAuth,
        scope: &Scope<'_>,
        secret_in_body: bool,
        stake: Stake,
    ) -> Result<(Instant, Received), Halt> {
        let url = self.settings.base_url.join(&scope.text(&grant.token_url)?);
        let mut sent =
            Sent::new(Method::POST, url.map_err(|error| Halt::NoVerdict(format!("`token_url` is no URL: {error}")))?);
        let (id, secret) = (scope.text(&grant.client_id)?, scope.text(&grant.client_secret)?);
        let scopes = grant.scope.iter().map(|name| scope.text(name)).collect::<Result<Vec<_>, _>>()?.join(" ");
        let audience = grant.audience.as_ref().map(|audience| scope.text(audience)).transpose()?.unwrap_or_default();
        let mut fields =
            vec![("grant_type", "client_credentials".to_owned()), ("scope", scopes), ("audience", audience)];
        if secret_in_body {
            fields.extend([("client_id", id), ("client_secret", secret)]);
        } else {
            sent.headers.insert(AUTHORIZATION, header_value(&AUTHORIZATION, &basic(&encode(&id), &encode(&secret)))?);
        }
        let fields =
            fields.into_iter().filter(|(_, value)| !value.is_empty()).map(|(name, value)| (name.to_owned(), value));
        sent.body = Some(form(&fields.collect::<Vec<_>>()).into());
        sent.headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/x-www-form-urlencoded"));
        sent.headers.insert(ACCEPT, HeaderValue::from_static("application/json"));

        let mut patience = Patience::default();
        loop {
            let asked_at = Instant::now();
            let exchange = self.transmit(sent.clone(), stake, None).await.map_err(|lost| lost.halt)?;
            if exchange.response.status != 429 {
                return Ok((asked_at, exchange.response));
            }
            patience.wait(self, &Dialect::default(), &exchange, stake).await?;
        }
    }
}
