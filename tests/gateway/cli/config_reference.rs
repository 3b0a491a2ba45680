//! The key tables of docs/reference/configuration.md are those of `botferry schema`. `UPDATE_DOCS=1` rewrites them.

use crate::support::*;
use std::fs;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference/configuration.md");
const MARK: &str = "<!-- The rest is generated: UPDATE_DOCS=1 cargo test --test gateway config_reference -->\n";

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn prose(schema: &Value) -> String {
    schema["description"].as_str().unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The forms that a value may take.
fn forms(schema: &Value) -> Vec<String> {
    let choices: Vec<_> = list(&schema["oneOf"]).chain(list(&schema["anyOf"])).flat_map(forms).collect();
    let fixed = list(&schema["enum"]).chain(schema.get("const")).filter(|value| !value.is_null());
    let fixed: Vec<_> = fixed.map(|value| format!("`{value}`")).collect();
    if !choices.is_empty() || !fixed.is_empty() {
        return [choices, fixed].concat();
    }
    let form = |name: &Value| match name.as_str()? {
        "null" => None,
        "array" => Some(format!("list of {}", forms(&schema["items"]).join(" or "))),
        "object" => Some("table".to_owned()),
        _ if schema["examples"].is_array() => Some(format!("like `{}`", schema["examples"][0])),
        other => Some(other.to_owned()),
    };
    list(&schema["type"]).chain([&schema["type"]]).filter_map(form).collect()
}

/// A row for each key. Those of inner tables are dotted.
fn rows(schema: &Value, prefix: &str) -> Vec<String> {
    let row = |(key, property): (&String, &Value)| {
        if property["properties"].is_object() {
            return rows(property, &format!("{prefix}{key}."));
        }
        let default = match &property["default"] {
            _ if list(&schema["required"]).any(|required| required == key) => "required".to_owned(),
            Value::Null => String::new(),
            value => format!("`{value}`"),
        };
        let cells = [format!("`{prefix}{key}`"), forms(property).join(" or "), default, prose(property)];
        vec![format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|")).join(" | "))]
    };
    schema["properties"].as_object().unwrap().iter().filter(|(key, _)| *key != "type").flat_map(row).collect()
}

fn section(heading: &str, rows: &[String]) -> String {
    format!("\n{heading}\n\n| Key | Value | Default | Meaning |\n|---|---|---|---|\n{}", rows.concat())
}

fn reference(mut schema: Value) -> String {
    let roles =
        ["upstream", "downstream"].map(|role| (role, schema["properties"].as_object_mut().unwrap().remove(role)));
    let alerts = schema["properties"].as_object_mut().unwrap().remove("alert").unwrap();
    let mut page = section("## General keys", &rows(&schema, ""));
    page += &section("## Alerts\n\nIn `[alert.NAME]`.", &rows(&alerts["additionalProperties"], ""));
    for (role, links) in roles {
        let links = links.unwrap();
        let types: Vec<_> = list(&links["additionalProperties"]["oneOf"]).map(|link| (link, rows(link, ""))).collect();
        let is_shared = |row: &String| types.iter().all(|(_, rows)| rows.contains(row));
        let shared: Vec<_> = types[0].1.iter().filter(|row| is_shared(row)).cloned().collect();
        page += &section(&format!("## Every {role}\n\nIn `[{role}.NAME]`, beside `type`."), &shared);
        for (link, rows) in &types {
            let own: Vec<_> = rows.iter().filter(|row| !is_shared(row)).cloned().collect();
            let heading = format!("### `{}` {role}\n\n{}", link["title"].as_str().unwrap(), prose(link));
            page += &section(heading.trim_end(), &own);
        }
    }
    page
}

#[test]
fn the_manual_lists_the_keys_of_the_schema() {
    let schema = serde_json::from_slice(&botferry().arg("schema").output().unwrap().stdout).unwrap();
    let written = fs::read_to_string(PAGE).unwrap().replace("\r\n", "\n");
    let wanted = format!("{}{MARK}{}", written.split_once(MARK).unwrap().0, reference(schema));
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return fs::write(PAGE, wanted).unwrap();
    }
    let missing = wanted.lines().find(|line| !written.contains(line));
    assert!(written == wanted, "docs/reference/configuration.md is out of date, first at {missing:?}\n{MARK}");
}

#[test]
fn the_event_schema_is_the_documented_one() {
    let printed = botferry().args(["schema", "--event"]).output().unwrap().stdout;
    let documented: Value = serde_json::from_str(include_str!("../../../docs/event.schema.json")).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&printed).unwrap(), documented);
}
