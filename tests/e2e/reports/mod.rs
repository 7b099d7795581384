//! Reports in each format, known failures, shards and `explain`.

pub mod browser;
mod explain;
mod formats;
mod hostile;
mod known_failures;
mod page;
mod shards;

use keepword_mock::Server;

use crate::support::{Sandbox, root};

/// The reference server's v1 profile, with these faults.
pub fn server(faults: &[&str]) -> Server {
    faults.iter().fold(Server::builder(), |builder, &fault| builder.fault(fault)).start().unwrap()
}

/// The path of a sample that every later release must still read.
pub fn frozen(name: &str) -> String {
    root().join("tests/frozen").join(name).display().to_string()
}

/// Set to write generated files anew, in place of checking them.
pub fn is_updating() -> bool {
    std::env::var_os("UPDATE_GENERATED").is_some()
}

pub const CONTRACT: &str = "\
format: 1
name: shop
base_path: /api/v1
identities:
  main: {bearer: '{{env.SHOP_TOKEN:-v1-main-token}}'}
rate_limit: {style: x-ratelimit, reset: epoch-seconds}
";

/// A folder with the quick suite `shop`. Each scenario is a name and its one step.
pub fn shop(scenarios: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    let listed = scenarios.iter().map(|(name, step)| format!("  - name: {name}\n    steps:\n      - {step}\n"));
    sandbox.write("shop/contract.yaml", CONTRACT);
    sandbox.write("shop/api.yaml", format!("scenarios:\n{}", listed.collect::<String>()));
    sandbox
}

pub const PASSES: &str = "get: /agents";
pub const FAILS: &str = "{get: /agents, expect: {status: 201}}";
