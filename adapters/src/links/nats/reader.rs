//! The upstream: reads events from the stream, through a durable JetStream consumer for each account.
//!
//! Each account has one event on its way at a time. With more, a reader that died would have its last ones delivered
//! again after newer ones. A consumer for each account also lets the work be shared out anew without losing a place.

use super::{
    bus::{BACKOFF, Bus, FetchError, header},
    caller,
    presence::{Announcement, Reports},
    settings::UpstreamSettings,
    wire,
};
use crate::{
    monitor::Problem,
    port::{EventId, Ingress, Link, Record, Takes, Task, Upstream, unix_millis},
};
use async_nats::{Message, jetstream::consumer::pull};
use botferry_codecs::{DecodeError, Event, Format, Id};
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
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

/// Bounds what a publisher that invents accounts can cost.
const MAX_ACCOUNTS: usize = 20_000;
/// How long the event that a dead reader held stays with it.
const ACK_WAIT: Duration = Duration::from_secs(5);
/// How often the stream is searched for accounts that nobody announces.
const DISCOVERY_INTERVAL: Duration = Duration::from_secs(300);
/// How often accounts are checked for publishers that have fallen silent.
const SILENCE_CHECK_INTERVAL: Duration = Duration::from_secs(1);
/// Reading that lasted longer than this had been working, so the backoff starts over.
const STEADY_TIME: Duration = ACK_WAIT.saturating_mul(4);

impl Upstream for UpstreamSettings {
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem> {
        let settings = self.clone();
        Ok(Box::pin(async move {
            let running = async {
                let bus = Bus::connect(&settings.access(), &link).await;
                join(bus.report_connection(), Reader { bus: &bus, settings: &settings, ingress: &*ingress }.run())
                    .await;
            };
            link.stop.run_until_cancelled(Box::pin(running)).await;
        }))
    }
}

/// An account that is being read.
struct Account {
    reports: Reports,
    /// Tells the account's task what [`Reports::online`] gives.
    online: watch::Sender<Option<bool>>,
}

impl Account {
    /// Tells the account's task if what the publishers say of it has changed.
    fn update_online(&mut self, now: Instant) {
        let online = self.reports.online(now);
        self.online.send_if_modified(|known| std::mem::replace(known, online) != online);
    }
}

/// The accounts that are being read. None is ever removed.
#[derive(Default)]
struct Accounts {
    by_id: HashMap<Id, Account>,
    /// Those whose task is still to be started.
    unstarted: Vec<NewAccount>,
}

struct NewAccount {
    id: Id,
    online: watch::Receiver<Option<bool>>,
}

impl Accounts {
    /// The account, which is added if it is new. `None` if it is not this reader's, or there is no room.
    fn admit(&mut self, id: &Id, settings: &UpstreamSettings) -> Option<&mut Account> {
        if !settings.reads(id) {
            return None;
        }
        if !self.by_id.contains_key(id) && self.by_id.len() < MAX_ACCOUNTS {
            let (sender, receiver) = watch::channel(None);
            self.by_id.insert(id.clone(), Account { reports: Reports::default(), online: sender });
            self.unstarted.push(NewAccount { id: id.clone(), online: receiver });
        }
        self.by_id.get_mut(id)
    }

    fn update_online(&mut self, now: Instant) {
        for account in self.by_id.values_mut() {
            account.update_online(now);
        }
    }
}

/// Finds the accounts on NATS, and runs a task for each.
struct Reader<'a> {
    bus: &'a Bus,
    settings: &'a UpstreamSettings,
    ingress: &'a dyn Ingress,
}

