//! Changes to single keys of a config file, which leave its comments and layout as they are.

use super::comments;
use botferry_locale::{Problem, problem};
use serde::Deserialize;
use serde_json::Value as Json;
use toml_edit::{Array, DocumentMut, InlineTable, Item, RawString, Table, TableLike, Value};

const DEEPEST_PATH: usize = 16;
/// The tables that hold only other tables, which the user names.
const NAMED_TABLES: [&str; 3] = ["upstream", "downstream", "alert"];

/// Sets the key at `path`, or with a null value removes it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Change {
    path: Vec<String>,
    #[serde(default)]
    value: Json,
}

/// `text` with the changes made, in order.
pub(crate) fn apply(text: &str, changes: &[Change]) -> Result<String, Problem> {
    let parse = |text: &str| text.parse::<DocumentMut>().map_err(|_| problem!("config-edit-not-toml"));
    let mut text = text.to_owned();
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    for Change { path, value } in changes {
        if path.len() > DEEPEST_PATH {
            return Err(problem!("config-edit-too-deep"));
        }
        let old = values(&text).unwrap_or_default();
        let mut removals = Vec::new();
        find_removals(path, path.iter().fold(&old, |table, key| &table[key]), value, &mut removals);
        let mut steps: Vec<_> = removals.into_iter().map(|path| Change { path, value: Json::Null }).collect();
        split_into_keys(path, value, &mut steps);
        for Change { path, value } in &steps {
            let mut document = parse(&text)?;
            // `[admin]`, `[upstream.name]` and `[alert.name]` get a header. Anything deeper is a dotted key.
            let is_named = path.first().is_some_and(|key| NAMED_TABLES.contains(&key.as_str()));
            set(document.as_table_mut(), path, value, if is_named { 2 } else { 1 })
                .ok_or_else(|| problem!("config-edit-bad-value", key = path.join(".")))?;
            let mend = if value.is_null() { comments::after_removal } else { comments::after_addition };
            text = mend(&text, document.to_string());
        }
    }
    Ok(text)
}

/// Adds to `steps` a change for each key in `value`, with `type` first, so that no step adds lines in two places.
fn split_into_keys(path: &[String], value: &Json, steps: &mut Vec<Change>) {
    let mut members: Vec<_> = value.as_object().into_iter().flatten().collect();
    if members.is_empty() || path.is_empty() {
        steps.push(Change { path: path.to_vec(), value: value.clone() });
        return;
    }
    members.sort_by_key(|(key, _)| *key != "type");
    for (key, member) in members {
        split_into_keys(&[path, std::slice::from_ref(key)].concat(), member, steps);
    }
}

/// Adds to `removals` the keys under `path` that `old` has and `new` has not.
fn find_removals(path: &[String], old: &Json, new: &Json, removals: &mut Vec<Vec<String>>) {
    for (key, old) in old.as_object().filter(|_| new.is_object()).into_iter().flatten() {
        let path = [path, std::slice::from_ref(key)].concat();
        match &new[key] {
            Json::Null => removals.push(path),
            new => find_removals(&path, old, new, removals),
        }
    }
}

/// The white space and comments between two items of a list.
#[derive(PartialEq)]
struct Gap<'a> {
    /// The rest of the earlier item's line.
    beside: &'a str,
    /// The lines above the later item, and its indentation.
    above: &'a str,
}

impl<'a> Gap<'a> {
    /// What stands for a gap with no line break.
    const PLAIN: Self = Self { beside: "", above: "  " };

    fn new(text: &'a str) -> Self {
        text.split_once('\n').map_or(Self::PLAIN, |(beside, above)| Self { beside, above })
    }
}

/// The list `old` with other items, of which each that stays keeps the comments above it and beside it.
///
/// `None` if `old` stands on one line.
fn refill(old: &Array, items: &[Json]) -> Option<Value> {
    let raw = |text: Option<&RawString>| text.and_then(RawString::as_str).unwrap_or_default().to_owned();
    let mut gaps: Vec<_> =
        old.iter().map(|item| raw(item.decor().prefix())).chain([raw(Some(old.trailing()))]).collect();
    for (item, gap) in old.iter().zip(&mut gaps[1..]) {
        gap.insert_str(0, &raw(item.decor().suffix()));
    }
    let gaps: Vec<_> = gaps.iter().map(|gap| Gap::new(gap)).collect();
    if gaps.iter().all(|gap| *gap == Gap::PLAIN) {
        return None;
    }
    let first = gaps.first()?;
    let indentation = first.above.rsplit('\n').next()?;
    let mut text = format!("[{}\n", first.beside);
    for item in items {
        if let Some(index) = old.iter().position(|old| to_json(old) == *item) {
            let mut value = old.get(index)?.clone();
            value.decor_mut().clear();
            text += &format!("{}{value},{}\n", gaps[index].above, gaps[index + 1].beside);
        } else {
            text += &format!("{indentation}{},\n", to_toml(item)?);
        }
    }
    format!("{text}{}]", gaps.last()?.above).parse().ok()
}

/// Sets or removes the one key at `path`. The first `headers` tables on the way get a header if they must be created.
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
        ([], Json::Null) => {
            table.remove(key);
        }
        ([], Json::Object(_)) => {
            enter(table, key, headers)?;
        }
        ([], _) => match table.get_mut(key) {
            Some(Item::Value(old)) if to_json(old) == *value => {}
            Some(Item::Value(old)) => {
                let decor = old.decor().clone();
                let list = old.as_array().zip(value.as_array()).and_then(|(old, items)| refill(old, items));
                *old = list.or_else(|| to_toml(value))?;
                *old.decor_mut() = decor;
            }
            _ => {
                table.insert(key, Item::Value(to_toml(value)?));
            }
        },
        (_, Json::Null) if !table.contains_key(key) => {}
        _ => set(enter(table, key, headers)?, rest, value, headers.saturating_sub(1))?,
    }
    Some(())
}

/// The table under `key`, which is created if there is none.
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
        // A large number becomes a string: JavaScript would round it, and an id may be written either way.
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
