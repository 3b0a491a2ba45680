//! Tries a OneBot peer without passing on an event or carrying out a call.

use super::{
    DownstreamSettings, Role, UpstreamSettings,
    downstream::{self, Endpoint},
    upstream,
    upstream_session::AUTH_FAILED,
};
use crate::{
    monitor::Problem,
    net::{CloseCode, Closed, Dialer, HANDSHAKE_TIME, Incoming, OBJECTION_TIME, Socket},
    port::{Failure, Finding},
    settings::PeerUrl,
};
use botferry_codecs::Id;
use serde_json::Value;
use std::path::Path;
use tokio::time::timeout;

const LOGIN_INFO_CALL: &str = r#"{"action":"get_login_info","params":{},"echo":"botferry-doctor"}"#;
/// The account that a probe of a bot claims, below the lowest QQ number. With a real one, aiocqhttp would drop
/// the socket that has it.
const MADE_UP_ACCOUNT: i64 = 1;

/// Dials an implementation and asks who it is. NapCat serves any number of clients, so one more disturbs none.
pub(super) async fn upstream(settings: &UpstreamSettings, url: &PeerUrl, base: &Path) -> Result<Finding, Failure> {
    let dialer = Dialer::new(url, &settings.tls, base)?;
    let headers = settings.token.bearer();
    let dialled = dialer.websocket(url, &headers, settings.socket_options()).await;
    let mut socket = dialled.map_err(|error| error.explain(url, upstream::START_HINT))?;
    socket.send(LOGIN_INFO_CALL);
    let greeted = timeout(HANDSHAKE_TIME, greeting(&mut socket)).await;
    socket.close(CloseCode::Normal, "", drop).await;
    let hint = "Check that this is the port of NapCat's WebSocket server";
    greeted
        .map_err(|_| Problem::new(format!("{url} is a WebSocket server, but does not answer as OneBot"), hint))??;
    if url.0.path().trim_end_matches('/') == "/api" {
        return Err(Problem::new("the path /api carries actions and no events", "Remove /api from `connect`").into());
    }
    Ok(Finding::Works(format!("{url} answers as OneBot").into()))
}

/// Waits for the first OneBot frame. NapCat upgrades whatever the token, so only that frame tells if it was right.
async fn greeting(socket: &mut Socket) -> Result<(), Problem> {
    let refused =
        |how| Problem::new(format!("it refused our token ({how})"), "Set `token` to that of its WebSocket server");
    loop {
        match socket.next().await {
            Ok(Incoming::Data(frame)) => {
                let frame: Value = serde_json::from_slice(&frame).unwrap_or_default();
                if frame["retcode"] == AUTH_FAILED {
                    return Err(refused("retcode 1403"));
                }
                if frame["post_type"].is_string() || frame["retcode"].is_number() {
                    return Ok(());
                }
            }
            Ok(_) => {}
            Err(Closed::ByPeer { code: CloseCode::Policy, .. }) => return Err(refused("close code 1008")),
            Err(closed) => return Err(closed.explain("Check the port and the path, and look at its log")),
        }
    }
}

/// Dials a bot as a made-up account, and waits to see whether it closes the socket.
pub(super) async fn downstream(settings: &DownstreamSettings, url: &PeerUrl, base: &Path) -> Result<Finding, Failure> {
    for Endpoint { role, url } in settings.endpoints(url) {
        let dialer = Dialer::new(url, &settings.tls, base)?;
        let headers = settings.headers(role, &Id::from(MADE_UP_ACCOUNT));
        let dialled = dialer.websocket(url, &headers, settings.socket_options()).await;
        let mut socket = dialled.map_err(|error| error.explain(url, downstream::START_HINT))?;
        let Ok(closed) = timeout(OBJECTION_TIME, end_of(&mut socket)).await else {
            socket.close(CloseCode::Normal, "", drop).await;
            continue;
        };
        return match closed {
            Closed::ByPeer { code: CloseCode::Policy, .. } if role == Role::Universal => Ok(Finding::Unsure(format!(
                "{url} turned our made-up account away ({closed}). Koishi does that to all but its `selfId`, so check \
                 that this is your QQ number. With another bot, check `token`"
            ).into())),
            Closed::ByPeer { code: CloseCode::Policy, .. } => {
                let hint = "Koishi takes one socket only: remove `split` and `connect_api`. Otherwise check `token`";
                Err(Problem::new(closed, hint).into())
            }
            _ => Err(closed.explain("Check the path and `token`, and look at the bot's log").into()),
        };
    }
    Ok(Finding::Works(format!("{url} let a made-up account in").into()))
}

/// Waits for the socket to end. Calls that the bot makes meanwhile are dropped.
async fn end_of(socket: &mut Socket) -> Closed {
    loop {
        if let Err(closed) = socket.next().await {
            return closed;
        }
    }
}
