//! Whether an account is signed in to QQ, from what its implementation says and does.

use crate::{monitor::Monitor, port::Attachment};
use botferry_codecs::{Body, Event, Id, Kind, NoticeKind};
use botferry_locale::{problem, text};

/// Something that bears on whether an account is signed in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    /// A heartbeat, or an answer to `get_status`.
    Status { online: bool },
    /// A `bot_offline` notice.
    Kicked {
        /// False for Lagrange, whose status says "online" whatever happens.
        status_is_reliable: bool,
    },
    /// Any other event, Lagrange's `bot_online` among them. Only an account that is signed in has events.
    Activity,
}

impl Evidence {
    /// What `event` shows.
    #[inline]
    pub(super) fn of(event: &Event) -> Self {
        let header = event.header();
        if header.kind == Kind::Notice
            && header.chat.is_none()
            && let Ok(Body::Notice(notice)) = event.body()
            && matches!(notice.kind, NoticeKind::Offline { .. })
        {
            // NapCat's notice has a `user_id`, and Lagrange's has none.
            return Self::Kicked { status_is_reliable: notice.subject.is_some() };
        }
        Self::Activity
    }
}

/// What one connection knows of one account.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) enum SignIn {
    #[default]
    Online,
    /// The status says so, and only the status can take that back.
    Offline,
    /// A notice has said that it is offline.
    Kicked { status_is_reliable: bool },
}

impl SignIn {
    pub(super) fn is_online(self) -> bool {
        self == Self::Online
    }

    /// Takes `evidence` in. If the account has gone or come back, tells the pipeline and the log.
    #[inline]
    pub(super) fn note(&mut self, evidence: Evidence, account: &Id, attachment: &dyn Attachment, monitor: &Monitor) {
        let was_online = self.is_online();
        *self = self.after(evidence);
        if self.is_online() == was_online {
            return;
        }
        attachment.set_online(self.is_online());
        if self.is_online() {
            monitor.note(text!("account-online-again", account));
        } else {
            // Only logged: the account's own state is the trouble, and ends when it is back.
            monitor.warn(problem!("account-signed-out", account));
        }
    }

    fn after(self, evidence: Evidence) -> Self {
        match (self, evidence) {
            (_, Evidence::Kicked { status_is_reliable }) => Self::Kicked { status_is_reliable },
            (Self::Kicked { status_is_reliable: false }, Evidence::Status { .. }) => self,
            (_, Evidence::Status { online: true }) => Self::Online,
            (Self::Online, Evidence::Status { online: false }) => Self::Offline,
            (Self::Kicked { .. }, Evidence::Activity) => Self::Online,
            _ => self,
        }
    }
}
