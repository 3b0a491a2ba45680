use super::{face_name, faces, file_label};
use crate::{Id, Notice, NoticeKind, Person};

/// A notice as a line of text, or `None` if there is nothing worth saying.
pub fn describe_notice(notice: &Notice) -> Option<String> {
    let actor = notice.actor.as_ref().map_or("管理员", Person::name);
    let subject = notice.subject.as_ref().map_or("全体成员", Person::name);
    let same_person =
        notice.actor.as_ref().map(|actor| &actor.id) == notice.subject.as_ref().map(|subject| &subject.id);
    let words = match &notice.kind {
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
        NoticeKind::Reaction { emoji, added: true } => format!("{actor} 用 {} 回应了一条消息", reaction(emoji)),
        NoticeKind::Reaction { emoji, added: false } => format!("{actor} 取消了回应 {}", reaction(emoji)),
        NoticeKind::Upload(file) => format!("{actor} 上传了文件 {}", file_label(file)),
        NoticeKind::FriendAdd => format!("{actor} 成为了你的好友"),
        NoticeKind::Tip { text } if !text.is_empty() => text.to_string(),
        NoticeKind::ProfileLike { times } => format!("{actor} 赞了你的资料卡 {times} 次"),
        NoticeKind::Tip { .. } | NoticeKind::Typing | NoticeKind::Offline { .. } | NoticeKind::Other { .. } => {
            return None;
        }
    };
    Some(format!("[通知] {words}"))
}

fn duration(seconds: u64) -> String {
    let units = [(86_400, "天"), (3600, "小时"), (60, "分钟")];
    let (size, unit) =
        units.into_iter().find(|(size, _)| seconds >= *size && seconds.is_multiple_of(*size)).unwrap_or((1, "秒"));
    format!("{} {unit}", seconds / size)
}

/// A reaction's id is a face, or above the faces a Unicode code point.
fn reaction(emoji: &Id) -> String {
    let code_point = emoji.as_integer().filter(|&id| id > 0x2000 && faces::name(id).is_none());
    match code_point.and_then(|id| char::from_u32(id.try_into().ok()?)) {
        Some(character) => character.to_string(),
        None => format!("[表情：{}]", face_name(emoji)),
    }
}