impl Reader<'_> {
    async fn run(&self) {
        let bus = self.bus;
        let Ok(mut announcements) = bus.client.subscribe(bus.subjects.presence()).await else { return };
        let mut accounts = Accounts::default();
        let mut running = FuturesUnordered::new();
        let mut silence_checks = interval(SILENCE_CHECK_INTERVAL);
        let mut discovery = pin!(self.discover(Duration::ZERO));
        let mut connected = bus.connected.clone();
        // So that the first connection is treated like a reconnect.
        connected.mark_changed();
        loop {
            tokio::select! {
                Some(()) = running.next() => {}
                Ok(()) = connected.changed() => {
                    if *connected.borrow_and_update() {
                        _ = bus.client.publish(bus.subjects.hello(), Bytes::new()).await;
                        discovery.set(self.discover(Duration::ZERO));
                    }
                }
                now = silence_checks.tick() => accounts.update_online(now),
                discovered = &mut discovery => {
                    discovery.set(self.discover(DISCOVERY_INTERVAL));
                    for id in &discovered {
                        accounts.admit(id, self.settings);
                    }
                }
                Some(message) = announcements.next() => self.note_announcement(&message, &mut accounts),
            }
            for NewAccount { id, online } in accounts.unstarted.drain(..) {
                running.push(self.serve(id, online));
            }
        }
    }

    fn note_announcement(&self, message: &Message, accounts: &mut Accounts) {
        let Some(announcement) = Announcement::decode(&message.payload) else {
            self.bus.monitor.bad_frame(message.payload.len(), DecodeError::Unexpected("it is not a presence message"));
            return;
        };
        let now = Instant::now();
        for listed in &announcement.accounts {
            if let Some(account) = accounts.admit(&listed.id, self.settings) {
                account.reports.note(&announcement.gateway, listed.online, now);
                account.update_online(now);
            }
        }
    }

    /// After `delay`, finds the accounts that have events in the stream, trying until it works. Their publisher may be
    /// gone, and then nobody announces them.
    async fn discover(&self, delay: Duration) -> HashSet<Id> {
        sleep(delay).await;
        let mut backoff = BACKOFF;
        loop {
            if let Some(accounts) = self.accounts_in_stream().await {
                return accounts;
            }
            self.bus.monitor.fault(self.no_stream(text!("nats-stream-missing")));
            sleep(backoff.next(fastrand::f64())).await;
        }
    }

    async fn accounts_in_stream(&self) -> Option<HashSet<Id>> {
        let bus = self.bus;
        let stream = bus.jetstream.get_stream_no_info(&bus.stream).await.ok()?;
        let mut subjects = stream.info_with_subjects(bus.subjects.all_events()).await.ok()?;
        let mut accounts = HashSet::new();
        while let Some((subject, _count)) = subjects.try_next().await.ok()? {
            if let Some(account) = bus.subjects.account_in(&subject) {
                accounts.insert(account);
            }
        }
        Some(accounts)
    }

    fn no_stream(&self, why: Text) -> Problem {
        problem!("nats-stream-unreadable", stream = self.bus.stream, why)
    }

    /// One account's task: it sends the account's calls, and reads its events.
    async fn serve(&self, account: Id, online: watch::Receiver<Option<bool>>) {
        let calling = caller::serve(self.bus, self.ingress, &account, online, self.settings.call_timeout.0);
        join(calling, self.keep_reading(&account)).await;
    }

    /// Reads an account's events, starting again after each failure.
    async fn keep_reading(&self, account: &Id) {
        let mut backoff = BACKOFF;
        let mut is_listed = false;
        loop {
            let started = Instant::now();
            let mut connected = self.bus.connected.clone();
            _ = connected.wait_for(|connected| *connected).await;
            if let Err(why) = self.read(account, &mut is_listed).await {
                self.bus.monitor.fault(self.no_stream(why));
            }
            if started.elapsed() > STEADY_TIME {
                backoff.reset();
            }
            sleep(backoff.next(fastrand::f64())).await;
        }
    }

    /// Reads an account's events until that fails. `is_listed` keeps whether the pipeline has been told of the account.
    async fn read(&self, account: &Id, is_listed: &mut bool) -> Result<(), Text> {
        let bus = self.bus;
        let name = format!("{}--{}", self.settings.group, wire::token(account));
        let config = pull::Config {
            durable_name: Some(name.clone()),
            filter_subject: bus.subjects.events_of(account),
            max_ack_pending: 1,
            ack_wait: ACK_WAIT,
            ..Default::default()
        };
        let stream = bus.jetstream.get_stream_no_info(&bus.stream).await.map_err(Text::of)?;
        let consumer = stream.get_or_create_consumer(&name, config).await.map_err(Text::of)?;
        let pulling = consumer.stream().heartbeat(Duration::from_secs(3)).expires(Duration::from_secs(10)).messages();
        let mut messages = pulling.await.map_err(Text::of)?;
        bus.monitor.recovered();
        while let Some(message) = messages.try_next().await.map_err(Text::of)? {
            // Downstreams learn of an account by its attachment, and its publisher may be gone.
            if !*is_listed {
                *is_listed = true;
                drop(self.ingress.attach(account, Takes::NoCalls));
            }
            match bus.unpack(&message, false).await {
                Ok(payload) => {
                    if let Err(error) = self.hand_in(account, &message, payload) {
                        bus.monitor.bad_frame(message.length, error);
                    }
                }
                Err(FetchError::Gone(why)) => bus.monitor.dropped("payload_gone", problem!("nats-event-dropped", why)),
                Err(FetchError::Unavailable(why)) => return Err(why),
            }
            // Unacknowledged, it comes again until the journal has it.
            if self.ingress.stored().await {
                message.ack().await.map_err(Text::of)?;
            }
        }
        Ok(())
    }

    /// Decodes an event and gives it to the pipeline. One with no id is from a program other than botferry, and gets one.
    fn hand_in(&self, account: &Id, message: &Message, payload: Bytes) -> Result<(), DecodeError> {
        let format = match header(message, wire::FORMAT) {
            Some(name) => Format::from_name(name).ok_or(DecodeError::Unexpected("its format is unknown"))?,
            None => Format::OneBot11,
        };
        let event = Event::restore(format.code(), account, payload)?;
        if event.header().account != *account {
            return Err(DecodeError::Unexpected("its subject names another account"));
        }
        let Some(id) = header(message, wire::EVENT_ID).and_then(EventId::parse) else {
            self.ingress.publish(event);
            return Ok(());
        };
        let now = unix_millis();
        let claimed: Option<u64> = header(message, wire::RECEIVED).and_then(|time| time.parse().ok());
        // The publisher's clock may be ahead of ours.
        let received = claimed.map_or(now, |claimed| claimed.min(now));
        let replayed = header(message, wire::REPLAYED).is_some();
        self.ingress.relay(Record { replayed, ..Record::new(event, id, received) });
        Ok(())
    }
}
