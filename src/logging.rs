//! Log lines on stderr.

use crate::config::{LogLevel, LogSettings};
use std::fmt;
use tracing::{
    Event, Level, Subscriber,
    field::{Field, Visit},
};
use tracing_subscriber::{
    filter::Targets,
    fmt::{FmtContext, FormatEvent, FormatFields, format::Writer},
    layer::SubscriberExt,
    registry::LookupSpan,
    util::SubscriberInitExt,
};

pub(crate) fn init(settings: &LogSettings) {
    let level = match settings.level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    let lines =
        tracing_subscriber::fmt::layer().log_internal_errors(false).event_format(Lines).with_writer(std::io::stderr);
    // Our own lines only: a library's debug lines may hold headers, and so tokens.
    _ = tracing_subscriber::registry().with(Targets::new().with_target("botferry", level)).with(lines).try_init();
}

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

struct Lines;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Lines {
    fn format_event(&self, _: &FmtContext<'_, S, N>, mut out: Writer<'_>, event: &Event<'_>) -> fmt::Result {
        let mut fields = Fields::default();
        event.record(&mut fields);
        let (now, level) = (jiff::Zoned::now(), event.metadata().level());
        write!(out, "{} {level:<5} ", now.strftime("%F %T"))?;
        if let Some(link) = fields.link {
            write!(out, "[{link}] ")?;
        }
        writeln!(out, "{}", fields.message)
    }
}
