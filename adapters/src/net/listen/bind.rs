//! Takes a listener's port.

use crate::monitor::{Problem, open_files_hint};
use std::{io::ErrorKind, net::SocketAddr};
use tokio::net::TcpListener;

/// Takes a port, until the result is dropped.
pub fn bind(address: SocketAddr) -> Result<TcpListener, Problem> {
    let bound = std::net::TcpListener::bind(address).and_then(|listener| {
        listener.set_nonblocking(true)?;
        TcpListener::from_std(listener)
    });
    bound.map_err(|error| {
        let hint = match error.kind() {
            ErrorKind::AddrInUse => "Another program has that port, perhaps an old adapter or a second botferry. Stop it, or pick another port".into(),
            ErrorKind::AddrNotAvailable => "That address is not one of this machine's. Use 127.0.0.1, or 0.0.0.0 for all".into(),
            _ => open_files_hint(&error).unwrap_or("Pick another port".into()),
        };
        Problem::new(format!("cannot listen on {address}: {error}"), hint)
    })
}
