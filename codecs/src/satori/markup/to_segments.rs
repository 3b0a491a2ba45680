//! A tree to the model's segments.

use super::{
    UNKNOWN_AUTHOR, data_url,
    tree::{Element, Node, without_adapter},
};
use crate::{
    Id, MAX_FORWARD_DEPTH, Media, Message, Person, Segment, Text, describe::Description, onebot11::is_sticker_sub_type,
};
use std::mem;

/// The segments of one message. Styles, buttons and unknown elements leave their children, and links their text and
/// address. Several `<message>`s become lines of one: to send them, [split](super::split_messages) them first.
pub fn to_segments(nodes: &[Node]) -> Vec<Segment> {
    read(nodes, 0)
}

/// `depth` is the number of forwards and quotes around `nodes`.
fn read(nodes: &[Node], depth: u32) -> Vec<Segment> {
    let mut builder = Builder { depth, ..Builder::default() };
    builder.nodes(nodes);
    builder.end_text();
    builder.segments
}

/// The segments so far.
#[derive(Default)]
struct Builder {
    segments: Vec<Segment>,
    /// The text since the last segment.
    text: String,
    /// Whether a paragraph has begun or ended, so that what comes next belongs on a new line.
    wants_new_line: bool,
    depth: u32,
}

impl Builder {
    fn nodes(&mut self, nodes: &[Node]) {
        for node in nodes {
            match node {
                Node::Text(text) => self.push_text(text),
                Node::Element(element) => self.element(element),
            }
        }
    }

    fn element(&mut self, element: &Element) {
        match element.name.as_str() {
            "author" => {}
            "quote" => self.quote(element),
            "message" if element.is_forward() => self.push(forward(element, self.depth)),
            "p" | "message" => {
                self.wants_new_line = true;
                self.nodes(&element.children);
                self.wants_new_line = true;
            }
            "a" | "button" => self.link(element),
            // These hold nothing. Children are what followed a tag that was left open.
            "br" | "newline" | "at" | "sharp" | "img" | "image" | "audio" | "video" | "file" => {
                self.leaf(element);
                self.nodes(&element.children);
            }
            // The children of a face or an extension are for readers that do not know it.
            _ => match face_or_extension(element) {
                Some(segment) => self.push(segment),
                None => self.nodes(&element.children),
            },
        }
    }

    fn leaf(&mut self, element: &Element) {
        match element.name.as_str() {
            "br" | "newline" => self.push_text("\n"),
            "at" => self.mention(element),
            "sharp" => self.push_label("#", element.attribute("name").or_else(|| element.attribute("id"))),
            _ => {
                if let Some(segment) = media_segment(element) {
                    self.push(segment);
                }
            }
        }
    }

    fn mention(&mut self, at: &Element) {
        let name = at.attribute("name");
        match (at.attribute("type"), at.attribute("id")) {
            // To a OneBot implementation the user `all` is everyone, so the rules must see it as that.
            (Some("all" | "here"), _) | (_, Some("all")) => self.push(Segment::MentionAll),
            (_, Some(user)) => self.push(Segment::Mention { user: user.into(), name: name.map(Text::from) }),
            (_, None) => self.push_label("@", name.or_else(|| at.attribute("role"))),
        }
    }

    /// Adds the children, and then the address unless that is what they say.
    fn link(&mut self, link: &Element) {
        self.nodes(&link.children);
        match (link.attribute("href"), link.children.as_slice()) {
            (None, _) => {}
            (Some(href), []) => self.push_text(href),
            (Some(href), [Node::Text(label)]) if label == href => {}
            (Some(href), _) => self.push_text(&format!(" ({href})")),
        }
    }

    fn quote(&mut self, quote: &Element) {
        let quoted = (self.depth < MAX_FORWARD_DEPTH).then(|| message(quote, self.depth + 1));
        let quoted = quoted.filter(|quoted| !quoted.segments.is_empty() || quoted.sender != Person::default());
        match (quote.attribute("id"), quoted) {
            (Some(id), quoted) => self.push(Segment::Quote { id: id.into(), message: quoted.map(Box::new) }),
            // The model has no quote without an id. As text, its mentions do not pass for the sender's own.
            (None, Some(quoted)) if !quoted.segments.is_empty() => {
                self.wants_new_line = true;
                self.push_label("> ", Some(&Description::of(&quoted.segments).text));
                self.wants_new_line = true;
            }
            (None, _) => {}
        }
    }

    fn push_label(&mut self, sign: &str, label: Option<&str>) {
        if let Some(label) = label {
            self.push_text(sign);
            self.push_text(label);
        }
    }

    fn push_text(&mut self, text: &str) {
        self.break_line_if_wanted();
        self.text.push_str(text);
    }

    fn push(&mut self, segment: Segment) {
        self.break_line_if_wanted();
        self.end_text();
        self.segments.push(segment);
    }

