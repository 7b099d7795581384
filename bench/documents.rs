//! Large OpenAPI documents: what one adds to a run, and the time to compare two.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::de::IgnoredAny;
use serde_json::{Map, Value, json};

use crate::Bench;
use crate::measure::{interleaved, once};
use crate::servers::Scripted;

/// This many make about 1.9 MB.
const RESOURCES: usize = 140;

/// Written piece by piece: a child's peak memory is never reported below its parent's.
fn generate(bench: &Bench, resources: usize, is_new: bool) -> PathBuf {
    let path = bench.write(&format!("{resources}-{is_new}.json"), "");
    let mut file = BufWriter::new(File::create(&path).unwrap());
    let mut section = |opening: &str, member: &dyn Fn(usize) -> (String, Value)| {
        for number in 0..resources {
            let (name, value) = member(number);
            write!(file, "{}\"{name}\": {value:#}", if number == 0 { opening } else { ",\n" }).unwrap();
        }
    };
    let opening = r#"{"openapi": "3.0.3", "info": {"title": "Generated", "version": "1.0.0"}, "paths": {"#;
    section(opening, &|number| (format!("/things{number}/{{id}}"), path_item(number)));
    section(r#"}, "components": {"schemas": {"#, &|number| (format!("Thing{number}"), schema(number, is_new)));
    file.write_all(b"}}}").unwrap();
    path
}

fn path_item(number: usize) -> Value {
    let content = json!({"application/json": {"schema": {"$ref": format!("#/components/schemas/Thing{number}")}}});
    let responses = json!({"200": {"description": "The thing.", "content": content}});
    let filter = |filter| json!({"name": format!("filter{filter}"), "in": "query", "schema": {"type": "string", "maxLength": 64}});
    json!({
        "parameters": [{"name": "id", "in": "path", "required": true, "schema": {"type": "string"}}],
        "get": {"parameters": (0..12).map(filter).collect::<Value>(), "responses": responses},
        "post": {"requestBody": {"content": content}, "responses": responses},
    })
}

/// In the new revision, every tenth schema has one more member.
fn schema(number: usize, is_new: bool) -> Value {
    let member = |member: usize| {
        let description =
            format!("Member {member} of thing {number}. {}", "It is described at some length. ".repeat(3));
        let mut schema = json!({"type": "string", "nullable": true, "description": description});
        let (keyword, value) =
            if member.is_multiple_of(5) { ("enum", json!(["a", "b", "c"])) } else { ("pattern", json!("^[a-z]+$")) };
        schema[keyword] = value;
        (format!("member{member}"), schema)
    };
    let mut members: Map<_, _> = (0..40 + usize::from(is_new && number.is_multiple_of(10))).map(member).collect();
    members.insert("parent".into(), json!({"$ref": format!("#/components/schemas/Thing{}", number / 8)}));
    json!({"type": "object", "properties": members})
}

fn pair(bench: &Bench) -> [PathBuf; 2] {
    let given = bench.options.documents.clone().try_into();
    given.unwrap_or_else(|_| [false, true].map(|is_new| generate(bench, RESOURCES, is_new)))
}

fn megabytes(path: &Path) -> String {
    format!("{:.1} MB", path.metadata().unwrap().len() as f64 / 1e6)
}

/// A step for each of the document's first three GETs.
fn three_steps(document: &Path) -> String {
    #[derive(serde::Deserialize)]
    struct Outline {
        paths: BTreeMap<String, BTreeMap<String, IgnoredAny>>,
    }
    let outline: Outline = serde_json::from_reader(BufReader::new(File::open(document).unwrap())).unwrap();
    let readable = outline.paths.iter().filter(|(_, methods)| methods.contains_key("get"));
    readable.take(3).map(|(path, _)| format!("    - get: {}\n", path.replace(['{', '}'], ""))).collect()
}

pub fn cost_to_a_run(bench: &Bench) {
    let (server, [document, _]) = (Scripted::start(|_| (200, "{}".into())), pair(bench));
    let scenario = format!("  - name: three\n    steps:\n{}", three_steps(&document));
    let mut without = bench.suite("plain", "", &scenario, &server.url);
    let mut with = bench.suite("documented", "openapi: openapi.json\n", &scenario, &server.url);
    std::fs::copy(&document, bench.scratch.path().join("documented/openapi.json")).unwrap();
    let report = bench.write("report.json", "");
    with.arg("--json").arg(&report);
    without.arg("--json").arg(bench.write("plain.json", ""));
    let [plain, documented] =
        interleaved(bench.options.rounds.get(), [&mut || once(&mut without, &[0]), &mut || once(&mut with, &[0, 1])]);
    let report: Value = serde_json::from_reader(BufReader::new(File::open(report).unwrap())).unwrap();
    assert_eq!(report["rules"]["openapi.schema"]["checked"], 3);
    let (time, memory) = ((documented.time - plain.time) * 1e3, documented.memory - plain.memory);
    let work = format!("Three GETs held to a {} document", megabytes(&document));
    documented.print(&work, "keepword", &format!("it adds {time:.0} ms and {memory:.0} MiB"));
}

pub fn diff(bench: &Bench) {
    let generated = |resources| [false, true].map(|is_new| generate(bench, resources, is_new));
    let pairs = [pair(bench), generated(RESOURCES), generated(RESOURCES * 10)];
    let [mut first, mut second, mut third] = pairs.each_ref().map(|pair| {
        let mut command = bench.keepword(&["diff"]);
        command.args(pair);
        move || once(&mut command, &[0, 1])
    });
    let [given, small, large] = interleaved(bench.options.rounds.get(), [&mut first, &mut second, &mut third]);
    let work = |kind: &str, pair: &[PathBuf; 2]| format!("`diff` of two {kind} {} documents", megabytes(&pair[0]));
    if !bench.options.documents.is_empty() {
        given.print(&work("given", &pairs[0]), "keepword", "");
    }
    small.print(&work("generated", &pairs[1]), "keepword", "");
    large.print(
        &work("generated", &pairs[2]),
        "keepword",
        &format!("{:.1} × the time of a tenth", large.time / small.time),
    );
}
