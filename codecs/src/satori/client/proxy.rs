//! A server's proxy route, which serves the media that cannot be fetched at its own address.

use crate::{Segment, Text, visit_segments};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

/// The scheme of media that only the server can open.
const INTERNAL: &str = "internal:";

/// What would end a path, or be read as something else in one.
const NOT_IN_PATH: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'%').add(b'<').add(b'>').add(b'?').add(b'\\');

/// Where a server's proxy is, and what it serves.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Proxy {
    /// The route's URL, which ends in `/v1/proxy/`.
    pub base: Text,
    /// The server's `proxy_urls`. Sources that start with one are served, besides the `internal:` ones.
    pub prefixes: Vec<Text>,
}

impl Proxy {
    /// The proxy at `base`.
    pub fn new(base: Text, prefixes: Vec<Text>) -> Self {
        Self { base, prefixes }
    }

    /// Whether `source` can be opened by nobody but the server.
    pub fn is_internal(source: &str) -> bool {
        source.starts_with(INTERNAL)
    }

    /// Whether `source` is media that the proxy serves.
    pub fn serves(&self, source: &str) -> bool {
        let is_listed = Self::is_internal(source) || self.prefixes.iter().any(|prefix| source.starts_with(&**prefix));
        is_listed && names_only_media(source)
    }

    /// Whether markup may hold a source that the proxy serves.
    pub fn may_serve_any_in(&self, content: &str) -> bool {
        // In markup an `&` is escaped.
        let occurs = |prefix: &Text| content.contains(prefix.split('&').next().unwrap_or_default());
        content.contains(INTERNAL) || self.prefixes.iter().any(occurs)
    }

    /// `source` as the end of a path of the route.
    pub fn escape(source: &str) -> String {
        utf8_percent_encode(source, NOT_IN_PATH).to_string()
    }

    /// The source behind `address`, which is either one of the route's URLs or the source itself.
    pub fn source_of(&self, address: &str) -> String {
        match address.strip_prefix(&*self.base) {
            Some(escaped) => percent_decode_str(escaped).decode_utf8_lossy().into_owned(),
            None => address.to_owned(),
        }
    }

    /// Gives the media that it serves the route's URL. That is their reference too, for a consumer that cannot reach it.
    pub(super) fn point_at(&self, segments: &mut [Segment]) {
        visit_segments(segments, &mut |segment| {
            if let Some(media) = segment.media_mut()
                && let Some(source) = media.url.as_ref().or(media.reference.as_ref())
                && self.serves(source)
            {
                media.url = Some([&*self.base, &Self::escape(source)].concat().into());
                media.reference.clone_from(&media.url);
            }
        });
    }
}

/// Whether `source` stays clear of what else the route reaches: the platform's own API at `_api`, and on satori-python
/// the host's files, as it joins whatever follows `_tmp` to a directory. That server also decodes a source twice.
fn names_only_media(source: &str) -> bool {
    let decoded = percent_decode_str(source).decode_utf8_lossy();
    let path = decoded.split(['?', '#']).next().unwrap_or_default();
    if decoded.contains(char::is_control) || decoded.split(['/', '\\']).any(|part| part == "..") {
        return false;
    }
    let Some(inside) = path.strip_prefix(INTERNAL) else { return true };
    let parts: Vec<_> = inside.split('/').collect();
    match parts[..] {
        [_platform, _user, "_tmp", name] => !name.is_empty() && !name.contains(['\\', ':']),
        _ => {
            !parts.iter().any(|part| matches!(*part, "" | ".") || part.starts_with("_api") || part.starts_with("_tmp"))
        }
    }
}
