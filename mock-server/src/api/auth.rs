//! Who is calling, and whether a route is open to them.

use super::problem::{Kind, Problem};
use super::route::Route;
use super::site::Site;
use crate::faults::Bug;
use crate::message::Request;

pub(crate) struct Account {
    /// The whole value of `Authorization`.
    pub credentials: &'static str,
    pub tenant: &'static str,
    pub scopes: &'static [&'static str],
}

pub(crate) const HOME_TENANT: &str = "home";
pub(crate) const OTHER_TENANT: &str = "other";

/// Stands in for the caller of a public route.
const GUEST: Account = Account { credentials: "", tenant: HOME_TENANT, scopes: &[] };

#[derive(Clone, Copy)]
pub(super) enum Caller {
    Nobody,
    Stranger,
    Known(&'static Account),
}

impl Caller {
    pub fn account(self) -> &'static Account {
        match self {
            Self::Known(account) => account,
            Self::Nobody | Self::Stranger => &GUEST,
        }
    }
}

pub(super) fn identify(site: &Site, request: &Request) -> Caller {
    let Some(given) = request.header("authorization") else { return Caller::Nobody };
    let holds = |account: &&Account| match (account.credentials.split_once(' '), given.split_once(' ')) {
        (Some(known), Some(given)) => known.0.eq_ignore_ascii_case(given.0) && known.1 == given.1,
        _ => false,
    };
    site.profile.accounts.iter().find(holds).map_or(Caller::Stranger, Caller::Known)
}

pub(super) fn admit(site: &Site, route: &Route, caller: Caller) -> Result<&'static Account, Problem> {
    let Some(scope) = route.scope else { return Ok(caller.account()) };
    let on_alias = |bug| route.is_alias() && site.has(bug);
    match caller {
        Caller::Known(account) if opens(site, route, account) => Ok(account),
        Caller::Known(account) if site.has_on(route, Bug::ScopeUnchecked) || on_alias(Bug::AliasSkipsScope) => {
            Ok(account)
        }
        Caller::Known(account) => {
            let holder = if site.has(Bug::TokenEchoed) { account.credentials } else { "This token" };
            Err(Problem::new(Kind::Forbidden, format!("{holder} lacks the scope {scope}.")))
        }
        _ if on_alias(Bug::AliasSkipsAuth) => Ok(&GUEST),
        Caller::Nobody if site.has_on(route, Bug::TokenOptional) => Ok(&GUEST),
        Caller::Stranger if site.has_on(route, Bug::TokenUnchecked) => Ok(&GUEST),
        Caller::Nobody => Err(challenge(site, Problem::new(Kind::NoCredentials, "This route needs credentials."))),
        Caller::Stranger => {
            Err(challenge(site, Problem::new(Kind::WrongCredentials, "The credentials are not valid.")))
        }
    }
}

fn opens(site: &Site, route: &Route, account: &Account) -> bool {
    let names = if site.has(Bug::LegacyScopeDropped) { 1 } else { 2 };
    route.scopes().take(names).any(|scope| account.scopes.contains(&scope))
}

fn challenge(site: &Site, problem: Problem) -> Problem {
    match site.profile.challenge {
        Some(challenge) if !site.has(Bug::ChallengeMissing) => problem.with("WWW-Authenticate", challenge),
        _ => problem,
    }
}
