//! A request as one line for a POSIX shell. Secrets are named by their variable.

use std::collections::BTreeSet;

use http::Method;
use http::header::{AUTHORIZATION, CONTENT_TYPE};

use crate::http::Options;
use crate::secrets::{Secrets, Variable, decode_basic, stands_alone};
use crate::wire::Sent;
use crate::wire::percent::encode;

/// A larger body is left out of the line.
const BODY_LIMIT: usize = 96 << 10;

/// The command, and a note for each thing to do before it runs.
pub(super) fn command(sent: &Sent, network: &Options, secrets: &Secrets) -> (String, Vec<String>) {
    let mut line = Line { secrets: secrets.all(), words: vec!["curl".to_owned()], pipe: None, notes: BTreeSet::new() };
    line.add_network(network);
    match (&sent.method, &sent.body) {
        (&Method::GET, None) => {}
        (&Method::HEAD, _) => line.words.push("-I".to_owned()),
        (method, _) => line.add("-X", method.as_str().as_bytes()),
    }
    for (name, value) in &sent.headers {
        line.add_header(name, &String::from_utf8_lossy(value.as_bytes()));
    }
    if let Some(body) = &sent.body {
        if !sent.headers.contains_key(CONTENT_TYPE) {
            line.add("-H", b"Content-Type:");
        }
        line.add_body(body);
    }
    if sent.url.as_str().contains(['[', ']', '{', '}']) {
        line.words.push("-g".to_owned());
    }
    let url = line.word(sent.url.as_str().as_bytes());
    let words = line.pipe.into_iter().chain(line.words).chain([url]);
    (words.collect::<Vec<_>>().join(" "), line.notes.into_iter().collect())
}

struct Line {
    secrets: Vec<(String, Variable)>,
    words: Vec<String>,
    pipe: Option<String>,
    notes: BTreeSet<String>,
}

enum Piece<'t> {
    Text(&'t [u8]),
    /// A shell expression that belongs in double quotes.
    Expansion(String),
}

impl Line {
    fn add(&mut self, flag: &str, value: &[u8]) {
        let word = self.word(value);
        self.words.extend([flag.to_owned(), word]);
    }

    fn add_network(&mut self, network: &Options) {
        self.words.extend(network.insecure.then(|| "-k".to_owned()));
        for (flag, path) in
            [("--cacert", &network.ca_cert), ("--cert", &network.client_cert), ("--key", &network.client_key)]
        {
            path.iter().for_each(|path| self.add(flag, path.to_string_lossy().as_bytes()));
        }
        network.proxy.iter().filter(|proxy| !proxy.is_empty()).for_each(|proxy| self.add("-x", proxy.as_bytes()));
    }

    fn add_header(&mut self, name: &http::HeaderName, value: &str) {
        let is_set =
            |(secret, variable): &(String, Variable)| value.ends_with(secret) && matches!(variable, Variable::Set(_));
        let basic = value.strip_prefix("Basic ").filter(|_| name == AUTHORIZATION && !self.secrets.iter().any(is_set));
        if let Some((user, password)) = basic.and_then(decode_basic) {
            return self.add("-u", format!("{user}:{password}").as_bytes());
        }
        let name: Vec<String> = name.as_str().split('-').map(capitalised).collect();
        let header =
            if value.is_empty() { format!("{};", name.join("-")) } else { format!("{}: {value}", name.join("-")) };
        self.add("-H", header.as_bytes());
    }

    fn add_body(&mut self, body: &[u8]) {
        if body.len() > BODY_LIMIT {
            self.notes.insert(format!("the body of {} KiB is left out: put it in the file `body`", body.len() >> 10));
            self.words.push("--data-binary @body".to_owned());
        } else if std::str::from_utf8(body).is_ok_and(|text| text.chars().all(is_printable)) {
            self.add("--data-raw", body);
        } else {
            let (mut format, mut arguments) = (String::new(), String::new());
            for piece in self.pieces(body) {
                match piece {
                    Piece::Text(bytes) => format.extend(bytes.iter().map(|&byte| for_printf(byte))),
                    Piece::Expansion(expansion) => {
                        format.push_str("%s");
                        arguments.push_str(&format!(" \"{expansion}\""));
                    }
                }
            }
            self.pipe = Some(format!("printf -- '{format}'{arguments} |"));
            self.words.push("--data-binary @-".to_owned());
        }
    }

