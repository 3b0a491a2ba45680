//! Carries out what the core says, in order within each chat.

mod own_ids;

use super::link::Shared;
use crate::{
    delivery::chat_order::ChatOrder,
    port::{Pending, REDIAL_WAIT},
};
use botferry_codecs::{
    Action, Body, Chat, Header, Id, Segment, Text,
    maim::{self, Envelope, Reply, Step},
    onebot11, visit_segments,
};
use botferry_locale::{problem, text};
use futures_util::{StreamExt, future::OptionFuture, stream::FuturesUnordered};
use lru::LruCache;
use own_ids::{Origin, OwnIds, Reach};
use std::{collections::HashMap, num::NonZeroUsize, sync::Arc, time::Duration};
use tokio::{
    sync::{OwnedSemaphorePermit, mpsc, watch},
    time::{Instant, sleep_until},
};
use tokio_util::task::task_tracker::TaskTrackerToken;

const REMEMBERED: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

/// What a reply leaves unsaid.
pub(super) struct Memory {
    first_account: Option<Id>,
    chats: LruCache<Chat, KnownChat>,
    own_ids: OwnIds,
    /// How many replies have been queued.
    replies: u64,
}

/// What the latest event of a chat said about it.
#[derive(Default)]
struct KnownChat {
    account: Id,
    /// The group behind a temporary chat.
    via_group: Option<Id>,
    /// Whether its platform may use the same message ids in other chats.
    ids_per_chat: bool,
}

impl Memory {
    pub(super) fn new() -> Self {
        Self { first_account: None, chats: LruCache::sparse(REMEMBERED), own_ids: OwnIds::new(REMEMBERED), replies: 0 }
    }
}

/// A reply that there is room for.
pub(super) struct Accepted {
    reply: Reply,
    since: Instant,
    _room: OwnedSemaphorePermit,
    _work: TaskTrackerToken,
}

/// A reply whose account is known.
pub(super) struct Job {
    origin: Origin,
    accepted: Accepted,
    /// Takes the real id of the reply's first message.
    real_id: Option<watch::Sender<Option<Id>>>,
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

/// Carries out the replies that are queued, until the future is dropped.
pub(super) async fn carry_out(shared: Arc<Shared>, mut jobs: mpsc::UnboundedReceiver<Job>) {
    let mut order = ChatOrder::new();
    let mut running = FuturesUnordered::new();
    let mut account_changes = shared.egress.account_changes();
    loop {
        shared.address_early_replies();
        let give_up_at = shared.early_replies.lock().front().map(|oldest| oldest.since + REDIAL_WAIT);
        let next = tokio::select! {
            Ok(()) = account_changes.changed() => None,
            () = shared.early_reply_added.notified() => None,
            Some(()) = OptionFuture::from(give_up_at.map(sleep_until)) => None,
            Some(job) = jobs.recv() => order.admit(job.accepted.reply.chat.clone(), job),
            Some(chat) = running.next() => order.finish(&chat),
        };
        running.extend(next.map(|job| shared.run_job(job)));
    }
}

/// Drops the quotes and nodes whose ids are not among `real_ids`, and gives the number of such nodes.
fn replace_ids(segments: &mut Vec<Segment>, real_ids: &HashMap<Id, Id>) -> usize {
    let replace = |id: &mut Id| real_ids.get(id).map(|real| id.clone_from(real)).is_some();
    let mut lost_nodes = 0;
    segments.retain_mut(|segment| match segment {
        Segment::Quote { id, .. } => replace(id),
        Segment::Forward { nodes, .. } => {
            nodes.retain_mut(|node| {
                if node.segments.is_empty() {
                    let is_known = node.id.as_mut().is_some_and(replace);
                    lost_nodes += usize::from(!is_known);
                    return is_known;
                }
                lost_nodes += replace_ids(&mut node.segments, real_ids);
                !node.segments.is_empty()
            });
            !nodes.is_empty()
        }
        _ => true,
    });
    lost_nodes
}

impl Shared {
    pub(super) fn remember(&self, header: &Header, body: &Body) {
        let Some(chat) = &header.chat else { return };
        let mut memory = self.memory.lock();
        let first = memory.first_account.get_or_insert_with(|| header.account.clone());
        if *first != header.account {
            self.link.monitor.warn(problem!(
                "maim-platform-shared",
                first,
                account = header.account,
                platform = self.platform
            ));
        }
        let known = memory.chats.get_or_insert_mut(chat.clone(), KnownChat::default);
        known.account.clone_from(&header.account);
        known.ids_per_chat = header.ids_per_chat;
        if let Body::Message(message) = body {
            known.via_group.clone_from(&message.via_group);
        }
    }

