//! Carries out one action: as a Milky bot worded it, or as the calls that a typed action becomes.

use super::{
    api::{Answered, Api, ApiError},
    contents::Fetcher,
    link::Shared,
    memory::Memory,
    wording,
};
use crate::{net::client::HttpError, port::CallError};
use botferry_codecs::{
    Action, ActionResult, Answer, Body, Id, IdKind, OriginalAnswer, OriginalCall, Protocol, Text,
    milky::client::{self, ApiCall, Caller, Plan, Response},
    onebot11,
};
use botferry_locale::{problem, text};
use std::time::Duration;

/// The extra time for a call that has no typed action and names media, such as `set_avatar`.
const MEDIA_PATIENCE: Duration = Duration::from_secs(300);

/// What carrying out an action needs.
#[derive(Clone, Copy)]
pub(super) struct Performer<'a> {
    pub(super) shared: &'a Shared,
    pub(super) api: &'a Api,
    pub(super) memory: &'a Memory,
}

impl Performer<'_> {
    /// The aliases in `action` must have been resolved.
    pub(super) async fn perform(self, account: &Id, mut action: Action) -> Result<Answer, CallError> {
        match &action {
            Action::Original(call) => return self.pass_on(account, call).await,
            Action::GetStatus => {
                return Ok(ActionResult::Status { online: self.shared.accounts.is_online(account) }.into());
            }
            _ => {}
        }
        Fetcher::new(self, account).complete(&mut action).await?;
        let plan = self.plan(account, &action)?;
        let result = self.follow(account, &action, &plan.calls).await?;
        if !matches!(result, ActionResult::Failure { .. }) {
            for loss in &plan.losses {
                let problem = problem!("milky-action-simplified", name = action.name(), what = wording::loss(loss));
                self.shared.link.monitor.dropped("simplified", problem);
            }
        }
        Ok(self.answer(result))
    }

    /// The calls for a typed action that needs nothing fetched.
    pub(super) fn plan(self, account: &Id, action: &Action) -> Result<Plan, CallError> {
        let caller = Caller { account, is_stranger: &|user| self.memory.is_stranger(account, user) };
        client::encode_action(action, caller).map_err(|error| wording::refusal(&error, action))
    }

    /// Makes `calls` in order, up to the first that fails. The result is that of the last, or for a send of all.
    pub(super) async fn follow(
        self,
        account: &Id,
        action: &Action,
        calls: &[ApiCall],
    ) -> Result<ActionResult, CallError> {
        let mut whole = ActionResult::Done;
        for (done, call) in calls.iter().enumerate() {
            let outcome = self.call(account, call, onebot11::patience(action, call.params.len())).await;
            let result = outcome.and_then(|response| {
                let result = response.result(action, account);
                result.ok_or_else(|| CallError::Failed(text!("milky-result-incomplete", name = call.name)))
            });
            match result {
                // Neither "never sent" nor a bare failure is true any more, and a retry would repeat the first parts.
                Ok(ActionResult::Failure { reason }) if done > 0 => return Err(partly_done(done, calls.len(), reason)),
                Err(error) if done > 0 => return Err(partly_done(done, calls.len(), error)),
                Ok(ActionResult::Sent { ids, time }) => match &mut whole {
                    ActionResult::Sent { ids: earlier, .. } => earlier.extend(ids),
                    _ => whole = ActionResult::Sent { ids, time },
                },
                Ok(failure @ ActionResult::Failure { .. }) => return Ok(failure),
                other => whole = other?,
            }
        }
        if let ActionResult::Sent { ids, .. } = &mut whole {
            // Only an account that is signed in can send.
            self.shared.accounts.set_online(account, true);
            if ids.is_empty() {
                // An upload has no sequence, and bots expect an id.
                ids.push(Id::from(0));
            }
        }
        Ok(whole)
    }

    /// Makes one call.
    pub(super) async fn call(self, account: &Id, call: &ApiCall, patience: Duration) -> Result<Response, CallError> {
        match self.request(account, call.name, &call.params, patience).await {
            Ok(answered) => Ok(answered.response),
            Err(error) => Err(error.for_caller(&self.api.url, call.name)),
        }
    }

    /// Makes a request, and notes what it shows of the account and of the API.
    async fn request(self, account: &Id, name: &str, params: &Text, patience: Duration) -> Result<Answered, ApiError> {
        let outcome = self.api.call(name, params.clone().into_bytes(), patience).await;
        match &outcome {
            Ok(answered) if answered.response.is_signed_out() => self.shared.accounts.set_online(account, false),
            Err(ApiError::Http(HttpError::NotSent(_))) => self.shared.api_in_doubt.notify_one(),
            _ => {}
        }
        outcome
    }

    /// Posts a Milky bot's call unchanged. The answer has the response as it came, and its meaning for the guards.
    async fn pass_on(self, account: &Id, call: &OriginalCall) -> Result<Answer, CallError> {
        let patience = match &call.typed {
            Some(typed) => onebot11::patience(typed, call.params.len()),
            None if call.params.contains("uri\"") => MEDIA_PATIENCE,
            None => Duration::ZERO,
        };
        let outcome = self.request(account, &call.name, &call.params, patience).await;
        let Answered { response, body } = outcome.map_err(|error| error.for_caller(&self.api.url, &call.name))?;
        let typed_result = call.typed.as_ref().and_then(|typed| response.result(typed, account));
        let failure = || response.failure().map(|reason| ActionResult::Failure { reason });
        let result = typed_result.or_else(failure).unwrap_or(ActionResult::Done);
        if let ActionResult::Sent { .. } = result {
            self.shared.accounts.set_online(account, true);
        }
        Ok(self.answer(result).with_original(OriginalAnswer { protocol: Protocol::Milky, status: 200, body }))
    }

    /// Stores the way back from the alias of each message id in `result`.
    fn answer(self, result: ActionResult) -> Answer {
        let ids = &self.shared.link.ids;
        match &result {
            ActionResult::Sent { ids: sent, .. } => {
                for id in sent {
                    self.shared.report_stored(ids.remember(IdKind::Message, id));
                }
            }
            ActionResult::Message { header, message } => {
                self.shared.report_stored(ids.remember_all(header, &Body::Message((**message).clone())));
            }
            _ => {}
        }
        result.into()
    }
}

/// The error for an action of `total` calls, of which only the first `done` are known to have succeeded.
fn partly_done(done: usize, total: usize, reason: impl std::fmt::Display) -> CallError {
    CallError::OutcomeUnknown(text!("milky-call-partly-done", done, total, reason))
}
