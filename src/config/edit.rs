//! Changes to single keys of a config file, which leave its comments and layout as they are.

use serde::Deserialize;
use serde_json::Value as Json;
use toml_edit::{Array, DocumentMut, InlineTable, Item, RawString, Table, TableLike, Value};

const DEEPEST_PATH: usize = 16;

/// Sets the key at `path`, or with a null value removes it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Change {
    path: Vec<String>,
    #[serde(default)]
    value: Json,
}

pub(crate) fn apply(text: &str, changes: &[Change]) -> Result<String, String> {
    let parse = |text: &str| {
        text.parse::<DocumentMut>()
            .map_err(|_| "the file is not valid TOML. Mend it in the text editor first".to_owned())
    };
    let mut text = text.to_owned();
    for Change { path, value } in changes {
        if path.len() > DEEPEST_PATH {
            return Err("a key cannot lie that deep".to_owned());
        }
        let (old, mut removals) = (values(&text).unwrap_or_default(), Vec::new());
        find_removals(path, path.iter().fold(&old, |table, key| &table[key]), value, &mut removals);
        for (path, value) in removals.iter().map(|path| (path, &Json::Null)).chain([(path, value)]) {
            let mut document = parse(&text)?;
            // `[admin]` and `[upstream.name]` get a header. Anything deeper is a dotted key.
            let headers = if path.first().is_some_and(|key| key.ends_with("stream")) { 2 } else { 1 };
            set(document.as_table_mut(), path, value, headers)
                .ok_or_else(|| format!("`{}` cannot be set to that", path.join(".")))?;
            text = if value.is_null() { with_comments_of(&text, document.to_string()) } else { document.to_string() };
        }
    }
    Ok(text)
}

/// The keys under `path` that `old` has and `new` has not.
fn find_removals(path: &[String], old: &Json, new: &Json, removals: &mut Vec<Vec<String>>) {
    for (key, old) in old.as_object().filter(|_| new.is_object()).into_iter().flatten() {
        let path = [path, std::slice::from_ref(key)].concat();
        match &new[key] {
            Json::Null => removals.push(path),
            new => find_removals(&path, old, new, removals),
        }
    }
}

/// toml_edit removes the comments above a key or a table with it, although they may be about anything. This puts them back.
fn with_comments_of(before: &str, after: String) -> String {
    let (mut out, mut left, mut is_inside) = (String::new(), after.split_inclusive('\n').peekable(), false);
    for line in before.split_inclusive('\n') {
        let (is_blank, is_comment) = (line.trim().is_empty(), line.trim_start().starts_with('#'));
        let ends_in_comment = || out.lines().next_back().is_some_and(|last| last.trim_start().starts_with('#'));
        if left.next_if_eq(&line).is_some() {
            is_inside = false;
        } else if !(is_comment && !is_inside || is_blank && ends_in_comment()) {
            is_inside |= !is_blank;
            continue;
        }
        out.push_str(line);
    }
    // In an inline table a line changes and none goes.
    if left.peek().is_none() { out } else { after.clone() }
}

/// A list of several lines with other items. Each that stays keeps the comments above it and beside it.
fn refill(old: &Array, items: &[Json]) -> Option<Value> {
    let raw = |text: Option<&RawString>| text.and_then(RawString::as_str).unwrap_or_default().to_owned();
    let mut gaps: Vec<_> =
        old.iter().map(|item| raw(item.decor().prefix())).chain([raw(Some(old.trailing()))]).collect();
    old.iter().zip(&mut gaps[1..]).for_each(|(item, gap)| gap.insert_str(0, &raw(item.decor().suffix())));
    let gaps: Vec<_> = gaps.iter().map(|gap| gap.split_once('\n').unwrap_or(("", "  "))).collect();
    let (first, last) = (gaps.first()?, gaps.last().filter(|_| gaps.iter().any(|gap| *gap != ("", "  ")))?);
    let mut text = format!("[{}\n", first.0);
    for item in items {
        let (above, mut value, beside) = match old.iter().enumerate().find(|(_, old)| to_json(old) == *item) {
            Some((index, old)) => (gaps[index].1, old.clone(), gaps[index + 1].0),
            None => (first.1.rsplit('\n').next()?, to_toml(item)?, ""),
        };
        value.decor_mut().clear();
        text += &format!("{above}{value},{beside}\n");
    }
    format!("{text}{}]", last.1).parse().ok()
}

