//! Dials a core, and finds out which transport it speaks.

use super::{
    refusal,
    settings::{Dialect, DownstreamSettings},
};
use crate::{
    net::{DialError, Dialer, HANDSHAKE_TIME, Incoming, Socket},
    port::Failure,
    settings::PeerUrl,
};
use botferry_codecs::maim::socketio::{self, Packet};
use botferry_locale::problem;
use bytes::Bytes;
use hyper::{
    HeaderMap, StatusCode,
    header::{AUTHORIZATION, HeaderName, HeaderValue},
};
use tokio::time::timeout;

/// What carries the messages.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Transport {
    WebSocket,
    SocketIo,
}

impl Transport {
    /// Wraps a message for sending.
    pub(super) fn frame(self, json: Bytes) -> Bytes {
        if self == Self::SocketIo { socketio::encode(&json) } else { json }
    }

    /// The address at which a core serves this transport.
    fn url(self, configured: &PeerUrl) -> PeerUrl {
        let mut url = configured.clone();
        // Each library is strict about the trailing slash, in the opposite way. A bare host means the default path.
        let path = Some(configured.0.path().trim_end_matches('/')).filter(|path| !path.is_empty()).unwrap_or("/ws");
        url.0.set_path(path);
        if self == Self::SocketIo {
            url.0.set_path(&format!("{path}/"));
            let query = match configured.0.query() {
                Some(query) => format!("{query}&{}", socketio::QUERY),
                None => socketio::QUERY.to_owned(),
            };
            url.0.set_query(Some(&query));
        }
        url
    }
}

/// Connects as `platform`, trying each transport that `dialect` allows.
pub(super) async fn dial(
    settings: &DownstreamSettings,
    dialer: &Dialer,
    platform: &str,
) -> Result<(Socket, Transport), Failure> {
    let transports: &[_] = match settings.dialect {
        Dialect::WebSocket => &[Transport::WebSocket],
        Dialect::SocketIo => &[Transport::SocketIo],
        // MaiBot 1.4's host relays nothing else.
        Dialect::Auto | Dialect::ApiServer if settings.route().is_host() => &[Transport::WebSocket],
        Dialect::Auto | Dialect::ApiServer => &[Transport::WebSocket, Transport::SocketIo],
    };
    let headers = headers(settings, platform);
    let mut first_status = None;
    for &transport in transports {
        match dialer.websocket(&transport.url(&settings.connect), &headers, settings.socket_options()).await {
            Ok(mut socket) => {
                if transport == Transport::SocketIo {
                    let joined = timeout(HANDSHAKE_TIME, join(settings, &mut socket)).await;
                    joined.map_err(|_| problem!("maim-not-socket-io", url = settings.connect))??;
                }
                return Ok((socket, transport));
            }
            Err(DialError::Status(
                status @ (StatusCode::FORBIDDEN | StatusCode::NOT_FOUND | StatusCode::BAD_REQUEST),
            )) => {
                first_status.get_or_insert(status);
            }
            Err(other) => return Err(refusal::unreachable(settings, dialer, &other).await),
        }
    }
    Err(refusal::turned_down(settings, dialer, first_status.unwrap_or(StatusCode::FORBIDDEN)).await)
}

/// The headers that give the platform name and the token.
fn headers(settings: &DownstreamSettings, platform: &str) -> HeaderMap {
    let header =
        |name, value: &str| Some((HeaderName::from_static(name), HeaderValue::from_bytes(value.as_bytes()).ok()?));
    let headers = match settings.api_key() {
        Some(key) => [header("x-platform", platform), header("x-apikey", key)],
        // The core compares the whole header, so there is no `Bearer`.
        None => [header("platform", platform), settings.token.header("").map(|token| (AUTHORIZATION, token))],
    };
    headers.into_iter().flatten().collect()
}

/// Does Socket.IO's own handshake.
async fn join(settings: &DownstreamSettings, socket: &mut Socket) -> Result<(), Failure> {
    loop {
        let Incoming::Data(frame) = socket.next().await.map_err(|closed| refusal::hung_up(settings, &closed))? else {
            continue;
        };
        match socketio::decode(&frame) {
            Ok(Packet::Open) => socket.send(socketio::JOIN),
            Ok(Packet::Ping) => socket.send(socketio::PONG),
            Ok(Packet::Joined) => return Ok(()),
            Ok(Packet::Refused(reason)) => {
                return Err(refusal::token_refused(settings, botferry_locale::Text::verbatim(reason)));
            }
            _ => {}
        }
    }
}
