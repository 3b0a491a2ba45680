//! The web console's files, which build.rs embeds from console/public, and its share of the catalogue.

use botferry_adapters::http::{Response, StatusCode, respond};
use botferry_locale::{Language, catalogue};
use bytes::Bytes;
use serde_json::{Map, Value};

/// Each file's URL path and content.
static FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/console_files.rs"));

/// Sent with every file. They keep the page from loading anything foreign, and from being framed.
const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; \
         form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-frame-options", "DENY"),
    ("referrer-policy", "no-referrer"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cache-control", "no-cache"),
];

/// The response for the file at `path`, if the console has one.
pub(super) fn file(path: &str) -> Option<Response> {
    let path = if path == "/" { "/index.html" } else { path };
    let content = match path.strip_prefix("/catalogue/").and_then(|name| name.strip_suffix(".json")) {
        Some(tag) => messages(Language::from_tag(tag)?),
        None => Bytes::from_static(FILES.iter().find(|(name, _)| *name == path)?.1),
    };
    let content_type = match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js" | "mjs") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("json") => "application/json",
        _ => super::TEXT,
    };
    let mut response = respond(StatusCode::OK, content_type, content);
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, value.parse().ok()?);
    }
    Some(response)
}

/// The console's messages as a JSON object, by id.
fn messages(language: Language) -> Bytes {
    let own = catalogue::templates(language).filter(|template| template.id.starts_with("console-"));
    let messages: Map<_, _> = own.map(|template| (template.id.to_owned(), template.words.into())).collect();
    Value::Object(messages).to_string().into()
}

/// The config's schema with its descriptions in the language that is [displayed](Language::scope), for the forms.
pub(super) fn localized_schema() -> Value {
    let mut schema = crate::config::schema();
    if Language::displayed() != Language::English {
        for description in descriptions(&mut schema) {
            if let Some(text) = catalogue::translate(&description.replace('\n', " ")) {
                *description = text.to_string();
            }
        }
    }
    schema
}

/// Every description in a schema.
fn descriptions(schema: &mut Value) -> Vec<&mut String> {
    match schema {
        Value::Array(items) => items.iter_mut().flat_map(descriptions).collect(),
        Value::Object(members) => members
            .iter_mut()
            .flat_map(|(name, value)| match (name.as_str(), value) {
                ("description", Value::String(description)) => vec![description],
                (_, other) => descriptions(other),
            })
            .collect(),
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    #[cfg(all(feature = "nats", feature = "mcp"))]
    fn the_catalogue_has_each_description_of_a_key_and_no_other() {
        let mut schema = crate::config::schema();
        let described: BTreeSet<_> = descriptions(&mut schema).iter().map(|words| words.replace('\n', " ")).collect();
        let keys = catalogue::templates(Language::English).filter(|template| template.id.starts_with("key-"));
        let translated: BTreeSet<_> = keys.map(|template| template.words).collect();
        let missing: Vec<_> = described.difference(&translated).collect();
        let stale: Vec<_> = translated.difference(&described).collect();
        assert!(missing.is_empty() && stale.is_empty(), "not in the catalogue: {missing:#?}\nstale: {stale:#?}");

        let mut chinese = Language::Chinese.scope(localized_schema);
        let left: Vec<_> = descriptions(&mut chinese).into_iter().filter(|words| words.is_ascii()).collect();
        assert!(left.is_empty(), "{left:#?}");
    }
}
