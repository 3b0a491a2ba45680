//! Keeps secrets, and the values of the config's environment variables, out of text that is shown.
//!
//! There is one list for the whole process, as there is one environment and one log: a link's line may quote another
//! link's secret, and a line about a refused config quotes values that never ran.

use memchr::memmem;
use parking_lot::RwLock;
use std::{collections::VecDeque, ops::Range};
use url::{Host, Position, Url};

/// A value of this many bytes is hidden wherever it stands. Hiding a shorter one, such as "1", would garble every line.
pub(super) const DISTINCTIVE: usize = 6;
/// The list forgets its oldest entries beyond this many.
const MOST_ENTRIES: usize = 4096;

static CENSOR: RwLock<Censor> = RwLock::new(Censor { entries: VecDeque::new() });

/// `text` with each secret replaced by stars, and each variable's value by `${NAME}`.
pub fn censor(text: &str) -> String {
    CENSOR.read().apply(text)
}

/// Has [`censor`] hide `secret` from now on, unless it is very short.
pub fn hide_secret(secret: &str) {
    CENSOR.write().add_value(secret, "***");
}

/// Has [`censor`] hide the value of the variable `name` from now on. It fills `place` in the config's string `whole`.
pub fn hide_variable(name: &str, whole: &str, place: Range<usize>) {
    CENSOR.write().add_variable(name, whole, place);
}

#[derive(Default)]
struct Censor {
    entries: VecDeque<Entry>,
}

/// Some text to look for.
#[derive(PartialEq)]
struct Entry {
    needle: Vec<u8>,
    /// The part of `needle` that is replaced. The rest is the context by which a short value is known.
    hidden: Range<usize>,
    label: String,
}

/// A place in a text, and what is shown instead.
struct Found<'a> {
    place: Range<usize>,
    label: &'a str,
}

impl Censor {
    fn add_variable(&mut self, name: &str, whole: &str, place: Range<usize>) {
        let label = format!("${{{name}}}");
        let value = &whole[place.clone()];
        // A URL is shown without its query, so that may be all that is left of the value.
        let shown = value.split(['?', '#']).next().unwrap_or_default().trim();
        if shown.len() < DISTINCTIVE {
            let before = &whole[whole.floor_char_boundary(place.start.saturating_sub(DISTINCTIVE))..place.start];
            let after = &whole[place.end..whole.ceil_char_boundary(place.end + DISTINCTIVE)];
            self.add_in_context(before, shown, "", &label);
            self.add_in_context("", value, after, &label);
        }
        self.add_value(value, &label);
        self.add_value(shown, &label);
        // Parsing rewrites a URL or a host, and a peer may quote a part of it.
        if let Some(url) = Url::parse(value).ok().filter(Url::has_host) {
            let printed = format!("{}://{}", url.scheme(), &url[Position::BeforeHost..Position::AfterPath]);
            self.add_value(printed.trim_end_matches('/'), &label);
            self.add_value(url.domain().filter(|domain| domain.contains('.')).unwrap_or_default(), &label);
        } else if let Ok(Host::Domain(domain)) = Host::parse(value) {
            self.add_value(&domain, &label);
        }
        for part in value.split(['/', '\\', '?', '#', '&', '=', '@', ':', '\n']).filter(|part| looks_like_key(part)) {
            self.add_value(part, &label);
        }
    }

    /// Adds `value` as it is, and as it stands between quotes in JSON or in an error.
    fn add_value(&mut self, value: &str, label: &str) {
        for quoted in [format!("\"{value}\""), format!("{value:?}"), serde_json::Value::from(value).to_string()] {
            if value.len() >= DISTINCTIVE {
                self.add_in_context("", &quoted[1..quoted.len() - 1], "", label);
            }
        }
    }

    /// Adds `value` between `before` and `after`: as it is, in lower case like a URL's host, and percent-decoded.
    fn add_in_context(&mut self, before: &str, value: &str, after: &str, label: &str) {
        if value.is_empty() || before.len() + value.len() + after.len() < DISTINCTIVE {
            return;
        }
        let forms: [fn(&str) -> Vec<u8>; 3] =
            [|text| text.into(), |text| text.to_lowercase().into(), |text| Decoded::new(text).bytes];
        for form in forms {
            let start = form(before).len();
            let entry = Entry {
                needle: [form(before), form(value), form(after)].concat(),
                hidden: start..start + form(value).len(),
                label: label.to_owned(),
            };
            // One that is added again becomes the newest, so what is still in use is never forgotten.
            self.entries.retain(|known| *known != entry);
            self.entries.push_back(entry);
            if self.entries.len() > MOST_ENTRIES {
                self.entries.pop_front();
            }
        }
    }

    fn apply(&self, text: &str) -> String {
        let mut found: Vec<_> = self.find(text.as_bytes()).collect();
        if text.contains('%') {
            let decoded = Decoded::new(text);
            for Found { place, label } in self.find(&decoded.bytes) {
                found.push(Found { place: decoded.origin(place.start)..decoded.origin(place.end), label });
            }
        }
        // Of those that start together the longest wins, and then a variable's name, which says more than stars.
        found.sort_by_key(|found| (found.place.start, std::cmp::Reverse(found.place.end), found.label));
        let mut out = String::with_capacity(text.len());
        let mut copied = 0;
        for Found { place, label } in found {
            let start = text.floor_char_boundary(place.start);
            if start >= copied {
                out.extend([&text[copied..start], label]);
            }
            copied = copied.max(text.ceil_char_boundary(place.end));
        }
        out + &text[copied..]
    }

