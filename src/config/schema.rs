//! The JSON Schema of the config file, from the same structs that read it.

use super::{General, Routing, links::UpstreamCommon};
use botferry_adapters::{DownstreamType, UpstreamType};
use schemars::{JsonSchema, Schema, generate::SchemaSettings};
use serde_json::{Value, json};

pub(crate) fn schema() -> Value {
    let generator =
        &mut SchemaSettings::draft2020_12().with(|settings| settings.inline_subschemas = true).into_generator();
    let mut root = General::json_schema(generator).to_value();
    root["$schema"] = "https://json-schema.org/draft/2020-12/schema".into();
    root["title"] = "botferry configuration".into();
    root["description"] =
        "Strings may hold ${VAR} and ${VAR:-default}. Relative paths start at the config file.".into();
    root["required"] = json!(["upstream"]);
    let upstreams = links(UpstreamType::schemas(generator), &UpstreamCommon::json_schema(generator));
    let downstreams = links(DownstreamType::schemas(generator), &Routing::json_schema(generator));
    for (role, description, types) in [
        ("upstream", "Where events come from and actions go.", upstreams),
        ("downstream", "The consumers.", downstreams),
    ] {
        root["properties"][role] =
            json!({ "description": description, "type": "object", "additionalProperties": { "oneOf": types } });
    }
    without_null(&mut root);
    root
}

fn links(types: Vec<(&str, Schema)>, common: &Schema) -> Vec<Value> {
    let link = |(name, own): (&str, Schema)| {
        let mut link = own.to_value();
        link["title"] = name.into();
        link["properties"]["type"] = json!({ "const": name });
        for (key, property) in common.get("properties").and_then(Value::as_object).into_iter().flatten() {
            link["properties"][key] = property.clone();
        }
        link["required"] = link["required"].as_array().into_iter().flatten().cloned().chain(["type".into()]).collect();
        link
    };
    types.into_iter().map(link).collect()
}

/// TOML has no null: an optional key is simply left out.
fn without_null(schema: &mut Value) {
    match schema {
        Value::Array(items) => items.iter_mut().for_each(without_null),
        Value::Object(object) => {
            object.retain(|key, value| key != "default" || !value.is_null());
            if let Some(Value::Array(types)) = object.get_mut("type") {
                types.retain(|name| name != "null");
                if let [only] = &**types {
                    object["type"] = only.clone();
                }
            }
            object.values_mut().for_each(without_null);
        }
        _ => {}
    }
}
