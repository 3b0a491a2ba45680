//! A bot on a socket. It crashes on some events, finds others too large, stops confirming, stalls and goes away.

use super::{
    ledger::{Ledger, Nature, PeerState},
    scenario::{BOT, one_in, pick},
    watched_feed::WatchedFeed,
};
use botferry_adapters::port::{Break, CallError, Egress, Outcome, Pending, Progress};
use botferry_codecs::Action;
use fastrand::Rng;
use std::task::{Context, Poll, Waker};

/// How often in one step it reads and confirms.
const ROUNDS: usize = 4;

#[derive(Default, Clone, Copy, PartialEq)]
enum Mood {
    #[default]
    Well,
    /// It reads on, and never pongs.
    NotConfirming,
    /// It reads nothing.
    Stalled,
    Away,
}

/// A call whose end it has not seen yet.
struct OpenCall {
    action: u64,
    pending: Pending,
}

#[derive(Default)]
pub(super) struct Bot {
    mood: Mood,
    connection: Option<WatchedFeed>,
    /// A connection that it has left behind, and that the gateway still takes for alive.
    dead_connection: Option<WatchedFeed>,
    calls: Vec<OpenCall>,
}

impl Bot {
    /// Now and then, begins or ends some misbehaviour.
    pub(super) fn change_mood(&mut self, rng: &mut Rng, ledger: &mut Ledger) {
        if !one_in(rng, 25) {
            return;
        }
        self.get_well();
        let (mood, what) = pick(
            rng,
            [
                (Mood::Well, "is well"),
                (Mood::Well, "is well"),
                (Mood::NotConfirming, "stops confirming"),
                (Mood::Stalled, "stalls"),
                (Mood::Away, "goes away"),
            ],
        );
        self.mood = mood;
        ledger.note(format_args!("bot {what}"));
        if mood == Mood::Away {
            self.break_off(Break::Lost);
        } else if one_in(rng, 3)
            && let Some(connection) = self.connection.take()
        {
            ledger.note(format_args!("bot leaves a dead connection"));
            connection.excuse_repeats(ledger);
            self.dead_connection = Some(connection);
        }
    }

    pub(super) fn get_well(&mut self) {
        self.mood = Mood::Well;
        if let Some(dead) = self.dead_connection.take() {
            dead.break_off(Break::Lost);
        }
    }

    fn break_off(&mut self, cause: Break) {
        if let Some(connection) = self.connection.take() {
            connection.break_off(cause);
        }
    }

    /// The gateway closes its connections, which is no event's fault.
    pub(super) fn disconnect(&mut self, ledger: &mut Ledger) {
        self.dead_connection = None;
        if let Some(connection) = self.connection.take() {
            connection.excuse_repeats(ledger);
        }
    }

    pub(super) fn state(&self) -> PeerState {
        PeerState {
            is_well: self.mood == Mood::Well,
            has_two_connections: self.dead_connection.is_some(),
            in_flight: self.connection.iter().flat_map(WatchedFeed::numbers_in_flight).collect(),
        }
    }

    pub(super) fn step(&mut self, egress: &dyn Egress, rng: &mut Rng, ledger: &mut Ledger) {
        self.read_answers(ledger);
        if matches!(self.mood, Mood::Away | Mood::Stalled) {
            return;
        }
        let connection = self.connection.get_or_insert_with(|| WatchedFeed::new(BOT, egress.subscribe(None)));
        for _ in 0..ROUNDS {
            connection.take_all(ledger);
            for number in connection.numbers_in_flight().collect::<Vec<_>>() {
                let (cause, what) = match ledger.nature_of(number) {
                    Nature::Crashes => (Break::Lost, "crashes on event"),
                    Nature::TooLarge => (Break::TooLarge, "closes, as it is too large: event"),
                    _ => continue,
                };
                ledger.note(format_args!("bot {what} {number}"));
                return self.break_off(cause);
            }
            if self.mood == Mood::NotConfirming {
                return;
            }
            // A pong confirms only what came before its ping.
            let unconfirmed = if one_in(rng, 4) { rng.usize(..=connection.in_flight.len()) } else { 0 };
            while connection.in_flight.len() > unconfirmed {
                let settled = connection.settle(0, Outcome::Delivered, ledger);
                if one_in(rng, 20) {
                    let action = ledger.new_action();
                    let account = &settled.record.event.header().account;
                    let pending = egress.call(account, Action::Recall { message: (action as i64).into() });
                    self.calls.push(OpenCall { action, pending });
                }
            }
        }
    }

    fn read_answers(&mut self, ledger: &Ledger) {
        self.calls.retain_mut(|call| {
            let Poll::Ready(Progress::End(end)) = call.pending.poll_progress(&mut Context::from_waker(Waker::noop()))
            else {
                return true;
            };
            let is_safe_to_retry = matches!(end, Err(CallError::NeverSent(_)));
            assert!(!(is_safe_to_retry && ledger.was_sent(call.action)), "action {} was sent after all", call.action);
            false
        });
    }
}
