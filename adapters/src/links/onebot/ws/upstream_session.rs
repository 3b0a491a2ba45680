//! One socket to an implementation, whoever dialled.

use super::{
    Role,
    echoes::{self, Echoes},
    roster::{Member, Notice},
    upstream::Shared,
};
use crate::{
    links::onebot::sign_in::{Evidence, SignIn},
    links::wrong_peer::Speaker,
    monitor::Connection,
    net::{
        CloseCode, Closed, Incoming, Socket, WhenWoken,
        large::{self, Job},
    },
    port::{Attachment, Call, CallError, Failure, Responder, Retry, Takes, next_call},
};
use botferry_codecs::{
    Action, Answer, DecodeError, Event, Id, Protocol,
    onebot11::{self, Frame, Meta, Response},
};
use botferry_locale::{problem, text};
use bytes::Bytes;
use futures_util::FutureExt;
use std::{future::poll_fn, pin::pin, sync::Arc, time::Duration};
use tokio::{
    sync::mpsc,
    time::{Instant, sleep_until},
};

const MAX_PENDING_CALLS: usize = 4096;
const MAX_ACCOUNTS_PER_SOCKET: usize = 1024;
/// How long to wait for a lifecycle event before asking for the account with `get_login_info`.
const GREETING_TIME: Duration = Duration::from_secs(1);
/// How long the socket is read after a deadline, before anything counts as missing. If our own process was paused, what
/// seems overdue has long arrived, and the runtime fires timers before it learns that.
const READING_TIME: Duration = Duration::from_millis(100);
/// How many answers from other sockets may wait. Their sessions run on this thread, so that is one read's worth.
const QUEUED_NOTICES: usize = 4096;
const LOGIN_INFO_ECHO: &str = "botferry-login";
/// The retcode with which NapCat refuses a token, after the upgrade.
pub(super) const AUTH_FAILED: i64 = 1403;

/// An account that this socket serves.
struct Account {
    id: Id,
    attachment: Box<dyn Attachment>,
    sign_in: SignIn,
    /// Counts as a connection in the status for as long as it lives.
    _counted: Connection,
}

/// Why a session ended.
enum End {
    Stopped,
    /// One of its accounts has too many newer sockets.
    Replaced,
    /// The implementation refused our token.
    Refused,
    NoHeartbeat(Duration),
    Closed(Closed),
}

/// A frame, and what it turned out to be.
struct Decoded {
    frame: Bytes,
    content: Result<Frame, DecodeError>,
}

impl Decoded {
    #[inline]
    fn new(frame: Bytes) -> Self {
        Self { content: onebot11::decode(frame.clone()), frame }
    }
}

/// A call that is ready to be sent.
struct EncodedCall {
    frame: Bytes,
    responder: Responder,
    is_streamed: bool,
    /// How much longer than an ordinary call it may take.
    patience: Duration,
}

impl EncodedCall {
    fn new(Call { action, responder, .. }: Call, echo: &str, account: Option<&Id>) -> Self {
        let frame = large::freed_elsewhere(onebot11::encode_call(&action, Some(echo), account).into());
        let patience = onebot11::patience(&action, frame.len());
        Self { frame, responder, is_streamed: action.is_streamed(), patience }
    }
}

/// Publishes an implementation's events, and sends it calls.
pub(super) struct Session {
    shared: Arc<Shared>,
    role: Role,
    peer: String,
    accounts: Vec<Account>,
    /// The accounts for which this is a [spare](super::roster) socket. It brings their events, and takes no calls.
    spare_for: Vec<Id>,
    echoes: Echoes,
    /// The events of the read at hand, which are published together. Empty between reads.
    burst: Vec<Event>,
    /// A large frame that is being decoded. Later frames wait for it.
    decoding: Job<Decoded>,
    /// A large call that is being encoded with the next echo. Later calls wait for it.
    encoding: Job<EncodedCall>,
    /// This socket in the roster. It is also evicted when the link stops.
    member: Member,
    notices: mpsc::Receiver<Notice>,
    /// Whether one of its accounts has ever had a second socket, so that events may come twice.
    has_had_company: bool,
    /// When to ask for the account, if none is known by then.
    ask_login_info_at: Option<Instant>,
    /// The silence that is too long, once a heartbeat has said how often they come.
    silence_limit: Option<Duration>,
    heard_since_check: bool,
    silence_check: Instant,
}

