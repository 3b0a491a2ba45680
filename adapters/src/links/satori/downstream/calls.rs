//! Carries out a client's HTTP calls, and encodes the answers.

use super::{accounts::NAME_WAIT, server::Server};
use crate::{
    monitor::decode_error,
    net::{
        body,
        listen::{Refusal, Request, Response, header, respond, respond_with_error},
    },
    port::{CallError, unix_millis},
};
use botferry_codecs::{
    Action, ActionResult, Answer, Chat, Id, OriginalAnswer, Protocol,
    json::{self, Json},
    satori::server::{self as satori, Call, CallFault, MAX_PARTS, Method, Part, Sending},
};
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
use hyper::StatusCode;
use parking_lot::Mutex;
use std::sync::Arc;
use tokio::{
    sync::{Semaphore, oneshot},
    task::JoinSet,
    time::timeout,
};

const JSON: &str = "application/json; charset=utf-8";
/// The most bytes that unfinished sends of several parts may hold, counting [`LONG_SEND_OVERHEAD`] more for each.
const LONG_SEND_BYTES: usize = 256 << 20;
const LONG_SEND_OVERHEAD: usize = 64 << 10;

/// The sends of several parts, which go on if their caller hangs up, as they would on a direct link.
pub(super) struct LongSends {
    tasks: Mutex<JoinSet<()>>,
    /// A permit for each free byte.
    room: Arc<Semaphore>,
}

impl Default for LongSends {
    fn default() -> Self {
        Self { tasks: Mutex::default(), room: Arc::new(Semaphore::new(LONG_SEND_BYTES)) }
    }
}

/// A call that was not carried out, or not in full.
enum Failure {
    /// We have to say why.
    Own { status: StatusCode, reason: Text },
    /// A Satori upstream has said why.
    Upstream(OriginalAnswer),
}

impl Failure {
    fn new(status: StatusCode, reason: Text) -> Self {
        Self::Own { status, reason }
    }
}

impl From<CallError> for Failure {
    fn from(error: CallError) -> Self {
        let status = match error {
            CallError::NeverSent(_) => StatusCode::SERVICE_UNAVAILABLE,
            CallError::OutcomeUnknown(_) => StatusCode::GATEWAY_TIMEOUT,
            CallError::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            CallError::Unsupported(_) => StatusCode::NOT_IMPLEMENTED,
            CallError::Invalid(_) => StatusCode::BAD_REQUEST,
            CallError::Forbidden(_) => StatusCode::FORBIDDEN,
            // Not 500, which nonebot-adapter-satori reports as "not implemented".
            CallError::Failed(_) => StatusCode::BAD_GATEWAY,
        };
        Self::new(status, Text::of(error))
    }
}

impl From<CallFault> for Failure {
    fn from(fault: CallFault) -> Self {
        let status = match fault {
            CallFault::UnknownMethod => StatusCode::NOT_FOUND,
            CallFault::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            _ => StatusCode::BAD_REQUEST,
        };
        let reason = match fault {
            CallFault::UnknownMethod => text!("satori-call-unknown-method"),
            CallFault::Unreadable(error) => decode_error(&error),
            CallFault::Parameter(name) => text!("satori-call-bad-parameter", name),
            CallFault::TooManyParts => text!("satori-call-too-many-parts", limit = MAX_PARTS),
            CallFault::NothingToSend => text!("satori-call-nothing-to-send"),
            CallFault::FileExpired => text!("media-store-expired"),
            CallFault::TooLarge => text!("satori-call-files-too-large"),
        };
        Self::new(status, reason)
    }
}

/// Answers an authorised POST to `route`, which is what follows `/v1/`.
pub(super) async fn answer(
    server: &Arc<Server>,
    route: &str,
    mut request: Request,
    origin: &str,
) -> Result<Response, Refusal> {
    let body = body::read(request.body_mut()).await?;
    let outcome = match (route, named_account(server, &request)) {
        ("meta", _) => Ok(satori::encode_meta(&server.accounts.named_logins().await).into_bytes()),
        // These would let a caller name any URL, or call the platform unchecked.
        _ if route.contains('/') => Err(CallFault::UnknownMethod.into()),
        (_, Err(failure)) => Err(failure),
        ("upload.create", Ok(account)) => upload(server, &account, &request, body).await,
        (name, Ok(account)) => {
            let call = decode(server, &account, name, &body, origin);
            // Other large bodies wait for this one's turn to end, which must not last as long as the call.
            drop((request, body));
            match call {
                Ok(call) => carry_out(server, account, call, origin).await,
                Err(fault) => Err(fault.into()),
            }
        }
    };
    Ok(match outcome {
        Ok(body) => respond(StatusCode::OK, JSON, body),
        Err(Failure::Upstream(OriginalAnswer { status, body, .. })) => {
            respond(StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_GATEWAY), "text/plain; charset=utf-8", body)
        }
        Err(Failure::Own { status, reason }) => {
            let response = respond_with_error(status, &reason);
            let reason = text!("satori-call-of-method", method = format!("{route:.80}"), reason);
            server.link.monitor.dropped("call_failed", problem!("call-unsuccessful", reason));
            response
        }
    })
}

