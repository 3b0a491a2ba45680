//! The downstream: publishes events to the stream. Chats go side by side, and within one chat an event is published
//! only after the one before it is stored.

use super::{
    bus::{BACKOFF, Bus},
    presence, responder,
    settings::{DownstreamSettings, Payload},
    wire,
};
use crate::{
    delivery::{
        retrier::{FailedAttempt, Retrier},
        retries::Setback,
    },
    links::onebot,
    monitor::Problem,
    port::{Downstream, Egress, Link, Outcome, Record, Task},
};
use async_nats::{
    HeaderMap,
    jetstream::{object_store, stream},
};
use botferry_codecs::{
    Format, event_json,
    onebot11::{self, Style},
};
use botferry_locale::{Text, problem};
use bytes::Bytes;
use futures_util::{StreamExt, stream::FuturesUnordered};
use std::{sync::Arc, time::Duration};
use tokio::sync::{Mutex, Semaphore};

const PUBLISHES_AT_ONCE: usize = 256;
/// How long the stream remembers message ids. A publish whose acknowledgement was lost is repeated after the outage,
/// which may be long.
const DUPLICATE_WINDOW: Duration = Duration::from_secs(600);

impl Downstream for DownstreamSettings {
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem> {
        let settings = self.clone();
        Ok(Box::pin(async move {
            link.stop.run_until_cancelled(Box::pin(run(&settings, &link, &egress))).await;
        }))
    }

    /// A day, because readers judge an event's age themselves.
    fn default_max_age(&self) -> Duration {
        Duration::from_secs(24 * 3600)
    }

    fn retries_by_itself(&self) -> bool {
        true
    }

    fn keeps_dead_letters(&self) -> bool {
        true
    }
}

/// Connects, and then does all of the link's work side by side.
async fn run(settings: &DownstreamSettings, link: &Link, egress: &Arc<dyn Egress>) {
    let bus = Bus::connect(&settings.access(), link).await;
    let publisher = Publisher {
        bus: &bus,
        settings,
        egress: &**egress,
        retrier: Retrier::new(egress.preferences(), BACKOFF, link.monitor.clone()),
        prepared: Mutex::new(false),
        slots: Semaphore::new(PUBLISHES_AT_ONCE),
    };
    tokio::join!(
        bus.report_connection(),
        publisher.run(),
        responder::serve(&bus, link, egress),
        presence::announce(&bus, &**egress)
    );
}

/// An event as it is published.
struct Encoded {
    format: Format,
    payload: Bytes,
}

/// An event that is ready to be settled.
struct Finished {
    record: Arc<Record>,
    outcome: Outcome,
}

/// Takes events from the pipeline, and settles each when the stream has it.
struct Publisher<'a> {
    bus: &'a Bus,
    settings: &'a DownstreamSettings,
    egress: &'a dyn Egress,
    retrier: Retrier,
    /// Whether the stream and the bucket are believed to exist.
    prepared: Mutex<bool>,
    /// A permit for each of [`PUBLISHES_AT_ONCE`].
    slots: Semaphore,
}