impl Session {
    /// `peer` names the other side in the log.
    pub(super) fn new(shared: Arc<Shared>, role: Role, peer: String) -> Self {
        let now = Instant::now();
        let nonce = fastrand::u32(..);
        let (sender, notices) = mpsc::channel(QUEUED_NOTICES);
        Self {
            member: Member { nonce, notices: sender, evicted: shared.link.stop.child_token() },
            notices,
            has_had_company: false,
            spare_for: Vec::new(),
            shared,
            role,
            peer,
            accounts: Vec::new(),
            echoes: Echoes::new(nonce),
            burst: Vec::new(),
            decoding: Job::default(),
            encoding: Job::default(),
            ask_login_info_at: (role != Role::Event).then_some(now + GREETING_TIME),
            silence_limit: None,
            heard_since_check: false,
            silence_check: now,
        }
    }

    /// Serves the socket until it ends. `account` is the one that the handshake named.
    pub(super) async fn run(mut self, mut socket: Socket, account: Option<Id>) -> Result<(), Failure> {
        if self.role == Role::Event {
            // go-cqhttp and Lagrange never read their Event socket.
            socket.allow_never_reading();
        }
        if let Some(account) = account {
            self.serve(&account);
        }
        let end = self.exchange(&mut socket).await;
        if let Some(decoded) = self.decoding.drain().await {
            _ = self.receive(decoded);
        }
        if let Some(call) = self.encoding.drain().await {
            self.send(&mut socket, call, Instant::now());
        }
        let who = self.accounts.first().map_or_else(
            || botferry_locale::Text::of(&self.peer),
            |account| text!("onebot-who-account", id = account.id),
        );
        let was_spare = self.is_spare();
        self.leave();
        let on_incoming = |incoming| {
            if let Incoming::Data(frame) = incoming {
                _ = self.receive(Decoded::new(frame));
            }
        };
        let problem = match end {
            End::Stopped => {
                socket.finish(None, on_incoming).await;
                return Ok(());
            }
            End::Replaced => {
                socket.close(CloseCode::Normal, "replaced by a newer connection", on_incoming).await;
                return Ok(());
            }
            End::Refused => {
                let problem = problem!("onebot-ws-token-refused", who, auth_failed = AUTH_FAILED);
                return Err(Failure { problem, retry: Retry::Refused });
            }
            End::NoHeartbeat(limit) => problem!("onebot-no-heartbeat", limit = format!("{limit:?}")),
            End::Closed(closed) => {
                socket.finish(Some(&closed), drop).await;
                closed.explain(text!("hint-napcat-look-at-log"))
            }
        };
        if was_spare {
            self.shared.link.monitor.note(text!("onebot-spare-ended", who, cause = problem.cause));
            return Ok(());
        }
        Err(problem.map_cause(|cause| text!("onebot-lost-upstream", who, cause)).into())
    }

