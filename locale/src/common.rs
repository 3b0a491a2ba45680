//! Texts that many messages hold: lengths of time, lists, and the operating system's errors.

use crate::{Language, Text, text};
use std::{
    fmt::Display,
    io::{self, ErrorKind},
    time::Duration,
};

/// A length of time in the unit that suits it, rounded down.
pub fn span(time: Duration) -> Text {
    match time.as_secs() {
        0 if !time.is_zero() => text!("span-milliseconds", count = time.as_millis()),
        count @ ..120 => text!("span-seconds", count),
        seconds @ 120..7200 => text!("span-minutes", count = seconds / 60),
        seconds @ 7200..172_800 => text!("span-hours", count = seconds / 3600),
        seconds => text!("span-days", count = seconds / 86_400),
    }
}

/// `items` with each language's comma between them.
pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> Text {
    let items: Vec<_> = items.into_iter().collect();
    let comma = text!("list-separator");
    Text::from_fn(|| items.iter().map(ToString::to_string).collect::<Vec<_>>().join(&comma.to_string()))
}

/// `error` as the system words it, and in Chinese by its kind, since a Unix system words it in English only.
pub fn io_error(error: &io::Error) -> Text {
    let Some(kind) = kind_of(error) else { return Text::of(error) };
    Text::from_fn(|| match (Language::displayed(), error.raw_os_error()) {
        (Language::English, _) => error.to_string(),
        (Language::Chinese, Some(number)) => text!("io-numbered", kind, number).to_string(),
        (Language::Chinese, None) => kind.to_string(),
    })
}

/// `None` for a rare kind, and for an error that has words of its own.
fn kind_of(error: &io::Error) -> Option<Text> {
    if error.get_ref().is_some() {
        return None;
    }
    Some(match error.kind() {
        ErrorKind::NotFound => text!("io-not-found"),
        ErrorKind::PermissionDenied => text!("io-permission-denied"),
        ErrorKind::AlreadyExists => text!("io-already-exists"),
        ErrorKind::NotADirectory => text!("io-not-a-directory"),
        ErrorKind::IsADirectory => text!("io-is-a-directory"),
        ErrorKind::ReadOnlyFilesystem => text!("io-read-only"),
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => text!("io-storage-full"),
        ErrorKind::FileTooLarge => text!("io-file-too-large"),
        ErrorKind::ConnectionRefused => text!("io-connection-refused"),
        ErrorKind::ConnectionReset | ErrorKind::ConnectionAborted => text!("io-connection-reset"),
        ErrorKind::HostUnreachable | ErrorKind::NetworkUnreachable => text!("io-unreachable"),
        ErrorKind::AddrInUse => text!("io-address-in-use"),
        ErrorKind::AddrNotAvailable => text!("io-address-not-available"),
        ErrorKind::BrokenPipe => text!("io-broken-pipe"),
        ErrorKind::TimedOut => text!("io-timed-out"),
        ErrorKind::UnexpectedEof => text!("io-unexpected-end"),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_takes_the_largest_unit_that_gives_at_least_two() {
        let spans =
            [0, 500, 119_000, 120_000, 7_200_000, 172_800_000].map(|millis| span(Duration::from_millis(millis)));
        assert_eq!(list(spans), "0 s, 500 ms, 119 s, 2 min, 2 h, 2 days");
    }

    #[test]
    fn a_system_error_keeps_its_english_and_gains_chinese() {
        let error = std::fs::read("no such file").unwrap_err();
        let text = io_error(&error);
        assert_eq!(text.english(), error.to_string());
        assert_eq!(text.in_language(Language::Chinese), "找不到文件或目录（系统错误 2）");
    }
}
