//! What the end of a consumer's call is told to: its statistics, the trace, the own messages and the log of sends.

use super::stats::CallStats;
use crate::pipeline::{
    Consumer, Pipeline,
    events::own_messages::OwnMessages,
    sends::{Ended, Origin, SendQueue, Sending, SentIds, cut_failure, failure_of},
    trace::{Trace, Traced, TracedAction},
};
use botferry_adapters::port::{CallError, unix_millis};
use botferry_codecs::{Action, Answer, Id, footprint::may_post_message};
use compact_str::CompactString;
use std::{sync::Arc, time::Instant};

/// What all calls of one consumer report to. A call holds this one handle, and not the pipeline, which holds the call.
pub(in crate::pipeline) struct Caller {
    name: Arc<str>,
    /// What stands for it in the counts.
    target: u32,
    stats: Arc<CallStats>,
    trace: Arc<Trace>,
    own_messages: Arc<OwnMessages>,
    sends: Arc<SendQueue>,
}

impl Caller {
    pub(in crate::pipeline) fn new(consumer: &Consumer, pipeline: &Pipeline) -> Arc<Self> {
        Arc::new(Self {
            name: consumer.name.clone(),
            target: consumer.target,
            stats: consumer.calls.clone(),
            trace: pipeline.trace.clone(),
            own_messages: pipeline.own_messages.clone(),
            sends: pipeline.sends.queue.clone(),
        })
    }

    /// Begins to follow a call.
    pub(in crate::pipeline) fn observer(self: &Arc<Self>, account: &Id, action: &Action) -> Observer {
        Observer {
            caller: self.clone(),
            account: account.clone(),
            name: action.name().into(),
            started: Instant::now(),
            may_post_message: may_post_message(action),
            sending: Sending::begin(&self.sends, action),
        }
    }
}

/// Follows one call to its end.
pub(in crate::pipeline) struct Observer {
    caller: Arc<Caller>,
    account: Id,
    /// The action's name.
    name: CompactString,
    started: Instant,
    may_post_message: bool,
    sending: Option<Sending>,
}

impl Observer {
    pub(in crate::pipeline) fn ended(self, result: &Result<Answer, CallError>) {
        let caller = &*self.caller;
        let ids = if self.may_post_message { SentIds::of(result) } else { SentIds::default() };
        for id in ids.iter() {
            caller.own_messages.note(&self.account, id);
        }
        let took = self.started.elapsed();
        caller.stats.note(result, took);
        let time = unix_millis();
        caller.trace.note(time, || {
            Traced::Action(TracedAction {
                caller: caller.name.clone(),
                account: self.account.clone(),
                name: self.name.to_string(),
                content: self.sending.as_ref().map(|sending| sending.content(&self.name)),
                failure: failure_of(result).map(|reason| reason.map(cut_failure)),
                took,
            })
        });
        if let Some(sending) = &self.sending {
            let origin =
                Origin { caller: &caller.name, target: caller.target, account: &self.account, action: &self.name };
            caller.sends.add(&Ended { origin, sending, result, ids: &ids, time });
        }
    }
}
