//! Friends, groups, members and messages, as Milky describes them in events and in answers.

use super::{
    event::EventOptions,
    ledger::{KnownMessage, Ledger},
    segment::SegmentWriter,
};
use crate::{Chat, Group, Header, Id, Message, Person, PersonDetails, Role, Sex, Text, json::Object};

/// The text, or Milky's filler.
pub(super) fn or_blank(text: Option<&Text>) -> &str {
    text.map_or("", |text| text)
}

/// The number as far as Milky's schema takes it: not negative, and exact in JavaScript. Its filler is 0.
pub(super) fn or_zero(number: Option<impl TryInto<i64>>) -> i64 {
    number.and_then(|number| number.try_into().ok()).filter(|number| (0..1 << 53).contains(number)).unwrap_or(0)
}

fn details(person: &Person) -> PersonDetails {
    person.details.as_deref().cloned().unwrap_or_default()
}

fn write_name_and_sex(entity: &mut Object, person: &Person) {
    entity.field("nickname", or_blank(person.nickname.as_ref()));
    entity.field("sex", details(person).sex.unwrap_or(Sex::Unknown).name());
}

pub(super) fn write_profile(profile: &mut Object, person: &Person) {
    let details = details(person);
    write_name_and_sex(profile, person);
    profile.field("remark", or_blank(details.remark.as_ref())).field("level", or_zero(details.level)).field("age", 0);
    for key in ["qid", "bio", "country", "city", "school"] {
        profile.field(key, "");
    }
}

pub(super) fn write_friend(friend: &mut Object, ledger: Ledger, person: &Person) {
    friend.field("user_id", ledger.party_number(&person.id));
    write_name_and_sex(friend, person);
    friend.field("qid", "").field("remark", or_blank(details(person).remark.as_ref()));
    friend.object("category", |category| {
        category.field("category_id", 0).field("category_name", "");
    });
}

pub(super) fn write_group(entity: &mut Object, ledger: Ledger, group: &Group) {
    entity.field("group_id", ledger.party_number(&group.id)).field("group_name", or_blank(group.name.as_ref()));
    entity.field("member_count", or_zero(group.member_count));
    entity.field("max_member_count", or_zero(group.max_member_count)).field("created_time", 0);
    for key in ["remark", "description", "question", "announcement"] {
        entity.field(key, "");
    }
}

pub(super) fn write_member(member: &mut Object, ledger: Ledger, group: &Id, person: &Person) {
    let details = details(person);
    member.field("user_id", ledger.party_number(&person.id));
    write_name_and_sex(member, person);
    member.field("group_id", ledger.party_number(group)).field("card", or_blank(person.card.as_ref()));
    member.field("title", or_blank(details.title.as_ref())).field("level", or_zero(details.level));
    member.field("role", person.role.unwrap_or(Role::Member).name());
    member.field("join_time", or_zero(details.joined)).field("last_sent_time", or_zero(details.last_spoke));
    member.optional("shut_up_end_time", Some(or_zero(details.muted_until)).filter(|end| *end > 0));
}

/// The `message_scene` of `chat`.
pub(super) fn scene(ledger: Ledger, chat: &Chat, options: EventOptions) -> &'static str {
    match chat {
        Chat::Group(_) => "group",
        Chat::Private(user) if options.shows_temporary_chats && ledger.via_group(user).is_some() => "temp",
        Chat::Private(_) => "friend",
    }
}

/// Writes a message that was said in `chat`, and stores the way back to it.
pub(super) fn write_message(
    data: &mut Object,
    ledger: Ledger,
    header: &Header,
    chat: &Chat,
    message: &Message,
    options: EventOptions,
) {
    let sender = &message.sender;
    let sequence = header.message_id.as_ref().or(message.id.as_ref()).map(|id| {
        let sender = Some(sender.id.clone());
        ledger.note_message(&KnownMessage { id: id.clone(), chat: chat.clone(), sender, time: header.time })
    });
    let scene = scene(ledger, chat, options);
    data.field("message_scene", scene).field("peer_id", ledger.party_number(chat.id()));
    data.field("message_seq", or_zero(sequence)).field("sender_id", ledger.party_number(&sender.id));
    data.field("time", or_zero(Some(header.time)));
    let writer = SegmentWriter { ledger, chat: Some(chat), quoted_time: options.quoted_time };
    writer.write_all(data.key("segments"), message);

    match chat {
        Chat::Group(id) => {
            let group = Group::new(id.clone(), message.group_name.clone());
            data.object("group", |entity| write_group(entity, ledger, &group));
            data.object("group_member", |member| write_member(member, ledger, id, sender));
        }
        Chat::Private(user) if scene == "temp" => {
            if let Some(id) = ledger.via_group(user) {
                let group = Group::new(id, message.group_name.clone());
                data.object("group", |entity| write_group(entity, ledger, &group));
            }
        }
        Chat::Private(user) => {
            // The friend is the other party, also in the account's own messages.
            let friend = if sender.id == *user { sender } else { &Person::new(user.clone()) };
            data.object("friend", |entity| write_friend(entity, ledger, friend));
        }
    }
}