    pub(super) fn queue_reply(&self, reply: Reply, size: usize) {
        let monitor = &self.link.monitor;
        let chat = &reply.chat;
        let weight = u32::try_from(size + 1024).unwrap_or(u32::MAX);
        let Ok(_room) = self.job_room.clone().try_acquire_many_owned(weight) else {
            return monitor.dropped("reply_queue_full", problem!("maim-reply-queue-full", chat));
        };
        let accepted = Accepted { reply, since: Instant::now(), _room, _work: self.link.work.token() };
        self.address_early_replies();
        if self.account_for(&accepted.reply).is_none() && self.egress.accounts().is_empty() {
            self.early_replies.lock().push_back(accepted);
            self.early_reply_added.notify_one();
        } else {
            self.queue_job(accepted);
        }
    }

    /// Passes on the replies that waited for a first account, if there is one now or they have waited out a redial.
    fn address_early_replies(&self) {
        let is_ready =
            |oldest: &mut Accepted| oldest.since.elapsed() >= REDIAL_WAIT || !self.egress.accounts().is_empty();
        let mut early_replies = self.early_replies.lock();
        while let Some(accepted) = early_replies.pop_front_if(is_ready) {
            self.queue_job(accepted);
        }
    }

    fn queue_job(&self, accepted: Accepted) {
        let monitor = &self.link.monitor;
        let reply = &accepted.reply;
        let chat = &reply.chat;
        let Some(account) = self.account_for(reply) else {
            return monitor.dropped("no_account", problem!("maim-reply-no-account", chat));
        };
        if *chat == Chat::Private(account.clone()) {
            return monitor.dropped("addressed_to_self", problem!("maim-reply-to-self"));
        }
        let mut memory = self.memory.lock();
        memory.replies += 1;
        let origin = Origin { account, chat: chat.clone(), serial: memory.replies };
        let sends = reply.steps.iter().any(|step| matches!(step, Step::Send(_)));
        let real_id = reply.id.clone().filter(|_| sends).map(|id| memory.own_ids.expect(id, origin.clone()));
        _ = self.jobs.send(Job { origin, accepted, real_id });
    }

    fn account_for(&self, reply: &Reply) -> Option<Id> {
        let last_heard = || self.memory.lock().chats.peek(&reply.chat).map(|known| known.account.clone());
        let only_one = || <[_; 1]>::try_from(self.egress.accounts()).ok().map(|[account]| account.id);
        self.account.clone().or_else(|| reply.account.clone()).or_else(last_heard).or_else(only_one)
    }

    async fn run_job(&self, Job { origin, accepted, mut real_id }: Job) -> Chat {
        let Accepted { reply, since, _room, _work } = accepted;
        let Reply { id, chat, steps, .. } = reply;
        let monitor = &self.link.monitor;
        // Each reply of a chat waits for a redial in its turn, so in a long outage the last ones grow old here.
        if since.elapsed() > self.egress.preferences().max_age.unwrap_or(Duration::MAX).max(REDIAL_WAIT) {
            monitor.dropped("stale_reply", problem!("maim-reply-stale", chat));
            return chat;
        }
        for step in steps {
            match step {
                Step::Send(segments) => {
                    if let Some(actual_id) = self.send(&origin, segments).await
                        && let Some(real_id) = real_id.take()
                        && let Some(core_id) = id.clone()
                    {
                        real_id.send_replace(Some(actual_id.clone()));
                        self.tell(Feedback::Echo { core_id, actual_id: actual_id.on_platform() });
                    }
                }
                Step::FileWithoutSource { name } => {
                    monitor.dropped(
                        "file_without_source",
                        problem!("maim-file-without-source", name = format!("{:?}", format!("{:.80}", &*name)), chat),
                    );
                }
                Step::Command { name, action } => {
                    let outcome = self.command(&origin, action).await;
                    if let Err(error) = &outcome {
                        monitor.dropped(
                            "command_failed",
                            problem!("maim-command-failed", name = format!("{name:.40}"), chat, error),
                        );
                    }
                    let outcome = outcome.map_err(|error| error.to_string());
                    self.tell(Feedback::Command { name, outcome });
                }
                Step::Unsupported(kind) => {
                    monitor.dropped(
                        "unsupported_segment",
                        problem!("maim-segment-unsupported", kind = format!("{kind:.40}"), chat),
                    );
                }
                _ => {}
            }
        }
        chat
    }

