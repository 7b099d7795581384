//! `keepword init` on APIs of many dialects: what it writes, and that a run of it is true.

use serde_json::{Value, json};
use wiremock::ResponseTemplate;

use super::dialects::{self, Api, CREDENTIAL, Call, reply};
use crate::support::{Outcome, Sandbox};

pub fn init(sandbox: &Sandbox, url: &str, args: &[&str]) -> Outcome {
    sandbox.keepword(&[&["init", "suite", "--base-url", url], args].concat())
}

pub fn contract(sandbox: &Sandbox) -> Value {
    serde_yaml::from_str(&sandbox.read("suite/contract.yaml")).unwrap()
}

pub fn authorization() -> String {
    format!("Authorization: {CREDENTIAL}")
}

/// Writes a suite, runs it unedited without a finding, and gives its contract.
fn learn(answer: fn(&Call) -> ResponseTemplate, mount: &str, args: &[&str]) -> Value {
    let api = Api::serve(answer);
    let url = format!("{}{mount}", api.url());
    let sandbox = Sandbox::new().env("KEEPWORD_AUTH", CREDENTIAL).env("KEEPWORD_X_GOOG_API_KEY", CREDENTIAL);
    let written = init(&sandbox, &url, args).exits(0).says(&format!("keepword run suite --base-url {url}"));
    assert!(api.requests().iter().all(|request| request.method.is_safe()));
    let files = std::fs::read_dir(sandbox.path("suite")).unwrap();
    let texts = files.filter_map(|file| std::fs::read_to_string(file.unwrap().path()).ok());
    assert!(texts.chain([written.output()]).all(|text| !text.contains("s3cr3t")));

    let run = sandbox.run(&["suite", "--base-url", &url]).exits(0).finds(&[]);
    assert!(run.report["rules"]["pagination.duplicate"]["checked"].as_u64() > Some(0), "{}", run.output());
    contract(&sandbox)
}

#[track_caller]
fn assert_holds(section: &Value, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&section[key], value, "`{key}` in {section:#}");
    }
}

#[test]
fn the_last_id_is_found_as_a_cursor_on_an_api_that_refuses_unknown_parameters() {
    let contract = learn(dialects::stripe, "", &["--path", "/v1/charges", "--header", &authorization()]);
    assert_holds(&contract, json!({"base_path": "/v1", "unknown_fields": "rejected", "rate_limit": null}));
    assert_eq!(contract["identities"], json!({"main": {"headers": {"Authorization": "{{env.KEEPWORD_AUTH}}"}}}));
    assert_holds(
        &contract["errors"],
        json!({"code": "$.error.type", "message": "$.error.message", "request_id_header": "Request-Id"}),
    );
    assert_holds(
        &contract["pagination"],
        json!({"next": "last-id", "cursor_param": "starting_after", "has_more": "$.has_more", "max_limit": 30}),
    );
}

#[test]
fn refusals_with_a_200_are_told_from_results() {
    let contract = learn(dialects::slack, "", &["--path", "api/users.list", "--header", &authorization()]);
    assert_holds(&contract["errors"], json!({"when": {"$.ok": false}, "code": "$.error", "message": null}));
    assert_holds(
        &contract["pagination"],
        json!({"items": "$.members", "next": {"cursor": "$.response_metadata.next_cursor"}}),
    );
}

#[test]
fn a_code_that_only_repeats_the_status_gives_way_to_a_real_one() {
    let contract =
        learn(dialects::google, "", &["--path", "/v1/shelves", "--header", &format!("X-Goog-Api-Key: {CREDENTIAL}")]);
    assert_holds(&contract["errors"], json!({"code": "$.error.status"}));
    assert_holds(&contract["errors"]["codes"], json!({"NOT_FOUND": 404, "UNAUTHENTICATED": 401}));
    assert_holds(
        &contract["pagination"],
        json!({"id": "$.name", "cursor_param": "pageToken", "limit_param": "pageSize", "total": "$.totalSize"}),
    );
}

#[test]
fn urls_are_followed_both_ways_from_a_redirect_or_an_index() {
    for args in [&["--path", "/notes"][..], &["--path", "/api/notes/"], &[]] {
        let contract = learn(dialects::django, "/api", args);
        assert_holds(&contract["errors"], json!({"message": "$.detail", "code": null}));
        assert_holds(
            &contract["pagination"],
            json!({"next": {"url": "$.next"}, "previous": {"url": "$.previous"}, "limit_param": "none"}),
        );
    }
}

#[test]
fn a_bare_array_is_paged_by_its_link_header() {
    let contract = learn(dialects::github, "", &["--path", "/issues"]);
    assert_holds(&contract["errors"], json!({"message": "$.message", "code": null}));
    assert_holds(&contract["pagination"], json!({"items": "$", "next": "link-header", "limit_param": "per_page"}));
    assert_eq!(contract["rate_limit"], json!({"style": "x-ratelimit", "reset": "epoch-seconds"}));
}

#[test]
fn the_list_is_the_array_that_obeys_the_page_size() {
    let contract = learn(dialects::json_api, "", &["--path", "/articles"]);
    assert_holds(&contract["errors"], json!({"content_type": "application/vnd.api+json", "code": "$.errors[0].code"}));
    assert_holds(
        &contract["pagination"],
        json!({"items": "$.data", "next": {"url": "$.links.next"}, "limit_param": "page[size]"}),
    );
    assert_eq!(contract["rate_limit"], json!({"style": "draft-7"}));
}

#[test]
fn problem_details_and_nested_connections_are_read() {
    let contract = learn(dialects::problems, "", &["--path", "/ships"]);
    assert_holds(
        &contract["errors"],
        json!({"content_type": "application/problem+json", "code": "$.type", "message": "$.title"}),
    );
    assert_holds(
        &contract["pagination"],
        json!({"id": "$.node.id", "cursor_param": "after", "has_more": "$.ships.pageInfo.hasNextPage"}),
    );
    assert_eq!(contract["rate_limit"], json!({"style": "draft-8"}));
}

