//! Carries out what the core says, in order within each chat.

use super::downstream::Bridge;
use crate::{chat_order::ChatOrder, monitor::Problem};
use botferry_codecs::{
    Action, Body, Chat, Header, Id, Segment, Text,
    maim::{self, Envelope, Reply, Step},
};
use futures_util::{StreamExt, stream::FuturesUnordered};
use lru::LruCache;
use std::{num::NonZeroUsize, sync::Arc};
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio_util::task::task_tracker::TaskTrackerToken;

const REMEMBERED: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

/// What a reply leaves unsaid.
pub(super) struct Memory {
    first_account: Option<Id>,
    /// The account that last heard from a chat, and the group behind it if it is a temporary one.
    chats: LruCache<Chat, (Id, Option<Id>)>,
    /// The core goes on using its own ids for what it sent, even after an echo.
    sent: LruCache<(Chat, Id), Id>,
}

impl Memory {
    pub(super) fn new() -> Self {
        Self { first_account: None, chats: LruCache::sparse(REMEMBERED), sent: LruCache::sparse(REMEMBERED) }
    }
}

pub(super) struct Job {
    account: Id,
    reply: Reply,
    _room: OwnedSemaphorePermit,
    _work: TaskTrackerToken,
}

/// What the core is told afterwards.
pub(super) enum Feedback {
    Echo { core_id: Id, actual_id: Id },
    Command { name: Text, outcome: Result<Option<Text>, String> },
}

impl Feedback {
    pub(super) fn encode(&self, envelope: &Envelope) -> Text {
        match self {
            Self::Echo { core_id, actual_id } => maim::encode_echo(envelope, core_id, actual_id),
            Self::Command { name, outcome } => maim::encode_command_response(
                envelope,
                name,
                outcome.as_ref().map(Option::as_deref).map_err(String::as_str),
            ),
        }
    }
}

pub(super) async fn carry_out(bridge: Arc<Bridge>, mut jobs: mpsc::UnboundedReceiver<Job>) {
    let (mut order, mut running) = (ChatOrder::new(), FuturesUnordered::new());
    loop {
        let next = tokio::select! {
            () = bridge.link.stop.cancelled() => return,
            Some(job) = jobs.recv() => order.admit(job.reply.chat.clone(), job),
            Some(chat) = running.next() => order.finish(&chat),
        };
        running.extend(next.map(|job| bridge.run_job(job)));
    }
}

impl Bridge {
    pub(super) fn remember(&self, header: &Header, body: &Body) {
        let Some(chat) = &header.chat else { return };
        let mut memory = self.memory.lock();
        let first = memory.first_account.get_or_insert_with(|| header.account.clone());
        if *first != header.account {
            let cause = format!(
                "accounts {first} and {} share the platform name {}, and MaiBot answers only one",
                header.account, self.platform
            );
            self.link
                .monitor
                .warn(Problem::new(cause, "Make `platform` a table with a name for each, or pick one with `accounts`"));
        }
        let (account, via_group) = memory.chats.get_or_insert_mut(chat.clone(), Default::default);
        account.clone_from(&header.account);
        if let Body::Message(message) = body {
            via_group.clone_from(&message.via_group);
        }
    }

    pub(super) fn queue_reply(&self, reply: Reply, size: usize) {
        let (monitor, chat) = (&self.link.monitor, &reply.chat);
        let Some(account) = self.account_for(&reply) else {
            let hint = "Connect NapCat, or with several accounts make `platform` a table";
            return monitor
                .dropped("no_account", format_args!("dropped a reply to {chat}: no one account fits it. {hint}"));
        };
        if *chat == Chat::Private(account.clone()) {
            return monitor.dropped("addressed_to_self", "dropped a reply that is addressed to the bot's own number");
        }
        let weight = u32::try_from(size + 1024).unwrap_or(u32::MAX);
        let Ok(_room) = self.job_room.clone().try_acquire_many_owned(weight) else {
            return monitor.dropped(
                "reply_queue_full",
                format_args!("dropped a reply to {chat}: too many wait for the upstream"),
            );
        };
        _ = self.jobs.send(Job { account, reply, _room, _work: self.link.work.token() });
    }

    fn account_for(&self, reply: &Reply) -> Option<Id> {
        let last_heard = || self.memory.lock().chats.peek(&reply.chat).map(|(account, _)| account.clone());
        let only_one = || <[_; 1]>::try_from(self.egress.accounts()).ok().map(|[account]| account.id);
        self.account.clone().or_else(|| reply.account.clone()).or_else(last_heard).or_else(only_one)
    }

    async fn run_job(&self, Job { account, reply, _room, _work }: Job) -> Chat {
        let Reply { mut id, chat, steps, .. } = reply;
        let monitor = &self.link.monitor;
        for step in steps {
            match step {
                Step::Send(segments) => {
                    match self.egress.call(&account, self.send_action(&chat, segments)).success().await {
                        Ok(answer) => {
                            if let Some((actual_id, core_id)) =
                                answer.sent_id().and_then(|actual| Some((actual, id.take()?)))
                            {
                                self.memory.lock().sent.put((chat.clone(), core_id.clone()), actual_id.clone());
                                self.tell(Feedback::Echo { core_id, actual_id });
                            }
                        }
                        Err(error) => monitor.dropped("send_failed", format_args!("a reply to {chat} failed: {error}")),
                    }
                }
                Step::Command { name, action } => {
                    let outcome = self.command(&account, &chat, action).await;
                    if let Err(error) = &outcome {
                        monitor.dropped("command_failed", format_args!("command {name:.40} in {chat} failed: {error}"));
                    }
                    self.tell(Feedback::Command { name, outcome });
                }
                Step::Unsupported(kind) => {
                    monitor.dropped(
                        "unsupported_segment",
                        format_args!("left a `{kind:.40}` segment out of a reply to {chat}"),
                    );
                }
                _ => {}
            }
        }
        chat
    }

    fn send_action(&self, chat: &Chat, mut segments: Vec<Segment>) -> Action {
        segments.retain_mut(|segment| match segment {
            Segment::Quote { id, .. } => self.real_id(chat, id).map(|real| *id = real).is_some(),
            _ => true,
        });
        let via_group = self.memory.lock().chats.peek(chat).and_then(|(_, via_group)| via_group.clone());
        Action::Send { chat: chat.clone(), via_group, segments }
    }

    async fn command(&self, account: &Id, chat: &Chat, action: Result<Action, String>) -> Result<Option<Text>, String> {
        let mut action = action?;
        if let Action::Recall { message: id } | Action::GetMessage { id } = &mut action {
            *id = self.real_id(chat, id).ok_or("`message_id` names no message in the chat")?;
        }
        self.egress.call(account, action).success().await.map(|answer| answer.data()).map_err(|error| error.to_string())
    }

    /// `None` for an id that the core or we made up, and that stands for nothing in the chat.
    fn real_id(&self, chat: &Chat, id: &Id) -> Option<Id> {
        let invented = id.as_str().starts_with("send_api_") || id.as_str().starts_with("notice");
        self.memory.lock().sent.get(&(chat.clone(), id.clone())).cloned().or_else(|| (!invented).then(|| id.clone()))
    }

    fn tell(&self, feedback: Feedback) {
        if self.feedback.try_send(feedback).is_err() {
            self.link
                .monitor
                .dropped("feedback_queue_full", "dropped a message id echo or command response: the core is away");
        }
    }
}
