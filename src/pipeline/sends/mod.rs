//! Follows each send to its end, and then counts it and stores it in the journal.
//!
//! The link thread only queues. A thread that runs while there are sends decodes and writes them. A full queue drops
//! the record of a send, and never holds up the send.

mod content;

pub(crate) use content::Content;
pub(super) use content::words_of;

use super::{Pipeline, calls::stats::result_name};
use crate::{
    activity::EndedSend,
    journal::{Journal, SendEntry, target_of},
};
use botferry_adapters::port::{CallError, unix_millis};
use botferry_codecs::{Action, ActionResult, Answer, Chat, Id};
use botferry_locale::{Language, Text, io_error, problem, text};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::{
    mem,
    sync::{Arc, Weak},
    thread,
    time::Duration,
};

/// Nothing more is queued while this much waits.
const MAX_QUEUED_BYTES: usize = 32 << 20;
/// Counted for each job on top of its content, so that the byte limit bounds their number too.
const OVERHEAD: usize = 512;
/// How long jobs gather. The thread looks by itself, so that no send pays for a wake-up.
const LINGER: Duration = Duration::from_millis(10);
/// After this many empty rounds the thread ends.
const IDLE_ROUNDS: u32 = 50;

/// A send as the journal has it: the JSON in an entry of the log of sends.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredSend {
    /// `group` or `private`.
    pub(crate) chat_type: String,
    pub(crate) chat: String,
    /// Who sent it: a downstream, or `alert`.
    pub(crate) downstream: String,
    pub(crate) action: String,
    pub(crate) text: String,
    /// The ids of the messages that it became.
    pub(crate) ids: Vec<String>,
    pub(crate) failure: Option<StoredFailure>,
}

/// Why a stored send failed.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredFailure {
    /// `failed`, `forbidden`, `not_sent` or `outcome_unknown`, as in the metrics.
    pub(crate) result: String,
    pub(crate) en: String,
    pub(crate) zh: String,
}

impl StoredFailure {
    fn of(result: &Result<Answer, CallError>) -> Option<Self> {
        let reason = content::without_sources(&failure_of(result)?);
        Some(Self {
            result: result_name(result).to_owned(),
            en: reason.english().to_owned(),
            zh: reason.in_language(Language::Chinese).to_owned(),
        })
    }
}

/// Why a call failed, if it did.
pub(super) fn failure_of(result: &Result<Answer, CallError>) -> Option<Text> {
    match result {
        Ok(answer) => answer.failure().map(Text::verbatim),
        Err(error) => Some(Text::of(error)),
    }
}

/// A send that is under way.
pub(super) struct Sending {
    /// Weak, because the pipeline holds the calls that wait.
    pipeline: Weak<Pipeline>,
    pub(super) content: Arc<Content>,
}

/// Who made a call, and which.
#[derive(Clone)]
pub(super) struct Origin {
    pub(super) caller: Arc<str>,
    pub(super) account: Id,
    pub(super) action: String,
}

impl Sending {
    /// Begins to follow `action`, if it posts something into a chat.
    pub(super) fn begin(pipeline: &Pipeline, action: &Action) -> Option<Self> {
        if !action.is_post() {
            return None;
        }
        let content = Arc::new(Content::of(action));
        // An upload may take minutes, and its media must not stay in memory that long for our sake.
        if content.size > content::SMALL_BYTES && !pipeline.queue_job(Job::Decode(content.clone())) {
            content.abandon();
        }
        Some(Self { pipeline: pipeline.sends.pipeline.clone(), content })
    }

    /// Has the send counted and stored. `time` is that of its end, in Unix milliseconds.
    pub(super) fn end(&self, origin: Origin, result: &Result<Answer, CallError>, time: u64) {
        if let Some(pipeline) = self.pipeline.upgrade() {
            pipeline.queue_job(Job::Record(Ended {
                content: self.content.clone(),
                origin,
                result: result.clone(),
                time,
            }));
        }
    }
}

struct Ended {
    content: Arc<Content>,
    origin: Origin,
    result: Result<Answer, CallError>,
    time: u64,
}

impl Ended {
    /// Its entry. `None` if it names no chat, and so belongs to no conversation.
    fn entry(&self, account: Id) -> Option<SendEntry> {
        let said = self.content.decode();
        let chat = said.chat.as_ref()?;
        let answer = self.result.as_ref().ok();
        let ids = match answer.and_then(Answer::result) {
            Some(ActionResult::Sent { ids, .. }) => ids.clone(),
            _ => Vec::from_iter(answer.and_then(Answer::sent_id)),
        };
        let stored = StoredSend {
            chat_type: chat.kind().to_owned(),
            chat: chat.id().as_str().to_owned(),
            downstream: self.origin.caller.to_string(),
            action: self.origin.action.clone(),
            text: said.text.clone(),
            ids: ids.iter().map(|id| id.on_platform().as_str().to_owned()).collect(),
            failure: StoredFailure::of(&self.result),
        };
        Some(SendEntry { time: self.time, account, payload: serde_json::to_vec(&stored).ok()? })
    }
}

enum Job {
    /// Decode a large send, which frees its media.
    Decode(Arc<Content>),
    /// Count and store a send.
    Record(Ended),
}

