//! Walks over the ids and segments of the model.

use super::{Action, Body, Chat, Header, Id, Message, Segment};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum IdKind {
    /// A person, a group or an account.
    Party,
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
                nodes.iter_mut().for_each(|node| visit_segments(&mut node.segments, visit))
            }
            _ => {}
        }
    }
}

fn segment_ids(segments: &mut [Segment], visit: Visitor) {
    for segment in segments {
        match segment {
            Segment::Mention { user, .. } => visit(IdKind::Party, user),
            Segment::Quote { id, message } => {
                visit(IdKind::Message, id);
                message.iter_mut().for_each(|quoted| quoted.visit_ids(visit));
            }
            Segment::Forward { nodes, .. } => nodes.iter_mut().for_each(|node| node.visit_ids(visit)),
            _ => {}
        }
    }
}

fn parties<'a>(ids: impl IntoIterator<Item = &'a mut Id>, visit: Visitor) {
    ids.into_iter().for_each(|id| visit(IdKind::Party, id));
}

impl Chat {
    fn id_mut(&mut self) -> &mut Id {
        let (Self::Group(id) | Self::Private(id)) = self;
        id
    }
}

impl Header {
    pub fn visit_ids(&mut self, visit: Visitor) {
        let others = [self.chat.as_mut().map(Chat::id_mut), self.sender.as_mut(), self.operator.as_mut()];
        parties(others.into_iter().flatten().chain([&mut self.account]), visit);
        self.message_id.iter_mut().for_each(|id| visit(IdKind::Message, id));
    }
}

impl Message {
    pub fn visit_ids(&mut self, visit: Visitor) {
        parties(self.via_group.iter_mut().chain([&mut self.sender.id]), visit);
        self.id.iter_mut().for_each(|id| visit(IdKind::Message, id));
        segment_ids(&mut self.segments, visit);
    }
}

impl Body {
    pub fn visit_ids(&mut self, visit: Visitor) {
        match self {
            Self::Message(message) => message.visit_ids(visit),
            Self::Notice(notice) => {
                parties(notice.actor.iter_mut().chain(&mut notice.subject).map(|person| &mut person.id), visit);
            }
            Self::Request(_) | Self::Other => {}
        }
    }
}

impl Action {
    /// An opaque action has none that we know of.
    pub fn visit_ids(&mut self, visit: Visitor) {
        match self {
            Self::Send { chat, via_group, segments } => {
                parties(via_group.iter_mut().chain([chat.id_mut()]), visit);
                segment_ids(segments, visit);
            }
            Self::Recall { message: id } | Self::GetMessage { id } => visit(IdKind::Message, id),
            Self::Ban { group, user, .. } | Self::Kick { group, user, .. } => parties([group, user], visit),
            Self::Poke { group, user } | Self::GetPerson { group, user } => {
                parties(group.iter_mut().chain([user]), visit)
            }
            Self::GetGroup { group } => visit(IdKind::Party, group),
            _ => {}
        }
    }
}
