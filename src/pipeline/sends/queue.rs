//! The link thread's side of the log of sends: it notes each send that ends, in a batch that the thread `sends` takes.
//!
//! A small send is copied into the batch. Sharing its buffers instead would have the two threads fight over their
//! reference counts, and one free what the other allocated, which cost more than all the rest of recording it.

use super::{
    content::{Content, SMALL_BYTES},
    recorder::record_until_idle,
};
use crate::pipeline::Pipeline;
use botferry_adapters::port::CallError;
use botferry_codecs::{Action, ActionResult, Answer, Id, Text};
use parking_lot::Mutex;
use std::{
    mem,
    ops::Range,
    sync::{Arc, Weak},
    thread,
};

/// Nothing more is queued while this much waits.
const MAX_QUEUED_BYTES: usize = 32 << 20;
/// Counted for each job on top of its content, so that the byte limit bounds their number too.
const OVERHEAD: usize = 256;

/// What a send that is under way says.
pub(in crate::pipeline) enum Sending {
    /// The parameters of a small opaque action.
    Params(Text),
    Content(Arc<Content>),
}

impl Sending {
    /// Begins to follow `action`, if it posts something into a chat.
    pub(in crate::pipeline) fn begin(queue: &SendQueue, action: &Action) -> Option<Self> {
        if !action.is_post() {
            return None;
        }
        if let Action::Opaque { params, .. } = action
            && action.size() <= SMALL_BYTES
        {
            return Some(Self::Params(params.clone()));
        }
        let content = Arc::new(Content::of(action));
        // An upload may take minutes, and its media must not stay in memory that long for our sake.
        if content.size > SMALL_BYTES && !queue.add_to_decode(&content) {
            content.abandon();
        }
        Some(Self::Content(content))
    }

    /// The same in a form to keep. `name` is that of the action.
    pub(in crate::pipeline) fn content(&self, name: &str) -> Arc<Content> {
        match self {
            // A copy, so that it does not hold the buffer of a whole read.
            Self::Params(params) => {
                Arc::new(Content::of(&Action::Opaque { name: name.into(), params: Text::from(&**params) }))
            }
            Self::Content(content) => content.clone(),
        }
    }
}

/// The ids of the messages that a send became. Unlike [`Answer::sent_ids`], it allocates nothing for a single one.
#[derive(Default)]
pub(in crate::pipeline) struct SentIds<'a> {
    listed: &'a [Id],
    single: Option<Id>,
}

impl<'a> SentIds<'a> {
    pub(in crate::pipeline) fn of(result: &'a Result<Answer, CallError>) -> Self {
        let Ok(answer) = result else { return Self::default() };
        match answer.result() {
            Some(ActionResult::Sent { ids, .. }) => Self { listed: ids, single: None },
            _ => Self { listed: &[], single: answer.sent_id() },
        }
    }

    pub(in crate::pipeline) fn iter(&self) -> impl Iterator<Item = &Id> {
        self.listed.iter().chain(&self.single)
    }
}

/// Who made a call, and which.
pub(in crate::pipeline) struct Origin<'a> {
    pub(in crate::pipeline) caller: &'a str,
    /// What stands for the caller in the counts.
    pub(in crate::pipeline) target: u32,
    pub(in crate::pipeline) account: &'a Id,
    pub(in crate::pipeline) action: &'a str,
}

/// A send that has just ended.
pub(in crate::pipeline) struct Ended<'a> {
    pub(in crate::pipeline) origin: Origin<'a>,
    pub(in crate::pipeline) sending: &'a Sending,
    pub(in crate::pipeline) result: &'a Result<Answer, CallError>,
    pub(in crate::pipeline) ids: &'a SentIds<'a>,
    /// In Unix milliseconds.
    pub(in crate::pipeline) time: u64,
}

/// An ended send in a batch.
pub(super) struct Queued {
    pub(super) time: u64,
    pub(super) account: Id,
    pub(super) target: u32,
    /// Its caller's name, in [`Batch::texts`].
    pub(super) caller: Range<usize>,
    /// Its action's name, in [`Batch::texts`].
    pub(super) action: Range<usize>,
    /// Its parameters in [`Batch::texts`], unless it has `content`.
    pub(super) params: Range<usize>,
    pub(super) content: Option<Arc<Content>>,
    /// Its messages, in [`Batch::ids`].
    pub(super) ids: Range<usize>,
    /// Its result, if that is a failure.
    pub(super) failure: Option<Box<Result<Answer, CallError>>>,
}

