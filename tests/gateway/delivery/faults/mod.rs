//! Numbered events flow while the gateway is killed and its consumers fail.
//!
//! `FAULT_EVENTS`, `FAULT_KILLS` and `FAULT_SEED` size the run. The seed fixes the faults, but not the scheduler.

mod backlog;
mod ledger;
mod napcat;
mod sockets;
mod webhook;

use crate::support::*;
use ledger::{BLOCKED_USER, CHATS, Ledger, Shared};
use std::{sync::Arc, time::Duration};
use tempfile::TempDir;
use tokio::{
    net::{TcpListener, TcpStream},
    sync::mpsc,
    task::JoinSet,
};
use tokio_util::task::AbortOnDropHandle;

fn admin() -> Table {
    ADMIN.set("token = 'admin-token'")
}

fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |value| value.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

async fn ask(gateway: &Gateway, route: &str) -> Value {
    let mut client = Client::connect(&gateway.address("admin").await).await;
    client.send(&format!("GET /api/{route}"), "authorization: Bearer admin-token\r\n", "").await;
    client.reply().await.json()
}

/// The counters by downstream, with `filtered` summed. They must add up at any moment.
async fn balanced_counters(gateway: &Gateway) -> Value {
    let mut counters = json!({});
    for downstream in ask(gateway, "status").await["downstreams"].as_array().unwrap() {
        let mut events = downstream["events"].clone();
        events["filtered"] =
            events["filtered"].as_object().unwrap().values().map(|count| count.as_u64().unwrap()).sum::<u64>().into();
        let parts = ["delivered", "filtered", "expired", "dead_lettered", "pending"];
        assert_eq!(
            events["received"],
            parts.iter().map(|part| events[part].as_u64().unwrap()).sum::<u64>(),
            "{downstream}"
        );
        counters[downstream["name"].as_str().unwrap()] = events;
    }
    counters
}

/// Waits until nothing is pending, for as long as the counters keep moving.
async fn drained(gateway: &Gateway) -> Value {
    let mut counters = balanced_counters(gateway).await;
    while counters.as_object().unwrap().values().any(|events| events["pending"] != 0) {
        let moved = async {
            loop {
                tokio::time::sleep(Duration::from_millis(20)).await;
                let now = balanced_counters(gateway).await;
                if now != counters {
                    return now;
                }
            }
        };
        counters = soon(&format!("progress from {counters}"), moved).await;
    }
    counters
}

fn config(api: &Api, hook: &HttpServer, dialled: &TcpListener) -> Config {
    let filter = format!("filter.users.deny = [{BLOCKED_USER}]");
    let socket = "ping_interval = '300ms'\nmax_age = '24h'";
    Config::from([
        admin(),
        JOURNAL.set("max_size = '8GiB'"),
        api.upstream().set("listen = '127.0.0.1:0'\nquick_wait = '0s'"),
        listener("dialling", "onebot-ws").set(&filter).set(socket),
        dialler("dialled", dialled.local_addr().unwrap()).set(&filter).set(socket),
        webhook("hook", hook).set(&filter).set("timeout = '1s'\nquick_max_age = '0s'"),
        listener("absent", "onebot-ws").set(&filter).set("max_age = '1s'"),
    ])
}

#[tokio::test]
async fn nothing_acknowledged_is_lost_reordered_or_answered_twice() {
    let (events, kills, seed) = (setting("FAULT_EVENTS", 8000), setting("FAULT_KILLS", 8), setting("FAULT_SEED", 1));
    println!("FAULT_EVENTS={events} FAULT_KILLS={kills} FAULT_SEED={seed}");
    let mut random = fastrand::Rng::with_seed(seed as u64);
    let mut kill_points: Vec<_> = (0..kills).map(|_| random.usize(1..events)).collect();
    kill_points.sort_unstable();

    let (api, hook) = (Api::bind().await, HttpServer::bind().await);
    let dialled = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (config, directory) = (config(&api, &hook, &dialled), Arc::new(TempDir::new().unwrap()));
    // Each consumer breaks down about once for every two kills.
    let ledger = Ledger::new(2 * events / kills.max(8), &mut random);
    let mut peers = JoinSet::new();
    peers.spawn(napcat::serve_api(api, ledger.clone(), random.fork()));
    peers.spawn(webhook::serve(hook, ledger.clone(), random.fork()));
    peers.spawn(sockets::accept(dialled, ledger.clone()));

    let mut acknowledged = 0;
    for point in kill_points {
        let mut life = Life::begin(&directory, &config, &ledger, events).await;
        life.acknowledges(&mut acknowledged, point).await;
        balanced_counters(&life.gateway).await;
        acknowledged += life.kill().await;
    }
    let mut life = Life::begin(&directory, &config, &ledger, events).await;
    life.acknowledges(&mut acknowledged, events).await;
    while let Some(poster) = life.posters.join_next().await {
        poster.unwrap();
    }
    let counters = drained(&life.gateway).await;
    let letters = ask(&life.gateway, "dead-letters?limit=10000").await;
    assert!(peers.try_join_next().is_none() && !life.bot.is_finished(), "a simulated peer panicked");
    ledger.lock().audit(&counters, &letters);
}

/// One process, and the peers that dial it. None of them outlives it, as its ports may then go to another test.
struct Life {
    gateway: Gateway,
    bot: AbortOnDropHandle<()>,
    posters: JoinSet<()>,
    acknowledgements: mpsc::UnboundedReceiver<()>,
}

impl Life {
    async fn begin(directory: &Arc<TempDir>, config: &Config, ledger: &Shared, events: usize) -> Self {
        let gateway = Gateway::run_in(directory.clone(), config);
        balanced_counters(&gateway).await;
        let bot =
            AbortOnDropHandle::new(tokio::spawn(sockets::dial(gateway.address("dialling").await, ledger.clone())));
        let (address, mut posters) = (gateway.address("napcat").await, JoinSet::new());
        let (acknowledge, acknowledgements) = mpsc::unbounded_channel();
        for chat in 0..CHATS {
            let tcp = TcpStream::connect(&address).await.unwrap();
            posters.spawn(napcat::post_chat(tcp, chat, events, ledger.clone(), acknowledge.clone()));
        }
        Self { gateway, bot, posters, acknowledgements }
    }

    async fn acknowledges(&mut self, count: &mut usize, until: usize) {
        while *count < until {
            soon("an acknowledgement", self.acknowledgements.recv()).await.expect("every post failed");
            *count += 1;
        }
    }

    /// Gives the number of acknowledgements that were still on their way.
    async fn kill(self) -> usize {
        let Self { gateway, bot, posters, acknowledgements } = self;
        assert!(!bot.is_finished(), "the dialling consumer panicked");
        // Dropping sends SIGKILL.
        drop((gateway, bot));
        soon("the posts to fail", posters.join_all()).await;
        acknowledgements.len()
    }
}
