//! Patterns and prefixes that match everything, or nothing.

use crate::config::{
    Config, Routing,
    entries::{Entry, Item},
    trigger::Pattern,
};
use botferry_locale::{Problem, problem};

/// Texts so unlike each other that a pattern which matches them all is taken to match any.
const SAMPLES: [&str; 7] =
    ["a", "Z", "7", "好", "？", "/help", "今天天气不错, let us go out at 10:30 and have a long walk"];

/// What is wrong with one row of `filter.block`, `trigger.regex` or `trigger.prefix`, or one key of `trigger.force`.
pub(super) fn in_row(config: &Config, entry: &Entry, item: &Item) -> Option<Problem> {
    let (name, key, row) = match entry.path[..] {
        ["downstream", name, "filter", "block"] => (name, "filter.block", item.value),
        ["downstream", name, "trigger", "regex"] => (name, "trigger.regex", item.value),
        ["downstream", name, "trigger", "prefix"] => (name, "trigger.prefix", item.value),
        ["downstream", name, "trigger", "force", prefix] => (name, "trigger.force", prefix),
        _ => return None,
    };
    let routing = &config.downstreams.iter().find(|link| link.name == name)?.common;
    match key {
        "filter.block" if blocks_all(routing, row) => Some(problem!("config-blocks-all", name)),
        _ if row.is_empty() => Some(problem!("config-blank-prefix", key, name)),
        _ if row.contains("[CQ:") => Some(problem!("config-cq-in-rule", key, name)),
        "filter.block" | "trigger.regex" => {
            has_misplaced_anchor(row).then(|| problem!("config-pattern-never-matches", key, name))
        }
        _ if row.starts_with(char::is_whitespace) => Some(problem!("config-prefix-space", key, name)),
        "trigger.prefix" if is_blocked(routing, row) => {
            Some(problem!("config-prefix-blocked", name, prefix = format!("{row:?}")))
        }
        _ => None,
    }
}

/// Blocking all but what `trigger.force` lets through is a set-up of its own, and no slip.
fn blocks_all(routing: &Routing, row: &str) -> bool {
    let mut patterns = routing.filter.block.iter().filter(|pattern| pattern.0.as_str() == row);
    row.trim().is_empty() || (routing.trigger.force.is_empty() && patterns.any(matches_any_text))
}

/// The pattern's own characters are tried too, so that one such as `^[^#]`, which spares some texts, does not count.
pub(super) fn matches_any_text(Pattern(regex): &Pattern) -> bool {
    let mut own = regex.as_str().matches(|character: char| !character.is_whitespace());
    SAMPLES.iter().all(|text| regex.is_match(text)) && own.all(|text| regex.is_match(text))
}

/// Whether one pattern drops whatever starts with `prefix`, and no alias leads round it.
fn is_blocked(routing: &Routing, prefix: &str) -> bool {
    let drops_all = |pattern: &Pattern| {
        !matches_any_text(pattern)
            && SAMPLES.iter().chain(&[""]).all(|rest| pattern.0.is_match(&format!("{prefix}{rest}")))
    };
    !routing.trigger.rewrites() && routing.filter.block.iter().any(drops_all)
}

/// Whether a plain character must come before `^` or after `$`, as in `^_^`, `$100` and `/^abc$/`.
fn has_misplaced_anchor(pattern: &str) -> bool {
    let mut flags = pattern.split("(?").skip(1).filter_map(|rest| rest.split([':', ')', '<']).next());
    // These flags let an anchor stand at any line, and make spaces mean nothing.
    if flags.any(|flags| flags.contains(['m', 'x'])) {
        return false;
    }
    let is_plain = |character: char| !r"\^$.|?*+()[]{}:".contains(character);
    let mut class_depth = 0_usize;
    let mut follows_plain = false;
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => {
                characters.next();
            }
            '[' => class_depth += 1,
            ']' => class_depth = class_depth.saturating_sub(1),
            '^' if class_depth == 0 && follows_plain => return true,
            '$' if class_depth == 0 => {
                let mut rest = characters.clone();
                if rest.next().is_some_and(is_plain) && !matches!(rest.next(), Some('?' | '*' | '{')) {
                    return true;
                }
            }
            _ => {}
        }
        follows_plain = is_plain(character) && character != '>';
    }
    false
}
