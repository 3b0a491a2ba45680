//! The elements of a `RawMessage`. Like NapCat, this goes by the payload that is there and not by `elementType`.

use super::{MAX_ELEMENTS, RawMessage, qq_number, read_message, resolve_uid, short_id};
use crate::{
    Button, Id, Media, Segment, Text,
    json::{self, Json, Wanted},
    onebot11::{is_sticker_sub_type, without_prefix},
};

/// The `atType` of plain text.
const NO_MENTION: i64 = 0;
/// The `atType` of a mention of everyone. Higher ones mention one person.
const MENTION_ALL: i64 = 1;
/// The `faceType` of a poke.
const POKE_FACE: i64 = 5;
/// The `faceIndex` of a dice roll.
const DICE: i64 = 358;
/// The `faceIndex` of rock, paper, scissors.
const ROCK_PAPER_SCISSORS: i64 = 359;
/// The `elementType`s of files that are sent straight from the other device.
const ONLINE_FILES: [i64; 2] = [23, 30];

/// The first segment that `read` makes of an element's payloads. It is given each key without `Element`. QQ writes the
/// payloads that an element lacks as null.
fn first_payload<'a>(element: Json<'a>, mut read: impl FnMut(&str, Json<'a>) -> Option<Segment>) -> Option<Segment> {
    let mut found = None;
    element.members(|key, payload| {
        if found.is_none()
            && payload.is_object()
            && let Some(kind) = key.strip_suffix("Element")
        {
            found = read(kind, payload);
        }
    });
    found
}

/// Reads one element of the message `raw`. `is_quoted` says that `raw` is itself inside a quote.
pub(super) fn read(raw: &RawMessage, element: Json, is_quoted: bool) -> Option<Segment> {
    first_payload(element, |kind, payload| converted_by_napcat(raw, element, kind, payload, is_quoted))
        .or_else(|| dropped_by_napcat(element))
}

/// Reads a payload of a kind that NapCat turns into a OneBot segment.
fn converted_by_napcat(raw: &RawMessage, element: Json, kind: &str, payload: Json, is_quoted: bool) -> Option<Segment> {
    let text = |key| payload.get(key).text();
    let int = |key| payload.get(key).int();
    let media = || Media {
        reference: text("fileName"),
        size: int("fileSize").and_then(|size| size.try_into().ok()),
        ..Media::default()
    };
    Some(match kind {
        "text" => match int("atType").unwrap_or(NO_MENTION) {
            NO_MENTION => Segment::Text(text("content")?),
            MENTION_ALL => Segment::MentionAll,
            _ => match qq_number(payload.get("atUid")).or_else(|| resolve_uid(raw, payload.get("atNtUid"))) {
                Some(user) => Segment::Mention { user, name: None },
                None => Segment::Text(text("content")?),
            },
        },
        "pic" if int("picSubType").is_some_and(is_sticker_sub_type) => {
            Segment::Sticker(Media { summary: text("summary"), ..media() })
        }
        "pic" => Segment::Image(Media { summary: text("summary"), ..media() }),
        "file" if element.get("elementType").int().is_some_and(|kind| ONLINE_FILES.contains(&kind)) => {
            Segment::File(Media { name: text("fileName"), reference: None, ..media() })
        }
        "file" => Segment::File(Media { name: text("fileName"), reference: text("fileUuid"), ..media() }),
        "ptt" => Segment::Voice(media()),
        "video" => Segment::Video(media()),
        "face" => match int("faceIndex")? {
            _ if int("faceType") == Some(POKE_FACE) => Segment::Poke,
            DICE => Segment::Dice(int("resultId")),
            ROCK_PAPER_SCISSORS => Segment::RockPaperScissors(int("resultId")),
            index => Segment::Face { id: index.into(), name: text("faceText").map(|name| without_prefix(name, '/')) },
        },
        "reply" => quote(raw, payload, is_quoted)?,
        "ark" => Segment::Card(text("bytesData")?),
        "marketFace" => {
            let id = text("emojiId").filter(|id| id.len() > 2 && id.bytes().all(|byte| byte.is_ascii_alphanumeric()));
            let url = id
                .as_ref()
                .map(|id| format!("https://gxh.vip.qq.com/club/item/parcel/item/{}/{id}/raw300.gif", &id[..2]).into());
            let reference = id.map(|id| format!("{}-{id}.gif", &id[..2]).into());
            Segment::Sticker(Media { reference, url, summary: text("faceName"), ..Media::default() })
        }
        "markdown" => match payload.get("mdExtInfo").get("flashTransferInfo").get("filesetId").text() {
            Some(id) => Segment::Other {
                kind: "flashtransfer".into(),
                data: json::object_text(|data| {
                    data.field("fileSetId", id);
                }),
            },
            None => Segment::Markdown(text("content")?),
        },
        "multiForwardMsg" => Segment::Forward { id: raw.long_id.id(), nodes: Vec::new() },
        _ => return None,
    })
}

/// Reads a `replyElement`, with the quoted message if `records` has it.
fn quote(raw: &RawMessage, reply: Json, is_quoted: bool) -> Option<Segment> {
    let [long_id, record_id] = reply.fields(["replayMsgId", "sourceMsgIdInRecords"]);
    // The copy in `records` has an id of its own, which is the last resort: NapCat will not know it.
    let id = [long_id, raw.completions.get("quoted"), record_id].into_iter().find_map(|id| short_id(raw, id))?;
    let record = raw.records.items().find(|record| record.get("msgId").id() == record_id.id());
    let message = record.filter(|_| !is_quoted).map(|record| {
        let mut quoted = read_message(&RawMessage::of(record), true);
        quoted.use_known_names();
        quoted.id = Some(id.clone());
        Box::new(quoted)
    });
    Some(Segment::Quote { id, message })
}

/// Reads an element of a kind that NapCat leaves out of its OneBot message.
pub(super) fn dropped_by_napcat(element: Json) -> Option<Segment> {
    first_payload(element, |kind, payload| {
        Some(match kind {
            "text" | "pic" | "file" | "ptt" | "video" | "face" | "reply" | "grayTip" | "ark" | "marketFace"
            | "markdown" | "multiForwardMsg" => return None,
            "wallet" => {
                Segment::RedPacket { title: payload.get("receiver").get("title").or(payload.get("title")).text() }
            }
            "shareLocation" => Segment::Location { title: payload.get("text").text(), latitude: None, longitude: None },
            "inlineKeyboard" => Segment::Keyboard(Button::read_rows(payload.get("rows").items())),
            // Their content may hold host paths and uids, so only the kind is told.
            other => Segment::Other { kind: other.into(), data: "{}".into() },
        })
    })
}

/// The id and shown name of each person whom the message mentions.
pub(super) fn mentioned_names(elements: Json) -> Vec<(Id, Text)> {
    let mut names = Vec::new();
    let mut count = 0;
    let wanted = Wanted {
        outer: ["elementType", "elementId", "extBufForUI", "textElement"],
        inside: 3,
        inner: ["content", "atType", "atUid"],
    };
    elements.nested_items(wanted, |element| {
        let [content, kind, user] = element.inner;
        count += 1;
        if count <= MAX_ELEMENTS
            && kind.int() > Some(MENTION_ALL)
            && let Some(user) = qq_number(user)
            && let Some(name) = content.text()
        {
            names.push((user, without_prefix(name, '@')));
        }
    });
    names
}
