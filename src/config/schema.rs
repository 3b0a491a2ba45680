//! The JSON Schema of the config file, from the same structs that read it.

use super::{General, Routing, links::UpstreamCommon};
use botferry_adapters::{DownstreamType, UpstreamType};
use schemars::{JsonSchema, Schema, SchemaGenerator, generate::SchemaSettings};
use serde::de::{self, DeserializeOwned, Visitor};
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
    let upstreams = links::<UpstreamCommon>(UpstreamType::schemas(generator), generator, |name, keys| {
        drop(UpstreamType::read(name, keys))
    });
    let downstreams = links::<Routing>(DownstreamType::schemas(generator), generator, |name, keys| {
        drop(DownstreamType::read(name, keys))
    });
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

/// The schema of each link type of one role.
///
/// Each gets `x-order`, its own keys as they are declared, and `x-common`, those that every type takes.
fn links<Common: JsonSchema + DeserializeOwned>(
    types: Vec<(&str, Schema)>,
    generator: &mut SchemaGenerator,
    read: impl Fn(&str, KeyOrder),
) -> Vec<Value> {
    let common = Common::json_schema(generator);
    let mut common_keys = &[][..];
    _ = Common::deserialize(KeyOrder(&mut common_keys));
    let link = |(name, own): (&str, Schema)| {
        let mut link = own.to_value();
        link["title"] = name.into();
        let mut keys = &[][..];
        read(name, KeyOrder(&mut keys));
        link["x-order"] = keys.into();
        link["x-common"] = common_keys.into();
        link["properties"]["type"] = json!({ "const": name });
        for (key, property) in common.get("properties").and_then(Value::as_object).into_iter().flatten() {
            link["properties"][key] = property.clone();
        }
        link["required"] = link["required"].as_array().into_iter().flatten().cloned().chain(["type".into()]).collect();
        link
    };
    types.into_iter().map(link).collect()
}

/// Reads nothing, and notes which keys a struct asks for.
struct KeyOrder<'a>(&'a mut &'static [&'static str]);

impl<'de> de::Deserializer<'de> for KeyOrder<'_> {
    type Error = de::value::Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
        Err(de::Error::custom("there is nothing to read"))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        *self.0 = keys;
        self.deserialize_any(visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct newtype_struct seq
        tuple tuple_struct map enum identifier ignored_any
    }
}

/// Takes null out of types and defaults. TOML has no null: an optional key is simply left out.
fn without_null(schema: &mut Value) {
    match schema {
        Value::Array(items) => {
            for item in items {
                without_null(item);
            }
        }
        Value::Object(object) => {
            object.retain(|key, value| key != "default" || !value.is_null());
            if let Some(Value::Array(types)) = object.get_mut("type") {
                types.retain(|name| name != "null");
                if let [only] = &**types {
                    object["type"] = only.clone();
                }
            }
            for member in object.values_mut() {
                without_null(member);
            }
        }
        _ => {}
    }
}
