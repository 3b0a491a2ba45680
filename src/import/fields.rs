//! A table of the source. Reading a key removes it, so what remains is what was not carried over.

use super::ImportResult;
use botferry_locale::{Problem, Text, problem, text};
use serde_json::{Map, Value};

/// The keys of one table that have not been read yet. A key that is null counts as missing.
pub(super) struct Fields {
    /// Where the table is in the file, for messages. Empty, or ends in a dot.
    path: String,
    entries: Map<String, Value>,
}

impl Fields {
    /// The top of a file. Anything but a table counts as an empty one.
    pub(super) fn root(value: Value) -> Self {
        let entries = match value {
            Value::Object(entries) => entries,
            _ => Map::new(),
        };
        Self { path: String::new(), entries }
    }

    /// The key as the source spells it. Case is ignored: early MaiBot adapters capitalise their tables, and
    /// OneBotFilter takes any case.
    fn find(&self, key: &str) -> Option<String> {
        self.entries.keys().find(|own| own.eq_ignore_ascii_case(key)).cloned()
    }

    /// Whether the key is there and unread.
    pub(super) fn has(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    fn take(&mut self, key: &str) -> Option<Value> {
        self.entries.remove(&self.find(key)?).filter(|value| !value.is_null())
    }

    /// Marks keys as read. For those that have no bearing on what peers see.
    pub(super) fn ignore(&mut self, keys: &[&str]) {
        for key in keys {
            self.take(key);
        }
    }

    /// The error for a key whose value is not as `expected`.
    pub(super) fn must_be(&self, key: &str, expected: Text) -> Problem {
        problem!("import-wrong-value", key = self.dotted(key), expected)
    }

    /// `key` with the tables that it is in.
    fn dotted(&self, key: &str) -> String {
        format!("{}{key}", self.path)
    }

    /// A string, number or boolean as text. NapCat and OneBotFilter coerce them too.
    fn scalar(&self, key: &str, value: Value) -> ImportResult<String> {
        match value {
            Value::String(text) => Ok(text),
            Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
            _ => Err(self.must_be(key, text!("import-expected-plain"))),
        }
    }

    /// Reads a plain value as text.
    pub(super) fn text(&mut self, key: &str, default: &str) -> ImportResult<String> {
        match self.take(key) {
            Some(value) => self.scalar(key, value),
            None => Ok(default.to_owned()),
        }
    }

    /// Reads a text that must not be missing or empty.
    pub(super) fn required(&mut self, key: &str) -> ImportResult<String> {
        let text = self.text(key, "")?;
        if text.is_empty() { Err(problem!("import-missing-key", key = self.dotted(key))) } else { Ok(text) }
    }

    /// Reads a whole number.
    pub(super) fn number(&mut self, key: &str, default: u32) -> ImportResult<u32> {
        self.text(key, &default.to_string())?.parse().map_err(|_| self.must_be(key, text!("import-expected-number")))
    }

    /// Reads the key `port`.
    pub(super) fn port(&mut self, default: Option<u16>) -> ImportResult<u16> {
        self.port_at("port", default)
    }

    /// Reads a port. With no default, it must be there.
    pub(super) fn port_at(&mut self, key: &str, default: Option<u16>) -> ImportResult<u16> {
        let default = default.map(|port| port.to_string()).unwrap_or_default();
        self.text(key, &default)?.trim().parse().map_err(|_| self.must_be(key, text!("import-expected-port")))
    }

    /// Reads a boolean, which may be written as 1 or 0.
    pub(super) fn flag(&mut self, key: &str, default: bool) -> ImportResult<bool> {
        match &*self.text(key, &default.to_string())? {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(self.must_be(key, text!("import-expected-flag"))),
        }
    }

    /// Reads a list. A single value counts as a list of one.
    fn list(&mut self, key: &str) -> Vec<Value> {
        match self.take(key) {
            Some(Value::Array(items)) => items,
            Some(single) => vec![single],
            None => Vec::new(),
        }
    }

    /// Reads a list of plain values.
    pub(super) fn texts(&mut self, key: &str) -> ImportResult<Vec<String>> {
        self.list(key).into_iter().map(|item| self.scalar(key, item)).collect()
    }

    /// Reads a list of numeric ids.
    pub(super) fn ids(&mut self, key: &str) -> ImportResult<Vec<i64>> {
        let texts = self.texts(key)?;
        // MaiBot's WebUI leaves blank rows in a list, and its plugins skip them.
        let ids = texts.iter().map(|id| id.trim()).filter(|id| !id.is_empty());
        ids.map(|id| id.parse().map_err(|_| self.must_be(key, text!("import-expected-numbers")))).collect()
    }

    fn child(&self, key: &str, value: Value) -> ImportResult<Self> {
        let Value::Object(entries) = value else { return Err(self.must_be(key, text!("import-expected-table"))) };
        Ok(Self { path: format!("{}{key}.", self.path), entries })
    }

    /// Reads a table, which is empty if it is missing. What `read` leaves stays here.
    pub(super) fn within<T>(&mut self, key: &str, read: impl FnOnce(&mut Self) -> ImportResult<T>) -> ImportResult<T> {
        let value = self.take(key).unwrap_or_else(|| Map::new().into());
        let mut table = self.child(key, value)?;
        let result = read(&mut table);
        self.entries.insert(key.to_owned(), table.entries.into());
        result
    }

    /// Reads each table of a list, as [`Self::within`] does.
    pub(super) fn each<T>(
        &mut self,
        key: &str,
        mut read: impl FnMut(&mut Self) -> ImportResult<T>,
    ) -> ImportResult<Vec<T>> {
        let mut results = Vec::new();
        for (index, item) in self.list(key).into_iter().enumerate() {
            // Put back under a key of its own, so that what is left unread of it has a name.
            let key = format!("{key}[{index}]");
            self.entries.insert(key.clone(), item);
            results.push(self.within(&key, &mut read)?);
        }
        Ok(results)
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
