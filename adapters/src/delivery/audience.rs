//! Notices when two bots read the same events from one listener.
//!
//! An event is owed only until one client has it, so a bot that restarts misses what the other took meanwhile.

use crate::monitor::Monitor;
use botferry_codecs::Id;
use botferry_locale::problem;
use futures_util::{StreamExt, future::BoxFuture, stream::FuturesUnordered};
use std::time::Duration;
use tokio::{sync::watch, time::sleep};

/// A bot that reconnects may have two connections for this long.
const BRIEF_OVERLAP: Duration = Duration::from_secs(2);

/// A client that reads events.
struct Member {
    /// Higher for those who came later.
    number: u64,
    /// The one account that it reads, or `None` for all.
    scope: Option<Id>,
}

/// The clients that read a listener's events, oldest first.
#[derive(Default)]
pub(crate) struct Audience {
    members: watch::Sender<Vec<Member>>,
}

impl Audience {
    /// Adds a reader of the account `scope`, or of all, until the seat is dropped.
    pub(crate) fn join(&self, scope: Option<&Id>) -> Seat {
        let number = self.members.borrow().last().map_or(0, |last| last.number + 1);
        self.members.send_modify(|members| members.push(Member { number, scope: scope.cloned() }));
        let watching = FuturesUnordered::<BoxFuture<_>>::new();
        watching.push(Box::pin(newcomer_stays(self.members.subscribe(), number, scope.cloned())));
        Seat { members: self.members.clone(), number, watching }
    }
}

/// Completes when a later member has shared events with the member `number` for more than a moment.
async fn newcomer_stays(mut members: watch::Receiver<Vec<Member>>, number: u64, scope: Option<Id>) -> Option<()> {
    let shares_events = |other: &Member| match (&scope, &other.scope) {
        (Some(ours), Some(theirs)) => ours.alias() == theirs.alias(),
        _ => true,
    };
    let has_newcomer = |all: &Vec<Member>| all.iter().any(|other| other.number > number && shares_events(other));
    loop {
        drop(members.wait_for(has_newcomer).await.ok()?);
        sleep(BRIEF_OVERLAP).await;
        if has_newcomer(&members.borrow()) {
            return Some(());
        }
    }
}

/// One client's place in an [`Audience`].
pub(crate) struct Seat {
    members: watch::Sender<Vec<Member>>,
    number: u64,
    /// Holds one future. The set polls it only when it was woken, which keeps its lock off the path of each event.
    watching: FuturesUnordered<BoxFuture<'static, Option<()>>>,
}

impl Seat {
    /// Waits until a later client shares this one's events. From then on it gives `None` at once. Safe to cancel.
    pub(crate) async fn becomes_shared(&mut self) -> Option<()> {
        self.watching.next().await?
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.members.send_modify(|members| members.retain(|member| member.number != self.number));
    }
}

/// Tells the operator what sharing costs.
pub(crate) fn warn_of_sharing(monitor: &Monitor) {
    monitor.warn(problem!("listener-shared"));
}

#[cfg(test)]
mod tests {
    use super::*;
    use tokio::time::timeout;

    async fn is_shared_within(seat: &mut Seat, seconds: u64) -> bool {
        timeout(Duration::from_secs(seconds), seat.becomes_shared()).await.is_ok()
    }

    #[tokio::test(start_paused = true)]
    async fn only_a_lasting_reader_of_the_same_account_shares() {
        let audience = Audience::default();
        let mut first = audience.join(Some(&1.into()));
        let _other_account = audience.join(Some(&2.into()));
        let brief = audience.join(None);
        assert!(!is_shared_within(&mut first, 1).await);
        drop(brief);
        assert!(!is_shared_within(&mut first, 60).await);
        let _lasting = audience.join(None);
        assert!(is_shared_within(&mut first, 3).await);
    }
}
