//! The forms in which an event can be posted.

use super::DownstreamSettings;
use crate::{
    links::onebot,
    net::large,
    port::{Egress, Link, Outcome, Record},
    resolve::Scope,
};
use botferry_codecs::{
    Body, Format, event_json,
    maim::{self, CoreOptions, Envelope, Inbound},
    onebot11::{self, Style},
};
use bytes::Bytes;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::{borrow::Cow, sync::Arc};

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

/// An event that the format cannot express is skipped.
const NO_SUCH_FORM: Outcome = Outcome::Skipped("no_such_form");

/// How far an event can be encoded without waiting.
pub(super) enum Draft {
    Done(Bytes),
    /// Its content, for which names or media must be looked up. [`complete`] does that.
    Incomplete(Box<Body>),
}

/// Starts on the body of the post for `record`.
pub(super) async fn draft(
    settings: &DownstreamSettings,
    link: &Link,
    egress: &dyn Egress,
    record: &Arc<Record>,
) -> Result<Draft, Outcome> {
    let style = onebot::style(egress);
    let size = record.size();
    if !large::is_large(size) {
        return draft_in(style, settings, link, record);
    }
    let settings = settings.clone();
    let link = link.clone();
    let record = record.clone();
    large::run(size, move || draft_in(style, &settings, &link, &record)).await
}

fn draft_in(style: Style, settings: &DownstreamSettings, link: &Link, record: &Record) -> Result<Draft, Outcome> {
    let event = &record.event;
    let draft = match settings.format.0 {
        Format::OneBot11 => onebot11::encode_event(event, style).ok().map(Draft::Done),
        Format::EventJson => event_json::encode(event, style.native).ok().map(Draft::Done),
        Format::Maim => draft_maim(&settings.platform.0, link, record),
        _ => None,
    };
    draft.ok_or(NO_SUCH_FORM)
}

fn draft_maim(platform: &str, link: &Link, record: &Record) -> Option<Draft> {
    let event = &record.event;
    let header = event.header();
    if maim::is_withheld_own_message(header) {
        return None;
    }
    if maim::passes_unchanged(event, platform) {
        return Some(Draft::Done(event.bytes().clone()));
    }
    let mut body = event.body().ok().filter(|body| matches!(body, Body::Message(_) | Body::Notice(_)))?;
    if let Body::Notice(notice) = &body {
        link.resolver.note_notice(header, notice);
    }
    if link.resolver.complete_now(header, &mut body) {
        encode_maim(platform, link, record, &body, None).map(Draft::Done)
    } else {
        Some(Draft::Incomplete(Box::new(body)))
    }
}

/// Looks up the names and media of a [`Draft::Incomplete`], and encodes it.
pub(super) async fn complete(
    settings: &DownstreamSettings,
    link: &Link,
    egress: &dyn Egress,
    record: &Record,
    mut body: Body,
) -> Result<Bytes, Outcome> {
    let scope = Scope { egress, monitor: &link.monitor, header: record.event.header() };
    let group_name = link.resolver.complete(scope, &mut body, FORWARD_IMAGES).await;
    encode_maim(&settings.platform.0, link, record, &body, group_name.as_deref()).ok_or(NO_SUCH_FORM)
}

/// The event as a MaiBot core would get it.
fn encode_maim(platform: &str, link: &Link, record: &Record, body: &Body, group_name: Option<&str>) -> Option<Bytes> {
    let header = record.event.header();
    let id = record.id.to_string();
    let envelope = Envelope::new(platform, None, &id, (record.received / 1000) as i64);
    let account_name = link.resolver.known_account_name(&header.account);
    let mut options = CoreOptions::default();
    options.platform = platform;
    options.bot_names = account_name.as_slice();
    Some(Inbound::with_options(header, body, group_name, &options)?.encode(&envelope).into_bytes())
}
