//! Tries a core without sending it a message.

use super::{
    dialect::{self, Transport},
    settings::{Dialect, DownstreamSettings},
};
use crate::{
    monitor::Problem,
    net::{Dialer, Failure, Incoming, OBJECTION_TIME, Socket},
    port::Finding,
};
use botferry_codecs::maim::socketio::{self, Packet};
use std::path::Path;
use tokio::time::timeout;

pub(super) async fn run(settings: &DownstreamSettings, base: &Path) -> Result<Finding, Failure> {
    let dialer = Dialer::new(&settings.connect, &settings.tls, base)?;
    let failure = match attempt(settings, &dialer).await {
        Ok(transport) => return Ok(Finding::Works(format!("{} let us in over {transport:?}", settings.connect))),
        Err(failure) => failure,
    };
    for (other, name) in [(Dialect::Auto, "auto"), (Dialect::ApiServer, "api-server")] {
        let mut changed = settings.clone();
        changed.dialect = other;
        if other != settings.dialect && attempt(&changed, &dialer).await.is_ok() {
            let cause = format!("{} speaks another dialect", settings.connect);
            return Err(Problem::new(cause, format!(r#"Set `dialect = "{name}"`, which it accepted"#)).into());
        }
    }
    Err(failure)
}

async fn attempt(settings: &DownstreamSettings, dialer: &Dialer) -> Result<Transport, Failure> {
    // The core gives a platform name to the newest connection, so a real name would evict its holder.
    let platform = format!("botferry-doctor-{:08x}", fastrand::u32(..));
    let (mut socket, transport) = dialect::dial(settings, dialer, &platform).await?;
    if let Ok(failure) = timeout(OBJECTION_TIME, objection(&mut socket, transport)).await {
        return Err(failure);
    }
    socket.close(1000, "", drop).await;
    Ok(transport)
}

/// The core checks the token after the upgrade, and says nothing if it is right.
async fn objection(socket: &mut Socket, transport: Transport) -> Failure {
    loop {
        match socket.next().await {
            Err(closed) => return dialect::explain_close(&closed),
            Ok(Incoming::Data(frame))
                if transport == Transport::SocketIo && matches!(socketio::decode(&frame), Ok(Packet::Disconnected)) =>
            {
                return dialect::refused("Socket.IO disconnect");
            }
            Ok(_) => {}
        }
    }
}
