//! Gets a draft to the API and its answer back: credentials, pacing, redirects. It judges nothing.

use std::sync::Arc;

use http::Method;
use http::header::{CONTENT_LENGTH, CONTENT_TYPE, HOST};

use super::patience::Patience;
use super::stop::Stake;
use super::{Answer, Caller, Draft, Halt, Seen, Session, locked};
use crate::http::Client;
use crate::rules::rate_limit::is_throttled;
use crate::secrets::is_credential_header;
use crate::suite::Dialect;
use crate::wire::{Exchange, Sent};

const REDIRECT_LIMIT: usize = 10;

/// A request that got no answer.
pub(super) struct Lost {
    pub halt: Halt,
    pub may_have_arrived: bool,
}

impl From<Halt> for Lost {
    fn from(halt: Halt) -> Self {
        Self { halt, may_have_arrived: false }
    }
}

impl Session {
    /// `racer` is a connection of its own, on which the request is not paced.
    pub(super) async fn deliver(&self, draft: &Draft<'_>, racer: Option<&Client>) -> Result<Exchange, Lost> {
        if self.settings.read_only && draft.writes() {
            return Err(Halt::Skip(format!("--read-only: it would send {draft}")).into());
        }
        let mut exchange = self.send_as_caller(draft, draft.to_sent(), racer).await?;
        if let Caller::Identity(index) = draft.caller
            && self.suite.identities()[index].credentials.oauth2.is_some()
            && !draft.headers.contains_key(http::header::AUTHORIZATION)
            && !draft.expects(401)
            && self.keyring[index].token.has_lapsed(&exchange).await
        {
            // A 401 was not executed, so sending it again with a new token repeats nothing.
            exchange = self.send_as_caller(draft, draft.to_sent(), racer).await?;
        }
        if draft.request.follow { Box::pin(self.follow(draft, exchange)).await } else { Ok(exchange) }
    }

    async fn send_as_caller(
        &self,
        draft: &Draft<'_>,
        mut sent: Sent,
        racer: Option<&Client>,
    ) -> Result<Exchange, Lost> {
        let is_own = self.is_own_origin(&sent.url);
        if is_own {
            self.present(draft.caller, &sent.url, draft.stake()).await?.put_on(&mut sent);
        }
        let exchange = self.transmit(sent, draft.stake(), racer).await?;
        let identity = if let Caller::Identity(index) = draft.caller { Some(index) } else { draft.logs_in };
        self.learn_from(&exchange, identity.filter(|_| is_own));
        self.note_health(&exchange.response);
        Ok(exchange)
    }

    pub(super) async fn transmit(&self, sent: Sent, stake: Stake, racer: Option<&Client>) -> Result<Exchange, Lost> {
        let client = match racer {
            Some(racer) => racer,
            None => {
                self.wait_for_turn(1, stake).await?;
                self.client_for(&sent)?
            }
        };
        let is_sent = stake == Stake::Cleanup || !self.stop.is_asked();
        match self.stop.unless_asked(stake, client.send(sent)).await {
            Ok(Ok(exchange)) => Ok(exchange),
            Ok(Err(failure)) => {
                Err(Lost { halt: Halt::NoVerdict(failure.message), may_have_arrived: failure.may_have_arrived })
            }
            Err(halt) => Err(Lost { halt, may_have_arrived: is_sent }),
        }
    }

    pub(super) async fn wait_for_turn(&self, requests: u32, stake: Stake) -> Result<(), Halt> {
        let Some(pacer) = &self.pacer else { return Ok(()) };
        self.stop.unless_asked(if stake == Stake::Cleanup { stake } else { Stake::Read }, pacer.turn(requests)).await
    }

    fn client_for(&self, sent: &Sent) -> Result<&Client, Halt> {
        if sent.url.scheme() != "https" || self.settings.base_url.scheme() == "https" {
            return Ok(&self.client);
        }
        let client = self.tls_client.get_or_init(|| Client::new(&self.settings.network, &sent.url));
        client.as_ref().map_err(|mistake| Halt::NoVerdict(mistake.to_string()))
    }

