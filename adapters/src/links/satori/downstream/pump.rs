//! Takes events from the pipeline while a client is connected, appends them to the ring, and settles them.

use super::{
    accounts::NAME_WAIT,
    numbering::Earlier,
    ring::{Entry, Fate},
    server::Server,
};
use crate::{
    delivery::chat_order::ChatOrder,
    port::{Break, Feed, Outcome, Record, Scope, unix_millis},
};
use botferry_codecs::{
    Body, Chat, Format, Id, Segment, Text,
    satori::server::{self as satori, Login, Occurrence},
};
use botferry_locale::{problem, text};
use futures_util::{FutureExt, StreamExt, future::BoxFuture, stream::FuturesUnordered};
use std::{mem, pin::pin, sync::Arc, time::Duration};
use tokio::time::{sleep, timeout};

/// The most events whose numbers are stored in one go.
const LARGEST_BATCH: usize = 1024;
/// How long a batch waits for the disk. If it goes without, a kill may have a client see its events twice.
const DISK_WAIT: Duration = Duration::from_secs(1);

/// Runs until the link stops and the last client has gone.
pub(super) async fn run(server: &Server) {
    loop {
        if server.clients.lock().count > 0 {
            Pump::new(server).run().await;
        } else if server.link.stop.run_until_cancelled(server.progress.notified()).await.is_none() {
            return;
        }
    }
}

/// An event that has been read, and is not in the ring yet.
struct Decoded {
    record: Arc<Record>,
    /// `None` for a Satori event, which passes as it came.
    body: Option<Body>,
}

impl Decoded {
    /// The first quote, if it lacks its message.
    fn bare_quote(&mut self) -> Option<&mut Segment> {
        let Some(Body::Message(message)) = &mut self.body else { return None };
        let quote = message.segments.iter_mut().find(|segment| matches!(segment, Segment::Quote { .. }));
        quote.filter(|quote| matches!(quote, Segment::Quote { message: None, .. }))
    }
}

/// An event that has its number, and is not settled.
struct InFlight {
    sn: u64,
    record: Arc<Record>,
}

/// Lasts from the first client's coming to the last one's going. Meanwhile events wait in the mailbox.
struct Pump<'a> {
    server: &'a Server,
    feed: Box<dyn Feed>,
    /// The logins as of the last entry of `batch`.
    logins: Vec<Login>,
    /// Whether clients may be sent their ready frame.
    is_ready: bool,
    name_look_ups: FuturesUnordered<BoxFuture<'a, ()>>,
    quote_look_ups: FuturesUnordered<BoxFuture<'a, Decoded>>,
    /// Events that wait behind a look-up in their chat.
    order: ChatOrder<(Id, Option<Chat>), Decoded>,
    /// Entries whose numbers are not on disk yet.
    batch: Vec<Entry>,
    in_flight: Vec<InFlight>,
}

impl<'a> Pump<'a> {
    fn new(server: &'a Server) -> Self {
        Self {
            server,
            feed: server.egress.subscribe(None),
            logins: Vec::new(),
            is_ready: false,
            name_look_ups: FuturesUnordered::new(),
            quote_look_ups: FuturesUnordered::new(),
            order: ChatOrder::new(),
            batch: Vec::new(),
            in_flight: Vec::new(),
        }
    }

    async fn run(mut self) {
        let server = self.server;
        let mut account_changes = server.egress.account_changes();
        let mut name_wait = pin!(sleep(NAME_WAIT));
        self.update_logins();
        loop {
            self.is_ready |= self.name_look_ups.is_empty();
            self.publish().await;
            self.settle();
            if server.clients.lock().count == 0 {
                server.clients.lock().logins = None;
                return;
            }
            tokio::select! {
                biased;
                Ok(()) = account_changes.changed() => self.update_logins(),
                Some(()) = self.name_look_ups.next() => self.update_logins(),
                () = &mut name_wait, if !self.is_ready => self.is_ready = true,
                Some(decoded) = self.quote_look_ups.next() => self.resume_chats(decoded),
                record = self.feed.recv(), if !server.link.stop.is_cancelled() => self.take_burst(record),
                () = server.progress.notified() => {}
            }
        }
    }

    /// Moves the batch into the ring, once a restart would know its numbers.
    async fn publish(&mut self) {
        let server = self.server;
        let has_become_ready = self.is_ready && server.clients.lock().logins.is_none();
        if self.batch.is_empty() && !has_become_ready {
            return;
        }
        let stored = server.numbering.lock().stored();
        _ = timeout(DISK_WAIT, stored).await;
        for entry in self.batch.drain(..) {
            server.ring.lock().push(entry);
        }
        server.clients.lock().logins = self.is_ready.then(|| self.logins.clone());
        server.published.send_replace(());
    }

    /// Settles the events that have been confirmed or given up, and then lets the ring shrink.
    fn settle(&mut self) {
        let mut ring = self.server.ring.lock();
        self.in_flight.retain(|InFlight { sn, record }| {
            let outcome = match ring.fate(*sn) {
                Fate::Unconfirmed => return true,
                Fate::Delivered => Outcome::Delivered,
                Fate::Expired => Outcome::Expired,
                Fate::Refused(cause) => give_up(self.server, record, cause),
            };
            self.feed.settle(record, outcome);
            false
        });
        ring.trim(unix_millis());
    }

    /// Announces the accounts that are new or have changed. One that is no longer listed counts as offline.
    fn update_logins(&mut self) {
        let accounts = &self.server.accounts;
        let mut current = accounts.logins();
        for known in &self.logins {
            if !current.iter().any(|login| login.user.id == known.user.id) {
                current.push(accounts.login(&known.user.id, false));
            }
        }
        for login in current {
            self.announce(login);
        }
    }

