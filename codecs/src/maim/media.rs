//! The media in a segment, and the source and name by which an implementation can send it.

use super::segments::Author;
use crate::{Media, Text, json::Json};
use percent_encoding::percent_decode_str;
use std::fmt::Write;

/// The longest text that is taken for a path, in bytes. Anything longer is content.
const LONGEST_PATH: usize = 4096;

/// Reads media that should be bare base64. Plugins that follow the adapter guide add a prefix, and some give a path or
/// a URL.
pub(super) fn inline(data: Json) -> Option<Media> {
    let text = data.text()?;
    // A JPEG's base64 starts with a slash too.
    let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=-_\r\n".contains(&byte);
    let is_path = text.len() <= LONGEST_PATH && is_absolute_path(&text) && !text.bytes().all(is_base64);
    if is_path || has_scheme(&text) {
        return Some(from_source(&text));
    }
    Some(Media { base64: Some(text), ..Media::default() })
}

/// Media from a URL, a path, prefixed content or a name that the upstream issued.
pub(super) fn from_source(source: &Text) -> Media {
    if is_absolute_path(source) {
        return Media::from_source(&file_uri(source).into());
    }
    // A plugin that only puts `file://` before a path leaves its `%` bare, on which NapCat fails.
    if source.starts_with("file://") && !can_be_percent_decoded(source) {
        return Media::from_source(&source.replace('%', "%25").into());
    }
    Media::from_source(source)
}

/// A file, given as its source alone or as an object. It may turn out to have a name and nothing else.
pub(super) fn file(data: Json, author: Author) -> Media {
    let [file, path, url, file_id, name, base64, size, file_size] =
        data.fields(["file", "path", "url", "file_id", "name", "base64", "size", "file_size"]);
    let name = name.text();
    // A 1.x core delivers a plugin's `file` key as `name`. A plain name is no source: it is all that is left of an
    // attachment of MaiBot 1.4.
    let source_in_name = name.clone().filter(|name| has_scheme(name) || name.contains(['/', '\\']));
    let source = [data, file, path, url].into_iter().find_map(Json::text).or_else(|| source_in_name.clone());

    let mut media = source.as_ref().map(from_source).unwrap_or_default();
    let is_local = media.reference.as_ref().is_some_and(|reference| reference.starts_with("file://"));
    if !is_local {
        media.url = media.url.or_else(|| url.text().and_then(|url| Media::from_source(&url).url));
    }
    // A core's `file_id` means nothing to the upstream.
    if source.is_none() && author == Author::Adapter {
        media.reference = file_id.text();
    }
    media.base64 = base64.text().or(media.base64);
    media.size = size.or(file_size).int().and_then(|size| size.try_into().ok());
    // Unless it is told a name, NapCat gives a file that it downloads a random UUID.
    media.name = match source_in_name {
        Some(source) => file_name(&source),
        None => name.or_else(|| file_name(source.as_ref()?)),
    };
    media
}

fn has_scheme(text: &str) -> bool {
    ["http://", "https://", "file://", "base64://", "data:"].iter().any(|scheme| text.starts_with(scheme))
}

fn is_absolute_path(text: &str) -> bool {
    text.starts_with('/') || has_drive(text) || is_unc(text)
}

fn has_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [b'a'..=b'z' | b'A'..=b'Z', b':', b'\\' | b'/', ..])
}

/// Whether this is a Windows network path.
fn is_unc(path: &str) -> bool {
    path.starts_with(r"\\") || path.starts_with("//")
}

/// An absolute path as a `file://` URI. On Windows NapCat takes whatever follows `file:///` for the path, so a UNC path
/// needs five slashes. Letters beyond ASCII stay as they are, which suits implementations that decode and those that do
/// not.
fn file_uri(path: &str) -> String {
    let is_windows = has_drive(path) || is_unc(path);
    let mut uri = String::from(if is_windows { "file:///" } else { "file://" });
    for character in path.chars() {
        match character {
            '\\' if is_windows => uri.push('/'),
            '%' | '#' | '?' | '\\' | '\0'..=' ' => {
                // Writing to a `String` cannot fail.
                let _ = write!(uri, "%{:02X}", u32::from(character));
            }
            _ => uri.push(character),
        }
    }
    uri
}

/// Whether JavaScript's `decodeURIComponent` would take it.
fn can_be_percent_decoded(uri: &str) -> bool {
    let starts_with_hex = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    uri.split('%').skip(1).all(starts_with_hex) && percent_decode_str(uri).decode_utf8().is_ok()
}

/// The last part of a path, or of a URL's path.
fn file_name(source: &str) -> Option<Text> {
    let path = match source.split_once("://") {
        Some(("http" | "https", address)) => {
            let (_host, path) = address.split(['?', '#']).next()?.split_once('/')?;
            percent_decode_str(path).decode_utf8_lossy()
        }
        Some(("file", path)) if can_be_percent_decoded(path) => percent_decode_str(path).decode_utf8_lossy(),
        Some(("file", path)) => path.into(),
        _ if has_scheme(source) => return None,
        _ => source.into(),
    };
    let name = path.rsplit(['/', '\\']).next()?.replace(char::is_control, "");
    (!matches!(&*name, "" | "." | "..")).then(|| name.into())
}
