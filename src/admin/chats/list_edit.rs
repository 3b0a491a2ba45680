//! What a chat's switch does to a filter's `allow` and `deny`. Plain logic.
//!
//! No other chat is ever affected: an emptied `allow` stays, as it means "nobody". An entry that is a `${VARIABLE}` is
//! never removed, since the file could not get it back.

use crate::config::IdList;
use botferry_codecs::Id;
use serde_json::Value;

/// A new value for `allow` or `deny`.
pub(super) struct Edit {
    pub(super) key: &'static str,
    /// `None` removes the key.
    pub(super) items: Option<Vec<Value>>,
}

/// The chat cannot be switched on, because `deny` names it through a variable.
#[derive(Debug)]
pub(super) struct DeniedByVariable;

/// One of the two lists, with the entries for one id taken out where that can be done.
struct Remainder {
    items: Vec<Value>,
    was_shortened: bool,
    /// Whether a variable still names the id.
    has_id: bool,
}

impl Remainder {
    /// `written` is the list as the file has it, and `ids` is what each of its entries stands for.
    fn of(written: &Value, ids: &[Id], id: &Id) -> Self {
        let alias = id.alias();
        let mut remainder = Self { items: Vec::new(), was_shortened: false, has_id: false };
        for (item, listed) in items_of(written).into_iter().zip(ids) {
            let is_id = listed.alias() == alias;
            let is_variable = item.as_str().is_some_and(|text| text.replace("$${", "").contains("${"));
            if is_id && !is_variable {
                remainder.was_shortened = true;
            } else {
                remainder.has_id |= is_id;
                remainder.items.push(item);
            }
        }
        remainder
    }
}

fn items_of(written: &Value) -> Vec<Value> {
    written.as_array().cloned().unwrap_or_default()
}

/// The written list with `id` at its end.
fn extended(written: &Value, id: &Id) -> Vec<Value> {
    let mut items = items_of(written);
    // The id comes from outside, and must not be read as a variable.
    items.push(id.as_integer().map_or_else(|| id.as_str().replace("${", "$${").into(), Value::from));
    items
}

/// The edits after which `id` passes `list`, or with `on` false does not. `written` is the list's table in the file.
pub(super) fn switch(list: &IdList, written: &Value, id: &Id, on: bool) -> Result<Vec<Edit>, DeniedByVariable> {
    if list.passes(id) == on {
        Ok(Vec::new())
    } else if on {
        switch_on(list, written, id)
    } else {
        Ok(switch_off(list, written, id))
    }
}

fn switch_on(list: &IdList, written: &Value, id: &Id) -> Result<Vec<Edit>, DeniedByVariable> {
    let deny = Remainder::of(&written["deny"], list.denied(), id);
    if deny.has_id {
        return Err(DeniedByVariable);
    }
    let mut edits = Vec::new();
    if !list.allows(id) {
        edits.push(Edit { key: "allow", items: Some(extended(&written["allow"], id)) });
    }
    if deny.was_shortened {
        edits.push(Edit { key: "deny", items: Some(deny.items).filter(|items| !items.is_empty()) });
    }
    Ok(edits)
}

fn switch_off(list: &IdList, written: &Value, id: &Id) -> Vec<Edit> {
    let allow = list.allowed().map(|ids| Remainder::of(&written["allow"], ids, id));
    match allow {
        Some(allow) if !allow.has_id => vec![Edit { key: "allow", items: Some(allow.items) }],
        _ => vec![Edit { key: "deny", items: Some(extended(&written["deny"], id)) }],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    /// The table after the switch. `${SEVEN}` stands for 7.
    fn switched(mut written: Value, id: &str, on: bool) -> Result<Value, DeniedByVariable> {
        let list: IdList = serde_json::from_str(&written.to_string().replace("${SEVEN}", "7")).unwrap();
        for Edit { key, items } in switch(&list, &written, &id.into(), on)? {
            let table = written.as_object_mut().unwrap();
            match items {
                Some(items) => table.insert(key.into(), items.into()),
                None => table.remove(key),
            };
        }
        Ok(written)
    }

    #[test]
    fn a_switch_changes_its_own_chat_and_no_other() {
        let alias = Id::from("abc").alias().as_integer().unwrap();
        for (before, id, on, after) in [
            (json!({}), "7", false, json!({"deny": [7]})),
            (json!({}), "7", true, json!({})),
            (json!({"deny": [7]}), "7", false, json!({"deny": [7]})),
            (json!({"deny": [7]}), "7", true, json!({})),
            (json!({"deny": ["7", "8", 7]}), "7", true, json!({"deny": ["8"]})),
            (json!({"allow": ["8"]}), "7", true, json!({"allow": ["8", 7]})),
            (json!({"allow": [" 7"]}), "7", false, json!({"allow": []})),
            (json!({"allow": []}), "abc", true, json!({"allow": ["abc"]})),
            (json!({"allow": [7], "deny": [7]}), "7", true, json!({"allow": [7]})),
            (json!({"allow": [8], "deny": [7, 9]}), "7", true, json!({"allow": [8, 7], "deny": [9]})),
            (json!({"allow": [alias, 8]}), "abc", false, json!({"allow": [8]})),
            (json!({"deny": ["abc"]}), alias.to_string().as_str(), true, json!({})),
            (json!({"allow": ["${SEVEN}", 8]}), "8", false, json!({"allow": ["${SEVEN}"]})),
            (json!({"allow": ["${SEVEN}"]}), "7", false, json!({"allow": ["${SEVEN}"], "deny": [7]})),
            (json!({"allow": ["${SEVEN}"], "deny": [7]}), "7", true, json!({"allow": ["${SEVEN}"]})),
            (json!({}), "${HOME}", false, json!({"deny": ["$${HOME}"]})),
        ] {
            assert_eq!(switched(before.clone(), id, on).unwrap(), after, "{before}: {id} {on}");
        }
    }

    #[test]
    fn a_variable_is_not_taken_out_of_deny() {
        assert!(switched(json!({"deny": ["${SEVEN}"]}), "7", true).is_err());
    }
}
