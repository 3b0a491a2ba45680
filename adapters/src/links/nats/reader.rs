//! Events out of the stream, through a durable consumer for each account.
//!
//! Each account has one event on its way at a time. With more, a reader that died would have its last ones delivered
//! again after newer ones. A consumer for each account also lets the work be shared out anew without losing a place.

use super::{
    bus::{BACKOFF, Bus, FetchError, header},
    caller,
    presence::{self, Sightings},
    settings::UpstreamSettings,
    wire,
};
use crate::{
    monitor::Problem,
    port::{EventId, Ingress, Link, Record, Takes, Task, Upstream, unix_millis},
};
use async_nats::jetstream::{self, consumer::pull};
use botferry_codecs::{DecodeError, Event, Format, Id};
use futures_util::{StreamExt, TryStreamExt, future::join, stream::FuturesUnordered};
use std::{
    collections::{HashMap, HashSet},
    pin::pin,
    sync::Arc,
    time::Duration,
};
use tokio::{
    sync::watch,
    time::{Instant, interval, sleep},
};

const MAX_ACCOUNTS: usize = 20_000;
/// How long the event that a dead reader held stays with it.
const ACK_WAIT: Duration = Duration::from_secs(5);
const DISCOVERY_INTERVAL: Duration = Duration::from_secs(300);

impl Upstream for UpstreamSettings {
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem> {
        let settings = self.clone();
        Ok(Box::pin(async move {
            let running = async {
                let bus = Bus::connect(&settings.access(), &link).await;
                join(bus.report(), Reader { bus: &bus, settings: &settings, ingress: &*ingress }.run()).await;
            };
            link.stop.run_until_cancelled(Box::pin(running)).await;
        }))
    }
}

struct Reader<'a> {
    bus: &'a Bus,
    settings: &'a UpstreamSettings,
    ingress: &'a dyn Ingress,
}

