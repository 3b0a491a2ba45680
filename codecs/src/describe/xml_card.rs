//! QQ's older cards, which are XML. Senders write them by hand and QQ forgives them, so a strict parser would not do.

use super::card::{Summary, join_distinct};

/// Reads an XML card: its titles and summaries, or else the `brief` of its root.
pub(super) fn summarize(xml: &str) -> Summary {
    let root = xml.split_once("<msg").and_then(|(_, rest)| rest.split_once('>')).map_or("", |(tag, _)| tag);
    let lines = elements(xml, "title").chain(elements(xml, "summary"));
    Summary {
        label: "卡片",
        words: join_distinct(lines).or_else(|| attribute(root, "brief")),
        url: attribute(root, "url"),
    }
}

/// The value of an attribute, from the inside of a start tag.
pub(super) fn attribute(tag: &str, name: &str) -> Option<String> {
    let rest = tag.match_indices(' ').find_map(|(at, _)| tag[at + 1..].strip_prefix(name)?.strip_prefix('='))?;
    let quote = rest.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    let (value, _) = rest[1..].split_once(quote)?;
    Some(unescape(value)).filter(|value| !value.is_empty())
}

/// The text of each element of this name.
fn elements<'a>(xml: &'a str, name: &'a str) -> impl Iterator<Item = String> + 'a {
    xml.match_indices('<').filter_map(move |(at, _)| {
        let rest = xml[at + 1..].strip_prefix(name).filter(|rest| rest.starts_with([' ', '>']))?;
        let end_of_tag = rest.find(['<', '>'])?;
        let content = rest[end_of_tag..].strip_prefix('>')?;
        Some(match content.strip_prefix("<![CDATA[") {
            Some(literal) => literal[..literal.find(['<', '>'])?].trim_end_matches("]]").to_owned(),
            None => unescape(&content[..content.find('<')?]),
        })
    })
}

fn unescape(text: &str) -> String {
    const ENTITIES: [(&str, &str); 6] =
        [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&#10;", "\n"), ("&amp;", "&")];
    if !text.contains('&') {
        return text.trim().to_owned();
    }
    ENTITIES.iter().fold(text.trim().to_owned(), |text, (entity, character)| text.replace(entity, character))
}