#[test]
fn an_api_with_no_usual_name_is_as_ordinary_as_any() {
    let contract = learn(dialects::odd, "/mount", &["--path", "/stock", "--path", "/wares"]);
    assert_holds(
        &contract["errors"],
        json!({"code": "$.oops.what", "message": "$.oops.why", "request_id": "$.oops.ref", "request_id_header": "Ticket"}),
    );
    assert_holds(
        &contract["pagination"],
        json!({"items": "$.rows", "id": "$.no", "cursor_param": "onward", "limit_param": "gulp"}),
    );
    assert_holds(&contract["pagination"], json!({"has_more": "$.yet", "total": "$.all"}));
    assert_eq!(
        contract["rate_limit"],
        json!({"style": "x-ratelimit", "prefix": "Allowance-", "reset": "epoch-millis"})
    );
    assert_eq!(contract["deprecation"], json!({"header": "rfc9745"}));
}

#[test]
fn an_api_that_is_inconsistent_gets_the_promise_and_fails_its_first_run() {
    let api = Api::serve(|call| match call.path() {
        path if path.starts_with("/v1/charges") => dialects::stripe(call),
        _ => ResponseTemplate::new(404).set_body_raw("<h1>Not Found</h1>", "text/html"),
    });
    let sandbox = Sandbox::new().env("KEEPWORD_AUTH", CREDENTIAL);
    init(&sandbox, &api.url(), &["--path", "/v1/charges", "--header", &authorization()]).exits(0);
    let run = sandbox.run(&["suite", "--base-url", &api.url()]).exits(1);
    assert!(run.rules().contains(&"error.content-type"), "{}", run.output());
}

#[test]
fn what_cannot_be_confirmed_is_commented_out() {
    let api = Api::serve(|call| match call.path() {
        "/things" => reply(200, json!({"data": [{"id": 1}, {"id": 2}], "next_cursor": "leads-nowhere"})),
        _ => ResponseTemplate::new(404),
    });
    let sandbox = Sandbox::new();
    init(&sandbox, &api.url(), &["--path", "/things", "--path", "/gone"]).exits(0).says("GET /gone: it answers 404");
    assert_holds(&contract(&sandbox), json!({"pagination": null, "rate_limit": null, "idempotency": null}));
    assert!(sandbox.read("suite/contract.yaml").contains("# pagination:\n#   items:"));
    sandbox.keepword(&["check", "suite"]).exits(0);
}

#[test]
fn a_link_to_another_origin_is_never_followed() {
    let elsewhere = Api::serve(|_| reply(200, json!({"data": [{"id": 3}]})));
    let next = format!("{}/things?page=2", elsewhere.url());
    let api = Api::serve(move |call| match call.path() {
        "/moved" => ResponseTemplate::new(302).insert_header("Location", next.as_str()),
        _ => reply(200, json!({"data": [{"id": 1}, {"id": 2}], "next": next})),
    });
    init(&Sandbox::new(), &api.url(), &["--path", "/things", "--path", "/moved", "--header", &authorization()])
        .exits(0);
    assert!(elsewhere.requests().is_empty());
}

#[test]
fn refused_credentials_get_a_message_and_no_files() {
    for (answer, path) in [(dialects::stripe as fn(&Call) -> _, "/v1/charges"), (dialects::slack, "/api/users.list")] {
        let (api, sandbox) = (Api::serve(answer), Sandbox::new());
        init(&sandbox, &api.url(), &["--path", path, "--header", "Authorization: Bearer stale"])
            .exits(3)
            .says("refuses the credentials");
        init(&sandbox, &api.url(), &["--path", path]).exits(3).says("pass them with --header");
        assert!(!sandbox.path("suite").exists());
    }
}

#[test]
fn an_api_that_is_down_gets_a_message_and_no_files() {
    let (gateway, sandbox) = (Api::serve(|_| ResponseTemplate::new(503)), Sandbox::new());
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    for url in [gateway.url(), format!("http://{}", silent.local_addr().unwrap())] {
        init(&sandbox, &url, &["--path", "/things", "--timeout", "0.5"]).exits(3).says("unreachable");
        assert!(!sandbox.path("suite").exists());
    }
}

#[test]
fn no_file_is_overwritten_and_none_is_added_beside_the_refusal() {
    let api = Api::serve(dialects::github);
    for name in ["suite/contract.yaml", "suite/pagination.yaml"] {
        let sandbox = Sandbox::new();
        init(sandbox.write(name, "mine"), &api.url(), &["--path", "/issues"]).exits(2).says(name);
        assert_eq!(sandbox.read(name), "mine");
        assert_eq!(std::fs::read_dir(sandbox.path("suite")).unwrap().count(), 1);
    }
}

#[test]
fn bad_usage_names_the_flag_and_never_a_headers_value() {
    let (api, sandbox) = (Api::serve(dialects::github), Sandbox::new());
    let refusal = init(&sandbox, &api.url(), &["--header", "Bearer s3cr3t"]).exits(2).says("--header number 1");
    assert!(!refusal.output().contains("s3cr3t"));
    init(&sandbox, &api.url(), &["--path", "/issues/{id}"]).exits(2).says("needs a real value");
    init(&sandbox, "staging.example", &[]).exits(2).says("--base-url");
    sandbox.keepword(&["init", "suite"]).exits(2).says("--base-url, --openapi or --from");
    sandbox.keepword(&["init", "suite", "--from", "v2"]).exits(2).says("did you mean `v1`");
    assert!(api.requests().is_empty());
}
