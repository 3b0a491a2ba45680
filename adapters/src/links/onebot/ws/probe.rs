//! Tries a OneBot peer without passing on an event or carrying out a call.

use super::{DownstreamSettings, Role, UpstreamSettings, downstream::Endpoint, upstream_session::AUTH_FAILED};
use crate::{
    links::wrong_peer::{self, Speaker},
    monitor::Problem,
    net::{CloseCode, Closed, Dialer, HANDSHAKE_TIME, Incoming, OBJECTION_TIME, Socket},
    port::{Failure, Finding},
    settings::PeerUrl,
};
use botferry_codecs::Id;
use botferry_locale::{Text, problem, text};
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
    let mut socket = dialled.map_err(|error| error.explain(url, text!("hint-start-ws-server")))?;
    socket.send(LOGIN_INFO_CALL);
    let greeted = timeout(HANDSHAKE_TIME, greeting(&mut socket)).await;
    socket.close(CloseCode::Normal, "", drop).await;
    greeted.map_err(|_| problem!("onebot-ws-no-answer", url))??;
    if url.0.path().trim_end_matches('/') == "/api" {
        return Err(problem!("onebot-ws-api-path").into());
    }
    Ok(Finding::Works(text!("probe-onebot-works", url)))
}

/// Waits for the first OneBot frame. NapCat upgrades whatever the token, so only that frame tells if it was right.
async fn greeting(socket: &mut Socket) -> Result<(), Problem> {
    let refused = |how: Text| problem!("onebot-ws-probe-refused", how);
    loop {
        match socket.next().await {
            Ok(Incoming::Data(frame)) => {
                if let Some(problem) = Speaker::Implementation.contradicted_by(&frame) {
                    return Err(problem);
                }
                let frame: Value = serde_json::from_slice(&frame).unwrap_or_default();
                if frame["retcode"] == AUTH_FAILED {
                    return Err(refused(text!("refusal-retcode-1403")));
                }
                if frame["post_type"].is_string() || frame["retcode"].is_number() {
                    return Ok(());
                }
            }
            Ok(_) => {}
            Err(Closed::ByPeer { code: CloseCode::Policy, .. }) => return Err(refused(text!("refusal-close-1008"))),
            Err(closed) => return Err(closed.explain(text!("hint-check-port-and-path"))),
        }
    }
}

/// Dials a bot as a made-up account, and waits to see whether it closes the socket.
pub(super) async fn downstream(settings: &DownstreamSettings, url: &PeerUrl, base: &Path) -> Result<Finding, Failure> {
    for Endpoint { role, url } in settings.endpoints(url) {
        if wrong_peer::is_maibot_path(url) {
            return Ok(Finding::Unsure(Text::of(problem!("wrong-peer-maim"))));
        }
        let dialer = Dialer::new(url, &settings.tls, base)?;
        let headers = settings.headers(role, &Id::from(MADE_UP_ACCOUNT));
        let dialled = dialer.websocket(url, &headers, settings.socket_options()).await;
        let mut socket = dialled.map_err(|error| error.explain(url, text!("hint-start-bot")))?;
        let Ok(closed) = timeout(OBJECTION_TIME, end_of(&mut socket)).await else {
            socket.close(CloseCode::Normal, "", drop).await;
            continue;
        };
        let closed = closed?;
        return match closed {
            Closed::ByPeer { code: CloseCode::Policy, .. } if role == Role::Universal => {
                Ok(Finding::Unsure(text!("probe-bot-turned-away", url, closed)))
            }
            Closed::ByPeer { code: CloseCode::Policy, .. } => Err(problem!("onebot-split-refused", closed).into()),
            _ => Err(closed.explain(text!("hint-check-path-and-token")).into()),
        };
    }
    Ok(Finding::Works(text!("probe-bot-works", url)))
}

/// How the bot ends the connection, or the problem if its frames show that it is no bot. Its calls are dropped.
async fn end_of(socket: &mut Socket) -> Result<Closed, Problem> {
    loop {
        match socket.next().await {
            Ok(Incoming::Data(frame)) if let Some(problem) = Speaker::Bot.contradicted_by(&frame) => {
                return Err(problem);
            }
            Ok(_) => {}
            Err(closed) => return Ok(closed),
        }
    }
}
