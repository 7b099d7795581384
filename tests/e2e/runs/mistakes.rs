//! A mistake gets exit 2, its place and its cause, and nothing is sent.

use super::{one, run, suite};
use crate::api::{Api, Reply};
use crate::support::Sandbox;

fn silent() -> Api {
    Api::new(|_| Reply::status(200))
}

#[test]
fn a_mistake_in_a_step_is_located_and_explained() {
    let api = silent();
    let contract = "vars: {loop: '{{loop}}'}\nidentities: {main: {bearer: abcdefgh}}";
    for (step, place, cause) in [
        ("- {get: /, expct: {}}", "5:14", "unknown key `expct`; did you mean `expect`?"),
        ("- {gett: /}", "5:6", "did you mean `get`?"),
        ("- paginat: {get: /}", "5:5", "did you mean `paginate`?"),
        ("- paginate:\n  get: /", "6:5", "indent it"),
        ("- {get: /, expect: {json: {$.a: {equal: 1}}}}", "5:36", "did you mean `equals`?"),
        ("- {get: /, expect: {json: {$.a: {}}}}", "5:", "no matcher"),
        ("- {get: /, expect: {json: {a.b: 1}}}", "5:30", "no JSONPath"),
        ("- {get: /, expect: {json: {$.a: {matches: '('}}}}", "5:45", "regular expression"),
        ("- {get: /, expect: {json: {$.a: {type: int}}}}", "5:", "did you mean `integer`?"),
        ("- {get: /, expect: {json: {$.a: {format: uid}}}}", "5:", "did you mean `uuid`?"),
        ("- {get: /, expect: {status: 99}}", "5:", "100 to 599"),
        ("- {get: /, expect: {status: null}}", "5:", "found nothing"),
        ("- {get: /, expect: {error: gone}}", "5:", "errors.code"),
        ("- {get: /, expect: {schema: {type: thing}}}", "5:", "invalid JSON Schema"),
        ("- {get: /, expect: {schema: {$ref: 'http://127.0.0.1:9/s.json'}}}", "5:", "never fetched"),
        ("- {get: /, expect: {schema: gone.json}}", "5:", "gone.json: cannot be read"),
        ("- {get: '/{{id}}', capture: {id: $.id}}", "5:11", "`id` is no var"),
        ("- get: /{{loop}}", "5:10", "refers to itself"),
        ("- get: /{{open", "5:10", "never closed"),
        ("- get: {{path}}", "5:", "in quotes"),
        ("- {get: /, as: mian}", "5:18", "did you mean `main`?"),
        ("- {get: /, post: /}", "5:14", "one method"),
        ("- {post: /, json: 1, body: a}", "5:24", "one body"),
        ("- {get: /, headers: {X-A: \"a\\nb\"}}", "5:", "line break"),
        ("- get: https://example.com/a", "5:10", "expected a path"),
        ("- {get: /, poll: {every: soon}}", "5:", "a time such as"),
        ("- paginate: {get: /}", "5:5", "needs a `pagination` section"),
        ("- parity: {delete: /a, alias: /b}", "5:5", "DELETE"),
        ("- parity: {get: /a}", "5:", "`alias` is missing"),
        ("- fuzz: {patch: /a, json: {}, id: $.id, remove: {delete: '/a/{{id}}'}}", "5:", "PATCH creates nothing"),
        ("- fuzz: {post: /a, json: {}, remove: {delete: '/a/{{id}}'}}", "5:", "needs `id`"),
        ("- fuzz: {post: /a, json: {}, id: $.id, remove: {delete: /a}}", "5:", "must use `{{id}}`"),
        ("- idempotent: {post: /a, id: $.id, idempotency: {header: none}}", "5:5", "{{key}}"),
        ("- exhaust: {get: /, rules: {rate-limit.recovry: off}}", "5:31", "did you mean `rate-limit.recovery`?"),
        ("requires: [{post: /}]", "5:", "`requires` reads"),
        ("- {get: /, status: 404}", "5:14", "expect, capture, poll"),
        ("- {get: /, expect: {json: {$.a: {id: 1}}}}", "5:36", "under `equals`"),
        ("- {get: /, expect: {json: {$.a.0: 1}}}", "5:30", "as in `$.a[0]`"),
        ("- {get: /, expect: {schema: {items: {requird: [a]}}}}", "5:40", "did you mean `required`?"),
        ("- get: /a/{loop}", "5:10", "write `{{loop}}`"),
        ("tier: alpha", "5:9", "not one of"),
    ] {
        run(&api, contract, &format!("- get: /\n{step}")).exits(2).says(&format!("suite/a.yaml:{place}")).says(cause);
    }
    assert!(api.lines().is_empty());
}

#[test]
fn a_mistake_in_the_contract_is_located_and_explained() {
    for (line, cause) in [
        ("paginaton: {}", "did you mean `pagination`?"),
        ("rate_limit: {stlye: none}", "did you mean `style`?"),
        ("rate_limit: {style: draft-9}", "not one of"),
        ("deprecation:", "is empty"),
        ("errors: rfc7807", "rfc9457"),
        ("policy: mach", "macha"),
        ("identities: {anonymous: {}}", "built in"),
        ("identities: {a: {bearer: a, basic: {user: b}}}", "only one of"),
        ("openapi: gone.yaml", "cannot be read"),
        ("vars: {a b: 1}", "no name"),
        ("base_path: https://example.com/v1", "--base-url"),
        ("format: 2", "given twice"),
    ] {
        one(line, "- get: /").keepword(&["check", "suite"]).exits(2).says("suite/contract.yaml:3:").says(cause);
    }
    one("", "- get: /")
        .write("suite/contract.yaml", "format: 2\nname: a")
        .keepword(&["check", "suite"])
        .exits(2)
        .says("a later one");
}