/// The account that a call's headers name, or else the only one.
fn named_account(server: &Server, request: &Request) -> Result<Id, Failure> {
    let platform = header(request, "satori-platform").or(header(request, "x-platform"));
    let named = header(request, "satori-user-id").or(header(request, "x-self-id")).map(Id::from);
    let unknown = || Failure::new(StatusCode::FORBIDDEN, text!("satori-call-unknown-login"));
    if platform.is_some_and(|platform| platform != server.settings.platform) {
        return Err(unknown());
    }
    let accounts = server.egress.accounts();
    let Some(named) = named else {
        let [only] = accounts.as_slice() else {
            return Err(Failure::new(StatusCode::BAD_REQUEST, text!("satori-call-no-login")));
        };
        return Ok(only.id.clone());
    };
    match accounts.iter().find(|account| account.id == named) {
        Some(account) => Ok(account.id.clone()),
        // After a restart a bot may be back before its account is. The call then waits for the upstream.
        None if accounts.is_empty() || server.accounts.notes(&named).addresses().source().is_some() => Ok(named),
        None => Err(unknown()),
    }
}

async fn upload(server: &Server, account: &Id, request: &Request, body: Bytes) -> Result<Bytes, Failure> {
    let may_send_to = |chat: Chat| {
        let upload = Action::Upload { chat: chat.clone(), file: Box::default(), folder: None };
        [Action::Send { chat, via_group: None, segments: Vec::new() }, upload].iter().any(|a| server.egress.permits(a))
    };
    if !may_send_to(Chat::Group(account.clone())) && !may_send_to(Chat::Private(account.clone())) {
        return Err(CallError::Forbidden(text!("satori-call-upload-forbidden")).into());
    }
    match server.files.upload(account, header(request, "content-type").unwrap_or_default(), body).await {
        Ok(answer) => Ok(answer.into_bytes()),
        Err(problem) => Err(Failure::new(StatusCode::BAD_REQUEST, Text::of(problem))),
    }
}

fn decode(server: &Server, account: &Id, name: &str, body: &Bytes, origin: &str) -> Result<Call, CallFault> {
    let mut allowance = server.settings.max_body_size.bytes();
    let mut inline = |address: &str| server.files.inline(address, origin, &mut allowance);
    satori::decode_call(name, body, server.accounts.notes(account).addresses(), &mut inline)
}

async fn carry_out(server: &Arc<Server>, account: Id, call: Call, origin: &str) -> Result<Bytes, Failure> {
    match call {
        Call::Login => {
            let listed = server.accounts.named_logins().await.into_iter().find(|login| login.user.id == account);
            Ok(listed.unwrap_or_else(|| server.accounts.login(&account, false)).encode().into_bytes())
        }
        Call::Method(method) => call_method(server, &account, &method, origin).await,
        Call::Send(sending) if sending.parts.len() <= 1 => send(server, &account, &sending).await,
        Call::Send(sending) => send_in_background(server, account, sending).await,
    }
}

async fn call_method(server: &Server, account: &Id, method: &Method, origin: &str) -> Result<Bytes, Failure> {
    // The action of a call about a message need not hold the channel that a Satori upstream will go by.
    if let Some(chat) = method.chat.as_ref().filter(|chat| !server.egress.passes_chat(chat)) {
        return Err(CallError::Forbidden(text!("satori-call-chat-forbidden", chat)).into());
    }
    let notes = server.accounts.notes(account);
    if let Some(own_answer) = method.own_answer(notes.resources()) {
        if notes.addresses().source().is_none() {
            _ = timeout(NAME_WAIT, server.accounts.look_up_name(account.clone())).await;
        }
        if !notes.addresses().is_on_satori() {
            return Ok(own_answer.into_bytes());
        }
    }
    let answer = succeeded(server.egress.call(account, method.action.clone()).end().await?)?;
    if let Some(original) = answer.original(Protocol::Satori) {
        method.learn_answer(&original.body, notes.addresses());
        return Ok(original.body.clone());
    }
    let mut result = answer.to_result(method.action.meaning(), account);
    if let ActionResult::Message { message, .. } = &mut result {
        server.files.lend(&mut message.segments, origin, &server.link.monitor);
    }
    match method.encode_result(result, notes.resources()) {
        Some(encoded) => Ok(encoded.into_bytes()),
        None => Err(CallError::Failed(text!("satori-call-result-unreadable")).into()),
    }
}

