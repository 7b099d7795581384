//! A response full of markup and control characters stays text in every format.

use wiremock::matchers::any;
use wiremock::{Mock, MockServer, ResponseTemplate};

use super::browser::Browser;
use crate::support::{Outcome, Sandbox};

const TEXT: &str = "##[group]<img src=x onerror=alert(1)>]]></failure></pre></script><script>document.title='run'</script>\
    \n::error::forged\r\n```\n# [link](http://x.invalid) | @all \u{1b}[2J\u{1b}]0;title\u{7}\0\u{9b}\u{202e}\u{ffff} end";

const SCENARIOS: &str = "\
scenarios:
  - name: json <b>&</b>
    steps:
      - {get: /json, expect: {json: {$.name: Ada}, headers: {X-Note: plain}}}
  - name: bytes
    steps:
      - {get: /bytes, expect: {body: hello}}
  - name: captured
    steps:
      - {get: /json, capture: {name: $.name}}
      - {post: /json, json: {name: '{{name}}'}, expect: {status: 201}}
";

fn run_against_a_hostile_server(sandbox: &Sandbox) -> Outcome {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let server = runtime.block_on(MockServer::start());
    let answer = |request: &wiremock::Request| {
        let response = ResponseTemplate::new(200).insert_header("X-Note", &b"<i>\xff\x9b</i>"[..]);
        match request.url.path() {
            "/json" => response.set_body_json(serde_json::json!({"name": TEXT, TEXT: 1})),
            _ => response.set_body_raw([b"\xff\xc0", TEXT.as_bytes()].concat(), "text/html"),
        }
    };
    runtime.block_on(Mock::given(any()).respond_with(answer).mount(&server));
    sandbox.write("suite/contract.yaml", "format: 1\nname: <u>hostile</u>").write("suite/a.yaml", SCENARIOS);
    let reports =
        ["--junit", "r.xml", "--html", "r.html", "--markdown", "r.md", "--write-known-failures", "known.yaml"];
    let outcome = sandbox.run(&[&["suite", "--base-url", &server.uri()], &reports[..]].concat()).exits(1);
    sandbox.run(&["suite", "--base-url", &server.uri(), "--known-failures", "known.yaml"]).exits(0);
    outcome
}

#[test]
fn no_format_lets_a_response_become_markup_or_a_command() {
    let sandbox = Sandbox::new().env("GITHUB_ACTIONS", "true");
    let output = run_against_a_hostile_server(&sandbox).output();
    let [xml, html, markdown] = ["r.xml", "r.html", "r.md"].map(|name| sandbox.read(name));
    for text in [&output, &xml, &html, &markdown] {
        let is_harmful =
            |found: char| (found.is_control() && !"\n\t".contains(found)) || "\u{202e}\u{ffff}".contains(found);
        assert!(text.contains("onerror") && !text.contains(is_harmful), "{text}");
    }
    assert!(!output.lines().any(|line| line.trim_start().starts_with("::error::forged")), "{output}");

    assert!(!output.contains("##["), "{output}");

    let document = roxmltree::Document::parse(&xml).unwrap();
    let failures: Vec<_> = document.descendants().filter(|node| node.has_tag_name("failure")).collect();
    assert!(failures.len() == 3 && failures[0].text().unwrap().contains("]]></failure>"), "{xml}");

    assert!(!html.contains("<img") && !html.contains("<u>") && html.matches("<script").count() == 1);

    let lines: Vec<_> = markdown.lines().collect();
    let blocks: Vec<_> = lines.split(|line| line.starts_with("```")).collect();
    assert!(blocks.iter().skip(1).step_by(2).all(|command| command.len() == 1), "{markdown}");
    let prose: String = blocks.iter().step_by(2).map(|lines| lines.concat()).collect();
    assert!(
        ["<img", "<script", "[link]", "http://x", "@all"].iter().all(|markup| !prose.contains(markup)),
        "{markdown}"
    );
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_shows_a_hostile_response_as_text() {
    let sandbox = Sandbox::new();
    run_against_a_hostile_server(&sandbox);
    let mut page = Browser::open(&sandbox.path("r.html"));
    assert_eq!(page.value("document.title"), "FAIL: <u>hostile</u> · keepword");
    assert_eq!(page.value("document.querySelectorAll('img, u, script').length"), 1);
    assert_eq!(page.value("document.querySelector('main').textContent.includes('<img src=x onerror=alert(1)>')"), true);
    page.resize(360);
    assert!(page.fits());
}
