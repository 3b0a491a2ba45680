//! Why a core turned us away or hung up, and what the operator can do about it.

use super::{
    host::{self, Ports},
    route::Route,
    settings::{Dialect, DownstreamSettings},
};
use crate::{
    links::wrong_peer,
    monitor::Problem,
    net::{CloseCode, Closed, DialError, Dialer},
    port::{Failure, Retry},
    settings::PeerUrl,
};
use botferry_locale::{Text, problem, text};
use hyper::StatusCode;
use std::io::ErrorKind;
use url::Position;

/// Explains a connection that failed before any answer to the upgrade, or with an unusual one.
pub(super) async fn unreachable(settings: &DownstreamSettings, dialer: &Dialer, error: &DialError) -> Failure {
    let url = &settings.connect;
    let is_closed = matches!(error, DialError::Unreachable(error) if error.kind() == ErrorKind::ConnectionRefused);
    if is_closed && let Some(host) = host::successor(url, dialer, Ports::DEFAULT).await {
        return problem!("maim-moved-to-host", host = origin(&host), url).into();
    }
    let start_hint = if settings.route().is_host() {
        text!("hint-maim-start-host")
    } else {
        text!("hint-maim-start", host = url.0.host_str().unwrap_or_default())
    };
    error.explain(url, start_hint)
}

/// Explains an upgrade that was answered with `status`. MaiBot gives 403 for every cause, and never a reason.
pub(super) async fn turned_down(settings: &DownstreamSettings, dialer: &Dialer, status: StatusCode) -> Failure {
    let url = &settings.connect;
    let is_host = host::answers_at(url, dialer).await;
    let cause = text!("maim-turned-down", url, status = status.as_u16());
    let problem = match settings.route() {
        Route::HostLegacy | Route::HostApi => bot_unavailable(settings, cause, is_host),
        Route::HostMalformed => problem!("maim-path-malformed", cause),
        Route::Core | Route::Other if is_host => problem!("maim-needs-bot-path", cause, host = origin(url)),
        Route::Other if wrong_peer::is_bot_path(url) => {
            problem!("wrong-peer-bot").map_cause(|guess| text!("problem-sentence", cause, hint = guess))
        }
        Route::Core | Route::Other => {
            let other_cause = match settings.dialect {
                Dialect::Auto | Dialect::ApiServer => text!("hint-maim-mofox-token"),
                Dialect::WebSocket | Dialect::SocketIo => text!("hint-maim-other-dialect"),
            };
            problem!("maim-path-refused", other_cause, cause)
        }
    };
    problem.into()
}

/// The causes for which the host turns down a well-formed path.
fn bot_unavailable(settings: &DownstreamSettings, cause: Text, is_host: bool) -> Problem {
    let settings_to_check = match settings.route() {
        Route::HostApi if settings.token.is_empty() => text!("hint-maim-api-token-empty"),
        Route::HostApi => text!("hint-maim-api-enabled"),
        _ => text!("hint-maim-enabled"),
    };
    let older_core = if is_host { Text::default() } else { text!("hint-maim-older-core") };
    problem!("maim-bot-unavailable", settings_to_check, older_core, cause)
}

fn origin(url: &PeerUrl) -> String {
    format!("{}://{}", url.0.scheme(), &url.0[Position::BeforeHost..Position::AfterPort])
}

/// The core let us connect and then refused the token, in the way that `how` describes.
pub(super) fn token_refused(settings: &DownstreamSettings, how: Text) -> Failure {
    let refused =
        if settings.token.is_empty() { problem!("maim-token-empty", how) } else { problem!("maim-token-refused", how) };
    let problem = match settings.route() {
        Route::HostLegacy if settings.dialect == Dialect::ApiServer => {
            refused.with_hint(text!("hint-maim-not-api-path"))
        }
        Route::HostLegacy => refused.with_hint(text!("hint-maim-host-token")),
        _ => refused,
    };
    Failure { problem, retry: Retry::Refused }
}

/// Explains the end of a connection. Code 1000 stands for three things, which only the reason tells apart, and
/// MaiBot 1.4's host drops the reason.
pub(super) fn hung_up(settings: &DownstreamSettings, closed: &Closed) -> Failure {
    match closed {
        Closed::ByPeer { reason, .. } if wrong_peer::is_bot_objection(reason) => problem!("wrong-peer-bot").into(),
        Closed::ByPeer { code: CloseCode::Policy, .. } => token_refused(settings, text!("refusal-close-1008")),
        Closed::ByPeer { code: CloseCode::Normal, reason } if reason.starts_with("Authentication failed") => {
            token_refused(settings, text!("maim-refusal-authentication"))
        }
        Closed::ByPeer { code: CloseCode::Normal, reason }
            if reason.contains("新的连接") || reason.contains("replaced") =>
        {
            Failure { problem: problem!("maim-replaced"), retry: Retry::Replaced }
        }
        // The API-Server lets clients share a platform name, so there it is no takeover.
        Closed::ByPeer { code: CloseCode::Normal, reason } if reason.is_empty() && settings.api_key().is_none() => {
            Failure { problem: problem!("maim-maybe-replaced"), retry: Retry::MaybeReplaced }
        }
        other => {
            let hint = if settings.route().is_relayed() {
                text!("hint-maim-relayed-close")
            } else {
                text!("hint-maim-look-at-log")
            };
            other.explain(hint).map_cause(|cause| text!("maim-lost-core", cause)).into()
        }
    }
}
