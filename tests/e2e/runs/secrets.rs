//! Secrets reach no output, and the curl line still runs.

use std::process::Command;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;

use super::{one, suite};
use crate::api::{Api, Reply, Request};

#[test]
fn no_secret_is_in_any_output_however_the_server_echoes_it() {
    // Each secret has the core `hush` and a number, which no encoding but base64 changes.
    let api = Api::new(|request| {
        let all = format!(
            "{} {:?} {} hush6/+captured hush7-at-a-path hush8-minted",
            request.target,
            request.headers,
            request.text()
        );
        let body = json!({"plain": all, "percent": utf8_percent_encode(&all, NON_ALPHANUMERIC).to_string(), "nested": json!(all).to_string(),
            "base64": BASE64_STANDARD.encode(&all), "captured": "hush6/+captured", "api_key": "hush7-at-a-path", "token": "hush8-minted"});
        Reply::ok(body)
            .header("Set-Cookie", "id=hush9cookie; Path=/")
            .header("X-Echo", request.header("authorization").unwrap_or("none"))
    });
    let contract = r#"
secrets: [$..api_key]
identities:
  a: {bearer: "{{env.A}}"}
  b: {basic: {user: bob, password: "{{env.B}}"}}
  c: {query: {key: "hush3 &/=literal"}, headers: {X-Key: "Key {{env.UNSET:-hush4default}}"}}
  d: {login: {post: /login, json: {password: "{{env.D}}"}, capture: {token: $.token}}, bearer: "{{token}}", cookies: true}"#;
    let scenarios = r#"
- name: echo
  each: {a: {who: a}, b: {who: b}, c: {who: c}, d: {who: d}}
  steps:
  - {get: /, as: "{{who}}", capture: {kept: {path: $.captured, secret: true}}}
  - {post: "/{{kept}}", as: "{{who}}", json: {k: "{{kept}}"}, expect: {json: {$.plain: 1, $.base64: 1, $.percent: 1}}}
- name: written
  steps: [{get: /, headers: {Authorization: "Bearer hush0-in-the-source"}, expect: {status: 404}}]"#;
    let sandbox = suite(contract, scenarios).env("A", "hush1+a/b=").env("B", "hush2\"é'").env("D", "hush5 login");
    let outcome = sandbox
        .against(&api, &["--verbose", "--html", "r.html", "--junit", "r.xml", "--markdown", "r.md"])
        .exits(1)
        .says("$A");
    let in_base64 = |core: String| {
        (0..3).map(move |shift| {
            BASE64_STANDARD.encode(format!("{}{core}", "x".repeat(shift)))[[0, 2, 3][shift]..][..6].to_owned()
        })
    };
    for output in
        ["report.json", "r.html", "r.xml", "r.md"].map(|name| sandbox.read(name)).into_iter().chain([outcome.output()])
    {
        for trace in (0..10).flat_map(|number| in_base64(format!("hush{number}"))).chain(["hush".to_owned()]) {
            assert!(
                !output.contains(&trace),
                "{trace} is in {}",
                output.lines().find(|line| line.contains(&trace)).unwrap()
            );
        }
    }
}

#[test]
fn a_secret_that_a_cut_would_halve_is_masked_too() {
    let token = "hush".repeat(200);
    let api =
        Api::new(|request| Reply::ok(json!({"padding": "x".repeat(16_000), "echo": request.header("authorization")})));
    let sandbox =
        one("identities: {a: {bearer: '{{env.A}}'}}", "- {get: /, expect: {json: {$.echo: 1}}}").env("A", &token);
    let outcome = sandbox.against(&api, &[]).exits(1);
    assert!(!outcome.output().contains("hush") && !sandbox.read("report.json").contains("hush"));
}

#[test]
fn a_key_in_the_query_stays_out_of_a_connection_error() {
    let api = Api::new(|_| Reply::raw(|_| Ok(())));
    let outcome = one("identities: {a: {query: {key: hush-key}}}", "- get: /").against(&api, &[]).exits(3);
    assert!(!outcome.output().contains("hush"));
}