/// The work of one round.
#[derive(Default)]
pub(super) struct Batch {
    /// Large sends to decode, which frees their media.
    pub(super) to_decode: Vec<Arc<Content>>,
    /// Sends to count and store.
    pub(super) sends: Vec<Queued>,
    pub(super) texts: String,
    pub(super) ids: Vec<Id>,
    /// How many jobs found no room.
    pub(super) dropped: u64,
    /// About what it holds.
    bytes: usize,
}

impl Batch {
    pub(super) fn is_empty(&self) -> bool {
        self.bytes == 0
    }

    /// Empties it, and keeps its buffers for another round.
    pub(super) fn clear(&mut self) {
        self.to_decode.clear();
        self.sends.clear();
        self.texts.clear();
        self.ids.clear();
        self.dropped = 0;
        self.bytes = 0;
    }

    /// Counts a job of this size, or else its loss if `limit` has been reached.
    fn make_room(&mut self, size: usize, limit: usize) -> bool {
        if self.bytes >= limit {
            self.dropped += 1;
            return false;
        }
        self.bytes += (size + OVERHEAD).min(MAX_QUEUED_BYTES / 4);
        true
    }

    fn add_text(&mut self, text: &str) -> Range<usize> {
        let start = self.texts.len();
        self.texts.push_str(text);
        start..self.texts.len()
    }

    fn add(&mut self, ended: &Ended) {
        let has_succeeded = ended.result.as_ref().is_ok_and(|answer| answer.failure().is_none());
        let failure = (!has_succeeded).then(|| Box::new(ended.result.clone()));
        let (params, content) = match ended.sending {
            Sending::Params(params) => (&**params, None),
            Sending::Content(content) => ("", Some(content.clone())),
        };
        let size = params.len()
            + content.as_ref().map_or(0, |content| content.lasting_size())
            + ended.result.as_ref().map_or(0, Answer::size);
        if !self.make_room(size, MAX_QUEUED_BYTES) {
            return;
        }
        let first_id = self.ids.len();
        self.ids.extend(ended.ids.iter().cloned());
        let queued = Queued {
            time: ended.time,
            account: ended.origin.account.clone(),
            target: ended.origin.target,
            caller: self.add_text(ended.origin.caller),
            action: self.add_text(ended.origin.action),
            params: self.add_text(params),
            content,
            ids: first_id..self.ids.len(),
            failure,
        };
        self.sends.push(queued);
    }
}

#[derive(Default)]
struct State {
    batch: Batch,
    has_thread: bool,
}

/// The sends that wait to be recorded.
pub(in crate::pipeline) struct SendQueue {
    /// Weak, because the pipeline holds the calls that wait, and they hold this.
    pipeline: Weak<Pipeline>,
    state: Mutex<State>,
}

impl SendQueue {
    pub(super) fn new(pipeline: Weak<Pipeline>) -> Self {
        Self { pipeline, state: Mutex::default() }
    }

    /// Has a send counted and stored.
    pub(in crate::pipeline) fn add(&self, ended: &Ended) {
        let mut state = self.state.lock();
        if self.ensure_thread(&mut state) {
            state.batch.add(ended);
        }
    }

    /// Has a large send decoded, and tells whether there was room.
    fn add_to_decode(&self, content: &Arc<Content>) -> bool {
        let mut state = self.state.lock();
        // Media that waits to be decoded must not crowd out the small records of other sends.
        let has_room = self.ensure_thread(&mut state) && state.batch.make_room(content.size, MAX_QUEUED_BYTES / 2);
        if has_room {
            state.batch.to_decode.push(content.clone());
        }
        has_room
    }

    /// Starts the thread unless it runs. False if nobody will ever take a job.
    fn ensure_thread(&self, state: &mut State) -> bool {
        if state.has_thread {
            return true;
        }
        // The simulation allows no thread.
        #[cfg(test)]
        if let Some(pipeline) = self.pipeline.upgrade()
            && pipeline.journal.as_ref().is_some_and(|journal| journal.data_directory().is_none())
        {
            return false;
        }
        if self.pipeline.strong_count() == 0 {
            return false;
        }
        let pipeline = self.pipeline.clone();
        let thread = thread::Builder::new().name("sends".to_owned()).spawn(move || record_until_idle(&pipeline));
        state.has_thread = thread.is_ok();
        true
    }

    /// Swaps what waits with `empty`.
    pub(super) fn take_into(&self, empty: &mut Batch) {
        mem::swap(&mut self.state.lock().batch, empty);
    }

    /// Notes that the thread ends and frees the buffers, unless something waits. Tells whether it may end.
    pub(super) fn retire_thread(&self) -> bool {
        let mut state = self.state.lock();
        let may_end = state.batch.is_empty();
        if may_end {
            *state = State::default();
        }
        may_end
    }
}
