use super::{
    read::{read_media, read_person},
    write::{write_media, write_person},
};
use crate::{
    Notice, NoticeKind as Kind,
    json::{Json, Object},
};

pub(super) fn write_notice(object: &mut Object, notice: &Notice) {
    match &notice.kind {
        Kind::Poke { verb, suffix } => {
            object.field("type", "poke").optional("verb", verb.as_ref()).optional("suffix", suffix.as_ref())
        }
        Kind::Ban { seconds } => object.field("type", "ban").optional("seconds", *seconds),
        Kind::Unban => object.field("type", "unban"),
        Kind::Join { invited } => object.field("type", "join").field("invited", invited),
        Kind::Leave => object.field("type", "leave"),
        Kind::Kick => object.field("type", "kick"),
        Kind::Disband => object.field("type", "disband"),
        Kind::Admin { granted } => object.field("type", "admin").field("granted", granted),
        Kind::Card { name } => object.field("type", "card").optional("name", name.as_ref()),
        Kind::Title { title } => object.field("type", "title").optional("title", title.as_ref()),
        Kind::GroupName { name } => object.field("type", "group_name").optional("name", name.as_ref()),
        Kind::Recall => object.field("type", "recall"),
        Kind::Essence { added } => object.field("type", "essence").field("added", added),
        Kind::Reaction { emoji, added } => {
            object.field("type", "reaction").field("emoji", emoji.as_str()).field("added", added)
        }
        Kind::Upload(media) => object.field("type", "upload").object("file", |file| _ = write_media(file, media)),
        Kind::FriendAdd => object.field("type", "friend_add"),
        Kind::Tip { text } => object.field("type", "tip").field("text", text),
        Kind::ProfileLike { times } => object.field("type", "profile_like").field("times", times),
        Kind::Typing => object.field("type", "typing"),
        Kind::Offline { reason } => object.field("type", "offline").optional("reason", reason.as_ref()),
        Kind::Other { name } => object.field("type", "other").field("name", name),
    };
    for (key, person) in [("actor", &notice.actor), ("subject", &notice.subject)] {
        person.iter().for_each(|person| _ = object.object(key, |object| write_person(object, person)));
    }
}

pub(super) fn read_notice(notice: Json) -> Notice {
    let (text, flag) = (|key| notice.get(key).text(), |key| notice.get(key).flag() == Some(true));
    let kind = match &*notice.get("type").scalar() {
        "poke" => Kind::Poke { verb: text("verb"), suffix: text("suffix") },
        "ban" => Kind::Ban { seconds: notice.get("seconds").int().and_then(|seconds| seconds.try_into().ok()) },
        "unban" => Kind::Unban,
        "join" => Kind::Join { invited: flag("invited") },
        "leave" => Kind::Leave,
        "kick" => Kind::Kick,
        "disband" => Kind::Disband,
        "admin" => Kind::Admin { granted: flag("granted") },
        "card" => Kind::Card { name: text("name") },
        "title" => Kind::Title { title: text("title") },
        "group_name" => Kind::GroupName { name: text("name") },
        "recall" => Kind::Recall,
        "essence" => Kind::Essence { added: flag("added") },
        "reaction" => Kind::Reaction { emoji: notice.get("emoji").id().unwrap_or_default(), added: flag("added") },
        "upload" => Kind::Upload(read_media(notice.get("file"))),
        "friend_add" => Kind::FriendAdd,
        "tip" => Kind::Tip { text: text("text").unwrap_or_default() },
        "profile_like" => Kind::ProfileLike { times: notice.get("times").int().unwrap_or(1) },
        "typing" => Kind::Typing,
        "offline" => Kind::Offline { reason: text("reason") },
        "other" => Kind::Other { name: text("name").unwrap_or_default() },
        newer => Kind::Other { name: newer.into() },
    };
    let person = |key| Some(notice.get(key)).filter(|person| person.is_object()).map(read_person);
    Notice::new(kind, person("actor"), person("subject"))
}
