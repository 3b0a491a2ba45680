//! Which groups have muted which accounts. Plain logic: it is handed the time.
//!
//! A notice begins a mute. Since the notice of its end can be missed, a mute also ends at its deadline, when the upstream
//! says so at a check, or when a trial send gets through.

use super::{ENDED, MutedGroup, cause, rounded};
use crate::{
    config::GuardSettings,
    health::{Cause, TroubleKind},
    pipeline::trace::TracedGuard,
};
use botferry_adapters::monitor::Problem;
use botferry_codecs::{Chat, Id, Role};
use botferry_locale::{Text, problem, text};
use foldhash::HashMap;
use lru::LruCache;
use std::{num::NonZeroUsize, time::Duration};
use tokio::time::Instant;

/// The most mutes, and the most roles, that are remembered. Further mutes are not guarded.
const MAX_MEMBERSHIPS: NonZeroUsize = NonZeroUsize::new(4096).unwrap();
/// QQ's longest mute. It stands in for a length that is missing or absurd.
const LONGEST_MUTE: Duration = Duration::from_secs(30 * 24 * 3600);
/// A notice that seems no older than this is taken as new, because clocks differ.
const CLOCK_SLACK: Duration = Duration::from_secs(5);
/// An older notice begins no mute without a deadline: that may have been lifted long ago.
const OLDEST_OPEN_NOTICE: Duration = Duration::from_secs(120);
/// How long sends wait for the account's role, once the whole group is muted.
pub(super) const ROLE_WAIT: Duration = Duration::from_secs(2);
/// In units of `mute_check`: the time between checks while no send is refused.
const IDLE_CHECKS: u32 = 4;
/// In units of `mute_check`: the time before the first trial send. It doubles with each, up to the longest.
const FIRST_TRIAL: u32 = 4;
const LONGEST_TRIAL: u32 = 40;

/// An account in a group.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Membership {
    pub(super) account: Id,
    pub(super) group: Id,
}

/// What an event says of a membership.
#[derive(Clone, Copy)]
pub(super) enum Sign {
    /// The account was muted, for this long if that is known.
    Muted(Option<Duration>),
    Unmuted,
    GroupMuted,
    GroupUnmuted,
    Role(Role),
    /// The account is no longer in the group.
    Left,
}

/// What becomes of a send.
#[derive(Debug, PartialEq)]
pub(super) enum Ruling {
    Pass,
    /// It waits until the account's role is known.
    Hold,
    /// It goes, and its result is to be reported with this, the time of the mute's latest notice.
    Trial(Instant),
    /// It fails, for this reason.
    Refuse(Text),
}

/// Something to ask the upstream.
#[derive(Debug, PartialEq)]
pub(super) struct Check {
    pub(super) membership: Membership,
    /// The time of the mute's latest notice. An answer that a newer notice has overtaken is ignored.
    pub(super) noticed: Instant,
    /// Whether only the role is wanted. Just after a notice, an upstream's cache may not have the mute yet.
    pub(super) role_only: bool,
    /// Whether the group must be asked about too.
    pub(super) whole_group: bool,
}

/// What the upstream said at a check. Each is `None` if it could not say.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) role: Option<Role>,
    /// What is left of the account's own mute. Zero if there is none.
    pub(super) time_left: Option<Duration>,
    pub(super) is_group_muted: Option<bool>,
}

/// The account's own mute in a group, the whole group's, or both.
struct Mute {
    /// The end of the account's own.
    until: Option<Instant>,
    is_group_muted: bool,
    /// When its latest notice came.
    noticed: Instant,
    /// Until when sends wait for the role.
    hold_until: Option<Instant>,
    needs_role: bool,
    last_check: Instant,
    has_refused_since_check: bool,
    /// Whether the last check found that it still holds.
    is_confirmed: bool,
    last_trial: Instant,
    /// The time from `last_trial` to the next, in units of `mute_check`.
    trial_gap: u32,
    /// Whether the operator has been told that it is in force.
    is_announced: bool,
}

impl Mute {
    fn new(now: Instant) -> Self {
        Self {
            until: None,
            is_group_muted: false,
            noticed: now,
            hold_until: None,
            needs_role: false,
            last_check: now,
            has_refused_since_check: false,
            is_confirmed: false,
            last_trial: now,
            trial_gap: FIRST_TRIAL,
            is_announced: false,
        }
    }

    fn time_left(&self, now: Instant) -> Option<Duration> {
        self.until.filter(|until| *until > now).map(|until| until - now)
    }

    fn awaits_role(&self, now: Instant) -> bool {
        self.is_group_muted && self.hold_until.is_some_and(|until| now < until)
    }

    /// Whether it keeps the account from speaking. With an unknown role a group's mute does not: better a failed send
    /// than a silenced admin.
    fn is_in_force(&self, role: Option<Role>, now: Instant) -> bool {
        self.time_left(now).is_some() || (self.is_group_muted && role == Some(Role::Member) && !self.awaits_role(now))
    }

