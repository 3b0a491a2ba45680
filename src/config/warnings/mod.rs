//! What is valid, but probably not meant. Most of it would leave a bot silent with no word of why.

mod patterns;
mod peers;
mod rules;

use super::{Config, entries::Entry, error::Fault, read::Positions, slips::characters};
use botferry_adapters::settings::{Period, Size};
use botferry_locale::problem;
use std::time::Duration;

/// The warnings, in the order of the file. A value gets only one, the most exact.
pub(super) fn find(config: &Config, positions: &Positions, entries: &[Entry]) -> Vec<Fault> {
    let entries: Vec<_> = entries.iter().filter(|entry| is_in_use(config, entry)).collect();
    let mut warnings = Vec::new();
    for entry in &entries {
        warnings.extend(characters::in_name(entry).map(|problem| Fault::new(entry.name_at, problem)));
        for item in &entry.items {
            let problem = characters::in_value(entry, item)
                .or_else(|| peers::impossible_id(config, entry, item))
                .or_else(|| rules::unknown_permission(entry, item))
                .or_else(|| patterns::in_row(config, entry, item))
                .or_else(|| {
                    is_tiny_limit(config, entry, item.value).then(|| problem!("config-tiny-limit", key = entry.key()))
                })
                .or_else(|| peers::wrong_peer(config, entry, item));
            warnings.extend(problem.map(|problem| Fault::new(item.at, problem)));
        }
    }
    if config.downstreams.iter().all(|link| !link.common.enabled) {
        warnings.push(Fault::new(0, problem!("config-no-downstream")));
    }
    if let Some(first) = config.upstreams.first()
        && config.upstreams.iter().all(|link| !link.common.enabled)
    {
        let at = positions.of(&format!("upstream.{}.enabled", first.name));
        warnings.push(Fault::new(at, problem!("config-upstreams-disabled")));
    }
    for link in config.downstreams.iter().filter(|link| link.common.enabled) {
        for invalid in rules::of_downstream(config, link) {
            warnings
                .push(Fault::new(positions.of(&format!("downstream.{}.{}", link.name, invalid.key)), invalid.problem));
        }
    }
    for (name, _) in config.general.alert.iter().filter(|(_, alert)| alert.enabled && alert.on.is_empty()) {
        warnings.push(Fault::new(positions.of(&format!("alert.{name}.on")), problem!("config-alert-silent", name)));
    }
    warnings.sort_by_key(|warning| warning.at);
    warnings
}

/// False for the keys of a link or an alert that is disabled.
fn is_in_use(config: &Config, entry: &Entry) -> bool {
    match entry.path[..] {
        ["upstream", name, ..] => config.upstreams.iter().any(|link| link.name == name && link.common.enabled),
        ["downstream", name, ..] => config.downstreams.iter().any(|link| link.name == name && link.common.enabled),
        ["alert", name, ..] => config.general.alert.get(name).is_some_and(|alert| alert.enabled),
        _ => true,
    }
}

/// Whether `value` is a limit that an ordinary event or call would exceed, as when "5ms" stands for "5m".
fn is_tiny_limit(config: &Config, entry: &Entry, value: &str) -> bool {
    let is_shorter_than = |millis| {
        let period = value.parse().ok().and_then(Period::unless_zero);
        period.is_some_and(|period| period < Duration::from_millis(millis))
    };
    let is_few_bytes = || value.parse::<Size>().is_ok_and(|size| size.0 < 1024);
    match entry.path[..] {
        [_, _, "max_age"] => is_shorter_than(1000),
        [_, _, "call_timeout" | "timeout"] | ["media", "timeout"] => is_shorter_than(100),
        [_, _, "max_frame_size" | "max_body_size" | "max_action_size"] => is_few_bytes(),
        [_, _, "queue_size"] => !config.general.journal.enabled && is_few_bytes(),
        _ => false,
    }
}