impl Job {
    fn size(&self) -> usize {
        let held = match self {
            Self::Decode(content) => content.size,
            Self::Record(ended) => ended.content.lasting_size() + ended.result.as_ref().map_or(0, Answer::size),
        };
        held + OVERHEAD
    }
}

#[derive(Default)]
struct Queue {
    jobs: Vec<Job>,
    bytes: usize,
    /// How many jobs found no room since the last round.
    dropped: u64,
    has_thread: bool,
}

/// The sends that wait to be recorded.
pub(super) struct Sends {
    pipeline: Weak<Pipeline>,
    queue: Mutex<Queue>,
    /// Held for a whole round, so that sends are stored in order, and a reader can wait for those under way.
    recording: Mutex<()>,
}

impl Sends {
    pub(super) fn new(pipeline: Weak<Pipeline>) -> Self {
        Self { pipeline, queue: Mutex::default(), recording: Mutex::default() }
    }
}

impl Pipeline {
    /// Queues a job, and tells whether there was room.
    fn queue_job(&self, job: Job) -> bool {
        // The simulation allows no thread.
        #[cfg(test)]
        if self.journal.as_ref().is_some_and(|journal| journal.data_directory().is_none()) {
            return false;
        }
        let mut queue = self.sends.queue.lock();
        if !queue.has_thread {
            let pipeline = self.sends.pipeline.clone();
            let thread = thread::Builder::new().name("sends".to_owned()).spawn(move || record_until_idle(&pipeline));
            queue.has_thread = thread.is_ok();
        }
        // Media that waits to be decoded must not crowd out the small records of other sends.
        let is_full = match &job {
            Job::Decode(_) => queue.bytes >= MAX_QUEUED_BYTES / 2,
            Job::Record(_) => queue.bytes >= MAX_QUEUED_BYTES,
        };
        if is_full {
            queue.dropped += 1;
            return false;
        }
        queue.bytes += job.size().min(MAX_QUEUED_BYTES / 4);
        queue.jobs.push(job);
        true
    }

    /// Counts and stores the sends that have ended, and tells whether there was anything to do. Blocks.
    pub(crate) fn record_sends(&self) -> bool {
        let _one_at_a_time = self.sends.recording.lock();
        let mut queue = self.sends.queue.lock();
        let jobs = mem::take(&mut queue.jobs);
        let dropped = mem::take(&mut queue.dropped);
        queue.bytes = 0;
        drop(queue);

        let had_work = !jobs.is_empty();
        let mut entries = Vec::new();
        for job in jobs {
            match job {
                Job::Decode(content) => {
                    content.decode();
                }
                Job::Record(ended) => {
                    let account = self.accounts.canonical(&ended.origin.account);
                    self.count_send(&account, &ended);
                    if self.journal.is_some() {
                        entries.extend(ended.entry(account));
                    }
                }
            }
        }
        if let Some(journal) = &self.journal {
            count_lost(journal, dropped, &text!("sends-too-fast"));
            if let Err(error) = journal.write_sends(&entries) {
                count_lost(journal, entries.len() as u64, &io_error(&error));
            }
        }
        had_work
    }

    fn count_send(&self, account: &Id, ended: &Ended) {
        let chat = ended.content.decode().chat.as_ref().map(|chat| self.chat_behind(account, chat));
        let send = EndedSend {
            account,
            chat: chat.as_ref(),
            target: target_of(&ended.origin.caller),
            succeeded: ended.result.as_ref().is_ok_and(|answer| answer.failure().is_none()),
        };
        self.with_activity(|activity| activity.note_send(&send, ended.time));
    }

    /// The known chat that `named` is the alias of, or else `named`. A downstream may know only numbers as ids.
    fn chat_behind(&self, account: &Id, named: &Chat) -> Chat {
        if !named.id().may_be_alias() {
            return named.clone();
        }
        let known = self.with_activity(|activity| activity.chats());
        let mut chats = known.into_iter().filter(|known| known.account == *account).map(|known| known.chat);
        let found = chats.find(|chat| chat.kind() == named.kind() && chat.id().answers_to(named.id()));
        found.unwrap_or_else(|| named.clone())
    }

    /// What sees the end of an action of the gateway's own.
    pub(super) fn own_call_observer(
        &self,
        caller: &str,
        account: &Id,
        action: &Action,
    ) -> impl FnOnce(&Result<Answer, CallError>) + Send + use<> {
        let sending = Sending::begin(self, action);
        let origin = Origin { caller: caller.into(), account: account.clone(), action: action.name().to_owned() };
        move |result| {
            if let Some(sending) = sending {
                sending.end(origin, result, unix_millis());
            }
        }
    }
}

fn count_lost(journal: &Journal, count: u64, reason: &Text) {
    for _ in 0..count {
        journal.monitor().dropped("send_not_stored", problem!("journal-send-not-stored", reason));
    }
}

/// The thread's work. It ends when no send has come for a while, or with the pipeline.
fn record_until_idle(pipeline: &Weak<Pipeline>) {
    let mut idle_rounds = 0;
    loop {
        thread::sleep(LINGER);
        let Some(pipeline) = pipeline.upgrade() else { return };
        idle_rounds = if pipeline.record_sends() { 0 } else { idle_rounds + 1 };
        let mut queue = pipeline.sends.queue.lock();
        if idle_rounds >= IDLE_ROUNDS && queue.jobs.is_empty() {
            queue.has_thread = false;
            return;
        }
    }
}