    fn find<'a>(&'a self, text: &[u8]) -> impl Iterator<Item = Found<'a>> {
        self.entries.iter().flat_map(move |entry| {
            let starts = memmem::find_iter(text, &entry.needle).filter(|start| !entry.is_within_number(text, *start));
            starts
                .map(|start| Found { place: start + entry.hidden.start..start + entry.hidden.end, label: &entry.label })
        })
    }
}

impl Entry {
    /// Whether the match at `start` is a number or an address that is only part of a longer one, as port 80 is of 8095.
    fn is_within_number(&self, text: &[u8], start: usize) -> bool {
        let is_numeric = self.needle[self.hidden.clone()].iter().all(|byte| b"0123456789.:".contains(byte));
        let digit_before = self.hidden.start == 0 && text[..start].last().is_some_and(u8::is_ascii_digit);
        let end = start + self.needle.len();
        let digit_after = self.hidden.end == self.needle.len() && text.get(end).is_some_and(u8::is_ascii_digit);
        is_numeric && (digit_before || digit_after)
    }
}

/// Whether a part of a value is worth hiding by itself. Words such as "webhook", and IP addresses, are not.
fn looks_like_key(part: &str) -> bool {
    let is_mixed = part.contains(|c: char| c.is_ascii_digit()) && part.contains(char::is_alphabetic);
    part.len() >= 16 || (part.len() >= 8 && is_mixed)
}

/// A text with its percent-escapes decoded.
struct Decoded {
    bytes: Vec<u8>,
    /// Which of `bytes` were escapes, in order.
    escapes: Vec<usize>,
}

impl Decoded {
    fn new(text: &str) -> Self {
        let mut decoded = Self { bytes: Vec::with_capacity(text.len()), escapes: Vec::new() };
        let mut rest = text.as_bytes();
        while let [first, after @ ..] = rest {
            let digit = |index: usize| char::from(*after.get(index)?).to_digit(16);
            if *first == b'%'
                && let (Some(high), Some(low)) = (digit(0), digit(1))
            {
                decoded.escapes.push(decoded.bytes.len());
                decoded.bytes.push((high * 16 + low) as u8);
                rest = &after[2..];
            } else {
                decoded.bytes.push(*first);
                rest = after;
            }
        }
        decoded
    }

    /// Where the decoded byte at `index` starts in the text.
    fn origin(&self, index: usize) -> usize {
        index + 2 * self.escapes.partition_point(|escape| *escape < index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A censor for a config with the string `template`, in which `${V}` is `value`.
    fn knowing(template: &str, value: &str) -> Censor {
        let start = template.find("${V}").unwrap();
        let mut censor = Censor::default();
        censor.add_variable("V", &template.replace("${V}", value), start..start + value.len());
        censor
    }

    #[test]
    fn a_value_is_hidden_however_its_url_is_rewritten() {
        for (template, value, expected) in [
            ("http://h/bot${V}/x", "k3y-invented", "http://h/bot${V}/x"),
            ("http://h/${V}", "密钥 {a}\"%41", "http://h/${V}"),
            ("http://h/hook/${V}", "ab1?x=y", "http://h/hook/${V}"),
            ("http://${V}.example/", "Hush-Hush", "http://${V}.example/"),
            ("http://${V}/", "秘密.example", "http://${V}/"),
            ("ws://${V}:8000/ws", "Bot", "ws://${V}:8000/ws"),
            ("ws://127.0.0.1:${V}/ws", "8000", "ws://127.0.0.1:${V}/ws"),
            ("${V}", "HTTPS://me:pw@Hooks.example:443/a/../key?x=1", "${V}"),
        ] {
            let url: Url = template.replace("${V}", value).parse().unwrap();
            let printed = format!("{}://{}", url.scheme(), &url[Position::BeforeHost..Position::AfterPath]);
            assert_eq!(knowing(template, value).apply(&printed), expected, "{value}");
        }
    }

    #[test]
    fn short_values_and_lookalikes_garble_nothing() {
        let line = "1 event for MaiBot from 127.0.0.1:8095 after 80 ms, 100%";
        for (template, value) in [("${V}", "1"), ("127.0.0.1:${V}", "80"), ("ws://${V}/", "maibot"), ("a${V}", "")] {
            assert_eq!(knowing(template, value).apply(line), line);
        }
    }

    #[test]
    fn nothing_is_left_of_secrets_that_overlap_or_are_escaped() {
        let mut censor = Censor::default();
        for secret in ["abcdef", "defghi", "a\"b/c+d"] {
            censor.add_value(secret, "***");
        }
        assert_eq!(censor.apply(r#"é abcdefghi a\"b/c+d %20a%22b%2fc%2Bd!"#), "é *** *** %20***!");
    }
}
