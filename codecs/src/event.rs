//! An event: the bytes that arrived, in any format, and the ways to read them.

use crate::{Header, Text, json::Span};
use bytes::Bytes;
use parking_lot::Mutex;

// The formats' numbers in stored data.
pub(crate) const ONEBOT11_CODE: u8 = 1;
pub(crate) const MAIM_CODE: u8 = 2;
pub(crate) const NATIVE_CODE: u8 = 3;
pub(crate) const EVENT_JSON_CODE: u8 = 4;
pub(crate) const MILKY_CODE: u8 = 5;
pub(crate) const SATORI_CODE: u8 = 6;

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
    /// Milky 1.2.
    Milky,
    /// The body of a Satori event.
    Satori,
}

impl Format {
    /// Every format. The command line and the config take their values from this list.
    pub const ALL: &[Self] =
        &[Self::OneBot11, Self::OneBot11Cq, Self::Maim, Self::Native, Self::EventJson, Self::Milky, Self::Satori];

    /// Its name on the command line, in the config and in message headers.
    pub const fn name(self) -> &'static str {
        match self {
            Self::OneBot11 => "onebot11",
            Self::OneBot11Cq => "onebot11-cq",
            Self::Maim => "maim",
            Self::Native => "native",
            Self::EventJson => "event",
            Self::Milky => "milky",
            Self::Satori => "satori",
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
            Self::Milky => "Milky",
            Self::Satori => "Satori: the body of an event",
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
            Self::Milky => MILKY_CODE,
            Self::Satori => SATORI_CODE,
        }
    }
}

/// The bytes that arrived, and the little that was read from them while they were validated.
#[derive(Debug)]
pub struct Event {
    header: Header,
    format: Format,
    /// Kept as text, so that no later reader checks the UTF-8 again.
    text: Text,
    pub(crate) quirks: Quirks,
    pub(crate) bookmarks: Bookmarks,
    /// The encodings that [`Self::shared_form`] has made so far.
    forms: Mutex<Vec<SharedForm>>,
}

/// Where the validating pass saw the values that the body is read from. Each format has its own order for them, or
/// leaves them empty.
pub(crate) type Bookmarks = [Span; 6];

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
    pub(crate) fn new(header: Header, format: Format, text: Text, quirks: Quirks) -> Self {
        Self::with_bookmarks(header, format, text, quirks, Bookmarks::default())
    }

    #[inline]
    pub(crate) fn with_bookmarks(
        header: Header,
        format: Format,
        text: Text,
        quirks: Quirks,
        bookmarks: Bookmarks,
    ) -> Self {
        Self { header, format, text, quirks, bookmarks, forms: Mutex::default() }
    }

    /// A copy in a buffer of its own, so that an event that waits long does not keep the socket's whole read buffer
    /// alive. A large event fills its buffer anyway, and shares it.
    pub fn detached(&self) -> Self {
        const LARGE: usize = 1 << 20;
        let text = if self.text.len() < LARGE { Text::from(&*self.text) } else { self.text.clone() };
        Self::with_bookmarks(self.header.clone(), self.format, text, self.quirks, self.bookmarks)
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
        self.text.as_bytes()
    }

    /// [`Self::bytes`] as text.
    pub(crate) fn text(&self) -> &Text {
        &self.text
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
