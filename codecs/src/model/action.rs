//! What a consumer can ask an account to do.

use super::{Chat, Id, Media, OriginalCall, RequestKind, Segment, Text};

/// Something that a consumer asks an account to do.
// A new variant goes last: a variant's position is its discriminant, which is part of the public API.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Posts one message. A lone [`Segment::Forward`] with no id posts its nodes as a new forward.
    Send {
        /// Where it goes.
        chat: Chat,
        /// The group behind a temporary private chat.
        via_group: Option<Id>,
        /// Its content.
        segments: Vec<Segment>,
    },
    /// Takes a message back.
    Recall {
        /// Its id.
        message: Id,
    },
    /// Mutes a member.
    Ban {
        /// The group.
        group: Id,
        /// The member.
        user: Id,
        /// Zero lifts the ban.
        seconds: u64,
    },
    /// Removes a member.
    Kick {
        /// The group.
        group: Id,
        /// The member.
        user: Id,
        /// Whether to refuse their later requests to join.
        block: bool,
    },
    /// Nudges someone.
    Poke {
        /// With none, in the private chat.
        group: Option<Id>,
        /// Who is poked.
        user: Id,
    },
    /// Accepts or refuses a [`Request`](super::Request).
    AnswerRequest {
        /// What was asked.
        kind: RequestKind,
        /// Names the request.
        flag: Id,
        /// False refuses.
        approve: bool,
        /// A new friend's remark, or the reason for a refusal.
        note: Option<Text>,
    },
    /// Asks for the account's own id and nickname.
    GetAccount,
    /// Asks about a person.
    GetPerson {
        /// The group that they are a member of. With none, they may be anyone.
        group: Option<Id>,
        /// The person.
        user: Id,
    },
    /// Asks about a group.
    GetGroup {
        /// The group.
        group: Id,
    },
    /// Asks for an earlier message.
    GetMessage {
        /// Its id.
        id: Id,
    },
    /// Asks for the messages inside a forward.
    GetForward {
        /// The forward's id.
        id: Id,
    },
    /// Asks for the content of received media. Voice comes as WAV.
    GetMedia {
        /// What it is.
        kind: MediaKind,
        /// What the upstream knows it by.
        reference: Text,
        /// Whether the content comes in several parts instead of one answer.
        in_parts: bool,
    },
    /// A call in a consumer's own protocol, which has not been read. It reaches only an upstream of
    /// [that protocol](Self::protocol). For any other it is [made a typed action](Self::into_typed), or refused.
    Opaque {
        /// The protocol's name for it.
        name: Text,
        /// A JSON object.
        params: Text,
    },
    /// Has the platform speak a text in a group, in a synthetic voice.
    SendAiVoice {
        /// Where it goes.
        group: Id,
        /// The platform's name for the voice.
        character: Text,
        /// What to say.
        text: Text,
    },
    /// Puts a file into a chat.
    Upload {
        /// Where it goes.
        chat: Chat,
        /// Its name, and its content or source.
        file: Box<Media>,
        /// The folder among a group's files.
        folder: Option<Text>,
    },
    /// Puts an emoji under a message, or takes it away.
    React {
        /// The message's id.
        message: Id,
        /// A face's number, or a Unicode code point.
        emoji: Id,
        /// False takes it away.
        added: bool,
    },
    /// Mutes a whole group.
    BanAll {
        /// The group.
        group: Id,
        /// False lifts the ban.
        enabled: bool,
    },
    /// Removes several members at once.
    KickMany {
        /// The group.
        group: Id,
        /// The members.
        users: Vec<Id>,
        /// Whether to refuse their later requests to join.
        block: bool,
    },
    /// Changes the name that a member has in a group.
    SetCard {
        /// The group.
        group: Id,
        /// The member.
        user: Id,
        /// Empty clears it.
        card: Text,
    },
    /// Appoints or dismisses an admin.
    SetAdmin {
        /// The group.
        group: Id,
        /// The member.
        user: Id,
        /// False dismisses.
        granted: bool,
    },
    /// Renames a group.
    SetGroupName {
        /// The group.
        group: Id,
        /// Its new name.
        name: Text,
    },
    /// Leaves a group.
    LeaveGroup {
        /// The group.
        group: Id,
        /// Whether to end the group, which only its owner can.
        disband: bool,
    },
    /// Changes the account's own profile.
    SetProfile {
        /// Its new nickname.
        nickname: Text,
        /// The line under the name. `None` keeps it.
        note: Option<Text>,
        /// `None` keeps it.
        sex: Option<Sex>,
    },
    /// Asks whether the account is signed in.
    GetStatus,
    /// Asks which program serves the account.
    GetVersion,
    /// [`Self::GetPerson`], past the upstream's cache.
    RefreshPerson {
        /// The group that they are a member of. With none, they may be anyone.
        group: Option<Id>,
        /// The person.
        user: Id,
    },
    /// [`Self::GetGroup`], past the upstream's cache.
    RefreshGroup {
        /// The group.
        group: Id,
    },
    /// Asks for all that the platform knows of a group.
    GetGroupDetails {
        /// The group.
        group: Id,
    },
    /// Asks how often the account may still mention everyone today.
    GetMentionAllQuota {
        /// The group.
        group: Id,
    },
    /// Asks for the account's friends.
    ListFriends {
        /// Whether to go past the upstream's cache.
        fresh: bool,
    },
    /// Asks for the account's groups.
    ListGroups {
        /// Whether to go past the upstream's cache.
        fresh: bool,
    },
    /// Asks for a group's members.
    ListMembers {
        /// The group.
        group: Id,
        /// Whether to go past the upstream's cache.
        fresh: bool,
    },
    /// A call in a consumer's own protocol, which its link has read.
    Original(Box<OriginalCall>),
}

