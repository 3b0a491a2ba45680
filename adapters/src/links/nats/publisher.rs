//! Events into the stream: chats side by side, and each only after the one before it is stored.

use super::{
    bus::{BACKOFF, Bus},
    presence, responder,
    settings::{DownstreamSettings, Payload},
    wire,
};
use crate::{
    delivery::chat_order::ChatOrder,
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
use bytes::Bytes;
use futures_util::{StreamExt, stream::FuturesUnordered};
use std::{sync::Arc, time::Duration};
use tokio::{
    sync::{Mutex, Semaphore},
    time::sleep,
};

const PUBLISHES_AT_ONCE: usize = 256;
/// A publish whose acknowledgement was lost is repeated after the outage, which may be long.
const DUPLICATE_WINDOW: Duration = Duration::from_secs(600);

impl Downstream for DownstreamSettings {
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem> {
        let settings = self.clone();
        Ok(Box::pin(async move {
            let running = async {
                let bus = Bus::connect(&settings.access(), &link).await;
                let publisher = Publisher {
                    bus: &bus,
                    settings: &settings,
                    egress: &*egress,
                    prepared: Mutex::new(false),
                    slots: Semaphore::new(PUBLISHES_AT_ONCE),
                };
                tokio::join!(
                    bus.report(),
                    publisher.run(),
                    responder::serve(&bus, &link, &egress),
                    presence::announce(&bus, &*egress)
                );
            };
            link.stop.run_until_cancelled(Box::pin(running)).await;
        }))
    }

    /// Readers judge an event's age themselves.
    fn default_max_age(&self) -> Duration {
        Duration::from_secs(24 * 3600)
    }

    fn keeps_dead_letters(&self) -> bool {
        true
    }
}

struct Publisher<'a> {
    bus: &'a Bus,
    settings: &'a DownstreamSettings,
    egress: &'a dyn Egress,
    /// Whether the stream and the bucket are believed to exist.
    prepared: Mutex<bool>,
    slots: Semaphore,
}

impl Publisher<'_> {
    async fn run(&self) {
        // Now and not at the first event, so that readers find the stream.
        self.prepare().await.unwrap_or_else(|problem| self.bus.monitor.problem(problem));
        let (mut feed, mut order, mut running) =
            (self.egress.subscribe(None), ChatOrder::new(), FuturesUnordered::new());
        loop {
            let next = tokio::select! {
                biased;
                Some(published) = running.next() => {
                    let (record, outcome): (Arc<Record>, Outcome) = published;
                    feed.settle(&record, outcome);
                    order.finish(&record.chat_key())
                }
                record = feed.recv() => order.admit(record.chat_key(), record),
            };
            running.extend(next.map(|record| self.deliver(record)));
        }
    }

    /// Leaves what exists as it is: an operator may have set it up otherwise.
    async fn prepare(&self) -> Result<(), Problem> {
        let mut prepared = self.prepared.lock().await;
        if *prepared {
            return Ok(());
        }
        let (Bus { jetstream, subjects, stream: name, .. }, settings) = (self.bus, self.settings);
        let hint = "JetStream must be on, with as many servers up as `replicas` needs, and room for twice `stream_size`. Events wait meanwhile";
        let failed =
            |error: &dyn std::fmt::Display| Problem::new(format!("cannot open the stream {name}: {error}"), hint);
        let (max_age, max_bytes, num_replicas) =
            (settings.retention.0, settings.stream_size.0.try_into().unwrap_or(-1), settings.replicas);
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

    fn encode(&self, record: &Record) -> Option<(Format, Bytes)> {
        let (event, style) = (&record.event, onebot::style(self.egress));
        match (self.settings.format, event.format()) {
            (Payload::Original, format @ (Format::OneBot11 | Format::OneBot11Cq)) => Some((
                format,
                onebot11::encode_event(event, Style::new(format == Format::OneBot11Cq, style.native)).ok()?,
            )),
            (Payload::Original, format) if format == Format::Maim || style.native => {
                Some((format, event.bytes().clone()))
            }
            _ => Some((Format::EventJson, event_json::encode(event, style.native).ok()?)),
        }
    }

    async fn deliver(&self, record: Arc<Record>) -> (Arc<Record>, Outcome) {
        let Some((format, payload)) = self.encode(&record) else { return (record, Outcome::Skipped("no_such_form")) };
        self.egress.sent(&record, &payload);
        let (max_age, mut backoff) = (self.egress.preferences().max_age.unwrap_or(Duration::MAX), BACKOFF);
        while record.age() <= max_age {
            if *self.bus.connected.borrow() {
                let _slot = self.slots.acquire().await;
                match self.attempt(&record, format, payload.clone()).await {
                    Ok(()) => {
                        self.bus.monitor.recovered();
                        return (record, Outcome::Delivered);
                    }
                    Err(problem) => self.bus.monitor.problem(problem),
                }
            }
            sleep(backoff.next(fastrand::f64())).await;
        }
        (record, Outcome::Expired)
    }

    async fn attempt(&self, record: &Record, format: Format, payload: Bytes) -> Result<(), Problem> {
        self.prepare().await?;
        let (id, mut headers) = (record.id.to_string(), HeaderMap::new());
        // A replay keeps its event id, and the stream must not take it for a duplicate.
        let unique = if record.replayed { format!("{id}-{}", record.place) } else { id.clone() };
        headers.insert(async_nats::header::NATS_MESSAGE_ID, &*unique);
        headers.insert(wire::EVENT_ID, id);
        headers.insert(wire::FORMAT, format.name());
        headers.insert(wire::RECEIVED, record.received.to_string());
        if record.replayed {
            headers.insert(wire::REPLAYED, "true");
        }
        let publishing = async {
            let payload = self.bus.pack(&unique, payload, &mut headers).await?;
            let sent = self
                .bus
                .jetstream
                .publish_with_headers(self.bus.subjects.event(record.event.header()), headers, payload)
                .await;
            sent.map_err(|error| error.to_string())?.await.map_err(|error| error.to_string())
        };
        let Err(error) = publishing.await else { return Ok(()) };
        if let Ok(mut prepared) = self.prepared.try_lock() {
            *prepared = false;
        }
        Err(Problem::new(format!("JetStream did not take an event: {error}"), "Events wait and are tried again"))
    }
}
