use super::{Chat, Id, RequestKind, Segment, Text};

/// Something that a consumer asks an account to do.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Action {
    Send {
        chat: Chat,
        via_group: Option<Id>,
        segments: Vec<Segment>,
    },
    Recall {
        message: Id,
    },
    /// Zero seconds lifts the ban.
    Ban {
        group: Id,
        user: Id,
        seconds: u64,
    },
    Kick {
        group: Id,
        user: Id,
        block: bool,
    },
    Poke {
        group: Option<Id>,
        user: Id,
    },
    /// `note` is a new friend's remark, or the reason for a refusal.
    AnswerRequest {
        kind: RequestKind,
        flag: Id,
        approve: bool,
        note: Option<Text>,
    },
    GetAccount,
    /// A member of `group`, or with no group anyone.
    GetPerson {
        group: Option<Id>,
        user: Id,
    },
    GetGroup {
        group: Id,
    },
    GetMessage {
        id: Id,
    },
    GetForward {
        id: Id,
    },
    /// The content of received media, in one answer or in parts. Voice comes as WAV.
    GetMedia {
        kind: MediaKind,
        reference: Text,
        in_parts: bool,
    },
    /// Anything else, by its OneBot 11 name, with a JSON object of parameters.
    Opaque {
        name: Text,
        params: Text,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MediaKind {
    Image,
    Voice,
}

impl Action {
    /// The name used in logs and permissions, which is OneBot's.
    pub fn name(&self) -> &str {
        crate::onebot11::action_name(self)
    }

    /// The memory it holds, roughly.
    pub fn size(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Send { segments, .. } => segments.iter().map(Segment::size).sum(),
                Self::Opaque { params, .. } => params.len(),
                _ => 0,
            }
    }

    /// Whether the answer comes as several parts and then an end.
    pub fn is_streamed(&self) -> bool {
        crate::onebot11::is_download_stream(self.name())
    }
}
