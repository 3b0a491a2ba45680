//! Carries out the quick actions of settled events, in order within each chat.
//!
//! Their events will not come again, so they belong to the downstream and not to its link, which a reload ends.

use super::mailbox::Mailbox;
use botferry_adapters::{ChatOrder, port::Record};
use botferry_codecs::{Chat, Id};
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use std::sync::Arc;
use tokio::task::JoinSet;

/// The quick actions of one event.
type Job = BoxFuture<'static, ()>;

/// One downstream's unfinished quick actions. Its link bounds their size.
pub(in crate::pipeline) struct QuickActions {
    order: Mutex<ChatOrder<(Id, Option<Chat>), Job>>,
    /// A task for each chat that has a job.
    tasks: Mutex<JoinSet<()>>,
    /// Its tally counts the unfinished jobs, so that they are stored with the cursor.
    mailbox: Arc<Mutex<Mailbox>>,
}

impl QuickActions {
    pub(in crate::pipeline) fn new(mailbox: Arc<Mutex<Mailbox>>) -> Arc<Self> {
        Arc::new(Self { order: Mutex::new(ChatOrder::new()), tasks: Mutex::default(), mailbox })
    }

    /// Runs `job` after those of the earlier events in the record's chat.
    pub(in crate::pipeline) fn add(self: &Arc<Self>, record: &Record, job: Job) {
        self.mailbox.lock().tally.quick_actions_pending += 1;
        let chat = record.chat_key();
        let Some(first) = self.order.lock().admit(chat.clone(), job) else { return };
        let mut tasks = self.tasks.lock();
        while tasks.try_join_next().is_some() {}
        tasks.spawn(self.clone().run_chat(chat, first));
    }

    async fn run_chat(self: Arc<Self>, chat: (Id, Option<Chat>), first: Job) {
        let mut next = Some(first);
        while let Some(job) = next {
            job.await;
            self.mailbox.lock().tally.quick_actions_pending -= 1;
            next = self.order.lock().finish(&chat);
        }
    }

    /// Ends every job. They stay counted as pending, which the next start reports.
    pub(in crate::pipeline) fn abandon(&self) {
        self.tasks.lock().abort_all();
        *self.order.lock() = ChatOrder::new();
    }
}
