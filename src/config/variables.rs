//! `${VAR}` and `${VAR:-default}` in strings. `$${` is a literal `${`.
//!
//! Any variable may hold a secret, so each value is hidden from logs and errors as soon as it is read.

use super::error::Fault;
use botferry_adapters::monitor::{Problem, censor, hide_variable};
use botferry_locale::problem;
use toml::{Spanned, de::DeValue};

/// Looks a variable up by its name.
pub(super) type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Expands every string in `value`. This happens after parsing, so that a variable's value is never read as TOML.
pub(super) fn expand_all(value: &mut Spanned<DeValue>, environment: Environment) -> Result<(), Fault> {
    let at = Some(value.span().start);
    match value.get_mut() {
        DeValue::String(text) => *text = expand(text, environment).map_err(|problem| Fault { at, problem })?.into(),
        DeValue::Array(items) => items.iter_mut().try_for_each(|item| expand_all(item, environment))?,
        DeValue::Table(table) => table.iter_mut().try_for_each(|(_, item)| expand_all(item, environment))?,
        _ => {}
    }
    Ok(())
}

fn expand(mut rest: &str, environment: Environment) -> Result<String, Problem> {
    let mut out = String::new();
    let mut places = Vec::new();
    while let Some((before, after)) = rest.split_once("${") {
        out.push_str(before);
        if before.ends_with('$') {
            out.push('{');
            rest = after;
            continue;
        }
        let malformed = || problem!("config-bad-variable");
        let (inside, after) = after.split_once('}').ok_or_else(malformed)?;
        let (name, default) = inside.split_once(":-").map_or((inside, None), |(name, default)| (name, Some(default)));
        if name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            return Err(malformed());
        }
        let value = environment(name).filter(|value| !value.is_empty() || default.is_none());
        if let Some(value) = &value {
            places.push((name, out.len()..out.len() + value.len()));
        }
        out.push_str(value.as_deref().or(default).ok_or_else(|| problem!("config-variable-unset", name))?);
        rest = after;
    }
    out.push_str(rest);
    for (name, place) in places {
        hide_variable(name, &out, place);
    }
    Ok(out)
}

/// `message`, which is about the config `text`, without the values of its variables. Where it quotes one, that goes
/// however short it is.
pub(super) fn without_values(message: &str, text: &str, environment: Environment) -> String {
    let mut message = censor(message);
    for name in text.split("${").skip(1).filter_map(|rest| rest.split([':', '}']).next()) {
        if let Some(value) = environment(name).filter(|value| !value.is_empty()) {
            message = message.replace(&format!("{value:?}"), &format!("\"${{{name}}}\""));
            message = message.replace(&format!("`{value}`"), &format!("`${{{name}}}`"));
        }
    }
    message
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_expand_as_in_a_shell_but_only_once() {
        let environment =
            |name: &str| [("A", "${B}\""), ("EMPTY", "")].iter().find(|(n, _)| *n == name).map(|(_, v)| v.to_string());
        let expanded = expand("${A}|${B:-b}|${EMPTY:-e}|${EMPTY}|$${A}|$A", &environment);
        assert_eq!(expanded.unwrap(), "${B}\"|b|e||${A}|$A");
        assert_eq!(expand("${B}", &environment).unwrap_err().cause, "the environment variable B is not set");
        assert!(expand("${A", &environment).is_err());
    }
}