/// The media that can be fetched through an upstream.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MediaKind {
    /// A picture or a sticker.
    Image,
    /// A voice message.
    Voice,
}

/// What a profile says of its owner's sex.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Sex {
    Unknown,
    Male,
    Female,
}

impl Sex {
    /// Its name on the wire.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::Male => "male",
            Self::Female => "female",
        }
    }

    /// The sex with this [name](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Unknown, Self::Male, Self::Female].into_iter().find(|sex| sex.name() == name)
    }
}

/// A typed [`Action`] without its arguments. A link lists the kinds that it can carry out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is described at the action of its name")]
pub enum ActionKind {
    Send,
    SendAiVoice,
    Upload,
    Recall,
    React,
    Poke,
    Ban,
    BanAll,
    Kick,
    KickMany,
    SetCard,
    SetAdmin,
    SetGroupName,
    LeaveGroup,
    SetProfile,
    AnswerRequest,
    GetAccount,
    GetStatus,
    GetVersion,
    /// Also [`Action::RefreshPerson`].
    GetPerson,
    /// Also [`Action::RefreshGroup`].
    GetGroup,
    GetGroupDetails,
    GetMentionAllQuota,
    ListFriends,
    ListGroups,
    ListMembers,
    GetMessage,
    GetForward,
    GetMedia,
}

/// Whether a send of these segments posts a new forward.
pub(crate) fn is_new_forward(segments: &[Segment]) -> bool {
    matches!(segments, [Segment::Forward { id: None, .. }])
}

impl Action {
    /// `None` for an opaque or original action.
    pub fn kind(&self) -> Option<ActionKind> {
        Some(match self {
            Self::Send { .. } => ActionKind::Send,
            Self::SendAiVoice { .. } => ActionKind::SendAiVoice,
            Self::Upload { .. } => ActionKind::Upload,
            Self::Recall { .. } => ActionKind::Recall,
            Self::React { .. } => ActionKind::React,
            Self::Poke { .. } => ActionKind::Poke,
            Self::Ban { .. } => ActionKind::Ban,
            Self::BanAll { .. } => ActionKind::BanAll,
            Self::Kick { .. } => ActionKind::Kick,
            Self::KickMany { .. } => ActionKind::KickMany,
            Self::SetCard { .. } => ActionKind::SetCard,
            Self::SetAdmin { .. } => ActionKind::SetAdmin,
            Self::SetGroupName { .. } => ActionKind::SetGroupName,
            Self::LeaveGroup { .. } => ActionKind::LeaveGroup,
            Self::SetProfile { .. } => ActionKind::SetProfile,
            Self::AnswerRequest { .. } => ActionKind::AnswerRequest,
            Self::GetAccount => ActionKind::GetAccount,
            Self::GetStatus => ActionKind::GetStatus,
            Self::GetVersion => ActionKind::GetVersion,
            Self::GetPerson { .. } | Self::RefreshPerson { .. } => ActionKind::GetPerson,
            Self::GetGroup { .. } | Self::RefreshGroup { .. } => ActionKind::GetGroup,
            Self::GetGroupDetails { .. } => ActionKind::GetGroupDetails,
            Self::GetMentionAllQuota { .. } => ActionKind::GetMentionAllQuota,
            Self::ListFriends { .. } => ActionKind::ListFriends,
            Self::ListGroups { .. } => ActionKind::ListGroups,
            Self::ListMembers { .. } => ActionKind::ListMembers,
            Self::GetMessage { .. } => ActionKind::GetMessage,
            Self::GetForward { .. } => ActionKind::GetForward,
            Self::GetMedia { .. } => ActionKind::GetMedia,
            Self::Opaque { .. } | Self::Original(_) => return None,
        })
    }

