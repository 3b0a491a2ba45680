//! The model's segments in the shapes in which a Milky bot receives them.

use super::{
    answer::success,
    entity::{or_blank, or_zero},
    ledger::Ledger,
    resources::web_url,
};
use crate::{
    Chat, Id, Media, MediaKind, Message, Segment, Text,
    describe::{app_of_card, describe_without_media},
    json::{self, Emit, Json, Object},
};
use bytes::Bytes;

/// How many of a forward's messages its preview shows, as in QQ.
const PREVIEW_LINES: usize = 4;
const PREVIEW_LINE_CHARS: usize = 50;

/// Writes the segments of one message.
#[derive(Clone, Copy)]
pub(super) struct SegmentWriter<'a> {
    pub(super) ledger: Ledger<'a>,
    /// The message's chat. `None` inside a forward, whose messages may be from anywhere.
    pub(super) chat: Option<&'a Chat>,
    /// When the quoted message was said, if that was looked up.
    pub(super) quoted_time: Option<i64>,
}

fn segment(out: &mut String, kind: &str, fill: impl FnOnce(&mut Object)) {
    json::object(out, |segment| {
        segment.field("type", kind).object("data", fill);
    });
}

fn text(out: &mut String, text: &str) {
    segment(out, "text", |data| {
        data.field("text", text);
    });
}

/// What a reader would be told of these segments.
fn in_words(segments: &[Segment]) -> String {
    describe_without_media(&mut Message { segments: segments.to_vec(), ..Message::default() })
}

/// Whether a bot has any way to get at the media.
fn has_source(media: &Media) -> bool {
    web_url(media).is_some() || media.reference.is_some()
}

