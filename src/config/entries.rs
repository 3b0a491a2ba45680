//! Every key of the parsed file as a flat list, for the checks that go by how a value is written.

use std::ops::Range;
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

/// A key and its value.
pub(super) struct Entry<'a> {
    /// The names from the top of the file down to this key.
    pub(super) path: Vec<&'a str>,
    /// The offset of the key's last name.
    pub(super) name_at: usize,
    /// Where the value stands.
    pub(super) span: Range<usize>,
    pub(super) is_table: bool,
    /// The value, or each item of it, that is a string or an integer.
    pub(super) items: Vec<Item<'a>>,
}

/// A string or an integer.
pub(super) struct Item<'a> {
    pub(super) at: usize,
    /// With its escapes and variables resolved.
    pub(super) value: &'a str,
    /// As it stands in the file, with its quotes.
    pub(super) written: &'a str,
}

/// What a value is for, as far as that decides which characters are a slip in it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Path,
    Pattern,
    /// Words that people type in a chat.
    Words,
    Secret,
    /// An address, an id, a duration or the like.
    Technical,
}

impl Purpose {
    /// The purpose of the value at the end of `path`.
    pub(super) fn of(path: &[&str]) -> Self {
        match path {
            [.., "aliases" | "force", _] | [.., "aliases" | "force" | "prefix" | "bot_names"] => Self::Words,
            [.., "headers", _] | [.., "token" | "secret" | "password" | "standard_secrets" | "user"] => Self::Secret,
            [.., "data_dir" | "inline_files" | "credentials" | "file" | "ca" | "cert" | "key"] => Self::Path,
            [.., "block" | "regex"] => Self::Pattern,
            _ => Self::Technical,
        }
    }
}

impl Entry<'_> {
    /// The dotted path.
    pub(super) fn key(&self) -> String {
        self.path.join(".")
    }
}

/// The entries under `root`, which was parsed from `text`. A table comes before its keys.
pub(super) fn of<'a>(root: &'a Spanned<DeValue<'a>>, text: &'a str) -> Vec<Entry<'a>> {
    let mut entries = Vec::new();
    collect(root, &[], text, &mut entries);
    entries
}

/// The path of the innermost key in `text` whose name or value is at `offset`.
pub(super) fn path_at(text: &str, offset: usize) -> Option<Vec<String>> {
    let table = DeTable::parse(text).ok()?;
    let root = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
    let entries = of(&root, text);
    let there = entries.iter().filter(|entry| entry.name_at == offset || entry.span.contains(&offset));
    let innermost = there.max_by_key(|entry| entry.path.len())?;
    Some(innermost.path.iter().map(ToString::to_string).collect())
}

fn collect<'a>(table: &'a Spanned<DeValue<'a>>, above: &[&'a str], text: &'a str, entries: &mut Vec<Entry<'a>>) {
    let DeValue::Table(table) = table.get_ref() else { return };
    for (name, value) in table {
        let mut path = above.to_vec();
        path.push(name.get_ref());
        let items = match value.get_ref() {
            DeValue::Array(items) => items.iter().filter_map(|each| item(each, text)).collect(),
            _ => item(value, text).into_iter().collect(),
        };
        let is_table = value.get_ref().is_table();
        entries.push(Entry { path: path.clone(), name_at: name.span().start, span: value.span(), is_table, items });
        collect(value, &path, text, entries);
    }
}

fn item<'a>(value: &'a Spanned<DeValue<'a>>, text: &'a str) -> Option<Item<'a>> {
    let resolved: &str = match value.get_ref() {
        DeValue::String(string) => string,
        DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str().trim_start_matches('+'),
        _ => return None,
    };
    Some(Item { at: value.span().start, value: resolved, written: text.get(value.span())? })
}
