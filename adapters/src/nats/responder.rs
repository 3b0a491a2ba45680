//! The publisher's side of actions: requests in, and answers out.

use super::bus::Bus;
use crate::{
    onebot::{Desk, retcode},
    port::{Egress, Link},
};
use async_nats::Message;
use botferry_codecs::{
    Answer, Id,
    onebot11::{self, Style},
};
use bytes::Bytes;
use futures_util::{
    StreamExt,
    stream::{self, AbortHandle, FuturesUnordered, SelectAll},
};
use std::{collections::HashMap, sync::Arc};

const MAX_PENDING_CALLS: usize = 4096;
/// With it only one publisher gets a call, even while two have the account.
const QUEUE_GROUP: &str = "botferry";

/// Listens only for accounts that are online, so that a call for any other fails at once as "no responders".
pub(super) async fn serve(bus: &Bus, link: &Link, egress: &Arc<dyn Egress>) {
    let (desk, mut changes) = (Desk::new(egress.clone(), link.monitor.clone()), egress.account_changes());
    let (mut listening, mut requests, mut running) =
        (HashMap::<Id, AbortHandle>::new(), SelectAll::new(), FuturesUnordered::new());
    changes.mark_changed();
    loop {
        tokio::select! {
            biased;
            Some(()) = running.next() => {}
            Ok(()) = changes.changed() => {
                for account in egress.accounts() {
                    if !account.online {
                        listening.remove(&account.id).into_iter().for_each(|subscription| subscription.abort());
                    } else if !listening.contains_key(&account.id)
                        && let Ok(subscriber) = bus.client.queue_subscribe(bus.subjects.actions(&account.id), QUEUE_GROUP.to_owned()).await
                    {
                        let id = account.id.clone();
                        let (subscription, handle) = stream::abortable(subscriber.map(move |message| (id.clone(), message)));
                        requests.push(subscription);
                        listening.insert(account.id, handle);
                    }
                }
            }
            Some((account, message)) = requests.next() => {
                if running.len() < MAX_PENDING_CALLS {
                    running.push(answer(bus, &desk, account, message));
                } else if let Some(reply) = message.reply {
                    _ = bus.client.publish(reply, failure(retcode::NEVER_SENT, "not sent: too many calls are under way")).await;
                }
            }
        }
    }
}

fn failure(retcode: i64, reason: &str) -> Bytes {
    onebot11::encode_answer(&Answer::failed(retcode, &format!("botferry: {reason}")), "", None, Style::default())
}

async fn answer(bus: &Bus, desk: &Arc<Desk>, account: Id, message: Message) {
    let call =
        bus.unpack(&message, true).await.map_err(|error| failure(retcode::NEVER_SENT, &format!("not sent: {error}")));
    let call = call.and_then(|frame| {
        onebot11::decode_call(&frame).map_err(|error| failure(retcode::BAD_REQUEST, &error.to_string()))
    });
    let mut answers = match call {
        Ok(call) => desk.take(Some(&account), call),
        Err(refusal) => stream::iter([refusal]).boxed(),
    };
    while let Some(answer) = answers.next().await {
        let Some(reply) = &message.reply else { continue };
        if let Err(error) = bus.send(reply.to_string(), None, answer).await {
            return bus.monitor.dropped("answer_lost", format_args!("an answer could not be sent: {error}"));
        }
    }
}
