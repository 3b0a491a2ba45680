//! The ping schedule on a simulated clock, with the default interval of 15 s.

use super::*;

const SECOND: Duration = Duration::from_secs(1);

fn consumer(start: Instant) -> Keepalive {
    let mut keepalive = Keepalive::new(SECOND * 15, start);
    keepalive.expect_consumer();
    assert_eq!(keepalive.ping_now(start), Some(1));
    keepalive
}

/// A consumer that has ponged before, and owes a pong for one frame since second 1.
fn consumer_that_owes_a_pong(start: Instant) -> Keepalive {
    let mut keepalive = consumer(start);
    assert_eq!(keepalive.pong(b"1"), Some(0));
    keepalive.track();
    assert_eq!(keepalive.poll(start + SECOND), Some(Due::Ping(2)));
    keepalive
}

/// The second in which the peer is given up, if that is within an hour. `peer` acts once a second.
fn second_of_death(
    keepalive: &mut Keepalive,
    start: Instant,
    mut peer: impl FnMut(&mut Keepalive, Instant),
) -> Option<u32> {
    (2..3600).find(|&second| {
        let now = start + SECOND * second;
        peer(keepalive, now);
        keepalive.poll(now) == Some(Due::Dead)
    })
}

#[test]
fn a_ping_shares_a_write_only_when_it_is_nearly_due_and_none_is_unanswered() {
    let start = Instant::now();
    let mut keepalive = consumer(start);
    assert_eq!(keepalive.pong(b"1"), Some(0));
    assert_eq!(keepalive.ping_early(start + SHARED_PING_DELAY), None, "there is nothing to confirm");
    keepalive.track();
    assert_eq!(keepalive.ping_early(start + SHARED_PING_DELAY / 2), None);
    assert_eq!(keepalive.ping_early(start + SHARED_PING_DELAY), Some(2));
    keepalive.track();
    assert_eq!(keepalive.ping_early(start + SECOND), None);
    assert_eq!(keepalive.pong(b"2"), Some(1));
}

#[test]
fn a_pong_confirms_only_the_frames_before_its_ping() {
    let start = Instant::now();
    let mut keepalive = consumer_that_owes_a_pong(start);
    keepalive.track();
    keepalive.track();
    assert_eq!(keepalive.pong(b"unasked"), None);
    assert_eq!(keepalive.pong(b"3"), None);
    assert_eq!(keepalive.pong(b"2"), Some(1));
    assert_eq!(keepalive.poll(start + SECOND * 2), Some(Due::Ping(3)));
    assert_eq!(keepalive.pong(b"3"), Some(2));
}

#[test]
fn a_long_stretch_has_pings_within_it_and_a_later_pong_answers_the_earlier_ones() {
    let start = Instant::now();
    let mut keepalive = consumer_that_owes_a_pong(start);
    for payload in [3, 4] {
        keepalive.track();
        keepalive.sent(CONFIRM_BYTES);
        assert_eq!(keepalive.poll(start + SECOND), Some(Due::Ping(payload)));
    }
    assert_eq!(keepalive.pong(b"3"), Some(2));
    assert_eq!(keepalive.pong(b"4"), Some(1));
}

#[test]
fn a_silent_upstream_is_given_up_after_three_intervals_and_a_last_chance() {
    let start = Instant::now();
    assert_eq!(second_of_death(&mut Keepalive::new(SECOND * 15, start), start, |_, _| {}), Some(46));
}

#[test]
fn a_pause_of_our_own_is_not_held_against_the_peer() {
    let start = Instant::now();
    let mut keepalive = Keepalive::new(SECOND * 15, start);
    assert_eq!(keepalive.poll(start + SECOND * 15), Some(Due::Ping(1)));
    assert_eq!(keepalive.poll(start + SECOND * 1000), None);
    // A second pause, within the last chance.
    assert_eq!(keepalive.poll(start + SECOND * 2000), None);
    keepalive.heard(start + SECOND * 2000);
    assert_eq!(keepalive.poll(start + SECOND * 2001), None);
}

#[test]
fn a_stalled_consumer_has_three_minutes_although_small_writes_still_succeed() {
    let start = Instant::now();
    let heartbeat = |keepalive: &mut Keepalive, now| {
        keepalive.wrote(true, false, || now);
    };
    assert_eq!(second_of_death(&mut consumer_that_owes_a_pong(start), start, heartbeat), Some(182));
}

#[test]
fn a_consumer_that_reads_slowly_is_never_given_up() {
    let start = Instant::now();
    let read_a_little = |keepalive: &mut Keepalive, now| {
        keepalive.wrote(true, true, || now);
    };
    assert_eq!(second_of_death(&mut consumer_that_owes_a_pong(start), start, read_a_little), None);
}

#[test]
fn a_consumer_that_sends_and_never_reads_has_half_an_hour() {
    let start = Instant::now();
    assert_eq!(second_of_death(&mut consumer_that_owes_a_pong(start), start, Keepalive::heard), Some(1802));
}

#[test]
fn time_confirms_for_a_consumer_that_never_pongs() {
    let start = Instant::now();
    let mut keepalive = consumer(start);
    keepalive.track();
    assert_eq!(keepalive.poll(start + SECOND * 4), None);
    assert_eq!(keepalive.poll(start + SECOND * 5), Some(Due::Confirm(0)));
    assert_eq!(keepalive.poll(start + SECOND * 5), Some(Due::Ping(2)));
    assert_eq!(keepalive.poll(start + SECOND * 5), None);
    assert_eq!(keepalive.poll(start + SECOND * 6), Some(Due::Confirm(1)));
    assert_eq!(second_of_death(&mut keepalive, start + SECOND * 6, |_, _| {}), None);
}

#[test]
fn time_confirms_nothing_while_writes_are_blocked() {
    let start = Instant::now();
    let mut keepalive = consumer(start);
    keepalive.track();
    keepalive.wrote(true, true, || start);
    assert_eq!(second_of_death(&mut keepalive, start, |_, _| {}), Some(181));
    assert!(keepalive.has_unconfirmed());
}

#[test]
fn a_late_first_pong_ends_confirming_by_time() {
    let start = Instant::now();
    let mut keepalive = consumer(start);
    assert_eq!(keepalive.poll(start + SECOND * 5), Some(Due::Confirm(0)));
    assert_eq!(keepalive.pong(b"1"), Some(0));
    keepalive.track();
    assert_eq!(keepalive.poll(start + SECOND * 6), Some(Due::Ping(2)));
    assert_eq!(keepalive.poll(start + SECOND * 60), None);
}

#[test]
fn a_large_frame_that_buffers_have_swallowed_gets_time_to_be_read() {
    let start = Instant::now();
    let mut keepalive = consumer(start);
    assert_eq!(keepalive.pong(b"1"), Some(0));
    keepalive.track();
    keepalive.sent(8 << 20);
    assert_eq!(keepalive.poll(start + SECOND), Some(Due::Ping(2)));
    assert_eq!(second_of_death(&mut keepalive, start, |_, _| {}), Some(182 + 236));
}

#[test]
fn a_peer_that_may_never_read_is_given_up_only_if_it_has_ponged_before() {
    let start = Instant::now();
    for has_ponged in [false, true] {
        let mut keepalive = Keepalive::new(SECOND * 15, start);
        keepalive.allow_never_reading();
        assert_eq!(keepalive.ping_now(start), Some(1));
        if has_ponged {
            keepalive.pong(b"1");
        }
        assert_eq!(second_of_death(&mut keepalive, start, |_, _| {}).is_some(), has_ponged);
    }
}
