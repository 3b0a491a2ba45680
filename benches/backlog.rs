//! What a long backlog for an absent consumer costs: memory, the live consumer's rate, and the time to restart.
//!
//! The arguments are the backlogs' lengths. Ten million events take 7 GB of temporary files. Linux only.

#[path = "end_to_end/memory.rs"]
mod memory;
#[allow(dead_code, reason = "shared with another benchmark")]
#[path = "end_to_end/wire.rs"]
mod wire;

use std::{
    fs,
    net::{SocketAddr, TcpListener, TcpStream},
    path::Path,
    process::{Child, Command},
    sync::LazyLock,
    time::{Duration, Instant},
};
use tempfile::TempDir;
use wire::{TEXT, Wire};

const ACCOUNT: u64 = 3100000001;
/// The most events that may be on their way to the live consumer.
const IN_FLIGHT: u64 = 512;
/// The two gateways take turns this often, so that a change in the machine's load hits both.
const ROUNDS: u64 = 20;
/// How many events at the end of each round are timed.
const TIMED: u64 = 50_000;

/// A group message whose text holds `number` between two `#`.
fn event(number: u64) -> String {
    static HALVES: LazyLock<(&str, &str)> = LazyLock::new(|| {
        include_str!("../fixtures/onebot11/events.jsonl").lines().nth(2).unwrap().split_once('🍜').unwrap()
    });
    let (before, after) = *HALVES;
    format!("{before}#{number}#{after}")
}

/// A running botferry, and the addresses of its links.
struct Gateway {
    child: Child,
    /// The upstream that takes events on a WebSocket.
    socket: SocketAddr,
    /// The upstream that takes events as posts.
    posts: SocketAddr,
    /// The downstream whose consumer keeps up.
    live: SocketAddr,
    /// The downstream whose consumer is absent.
    away: SocketAddr,
}

impl Gateway {
    /// Starts it on the data in `directory`, and waits until it listens.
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
            &format!("max_age = '24h'\nready_delay = '0s'\nenabled = {has_absent_consumer}\n"),
            &link("downstream.live", "ws", live),
            "ready_delay = '0s'\n",
        ];
        fs::write(directory.join("config"), config.concat()).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_botferry"));
        let child = command.args(["--log-level", "error", "--config", "config"]).current_dir(directory).spawn();
        let gateway = Self { child: child.unwrap(), socket, posts, live, away };
        let started = Instant::now();
        for address in [socket, posts, live].into_iter().chain(has_absent_consumer.then_some(away)) {
            while TcpStream::connect(address).is_err() {
                assert!(started.elapsed() < Duration::from_secs(60), "the gateway did not start");
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        gateway
    }

    fn peak_mebibytes(&self) -> f64 {
        memory::peak_mebibytes(&self.child)
    }

    /// Posts an event and waits for the acknowledgement, which means that every earlier event is stored too.
    async fn post(&self, event: &str) {
        let mut wire = Wire::client(tokio::net::TcpStream::connect(self.posts).await.unwrap());
        let head = format!("POST / HTTP/1.1\r\nhost: {}\r\ncontent-length: {}\r\n\r\n", self.posts, event.len());
        wire.output = (head + event).into();
        wire.flush().await;
        assert!(wire.head().await.unwrap().starts_with("HTTP/1.1 204"));
    }
}

/// Kills the process with SIGKILL.
impl Drop for Gateway {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// A simulated bot.
struct Consumer {
    wire: Wire,
    arrived: u64,
}

impl Consumer {
    async fn dial(address: SocketAddr) -> Self {
        Self { wire: Wire::dial(address, ACCOUNT).await, arrived: 0 }
    }

    /// Reads what has come, and checks that the events are in order.
    async fn read(&mut self) {
        self.wire.fill().await.unwrap();
        self.wire.drain(|frame| {
            let mut parts = memchr::memchr_iter(b'#', frame);
            let Some(start) = parts.next() else { return };
            let Some(end) = parts.next() else { return };
            assert_eq!(str::from_utf8(&frame[start + 1..end]).unwrap().parse(), Ok(self.arrived));
            self.arrived += 1;
        });
        self.wire.flush().await;
    }
}

/// A simulated NapCat and the live consumer, with a gateway between them.
struct Flow {
    napcat: Wire,
    live: Consumer,
}

impl Flow {
    async fn through(gateway: &Gateway) -> Self {
        Self { napcat: Wire::dial(gateway.socket, ACCOUNT).await, live: Consumer::dial(gateway.live).await }
    }

    /// Sends `count` events, waits for them to arrive, and gives the events a second.
    async fn send(&mut self, count: u64) -> f64 {
        let started = Instant::now();
        let mut sent = self.live.arrived;
        let end = sent + count;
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

/// Builds a backlog of `events` in `directory`, in turns with a gateway that has no absent consumer, and kills both.
/// Gives the number of the last event.
async fn measure_growth(directory: &Path, control_directory: &Path, events: u64) -> u64 {
    let gateway = Gateway::start(directory, true);
    let control = Gateway::start(control_directory, false);
    let mut flow = Flow::through(&gateway).await;
    let mut control_flow = Flow::through(&control).await;
    let round = events / ROUNDS;
    let mut rates = Vec::new();
    let mut ratios = Vec::new();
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
    last
}

/// Starts a gateway on the backlog in `directory`, and reads all of it.
async fn measure_recovery(directory: &Path, last: u64) {
    let started = Instant::now();
    let gateway = Gateway::start(directory, true);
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
    let mut lengths: Vec<u64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    if lengths.is_empty() {
        lengths.push(1_000_000);
    }
    for events in lengths {
        let directory = TempDir::new().unwrap();
        // It is deleted last, so that the disk is not busy with that during the restart.
        let control_directory = TempDir::new().unwrap();
        let last = measure_growth(directory.path(), control_directory.path(), events).await;
        measure_recovery(directory.path(), last).await;
    }
}
