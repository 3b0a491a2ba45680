//! Carries out one action with Satori's methods, and words the outcome for its caller.

use super::{
    api::{Fault, Reply},
    link::Shared,
    memory::Fact,
    roster::Account,
};
use crate::{monitor::decode_error, port::CallError};
use botferry_codecs::{
    Action, ActionResult, Answer, Chat, DecodeError, Id, IdKind, OriginalAnswer, OriginalCall, Protocol, onebot11,
    satori::client::{self, Login, MethodCall, Proxy, ResultReader},
};
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
use hyper::StatusCode;
use std::time::Duration;

/// Acts for one account.
pub(super) struct Caller<'a> {
    pub(super) shared: &'a Shared,
    pub(super) account: &'a Account,
    pub(super) login: &'a Login,
    pub(super) proxy: Proxy,
}

/// A message, in the terms that the server's methods take.
pub(super) struct Located {
    /// Its id, scoped to its chat.
    pub(super) unique_id: Id,
    pub(super) channel: Id,
    pub(super) id: Id,
}

/// The fault of a successful response that makes no sense. What was asked may well have been done.
pub(super) fn unreadable(error: DecodeError) -> Fault {
    CallError::OutcomeUnknown(text!("satori-call-unreadable", error = decode_error(&error))).into()
}

impl<'a> Caller<'a> {
    pub(super) fn new(shared: &'a Shared, account: &'a Account) -> Self {
        Self { shared, account, login: &account.login, proxy: shared.proxy.lock().clone() }
    }

