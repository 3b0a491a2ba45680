//! A running `satori` upstream: what its parts share, and its task.

use super::{UpstreamSettings, memory::Memory, queue::Queue, resume::Resume, session};
use crate::{
    net::{self, Dialer},
    port::{Ingress, Link},
    seen::Seen,
};
use botferry_codecs::satori::client::Proxy;
use botferry_locale::{io_error, problem};
use parking_lot::Mutex;
use std::{io, sync::Arc};

/// What outlives a socket.
pub(super) struct Shared {
    pub(super) settings: UpstreamSettings,
    pub(super) link: Link,
    pub(super) ingress: Arc<dyn Ingress>,
    pub(super) memory: Memory,
    pub(super) seen: Mutex<Seen>,
    pub(super) resume: Mutex<Resume>,
    /// The server's proxy, as it was last announced.
    pub(super) proxy: Mutex<Proxy>,
}

impl Shared {
    /// Logs a failure to store the way back from an alias.
    pub(super) fn report_stored(&self, outcome: io::Result<()>) {
        if let Err(error) = outcome {
            self.link.monitor.incident(problem!("id-not-stored", error = io_error(&error)));
        }
    }
}

/// Keeps the events socket connected and carries out calls, until the link stops.
pub(super) async fn run(settings: UpstreamSettings, link: Link, ingress: Arc<dyn Ingress>, dialer: Dialer) {
    link.ids.load().await;
    let shared = Shared {
        memory: Memory::open(&link).await,
        seen: Mutex::new(Seen::new()),
        resume: Mutex::new(Resume::new()),
        // A `PeerUrl` prints without its password and query, which consumers must not see.
        proxy: Mutex::new(Proxy::new(settings.url_of("proxy/").to_string().into(), Vec::new())),
        settings,
        link,
        ingress,
    };
    let (queue, runner) = Queue::new();
    tokio::select! {
        () = net::keep_dialling(&shared.link, || session::run(&shared, &dialer, &queue)) => {}
        () = runner.run(&shared) => {}
    }
}
