//! Sends and uploads as Milky calls.
//!
//! LLOneBot skips a segment that it cannot build and reports success. So whatever it would skip is settled here: the
//! send fails before anything is posted, or the segment is simplified and the [`Loss`] is named.

use super::plan::{ApiCall, Loss, Plan, Unsendable, qq_number, sequence};
use crate::{
    Chat, Id, Media, Message, Segment, Text,
    describe::Description,
    json::{self, Emit, Object, Raw},
};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use std::borrow::Cow;

/// What would mean something else in the path of a `file://` URI.
const PATH_ESCAPES: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b'#').add(b'?');

/// One send as calls. A file is an upload and a forward a message of its own, so either splits the rest in two.
pub(super) fn encode_send(chat: &Chat, segments: &[Segment], account: &Id) -> Result<Plan, Unsendable> {
    let stands_alone = |segment: &Segment| matches!(segment, Segment::File(_) | Segment::Forward { .. });
    let parts: Vec<_> = segments.chunk_by(|left, right| !stands_alone(left) && !stands_alone(right)).collect();
    let mut writer = Writer { chat, account, losses: Vec::new() };
    let mut calls = Vec::new();
    for part in &parts {
        match part {
            [Segment::File(file)] => calls.push(encode_upload(chat, file, None)?),
            _ if parts.len() > 1 && part.iter().all(is_filler) => {
                if part.iter().any(|segment| matches!(segment, Segment::Quote { .. })) {
                    writer.lose(Loss::Quote);
                }
            }
            _ => calls.extend(writer.message(part)?),
        }
    }
    if calls.is_empty() {
        return Err(Unsendable::Empty);
    }
    Ok(Plan { calls, losses: writer.losses })
}

/// Whether a segment is not worth a message of its own.
fn is_filler(segment: &Segment) -> bool {
    match segment {
        Segment::Text(text) => text.trim().is_empty(),
        other => matches!(other, Segment::Quote { .. }),
    }
}

/// The call that puts a file into a chat. `folder` is among a group's files.
pub(super) fn encode_upload(chat: &Chat, file: &Media, folder: Option<&str>) -> Result<ApiCall, Unsendable> {
    let peer = qq_number(chat.id())?;
    let uri = Uri::of(file).ok_or(Unsendable::NoSource)?;
    let name = file.name.as_deref().map(Cow::Borrowed).or_else(|| uri.file_name()).unwrap_or(Cow::Borrowed("file"));
    Ok(match chat {
        Chat::Group(_) => ApiCall::new("upload_group_file", |params| {
            params.field("group_id", peer).field("parent_folder_id", folder.unwrap_or("/"));
            params.field("file_uri", &uri).field("file_name", name);
        }),
        Chat::Private(_) => ApiCall::new("upload_private_file", |params| {
            params.field("user_id", peer).field("file_uri", &uri).field("file_name", name);
        }),
    })
}

/// Whether `media` may go by a `resource_id`. That is no `uri`, and a URL that came with it may have expired.
pub fn needs_look_up(media: &Media) -> bool {
    media.base64.is_none() && media.reference.as_deref().is_some_and(|reference| Uri::parse(reference).is_none())
}

