//! The model as the words that a reader, human or LLM, would see. The wording is Chinese, like the chats.
//!
//! A description is made of *markers*, which we write, and *words*, which come from the chat. The `words` module keeps
//! words from being mistaken for markers.

mod card;
mod faces;
mod markdown;
mod notice;
mod words;
mod writer;
mod xml_card;

pub use notice::describe_notice;

pub(crate) use card::app_of_card;
pub(crate) use notice::describe_notice_to;
pub(crate) use words::safe_name;

use crate::{Id, Message, Segment, Text, visit_segments};
use std::ops::Range;
use writer::{Origin, Writer};

/// A quote gets at most one part in this many of the length limit, so that it never crowds out the answer to it.
const QUOTE_SHARE: usize = 4;

/// Describes a message for a reader that is shown no media. Drops the media's content from `message`, so that each
/// leaves a tag instead.
pub fn describe_without_media(message: &mut Message) -> String {
    message.use_known_names();
    visit_segments(&mut message.segments, &mut |segment| {
        if let Segment::Image(media) | Segment::Sticker(media) | Segment::Voice(media) = segment {
            media.base64 = None;
        }
    });
    Description::of(&message.segments).text
}

/// Whom a description is for. The default is an operator, who is shown all of the text, as it was typed.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Reader<'a> {
    /// Whether the reader acts on markers, so that words must be made safe.
    pub(crate) trusts_markers: bool,
    /// The reader's own account, which a notice calls "你".
    pub(crate) account: Option<&'a Id>,
    /// Names that wake the reader wherever they stand. They are masked in all that the sender did not say.
    pub(crate) names: &'a [Text],
    /// Whether the reader takes a typed `@` and its account id for a mention.
    pub(crate) wakes_at_typed_id: bool,
    /// Whether the reader gets mentions as segments, for which their places must be noted.
    pub(crate) wants_mentions: bool,
    /// The most characters of text that the reader should get.
    pub(crate) max_chars: Option<usize>,
}

/// A message as one text, and the places in it where media with content belong.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Description {
    /// All that can be said in words.
    pub text: String,
    /// The media that have content, in the order of their places.
    pub media: Vec<Attachment>,
    /// The sender's own mentions, in the order of their places.
    pub(crate) mentions: Vec<MentionMarker>,
    /// Whether the sender mentions the reader's account, even in a part that was left out.
    pub(crate) mentions_reader: bool,
}

/// A picture, sticker or voice message with its content.
#[derive(Debug)]
#[non_exhaustive]
pub struct Attachment {
    /// A byte offset into the text.
    pub at: usize,
    /// `image`, `emoji` or `voice`.
    pub kind: &'static str,
    /// The content, in standard base64.
    pub base64: Text,
}

/// An `@<name:id>` in the text, for a reader that prefers a segment in its place.
#[derive(Debug)]
pub(crate) struct MentionMarker {
    /// Its bytes in the text.
    pub(crate) range: Range<usize>,
    pub(crate) user: Id,
    pub(crate) name: String,
}

impl From<String> for Description {
    fn from(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}

impl Description {
    /// Describes a message in full.
    pub fn of(segments: &[Segment]) -> Self {
        Self::for_reader(segments, Reader::default())
    }

    /// Describes what someone said to `reader`. Where the length limit is reached, a quote keeps its share, the
    /// sender's own words come next, and forwards get what is left.
    pub(crate) fn for_reader(segments: &[Segment], reader: Reader) -> Self {
        let mut chars_left = reader.max_chars.unwrap_or(usize::MAX);
        let is_own_words = |segment: &Segment| !matches!(segment, Segment::Quote { .. } | Segment::Forward { .. });
        if segments.iter().all(is_own_words) {
            let mut whole = Writer::describe(segments, reader, Origin::Sender);
            whole.cut_to(chars_left);
            return whole;
        }

        // Each quote and forward is a group of its own. Groups use up the limit by priority, and are joined in order.
        let groups: Vec<_> = segments.chunk_by(|left, right| is_own_words(left) && is_own_words(right)).collect();
        let mut parts: Vec<Self> = groups.iter().map(|_| Self::default()).collect();
        let mut by_priority: Vec<_> = groups.into_iter().zip(&mut parts).collect();
        by_priority.sort_by_key(|(group, _)| match group {
            [Segment::Quote { .. }] => 0,
            [Segment::Forward { .. }] => 2,
            _ => 1,
        });
        for (group, part) in by_priority {
            if let [Segment::Quote { message, .. }] = group {
                *part = Writer::quote(message.as_deref(), reader, chars_left / QUOTE_SHARE);
            } else {
                *part = Writer::describe(group, reader, Origin::Sender);
                part.cut_to(chars_left);
            }
            chars_left = chars_left.saturating_sub(part.text.chars().count());
        }
        let mut whole = Self::default();
        for part in parts {
            whole.append(part);
        }
        whole
    }

    /// Describes a message that must not call `reader`, whatever it says.
    pub(crate) fn reported_to(segments: &[Segment], reader: Reader) -> Self {
        let mut whole = Writer::describe(segments, reader, Origin::Forwarded { depth: 0 });
        whole.cut_to(reader.max_chars.unwrap_or(usize::MAX));
        whole
    }

    /// Whether there is neither text nor media.
    pub fn is_empty(&self) -> bool {
        self.text.is_empty() && self.media.is_empty()
    }

    /// Adds `other` at the end, and moves its media and mentions to their new offsets.
    fn append(&mut self, other: Self) {
        let offset = self.text.len();
        self.text.push_str(&other.text);
        self.media.extend(other.media.into_iter().map(|media| Attachment { at: media.at + offset, ..media }));
        self.mentions.extend(other.mentions.into_iter().map(|mention| MentionMarker {
            range: mention.range.start + offset..mention.range.end + offset,
            ..mention
        }));
        self.mentions_reader |= other.mentions_reader;
    }

    /// Keeps the first `max_chars` characters, and says how many were left out. Media stay, after the text that is
    /// kept.
    fn cut_to(&mut self, max_chars: usize) {
        if self.text.len() <= max_chars {
            return;
        }
        let Some((mut end, _)) = self.text.char_indices().nth(max_chars) else { return };
        if let Some(split_mention) = self.mentions.iter().find(|mention| mention.range.contains(&end)) {
            end = split_mention.range.start;
        }
        let left_out = self.text[end..].chars().count();
        self.text.truncate(end);
        self.text.push_str(&format!("…[省略 {left_out} 字]"));
        self.mentions.retain(|mention| mention.range.end <= end);
        for media in self.media.iter_mut().filter(|media| media.at > end) {
            media.at = self.text.len();
        }
    }
}
