//! The config file with its secrets taken out, and with them put back.
//!
//! Each secret becomes a numbered mark. The numbers hold for one version of the file, so a mark still finds its
//! secret after its link is renamed or moved.

use regex::Regex;
use serde_json::Value;
use std::{collections::HashSet, ops::Range, sync::LazyLock};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

/// What stands for a secret, followed by its number.
pub(crate) const MARK: &str = "••••";

fn pattern(text: &str) -> Option<Regex> {
    Regex::new(text).ok()
}

/// A value that is empty or only a variable. One with no default holds no secret itself.
static REFERENCE: LazyLock<Option<Regex>> = LazyLock::new(|| pattern(r"^(Bearer )?(\$\{\w+(:-)?\})?$"));
/// A URL with credentials or a query.
static URL_WITH_SECRET: LazyLock<Option<Regex>> =
    LazyLock::new(|| pattern(r#"\w+://(?:[^\s/"']*@|[^\s"'?]*\?)[^\s"']*"#));
/// Any URL, with its quotes if it has them.
static ANY_URL: LazyLock<Option<Regex>> =
    LazyLock::new(|| pattern(r#""\w+://[^\s"]*"|'\w+://[^\s']*'|\w+://[^\s"']*"#));
/// A table's header, commented out or not.
static TABLE_HEADER: LazyLock<Option<Regex>> = LazyLock::new(|| pattern(r#"^[#\s]*\[+\s*["']?[a-z]+["']?\s*[.\]]"#));
/// A line that starts with the table or key `alert`, commented out or not.
static ALERT_LINE: LazyLock<Option<Regex>> = LazyLock::new(|| pattern(r#"^[#\s\[]*["']?alerts?["']?\s*[.\]=]"#));
/// A key that sounds secret, in a comment or in a file that does not parse. A match ends where the value starts.
static ASSIGNMENT: LazyLock<Option<Regex>> = LazyLock::new(|| {
    pattern(r#"(?i)(tls\.)?(?:tok|secre|passw|key|auth|cookie|headers|密码|密钥|令牌)[\w"'.-]*[ \t]*([=＝:：])[ \t]*"#)
});
/// Any key at the start of a line, commented out or not.
static FIRST_KEY: LazyLock<Option<Regex>> =
    LazyLock::new(|| pattern(r#"^[#\s]*((?:[\w.-]|"[^"]*"|'[^']*')+)[ \t]*[=＝][ \t]*"#));
/// A line of nothing but quoted items, which may continue a list of secrets.
static LIST_LINE: LazyLock<Option<Regex>> =
    LazyLock::new(|| pattern(r#"^[#\s]*(["'][^\s#]*["'])(?:\s*,\s*["'][^\s#]*["'])*[\s,\]]*(?:#.*)?$"#));

static SCHEMA: LazyLock<Value> = LazyLock::new(super::schema);
/// The keys that hold no secret, wherever they stand.
static ORDINARY_KEYS: LazyLock<HashSet<&str>> = LazyLock::new(|| {
    let mut keys = HashSet::new();
    let mut unseen = vec![&*SCHEMA];
    while let Some(schema) = unseen.pop() {
        let is_secret = |key: &Value| {
            [key, &key["items"], &key["additionalProperties"]].iter().any(|part| part["writeOnly"] == true)
        };
        let properties = schema["properties"].as_object().into_iter().flatten();
        keys.extend(properties.filter(|(_, key)| !is_secret(key)).map(|(name, _)| name.as_str()));
        unseen.extend(schema.as_object().into_iter().flat_map(|members| members.values()));
        unseen.extend(schema.as_array().into_iter().flatten());
    }
    keys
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

/// Where values stand in a TOML text.
#[derive(Default)]
struct Spans {
    all: Vec<Range<usize>>,
    secret: Vec<Range<usize>>,
}

/// Adds `value`, or every value inside it, to `spans`.
///
/// A key that the schema does not know may be a misspelt secret, and so may a value that stands in place of a table.
fn walk(key: &str, value: &Spanned<DeValue>, schema: &Value, spans: &mut Spans) {
    let wants_link = schema["oneOf"][0]["type"] == "object";
    let single = schema.get("items").unwrap_or(schema);
    let is_secret = !single.is_object() || single["writeOnly"] == true || single["type"] == "object" || wants_link;
    let hide = match value.get_ref() {
        DeValue::Table(table) => {
            for (key, item) in table {
                let key = key.get_ref();
                let ordinary = Value::Object(Default::default());
                let known = if wants_link && key == "type" { &ordinary } else { member(schema, key, item.get_ref()) };
                walk(key, item, known, spans);
            }
            return;
        }
        DeValue::Array(items) => {
            for item in items {
                walk(key, item, single, spans);
            }
            return;
        }
        DeValue::String(text) => {
            (is_secret && !matches(&REFERENCE, text))
                || (single["format"] == "uri" && text.contains(['@', '?']))
                || (key == "listen" && matches(&URL_WITH_SECRET, text))
                // It would be taken for a mark at the next save.
                || text.contains(MARK)
        }
        DeValue::Boolean(_) => false,
        _ => is_secret,
    };
    spans.all.push(value.span());
    if hide {
        spans.secret.push(value.span());
    }
}

/// Where the secrets of a file are.
pub(crate) struct Secrets<'a> {
    text: &'a str,
    /// In order, and none overlaps another.
    ranges: Vec<Range<usize>>,
}

impl<'a> Secrets<'a> {
    /// Finds the secrets in the values and comments of `text`, which need not be valid TOML.
    pub(crate) fn find(text: &'a str) -> Self {
        let mut spans = Spans::default();
        let table = DeTable::parse(text).ok();
        let parses = table.is_some();
        if let Some(table) = table {
            let root = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
            walk("", &root, &SCHEMA, &mut spans);
        }
        let Spans { all: values, secret: mut ranges } = spans;
        let known: Vec<_> = ranges
            .iter()
            .map(|range| text[range.clone()].trim_matches(['"', '\'']))
            .filter(|secret| secret.len() >= 6)
            .collect();
        let mut start = 0;
        let mut is_in_alert = false;
        for line in text.split_inclusive('\n') {
            let starts_with_alert = matches(&ALERT_LINE, line);
            if matches(&TABLE_HEADER, line) {
                is_in_alert = starts_with_alert;
            }
            let is_in_value = |at: usize| values.iter().any(|value| value.contains(&(start + at)));
            let loose =
                if parses { line.match_indices('#').map(|(at, _)| at).find(|at| !is_in_value(*at)) } else { Some(0) };
            if let Some(at) = loose {
                let shift = |range: Range<usize>| start + at + range.start..start + at + range.end;
                ranges.extend(loose_secrets(&line[at..], &known).into_iter().map(shift));
                // An alert's URL has its key in the path, where no pattern can tell it.
                if is_in_alert || starts_with_alert {
                    let urls = ANY_URL.iter().flat_map(|regex| regex.find_iter(&line[at..]));
                    ranges.extend(urls.map(|url| shift(url.range())));
                }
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

    /// The text with a quoted mark in place of each secret.
    pub(crate) fn masked(&self) -> String {
        let mut out = String::new();
        let mut copied = 0;
        for (index, range) in self.ranges.iter().enumerate() {
            out.extend([&self.text[copied..range.start], &format!("\"{MARK}{}\"", index + 1)]);
            copied = range.end;
        }
        out + &self.text[copied..]
    }

    /// Where a line of the file is in the masked text, in which a secret of several lines takes one.
    pub(crate) fn masked_line(&self, line: usize) -> usize {
        let breaks = self.text.match_indices('\n').take(line.saturating_sub(1));
        1 + breaks.filter(|(at, _)| !self.ranges.iter().any(|range| range.contains(at))).count()
    }

    /// `edited` with the secrets in the place of their marks. The error is the line of a mark that cannot be used.
    pub(crate) fn restore(&self, edited: &str) -> Result<String, usize> {
        let mut out = String::new();
        let mut restored = Vec::new();
        let mut rest = edited;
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
            let secret = &out[(*range).clone()];
            let start = range.end - secret.trim_start_matches(['"', '\'']).len();
            let end = range.start + secret.trim_end_matches(['"', '\'']).len();
            start >= end || hidden.iter().any(|cover| cover.start <= start && end <= cover.end)
        };
        match restored.iter().find(|range| !is_hidden(range)).filter(|_| DeTable::parse(&out).is_ok()) {
            Some(exposed) => Err(line(&out[..exposed.start])),
            None => Ok(out),
        }
    }
}

/// In text that is no TOML value: what looks like a secret being set, and copies of the `known` ones.
fn loose_secrets(line: &str, known: &[&str]) -> Vec<Range<usize>> {
    let line = line.trim_end();
    let mut found = Vec::new();
    let is_comment = line.trim_start().starts_with('#');
    for assignment in ASSIGNMENT.iter().flat_map(|regex| regex.captures_iter(line)) {
        let at = assignment.get_match().end();
        // Prose has colons too.
        let is_prose = matches!(&assignment[2], ":" | "：")
            && is_comment
            && !line[at..].starts_with(['"', '\''])
            && line[at..].trim_start_matches("Bearer ").contains(|c: char| c == ' ' || !c.is_ascii());
        if assignment.get(1).is_none() && !is_prose {
            hide_value(line, at, &mut found);
        }
    }
    // Base64 ends in `=` too.
    let first = FIRST_KEY.as_ref().and_then(|regex| regex.captures(line)).filter(|_| !line.ends_with('='));
    if let Some(first) = first {
        let at = first.get_match().end();
        let is_ordinary = first[1].split('.').all(|key| ORDINARY_KEYS.contains(key));
        if !is_ordinary && (!is_comment || line[at..].starts_with(['"', '\'', '[', '{'])) {
            hide_value(line, at, &mut found);
        }
    } else if let Some(item) = LIST_LINE.as_ref().and_then(|regex| regex.captures(line)?.get(1)) {
        let items = line[item.start()..].split('#').next().unwrap_or_default().trim_end_matches([' ', '\t', ',', ']']);
        found.push(item.start()..item.start() + items.len());
    } else if !is_comment && !line.trim_start().starts_with(['[', ']', '}']) {
        // It may continue a secret from the line above.
        found.push(line.len() - line.trim_start().len()..line.len());
    }
    found.extend(URL_WITH_SECRET.iter().flat_map(|regex| regex.find_iter(line)).map(|url| {
        // With its quotes, so that the mark is still a value when the line is uncommented.
        let is_quoted = line[..url.start()].ends_with(['"', '\'']) && line[url.end()..].starts_with(['"', '\'']);
        url.start() - usize::from(is_quoted)..url.end() + usize::from(is_quoted)
    }));
    let copies = known.iter().chain([&MARK]).flat_map(|secret| line.match_indices(secret));
    found.extend(copies.map(|(at, secret)| at..at + secret.len()));
    found.retain(|range| !range.is_empty());
    found
}

/// Hides the value that starts at `at`. If it cannot be told where that ends, the rest of the line goes too.
fn hide_value(line: &str, at: usize, found: &mut Vec<Range<usize>>) {
    let Some(rest) = line.get(at..).filter(|rest| !matches!(*rest, "[" | "{")) else { return };
    let assignment = format!("x={rest}");
    let Ok(table) = DeTable::parse(&assignment) else { return found.push(at..line.len()) };
    let mut spans = Spans::default();
    for value in table.get_ref().values() {
        walk("", value, &Value::Null, &mut spans);
    }
    found.extend(spans.secret.into_iter().map(|range| at + range.start - "x=".len()..at + range.end - "x=".len()));
}