    /// Clients that share no connection.
    pub(super) fn racers(&self, count: usize) -> &[Client] {
        self.racers.get_or_init(|| (0..count).map(|_| self.client.sibling()).collect())
    }

    async fn follow(&self, draft: &Draft<'_>, mut exchange: Exchange) -> Result<Exchange, Lost> {
        let mut sent = draft.to_sent();
        for _ in 0..=REDIRECT_LIMIT {
            let status = exchange.response.status;
            let location = exchange.response.header("location").filter(|_| matches!(status, 301..=303 | 307 | 308));
            let Some(location) = location else { return Ok(exchange) };
            let url = sent.url.join(&location).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
            sent.url = url.ok_or_else(|| {
                Halt::NoVerdict(format!("{draft} redirects to {location:?}, which cannot be followed"))
            })?;
            if (status == 303 && sent.method != Method::HEAD) || (status <= 302 && sent.method == Method::POST) {
                (sent.method, sent.body) = (Method::GET, None);
                [CONTENT_TYPE, CONTENT_LENGTH].iter().for_each(|name| drop(sent.headers.remove(name)));
            }
            let hop =
                if self.is_own_origin(&sent.url) { sent.clone() } else { self.without_secrets(draft, sent.clone())? };
            exchange = self.send_as_caller(draft, hop, None).await?;
        }
        Err(Halt::NoVerdict(format!("{draft} redirects more than {REDIRECT_LIMIT} times")).into())
    }

    /// What may go to another origin.
    fn without_secrets(&self, draft: &Draft<'_>, mut sent: Sent) -> Result<Sent, Halt> {
        let is_secret = |bytes: &[u8]| self.secrets.are_in(&String::from_utf8_lossy(bytes));
        if sent.body.as_deref().is_some_and(is_secret) {
            return Err(Halt::NoVerdict(format!(
                "{draft} redirects to another origin, where its body's secret must not go"
            )));
        }
        let is_withheld =
            |name, value: &http::HeaderValue| name == HOST || is_credential_header(name) || is_secret(value.as_bytes());
        let kept = sent.headers.iter().filter(|(name, value)| !is_withheld(*name, value));
        sent.headers = kept.map(|(name, value)| (name.clone(), value.clone())).collect();
        // A server that keeps the query in its redirect would hand a key on.
        let secret_names: Vec<String> = sent
            .url
            .query_pairs()
            .filter(|(_, value)| is_secret(value.as_bytes()))
            .map(|(name, _)| name.into())
            .collect();
        secret_names.iter().for_each(|name| crate::wire::percent::remove_query(&mut sent.url, name));
        Ok(sent)
    }

    /// Sends until the answer is no throttle. Nobody sees the exchange: a login's is all secrets.
    pub(super) async fn fetch_unseen(&self, draft: &Draft<'_>, dialect: &Dialect) -> Result<Exchange, Halt> {
        let mut patience = Patience::default();
        loop {
            let exchange = self.deliver(draft, None).await.map_err(|lost| lost.halt)?;
            if !is_throttled(dialect, &exchange.response) {
                return Ok(exchange);
            }
            patience.wait(self, dialect, &exchange, draft.stake()).await?;
        }
    }

    /// Sends a read once in a run, however many ask for it. No rule judges it, so that no scenario is blamed by chance.
    pub async fn fetch(&self, draft: &Draft<'_>, dialect: &Dialect) -> Result<Answer, Halt> {
        let key = format!("{:?} {:?} {}", draft.caller, draft.to_sent(), draft.request.follow);
        let cell = locked(&self.fetched).entry(key).or_default().clone();
        let fetch = || async {
            let exchange = Arc::new(self.fetch_unseen(draft, dialect).await?);
            let operation = self.operation(&exchange.request.method, &exchange.request.url);
            self.observe(
                &Seen { scenario: None, at: draft.request.at, dialect, draft, exchange: &exchange },
                operation,
            );
            Ok(exchange)
        };
        cell.get_or_init(fetch).await.clone()
    }
}
