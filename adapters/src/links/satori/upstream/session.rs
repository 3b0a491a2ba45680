//! One events socket: it publishes events, follows the logins, and takes their calls.

use super::{
    handshake::{self, Ready},
    link::Shared,
    memory::Fact,
    queue::Queue,
    roster::Roster,
};
use crate::{
    net::{Dialer, Incoming, large},
    port::Failure,
};
use botferry_codecs::{
    Body, DecodeError, Header, Message, Segment,
    satori::client::{self, Amendment, Frame, Login, Outline},
};
use botferry_locale::{problem, text};
use std::{pin::pin, time::Duration};
use tokio::time::{Instant, MissedTickBehavior, interval_at};

/// The spec says 10 s, and satori-python closes after 12 s, which would leave little room for a delay.
const PING_INTERVAL: Duration = Duration::from_secs(5);

/// Connects, and runs until the link stops or the socket ends.
pub(super) async fn run(shared: &Shared, dialer: &Dialer, queue: &Queue) -> Result<(), Failure> {
    let Shared { settings, link, ingress, .. } = shared;
    let last_sn = shared.resume.lock().last_sn;
    let Some(opened) = link.stop.run_until_cancelled(handshake::open(settings, dialer, last_sn)).await else {
        return Ok(());
    };
    let Ready { mut socket, logins, proxy_urls } = opened?;
    let _counted = link.monitor.connected(text!("satori-connected-server", url = settings.connect));
    if logins.is_empty() {
        link.monitor.warn(problem!("satori-no-login", url = settings.connect));
    }
    shared.proxy.lock().prefixes = proxy_urls;
    let mut session = Session { shared, roster: Roster::new(shared) };
    session.roster.announce(logins);

    let mut stop = pin!(link.stop.cancelled());
    let mut pings = interval_at(Instant::now() + PING_INTERVAL, PING_INTERVAL);
    pings.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let closed = loop {
        ingress.wait_for_journal().await;
        let has_room = queue.has_room();
        tokio::select! {
            biased;
            () = &mut stop => break None,
            _ = pings.tick(), if socket.has_room() => socket.send(client::PING),
            (account, call) = session.roster.next_call(), if has_room => queue.push(shared, account, *call),
            () = queue.room_was_made(), if !has_room => {}
            incoming = socket.next() => match incoming {
                Ok(Incoming::Data(frame)) => {
                    let size = frame.len();
                    let decoding = large::run(size, move || client::decode_frame(&frame));
                    session.receive(size, socket.meanwhile(decoding).await);
                }
                Ok(_) => {}
                Err(closed) => break Some(closed),
            },
        }
        // One read may hold thousands of events, and calls and consumers need their turn.
        tokio::task::consume_budget().await;
    };
    let finishing = socket.finish(closed.as_ref(), |incoming| {
        if let Incoming::Data(frame) = incoming {
            session.receive(frame.len(), client::decode_frame(&frame));
        }
    });
    finishing.await;
    closed.map_or(Ok(()), |closed| Err(handshake::explain(settings, &closed)))
}

struct Session<'a> {
    shared: &'a Shared,
    roster: Roster<'a>,
}

impl Session<'_> {
    fn receive(&mut self, size: usize, decoded: Result<Frame, DecodeError>) {
        if let Err(error) = decoded.and_then(|frame| self.take(frame)) {
            self.shared.link.monitor.bad_frame(size, error);
        }
    }

    fn take(&mut self, frame: Frame) -> Result<(), DecodeError> {
        match frame {
            Frame::Event(outline) => self.publish(*outline)?,
            Frame::Login(change) => {
                self.shared.resume.lock().note_sn(change.sn);
                self.roster.change(*change);
            }
            Frame::Ready { logins, proxy_urls } => {
                self.shared.proxy.lock().prefixes = proxy_urls;
                self.roster.announce(logins);
            }
            Frame::Meta { proxy_urls } => self.shared.proxy.lock().prefixes = proxy_urls,
            _ => {}
        }
        Ok(())
    }

    fn publish(&mut self, outline: Outline) -> Result<(), DecodeError> {
        let shared = self.shared;
        if shared.resume.lock().is_repeat(outline.sn, outline.fingerprint) {
            return Ok(());
        }
        let login = outline.login.clone();
        let Some(account) = self.roster.account_of(&login) else { return Ok(()) };
        let mut amendment = Amendment::default();
        amendment.account = Some(account).filter(|account| *account != login.user.id);
        amendment.chat = shared.memory.better_chat(&outline);
        amendment.proxy = Some(&*shared.proxy.lock()).filter(|proxy| outline.may_need(proxy)).cloned();
        shared.memory.learn(&outline, amendment.chat.as_ref().or(outline.chat.as_ref()));

        let event = outline.into_event(&amendment)?;
        let body = event.body()?;
        shared.report_stored(shared.link.ids.remember_all(event.header(), &body));
        if let Body::Message(message) = body {
            self.note_message(&login, event.header(), message);
        }
        shared.ingress.publish(event);
        Ok(())
    }

    /// Keeps a message, and what it quotes and forwards, for a server that cannot be asked for them.
    fn note_message(&self, login: &Login, header: &Header, message: Message) {
        let mut seen = self.shared.seen.lock();
        for segment in &message.segments {
            match segment {
                Segment::Quote { id, message: Some(quoted) }
                    if !quoted.sender.id.as_str().is_empty()
                        && seen.chat_of(&header.account, &header.unique_id(id)).is_none() =>
                {
                    let mut quoted_header = header.clone();
                    quoted_header.message_id = Some(id.clone());
                    quoted_header.sender = Some(quoted.sender.id.clone());
                    seen.note(
                        &quoted_header,
                        Message::new(Some(id.clone()), quoted.sender.clone(), quoted.segments.clone()),
                    );
                }
                Segment::Forward { id: Some(id), nodes } if !nodes.is_empty() && id.unscoped().is_none() => {
                    if let Some(carrier) = header.unique_message_id() {
                        self.shared.memory.set(Fact::Carrier, login, id, &carrier);
                    }
                }
                _ => {}
            }
        }
        seen.note(header, message);
    }
}
