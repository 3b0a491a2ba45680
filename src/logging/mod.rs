//! Log lines on stderr, and in `log.file`.
//!
//! A line is only queued where it is logged, and a thread of its own writes it. Writing can block for any time: at
//! Ctrl-S, while text is selected in a Windows console, or when nobody reads the pipe. The file has its own queue and
//! thread, so that neither waits for the other. The latest lines are also kept in memory, for the console.

mod file;
mod line;
mod queue;
mod ring;

pub(crate) use ring::RecentLines;

use crate::config::{LogFormat, LogLevel, LogSettings};
use botferry_locale::{Language, Text};
use file::LogFile;
use line::Line;
use parking_lot::Mutex;
use queue::Queue;
use ring::Ring;
use std::{
    io::{self, Write},
    path::PathBuf,
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::{
    Layer,
    filter::Targets,
    layer::{Context, SubscriberExt},
    registry::Registry,
    reload,
    util::SubscriberInitExt,
};

/// The bytes of lines that may wait for stderr, and again for the file.
const QUEUE_SIZE: usize = 1 << 20;
/// The bytes of lines that are kept for the console.
const RING_SIZE: usize = 512 << 10;
/// How long the exit waits for stderr and the file to take the last lines.
const FLUSH_TIME: Duration = Duration::from_secs(1);

/// Whether lines are written as JSON. A reload may change it.
static JSON: AtomicBool = AtomicBool::new(false);
static LOGGER: OnceLock<Logger> = OnceLock::new();
static QUEUE: Queue = Queue::new(QUEUE_SIZE);
static FILE_QUEUE: Queue = Queue::new(QUEUE_SIZE);
static RING: Ring = Ring::new(RING_SIZE);
/// Whether lines go to a file. A reload may change it.
static HAS_FILE: AtomicBool = AtomicBool::new(false);
/// The file that was named last. It still gets the lines that were queued when a reload turned it off.
static FILE_PATH: Mutex<PathBuf> = Mutex::new(PathBuf::new());

/// What the log needs to know besides `[log]`.
pub(crate) struct Setup {
    /// From the command line, which outranks the config.
    pub(crate) level: Option<LogLevel>,
    pub(crate) format: Option<LogFormat>,
    /// Where a relative file name starts.
    pub(crate) base: PathBuf,
    /// The file if the config names none.
    pub(crate) default_file: Option<PathBuf>,
}

/// The installed logger's controls.
struct Logger {
    filter: reload::Handle<Targets, Registry>,
    setup: Setup,
}

/// Puts each line that passes the filter into the queue.
struct Enqueue;

impl<S: Subscriber> Layer<S> for Enqueue {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let line = Line::of(event, format());
        if HAS_FILE.load(Relaxed) {
            FILE_QUEUE.push(line.clone());
        }
        RING.push(&line);
        QUEUE.push(line);
    }
}

/// Writes to the file that [`FILE_PATH`] names, and says on stderr when that begins to fail.
struct CurrentFile(LogFile);

impl Write for CurrentFile {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let path = FILE_PATH.lock().clone();
        if path != self.0.path() {
            self.0 = LogFile::new(path);
        }
        let was_failing = self.0.is_failing();
        let outcome = self.0.append(line, Instant::now());
        if let Err(error) = &outcome
            && !was_failing
        {
            let warning = Line::warning(&self.0.problem(error), format());
            RING.push(&warning);
            QUEUE.push(warning);
        }
        outcome.map(|()| line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn format() -> LogFormat {
    if JSON.load(Relaxed) { LogFormat::Json } else { LogFormat::Text }
}

/// Installs the process's logger. The process must end with [`finish`].
pub(crate) fn init(settings: &LogSettings, setup: Setup) -> io::Result<()> {
    if LOGGER.get().is_none() {
        std::thread::Builder::new().name("log".to_owned()).spawn(|| {
            loop {
                QUEUE.write_next(&mut io::stderr(), self::format);
            }
        })?;
        std::thread::Builder::new().name("log-file".to_owned()).spawn(|| {
            let mut file = CurrentFile(LogFile::new(PathBuf::new()));
            loop {
                FILE_QUEUE.write_next(&mut file, self::format);
            }
        })?;
        let (layer, filter) = reload::Layer::new(Targets::new());
        _ = tracing_subscriber::registry().with(layer).with(Enqueue).try_init();
        LOGGER.get_or_init(|| Logger { filter, setup });
    }
    apply(settings);
    Ok(())
}

/// Tells the log file why the process fails. Stderr is told by [`finish`].
pub(crate) fn record_failure(failure: &Text) {
    if HAS_FILE.load(Relaxed) {
        FILE_QUEUE.push_last_words(failure_line(failure, format()).trim_end().to_owned());
    }
}

/// [`record_failure`] for a process that has no logger yet.
pub(crate) fn record_failure_in(path: PathBuf, failure: &Text, format: LogFormat) {
    _ = LogFile::new(path).append(failure_line(failure, format).as_bytes(), Instant::now());
}

fn failure_line(failure: &Text, format: LogFormat) -> String {
    let on_one_line = failure.map(|words| words.lines().map(str::trim).collect::<Vec<_>>().join(" "));
    Line::new(Level::ERROR, on_one_line, format).render()
}

/// Writes what is queued, and then `last_words` as they are. With a logger, it gives up if stderr takes too long.
pub(crate) fn finish(last_words: Option<Text>) {
    if let Some(last_words) = last_words {
        let language = if format() == LogFormat::Json { Language::English } else { Language::of_user() };
        QUEUE.push_last_words(last_words.in_language(language).to_owned());
        if LOGGER.get().is_none() {
            QUEUE.write_next(&mut io::stderr(), format);
        }
    }
    let started = Instant::now();
    FILE_QUEUE.flush(FLUSH_TIME);
    QUEUE.flush(FLUSH_TIME.saturating_sub(started.elapsed()));
}

/// How many lines have been lost since the process started, on stderr and in the file together.
pub(crate) fn lost_lines() -> u64 {
    QUEUE.lost() + FILE_QUEUE.lost()
}

/// The latest `limit` lines whose number is above `after`, and that are at least as grave as `level`.
///
/// There are none in a program that embeds the gateway and has a logger of its own.
pub(crate) fn recent_lines(after: u64, level: Level, limit: usize) -> RecentLines {
    RING.read(after, level, limit)
}

/// Switches to the level, format and file of `settings`.
///
/// Does nothing in a program that embeds the gateway and has a logger of its own.
pub(crate) fn apply(settings: &LogSettings) {
    let Some(logger) = LOGGER.get() else { return };
    let level = match logger.setup.level.unwrap_or(settings.level) {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    JSON.store(logger.setup.format.unwrap_or(settings.format) == LogFormat::Json, Relaxed);
    let file = settings.file().or(logger.setup.default_file.as_deref());
    if let Some(file) = file {
        *FILE_PATH.lock() = logger.setup.base.join(file);
    }
    HAS_FILE.store(file.is_some(), Relaxed);
    // Our own lines only: a library's debug lines may hold headers, and so tokens.
    _ = logger.filter.reload(Targets::new().with_target("botferry", level));
}
