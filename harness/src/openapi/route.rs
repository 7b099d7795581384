//! Which operation a request is.

use std::borrow::Cow;

use http::Method;
use percent_encoding::percent_decode_str;

use super::{Document, Operation};

/// How well a segment without variables fits; one with them scores its literal characters.
const LITERAL: usize = usize::MAX;

pub(super) struct Route {
    method: &'static str,
    /// The key under `paths`.
    key: String,
    /// The template after each base path of its servers, and last by itself.
    templates: Vec<String>,
}

impl Route {
    fn of(operation: Operation<'_>) -> Self {
        // Some documents tell operations on one path apart with a query or a fragment.
        let path = operation.path.split(['?', '#']).next().unwrap_or_default().trim_start_matches('/');
        let bases = operation.base_paths().into_iter().chain(operation.base_path_templates());
        let mut templates: Vec<_> = bases.chain([String::new()]).map(|base| format!("{base}/{path}")).collect();
        templates.dedup();
        Self { method: operation.method, key: operation.path.to_owned(), templates }
    }
}

impl Document {
    /// The operation of a request. `path` is its URL's whole path; `base_url_path` and `base_path`
    /// are the prefixes of it that the document may spell out, put in its servers, or not know of.
    pub fn find(&self, method: &Method, path: &str, base_url_path: &str, base_path: &str) -> Option<Operation<'_>> {
        let whole = segments(if path.is_empty() { "/" } else { path });
        let after_url = prefix_length(&whole, base_url_path);
        let starts = [0, after_url, after_url + prefix_length(&whole[after_url..], base_path)];
        let routes = self.routes.get_or_init(|| self.operations().map(Route::of).collect());
        let mut best: Option<(Vec<usize>, &Route)> = None;
        for route in routes.iter().filter(|route| route.method == method.as_str()) {
            for (start, template) in starts.iter().flat_map(|&start| route.templates.iter().map(move |t| (start, t))) {
                let Some(fit) = fit(template, &whole[start..]) else { continue };
                // Of two equal fits, the one that the document spells out further wins.
                let rank = [vec![LITERAL; start], fit, vec![LITERAL - start]].concat();
                if best.as_ref().is_none_or(|(leader, _)| rank > *leader) {
                    best = Some((rank, route));
                }
            }
        }
        let (_, route) = best?;
        let (key, item) = self.resolve(&self.root["paths"]).as_object()?.get_key_value(&route.key)?;
        Operation::all_of(self, key, self.resolve(item)).find(|operation| operation.method == route.method)
    }
}

fn segments(path: &str) -> Vec<Cow<'_, str>> {
    path.split('/').skip(1).map(|segment| percent_decode_str(segment).decode_utf8_lossy()).collect()
}

/// How many segments `prefix` takes of the path, if it starts it.
fn prefix_length(path: &[Cow<'_, str>], prefix: &str) -> usize {
    let prefix = format!("/{}", prefix.trim_matches('/'));
    let prefix = segments(prefix.trim_end_matches('/'));
    if path.starts_with(&prefix) { prefix.len() } else { 0 }
}

/// How well each segment fits, if all do.
fn fit(template: &str, path: &[Cow<'_, str>]) -> Option<Vec<usize>> {
    if path.is_empty() {
        return (template == "/").then(Vec::new);
    }
    let patterns = template.split('/').skip(1);
    if patterns.clone().count() != path.len() {
        return None;
    }
    patterns.zip(path).map(|(pattern, segment)| segment_fit(pattern, segment)).collect()
}

fn segment_fit(pattern: &str, segment: &str) -> Option<usize> {
    let Some((start, variables)) = pattern.split_once('{') else {
        return (percent_decode_str(pattern).decode_utf8_lossy() == segment).then_some(LITERAL);
    };
    let mut literals: Vec<_> =
        variables.split('{').map(|part| part.split_once('}').map_or("", |(_, literal)| literal)).collect();
    let score = start.len() + literals.iter().map(|literal| literal.len()).sum::<usize>();
    let mut rest = segment.strip_prefix(start)?.strip_suffix(literals.pop()?)?;
    // Each variable takes at least one character.
    for literal in literals {
        rest = rest.get(rest.chars().next()?.len_utf8()..)?.split_once(literal)?.1;
    }
    (!rest.is_empty()).then_some(score)
}