/// Where an implementation gets media from. LLOneBot takes these schemes and nothing else, not even a bare path.
enum Uri<'a> {
    /// Content, which goes as `base64://`.
    Base64(&'a str),
    /// An `http://`, `https://` or `file://` URI.
    Address(Cow<'a, str>),
}

impl<'a> Uri<'a> {
    fn of(media: &'a Media) -> Option<Self> {
        let content = media.base64.as_deref().map(Self::Base64);
        content.or_else(|| media.url.iter().chain(&media.reference).find_map(|source| Self::parse(source)))
    }

    /// Reads a URI or an absolute path.
    fn parse(source: &'a str) -> Option<Self> {
        if let Some(content) = source.strip_prefix("base64://") {
            return Some(Self::Base64(content));
        }
        if ["http://", "https://", "file://"].iter().any(|scheme| source.starts_with(scheme)) {
            return Some(Self::Address(source.into()));
        }
        let path = match source.as_bytes() {
            [b'/', ..] => source.to_owned(),
            [drive, b':', b'\\' | b'/', ..] if drive.is_ascii_alphabetic() => format!("/{}", source.replace('\\', "/")),
            _ => return None,
        };
        Some(Self::Address(format!("file://{}", utf8_percent_encode(&path, PATH_ESCAPES)).into()))
    }

    /// The last part of its path.
    fn file_name(&self) -> Option<Cow<'_, str>> {
        let Self::Address(address) = self else { return None };
        let name = address.split(['?', '#']).next()?.rsplit(['/', '\\']).next()?;
        (!name.is_empty()).then(|| percent_decode_str(name).decode_utf8_lossy())
    }
}

impl Emit for Uri<'_> {
    fn emit(&self, out: &mut String) {
        match self {
            Self::Base64(content) => ["base64://", content].emit(out),
            Self::Address(address) => address.emit(out),
        }
    }
}

/// Writes the messages of one send.
struct Writer<'a> {
    chat: &'a Chat,
    account: &'a Id,
    losses: Vec<Loss>,
}

impl Writer<'_> {
    fn lose(&mut self, loss: Loss) {
        if !self.losses.contains(&loss) {
            self.losses.push(loss);
        }
    }

    /// The call that posts `segments`, unless all of them were left out.
    fn message(&mut self, segments: &[Segment]) -> Result<Option<ApiCall>, Unsendable> {
        let peer = qq_number(self.chat.id())?;
        let message = array_of(segments, |out, segment| self.write_segment(out, segment))?;
        let (name, peer_key) = match self.chat {
            Chat::Group(_) => ("send_group_message", "group_id"),
            Chat::Private(_) => ("send_private_message", "user_id"),
        };
        Ok((message != "[]").then(|| {
            ApiCall::new(name, |params| {
                params.field(peer_key, peer).field("message", Raw(&message));
            })
        }))
    }

    /// Writes one segment, or nothing if it is left out.
    fn write_segment(&mut self, out: &mut String, segment: &Segment) -> Result<(), Unsendable> {
        match segment {
            Segment::Text(text) => write_text(out, text),
            Segment::Mention { .. } | Segment::MentionAll if self.chat.group().is_none() => self.lose(Loss::Mention),
            Segment::Mention { user, .. } => write_with_one(out, "mention", "user_id", qq_number(user)?),
            Segment::MentionAll => write(out, "mention_all", |_| {}),
            Segment::Quote { id, .. } => match self.sequence_here(id) {
                Some(sequence) => write_with_one(out, "reply", "message_seq", sequence),
                None => self.lose(Loss::Quote),
            },
            Segment::Face { id, .. } if id.as_integer().is_some() => write(out, "face", |data| {
                data.field("face_id", id.as_str()).field("is_large", false);
            }),
            Segment::Image(media) | Segment::Sticker(media) => {
                let uri = Uri::of(media).ok_or(Unsendable::NoSource)?;
                let sub_type = if matches!(segment, Segment::Sticker(_)) { "sticker" } else { "normal" };
                write(out, "image", |data| {
                    data.field("uri", uri).field("sub_type", sub_type).optional("summary", media.summary.as_ref());
                });
            }
            Segment::Voice(media) => write_with_one(out, "record", "uri", Uri::of(media).ok_or(Unsendable::NoSource)?),
            Segment::Video(media) => write_with_one(out, "video", "uri", Uri::of(media).ok_or(Unsendable::NoSource)?),
            Segment::Card(card) => write_with_one(out, "light_app", "json_payload", card),
            Segment::Forward { nodes, .. } if nodes.is_empty() => return Err(Unsendable::Empty),
            Segment::Forward { nodes, .. } => {
                let messages = array_of(nodes, |out, node| self.write_node(out, node))?;
                write_with_one(out, "forward", "messages", Raw(&messages));
            }
            Segment::Link { url, title: Some(title) } => write_text(out, &format!("{title}\n{url}")),
            Segment::Link { url, title: None } => write_text(out, url),
            Segment::Markdown(content) => {
                self.lose(Loss::AsText(kind_name(segment)));
                write_text(out, content);
            }
            other => return Err(Unsendable::Segment(kind_name(other))),
        }
        Ok(())
    }

    /// The sequence of a quoted message. That of another chat's message would name a different one here.
    fn sequence_here(&self, id: &Id) -> Option<i64> {
        match id.unscoped() {
            Some((chat, id)) => sequence(&id).filter(|_| chat == *self.chat),
            None => sequence(id),
        }
    }

    /// Writes one message of a forward. Milky needs its author's number, and the account's stands in for an unknown one.
    fn write_node(&mut self, out: &mut String, node: &Message) -> Result<(), Unsendable> {
        let user = qq_number(&node.sender.id).or_else(|_| qq_number(self.account))?;
        let name = node.sender.known_name().map_or_else(|| user.to_string(), Text::to_string);
        let segments = array_of(&node.segments, |out, segment| self.write_in_node(out, segment))?;
        json::object(out, |message| {
            message.field("user_id", user).field("sender_name", name).field("segments", Raw(&segments));
        });
        Ok(())
    }

    /// [`Self::write_segment`] inside a forward. That is a record of what others said, so one odd segment is described
    /// in words, and does not fail the whole.
    fn write_in_node(&mut self, out: &mut String, segment: &Segment) -> Result<(), Unsendable> {
        match segment {
            // A mention in a forward calls nobody, and LLOneBot would skip it.
            Segment::Mention { user, name } => {
                write_text(out, &format!("@{}", name.as_deref().unwrap_or(user.as_str())));
            }
            Segment::MentionAll => write_text(out, "@全体成员"),
            // Its sequence would be looked up in the chat that the forward goes to.
            Segment::Quote { .. } => self.lose(Loss::Quote),
            _ => match self.write_segment(out, segment) {
                Err(Unsendable::Segment(kind)) => {
                    self.lose(Loss::AsText(kind));
                    write_text(out, &Description::of(std::slice::from_ref(segment)).text);
                }
                outcome => return outcome,
            },
        }
        Ok(())
    }
}