#[test]
#[ignore = "needs curl"]
fn the_curl_line_runs_as_printed_and_sends_the_same_bytes() {
    let api = Api::new(|_| Reply::status(400));
    let contract = "identities:\n  a: {bearer: '{{env.A}}'}\n  b: {basic: {user: \"o'b\", password: '{{env.B}}'}}\n  c: {query: {key: '{{env.B}}'}}";
    let env = [("A", "token-value"), ("B", "p@ss \"wö'rd\\&$x")];
    for request in [
        r#"post: "/it's?a[0]={b}", json: {text: "it's a \\ \"test\" $HOME `id` !x é\u202e"}, headers: {X-Odd: "a'b $c", X-Empty: ""}"#,
        r#"put: /, as: b, body: "@line one\r\n\0\e[31m%s\n""#,
        r#"post: /, as: c, form: {password: "{{env.B}}"}"#,
        r#"patch: /, json: {password: "{{env.B}}", token: "{{env.A}}x"}"#,
        r#"post: /, multipart: {a: "{{env.A}}"}"#,
        "head: /",
        "get: /, json: [1]",
    ] {
        let outcome = one(contract, &format!("- {{{request}}}"))
            .env(env[0].0, env[0].1)
            .env(env[1].0, env[1].1)
            .against(&api, &[])
            .exits(1);
        let line = outcome.findings()[0]["curl"].as_str().unwrap().to_owned();
        assert!(!line.contains("token-value") && !line.contains("p@ss") && !line.contains("***"), "{line}");
        outcome.says(&line);
        let essence = |sent: Request| {
            let headers =
                ["authorization", "content-type", "x-odd", "x-empty"].map(|name| sent.header(name).map(str::to_owned));
            let decoded = |bytes: &[u8]| percent_encoding::percent_decode(bytes).collect::<Vec<u8>>();
            (decoded(sent.line().as_bytes()), headers, decoded(&sent.body))
        };
        let (ours, sent_before) = (essence(api.requests().pop().unwrap()), api.requests().len());
        let ran = Command::new("sh")
            .args(["-c", &line])
            .env_clear()
            .env("PATH", std::env::var("PATH").unwrap())
            .envs(env)
            .output()
            .unwrap();
        assert!(ran.status.success() && api.requests().len() == sent_before + 1, "{line}\n{ran:?}");
        assert_eq!(essence(api.requests().pop().unwrap()), ours, "{line}");
    }
}

#[test]
fn a_var_that_is_a_password_or_a_part_of_a_credential_is_not_listed() {
    let contract = "vars: {a: x, b: x, c: x, plain: x}\nidentities:\n  \
        person: {login: {post: /login, json: {password: '{{a}}'}}, bearer: '{{env.UNSET:-left}}.{{b}}'}";
    let steps = "- {get: /, expect: {status: 201}}\n- {get: '/{{plain}}', headers: {X-Api-Key: '{{c}}'}}";
    let vars = ["--var=a=hush-one", "--var=b=hush-two", "--var=c=hush-three", "--var=plain=shown"];
    let outcome = one(contract, steps).against(&Api::new(|_| Reply::status(200)), &vars).exits(1);
    assert_eq!(outcome.report["vars"], json!({"a": "***", "b": "***", "c": "***", "plain": "shown"}));
    assert!(!outcome.output().contains("hush"), "{}", outcome.output());
}

#[test]
fn verbose_output_hides_a_capture_that_later_serves_as_a_credential() {
    let api = Api::new(|_| Reply::ok(json!({"token": "hush-minted"})));
    let steps = "- {get: /, capture: {token: $.token}}\n- {get: /, headers: {Authorization: 'Bearer {{token}}'}}";
    let outcome = one("", steps).against(&api, &["--verbose"]).exits(0).says("***");
    assert!(!outcome.output().contains("hush"), "{}", outcome.output());
}

#[test]
fn a_plainly_wrong_credential_is_neither_masked_nor_leaked() {
    let api = Api::new(|_| Reply::json(401, json!({"code": "invalid_token"})).header("WWW-Authenticate", "Bearer"));
    let step = "- {get: /, headers: {Authorization: Bearer invalid}, expect: {error: denied}}";
    one("errors: {code: $.code}", step).against(&api, &[]).finds(&["expect.error"]).says("got invalid_token");
}

#[test]
fn a_login_that_breaks_its_expectation_shows_no_token_that_it_was_given() {
    let api = Api::new(|_| Reply::ok(json!({"state": "locked", "session": {"refresh": "hush-minted-token"}})));
    let login = "{post: /login, expect: {json: {$: {type: array}}}}";
    let contract = format!("identities:\n  person: {{login: {login}, cookies: true}}");
    let outcome = one(&contract, "- get: /").against(&api, &[]).exits(3).says("locked");
    assert!(!outcome.output().contains("hush"), "{}", outcome.output());
}

#[test]
fn a_mistake_in_the_suite_quotes_no_value_from_the_environment() {
    let api = Api::new(|_| Reply::status(200));
    let steps = [
        "{get: /, as: '{{env.TOKEN}}'}",
        "{get: /, capture: {kept: '{{env.TOKEN}}'}}",
        "{get: /, expect: {json: {'{{env.TOKEN}}': 1}}}",
        "{get: /, expect: {json: {$.a: {type: '{{env.TOKEN}}'}}}}",
        "{get: /, expect: {json: {$.a: {matches: '({{env.TOKEN}}'}}}}",
        "{get: /, expect: {schema: '{{env.TOKEN}}'}}",
        "{get: /, as: '{{through}}'}",
    ];
    for step in steps {
        let sandbox = one("vars: {through: '{{env.TOKEN}}'}", &format!("- {step}")).env("TOKEN", "hush+a/b=9");
        let outcome = sandbox.against(&api, &[]).exits(2);
        assert!(!outcome.output().contains("hush"), "{step}: {}", outcome.output());
    }
    let switch = one("", "- {get: /, as: '{{env.SWITCH}}'}").env("SWITCH", "true");
    switch.against(&api, &[]).exits(2).says("`true`");
}
