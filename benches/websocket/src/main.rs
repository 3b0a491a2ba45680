//! Compares botferry's WebSocket buffering with tungstenite's `WebSocketStream`. For Linux.
//!
//! Each contender relays messages from one loopback connection to another, as a server to the source and as a client
//! to the sink, with one write for each burst. The figure is the CPU time of the relay's thread.

#[expect(dead_code, reason = "a relay does not ping or close")]
#[path = "../../../adapters/src/net/websocket/framed.rs"]
mod framed;
#[path = "../../../adapters/src/net/websocket/frames.rs"]
mod frames;

use futures_util::{FutureExt, SinkExt, StreamExt};
use std::{
    future::poll_fn,
    io::{self, Write},
    net, thread,
};
use tokio::net::TcpStream;
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::protocol::{
        Role, WebSocketConfig,
        frame::coding::{Data, OpCode},
    },
};

const ROUNDS: usize = 7;
const BYTES_A_ROUND: usize = 128 << 20;
const MAX_MESSAGE_SIZE: usize = 64 << 20;

struct Scenario {
    name: &'static str,
    kind: Data,
    payload: String,
}

#[derive(Clone, Copy)]
enum Contender {
    Botferry,
    Tungstenite { read_buffer_size: usize },
}

const CONTENDERS: [Contender; 4] = [
    Contender::Botferry,
    Contender::Tungstenite { read_buffer_size: 16 << 10 },
    Contender::Tungstenite { read_buffer_size: 64 << 10 },
    Contender::Tungstenite { read_buffer_size: 128 << 10 },
];

fn main() {
    // Like an event, this is mostly ASCII with a little Chinese.
    let event = format!("{:x<270}今天天气不错，出去玩", "").repeat(2);
    let scenarios = [
        Scenario { name: "600 bytes, text", kind: Data::Text, payload: event.clone() },
        Scenario { name: "600 bytes, binary", kind: Data::Binary, payload: event },
        Scenario { name: "1 MiB, text", kind: Data::Text, payload: "x".repeat(1 << 20) },
    ];
    println!("| Message | botferry | tungstenite at its best | Speed ratio |\n|---|--:|--:|--:|");
    for scenario in &scenarios {
        let mut samples = CONTENDERS.map(|_| Vec::new());
        for _ in 0..ROUNDS {
            for (contender, samples) in CONTENDERS.into_iter().zip(&mut samples) {
                samples.push(cpu_nanos_a_message(contender, scenario));
            }
        }
        let [ours, theirs @ ..] = samples.map(median);
        let theirs = theirs.into_iter().fold(f64::INFINITY, f64::min);
        println!("| {} | {ours:.0} ns | {theirs:.0} ns | {:.2} |", scenario.name, theirs / ours);
    }
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

fn cpu_nanos_a_message(contender: Contender, scenario: &Scenario) -> f64 {
    let payload = scenario.payload.as_bytes();
    let batch_size = (1 << 20) / payload.len();
    let batches = BYTES_A_ROUND >> 20;
    let count = batch_size * batches;
    let mut batch = Vec::new();
    for _ in 0..batch_size {
        frames::write(&mut batch, OpCode::Data(scenario.kind), true, payload, Some(rand::random()));
    }

    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap();
    let _context = runtime.enter();
    let (from_source, mut source) = connect();
    let (to_sink, mut sink) = connect();
    let sending = thread::spawn(move || {
        for _ in 0..batches {
            source.write_all(&batch).unwrap();
        }
        // The connection stays open until the thread is joined.
        source
    });
    let receiving = thread::spawn(move || {
        io::copy(&mut io::BufReader::with_capacity(1 << 18, &mut sink), &mut io::sink()).unwrap()
    });

    let start = thread_cpu_nanos();
    match contender {
        Contender::Botferry => runtime.block_on(relay_with_botferry(from_source, to_sink, count)),
        Contender::Tungstenite { read_buffer_size } => {
            runtime.block_on(relay_with_tungstenite(from_source, to_sink, count, read_buffer_size));
        }
    }
    let spent = thread_cpu_nanos() - start;

    sending.join().unwrap();
    assert!(receiving.join().unwrap() as usize > count * payload.len(), "the sink did not get everything");
    spent as f64 / count as f64
}

/// A loopback connection: the relay's end, and the blocking end of its peer.
fn connect() -> (TcpStream, net::TcpStream) {
    let listener = net::TcpListener::bind("127.0.0.1:0").unwrap();
    let peer = net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let (relay, _) = listener.accept().unwrap();
    relay.set_nodelay(true).unwrap();
    relay.set_nonblocking(true).unwrap();
    (TcpStream::from_std(relay).unwrap(), peer)
}

fn thread_cpu_nanos() -> u64 {
    // Yielding makes the kernel bring the count up to date.
    thread::yield_now();
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
    statistics.split(' ').next().unwrap().parse().unwrap()
}

async fn relay_with_botferry(source: TcpStream, sink: TcpStream, mut remaining: usize) {
    let mut source = framed::Framed::new(source, b"", Role::Server, MAX_MESSAGE_SIZE);
    let mut sink = framed::Framed::new(sink, b"", Role::Client, MAX_MESSAGE_SIZE);
    while remaining > 0 {
        poll_fn(|cx| source.poll_read(cx)).await.unwrap();
        while let Some(message) = source.buffered().unwrap() {
            match message {
                frames::Message::Text(payload) => sink.send(OpCode::Data(Data::Text), &payload),
                frames::Message::Binary(payload) => sink.send(OpCode::Data(Data::Binary), &payload),
                other => panic!("unexpected {other:?}"),
            }
            remaining -= 1;
        }
        poll_fn(|cx| sink.poll_flush(cx)).await.unwrap();
    }
}

async fn relay_with_tungstenite(source: TcpStream, sink: TcpStream, mut remaining: usize, read_buffer_size: usize) {
    let config = Some(WebSocketConfig::default().read_buffer_size(read_buffer_size));
    let mut source = WebSocketStream::from_raw_socket(source, Role::Server, config).await;
    let mut sink = WebSocketStream::from_raw_socket(sink, Role::Client, config).await;
    while remaining > 0 {
        let mut next = source.next().await;
        while let Some(message) = next {
            sink.feed(message.unwrap()).await.unwrap();
            remaining -= 1;
            next = source.next().now_or_never().flatten();
        }
        sink.flush().await.unwrap();
    }
}
