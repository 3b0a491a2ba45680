//! The core's messages, as the steps that carry them out.

use super::{command::decode_command, decode::Info, segments::decode_segments};
use crate::{Action, Chat, DecodeError, Id, Segment, Text};

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reply {
    /// The core's own id. Not unique.
    pub id: Option<Id>,
    /// Only 1.x cores name the account.
    pub account: Option<Id>,
    pub chat: Chat,
    pub steps: Vec<Step>,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// One chat message.
    Send(Vec<Segment>),
    /// A plugin's command, and either its action or what is wrong with it.
    Command { name: Text, action: Result<Action, String> },
    /// A segment of this type, which no chat can show.
    Unsupported(Text),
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
        decode_segments(info.segment, 0, &mut segments);
        Ok(Self { id: info.id.id(), account: info.account(), steps: plan(segments, chat.group()), chat })
    }
}

fn plan(segments: Vec<Segment>, group: Option<&Id>) -> Vec<Step> {
    let (mut steps, mut quote) = (Vec::new(), None);
    for mut segment in segments {
        prune_forward(&mut segment);
        match (segment, steps.last_mut()) {
            (last @ Segment::Quote { .. }, _) => quote = Some(last),
            (Segment::Other { kind, data }, _) if kind == "command" => steps.push(decode_command(&data, group)),
            (Segment::Other { kind, .. }, _) => steps.push(Step::Unsupported(kind)),
            (segment, Some(Step::Send(open))) if mixes(&segment) && open.iter().all(mixes) => open.push(segment),
            (segment, _) => steps.push(Step::Send(vec![segment])),
        }
    }
    let first_mixed = steps.iter_mut().find_map(|step| match step {
        Step::Send(segments) if segments.first().is_some_and(mixes) => Some(segments),
        _ => None,
    });
    if let (Some(segments), Some(quote)) = (first_mixed, quote) {
        segments.insert(0, quote);
    }
    steps
}

/// QQ shows the other kinds only as messages of their own.
fn mixes(segment: &Segment) -> bool {
    use Segment::{Face, Image, Mention, MentionAll, Sticker, Text};
    matches!(segment, Text(_) | Mention { .. } | MentionAll | Face { .. } | Image(_) | Sticker(_))
}

/// One unknown segment in a node would make NapCat refuse the whole forward.
fn prune_forward(segment: &mut Segment) {
    let Segment::Forward { nodes, .. } = segment else { return };
    for inner in nodes.iter_mut().flat_map(|node| &mut node.segments) {
        match inner {
            Segment::Other { kind, .. } => *inner = Segment::Text(format!("[{kind}]").into()),
            _ => prune_forward(inner),
        }
    }
}
