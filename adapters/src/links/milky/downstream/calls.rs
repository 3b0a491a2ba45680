//! Carries out one call of a Milky bot, and answers it.

use super::shared::{Bot, LOOK_UP_TIME, Shared, may_be_in};
use crate::{
    monitor::decode_error,
    net::listen::{Refusal, Response, respond},
    port::{CallError, REDIAL_WAIT, unix_millis},
};
use botferry_codecs::{
    Action, ActionResult, Answer, Id, Media, Person, Protocol,
    json::{self, Json},
    milky::server::{self, Call, CallFault, Ledger, NamedMessage, Numbering, retcode},
};
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
use futures_util::future::join_all;
use hyper::StatusCode;
use tokio::time::timeout;

/// A call's parameters, as JSON text.
type Params = botferry_codecs::Text;

const JSON: &str = "application/json; charset=utf-8";
const NO_PARAMS: &str = "{}";

/// Why a call got no answer from an upstream.
enum Failure {
    /// It is answered with this retcode.
    Failed { retcode: i64, reason: Text },
    /// Neither Milky nor the upstream has such an action.
    NoSuchAction,
}

fn failed(retcode: i64, reason: Text) -> Failure {
    Failure::Failed { retcode, reason }
}

impl From<CallFault> for Failure {
    fn from(fault: CallFault) -> Self {
        match fault {
            CallFault::Params(error) => failed(retcode::BAD_PARAMS, decode_error(&error)),
            CallFault::OtherChat => failed(retcode::BAD_PARAMS, text!("milky-bot-other-chat")),
            CallFault::Unknown(name) => failed(retcode::NOT_FOUND, text!("milky-bot-unknown-value", name)),
        }
    }
}

fn ok(answer: Bytes) -> Response {
    respond(StatusCode::OK, JSON, answer)
}

/// The response to the call `name`, whose body is `content`.
pub(super) async fn answer(shared: &Shared, bot: &Bot, name: &str, content: &Bytes) -> Result<Response, Refusal> {
    match start(shared, bot, name, content).await {
        Ok(response) => Ok(response),
        Err(Failure::Failed { retcode, reason }) => {
            shared.link.monitor.dropped("call_failed", problem!("call-unsuccessful", reason));
            Ok(ok(server::encode_failure(retcode, &format!("botferry: {reason}"))))
        }
        Err(Failure::NoSuchAction) => Err(Refusal::new(StatusCode::NOT_FOUND, problem!("milky-bot-no-action", name))),
    }
}

/// Finds the call's account, and goes on with it.
async fn start(shared: &Shared, bot: &Bot, name: &str, content: &Bytes) -> Result<Response, Failure> {
    let params = if content.trim_ascii().is_empty() {
        NO_PARAMS.into()
    } else {
        json::share(content).map_err(CallFault::from)?
    };
    let named = bot.named_account.as_ref();
    let account = match shared.accounts.choose(named) {
        Ok(Some(account)) => account,
        // Karin gives up unless this succeeds.
        _ if name == "get_impl_info" => return Ok(ok(server::encode_impl_info())),
        _ if !server::is_action(name) => return Err(Failure::NoSuchAction),
        _ => wait_for_account(shared, named, name).await?,
    };
    let caller = Caller { shared, bot, name, account: &account };
    match name {
        "get_login_info" => Ok(caller.login_info().await),
        "get_impl_info" => Ok(caller.impl_info().await),
        // Only a Milky upstream may know a newer action.
        _ if !server::is_action(name) && caller.ledger().numbering() == Some(Numbering::Translated) => {
            Err(Failure::NoSuchAction)
        }
        _ => caller.call(&params).await,
    }
}

/// Waits for an upstream, which after a restart may take a while to dial again. A bot that only asks who it is is told
/// sooner, if the link has had an account before.
async fn wait_for_account(shared: &Shared, named: Option<&Id>, name: &str) -> Result<Id, Failure> {
    let remembered = shared.accounts.remembered(named).filter(|_| name == "get_login_info");
    let patience = if remembered.is_some() { LOOK_UP_TIME } else { REDIAL_WAIT };
    let waiting = timeout(patience, shared.accounts.wait_for(named));
    match (shared.link.stop.run_until_cancelled(waiting).await, remembered) {
        (Some(Ok(Ok(account))), _) => Ok(account),
        (Some(Ok(Err(problem))), _) => {
            Err(failed(retcode::BAD_PARAMS, text!("milky-bot-with-hint", cause = problem.cause, hint = problem.hint)))
        }
        (_, Some(account)) => {
            shared.accounts.presume(&account);
            Ok(account)
        }
        (_, None) => Err(failed(retcode::NOT_SIGNED_IN, text!("milky-bot-no-account"))),
    }
}

