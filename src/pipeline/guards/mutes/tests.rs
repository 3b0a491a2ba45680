//! Mutes on a simulated clock.

use super::*;

/// One account in one group, with times in seconds from the start.
struct Bench {
    mutes: Mutes,
    membership: Membership,
    start: Instant,
}

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

impl Bench {
    fn after(signs: &[Sign]) -> Self {
        let membership = Membership { account: 1.into(), group: 7.into() };
        let mut bench = Self { mutes: Mutes::new(&GuardSettings::default()), membership, start: Instant::now() };
        for sign in signs {
            bench.note(0, *sign, 0);
        }
        bench
    }

    fn note(&mut self, second: u64, sign: Sign, age: u64) {
        self.mutes.note(&self.membership, sign, seconds(age), self.start + seconds(second));
    }

    fn send(&mut self, second: u64) -> Ruling {
        self.mutes.rule(&self.membership, true, self.start + seconds(second))
    }

    fn is_refused(&mut self, second: u64) -> bool {
        matches!(self.send(second), Ruling::Refuse(_))
    }

    /// Answers the check that is due, and tells whether there was one.
    fn check(&mut self, second: u64, findings: Findings) -> bool {
        let now = self.start + seconds(second);
        let Some(check) = self.mutes.due_checks(now).pop() else { return false };
        self.mutes.note_findings(&check, &findings, now);
        true
    }

    fn trial(&mut self, second: u64, was_sent: bool) {
        let Ruling::Trial(noticed) = self.send(second) else { panic!("no trial at {second}") };
        self.mutes.note_trial(&self.membership, noticed, was_sent, self.start + seconds(second));
    }

    fn changes(&self) -> Vec<&str> {
        self.mutes.news.iter().map(|line| line.change).collect()
    }
}

fn muted(length: u64) -> Sign {
    Sign::Muted(Some(seconds(length)))
}

fn role(role: Role) -> Findings {
    Findings { role: Some(role), ..Findings::default() }
}

#[test]
fn a_mute_ends_at_its_deadline_and_is_announced_once_each_way() {
    let mut bench = Bench::after(&[muted(50), muted(50)]);
    assert!(
        matches!(bench.send(20), Ruling::Refuse(reason) if reason == "group 7 has muted account 1 for another 30s")
    );
    assert_eq!(bench.mutes.causes(bench.start)[0].key.chat.as_deref(), Some("7"));
    assert_eq!(bench.send(50), Ruling::Pass);
    assert!(!bench.check(50, Findings::default()));
    assert_eq!(bench.changes(), ["began", "ended"]);
    assert!(bench.mutes.is_empty());
}

#[test]
fn an_old_notice_counts_from_when_it_happened() {
    let mut bench = Bench::after(&[]);
    bench.note(0, muted(600), 700);
    bench.note(0, Sign::GroupMuted, 700);
    assert!(bench.mutes.is_empty());
    bench.note(0, muted(600), 590);
    assert!(bench.is_refused(9));
    assert_eq!(bench.send(10), Ruling::Pass);
}

#[test]
fn lifting_one_kind_of_mute_leaves_the_other() {
    let mut bench = Bench::after(&[muted(600), Sign::GroupMuted]);
    bench.check(0, role(Role::Member));
    bench.note(1, Sign::Unmuted, 0);
    assert!(bench.is_refused(1));
    bench.note(2, muted(600), 0);
    bench.note(2, Sign::GroupUnmuted, 0);
    assert!(bench.is_refused(2));
    bench.note(3, Sign::Left, 0);
    assert!(bench.mutes.is_empty());
}

#[test]
fn a_groups_mute_follows_the_role() {
    let mut bench = Bench::after(&[Sign::GroupMuted]);
    assert_eq!(bench.send(0), Ruling::Hold);
    bench.check(0, role(Role::Owner));
    assert_eq!(bench.send(0), Ruling::Pass);
    bench.note(1, Sign::Role(Role::Member), 0);
    assert!(bench.is_refused(1));
    bench.note(2, Sign::Role(Role::Admin), 0);
    assert_eq!(bench.send(2), Ruling::Pass);
}

#[test]
fn with_an_unknown_role_sends_go_until_one_fails() {
    let mut bench = Bench::after(&[Sign::GroupMuted]);
    bench.trial(2, false);
    assert!(bench.is_refused(3));
}

#[test]
fn a_check_finds_a_missed_lift_and_comes_sooner_after_a_refusal() {
    let lifted = || Findings { time_left: Some(Duration::ZERO), ..Findings::default() };
    let mut bench = Bench::after(&[muted(3600)]);
    assert!(!bench.check(15, lifted()));
    assert!(bench.is_refused(15));
    assert!(bench.check(15, lifted()));
    assert_eq!(bench.send(15), Ruling::Pass);
}

#[test]
fn an_answer_does_not_lift_a_newer_mute() {
    let mut bench = Bench::after(&[muted(3600)]);
    let check = bench.mutes.due_checks(bench.start + seconds(60)).remove(0);
    bench.note(61, muted(3600), 0);
    let lifted = Findings { time_left: Some(Duration::ZERO), ..Findings::default() };
    bench.mutes.note_findings(&check, &lifted, bench.start + seconds(62));
    assert!(bench.is_refused(62));
}

#[test]
fn where_the_upstream_cannot_say_ever_rarer_trials_find_the_end() {
    let mut bench = Bench::after(&[muted(3600)]);
    assert!(bench.is_refused(59));
    bench.trial(60, false);
    assert!(bench.is_refused(179));
    bench.trial(180, true);
    assert!(bench.mutes.is_empty());
}

#[test]
fn a_confirmed_mute_has_a_trial_only_if_it_has_no_deadline() {
    let mut bench = Bench::after(&[muted(3600)]);
    bench.check(60, Findings { time_left: Some(seconds(3540)), ..Findings::default() });
    assert!(bench.is_refused(3000));

    let mut bench = Bench::after(&[Sign::GroupMuted]);
    bench.check(0, role(Role::Member));
    bench.check(60, Findings { is_group_muted: Some(true), ..Findings::default() });
    assert!(bench.is_refused(599));
    bench.trial(600, true);
    assert!(bench.mutes.is_empty());
}

#[test]
fn absurd_and_countless_mutes_are_bounded() {
    let mut bench = Bench::after(&[muted(u64::MAX)]);
    for group in 100..6000 {
        bench.membership.group = group.into();
        bench.note(0, muted(60), 0);
    }
    assert_eq!(bench.mutes.mutes.len(), MAX_MEMBERSHIPS.get());
}
