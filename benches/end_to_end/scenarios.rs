//! The scenarios: which program carries which load.

use crate::{
    flow::{FIRST_ACCOUNT, Figures, Flow},
    http,
    load::{Load, Peers, WARM_UP, run_alone},
    sockets,
    subject::{Proxying, Subject},
    wire::Wire,
};
use std::{net::SocketAddr, path::Path, time::Duration};
use tokio::{net::TcpListener, task::spawn_local};

/// The program between the simulated peers.
#[derive(Clone, Copy)]
enum Program {
    Nginx,
    Botferry { journal: bool },
}

/// One row of the results.
pub(crate) struct Scenario {
    pub(crate) name: &'static str,
    /// The name of the scenario that its ratios are to.
    pub(crate) reference: Option<&'static str>,
    /// Whether the chart shows it.
    pub(crate) is_charted: bool,
    program: Program,
    load: Load,
}

const NGINX: Program = Program::Nginx;
const BOTFERRY: Program = Program::Botferry { journal: true };
const HUNDRED_ACCOUNTS: Load = Load::Relay { consumers: 1, accounts: 100 };
const ONE_TO_ONE: Load = Load::Relay { consumers: 1, accounts: 1 };

/// Every scenario, in the order of the results.
pub(crate) static ALL: [Scenario; 15] = [
    Scenario::new("nginx pipe", NGINX, ONE_TO_ONE),
    Scenario::new("relay, journal off", Program::Botferry { journal: false }, ONE_TO_ONE).beside("nginx pipe"),
    Scenario::new("relay", BOTFERRY, ONE_TO_ONE).beside("nginx pipe").charted(),
    Scenario::new("8 consumers", BOTFERRY, Load::Relay { consumers: 8, accounts: 1 }).beside("relay"),
    Scenario::new("64 consumers", BOTFERRY, Load::Relay { consumers: 64, accounts: 1 }).beside("relay"),
    Scenario::new("maim bridge", BOTFERRY, Load::Maim).beside("nginx pipe").charted(),
    Scenario::new("nginx, 100 pipes", NGINX, HUNDRED_ACCOUNTS),
    Scenario::new("100 accounts", BOTFERRY, HUNDRED_ACCOUNTS).beside("nginx, 100 pipes").charted(),
    Scenario::new("nginx at 1,000/s", NGINX, Load::Trickle),
    Scenario::new("latency at 1,000/s", BOTFERRY, Load::Trickle).beside("nginx at 1,000/s"),
    Scenario::new("nginx calls", NGINX, Load::Calls),
    Scenario::new("action round trips", BOTFERRY, Load::Calls).beside("nginx calls").charted(),
    Scenario::new("nginx HTTP proxy", NGINX, Load::PostToWebhook),
    Scenario::new("signed webhook", BOTFERRY, Load::SocketToWebhook).beside("nginx HTTP proxy"),
    Scenario::new("post to signed webhook", BOTFERRY, Load::PostToWebhook).beside("nginx HTTP proxy"),
];

impl Scenario {
    const fn new(name: &'static str, program: Program, load: Load) -> Self {
        Self { name, reference: None, is_charted: false, program, load }
    }

    const fn beside(self, reference: &'static str) -> Self {
        Self { reference: Some(reference), ..self }
    }

    const fn charted(self) -> Self {
        Self { is_charted: true, ..self }
    }

    pub(crate) fn is_nginx(&self) -> bool {
        matches!(self.program, Program::Nginx)
    }

    /// Starts the program, sends for `duration`, and stops it.
    pub(crate) fn run(&self, botferry: &Path, duration: Duration) -> Figures {
        run_alone(self.measure(botferry, duration))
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
                let Peers { mut napcats, mut consumers } = Peers::connect(&subject, &listener, self.load).await;
                spawn_local(sockets::answer_calls(napcats.remove(0)));
                flow.measure(&subject, sockets::call(&flow, &mut consumers[0], duration)).await
            }
            Load::Relay { .. } | Load::Trickle | Load::Maim => {
                let Peers { mut napcats, consumers } = Peers::connect(&subject, &listener, self.load).await;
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

    /// Starts the program, set up to deliver to `consumer`.
    fn start(&self, botferry: &Path, consumer: SocketAddr) -> Subject {
        match self.program {
            Program::Nginx => {
                let proxying = if self.load == Load::PostToWebhook { Proxying::Http } else { Proxying::WebSocket };
                Subject::nginx(consumer, proxying)
            }
            Program::Botferry { journal } => {
                Subject::botferry(botferry, |address| self.load.botferry_config(address, consumer, journal))
            }
        }
    }
}
