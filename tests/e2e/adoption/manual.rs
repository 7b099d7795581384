//! Runs the commands and the YAML of the README and of each page under `docs/`.
//!
//! A page is run from top to bottom in an empty folder. The words after a code fence's language say how:
//!
//! - `sh` must exit 0, `sh exit=N` with that code, and `sh no-run` is left alone;
//! - `file=PATH` is written there;
//! - `yaml contract`, `yaml scenarios` and `yaml steps` are held to the editor schemas and to `keepword check`;
//! - other `yaml` must parse.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use jsonschema::Validator;
use serde_json::{Value, json};

use crate::support::{Outcome, Sandbox, root};

/// In commands, these stand for a running reference server.
const EXAMPLE_URLS: [&str; 2] = ["https://staging.example.com", "http://127.0.0.1:4010"];

static CONTRACT_SCHEMA: LazyLock<Validator> = LazyLock::new(|| schema("contract"));
static SCENARIO_SCHEMA: LazyLock<Validator> = LazyLock::new(|| schema("scenario"));

fn schema(kind: &str) -> Validator {
    let printed = Sandbox::new().keepword(&["schema", kind]).exits(0).stdout;
    jsonschema::validator_for(&serde_json::from_str(&printed).unwrap()).unwrap()
}

#[track_caller]
fn assert_keeps_to_its_schema(file: &Value, place: &str) {
    let schema = if file.get("scenarios").is_some() { &SCENARIO_SCHEMA } else { &CONTRACT_SCHEMA };
    if let Err(error) = schema.validate(file) {
        panic!("{place}: at {}: {error}", error.instance_path());
    }
}

fn yaml(text: &str, place: &str) -> Value {
    let mut value: serde_yaml::Value = serde_yaml::from_str(text).unwrap_or_else(|error| panic!("{place}: {error}"));
    value.apply_merge().unwrap();
    serde_json::to_value(value).unwrap()
}

fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn pages() -> Vec<PathBuf> {
    [vec![root().join("README.md")], files_in(&root().join("docs"), "md")].concat()
}

pub struct Block {
    place: String,
    words: Vec<String>,
    pub text: String,
}

impl Block {
    pub fn all_in(page: &Path) -> Vec<Self> {
        let text = std::fs::read_to_string(page).unwrap();
        let (mut lines, mut blocks) = (text.lines().zip(1..), Vec::new());
        while let Some((fence, number)) = lines.find(|(line, _)| line.trim_start().starts_with("```")) {
            let (indent, words) = fence.split_once("```").unwrap();
            let inside = lines.by_ref().map(|(line, _)| line).take_while(|line| line.trim() != "```");
            blocks.push(Self {
                place: format!("{}:{number}", page.display()),
                words: words.split_whitespace().map(str::to_owned).collect(),
                text: inside.map(|line| format!("{}\n", line.strip_prefix(indent).unwrap_or(line))).collect(),
            });
        }
        blocks
    }

    fn is(&self, word: &str) -> bool {
        self.words.iter().any(|known| known == word)
    }

    fn option(&self, name: &str) -> Option<&str> {
        self.words.iter().find_map(|word| word.strip_prefix(name)?.strip_prefix('='))
    }
}

struct Reader {
    folder: Sandbox,
    server: keepword_mock::Server,
    /// The page's contract blocks so far, merged.
    contract: Value,
    /// The lines that exported a variable, which a reader's shell would still have.
    exports: String,
}

impl Reader {
    fn follow(page: &Path) {
        let server = keepword_mock::Server::builder().start().unwrap();
        let contract = json!({"format": 1, "name": "manual"});
        let mut reader = Self { folder: Sandbox::new(), server, contract, exports: String::new() };
        for block in Block::all_in(page) {
            if let Some(path) = block.option("file") {
                reader.folder.write(path, &block.text);
            }
            if block.is("yaml") {
                reader.load(&block);
            } else if block.is("sh") && !block.is("no-run") && block.option("file").is_none() {
                reader.run(&block);
            }
        }
    }

