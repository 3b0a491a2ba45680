//! The client's side of the opening handshake: from a connection to a [`Socket`].
//!
//! tungstenite makes the request and works out the answer to its key, but hyper carries them. tungstenite's own client
//! would write `authorization` in lower case, unlike NapCat, and gives no way to take over the frames that arrive with
//! the response.

use super::socket::{Socket, SocketOptions};
use crate::{
    monitor::root_cause,
    net::{DialError, Io},
    settings::PeerUrl,
};
use botferry_locale::text;
use bytes::Bytes;
use http_body_util::Empty;
use hyper::{HeaderMap, Request, StatusCode, Uri, client::conn::http1, header};
use hyper_util::rt::TokioIo;
use tokio_tungstenite::tungstenite::{client::IntoClientRequest, handshake::derive_accept_key, protocol::Role};
use url::Position;

/// Asks the server at the other end of `io` for a WebSocket, with `headers` added to the request.
pub(in crate::net) async fn handshake(
    io: Box<dyn Io>,
    url: &PeerUrl,
    headers: &HeaderMap,
    options: SocketOptions,
) -> Result<Socket, DialError> {
    let request = request(url, headers)?;
    let key = request.headers().get(header::SEC_WEBSOCKET_KEY);
    let expected_accept = key.map(|key| derive_accept_key(key.as_bytes())).unwrap_or_default();

    let opening = http1::Builder::new().title_case_headers(true).handshake(TokioIo::new(io));
    let (mut sender, connection) = opening.await.map_err(not_websocket)?;
    let upgrading = async {
        let response = sender.send_request(request).await.map_err(not_websocket)?;
        if response.status() != StatusCode::SWITCHING_PROTOCOLS {
            return Err(DialError::Status(response.status()));
        }
        if response.headers().get(header::SEC_WEBSOCKET_ACCEPT).is_none_or(|accept| *accept != expected_accept) {
            return Err(DialError::NotWebSocket(text!("dial-wrong-accept-key")));
        }
        hyper::upgrade::on(response).await.map_err(not_websocket)
    };
    // An error of the connection is ignored here, because it fails the request too.
    let driving = async { Ok(connection.with_upgrades().await) };
    let (upgraded, _) = tokio::try_join!(upgrading, driving)?;

    let Ok(parts) = upgraded.downcast::<TokioIo<Box<dyn Io>>>() else {
        return Err(DialError::NotWebSocket(text!("dial-upgrade-failed")));
    };
    Ok(Socket::new(parts.io.into_inner(), &parts.read_buf, Role::Client, options))
}

fn request(url: &PeerUrl, headers: &HeaderMap) -> Result<Request<Empty<Bytes>>, DialError> {
    let host: Uri = url.0[Position::BeforeHost..Position::AfterPort].parse().map_err(not_websocket)?;
    let mut request = host.into_client_request().map_err(not_websocket)?;
    *request.uri_mut() = url.0[Position::BeforePath..Position::AfterQuery].parse().map_err(not_websocket)?;
    if let Some(credentials) = url.basic_auth() {
        request.headers_mut().insert(header::AUTHORIZATION, credentials);
    }
    request.headers_mut().extend(headers.clone());
    Ok(request.map(|()| Empty::new()))
}

fn not_websocket(error: impl std::error::Error + 'static) -> DialError {
    DialError::NotWebSocket(root_cause(&error))
}
