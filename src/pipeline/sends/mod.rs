//! Follows each send to its end, and then counts it and stores it in the journal.
//!
//! The link thread only queues. A thread that runs while there are sends decodes and writes them. A full queue drops
//! the record of a send, and never holds up the send.

mod content;
mod queue;
mod recorder;

pub(crate) use content::Content;
pub(super) use content::{cut_failure, words_of};
pub(super) use queue::{Ended, Origin, SendQueue, Sending, SentIds};

use super::{Pipeline, calls::stats::result_name};
use crate::journal::target_of;
use botferry_adapters::port::{CallError, unix_millis};
use botferry_codecs::{Action, Answer, Id};
use botferry_locale::{Language, Text};
use parking_lot::Mutex;
use recorder::KnownAliases;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Weak};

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

/// The sends on their way to the counts and the journal.
pub(super) struct Sends {
    pub(super) queue: Arc<SendQueue>,
    /// Held for a whole round, so that sends are stored in order, and a reader can wait for those under way.
    recording: Mutex<KnownAliases>,
}

impl Sends {
    pub(super) fn new(pipeline: Weak<Pipeline>) -> Self {
        Self { queue: Arc::new(SendQueue::new(pipeline)), recording: Mutex::default() }
    }
}

impl Pipeline {
    /// What sees the end of an action of the gateway's own.
    pub(super) fn own_call_observer(
        &self,
        caller: &str,
        account: &Id,
        action: &Action,
    ) -> impl FnOnce(&Result<Answer, CallError>) + Send + use<> {
        let queue = self.sends.queue.clone();
        let sending = Sending::begin(&queue, action);
        let caller = caller.to_owned();
        let account = account.clone();
        let name = action.name().to_owned();
        move |result| {
            if let Some(sending) = &sending {
                let origin = Origin { caller: &caller, target: target_of(&caller), account: &account, action: &name };
                queue.add(&Ended { origin, sending, result, ids: &SentIds::of(result), time: unix_millis() });
            }
        }
    }
}
