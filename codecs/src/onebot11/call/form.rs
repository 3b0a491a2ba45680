//! Form and query parameters, with nested keys such as `message[0][type]`, as JSON.

use crate::{
    DecodeError,
    json::{self, Emit, Object},
};

const MAX_PAIRS: usize = 2000;
const MAX_KEY_DEPTH: usize = 16;

/// A value, or else members.
#[derive(Default)]
pub(in crate::onebot11) struct Form {
    value: Option<String>,
    members: Vec<(String, Form)>,
}

impl Form {
    pub(in crate::onebot11) fn read<K: AsRef<str>, V: Into<String>>(
        pairs: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Self, DecodeError> {
        let mut form = Self::default();
        for (count, (key, value)) in pairs.into_iter().enumerate() {
            let path = key.as_ref().split('[').map(|step| step.strip_suffix(']').unwrap_or(step));
            if count >= MAX_PAIRS || path.clone().count() > MAX_KEY_DEPTH {
                return Err(DecodeError::Unexpected("the form is too large or too deep: send JSON"));
            }
            *path.fold(&mut form, Self::member) = Self { value: Some(value.into()), members: Vec::new() };
        }
        Ok(form)
    }

    fn member(&mut self, key: &str) -> &mut Self {
        self.value = None;
        // `ids[]=1&ids[]=2` appends.
        let known = self.members.iter().rposition(|(name, _)| name == key && !key.is_empty());
        let index = known.unwrap_or_else(|| {
            self.members.push((key.to_owned(), Self::default()));
            self.members.len() - 1
        });
        &mut self.members[index].1
    }

    pub(in crate::onebot11) fn has(&self, key: &str) -> bool {
        self.members.iter().any(|(name, _)| name == key)
    }

    pub(in crate::onebot11) fn write(&self, target: &mut Object) {
        for (key, member) in &self.members {
            member.emit(target.any_key(key));
        }
    }
}

impl Emit for Form {
    fn emit(&self, out: &mut String) {
        if let Some(value) = &self.value {
            value.emit(out);
        } else if self.members.iter().all(|(key, _)| key.bytes().all(|byte| byte.is_ascii_digit())) {
            let mut items: Vec<_> = self.members.iter().collect();
            items.sort_by_key(|(index, _)| (index.len(), index));
            json::array(out, items, |out, (_, item)| item.emit(out));
        } else {
            json::object(out, |object| self.write(object));
        }
    }
}
