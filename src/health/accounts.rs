//! The accounts that are expected to be connected. They are stored, so that one is missed after a restart too.

use botferry_adapters::private_files;
use serde::{Deserialize, Serialize};
use std::{
    collections::{BTreeMap, BTreeSet},
    fs, io,
    path::Path,
};

/// The file in the data directory.
const FILE: &str = "accounts.json";
const HOUR_MILLIS: u64 = 3600 * 1000;
/// An account that has been missed for this long is taken to be retired.
const RETIRED_AFTER_MILLIS: u64 = 7 * 24 * HOUR_MILLIS;

/// An account that has connected since the gateway started.
pub(crate) struct SeenAccount<'a> {
    pub(crate) id: &'a str,
    pub(crate) upstream: &'a str,
    pub(crate) is_connected: bool,
}

#[derive(Serialize, Deserialize)]
struct Known {
    /// The upstream that it came through.
    upstream: String,
    /// Since when it has been missed, in Unix milliseconds. `None` while it is connected.
    missing_since: Option<u64>,
}

/// The expected accounts, by id.
#[derive(Default)]
pub(crate) struct KnownAccounts {
    accounts: BTreeMap<String, Known>,
    /// Those that were retired or forgotten, and have not connected since.
    given_up: BTreeSet<String>,
    /// Whether `accounts` differs from the file.
    has_changed: bool,
}

impl KnownAccounts {
    /// The accounts in the data directory. A missing or damaged file has none, and each is learnt again when it connects.
    pub(crate) fn load(data_dir: &Path) -> Self {
        let stored = fs::read(data_dir.join(FILE)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        Self { accounts: stored.unwrap_or_default(), ..Self::default() }
    }

    /// Takes the accounts as they are at `now`. One is no longer expected once its upstream fails `is_in_use`.
    pub(crate) fn observe(&mut self, seen: &[SeenAccount], is_in_use: impl Fn(&str) -> bool, now: u64) {
        for &SeenAccount { id, upstream, is_connected } in seen {
            let is_news = match self.accounts.get(id) {
                Some(known) => is_connected && (known.upstream != upstream || known.missing_since.is_some()),
                // It may have come and gone between two looks.
                None => is_connected || !self.given_up.contains(id),
            };
            if is_news {
                self.given_up.remove(id);
                self.accounts.insert(id.to_owned(), Known { upstream: upstream.to_owned(), missing_since: None });
                self.has_changed = true;
            }
        }
        let connected: foldhash::HashSet<_> =
            seen.iter().filter(|account| account.is_connected).map(|account| account.id).collect();
        self.accounts.retain(|id, known| {
            if known.missing_since.is_none() && !connected.contains(id.as_str()) {
                known.missing_since = Some(now);
                self.has_changed = true;
            }
            let is_retired = known.missing_since.is_some_and(|since| now.saturating_sub(since) >= RETIRED_AFTER_MILLIS);
            let is_expected = !is_retired && is_in_use(&known.upstream);
            if !is_expected {
                self.given_up.insert(id.clone());
                self.has_changed = true;
            }
            is_expected
        });
    }

    /// The ids of the accounts that are expected and not connected.
    pub(crate) fn missing(&self) -> impl Iterator<Item = &str> {
        self.accounts.iter().filter(|(_, known)| known.missing_since.is_some()).map(|(id, _)| id.as_str())
    }

    /// Stops expecting an account that is missing. Tells whether there was such an account.
    pub(crate) fn forget(&mut self, id: &str) -> bool {
        let is_missing = self.missing().any(|missing| missing == id);
        if is_missing {
            self.accounts.remove(id);
            self.given_up.insert(id.to_owned());
            self.has_changed = true;
        }
        is_missing
    }

    /// What to [`store`](Self::store), if anything has changed since the last call.
    pub(crate) fn take_changes(&mut self) -> Option<Vec<u8>> {
        std::mem::take(&mut self.has_changed).then(|| serde_json::to_vec(&self.accounts).ok()).flatten()
    }

    /// Replaces the file. It blocks.
    pub(crate) fn store(data_dir: &Path, content: &[u8]) -> io::Result<()> {
        private_files::replace(&data_dir.join(FILE), content)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ONE: SeenAccount = SeenAccount { id: "1", upstream: "qq", is_connected: true };
    const ONE_GONE: SeenAccount = SeenAccount { is_connected: false, ..ONE };

    fn missing(known: &KnownAccounts) -> Vec<&str> {
        known.missing().collect()
    }

    #[test]
    fn an_account_is_missed_after_a_restart_until_it_is_back() {
        let directory = tempfile::tempdir().unwrap();
        let mut known = KnownAccounts::default();
        known.observe(&[ONE], |_| true, 0);
        KnownAccounts::store(directory.path(), &known.take_changes().unwrap()).unwrap();
        known.observe(&[ONE], |_| true, 1);
        assert_eq!(known.take_changes(), None);

        // However long the gateway was off, the account's time starts now.
        let mut known = KnownAccounts::load(directory.path());
        known.observe(&[], |_| true, 2 * RETIRED_AFTER_MILLIS);
        assert_eq!(missing(&known), ["1"]);
        known.observe(&[ONE], |_| true, 2 * RETIRED_AFTER_MILLIS);
        assert!(missing(&known).is_empty());
    }

    #[test]
    fn an_account_is_given_up_after_a_week_with_its_upstream_or_when_told() {
        let gone = || {
            let mut known = KnownAccounts::default();
            known.observe(&[ONE], |_| true, 0);
            assert!(!known.forget("1"), "it is connected");
            known.observe(&[], |_| true, 0);
            known.observe(&[], |_| true, RETIRED_AFTER_MILLIS - 1);
            assert_eq!(missing(&known), ["1"]);
            known
        };
        let [mut retired, mut removed, mut forgotten] = [gone(), gone(), gone()];
        retired.observe(&[ONE_GONE], |_| true, RETIRED_AFTER_MILLIS);
        removed.observe(&[], |upstream| upstream != "qq", 1);
        assert!(forgotten.forget("1"));
        for mut known in [retired, removed, forgotten] {
            known.observe(&[ONE_GONE], |_| true, RETIRED_AFTER_MILLIS);
            assert!(missing(&known).is_empty());
        }
    }

    #[test]
    fn an_account_that_came_and_went_between_two_looks_is_missed() {
        let mut known = KnownAccounts::default();
        known.observe(&[ONE_GONE], |_| true, 0);
        assert_eq!(missing(&known), ["1"]);
    }
}
