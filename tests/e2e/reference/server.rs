//! The reference server itself, and `keepword mock`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::thread;

use keepword_mock::Server;
use serde_json::json;

use super::Client;
use crate::support::Sandbox;

#[test]
fn mock_prints_its_url_and_serves_what_the_flags_say() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&["mock", "--port", "0", "--fault", "total-wrong", "--change", "new-endpoints"]);
    let mut mock = command.stdout(Stdio::piped()).spawn().unwrap();
    let url = BufReader::new(mock.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let client = Client::new(&url);
    let (agents, regions) = (client.get("/agents"), client.get("/regions"));
    mock.kill().unwrap();
    mock.wait().unwrap();

    assert_eq!(agents.1["meta"]["total"], 58);
    assert_eq!(regions.0, 200);
}

#[test]
fn the_list_of_faults_gives_each_ones_name_rule_and_effect() {
    let outcome = Sandbox::new().keepword(&["mock", "--profile", "reach", "--list-faults"]).exits(0);
    let lines: Vec<_> =
        outcome.stdout.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(lines.len(), keepword_mock::faults("reach").unwrap().len());
    assert_eq!(lines[0], "bad-json-crashes http.server-error Malformed JSON gets a 500");
}

#[test]
fn a_fault_that_the_profile_lacks_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.keepword(&["mock", "--fault", "cursor-skip-ties"]).exits(2).says("did you mean `cursor-skips-ties`?");
    let elsewhere = ["mock", "--profile", "reach", "--fault", "cursor-skips-ties"];
    sandbox.keepword(&elsewhere).exits(2).says("is not a fault of the reach profile");
}

#[test]
fn a_port_that_is_taken_is_refused() {
    let server = Server::builder().start().unwrap();
    let port = server.url().rsplit(':').next().unwrap();
    Sandbox::new().keepword(&["mock", "--port", port]).exits(2).says(&format!("cannot listen on 127.0.0.1:{port}"));
}

#[tokio::test]
async fn a_server_starts_inside_a_runtime() {
    let server = Server::builder().start().unwrap();
    assert!(tokio::net::TcpStream::connect(server.url().trim_start_matches("http://")).await.is_ok());
}

#[test]
fn no_request_is_lost_while_the_server_forgets_old_ones() {
    let server = Server::builder().start().unwrap();
    let send_enough_to_fill_its_memory = || {
        let client = Client::new(server.url());
        let send = |_| client.send(client.request("GET", "/version", "").body(vec![0; 900_000])).0;
        assert!((0..50).map(send).all(|status| status == 200));
    };
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(send_enough_to_fill_its_memory);
        }
    });
}

#[test]
fn a_handle_is_unique_and_a_row_is_small() {
    let server = Server::builder().start().unwrap();
    let client = Client::new(server.url());
    assert_eq!(client.post("/agents", &json!({"handle": "agent1", "name": "Twin"})).0, 409);
    assert_eq!(client.post("/agents", &json!({"handle": "big", "name": "x".repeat(5_000)})).0, 413);
}

#[test]
fn the_lag_starts_again_at_a_checkpoint() {
    let server = Server::builder().start().unwrap();
    let client = Client::new(server.url());
    let bucket = || client.get("/sync-state/lag").1["data"][0]["lag_bucket"].clone();
    assert_eq!(bucket(), "behind");
    client.post(
        "/consumers/checkpoint",
        &json!({"integration_key": "search-index", "resource_type": "orders", "cursor": "c"}),
    );
    assert_eq!(bucket(), "current");
}

#[test]
fn the_document_follows_each_change_and_each_drift() {
    let diff = |changed: keepword_mock::Builder| {
        let servers = [Server::builder(), changed].map(|builder| builder.start().unwrap());
        let [old, new] = servers.each_ref().map(|server| format!("{}/openapi.json", server.url()));
        Sandbox::new().keepword(&["diff", &old, &new, "--policy", "macha"])
    };
    diff(Server::builder().additive(true)).exits(0).says("drift.operation-added");
    for fault in keepword_mock::faults("v1").unwrap().iter().filter(|fault| fault.rule.starts_with("drift.")) {
        diff(Server::builder().fault(fault.name)).exits(1).says(fault.rule);
    }
}
