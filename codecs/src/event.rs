//! An event: the bytes that arrived, in any format, and the ways to read them.

use crate::{Body, DecodeError, Header, Id, Segment, Text, event_json, json, maim, native, onebot11};
use bytes::Bytes;
use parking_lot::Mutex;

/// A wire format for events.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// OneBot 11 with messages as segment arrays.
    OneBot11,
    /// OneBot 11 with messages as CQ strings.
    OneBot11Cq,
    Maim,
    /// QQ's own `RawMessage`, as NapCat exposes it.
    Native,
    /// The model itself, as versioned JSON.
    EventJson,
}

impl Format {
    /// Every format. The command line and the config take their values from this list.
    pub const ALL: &[Self] = &[Self::OneBot11, Self::OneBot11Cq, Self::Maim, Self::Native, Self::EventJson];

    /// Its name on the command line, in the config and in message headers.
    pub const fn name(self) -> &'static str {
        match self {
            Self::OneBot11 => "onebot11",
            Self::OneBot11Cq => "onebot11-cq",
            Self::Maim => "maim",
            Self::Native => "native",
            Self::EventJson => "event",
        }
    }

    /// What it is, in a line of help text.
    pub const fn description(self) -> &'static str {
        match self {
            Self::OneBot11 => "OneBot 11, with messages as arrays",
            Self::OneBot11Cq => "OneBot 11, with messages as CQ strings",
            Self::Maim => "maim_message",
            Self::Native => "QQ's RawMessage. As a target: the one that an event carries, since none can be made up",
            Self::EventJson => "botferry's own model",
        }
    }

    /// The format with this [name](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|format| format.name() == name)
    }

    /// Its number in stored data, which never changes.
    pub fn code(self) -> u8 {
        match self {
            Self::OneBot11 | Self::OneBot11Cq => 1,
            Self::Maim => 2,
            Self::Native => 3,
            Self::EventJson => 4,
        }
    }
}

/// The bytes that arrived, and the little that was read from them while they were validated.
#[derive(Debug)]
pub struct Event {
    header: Header,
    format: Format,
    bytes: Bytes,
    pub(crate) quirks: Quirks,
    forms: Mutex<Vec<(u64, Bytes)>>,
}

/// What keeps an event from being passed on as it is.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Quirks {
    /// It carries NapCat's `raw`.
    pub(crate) native: bool,
    /// Its message is one segment object instead of an array.
    pub(crate) bare_segment: bool,
}

impl Event {
    #[inline]
    pub(crate) fn new(header: Header, format: Format, bytes: Bytes, quirks: Quirks) -> Self {
        Self { header, format, bytes, quirks, forms: Mutex::default() }
    }

    /// An event again, from its format's [code](Format::code), its account and its bytes.
    pub fn restore(format: u8, account: &Id, bytes: Bytes) -> Result<Self, DecodeError> {
        match format {
            1 => onebot11::decode_event(bytes),
            2 => match maim::decode(&bytes)? {
                maim::Frame::Message { payload, .. } => payload.event(Some(account)),
                _ => Err(DecodeError::Unexpected("not a chat message")),
            },
            3 => native::decode(bytes, account),
            4 => event_json::decode(bytes),
            _ => Err(DecodeError::Unexpected("a format that this botferry does not know")),
        }
    }

    /// A copy that does not keep the socket's whole read buffer alive, for a long wait.
    pub fn detached(&self) -> Self {
        Self::new(self.header.clone(), self.format, Bytes::copy_from_slice(&self.bytes), self.quirks)
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Valid JSON, exactly as it arrived.
    pub fn bytes(&self) -> &Bytes {
        &self.bytes
    }

    /// Decodes the content. Its strings share the event's buffer.
    pub fn body(&self) -> Result<Body, DecodeError> {
        let text = json::share(&self.bytes)?;
        let root = json::Json::trusted(&text);
        Ok(match self.format {
            Format::OneBot11 | Format::OneBot11Cq => {
                let mut body = onebot11::decode_body(root, &self.header);
                if let (true, Body::Message(message)) = (self.quirks.native, &mut body) {
                    native::recover(root.get("raw"), message);
                }
                body
            }
            Format::Maim => maim::decode_body(root, &self.header),
            Format::Native => native::decode_body(root),
            Format::EventJson => event_json::decode_body(root, &self.header),
        })
    }

    /// The platform's own form of the event as JSON text, if it came with it.
    pub fn native(&self) -> Option<Text> {
        let text = json::share(&self.bytes).ok()?;
        let key = match self.format {
            Format::Native => return Some(text),
            _ if !self.quirks.native => return None,
            Format::EventJson => "native",
            _ => "raw",
        };
        Some(json::Json::trusted(&text).get(key)).filter(|raw| raw.is_object()).map(json::Json::raw_text)
    }

    /// A copy in which the message proper starts with `to` instead of `from`.
    pub fn with_leading_word(&self, from: &str, to: &str) -> Option<Self> {
        let Ok(Body::Message(mut message)) = self.body() else { return None };
        let lead = message.lead(&self.header.account);
        let Segment::Text(text) = message.segments.get_mut(lead)? else { return None };
        let original = std::mem::take(text);
        let original: &str = &original;
        let (blank, rest) = original.split_at(original.len() - original.trim_start().len());
        *text = [blank, to, rest.strip_prefix(from)?].concat().into();
        if let Format::OneBot11 | Format::OneBot11Cq = self.format {
            return onebot11::decode_event(onebot11::replace_text(self, original, text)?).ok();
        }
        event_json::decode(event_json::encode_parts(&self.header, &Body::Message(message), self.native(), None)).ok()
    }

    /// The event in another form, encoded once for all who ask with the same `key`. Keys below 256 are the codecs' own.
    pub fn shared_form<E>(&self, key: u64, encode: impl FnOnce() -> Result<Bytes, E>) -> Result<Bytes, E> {
        if let Some((_, form)) = self.forms.lock().iter().find(|(known, _)| *known == key) {
            return Ok(form.clone());
        }
        let form = encode()?;
        self.forms.lock().push((key, form.clone()));
        Ok(form)
    }
}
