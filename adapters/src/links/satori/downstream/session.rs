//! One client's socket: its identify frame, and then the events from the ring.

use super::{ring::Cursor, server::Server};
use crate::{
    delivery::audience::warn_of_sharing,
    links::wrong_peer::Speaker,
    monitor::Problem,
    net::{CloseCode, Closed, HANDSHAKE_TIME, Incoming, Socket},
    port::{Break, unix_millis},
};
use botferry_codecs::satori::server::{self as satori, ClientFrame};
use botferry_locale::{Text, problem, span, text};
use std::{mem, net::SocketAddr, pin::pin, time::Duration};
use tokio::time::{sleep, timeout};

/// What Koishi's server and LLOneBot close with for a wrong token.
const UNAUTHORIZED: u16 = 4004;
/// The wait before that close. nonebot-adapter-satori redials with no pause.
const REFUSAL_DELAY: Duration = Duration::from_secs(2);

/// Serves a socket until it ends or the link stops. `origin` is the address by which the client knows us.
pub(super) async fn serve(server: &Server, mut socket: Socket, peer: SocketAddr, origin: String) {
    let monitor = &server.link.monitor;
    let report_refusal = |problem: Problem| {
        monitor.incident(problem.map_cause(|cause| text!("listen-refused", peer = peer.ip(), cause)));
    };
    socket.expect_consumer();
    let identifying = timeout(HANDSHAKE_TIME, read_identify(server, &mut socket));
    let identity = match server.link.stop.run_until_cancelled(identifying).await {
        None => return socket.finish(None, drop).await,
        Some(Ok(Ok(identity))) => identity,
        Some(Ok(Err(closed))) => return socket.finish(Some(&closed), drop).await,
        Some(Err(_)) => {
            report_refusal(problem!("satori-bot-no-identify", limit = span(HANDSHAKE_TIME)));
            return socket.close(CloseCode::Policy, "no identify frame", drop).await;
        }
    };
    let token = &server.settings.token;
    if !token.is_empty() && !token.matches(identity.token.as_bytes()) {
        report_refusal(problem!("satori-bot-wrong-token"));
        server.link.stop.run_until_cancelled(sleep(REFUSAL_DELAY)).await;
        return socket.close(UNAUTHORIZED.into(), "invalid token", drop).await;
    }
    let _counted = monitor.connected(Text::of(peer));
    if let Err(problem) = Session::join(server, socket, identity.resume_after, origin).run().await {
        monitor.incident(problem);
    }
}

/// What an identify frame says.
struct Identity {
    token: String,
    resume_after: Option<u64>,
}

async fn read_identify(server: &Server, socket: &mut Socket) -> Result<Identity, Closed> {
    loop {
        let Incoming::Data(frame) = socket.next().await? else { continue };
        match read_frame(server, &frame) {
            Some(ClientFrame::Identify { token, resume_after }) => return Ok(Identity { token, resume_after }),
            Some(ClientFrame::Ping) if socket.has_room() => socket.send(satori::PONG),
            _ => {}
        }
    }
}

/// Reads a frame, or reports why it cannot be read.
fn read_frame(server: &Server, frame: &[u8]) -> Option<ClientFrame> {
    let monitor = &server.link.monitor;
    let decoded = satori::decode_frame(frame);
    if let Err(error) = &decoded {
        monitor.bad_frame(frame.len(), error);
        if Speaker::Bot.contradicted_by(frame).is_some() || Speaker::Maim.contradicted_by(frame).is_some() {
            monitor.incident(problem!("satori-bot-other-protocol"));
        }
    }
    decoded.ok()
}

/// A client that has identified. It counts as one until it is dropped.
struct Session<'a> {
    server: &'a Server,
    socket: Socket,
    cursor: Cursor,
    has_sent_ready: bool,
    /// Whether a ping waits for its pong.
    owes_pong: bool,
    /// Whether a later client reads the same events. That is worth a warning once this one proves to be alive.
    has_newcomer: bool,
}

impl<'a> Session<'a> {
    fn join(server: &'a Server, socket: Socket, resume_after: Option<u64>, origin: String) -> Self {
        server.numbering.lock().note_client(resume_after);
        let cursor = server.ring.lock().join(resume_after);
        let mut clients = server.clients.lock();
        clients.count += 1;
        clients.origin = origin;
        server.progress.notify_one();
        Self { server, socket, cursor, has_sent_ready: false, owes_pong: false, has_newcomer: false }
    }