    /// One shell word that expands to exactly these bytes.
    fn word(&mut self, text: &[u8]) -> String {
        let pieces = self.pieces(text);
        let is_inert = |bytes: &[u8], also: &[u8]| {
            bytes.iter().all(|b| b.is_ascii_alphanumeric() || b"-_./".contains(b) || also.contains(b))
        };
        if let [Piece::Text(bytes)] = pieces.as_slice() {
            return if !bytes.is_empty() && is_inert(bytes, b"") {
                String::from_utf8_lossy(bytes).into()
            } else {
                quoted(bytes)
            };
        }
        let fits_double_quotes =
            |piece: &Piece<'_>| !matches!(piece, Piece::Text(bytes) if !is_inert(bytes, b" :=;,?&%+@"));
        if !pieces.iter().all(fits_double_quotes) {
            let apart = pieces.iter().map(|piece| match piece {
                Piece::Text([]) => String::new(),
                Piece::Text(bytes) => quoted(bytes),
                Piece::Expansion(expansion) => format!("\"{expansion}\""),
            });
            return apart.collect();
        }
        let joined = pieces.iter().enumerate().map(|(index, piece)| match (piece, pieces.get(index + 1)) {
            (Piece::Text(bytes), _) => String::from_utf8_lossy(bytes).into_owned(),
            (Piece::Expansion(name), Some(Piece::Text([_, ..]))) if !name.starts_with("$(") => {
                format!("${{{}}}", &name[1..])
            }
            (Piece::Expansion(expansion), _) => expansion.clone(),
        });
        format!("\"{}\"", joined.collect::<String>())
    }

    fn pieces<'t>(&mut self, text: &'t [u8]) -> Vec<Piece<'t>> {
        let found = self.secrets.iter().find_map(|(secret, variable)| {
            spellings(secret, variable.name()).into_iter().find_map(|(spelling, expansion)| {
                let mut ranges =
                    text.windows(spelling.len()).enumerate().filter(|(_, window)| *window == spelling.as_bytes());
                let (start, _) = ranges.find(|(start, _)| stands_alone(text, *start..start + spelling.len()))?;
                Some((start..start + spelling.len(), expansion, variable.clone()))
            })
        });
        let Some((range, expansion, variable)) = found else { return vec![Piece::Text(text)] };
        if let Variable::Unset(name) = variable {
            self.notes.insert(format!("export {name} first: it stands for a secret that is not in the environment"));
        }
        let mut pieces = self.pieces(&text[..range.start]);
        pieces.push(Piece::Expansion(expansion));
        pieces.extend(self.pieces(&text[range.end..]));
        pieces
    }
}

/// Each way in which a request may spell a secret, with a shell expression that gives that from its variable.
fn spellings(secret: &str, name: &str) -> [(String, String); 3] {
    let in_json = serde_json::Value::from(secret).to_string();
    [
        (secret.to_owned(), format!("${name}")),
        (encode(secret).into(), format!(r#"$(printf %s "${name}" | od -An -v -tx1 | tr -d ' \n' | sed 's/../%&/g')"#)),
        (in_json[1..in_json.len() - 1].to_owned(), format!(r#"$(printf %s "${name}" | sed 's/[\\"]/\\&/g')"#)),
    ]
}

fn capitalised(word: &str) -> String {
    word.char_indices().map(|(index, c)| if index == 0 { c.to_ascii_uppercase() } else { c }).collect()
}

/// Whether a terminal shows it as itself.
fn is_printable(character: char) -> bool {
    let is_invisible =
        matches!(character, '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}');
    !character.is_control() && !is_invisible && !matches!(character, '\u{feff}'..)
}

fn for_printf(byte: u8) -> String {
    match byte {
        b'\n' => "\\n".to_owned(),
        b'\r' => "\\r".to_owned(),
        b' '..=b'~' if !b"%\\'".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    }
}

fn quoted(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) if text.chars().all(is_printable) => format!("'{}'", text.replace('\'', r"'\''")),
        _ => format!("\"$(printf -- '{}')\"", bytes.iter().map(|&byte| for_printf(byte)).collect::<String>()),
    }
}
