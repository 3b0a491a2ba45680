//! The markdown of QQ's official bots, as the plain segments that a person sees.

use super::xml_card::attribute;
use crate::{Id, Media, Segment};
use percent_encoding::percent_decode_str;
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

/// Reads markdown as text, mentions and pictures without content. Links into the QQ app leave only their label.
pub(super) fn read(source: &str) -> Vec<Segment> {
    let mut page = Page::default();
    for event in Parser::new_ext(source, Options::ENABLE_STRIKETHROUGH | Options::ENABLE_TABLES) {
        page.add(event);
    }
    page.text.truncate(page.text.trim_end().len());
    page.end_text();
    page.segments
}

/// What has been read so far.
#[derive(Default)]
struct Page {
    segments: Vec<Segment>,
    /// The text since the last segment.
    text: String,
    /// The link or picture whose label is being read.
    link: Option<Link>,
    /// The next number of each open list, or `None` for one with bullets.
    lists: Vec<Option<u64>>,
}

struct Link {
    target: String,
    label: String,
}

impl Page {
    fn add(&mut self, event: Event) {
        match event {
            Event::Text(text) | Event::Code(text) => self.write(&text),
            Event::Html(html) | Event::InlineHtml(html) => self.html(&html),
            Event::SoftBreak | Event::HardBreak | Event::Rule => self.break_line(),
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                self.link = Some(Link { target: dest_url.into_string(), label: String::new() });
            }
            Event::End(TagEnd::Link) => self.end_link(),
            Event::End(TagEnd::Image) => {
                // Its label holds the size to show it in.
                self.link = None;
                self.push(Segment::Image(Media::default()));
            }
            Event::Start(Tag::List(first_number)) => self.lists.push(first_number),
            Event::End(TagEnd::List(_)) => {
                self.lists.pop();
            }
            Event::Start(Tag::Item) => self.start_item(),
            Event::End(TagEnd::TableCell) => self.write("\t"),
            Event::End(TagEnd::Emphasis | TagEnd::Strong | TagEnd::Strikethrough) => {}
            Event::End(_) => self.break_line(),
            _ => {}
        }
    }

    fn write(&mut self, text: &str) {
        match &mut self.link {
            Some(link) => link.label.push_str(text),
            None => self.text.push_str(text),
        }
    }

    fn break_line(&mut self) {
        let is_at_start = self.text.is_empty() && self.segments.is_empty();
        if !is_at_start && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
    }

    fn start_item(&mut self) {
        self.break_line();
        if let Some(Some(number)) = self.lists.last_mut() {
            self.text.push_str(&format!("{number}. "));
            *number += 1;
        } else {
            self.text.push_str("- ");
        }
    }

    /// Writes the link that was being read: as a mention, or as its label and web address.
    fn end_link(&mut self) {
        let Some(Link { target, label }) = self.link.take() else { return };
        let mentioned = target
            .strip_prefix("mqqapi://markdown/mention?")
            .and_then(|query| query.split('&').find_map(|pair| pair.strip_prefix("at_tinyid=")));
        if let Some(user) = mentioned {
            let name = label.trim_start_matches('@');
            self.push(Segment::Mention { user: Id::from(user), name: Some(name.into()) });
            return;
        }
        self.text.push_str(&label);
        if target.starts_with("http") && target != label && !label.is_empty() {
            self.text.extend([" ", &target, " "]);
        }
    }

    /// Reads QQ's own tags for mentions and commands. Other tags show nothing themselves.
    fn html(&mut self, html: &str) {
        for (index, piece) in html.split('<').enumerate() {
            let Some((tag, text)) = piece.split_once('>').filter(|_| index > 0) else {
                self.write(piece);
                continue;
            };
            let shown = attribute(tag, "show").or_else(|| attribute(tag, "text"));
            match (tag.split([' ', '/']).next(), attribute(tag, "id"), shown) {
                (Some("qqbot-at-user"), Some(user), _) => {
                    self.push(Segment::Mention { user: (*user).into(), name: None })
                }
                (Some("qqbot-at-everyone"), ..) => self.push(Segment::MentionAll),
                (Some("qqbot-cmd-input" | "qqbot-cmd-enter"), _, Some(shown)) => {
                    self.write(&percent_decode_str(&shown).decode_utf8_lossy());
                }
                (Some("br"), ..) => self.break_line(),
                _ => {}
            }
            self.write(text);
        }
    }

    fn push(&mut self, segment: Segment) {
        self.end_text();
        self.segments.push(segment);
    }

    /// Turns the pending text into a segment.
    fn end_text(&mut self) {
        if !self.text.is_empty() {
            self.segments.push(Segment::Text(std::mem::take(&mut self.text).into()));
        }
    }
}
