//! Log lines on stderr.
//!
//! A line is only queued where it is logged, and a thread of its own writes it. Writing can block for any time: at
//! Ctrl-S, while text is selected in a Windows console, or when nobody reads the pipe.

mod line;
mod queue;

use crate::config::{LogFormat, LogLevel, LogSettings};
use line::Line;
use queue::Queue;
use std::{
    io,
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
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

/// The bytes of lines that may wait for stderr.
const QUEUE_SIZE: usize = 1 << 20;
/// How long the exit waits for stderr to take the last lines.
const FLUSH_TIME: Duration = Duration::from_secs(1);

/// Whether lines are written as JSON. A reload may change it.
static JSON: AtomicBool = AtomicBool::new(false);
static LOGGER: OnceLock<Logger> = OnceLock::new();
static QUEUE: Queue = Queue::new(QUEUE_SIZE);

/// The installed logger's controls.
struct Logger {
    filter: reload::Handle<Targets, Registry>,
    /// From the command line, which outranks the config.
    level: Option<LogLevel>,
    format: Option<LogFormat>,
}

/// Puts each line that passes the filter into the queue.
struct Enqueue;

impl<S: Subscriber> Layer<S> for Enqueue {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        QUEUE.push(Line::of(event, format()));
    }
}

fn format() -> LogFormat {
    if JSON.load(Relaxed) { LogFormat::Json } else { LogFormat::Text }
}

/// Installs the process's logger. `level` and `format` are the command line's. The process must end with [`finish`].
pub(crate) fn init(settings: &LogSettings, level: Option<LogLevel>, format: Option<LogFormat>) -> io::Result<()> {
    if LOGGER.get().is_none() {
        std::thread::Builder::new().name("log".to_owned()).spawn(|| {
            loop {
                QUEUE.write_next(&mut io::stderr(), self::format);
            }
        })?;
        let (layer, filter) = reload::Layer::new(Targets::new());
        _ = tracing_subscriber::registry().with(layer).with(Enqueue).try_init();
        LOGGER.get_or_init(|| Logger { filter, level, format });
    }
    apply(settings);
    Ok(())
}

/// Writes what is queued, and then `last_words` as they are. With a logger, it gives up if stderr takes too long.
pub(crate) fn finish(last_words: Option<String>) {
    if let Some(last_words) = last_words {
        QUEUE.push_last_words(last_words);
        if LOGGER.get().is_none() {
            QUEUE.write_next(&mut io::stderr(), format);
        }
    }
    QUEUE.flush(FLUSH_TIME);
}

/// How many lines have been lost since the process started.
pub(crate) fn lost_lines() -> u64 {
    QUEUE.lost()
}

/// Switches to the level and format of `settings`.
///
/// Does nothing in a program that embeds the gateway and has a logger of its own.
pub(crate) fn apply(settings: &LogSettings) {
    let Some(logger) = LOGGER.get() else { return };
    let level = match logger.level.unwrap_or(settings.level) {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    JSON.store(logger.format.unwrap_or(settings.format) == LogFormat::Json, Relaxed);
    // Our own lines only: a library's debug lines may hold headers, and so tokens.
    _ = logger.filter.reload(Targets::new().with_target("botferry", level));
}
