//! What goes over the wire for what a suite writes.

use serde_json::json;

use super::{one, run};
use crate::api::{Api, Reply};

fn echo() -> Api {
    Api::new(|_| {
        let body = json!({"n": 724, "big": 9007199254740993_u64, "odd": "a+b#=/ é\"", "braces": "{{uuid}}", "empty": "", "up": "..", "null": null});
        Reply::ok(body).header("Location", "next?x=%2B")
    })
}

#[test]
fn the_base_urls_own_path_is_kept() {
    let api = echo();
    let sandbox = one("base_path: /v1/", "- get: /fetch\n- {get: /health, root: true}");
    sandbox.run(&["suite", "--base-url", &format!("{}/t1/", api.url)]).exits(0);
    assert_eq!(api.lines(), ["GET /t1/v1/fetch", "GET /t1/health"]);
}

#[test]
fn a_capture_keeps_its_type_and_is_encoded_exactly_once() {
    let api = echo();
    let steps = r#"
- get: /
  capture: {n: $.n, big: $.big, odd: $.odd, braces: $.braces}
- post: "{{things}}/{{odd}}?a={{odd}}"
  query: {b: "{{odd}}", c: [1, "{{big}}"]}
  json: {n: "{{n}}", big: "{{big}}", text: "{{n}} {{odd}}", braces: "{{braces}}", literal: '\{{n}}', less: "{{n - 1}}", var: "{{object}}"}"#;
    run(&api, "vars: {things: /a b/c, object: {on: true}}", steps).exits(0);
    let (sent, odd) = (&api.requests()[1], "a%2Bb%23%3D%2F%20%C3%A9%22");
    assert_eq!(sent.target, format!("/a%20b/c/{odd}?a={odd}&b={odd}&c=1&c=9007199254740993"));
    let expected = json!({"n": 724, "big": 9007199254740993_u64, "text": "724 a+b#=/ é\"", "braces": "{{uuid}}", "literal": "{{n}}", "less": 723, "var": {"on": true}});
    assert_eq!(sent.json(), expected);
}

#[test]
fn a_capture_that_would_make_a_segment_vanish_is_never_sent() {
    for name in ["empty", "up", "null"] {
        let api = echo();
        let steps = format!(
            "- get: /\n  capture: {{id: $.{name}}}\n- delete: /a/{{{{id}}}}\ncleanup:\n- delete: /a/{{{{id}}}}"
        );
        run(&api, "", &steps).exits(3).says("nothing was sent");
        assert_eq!(api.lines(), ["GET /"], "{name}");
    }
}

#[test]
fn unique_is_new_for_each_request_and_let_shares_one() {
    let api = echo();
    let steps = "- get: /{{unique}}/{{unique}}/{{shared}}/{{uuid}}\n".repeat(2) + "let: {shared: '{{unique}}'}";
    one("", &steps).against(&api, &["--seed", "1"]).exits(0);
    one("", &steps).against(&api, &["--seed", "1"]).exits(0);
    let lines = api.lines();
    let [first, second, third] = [0, 1, 2].map(|index| lines[index].split('/').skip(1).collect::<Vec<_>>());
    assert!(first[0].len() == 12 && first[0].bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit()));
    assert!(
        first[0] == first[1] && first[0] != second[0] && first[2] == second[2] && first[3] != second[3],
        "{lines:?}"
    );
    assert!(first[0] != third[0] && first[2] != third[2], "{lines:?}");
}

#[test]
fn a_step_adds_to_replaces_and_removes_the_contracts_headers_and_query() {
    let api = echo();
    let contract = "headers: {X-Kept: a, X-Replaced: b, X-Removed: c}\nquery: {v: 1, w: 2, x: 3}";
    run(&api, contract, "- get: /?x=9\n  query: {w: null}\n  headers: {X-Replaced: [d, e], X-Removed: null}").exits(0);
    let sent = &api.requests()[0];
    let mut own: Vec<_> = sent
        .headers
        .iter()
        .filter(|(name, _)| name.starts_with("x-"))
        .map(|(name, value)| format!("{name}={value}"))
        .collect();
    own.sort();
    assert_eq!((own.join(" ").as_str(), sent.target.as_str()), ("x-kept=a x-replaced=d x-replaced=e", "/?x=9&v=1"));
}

#[test]
fn forms_multipart_and_files_are_sent_as_such() {
    let api = echo();
    let steps = "- {post: /, form: {a: [1, 'b c&']}}\n- {put: /, body: {file: files/x.bin}}\n- {post: /, multipart: {t: hi, f: {file: files/x.bin}}}\n- post: /";
    one("", steps).write("suite/files/x.bin", b"\0\xFF\r\n").against(&api, &[]).exits(0);
    let [form, file, multipart, empty] = api.requests().try_into().unwrap();
    assert_eq!(
        (form.header("content-type"), form.text().as_str()),
        (Some("application/x-www-form-urlencoded"), "a=1&a=b%20c%26")
    );
    assert_eq!(file.body, b"\0\xFF\r\n");
    let boundary = multipart.header("content-type").unwrap().strip_prefix("multipart/form-data; boundary=").unwrap();
    assert!(multipart.text().starts_with(&format!(
        "--{boundary}\r\nContent-Disposition: form-data; name=\"t\"\r\n\r\nhi\r\n--{boundary}\r\n"
    )));
    assert!(
        multipart.text().contains("name=\"f\"; filename=\"x.bin\"")
            && multipart.text().ends_with(&format!("--{boundary}--\r\n"))
    );
    assert_eq!(empty.header("content-length"), Some("0"));
}