    /// The name that logs and the config's `allow` and `deny` use for it.
    pub fn name(&self) -> &str {
        match self {
            Self::Send { chat: Chat::Group(_), segments, .. } if is_new_forward(segments) => "send_group_forward_msg",
            Self::Send { chat: Chat::Group(_), .. } => "send_group_msg",
            Self::Send { segments, .. } if is_new_forward(segments) => "send_private_forward_msg",
            Self::Send { .. } => "send_private_msg",
            Self::SendAiVoice { .. } => "send_group_ai_record",
            Self::Upload { chat: Chat::Group(_), .. } => "upload_group_file",
            Self::Upload { .. } => "upload_private_file",
            Self::Recall { .. } => "delete_msg",
            Self::React { .. } => "set_msg_emoji_like",
            Self::Poke { .. } => "send_poke",
            Self::Ban { .. } => "set_group_ban",
            Self::BanAll { .. } => "set_group_whole_ban",
            Self::Kick { .. } => "set_group_kick",
            Self::KickMany { .. } => "set_group_kick_members",
            Self::SetCard { .. } => "set_group_card",
            Self::SetAdmin { .. } => "set_group_admin",
            Self::SetGroupName { .. } => "set_group_name",
            Self::LeaveGroup { .. } => "set_group_leave",
            Self::SetProfile { .. } => "set_qq_profile",
            Self::AnswerRequest { kind: RequestKind::Friend, .. } => "set_friend_add_request",
            Self::AnswerRequest { .. } => "set_group_add_request",
            Self::GetAccount => "get_login_info",
            Self::GetStatus => "get_status",
            Self::GetVersion => "get_version_info",
            Self::GetPerson { group: Some(_), .. } | Self::RefreshPerson { group: Some(_), .. } => {
                "get_group_member_info"
            }
            Self::GetPerson { .. } | Self::RefreshPerson { .. } => "get_stranger_info",
            Self::GetGroup { .. } | Self::RefreshGroup { .. } => "get_group_info",
            Self::GetGroupDetails { .. } => "get_group_detail_info",
            Self::GetMentionAllQuota { .. } => "get_group_at_all_remain",
            Self::ListFriends { .. } => "get_friend_list",
            Self::ListGroups { .. } => "get_group_list",
            Self::ListMembers { .. } => "get_group_member_list",
            Self::GetMessage { .. } => "get_msg",
            Self::GetForward { .. } => "get_forward_msg",
            Self::GetMedia { kind: MediaKind::Image, in_parts: false, .. } => "get_image",
            Self::GetMedia { kind: MediaKind::Image, .. } => "download_file_image_stream",
            Self::GetMedia { kind: MediaKind::Voice, in_parts: false, .. } => "get_record",
            Self::GetMedia { kind: MediaKind::Voice, .. } => "download_file_record_stream",
            Self::Opaque { name, .. } => name,
            Self::Original(call) => call.typed.as_ref().map_or(&call.name, Self::name),
        }
    }

    /// The id of the message or forward that it is about.
    pub fn message_id_mut(&mut self) -> Option<&mut Id> {
        match self {
            Self::Recall { message } | Self::React { message, .. } => Some(message),
            Self::GetMessage { id } | Self::GetForward { id } => Some(id),
            _ => None,
        }
    }

    /// The memory it holds, roughly.
    pub fn size(&self) -> usize {
        let content = match self {
            Self::Send { segments, .. } => segments.iter().map(Segment::size).sum(),
            Self::Upload { file, .. } => file.base64.as_ref().map_or(0, |content| content.len()),
            Self::KickMany { users, .. } => size_of_val(users.as_slice()),
            Self::SendAiVoice { text, .. }
            | Self::SetCard { card: text, .. }
            | Self::SetGroupName { name: text, .. } => text.len(),
            Self::Opaque { params, .. } => params.len(),
            // The typed action mostly shares the buffer of the parameters.
            Self::Original(call) => call.params.len().max(call.typed.as_ref().map_or(0, Self::size)),
            _ => 0,
        };
        size_of::<Self>() + content
    }
}
