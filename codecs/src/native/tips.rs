//! QQ's grey tips, the small system lines in a chat, as notices.

use super::{RawMessage, resolve_uid, sender};
use crate::{
    Notice, NoticeKind, Person,
    json::{Json, Wanted},
    onebot11::{poke, tip},
};

// Values of a `groupElement`'s `type`.
const MEMBER_ADDED: i64 = 1;
const DISBANDED: i64 = 2;
const RENAMED: i64 = 5;
const BANNED: i64 = 8;

// Values of a `jsonGrayTipElement`'s `busiId`.
const POKE: &str = "1061";
const ESSENCE: &str = "2401";

/// The notice that a message stands for, if it has a grey tip.
pub(super) fn read(raw: &RawMessage) -> Option<Notice> {
    let mut grey = None;
    raw.elements.nested_items(Wanted::flat(["grayTipElement"]), |element| {
        grey = grey.or(Some(element.outer[0]).filter(|tip| tip.is_object()));
    });
    let grey = grey?;
    let [revoke, group, json, xml] = grey.fields(["revokeElement", "groupElement", "jsonGrayTipElement", "xmlElement"]);
    let author = sender(raw).map(Person::new);
    Some(if revoke.is_object() {
        Notice::new(NoticeKind::Recall, person(raw, revoke, ["operatorUid", "operatorNick"]), author)
    } else if group.is_object() {
        group_tip(raw, group)
    } else if json.is_object() {
        json_tip(raw, json, author)
    } else if xml.is_object() {
        let content = xml.get("content").scalar();
        let words = content.split(" txt=\"").skip(1).filter_map(|rest| rest.split('"').next());
        Notice::new(NoticeKind::Tip { text: words.map(unescape_xml).collect::<String>().into() }, author, None)
    } else {
        Notice::new(NoticeKind::Other { name: "notify.unknown_tip".into() }, author, None)
    })
}

/// The person whose uid and name `object` holds under these two keys.
fn person(raw: &RawMessage, object: Json, keys: [&str; 2]) -> Option<Person> {
    let [uid, name] = object.fields(keys);
    Some(Person { nickname: name.text(), ..Person::new(resolve_uid(raw, uid)?) })
}

/// Reads a `groupElement`, which tells of a change to a group or its members.
fn group_tip(raw: &RawMessage, group: Json) -> Notice {
    let admin = person(raw, group, ["adminUid", "adminNick"]);
    let member = person(raw, group, ["memberUid", "memberNick"]);
    match group.get("type").int() {
        Some(MEMBER_ADDED) => Notice::new(NoticeKind::Join { invited: false }, admin, member),
        Some(DISBANDED) => Notice::new(NoticeKind::Disband, admin.or(member), None),
        Some(RENAMED) => {
            Notice::new(NoticeKind::GroupName { name: group.get("groupName").text() }, member.or(admin), None)
        }
        Some(BANNED) => {
            let [duration, admin, member] = group.get("shutUp").fields(["duration", "admin", "member"]);
            let admin = person(raw, admin, ["uid", "name"]);
            let member = person(raw, member, ["uid", "name"]);
            let kind = match duration.int().and_then(|seconds| u64::try_from(seconds).ok()) {
                Some(0) => NoticeKind::Unban,
                // The duration of a ban on the whole group only tells on from off.
                seconds => NoticeKind::Ban { seconds: seconds.filter(|_| member.is_some()) },
            };
            Notice::new(kind, admin, member)
        }
        _ => Notice::new(NoticeKind::Other { name: "notify.group_tip".into() }, admin, member),
    }
}

/// Reads a `jsonGrayTipElement`, whose words and people are JSON inside a string.
fn json_tip(raw: &RawMessage, element: Json, author: Option<Person>) -> Notice {
    let layout = element.get("jsonStr").scalar();
    let items = Json::parse(&layout).unwrap_or_default().get("items");
    let mut people = items.items().filter_map(|item| person(raw, item, ["uid", "nm"]));
    match &*element.get("busiId").scalar() {
        POKE => Notice::new(poke(items), people.next(), people.next()),
        ESSENCE => Notice::new(NoticeKind::Essence { added: true }, None, people.next()),
        _ => Notice::new(NoticeKind::Tip { text: tip(&layout) }, author, None),
    }
}

fn unescape_xml(attribute: &str) -> String {
    // The ampersand comes last, so that what it spells is not read again.
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&#10;", "\n"), ("&amp;", "&")];
    entities.iter().fold(attribute.to_owned(), |text, (entity, character)| text.replace(entity, character))
}
