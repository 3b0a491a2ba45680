//! Log lines on stderr.

use crate::config::{LogFormat, LogLevel, LogSettings};
use botferry_adapters::monitor::printable;
use std::{
    fmt,
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};
use tracing::{
    Event, Level, Subscriber,
    field::{Field, Visit},
};
use tracing_subscriber::{
    filter::Targets,
    fmt::{FmtContext, FormatEvent, FormatFields, format::Writer},
    layer::SubscriberExt,
    registry::{LookupSpan, Registry},
    reload,
    util::SubscriberInitExt,
};

/// Whether lines are written as JSON. A reload may change it.
static JSON: AtomicBool = AtomicBool::new(false);
static LOGGER: OnceLock<Logger> = OnceLock::new();

/// The installed logger's controls.
struct Logger {
    filter: reload::Handle<Targets, Registry>,
    /// From the command line, which outranks the config.
    level: Option<LogLevel>,
    format: Option<LogFormat>,
}

/// Installs the process's logger. `level` and `format` are the command line's.
pub(crate) fn init(settings: &LogSettings, level: Option<LogLevel>, format: Option<LogFormat>) {
    LOGGER.get_or_init(|| {
        let (layer, filter) = reload::Layer::new(Targets::new());
        let lines = tracing_subscriber::fmt::layer()
            .log_internal_errors(false)
            .event_format(LineFormat)
            .with_writer(std::io::stderr);
        _ = tracing_subscriber::registry().with(layer).with(lines).try_init();
        Logger { filter, level, format }
    });
    apply(settings);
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

/// The fields of one log line.
#[derive(Default)]
struct Fields {
    link: Option<String>,
    message: String,
}

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        match field.name() {
            "link" => self.link = Some(format!("{value:?}")),
            _ => self.message = format!("{value:?}"),
        }
    }
}

/// Writes a log line as text or as JSON.
struct LineFormat;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for LineFormat {
    fn format_event(&self, _: &FmtContext<'_, S, N>, mut out: Writer<'_>, event: &Event<'_>) -> fmt::Result {
        let mut fields = Fields::default();
        event.record(&mut fields);
        let now = jiff::Zoned::now();
        let level = event.metadata().level();
        if JSON.load(Relaxed) {
            let time = format!("{:.3}", now.timestamp());
            let level = level.as_str().to_lowercase();
            let line =
                serde_json::json!({ "time": time, "level": level, "link": fields.link, "message": fields.message });
            return writeln!(out, "{}", crate::terminal::safe_json(&line.to_string()));
        }
        write!(out, "{} {level:<5} ", now.strftime("%F %T"))?;
        if let Some(link) = fields.link {
            write!(out, "[{link}] ")?;
        }
        writeln!(out, "{}", printable(&fields.message))
    }
}
