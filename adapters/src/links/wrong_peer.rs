//! Tells when a link is aimed at the wrong kind of peer, by its frames, headers or path.
//!
//! Each sign is a guess, so it only warns, or rewords a refusal that would come anyway. It never ends a connection.

use crate::{
    monitor::{Monitor, Problem},
    net::listen::{self, Check, Refusal, header},
    settings::PeerUrl,
};
use botferry_codecs::DecodeError;
use botferry_locale::problem;
use hyper::{Method, StatusCode};
use serde::{Deserialize, de::IgnoredAny};
use std::sync::Arc;

/// A larger frame is not read a second time for a guess.
const LARGEST_FRAME: usize = 64 << 10;

/// A kind of peer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Speaker {
    /// NapCat or another OneBot implementation, which sends events and answers.
    Implementation,
    /// A OneBot bot, which sends calls.
    Bot,
    /// MaiBot's core or a maim_message adapter.
    Maim,
}

/// The members of a frame that tell who sent it.
#[derive(Deserialize)]
struct Signs {
    post_type: Option<IgnoredAny>,
    retcode: Option<IgnoredAny>,
    action: Option<IgnoredAny>,
    message_info: Option<IgnoredAny>,
}

impl Speaker {
    fn of(frame: &[u8]) -> Option<Self> {
        if frame.len() > LARGEST_FRAME || !frame.trim_ascii_start().starts_with(b"{") {
            return None;
        }
        match serde_json::from_slice(frame).ok()? {
            Signs { message_info: Some(_), .. } => Some(Self::Maim),
            Signs { post_type: Some(_), .. } | Signs { retcode: Some(_), .. } => Some(Self::Implementation),
            Signs { action: Some(_), .. } => Some(Self::Bot),
            _ => None,
        }
    }

    /// The problem, if `frame` comes from another kind of peer than this one.
    pub(super) fn contradicted_by(self, frame: &[u8]) -> Option<Problem> {
        Some(match Self::of(frame).filter(|speaker| *speaker != self)? {
            Self::Implementation => problem!("wrong-peer-napcat"),
            Self::Bot => problem!("wrong-peer-bot"),
            Self::Maim => problem!("wrong-peer-maim"),
        })
    }

    /// Counts a frame that a link for this kind of peer could not read, and says whose it seems to be.
    #[cold]
    pub(super) fn report_bad_frame(self, monitor: &Monitor, frame: &[u8], error: &DecodeError) {
        monitor.bad_frame(frame.len(), error);
        if let Some(problem) = self.contradicted_by(frame) {
            monitor.incident(problem);
        }
    }
}

/// The first layer of a OneBot WebSocket listener. It comes before the token's, because NapCat's HTTP client sends no
/// token, and that would hide the real slip.
pub(super) fn onebot_callers(monitor: &Arc<Monitor>) -> Check {
    let monitor = monitor.clone();
    Check::new(move |request, _| {
        let names_account = header(request, "x-self-id").is_some();
        if names_account && request.method() == Method::POST && !listen::is_websocket(request) {
            return Err(Refusal::new(StatusCode::UPGRADE_REQUIRED, problem!("wrong-peer-http-client")));
        }
        if !names_account && header(request, "platform").or(header(request, "x-platform")).is_some() {
            monitor.warn(problem!("wrong-peer-maim"));
        }
        Ok(())
    })
}

/// Whether `url` has the path of a bot in MaiBot 1.4: /maim/<bot id>/ws.
pub(super) fn is_maibot_path(url: &PeerUrl) -> bool {
    let bot_id = url.0.path().strip_prefix("/maim/").and_then(|rest| rest.split('/').next());
    bot_id.is_some_and(|id| id.len() == 32 && id.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

/// Warns if a OneBot link is about to dial MaiBot, which sends no frame that would show it.
pub(super) fn warn_of_maibot_path(monitor: &Monitor, url: &PeerUrl) {
    if is_maibot_path(url) {
        monitor.warn(problem!("wrong-peer-maim"));
    }
}

/// Whether `url` has the path at which NoneBot or Koishi waits for OneBot.
pub(super) fn is_bot_path(url: &PeerUrl) -> bool {
    url.0.path().starts_with("/onebot")
}

/// Whether a close frame's `reason` misses a OneBot header, as NoneBot's and Koishi's do.
pub(super) fn is_bot_objection(reason: &str) -> bool {
    let reason = reason.to_ascii_lowercase();
    reason.contains("x-self-id") || reason.contains("x-client-role")
}
