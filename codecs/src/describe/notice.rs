//! Notices in words.

use super::{
    Description, Reader, faces, words,
    writer::{Origin, Writer, face_name, file_label},
};
use crate::{Id, Message, Notice, NoticeKind, Person};
use std::borrow::Cow;

/// How many characters of the message that a notice is about are shown.
const EXCERPT_CHARS: usize = 60;

/// A notice as a line of text, or `None` if there is nothing worth saying.
pub fn describe_notice(notice: &Notice) -> Option<String> {
    describe_notice_to(notice, Reader::default()).map(|description| description.text)
}

/// [`describe_notice`] for a reader that must not take a notice about itself for a call.
pub(crate) fn describe_notice_to(notice: &Notice, reader: Reader) -> Option<Description> {
    let mut description = Writer::notice(&sentence(notice, reader)?, reader);
    description.cut_to(reader.max_chars.unwrap_or(usize::MAX));
    Some(description)
}

/// What to call `person`: "你" if it is the reader.
fn name_of<'a>(person: &'a Person, reader: Reader) -> Cow<'a, str> {
    if reader.account == Some(&person.id) { Cow::Borrowed("你") } else { words::safe_name(person.name()) }
}

/// Whose message it is, and how it starts.
fn excerpt(message: Option<&Message>, reader: Reader) -> String {
    let Some(message) = message.filter(|message| !message.sender.id.as_str().is_empty()) else {
        return "一条消息".to_owned();
    };
    let author = name_of(&message.sender, reader);
    let text = Writer::describe(&message.segments, Reader { names: &[], ..reader }, Origin::Quoted).text;
    match text.char_indices().nth(EXCERPT_CHARS) {
        Some((end, _)) => format!(" {author} 的消息“{}…”", &text[..end]),
        None if text.is_empty() => format!(" {author} 的消息"),
        None => format!(" {author} 的消息“{text}”"),
    }
}

/// What happened, or `None` if the notice is not worth telling.
fn sentence(notice: &Notice, reader: Reader) -> Option<String> {
    let actor = notice.actor.as_ref().map_or(Cow::Borrowed("管理员"), |actor| name_of(actor, reader));
    let subject = notice.subject.as_ref().map_or(Cow::Borrowed("全体成员"), |subject| name_of(subject, reader));
    let same_person =
        notice.actor.as_ref().map(|actor| &actor.id) == notice.subject.as_ref().map(|subject| &subject.id);
    Some(match &notice.kind {
        NoticeKind::Poke { verb, suffix } => {
            format!("{actor} {} {subject}{}", verb.as_deref().unwrap_or("戳了戳"), suffix.as_deref().unwrap_or(""))
        }
        NoticeKind::Ban { .. } if notice.subject.is_none() => format!("{actor} 开启了全员禁言"),
        NoticeKind::Ban { seconds: Some(seconds) } => format!("{actor} 禁言了 {subject} {}", duration(*seconds)),
        NoticeKind::Ban { seconds: None } => format!("{actor} 禁言了 {subject}"),
        NoticeKind::Unban => format!("{actor} 解除了 {subject} 的禁言"),
        NoticeKind::Join { invited: true } if notice.actor.is_some() => format!("{actor} 邀请 {subject} 加入了群聊"),
        NoticeKind::Join { .. } => format!("{subject} 加入了群聊"),
        NoticeKind::Leave => format!("{actor} 退出了群聊"),
        NoticeKind::Kick => format!("{actor} 将 {subject} 移出了群聊"),
        NoticeKind::Disband => format!("{actor} 解散了群聊"),
        NoticeKind::Admin { granted: true } => format!("{subject} 成为了管理员"),
        NoticeKind::Admin { granted: false } => format!("{subject} 不再是管理员"),
        NoticeKind::Card { name: Some(name) } => format!("{subject} 的群名片改为了“{name}”"),
        NoticeKind::Card { name: None } => format!("{subject} 清除了群名片"),
        NoticeKind::Title { title } => format!("{subject} 获得了头衔“{}”", title.as_deref()?),
        NoticeKind::GroupName { name } => format!("{actor} 将群名改为了“{}”", name.as_deref()?),
        NoticeKind::Recall if same_person => format!("{actor} 撤回了一条消息"),
        NoticeKind::Recall => format!("{actor} 撤回了 {subject} 的一条消息"),
        NoticeKind::Essence { added: true } => format!("{actor} 将 {subject} 的消息设为了精华"),
        NoticeKind::Essence { added: false } => format!("{actor} 将 {subject} 的消息移出了精华"),
        NoticeKind::Reaction { emoji, added: true } => {
            format!("{actor} 用 {} 回应了{}", reaction(emoji), excerpt(notice.message.as_deref(), reader))
        }
        NoticeKind::Reaction { emoji, added: false } if notice.message.is_some() => {
            format!("{actor} 取消了对{}的回应 {}", excerpt(notice.message.as_deref(), reader), reaction(emoji))
        }
        NoticeKind::Reaction { emoji, added: false } => format!("{actor} 取消了回应 {}", reaction(emoji)),
        NoticeKind::Upload(file) => format!("{actor} 上传了文件 {}", file_label(file)),
        NoticeKind::FriendAdd => format!("{actor} 成为了你的好友"),
        NoticeKind::Tip { text } if !text.is_empty() => text.to_string(),
        NoticeKind::ProfileLike { times } => format!("{actor} 赞了你的资料卡 {times} 次"),
        NoticeKind::Tip { .. } | NoticeKind::Typing | NoticeKind::Offline { .. } | NoticeKind::Other { .. } => {
            return None;
        }
    })
}

/// A length of time, in the largest unit that divides it.
fn duration(seconds: u64) -> String {
    let units = [(86_400, "天"), (3600, "小时"), (60, "分钟")];
    let (size, unit) =
        units.into_iter().find(|(size, _)| seconds >= *size && seconds.is_multiple_of(*size)).unwrap_or((1, "秒"));
    format!("{} {unit}", seconds / size)
}

/// A reaction's emoji as text. Its id is that of a QQ face or, above the faces, a Unicode code point.
fn reaction(emoji: &Id) -> String {
    let code_point = emoji.as_integer().filter(|&id| id > 0x2000 && faces::name(id).is_none());
    match code_point.and_then(|id| char::from_u32(id.try_into().ok()?)) {
        Some(character) => character.to_string(),
        None => format!("[表情：{}]", face_name(emoji)),
    }
}
