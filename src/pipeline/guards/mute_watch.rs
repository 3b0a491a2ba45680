//! Keeps the mutes up to date: reads the events that bear on them, and asks the upstreams.

use super::mutes::{Check, Findings, Membership, ROLE_WAIT, Sign};
use crate::pipeline::{accounts::Accounts, calls::outbox::Urgency};
use botferry_adapters::port::{Call, unix_millis};
use botferry_codecs::{Action, Answer, Body, Chat, Event, Id, Kind, Notice, NoticeKind, Person, Role};
use parking_lot::Mutex;
use std::{pin::pin, sync::Arc, time::Duration};
use tokio::{task::JoinSet, time::timeout};

/// How long the upstream has for one question.
const LOOK_UP_TIME: Duration = Duration::from_secs(10);

/// Owns the checks that are under way.
pub(in crate::pipeline) struct MuteWatch {
    accounts: Arc<Accounts>,
    checks: Mutex<JoinSet<()>>,
}

impl MuteWatch {
    pub(in crate::pipeline) fn new(accounts: Arc<Accounts>) -> Self {
        Self { accounts, checks: Mutex::default() }
    }

    /// Reads an event that first reached a gateway at `received`, in Unix milliseconds. Call it before any consumer
    /// can answer the event.
    #[inline]
    pub(in crate::pipeline) fn note(&self, event: &Event, received: u64) {
        let header = event.header();
        if let Some(Chat::Group(group)) = &header.chat
            && (header.kind == Kind::Notice || header.sender.as_ref() == Some(&header.account))
        {
            self.read(event, &Membership { account: header.account.clone(), group: group.clone() }, received);
        }
    }

    fn read(&self, event: &Event, membership: &Membership, received: u64) {
        let guard = &self.accounts.mute_guard;
        let header = event.header();
        if header.kind != Kind::Notice && !guard.update(|mutes, _| mutes.wants_role(membership)) {
            return;
        }
        let sign = match event.body() {
            Ok(Body::Notice(notice)) => sign_in(&notice, &membership.account),
            Ok(Body::Message(message)) => message.sender.role.map(Sign::Role),
            _ => None,
        };
        let Some(sign) = sign else { return };
        let happened = match u64::try_from(header.time) {
            Ok(seconds @ 1..) => seconds.saturating_mul(1000).min(received),
            _ => received,
        };
        let age = Duration::from_millis(unix_millis().saturating_sub(happened));
        guard.update(|mutes, now| mutes.note(membership, sign, age, now));
        if header.kind == Kind::Notice {
            self.accounts.screen_waiting_calls(&membership.account);
            self.sweep();
        }
    }

    /// Ends the mutes whose time is up, and starts the checks that are due.
    pub(in crate::pipeline) fn sweep(&self) {
        let due = self.accounts.mute_guard.update(|mutes, now| mutes.due_checks(now));
        let mut checks = self.checks.lock();
        while checks.try_join_next().is_some() {}
        for check in due {
            checks.spawn(run_check(self.accounts.clone(), check));
        }
    }
}

/// What a notice says of `account` in its group.
fn sign_in(notice: &Notice, account: &Id) -> Option<Sign> {
    let is_account = |person: &Option<Person>| person.as_ref().is_some_and(|person| person.id == *account);
    match notice.kind {
        NoticeKind::Ban { .. } if notice.subject.is_none() => Some(Sign::GroupMuted),
        NoticeKind::Unban if notice.subject.is_none() => Some(Sign::GroupUnmuted),
        NoticeKind::Disband => Some(Sign::Left),
        NoticeKind::Leave if is_account(&notice.actor) => Some(Sign::Left),
        _ if !is_account(&notice.subject) => None,
        NoticeKind::Ban { seconds: Some(0) } | NoticeKind::Unban => Some(Sign::Unmuted),
        NoticeKind::Ban { seconds } => Some(Sign::Muted(seconds.map(Duration::from_secs))),
        NoticeKind::Admin { granted } => Some(Sign::Role(if granted { Role::Admin } else { Role::Member })),
        NoticeKind::Kick => Some(Sign::Left),
        _ => None,
    }
}

/// Asks the upstream, and lets the calls that wait go by its answer.
async fn run_check(accounts: Arc<Accounts>, check: Check) {
    let account = &check.membership.account;
    let mut asking = pin!(find_out(&accounts, &check));
    let findings = match timeout(ROLE_WAIT, &mut asking).await {
        Ok(findings) => findings,
        Err(_) => {
            // Sends that were held for the role have waited long enough.
            accounts.screen_waiting_calls(account);
            asking.await
        }
    };
    accounts.mute_guard.update(|mutes, now| mutes.note_findings(&check, &findings, now));
    if check.role_only {
        accounts.screen_waiting_calls(account);
    }
}

async fn find_out(accounts: &Accounts, check: &Check) -> Findings {
    let Membership { account, group } = &check.membership;
    let mut findings = Findings::default();
    let about_member = Action::RefreshPerson { group: Some(group.clone()), user: account.clone() };
    if let Some(answer) = look_up(accounts, account, about_member).await {
        findings.role = answer.person().and_then(|person| person.role);
        let time_until = |end: u64| Duration::from_secs(end.saturating_sub(unix_millis() / 1000));
        findings.time_left = answer.muted_until().map(time_until);
    }
    if check.whole_group && !check.role_only {
        let answer = look_up(accounts, account, Action::RefreshGroup { group: group.clone() }).await;
        findings.is_group_muted = answer.and_then(|answer| answer.is_group_muted());
    }
    findings
}

/// The answer, if a good one comes in time.
async fn look_up(accounts: &Accounts, account: &Id, action: Action) -> Option<Answer> {
    let (call, pending) = Call::new(action, |_| {});
    accounts.enqueue(account, &"guard.mute".into(), call, Urgency::NowOrNever);
    timeout(LOOK_UP_TIME, pending.success()).await.ok()?.ok()
}
