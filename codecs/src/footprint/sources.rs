//! The file references in an action, wherever they stand: in a segment, a CQ string, a node or a plain parameter.

use super::{Footprint, is_too_long_to_guess, params_of};
use crate::{
    Action, Media, Segment, Text,
    json::{self, Edit, Emit, Json},
    onebot11::cq,
    visit_segments,
};

/// Nodes may hold CQ strings, whose nodes may hold CQ strings.
const MAX_CQ_DEPTH: u32 = 4;

fn is_source_key(key: &str) -> bool {
    ["file", "url", "path", "thumb", "image", "audio", "cover", "file_path"]
        .iter()
        .any(|known| key.eq_ignore_ascii_case(known))
}

/// The segments in a string that an implementation may read as CQ codes.
fn codes_in(key: &str, value: Json) -> Option<Text> {
    let holds_message = ["message", "messages", "content"].iter().any(|known| key.eq_ignore_ascii_case(known));
    let codes = holds_message.then(|| value.str()).flatten().filter(|text| text.contains("[CQ:"))?;
    let mut array = String::new();
    cq::to_array(&codes, &mut array);
    Some(array.into())
}

/// Whether the message in these parameters is literal text.
fn is_escaped(params: Json) -> bool {
    let (mut escaped, mut denied) = (false, false);
    params.members(|key, value| {
        let says_so = matches!(value.raw(), "true" | "\"true\"");
        (escaped, denied) = (escaped || key == "auto_escape" && says_so, denied || key == "auto_escape" && !says_so);
    });
    escaped && !denied
}

pub(super) fn collect(params: Json, footprint: &mut Footprint) {
    let escaped = is_escaped(params);
    params.members(|key, value| {
        if !(escaped && key == "message" && value.is_string()) {
            visit(key, value, 0, footprint);
        }
    });
}

fn visit(key: &str, value: Json, cq_depth: u32, footprint: &mut Footprint) {
    if let Some(array) = codes_in(key, value) {
        if cq_depth < MAX_CQ_DEPTH {
            return visit("", Json::trusted(&array), cq_depth + 1, footprint);
        }
        // Whatever lies deeper is taken for the worst.
        footprint.sources.push("file://".into());
        footprint.open_ended = true;
    } else if let Some(source) = is_source_key(key).then(|| value.text()).flatten() {
        // NapCat first tries any reference as a path, with `..` resolved.
        let is_inline = (source.starts_with("base64://") || source.starts_with("data:")) && !source.contains("..");
        footprint.sources.extend((!is_inline && !source.trim().is_empty()).then_some(source));
    }
    let mut names_a_message = false;
    value.members(|key, member| names_a_message |= key == "type" && matches!(&*member.scalar(), "node" | "forward"));
    value.members(|key, member| {
        if names_a_message && key == "data" {
            member.members(|key, id| {
                if key == "id" && !is_too_long_to_guess(id) {
                    let messages = footprint.ids(id);
                    footprint.messages.extend(messages);
                }
            });
        }
        visit(key, member, cq_depth, footprint);
    });
    value.items().for_each(|item| visit(key, item, cq_depth, footprint));
}

/// The action with inline content in the place of each reference that `content` has base64 for.
pub fn replace_sources(mut action: Action, content: &dyn Fn(&str) -> Option<Text>) -> Action {
    if let Action::Send { segments, .. } = &mut action {
        visit_segments(segments, &mut |segment| {
            let is_file = matches!(segment, Segment::File(_));
            if let Segment::Image(media)
            | Segment::Sticker(media)
            | Segment::Voice(media)
            | Segment::Video(media)
            | Segment::File(media) = segment
                && let Some(source) = media.reference.clone()
                && let Some(base64) = content(&source)
            {
                let name = media.name.take().or_else(|| is_file.then(|| file_name(&source).into()));
                *media = Media { name, base64: Some(base64), summary: media.summary.take(), ..Media::default() };
            }
        });
        return action;
    }
    let mut params = String::new();
    copy(&mut params, "", Json::trusted(&params_of(&action)), 0, content);
    Action::Opaque { name: action.name().into(), params: params.into() }
}

fn file_name(source: &str) -> String {
    percent_encoding::percent_decode_str(source.rsplit(['/', '\\']).next().unwrap_or(source))
        .decode_utf8_lossy()
        .into_owned()
}

fn copy(out: &mut String, key: &str, value: Json, cq_depth: u32, content: &dyn Fn(&str) -> Option<Text>) {
    if let Some(array) = codes_in(key, value).filter(|_| cq_depth < MAX_CQ_DEPTH) {
        copy(out, "", Json::trusted(&array), cq_depth + 1, content);
    } else if let Some(base64) = is_source_key(key).then(|| content(&value.str()?)).flatten() {
        ["base64://", &base64].emit(out);
    } else if value.is_array() {
        json::array(out, value.items(), |out, item| copy(out, key, item, cq_depth, content));
    } else if value.is_object() {
        let (escaped, is_file) = (is_escaped(value), value.get("type").scalar() == "file");
        json::object(out, |target| {
            json::rewrite(target, value, |target, key, member| {
                if escaped && key == "message" && member.is_string() {
                    return Edit::Keep;
                }
                // The name would be lost with the path.
                let unnamed = is_file && key == "data" && member.get("name").is_nothing();
                match member.get("file").str().filter(|source| unnamed && content(source).is_some()) {
                    Some(source) => {
                        let named = json::object_text(|data| {
                            json::rewrite(
                                data,
                                member,
                                |_, key, _| if key == "name" { Edit::Drop } else { Edit::Keep },
                            );
                            data.field("name", file_name(&source));
                        });
                        copy(target.any_key(key), key, Json::trusted(&named), cq_depth, content);
                    }
                    None => copy(target.any_key(key), key, member, cq_depth, content),
                }
                Edit::Drop
            });
        });
    } else {
        value.emit(out);
    }
}
