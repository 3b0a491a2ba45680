//! Broken connections: who is blamed, and what comes again.

use super::*;
use botferry_adapters::port::Break;

/// A mailbox with these events, each as its account and sequence number.
fn holding(events: &[(u8, u64)]) -> Mailbox {
    let mut mailbox = mailbox(100);
    for (account, sequence) in events {
        mailbox.push(&record(*account, *sequence), Extent::default());
    }
    mailbox
}

/// One connection of a bot that confirms each batch, unless `poison` is in it. Gives the batches.
fn connect(mailbox: &mut Mailbox, poison: u64, cause: Break) -> Vec<Vec<u64>> {
    let reader = mailbox.subscribe(None);
    let mut batches = Vec::new();
    loop {
        let batch: Vec<_> = std::iter::from_fn(|| mailbox.next(reader, Waker::noop(), || 0)).collect();
        if batch.is_empty() {
            break;
        }
        batches.push(batch.iter().map(|record| record.id.sequence).collect());
        if batch.iter().any(|record| record.id.sequence == poison) {
            if let Some(culprit) = mailbox.broke(reader, cause) {
                mailbox.settle(reader, &culprit, &Outcome::Refused(botferry_locale::Text::verbatim("crash")));
            }
            break;
        }
        for record in &batch {
            mailbox.settle(reader, record, &Outcome::Delivered);
        }
    }
    mailbox.unsubscribe(reader);
    batches
}

#[test]
fn an_event_that_breaks_the_connection_is_sent_three_times_and_costs_no_other() {
    let mut mailbox = holding(&[(1, 1), (2, 2), (1, 3)]);
    assert_eq!(connect(&mut mailbox, 2, Break::Lost), [[1, 2, 3]]);
    mailbox.push(&record(1, 4), Extent::default());
    mailbox.push(&record(2, 5), Extent::default());
    assert_eq!(connect(&mut mailbox, 2, Break::Lost), [[1], [2]]);
    assert_eq!(connect(&mut mailbox, 2, Break::Lost), [[2]]);
    assert_eq!(connect(&mut mailbox, 2, Break::Lost), [vec![3], vec![4, 5]]);
    assert_eq!(mailbox.tally, Tally { received: 5, delivered: 4, refused: 1, ..Tally::default() });
}

#[test]
fn an_event_that_is_too_large_is_given_up_as_soon_as_it_is_alone() {
    let mut mailbox = holding(&[(1, 1), (1, 2)]);
    assert_eq!(connect(&mut mailbox, 1, Break::TooLarge), [[1, 2]]);
    assert_eq!(connect(&mut mailbox, 1, Break::TooLarge), [[1]]);
    assert_eq!(connect(&mut mailbox, 1, Break::TooLarge), [[2]]);
    mailbox.push(&record(1, 3), Extent::default());
    assert_eq!(connect(&mut mailbox, 3, Break::TooLarge), [[3]]);
    assert_eq!(mailbox.tally, Tally { received: 3, delivered: 1, refused: 2, ..Tally::default() });
}

#[test]
fn neither_one_restart_nor_any_number_of_our_own_stops_costs_an_event() {
    let mut mailbox = holding(&[(1, 1)]);
    mailbox.limits.max_attempts = 1;
    connect(&mut mailbox, 1, Break::Lost);
    for _ in 0..10 {
        let reader = mailbox.subscribe(None);
        assert_eq!(read(&mut mailbox, reader, |_| false), [1]);
        mailbox.unsubscribe(reader);
    }
    assert_eq!(connect(&mut mailbox, 0, Break::Lost), [[1]]);
    assert_eq!(mailbox.tally.delivered, 1);
}

#[test]
fn an_event_that_was_given_up_does_not_return_through_a_dead_socket() {
    let mut mailbox = holding(&[(1, 1)]);
    let _dead = mailbox.subscribe(None);
    let sent: usize = (0..10).map(|_| connect(&mut mailbox, 1, Break::Lost).len()).sum();
    assert_eq!(sent, 3);
}

#[test]
fn what_any_reader_confirmed_never_returns_whichever_leaves_first() {
    for leaving in [vec![0], vec![1], vec![0, 1], vec![1, 0]] {
        let mut mailbox = holding(&[(1, 1), (1, 2), (1, 3), (1, 4)]);
        let readers = [mailbox.subscribe(None), mailbox.subscribe(None)];
        read(&mut mailbox, readers[0], |n| n == 1 || n == 3);
        read(&mut mailbox, readers[1], |n| n == 2);
        for index in &leaving {
            mailbox.unsubscribe(readers[*index]);
            mailbox.sweep(0, Extent::default());
        }
        let owed: Vec<_> = mailbox.cursor().owed["1"].iter().map(|run| (run.first, run.count)).collect();
        assert_eq!(owed, [(4, 1)], "{leaving:?}");
        assert_eq!(connect(&mut mailbox, 0, Break::Lost), [[4]], "{leaving:?}");
        assert_eq!(mailbox.tally, Tally { received: 4, delivered: 4, ..Tally::default() }, "{leaving:?}");
    }
}