/// One call, whose account is known.
struct Caller<'a> {
    shared: &'a Shared,
    bot: &'a Bot,
    name: &'a str,
    account: &'a Id,
}

impl Caller<'_> {
    fn ledger(&self) -> Ledger<'_> {
        self.shared.ledger(self.account)
    }

    /// The response of a Milky upstream, as it came. It also shows whose numbers hold.
    fn original(&self, answer: &Answer) -> Option<Response> {
        let original = answer.original(Protocol::Milky)?;
        self.ledger().set_numbering(Numbering::Upstream);
        let status = StatusCode::from_u16(original.status).unwrap_or(StatusCode::OK);
        Some(respond(status, JSON, original.body.clone()))
    }

    /// A look-up of our own, which a Milky upstream answers in its own words.
    async fn look_up(&self, name: &str, params: Params, typed: Option<Action>) -> Result<Answer, CallError> {
        let pending = self.shared.egress.look_up(self.account, Action::original(Protocol::Milky, name, params, typed));
        timeout(LOOK_UP_TIME, pending.end())
            .await
            .unwrap_or_else(|_| Err(CallError::NeverSent(text!("look-up-timed-out"))))
    }

    /// Asks the upstream who the account is, and keeps the nickname.
    async fn look_up_account(&self) -> Result<Answer, CallError> {
        let answer = self.look_up("get_login_info", NO_PARAMS.into(), Some(Action::GetAccount)).await?;
        if let Some(reason) = answer.failure() {
            return Err(CallError::Failed(Text::verbatim(reason)));
        }
        if let Some(nickname) = answer.person().and_then(|person| person.nickname) {
            self.ledger().set_nickname(&nickname);
        }
        Ok(answer)
    }

    /// Never fails, since bots give up if it does: without the upstream it says what was last known.
    async fn login_info(&self) -> Response {
        if let Some(response) = self.look_up_account().await.ok().and_then(|answer| self.original(&answer)) {
            return response;
        }
        let mut person = Person::new(self.account.clone());
        person.nickname = self.ledger().nickname();
        self.encode(&Action::GetAccount, ActionResult::Account(person))
    }

    async fn impl_info(&self) -> Response {
        let answer = self.look_up("get_impl_info", NO_PARAMS.into(), None).await.ok();
        let original = answer.filter(|answer| answer.failure().is_none()).and_then(|answer| self.original(&answer));
        original.unwrap_or_else(|| ok(server::encode_impl_info()))
    }

    async fn call(&self, params: &Params) -> Result<Response, Failure> {
        let mut call = server::decode_call(self.ledger(), self.name, params)?;
        if self.name == "set_bio" {
            // The typed action sets the nickname too, and must not bring an old one back.
            self.look_up_account().await.map_err(|error| self.explain(error))?;
            call = server::decode_call(self.ledger(), self.name, params)?;
        }
        // The answer to `get_message` shows its chat by itself.
        if let Some(message) = call.message.as_ref().filter(|message| !message.is_in_chat && self.name != "get_message")
        {
            self.check_chat(message).await?;
            // The check may have shown that the upstream speaks Milky.
            call = server::decode_call(self.ledger(), self.name, params)?;
        }
        let is_permitted = || call.actions.iter().all(|action| self.shared.egress.permits(action));
        if let Some(answer) = call.answer.clone().filter(|_| is_permitted()) {
            return Ok(ok(answer));
        }
        self.submit(call).await
    }

    /// Asks the upstream where a message is that the ledger does not know. If the upstream does not know it either, the
    /// call goes on to get the upstream's own refusal.
    async fn check_chat(&self, message: &NamedMessage) -> Result<(), Failure> {
        let typed = Action::GetMessage { id: message.id.clone() };
        let params = json::object_text(|params| {
            params.field("message_scene", if message.chat.group().is_some() { "group" } else { "friend" });
            params.field("peer_id", self.ledger().party_number(message.chat.id()));
            params.field("message_seq", message.sequence);
        });
        let answer = match self.look_up("get_message", params, Some(typed.clone())).await {
            Ok(answer) => answer,
            Err(error @ (CallError::NeverSent(_) | CallError::OutcomeUnknown(_))) => {
                return Err(self.explain(CallError::NeverSent(text!("milky-bot-chat-unchecked", error))));
            }
            Err(_) => return Ok(()),
        };
        if self.original(&answer).is_none()
            && let ActionResult::Message { header, .. } = answer.to_result(&typed, self.account)
            && !may_be_in(&header, &message.chat)
        {
            return Err(CallFault::OtherChat.into());
        }
        Ok(())
    }

    /// Queues all of the call's actions at once, so that they leave even if the bot hangs up.
    async fn submit(&self, mut call: Call) -> Result<Response, Failure> {
        for action in &mut call.actions {
            let reclaimed = self.shared.link.media.reclaim(action, &self.bot.origin);
            reclaimed.map_err(|reason| self.explain(CallError::Invalid(reason)))?;
        }
        let submit = |action: &Action| self.shared.egress.call(self.account, action.clone()).end();
        let pending: Vec<_> = call.actions.iter().map(submit).collect();
        let mut first_response = None;
        for (action, end) in call.actions.iter().zip(join_all(pending).await) {
            let action = action.meaning();
            if let Some(response) = end.as_ref().ok().and_then(|answer| self.original(answer)) {
                return Ok(response);
            }
            let result = self.result(action, end, call.message.as_ref())?;
            let has_failed = matches!(result, ActionResult::Failure { .. });
            let response = self.encode(action, result);
            if has_failed {
                return Ok(response);
            }
            first_response.get_or_insert(response);
        }
        first_response.ok_or(Failure::NoSuchAction)
    }

    /// The result of `action`, made ready for a Milky bot.
    fn result(
        &self,
        action: &Action,
        end: Result<Answer, CallError>,
        named: Option<&NamedMessage>,
    ) -> Result<ActionResult, Failure> {
        if let Action::GetMedia { reference, .. } = action {
            return self.media(action, reference, end);
        }
        let answer = end.map_err(|error| self.explain(error))?;
        let mut result = answer.to_result(action, self.account);
        match (&mut result, named) {
            (ActionResult::Message { header, message }, Some(named)) => {
                if !named.is_in_chat && !may_be_in(header, &named.chat) {
                    return Err(CallFault::OtherChat.into());
                }
                header.chat = Some(named.chat.clone());
                if !header.ids_per_chat {
                    header.message_id = Some(named.id.clone());
                }
                self.shared.lend(&mut message.segments, self.bot);
            }
            (ActionResult::Nodes(nodes), _) => {
                for node in nodes {
                    self.shared.lend(&mut node.segments, self.bot);
                }
            }
            (ActionResult::Done, _) if matches!(action, Action::Upload { .. }) => {
                let mut file = Media::default();
                file.reference = answer.data().and_then(|data| Json::parse(&data).ok()?.get("file_id").text());
                result = ActionResult::Media(file);
            }
            _ => {}
        }
        Ok(result)
    }

    /// Media with a URL: a new one from the upstream, or else the one that it came with.
    fn media(&self, action: &Action, reference: &str, end: Result<Answer, CallError>) -> Result<ActionResult, Failure> {
        let result = end.map(|answer| answer.to_result(action, self.account));
        let mut media = match &result {
            Ok(ActionResult::Media(media)) => media.clone(),
            _ => Media::default(),
        };
        self.shared.lend_media(&mut media, self.bot);
        if media.url.is_none() && !matches!(result, Err(CallError::Forbidden(_))) {
            media.url = self.ledger().resource(reference).and_then(|resource| resource.url);
        }
        if media.url.is_some() { Ok(ActionResult::Media(media)) } else { result.map_err(|error| self.explain(error)) }
    }

    fn encode(&self, action: &Action, result: ActionResult) -> Response {
        let now = i64::try_from(unix_millis() / 1000).unwrap_or_default();
        ok(server::encode_result(self.ledger(), self.name, action, result, self.shared.event_options(), now))
    }

    /// The failure with the retcode that fits `error`.
    fn explain(&self, error: CallError) -> Failure {
        let retcode = match error {
            CallError::Unsupported(_) if !server::is_action(self.name) => return Failure::NoSuchAction,
            CallError::Unsupported(_) => retcode::NOT_FOUND,
            CallError::NeverSent(_) if !self.shared.accounts.is_online(self.account) => retcode::NOT_SIGNED_IN,
            CallError::NeverSent(_) => retcode::NEVER_SENT,
            CallError::OutcomeUnknown(_) => retcode::OUTCOME_UNKNOWN,
            CallError::TooLarge(_) => retcode::TOO_LARGE,
            CallError::Invalid(_) => retcode::BAD_PARAMS,
            CallError::Forbidden(_) => retcode::FORBIDDEN,
            CallError::Failed(_) => retcode::FAILED,
        };
        failed(retcode, Text::of(error))
    }
}
