//! The flag of a request. Milky has none, so all that the answer needs is packed into one, and nothing is stored.
//!
//! Bots keep flags, so these forms must stay readable. `F` is 1 for a request that QQ filtered, and otherwise 0.
//!
//! - `friend/F/UID`
//! - `join/F/GROUP/SEQUENCE`, `invited/F/GROUP/SEQUENCE` and `invitation/F/GROUP/SEQUENCE`

use super::plan::ApiCall;
use crate::{Id, RequestKind, Text, json::Json};

/// Names one request.
pub(super) struct RequestFlag {
    subject: Subject,
    is_filtered: bool,
}

/// What is asked.
enum Subject {
    /// To be a friend. `uid` is QQ's inner name for the person, and not their number.
    Friend { uid: Text },
    /// Something about a group.
    Group { matter: Matter, group: u64, sequence: u64 },
}

#[derive(Clone, Copy, PartialEq)]
enum Matter {
    /// Someone asks to join.
    Join,
    /// A member asks that someone else may join.
    Invited,
    /// The account is invited.
    Invitation,
}

impl Matter {
    const ALL: [Self; 3] = [Self::Join, Self::Invited, Self::Invitation];

    /// Its word in a flag.
    fn name(self) -> &'static str {
        match self {
            Self::Join => "join",
            Self::Invited => "invited",
            Self::Invitation => "invitation",
        }
    }
}

impl RequestFlag {
    /// `None` if the event is no request, or lacks what an answer needs.
    pub(super) fn of_event(event_type: &str, data: Json) -> Option<Self> {
        let number = |key| u64::try_from(data.get(key).int()?).ok();
        let about_group = |matter, sequence_key| {
            Some(Subject::Group { matter, group: number("group_id")?, sequence: number(sequence_key)? })
        };
        let subject = match event_type {
            "friend_request" => Subject::Friend { uid: data.get("initiator_uid").text()? },
            "group_join_request" => about_group(Matter::Join, "notification_seq")?,
            "group_invited_join_request" => about_group(Matter::Invited, "notification_seq")?,
            "group_invitation" => about_group(Matter::Invitation, "invitation_seq")?,
            _ => return None,
        };
        Some(Self { subject, is_filtered: data.get("is_filtered").flag() == Some(true) })
    }

    pub(super) fn kind(&self) -> RequestKind {
        match self.subject {
            Subject::Friend { .. } => RequestKind::Friend,
            Subject::Group { matter: Matter::Invitation, .. } => RequestKind::Invite,
            Subject::Group { .. } => RequestKind::Join,
        }
    }

    /// The flag as consumers see it.
    pub(super) fn pack(&self) -> Id {
        let filtered = u8::from(self.is_filtered);
        let flag = match &self.subject {
            Subject::Friend { uid } => format!("friend/{filtered}/{uid}"),
            Subject::Group { matter, group, sequence } => format!("{}/{filtered}/{group}/{sequence}", matter.name()),
        };
        Id::from(&*flag)
    }

    /// Undoes [`Self::pack`].
    pub(super) fn unpack(flag: &Id) -> Option<Self> {
        let (name, rest) = flag.as_str().split_once('/')?;
        let (filtered, rest) = rest.split_once('/')?;
        let subject = if name == "friend" {
            Subject::Friend { uid: rest.into() }
        } else {
            let matter = Matter::ALL.into_iter().find(|matter| matter.name() == name)?;
            let (group, sequence) = rest.split_once('/')?;
            Subject::Group { matter, group: group.parse().ok()?, sequence: sequence.parse().ok()? }
        };
        Some(Self { subject, is_filtered: filtered == "1" })
    }

    /// The call that accepts or rejects the request. `reason` goes only with a rejection that has a place for one.
    pub(super) fn answer(&self, approve: bool, reason: Option<&Text>) -> ApiCall {
        let either = |accept, reject| if approve { accept } else { reject };
        let reason = reason.filter(|_| !approve);
        match &self.subject {
            Subject::Friend { uid } => {
                ApiCall::new(either("accept_friend_request", "reject_friend_request"), |params| {
                    params
                        .field("initiator_uid", uid)
                        .field("is_filtered", self.is_filtered)
                        .optional("reason", reason);
                })
            }
            Subject::Group { matter: Matter::Invitation, group, sequence } => {
                ApiCall::new(either("accept_group_invitation", "reject_group_invitation"), |params| {
                    params.field("group_id", group).field("invitation_seq", sequence);
                })
            }
            Subject::Group { matter, group, sequence } => {
                let kind = if *matter == Matter::Join { "join_request" } else { "invited_join_request" };
                ApiCall::new(either("accept_group_request", "reject_group_request"), |params| {
                    params.field("group_id", group).field("notification_seq", sequence);
                    params.field("notification_type", kind).field("is_filtered", self.is_filtered);
                    params.optional("reason", reason);
                })
            }
        }
    }
}