    /// Passes events and calls until something ends the session.
    async fn exchange(&mut self, socket: &mut Socket) -> End {
        let evicted = self.member.evicted.clone();
        let mut evicted = pin!(evicted.cancelled());
        let mut eviction_gate = WhenWoken::new();
        let mut notice_gate = WhenWoken::new();
        let mut timer = pin!(sleep_until(Instant::now()));
        // Set during the `READING_TIME` after a deadline, to when that was noticed.
        let mut due_at = None;
        loop {
            let takes_calls = self.takes_calls(socket);
            let is_decoding = !self.decoding.is_idle();
            let mut wake_at = None;
            tokio::select! {
                biased;
                () = poll_fn(|cx| eviction_gate.poll(cx, |cx| evicted.as_mut().poll(cx))) => return self.eviction_cause(),
                Some(notice) = poll_fn(|cx| notice_gate.poll(cx, |cx| self.notices.poll_recv(cx))) => {
                    self.take_notice(notice, socket);
                }
                call = self.encoding.finished() => {
                    self.send(socket, call, Instant::now());
                    wake_at = self.echoes.next_deadline();
                }
                decoded = self.decoding.finished() => match self.receive(decoded) {
                    Ok(deadline) => {
                        wake_at = deadline;
                        self.shared.ingress.wait_for_journal().await;
                    }
                    Err(end) => return end,
                },
                (index, call) = next_call(&mut self.accounts, |account| &mut account.attachment), if takes_calls => {
                    self.send_burst(socket, index, call);
                    wake_at = self.echoes.next_deadline();
                }
                () = &mut timer => match due_at.take() {
                    None => {
                        let now = Instant::now();
                        due_at = Some(now);
                        timer.as_mut().reset(now + READING_TIME);
                    }
                    Some(due_at) => match self.tick(socket, due_at) {
                        Ok(next) => timer.as_mut().reset(next),
                        Err(end) => return end,
                    },
                },
                incoming = socket.next_or_hold(is_decoding) => match incoming {
                    Ok(Incoming::Data(frame)) => match self.receive_burst(frame, socket) {
                        Ok(deadline) => {
                            wake_at = deadline;
                            self.shared.ingress.wait_for_journal().await;
                        }
                        Err(end) => return end,
                    },
                    Ok(_) => {}
                    Err(closed) => return End::Closed(closed),
                },
            }
            if let Some(earlier) = wake_at.filter(|at| *at < timer.deadline()) {
                timer.as_mut().reset(earlier);
            }
        }
    }

    fn eviction_cause(&self) -> End {
        if self.shared.link.stop.is_cancelled() { End::Stopped } else { End::Replaced }
    }

    /// Whether newer sockets have taken all of its accounts over.
    fn is_spare(&self) -> bool {
        self.accounts.is_empty() && !self.spare_for.is_empty()
    }

    /// Takes an answer that came through another socket, and gives up the accounts that have a newer one.
    fn take_notice(&mut self, notice: Notice, socket: &mut Socket) {
        self.has_had_company = true;
        let roster = self.shared.roster.lock();
        let is_newest = |id: &Id| roster.is_newest(id, self.role, self.member.nonce);
        let taken_over = self.accounts.extract_if(.., |account| !is_newest(&account.id));
        self.spare_for.extend(taken_over.map(|account| account.id));
        let may_return = self.role != Role::Event && self.spare_for.iter().any(is_newest);
        drop(roster);
        match notice {
            Notice::Answer(response) => self.answer(response, Instant::now()),
            // The newer socket has gone. NapCat would carry out a call on this one and never answer it, so calls come
            // back here only once the peer has spoken.
            Notice::RosterChanged if may_return => ask_login_info(socket),
            Notice::RosterChanged => {}
        }
    }

    /// Does what is due, and says when to come back.
    fn tick(&mut self, socket: &mut Socket, now: Instant) -> Result<Instant, End> {
        if self.ask_login_info_at.take_if(|at| *at <= now).is_some() && self.accounts.is_empty() && !self.is_spare() {
            ask_login_info(socket);
            self.ask_login_info_at = Some(now + GREETING_TIME * 10);
        }
        self.echoes.expire(now);
        if self.is_spare() {
            // Heartbeats go to the newest socket. Pings still show whether this one lives.
            self.silence_limit = None;
        }
        if let Some(limit) = self.silence_limit.filter(|_| self.silence_check <= now) {
            // NapCat sends nothing while it parses a large call.
            if !std::mem::take(&mut self.heard_since_check) && self.echoes.len() == 0 {
                return Err(End::NoHeartbeat(limit));
            }
            self.silence_check = now + limit;
        }
        let deadlines =
            [self.ask_login_info_at, self.echoes.next_deadline(), self.silence_limit.map(|_| self.silence_check)];
        Ok(deadlines.into_iter().flatten().min().unwrap_or(now + Duration::from_secs(3600)))
    }

