//! A table of the source. Reading a key removes it, so what remains is what was not carried over.

use super::Outcome;
use serde_json::{Map, Value};

pub(super) struct Fields {
    /// Empty, or ends in a dot.
    path: String,
    entries: Map<String, Value>,
}

impl Fields {
    pub(super) fn root(value: Value) -> Self {
        Self { path: String::new(), entries: if let Value::Object(entries) = value { entries } else { Map::new() } }
    }

    /// Case is ignored: early MaiBot adapters capitalise their tables, and OneBotFilter takes any case.
    fn find(&self, key: &str) -> Option<String> {
        self.entries.keys().find(|own| own.eq_ignore_ascii_case(key)).cloned()
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    fn take(&mut self, key: &str) -> Option<Value> {
        self.entries.remove(&self.find(key)?).filter(|value| !value.is_null())
    }

    /// For keys that have no bearing on what peers see.
    pub(super) fn ignore(&mut self, keys: &[&str]) {
        keys.iter().for_each(|key| _ = self.take(key));
    }

    pub(super) fn wrong(&self, key: &str, expected: &str) -> String {
        format!("`{}{key}` must be {expected}", self.path)
    }

    /// Scalars are coerced, as NapCat and OneBotFilter do.
    fn scalar(&self, key: &str, value: Value) -> Outcome<String> {
        match value {
            Value::String(text) => Ok(text),
            Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
            _ => Err(self.wrong(key, "a plain value")),
        }
    }

    pub(super) fn text(&mut self, key: &str, default: &str) -> Outcome<String> {
        self.take(key).map_or_else(|| Ok(default.to_owned()), |value| self.scalar(key, value))
    }

    pub(super) fn required(&mut self, key: &str) -> Outcome<String> {
        Some(self.text(key, "")?).filter(|text| !text.is_empty()).ok_or_else(|| self.wrong(key, "set"))
    }

    pub(super) fn number(&mut self, key: &str, default: u32) -> Outcome<u32> {
        self.text(key, &default.to_string())?.parse().map_err(|_| self.wrong(key, "a whole number"))
    }

    pub(super) fn port(&mut self, default: Option<u16>) -> Outcome<u16> {
        self.port_at("port", default)
    }

    pub(super) fn port_at(&mut self, key: &str, default: Option<u16>) -> Outcome<u16> {
        let default = default.map(|port| port.to_string()).unwrap_or_default();
        self.text(key, &default)?.trim().parse().map_err(|_| self.wrong(key, "a number up to 65535"))
    }

    pub(super) fn flag(&mut self, key: &str, default: bool) -> Outcome<bool> {
        match &*self.text(key, &default.to_string())? {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(self.wrong(key, "true or false")),
        }
    }

    fn list(&mut self, key: &str) -> Vec<Value> {
        match self.take(key) {
            Some(Value::Array(items)) => items,
            single => single.into_iter().collect(),
        }
    }

    pub(super) fn texts(&mut self, key: &str) -> Outcome<Vec<String>> {
        self.list(key).into_iter().map(|item| self.scalar(key, item)).collect()
    }

    pub(super) fn ids(&mut self, key: &str) -> Outcome<Vec<i64>> {
        let texts = self.texts(key)?;
        // MaiBot's WebUI leaves blank rows in a list, and its plugins skip them.
        let ids = texts.iter().map(|id| id.trim()).filter(|id| !id.is_empty());
        ids.map(|id| id.parse().map_err(|_| self.wrong(key, "a list of numbers"))).collect()
    }

    fn child(&self, key: &str, value: Value) -> Outcome<Self> {
        let Value::Object(entries) = value else { return Err(self.wrong(key, "a table")) };
        Ok(Self { path: format!("{}{key}.", self.path), entries })
    }

    /// Reads a table, which is empty if it is missing. What `read` leaves stays here.
    pub(super) fn within<T>(&mut self, key: &str, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let value = self.take(key).unwrap_or_else(|| Map::new().into());
        let mut table = self.child(key, value)?;
        let result = read(&mut table);
        self.entries.insert(key.to_owned(), table.entries.into());
        result
    }

    /// Reads each table of a list, as [`Self::within`] does.
    pub(super) fn each<T>(&mut self, key: &str, mut read: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let items = self.list(key).into_iter().enumerate();
        items
            .map(|(index, item)| {
                let key = format!("{key}[{index}]");
                self.entries.insert(key.clone(), item);
                self.within(&key, &mut read)
            })
            .collect()
    }

    /// The dotted keys that hold something and were never read.
    pub(super) fn unread(&self) -> Vec<String> {
        fn collect(path: &str, entries: &Map<String, Value>, found: &mut Vec<String>) {
            for (key, value) in entries {
                match value {
                    Value::Object(inner) => collect(&format!("{path}{key}."), inner, found),
                    Value::Null => {}
                    Value::Array(items) if items.is_empty() => {}
                    _ => found.push(format!("{path}{key}")),
                }
            }
        }
        let mut found = Vec::new();
        collect(&self.path, &self.entries, &mut found);
        found
    }
}
