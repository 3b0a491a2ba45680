//! The model's messages, notices and requests as Milky events.

use super::{
    entity::{or_blank, or_zero, scene, write_message},
    ledger::{Ledger, hash},
    segment::write_file,
};
use crate::{
    Body, Chat, Header, Id, Notice, NoticeKind, Request, RequestKind,
    json::{self, Object},
};
use bytes::Bytes;

/// QQ's own faces have lower numbers. From here on a reaction is a Unicode code point.
const FIRST_EMOJI: i64 = 1000;
/// The most seconds that Milky's `duration`, a 32-bit integer, can hold.
const LONGEST_MUTE: u64 = i32::MAX as u64;

/// What an event's form depends on, besides the event.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct EventOptions {
    /// Whether a temporary chat has the scene `temp` rather than `friend`. NoneBot and milky-python-sdk cannot answer
    /// such a one.
    pub shows_temporary_chats: bool,
    /// When the quoted message was said, if that was looked up.
    pub quoted_time: Option<i64>,
}

/// An event whose ids were [made unique](Header::make_ids_unique), as Milky has it. `None` if Milky has nothing like it.
pub fn translate_event(ledger: Ledger, header: &Header, body: &Body, options: EventOptions) -> Option<Bytes> {
    let writer = EventWriter { ledger, header, options };
    match body {
        Body::Message(message) => {
            let chat = header.chat.as_ref()?;
            if matches!(chat, Chat::Private(user) if *user == message.sender.id) {
                ledger.note_temporary_chat(chat.id(), message.via_group.as_ref());
            }
            writer.event("message_receive", |data| write_message(data, ledger, header, chat, message, options))
        }
        Body::Notice(notice) => writer.notice(notice),
        Body::Request(request) => writer.request(request),
        Body::Other => None,
    }
}

struct EventWriter<'a> {
    ledger: Ledger<'a>,
    header: &'a Header,
    options: EventOptions,
}

fn actor(notice: &Notice) -> Option<&Id> {
    notice.actor.as_ref().map(|person| &person.id)
}

fn subject(notice: &Notice) -> Option<&Id> {
    notice.subject.as_ref().map(|person| &person.id)
}