    fn takes_calls(&self, socket: &Socket) -> bool {
        socket.has_room() && self.echoes.len() < MAX_PENDING_CALLS && self.encoding.is_idle()
    }

    /// Sends a call of the account at `index`, and every other call that is ready.
    fn send_burst(&mut self, socket: &mut Socket, index: usize, call: Box<Call>) {
        let now = Instant::now();
        let mut next = Some((index, call));
        while let Some((index, call)) = next.take() {
            let account = (self.accounts.len() > 1).then(|| self.accounts[index].id.clone());
            let echo = self.echoes.next_echo();
            if large::is_large(call.action.size()) {
                return self.encoding.start(move || EncodedCall::new(*call, &echo, account.as_ref()));
            }
            self.send(socket, EncodedCall::new(*call, &echo, account.as_ref()), now);
            if self.takes_calls(socket) {
                next = next_call(&mut self.accounts, |account| &mut account.attachment).now_or_never();
            }
        }
    }

    /// Sends a call that has the next echo, unless it is too large.
    fn send(&mut self, socket: &mut Socket, call: EncodedCall, now: Instant) {
        let EncodedCall { frame, responder, is_streamed, patience } = call;
        let settings = &self.shared.settings;
        if frame.len() > settings.max_action_size.bytes() {
            let size = frame.len();
            let limit = settings.max_action_size;
            let reason = text!("onebot-call-too-large", size, limit);
            return responder.end(Err(CallError::TooLarge(reason)));
        }
        self.echoes.wait(responder, is_streamed, settings.call_timeout.0 + patience, now);
        socket.send(frame);
    }

    /// Takes `first`, and the frames that came in the same read, up to a large one. May name a new deadline.
    fn receive_burst(&mut self, first: Bytes, socket: &mut Socket) -> Result<Option<Instant>, End> {
        let now = Instant::now();
        let mut deadline = None;
        let mut next = Some(first);
        while let Some(frame) = next {
            if large::is_large(frame.len()) {
                self.heard_since_check = true;
                self.decoding.start(move || Decoded::new(frame));
                break;
            }
            deadline = self.take_in(Decoded::new(frame), now)?.or(deadline);
            next = socket.buffered();
        }
        self.publish_burst();
        Ok(deadline)
    }

    /// Takes a frame that came alone. May name a new deadline.
    fn receive(&mut self, decoded: Decoded) -> Result<Option<Instant>, End> {
        let deadline = self.take_in(decoded, Instant::now());
        self.publish_burst();
        deadline
    }

    fn publish_burst(&mut self) {
        if !self.burst.is_empty() {
            self.shared.ingress.publish_all(&mut self.burst);
        }
    }

    /// Adds an event to the burst. Any other frame is acted on, after the events before it. May name a new deadline.
    #[inline]
    fn take_in(&mut self, Decoded { frame, content }: Decoded, now: Instant) -> Result<Option<Instant>, End> {
        self.heard_since_check = true;
        if !matches!(content, Ok(Frame::Event(_))) {
            self.publish_burst();
        }
        match content {
            Ok(Frame::Event(event)) => {
                if let Some(index) = self.serve(&event.header().account) {
                    let evidence = Evidence::of(&event);
                    if !(matches!(evidence, Evidence::Activity) && self.accounts[index].sign_in.is_online()) {
                        // The account's state may change, which must not overtake earlier events.
                        self.publish_burst();
                    }
                    self.note_sign_in(index, evidence);
                }
                if !(self.has_had_company && self.shared.roster.lock().is_copy(self.member.nonce, &event)) {
                    self.burst.push(event);
                }
            }
            Ok(Frame::Meta(meta)) => return Ok(self.meta(meta)),
            Ok(Frame::Response(response)) => self.response(response, now)?,
            Ok(_) => {}
            Err(error) => Speaker::Implementation.report_bad_frame(&self.shared.link.monitor, &frame, &error),
        }
        Ok(None)
    }

