//! The scenarios: which program carries which load.

use crate::{
    flow::{FIRST_ACCOUNT, Figures, Flow},
    http, sockets,
    subject::{Buffers, Proxying, Subject},
    wire::Wire,
};
use std::{net::SocketAddr, path::Path, time::Duration};
use tokio::{
    net::TcpListener,
    task::{LocalSet, spawn_local},
};

/// The program between the simulated peers.
#[derive(Clone, Copy)]
enum Program {
    Nginx(Buffers),
    Botferry { journal: bool },
}

/// What the simulated peers send, and how.
#[derive(Clone, Copy, PartialEq)]
enum Load {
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
    fn consumers(self) -> u64 {
        if let Self::Relay { consumers, .. } = self { consumers } else { 1 }
    }

    fn accounts(self) -> u64 {
        if let Self::Relay { accounts, .. } = self { accounts } else { 1 }
    }
}

/// One row of the results.
pub(crate) struct Scenario {
    pub(crate) name: &'static str,
    /// The name of the scenario that its ratios are to.
    pub(crate) reference: Option<&'static str>,
    program: Program,
    load: Load,
}

/// Outlasts the default `ready_delay`. The config cannot turn that off, as a baseline may not know the key.
const WARM_UP: Duration = Duration::from_millis(600);
const NGINX: Program = Program::Nginx(Buffers::Default);
const BOTFERRY: Program = Program::Botferry { journal: true };
const ONE_TO_ONE: Load = Load::Relay { consumers: 1, accounts: 1 };

/// Every scenario, in the order of the results.
pub(crate) static ALL: [Scenario; 15] = [
    Scenario::new("nginx pipe", NGINX, ONE_TO_ONE),
    Scenario::new("nginx with 64 KiB buffers", Program::Nginx(Buffers::Large), ONE_TO_ONE).beside("nginx pipe"),
    Scenario::new("relay, journal off", Program::Botferry { journal: false }, ONE_TO_ONE).beside("nginx pipe"),
    Scenario::new("relay", BOTFERRY, ONE_TO_ONE).beside("nginx pipe"),
    Scenario::new("8 consumers", BOTFERRY, Load::Relay { consumers: 8, accounts: 1 }).beside("relay"),
    Scenario::new("64 consumers", BOTFERRY, Load::Relay { consumers: 64, accounts: 1 }).beside("relay"),
    Scenario::new("100 accounts", BOTFERRY, Load::Relay { consumers: 1, accounts: 100 }).beside("relay"),
    Scenario::new("maim bridge", BOTFERRY, Load::Maim).beside("nginx pipe"),
    Scenario::new("nginx at 1,000/s", NGINX, Load::Trickle),
    Scenario::new("latency at 1,000/s", BOTFERRY, Load::Trickle).beside("nginx at 1,000/s"),
    Scenario::new("nginx calls", NGINX, Load::Calls),
    Scenario::new("action round trips", BOTFERRY, Load::Calls).beside("nginx calls"),
    Scenario::new("nginx HTTP proxy", NGINX, Load::PostToWebhook),
    Scenario::new("signed webhook", BOTFERRY, Load::SocketToWebhook).beside("nginx HTTP proxy"),
    Scenario::new("post to signed webhook", BOTFERRY, Load::PostToWebhook).beside("nginx HTTP proxy"),
];

impl Scenario {
    const fn new(name: &'static str, program: Program, load: Load) -> Self {
        Self { name, reference: None, program, load }
    }

    const fn beside(self, reference: &'static str) -> Self {
        Self { reference: Some(reference), ..self }
    }

    pub(crate) fn is_nginx(&self) -> bool {
        matches!(self.program, Program::Nginx(_))
    }

    /// Starts the program, sends for `duration`, and stops it. A runtime of its own ends the peers' tasks with it.
    pub(crate) fn run(&self, botferry: &Path, duration: Duration) -> Figures {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        LocalSet::new().block_on(&runtime, self.measure(botferry, duration))
    }

    async fn measure(&self, botferry: &Path, duration: Duration) -> Figures {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let subject = self.start(botferry, listener.local_addr().unwrap());
        let flow = Flow::new(self.load.consumers());
        match self.load {
            Load::PostToWebhook => {
                let is_signed = !self.is_nginx();
                spawn_local(http::receive(flow.clone(), listener, is_signed));
                flow.measure(&subject, http::post(&flow, subject.address, duration)).await
            }
            Load::SocketToWebhook => {
                let is_signed = !self.is_nginx();
                spawn_local(http::receive(flow.clone(), listener, is_signed));
                let mut napcat = [Wire::dial(subject.address, FIRST_ACCOUNT).await];
                flow.measure(&subject, sockets::flood_events(&flow, &mut napcat, duration)).await
            }
            Load::Calls => {
                let Peers { mut napcats, mut consumers } = self.connect(&subject, &listener).await;
                spawn_local(sockets::answer_calls(napcats.remove(0)));
                flow.measure(&subject, sockets::call(&flow, &mut consumers[0], duration)).await
            }
            Load::Relay { .. } | Load::Trickle | Load::Maim => {
                let Peers { mut napcats, consumers } = self.connect(&subject, &listener).await;
                for mut consumer in consumers {
                    if self.load == Load::Maim {
                        sockets::speak_as_core(&mut consumer).await;
                    }
                    spawn_local(sockets::consume(flow.clone(), consumer, self.load.accounts()));
                }
                tokio::time::sleep(WARM_UP).await;
                if self.load == Load::Trickle {
                    flow.measure(&subject, sockets::trickle(&flow, &mut napcats[0], duration)).await
                } else {
                    flow.measure(&subject, sockets::flood_events(&flow, &mut napcats, duration)).await
                }
            }
        }
    }

    /// Dials the subject for each account, and accepts the connections that it makes to the consumers.
    async fn connect(&self, subject: &Subject, listener: &TcpListener) -> Peers {
        let mut napcats = Vec::new();
        let mut consumers = Vec::new();
        for account in 0..self.load.accounts() {
            let accepting = async {
                for _ in 0..self.load.consumers() {
                    consumers.push(Wire::accept(listener).await);
                }
            };
            // nginx answers the one handshake only after the other.
            let (napcat, ()) = tokio::join!(Wire::dial(subject.address, FIRST_ACCOUNT + account), accepting);
            napcats.push(napcat);
        }
        Peers { napcats, consumers }
    }

    /// Starts the program, set up to deliver to `consumer`.
    fn start(&self, botferry: &Path, consumer: SocketAddr) -> Subject {
        match self.program {
            Program::Nginx(buffers) => {
                let proxying = if self.load == Load::PostToWebhook { Proxying::Http } else { Proxying::WebSocket };
                Subject::nginx(consumer, proxying, buffers)
            }
            Program::Botferry { journal } => {
                Subject::botferry(botferry, |address| self.botferry_config(address, consumer, journal))
            }
        }
    }

    /// Both the current binary and a baseline run this text, so it keeps to keys that have been released.
    fn botferry_config(&self, address: SocketAddr, consumer: SocketAddr, journal: bool) -> String {
        let upstream = match self.load {
            Load::PostToWebhook => "type = 'onebot-http'\nquick_wait = '0s'",
            _ => "type = 'onebot-ws'",
        };
        let downstream = match self.load {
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
        for number in 0..self.load.consumers() {
            config += &format!("[downstream.out{number}]\n{downstream}\n");
        }
        config
    }
}

/// The simulated ends of a WebSocket scenario.
struct Peers {
    napcats: Vec<Wire>,
    consumers: Vec<Wire>,
}
