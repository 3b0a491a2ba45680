//! Opens the events socket and identifies, for the link and for `doctor`.

use super::UpstreamSettings;
use crate::{
    net::{CloseCode, Closed, DialError, Dialer, HANDSHAKE_TIME, Incoming, Socket},
    port::{Failure, Retry},
};
use botferry_codecs::{
    Text,
    satori::client::{self, Frame, Login},
};
use botferry_locale::{problem, text};
use hyper::{HeaderMap, StatusCode};
use tokio::time::timeout;

/// The close codes for a wrong token: satori-python's, and that of Koishi and LLOneBot.
const TOKEN_REFUSED: [u16; 2] = [3000, 4004];

/// A socket that the server has accepted.
pub(super) struct Ready {
    pub(super) socket: Socket,
    pub(super) logins: Vec<Login>,
    pub(super) proxy_urls: Vec<Text>,
}

/// Dials the server, which replays what follows `last_sn` if it can.
pub(super) async fn open(settings: &UpstreamSettings, dialer: &Dialer, last_sn: Option<i64>) -> Result<Ready, Failure> {
    let url = settings.url_of("events");
    let mut socket = dialer.websocket(&url, &HeaderMap::new(), settings.socket_options()).await.map_err(|error| {
        let mut failure = error.explain(&url, text!("satori-hint-start-server"));
        // The token is not in this request, so even a 403 is about the path: it is satori-python's for any unknown one.
        if matches!(error, DialError::Status(status) if status != StatusCode::UNAUTHORIZED && !status.is_server_error())
        {
            failure.problem = failure.problem.with_hint(text!("satori-hint-check-prefix"));
        }
        failure
    })?;
    let token = Some(settings.token.expose()).filter(|token| !token.is_empty());
    socket.send(client::encode_identify(token, last_sn).into_bytes());
    let waiting = wait_for_ready(settings, socket);
    timeout(HANDSHAKE_TIME, waiting).await.unwrap_or_else(|_| Err(problem!("satori-no-ready", url).into()))
}

async fn wait_for_ready(settings: &UpstreamSettings, mut socket: Socket) -> Result<Ready, Failure> {
    loop {
        let incoming = socket.next().await.map_err(|closed| explain(settings, &closed))?;
        let Incoming::Data(frame) = incoming else { continue };
        match client::decode_frame(&frame) {
            Ok(Frame::Ready { logins, proxy_urls }) => return Ok(Ready { socket, logins, proxy_urls }),
            Ok(_) => {}
            Err(_) => return Err(problem!("satori-not-satori", url = settings.connect).into()),
        }
    }
}

/// Words the end of a socket for the operator.
pub(super) fn explain(settings: &UpstreamSettings, closed: &Closed) -> Failure {
    let url = &settings.connect;
    let hint = match closed {
        Closed::ByPeer { code, .. } if TOKEN_REFUSED.contains(&u16::from(*code)) => {
            return Failure { problem: problem!("satori-token-refused", url, code), retry: Retry::Refused };
        }
        // LLOneBot upgrades at any path, and then closes with this.
        Closed::ByPeer { code: CloseCode::Policy, .. } => text!("satori-hint-check-prefix"),
        _ => text!("hint-peer-look-at-log"),
    };
    closed.explain(hint).map_cause(|cause| text!("satori-lost-server", url, cause)).into()
}
