//! A kind of traffic: the config that carries it, and its simulated peers' connections.

use crate::{flow::FIRST_ACCOUNT, subject::Subject, wire::Wire};
use std::{net::SocketAddr, time::Duration};
use tokio::{net::TcpListener, task::LocalSet};

/// Outlasts the default `ready_delay`. The config cannot turn that off, as a baseline may not know the key.
pub(crate) const WARM_UP: Duration = Duration::from_millis(600);

/// What the simulated peers send, and how.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Load {
    /// A flood of events from WebSockets to WebSockets.
    Relay {
        consumers: u64,
        accounts: u64,
    },
    /// A relay at a steady, low rate.
    Trickle,
    /// A flood of events to a MaiBot core.
    Maim,
    /// A flood of calls, each with its answer.
    Calls,
    SocketToWebhook,
    PostToWebhook,
}

impl Load {
    pub(crate) fn consumers(self) -> u64 {
        if let Self::Relay { consumers, .. } = self { consumers } else { 1 }
    }

    pub(crate) fn accounts(self) -> u64 {
        if let Self::Relay { accounts, .. } = self { accounts } else { 1 }
    }

    /// Both the current binary and a baseline run this text, so it keeps to keys that have been released.
    pub(crate) fn botferry_config(self, address: SocketAddr, consumer: SocketAddr, journal: bool) -> String {
        let upstream = match self {
            Load::PostToWebhook => "type = 'onebot-http'\nquick_wait = '0s'",
            _ => "type = 'onebot-ws'",
        };
        let downstream = match self {
            Load::Maim => format!("type = 'maim'\nconnect = 'ws://{consumer}/ws'"),
            Load::SocketToWebhook | Load::PostToWebhook => {
                format!("type = 'webhook'\nurl = 'http://{consumer}/'\nsecret = 'benchmark'")
            }
            Load::Relay { .. } | Load::Trickle | Load::Calls => {
                format!("type = 'onebot-ws'\nconnect = 'ws://{consumer}/'")
            }
        };
        let mut config = format!("[admin]\nlisten = '127.0.0.1:0'\n[journal]\nenabled = {journal}\n");
        config += &format!("[upstream.in]\nlisten = '{address}'\n{upstream}\n");
        for number in 0..self.consumers() {
            config += &format!("[downstream.out{number}]\n{downstream}\n");
        }
        config
    }
}

/// The simulated ends of a WebSocket scenario, in the order of their accounts.
pub(crate) struct Peers {
    pub(crate) napcats: Vec<Wire>,
    pub(crate) consumers: Vec<Wire>,
}

impl Peers {
    /// Dials the subject for each account, and accepts the connections that it makes to the consumers.
    pub(crate) async fn connect(subject: &Subject, listener: &TcpListener, load: Load) -> Self {
        let mut napcats = Vec::new();
        let mut consumers = Vec::new();
        for account in 0..load.accounts() {
            let accepting = async {
                for _ in 0..load.consumers() {
                    consumers.push(Wire::accept(listener).await);
                }
            };
            // nginx answers the one handshake only after the other.
            let (napcat, ()) = tokio::join!(Wire::dial(subject.address, FIRST_ACCOUNT + account), accepting);
            napcats.push(napcat);
        }
        Self { napcats, consumers }
    }
}

/// Runs one measurement in a runtime of its own, which ends the peers' tasks with it.
pub(crate) fn run_alone<T>(measurement: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    LocalSet::new().block_on(&runtime, measurement)
}