    fn break_line_if_wanted(&mut self) {
        let is_at_start = self.text.is_empty() && matches!(self.segments.last(), None | Some(Segment::Quote { .. }));
        if mem::take(&mut self.wants_new_line) && !is_at_start && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
    }

    fn end_text(&mut self) {
        if !self.text.is_empty() {
            self.segments.push(Segment::Text(mem::take(&mut self.text).into()));
        }
    }
}

/// A `<message forward>`. Content that stands loose in it makes a message too.
fn forward(element: &Element, depth: u32) -> Segment {
    let is_message = |node: &Node| matches!(node, Node::Element(child) if child.name == "message");
    let children = if depth < MAX_FORWARD_DEPTH { element.children.as_slice() } else { &[] };
    let mut nodes = Vec::new();
    for group in children.chunk_by(|left, right| !is_message(left) && !is_message(right)) {
        let node = match group {
            [Node::Element(child)] if child.name == "message" && !child.is_forward() => message(child, depth + 1),
            [Node::Text(text)] if text.trim().is_empty() => continue,
            loose => Message::new(None, author(loose), read(loose, depth + 1)),
        };
        if node.id.is_some() || !node.segments.is_empty() {
            nodes.push(node);
        }
    }
    Segment::Forward { id: element.attribute("id").map(Id::from), nodes }
}

/// A `<quote>`, or a `<message>` in a forward.
fn message(element: &Element, depth: u32) -> Message {
    let mut sender = author(&element.children);
    // Koishi's plugins also name the author on the `<message>` itself.
    if sender == Person::default() {
        sender = person(element, element.attribute("user-id"));
    }
    Message::new(element.attribute("id").map(Id::from), sender, read(&element.children, depth))
}

/// Whom the `<author>` among `nodes` names. Older programs say `user-id`.
fn author(nodes: &[Node]) -> Person {
    let named = nodes.iter().find_map(|node| match node {
        Node::Element(author) if author.name == "author" => {
            Some(person(author, author.attribute("id").or_else(|| author.attribute("user-id"))))
        }
        _ => None,
    });
    named.unwrap_or_default()
}

fn person(element: &Element, id: Option<&str>) -> Person {
    let id = id.filter(|id| *id != UNKNOWN_AUTHOR).map(Id::from).unwrap_or_default();
    let name = ["name", "nickname", "username"].into_iter().find_map(|key| element.attribute(key));
    Person { nickname: name.map(Text::from), ..Person::new(id) }
}

/// An `<img>`, `<audio>`, `<video>` or `<file>`, if it has a source. `url` is the old name of `src`.
fn media_segment(element: &Element) -> Option<Segment> {
    let source = element.attribute("src").or_else(|| element.attribute("url"))?;
    let size = element.extension_attribute("file-size").or_else(|| element.attribute("size"));
    let media = Media {
        name: element.attribute("title").map(Text::from),
        size: size.and_then(|size| size.parse().ok()),
        summary: element.extension_attribute("summary").map(Text::from),
        ..data_url::media_at(source)
    };
    Some(match element.name.as_str() {
        "audio" => Segment::Voice(media),
        "video" => Segment::Video(media),
        "file" => Segment::File(media),
        _ if is_sticker(element) => Segment::Sticker(media),
        _ => Segment::Image(media),
    })
}

/// Satori has no mark for a sticker, so servers pass on Milky's word or OneBot's number.
fn is_sticker(image: &Element) -> bool {
    let sub_type = image.extension_attribute("sub-type").unwrap_or_default();
    sub_type == "sticker" || sub_type.parse().is_ok_and(is_sticker_sub_type)
}

/// A face, or one of the extensions in which QQ's servers pass on a segment of Milky or OneBot.
fn face_or_extension(element: &Element) -> Option<Segment> {
    let text = |key| element.attribute(key).map(Text::from);
    let number = |key| element.attribute(key)?.parse().ok();
    Some(match without_adapter(&element.name) {
        "emoji" | "face" => Segment::Face { id: element.attribute("id")?.into(), name: text("name") },
        "mface" => {
            let media = data_url::media_at(element.attribute("url")?);
            Segment::Sticker(Media { summary: text("summary"), ..media })
        }
        "dice" => Segment::Dice(number("result").or_else(|| number("value"))),
        "rps" => Segment::RockPaperScissors(number("result")),
        "poke" | "shake" => Segment::Poke,
        "json" | "light_app" => Segment::Card(text("data").or_else(|| text("json-payload"))?),
        "markdown" => Segment::Markdown(text("content")?),
        "share" => Segment::Link { url: text("url")?, title: text("title") },
        "music" => Segment::Music { service: text("type")?, id: element.attribute("id")?.into() },
        "location" => Segment::Location { title: text("title"), latitude: text("lat"), longitude: text("lon") },
        _ => return None,
    })
}
