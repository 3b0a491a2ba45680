//! Both ends of the HTTP scenarios.

use crate::{
    flow::{Flow, IN_FLIGHT, Template, number_in},
    wire::{Wire, header},
};
use bytes::Buf;
use futures_util::future::join_all;
use std::{
    net::SocketAddr,
    rc::Rc,
    time::{Duration, Instant},
};
use tokio::{
    net::{TcpListener, TcpStream},
    task::spawn_local,
};

/// How many connections post at once. It is as many as a webhook uses by default.
const CONNECTIONS: usize = 16;

/// As a webhook's server: accepts connections, and counts the events that are posted on them.
pub(crate) async fn receive(flow: Rc<Flow>, listener: TcpListener, is_signed: bool) {
    loop {
        let (tcp, _) = listener.accept().await.unwrap();
        spawn_local(answer_posts(flow.clone(), Wire::server(tcp), is_signed));
    }
}

async fn answer_posts(flow: Rc<Flow>, mut wire: Wire, is_signed: bool) {
    while let Some(head) = wire.head().await {
        assert_eq!(header(&head, "x-signature").is_some(), is_signed);
        let length = header(&head, "content-length").unwrap().parse().unwrap();
        while wire.input.len() < length {
            wire.fill().await.unwrap();
        }
        flow.arrive(number_in(&wire.input[..length]).unwrap(), Instant::now());
        flow.tell_progress();
        wire.input.advance(length);
        wire.output.extend_from_slice(b"HTTP/1.1 204 No Content\r\n\r\n");
        wire.flush().await;
    }
}

/// As NapCat: posts events on several connections, each waiting for its answer.
pub(crate) async fn post(flow: &Flow, address: SocketAddr, duration: Duration) {
    let started = Instant::now();
    let client = async || {
        let mut wire = Wire::client(TcpStream::connect(address).await.unwrap());
        let mut template = Template::new();
        while started.elapsed() < duration {
            // The gateway answers before it delivers, so its backlog must be kept to the same window.
            if flow.in_flight() >= IN_FLIGHT {
                flow.progress().await;
                continue;
            }
            wire.output.extend_from_slice(
                b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 600\r\n\r\n",
            );
            wire.output.extend_from_slice(template.event(flow.send(Instant::now()), 1));
            wire.flush().await;
            assert!(wire.head().await.unwrap().starts_with("HTTP/1.1 204"));
        }
        // Another client may be waiting for room, with no event left to wake it.
        flow.tell_progress();
    };
    join_all((0..CONNECTIONS).map(|_| client())).await;
}
