//! The `Link` field of RFC 8288.

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Link {
    /// As written: it may be relative.
    pub target: String,
    /// In lower case.
    pub relations: Vec<String>,
}

/// The target of the first link that has one of `relations`.
pub(crate) fn find(field: &str, relations: &[&str]) -> Option<String> {
    let wanted = |link: &Link| link.relations.iter().any(|relation| relations.contains(&relation.as_str()));
    parse(field).into_iter().find(wanted).map(|link| link.target)
}

/// The links that are about the response itself. Malformed members are passed over.
pub(crate) fn parse(field: &str) -> Vec<Link> {
    let (mut links, mut rest) = (Vec::new(), field);
    while let Some((target, after)) = rest.split_once('<').and_then(|(_, opened)| opened.split_once('>')) {
        rest = after.trim_start();
        let (mut relations, mut anchored) = (None, false);
        while let Some(parameter) = rest.strip_prefix(';') {
            let (name, value, after) = split_parameter(parameter);
            rest = after.trim_start();
            if name.eq_ignore_ascii_case("rel") {
                relations.get_or_insert_with(|| value.split_whitespace().map(str::to_ascii_lowercase).collect());
            }
            anchored |= name.eq_ignore_ascii_case("anchor") && !value.is_empty();
        }
        if let Some(relations) = relations.filter(|_| !anchored) {
            links.push(Link { target: target.trim().to_owned(), relations });
        }
    }
    links
}

/// A parameter's name and unquoted value, and the text after it.
fn split_parameter(text: &str) -> (&str, String, &str) {
    let (name, rest) = text.split_at(text.find(['=', ';', ',']).unwrap_or(text.len()));
    let Some(value) = rest.strip_prefix('=').map(str::trim_start) else {
        return (name.trim(), String::new(), rest);
    };
    let Some(quoted) = value.strip_prefix('"') else {
        let (token, rest) = value.split_at(value.find([';', ',']).unwrap_or(value.len()));
        return (name.trim(), token.trim().to_owned(), rest);
    };
    let (mut unquoted, mut characters) = (String::new(), quoted.chars());
    while let Some(character) = characters.next() {
        match character {
            '"' => break,
            '\\' => unquoted.extend(characters.next()),
            _ => unquoted.push(character),
        }
    }
    (name.trim(), unquoted, characters.as_str())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_next_link_is_found_however_it_is_written() {
        for field in [
            r#"</a?x=1,2;3>; rel="next""#,
            r#"</a?x=1,2;3>;REL = Next"#,
            r#"</p>; rel=prev, , </a?x=1,2;3>; title="a, \"<b>\"; rel=prev"; flag; rel="last next""#,
            r#"</p>; rel="next-archive", </q>; rel=prev; rel=next, </a?x=1,2;3>; rel=next"#,
            r##"</other>; rel=next; anchor="#part", </a?x=1,2;3>; rel=next"##,
        ] {
            assert_eq!(find(field, &["next"]).as_deref(), Some("/a?x=1,2;3"), "{field}");
        }
        assert_eq!(find("</a>; title=next", &["next"]), None);
    }

    proptest! {
        #![proptest_config(crate::wire::seeded())]

        #[test]
        fn what_is_written_is_read_back(links in prop::collection::vec(("[a-z/,;=?\"]{0,9}", "[ -~]{0,9}", "[a-z]{1,5}"), 0..4)) {
            let written: Vec<_> = links.iter().map(|(target, title, rel)| {
                format!("<{target}>; title=\"{}\"; rel={rel}", title.replace('\\', "\\\\").replace('"', "\\\""))
            }).collect();
            let expected: Vec<_> = links.into_iter().map(|(target, _, rel)| Link { target, relations: vec![rel] }).collect();
            prop_assert_eq!(parse(&written.join(", ")), expected);
        }

        #[test]
        fn any_text_gives_only_targets_that_it_holds(field in "[<>;,=\"\\\\ relé]{0,40}") {
            prop_assert!(parse(&field).iter().all(|link| field.contains(&link.target)));
        }
    }
}
