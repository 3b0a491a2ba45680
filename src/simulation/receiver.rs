//! A receiver that takes chats side by side, as a webhook does. It fails on some events, refuses others, answers some
//! with a quick action, and goes down.

use super::{
    ledger::{Ledger, Nature, PeerState},
    process::Process,
    scenario::{RECEIVER, one_in},
    watched_feed::{InFlight, WatchedFeed},
};
use botferry_adapters::port::Outcome;
use botferry_codecs::Action;
use fastrand::Rng;

/// How often in one step each chat gets a turn.
const ROUNDS: usize = 6;
/// How long an event fails before its link gives it up. Far longer than other chats may wait.
const FAILING_MILLIS: u64 = 15_000;

#[derive(Default)]
pub(super) struct Receiver {
    feed: Option<WatchedFeed>,
    is_down: bool,
    /// Set at the end of a run, when failing events are given up at once.
    is_impatient: bool,
}

impl Receiver {
    /// Now and then, goes down or comes back.
    pub(super) fn change_mood(&mut self, rng: &mut Rng, ledger: &mut Ledger) {
        if one_in(rng, if self.is_down { 30 } else { 100 }) {
            self.is_down = !self.is_down;
            ledger.note(format_args!("receiver is {}", if self.is_down { "down" } else { "back" }));
        }
    }

    pub(super) fn get_well(&mut self) {
        self.is_down = false;
        self.is_impatient = true;
    }

    pub(super) fn state(&self) -> PeerState {
        let in_flight = self.feed.iter().flat_map(WatchedFeed::numbers_in_flight).collect();
        PeerState { is_well: !self.is_down, has_two_connections: false, in_flight }
    }

    /// The gateway stops its link, which is no event's fault.
    pub(super) fn disconnect(&mut self, ledger: &mut Ledger) {
        if let Some(feed) = self.feed.take() {
            feed.excuse_repeats(ledger);
        }
    }

    /// Takes what the loader has read meanwhile, as its link would at once. False if there is nothing.
    pub(super) fn keep_up(&mut self, ledger: &mut Ledger) -> bool {
        self.feed.as_mut().is_some_and(|feed| feed.take_all(ledger))
    }

    pub(super) fn step(&mut self, process: &Process, rng: &mut Rng, ledger: &mut Ledger) {
        let egress = &process.downstreams[RECEIVER].egress;
        let feed = self.feed.get_or_insert_with(|| WatchedFeed::new(RECEIVER, egress.subscribe_by_chat()));
        for _ in 0..ROUNDS {
            feed.take_all(ledger);
            if self.is_down {
                return;
            }
            for index in (0..feed.in_flight.len()).rev() {
                let InFlight { number, since, .. } = feed.in_flight[index];
                let outcome = match ledger.nature_of(number) {
                    Nature::Fails if !self.is_impatient && ledger.now < since + FAILING_MILLIS => continue,
                    Nature::Fails => Outcome::Refused(botferry_locale::Text::verbatim("fails on it")),
                    Nature::Refused => Outcome::Refused(botferry_locale::Text::verbatim("refuses it")),
                    // Answers come in any order.
                    _ if one_in(rng, 4) => continue,
                    _ => Outcome::Delivered,
                };
                let settled = feed.settle(index, outcome, ledger);
                if ledger.nature_of(number) == Nature::Answered {
                    answer(process, &settled, ledger);
                }
            }
        }
    }
}

/// Has a quick action carried out. It is the same action each time that the event comes.
fn answer(process: &Process, event: &InFlight, ledger: &Ledger) {
    let egress = process.downstreams[RECEIVER].egress.clone();
    let journal = process.journal.clone();
    let unprotected_actions = ledger.unprotected_actions.clone();
    let account = event.record.event.header().account.clone();
    let action = event.number as u64;
    let carrying_out = async move {
        if !journal.extent().is_writable {
            unprotected_actions.lock().insert(action);
        }
        _ = egress.call(&account, Action::Recall { message: (action as i64).into() }).end().await;
    };
    process.downstreams[RECEIVER].egress.carry_out(&event.record, Box::pin(carrying_out));
}