impl SegmentWriter<'_> {
    /// Writes the segments as an array.
    pub(super) fn write_all(self, out: &mut String, message: &Message) {
        json::array(out, &message.segments, |out, segment| self.write(out, segment, message));
    }

    fn write(self, out: &mut String, part: &Segment, message: &Message) {
        match part {
            Segment::Text(words) | Segment::Markdown(words) => text(out, words),
            Segment::Mention { user, name } => segment(out, "mention", |data| {
                let known_name = message.known_names.iter().find(|(id, _)| id == user).map(|(_, name)| name);
                data.field("user_id", self.ledger.party_number(user));
                data.field("name", or_blank(name.as_ref().or(known_name)));
            }),
            Segment::MentionAll => segment(out, "mention_all", |_| {}),
            Segment::Face { id, .. } => segment(out, "face", |data| {
                data.field("face_id", id.as_str()).field("is_large", false);
            }),
            Segment::Quote { id, message } => segment(out, "reply", |data| self.reply(data, id, message.as_deref())),
            Segment::Image(media) if has_source(media) => self.image(out, media, "normal"),
            Segment::Sticker(media) if has_source(media) => self.image(out, media, "sticker"),
            Segment::Voice(media) if has_source(media) => segment(out, "record", |data| {
                self.source(data, Some(MediaKind::Voice), media);
                data.field("duration", 0);
            }),
            Segment::Video(media) if has_source(media) => segment(out, "video", |data| {
                self.source(data, None, media);
                data.field("width", 0).field("height", 0).field("duration", 0);
            }),
            Segment::File(file) if has_source(file) => segment(out, "file", |data| {
                write_file(data, self.ledger, file);
                // Bots need a hash to ask for a private file.
                data.field("file_hash", "");
            }),
            Segment::Forward { id, nodes } if id.is_some() || !nodes.is_empty() => {
                segment(out, "forward", |data| self.forward(data, id.as_ref(), nodes));
            }
            Segment::Card(card) => segment(out, "light_app", |data| {
                data.field("app_name", app_of_card(card).unwrap_or_default()).field("json_payload", card);
            }),
            Segment::Other { kind, data } if kind == "xml" && xml_payload(data).is_some() => {
                segment(out, "xml", |xml| {
                    let service = Json::parse(data).unwrap_or_default().get("service_id").int();
                    xml.field("service_id", or_zero(service)).optional("xml_payload", xml_payload(data));
                });
            }
            // NoneBot and milky-python-sdk drop a whole message for one segment that they do not know.
            foreign => text(out, &in_words(std::slice::from_ref(foreign))),
        }
    }

    fn reply(self, data: &mut Object, id: &Id, quoted: Option<&Message>) {
        let sequence = match self.chat {
            Some(chat) => self.ledger.note_reference(id, chat),
            None => self.ledger.sequence(id),
        };
        let known = self.ledger.known_message(sequence).filter(|known| Some(&known.chat) == self.chat);
        let looked_up = quoted.map(|quoted| &quoted.sender.id).filter(|id| !id.as_str().is_empty());
        let sender = looked_up.or(known.as_ref().and_then(|known| known.sender.as_ref()));
        data.field("message_seq", sequence);
        data.field("sender_id", self.ledger.party_number(sender.unwrap_or(&Id::default())));
        data.optional("sender_name", quoted.and_then(|quoted| quoted.sender.known_name()));
        data.field("time", or_zero(self.quoted_time.or(known.map(|known| known.time))));
        Self { quoted_time: None, ..self }.write_all(data.key("segments"), quoted.unwrap_or(&Message::default()));
    }

    fn source(self, data: &mut Object, kind: Option<MediaKind>, media: &Media) {
        data.field("resource_id", self.ledger.note_resource(kind, media)).field("temp_url", or_blank(web_url(media)));
    }

    fn image(self, out: &mut String, media: &Media, sub_type: &str) {
        segment(out, "image", |data| {
            self.source(data, Some(MediaKind::Image), media);
            data.field("width", 0).field("height", 0);
            data.field("summary", or_blank(media.summary.as_ref())).field("sub_type", sub_type);
        });
    }

    /// Writes a forward, which a Milky bot gets only as an id. Content that came with it is held for when the bot asks.
    fn forward(self, data: &mut Object, id: Option<&Id>, nodes: &[Message]) {
        match id {
            Some(id) if nodes.is_empty() => data.field("forward_id", id.as_str()).field("summary", ""),
            _ => data
                .field("forward_id", self.ledger.hold_forward(id, encode_nodes(self.ledger, nodes)))
                .field("summary", format!("查看{}条转发消息", nodes.len())),
        };
        json::array(
            data.field("title", "聊天记录").key("preview"),
            nodes.iter().take(PREVIEW_LINES),
            |out, node| {
                let words: String = in_words(&node.segments).chars().take(PREVIEW_LINE_CHARS).collect();
                [node.sender.name(), ": ", &words].emit(out);
            },
        );
    }
}

/// The XML of a card, under OneBot's key or Milky's.
fn xml_payload(data: &str) -> Option<Text> {
    let [onebot, milky] = Json::parse(data).ok()?.fields(["data", "xml_payload"]);
    onebot.or(milky).text()
}

/// Writes what a file's segment and its event share.
pub(super) fn write_file(data: &mut Object, ledger: Ledger, file: &Media) {
    data.field("file_id", ledger.note_resource(None, file)).field("file_name", or_blank(file.name.as_ref()));
    data.field("file_size", or_zero(file.size));
}

/// The answer to `get_forwarded_messages`.
pub(super) fn encode_nodes(ledger: Ledger, nodes: &[Message]) -> Bytes {
    let writer = SegmentWriter { ledger, chat: None, quoted_time: None };
    success(|data| {
        json::array(data.key("messages"), nodes, |out, node| {
            json::object(out, |message| {
                let avatar = node.sender.details.as_ref().and_then(|details| details.avatar.as_ref());
                message.field("message_seq", or_zero(node.id.as_ref().map(|id| ledger.sequence(id))));
                message.field("sender_name", node.sender.name()).field("avatar_url", or_blank(avatar)).field("time", 0);
                writer.write_all(message.key("segments"), node);
            });
        });
    })
}
