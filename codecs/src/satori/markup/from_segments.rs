//! The model's segments to a tree.

use super::{
    Reader, UNKNOWN_AUTHOR, data_url,
    tree::{Element, Node},
};
use crate::{Id, Media, Message, Person, Segment, describe::Description};
use std::slice;

/// The markup of one message. What Satori has no element for, such as a card or a die, becomes words that describe it.
pub fn from_segments(segments: &[Segment], reader: Reader) -> Vec<Node> {
    let mut nodes = Vec::with_capacity(segments.len());
    for segment in segments {
        if let Segment::Text(text) = segment {
            push_text(&mut nodes, text);
        } else if let Some(element) = element_of(segment, reader) {
            nodes.push(element.into());
        } else {
            push_text(&mut nodes, &Description::of(slice::from_ref(segment)).text);
        }
    }
    nodes
}

fn push_text(nodes: &mut Vec<Node>, text: &str) {
    match nodes.last_mut() {
        Some(Node::Text(before)) => before.push_str(text),
        _ if text.is_empty() => {}
        _ => nodes.push(Node::Text(text.to_owned())),
    }
}

fn element_of(segment: &Segment, reader: Reader) -> Option<Element> {
    Some(match segment {
        Segment::Mention { user, name } => {
            Element::new("at").with("id", user.as_str()).with_optional("name", name.as_deref())
        }
        Segment::MentionAll => Element::new("at").with("type", "all"),
        Segment::Quote { id, message } => quote(id, message.as_deref(), reader),
        Segment::Face { id, name } => face(id, name.as_deref(), reader),
        Segment::Image(image) => media("img", image, reader)?,
        // satori-python's Milky and OneBot adapters each fail on the other's value in a plain `sub-type`.
        Segment::Sticker(image) => {
            media("img", image, reader)?.with("milky:sub-type", "sticker").with("onebot:sub-type", "1")
        }
        Segment::Voice(voice) => media("audio", voice, reader)?,
        Segment::Video(video) => media("video", video, reader)?,
        Segment::File(file) => media("file", file, reader)?,
        Segment::Forward { id, nodes } if id.is_some() || !nodes.is_empty() => forward(id.as_ref(), nodes, reader),
        Segment::Link { url, title } => link(url, title.as_deref()),
        _ => return None,
    })
}

/// A bot always gets an `<author>`. Without one NoneBot and Entari ask for the quoted message, and lose the message
/// that quotes it if that fails.
fn quote(id: &Id, quoted: Option<&Message>, reader: Reader) -> Element {
    let children = match (reader, quoted) {
        (Reader::Server, _) => Vec::new(),
        (Reader::Client, Some(quoted)) => author_and_content(quoted, reader),
        (Reader::Client, None) => author_and_content(&Message::default(), reader),
    };
    Element::new("quote").with("id", id.as_str()).with_children(children)
}

/// A server gets both spellings. One that does not know `<emoji>`, as LLOneBot, sends its children instead.
fn face(id: &Id, name: Option<&str>, reader: Reader) -> Element {
    let emoji = Element::new("emoji").with("id", id.as_str()).with_optional("name", name);
    match reader {
        Reader::Client => emoji,
        Reader::Server => emoji.with_children(vec![Element::new("face").with("id", id.as_str()).into()]),
    }
}

/// The title is trimmed because NoneBot fails on a link that does not start with text.
fn link(url: &str, title: Option<&str>) -> Element {
    let label = title.map(str::trim).filter(|title| !title.is_empty()).unwrap_or(url);
    Element::new("a").with("href", url).with_children(vec![Node::Text(label.to_owned())])
}

/// `None` if there is no source that `reader` could open.
fn media(name: &str, media: &Media, reader: Reader) -> Option<Element> {
    let content = || media.base64.as_deref().map(data_url::from_base64);
    let mut addresses = [&media.url, &media.reference].into_iter().flatten();
    let src = match reader {
        Reader::Server => content().or_else(|| addresses.next().map(ToString::to_string)),
        // A bot can do nothing with a name or path on the upstream's host.
        Reader::Client => addresses.find(|address| is_fetchable(address)).map(ToString::to_string).or_else(content),
    };
    let element = Element::new(name).with("src", src?).with_optional("title", media.name.as_deref());
    let size = media.size.filter(|_| name == "file").map(|size| size.to_string());
    Some(element.with_optional("summary", media.summary.as_deref()).with_optional("size", size.as_deref()))
}

fn is_fetchable(address: &str) -> bool {
    ["http://", "https://", "internal:"].iter().any(|scheme| address.starts_with(scheme))
}

/// A server that is given an id sends what it names, so it gets one only where there is no content.
fn forward(id: Option<&Id>, messages: &[Message], reader: Reader) -> Element {
    let element = |id: Option<&Id>, children: Vec<Node>| {
        let id = id.filter(|_| reader == Reader::Client || children.is_empty());
        Element::new("message").with_optional("id", id.map(Id::as_str)).with_children(children)
    };
    let children = messages.iter().map(|message| {
        let is_reference = message.id.is_some() && message.segments.is_empty();
        let content = if is_reference { Vec::new() } else { author_and_content(message, reader) };
        element(message.id.as_ref(), content).into()
    });
    element(id, children.collect()).with_flag("forward")
}

fn author_and_content(message: &Message, reader: Reader) -> Vec<Node> {
    let mut nodes = vec![author(&message.sender, reader).into()];
    nodes.extend(from_segments(&message.segments, reader));
    nodes
}

/// A server fills in the bot's own account for a missing id.
fn author(person: &Person, reader: Reader) -> Element {
    let id = match (person.id.as_str(), reader) {
        ("", Reader::Client) => UNKNOWN_AUTHOR,
        (id, _) => id,
    };
    Element::new("author").with_optional("id", Some(id)).with_optional("name", person.known_name().map(|name| &**name))
}
