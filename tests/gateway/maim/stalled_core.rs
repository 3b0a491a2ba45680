//! A core that stops reading, or refuses a frame.

use crate::support::*;
use futures_util::{SinkExt, StreamExt};
use std::{collections::BTreeSet, time::Duration};
use tokio::net::TcpStream;
use tokio_tungstenite::{WebSocketStream, tungstenite::protocol::CloseFrame};

/// Accepts the gateway, answers its first ping, and reads no further.
async fn stalled_core(server: &Server) -> WebSocketStream<TcpStream> {
    let mut socket = tokio_tungstenite::accept_async(server.tcp().await).await.unwrap();
    assert!(soon("a ping", socket.next()).await.unwrap().unwrap().is_ping());
    socket.flush().await.unwrap();
    socket
}

#[tokio::test]
async fn close_1009_gives_up_only_the_large_message() {
    let server = Server::bind().await;
    let gateway = Bridge::gateway(&server, "max_text = 0");
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut core = stalled_core(&server).await;
    napcat.send(group_message(1, "x".repeat(5000)));
    napcat.send(group_message(1, "small"));
    assert!(soon("the message", core.next()).await.unwrap().unwrap().is_text());
    core.close(Some(CloseFrame { code: 1009.into(), reason: "".into() })).await.unwrap();
    assert_eq!(server.accept().await.json().await["raw_message"], "small");
}

#[tokio::test]
async fn pictures_that_came_while_the_core_stalled_still_reach_it() {
    const PICTURES: i64 = 10;
    let server = Server::bind().await;
    let mut host = HttpServer::bind().await;
    let gateway = Gateway::run([NAPCAT, maim_core("maibot", &server), MEDIA.set("allow_hosts = ['127.0.0.1']")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let core = stalled_core(&server).await;
    for group in 1..=PICTURES {
        napcat.send(group_message(group, format!("[CQ:image,file={group}.jpg,url=http://{}/{group}]", host.address)));
    }
    let picture = "x".repeat(4 << 20);
    for _ in 0..PICTURES {
        host.next().await.answer(200, "", &picture);
    }
    tokio::time::sleep(Duration::from_millis(1500)).await;
    let mut core = Peer::new(core);
    let mut groups = BTreeSet::new();
    while groups.len() < PICTURES as usize {
        tokio::select! {
            again = host.next() => again.answer(200, "", &picture),
            message = core.json() => {
                assert!(message["message_segment"]["data"][0]["data"].as_str().unwrap().len() > picture.len());
                assert!(groups.insert(message["message_info"]["group_info"]["group_id"].to_string()));
            }
        }
    }
}
