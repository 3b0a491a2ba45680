//! The segments that a Milky bot sends, to the model's.

use super::{
    fault::CallFault,
    params::{Params, must_be},
};
use crate::{Chat, MAX_FORWARD_DEPTH, Media, Message, Person, Segment, Text, json::Json};

/// Reads the content of one call.
pub(super) struct SegmentReader<'a> {
    /// The chat that the call sends to.
    pub(super) chat: &'a Chat,
    /// Set once a source was replaced, so that the bot's own words no longer say what is sent.
    pub(super) has_resolved: bool,
}

impl SegmentReader<'_> {
    /// Reads the array `name` of `parent`. `depth` is the number of forwards around it.
    pub(super) fn read_all(
        &mut self,
        parent: Params,
        name: &'static str,
        depth: u32,
    ) -> Result<Vec<Segment>, CallFault> {
        let list = parent.members.get(name);
        if !list.is_array() {
            return Err(must_be(name, "an array of segments").into());
        }
        let mut segments = Vec::new();
        for segment in list.items() {
            let [kind, members] = segment.fields(["type", "data"]);
            segments.extend(self.read(kind, Params { members, ..parent }, depth)?);
        }
        Ok(segments)
    }

    /// `None` for a segment that says nothing.
    fn read(&mut self, kind: Json, data: Params, depth: u32) -> Result<Option<Segment>, CallFault> {
        Ok(Some(match &*kind.scalar() {
            "text" => return Ok(Some(data.text("text")?).filter(|text| !text.is_empty()).map(Segment::Text)),
            "mention" => Segment::Mention { user: data.user()?, name: None },
            "mention_all" => Segment::MentionAll,
            "face" => Segment::Face { id: (&*data.filled_text("face_id")?).into(), name: None },
            "reply" => return self.quote(data, depth),
            "image" => {
                let media = Media { summary: data.optional_text("summary"), ..self.media(data, "uri")? };
                let is_sticker = data.members.get("sub_type").scalar() == "sticker";
                if is_sticker { Segment::Sticker(media) } else { Segment::Image(media) }
            }
            "record" => Segment::Voice(self.media(data, "uri")?),
            "video" => Segment::Video(self.media(data, "uri")?),
            "light_app" => Segment::Card(data.filled_text("json_payload")?),
            "forward" => Segment::Forward { id: None, nodes: self.nodes(data, depth)? },
            // A Milky upstream may be newer than we are.
            _ if kind.is_string() && data.ledger.has_upstream_numbers() => Segment::Other {
                kind: kind.text().unwrap_or_default(),
                data: if data.members.is_object() { data.members.raw_text() } else { Text::from_static("{}") },
            },
            _ => {
                let kinds = "text, mention, mention_all, face, reply, image, record, video, forward or light_app";
                return Err(must_be("type", kinds).into());
            }
        }))
    }

    /// A quote of a forgotten message is left out, as it need not cost the send.
    fn quote(&self, data: Params, depth: u32) -> Result<Option<Segment>, CallFault> {
        match data.ledger.find_message(self.chat, data.number("message_seq")?) {
            Ok(found) => Ok(Some(Segment::Quote { id: found.id, message: None })),
            Err(CallFault::OtherChat) if depth == 0 => Err(CallFault::OtherChat),
            Err(_) => Ok(None),
        }
    }

    /// The media in the member `name`. Bots also resend a received segment as it is, or with its id for a URI.
    pub(super) fn media(&mut self, data: Params, name: &'static str) -> Result<Media, CallFault> {
        let uri = data.optional_text(name);
        let source =
            uri.clone().or_else(|| data.optional_text("temp_url")).or_else(|| data.optional_text("resource_id"));
        let source = source.ok_or(must_be(name, "a base64://, http(s):// or file:// URI"))?;
        let resource = if source.contains("://") { None } else { data.ledger.resource(&source) };
        self.has_resolved |= uri.is_none() || resource.is_some();
        Ok(Media::from_source(&resource.and_then(|known| known.url.or(known.reference)).unwrap_or(source)))
    }

    fn nodes(&mut self, data: Params, depth: u32) -> Result<Vec<Message>, CallFault> {
        if depth >= MAX_FORWARD_DEPTH {
            return Err(must_be("messages", "nested no more than 8 forwards deep").into());
        }
        let mut nodes = Vec::new();
        for members in data.members.get("messages").items() {
            let node = Params { members, ..data };
            // A fetched node has no user, so bots fill in anything.
            let id = node.user().unwrap_or_else(|_| data.ledger.account.clone());
            let sender = Person { nickname: node.optional_text("sender_name"), ..Person::new(id) };
            nodes.push(Message::new(None, sender, self.read_all(node, "segments", depth + 1)?));
        }
        if nodes.is_empty() {
            return Err(must_be("messages", "an array of one message or more").into());
        }
        Ok(nodes)
    }
}
