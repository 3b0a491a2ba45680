//! Loops on a simulated clock.

use super::*;
use botferry_codecs::Action;

const A: i64 = 1;
const B: i64 = 2;
const C: i64 = 3;
const PERSON: i64 = 9;

/// Three own accounts.
struct Bench {
    loops: Loops,
    now: u64,
}

fn group() -> Chat {
    Chat::Group(7.into())
}

impl Bench {
    fn new() -> Self {
        let mut loops = Loops::default();
        loops.set_own_accounts([A, B, C].map(|id| (id.into(), Arc::default())).into());
        Self { loops, now: 1_000_000 }
    }

    fn wait(&mut self, millis: u64) {
        self.now += millis;
        self.loops.sweep(self.now);
    }

    fn send(&self, account: i64, chat: Chat) {
        self.loops.own[&account.into()].sends.note(&Action::Send { chat, via_group: None, segments: Vec::new() });
    }

    /// Whether the report is kept back.
    fn report(&mut self, account: i64, chat: &Chat, sender: i64) -> bool {
        let seen = Seen { upstream: "up", account: &account.into(), chat, sender: &sender.into(), is_passed: true };
        self.loops.keeps_back(&seen, self.now)
    }

    /// A and B speak in the group by turns. Gives the number of the first message that is kept back.
    fn converse(&mut self, messages: usize, gap: u64) -> Option<usize> {
        (1..=messages).find(|number| {
            let (speaker, listener) = if number % 2 == 1 { (A, B) } else { (B, A) };
            self.wait(gap);
            self.send(speaker, group());
            self.report(listener, &group(), speaker)
        })
    }

    /// The person speaks in the group, and A sends into `answered`. Gives the same as [`Self::converse`].
    fn play(&mut self, messages: usize, gap: u64, answered: &Chat) -> Option<usize> {
        (1..=messages).find(|_| {
            self.send(A, answered.clone());
            self.wait(gap);
            self.report(A, &group(), PERSON)
        })
    }

    fn changes(&self) -> Vec<&str> {
        self.loops.news.iter().map(|line| line.change).collect()
    }
}

#[test]
fn the_tenth_answer_stops_the_accounts_but_not_people_until_the_pause_ends() {
    let mut bench = Bench::new();
    assert_eq!(bench.converse(30, 20_000), Some(11));
    assert!(!bench.report(A, &group(), PERSON));
    assert!(!bench.report(A, &Chat::Group(8.into()), B));
    bench.wait(299_999);
    assert!(bench.report(A, &group(), B));
    assert_eq!(bench.loops.causes(bench.now).len(), 1);
    bench.wait(1);
    assert_eq!(bench.changes(), ["stopped", "ended"]);
    assert_eq!(bench.converse(30, 10), Some(11));
}

#[test]
fn a_person_or_a_long_silence_starts_the_count_again() {
    let mut bench = Bench::new();
    for _ in 0..5 {
        assert_eq!(bench.converse(10, 10), None);
        bench.report(B, &group(), PERSON);
    }
    assert_eq!(bench.converse(50, 121_000), None);
}

#[test]
fn late_copies_through_another_account_are_not_counted() {
    let mut bench = Bench::new();
    assert_eq!(bench.converse(10, 10), None);
    for sender in [A, B].repeat(5) {
        assert!(!bench.report(C, &group(), sender));
    }
    assert_eq!(bench.converse(1, 10), Some(1));
}

#[test]
fn a_private_loop_is_stopped_but_not_the_owner_typing_on_a_connected_account() {
    for b_is_bot in [true, false] {
        let mut bench = Bench::new();
        let mut is_stopped = false;
        for _ in 0..20 {
            bench.send(A, Chat::Private(B.into()));
            is_stopped |= bench.report(B, &Chat::Private(A.into()), A);
            bench.send(B, if b_is_bot { Chat::Private(A.into()) } else { group() });
            is_stopped |= bench.report(A, &Chat::Private(B.into()), B);
        }
        assert_eq!(is_stopped, b_is_bot);
    }
}

#[test]
fn a_list_of_lines_is_no_loop_but_answering_oneself_is() {
    let mut bench = Bench::new();
    for _ in 0..50 {
        bench.send(A, group());
    }
    for _ in 0..50 {
        assert!(!bench.report(A, &group(), A) && !bench.report(B, &group(), A));
    }
    let first_kept_back = (1..50).find(|_| {
        bench.send(A, group());
        bench.report(A, &group(), A)
    });
    assert_eq!(first_kept_back, Some(15));
}

#[test]
fn a_rapid_outsider_is_only_reported_and_only_if_answered_in_that_chat() {
    let mut bench = Bench::new();
    assert_eq!(bench.play(100, 100, &Chat::Group(8.into())), None);
    assert!(bench.changes().is_empty());
    assert_eq!(bench.play(100, 100, &group()), None);
    assert_eq!(bench.loops.causes(bench.now).len(), 1);
    bench.wait(CALM_TIME);
    assert_eq!(bench.changes(), ["noticed", "ended"]);
}

#[test]
fn the_key_stops_an_outside_bot_but_not_a_keen_player() {
    let mut bench = Bench::new();
    bench.loops.configure(&GuardSettings { loop_outsiders: true, ..GuardSettings::default() }, bench.now);
    assert_eq!(bench.play(200, 2500, &group()), None);
    bench.wait(CALM_TIME);
    assert_eq!(bench.play(200, 500, &group()), Some(31));
    assert!(!bench.report(A, &group(), PERSON + 1));
    bench.loops.configure(&GuardSettings::default(), bench.now);
    assert!(!bench.report(A, &group(), PERSON));
}