fn set(table: &mut dyn TableLike, path: &[String], value: &Json, headers: usize) -> Option<()> {
    let (key, rest) = path.split_first()?;
    // The space before an inline table's `}` belongs to its last value, and would end up before the new comma.
    if !value.is_null()
        && !table.contains_key(key)
        && let Some((_, Item::Value(last))) = table.iter_mut().last()
        && last.decor().suffix().and_then(RawString::as_str) == Some(" ")
    {
        last.decor_mut().set_suffix("");
    }
    match (rest, value) {
        ([], Json::Null) => _ = table.remove(key),
        ([], Json::Object(members)) => {
            let inner = enter(table, key, headers)?;
            let mut members: Vec<_> = members.iter().collect();
            members.sort_by_key(|(key, _)| *key != "type");
            members
                .into_iter()
                .try_for_each(|(key, value)| set(inner, std::slice::from_ref(key), value, headers.saturating_sub(1)))?;
        }
        ([], _) => match table.get_mut(key) {
            Some(Item::Value(old)) if to_json(old) == *value => {}
            Some(Item::Value(old)) => {
                let decor = old.decor().clone();
                let list = old.as_array().zip(value.as_array()).and_then(|(old, items)| refill(old, items));
                *old = list.or_else(|| to_toml(value))?;
                *old.decor_mut() = decor;
            }
            _ => _ = table.insert(key, Item::Value(to_toml(value)?)),
        },
        (_, Json::Null) if !table.contains_key(key) => {}
        _ => set(enter(table, key, headers)?, rest, value, headers.saturating_sub(1))?,
    }
    Some(())
}

fn enter<'a>(table: &'a mut dyn TableLike, key: &str, headers: usize) -> Option<&'a mut dyn TableLike> {
    if !table.get(key).is_some_and(Item::is_table_like) {
        let mut new = Table::new();
        new.set_implicit(headers == 2);
        // Under dotted keys a header would not be valid.
        new.set_dotted(headers == 0 || table.is_dotted());
        table.insert(key, Item::Table(new));
    }
    table.get_mut(key)?.as_table_like_mut()
}

fn to_toml(value: &Json) -> Option<Value> {
    Some(match value {
        Json::Null => return None,
        Json::Bool(flag) => (*flag).into(),
        Json::Number(number) => number.as_i64().map(Value::from).or(number.as_f64().map(Value::from))?,
        Json::String(text) => text.into(),
        Json::Array(items) => items.iter().map(to_toml).collect::<Option<Array>>()?.into(),
        Json::Object(members) => {
            members.iter().map(|(key, value)| Some((key, to_toml(value)?))).collect::<Option<InlineTable>>()?.into()
        }
    })
}

fn to_json(value: &Value) -> Json {
    match value {
        Value::String(text) => text.value().as_str().into(),
        // JavaScript would round it, and an id may be a string.
        Value::Integer(number) if number.value().unsigned_abs() >= 1 << 53 => number.value().to_string().into(),
        Value::Integer(number) => (*number.value()).into(),
        Value::Float(number) => (*number.value()).into(),
        Value::Boolean(flag) => (*flag.value()).into(),
        Value::Datetime(time) => time.value().to_string().into(),
        Value::Array(items) => items.iter().map(to_json).collect(),
        Value::InlineTable(table) => table.iter().map(|(key, value)| (key, to_json(value))).collect(),
    }
}

/// The file's values as they are written, with variables unexpanded.
pub(crate) fn values(text: &str) -> Option<Json> {
    let table = text.parse::<DocumentMut>().ok()?.into_table();
    Some(to_json(&table.into_inline_table().into()))
}
