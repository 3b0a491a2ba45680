//! One link's log lines and counters, kept together so that neither is forgotten.

mod censor;
mod phrases;
mod throttle;

pub use botferry_locale::Problem;
pub use censor::{censor, hide_secret, hide_variable};
pub use phrases::decode_error;
pub(crate) use phrases::phrase;

use botferry_codecs::DecodeError;
use botferry_locale::{Text, io_error, problem, text};
use parking_lot::Mutex;
use std::{
    borrow::Borrow,
    collections::BTreeMap,
    hash::{DefaultHasher, Hasher},
    net::SocketAddr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Instant,
};
use throttle::Throttle;

/// Log lines are cut at this many bytes.
const LONGEST_LINE: usize = 700;
/// How often a note is shown before its repeats are held back.
const NOTE_BURST: u32 = 10;
/// How often a warning is shown before its repeats are held back.
const WARNING_BURST: u32 = 2;

/// Something that went wrong once, such as a refused request or a lost connection.
#[derive(Debug, Clone)]
pub struct Incident {
    /// What it was.
    pub problem: Problem,
    /// When it happened.
    pub time: Instant,
}

/// A link's health at one moment.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Health {
    /// The address that its listener is bound to.
    pub listening: Option<SocketAddr>,
    /// Whether the listener speaks TLS.
    pub tls: bool,
    /// Connections that are open now.
    pub connections: usize,
    /// Connections that were made since the link started.
    pub connects: u64,
    /// What keeps the link from working, until it next connects or recovers.
    pub fault: Option<Problem>,
    /// The latest thing that went wrong once, until something next goes right.
    pub incident: Option<Incident>,
    /// What may be wrong, although the link works.
    pub suspicion: Option<Problem>,
    /// Frames, replies and media that were lost, by reason.
    pub drops: BTreeMap<&'static str, u64>,
}

/// One link's log and counters. Its lines carry the link's name, hide secrets, and are held back when they repeat.
pub struct Monitor {
    name: String,
    /// The secrets that are too short for [`censor`].
    short_secrets: Vec<String>,
    health: Mutex<Health>,
    /// Whether `health` has an incident. It is apart so that a success needs no lock to find out.
    has_incident: AtomicBool,
    throttle: Mutex<Throttle>,
}

impl Monitor {
    /// A monitor for the link called `name`. `secrets` are blanked in every line, in case a peer quotes one back,
    /// and given to [`hide_secret`] for the lines of others.
    pub fn new(name: &str, mut secrets: Vec<String>) -> Arc<Self> {
        for secret in &secrets {
            hide_secret(secret);
        }
        secrets.retain(|secret| secret.len() < censor::DISTINCTIVE);
        Arc::new(Self {
            name: name.to_owned(),
            short_secrets: secrets,
            health: Mutex::default(),
            has_incident: AtomicBool::new(false),
            throttle: Mutex::new(Throttle::new()),
        })
    }

    /// The link's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A copy of the counters and of what is wrong.
    pub fn health(&self) -> Health {
        self.health.lock().clone()
    }

    /// Records and logs that the listener is bound.
    pub fn listening(&self, address: SocketAddr, tls: bool) {
        let mut health = self.health.lock();
        health.listening = Some(address);
        health.tls = tls;
        drop(health);
        self.note(text!("link-listening", address));
    }

    /// Counts a connection until the result is dropped.
    pub fn connected(self: &Arc<Self>, peer: Text) -> Connection {
        let mut health = self.health.lock();
        health.connections += 1;
        health.connects += 1;
        drop(health);
        self.recovered();
        self.note(text!("link-connected", peer));
        Connection(self.clone())
    }

    /// Logs at the level "info".
    pub fn note(&self, what: Text) {
        if let Some(line) = self.line(what, NOTE_BURST) {
            tracing::info!(link = %self.name, "{line}");
        }
    }

    /// Logs at the level "warn".
    pub fn warn(&self, problem: Problem) {
        self.log_warning(&problem.code, Text::of(&problem));
    }

    fn log_warning(&self, code: &str, words: Text) {
        if let Some(line) = self.line(words, WARNING_BURST) {
            tracing::warn!(link = %self.name, %code, "{line}");
        }
    }

    /// Logs what keeps the link from working. It stands until [`Self::connected`] or [`Self::recovered`].
    pub fn fault(&self, problem: Problem) {
        self.warn(problem.clone());
        self.health.lock().fault = Some(self.cleaned(problem));
    }

    /// Logs something that went wrong once, and keeps it until [`Self::succeeded`] or a new connection.
    pub fn incident(&self, problem: Problem) {
        self.warn(problem.clone());
        self.remember_incident(problem);
    }

    /// Logs what may be wrong with a link that works. It stands as long as a fault would.
    pub fn suspect(&self, problem: Problem) {
        self.warn(problem.clone());
        self.health.lock().suspicion = Some(self.cleaned(problem));
    }

