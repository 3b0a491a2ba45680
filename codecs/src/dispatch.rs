//! The methods of an event that hand it to the codec of its format. A new format adds its lines here.

use crate::{
    Body, DecodeError, Event, Format, Id, Segment, Text,
    event::{EVENT_JSON_CODE, MAIM_CODE, MILKY_CODE, NATIVE_CODE, ONEBOT11_CODE, SATORI_CODE},
    event_json, json, maim, milky, native, onebot11, satori,
};
use bytes::Bytes;

impl Event {
    /// Rebuilds a stored event from its format's [code](Format::code), its account and its bytes.
    pub fn restore(format: u8, account: &Id, bytes: Bytes) -> Result<Self, DecodeError> {
        match format {
            ONEBOT11_CODE => onebot11::decode_event(bytes),
            MAIM_CODE => match maim::decode(&bytes)? {
                maim::Frame::Message { payload, .. } => payload.event(Some(account)),
                _ => Err(DecodeError::Unexpected("not a chat message")),
            },
            NATIVE_CODE => native::decode(bytes, account),
            EVENT_JSON_CODE => event_json::decode(bytes),
            MILKY_CODE => milky::client::decode_event(bytes),
            SATORI_CODE => satori::client::decode_event(bytes),
            _ => Err(DecodeError::Unexpected("a format that this botferry does not know")),
        }
    }

    /// Decodes the content. Its strings share the event's buffer.
    pub fn body(&self) -> Result<Body, DecodeError> {
        let root = || json::Json::trusted(self.text());
        Ok(match self.format() {
            Format::OneBot11 | Format::OneBot11Cq if !self.quirks.native => onebot11::decode_body(self),
            Format::OneBot11 | Format::OneBot11Cq => {
                let mut body = onebot11::decode_body(self);
                if let Body::Message(message) = &mut body {
                    native::recover(onebot11::MessageParts::of(self).raw, message);
                }
                body
            }
            Format::Maim => maim::decode_body(self),
            Format::Native => native::decode_body(root()),
            Format::EventJson => event_json::decode_body(root(), self.header()),
            Format::Milky => milky::client::decode_body(root(), self.header()),
            Format::Satori => satori::client::decode_body(root(), self.header()),
        })
    }

    /// The platform's own form of the event as JSON text, if it came with it.
    pub fn native(&self) -> Option<Text> {
        let text = self.text();
        let key = match self.format() {
            Format::Native => return Some(text.clone()),
            _ if !self.quirks.native => return None,
            Format::EventJson => "native",
            _ => "raw",
        };
        Some(json::Json::trusted(text).get(key)).filter(|raw| raw.is_object()).map(json::Json::raw_text)
    }

    /// A copy whose text starts with `to` instead of `from`, after any quote and mention of the account. `None` if it
    /// is no message that starts so.
    pub fn with_leading_word(&self, from: &str, to: &str) -> Option<Self> {
        let Ok(Body::Message(mut message)) = self.body() else { return None };
        let lead = message.lead(&self.header().account);
        let Segment::Text(text) = message.segments.get_mut(lead)? else { return None };
        let original = std::mem::take(text);
        let original: &str = &original;
        let (blank, rest) = original.split_at(original.len() - original.trim_start().len());
        *text = [blank, to, rest.strip_prefix(from)?].concat().into();
        if let Format::OneBot11 | Format::OneBot11Cq = self.format() {
            return onebot11::decode_event(onebot11::replace_text(self, original, text)?).ok();
        }
        event_json::decode(event_json::encode_parts(self.header(), &Body::Message(message), self.native(), None)).ok()
    }
}
