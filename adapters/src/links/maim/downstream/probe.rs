//! Tries a core without sending it a message.

use super::{
    dialect::{self, Transport},
    refusal,
    settings::{Dialect, DownstreamSettings},
};
use crate::{
    links::wrong_peer::Speaker,
    net::{CloseCode, Closed, Dialer, Incoming, OBJECTION_TIME, Socket},
    port::{Failure, Finding},
};
use botferry_codecs::maim::socketio::{self, Packet};
use botferry_locale::{problem, text};
use std::{path::Path, time::Duration};
use tokio::time::timeout;

/// How long a refusal may take to come through a relay. Shorter than a link waits, since a person is watching.
const RELAYED_OBJECTION_TIME: Duration = Duration::from_secs(5);

/// Tries the configured dialect, and if that fails looks for one that works.
pub(super) async fn run(settings: &DownstreamSettings, base: &Path) -> Result<Finding, Failure> {
    let dialer = Dialer::new(&settings.connect, &settings.tls, base)?;
    let failure = match attempt(settings, &dialer).await {
        Ok(transport) => {
            return Ok(Finding::Works(text!(
                "probe-maim-works",
                url = settings.connect,
                transport = format!("{transport:?}")
            )));
        }
        Err(failure) => failure,
    };
    // A host's path says which dialect it speaks, and a refusal there has other causes.
    if settings.route().is_host() && settings.dialect == Dialect::Auto {
        return Err(failure);
    }
    for (other, name) in [(Dialect::Auto, "auto"), (Dialect::ApiServer, "api-server")] {
        let mut changed = settings.clone();
        changed.dialect = other;
        if other != settings.dialect && attempt(&changed, &dialer).await.is_ok() {
            return Err(problem!("maim-other-dialect", url = settings.connect, name).into());
        }
    }
    Err(failure)
}

/// Connects under a made-up platform name, and waits to see whether the core refuses the token.
async fn attempt(settings: &DownstreamSettings, dialer: &Dialer) -> Result<Transport, Failure> {
    // The core gives a platform name to the newest connection, so a real name would evict its holder.
    let platform = format!("botferry-doctor-{:08x}", fastrand::u32(..));
    let (mut socket, transport) = dialect::dial(settings, dialer, &platform).await?;
    let objection_time = if settings.route().is_relayed() { RELAYED_OBJECTION_TIME } else { OBJECTION_TIME };
    if let Ok(failure) = timeout(objection_time, objection(settings, &mut socket, transport)).await {
        return Err(failure);
    }
    socket.close(CloseCode::Normal, "", drop).await;
    Ok(transport)
}

/// Waits for a refusal. The core checks the token after the upgrade, and says nothing if it is right.
async fn objection(settings: &DownstreamSettings, socket: &mut Socket, transport: Transport) -> Failure {
    loop {
        match socket.next().await {
            // Nobody else has the probe's platform name, so this is no takeover.
            Err(Closed::ByPeer { code: CloseCode::Normal, reason }) if reason.is_empty() => {
                return refusal::token_refused(settings, text!("maim-refusal-bare-close"));
            }
            Err(closed) => return refusal::hung_up(settings, &closed),
            Ok(Incoming::Data(frame))
                if transport == Transport::SocketIo && matches!(socketio::decode(&frame), Ok(Packet::Disconnected)) =>
            {
                return refusal::token_refused(settings, text!("maim-refusal-disconnect"));
            }
            Ok(Incoming::Data(frame)) if let Some(problem) = Speaker::Maim.contradicted_by(&frame) => {
                return problem.into();
            }
            Ok(_) => {}
        }
    }
}
