//! Adapters' own ways to mark a mention or a quote, as the model's segments.
//!
//! Several of them are text, which a person can type as well. Text counts as a mark only where something that the
//! adapter alone can write confirms it.

use super::decode::Info;
use crate::{Id, Message, Person, Segment, Text, json::Json};
use std::ops::Range;

const QUOTE_START: &str = "[回复<";
const AFTER_AUTHOR: &str = ">：";
const QUOTE_END: &str = "]，说：";

/// The most mentions that are looked at, since each is searched for in the whole text.
const MAX_LISTED_MENTIONS: usize = 100;

/// Rewrites the segments of `message`, which `account` received.
pub(super) fn interpret(message: &mut Message, info: &Info, account: &Id) {
    let [at_bot, is_mentioned, quoted_id] = info.config.fields(["at_bot", "is_mentioned", "reply_message_id"]);
    let mut is_addressed = is_set(at_bot) || is_set(is_mentioned);
    let mut mention_list = None;
    let segments = &mut message.segments;
    segments.retain(|segment| {
        let Segment::Other { kind, data } = segment else { return true };
        match &**kind {
            "mention_bot" => is_addressed |= is_set(Json::trusted(data)),
            "mention" => mention_list = Some(data.clone()),
            // The Discord adapter's note to itself.
            "thread_context" => {}
            _ => return true,
        }
        false
    });

    let typed = info.raw_message.scalar();
    let quote = take_quote(segments, quoted_id.id(), &typed);
    if info.platform.scalar() == "qq" {
        read_written_mentions(segments, &typed);
    }
    if let Some(list) = &mention_list {
        place_listed_mentions(message, Json::trusted(list), account);
    }
    let segments = &mut message.segments;
    if is_addressed && !mentions(segments, account) {
        let quotes_account =
            matches!(&quote, Some(Segment::Quote { message: Some(quoted), .. }) if quoted.sender.id == *account);
        place_own_mention(segments, account, quotes_account);
    }
    segments.splice(..0, quote);
}

/// Whether an adapter's flag is on. A number below 1 is not: it only suggests that the core might answer.
fn is_set(mark: Json) -> bool {
    mark.flag() == Some(true) || mark.int().is_some_and(|number| number >= 1)
}

fn text_of(segment: &Segment) -> Option<&str> {
    match segment {
        Segment::Text(text) => Some(text),
        _ => None,
    }
}

fn mentions(segments: &[Segment], person: &Id) -> bool {
    segments.iter().any(|segment| matches!(segment, Segment::Mention { user, .. } if user == person))
}

/// Reads `name:id`. The id comes last, so no name can stand in for it.
fn person(name_and_id: &str) -> Option<Person> {
    let (name, id) = name_and_id.rsplit_once(':').filter(|(_, id)| !id.is_empty())?;
    Some(Person { nickname: (!name.is_empty()).then(|| name.into()), ..Person::new(id.into()) })
}

/// Takes out the quote and the adapter's wording of it. Without the quoted message's id there is no quote.
fn take_quote(segments: &mut Vec<Segment>, id_in_config: Option<Id>, typed: &str) -> Option<Segment> {
    let index = segments.iter().position(|segment| matches!(segment, Segment::Quote { .. }));
    let id = match index.map(|index| segments.remove(index)) {
        Some(Segment::Quote { id, .. }) => id,
        _ => id_in_config?,
    };
    let mut quoted = take_wording_in_pieces(segments);
    if quoted.is_none() && index.is_some_and(|index| index > 0) {
        quoted = take_wording_in_one_text(segments, &id, typed);
    }
    let message = quoted.map(|quoted| Box::new(Message { id: Some(id.clone()), ..quoted }));
    Some(Segment::Quote { id, message })
}

