//! Which accounts the publishers have, and whether each is online.

use super::bus::Bus;
use crate::port::{AccountState, Egress};
use botferry_codecs::{
    Id,
    json::{self, Json},
};
use futures_util::StreamExt;
use std::{collections::HashMap, time::Duration};
use tokio::time::{Instant, sleep};

const INTERVAL: Duration = Duration::from_secs(3);
const SILENCE: Duration = Duration::from_secs(10);
const ACCOUNTS_PER_MESSAGE: usize = 200;
const MAX_GATEWAYS_PER_ACCOUNT: usize = 8;

pub(super) async fn announce(bus: &Bus, egress: &dyn Egress) {
    let (gateway, mut changes, mut connected) =
        (format!("{:016x}", fastrand::u64(..)), egress.account_changes(), bus.connected.clone());
    let Ok(mut hellos) = bus.client.subscribe(bus.subjects.hello()).await else { return };
    loop {
        // So that an account's subscription for actions is made before anyone hears of it.
        sleep(Duration::from_millis(20)).await;
        let accounts = if *connected.borrow_and_update() { egress.accounts() } else { Vec::new() };
        for accounts in accounts.chunks(ACCOUNTS_PER_MESSAGE) {
            let message = json::object_text(|presence| {
                json::array(
                    presence.field("gateway", &gateway).key("accounts"),
                    accounts,
                    |out, AccountState { id, online }| {
                        json::object(out, |account| _ = account.field("id", id.as_str()).field("online", online));
                    },
                );
            });
            _ = bus.client.publish(bus.subjects.presence(), message.into_bytes()).await;
        }
        tokio::select! {
            () = sleep(INTERVAL) => {}
            Ok(()) = changes.changed() => {}
            Ok(()) = connected.changed() => {}
            Some(_) = hellos.next() => {}
        }
    }
}

/// The sender, and its accounts.
pub(super) fn decode(payload: &[u8]) -> Option<(Id, Vec<AccountState>)> {
    let [gateway, accounts] = Json::parse(json::utf8(payload).ok()?).ok()?.fields(["gateway", "accounts"]);
    let account = |account: Json| {
        let id = account.get("id").id()?;
        Some(AccountState { id: id.prefer_number(), online: account.get("online").flag()? })
    };
    Some((gateway.id()?, accounts.items().filter_map(account).collect()))
}

/// What the publishers say of one account. It may have moved from one to another, and the old one still lists it.
#[derive(Default)]
pub(super) struct Sightings(HashMap<Id, (bool, Instant)>);

impl Sightings {
    pub(super) fn note(&mut self, gateway: &Id, online: bool, now: Instant) {
        if self.0.len() < MAX_GATEWAYS_PER_ACCOUNT || self.0.contains_key(gateway) {
            self.0.insert(gateway.clone(), (online, now));
        }
    }

    /// `None` if no publisher has spoken of it lately.
    pub(super) fn online(&mut self, now: Instant) -> Option<bool> {
        self.0.retain(|_, (_, seen)| now - *seen < SILENCE);
        self.0.values().map(|(online, _)| *online).max()
    }
}