#[test]
fn check_reports_every_mistake_at_once_and_each_only_once() {
    let sandbox = suite(
        "volatle: []",
        "- {name: a, steps: [{gett: /}], each: {x: {}, y: {}}}\n- {name: b, steps: []}\n- {name: b, steps: [{get: /}]}",
    );
    sandbox.write("suite/b.yaml", "scenario: []").write("suite/c.yaml", "a: [").write("suite/files/d.yaml", "a: [");
    let outcome = sandbox.keepword(&["check", "suite"]).exits(2);
    let places: Vec<_> =
        outcome.stderr.lines().map(|line| line.split(':').skip(1).take(2).collect::<Vec<_>>().join(":")).collect();
    assert_eq!(
        places,
        ["a.yaml:2", "a.yaml:3", "a.yaml:4", "b.yaml:1", "c.yaml:1", "contract.yaml:3"]
            .map(|place| format!(" suite/{place}"))
    );
}

#[test]
fn only_the_selected_scenarios_need_their_environment_and_check_needs_none() {
    let api = silent();
    let contract = "identities: {main: {bearer: '{{env.MAIN}}'}, other: {bearer: '{{env.OTHER}}'}}";
    let sandbox =
        suite(contract, "- {name: x, steps: [{get: /}]}\n- {name: y, steps: [{get: '/{{env.PLACE}}', as: other}]}")
            .env("MAIN", "main-token");
    sandbox.keepword(&["check", "suite"]).exits(0).says("2 scenarios");
    sandbox
        .against(&api, &[])
        .exits(2)
        .says("OTHER is not set")
        .says("suite/a.yaml:3:27: the environment variable PLACE");
    assert!(api.lines().is_empty());
    sandbox.against(&api, &["::x"]).exits(0);
    sandbox.env("MAIN", "").against(&api, &["::x"]).exits(2).says("MAIN is empty");
}

#[test]
fn an_option_that_needs_an_unset_variable_stops_a_run_and_not_a_check() {
    let sandbox = one("rate_limit: {prefix: '{{env.PREFIX}}'}", "- exhaust: {get: /, max_requests: '{{env.MOST}}'}");
    sandbox.keepword(&["check", "suite"]).exits(0);
    sandbox.against(&silent(), &[]).exits(2).says("PREFIX is not set").says("MOST is not set");
}

#[test]
fn bad_usage_is_refused_before_anything_is_sent() {
    let (api, sandbox) = (silent(), one("vars: {plan: a}", "- get: /"));
    for (flags, cause) in [
        (&["--var", "pln=b"][..], "did you mean `plan`?"),
        (&["--var", "plan"], "NAME=TEXT"),
        (&["--mock"], "not both"),
        (&["--fault", "html-404"], "need --mock"),
        (&["--shard", "3/2"], "K/N"),
        (&["--jobs", "0"], "--jobs"),
        (&["--timeout", "NaN"], "seconds"),
        (&["--max-rps", "0"], "above 0"),
        (&["--today", "tomorrow"], "a date"),
        (&["--min-coverage", "50"], "needs `openapi`"),
        (&["--junit", "suite"], "suite"),
        (&["--ca-cert", "suite/a.yaml"], "not in PEM"),
        (&["--env-file", "gone"], "cannot be read"),
    ] {
        sandbox.against(&api, flags).exits(2).says(cause);
    }
    assert!(api.lines().is_empty());
    sandbox.run(&["suite"]).exits(2).says("--base-url");
    sandbox.run(&["suite", "--base-url", "localhost:80"]).exits(2).says("whole URL");
    assert!(!sandbox.run(&["suite", "--base-url", "http://a:hunter2@localhost"]).exits(2).output().contains("hunter2"));
    Sandbox::new().run(&["v2", "--mock"]).exits(2).says("built-in suites are");
    Sandbox::new().write("v1/a.yaml", "scenarios: []").run(&["v1", "--mock"]).exits(2).says("holds no contract.yaml");
}

#[test]
fn a_bearer_token_with_its_scheme_is_refused() {
    run(&silent(), "identities: {a: {bearer: Bearer abc}}", "- get: /").exits(2).says("the token alone");
}

#[test]
fn a_report_never_replaces_a_file_of_the_suite() {
    let sandbox = one("", "- {get: /, expect: {schema: files/a.json}}");
    sandbox.write("suite/files/a.json", "{}");
    for file in ["suite/a.yaml", "suite/contract.yaml", "suite/files/a.json"] {
        let before = sandbox.read(file);
        sandbox.against(&silent(), &["--junit", file]).exits(2).says("would replace");
        assert_eq!(sandbox.read(file), before);
    }
    sandbox.against(&silent(), &["--junit", "-"]).exits(2).says("/dev/stdout");
}
