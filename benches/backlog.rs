//! What a long backlog for an absent consumer costs: memory, the live consumer's rate, and the time to restart.
//!
//! The arguments are the backlogs' lengths. Ten million events take 7 GB of temporary files. Linux only.

#[allow(dead_code, reason = "shared with another benchmark")]
#[path = "end_to_end/wire.rs"]
mod wire;

use std::{
    fs,
    net::{SocketAddr, TcpListener, TcpStream},
    path::Path,
    process::{Child, Command},
    time::{Duration, Instant},
};
use tempfile::TempDir;
use wire::{TEXT, Wire};

const ACCOUNT: u64 = 3100000001;
const IN_FLIGHT: u64 = 512;
/// The two gateways take turns this often, so that a change in the machine's load hits both.
const ROUNDS: u64 = 20;
/// The part of each round that is timed.
const TIMED: u64 = 50_000;

fn event(number: u64) -> String {
    static TEMPLATE: std::sync::LazyLock<(&str, &str)> = std::sync::LazyLock::new(|| {
        include_str!("../fixtures/onebot11/events.jsonl").lines().nth(2).unwrap().split_once('🍜').unwrap()
    });
    format!("{}#{number}#{}", TEMPLATE.0, TEMPLATE.1)
}

struct Gateway {
    child: Child,
    socket: SocketAddr,
    posts: SocketAddr,
    live: SocketAddr,
    away: SocketAddr,
}

impl Gateway {
    fn start(directory: &Path, has_absent_consumer: bool) -> Self {
        let [socket, posts, live, away] =
            [(); 4].map(|()| TcpListener::bind("127.0.0.1:0").unwrap()).map(|free| free.local_addr().unwrap());
        let link = |name, kind, address| format!("[{name}]\ntype = 'onebot-{kind}'\nlisten = '{address}'\n");
        let config = [
            "admin.enabled = false\njournal.max_size = '64GiB'\n",
            &link("upstream.socket", "ws", socket),
            // The simulated NapCat only writes.
            "ping_interval = '0s'\n",
            &link("upstream.posts", "http", posts),
            "quick_wait = '0s'\n",
            &link("downstream.away", "ws", away),
            &format!("max_age = '24h'\nenabled = {has_absent_consumer}\n"),
            &link("downstream.live", "ws", live),
        ];
        fs::write(directory.join("config"), config.concat()).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_botferry"));
        let child = command.args(["--log-level", "error", "--config", "config"]).current_dir(directory).spawn();
        let (gateway, started) = (Self { child: child.unwrap(), socket, posts, live, away }, Instant::now());
        for address in [socket, posts, live].into_iter().chain(has_absent_consumer.then_some(away)) {
            while TcpStream::connect(address).is_err() {
                assert!(started.elapsed() < Duration::from_secs(60), "the gateway did not start");
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        gateway
    }

    fn peak_mebibytes(&self) -> f64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        line.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1024.0
    }

    /// Its acknowledgement covers every earlier event too.
    async fn post(&self, event: &str) {
        let mut wire = Wire::new(tokio::net::TcpStream::connect(self.posts).await.unwrap(), true);
        let head = format!("POST / HTTP/1.1\r\nhost: {}\r\ncontent-length: {}\r\n\r\n", self.posts, event.len());
        wire.output = (head + event).into();
        wire.flush().await;
        assert!(wire.head().await.unwrap().starts_with("HTTP/1.1 204"));
    }
}

/// With SIGKILL.
impl Drop for Gateway {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

struct Consumer {
    wire: Wire,
    arrived: u64,
}

impl Consumer {
    async fn dial(address: SocketAddr) -> Self {
        Self { wire: Wire::dial(address, ACCOUNT).await, arrived: 0 }
    }

    async fn read(&mut self) {
        self.wire.fill().await.unwrap();
        self.wire.drain(|frame| {
            let mut parts = memchr::memchr_iter(b'#', frame);
            let (Some(start), Some(end)) = (parts.next(), parts.next()) else { return };
            assert_eq!(str::from_utf8(&frame[start + 1..end]).unwrap().parse(), Ok(self.arrived));
            self.arrived += 1;
        });
        self.wire.flush().await;
    }
}

struct Flow {
    napcat: Wire,
    live: Consumer,
}

impl Flow {
    async fn through(gateway: &Gateway) -> Self {
        Self { napcat: Wire::dial(gateway.socket, ACCOUNT).await, live: Consumer::dial(gateway.live).await }
    }

    /// Gives the events a second.
    async fn send(&mut self, count: u64) -> f64 {
        let (started, mut sent, end) = (Instant::now(), self.live.arrived, self.live.arrived + count);
        while self.live.arrived < end {
            while sent < end.min(self.live.arrived + IN_FLIGHT) {
                self.napcat.push(TEXT, event(sent).as_bytes());
                sent += 1;
            }
            self.napcat.flush().await;
            self.live.read().await;
        }
        count as f64 / started.elapsed().as_secs_f64()
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

async fn measure(events: u64) {
    let directories = [(); 2].map(|()| TempDir::new().unwrap());
    let (gateway, control) =
        (Gateway::start(directories[0].path(), true), Gateway::start(directories[1].path(), false));
    let (mut flow, mut control_flow) = (Flow::through(&gateway).await, Flow::through(&control).await);
    let (round, mut rates, mut ratios) = (events / ROUNDS, Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        flow.send(round.saturating_sub(TIMED)).await;
        let rate = flow.send(round.min(TIMED)).await;
        ratios.push(rate / control_flow.send(round.min(TIMED)).await);
        rates.push(rate);
    }
    let last = flow.live.arrived;
    gateway.post(&event(last)).await;
    println!("{last} events of {} bytes", event(last).len());
    println!("  live: {:.0} events/s, {:.2} of the rate with no absent consumer", median(rates), median(ratios));
    println!(
        "  peak: {:.1} MiB, and {:.1} MiB with no absent consumer",
        gateway.peak_mebibytes(),
        control.peak_mebibytes()
    );
    drop((control, gateway));

    let started = Instant::now();
    let gateway = Gateway::start(directories[0].path(), true);
    let mut away = Consumer::dial(gateway.away).await;
    while away.arrived == 0 {
        away.read().await;
    }
    println!("  restart after SIGKILL, to the first event of the backlog: {:.0?}", started.elapsed());
    while away.arrived <= last {
        away.read().await;
    }
    let rate = last as f64 / started.elapsed().as_secs_f64();
    println!("  catching up: {rate:.0} events/s, all in order, peak {:.1} MiB", gateway.peak_mebibytes());
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let lengths: Vec<u64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    for events in if lengths.is_empty() { vec![1_000_000] } else { lengths } {
        measure(events).await;
    }
}