    /// Gives the id of the message, if it was sent and the upstream names one.
    async fn send(&self, origin: &Origin, mut segments: Vec<Segment>) -> Option<Id> {
        let chat = &origin.chat;
        self.use_real_ids(origin, &mut segments).await;
        if segments.is_empty() {
            return None;
        }
        let via_group = self.memory.lock().chats.peek(chat).and_then(|known| known.via_group.clone());
        let action = Action::Send { chat: chat.clone(), via_group, segments };
        match self.egress.call(&origin.account, action).success().await {
            Ok(answer) => {
                answer.sent_id().inspect(|id| self.link.resolver.note_sent(&origin.account, chat, &id.on_platform()))
            }
            Err(error) => {
                self.link.monitor.dropped("send_failed", problem!("maim-reply-failed", chat, error));
                None
            }
        }
    }

    /// Puts real ids into quotes and forwards. A quote or a node that stands for no message is left out.
    async fn use_real_ids(&self, origin: &Origin, segments: &mut Vec<Segment>) {
        let mut named = Vec::new();
        let mut reach = Reach::SameChat;
        visit_segments(segments, &mut |segment| match segment {
            Segment::Quote { id, .. } => named.push(id.clone()),
            Segment::Forward { nodes, .. } => {
                // A forward is a message of its own, and may draw on any chat.
                reach = Reach::AnyChat;
                named.extend(nodes.iter().filter(|node| node.segments.is_empty()).filter_map(|node| node.id.clone()));
            }
            _ => {}
        });
        let mut real_ids = HashMap::new();
        for id in named {
            if let Some(real) = self.real_id(origin, &id, reach).await {
                real_ids.insert(id, real);
            }
        }
        let lost_nodes = replace_ids(segments, &real_ids);
        if lost_nodes > 0 {
            self.link
                .monitor
                .dropped("unknown_message", problem!("maim-forward-nodes-lost", lost_nodes, chat = origin.chat));
        }
    }

    async fn command(
        &self,
        origin: &Origin,
        action: Result<Action, String>,
    ) -> Result<Option<Text>, botferry_locale::Text> {
        let mut action = action.map_err(botferry_locale::Text::verbatim)?;
        if let Some(id) = action.message_id_mut() {
            *id =
                self.real_id(origin, id, Reach::AnyChat).await.ok_or_else(|| text!("maim-command-unknown-message"))?;
        }
        let mut answer = self.egress.call(&origin.account, action.clone()).end().await;
        // Lagrange has another action for a reaction, which needs the group. Only here is that known.
        if let (Ok(refusal), Some(group)) = (&answer, origin.chat.group())
            && let Some(respelled) = onebot11::respell_reaction(&action, group, refusal)
        {
            answer = self.egress.call(&origin.account, respelled).end().await;
        }
        answer.and_then(Pending::succeeded).map(|answer| answer.data()).map_err(botferry_locale::Text::of)
    }

    /// The id for the upstream. `None` for one that the core or we made up, and that stands for no message within `reach`.
    async fn real_id(&self, origin: &Origin, id: &Id, reach: Reach) -> Option<Id> {
        let candidates = self.memory.lock().own_ids.candidates(id, origin, reach);
        for sent in candidates {
            if let Some(real) = sent.real_id(origin).await {
                return Some(real);
            }
        }
        let invented = id.as_str().starts_with("send_api_") || id.as_str().starts_with("notice");
        if invented {
            return None;
        }
        // A core knows the platform's own ids. Where those repeat across chats, it means the chat that it writes to.
        let ids_per_chat = self.memory.lock().chats.peek(&origin.chat).is_some_and(|known| known.ids_per_chat);
        Some(if ids_per_chat { id.scoped_to(&origin.chat) } else { id.clone() })
    }

    fn tell(&self, feedback: Feedback) {
        if self.feedback.try_send(feedback).is_err() {
            self.link.monitor.dropped("feedback_queue_full", problem!("maim-feedback-dropped"));
        }
    }
}
