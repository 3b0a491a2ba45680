//! Which accounts the publishers have, and whether each is online.

use super::bus::Bus;
use crate::port::{AccountState, Egress};
use botferry_codecs::{
    Id,
    json::{self, Json},
};
use bytes::Bytes;
use futures_util::StreamExt;
use std::{collections::HashMap, time::Duration};
use tokio::time::{Instant, sleep};

/// How often a publisher announces its accounts when nothing changes.
const INTERVAL: Duration = Duration::from_secs(3);
/// After this long, what a publisher last said no longer counts.
const SILENCE: Duration = Duration::from_secs(10);
/// The pause before an announcement, so that an account's subscription for actions is made before anyone hears of it.
const SUBSCRIBE_TIME: Duration = Duration::from_millis(20);
const ACCOUNTS_PER_MESSAGE: usize = 200;
const MAX_GATEWAYS_PER_ACCOUNT: usize = 8;

/// Announces a publisher's accounts: at intervals, when they change, after a reconnect, and when a reader asks.
pub(super) async fn announce(bus: &Bus, egress: &dyn Egress) {
    let gateway = format!("{:016x}", fastrand::u64(..));
    let mut changes = egress.account_changes();
    let mut connected = bus.connected.clone();
    let Ok(mut hellos) = bus.client.subscribe(bus.subjects.hello()).await else { return };
    loop {
        sleep(SUBSCRIBE_TIME).await;
        let is_connected = *connected.borrow_and_update();
        if is_connected {
            for accounts in egress.accounts().chunks(ACCOUNTS_PER_MESSAGE) {
                _ = bus.client.publish(bus.subjects.presence(), encode(&gateway, accounts)).await;
            }
        }
        tokio::select! {
            () = sleep(INTERVAL) => {}
            Ok(()) = changes.changed() => {}
            Ok(()) = connected.changed() => {}
            Some(_) = hellos.next() => {}
        }
    }
}

fn encode(gateway: &str, accounts: &[AccountState]) -> Bytes {
    let message = json::object_text(|presence| {
        presence.field("gateway", gateway);
        json::array(presence.key("accounts"), accounts, |out, AccountState { id, online }| {
            json::object(out, |account| {
                account.field("id", id.as_str()).field("online", online);
            });
        });
    });
    message.into_bytes()
}

/// One presence message. A publisher with many accounts sends several.
pub(super) struct Announcement {
    /// The publisher, by a number that it picks at each start.
    pub(super) gateway: Id,
    pub(super) accounts: Vec<AccountState>,
}

impl Announcement {
    /// `None` if it is no presence message. A malformed account is left out.
    pub(super) fn decode(payload: &[u8]) -> Option<Self> {
        let [gateway, accounts] = Json::parse(json::utf8(payload).ok()?).ok()?.fields(["gateway", "accounts"]);
        let account = |account: Json| {
            let id = account.get("id").id()?;
            Some(AccountState { id: id.prefer_number(), online: account.get("online").flag()? })
        };
        Some(Self { gateway: gateway.id()?, accounts: accounts.items().filter_map(account).collect() })
    }
}

/// What one publisher last said of an account.
struct Report {
    is_online: bool,
    heard: Instant,
}

/// What each publisher says of one account. It may have moved from one to another, and the old one still lists it.
#[derive(Default)]
pub(super) struct Reports {
    by_gateway: HashMap<Id, Report>,
}

impl Reports {
    pub(super) fn note(&mut self, gateway: &Id, is_online: bool, now: Instant) {
        if self.by_gateway.len() < MAX_GATEWAYS_PER_ACCOUNT || self.by_gateway.contains_key(gateway) {
            self.by_gateway.insert(gateway.clone(), Report { is_online, heard: now });
        }
    }

    /// Whether any publisher has the account online. `None` if none has spoken of it lately.
    pub(super) fn online(&mut self, now: Instant) -> Option<bool> {
        self.by_gateway.retain(|_, report| now - report.heard < SILENCE);
        if self.by_gateway.is_empty() {
            return None;
        }
        Some(self.by_gateway.values().any(|report| report.is_online))
    }
}