/// Takes out a quote's wording that spans several segments. The Telegram and standalone NapCat adapters write
/// `[回复<name:id>：`, the content and `]，说：` as segments apart.
fn take_wording_in_pieces(segments: &mut Vec<Segment>) -> Option<Message> {
    let author = person(text_of(segments.first()?)?.strip_prefix(QUOTE_START)?.strip_suffix(AFTER_AUTHOR)?)?;
    let end = segments.iter().position(|segment| text_of(segment) == Some(QUOTE_END))?;
    let content = segments.drain(..=end).take(end).skip(1).collect();
    Some(Message::new(None, author, content))
}

/// Takes out a quote's wording that is one segment. The Discord adapter writes the whole wording as the first segment,
/// and puts its `reply` segment behind the text.
fn take_wording_in_one_text(segments: &mut Vec<Segment>, id: &Id, typed: &str) -> Option<Message> {
    let wording = text_of(segments.first()?).filter(|wording| !typed.starts_with(wording))?;
    let wording = wording.strip_suffix(QUOTE_END)?;
    if wording.strip_prefix("[回复消息") == Some(id.as_str()) {
        segments.remove(0);
        return None;
    }
    let wording = wording.strip_prefix(QUOTE_START)?;
    let wording = wording.strip_prefix("用户").or_else(|| wording.strip_prefix("机器人"))?;
    let (author, content) = wording.split_once(AFTER_AUTHOR)?;
    // With two places where the author could end, a nickname may be posing as someone else's id.
    let author = person(author).filter(|_| !content.contains(AFTER_AUTHOR));
    let quoted = author.map(|author| Message::new(None, author, vec![Segment::Text(content.into())]));
    segments.remove(0);
    quoted
}

/// Turns mentions written as text into segments. The standalone NapCat adapter writes `@<name:id>` as a segment of its
/// own. A typed one is in `raw_message` too.
fn read_written_mentions(segments: &mut [Segment], typed: &str) {
    if typed.contains("@<") && !typed.contains("[CQ:at,") {
        return;
    }
    for segment in segments {
        let written = text_of(segment).and_then(|text| person(text.strip_prefix("@<")?.strip_suffix('>')?));
        let Some(Person { id, nickname, .. }) = written else { continue };
        if id.as_integer().is_some() && !typed.contains(&format!(":{}>", id.as_str())) {
            *segment = Segment::Mention { user: id, name: nickname };
        }
    }
}

/// Puts listed mentions where the text names them. The Discord adapter lists who is mentioned in a `mention` segment,
/// and writes `@name` in the text.
fn place_listed_mentions(message: &mut Message, list: Json, account: &Id) {
    let read = |user: Json| {
        let names = user.fields(["server_nickname", "global_name", "display_name", "username"]);
        Some(Person { nickname: names.into_iter().find_map(Json::text), ..Person::new(user.get("user_id").id()?) })
    };
    let mut people: Vec<_> = list.get("users").items().take(MAX_LISTED_MENTIONS).filter_map(read).collect();
    // `@Ann` must not take the start of `@Anna`.
    people.sort_by_key(|person| std::cmp::Reverse(person.name().len()));

    let segments = &mut message.segments;
    for person in people {
        let written = format!("@{}", person.name());
        let is_account = person.id == *account;
        // The account's mention looks the same whichever adapter marked it, and only some give its name.
        let name = person.nickname.clone().filter(|_| !is_account);
        let mention = Segment::Mention { user: person.id.clone(), name };
        replace_text(segments, &written, &mention);
        // A reply pings without a word in the text. Someone else's mention in front would hide a command's prefix.
        if !mentions(segments, &person.id) {
            segments.insert(if is_account { 0 } else { segments.len() }, mention);
        }
        message.known_names.extend(person.nickname.map(|name| (person.id, name)));
    }
    for (key, written) in [("everyone", "@everyone"), ("here", "@here")] {
        if is_set(list.get(key)) {
            replace_text(segments, written, &Segment::MentionAll);
        }
    }
}