    pub(super) fn reader(&self) -> ResultReader<'_> {
        ResultReader::new(self.login, &self.account.id, &self.proxy)
    }

    /// Replaces aliases, and the account's own name, by the ids that the platform has.
    pub(super) fn use_platform_ids(&self, action: &mut Action) -> Result<(), CallError> {
        // An original call has those ids already. Its typed form only gives its place in the order.
        if let Err(alias) = self.shared.link.ids.resolve_all(action)
            && action.protocol().is_none()
        {
            return Err(CallError::Invalid(text!("satori-call-alias-unknown", alias)));
        }
        action.visit_ids(&mut |kind, id| {
            if kind == IdKind::Party && *id == self.account.id {
                id.clone_from(&self.login.user.id);
            }
        });
        Ok(())
    }

    /// Carries out an action that has been through [`Self::use_platform_ids`].
    pub(super) async fn perform(&self, action: &Action) -> Result<Answer, CallError> {
        if let Action::Original(call) = action {
            return self.post_original(action, call).await;
        }
        match self.carry_out(action).await {
            Ok(mut result) => {
                self.remember_ids(&mut result);
                Ok(result.into())
            }
            Err(Fault::Status(reply)) => self.answer_for_status(action, &reply),
            Err(Fault::Call(error)) => Err(error),
        }
    }

    /// Posts a Satori bot's call as it is. The bot gets the response as it is too, whatever its status.
    async fn post_original(&self, action: &Action, call: &OriginalCall) -> Result<Answer, CallError> {
        if !client::is_method_name(&call.name) {
            return Err(CallError::Invalid(text!("satori-call-bad-method")));
        }
        let patience = onebot11::patience(action, call.params.len());
        let reply = self.request(&call.name, Some(call.params.as_bytes().clone()), patience).await?;
        let mut result = if reply.status.is_success() {
            self.reader().result(action.meaning(), &reply.body).unwrap_or(ActionResult::Done)
        } else {
            ActionResult::Failure { reason: self.reason(&reply).into() }
        };
        self.remember_ids(&mut result);
        let original = OriginalAnswer { protocol: Protocol::Satori, status: reply.status.as_u16(), body: reply.body };
        Ok(Answer::from(result).with_original(original))
    }

    async fn carry_out(&self, action: &Action) -> Result<ActionResult, Fault> {
        let dialect = self.login.dialect;
        let unsupported = || CallError::unsupported(action);
        let calls = match action {
            Action::Send { chat, via_group, segments } => {
                return self.send(action, chat, via_group.as_ref(), segments.clone()).await;
            }
            Action::Upload { chat, file, .. } => return self.upload(action, chat, file).await,
            Action::Recall { message } => {
                let first = self.locate(message).await?;
                let later = self.shared.memory.later_parts(self.login, &first.unique_id);
                [&first.id].into_iter().chain(&later).map(|id| MethodCall::delete_message(&first.channel, id)).collect()
            }
            Action::React { message, emoji, added } => {
                let message = self.locate(message).await?;
                vec![MethodCall::react(&message.channel, &message.id, emoji, *added, dialect)]
            }
            Action::Ban { group, user, seconds } => vec![MethodCall::mute_member(&self.guild(group), user, *seconds)],
            Action::BanAll { group, enabled } => vec![MethodCall::mute_channel(group, *enabled)],
            Action::Kick { group, user, block } => vec![MethodCall::kick(&self.guild(group), user, *block)],
            Action::KickMany { group, users, block } => {
                let guild = self.guild(group);
                users.iter().map(|user| MethodCall::kick(&guild, user, *block)).collect()
            }
            Action::SetAdmin { group, user, granted } => {
                vec![MethodCall::set_admin(&self.guild(group), user, *granted, dialect).ok_or_else(unsupported)?]
            }
            Action::SetGroupName { group, name } => vec![MethodCall::rename_channel(group, name)],
            Action::LeaveGroup { group, .. } => vec![MethodCall::leave(group, dialect).ok_or_else(unsupported)?],
            Action::AnswerRequest { kind, flag, approve, note } => {
                vec![MethodCall::answer_request(*kind, flag, *approve, note.as_deref())]
            }
            _ => return self.look_up(action).await,
        };
        self.call_each(&calls).await
    }

    /// Makes the calls that one action amounts to. One that the server refuses does not stop the rest.
    async fn call_each(&self, calls: &[MethodCall]) -> Result<ActionResult, Fault> {
        let mut done = 0;
        let mut first_fault = None;
        for call in calls {
            let Err(fault) = self.call(call).await else {
                done += 1;
                continue;
            };
            // After no answer at all, the rest would only add their timeouts.
            let should_stop = !matches!(&fault, Fault::Status(reply) if !reply.lacks_method());
            first_fault.get_or_insert(fault);
            if should_stop {
                break;
            }
        }
        match first_fault {
            None => Ok(ActionResult::Done),
            Some(fault) if done == 0 => Err(fault),
            Some(fault) => {
                let reason = self.shared.link.monitor.clean_text(&fault.reason());
                Err(CallError::OutcomeUnknown(text!("satori-call-partly-done", done, total = calls.len(), reason))
                    .into())
            }
        }
    }

    /// The body of a successful response.
    pub(super) async fn call(&self, call: &MethodCall) -> Result<Bytes, Fault> {
        self.call_within(call, Duration::ZERO).await
    }

    /// [`Self::call`], with `patience` on top of `call_timeout`.
    pub(super) async fn call_within(&self, call: &MethodCall, patience: Duration) -> Result<Bytes, Fault> {
        let reply = self.request(call.method, Some(call.params.as_bytes().clone()), patience).await?;
        if reply.status.is_success() { Ok(reply.body) } else { Err(Fault::Status(reply)) }
    }

    pub(super) async fn request(
        &self,
        route: &str,
        body: Option<Bytes>,
        patience: Duration,
    ) -> Result<Reply, CallError> {
        let Shared { settings, link, .. } = self.shared;
        let is_call = body.is_some();
        let reply = self.account.api.request(route, body, settings.call_timeout.0 + patience).await?;
        if reply.status.is_success() {
            link.monitor.succeeded();
        } else if is_call && matches!(reply.status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) {
            link.monitor.incident(problem!("satori-call-forbidden", method = route, reason = reply.reason()));
        }
        Ok(reply)
    }

    /// The server's words, which could quote our token.
    fn reason(&self, reply: &Reply) -> String {
        self.shared.link.monitor.clean(&reply.reason())
    }

    /// A status never means "not sent": Koishi passes the platform's own on, and a later part of a send can fail after
    /// an earlier one has left. So no failed send is reported in a way that invites another try.
    fn answer_for_status(&self, action: &Action, reply: &Reply) -> Result<Answer, CallError> {
        let reason = self.reason(reply);
        let is_post = action.is_post();
        let was_cut_off = matches!(reply.status.as_u16(), 502..=504);
        if was_cut_off || (is_post && !reply.status.is_client_error()) {
            return Err(CallError::OutcomeUnknown(Text::verbatim(reason)));
        }
        if !is_post && reply.lacks_method() {
            return Err(CallError::Unsupported(Text::verbatim(reason)));
        }
        Ok(ActionResult::Failure { reason: reason.into() }.into())
    }

    /// Stores the way back from the alias of each id in a result.
    fn remember_ids(&self, result: &mut ActionResult) {
        let chat = match result {
            ActionResult::Message { header, .. } => header.chat.clone(),
            _ => None,
        };
        result.visit_ids(&mut |kind, id| {
            let scoped = chat.as_ref().filter(|_| kind == IdKind::Message).map(|chat| id.scoped_to(chat));
            self.shared.report_stored(self.shared.link.ids.remember(kind, scoped.as_ref().unwrap_or(id)));
        });
    }

    pub(super) fn guild(&self, group: &Id) -> Id {
        self.shared.memory.guild_of(self.login, group)
    }

    /// The channel of a chat. A direct one that is not known is asked for.
    pub(super) async fn channel(&self, chat: &Chat, via_group: Option<&Id>) -> Result<Id, Fault> {
        let memory = &self.shared.memory;
        let user = match chat {
            Chat::Group(group) => return Ok(memory.channel_of(self.login, group)),
            Chat::Private(user) => user,
        };
        if let Some(channel) = memory.get(Fact::DirectChannel, self.login, user) {
            return Ok(channel);
        }
        let guild = via_group.map(|group| self.guild(group));
        let body = self.call(&MethodCall::create_direct_channel(user, guild.as_ref())).await;
        let channel = body.and_then(|body| self.reader().channel(&body).map_err(unreadable));
        let channel = channel.map_err(Fault::before_action)?;
        memory.note_direct_channel(self.login, user, &channel);
        Ok(channel)
    }

    /// Finds a message's channel, which every method for messages needs.
    pub(super) async fn locate(&self, message: &Id) -> Result<Located, Fault> {
        let unknown = || CallError::Invalid(text!("satori-call-message-unknown", message));
        let unique_id = self.shared.seen.lock().unique_id(&self.account.id, message).ok_or_else(unknown)?;
        let (chat, id) = unique_id.unscoped().ok_or_else(unknown)?;
        Ok(Located { channel: self.channel(&chat, None).await?, unique_id, id })
    }
}
