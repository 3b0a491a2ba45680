//! A simulated NapCat: its HTTP client posts the events, and its HTTP server takes the replies.

use super::ledger::{BLOCKED_USER, Posted, Shared, is_filtered, number_in};
use crate::support::*;
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::TcpStream,
    sync::mpsc,
};

/// Posts one chat's events in turn, until the connection breaks. Like NapCat, it never posts one again.
pub(super) async fn post_chat(
    tcp: TcpStream,
    chat: usize,
    events: usize,
    ledger: Shared,
    acknowledge: mpsc::UnboundedSender<()>,
) {
    tcp.set_nodelay(true).unwrap();
    let (host, mut stream) = (tcp.peer_addr().unwrap(), BufReader::new(tcp));
    while ledger.lock().acknowledged < events {
        let number = {
            let posted = &mut ledger.lock().posted;
            posted.push(Posted { chat, acknowledged: false });
            posted.len() - 1
        };
        let mut event = group_message(1 + chat as i64, [text(&format!("#{number}#"))]);
        event["message_id"] = number.into();
        if is_filtered(number) {
            (event["user_id"], event["sender"]["user_id"]) = (BLOCKED_USER.into(), BLOCKED_USER.into());
        }
        let body = event.to_string();
        let request = format!("POST / HTTP/1.1\r\nhost: {host}\r\ncontent-length: {}\r\n\r\n{body}", body.len());
        let Some(status) = exchange(&mut stream, &request).await else { return };
        assert!(status.starts_with("HTTP/1.1 204"), "{status}");
        let mut ledger = ledger.lock();
        ledger.posted[number].acknowledged = true;
        ledger.acknowledged += 1;
        _ = acknowledge.send(());
    }
}

/// The status line of a response without a body.
async fn exchange(stream: &mut BufReader<TcpStream>, request: &str) -> Option<String> {
    stream.write_all(request.as_bytes()).await.ok()?;
    let mut lines = stream.lines();
    let status = lines.next_line().await.ok()??;
    while !lines.next_line().await.ok()??.is_empty() {}
    Some(status)
}

pub(super) async fn serve_api(mut api: Api, ledger: Shared, mut random: fastrand::Rng) {
    loop {
        let request = api.0.whenever().await;
        match &*request.path {
            "/get_login_info" => request.ok(success(json!({"user_id": ACCOUNT, "nickname": "Bot"}))),
            "/get_status" => request.ok(success(json!({"online": true, "good": true}))),
            path => {
                assert_eq!(path, "/send_msg");
                let mut ledger = ledger.lock();
                ledger.sends.push(number_in(&request.body).unwrap());
                // The message is out, and the gateway cannot know: this is what tempts it to send again.
                if random.usize(..200) == 0 {
                    ledger.fault("napcat", "hung up after a send");
                } else {
                    request.ok(success(json!({"message_id": 1})));
                }
            }
        }
    }
}
