//! Names the slip behind an error: what the user did, and not only what the parser tripped over.

pub(super) mod characters;
mod foreign;
mod syntax;
mod value;

pub(super) use foreign::type_for_program;
pub(super) use syntax::of_syntax;
pub(super) use value::of_value;

use super::{entries::Entry, error::Fault};
use botferry_locale::{problem, text};

/// `fault` with a better hint, if the entry that it points at shows what went wrong.
pub(super) fn explain(fault: Fault, entries: &[Entry], text: &str) -> Fault {
    if let Some(foreign) = foreign::whole_file(text) {
        return Fault { at: fault.at, problem: foreign };
    }
    let Some(at) = fault.at else { return fault };
    if let Some(entry) = entries.iter().find(|entry| entry.name_at == at) {
        return match characters::in_unusable_name(entry) {
            Some(slip) => Fault::new(at, fault.problem.with_hint(slip.hint)),
            None => fault,
        };
    }
    let Some(entry) = entries.iter().find(|entry| !entry.is_table && entry.span.contains(&at)) else { return fault };
    let is_wrong_type = matches!(&*fault.problem.code, "config-wrong-type" | "config-not-text");
    let hint = match entry.path[..] {
        ["downstream", _, "filter", list @ ("groups" | "private" | "users")] => {
            return Fault::new(entry.span.start, problem!("config-list-without-allow", key = format!("filter.{list}")));
        }
        ["downstream", _, "filter"] => {
            Some(text!("config-hint-written-as", example = "filter.groups.allow = [123456]"))
        }
        ["downstream", _, "trigger"] => Some(text!("config-hint-written-as", example = r#"trigger.prefix = ["/"]"#)),
        ["downstream", _, "allow" | "deny"] if entry.items.iter().any(|item| item.value.parse::<u64>().is_ok()) => {
            Some(text!("config-hint-ids-in-permissions"))
        }
        _ if is_wrong_type => None,
        _ => {
            let mut items = entry.items.iter().filter(|item| item.at == at || entry.span.start == at);
            items.find_map(|item| characters::in_unusable_value(entry, item)).map(|slip| slip.hint)
        }
    };
    match hint {
        Some(hint) => Fault::new(at, fault.problem.with_hint(hint)),
        None => fault,
    }
}
