//! One log line, and its form as text or as JSON.

use crate::{config::LogFormat, terminal::safe_json};
use botferry_adapters::monitor::{censor, printable};
use botferry_locale::{Language, Problem, Text};
use jiff::{Timestamp, tz::TimeZone};
use std::fmt;
use tracing::{
    Event, Level,
    field::{Field, Visit},
};

/// A line as it was logged. It is rendered by the log's thread, because finding the time zone reads files.
#[derive(Clone)]
pub(super) struct Line {
    pub(super) time: Timestamp,
    pub(super) level: Level,
    format: LogFormat,
    pub(super) link: Option<String>,
    /// The problem's code. Empty for a line that tells of none.
    pub(super) code: String,
    pub(super) message: Text,
}

impl Line {
    /// A line of no link, at this moment.
    pub(super) fn new(level: Level, message: Text, format: LogFormat) -> Self {
        Self { time: Timestamp::now(), level, format, link: None, code: String::new(), message }
    }

    /// A warning of no link, at this moment.
    pub(super) fn warning(problem: &Problem, format: LogFormat) -> Self {
        Self { code: problem.code.to_string(), ..Self::new(Level::WARN, Text::of(problem), format) }
    }

    pub(super) fn of(event: &Event<'_>, format: LogFormat) -> Self {
        let mut line = Self::new(*event.metadata().level(), Text::default(), format);
        event.record(&mut line);
        line
    }

    /// The memory that it takes.
    pub(super) fn size(&self) -> usize {
        size_of::<Self>() + self.link.as_ref().map_or(0, String::capacity) + self.code.capacity() + self.message.size()
    }

    /// The line with its line feed, and without secrets.
    pub(super) fn render(&self) -> String {
        let Self { time, level, link, code, .. } = self;
        let code = Some(code).filter(|code| !code.is_empty());
        if self.format == LogFormat::Json {
            let time = format!("{time:.3}");
            let level = level.as_str().to_lowercase();
            let message = censor(self.message.in_language(Language::English));
            let mut line = serde_json::json!({ "time": time, "level": level, "link": link, "message": message });
            if let Some(code) = code {
                line["code"] = code.as_str().into();
            }
            return safe_json(&line.to_string()) + "\n";
        }
        let time = time.to_zoned(TimeZone::system()).strftime("%F %T");
        let link = link.as_ref().map(|link| format!("[{link}] ")).unwrap_or_default();
        let code = code.map(|code| format!(" [{code}]")).unwrap_or_default();
        format!("{time} {level:<5} {link}{}{code}\n", printable(&censor(self.message.localized())))
    }
}

impl Visit for Line {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        match field.name() {
            "link" => self.link = Some(format!("{value:?}")),
            "code" => self.code = format!("{value:?}"),
            _ => self.message = Text::from_fn(|| format!("{value:?}")),
        }
    }
}
