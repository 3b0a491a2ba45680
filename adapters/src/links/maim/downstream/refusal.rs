//! Why a core turned us away or hung up, and what the operator can do about it.

use super::{
    host::{self, Ports},
    route::Route,
    settings::{Dialect, DownstreamSettings},
};
use crate::{
    monitor::Problem,
    net::{CloseCode, Closed, DialError, Dialer},
    port::{Failure, Retry},
    settings::PeerUrl,
};
use hyper::StatusCode;
use std::io::ErrorKind;
use url::Position;

const FIND_BOT_ID: &str = "The bot id is on the /bots page of MaiBot's WebUI, and in `maibot host status -d DIR`";
/// The hint for an ordinary loss of the connection.
pub(super) const LOOK_AT_ITS_LOG: &str = "If MaiBot is not restarting, look at its log. Messages wait meanwhile";
const STOP_THE_OTHER: &str = "Stop the other adapter or second botferry, or give this link its own `platform`";

/// Explains a connection that failed before any answer to the upgrade, or with an unusual one.
pub(super) async fn unreachable(settings: &DownstreamSettings, dialer: &Dialer, error: &DialError) -> Failure {
    let url = &settings.connect;
    let is_closed = matches!(error, DialError::Unreachable(error) if error.kind() == ErrorKind::ConnectionRefused);
    if is_closed && let Some(host) = host::successor(url, dialer, Ports::DEFAULT).await {
        let cause = format!("nothing is listening at {url}, but MaiBot 1.4 or later answers at {}", origin(&host));
        return Problem::new(cause, move_to_host(&host)).into();
    }
    let start_hint = if settings.route().is_host() {
        "Start MaiBot, and check `port` and `hosts` under [webui] in its host/config.toml. Messages wait meanwhile"
            .to_owned()
    } else {
        format!(
            "Start MaiBot. From 1.4 on, its address is ws://{}:8001/maim/<bot id>/ws, with a token. {FIND_BOT_ID}. \
             Up to 1.3, check `ws_server_port` in its bot_config.toml. Messages wait meanwhile",
            url.0.host_str().unwrap_or_default()
        )
    };
    error.explain(url, &start_hint)
}

/// Explains an upgrade that was answered with `status`. MaiBot gives 403 for every cause, and never a reason.
pub(super) async fn turned_down(settings: &DownstreamSettings, dialer: &Dialer, status: StatusCode) -> Failure {
    let url = &settings.connect;
    let is_host = host::answers_at(url, dialer).await;
    let cause = format!("{url} turned the WebSocket request down (HTTP {})", status.as_u16());
    let problem = match settings.route() {
        Route::HostLegacy | Route::HostApi => Problem::new(cause, bot_unavailable(settings, is_host)),
        Route::HostMalformed => Problem::new(
            format!("{cause}: the path holds no valid bot id, or does not end in /ws or /api"),
            format!("MaiBot 1.4 takes /maim/<bot id>/ws, where the id is 32 digits of 0-9 and a-f. {FIND_BOT_ID}"),
        ),
        Route::Core | Route::Other if is_host => Problem::new(
            format!("{cause}: this is MaiBot 1.4 or later, which has a path for each bot"),
            move_to_host(url),
        ),
        Route::Core | Route::Other => {
            let other_cause = match settings.dialect {
                Dialect::Auto | Dialect::ApiServer => "mofox-wire also answers a wrong `token` in this way",
                Dialect::WebSocket | Dialect::SocketIo => {
                    r#"The core may speak another dialect: set `dialect = "auto"`"#
                }
            };
            let hint = format!(
                "From MaiBot 1.4 on, the path is /maim/<bot id>/ws, on the WebUI's port. {FIND_BOT_ID}. \
                 Up to 1.3 it is /ws, on the maim_message port and not the WebUI's. {other_cause}"
            );
            Problem::new(cause, hint)
        }
    };
    problem.into()
}

