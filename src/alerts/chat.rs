//! An alert as a chat message, through any account that is online.

use super::{
    message::Message,
    setback::{Setback, SetbackKind},
};
use crate::pipeline::Pipeline;
use botferry_adapters::port::CallError;
use botferry_codecs::{Action, Chat, Segment};
use botferry_locale::problem;
use std::time::Duration;

/// Tries the accounts that are online, oldest first, until one has sent `message` or may have.
pub(super) async fn send(pipeline: &Pipeline, chat: &Chat, message: &Message) -> Result<(), Setback> {
    let mut setback = Setback { problem: problem!("alert-no-account"), kind: SetbackKind::NoAccount };
    let overview = pipeline.accounts.overview();
    for account in overview.into_iter().filter(|account| account.signed_in == Some(true)).map(|account| account.id) {
        let segments = vec![Segment::Text(message.whole().into())];
        let action = Action::Send { chat: chat.clone(), via_group: None, segments };
        match pipeline.send_own("alert", &account, action).success().await {
            Ok(_) => return Ok(()),
            Err(error) if may_have_gone_out(&error) => {
                let problem = problem!("alert-outcome-unknown", account);
                return Err(Setback { problem, kind: SetbackKind::OutcomeUnknown });
            }
            Err(error) => {
                setback.problem = problem!("alert-chat-failed", account, error);
                if matches!(error, CallError::Failed(_)) {
                    setback.kind = SetbackKind::RefusedInChat;
                } else if setback.kind == SetbackKind::NoAccount {
                    setback.kind = SetbackKind::Passing(Duration::ZERO);
                }
            }
        }
    }
    Err(setback)
}

fn may_have_gone_out(error: &CallError) -> bool {
    match error {
        CallError::OutcomeUnknown(_) => true,
        // NapCat reports a failure when QQ does not confirm a send in time, and the message often arrives all the same.
        CallError::Failed(reason) => {
            let reason = reason.english().to_lowercase();
            ["timeout", "timed out", "超时", "outcome unknown"].iter().any(|word| reason.contains(word))
        }
        _ => false,
    }
}