/// Puts `replacement` wherever the text has `written`.
fn replace_text(segments: &mut Vec<Segment>, written: &str, replacement: &Segment) {
    for segment in std::mem::take(segments) {
        let Segment::Text(text) = &segment else {
            segments.push(segment);
            continue;
        };
        for (index, part) in text.split(written).enumerate() {
            if index > 0 {
                segments.push(replacement.clone());
            }
            segments.extend(text_segment(text, part));
        }
    }
}

/// `part` of `whole` as a segment, unless it is empty.
fn text_segment(whole: &Text, part: &str) -> Option<Segment> {
    (!part.is_empty()).then(|| Segment::Text(whole.slice_ref(part)))
}

/// An `@name` in a text segment.
struct Handle {
    /// The index of the segment.
    segment: usize,
    /// The segment's whole text.
    text: Text,
    /// Where in that text the handle stands, with its `@`.
    range: Range<usize>,
    /// Whether it follows a command directly, as in Telegram's `/help@some_bot`.
    ends_a_command: bool,
}

impl Handle {
    fn written(&self) -> &str {
        &self.text[self.range.clone()]
    }
}

/// Adds a mention of the account, when the adapter says that it is addressed but not by which words. The mention
/// replaces those words if they can be told, and otherwise goes in front.
fn place_own_mention(segments: &mut Vec<Segment>, account: &Id, quotes_account: bool) {
    let mention = Segment::Mention { user: account.clone(), name: None };
    // A quote of the account is reason enough for the mark, so then a handle may be anyone's.
    let handle = if quotes_account { None } else { own_handle(segments, account) };
    let Some(Handle { segment, text, range, ends_a_command }) = handle else {
        segments.insert(0, mention);
        return;
    };
    let before = &text[..range.start];
    let after = &text[range.end..];
    let parts = if ends_a_command {
        [Some(mention), Some(Segment::Text([before, after].concat().into())), None]
    } else {
        [text_segment(&text, before), Some(mention), text_segment(&text, after)]
    };
    segments.splice(segment..=segment, parts.into_iter().flatten());
}

/// The only handle, or the only one that ends in `bot`, as those of Telegram's bots must.
fn own_handle(segments: &[Segment], account: &Id) -> Option<Handle> {
    let mut handles = Vec::new();
    for (index, segment) in segments.iter().enumerate() {
        if let Segment::Text(text) = segment {
            let starts = text.match_indices('@').take(MAX_LISTED_MENTIONS);
            handles.extend(starts.filter_map(|(start, _)| handle_at(index, text, start, account)));
        }
    }
    let ends_in_bot = |handle: &Handle| handle.written().to_ascii_lowercase().ends_with("bot");
    if handles.iter().any(ends_in_bot) {
        handles.retain(ends_in_bot);
    }
    let first = handles.first()?.written();
    let is_unambiguous = handles.iter().all(|handle| handle.written().eq_ignore_ascii_case(first));
    handles.into_iter().next().filter(|_| is_unambiguous)
}

/// The handle whose `@` is at `start`: a word, or an `@<name:id>` with the account's id.
fn handle_at(segment: usize, text: &Text, start: usize, account: &Id) -> Option<Handle> {
    let is_in_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let before = &text[..start];
    let name = &text[start + 1..];
    let ends_a_command = before.strip_prefix('/').is_some_and(|command| command.chars().all(is_in_word));
    // An `@` inside a word belongs to an e-mail address.
    if before.ends_with(is_in_word) && !ends_a_command {
        return None;
    }
    let length = if name.starts_with('<') {
        let end = name.find('>')?;
        person(&name[1..end]).filter(|person| person.id == *account)?;
        end + 1
    } else {
        name.find(|character| !is_in_word(character)).unwrap_or(name.len())
    };
    (length > 0).then(|| Handle { segment, text: text.clone(), range: start..start + 1 + length, ends_a_command })
}
