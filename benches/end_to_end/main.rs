//! The release binary as a process of its own, bridging numbered text messages to a simulated core.

mod subject;
mod wire;

use std::time::Instant;
use subject::Subject;
use tokio::net::TcpListener;
use wire::{TEXT, Wire};

const EVENTS: u64 = 500_000;
const IN_FLIGHT: u64 = 512;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let subject = Subject::botferry(&format!(
        "[downstream.core]\ntype = 'maim'\nconnect = 'ws://{}/ws'",
        listener.local_addr().unwrap()
    ));
    let (mut napcat, mut core) = (Wire::dial(subject.address, 3100000001).await, Wire::accept(&listener).await);
    let template = include_str!("../../fixtures/onebot11/events.jsonl").lines().nth(2).unwrap();
    println!("idle: {:.1} MiB", subject.peak_mebibytes());

    let (started, cpu_before, mut sent, mut arrived) = (Instant::now(), subject.cpu_time(), 0, 0);
    while arrived < EVENTS {
        while sent < EVENTS.min(arrived + IN_FLIGHT) {
            napcat.push(TEXT, template.replace("🍜", &format!("#{sent}#")).as_bytes());
            sent += 1;
        }
        napcat.flush().await;
        core.fill().await.unwrap();
        core.drain(|frame| {
            assert!(
                memchr::memmem::find(frame, format!("#{arrived}#").as_bytes()).is_some(),
                "event {arrived} is missing"
            );
            arrived += 1;
        });
        core.flush().await;
    }
    let (rate, cpu) =
        (EVENTS as f64 / started.elapsed().as_secs_f64(), (subject.cpu_time() - cpu_before) / EVENTS as u32);
    println!("{rate:.0} events/s, {cpu:?} of CPU each, {:.1} MiB at most", subject.peak_mebibytes());
}
