//! QQ's grey tips, as notices.

use super::{by_uid, sender};
use crate::{
    Notice, NoticeKind, Person,
    json::Json,
    onebot11::{poke, tip},
};

const MEMBER_ADDED: i64 = 1;
const DISBANDED: i64 = 2;
const RENAMED: i64 = 5;
const BANNED: i64 = 8;
const POKE: &str = "1061";
const ESSENCE: &str = "2401";

pub(super) fn read(raw: Json) -> Option<Notice> {
    let grey = raw.get("elements").items().map(|element| element.get("grayTipElement")).find(|tip| tip.is_object())?;
    let [revoke, group, json, xml] = grey.fields(["revokeElement", "groupElement", "jsonGrayTipElement", "xmlElement"]);
    let person = |uid: Json, name: Json| Some(Person { nickname: name.text(), ..Person::new(by_uid(raw, uid)?) });
    let author = sender(raw).map(Person::new);
    let (kind, actor, subject) = if revoke.is_object() {
        (NoticeKind::Recall, person(revoke.get("operatorUid"), revoke.get("operatorNick")), author)
    } else if group.is_object() {
        let [admin, member] = [["adminUid", "adminNick"], ["memberUid", "memberNick"]]
            .map(|[uid, name]| person(group.get(uid), group.get(name)));
        match group.get("type").int() {
            Some(MEMBER_ADDED) => (NoticeKind::Join { invited: false }, admin, member),
            Some(DISBANDED) => (NoticeKind::Disband, admin.or(member), None),
            Some(RENAMED) => (NoticeKind::GroupName { name: group.get("groupName").text() }, member.or(admin), None),
            Some(BANNED) => {
                let [duration, admin, member] = group.get("shutUp").fields(["duration", "admin", "member"]);
                let [admin, member] = [admin, member].map(|who| person(who.get("uid"), who.get("name")));
                let seconds = duration.int().and_then(|seconds| seconds.try_into().ok());
                // The duration of a ban on the whole group only tells on from off.
                let ban = NoticeKind::Ban { seconds: seconds.filter(|_| member.is_some()) };
                (if seconds == Some(0) { NoticeKind::Unban } else { ban }, admin, member)
            }
            _ => (NoticeKind::Other { name: "notify.group_tip".into() }, admin, member),
        }
    } else if json.is_object() {
        let layout = json.get("jsonStr").scalar();
        let items = Json::parse(&layout).unwrap_or_default().get("items");
        let mut people = items.items().filter_map(|item| person(item.get("uid"), item.get("nm")));
        match &*json.get("busiId").scalar() {
            POKE => (poke(items), people.next(), people.next()),
            ESSENCE => (NoticeKind::Essence { added: true }, None, people.next()),
            _ => (NoticeKind::Tip { text: tip(&layout) }, author, None),
        }
    } else if xml.is_object() {
        let content = xml.get("content").scalar();
        let words = content.split(" txt=\"").skip(1).filter_map(|rest| rest.split('"').next());
        (NoticeKind::Tip { text: words.map(unescape_xml).collect::<String>().into() }, author, None)
    } else {
        (NoticeKind::Other { name: "notify.unknown_tip".into() }, author, None)
    };
    Some(Notice::new(kind, actor, subject))
}

fn unescape_xml(attribute: &str) -> String {
    // The ampersand comes last, so that what it spells is not read again.
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&#10;", "\n"), ("&amp;", "&")];
    entities.iter().fold(attribute.to_owned(), |text, (entity, character)| text.replace(entity, character))
}
