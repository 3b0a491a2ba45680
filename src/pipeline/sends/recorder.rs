//! The thread `sends`: it decodes, counts and stores the sends of one batch after another.

use super::{
    StoredFailure,
    content::Said,
    queue::{Batch, Queued},
};
use crate::{
    activity::EndedSend,
    journal::{Journal, SendEntries},
    pipeline::Pipeline,
};
use botferry_codecs::{
    Chat, Id,
    json::{self, Emit, Raw},
};
use botferry_locale::{Text, io_error, problem, text};
use lru::LruCache;
use std::{num::NonZeroUsize, sync::Weak, thread, time::Duration};

/// How long jobs gather. The thread looks by itself, so that no send pays for a wake-up.
const LINGER: Duration = Duration::from_millis(10);
/// After this many empty rounds the thread ends.
const IDLE_ROUNDS: u32 = 50;
const REMEMBERED_ALIASES: NonZeroUsize = NonZeroUsize::new(1024).unwrap();

/// What is kept from one round to the next. With these buffers, a send of plain text needs no allocation.
#[derive(Default)]
struct Recorder {
    batch: Batch,
    said: Said,
    payload: String,
    entries: SendEntries,
}

/// The chats that aliases have been found to stand for, by account and alias.
pub(super) struct KnownAliases(LruCache<(Id, Chat), Chat>);

impl Default for KnownAliases {
    fn default() -> Self {
        Self(LruCache::sparse(REMEMBERED_ALIASES))
    }
}

impl KnownAliases {
    /// The known chat that `named` is the alias of, if it is one. A downstream may know only numbers as ids.
    fn chat_behind(&mut self, account: &Id, named: &Chat, pipeline: &Pipeline) -> Option<Chat> {
        if !named.id().may_be_alias() {
            return None;
        }
        let search = || {
            // This holds up routing for as long as it takes to copy every chat, so it is done once for each alias.
            let known = pipeline.with_activity(|activity| activity.chats());
            let mut chats = known.into_iter().filter(|known| known.account == *account).map(|known| known.chat);
            chats.find(|chat| chat.kind() == named.kind() && chat.id().answers_to(named.id())).ok_or(())
        };
        self.0.try_get_or_insert((account.clone(), named.clone()), search).ok().cloned()
    }
}

impl Pipeline {
    /// Counts and stores the sends that have ended. Blocks.
    pub(crate) fn record_sends(&self) {
        Recorder::default().run_round(self);
    }
}

impl Recorder {
    /// Works through all that waits, and tells whether there was anything.
    fn run_round(&mut self, pipeline: &Pipeline) -> bool {
        let Self { batch, said, payload, entries } = self;
        let mut aliases = pipeline.sends.recording.lock();
        pipeline.sends.queue.take_into(batch);
        if batch.is_empty() {
            return false;
        }
        for content in batch.to_decode.drain(..) {
            content.decode();
        }
        for send in &batch.sends {
            let said = match &send.content {
                Some(content) => content.decode(),
                None => {
                    said.read(&batch.texts[send.action.clone()], &batch.texts[send.params.clone()]);
                    &*said
                }
            };
            let account = pipeline.accounts.canonical(&send.account);
            let behind = said.chat.as_ref().and_then(|chat| aliases.chat_behind(&account, chat, pipeline));
            let counted = EndedSend {
                account: &account,
                chat: behind.as_ref().or(said.chat.as_ref()),
                target: send.target,
                succeeded: send.failure.is_none(),
            };
            pipeline.with_activity(|activity| activity.note_send(&counted, send.time));
            // One that names no chat belongs to no conversation.
            if let (Some(journal), Some(chat)) = (&pipeline.journal, &said.chat) {
                payload.clear();
                write_stored_send(payload, batch, send, chat, &said.text);
                entries.push(send.time, &account, payload.as_bytes());
                if entries.is_full() {
                    store(journal, entries);
                }
            }
        }
        if let Some(journal) = &pipeline.journal {
            store(journal, entries);
            count_lost(journal, batch.dropped, || text!("sends-too-fast"));
        }
        batch.clear();
        true
    }
}

/// Writes the JSON that [`super::StoredSend`] reads.
fn write_stored_send(out: &mut String, batch: &Batch, send: &Queued, chat: &Chat, text: &str) {
    json::object(out, |stored| {
        stored
            .field("chat_type", chat.kind())
            .field("chat", chat.id().as_str())
            .field("downstream", &batch.texts[send.caller.clone()])
            .field("action", &batch.texts[send.action.clone()])
            .field("text", text);
        json::array(stored.key("ids"), &batch.ids[send.ids.clone()], |out, id| {
            // A number is never scoped to a chat.
            if id.is_number() { id.as_str().emit(out) } else { id.on_platform().as_str().emit(out) }
        });
        match send.failure.as_deref().and_then(StoredFailure::of) {
            Some(StoredFailure { result, en, zh }) => stored.object("failure", |failure| {
                failure.field("result", result).field("en", en).field("zh", zh);
            }),
            None => stored.field("failure", Raw("null")),
        };
    });
}

fn store(journal: &Journal, entries: &mut SendEntries) {
    let count = entries.count();
    if let Err(error) = journal.write_sends(entries) {
        count_lost(journal, count, || io_error(&error));
    }
}

fn count_lost(journal: &Journal, count: u64, reason: impl Fn() -> Text) {
    for _ in 0..count {
        journal.monitor().dropped("send_not_stored", problem!("journal-send-not-stored", reason = reason()));
    }
}

/// The thread's work. It ends when no send has come for a while, or with the pipeline.
pub(super) fn record_until_idle(pipeline: &Weak<Pipeline>) {
    let mut recorder = Recorder::default();
    let mut idle_rounds = 0;
    loop {
        thread::sleep(LINGER);
        let Some(pipeline) = pipeline.upgrade() else { return };
        idle_rounds = if recorder.run_round(&pipeline) { 0 } else { idle_rounds + 1 };
        if idle_rounds >= IDLE_ROUNDS && pipeline.sends.queue.retire_thread() {
            return;
        }
    }
}