    /// Forgets all that was wrong: the link works again.
    pub fn recovered(&self) {
        self.succeeded();
        let mut health = self.health.lock();
        health.fault = None;
        health.suspicion = None;
    }

    /// Forgets the latest incident, because an event was delivered or a request accepted since.
    #[inline]
    pub fn succeeded(&self) {
        if self.has_incident.load(Relaxed) {
            self.has_incident.store(false, Relaxed);
            self.health.lock().incident = None;
        }
    }

    /// Counts a loss and says what was lost.
    pub fn dropped(&self, reason: &'static str, problem: Problem) {
        let total = *self.health.lock().drops.entry(reason).and_modify(|count| *count += 1).or_insert(1);
        self.log_warning(&problem.code, text!("link-loss-counted", problem, reason, total));
    }

    /// [`Self::dropped`] for a loss that is also an [incident](Self::incident).
    pub fn lost(&self, reason: &'static str, problem: Problem) {
        self.dropped(reason, problem.clone());
        self.remember_incident(problem);
    }

    fn remember_incident(&self, problem: Problem) {
        self.health.lock().incident = Some(Incident { problem: self.cleaned(problem), time: Instant::now() });
        self.has_incident.store(true, Relaxed);
    }

    fn cleaned(&self, problem: Problem) -> Problem {
        problem.map_cause(|cause| self.clean_text(&cause))
    }

    /// Counts a frame of `size` bytes that could not be read.
    pub fn bad_frame(&self, size: usize, error: impl Borrow<DecodeError>) {
        self.dropped("bad_frame", problem!("bad-frame", size, error = decode_error(error.borrow())));
    }

    /// `text` as a log line, or `None` if it has come too often. Lines that differ only in their numbers count as one.
    fn line(&self, text: Text, burst: u32) -> Option<Text> {
        let mut key = DefaultHasher::new();
        for byte in text.english().bytes().take(LONGEST_LINE).filter(|byte| !byte.is_ascii_digit()) {
            key.write_u8(byte);
        }
        let held_back = self.throttle.lock().admit(key.finish(), burst, Instant::now())?;
        let line = self.clean_text(&text);
        Some(if held_back == 0 { line } else { text!("link-line-repeated", line, held_back) })
    }

    /// [`Self::clean`] in each language.
    pub fn clean_text(&self, text: &Text) -> Text {
        text.map(|words| self.clean(words))
    }

    /// `text` without secrets, variables' values or control characters.
    pub fn clean(&self, text: &str) -> String {
        let blanked = blank_all(&censor(text), &self.short_secrets);
        printable(&blanked[..blanked.floor_char_boundary(LONGEST_LINE)])
    }
}

/// Logs a warning that is no link's. Unlike a [`Monitor`], it holds no repeat back.
pub fn log_warning(problem: &Problem) {
    tracing::warn!(code = %problem.code, "{problem}");
}

/// `text` with each of `secrets` replaced by stars.
pub fn blank_all(text: &str, secrets: &[String]) -> String {
    secrets.iter().fold(text.to_owned(), |text, secret| blank(&text, secret))
}

/// `text` with `secret` replaced by stars. A very short secret is replaced only where it stands alone, or the stars
/// would spell it out.
fn blank(text: &str, secret: &str) -> String {
    match secret.len() {
        0 => text.to_owned(),
        1..censor::DISTINCTIVE => {
            text.split(' ').map(|word| if word == secret { "***" } else { word }).collect::<Vec<_>>().join(" ")
        }
        _ => text.replace(secret, "***"),
    }
}

/// Whether `character` could break a line, drive a terminal or reverse the text around it.
pub fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Escapes what could forge a log line or drive a terminal.
pub fn printable(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unprintable(character) {
            out.extend(character.escape_default());
        } else {
            out.push(character);
        }
    }
    out
}

/// Counts as an open connection until it is dropped.
pub struct Connection(Arc<Monitor>);

impl Drop for Connection {
    fn drop(&mut self) {
        self.0.health.lock().connections -= 1;
    }
}

/// What to try, if `error` says that the process or the system has no file descriptor left.
pub fn open_files_hint(error: &std::io::Error) -> Option<Text> {
    // ERROR_TOO_MANY_OPEN_FILES and WSAEMFILE, or ENFILE and EMFILE.
    let codes = if cfg!(windows) { [4, 10024] } else { [23, 24] };
    codes.contains(&error.raw_os_error()?).then(|| text!("hint-open-files"))
}

/// The innermost cause of an error, which is the one that tells an operator something.
pub(crate) fn root_cause(error: &(dyn std::error::Error + 'static)) -> Text {
    match error.source() {
        Some(source) => root_cause(source),
        None => error.downcast_ref().map_or_else(|| Text::of(error), io_error),
    }
}
