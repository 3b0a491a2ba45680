//! Listening, dialling and WebSockets, for every adapter.

pub(crate) mod auth;
mod backoff;
pub(crate) mod body;
mod body_budget;
pub(crate) mod client;
mod dial;
pub(crate) mod large;
mod late_eof;
mod lines;
pub(crate) mod listen;
pub(crate) mod tls;
mod websocket;
mod when_woken;

pub(crate) use backoff::{Backoff, UNCONTESTED_AFTER, keep_dialling};
pub(crate) use dial::{DialError, Dialer};
pub(crate) use lines::Blocks;
pub(crate) use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;
pub(crate) use websocket::socket::{Closed, Incoming, Socket, SocketOptions};
pub(crate) use when_woken::WhenWoken;

use crate::settings::{Period, Size};
use socket2::{SockRef, TcpKeepalive};
use std::{io, time::Duration};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
};

/// How long a peer has to finish TCP, TLS and its opening request or response.
pub(crate) const HANDSHAKE_TIME: Duration = Duration::from_secs(10);

/// How long a probe waits for a peer that refuses only after the upgrade.
pub(crate) const OBJECTION_TIME: Duration = Duration::from_secs(2);

/// The default of every `ping_interval` key.
pub(crate) const fn default_ping_interval() -> Period {
    Period::seconds(15)
}

/// The default of every `call_timeout` key.
pub(crate) const fn default_call_timeout() -> Period {
    Period::seconds(30)
}

/// The default of `max_frame_size`: above a 30 MiB video in base64, and above NapCat's own limit of 50 MiB.
pub(crate) const fn default_max_frame_size() -> Size {
    Size::mebibytes(64)
}

/// Sets up a new connection: no delay before small writes, and TCP keepalive, which finds a peer that has vanished
/// even where there are no pings.
fn configure(tcp: &TcpStream) -> io::Result<()> {
    let keepalive = TcpKeepalive::new().with_time(Duration::from_secs(30)).with_interval(Duration::from_secs(10));
    // Some sandboxes refuse the option, and the connection works without it.
    _ = SockRef::from(tcp).set_tcp_keepalive(&keepalive);
    tcp.set_nodelay(true)
}

/// A connection, with or without TLS.
pub(crate) trait Io: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Io for T {}
