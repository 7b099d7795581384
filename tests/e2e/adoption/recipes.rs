//! Each recipe of the manual, run against a server of its dialect.

use wiremock::ResponseTemplate;

use super::dialects::{self, Api, CREDENTIAL, Call};
use super::manual::Block;
use crate::support::{Sandbox, root};

#[test]
fn each_recipe_passes_on_a_server_of_its_style() {
    let servers: [fn(&Call) -> ResponseTemplate; 6] =
        [dialects::stripe, dialects::github, dialects::slack, dialects::google, dialects::django, dialects::problems];
    let blocks = Block::all_in(&root().join("docs/recipes.md"));
    let (scenarios, contracts) = blocks.split_first().unwrap();
    assert_eq!(contracts.len(), servers.len());
    for (contract, server) in contracts.iter().zip(servers) {
        let token = CREDENTIAL.strip_prefix("Bearer ").unwrap();
        let (api, sandbox) = (Api::serve(server), Sandbox::new().env("API_TOKEN", token).env("API_KEY", CREDENTIAL));
        sandbox.write("suite/contract.yaml", format!("format: 1\nname: recipe\n{}", contract.text));
        sandbox.write("suite/scenarios.yaml", &scenarios.text);
        sandbox.run(&["suite", "--base-url", &api.url()]).exits(0).finds(&[]);
    }
}