    fn announce(&mut self, login: Login) {
        let known = self.logins.iter_mut().find(|known| known.user.id == login.user.id);
        let earlier = known.map(|known| mem::replace(known, login.clone()));
        if earlier.is_none() {
            self.logins.push(login.clone());
            self.append_login(|sn| login.encode_added(sn, unix_millis()));
        }
        if earlier.as_ref().map_or(!login.online, |earlier| *earlier != login) {
            self.append_login(|sn| login.encode_updated(sn, unix_millis()));
        }
        if login.online && !earlier.is_some_and(|earlier| earlier.online) {
            self.name_look_ups.push(Box::pin(self.server.accounts.look_up_name(login.user.id)));
        }
    }

    fn append_login(&mut self, encode: impl FnOnce(u64) -> Text) {
        let sn = self.server.numbering.lock().take();
        self.batch.push(Entry::login(sn, satori::event_frame(&encode(sn))));
    }

    /// The login of an account, which is announced first if it has not been.
    fn login_of(&mut self, account: &Id) -> Login {
        if let Some(known) = self.logins.iter().find(|login| login.user.id == *account) {
            return known.clone();
        }
        let login = self.server.accounts.login(account, true);
        self.announce(login.clone());
        login
    }

    /// Takes `first` and the other events that are ready, so that they wait for the disk together.
    fn take_burst(&mut self, first: Arc<Record>) {
        self.take(first);
        for _ in 1..LARGEST_BATCH {
            let Some(record) = self.feed.recv().now_or_never() else { break };
            self.take(record);
        }
    }

    fn take(&mut self, record: Arc<Record>) {
        let earlier = self.server.numbering.lock().earlier(&record);
        match earlier {
            Earlier::Numbered(sn) => return self.in_flight.push(InFlight { sn, record }),
            Earlier::Received => return self.feed.settle(&record, Outcome::Delivered),
            Earlier::Nothing => {}
        }
        let body = (record.event.format() != Format::Satori).then(|| record.event.body().unwrap_or(Body::Other));
        let chat = record.chat_key();
        let first = self.order.admit(chat.clone(), Decoded { record, body });
        self.append_waiting(&chat, first);
    }

    /// Appends each event whose look-up is done, and then those that waited behind it.
    fn resume_chats(&mut self, first: Decoded) {
        let mut completed = Some(first);
        while let Some(decoded) = completed {
            let chat = decoded.record.chat_key();
            self.append(decoded);
            let next = self.order.finish(&chat);
            self.append_waiting(&chat, next);
            completed = self.quote_look_ups.next().now_or_never().flatten();
        }
    }

    /// Appends a chat's waiting events until one needs a look-up.
    fn append_waiting(&mut self, chat: &(Id, Option<Chat>), mut next: Option<Decoded>) {
        while let Some(mut decoded) = next {
            if decoded.bare_quote().is_some() {
                return self.quote_look_ups.push(Box::pin(look_up_quote(self.server, decoded)));
            }
            self.append(decoded);
            next = self.order.finish(chat);
        }
    }

    /// Numbers an event and adds it to the batch, or settles it as skipped.
    fn append(&mut self, Decoded { record, body }: Decoded) {
        let server = self.server;
        let login = self.login_of(&record.event.header().account);
        let sn = server.numbering.lock().take();
        let occurrence = Occurrence { sn, received: record.received, login: &login };
        let Some(event) = encode(server, &record, body, occurrence) else {
            return self.feed.settle(&record, Outcome::Skipped("no_satori_form"));
        };
        let frame = satori::event_frame(&event);
        server.numbering.lock().assign(&record, sn);
        self.feed.sent(&record, &frame);
        self.batch.push(Entry::event(sn, frame, record.received));
        self.in_flight.push(InFlight { sn, record });
    }
}

/// Encodes an event, and notes what later calls will need to know of it.
fn encode(server: &Server, record: &Record, body: Option<Body>, occurrence: Occurrence) -> Option<Text> {
    let event = &record.event;
    let header = event.header();
    let notes = server.accounts.notes(&header.account);
    let addresses = notes.addresses();
    addresses.learn_event(event);
    let Some(mut body) = body else {
        server.files.note_passed_on(event);
        return satori::encode_passed_on(event, occurrence);
    };
    addresses.learn_body(header, &body);
    match &mut body {
        Body::Message(message) => {
            server.files.lend(&mut message.segments, &server.clients.lock().origin, &server.link.monitor);
        }
        Body::Notice(notice) => server.link.resolver.note_notice(header, notice),
        _ => {}
    }
    satori::encode_translated(event, body, occurrence, addresses)
}

/// Fills in the quoted message, if it can be found in time.
async fn look_up_quote(server: &Server, mut decoded: Decoded) -> Decoded {
    let record = decoded.record.clone();
    let scope = Scope { egress: &*server.egress, monitor: &server.link.monitor, header: record.event.header() };
    if let Some(Segment::Quote { id, message }) = decoded.bare_quote() {
        *message = server.link.resolver.quoted(scope, id).await.map(Box::new);
    }
    decoded
}

/// Reports an event that broke a client's connection, and gives its outcome.
fn give_up(server: &Server, record: &Record, cause: Break) -> Outcome {
    let id = record.id;
    let reason = match cause {
        Break::Lost => text!("event-broke-connection"),
        Break::TooLarge => text!("event-larger-than-accepted"),
    };
    let problem = match cause {
        Break::Lost => problem!("event-crashes-consumer", id, reason),
        Break::TooLarge => problem!("event-too-large-for-consumer", id, reason),
    };
    server.link.monitor.lost("given_up", problem);
    Outcome::Refused(reason)
}
