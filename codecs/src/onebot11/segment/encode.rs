//! The model's segments as a OneBot array.

use crate::{
    Button, Id, Media, Message, Segment,
    json::{self, Json, Object},
};

/// Who will read the segments.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::onebot11) enum Reader {
    /// The segments are part of an event.
    Consumer,
    /// The segments are to be sent.
    Implementation,
}

/// Writes a message as an array. A new forward that is to be sent becomes a list of `node` segments.
pub(in crate::onebot11) fn write_segments(out: &mut String, segments: &[Segment], reader: Reader) {
    match segments {
        [Segment::Forward { id: None, nodes }] if reader == Reader::Implementation => write_nodes(out, nodes, reader),
        _ => json::array(out, segments, |out, segment| {
            json::object(out, |object| write_segment(object, segment, reader))
        }),
    }
}

fn write_segment(object: &mut Object, segment: &Segment, reader: Reader) {
    let mut write = |kind: &str, fill: &dyn Fn(&mut Object)| {
        object.field("type", kind).object("data", fill);
    };
    let write_result = |data: &mut Object, result: &Option<i64>| {
        data.optional("result", result.map(|number| number.to_string()));
    };
    match segment {
        Segment::Text(text) => write("text", &|data| {
            data.field("text", text);
        }),
        Segment::Mention { user, name } => {
            write("at", &|data| {
                data.field("qq", user.as_str()).optional("name", name.as_ref());
            });
        }
        Segment::MentionAll => write("at", &|data| {
            data.field("qq", "all");
        }),
        Segment::Quote { id, .. } => write("reply", &|data| {
            data.field("id", id.as_str());
        }),
        Segment::Face { id, name } => write("face", &|data| {
            data.field("id", id.as_str());
            if let Some(name) = name {
                data.object("raw", |raw| {
                    raw.field("faceText", ["/", name]);
                });
            }
        }),
        Segment::Image(media) => write("image", &|data| {
            write_media(data, media, reader).field("sub_type", 0);
        }),
        Segment::Sticker(media) => write("image", &|data| {
            // NapCat reads `sub_type`. LLOneBot, SnowLuma, Lagrange and go-cqhttp read `subType`.
            write_media(data, media, reader).field("sub_type", 1).field("subType", 1);
            data.optional("summary", media.summary.is_none().then_some("[动画表情]"));
        }),
        Segment::Voice(media) => write("record", &|data| {
            write_media(data, media, reader);
        }),
        Segment::Video(media) => write("video", &|data| {
            write_media(data, media, reader);
        }),
        Segment::File(Media { name, size, reference: None, url: None, base64: None, .. })
            if reader == Reader::Consumer =>
        {
            write("onlinefile", &|data| {
                data.optional("fileName", name.as_ref()).optional("fileSize", size.map(|size| size.to_string()));
            });
        }
        // A received file's `file` is its name.
        Segment::File(media @ Media { name: Some(name), reference: Some(id), base64: None, .. })
            if reader == Reader::Consumer =>
        {
            let named = Media { name: None, reference: Some(name.clone()), ..media.clone() };
            write("file", &|data| {
                write_media(data, &named, reader).field("file_id", id);
            });
        }
        // `redbag` is go-cqhttp's name, and `keyboard` LLOneBot's.
        Segment::RedPacket { title } => write("redbag", &|data| {
            data.optional("title", title.as_ref());
        }),
        Segment::Keyboard(rows) => write("keyboard", &|data| Button::write_rows(data.key("rows"), rows)),
        Segment::File(media) => write("file", &|data| {
            write_media(data, media, reader);
        }),
        Segment::Forward { id, nodes } => write("forward", &|data| {
            data.optional("id", id.as_ref().map(Id::as_str));
            if !nodes.is_empty() {
                write_nodes(data.key("content"), nodes, reader);
            }
        }),
        Segment::Dice(number) => write("dice", &|data| write_result(data, number)),
        Segment::RockPaperScissors(hand) => write("rps", &|data| write_result(data, hand)),
        Segment::Poke => write("poke", &|data| {
            data.field("type", "1").field("id", "1");
        }),
        Segment::Card(card) => write("json", &|data| {
            data.field("data", card);
        }),
        Segment::Markdown(content) => write("markdown", &|data| {
            data.field("content", content);
        }),
        // NapCat fails a whole send that has a `share`.
        Segment::Link { url, title } if reader == Reader::Implementation => write("text", &|data| {
            match title {
                Some(title) => data.field("text", format!("{title}\n{url}")),
                None => data.field("text", url),
            };
        }),
        Segment::Link { url, title } => write("share", &|data| {
            data.field("url", url).optional("title", title.as_ref());
        }),
        Segment::Music { service, id } => write("music", &|data| {
            data.field("type", service).field("id", id.as_str());
        }),
        Segment::Location { title, latitude, longitude } => write("location", &|data| {
            data.optional("lat", latitude.as_ref())
                .optional("lon", longitude.as_ref())
                .optional("title", title.as_ref());
        }),
        Segment::Other { kind, data } => write(kind, &|out| match Json::parse(data).unwrap_or_default() {
            members if members.is_object() => json::rewrite(out, members, |_, _, _| json::Edit::Keep),
            value => {
                out.field("data", value);
            }
        }),
    }
}

/// Writes the members that all media share. `file` holds the content, or else the source that suits `reader`.
fn write_media<'a, 'b>(data: &'a mut Object<'b>, media: &Media, reader: Reader) -> &'a mut Object<'b> {
    let url = media.url.as_ref();
    let reference = media.reference.as_ref();
    match (&media.base64, reader) {
        (Some(content), _) => data.field("file", ["base64://", content]),
        (None, Reader::Implementation) => data.optional("file", url.or(reference)),
        (None, Reader::Consumer) => data.optional("file", reference.or(url)),
    };
    // NapCat prefers `url` to `file`, so a send names only one source.
    if reader == Reader::Consumer {
        data.optional("url", url).optional("file_size", media.size.map(|size| size.to_string()));
    }
    data.optional("name", media.name.as_ref()).optional("summary", media.summary.as_ref())
}

/// Writes a forward's messages as `node` segments. One with an id and no content refers to an existing message.
fn write_nodes(out: &mut String, nodes: &[Message], reader: Reader) {
    json::array(out, nodes, |out, node| {
        json::object(out, |segment| {
            segment.field("type", "node").object("data", |data| {
                if let (Some(id), []) = (&node.id, &*node.segments) {
                    data.field("id", id.as_str());
                    return;
                }
                let user = Some(node.sender.id.as_str()).filter(|id| !id.is_empty());
                let name = node.sender.known_name();
                // The spec's keys, then go-cqhttp's, which LLOneBot and Lagrange follow.
                data.optional("user_id", user).optional("nickname", name).optional("uin", user).optional("name", name);
                write_segments(data.key("content"), &node.segments, reader);
            });
        });
    });
}
