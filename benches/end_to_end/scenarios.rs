//! What is measured, and beside what.

use crate::{
    flow::{FIRST_ACCOUNT, Figures, Flow},
    http, sockets,
    subject::Subject,
    wire::Wire,
};
use std::time::Duration;
use tokio::{net::TcpListener, task::spawn_local};

#[derive(Clone, Copy, PartialEq)]
enum Through {
    Nginx,
    /// With buffers as large as ours instead of its default 4 KiB.
    TunedNginx,
    JournalOff,
    JournalOn,
}

#[derive(Clone, Copy, PartialEq)]
enum Load {
    Relay { consumers: u64, accounts: u64 },
    Trickle,
    Maim,
    Calls,
    SocketToWebhook,
    PostToWebhook,
}

pub(crate) struct Scenario {
    pub(crate) name: &'static str,
    pub(crate) beside: &'static str,
    through: Through,
    load: Load,
}

const fn scenario(name: &'static str, beside: &'static str, through: Through, load: Load) -> Scenario {
    Scenario { name, beside, through, load }
}

const fn relay(consumers: u64, accounts: u64) -> Load {
    Load::Relay { consumers, accounts }
}

pub(crate) const ALL: [Scenario; 15] = [
    scenario("nginx pipe", "", Through::Nginx, relay(1, 1)),
    scenario("nginx with 64 KiB buffers", "nginx pipe", Through::TunedNginx, relay(1, 1)),
    scenario("relay, journal off", "nginx pipe", Through::JournalOff, relay(1, 1)),
    scenario("relay", "nginx pipe", Through::JournalOn, relay(1, 1)),
    scenario("8 consumers", "relay", Through::JournalOn, relay(8, 1)),
    scenario("64 consumers", "relay", Through::JournalOn, relay(64, 1)),
    scenario("100 accounts", "relay", Through::JournalOn, relay(1, 100)),
    scenario("maim bridge", "nginx pipe", Through::JournalOn, Load::Maim),
    scenario("nginx at 1,000/s", "", Through::Nginx, Load::Trickle),
    scenario("latency at 1,000/s", "nginx at 1,000/s", Through::JournalOn, Load::Trickle),
    scenario("nginx calls", "", Through::Nginx, Load::Calls),
    scenario("action round trips", "nginx calls", Through::JournalOn, Load::Calls),
    scenario("nginx HTTP proxy", "", Through::Nginx, Load::PostToWebhook),
    scenario("signed webhook", "nginx HTTP proxy", Through::JournalOn, Load::SocketToWebhook),
    scenario("post to signed webhook", "nginx HTTP proxy", Through::JournalOn, Load::PostToWebhook),
];

impl Scenario {
    pub(crate) async fn run(&self, duration: Duration) -> Figures {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (consumers, accounts) =
            if let Load::Relay { consumers, accounts } = self.load { (consumers, accounts) } else { (1, 1) };
        let (subject, flow) = (self.start(&listener, consumers), Flow::new(consumers));
        if self.load == Load::PostToWebhook {
            spawn_local(http::receive(flow.clone(), listener, self.through != Through::Nginx));
            return flow.measure(&subject, http::post(&flow, subject.address, duration)).await;
        }
        if self.load == Load::SocketToWebhook {
            spawn_local(http::receive(flow.clone(), listener, true));
            let mut napcat = [Wire::dial(subject.address, FIRST_ACCOUNT).await];
            return flow.measure(&subject, sockets::flood_events(&flow, &mut napcat, duration)).await;
        }
        let (mut napcats, mut bots) = (Vec::new(), Vec::new());
        for account in 0..accounts {
            let accepting = async {
                for _ in 0..consumers {
                    bots.push(Wire::accept(&listener).await);
                }
            };
            napcats.push(tokio::join!(Wire::dial(subject.address, FIRST_ACCOUNT + account), accepting).0);
        }
        if self.load == Load::Calls {
            spawn_local(sockets::answer_calls(napcats.remove(0)));
            return flow.measure(&subject, sockets::call(&flow, &mut bots[0], duration)).await;
        }
        bots.into_iter().for_each(|bot| _ = spawn_local(sockets::consume(flow.clone(), bot, accounts)));
        if self.load == Load::Trickle {
            return flow.measure(&subject, sockets::trickle(&flow, &mut napcats[0], duration)).await;
        }
        flow.measure(&subject, sockets::flood_events(&flow, &mut napcats, duration)).await
    }

    fn start(&self, consumer: &TcpListener, consumers: u64) -> Subject {
        let to = consumer.local_addr().unwrap();
        let is_http = matches!(self.load, Load::SocketToWebhook | Load::PostToWebhook);
        if let Through::Nginx | Through::TunedNginx = self.through {
            return Subject::nginx(to, is_http, self.through == Through::TunedNginx);
        }
        let downstream = match self.load {
            Load::Maim => format!("type = 'maim'\nconnect = 'ws://{to}/ws'"),
            _ if is_http => format!("type = 'webhook'\nurl = 'http://{to}/'\nsecret = 'benchmark'"),
            _ => format!("type = 'onebot-ws'\nconnect = 'ws://{to}/'"),
        };
        let downstreams: String =
            (0..consumers).map(|number| format!("[downstream.out{number}]\n{downstream}\n")).collect();
        let upstream = if self.load == Load::PostToWebhook {
            "type = 'onebot-http'\nquick_wait = '0s'"
        } else {
            "type = 'onebot-ws'"
        };
        Subject::botferry(&format!(
            "{upstream}\n[journal]\nenabled = {}\n{downstreams}",
            self.through == Through::JournalOn
        ))
    }
}
