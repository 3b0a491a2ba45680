//! Finds what is wrong with a running gateway, and keeps its log of troubles up to date.

use super::GatewayState;
use crate::{
    Config,
    health::{Cause, KnownAccounts, RecentDeadLetters, SeenAccount, Trouble, TroubleKind, TroubleLog, link_problem},
};
use botferry_adapters::{
    monitor::{censor, log_warning, printable},
    port::{Adapter, unix_millis},
};
use botferry_locale::{io_error, problem};
use std::{
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};
use tokio::{task::spawn_blocking, time::sleep};

/// How often the gateway is looked at when nobody asks.
const LOOK_INTERVAL: Duration = Duration::from_millis(500);
/// How many sends in a row must fail before it is the account's trouble. One or two may be the fault of what was sent.
const FAILED_SENDS: u64 = 3;

/// The troubles, and what must be remembered from one look to the next to find them.
#[derive(Default)]
pub(super) struct HealthState {
    log: TroubleLog,
    accounts: KnownAccounts,
    dead_letters: RecentDeadLetters,
}

impl GatewayState {
    /// The troubles that lasted at the latest look, the oldest first.
    pub(crate) fn troubles(&self) -> Vec<Trouble> {
        self.health.lock().log.current()
    }

    /// The latest troubles that have ended, the newest first.
    pub(super) fn past_troubles(&self) -> Vec<Trouble> {
        self.health.lock().log.ended()
    }

    /// How many troubles of this kind have started.
    pub(crate) fn troubles_started(&self, kind: TroubleKind) -> u64 {
        self.health.lock().log.started(kind)
    }

    /// Stops expecting an account that is not connected. Tells whether it was expected.
    pub(crate) fn forget_account(&self, id: &str) -> bool {
        self.health.lock().accounts.forget(id)
    }

    /// Takes a first look, and gives the task that goes on looking. The expected accounts are kept in `data_dir`.
    pub(crate) fn watch_health(self: Arc<Self>, data_dir: Option<PathBuf>) -> impl Future<Output = ()> {
        if let Some(directory) = &data_dir {
            self.health.lock().accounts = KnownAccounts::load(directory);
        }
        self.look_for_troubles();
        async move {
            loop {
                sleep(LOOK_INTERVAL).await;
                self.look_for_troubles();
                let changes = self.health.lock().accounts.take_changes();
                if let Some((directory, content)) = data_dir.clone().zip(changes)
                    && let Ok(Err(error)) = spawn_blocking(move || KnownAccounts::store(&directory, &content)).await
                {
                    log_warning(&problem!("accounts-not-stored", error = io_error(&error)));
                }
            }
        }
    }

    /// Starts and ends troubles by what is wrong now.
    pub(super) fn look_for_troubles(&self) {
        let now = unix_millis();
        let config = self.config();
        let health = &mut *self.health.lock();
        let mut causes = self.account_causes(&config, &mut health.accounts, now);
        causes.extend(self.link_causes(&config));
        causes.extend(self.dead_letter_causes(&mut health.dead_letters, now));
        causes.extend(self.pipeline.guard_causes());
        causes.extend(self.own_causes());
        health.log.observe(causes, now);
    }

    fn account_causes(&self, config: &Config, known: &mut KnownAccounts, now: u64) -> Vec<Cause> {
        // An account that only posts its events shows no sign of life between them, so it cannot be missed.
        let mut connecting = Vec::new();
        for link in config.upstreams.iter().filter(|link| link.common.enabled) {
            let adapter = link.kind.adapter();
            if adapter.sockets().connect.is_some() || adapter.expected_caller().is_some() {
                connecting.push(link.name.as_str());
            }
        }
        let holds_connections = |name: &str| connecting.contains(&name);
        let accounts = self.pipeline.accounts.overview();
        let mut seen = Vec::new();
        let mut causes = Vec::new();
        for account in &accounts {
            let id = account.id.as_str();
            if let Some(upstream) = account.upstreams.iter().find(|name| holds_connections(name)) {
                seen.push(SeenAccount { id, upstream, is_connected: account.connected });
            }
            if !account.connected {
                continue;
            }
            if account.signed_in == Some(false) {
                let problem = problem!("account-not-signed-in", id);
                causes.push(Cause::new(TroubleKind::Account, id, problem));
            } else if let Some(sends) = account.failed_sends.as_ref().filter(|sends| sends.count >= FAILED_SENDS) {
                let reason = printable(&censor(&sends.reason));
                let problem = problem!("account-sends-failing", count = sends.count, id, reason);
                causes.push(Cause::new(TroubleKind::Account, id, problem));
            }
        }
        known.observe(&seen, holds_connections, now);
        for id in known.missing() {
            let problem = problem!("account-disconnected", id);
            causes.push(Cause::new(TroubleKind::Account, id, problem));
        }
        causes
    }

    fn link_causes(&self, config: &Config) -> Vec<Cause> {
        let now = Instant::now();
        let cause = |kind, name: &str, adapter: &dyn Adapter| {
            let health = self.monitor(name)?.health();
            // Naming the caller means rendering a text, and only a link with no connection can miss one.
            let expected_caller = if health.connections == 0 { adapter.expected_caller() } else { None };
            let problem = link_problem(&health, expected_caller, now)?;
            Some(Cause::new(kind, name, problem))
        };
        let upstreams =
            config.upstreams.iter().map(|link| cause(TroubleKind::Upstream, &link.name, link.kind.adapter()));
        let downstreams =
            config.downstreams.iter().map(|link| cause(TroubleKind::Downstream, &link.name, link.kind.adapter()));
        upstreams.chain(downstreams).flatten().collect()
    }

    fn dead_letter_causes(&self, recent: &mut RecentDeadLetters, now: u64) -> Vec<Cause> {
        let any_are_kept = self.pipeline.journal.as_ref().is_some_and(|journal| journal.health().dead_letter_bytes > 0);
        let mut causes = Vec::new();
        for consumer in self.pipeline.consumers() {
            if recent.has_risen(&consumer.name, consumer.tally().dead_lettered, now) && any_are_kept {
                let problem = problem!("dead-letters-recent");
                causes.push(Cause::new(TroubleKind::DeadLetter, &consumer.name, problem));
            }
        }
        causes
    }

    /// What is wrong with the journal and the config file.
    fn own_causes(&self) -> Vec<Cause> {
        let mut causes = Vec::new();
        if let Some(fault) = self.journal_fault() {
            let problem = problem!("journal-unwritable", fault);
            causes.push(Cause::new(TroubleKind::Journal, "journal", problem));
        }
        if let Some(error) = &*self.config_error.lock() {
            let problem = problem!("reload-file-refused", error);
            causes.push(Cause::new(TroubleKind::Config, "config", problem));
        }
        causes
    }
}
