//! When each account last had an event, for the status.

use super::mailbox::MAX_ACCOUNTS;
use botferry_codecs::Id;
use foldhash::HashMap;

/// When each account's last event came, in Unix milliseconds.
#[derive(Default)]
pub(in crate::pipeline) struct LastEvents(HashMap<Id, u64>);

impl LastEvents {
    /// Notes an event. Accounts beyond [`MAX_ACCOUNTS`] are ignored.
    pub(in crate::pipeline) fn note(&mut self, account: &Id, now: u64) {
        if let Some(last) = self.0.get_mut(account) {
            *last = now;
        } else if self.0.len() < MAX_ACCOUNTS {
            self.0.insert(account.clone(), now);
        }
    }

    /// When the account's last event came, if it has had one.
    pub(in crate::pipeline) fn of(&self, account: &Id) -> Option<u64> {
        self.0.get(account).copied()
    }
}
