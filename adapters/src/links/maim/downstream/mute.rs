//! Notices a core that takes messages in and drops every reply, as 1.x does without `qq_account`.

use crate::monitor::Problem;
use botferry_codecs::{Chat, Header, Id, Kind};
use botferry_locale::problem;
use std::time::Duration;
use tokio::time::Instant;

/// How many unanswered mentions raise the suspicion. In a group, one or two may go unanswered because the model
/// chose so.
const SUSPICIOUS_MENTIONS: u32 = 3;
/// What MaiBot 1.3.15 logs for a message to an account that it does not take for its own.
const CORE_LOG_LINE: &str = "适配器名单禁止创建聊天运行实例";

/// Watches one connection.
pub(super) enum MuteWatch {
    /// The core has not been addressed enough to expect an answer.
    Counting { mentions: u32 },
    /// The core was addressed as `account`, and should answer by `deadline`.
    Waiting { deadline: Instant, account: Id },
    /// The operator has been told.
    Hinted,
    /// The core has replied, which ends the watch.
    Answered,
}

impl MuteWatch {
    /// Starts the watch. A core that has answered on an earlier connection is not suspected again.
    pub(super) fn new(has_answered: bool) -> Self {
        if has_answered { Self::Answered } else { Self::Counting { mentions: 0 } }
    }

    /// Notes an event that was sent to the core, which then has `answer_wait` to reply.
    pub(super) fn passed_on(&mut self, header: &Header, mentions_account: bool, answer_wait: Duration) {
        let Self::Counting { mentions } = self else { return };
        if header.kind != Kind::Message || answer_wait.is_zero() {
            return;
        }
        let is_private = matches!(header.chat, Some(Chat::Private(_)));
        if !is_private && mentions_account {
            *mentions += 1;
        }
        if is_private || *mentions >= SUSPICIOUS_MENTIONS {
            *self = Self::Waiting { deadline: Instant::now() + answer_wait, account: header.account.clone() };
        }
    }

    /// Notes a reply. True if the operator was given the hint, which is now disproved.
    pub(super) fn answered(&mut self) -> bool {
        matches!(std::mem::replace(self, Self::Answered), Self::Hinted)
    }

    /// When [`Self::hint`] is due.
    pub(super) fn deadline(&self) -> Option<Instant> {
        match self {
            Self::Waiting { deadline, .. } => Some(*deadline),
            _ => None,
        }
    }

    /// What to tell the operator when the deadline has passed.
    pub(super) fn hint(&mut self) -> Option<Problem> {
        let Self::Waiting { account, .. } = self else { return None };
        let problem = problem!("maim-core-silent", core_log_line = CORE_LOG_LINE, account);
        *self = Self::Hinted;
        Some(problem)
    }
}
