//! A Milky bot's calls, to the model's actions.

use super::{
    answer::encode_url,
    fault::CallFault,
    ledger::{Ledger, NamedMessage, Numbering},
    outgoing::SegmentReader,
    params::{Params, must_be},
    resources::is_own_forward,
};
use crate::{Action, Chat, DecodeError, Id, Media, MediaKind, Protocol, RequestKind, Segment, Text, json::Json};
use bytes::Bytes;

/// The actions of Milky 1.2.
const ACTIONS: &str = "\
    accept_friend_request accept_group_invitation accept_group_request create_group_folder delete_friend \
    delete_group_announcement delete_group_file delete_group_folder get_cookies get_csrf_token \
    get_custom_face_url_list get_forwarded_messages get_friend_info get_friend_list get_friend_requests \
    get_group_announcements get_group_essence_messages get_group_file_download_url get_group_files get_group_info \
    get_group_list get_group_member_info get_group_member_list get_group_notifications get_history_messages \
    get_impl_info get_login_info get_message get_peer_pins get_private_file_download_url get_resource_temp_url \
    get_user_profile kick_group_member mark_message_as_read move_group_file quit_group recall_group_message \
    recall_private_message reject_friend_request reject_group_invitation reject_group_request rename_group_file \
    rename_group_folder send_friend_nudge send_group_announcement send_group_message send_group_message_reaction \
    send_group_nudge send_private_message send_profile_like set_avatar set_bio set_group_avatar \
    set_group_essence_message set_group_member_admin set_group_member_card set_group_member_mute \
    set_group_member_special_title set_group_name set_group_whole_mute set_nickname set_peer_pin upload_group_file \
    upload_private_file";

/// Whether Milky 1.2 has an action with this name.
pub fn is_action(name: &str) -> bool {
    ACTIONS.split(' ').any(|action| action == name)
}

/// What a call comes to.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Call {
    /// What to submit, in order. That is mostly one [`Action::Original`].
    pub actions: Vec<Action>,
    /// The message that it is about.
    pub message: Option<NamedMessage>,
    /// Its whole answer, if that is known without the upstream. The actions then only say what permission it needs.
    pub answer: Option<Bytes>,
}

/// Reads the call `name`, whose parameters are `body`.
pub fn decode_call(ledger: Ledger, name: &str, body: &Text) -> Result<Call, CallFault> {
    let members = Json::parse_shared(body)?;
    if !members.is_object() {
        return Err(DecodeError::NotAnObject.into());
    }
    let mut reader = CallReader { params: Params { ledger, members }, call: Call::default(), has_resolved: false };
    let typed = reader.action(name)?;
    let mut call = reader.call;
    call.actions = match typed {
        Some(Action::Send { chat, via_group, segments })
            if mixes_forward(&segments) && !ledger.has_upstream_numbers() =>
        {
            let send = |segments| Action::Send { chat: chat.clone(), via_group: via_group.clone(), segments };
            split_at_forwards(&segments).map(send).collect()
        }
        Some(typed) if reader.has_resolved => vec![typed],
        typed => vec![Action::original(Protocol::Milky, name, body.clone(), typed)],
    };
    Ok(call)
}

fn is_forward(segment: &Segment) -> bool {
    matches!(segment, Segment::Forward { .. })
}

fn mixes_forward(segments: &[Segment]) -> bool {
    segments.len() > 1 && segments.iter().any(is_forward)
}

/// The messages that `segments` make where a forward must stand alone. A quote by itself makes none.
fn split_at_forwards(segments: &[Segment]) -> impl Iterator<Item = Vec<Segment>> {
    let parts = segments.chunk_by(|left, right| !is_forward(left) && !is_forward(right));
    parts.filter(|part| !matches!(part, [Segment::Quote { .. }])).map(<[Segment]>::to_vec)
}

struct CallReader<'a> {
    params: Params<'a>,
    call: Call,
    /// See [`SegmentReader::has_resolved`].
    has_resolved: bool,
}

