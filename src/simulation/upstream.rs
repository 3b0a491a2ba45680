//! An upstream that publishes events, waits for the journal as a post does, carries out calls, and reconnects.

use super::{
    ledger::{Ledger, Nature, Published},
    process::Process,
    scenario::{Scenario, one_in, pick},
};
use crate::journal::{segment_of, start_of};
use botferry_adapters::port::{Attachment, CallError, Ingress, Takes};
use botferry_codecs::{Action, ActionKind, Id, event_json};
use fastrand::Rng;
use futures_util::{FutureExt, future::BoxFuture};
use std::{
    ops::Range,
    task::{Context, Poll, Waker},
};

/// Each account has this many chats. The receiver fails only on events of the first, which is also the busiest.
const CHATS: u64 = 4;

/// Events that wait to be acknowledged.
struct Post {
    numbers: Range<usize>,
    stored: BoxFuture<'static, bool>,
}

#[derive(Default)]
pub(super) struct Upstream {
    /// One for each account, while it is connected.
    attachments: Vec<Box<dyn Attachment>>,
    posts: Vec<Post>,
}

impl Upstream {
    /// Publishes `count` events, and asks for them to be acknowledged.
    pub(super) fn post(&mut self, count: usize, process: &Process, rng: &mut Rng, ledger: &mut Ledger) {
        let first = ledger.event_count();
        for _ in 0..count {
            publish(process, rng, ledger);
        }
        self.posts.push(Post { numbers: first..first + count, stored: process.ingress.stored() });
    }

    pub(super) fn step(&mut self, process: &Process, rng: &mut Rng, ledger: &mut Ledger) {
        self.posts.retain_mut(|post| {
            let Some(is_stored) = (&mut post.stored).now_or_never() else { return true };
            ledger.answered(post.numbers.clone(), is_stored);
            false
        });
        if one_in(rng, 80) {
            self.attachments.clear();
        } else if self.attachments.is_empty() && one_in(rng, 5) {
            let attach = |account| process.ingress.attach(&account_id(account), Takes::Only(&[ActionKind::Recall]));
            self.attachments = (1..=ledger.scenario.accounts).map(attach).collect();
        }
        for attachment in &mut self.attachments {
            while let Poll::Ready(call) = attachment.poll_call(&mut Context::from_waker(Waker::noop())) {
                let Action::Recall { message } = &call.action else { panic!("nobody made this call") };
                ledger.sent(message.as_str().parse().unwrap());
                // The others are dropped unanswered, so that their outcome is unknown.
                if rng.bool() {
                    call.responder.end(Err(CallError::Failed(botferry_locale::Text::verbatim("no such message"))));
                }
            }
        }
    }
}

fn account_id(account: u64) -> Id {
    (account as i64).into()
}

fn choose_nature(scenario: &Scenario, chat: u64, rng: &mut Rng) -> Nature {
    match rng.u32(..100) {
        0..10 => Nature::Answered,
        _ if !scenario.has_poison => Nature::Plain,
        10..12 => Nature::Crashes,
        12 => Nature::TooLarge,
        13..16 => Nature::Refused,
        16..21 if chat == 0 => Nature::Fails,
        _ => Nature::Plain,
    }
}

fn publish(process: &Process, rng: &mut Rng, ledger: &mut Ledger) {
    let number = ledger.event_count();
    let account = rng.u64(1..=ledger.scenario.accounts);
    let chat = if rng.bool() { 0 } else { rng.u64(1..CHATS) };
    let nature = choose_nature(&ledger.scenario, chat, rng);
    let largest = ledger.scenario.largest_padding;
    let padding = "x".repeat(pick(rng, [0, 0, largest / 4, largest]));
    let frame = format!(
        r#"{{"message_id":{number},"version":1,"kind":"notice","account":{account},"chat":{{"type":"group","id":{chat}}},"pad":"{padding}"}}"#
    );
    let size = frame.len();

    let before = process.journal.appended_until();
    process.ingress.publish(event_json::decode(frame.into()).unwrap());
    // It follows the last entry, unless it began a segment.
    let place = before.max(start_of(segment_of(process.journal.appended_until())));
    ledger.published(Published { account: account_id(account), chat, nature, size, place, time: ledger.now });
}
