//! What a Milky server reads and writes: calls in, events and results out.
//!
//! All that is written has every field of Milky 1.2, with `""`, 0 and `"unknown"` where the model knows nothing. The
//! reference schema fails an event that lacks one, and NoneBot and milky-python-sdk drop it.

mod answer;
mod call;
mod entity;
mod event;
mod fault;
mod ledger;
mod outgoing;
mod params;
mod resources;
mod segment;

pub use answer::{encode_failure, encode_impl_info, encode_result, encode_url, retcode};
pub use call::{Call, decode_call, is_action};
pub use event::{EventOptions, translate_event};
pub use fault::CallFault;
pub use ledger::{Ledger, NamedMessage, Numbering, Store, Table};
pub use resources::Resource;

use crate::{DecodeError, Event, Format};
use bytes::Bytes;

/// The Milky events that stand for `event`, with nothing looked up and no way back from its aliases.
pub fn encode_event(event: &Event) -> Result<Vec<Bytes>, DecodeError> {
    if event.format() == Format::Milky {
        return Ok(vec![event.bytes().clone()]);
    }
    let mut header = event.header().clone();
    let mut body = event.body()?;
    header.make_ids_unique(&mut body);
    let ledger = Ledger::new(&NoStore, &header.account);
    Ok(translate_event(ledger, &header, &body, EventOptions::default()).into_iter().collect())
}

/// A store that keeps nothing.
struct NoStore;

impl Store for NoStore {
    fn get(&self, _: Table, _: &str) -> Option<String> {
        None
    }

    fn set(&self, _: Table, _: &str, _: &str) {}

    fn hold(&self, _: Bytes) -> Option<String> {
        None
    }

    fn held(&self, _: &str) -> Option<Bytes> {
        None
    }
}