    fn run(&mut self, block: &Block) {
        let script = EXAMPLE_URLS.iter().fold(block.text.clone(), |script, url| script.replace(url, self.server.url()));
        let programs = Path::new(env!("CARGO_BIN_EXE_keepword")).parent().unwrap().display();
        let mut shell = Command::new("bash");
        shell
            .args(["-e", "-o", "pipefail", "-c", &format!("{}{script}", self.exports)])
            .current_dir(self.folder.path(""));
        shell.env_clear().env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()));
        let outcome = Outcome::from(shell.output().unwrap());
        assert_eq!(
            outcome.code.to_string(),
            block.option("exit").unwrap_or("0"),
            "{}:\n{}",
            block.place,
            outcome.output()
        );
        self.exports.extend(script.lines().filter(|line| line.starts_with("export ")).map(|line| format!("{line}\n")));
    }

    fn load(&mut self, block: &Block) {
        let value = yaml(&block.text, &block.place);
        let is_contract =
            block.is("contract") || block.option("file").is_some_and(|path| path.ends_with("contract.yaml"));
        let scenarios = if is_contract {
            self.contract.as_object_mut().unwrap().extend(value.as_object().unwrap().clone());
            assert_keeps_to_its_schema(&self.contract, &block.place);
            json!({"scenarios": [{"name": "any", "steps": [{"get": "/"}]}]})
        } else if block.is("steps") {
            json!({"scenarios": [{"name": "any", "steps": value}]})
        } else if block.is("scenarios") || value.get("scenarios").is_some() {
            value
        } else {
            return;
        };
        assert_keeps_to_its_schema(&scenarios, &block.place);
        if block.option("file").is_none() {
            self.check(&scenarios, &block.place);
        }
    }

    /// In the page's own folder, so that a contract finds the files that the page wrote.
    fn check(&self, scenarios: &Value, place: &str) {
        let before = std::fs::read(self.folder.path("contract.yaml"));
        self.folder.write("contract.yaml", self.contract.to_string()).write("fragment.yaml", scenarios.to_string());
        let outcome = self.folder.keepword(&["check", "fragment.yaml"]);
        assert_eq!(outcome.code, 0, "{place}:\n{}", outcome.output());
        std::fs::remove_file(self.folder.path("fragment.yaml")).unwrap();
        match before {
            Ok(text) => std::fs::write(self.folder.path("contract.yaml"), text).unwrap(),
            Err(_) => std::fs::remove_file(self.folder.path("contract.yaml")).unwrap(),
        }
    }
}

#[test]
fn the_commands_and_yaml_of_every_page_work() {
    std::thread::scope(|scope| {
        for page in pages() {
            scope.spawn(move || Reader::follow(&page));
        }
    });
}

#[test]
fn every_link_between_pages_leads_somewhere() {
    let link = regex::Regex::new(r"\]\(([^)#:\s]*)(?:#([^)]+))?\)").unwrap();
    let anchor = |heading: &str| {
        let kept = heading
            .to_lowercase()
            .replace(|character: char| !character.is_alphanumeric() && !" -_".contains(character), "");
        kept.trim().replace(' ', "-")
    };
    for page in pages() {
        for found in link.captures_iter(&std::fs::read_to_string(&page).unwrap()) {
            let target = if found[1].is_empty() { page.clone() } else { page.with_file_name(&found[1]) };
            let has_heading = |wanted: regex::Match| {
                let text = std::fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted.as_str())
            };
            assert!(target.exists() && found.get(2).is_none_or(has_heading), "{}: {}", page.display(), &found[0]);
        }
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(root().join("README.md")).unwrap();
    for page in files_in(&root().join("docs"), "md") {
        assert!(readme.contains(&format!("(docs/{})", page.file_name().unwrap().display())), "{}", page.display());
    }
}

#[test]
fn every_shipped_suite_keeps_to_the_editor_schemas() {
    let folders = |parent: &str| std::fs::read_dir(root().join(parent)).unwrap().map(|entry| entry.unwrap().path());
    let suites = folders("scenarios").chain(folders("tests/servers").map(|server| server.join("suite")));
    let files: Vec<_> = suites.flat_map(|suite| files_in(&suite, "yaml")).collect();
    assert!(files.len() > 20);
    for file in files {
        let place = file.display().to_string();
        assert_keeps_to_its_schema(&yaml(&std::fs::read_to_string(&file).unwrap(), &place), &place);
    }
}