impl CallReader<'_> {
    /// `None` if the model has no such action.
    fn action(&mut self, name: &str) -> Result<Option<Action>, CallFault> {
        let params = self.params;
        let in_group = || params.group().map(Chat::Group);
        let in_private = || params.user().map(Chat::Private);
        let fresh = || params.flag("no_cache", false);
        let person = |group| -> Result<_, DecodeError> {
            let user = params.user()?;
            Ok(if fresh()? { Action::RefreshPerson { group, user } } else { Action::GetPerson { group, user } })
        };
        Ok(Some(match name {
            "send_group_message" => self.send(in_group()?)?,
            "send_private_message" => self.send(in_private()?)?,
            "upload_group_file" => self.upload(in_group()?)?,
            "upload_private_file" => self.upload(in_private()?)?,
            "recall_group_message" => Action::Recall { message: self.message(in_group()?)? },
            "recall_private_message" => Action::Recall { message: self.message(in_private()?)? },
            "send_group_message_reaction" => Action::React {
                message: self.message(in_group()?)?,
                emoji: (&*params.filled_text("reaction")?).into(),
                added: params.flag("is_add", true)?,
            },
            "send_group_nudge" => Action::Poke { group: Some(params.group()?), user: params.user()? },
            "send_friend_nudge" if !params.flag("is_self", false)? => {
                Action::Poke { group: None, user: params.user()? }
            }

            "set_group_member_mute" => Action::Ban {
                group: params.group()?,
                user: params.user()?,
                // With no duration Milky lifts the mute, where OneBot would mute for half an hour.
                seconds: params.number_or_zero("duration")?.unsigned_abs(),
            },
            "set_group_whole_mute" => Action::BanAll { group: params.group()?, enabled: params.flag("is_mute", true)? },
            "kick_group_member" => Action::Kick {
                group: params.group()?,
                user: params.user()?,
                block: params.flag("reject_add_request", false)?,
            },
            "set_group_member_card" => {
                Action::SetCard { group: params.group()?, user: params.user()?, card: params.text("card")? }
            }
            "set_group_member_admin" => {
                Action::SetAdmin { group: params.group()?, user: params.user()?, granted: params.flag("is_set", true)? }
            }
            "set_group_name" => Action::SetGroupName { group: params.group()?, name: params.text("new_group_name")? },
            "quit_group" => Action::LeaveGroup { group: params.group()?, disband: false },
            "set_nickname" => Action::SetProfile { nickname: params.text("new_nickname")?, note: None, sex: None },
            "set_bio" => {
                let note = Some(params.text("new_bio")?);
                // The model sets a nickname too, which must be the one that the account has.
                return Ok(params.ledger.nickname().map(|nickname| Action::SetProfile { nickname, note, sex: None }));
            }
            "accept_friend_request" | "reject_friend_request" => return self.answer_request(name, RequestKind::Friend),
            "accept_group_request" | "reject_group_request" => return self.answer_request(name, RequestKind::Join),
            "accept_group_invitation" | "reject_group_invitation" => {
                return self.answer_request(name, RequestKind::Invite);
            }

            "get_login_info" => Action::GetAccount,
            "get_user_profile" | "get_friend_info" => person(None)?,
            "get_group_member_info" => person(Some(params.group()?))?,
            "get_group_info" if fresh()? => Action::RefreshGroup { group: params.group()? },
            "get_group_info" => Action::GetGroup { group: params.group()? },
            "get_friend_list" => Action::ListFriends { fresh: fresh()? },
            "get_group_list" => Action::ListGroups { fresh: fresh()? },
            "get_group_member_list" => Action::ListMembers { group: params.group()?, fresh: fresh()? },
            "get_message" => Action::GetMessage { id: self.message(params.scene_and_peer()?)? },
            "get_forwarded_messages" => self.get_forward()?,
            "get_resource_temp_url" => return self.get_url(name, "resource_id"),
            "get_group_file_download_url" | "get_private_file_download_url" => return self.get_url(name, "file_id"),
            _ => return Ok(None),
        }))
    }

    fn message(&mut self, chat: Chat) -> Result<Id, CallFault> {
        let message = self.params.ledger.find_message(&chat, self.params.number("message_seq")?)?;
        Ok(self.call.message.insert(message).id.clone())
    }

    fn send(&mut self, chat: Chat) -> Result<Action, CallFault> {
        let mut reader = SegmentReader { chat: &chat, has_resolved: false };
        let segments = reader.read_all(self.params, "message", 0)?;
        self.has_resolved = reader.has_resolved;
        if segments.is_empty() {
            return Err(must_be("message", "an array with something to send").into());
        }
        let via_group = if chat.group().is_none() { self.params.ledger.via_group(chat.id()) } else { None };
        Ok(Action::Send { chat, via_group, segments })
    }

    fn upload(&mut self, chat: Chat) -> Result<Action, CallFault> {
        let mut reader = SegmentReader { chat: &chat, has_resolved: false };
        let name = Some(self.params.filled_text("file_name")?);
        let file = Box::new(Media { name, ..reader.media(self.params, "file_uri")? });
        self.has_resolved = reader.has_resolved;
        let folder = self.params.optional_text("parent_folder_id").filter(|id| id != "/" && chat.group().is_some());
        Ok(Action::Upload { chat, file, folder })
    }

    /// For a value of `name` that the ledger lacks: a Milky upstream may know it, and no other can.
    fn unknown(&self, name: &'static str) -> Result<Option<Action>, CallFault> {
        match self.params.ledger.numbering() {
            Some(Numbering::Translated) => Err(CallFault::Unknown(name)),
            _ => Ok(None),
        }
    }

    fn answer_request(&self, name: &str, kind: RequestKind) -> Result<Option<Action>, CallFault> {
        let params = self.params;
        let key = match kind {
            RequestKind::Friend => "initiator_uid",
            RequestKind::Join => "notification_seq",
            RequestKind::Invite => "invitation_seq",
        };
        let flag = match kind {
            RequestKind::Friend => params.ledger.request_flag(kind, None, &params.filled_text(key)?),
            _ => params.ledger.request_flag(kind, Some(params.number("group_id")?), &params.number(key)?.to_string()),
        };
        let Some(flag) = flag else { return self.unknown(key) };
        // The note of a friend request would be taken for a remark.
        let note = params.optional_text("reason").filter(|_| kind != RequestKind::Friend);
        Ok(Some(Action::AnswerRequest { kind, flag, approve: name.starts_with("accept"), note }))
    }

    fn get_forward(&mut self) -> Result<Action, CallFault> {
        let id = self.params.filled_text("forward_id")?;
        self.call.answer = self.params.ledger.held_forward(&id);
        if self.call.answer.is_none() && is_own_forward(&id) {
            return Err(CallFault::Unknown("forward_id"));
        }
        Ok(Action::GetForward { id: (&*id).into() })
    }

    /// Asks the upstream for a new URL where it can be asked, and otherwise answers with the one that came.
    fn get_url(&mut self, name: &str, key: &'static str) -> Result<Option<Action>, CallFault> {
        let id = self.params.filled_text(key)?;
        let ledger = self.params.ledger;
        let get_media = |kind, reference| Ok(Some(Action::GetMedia { kind, reference, in_parts: false }));
        let Some(resource) = ledger.resource(&id).filter(|_| !ledger.has_upstream_numbers()) else {
            return match self.unknown(key)? {
                None if key == "resource_id" => get_media(MediaKind::Image, id),
                untyped => Ok(untyped),
            };
        };
        match (resource.kind, resource.reference, resource.url) {
            (Some(kind), Some(reference), _) => get_media(kind, reference),
            (_, _, Some(url)) => {
                self.call.answer = Some(encode_url(name, &url));
                get_media(MediaKind::Image, id)
            }
            _ => Ok(None),
        }
    }
}
