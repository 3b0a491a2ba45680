//! Both ends of the WebSocket scenarios.

use crate::{
    flow::{Flow, IN_FLIGHT, Template, number_in},
    wire::{TEXT, Wire},
};
use std::{
    cell::Cell,
    rc::Rc,
    time::{Duration, Instant},
};

/// As NapCat, with a socket for each account: keeps the window full of events, with the accounts in turn.
pub(crate) async fn flood_events(flow: &Flow, wires: &mut [Wire], duration: Duration) {
    let mut template = Template::new();
    let accounts = wires.len() as u64;
    let started = Instant::now();
    while started.elapsed() < duration {
        let now = Instant::now();
        for _ in flow.in_flight()..IN_FLIGHT {
            let number = flow.send(now);
            wires[(number % accounts) as usize].push(TEXT, template.event(number, accounts));
        }
        for wire in &mut *wires {
            wire.flush().await;
        }
        flow.progress().await;
    }
}

/// As NapCat: sends one event each millisecond.
pub(crate) async fn trickle(flow: &Flow, wire: &mut Wire, duration: Duration) {
    let mut template = Template::new();
    let mut ticks = tokio::time::interval(Duration::from_millis(1));
    let started = Instant::now();
    while started.elapsed() < duration {
        ticks.tick().await;
        wire.push(TEXT, template.event(flow.send(Instant::now()), 1));
        wire.flush().await;
    }
}

/// As a MaiBot core: sends a custom message, which the gateway reads and ignores.
///
/// Until a core has sent something it may still refuse the token, so the gateway holds on to what it has written. That
/// lasts longer than a run, which would then measure only the start of a connection.
pub(crate) async fn speak_as_core(wire: &mut Wire) {
    wire.push(TEXT, br#"{"is_custom_message":true,"platform":"qq","message_type_name":"benchmark","content":{}}"#);
    wire.flush().await;
}

/// As a consumer: counts events, and checks their order. A socket carries one account, so every `stride`th event.
pub(crate) async fn consume(flow: Rc<Flow>, mut wire: Wire, stride: u64) {
    let mut expected = None;
    while wire.fill().await.is_some() {
        let now = Instant::now();
        wire.drain(|frame| {
            if let Some(number) = number_in(frame) {
                assert_eq!(number, expected.unwrap_or(number % stride), "an event is out of order");
                expected = Some(number + stride);
                flow.arrive(number, now);
            }
        });
        flow.tell_progress();
        wire.flush().await;
    }
}

/// As a consumer: adds each event to `count`.
pub(crate) async fn count_events(count: Rc<Cell<u64>>, mut wire: Wire) {
    while wire.fill().await.is_some() {
        wire.drain(|frame| count.set(count.get() + u64::from(number_in(frame).is_some())));
        wire.flush().await;
    }
}

/// As NapCat: answers each call with its echo, which is the frame's last member.
pub(crate) async fn answer_calls(mut wire: Wire) {
    let echo = memchr::memmem::FinderRev::new(r#""echo":"#);
    let mut answers = Vec::new();
    while wire.fill().await.is_some() {
        wire.drain(|call| {
            let head = br#"{"status":"ok","retcode":0,"data":{"message_id":1665434267},"message":"","wording":"","#;
            answers.push([head, &call[echo.rfind(call).unwrap()..]].concat());
        });
        for answer in answers.drain(..) {
            wire.push(TEXT, &answer);
        }
        wire.flush().await;
    }
}

/// As a bot: keeps the window full of sends, on one socket that also brings the answers.
pub(crate) async fn call(flow: &Flow, wire: &mut Wire, duration: Duration) {
    let started = Instant::now();
    while started.elapsed() < duration || flow.in_flight() > 0 {
        let now = Instant::now();
        for _ in (flow.in_flight()..IN_FLIGHT).take_while(|_| now - started < duration) {
            let params = r#"{"group_id":720000001,"message":[{"type":"text","data":{"text":"吃面吧"}}]}"#;
            let number = flow.send(now);
            let call = format!(r##"{{"action":"send_group_msg","params":{params},"echo":"#{number:010}#"}}"##);
            wire.push(TEXT, call.as_bytes());
        }
        wire.flush().await;
        wire.fill().await.unwrap();
        let now = Instant::now();
        wire.drain(|answer| {
            if let Some(number) = number_in(answer) {
                assert!(answer.starts_with(br#"{"status":"ok""#), "a call failed");
                flow.arrive(number, now);
            }
        });
    }
}