    fn is_trial_due(&self, interval: Duration, now: Instant) -> bool {
        let gap = match (self.is_confirmed, self.time_left(now)) {
            (false, _) => self.trial_gap,
            (true, Some(_)) => return false,
            // A group's mute has no deadline, so a stale cache in the upstream could confirm it for ever.
            (true, None) => LONGEST_TRIAL,
        };
        now >= self.last_trial + interval * gap
    }

    fn describe(&self, membership: &Membership, now: Instant) -> Problem {
        let Membership { account, group } = membership;
        match self.time_left(now).map(rounded) {
            Some(left) => problem!("muted-account", group, account, left),
            None => {
                problem!("muted-group", group, account)
            }
        }
    }
}

/// The mutes of all accounts.
pub(super) struct Mutes {
    is_on: bool,
    check_interval: Duration,
    mutes: HashMap<Membership, Mute>,
    roles: LruCache<Membership, Role>,
    /// How many sends have been refused.
    pub(super) refused: u64,
    /// What the operator has yet to be told.
    pub(super) news: Vec<TracedGuard>,
}

impl Mutes {
    pub(super) fn new(settings: &GuardSettings) -> Self {
        Self {
            is_on: settings.mute,
            check_interval: settings.mute_check.0,
            mutes: HashMap::default(),
            roles: LruCache::sparse(MAX_MEMBERSHIPS),
            refused: 0,
            news: Vec::new(),
        }
    }

