//! The verdict does not depend on luck, or on who else is using the API.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use keepword_mock::Server;
use serde_json::json;

use super::{Client, V1_TOKEN, run, spotless};

const RUNS: usize = 100;

#[test]
#[ignore = "slow: 100 runs"]
fn v1_passes_100_times_of_100() {
    let server = Server::builder().start().unwrap();
    assert_none(&failed_runs(&server));
}

#[test]
#[ignore = "slow: 100 runs"]
fn v1_passes_100_times_of_100_while_another_client_creates_and_deletes_agents() {
    let server = Server::builder().start().unwrap();
    let done = AtomicBool::new(false);
    let (failures, writes) = thread::scope(|scope| {
        let other_client = scope.spawn(|| churn(&server, &done));
        let failures = failed_runs(&server);
        done.store(true, Ordering::Relaxed);
        (failures, other_client.join().unwrap())
    });
    println!("the other client made {writes} writes");
    assert!(writes > 10 * RUNS);
    assert_none(&failures);
}

fn failed_runs(server: &Server) -> Vec<String> {
    (0..RUNS).filter_map(|_| spotless(&run("v1", server, &[])).err()).collect()
}

fn assert_none(failures: &[String]) {
    assert!(failures.is_empty(), "{} of {RUNS} runs did not pass:\n\n{}", failures.len(), failures.join("\n\n"));
}

/// Creates and deletes agents at random in the suite's own tenant, and counts its writes.
fn churn(server: &Server, done: &AtomicBool) -> usize {
    const MOST_ALIVE: usize = 12;
    const MOST_WRITES: usize = 1_000_000;
    let client = Client::new(server.url());
    let mut random = fastrand::Rng::with_seed(1);
    let mut alive: Vec<String> = Vec::new();
    let write = |number| {
        if random.usize(..MOST_ALIVE) >= alive.len() {
            let (_, created) = client.post("/agents", &json!({"handle": format!("churn{number}"), "name": "Churn"}));
            alive.push(created["data"]["id"].as_str().unwrap().to_owned());
        } else {
            let id = alive.swap_remove(random.usize(..alive.len()));
            assert_eq!(client.send(client.request("DELETE", &format!("/agents/{id}"), V1_TOKEN)).0, 204);
        }
        thread::sleep(Duration::from_millis(random.u64(..10)));
    };
    (0..MOST_WRITES).take_while(|_| !done.load(Ordering::Relaxed)).map(write).count()
}
