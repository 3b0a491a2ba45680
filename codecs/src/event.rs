use crate::{Body, DecodeError, Header, json, maim, onebot11};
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
            Format::OneBot11 | Format::OneBot11Cq => onebot11::decode_body(root, &self.header),
            Format::Maim => Body::Message(maim::decode_message(root, 0)),
        })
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