/// The causes for which the host turns down a well-formed path.
fn bot_unavailable(settings: &DownstreamSettings, is_host: bool) -> String {
    let settings_to_check = match settings.route() {
        Route::HostApi if settings.token.is_empty() => {
            "`token` is empty, which MaiBot 1.4 never accepts: set it to one of the bot's \
             `api_server_allowed_api_keys`, with `enable_api_server` on"
        }
        Route::HostApi => {
            "Check that `enabled` and `enable_api_server` are true under [maim_message] in its bot_config.toml, \
             and that `token` is one of its `api_server_allowed_api_keys`"
        }
        _ => "Check that `enabled` is true under [maim_message] in its bot_config.toml",
    };
    let older_core = if is_host { "" } else { ". MaiBot up to 1.3 has no bot ids, and listens at /ws" };
    format!(
        "The bot may still be starting: botferry tries again every few seconds, and messages wait. If this lasts, \
         the bot is stopped, has another id, or does not let us in. {settings_to_check}. {FIND_BOT_ID}{older_core}"
    )
}

/// The steps from an address of MaiBot 1.3 to one on `host`.
fn move_to_host(host: &PeerUrl) -> String {
    format!(
        "Put a token into `auth_token` under [maim_message] in the bot's bot_config.toml, and restart the bot. \
         Then set `connect = \"{}/maim/<bot id>/ws\"` and that `token` in this link. {FIND_BOT_ID}. \
         With no config file yet, `botferry init --preset maibot --maibot DIR` reads both from MaiBot's folder",
        origin(host)
    )
}

fn origin(url: &PeerUrl) -> String {
    format!("{}://{}", url.0.scheme(), &url.0[Position::BeforeHost..Position::AfterPort])
}

/// The core let us connect and then refused the token, in the way that `how` describes.
pub(super) fn token_refused(settings: &DownstreamSettings, how: &str) -> Failure {
    let cause = if settings.token.is_empty() {
        format!("the core refused our token ({how}): `token` is empty")
    } else {
        format!("the core refused our token ({how})")
    };
    let hint = match settings.route() {
        Route::HostLegacy if settings.dialect == Dialect::ApiServer => {
            "This path does not speak the API-Server dialect. Remove `dialect`, or end the path in /api"
        }
        Route::HostLegacy => {
            "Set `token` to one of the `auth_token` values under [maim_message] in the bot's bot_config.toml. \
             MaiBot 1.4 refuses everybody while that list is empty, and reads it only when the bot starts"
        }
        _ => {
            "Set `token` to one of the core's `auth_token` values, or for the API-Server to one of its \
             `api_server_allowed_api_keys`"
        }
    };
    Failure { problem: Problem::new(cause, hint), retry: Retry::Refused }
}

/// Explains the end of a connection. Code 1000 stands for three things, which only the reason tells apart, and
/// MaiBot 1.4's host drops the reason.
pub(super) fn hung_up(settings: &DownstreamSettings, closed: &Closed) -> Failure {
    match closed {
        Closed::ByPeer { code: CloseCode::Policy, .. } => token_refused(settings, "close code 1008"),
        Closed::ByPeer { code: CloseCode::Normal, reason } if reason.starts_with("Authentication failed") => {
            token_refused(settings, "authentication failed")
        }
        Closed::ByPeer { code: CloseCode::Normal, reason }
            if reason.contains("新的连接") || reason.contains("replaced") =>
        {
            let cause = "the core replaced our connection with another client of the same platform name";
            Failure { problem: Problem::new(cause, STOP_THE_OTHER), retry: Retry::Replaced }
        }
        // The API-Server lets clients share a platform name, so there it is no takeover.
        Closed::ByPeer { code: CloseCode::Normal, reason } if reason.is_empty() && settings.api_key().is_none() => {
            let cause = "the core closed with code 1000 and no reason: another client of the same platform name \
                         has probably replaced our connection";
            let hint = format!("MaiBot then logs 已有连接. {STOP_THE_OTHER}. Messages wait meanwhile");
            Failure { problem: Problem::new(cause, hint), retry: Retry::MaybeReplaced }
        }
        other => {
            let mut otherwise = LOOK_AT_ITS_LOG.to_owned();
            if settings.route().is_relayed() {
                otherwise += ". Right after connecting, this can also be a refused `token`";
            }
            let Problem { cause, hint, .. } = other.explain(&otherwise);
            Problem::new(format!("lost the core: {cause}"), hint).into()
        }
    }
}