impl Reader<'_> {
    async fn run(&self) {
        let bus = self.bus;
        let Ok(mut announcements) = bus.client.subscribe(bus.subjects.presence()).await else { return };
        let (mut accounts, mut running) =
            (HashMap::<Id, (Sightings, watch::Sender<Option<bool>>)>::new(), FuturesUnordered::new());
        let (mut connected, mut ticks, mut discovery) =
            (bus.connected.clone(), interval(Duration::from_secs(1)), pin!(self.discover(Duration::ZERO)));
        connected.mark_changed();
        loop {
            let (gateway, named): (_, Vec<_>) = tokio::select! {
                Some(_) = running.next() => continue,
                Ok(()) = connected.changed() => {
                    if *connected.borrow_and_update() {
                        _ = bus.client.publish(bus.subjects.hello(), "".into()).await;
                        discovery.set(self.discover(Duration::ZERO));
                    }
                    continue;
                }
                now = ticks.tick() => {
                    accounts.values_mut().for_each(|(sightings, state)| tell(state, sightings.online(now)));
                    continue;
                }
                stored = &mut discovery => {
                    discovery.set(self.discover(DISCOVERY_INTERVAL));
                    (None, stored.into_iter().map(|id| (id, false)).collect())
                }
                Some(message) = announcements.next() => {
                    let Some((gateway, listed)) = presence::decode(&message.payload) else {
                        bus.monitor.bad_frame(message.payload.len(), "it is not a presence message");
                        continue;
                    };
                    (Some(gateway), listed.into_iter().map(|account| (account.id, account.online)).collect())
                }
            };
            for (id, online) in named.into_iter().filter(|(id, _)| self.settings.reads(id)) {
                if !accounts.contains_key(&id) && accounts.len() < MAX_ACCOUNTS {
                    let (state, presence) = watch::channel(None);
                    running.push(self.serve(id.clone(), presence));
                    accounts.insert(id.clone(), (Sightings::default(), state));
                }
                if let (Some(gateway), Some((sightings, state))) = (&gateway, accounts.get_mut(&id)) {
                    sightings.note(gateway, online, Instant::now());
                    tell(state, sightings.online(Instant::now()));
                }
            }
        }
    }

    /// The accounts that have events in the stream, whose publisher may be gone.
    async fn discover(&self, delay: Duration) -> HashSet<Id> {
        sleep(delay).await;
        let (bus, mut backoff) = (self.bus, BACKOFF);
        let list = async || {
            let subjects = bus
                .jetstream
                .get_stream_no_info(&bus.stream)
                .await
                .ok()?
                .info_with_subjects(bus.subjects.all_events())
                .await
                .ok()?;
            subjects.try_filter_map(async |(subject, _)| Ok(bus.subjects.account_in(&subject))).try_collect().await.ok()
        };
        loop {
            if let Some(accounts) = list().await {
                return accounts;
            }
            bus.monitor.problem(self.no_stream("it is missing, or JetStream is not ready"));
            sleep(backoff.next(fastrand::f64())).await;
        }
    }

    fn no_stream(&self, why: impl std::fmt::Display) -> Problem {
        let hint = "A publishing gateway creates it. `stream` and `subject_prefix` must be the same on both";
        Problem::new(format!("cannot read the stream {}: {why}", self.bus.stream), hint)
    }

    async fn serve(&self, account: Id, presence: watch::Receiver<Option<bool>>) {
        let reading = async {
            let (mut backoff, mut listed) = (BACKOFF, false);
            loop {
                let (mut connected, started) = (self.bus.connected.clone(), Instant::now());
                _ = connected.wait_for(|connected| *connected).await;
                if let Err(why) = self.read(&account, &mut listed).await {
                    self.bus.monitor.problem(self.no_stream(why));
                }
                if started.elapsed() > ACK_WAIT * 4 {
                    backoff.reset();
                }
                sleep(backoff.next(fastrand::f64())).await;
            }
        };
        join(caller::serve(self.bus, self.ingress, &account, presence, self.settings.call_timeout.0), reading).await;
    }

    async fn read(&self, account: &Id, listed: &mut bool) -> Result<(), String> {
        let (bus, name) = (self.bus, format!("{}--{}", self.settings.group, wire::token(account)));
        let config = pull::Config {
            durable_name: Some(name.clone()),
            filter_subject: bus.subjects.events_of(account),
            max_ack_pending: 1,
            ack_wait: ACK_WAIT,
            ..Default::default()
        };
        let stream = bus.jetstream.get_stream_no_info(&bus.stream).await.map_err(|error| error.to_string())?;
        let consumer = stream.get_or_create_consumer(&name, config).await.map_err(|error| error.to_string())?;
        let pulling = consumer.stream().heartbeat(Duration::from_secs(3)).expires(Duration::from_secs(10)).messages();
        let mut messages = pulling.await.map_err(|error| error.to_string())?;
        bus.monitor.recovered();
        while let Some(message) = messages.try_next().await.map_err(|error| error.to_string())? {
            // Consumers learn of an account by its attachment, and its publisher may be gone.
            if !std::mem::replace(listed, true) {
                drop(self.ingress.attach(account, Takes::NoCalls));
            }
            match bus.unpack(&message, false).await {
                Ok(payload) => self
                    .take(account, &message, payload)
                    .unwrap_or_else(|error| bus.monitor.bad_frame(message.length, error)),
                Err(FetchError::Gone(why)) => {
                    bus.monitor.dropped("payload_gone", format_args!("dropped an event: {why}"))
                }
                Err(FetchError::Unavailable(why)) => return Err(why),
            }
            // Unacknowledged, it comes again until the journal has it.
            if self.ingress.stored().await {
                message.ack().await.map_err(|error| error.to_string())?;
            }
        }
        Ok(())
    }

    fn take(&self, account: &Id, message: &jetstream::Message, payload: bytes::Bytes) -> Result<(), DecodeError> {
        let format = header(message, wire::FORMAT).map_or(Some(Format::OneBot11), Format::from_name);
        let event =
            Event::restore(format.ok_or(DecodeError::Unexpected("its format is unknown"))?.code(), account, payload)?;
        if event.header().account != *account {
            return Err(DecodeError::Unexpected("its subject names another account"));
        }
        let Some(id) = header(message, wire::EVENT_ID).and_then(EventId::parse) else {
            self.ingress.publish(event);
            return Ok(());
        };
        // The publisher's clock may be ahead of ours.
        let received =
            header(message, wire::RECEIVED).and_then(|time| time.parse().ok()).unwrap_or(u64::MAX).min(unix_millis());
        self.ingress
            .relay(Record { replayed: header(message, wire::REPLAYED).is_some(), ..Record::new(event, id, received) });
        Ok(())
    }
}

fn tell(state: &watch::Sender<Option<bool>>, online: Option<bool>) {
    state.send_if_modified(|known| std::mem::replace(known, online) != online);
}
