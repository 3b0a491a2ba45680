//! The footprint of a typed action, which is plain from its fields.

use super::{Footprint, is_too_long_to_guess};
use crate::{Action, Chat, Id, Media, Segment, is_new_forward, json::Json};

impl Footprint {
    /// Has no wildcard, so that a new action cannot be added without saying what it touches.
    pub(super) fn add_action(&mut self, action: &Action) {
        match action {
            Action::Opaque { name, params } => self.add_opaque(name, Json::trusted(params)),
            Action::Original(call) => self.add_original(call),
            Action::Send { chat, via_group, segments } => {
                // NapCat sends to the group behind a temporary chat when it cannot find the person.
                if let (Chat::Private(_), Some(group)) = (chat, via_group) {
                    self.add_chat(Chat::Group, group);
                }
                self.add_target(chat);
                self.name_send(Some(chat), is_new_forward(segments));
                self.add_segments(segments);
            }
            Action::Upload { chat, file, .. } => {
                self.add_target(chat);
                self.add_media(file);
            }
            Action::Poke { group: Some(group), .. } if group.as_str() != "0" => self.add_chat(Chat::Group, group),
            Action::Poke { user, .. } => self.add_chat(Chat::Private, user),
            Action::SendAiVoice { group, .. }
            | Action::Ban { group, .. }
            | Action::BanAll { group, .. }
            | Action::Kick { group, .. }
            | Action::KickMany { group, .. }
            | Action::SetCard { group, .. }
            | Action::SetAdmin { group, .. }
            | Action::SetGroupName { group, .. }
            | Action::LeaveGroup { group, .. }
            | Action::GetPerson { group: Some(group), .. }
            | Action::RefreshPerson { group: Some(group), .. }
            | Action::GetGroup { group }
            | Action::RefreshGroup { group }
            | Action::GetGroupDetails { group }
            | Action::GetMentionAllQuota { group }
            | Action::ListMembers { group, .. } => self.add_chat(Chat::Group, group),
            Action::Recall { message } | Action::React { message, .. } | Action::GetMessage { id: message } => {
                self.add_message(message);
            }
            Action::GetForward { id } => self.add_forward(id),
            Action::AnswerRequest { flag, .. } => self.requests.push(flag.clone()),
            Action::GetMedia { reference, .. } => self.add_source(reference),
            Action::SetProfile { .. }
            | Action::GetAccount
            | Action::GetStatus
            | Action::GetVersion
            | Action::GetPerson { group: None, .. }
            | Action::RefreshPerson { group: None, .. }
            | Action::ListFriends { .. }
            | Action::ListGroups { .. } => {}
        }
    }

    pub(super) fn add_target(&mut self, chat: &Chat) {
        match chat {
            Chat::Group(id) => self.add_chat(Chat::Group, id),
            Chat::Private(id) => self.add_chat(Chat::Private, id),
        }
    }

    /// An id that names no chat here may name one to the upstream, so it makes the action open-ended.
    pub(super) fn add_chat(&mut self, kind: fn(Id) -> Chat, id: &Id) {
        match self.plain_id(id) {
            Some(id) => self.chats.push(kind(id)),
            None => self.open_ended = true,
        }
    }

    fn add_forwarded(&mut self, id: &Id) {
        if !is_too_long_to_guess(id.as_str()) {
            self.add_message(id);
        }
    }

    fn add_media(&mut self, media: &Media) {
        match (&media.base64, media.url.as_ref().or(media.reference.as_ref())) {
            // Content is sent behind `base64://`, where `..` would still make a path of it.
            (Some(content), _) if content.contains("..") => self.add_source(&format!("base64://{content}").into()),
            (None, Some(source)) => self.add_source(source),
            _ => {}
        }
    }

    fn add_segments(&mut self, segments: &[Segment]) {
        for segment in segments {
            match segment {
                Segment::Link { url, .. } => self.add_source(url),
                Segment::Forward { id, nodes } => {
                    let existing = nodes.iter().filter(|node| node.segments.is_empty());
                    if let Some(id) = id {
                        self.add_forward(id);
                    }
                    for id in existing.filter_map(|node| node.id.as_ref()) {
                        self.add_forwarded(id);
                    }
                    for node in nodes {
                        self.add_segments(&node.segments);
                    }
                }
                Segment::Other { kind, data } => self.add_opaque_segment(kind, Json::parse(data).unwrap_or_default()),
                other => {
                    if let Some(media) = other.media() {
                        self.add_media(media);
                    }
                }
            }
        }
    }
}
