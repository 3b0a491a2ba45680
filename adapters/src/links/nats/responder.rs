//! The publisher's side of actions: requests in, and answers out.

use super::{
    bus::{Bus, header},
    wire,
};
use crate::{
    links::onebot::{CallHandler, retcode},
    port::{Egress, Link},
};
use async_nats::{HeaderMap, Message, Subject};
use botferry_codecs::{
    Answer, Id,
    onebot11::{self, CallFrame, Style},
};
use botferry_locale::problem;
use bytes::Bytes;
use futures_util::{
    StreamExt,
    stream::{self, AbortHandle, FuturesUnordered, SelectAll},
};
use std::{collections::HashMap, sync::Arc};

const MAX_PENDING_CALLS: usize = 4096;
/// The queue group of all publishers. With it only one publisher gets a call, even while two have the account.
const QUEUE_GROUP: &str = "botferry";

/// Answers calls. It listens only for accounts that are online, so that a call for any other fails at once as "no responders".
pub(super) async fn serve(bus: &Bus, link: &Link, egress: &Arc<dyn Egress>) {
    let call_handler = CallHandler::new(egress.clone(), link.monitor.clone());
    let mut changes = egress.account_changes();
    let mut listening = HashMap::<Id, AbortHandle>::new();
    let mut requests = SelectAll::new();
    let mut running = FuturesUnordered::new();
    changes.mark_changed();
    loop {
        tokio::select! {
            biased;
            Some(()) = running.next() => {}
            Ok(()) = changes.changed() => {
                for account in egress.accounts() {
                    if !account.online {
                        if let Some(subscription) = listening.remove(&account.id) {
                            subscription.abort();
                        }
                    } else if !listening.contains_key(&account.id)
                        && let Ok(subscriber) = bus.client.queue_subscribe(bus.subjects.actions(&account.id), QUEUE_GROUP.to_owned()).await
                    {
                        let id = account.id.clone();
                        // One at a time, so that a call which must be fetched from the bucket is not overtaken.
                        let calls = subscriber.then(move |message| receive(bus, id.clone(), message)).boxed();
                        let (subscription, handle) = stream::abortable(calls);
                        requests.push(subscription);
                        listening.insert(account.id, handle);
                    }
                }
            }
            Some(request) = requests.next() => {
                if running.len() < MAX_PENDING_CALLS {
                    running.push(answer(bus, &call_handler, request));
                } else if let Some(reply) = request.reply {
                    _ = bus.client.publish(reply, failure(retcode::NEVER_SENT, "not sent: too many calls are under way")).await;
                }
            }
        }
    }
}

fn failure(retcode: i64, reason: &str) -> Bytes {
    onebot11::encode_answer(&Answer::failed(retcode, &format!("botferry: {reason}")), "", None, Style::default())
}

struct Request {
    account: Id,
    reply: Option<Subject>,
    /// The call, or the answer that refuses it.
    call: Result<CallFrame, Bytes>,
}

async fn receive(bus: &Bus, account: Id, message: Message) -> Request {
    let call = match bus.unpack(&message, true).await {
        Ok(frame) => decode(&frame, header(&message, wire::ORIGINAL_IDS) == Some("true")),
        Err(error) => Err(failure(retcode::NEVER_SENT, &format!("not sent: {error}"))),
    };
    Request { account, reply: message.reply, call }
}

fn decode(frame: &Bytes, original_ids: bool) -> Result<CallFrame, Bytes> {
    let mut call = onebot11::decode_call(frame).map_err(|error| failure(retcode::BAD_REQUEST, &error.to_string()))?;
    // The model's own actions are answered with the original ids. One is made again only if that changes nothing in it.
    if original_ids
        && let Ok(action) = &mut call.action
        && let Ok(typed) = onebot11::interpret(action)
        && onebot11::encode_call(&typed, None, None).as_bytes() == frame
    {
        *action = typed;
    }
    Ok(call)
}

async fn answer(bus: &Bus, call_handler: &Arc<CallHandler>, Request { account, reply, call }: Request) {
    let mut answers = match call {
        Ok(call) => call_handler.take(Some(&account), call),
        Err(refusal) => stream::iter([refusal]).boxed(),
    };
    while let Some(answer) = answers.next().await {
        let Some(reply) = &reply else { continue };
        if let Err(error) = bus.send(reply.to_string(), None, HeaderMap::new(), answer).await {
            return bus.monitor.dropped("answer_lost", problem!("nats-answer-lost", error));
        }
    }
}
