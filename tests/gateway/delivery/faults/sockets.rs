//! WebSocket consumers that by turns restart and go deaf with their socket open.

use super::ledger::{CHATS, Shared, number_in};
use crate::support::Peer;
use futures_util::StreamExt;
use tokio::net::{TcpListener, TcpStream};
use tokio_tungstenite::{WebSocketStream, tungstenite::Message};

type Socket = WebSocketStream<TcpStream>;

/// Comes back at once, while the gateway still takes the half-dead socket for a live one.
pub(super) async fn dial(address: String, ledger: Shared) {
    let mut _half_dead = None;
    loop {
        let socket = Peer::dial_mute(&format!("ws://{address}/"), &[]).await.unwrap();
        if let Some(socket) = read("dialling", socket, &ledger).await {
            _half_dead = Some(socket);
        }
    }
}

/// Gets nothing more until the gateway has given the half-dead socket up.
pub(super) async fn accept(listener: TcpListener, ledger: Shared) {
    let mut _half_dead = None;
    loop {
        if let Ok(socket) = tokio_tungstenite::accept_async(listener.accept().await.unwrap().0).await
            && let Some(socket) = read("dialled", socket, &ledger).await
        {
            _half_dead = Some(socket);
        }
    }
}

/// Gives the socket back if it is to stay open unread.
async fn read(name: &str, mut socket: Socket, ledger: &Shared) -> Option<Socket> {
    let mut latest = [None; CHATS];
    loop {
        let Message::Text(frame) = socket.next().await?.ok()? else { continue };
        let Some(number) = number_in(&frame) else { continue };
        let mut ledger = ledger.lock();
        let before = latest[ledger.posted[number].chat].replace(number);
        if before >= Some(number) {
            ledger.complaints.push(format!("{name} got {number} after {before:?} on one connection"));
        }
        if ledger.consumer(name).take(number) {
            let stays_open = ledger.consumer(name).breakdowns % 2 == 1;
            ledger.fault(name, if stays_open { "went half-dead" } else { "restarted" });
            return stays_open.then_some(socket);
        }
    }
}
