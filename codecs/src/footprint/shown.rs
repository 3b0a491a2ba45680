//! What a received message shows to a consumer, which may then name it in an action.

use super::{MAX_SHORT_ID, strings::codes_in};
use crate::{
    Answer, Body, Event, Format, Id, Media, Message, Segment, Text,
    json::{self, Json},
};

/// No id, path or URL that an upstream gives out is longer.
const MAX_LENGTH: usize = 1024;
/// A shorter name for media may be the sender's choice, and that of a file in the upstream's working directory.
const MIN_ISSUED_NAME: usize = 24;

/// What a message names. The account's own messages show nothing, because a consumer can put any id into them.
#[derive(Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shown {
    /// The messages that it quotes, which are in its own chat.
    pub quotes: Vec<Id>,
    /// The forwards in it.
    pub forwards: Vec<Id>,
    /// The people that it mentions.
    pub people: Vec<Id>,
    /// The names, paths and URLs that the upstream gave its media.
    pub sources: Vec<Text>,
}

impl Shown {
    /// What `event` shows. `body` is its content.
    pub fn in_event(event: &Event, body: &Body) -> Self {
        let mut shown = Self::default();
        let header = event.header();
        if let Body::Message(message) = body
            && header.sender.as_ref() != Some(&header.account)
        {
            shown.add_message(message);
            if matches!(event.format(), Format::OneBot11 | Format::OneBot11Cq) {
                shown.add_paths(&json::share(event.bytes()).unwrap_or_default());
            }
        }
        shown
    }

    /// What the message or forward that `account` looked up shows.
    pub fn in_answer(answer: &Answer, account: &Id) -> Self {
        let mut shown = Self::default();
        if let Some(nodes) = answer.nodes().filter(|_| answer.chat(account).is_none()) {
            for node in &nodes {
                shown.add_attachments(&node.segments);
            }
            // The consumer may have written these nodes, and a short id could be that of a message in another chat.
            shown.forwards.retain(|id| id.as_str().len() > MAX_SHORT_ID);
        } else if let Some(message) = answer.message().filter(|message| message.sender.id != *account) {
            shown.add_message(&message);
            shown.add_paths(&answer.data().unwrap_or_default());
        }
        shown
    }

    fn add_message(&mut self, message: &Message) {
        for segment in &message.segments {
            match segment {
                Segment::Quote { id, .. } => self.quotes.push(id.clone()),
                Segment::Mention { user, .. } if user.as_str().len() <= MAX_LENGTH => self.people.push(user.clone()),
                _ => {}
            }
        }
        self.add_attachments(&message.segments);
    }

    /// Adds forwards and media, also inside forwards. Quotes and mentions in there belong to other chats.
    fn add_attachments(&mut self, segments: &[Segment]) {
        for segment in segments {
            match segment {
                Segment::Forward { id, nodes } => {
                    self.forwards.extend(id.clone().filter(|id| id.as_str().len() <= MAX_LENGTH));
                    for node in nodes {
                        self.add_attachments(&node.segments);
                    }
                }
                // A file's name is whatever its sender chose.
                Segment::File(file) => self.add_source(file.url.as_deref()),
                Segment::Image(media) | Segment::Sticker(media) | Segment::Voice(media) | Segment::Video(media) => {
                    self.add_source(media.url.as_deref());
                    self.add_source(issued_name(media));
                }
                _ => {}
            }
        }
    }

    /// Adds the `path` of each segment in a OneBot message event. The model has no place for it.
    fn add_paths(&mut self, event: &Text) {
        let message = Json::trusted(event).get("message");
        let codes = message.str().and_then(|text| codes_in(&text));
        for segment in codes.as_ref().map_or(message, Json::trusted).items() {
            let [kind, data] = segment.fields(["type", "data"]);
            if matches!(&*kind.scalar(), "image" | "record" | "video" | "file") {
                self.add_source(data.get("path").str().as_deref());
            }
        }
    }

    /// Keeps a copy, which does not hold the frame in memory.
    fn add_source(&mut self, source: Option<&str>) {
        self.sources.extend(source.filter(|source| source.len() <= MAX_LENGTH).map(Text::from));
    }
}

fn issued_name(media: &Media) -> Option<&str> {
    media.reference.as_deref().filter(|name| name.len() >= MIN_ISSUED_NAME && !name.contains(['/', '\\', ':']))
}
