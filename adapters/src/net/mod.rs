//! Listening, dialling and WebSockets, for every adapter.

pub(crate) mod auth;
mod backoff;
mod dial;
mod keepalive;
pub(crate) mod listen;
mod outflow;
mod socket;
pub(crate) mod tls;

pub(crate) use backoff::{Failure, Retry, keep_dialling};
pub(crate) use dial::{DialError, Dialer};
pub(crate) use outflow::Outflow;
pub(crate) use socket::{Closed, Incoming, Socket, SocketOptions};

use crate::settings::{Period, Size};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite};

/// How long a peer has to finish TCP, TLS and its opening request or response.
pub(crate) const HANDSHAKE_TIME: Duration = Duration::from_secs(10);

pub(crate) const fn default_ping_interval() -> Period {
    Period::seconds(15)
}

/// Above a 30 MiB video in base64, and above NapCat's own limit of 50 MiB.
pub(crate) const fn default_max_frame_size() -> Size {
    Size::mebibytes(64)
}

/// A connection, with or without TLS.
pub(crate) trait Io: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Io for T {}
