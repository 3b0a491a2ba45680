//! What the parts of one upstream share, and the way of an event into the pipeline.

use super::{UpstreamSettings, accounts::Accounts, memory::Memory};
use crate::port::{Ingress, Link};
use botferry_codecs::{Body, DecodeError, Event, NoticeKind, milky::client};
use botferry_locale::{io_error, problem};
use bytes::Bytes;
use std::{io, sync::Arc};
use tokio::sync::{Notify, OnceCell};

/// A frame that has been read, perhaps on another thread.
pub(super) struct Decoded {
    size: usize,
    content: Result<(Body, Event), DecodeError>,
}

impl Decoded {
    pub(super) fn new(frame: Bytes) -> Self {
        Self { size: frame.len(), content: client::decode_event(frame).and_then(|event| Ok((event.body()?, event))) }
    }
}

pub(super) struct Shared {
    pub(super) settings: UpstreamSettings,
    pub(super) link: Link,
    pub(super) ingress: Arc<dyn Ingress>,
    pub(super) accounts: Accounts,
    /// Has the session check the API at once, because a call could not reach it.
    pub(super) api_in_doubt: Notify,
    memory: OnceCell<Memory>,
}

impl Shared {
    pub(super) fn new(settings: UpstreamSettings, link: Link, ingress: Arc<dyn Ingress>) -> Self {
        let accounts = Accounts::new(ingress.clone(), link.monitor.clone());
        Self { settings, link, ingress, accounts, api_in_doubt: Notify::new(), memory: OnceCell::new() }
    }

    /// What earlier events have told. The first call reads it from disk, and the book of ids with it.
    pub(super) async fn memory(&self) -> &Memory {
        self.memory.get_or_init(|| Memory::open(&self.link.ids)).await
    }

    /// Notes what later calls will need of a frame's event, and publishes it. A bad frame is counted and logged.
    pub(super) fn publish(&self, memory: &Memory, Decoded { size, content }: Decoded) -> Result<(), DecodeError> {
        let (body, event) = content.inspect_err(|error| self.link.monitor.bad_frame(size, error))?;
        self.report_stored(self.link.ids.remember_all(event.header(), &body));
        self.report_stored(memory.note(&event, &body));
        // Nothing announces that an account is back, but only one that is signed in has other events.
        let is_kicked = matches!(&body, Body::Notice(notice) if matches!(notice.kind, NoticeKind::Offline { .. }));
        self.accounts.note_event(&event.header().account, !is_kicked);
        self.ingress.publish(event);
        Ok(())
    }

    /// Tells the operator if something could not be written to the data directory.
    pub(super) fn report_stored(&self, outcome: io::Result<()>) {
        if let Err(error) = outcome {
            self.link.monitor.incident(problem!("id-not-stored", error = io_error(&error)));
        }
    }
}