/// Turns an answer that reports a failure into an error.
fn succeeded(answer: Answer) -> Result<Answer, Failure> {
    match (answer.original(Protocol::Satori), answer.failure()) {
        (Some(original), _) if original.status >= 400 => Err(Failure::Upstream(original.clone())),
        (None, Some(reason)) => Err(CallError::Failed(Text::verbatim(reason)).into()),
        _ => Ok(answer),
    }
}

async fn send_in_background(server: &Arc<Server>, account: Id, sending: Sending) -> Result<Bytes, Failure> {
    let weight = (sending.size() + LONG_SEND_OVERHEAD).min(LONG_SEND_BYTES) as u32;
    let Ok(room) = server.long_sends.room.clone().try_acquire_many_owned(weight) else {
        return Err(CallError::NeverSent(text!("satori-call-too-many-sends")).into());
    };
    let (sender, receiver) = oneshot::channel();
    let work = server.link.work.token();
    let shared = server.clone();
    let task = async move {
        if let Some(outcome) = shared.link.stop.run_until_cancelled(send(&shared, &account, &sending)).await {
            _ = sender.send(outcome);
        }
        drop((room, work));
    };
    {
        let mut tasks = server.long_sends.tasks.lock();
        while tasks.try_join_next().is_some() {}
        tasks.spawn(task);
    }
    receiver.await.unwrap_or_else(|_| Err(CallError::OutcomeUnknown(text!("satori-call-link-stopped")).into()))
}

/// Sends the parts one after another, and gives the array of messages. It stops at the first that fails.
async fn send(server: &Server, account: &Id, sending: &Sending) -> Result<Bytes, Failure> {
    let mut messages = Vec::new();
    for (index, part) in sending.parts.iter().enumerate() {
        match send_part(server, account, sending, part).await {
            Ok(sent) => messages.extend(sent),
            Err(failure) if index == 0 => return Err(failure),
            Err(failure) => return Err(partly_sent(failure, index, sending.parts.len(), &messages)),
        }
    }
    let mut answer = String::new();
    json::array(&mut answer, &messages, |out, message| out.push_str(message));
    Ok(answer.into())
}

/// Sends one part, and gives the messages that it became, as JSON.
async fn send_part(
    server: &Server,
    account: &Id,
    sending: &Sending,
    part: &Part,
) -> Result<Vec<botferry_codecs::Text>, Failure> {
    let mut end = server.egress.call(account, sending.action(part)).end().await;
    // maim_message adapters have no upload, and take a file in a message.
    if let (Err(CallError::Unsupported(_)), Some(message)) = (&end, part.as_file_message()) {
        end = server.egress.call(account, message).end().await;
    }
    let answer = succeeded(end?)?;
    let ids = answer.sent_ids();
    for id in &ids {
        server.link.resolver.note_sent(account, &sending.chat, &id.on_platform());
    }
    let Some(original) = answer.original(Protocol::Satori) else {
        return Ok(sending.encode_sent(part, &ids, unix_millis(), server.accounts.notes(account).resources()));
    };
    let messages = json::utf8(&original.body).and_then(Json::parse).unwrap_or_default();
    Ok(messages.items().map(Json::raw_text).collect())
}

/// The failure of a send whose first `sent` parts have left, as `messages`.
fn partly_sent(failure: Failure, sent: usize, total: usize, messages: &[botferry_codecs::Text]) -> Failure {
    let (status, reason) = match failure {
        // 503 would say that the whole call may be repeated.
        Failure::Own { status: StatusCode::SERVICE_UNAVAILABLE, reason } => (StatusCode::BAD_GATEWAY, reason),
        Failure::Own { status, reason } => (status, reason),
        Failure::Upstream(original) => {
            (StatusCode::BAD_GATEWAY, Text::verbatim(format!("{:.500}", String::from_utf8_lossy(&original.body))))
        }
    };
    let ids = messages.iter().filter_map(|message| Json::parse(message).ok()?.get("id").text());
    let ids = ids.map(|id| id.to_string()).collect::<Vec<_>>().join(", ");
    Failure::new(status, text!("satori-call-partly-sent", sent, total, ids, reason))
}
