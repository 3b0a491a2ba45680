//! The core's messages, as the steps that carry them out.

use super::{
    command::decode_command,
    decode::Info,
    segments::{Author, decode_segments},
};
use crate::{Action, Chat, DecodeError, Id, Media, Message, Segment, Text};

/// A message from a core to a chat.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reply {
    /// The id that the core gave it, which is not unique.
    pub id: Option<Id>,
    /// The account to send it from. Only 1.x cores name one.
    pub account: Option<Id>,
    /// Where it goes.
    pub chat: Chat,
    /// What to do, in order.
    pub steps: Vec<Step>,
}

/// One part of carrying out a [`Reply`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// One chat message.
    Send(Vec<Segment>),
    /// A plugin's command.
    Command {
        /// The command's name, as the plugin wrote it.
        name: Text,
        /// What it asks for, or what is wrong with it.
        action: Result<Action, String>,
    },
    /// A segment of this type, which no chat can show.
    Unsupported(Text),
    /// A file of which the core gave neither the content nor a place to get it.
    FileWithoutSource {
        /// The file's name; empty if it has none.
        name: Text,
    },
}

impl Reply {
    pub(super) fn decode(info: &Info) -> Result<Self, DecodeError> {
        let [target_group, target_user] =
            info.config.fields(["platform_io_target_group_id", "platform_io_target_user_id"]);
        let [receiver_group, receiver_user] = info.receiver.fields(["group_info", "user_info"]);
        let group = [info.group.get("group_id"), target_group, receiver_group.get("group_id")];
        // `user_info` is the recipient on 0.x but the bot on 1.x, so it comes last.
        let user = [target_user, receiver_user.get("user_id"), info.user.get("user_id")];
        let chat = group.into_iter().find_map(|id| id.id()).map(Chat::Group);
        let chat = chat.or_else(|| user.into_iter().find_map(|id| id.id()).map(Chat::Private));
        let chat = chat.ok_or(DecodeError::Unexpected("the reply names neither a group nor a user"))?;

        let mut segments = Vec::new();
        decode_segments(info.segment, Author::Core, 0, &mut segments);
        Ok(Self { id: info.id.id(), account: info.account(), steps: plan(segments, chat.group()), chat })
    }
}

/// Splits segments into the messages and commands that QQ can take. The last quote goes with the first message that can
/// carry one.
fn plan(segments: Vec<Segment>, group: Option<&Id>) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut quote = None;
    for mut segment in segments {
        if let Segment::Forward { nodes, .. } = &mut segment {
            make_nodes_sendable(nodes, &mut steps);
        }
        match (segment, steps.last_mut()) {
            (last @ Segment::Quote { .. }, _) => quote = Some(last),
            (Segment::Other { kind, data }, _) if kind == "command" => steps.push(decode_command(&data, group)),
            (Segment::Other { kind, .. }, _) => steps.push(Step::Unsupported(kind)),
            (Segment::File(file) | Segment::Video(file), _) if !has_source(&file) => {
                steps.push(Step::FileWithoutSource { name: file.name.unwrap_or_default() });
            }
            (segment, Some(Step::Send(previous)))
                if can_share_a_message(&segment) && previous.iter().all(can_share_a_message) =>
            {
                previous.push(segment)
            }
            (segment, _) => steps.push(Step::Send(vec![segment])),
        }
    }
    let can_quote = |segment: &Segment| can_share_a_message(segment) || matches!(segment, Segment::Link { .. });
    let first_that_can_quote = steps.iter_mut().find_map(|step| match step {
        Step::Send(segments) if segments.first().is_some_and(can_quote) => Some(segments),
        _ => None,
    });
    if let (Some(segments), Some(quote)) = (first_that_can_quote, quote) {
        segments.insert(0, quote);
    }
    steps
}

/// Whether a segment may stand beside others. QQ shows the other kinds only as messages of their own.
fn can_share_a_message(segment: &Segment) -> bool {
    use Segment::{Face, Image, Mention, MentionAll, Sticker, Text};
    matches!(segment, Text(_) | Mention { .. } | MentionAll | Face { .. } | Image(_) | Sticker(_))
}

fn has_source(media: &Media) -> bool {
    media.base64.is_some() || media.url.is_some() || media.reference.is_some()
}

/// Makes a forward's nodes fit to send, since NapCat refuses the whole forward over one segment. Refused files are
/// added to `steps`.
fn make_nodes_sendable(nodes: &mut Vec<Message>, steps: &mut Vec<Step>) {
    for mut node in std::mem::take(nodes) {
        for segment in &mut node.segments {
            match segment {
                Segment::Other { kind, .. } => *segment = Segment::Text(format!("[{kind}]").into()),
                Segment::File(file) | Segment::Video(file) if !has_source(file) => {
                    let name = file.name.take().unwrap_or_default();
                    *segment = Segment::Text(format!("[文件：{name}]").into());
                    steps.push(Step::FileWithoutSource { name });
                }
                Segment::Forward { nodes, .. } => make_nodes_sendable(nodes, steps),
                _ => {}
            }
        }
        // NapCat takes an inner forward only as a node's whole content, and a link would run into the text beside it.
        let stands_alone = |segment: &Segment| matches!(segment, Segment::Forward { .. } | Segment::Link { .. });
        if node.segments.len() > 1 && node.segments.iter().any(stands_alone) {
            let parts = node.segments.chunk_by(|left, right| !stands_alone(left) && !stands_alone(right));
            nodes.extend(parts.map(|part| Message::new(None, node.sender.clone(), part.to_vec())));
        } else {
            nodes.push(node);
        }
    }
}
