//! The config file with its secrets taken out, and with them put back.
//!
//! Each secret becomes a numbered mark. The numbers hold for one version of the file, so a mark still finds its
//! secret after its link is renamed or moved.

use regex::Regex;
use serde_json::Value;
use std::{ops::Range, sync::LazyLock};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

pub(crate) const MARK: &str = "••••";

fn pattern(text: &str) -> Option<Regex> {
    Regex::new(text).ok()
}

/// A variable with no default holds no secret itself.
static REFERENCE: LazyLock<Option<Regex>> = LazyLock::new(|| pattern(r"^(Bearer )?(\$\{\w+(:-)?\})?$"));
static URL_WITH_SECRET: LazyLock<Option<Regex>> =
    LazyLock::new(|| pattern(r#"\w+://(?:[^\s/"']*@|[^\s"'?]*\?)[^\s"']*"#));
/// For comments, and for a file that does not parse.
static ASSIGNMENT: LazyLock<Option<Regex>> = LazyLock::new(|| {
    pattern(r#"(?i)(?:tok|secre|passw|key|auth|cookie|headers)[\w"'.-]*[ \t]*[=＝][ \t]*([^\r\n]*[^\s])"#)
});

fn matches(regex: &Option<Regex>, text: &str) -> bool {
    regex.as_ref().is_some_and(|regex| regex.is_match(text))
}

/// The part of `schema` that describes the member `key`.
fn member<'a>(schema: &'a Value, key: &str, value: &DeValue) -> &'a Value {
    let found = schema["properties"].get(key).or(schema.get("additionalProperties")).or_else(|| {
        schema["anyOf"]
            .as_array()?
            .iter()
            .find_map(|choice| choice["properties"].get(key).or(choice.get("additionalProperties")))
    });
    let found = found.unwrap_or(&Value::Null);
    let kind = value.get("type").and_then(|kind| kind.get_ref().as_str());
    let of_kind = |choice: &&Value| kind.is_some() && choice["properties"]["type"]["const"].as_str() == kind;
    found["oneOf"].as_array().and_then(|choices| choices.iter().find(of_kind)).unwrap_or(found)
}

/// A key that the schema does not know may be a misspelt secret.
fn walk(value: &Spanned<DeValue>, schema: &Value, hidden: &mut Vec<Range<usize>>, values: &mut Vec<Range<usize>>) {
    let is_secret = !schema.is_object() || schema["writeOnly"] == true;
    let hide = match value.get_ref() {
        DeValue::Table(table) => {
            for (key, item) in table {
                let known = if key.get_ref() == "type" {
                    &Value::Object(Default::default())
                } else {
                    member(schema, key.get_ref(), item.get_ref())
                };
                walk(item, known, hidden, values);
            }
            return;
        }
        DeValue::Array(items) => {
            return items.iter().for_each(|item| walk(item, schema.get("items").unwrap_or(schema), hidden, values));
        }
        DeValue::String(text) => {
            (is_secret && !matches(&REFERENCE, text)) || (schema["format"] == "uri" && text.contains(['@', '?']))
        }
        DeValue::Boolean(_) => false,
        _ => is_secret,
    };
    values.push(value.span());
    hidden.extend(hide.then(|| value.span()));
}

/// Where the secrets of a file are.
pub(crate) struct Secrets<'a> {
    text: &'a str,
    /// In order, and none overlaps another.
    ranges: Vec<Range<usize>>,
}