    /// Serves the socket until the link stops, or else says why it was lost.
    async fn run(mut self) -> Result<(), Problem> {
        let server = self.server;
        let mut seat = server.audience.join(None);
        let mut published = server.published.subscribe();
        let mut stop = pin!(server.link.stop.cancelled());
        let ready_delay = server.egress.preferences().ready_delay;
        let mut delay = pin!(sleep(Duration::ZERO));
        let mut is_delayed = false;
        let closed = loop {
            if !self.has_sent_ready && self.send_ready() {
                delay.set(sleep(ready_delay));
                is_delayed = !ready_delay.is_zero();
            }
            // Clients take the first frame for the ready frame, whatever it is.
            if self.has_sent_ready {
                self.send_pong();
                if !is_delayed {
                    self.send_events();
                }
            }
            tokio::select! {
                biased;
                () = &mut stop => break None,
                incoming = self.socket.next() => match incoming {
                    Ok(Incoming::Data(frame)) => self.owes_pong |= read_frame(server, &frame) == Some(ClientFrame::Ping),
                    Ok(Incoming::Confirmed(frames)) => self.confirmed(frames),
                    Ok(Incoming::Room) => {}
                    Err(closed) => break Some(closed),
                },
                Ok(()) = published.changed() => {}
                () = &mut delay, if is_delayed => is_delayed = false,
                Some(()) = seat.becomes_shared() => self.note_newcomer(),
            }
        };
        self.finish(closed).await
    }

    /// Sends the ready frame if the pump has the logins, and tells whether it did.
    fn send_ready(&mut self) -> bool {
        let Some(frame) = self.server.clients.lock().logins.as_deref().map(satori::ready_frame) else { return false };
        self.server.ring.lock().note_ready(&mut self.cursor);
        self.socket.send(frame);
        // A ping before any event tells a client that never pongs from one that an event has brought down.
        self.socket.probe();
        self.has_sent_ready = true;
        true
    }

    fn send_pong(&mut self) {
        if self.socket.has_room() && mem::take(&mut self.owes_pong) {
            self.socket.send(satori::PONG);
        }
    }

    /// Sends what the ring has for this client, as far as the socket has room.
    fn send_events(&mut self) {
        let mut ring = self.server.ring.lock();
        if self.socket.has_room() && ring.skip_evicted(&mut self.cursor) {
            self.server.link.monitor.dropped("fell_behind", problem!("satori-bot-fell-behind"));
        }
        let now = unix_millis();
        while self.socket.has_room()
            && let Some(frame) = ring.next(&mut self.cursor, now)
        {
            self.socket.send_tracked(&frame);
            // Otherwise a long backlog of suspects would go at the pace of the batched pings.
            if self.cursor.holds_suspect() {
                self.socket.probe();
            }
        }
    }

    fn confirmed(&mut self, frames: usize) {
        if mem::take(&mut self.has_newcomer) {
            warn_of_sharing(&self.server.link.monitor);
        }
        self.server.ring.lock().confirm(&mut self.cursor, frames);
        self.server.progress.notify_one();
    }

    /// Finds out whether the newcomer is a second bot: this socket may be a dead one that a reconnect left behind.
    fn note_newcomer(&mut self) {
        self.has_newcomer = self.socket.probe();
        if !self.has_newcomer {
            warn_of_sharing(&self.server.link.monitor);
        }
    }

    /// Closes the socket, and tells the ring how it ended. `closed` is `None` if the link is stopping.
    async fn finish(&mut self, closed: Option<Closed>) -> Result<(), Problem> {
        let ring = &self.server.ring;
        let on_incoming = |incoming| {
            if let Incoming::Confirmed(frames) = incoming {
                ring.lock().confirm(&mut self.cursor, frames);
            }
        };
        self.socket.finish(closed.as_ref(), on_incoming).await;
        let Some(closed) = closed else { return Ok(()) };
        let was_too_large = matches!(closed, Closed::ByPeer { code: CloseCode::Size, .. });
        ring.lock().broke(&self.cursor, if was_too_large { Break::TooLarge } else { Break::Lost });
        let hint = if was_too_large { text!("hint-bot-size-limit") } else { text!("hint-bot-look-at-log") };
        Err(closed.explain(hint).map_cause(|cause| text!("onebot-lost-bot", cause)))
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.server.clients.lock().count -= 1;
        self.server.progress.notify_one();
    }
}
