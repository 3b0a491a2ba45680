//! From TOML text to a [`Config`], keeping the position of every key for errors.

use super::{
    Config, ConfigError, ConfigText, General, checks, entries,
    error::{Fault, suggest},
    links::LinkConfig,
    slips,
    variables::{Environment, expand_all, without_values},
    warnings,
};
use botferry_adapters::{DownstreamType, UpstreamType, monitor::censor};
use botferry_locale::{list, problem};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use std::path::Path;
use toml::{
    Spanned,
    de::{DeTable, DeValue, ValueDeserializer},
};

type Value<'a> = Spanned<DeValue<'a>>;

/// The parsed file, for finding where a key stands.
pub(super) struct Positions<'a>(&'a Value<'a>);

impl Positions<'_> {
    /// The offset of a dotted key, or of as much of it as is there.
    pub(super) fn of(&self, path: &str) -> usize {
        let steps = path.split('.').scan(self.0, |value, key| value.get_ref().get(key).inspect(|found| *value = found));
        steps.last().map_or(0, |value| value.span().start)
    }
}

/// Parses `text`, expands its variables, and validates it.
pub(super) fn read(text: &str, file: &Path, environment: Environment) -> Result<Config, ConfigError> {
    let locate = |mut fault: Fault| {
        fault.problem.cause = fault.problem.cause.map(|cause| without_values(cause, text, environment));
        fault.problem.hint = fault.problem.hint.map(censor);
        fault.locate(text, file)
    };
    let table = DeTable::parse(text).map_err(|error| locate(slips::of_syntax(&error, text)))?;
    let mut root = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
    expand_all(&mut root, environment).map_err(|fault| locate(slips::explain(fault, &[], text)))?;
    let entries = entries::of(&root, text);
    let explain = |fault| locate(slips::explain(fault, &entries, text));
    let mut config = build(root.clone(), file).map_err(explain)?;
    config.text = ConfigText(text.to_owned());
    for link in &mut config.downstreams {
        link.common
            .allow
            .get_or_insert_with(|| link.kind.adapter().default_allow().iter().map(ToString::to_string).collect());
    }
    let positions = Positions(&root);
    checks::errors(&config, &positions).map_err(explain)?;
    config.warnings = warnings::find(&config, &positions, &entries).into_iter().map(locate).collect();
    Ok(config)
}

/// Reads only `data_dir` and `[admin]`, and overlooks errors elsewhere.
pub(super) fn admin_part(text: &str, file: &Path, environment: Environment) -> Option<Config> {
    let (table, _) = DeTable::parse_recoverable(text);
    let mut root = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
    let mut part = split_off(&mut root, &["data_dir", "admin"].map(String::from));
    expand_all(&mut part, environment).ok()?;
    build(part, file).ok()
}

/// Reads every table into its struct. The checks across tables come later.
fn build(mut root: Value, file: &Path) -> Result<Config, Fault> {
    let roles = ["upstream", "downstream"].map(String::from);
    let links = split_off(&mut root, &roles);
    check_alerts_are_named(&root)?;
    let general: General = deserialize(root, &roles)?;
    let [upstreams, downstreams] = roles.map(|role| links.get_ref().get(role).cloned());
    Ok(Config {
        base: file.parent().unwrap_or(Path::new("")).to_owned(),
        file: None,
        text: ConfigText::default(),
        general,
        upstreams: read_links(upstreams, "upstream", UpstreamType::NAMES, |name, table| {
            UpstreamType::read(name, table)
        })?,
        downstreams: read_links(downstreams, "downstream", DownstreamType::NAMES, |name, table| {
            DownstreamType::read(name, table)
        })?,
        warnings: Vec::new(),
    })
}

/// Refuses keys that stand in `[alert]` itself.
fn check_alerts_are_named(root: &Value) -> Result<(), Fault> {
    let Some(alerts) = root.get_ref().get("alert") else { return Ok(()) };
    if alerts.get_ref().as_table().is_some_and(|table| table.values().all(|alert| alert.get_ref().is_table())) {
        return Ok(());
    }
    Err(Fault::new(alerts.span().start, problem!("config-unnamed-table", role = "alert")))
}

fn deserialize<T: DeserializeOwned>(value: Value, also_known: &[String]) -> Result<T, Fault> {
    T::deserialize(ValueDeserializer::from(value)).map_err(|error| slips::of_value(&error, also_known))
}

/// Moves `keys` into a table of their own. serde's `flatten` would do, but it loses positions and unknown keys.
fn split_off<'a>(value: &mut Value<'a>, keys: &[String]) -> Value<'a> {
    let mut taken = DeTable::new();
    if let DeValue::Table(table) = value.get_mut() {
        taken.extend(keys.iter().filter_map(|key| table.remove_entry(key.as_str())));
    }
    Spanned::new(value.span(), DeValue::Table(taken))
}

/// Reads the links of one `role`. `read_type` reads the keys of the type that it is given the name of.
fn read_links<Common: DeserializeOwned + JsonSchema, Type>(
    links: Option<Value>,
    role: &str,
    types: &[&str],
    read_type: impl Fn(&str, ValueDeserializer) -> Option<Result<Type, toml::de::Error>>,
) -> Result<Vec<LinkConfig<Common, Type>>, Fault> {
    let Some(links) = links else { return Ok(Vec::new()) };
    let unnamed = |at| Fault::new(at, problem!("config-unnamed-table", role));
    let start = links.span().start;
    let DeValue::Table(links) = links.into_inner() else { return Err(unnamed(start)) };
    let schema = schemars::schema_for!(Common);
    let common_keys: Vec<String> = schema
        .get("properties")
        .and_then(|keys| keys.as_object())
        .into_iter()
        .flatten()
        .map(|(key, _)| key.clone())
        .collect();

    let read_link = |(name, mut table): (Spanned<toml::de::DeString>, Value)| {
        let at = name.span().start;
        let name = name.into_inner().into_owned();
        if !table.get_ref().is_table() {
            return Err(unnamed(at));
        }
        if !checks::is_usable_name(&name) {
            return Err(Fault::new(at, problem!("config-bad-link-name")));
        }
        let common = deserialize(split_off(&mut table, &common_keys), &[])?;
        let type_key = split_off(&mut table, &["type".to_owned()]);
        let Some(written) = type_key.get_ref().get("type") else {
            return Err(Fault::new(at, problem!("config-no-type", role, name, types = list(types))));
        };
        let type_name = written.get_ref().as_str().unwrap_or_default();
        let unknown = || {
            let hint = slips::type_for_program(role, type_name).unwrap_or_else(|| suggest(type_name, types));
            Fault::new(written.span().start, problem!("config-unknown-type", role, name = type_name).with_hint(hint))
        };
        let kind = read_type(type_name, table.into())
            .ok_or_else(unknown)?
            .map_err(|error| slips::of_value(&error, &common_keys))?;
        Ok(LinkConfig { name, common, kind })
    };
    links.into_iter().map(read_link).collect()
}
