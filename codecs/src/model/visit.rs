//! Walks over the ids and segments of the model.

use super::{Action, ActionResult, Body, Chat, Header, Id, Message, Segment};

/// What an id names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum IdKind {
    /// A person, a group or an account.
    Party,
    /// A message.
    Message,
}

type Visitor<'a> = &'a mut dyn FnMut(IdKind, &mut Id);

/// Visits every segment, also those inside quotes and forwards.
pub fn visit_segments(segments: &mut [Segment], visit: &mut dyn FnMut(&mut Segment)) {
    for segment in segments {
        visit(segment);
        match segment {
            Segment::Quote { message: Some(quoted), .. } => visit_segments(&mut quoted.segments, visit),
            Segment::Forward { nodes, .. } => {
                for node in nodes {
                    visit_segments(&mut node.segments, visit);
                }
            }
            _ => {}
        }
    }
}

fn visit_segment_ids(segments: &mut [Segment], visit: Visitor) {
    for segment in segments {
        match segment {
            Segment::Mention { user, .. } => visit(IdKind::Party, user),
            Segment::Quote { id, message } => {
                visit(IdKind::Message, id);
                if let Some(quoted) = message {
                    quoted.visit_ids(visit);
                }
            }
            Segment::Forward { nodes, .. } => visit_nodes(nodes, visit),
            _ => {}
        }
    }
}

fn visit_nodes(nodes: &mut [Message], visit: Visitor) {
    for node in nodes {
        node.visit_ids(visit);
    }
}

fn visit_all<'a>(kind: IdKind, ids: impl IntoIterator<Item = &'a mut Id>, visit: Visitor) {
    for id in ids {
        visit(kind, id);
    }
}

impl Chat {
    fn id_mut(&mut self) -> &mut Id {
        let (Self::Group(id) | Self::Private(id)) = self;
        id
    }
}

impl Header {
    /// Visits every id in it.
    pub fn visit_ids(&mut self, visit: Visitor) {
        let others = [self.chat.as_mut().map(Chat::id_mut), self.sender.as_mut(), self.operator.as_mut()];
        visit_all(IdKind::Party, others.into_iter().flatten().chain([&mut self.account]), visit);
        visit_all(IdKind::Message, &mut self.message_id, visit);
    }
}

impl Message {
    /// Visits every id in it, also inside quotes and forwards.
    pub fn visit_ids(&mut self, visit: Visitor) {
        visit_all(IdKind::Party, self.via_group.iter_mut().chain([&mut self.sender.id]), visit);
        visit_all(IdKind::Message, &mut self.id, visit);
        visit_segment_ids(&mut self.segments, visit);
    }
}

impl Body {
    /// Visits every id in it.
    pub fn visit_ids(&mut self, visit: Visitor) {
        match self {
            Self::Message(message) => message.visit_ids(visit),
            Self::Notice(notice) => {
                let people = notice.actor.iter_mut().chain(&mut notice.subject);
                visit_all(IdKind::Party, people.map(|person| &mut person.id), visit);
            }
            Self::Request(_) | Self::Other => {}
        }
    }
}

impl Action {
    /// Visits the id of every person, group and message in it. An opaque action has none that we know of.
    pub fn visit_ids(&mut self, visit: Visitor) {
        match self {
            Self::Send { chat, via_group, segments } => {
                visit_all(IdKind::Party, via_group.iter_mut().chain([chat.id_mut()]), visit);
                visit_segment_ids(segments, visit);
            }
            Self::Upload { chat, .. } => visit(IdKind::Party, chat.id_mut()),
            Self::Recall { message } | Self::React { message, .. } | Self::GetMessage { id: message } => {
                visit(IdKind::Message, message);
            }
            Self::Ban { group, user, .. }
            | Self::Kick { group, user, .. }
            | Self::SetCard { group, user, .. }
            | Self::SetAdmin { group, user, .. } => visit_all(IdKind::Party, [group, user], visit),
            Self::KickMany { group, users, .. } => visit_all(IdKind::Party, users.iter_mut().chain([group]), visit),
            Self::Poke { group, user } | Self::GetPerson { group, user } | Self::RefreshPerson { group, user } => {
                visit_all(IdKind::Party, group.iter_mut().chain([user]), visit);
            }
            Self::SendAiVoice { group, .. }
            | Self::BanAll { group, .. }
            | Self::SetGroupName { group, .. }
            | Self::LeaveGroup { group, .. }
            | Self::GetGroup { group }
            | Self::RefreshGroup { group }
            | Self::GetGroupDetails { group }
            | Self::GetMentionAllQuota { group }
            | Self::ListMembers { group, .. } => visit(IdKind::Party, group),
            Self::Original(call) => {
                if let Some(typed) = &mut call.typed {
                    typed.visit_ids(visit);
                }
            }
            Self::SetProfile { .. }
            | Self::AnswerRequest { .. }
            | Self::GetAccount
            | Self::GetStatus
            | Self::GetVersion
            | Self::ListFriends { .. }
            | Self::ListGroups { .. }
            | Self::GetForward { .. }
            | Self::GetMedia { .. }
            | Self::Opaque { .. } => {}
        }
    }
}

impl ActionResult {
    /// Visits the id of every person, group and message in it.
    pub fn visit_ids(&mut self, visit: Visitor) {
        match self {
            Self::Sent { ids, .. } => visit_all(IdKind::Message, ids, visit),
            Self::Account(person) => visit(IdKind::Party, &mut person.id),
            Self::Person { person, group } => visit_all(IdKind::Party, group.iter_mut().chain([&mut person.id]), visit),
            Self::People { people, group } => {
                visit_all(IdKind::Party, people.iter_mut().map(|person| &mut person.id).chain(group), visit);
            }
            Self::Group(group) => visit(IdKind::Party, &mut group.id),
            Self::Groups(groups) => visit_all(IdKind::Party, groups.iter_mut().map(|group| &mut group.id), visit),
            Self::Message { header, message } => {
                header.visit_ids(visit);
                message.visit_ids(visit);
            }
            Self::Nodes(nodes) => visit_nodes(nodes, visit),
            Self::Done | Self::Status { .. } | Self::Version { .. } | Self::Media(_) | Self::Failure { .. } => {}
        }
    }
}
