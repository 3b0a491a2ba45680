//! Changes to single keys of a config file, which leave its comments and layout as they are.

use serde::Deserialize;
use serde_json::Value as Json;
use toml_edit::{Array, DocumentMut, InlineTable, Item, Table, TableLike, Value};

/// Sets the key at `path`, or with a null value removes it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Change {
    path: Vec<String>,
    #[serde(default)]
    value: Json,
}

pub(crate) fn apply(text: &str, changes: &[Change]) -> Result<String, String> {
    let mut document: DocumentMut =
        text.parse().map_err(|_| "the file is not valid TOML. Mend it in the text editor first".to_owned())?;
    for Change { path, value } in changes {
        // `[admin]` and `[upstream.name]` get a header. Anything deeper is a dotted key.
        let headers = if path.first().is_some_and(|key| key.ends_with("stream")) { 2 } else { 1 };
        set(document.as_table_mut(), path, value, headers)
            .ok_or_else(|| format!("`{}` cannot be set to that", path.join(".")))?;
    }
    Ok(document.to_string())
}

fn set(table: &mut dyn TableLike, path: &[String], value: &Json, headers: usize) -> Option<()> {
    let (key, rest) = path.split_first()?;
    match (rest, value) {
        ([], Json::Null) => _ = table.remove(key),
        ([], Json::Object(members)) => {
            let inner = enter(table, key, headers)?;
            let stale: Vec<_> =
                inner.iter().map(|(key, _)| key.to_owned()).filter(|key| !members.contains_key(key)).collect();
            stale.iter().for_each(|key| _ = inner.remove(key));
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
                *old = to_toml(value)?;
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
