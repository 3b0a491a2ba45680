//! Takes a listener's port.

use crate::monitor::{Problem, open_files_hint};
use botferry_locale::{io_error, problem};
use socket2::{Domain, Socket, Type};
use std::{
    io::ErrorKind,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
};
use tokio::net::TcpListener;

/// Takes a port, until the result is dropped.
pub fn bind(address: SocketAddr) -> Result<TcpListener, Problem> {
    let bound = std::net::TcpListener::bind(address).and_then(|listener| {
        listener.set_nonblocking(true)?;
        TcpListener::from_std(listener)
    });
    bound.map_err(|failure| {
        let error = io_error(&failure);
        match (failure.kind(), open_files_hint(&failure)) {
            (ErrorKind::AddrInUse, _) => problem!("listen-port-taken", address, error),
            (ErrorKind::AddrNotAvailable, _) => problem!("listen-foreign-address", address, error),
            (ErrorKind::PermissionDenied, _) if cfg!(windows) => problem!("listen-port-reserved", address, error),
            (_, Some(hint)) => problem!("listen-failed", address, error).with_hint(hint),
            (_, None) => problem!("listen-failed", address, error),
        }
    })
}

/// A warning if another program has the port of `address` on an address that overlaps it. Call it before [`bind`].
///
/// Windows lets 127.0.0.1 and 0.0.0.0 have the same port, and gives each connection to the more exact of the two. On
/// Linux [`bind`] fails instead.
pub fn port_rival(address: SocketAddr) -> Option<Problem> {
    if cfg!(windows) { find_rival(address) } else { None }
}

fn find_rival(address: SocketAddr) -> Option<Problem> {
    let hosts: &[IpAddr] = match address.ip() {
        _ if address.port() == 0 => &[],
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => &[IpAddr::V4(Ipv4Addr::LOCALHOST)],
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => &[IpAddr::V6(Ipv6Addr::LOCALHOST)],
        // Node, and so NapCat, listens on `::` for both kinds of address.
        IpAddr::V4(_) => &[IpAddr::V4(Ipv4Addr::UNSPECIFIED), IpAddr::V6(Ipv6Addr::UNSPECIFIED)],
        IpAddr::V6(_) => &[IpAddr::V6(Ipv6Addr::UNSPECIFIED)],
    };
    let rival = hosts.iter().map(|host| SocketAddr::new(*host, address.port())).find(|rival| is_held(*rival))?;
    Some(problem!("listen-port-shared", address, rival))
}

/// Binds without listening, so that no connection is taken and the firewall has nothing to ask about.
fn is_held(address: SocketAddr) -> bool {
    let bound =
        Socket::new(Domain::for_address(address), Type::STREAM, None).and_then(|probe| probe.bind(&address.into()));
    bound.is_err_and(|error| error.kind() == ErrorKind::AddrInUse)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_on_the_loopback_address_is_a_rival_of_the_wildcard_until_it_leaves() {
        let other = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let held = other.local_addr().unwrap();
        let wildcard = SocketAddr::new(Ipv4Addr::UNSPECIFIED.into(), held.port());
        let warning = find_rival(wildcard).unwrap();
        assert_eq!(warning.code, "listen-port-shared");
        assert!(warning.cause.english().contains(&held.to_string()), "{warning}");
        drop(other);
        assert_eq!(find_rival(wildcard), None);
    }
}
