use std::time::Duration;

use serde_json::json;

use super::{one, run, suite};
use crate::api::{Api, Reply};

#[test]
fn each_kind_of_credential_goes_where_it_belongs() {
    let api = Api::new(|_| Reply::status(200));
    let contract = "identities:\n  a: {bearer: token-a}\n  b: {basic: {user: bob, password: pässword}}\n  c: {headers: {X-Key: key-c}, query: {key: 'k+1'}}";
    run(&api, contract, "- get: /\n- {get: /, as: b}\n- {get: /, as: c}\n- {get: /, as: anonymous}").exits(0);
    let sent = api.requests();
    let carried: Vec<_> =
        sent.iter().map(|sent| (sent.header("authorization").or(sent.header("x-key")), sent.target.as_str())).collect();
    assert_eq!(
        carried,
        [
            (Some("Bearer token-a"), "/"),
            (Some("Basic Ym9iOnDDpHNzd29yZA=="), "/"),
            (Some("key-c"), "/?key=k%2B1"),
            (None, "/")
        ]
    );
}

#[test]
fn a_login_is_sent_once_and_its_cookie_stays_with_its_identity() {
    let api =
        Api::new(|_| Reply::ok(json!({"token": "minted-token"})).header("Set-Cookie", "session=cookie-value; Path=/"));
    let contract = "identities:\n  person: {login: {post: /login, capture: {token: $.token}}, bearer: '{{token}}', cookies: true}\n  plain: {bearer: plain-token}";
    let steps =
        "[{get: /person}, {get: /anonymous, as: anonymous}, {get: /plain, as: plain}, {get: /plain, as: plain}]";
    suite(contract, &format!("- {{name: x, steps: {steps}}}\n- {{name: y, steps: {steps}}}"))
        .against(&api, &[])
        .exits(0);
    assert_eq!(api.lines().iter().filter(|line| *line == "POST /login").count(), 1);
    for sent in api.requests() {
        assert_eq!(sent.header("cookie"), (sent.path() == "/person").then_some("session=cookie-value"), "{sent:?}");
        assert_eq!(sent.header("authorization") == Some("Bearer minted-token"), sent.path() == "/person");
    }
}

#[test]
fn a_failed_login_is_no_verdict_and_is_not_tried_again() {
    let api = Api::new(|_| Reply::status(401));
    let contract = "identities: {person: {login: {post: /login, capture: {token: $.token}}, bearer: '{{token}}'}}";
    run(&api, contract, "- get: /\neach: {a: {}, b: {}}")
        .exits(3)
        .finds(&[])
        .says("the login of `person` failed: expected 2xx, got 401");
    assert_eq!(api.lines(), ["POST /login"]);
}

#[test]
fn a_redirect_is_followed_only_when_asked_and_takes_no_credentials_elsewhere() {
    let elsewhere = Api::new(|_| Reply::status(200));
    let away = format!("{}/there?key=query-key&keep=1", elsewhere.url);
    let api = Api::new(move |request| match request.path() {
        "/start" => Reply::status(303).header("Location", "near"),
        "/loop" => Reply::status(307).header("Location", "/loop"),
        _ => Reply::status(302).header("Location", &away),
    });
    let contract = "identities: {a: {bearer: secret-token, headers: {X-Own: own-secret}, query: {key: query-key}}}";
    run(
        &api,
        contract,
        "- {get: /start, expect: {status: 303}}\n- {post: /start, json: {}, follow: true, headers: {Cookie: c=1}}",
    )
    .exits(0);
    let (near, there) = (&api.requests()[2], &elsewhere.requests()[0]);
    assert_eq!(
        (near.line().as_str(), near.header("authorization")),
        ("GET /near?key=query-key", Some("Bearer secret-token"))
    );
    assert_eq!(
        (there.target.as_str(), ["authorization", "x-own", "cookie"].map(|name| there.header(name))),
        ("/there?keep=1", [None; 3])
    );
    run(&api, "", "- {get: /loop, follow: true}").exits(3).says("redirects more than 10 times");
}

const OAUTH: &str = "identities: {service: {oauth2: {token_url: '{{env.TOKEN_URL}}', client_id: ci, client_secret: 'client secret', scope: [a, b]}}}";

fn provider(expires_in: f64, takes_basic: bool) -> Api {
    Api::with(0, move |minted, request| {
        let is_known = if takes_basic {
            request.header("authorization").is_some()
        } else {
            request.text().contains("client_secret=client%20secret")
        };
        *minted += usize::from(is_known);
        let token = json!({"access_token": format!("minted-{minted}"), "expires_in": expires_in});
        if is_known { Reply::ok(token) } else { Reply::json(401, json!({"error": "invalid_client"})) }
    })
}

#[test]
fn one_oauth_token_serves_all_scenarios() {
    for takes_basic in [true, false] {
        let (api, provider) = (Api::new(|_| Reply::status(200)), provider(3600.0, takes_basic));
        one(OAUTH, "- get: /\neach: {a: {}, b: {}, c: {}}").env("TOKEN_URL", &provider.url).against(&api, &[]).exits(0);
        assert!(api.requests().iter().all(|sent| sent.header("authorization") == Some("Bearer minted-1")));
        assert_eq!(provider.requests().len(), if takes_basic { 1 } else { 2 });
        assert_eq!(provider.requests()[0].text(), "grant_type=client_credentials&scope=a%20b");
    }
}

#[test]
fn an_oauth_token_is_refreshed_before_it_expires() {
    let provider = provider(0.1, true);
    let slow = Api::new(|_| {
        std::thread::sleep(Duration::from_millis(100));
        Reply::status(200)
    });
    one(OAUTH, "- get: /\n- get: /").env("TOKEN_URL", &provider.url).against(&slow, &[]).exits(0);
    assert_eq!(slow.requests()[1].header("authorization"), Some("Bearer minted-2"));
}

#[test]
fn a_token_that_stops_working_is_replaced_and_one_that_never_worked_is_not() {
    let api = Api::with(0, |seen, request| {
        *seen += 1;
        Reply::status(if *seen == 1 || request.header("authorization") == Some("Bearer minted-2") { 200 } else { 401 })
    });
    let [first, second] = [(); 2].map(|()| provider(3600.0, true));
    one(OAUTH, "- get: /\n- get: /").env("TOKEN_URL", &first.url).against(&api, &[]).exits(0).finds(&[]);
    one(OAUTH, "- get: /").env("TOKEN_URL", &second.url).against(&api, &[]).exits(1);
    assert_eq!((first.requests().len(), second.requests().len()), (2, 1));
}

#[test]
fn a_refused_client_secret_is_no_verdict() {
    let (api, provider) =
        (Api::new(|_| Reply::status(200)), Api::new(|_| Reply::json(401, json!({"error": "invalid_client"}))));
    one(OAUTH, "- get: /\neach: {a: {}, b: {}, c: {}}")
        .env("TOKEN_URL", &provider.url)
        .against(&api, &[])
        .exits(3)
        .says("401 (invalid_client)");
    assert_eq!((api.requests().len(), provider.requests().len()), (0, 2));
}
