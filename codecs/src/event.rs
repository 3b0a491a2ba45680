//! An event: the bytes that arrived, in any format, and the ways to read them.

use crate::{Body, DecodeError, Header, Id, Segment, Text, event_json, json, maim, native, onebot11};
use bytes::Bytes;
use parking_lot::Mutex;

// The formats' numbers in stored data.
const ONEBOT11_CODE: u8 = 1;
const MAIM_CODE: u8 = 2;
const NATIVE_CODE: u8 = 3;
const EVENT_JSON_CODE: u8 = 4;

/// A wire format for events.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// OneBot 11 with messages as segment arrays.
    OneBot11,
    /// OneBot 11 with messages as CQ strings.
    OneBot11Cq,
    /// maim_message, MaiBot's protocol.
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
            Self::OneBot11 | Self::OneBot11Cq => ONEBOT11_CODE,
            Self::Maim => MAIM_CODE,
            Self::Native => NATIVE_CODE,
            Self::EventJson => EVENT_JSON_CODE,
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
    /// The encodings that [`Self::shared_form`] has made so far.
    forms: Mutex<Vec<SharedForm>>,
}

/// One encoding of an event.
#[derive(Debug)]
struct SharedForm {
    key: u64,
    bytes: Bytes,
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
            _ => Err(DecodeError::Unexpected("a format that this botferry does not know")),
        }
    }

    /// A copy in a buffer of its own, so that an event that waits long does not keep the socket's whole read buffer
    /// alive.
    pub fn detached(&self) -> Self {
        Self::new(self.header.clone(), self.format, Bytes::copy_from_slice(&self.bytes), self.quirks)
    }

    /// What routing needs: the account, kind, chat, sender and ids.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The format of [`Self::bytes`].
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
                if self.quirks.native
                    && let Body::Message(message) = &mut body
                {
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

    /// A copy whose text starts with `to` instead of `from`, after any quote and mention of the account. `None` if it
    /// is no message that starts so.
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
        if let Some(form) = self.forms.lock().iter().find(|form| form.key == key) {
            return Ok(form.bytes.clone());
        }
        let bytes = encode()?;
        self.forms.lock().push(SharedForm { key, bytes: bytes.clone() });
        Ok(bytes)
    }
}