impl EventWriter<'_> {
    fn event(&self, event_type: &str, fill: impl FnOnce(&mut Object)) -> Option<Bytes> {
        let event = json::object_text(|event| {
            event.field("time", or_zero(Some(self.header.time)));
            event.field("self_id", self.ledger.party_number(&self.header.account));
            event.field("event_type", event_type).object("data", fill);
        });
        Some(event.into_bytes())
    }

    /// The number of someone whom Milky insists on. If nobody is known, that is the alias of 0.
    fn number(&self, party: Option<&Id>) -> i64 {
        self.ledger.party_number(party.unwrap_or(&Id::default()))
    }

    /// The sequence of the message that the notice is about.
    fn sequence(&self) -> Option<i64> {
        Some(self.ledger.note_reference(self.header.message_id.as_ref()?, self.header.chat.as_ref()?))
    }

    fn notice(&self, notice: &Notice) -> Option<Bytes> {
        match (&notice.kind, &self.header.chat) {
            (NoticeKind::Offline { reason }, _) => self.event("bot_offline", |data| {
                data.field("reason", or_blank(reason.as_ref()));
            }),
            (NoticeKind::Recall, Some(chat)) => {
                let sequence = self.sequence()?;
                self.event("message_recall", |data| {
                    data.field("message_scene", scene(self.ledger, chat, self.options));
                    data.field("peer_id", self.ledger.party_number(chat.id())).field("message_seq", sequence);
                    data.field("sender_id", self.number(subject(notice).or(actor(notice))));
                    data.field("operator_id", self.number(actor(notice).or(subject(notice))));
                    data.field("display_suffix", "");
                })
            }
            (_, Some(Chat::Group(group))) => self.group_notice(group, notice),
            (_, Some(Chat::Private(user))) => self.private_notice(user, notice),
            (_, None) => None,
        }
    }

    fn private_notice(&self, user: &Id, notice: &Notice) -> Option<Bytes> {
        let account = Some(&self.header.account);
        match &notice.kind {
            NoticeKind::Poke { verb, suffix } => self.event("friend_nudge", |data| {
                data.field("user_id", self.ledger.party_number(user));
                data.field("is_self_send", actor(notice) == account);
                data.field("is_self_receive", subject(notice) == account);
                write_nudge_words(data, or_blank(verb.as_ref()), or_blank(suffix.as_ref()));
            }),
            NoticeKind::Upload(file) => self.event("friend_file_upload", |data| {
                data.field("user_id", self.ledger.party_number(user));
                write_file(data, self.ledger, file);
                data.field("file_hash", "").field("is_self", actor(notice) == account);
            }),
            NoticeKind::FriendAdd => {
                self.ledger.note_temporary_chat(user, None);
                None
            }
            _ => None,
        }
    }

    fn group_notice(&self, group: &Id, notice: &Notice) -> Option<Bytes> {
        let event = |event_type, fill: &dyn Fn(&mut Object)| {
            self.event(event_type, |data| fill(data.field("group_id", self.ledger.party_number(group))))
        };
        let known_actor = actor(notice).map(|id| self.ledger.party_number(id));
        let actor_number = || self.number(actor(notice));
        // Someone who joins or leaves by themselves may be only the actor.
        let member = || self.number(subject(notice).or(actor(notice)));
        match &notice.kind {
            NoticeKind::Poke { verb, suffix } => event("group_nudge", &|data| {
                data.field("sender_id", actor_number()).field("receiver_id", self.number(subject(notice)));
                write_nudge_words(data, or_blank(verb.as_ref()), or_blank(suffix.as_ref()));
            }),
            NoticeKind::Ban { .. } | NoticeKind::Unban if notice.subject.is_none() => {
                event("group_whole_mute", &|data| {
                    data.field("operator_id", actor_number()).field("is_mute", notice.kind != NoticeKind::Unban);
                })
            }
            NoticeKind::Ban { seconds } => event("group_mute", &|data| {
                // The usual filler would say that the mute was lifted.
                let duration = seconds.unwrap_or(1).min(LONGEST_MUTE);
                data.field("user_id", member()).field("operator_id", actor_number()).field("duration", duration);
            }),
            NoticeKind::Unban => event("group_mute", &|data| {
                data.field("user_id", member()).field("operator_id", actor_number()).field("duration", 0);
            }),
            NoticeKind::Join { invited } => event("group_member_increase", &|data| {
                let key = if *invited { "invitor_id" } else { "operator_id" };
                data.field("user_id", member()).optional(key, known_actor.filter(|actor| *actor != member()));
            }),
            NoticeKind::Leave => event("group_member_decrease", &|data| {
                data.field("user_id", member());
            }),
            NoticeKind::Kick => event("group_member_decrease", &|data| {
                // Only an operator tells a kick from leaving.
                data.field("user_id", member()).field("operator_id", actor_number());
            }),
            NoticeKind::Admin { granted } => event("group_admin_change", &|data| {
                data.field("user_id", member()).field("operator_id", actor_number()).field("is_set", granted);
            }),
            NoticeKind::GroupName { name } => event("group_name_change", &|data| {
                data.field("new_group_name", or_blank(name.as_ref())).field("operator_id", actor_number());
            }),
            NoticeKind::Essence { added } => {
                let sequence = self.sequence()?;
                event("group_essence_message_change", &|data| {
                    data.field("message_seq", sequence).field("operator_id", actor_number()).field("is_set", added);
                })
            }
            NoticeKind::Reaction { emoji, added } => {
                let sequence = self.sequence()?;
                let is_face = emoji.as_integer().is_some_and(|number| number < FIRST_EMOJI);
                event("group_message_reaction", &|data| {
                    data.field("user_id", actor_number()).field("message_seq", sequence);
                    data.field("face_id", emoji.as_str()).field("is_add", added);
                    data.field("reaction_type", if is_face { "face" } else { "emoji" });
                })
            }
            NoticeKind::Upload(file) => event("group_file_upload", &|data| {
                write_file(data.field("user_id", actor_number()), self.ledger, file);
            }),
            _ => None,
        }
    }

    fn request(&self, request: &Request) -> Option<Bytes> {
        let initiator = self.number(self.header.sender.as_ref());
        let comment = or_blank(request.comment.as_ref());
        if request.kind == RequestKind::Friend {
            let uid = format!("u_{initiator}");
            self.ledger.note_request(request.kind, None, &uid, &request.flag);
            return self.event("friend_request", |data| {
                data.field("initiator_id", initiator).field("initiator_uid", &uid);
                data.field("comment", comment).field("via", "");
            });
        }
        let group = self.number(self.header.chat.as_ref().and_then(Chat::group));
        let sequence = request.flag.as_integer().filter(|flag| *flag >= 0);
        let sequence = sequence.unwrap_or_else(|| hash(request.flag.as_str()));
        self.ledger.note_request(request.kind, Some(group), &sequence.to_string(), &request.flag);
        if request.kind == RequestKind::Invite {
            return self.event("group_invitation", |data| {
                data.field("group_id", group).field("invitation_seq", sequence).field("initiator_id", initiator);
            });
        }
        self.event("group_join_request", |data| {
            data.field("group_id", group).field("notification_seq", sequence).field("is_filtered", false);
            data.field("initiator_id", initiator).field("comment", comment);
        })
    }
}

fn write_nudge_words(data: &mut Object, verb: &str, suffix: &str) {
    data.field("display_action", verb).field("display_suffix", suffix).field("display_action_img_url", "");
}
