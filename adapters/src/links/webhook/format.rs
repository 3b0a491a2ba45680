//! The forms in which an event can be posted.

use super::DownstreamSettings;
use crate::{
    links::onebot,
    port::{Egress, Link, Outcome, Record},
    resolve::Scope,
};
use botferry_codecs::{
    Body, Format, event_json,
    maim::{self, CoreOptions, Envelope, Inbound},
    onebot11,
};
use bytes::Bytes;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::borrow::Cow;

/// How many images of a forwarded message are fetched: the default for a MaiBot core.
const FORWARD_IMAGES: usize = 3;

/// The value of `format`: one of the formats in which a body can be posted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct BodyFormat(pub(super) Format);

impl BodyFormat {
    /// The values that `format` may have. CQ strings are chosen by `message_format` instead.
    const NAMES: &[&str] = &[Format::OneBot11.name(), Format::Maim.name(), Format::EventJson.name()];
}

impl Default for BodyFormat {
    fn default() -> Self {
        Self(Format::OneBot11)
    }
}

impl<'de> Deserialize<'de> for BodyFormat {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let name = String::deserialize(input)?;
        match Format::from_name(&name) {
            Some(format) if Self::NAMES.contains(&format.name()) => Ok(Self(format)),
            _ => Err(de::Error::unknown_variant(&name, Self::NAMES)),
        }
    }
}

impl Serialize for BodyFormat {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(self.0.name())
    }
}

impl JsonSchema for BodyFormat {
    fn schema_name() -> Cow<'static, str> {
        "Format".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "enum": Self::NAMES })
    }
}

/// The body of the post for `record`. An event that the format cannot express is skipped.
pub(super) async fn encode(
    settings: &DownstreamSettings,
    link: &Link,
    egress: &dyn Egress,
    record: &Record,
) -> Result<Bytes, Outcome> {
    let event = &record.event;
    let style = onebot::style(egress);
    let encoded = match settings.format.0 {
        Format::OneBot11 => onebot11::encode_event(event, style).ok(),
        Format::EventJson => event_json::encode(event, style.native).ok(),
        Format::Maim => Box::pin(encode_maim(&settings.platform.0, link, egress, record)).await,
        _ => None,
    };
    encoded.ok_or(Outcome::Skipped("no_such_form"))
}

/// The event as a MaiBot core would get it, with names and media looked up.
async fn encode_maim(platform: &str, link: &Link, egress: &dyn Egress, record: &Record) -> Option<Bytes> {
    let event = &record.event;
    let header = event.header();
    if maim::is_withheld_own_message(header) {
        return None;
    }
    if maim::passes_unchanged(event, platform) {
        return Some(event.bytes().clone());
    }
    let mut body = event.body().ok().filter(|body| matches!(body, Body::Message(_) | Body::Notice(_)))?;
    if let Body::Notice(notice) = &body {
        link.resolver.note_notice(header, notice);
    }
    let mut group_name = None;
    if !link.resolver.complete_now(header, &mut body) {
        group_name =
            link.resolver.complete(Scope { egress, monitor: &link.monitor, header }, &mut body, FORWARD_IMAGES).await;
    }
    let id = record.id.to_string();
    let envelope = Envelope::new(platform, None, &id, (record.received / 1000) as i64);
    let account_name = link.resolver.known_account_name(&header.account);
    let mut options = CoreOptions::default();
    options.platform = platform;
    options.bot_names = account_name.as_slice();
    Some(Inbound::with_options(header, &body, group_name.as_deref(), &options)?.encode(&envelope).into_bytes())
}
