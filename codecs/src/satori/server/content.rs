//! The content of `message.create`, as the messages and files that it stands for.

use super::{Addresses, CallFault};
use crate::{
    Action, Chat, Event, IdKind, Media, Protocol, Segment, Text,
    json::{self, Edit, Json},
    satori::markup::{self, Node, Reader, Value},
};
use std::mem;

/// The most messages that one call may send.
pub const MAX_PARTS: usize = 100;

/// Gives the `data:` URL that is to take the place of an address, if the address is of a file that the server holds.
pub type InlineFile<'a> = &'a mut dyn FnMut(&str) -> Result<Option<String>, CallFault>;

/// A `message.create` that has been read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Sending {
    /// Where it goes.
    pub chat: Chat,
    /// What is to be sent, in order. Blank content has none.
    pub parts: Vec<Part>,
    /// The parameters, without the content.
    params: Text,
}

/// One message or file.
#[derive(Debug)]
pub struct Part {
    /// Markup that was rebuilt from the parsed content.
    pub(super) content: Text,
    typed: Action,
}

impl Part {
    /// The message that holds this part's file, for an upstream that has no upload. `None` if the part is no file.
    pub fn as_file_message(&self) -> Option<Action> {
        let Action::Upload { chat, file, .. } = &self.typed else { return None };
        Some(Action::Send { chat: chat.clone(), via_group: None, segments: vec![Segment::File(Media::clone(file))] })
    }
}

impl Sending {
    pub(super) fn read(
        chat: Chat,
        params: Text,
        content: &str,
        addresses: Addresses,
        inline: InlineFile,
    ) -> Result<Self, CallFault> {
        let messages = markup::split_messages(parse(content, inline)?);
        let is_blank = messages.is_empty();
        let mut sending = Self { chat, parts: Vec::new(), params };
        for nodes in messages {
            let segments = markup::to_segments(&nodes);
            // A Satori server knows best what its platform can put into one message.
            if addresses.is_on_satori() || (!segments.iter().any(stands_alone) && says_something(&segments)) {
                sending.add_part(&nodes, segments, addresses)?;
                continue;
            }
            for segments in separate(segments) {
                sending.add_part(&markup::from_segments(&segments, Reader::Server), segments, addresses)?;
            }
        }
        if sending.parts.is_empty() && !is_blank {
            return Err(CallFault::NothingToSend);
        }
        Ok(sending)
    }

    fn add_part(&mut self, nodes: &[Node], segments: Vec<Segment>, addresses: Addresses) -> Result<(), CallFault> {
        if self.parts.len() == MAX_PARTS {
            return Err(CallFault::TooManyParts);
        }
        let chat = self.chat.clone();
        let mut typed = match (segments.as_slice(), &chat) {
            ([Segment::File(file)], _) => Action::Upload { chat, file: Box::new(named(file)), folder: None },
            (_, Chat::Private(user)) => Action::Send { via_group: addresses.via_group(user), chat, segments },
            (_, Chat::Group(_)) => Action::Send { chat, via_group: None, segments },
        };
        typed.visit_ids(&mut |kind, id| {
            if kind == IdKind::Message {
                *id = addresses.unique_id(id, &self.chat);
            }
        });
        self.parts.push(Part { content: markup::write(nodes, Reader::Server).into(), typed });
        Ok(())
    }

    /// The call that sends one of the parts.
    pub fn action(&self, part: &Part) -> Action {
        let params = with_content(&self.params, &part.content);
        Action::original(Protocol::Satori, "message.create", params, Some(part.typed.clone()))
    }

    /// The memory it holds, roughly. Each part is there as markup and as segments.
    pub fn size(&self) -> usize {
        self.params.len() + self.parts.iter().map(|part| part.content.len() + part.typed.size()).sum::<usize>()
    }
}

/// Whether QQ sends such a segment only as a message of its own.
fn stands_alone(segment: &Segment) -> bool {
    matches!(segment, Segment::File(_) | Segment::Voice(_) | Segment::Video(_) | Segment::Forward { .. })
}

fn says_something(segments: &[Segment]) -> bool {
    segments.iter().any(|segment| match segment {
        Segment::Text(text) => !text.trim().is_empty(),
        Segment::Quote { .. } => false,
        _ => true,
    })
}

/// Gives each segment that [stands alone](stands_alone) a message, and what lies between them another.
fn separate(segments: Vec<Segment>) -> Vec<Vec<Segment>> {
    let mut messages = Vec::new();
    let mut current = Vec::new();
    for segment in segments {
        if stands_alone(&segment) {
            messages.extend([mem::take(&mut current), vec![segment]]);
        } else {
            current.push(segment);
        }
    }
    messages.push(current);
    messages.retain(|segments| says_something(segments));
    messages
}

/// The file with a name, which an upload needs: its own, or else the end of its address.
fn named(file: &Media) -> Media {
    let in_address = || {
        let path = file.url.as_ref().or(file.reference.as_ref())?.split(['?', '#']).next()?;
        let name = path.rsplit(['/', '\\']).next().filter(|name| !name.is_empty())?;
        Some(Text::from(&*percent_encoding::percent_decode_str(name).decode_utf8_lossy()))
    };
    let name = file.name.clone().or_else(in_address).unwrap_or_else(|| "file".into());
    Media { name: Some(name), ..file.clone() }
}

/// Parses content, and puts the server's own files into it.
fn parse(content: &str, inline: InlineFile) -> Result<Vec<Node>, CallFault> {
    let mut nodes = markup::parse(content).map_err(CallFault::Unreadable)?;
    let mut outcome = Ok(());
    markup::visit_elements_mut(&mut nodes, &mut |element| {
        for attribute in &mut element.attributes {
            let names_file = matches!(&*attribute.key, "src" | "url" | "poster");
            if let (Value::Text(address), true, Ok(())) = (&mut attribute.value, names_file, &outcome) {
                match inline(address) {
                    Ok(Some(data)) => *address = data,
                    Ok(None) => {}
                    Err(fault) => outcome = Err(fault),
                }
            }
        }
    });
    outcome.map(|()| nodes)
}

/// Content as we read it, so that a server cannot read it otherwise.
pub(super) fn rebuild(content: &str, inline: InlineFile) -> Result<String, CallFault> {
    Ok(markup::write(&parse(content, inline)?, Reader::Server))
}

/// `params`, which has no content, with this one.
pub(super) fn with_content(params: &Text, content: &str) -> Text {
    json::object_text(|copy| {
        json::rewrite(copy, Json::trusted(params), |_, _, _| Edit::Keep);
        copy.field("content", content);
    })
}

/// The `internal:` addresses of the media in a Satori event. A client fetches them through its own server.
pub fn internal_sources(event: &Event) -> Vec<String> {
    const SCHEME: &str = "internal:";
    if memchr::memmem::find(event.bytes(), SCHEME.as_bytes()).is_none() {
        return Vec::new();
    }
    let text = json::share(event.bytes()).unwrap_or_default();
    let nodes = markup::parse(&Json::trusted(&text).get("message").get("content").scalar()).unwrap_or_default();
    // Under `_api` lies the platform's own API.
    let is_media = |source: &&str| source.starts_with(SCHEME) && !source.contains("/_api");
    markup::sources(&nodes).into_iter().filter(is_media).map(str::to_owned).collect()
}
