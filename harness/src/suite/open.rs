//! Reads a whole suite: its contract, then each scenario file.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use super::contract::FORMAT;
use super::files::{CONTRACT, Files};
use super::inputs::Override;
use super::load::Loader;
use super::scenario::{ScenarioFile, load_vars};
use super::{Contract, Inputs, Scenario, Suite, as_text};
use crate::input::{FILE_LIMIT, Kind, Mistake, Node, Refusal, Source, did_you_mean};
use crate::secrets::{Secrets, Variable};

impl Suite {
    /// `argument` is a folder, a scenario file or a built-in name. `other_files` are those that flags name,
    /// which hold no scenarios. All mistakes are reported at once.
    pub fn load(argument: &Path, inputs: &Inputs, other_files: &[&Path]) -> Result<Self, Refusal> {
        let (environment, overrides) = (inputs.environment()?, inputs.overrides()?);
        let mut loader = Loader::new(Files::open(argument)?, &environment);
        let contract = load_contract(argument, &overrides, &mut loader)?;
        let contract_source = loader.files.has_contract.then(|| loader.source.clone());
        let needs = std::mem::take(&mut loader.needs);

        let named = other_files.iter().copied().chain(inputs.vars.as_deref()).chain(inputs.env_file.as_deref());
        let scenarios =
            load_scenarios(&named.filter_map(|path| path.canonicalize().ok()).collect::<Vec<_>>(), &mut loader);
        check_ids(&scenarios, &mut loader);
        if loader.mistakes.is_empty() {
            check_overrides(&overrides, &mut loader);
        }

        let mut mistakes = loader.mistakes;
        mask_environment(&mut mistakes, &loader.environment_values);
        mistakes.sort();
        mistakes.dedup();
        let Some(contract) = contract.filter(|_| mistakes.is_empty()) else { return Err(Refusal(mistakes)) };
        let written = |given: &Override| (given.name.clone(), as_text(&given.value.to_value()).into_owned());
        Ok(Self {
            contract,
            contract_source,
            needs,
            scenarios,
            built_in: loader.files.built_in,
            files: loader.files.paths(),
            digest: loader.files.digest(),
            overridden: overrides.iter().map(written).collect(),
        })
    }
}

/// Fails where the contract is so unreadable that its scenarios cannot be checked.
fn load_contract(
    argument: &Path,
    overrides: &[Override],
    loader: &mut Loader<'_>,
) -> Result<Option<Contract>, Mistake> {
    let source = if loader.files.has_contract {
        loader.files.text(CONTRACT, FILE_LIMIT)?
    } else {
        let name = argument.file_stem().unwrap_or_default().to_string_lossy();
        Source::new(CONTRACT, serde_json::json!({"format": FORMAT, "name": name}).to_string())
    };
    let tree = source.tree()?;
    let format = tree.get("format").filter(|format| format.to_value().as_u64().is_some_and(|n| n > FORMAT as u64));
    if let Some(format) = format {
        return Err(
            source.mistake(format.offset, format!("this keepword reads `format: {FORMAT}`; a later one is needed"))
        );
    }
    (loader.file, loader.source) = (CONTRACT.to_owned(), Arc::new(source));
    loader.vars = tree.get("vars").and_then(|vars| load_vars(vars, loader)).unwrap_or_default();
    loader.known_vars = loader.vars.keys().cloned().collect();
    loader.vars.extend(overrides.iter().map(|given| (given.name.clone(), Arc::new(given.value.clone()))));
    let identities = tree.get("identities").map(Node::entries).unwrap_or_default();
    loader.identities = identities.iter().map(|entry| entry.key.clone()).collect();

    let contract: Option<Contract> = loader.read(&tree);
    contract.iter().for_each(|contract| contract.check(&tree, loader));
    loader.contract_is_broken = !loader.mistakes.is_empty() || !loader.needs.unmet.is_empty();
    Ok(contract)
}

fn load_scenarios(other_files: &[std::path::PathBuf], loader: &mut Loader<'_>) -> Vec<Arc<Scenario>> {
    let (mut scenarios, mut doubtful) = (Vec::new(), Vec::new());
    for name in loader.files.candidates.clone() {
        let is_named = || loader.files.path(&name).canonicalize().is_ok_and(|path| other_files.contains(&path));
        if loader.files.was_read(&name) || (!other_files.is_empty() && is_named()) {
            continue;
        }
        match loader.files.peek(&name, FILE_LIMIT).and_then(|source| Ok((source.tree()?, source))) {
            Ok((tree, source)) if tree.get("scenarios").is_some() => {
                loader.files.remember(&name, source.text.as_bytes());
                (loader.file, loader.source) = (name, Arc::new(source));
                scenarios.extend(loader.read::<ScenarioFile>(&tree).into_iter().flat_map(|file| file.scenarios.0));
            }
            // All of it is commented out.
            Ok((Node { kind: Kind::Null, .. }, _)) => {}
            Ok((tree, source)) => doubtful.push((no_scenarios(&name, &tree, &source), name)),
            Err(mistake) => doubtful.push((mistake, name)),
        }
    }
    // A scenario may since have named such a file as a schema or a body.
    doubtful.retain(|(_, name)| !loader.files.was_read(name));
    loader.mistakes.extend(doubtful.into_iter().map(|(mistake, _)| mistake));
    scenarios
}

fn no_scenarios(name: &str, tree: &Node, source: &Source) -> Mistake {
    let cause = match tree.entries() {
        _ if name.ends_with(CONTRACT) || name.ends_with("contract.yml") => {
            format!("a suite has one contract, named {CONTRACT}, at its top")
        }
        [only] => format!("unknown key `{}`; did you mean `scenarios`? Other YAML belongs under files/", only.key),
        _ => "expected `scenarios:` and a list of them; other YAML belongs under files/".to_owned(),
    };
    source.mistake(tree.offset, cause)
}

fn check_ids(scenarios: &[Arc<Scenario>], loader: &mut Loader<'_>) {
    let mut seen: HashMap<&str, &Scenario> = HashMap::with_capacity(scenarios.len());
    for scenario in scenarios {
        if let Some(first) = seen.insert(&scenario.id, scenario) {
            let message = format!("the id `{}` is already used at {}", scenario.id, first.source.place(first.at));
            loader.mistakes.push(scenario.source.mistake(scenario.at, message));
        }
    }
}

/// A suite with mistakes cannot say which of its variables are secret, so all of them count.
fn mask_environment(mistakes: &mut [Mistake], values: &BTreeSet<String>) {
    let secrets = Secrets::default();
    // Switches and small numbers are also the messages' own words.
    for value in values.iter().filter(|value| value.len() >= 4 && value.parse::<bool>().is_err()) {
        secrets.add(value, || Variable::called("environment"));
    }
    for mistake in mistakes {
        mistake.message = secrets.mask(&mistake.message);
    }
}

/// A misspelt override would leave the suite's own value in force.
fn check_overrides(overrides: &[Override], loader: &mut Loader<'_>) {
    for Override { name, given, .. } in overrides {
        if !loader.known_vars.contains(name) {
            let hint = did_you_mean(name, loader.known_vars.iter().map(String::as_str));
            let message = format!("{}the suite has no var `{name}`{hint}", given.message);
            loader.mistakes.push(Mistake { message, place: given.place.clone() });
        }
    }
}
