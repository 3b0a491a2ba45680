//! A call, as a frame for the adapter or as an answer from what we have seen.

use super::{link::Shared, waits::Awaited};
use crate::{
    links::maim::content_size,
    net::large::is_large,
    port::{CallError, Takes},
    seen::Seen,
};
use botferry_codecs::{
    Action, ActionKind, Answer, Chat, Header, Id, IdKind, Kind, Message, Person, Segment, Text,
    maim::{self, Command, Envelope, Outbound},
};
use botferry_locale::text;
use lru::LruCache;
use std::{num::NonZeroUsize, sync::LazyLock};

/// How adapters expect the id of a core's message to start.
pub(super) const OWN_ID_PREFIX: &str = "send_api_";

const REMEMBERED: NonZeroUsize = NonZeroUsize::new(2048).unwrap();

/// What goes to an adapter as a message or as a command.
const SENT_TO_ADAPTER: &[ActionKind] = &[
    ActionKind::Send,
    ActionKind::SendAiVoice,
    ActionKind::Recall,
    ActionKind::React,
    ActionKind::Poke,
    ActionKind::Ban,
    ActionKind::BanAll,
    ActionKind::Kick,
    ActionKind::KickMany,
    ActionKind::SetGroupName,
];

/// All that this link can carry out.
pub(super) fn takes() -> Takes {
    static KINDS: LazyLock<Vec<ActionKind>> = LazyLock::new(|| [SENT_TO_ADAPTER, Seen::LOOK_UPS].concat());
    Takes::Only(&KINDS)
}

/// What is to be done about a call.
pub(super) enum Plan {
    /// Nothing: this is its answer.
    Answer(Answer),
    /// Send this frame, and wait a moment for the adapter's report.
    Send { frame: Text, awaited: Awaited },
    /// The same with a frame that is too large to be written on the link thread.
    SendLarge { encode: Box<dyn FnOnce(&Envelope) -> Text + Send>, awaited: Awaited },
}

/// What the sockets of one upstream have learnt.
pub(super) struct Memory {
    pub(super) seen: Seen,
    /// What we sent, by the id that we sent it with.
    sent: LruCache<Id, Sent>,
    /// The account that each platform name last spoke for.
    pub(super) accounts: LruCache<String, Id>,
}

struct Sent {
    account: Id,
    chat: Chat,
    /// The unique id of the message on its platform, once the adapter has echoed it.
    real_id: Option<Id>,
}

impl Memory {
    pub(super) fn new() -> Self {
        Self { seen: Seen::new(), sent: LruCache::sparse(REMEMBERED), accounts: LruCache::sparse(REMEMBERED) }
    }

    /// Notes the platform's id for a message that we sent, and gives the id that consumers are to know it by.
    pub(super) fn note_echo(&mut self, platform: &str, ours: &Id, on_platform: &Id) -> Option<Id> {
        let sent = self.sent.get_mut(ours)?;
        let real_id =
            if maim::has_ids_per_chat(platform) { on_platform.scoped_to(&sent.chat) } else { on_platform.clone() };
        self.seen.note_real_id(&sent.account, ours, &real_id);
        sent.real_id = Some(real_id.clone());
        Some(real_id)
    }

    /// Replaces the ids that we sent messages with by the real ones, where those are known.
    fn use_real_ids(&mut self, action: &mut Action) {
        action.visit_ids(&mut |kind, id| {
            if kind == IdKind::Message
                && let Some(Sent { real_id: Some(real_id), .. }) = self.sent.get(id)
            {
                id.clone_from(real_id);
            }
        });
    }

    fn plan_send(&mut self, account: &Id, chat: Chat, mut segments: Vec<Segment>, envelope: &Envelope) -> Plan {
        // A lost quote need not cost the message. And the id of another chat's message would name a different one here.
        let can_be_quoted = |id: &Id| is_on_platform(id) && id.unscoped().is_none_or(|(own_chat, _)| own_chat == chat);
        segments.retain(|segment| !matches!(segment, Segment::Quote { id, .. } if !can_be_quoted(id)));
        let chat_name = self.seen.chat_name(account, &chat);
        let id = Id::from(envelope.id);
        let awaited = Awaited::Echo(id.clone());
        let plan = if !is_large(content_size(&mut segments)) {
            Plan::Send { frame: Outbound::new(account, &chat, chat_name.as_deref()).send(envelope, &segments), awaited }
        } else {
            let account = account.clone();
            let chat = chat.clone();
            let segments = segments.clone();
            let encode = move |envelope: &Envelope| {
                Outbound::new(&account, &chat, chat_name.as_deref()).send(envelope, &segments)
            };
            Plan::SendLarge { encode: Box::new(encode), awaited }
        };

        let mut header = Header::default();
        header.account = account.clone();
        header.kind = Kind::MessageSent;
        header.chat = Some(chat.clone());
        header.message_id = Some(id.clone());
        header.time = envelope.now;
        self.seen.note(&header, Message::new(Some(id.clone()), Person::new(account.clone()), segments));
        self.sent.put(id, Sent { account: account.clone(), chat, real_id: None });
        plan
    }

    fn plan_command(&mut self, account: &Id, mut action: Action, envelope: &Envelope) -> Result<Plan, CallError> {
        if let Some(id) = action.message_id_mut() {
            if !is_on_platform(id) {
                return Err(CallError::NeverSent(text!("maim-call-id-unknown")));
            }
            *id = self
                .seen
                .unique_id(account, id)
                .ok_or_else(|| CallError::NeverSent(text!("call-unseen-unique-message")))?;
        }
        let command = Command::of_typed(&action).ok_or_else(|| CallError::unsupported(&action))?;
        let chat = command.chat.clone().or_else(|| self.seen.chat_of(account, command.message.as_ref()?));
        let chat = chat.ok_or_else(|| CallError::NeverSent(text!("call-unseen-message")))?;
        let chat_name = self.seen.chat_name(account, &chat);
        let frame = Outbound::new(account, &chat, chat_name.as_deref()).command(envelope, &command);
        Ok(Plan::Send { frame, awaited: Awaited::Command(command.name) })
    }
}

/// False for an id of our own making, and for an alias of nothing.
fn is_on_platform(id: &Id) -> bool {
    !id.as_str().starts_with(OWN_ID_PREFIX) && !id.may_be_alias()
}

impl Shared {
    pub(super) fn plan(&self, account: &Id, mut action: Action, envelope: &Envelope) -> Result<Plan, CallError> {
        if let Err(alias) = self.link.ids.resolve_all(&mut action) {
            return Err(CallError::Invalid(text!("maim-call-alias-unknown", alias)));
        }
        let mut memory = self.memory.lock();
        memory.use_real_ids(&mut action);
        if let Some(answer) = memory.seen.answer(account, &action) {
            return answer.map(Plan::Answer);
        }
        match action {
            Action::Send { chat, segments, .. } => Ok(memory.plan_send(account, chat, segments, envelope)),
            other => memory.plan_command(account, other, envelope),
        }
    }
}