/// [`json::array`] for items whose writing can fail.
fn array_of<T>(
    items: &[T],
    mut write: impl FnMut(&mut String, &T) -> Result<(), Unsendable>,
) -> Result<String, Unsendable> {
    let mut array = String::new();
    let mut outcome = Ok(());
    json::array(&mut array, items, |out, item| {
        if outcome.is_ok() {
            outcome = write(out, item);
        }
    });
    outcome.map(|()| array)
}

fn write(out: &mut String, kind: &str, fill: impl FnOnce(&mut Object)) {
    json::object(out, |segment| {
        segment.field("type", kind).object("data", fill);
    });
}

fn write_with_one(out: &mut String, kind: &str, key: &'static str, value: impl Emit) {
    write(out, kind, |data| {
        data.field(key, value);
    });
}

fn write_text(out: &mut String, text: &str) {
    write_with_one(out, "text", "text", text);
}

/// What bots call a segment that Milky cannot send as it is.
fn kind_name(segment: &Segment) -> Text {
    Text::from_static(match segment {
        Segment::Other { kind, .. } => return kind.clone(),
        Segment::Face { .. } => "face",
        Segment::File(_) => "file",
        Segment::Dice(_) => "dice",
        Segment::RockPaperScissors(_) => "rps",
        Segment::Poke => "poke",
        Segment::Markdown(_) => "markdown",
        Segment::Music { .. } => "music",
        Segment::Location { .. } => "location",
        Segment::RedPacket { .. } => "redbag",
        Segment::Keyboard(_) => "keyboard",
        _ => "unknown",
    })
}