    /// Takes up new settings. Switching the guard off forgets the mutes.
    pub(super) fn configure(&mut self, settings: &GuardSettings) {
        self.is_on = settings.mute;
        self.check_interval = settings.mute_check.0;
        if !self.is_on {
            self.mutes.clear();
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.mutes.is_empty()
    }

    /// Whether the role in one of the account's own messages is worth reading.
    pub(super) fn wants_role(&self, membership: &Membership) -> bool {
        self.is_on && (!self.roles.contains(membership) || self.mutes.contains_key(membership))
    }

    /// Takes in what an event says, which happened `age` ago.
    pub(super) fn note(&mut self, membership: &Membership, sign: Sign, age: Duration, now: Instant) {
        let age = if age <= CLOCK_SLACK { Duration::ZERO } else { age };
        match sign {
            Sign::Muted(None) | Sign::GroupMuted | Sign::Role(_) if age > OLDEST_OPEN_NOTICE => {}
            Sign::Muted(length) => {
                let left = length.unwrap_or(LONGEST_MUTE).min(LONGEST_MUTE).saturating_sub(age);
                if !left.is_zero()
                    && let Some(mute) = self.renew(membership, now)
                {
                    mute.until = Some(now + left);
                }
            }
            Sign::GroupMuted => {
                let is_admin = self.roles.get(membership).is_some_and(|role| *role != Role::Member);
                if let Some(mute) = self.renew(membership, now)
                    && !mute.is_group_muted
                {
                    mute.is_group_muted = true;
                    // A known role is asked for too, as the notice of a change may have been missed.
                    mute.needs_role = true;
                    mute.hold_until = (!is_admin).then_some(now + ROLE_WAIT);
                }
            }
            Sign::Unmuted => self.change(membership, |mute| mute.until = None),
            Sign::GroupUnmuted => self.change(membership, |mute| mute.is_group_muted = false),
            Sign::Role(role) => {
                self.roles.put(membership.clone(), role);
            }
            Sign::Left => {
                self.roles.pop(membership);
                self.lift(membership);
            }
        }
        self.settle(membership, now);
    }

    /// The mute that a notice is about, with its checks and trials started anew.
    fn renew(&mut self, membership: &Membership, now: Instant) -> Option<&mut Mute> {
        if !self.is_on || (self.mutes.len() >= MAX_MEMBERSHIPS.get() && !self.mutes.contains_key(membership)) {
            return None;
        }
        let mute = self.mutes.entry(membership.clone()).or_insert_with(|| Mute::new(now));
        mute.noticed = now;
        mute.last_check = now;
        mute.last_trial = now;
        Some(mute)
    }

    fn change(&mut self, membership: &Membership, change: impl FnOnce(&mut Mute)) {
        if let Some(mute) = self.mutes.get_mut(membership) {
            change(mute);
        }
    }

    fn lift(&mut self, membership: &Membership) {
        self.change(membership, |mute| {
            mute.until = None;
            mute.is_group_muted = false;
        });
    }

    /// Announces a mute that has come into force or ended, and forgets one that is over.
    fn settle(&mut self, membership: &Membership, now: Instant) {
        let Some(mute) = self.mutes.get_mut(membership) else { return };
        let is_in_force = mute.is_in_force(self.roles.peek(membership).copied(), now);
        if is_in_force != mute.is_announced {
            mute.is_announced = is_in_force;
            let Membership { account, group } = membership;
            let problem = is_in_force.then(|| mute.describe(membership, now));
            let change = if is_in_force { "began" } else { ENDED };
            let code = problem.as_ref().map(|problem| problem.code.clone());
            let text = problem.map_or_else(|| text!("mute-ended", account, group), |problem| problem.cause);
            let chat = Some(Chat::Group(group.clone()));
            let account = account.clone();
            self.news.push(TracedGuard { rule: "guard.mute", change, account, chat, downstream: None, text, code });
        }
        if !mute.is_group_muted && mute.time_left(now).is_none() {
            self.mutes.remove(membership);
        }
    }

    /// Rules on a post into the group. Only one that `shows_mute` by its result can be a trial: a file, for one, may get
    /// into a group that has muted the account.
    pub(super) fn rule(&mut self, membership: &Membership, shows_mute: bool, now: Instant) -> Ruling {
        let Some(mute) = self.mutes.get_mut(membership) else { return Ruling::Pass };
        let role = self.roles.get(membership).copied();
        if !mute.is_in_force(role, now) {
            return match role {
                _ if mute.awaits_role(now) => Ruling::Hold,
                None if mute.is_group_muted && shows_mute => Ruling::Trial(mute.noticed),
                _ => Ruling::Pass,
            };
        }
        if shows_mute && mute.is_trial_due(self.check_interval, now) {
            mute.last_trial = now;
            mute.trial_gap = (mute.trial_gap * 2).min(LONGEST_TRIAL);
            return Ruling::Trial(mute.noticed);
        }
        mute.has_refused_since_check = true;
        self.refused += 1;
        Ruling::Refuse(mute.describe(membership, now).cause)
    }

    /// Takes in whether the upstream carried out a trial send.
    pub(super) fn note_trial(&mut self, membership: &Membership, noticed: Instant, was_sent: bool, now: Instant) {
        let Some(mute) = self.mutes.get(membership).filter(|mute| mute.noticed == noticed) else { return };
        if was_sent {
            self.lift(membership);
        } else if mute.is_group_muted && !self.roles.contains(membership) {
            // An admin's send would have got through.
            self.roles.put(membership.clone(), Role::Member);
        }
        self.settle(membership, now);
    }

    /// Ends the mutes whose time is up, and gives what the upstreams must now be asked.
    pub(super) fn due_checks(&mut self, now: Instant) -> Vec<Check> {
        for membership in self.mutes.keys().cloned().collect::<Vec<_>>() {
            self.settle(&membership, now);
        }
        let mut checks = Vec::new();
        for (membership, mute) in &mut self.mutes {
            let gap = if mute.has_refused_since_check { 1 } else { IDLE_CHECKS };
            let role_only = std::mem::take(&mut mute.needs_role);
            if role_only || now >= mute.last_check + self.check_interval * gap {
                mute.last_check = now;
                mute.has_refused_since_check = false;
                let membership = membership.clone();
                checks.push(Check { membership, noticed: mute.noticed, role_only, whole_group: mute.is_group_muted });
            }
        }
        checks
    }

    /// Takes in the result of a check.
    pub(super) fn note_findings(&mut self, check: &Check, findings: &Findings, now: Instant) {
        let Some(mute) = self.mutes.get_mut(&check.membership) else { return };
        if let Some(role) = findings.role {
            self.roles.put(check.membership.clone(), role);
        }
        if check.role_only {
            mute.hold_until = None;
        } else if mute.noticed == check.noticed {
            if let Some(left) = findings.time_left.filter(|_| mute.until.is_some()) {
                mute.until = Some(now + left.min(LONGEST_MUTE));
            }
            mute.is_group_muted &= findings.is_group_muted != Some(false);
            mute.is_confirmed = match mute.time_left(now) {
                Some(_) => findings.time_left.is_some(),
                None => findings.is_group_muted.is_some(),
            };
        }
        self.settle(&check.membership, now);
    }

    /// The mutes that are in force.
    pub(super) fn causes(&self, now: Instant) -> Vec<Cause> {
        let mut causes = Vec::new();
        for (membership, mute) in &self.mutes {
            if mute.is_in_force(self.roles.peek(membership).copied(), now) {
                let problem = mute.describe(membership, now);
                let chat = Chat::Group(membership.group.clone());
                causes.push(cause(TroubleKind::Muted, &membership.account, &chat, problem));
            }
        }
        causes
    }

    /// The mutes that are in force.
    pub(super) fn muted_groups(&self, now: Instant) -> Vec<MutedGroup> {
        self.mutes
            .iter()
            .filter(|(membership, mute)| mute.is_in_force(self.roles.peek(*membership).copied(), now))
            .map(|(membership, mute)| MutedGroup {
                account: membership.account.clone(),
                group: membership.group.clone(),
                time_left: mute.time_left(now),
            })
            .collect()
    }
}

#[cfg(test)]
mod tests;
