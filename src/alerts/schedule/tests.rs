//! The schedule on a simulated clock, which steps by seconds. `after` is a minute.

use super::{State::*, *};
use crate::health::sample_problem;
use std::ops::Range;

fn down(account: u64, since_second: u64) -> Trouble {
    let key = TroubleKey { kind: TroubleKind::Account, subject: account.to_string(), chat: None };
    Trouble { key, since: since_second * 1000, ended: None, problem: sample_problem("") }
}

/// Gives each message's second, state and number of troubles.
fn run(schedule: &mut Schedule, seconds: Range<u64>, at: impl Fn(u64) -> Vec<Trouble>) -> Vec<(u64, State, usize)> {
    let mut messages = Vec::new();
    for second in seconds {
        schedule.observe(&at(second), &[TroubleKind::Account], 60_000, second * 1000);
        while let Some(changes) = schedule.take(second * 1000) {
            schedule.confirm(&changes);
            messages.push((second, changes[0].state, changes.len()));
        }
    }
    messages
}

fn down_until(end: u64, accounts: u64) -> impl Fn(u64) -> Vec<Trouble> {
    move |second| (0..accounts).filter(|_| second < end).map(|account| down(account, 0)).collect()
}

#[test]
fn a_trouble_is_told_once_and_its_end_once_and_a_blip_never() {
    assert_eq!(run(&mut Schedule::default(), 0..999, down_until(500, 1)), [(61, Firing, 1), (506, Resolved, 1)]);
    assert_eq!(run(&mut Schedule::default(), 0..999, down_until(59, 1)), []);
}

#[test]
fn a_kind_that_is_not_chosen_is_not_told() {
    let mut schedule = Schedule::default();
    schedule.observe(&[down(1, 0)], &[TroubleKind::Muted], 0, 1000);
    assert_eq!(schedule.take(9000), None);
}

#[test]
fn two_troubles_are_two_messages_and_a_hundred_are_one() {
    assert_eq!(run(&mut Schedule::default(), 0..99, down_until(99, 2)), [(61, Firing, 1), (61, Firing, 1)]);
    assert_eq!(run(&mut Schedule::default(), 0..999, down_until(99, 100)), [(61, Firing, 100), (105, Resolved, 100)]);
}

#[test]
fn a_hundred_that_come_one_by_one_make_a_digest_a_minute() {
    let one_each_two_seconds = |second| (0..100).map(|n| down(n, 2 * n)).filter(|t| t.since <= second * 1000).collect();
    let messages = run(&mut Schedule::default(), 0..999, one_each_two_seconds);
    assert_eq!(messages.iter().map(|message| message.2).collect::<Vec<_>>(), [1, 1, 1, 28, 30, 30, 9]);
}

#[test]
fn a_trouble_that_flaps_stays_firing_until_it_has_calmed() {
    let flapping = |second| if second < 9000 && second % 90 < 70 { vec![down(1, second / 90 * 90)] } else { vec![] };
    let messages = run(&mut Schedule::default(), 0..12_000, flapping);
    assert_eq!(messages.len(), 6);
    assert_eq!(messages[4..], [(241, Firing, 1), (9581, Resolved, 1)]);
}

#[test]
fn a_restart_neither_repeats_a_start_nor_loses_an_end() {
    let mut before = Schedule::default();
    run(&mut before, 0..100, down_until(100, 1));
    let found_again_late = |second| if second >= 230 { vec![down(0, 230)] } else { vec![] };
    assert_eq!(run(&mut Schedule::resume(before.told()), 200..999, found_again_late), []);
    let mut after = Schedule::resume(before.told());
    assert_eq!(run(&mut after, 200..999, |_| vec![]), [(266, Resolved, 1)]);
    assert_eq!(after.told(), []);
}

#[test]
fn what_was_given_up_is_told_anew_only_after_a_change_of_keys() {
    let mut schedule = Schedule::default();
    schedule.observe(&[down(0, 0)], &[TroubleKind::Account], 60_000, 60_000);
    let changes = schedule.take(61_000).unwrap();
    schedule.give_up(&changes);
    assert_eq!(run(&mut schedule, 62..100, down_until(999, 1)), []);
    schedule.retell_given_up();
    assert_eq!(run(&mut schedule, 100..200, down_until(999, 1)), [(101, Firing, 1)]);
}

#[test]
fn the_queue_is_bounded_and_counts_what_it_drops() {
    let mut schedule = Schedule::default();
    let dropped = schedule.observe(&down_until(1, 10_000)(0), &[TroubleKind::Account], 0, 0);
    assert!(dropped > 0 && schedule.waiting_bytes <= MAX_WAITING_BYTES);
    assert_eq!(dropped as usize + schedule.waiting(), 10_000);
}