    /// Takes a lifecycle or heartbeat event. After a heartbeat, gives the time of the next check for silence.
    fn meta(&mut self, meta: Meta) -> Option<Instant> {
        if let (Some(index), Some(online)) = (self.serve(&meta.account), meta.online) {
            self.note_sign_in(index, Evidence::Status { online });
        }
        let limit = meta.interval? * 2 + Duration::from_secs(1);
        self.silence_limit = Some(limit);
        self.silence_check = Instant::now() + limit;
        self.heard_since_check = false;
        Some(self.silence_check)
    }

    /// Takes in whether the account at `index` is signed in.
    #[inline]
    fn note_sign_in(&mut self, index: usize, evidence: Evidence) {
        let Account { id, attachment, sign_in, .. } = &mut self.accounts[index];
        sign_in.note(evidence, id, &**attachment, &self.shared.link.monitor);
    }

    fn response(&mut self, response: Response, now: Instant) -> Result<(), End> {
        if response.retcode() == AUTH_FAILED && self.accounts.is_empty() && !self.is_spare() {
            return Err(End::Refused);
        }
        if response.echo().strip_prefix(b"\"").and_then(|echo| echo.strip_suffix(b"\""))
            == Some(LOGIN_INFO_ECHO.as_bytes())
        {
            if let Some(account) = Answer::from(response).person().filter(|person| !person.id.as_str().is_empty()) {
                self.serve(&account.id);
            }
        } else {
            self.answer(response, now);
        }
        Ok(())
    }

    /// Hands a response to its caller, whichever socket the call left by.
    fn answer(&mut self, response: Response, now: Instant) {
        let is_for_another_socket =
            self.has_had_company && echoes::nonce_in(response.echo()) != Some(self.member.nonce);
        let found_its_call = if is_for_another_socket {
            self.shared.roster.lock().forward(response)
        } else {
            self.echoes.answer(response, now)
        };
        if !found_its_call {
            self.shared.link.monitor.dropped("stray_answer", problem!("onebot-stray-answer"));
        }
    }

    /// Makes this the socket of `id`, unless it is already, or is spare and the account has a newer one. Gives the
    /// account's index.
    fn serve(&mut self, id: &Id) -> Option<usize> {
        if let Some(index) = self.accounts.iter().position(|account| account.id == *id) {
            return Some(index);
        }
        if self.member.evicted.is_cancelled() {
            return None;
        }
        let monitor = &self.shared.link.monitor;
        if let Some(index) = self.spare_for.iter().position(|spare| spare == id) {
            if !self.shared.roster.lock().is_newest(id, self.role, self.member.nonce) {
                return None;
            }
            self.spare_for.swap_remove(index);
        } else if self.accounts.len() + self.spare_for.len() >= MAX_ACCOUNTS_PER_SOCKET {
            return None;
        } else if self.shared.roster.lock().join(id, self.role, self.member.clone()) {
            monitor.note(text!("onebot-new-socket", id));
            self.has_had_company = true;
        }
        let attachment = self
            .shared
            .ingress
            .attach(id, if self.role == Role::Event { Takes::NoCalls } else { Takes::AllCalls(Protocol::OneBot11) });
        let _counted = monitor.connected(text!("onebot-connected-socket", id, peer = self.peer));
        self.accounts.push(Account { id: id.clone(), attachment, sign_in: SignIn::default(), _counted });
        Some(self.accounts.len() - 1)
    }

    /// Stops serving this socket's accounts. An account that a newer socket has taken over stays with that one.
    fn leave(&mut self) {
        self.member.evicted.cancel();
        let mut roster = self.shared.roster.lock();
        for id in self.accounts.drain(..).map(|account| account.id).chain(self.spare_for.drain(..)) {
            roster.leave(&id, self.role, self.member.nonce);
        }
    }
}

fn ask_login_info(socket: &mut Socket) {
    socket.send(onebot11::encode_call(&Action::GetAccount, Some(LOGIN_INFO_ECHO), None));
}