impl Publisher<'_> {
    async fn run(&self) {
        // Now and not at the first event, so that readers find the stream.
        if let Err(problem) = self.prepare().await {
            self.bus.monitor.fault(problem);
        }
        let mut feed = self.egress.subscribe_by_chat();
        let mut running = FuturesUnordered::new();
        loop {
            tokio::select! {
                biased;
                Some(Finished { record, outcome }) = running.next() => feed.settle(&record, outcome),
                record = feed.recv() => running.push(async move {
                    let outcome = self.deliver(&record).await.err().unwrap_or(Outcome::Delivered);
                    Finished { record, outcome }
                }),
            }
        }
    }

    /// Creates the stream and the bucket if they are missing. What exists stays as it is: an operator may have set it up
    /// otherwise.
    async fn prepare(&self) -> Result<(), Problem> {
        let mut prepared = self.prepared.lock().await;
        if *prepared {
            return Ok(());
        }
        let Bus { jetstream, subjects, stream: name, .. } = self.bus;
        let settings = self.settings;
        let failed = |error: &dyn std::fmt::Display| problem!("nats-stream-unopened", name, error);
        let max_age = settings.retention.0;
        // To JetStream, -1 is no limit.
        let max_bytes = settings.stream_size.0.try_into().unwrap_or(-1);
        let num_replicas = settings.replicas;
        let duplicate_window =
            settings.retention.unless_zero().map_or(DUPLICATE_WINDOW, |retention| retention.min(DUPLICATE_WINDOW));
        let config = stream::Config {
            name: name.clone(),
            subjects: vec![subjects.all_events()],
            max_age,
            max_bytes,
            num_replicas,
            duplicate_window,
            ..Default::default()
        };
        jetstream.get_or_create_stream(config).await.map_err(|error| failed(&error))?;
        if jetstream.get_object_store(self.bus.bucket()).await.is_err() {
            let config = object_store::Config {
                bucket: self.bus.bucket(),
                max_age,
                max_bytes,
                num_replicas,
                ..Default::default()
            };
            jetstream.create_object_store(config).await.map_err(|error| failed(&error))?;
        }
        *prepared = true;
        Ok(())
    }

    /// The event in the form that `format` and `native` ask for. `None` if it has no such form.
    fn encode(&self, record: &Record) -> Option<Encoded> {
        let event = &record.event;
        let keeps_native = onebot::style(self.egress).native;
        let as_it_came = |format| Encoded { format, payload: event.bytes().clone() };
        match (self.settings.format, event.format()) {
            (Payload::Original, format @ (Format::OneBot11 | Format::OneBot11Cq)) => {
                let style = Style::new(format == Format::OneBot11Cq, keeps_native);
                Some(Encoded { format, payload: onebot11::encode_event(event, style).ok()? })
            }
            (Payload::Original, format @ (Format::Maim | Format::Milky | Format::Satori)) => Some(as_it_came(format)),
            // The other formats may carry QQ's native message, and so pass as they are only if that is wanted.
            (Payload::Original, format) if keeps_native => Some(as_it_came(format)),
            _ => Some(Encoded { format: Format::EventJson, payload: event_json::encode(event, keeps_native).ok()? }),
        }
    }

    /// Publishes an event, trying again until the stream has it. An error says why it was given up.
    async fn deliver(&self, record: &Record) -> Result<(), Outcome> {
        let Encoded { format, payload } = self.encode(record).ok_or(Outcome::Skipped("no_such_form"))?;
        self.egress.sent(record, &payload);
        let mut attempts = self.retrier.attempts(record);
        loop {
            let slot = self.slots.acquire().await;
            attempts.start()?;
            let Err(failure) = self.attempt(record, format, payload.clone()).await else {
                self.bus.monitor.recovered();
                attempts.succeeded();
                return Ok(());
            };
            drop(slot);
            attempts.failed(failure).await?;
        }
    }

    /// Publishes once, and waits for JetStream's acknowledgement.
    async fn attempt(&self, record: &Record, format: Format, payload: Bytes) -> Result<(), FailedAttempt> {
        if !*self.bus.connected.borrow() {
            return Err(FailedAttempt::not_made());
        }
        self.prepare().await.map_err(|problem| FailedAttempt::new(Setback::Unreachable, problem))?;
        let id = record.id.to_string();
        // A replay keeps its event id, and the stream must not take it for a duplicate.
        let message_id = if record.replayed { format!("{id}-{}", record.place) } else { id.clone() };
        let mut headers = HeaderMap::new();
        headers.insert(async_nats::header::NATS_MESSAGE_ID, &*message_id);
        headers.insert(wire::EVENT_ID, id);
        headers.insert(wire::FORMAT, format.name());
        headers.insert(wire::RECEIVED, record.received.to_string());
        if record.replayed {
            headers.insert(wire::REPLAYED, "true");
        }
        let publishing = async {
            let payload = self.bus.pack(&message_id, payload, &mut headers).await?;
            let subject = self.bus.subjects.event(record.event.header());
            let sent = self.bus.jetstream.publish_with_headers(subject, headers, payload).await;
            let acknowledged = sent.map_err(Text::of)?;
            acknowledged.await.map_err(Text::of)
        };
        let Err(error) = publishing.await else { return Ok(()) };
        // The stream may have been deleted. If the lock is taken, another attempt is looking into that.
        if let Ok(mut prepared) = self.prepared.try_lock() {
            *prepared = false;
        }
        let problem = problem!("nats-publish-failed", error);
        let setback = if *self.bus.connected.borrow() { Setback::Failed } else { Setback::Unreachable };
        Err(FailedAttempt::new(setback, problem))
    }
}
