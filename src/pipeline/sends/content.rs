//! What a send says, as text and placeholders. Its media is never kept.

use botferry_codecs::{Action, Chat, Message, Segment, describe::describe_without_media, visit_segments};
use botferry_locale::Text;
use parking_lot::Mutex;
use regex::Regex;
use std::sync::{LazyLock, OnceLock};

/// A message's text is cut at this many characters.
const LONGEST_TEXT: usize = 2000;
/// The reason for a failure is cut at this many characters.
const LONGEST_FAILURE: usize = 500;
/// A chat with a longer id does not exist.
const LONGEST_ID: usize = 256;
/// An action of up to this size is quick to decode, and may wait for that.
pub(super) const SMALL_BYTES: usize = 8 << 10;
/// A URL, a path of Windows or of Unix, or base64. An upstream that cannot load some media quotes its source.
static MEDIA_SOURCE: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(r#"[a-z0-9]+://[^\s'"]+|[A-Za-z]:\\[^\s'"]+|(?:/[^\s/'"]+){2,}|[A-Za-z0-9+/=]{100,}"#).ok()
});

/// Where a send goes, and its words.
#[derive(Default)]
pub(crate) struct Said {
    /// `None` if it names no chat.
    pub(crate) chat: Option<Chat>,
    /// Empty if it cannot be read.
    pub(crate) text: String,
}

/// A send's action, until it is decoded, and from then on only what it says.
pub(crate) struct Content {
    action: Mutex<Option<Action>>,
    said: OnceLock<Said>,
    /// The size of the action.
    pub(super) size: usize,
}

impl Content {
    /// This copies no media: the clone shares the action's buffers.
    pub(super) fn of(action: &Action) -> Self {
        Self { action: Mutex::new(Some(action.clone())), said: OnceLock::new(), size: action.size() }
    }

    /// Lets go of the action without decoding it.
    pub(super) fn abandon(&self) {
        self.action.lock().take();
    }

    /// What it says. The first call decodes the action and lets go of it.
    pub(super) fn decode(&self) -> &Said {
        self.said.get_or_init(|| {
            let action = self.action.lock().take();
            action.map(Said::by).unwrap_or_default()
        })
    }

    /// [`Self::decode`] for the link thread. `None` if that would take long.
    pub(crate) fn said(&self) -> Option<&Said> {
        if self.size <= SMALL_BYTES { Some(self.decode()) } else { self.said.get() }
    }

    /// About the most that it holds for any length of time.
    pub(in crate::pipeline) fn lasting_size(&self) -> usize {
        self.size.min(SMALL_BYTES)
    }
}

impl Said {
    /// Becomes what an opaque action says. Plain text, which most sends are, is read without building a message.
    pub(super) fn read(&mut self, name: &str, params: &str) {
        self.text.clear();
        self.chat = Action::read_text_send(name, params, &mut self.text).filter(may_exist);
        if self.chat.is_none() {
            *self = Self::by(Action::Opaque { name: name.into(), params: params.into() });
        } else if self.text.len() > LONGEST_TEXT {
            self.text = cut(&self.text, LONGEST_TEXT);
        }
    }

    fn by(action: Action) -> Self {
        let chat = action.posts_to().filter(may_exist);
        let mut message = Message::default();
        message.segments = match action.into_typed() {
            Ok(Action::Send { segments, .. }) => segments,
            Ok(Action::Upload { file, .. }) => vec![Segment::File(*file)],
            Ok(Action::SendAiVoice { text, .. }) => vec![Segment::Voice(Default::default()), Segment::Text(text)],
            _ => Vec::new(),
        };
        Self { chat, text: words_of(message) }
    }
}

fn may_exist(chat: &Chat) -> bool {
    chat.id().as_str().len() <= LONGEST_ID
}

/// A message as a person reads it in the chat, with a placeholder for each piece of media.
pub(in crate::pipeline) fn words_of(mut message: Message) -> String {
    message.use_known_names();
    message.segments.retain(|segment| !matches!(segment, Segment::Quote { .. }));
    visit_segments(&mut message.segments, &mut |segment| match segment {
        Segment::Mention { user, name } => {
            let name = name.as_deref().unwrap_or(user.as_str());
            *segment = Segment::Text(format!("@{name}").into());
        }
        Segment::File(file) => {
            file.url = None;
            file.reference = None;
            // Some bots give the path as the name.
            file.name = file.name.as_ref().and_then(|name| name.rsplit(['/', '\\']).next()).map(Into::into);
        }
        _ => {}
    });
    cut(&describe_without_media(&mut message), LONGEST_TEXT)
}

/// The reason for a failure, without the source of any media.
pub(super) fn without_sources(failure: &Text) -> Text {
    failure.map(|words| match &*MEDIA_SOURCE {
        Some(source) => cut_failure(&source.replace_all(words, "…")),
        None => String::new(),
    })
}

/// As much of the reason for a failure as is kept.
pub(in crate::pipeline) fn cut_failure(words: &str) -> String {
    cut(words, LONGEST_FAILURE)
}

fn cut(text: &str, most_characters: usize) -> String {
    match text.char_indices().nth(most_characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_reading_of_plain_text_agrees_with_the_full_one() {
        let long = format!(r#""{}""#, "面".repeat(LONGEST_TEXT + 1));
        let messages = [
            r#""hi\n\u4f60""#,
            r#""""#,
            r#""a&amp;b""#,
            r#""[CQ:at,qq=5] hi""#,
            r#""\u005bCQ:face,id=1]""#,
            &long,
            "7",
            "null",
            "[]",
            r#"[{"type":"text","data":{"text":"a\"b"}},{"data":{"text":5},"type":"text"}]"#,
            r#"[{"type":"text"},{"type":"text","data":{"text":"a","text":"b"}}]"#,
            r#"[{"type":"text","data":{"text":"a"}},{"type":"at","data":{"qq":5}}]"#,
            r#"["a"]"#,
            r#"{"type":"text","data":{"text":"a"}}"#,
        ];
        let others = [
            r#""group_id":1"#,
            r#""group_id":0,"user_id":"2""#,
            r#""group_id":1,"user_id":2,"message_type":"private","auto_escape":true"#,
            r#""group_id":1,"messages":"other""#,
            r#""unknown":1"#,
        ];
        let mut quick = Said::default();
        for name in ["send_msg", "send_group_msg_async", "send_private_msg", "upload_group_file"] {
            for (message, other) in messages.iter().flat_map(|message| others.map(|other| (message, other))) {
                let params = format!(r#"{{{other},"message":{message}}}"#);
                quick.read(name, &params);
                let full = Said::by(Action::Opaque { name: name.into(), params: params.as_str().into() });
                assert_eq!((&quick.chat, &quick.text), (&full.chat, &full.text), "{name} {params}");
            }
        }
    }
}
