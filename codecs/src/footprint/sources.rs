//! Where file references stand in an action, and how to put content in their place.

use super::strings::{array_in, codes_in, is_message_key};
use crate::{
    Action, Media, Segment, Text,
    json::{self, Edit, Emit, Json, Object},
    visit_segments,
};

/// Gives the content of a reference in base64, if it is to be inlined.
type Contents<'a> = &'a dyn Fn(&str) -> Option<Text>;

/// Nodes may hold CQ strings, whose nodes may hold CQ strings.
pub(super) const MAX_CQ_DEPTH: u32 = 4;

/// The keys under which some implementation takes a path or a URL, or a list of them.
const SOURCE_KEYS: [&str; 15] = [
    "audio",
    "cover",
    "db_path",
    "file",
    "file_path",
    "files",
    "folder_path",
    "image",
    "images",
    "media",
    "path",
    "paths",
    "thumb",
    "thumb_path",
    "url",
];

pub(super) fn is_source_key(key: &str) -> bool {
    SOURCE_KEYS.iter().any(|known| key.eq_ignore_ascii_case(known))
}

/// Whether the message in these parameters is literal text.
pub(super) fn is_escaped(params: Json) -> bool {
    let mut says_so = false;
    let mut says_otherwise = false;
    params.members(|key, value| match (key, value.raw()) {
        ("auto_escape", "true" | "\"true\"") => says_so = true,
        ("auto_escape", _) => says_otherwise = true,
        _ => {}
    });
    says_so && !says_otherwise
}

/// The action with inline content in the place of each reference that `content` has base64 for.
pub fn replace_sources(mut action: Action, content: &dyn Fn(&str) -> Option<Text>) -> Action {
    action.drop_original();
    match &mut action {
        Action::Send { segments, .. } => visit_segments(segments, &mut |segment| match segment {
            Segment::File(file) => inline_file(file, content),
            Segment::Image(media) | Segment::Sticker(media) | Segment::Voice(media) | Segment::Video(media) => {
                inline_media(media, content);
            }
            _ => {}
        }),
        Action::Upload { file, .. } => inline_file(file, content),
        Action::Opaque { params, .. } => {
            let mut replaced = String::new();
            copy(&mut replaced, "", Json::trusted(params), 0, content);
            *params = replaced.into();
        }
        _ => {}
    }
    action
}

/// Gives the reference that it replaced.
fn inline_media(media: &mut Media, content: Contents) -> Option<Text> {
    let base64 = content(media.reference.as_ref()?)?;
    let source = media.reference.take();
    *media = Media { name: media.name.take(), base64: Some(base64), summary: media.summary.take(), ..Media::default() };
    source
}

/// A file's name would be lost with its path.
fn inline_file(file: &mut Media, content: Contents) {
    if let Some(source) = inline_media(file, content) {
        file.name.get_or_insert_with(|| file_name(&source).into());
    }
}

fn file_name(source: &str) -> String {
    let last_part = source.rsplit(['/', '\\']).next().unwrap_or(source);
    percent_encoding::percent_decode_str(last_part).decode_utf8_lossy().into_owned()
}

/// Copies the value of the member `key`, with its references replaced.
fn copy(out: &mut String, key: &str, value: Json, cq_depth: u32, content: Contents) {
    let message = (is_message_key(key) && cq_depth < MAX_CQ_DEPTH).then(|| value.str()).flatten();
    if let Some(array) = message.as_deref().and_then(codes_in) {
        copy(out, "", Json::trusted(&array), cq_depth + 1, content);
    } else if let Some(Ok(Some(array))) = message.as_deref().map(array_in) {
        // It stays a string, because to most implementations it is text.
        let mut replaced = String::new();
        copy(&mut replaced, "", Json::trusted(&array), cq_depth + 1, content);
        replaced.emit(out);
    } else if let Some(base64) = is_source_key(key).then(|| content(&value.str()?)).flatten() {
        ["base64://", &base64].emit(out);
    } else if value.is_array() {
        json::array(out, value.items(), |out, item| copy(out, key, item, cq_depth, content));
    } else if value.is_object() {
        json::object(out, |target| copy_members(target, value, cq_depth, content));
    } else {
        value.emit(out);
    }
}

fn copy_members(target: &mut Object, object: Json, cq_depth: u32, content: Contents) {
    let is_literal = is_escaped(object);
    let is_file = object.get("type").scalar() == "file";
    json::rewrite(target, object, |target, key, member| {
        if is_literal && key == "message" && member.is_string() {
            return Edit::Keep;
        }
        let named = if is_file && key == "data" { with_file_name(member, content) } else { None };
        copy(target.any_key(key), key, named.as_ref().map_or(member, Json::trusted), cq_depth, content);
        Edit::Drop
    });
}

/// The data of a `file` segment with a name from its path, if it has none and is about to lose that path.
fn with_file_name(data: Json, content: Contents) -> Option<Text> {
    let source = data.get("file").str().filter(|source| data.get("name").is_nothing() && content(source).is_some())?;
    Some(json::object_text(|named| {
        json::rewrite(named, data, |_, key, _| if key == "name" { Edit::Drop } else { Edit::Keep });
        named.field("name", file_name(&source));
    }))
}