#[test]
fn a_captured_url_is_sent_as_given_and_only_to_the_apis_origin() {
    let (api, elsewhere) = (echo(), echo());
    run(&api, "base_path: /v1", "- get: /a/b\n  capture: {to: {header: Location}}\n- get: {url: '{{to}}'}").exits(0);
    assert_eq!(api.lines()[1], "GET /v1/a/next?x=%2B");
    run(&api, "", &format!("- get: {{url: '{}/a'}}", elsewhere.url)).exits(3).says("another origin");
    assert!(elsewhere.lines().is_empty());
}

#[test]
fn vars_come_from_the_contract_a_file_the_flag_and_the_environment() {
    let api = echo();
    let sandbox = one(
        "vars: {a: 1, b: 1, c: 1, d: 1}",
        "- get: /{{a}}/{{b}}/{{c}}/{{d}}/{{env.FROM_FILE}}/{{env.UNSET:-default}}",
    )
    .env("REAL", "real");
    sandbox.write("suite/vars.yaml", "b: 2\nc: 2").write(".env", "FROM_FILE=file\nREAL=file");
    sandbox
        .against(&api, &["--vars", "suite/vars.yaml", "--var", "c=3", "--var", "d={{env.REAL}}", "--env-file", ".env"])
        .exits(0);
    assert_eq!(api.lines(), ["GET /1/2/3/real/file/default"]);
}

#[test]
fn any_captured_text_comes_back_the_same_in_a_path_a_query_and_json() {
    let mut random = fastrand::Rng::with_seed(7);
    let alphabet: Vec<char> = "aZ0 %+&=?#/\\\"'{}.é😀\t;".chars().collect();
    let texts: Vec<String> =
        (0..60).map(|_| (0..random.usize(3..12)).map(|_| random.choice(&alphabet).unwrap()).collect()).collect();
    let served = json!(texts);
    let api = Api::new(move |_| Reply::ok(served.clone()));
    let step = |index| {
        format!(
            "- {{get: /, capture: {{t: '$[{index}]'}}}}\n- {{post: '/x{{{{t}}}}', query: {{q: '{{{{t}}}}'}}, json: ['<{{{{t}}}}>']}}\n"
        )
    };
    run(&api, "", &(0..texts.len()).map(step).collect::<String>()).exits(0);
    for (text, sent) in texts.iter().zip(api.requests().iter().filter(|sent| sent.method == "POST")) {
        assert_eq!(percent_encoding::percent_decode_str(&sent.path()[2..]).decode_utf8().unwrap(), *text);
        assert_eq!((sent.query("q").as_ref(), sent.json()), (Some(text), json!([format!("<{text}>")])));
    }
}

#[test]
fn a_number_that_is_sent_as_text_keeps_its_spelling() {
    let api = Api::new(|_| Reply::status(200));
    let step = "- {get: '/v{{v}}', query: {a: [1.10, 2, +1555], b: '{{v}}', c: 1e3}, headers: {X-Version: 2.10}}";
    run(&api, "vars: {v: 3.20}", step).exits(0);
    assert_eq!(api.lines(), ["GET /v3.20?a=1.10&a=2&a=%2B1555&b=3.20&c=1e3"]);
    assert_eq!(api.requests()[0].header("x-version"), Some("2.10"));
}

#[test]
fn a_capture_never_widens_what_a_request_names() {
    let api =
        Api::new(|_| Reply::ok(json!({"null": null, "empty": "", "up": "..", "rows": [{"id": "a"}, {"id": "b"}]})));
    let after = |path: &str, step: &str| run(&api, "", &format!("- {{get: /, capture: {{id: '{path}'}}}}\n- {step}"));
    for (path, step) in [
        ("$.empty", "put: {url: '/a/{{id}}'}"),
        ("$.up", "put: {url: '/a/b/{{id}}'}"),
        ("$.empty", "delete: /a?id={{id}}"),
        ("$.null", "{delete: /a, query: {id: '{{id}}'}}"),
        ("$.rows[*].id", "put: /a/{{id}}"),
        ("$.gone[*].id", "put: /a/{{id}}"),
    ] {
        after(path, step).exits(3);
    }
    assert!(api.lines().iter().all(|line| line == "GET /"), "{:?}", api.lines());
    after(r#"$.rows[?@.id == "b"].id"#, "delete: /a/{{id}}").exits(0);
    assert_eq!(api.lines().last().unwrap(), "DELETE /a/b");
}