impl<'a> Secrets<'a> {
    pub(crate) fn find(text: &'a str) -> Self {
        let (mut ranges, mut values) = (Vec::new(), Vec::new());
        let table = DeTable::parse(text).ok();
        let parses = table.is_some();
        if let Some(table) = table {
            walk(
                &Spanned::new(table.span(), DeValue::Table(table.into_inner())),
                &super::schema(),
                &mut ranges,
                &mut values,
            );
        }
        let known: Vec<_> = ranges
            .iter()
            .map(|range| text[range.clone()].trim_matches(['"', '\'']))
            .filter(|secret| secret.len() >= 6)
            .collect();
        let mut start = 0;
        for line in text.split_inclusive('\n') {
            let is_in_value = |at: usize| values.iter().any(|value| value.contains(&(start + at)));
            let loose =
                if parses { line.match_indices('#').map(|(at, _)| at).find(|at| !is_in_value(*at)) } else { Some(0) };
            if let Some(at) = loose {
                let shift = |range: Range<usize>| start + at + range.start..start + at + range.end;
                ranges.extend(loose_secrets(&line[at..], &known).into_iter().map(shift));
            }
            start += line.len();
        }
        ranges.sort_by_key(|range| (range.start, std::cmp::Reverse(range.end)));
        ranges.dedup_by(|next, kept| {
            let overlaps = next.start < kept.end;
            kept.end = if overlaps { kept.end.max(next.end) } else { kept.end };
            overlaps
        });
        Self { text, ranges }
    }

    pub(crate) fn masked(&self) -> String {
        let (mut out, mut copied) = (String::new(), 0);
        for (index, range) in self.ranges.iter().enumerate() {
            out.extend([&self.text[copied..range.start], &format!("\"{MARK}{}\"", index + 1)]);
            copied = range.end;
        }
        out + &self.text[copied..]
    }

    /// `edited` with the secrets in the place of their marks. The error is the line of a mark that cannot be used.
    pub(crate) fn restore(&self, edited: &str) -> Result<String, usize> {
        let (mut out, mut restored, mut rest) = (String::new(), Vec::new(), edited);
        let line = |text: &str| 1 + text.matches('\n').count();
        while let Some((before, after)) = rest.split_once(MARK) {
            let quote = before.chars().next_back().filter(|quote| matches!(quote, '"' | '\''));
            let secret = quote.and_then(|quote| {
                let (number, after) = after.split_once(quote)?;
                Some((self.ranges.get(number.parse::<usize>().ok()?.checked_sub(1)?)?, after))
            });
            let (range, after) = secret.ok_or_else(|| line(&edited[..edited.len() - after.len()]))?;
            out.push_str(&before[..before.len() - 1]);
            restored.push(out.len()..out.len() + range.len());
            out.push_str(&self.text[range.clone()]);
            rest = after;
        }
        out.push_str(rest);
        // Moved to an ordinary key, a secret would be shown the next time. A file that does not parse is never saved.
        let hidden = Secrets::find(&out).ranges;
        let is_hidden = |range: &&Range<usize>| {
            let inner = out[(*range).clone()].trim_matches(['"', '\'']).len();
            hidden.iter().any(|cover| cover.end.min(range.end).saturating_sub(cover.start.max(range.start)) >= inner)
        };
        match restored.iter().find(|range| !is_hidden(range)).filter(|_| DeTable::parse(&out).is_ok()) {
            Some(exposed) => Err(line(&out[..exposed.start])),
            None => Ok(out),
        }
    }
}

/// In text that is no TOML value: what looks like a secret being set, and copies of the `known` ones.
fn loose_secrets(line: &str, known: &[&str]) -> Vec<Range<usize>> {
    let assigned = ASSIGNMENT.iter().filter_map(|regex| regex.captures(line)?.get(1));
    let assigned = assigned
        .filter(|value| !matches(&REFERENCE, value.as_str().trim_matches(['"', '\''])))
        .map(|value| value.range());
    let urls = URL_WITH_SECRET.iter().flat_map(|regex| regex.find_iter(line)).map(|url| url.range());
    let copies = known.iter().flat_map(|secret| line.match_indices(secret)).map(|(at, secret)| at..at + secret.len());
    // A line of a list, in a file that does not parse.
    let bare = (line.trim_start().starts_with(['"', '\'']) && !line.contains(" = "))
        .then(|| line.len() - line.trim_start().len()..line.trim_end().len());
    assigned.chain(urls).chain(copies).chain(bare).collect()
}
