//! Finding out how a core talks, and what it means when it hangs up.

use super::settings::{Dialect, DownstreamSettings};
use crate::{
    monitor::Problem,
    net::{Closed, DialError, Dialer, Failure, HANDSHAKE_TIME, Incoming, Retry, Socket},
    settings::PeerUrl,
};
use botferry_codecs::maim::socketio::{self, Packet};
use bytes::Bytes;
use hyper::{
    HeaderMap, StatusCode,
    header::{AUTHORIZATION, HeaderName, HeaderValue},
};
use tokio::time::timeout;

const START_HINT: &str = "Start MaiBot, and check `ws_server_port` in its bot_config.toml. Messages wait meanwhile";

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Transport {
    WebSocket,
    SocketIo,
}

impl Transport {
    pub(super) fn frame(self, json: Bytes) -> Bytes {
        if self == Self::SocketIo { socketio::encode(&json) } else { json }
    }

    fn url(self, configured: &PeerUrl) -> PeerUrl {
        let mut url = configured.clone();
        // Each library is strict about the trailing slash, in the opposite way. A bare host means the default path.
        let path = Some(configured.0.path().trim_end_matches('/')).filter(|path| !path.is_empty()).unwrap_or("/ws");
        url.0.set_path(path);
        if self == Self::SocketIo {
            url.0.set_path(&format!("{path}/"));
            url.0.set_query(Some(
                &configured.0.query().into_iter().chain([socketio::QUERY]).collect::<Vec<_>>().join("&"),
            ));
        }
        url
    }
}

pub(super) async fn dial(
    settings: &DownstreamSettings,
    dialer: &Dialer,
    platform: &str,
) -> Result<(Socket, Transport), Failure> {
    let transports: &[_] = match settings.dialect {
        Dialect::WebSocket => &[Transport::WebSocket],
        Dialect::SocketIo => &[Transport::SocketIo],
        Dialect::Auto | Dialect::ApiServer => &[Transport::WebSocket, Transport::SocketIo],
    };
    let headers = headers(settings, platform);
    for &transport in transports {
        match dialer.websocket(&transport.url(&settings.connect), &headers, settings.socket_options()).await {
            Ok(mut socket) => {
                if transport == Transport::SocketIo {
                    let joined = timeout(HANDSHAKE_TIME, join(&mut socket)).await;
                    let hint = r#"Set `dialect = "auto"`, and check the port and path"#;
                    joined.map_err(|_| {
                        Problem::new(format!("{} did not answer as a Socket.IO server", settings.connect), hint)
                    })??;
                }
                return Ok((socket, transport));
            }
            Err(DialError::Status(StatusCode::FORBIDDEN | StatusCode::NOT_FOUND | StatusCode::BAD_REQUEST)) => {}
            Err(other) => return Err(other.explain(&settings.connect, START_HINT)),
        }
    }
    let cause = format!("{} turned the WebSocket request down (HTTP 403 or 404)", settings.connect);
    let hint = match settings.dialect {
        Dialect::Auto | Dialect::ApiServer => {
            "The path must be /ws, and the port the core's maim_message port, not its WebUI's. mofox-wire also answers a wrong `token` in this way"
        }
        _ => r#"The core may speak another dialect: set `dialect = "auto"`. The path must be /ws"#,
    };
    Err(Problem::new(cause, hint).into())
}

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

async fn join(socket: &mut Socket) -> Result<(), Failure> {
    loop {
        let Incoming::Data(frame) = socket.next().await.map_err(|closed| explain_close(&closed))? else { continue };
        match socketio::decode(&frame) {
            Ok(Packet::Open) => socket.send(socketio::JOIN),
            Ok(Packet::Ping) => socket.send(socketio::PONG),
            Ok(Packet::Joined) => return Ok(()),
            Ok(Packet::Refused(reason)) => return Err(refused(&reason)),
            _ => {}
        }
    }
}

pub(super) fn refused(how: &str) -> Failure {
    let hint = "Set `token` to one of the core's `auth_token` values, or for the API-Server to one of its `api_server_allowed_api_keys`";
    Failure { problem: Problem::new(format!("the core refused our token ({how})"), hint), retry: Retry::Refused }
}

/// Code 1000 stands for three different things, which only the reason tells apart.
pub(super) fn explain_close(closed: &Closed) -> Failure {
    match closed {
        Closed::ByPeer { code: 1008, .. } => refused("close code 1008"),
        Closed::ByPeer { code: 1000, reason } if reason.starts_with("Authentication failed") => {
            refused("authentication failed")
        }
        Closed::ByPeer { code: 1000, reason } if reason.contains("新的连接") || reason.contains("replaced") => {
            Failure {
                problem: Problem::new(
                    "the core replaced our connection with another client of the same platform name",
                    "Stop the other adapter or second botferry, or give this link its own `platform`",
                ),
                retry: Retry::Replaced,
            }
        }
        other => {
            let Problem { cause, hint } =
                other.explain("If MaiBot is not restarting, look at its log. Messages wait meanwhile");
            Problem::new(format!("lost the core: {cause}"), hint).into()
        }
    }
}
