//! The reader's side of actions: one request each, never repeated.

use super::{bus::Bus, wire};
use crate::port::{Call, CallError, Ingress, Responder, Takes};
use async_nats::{HeaderMap, StatusCode, Subscriber};
use botferry_codecs::{
    Action, Id, Protocol,
    onebot11::{self, Frame},
};
use botferry_locale::{Text, text};
use futures_util::{StreamExt, future::OptionFuture, stream::FuturesUnordered};
use std::{future::poll_fn, time::Duration};
use tokio::{sync::watch, time::timeout};

const MAX_PENDING_CALLS: usize = 1024;
/// How long we wait on top of the publisher's own deadline, so that its account of a timeout comes first.
const MARGIN: Duration = Duration::from_secs(8);

/// Attaches the account for as long as some publisher has it and NATS is there. Calls fail at once when either goes.
///
/// Calls cross as OneBot frames, so that of a Milky or Satori bot crosses as its typed action, and fails if it has none.
pub(super) async fn serve(
    bus: &Bus,
    ingress: &dyn Ingress,
    account: &Id,
    mut presence: watch::Receiver<Option<bool>>,
    call_timeout: Duration,
) {
    let mut connected = bus.connected.clone();
    loop {
        let online = *presence.borrow_and_update();
        let reachable = *connected.borrow_and_update();
        // An offline account is only listed. Its calls wait a moment in the outbox, as they would for a local link.
        let mut attachment = online.filter(|_| reachable).map(|online| {
            let attachment =
                ingress.attach(account, if online { Takes::AllCalls(Protocol::OneBot11) } else { Takes::NoCalls });
            attachment.set_online(online);
            attachment
        });
        let mut running = FuturesUnordered::new();
        loop {
            let takes_calls = running.len() < MAX_PENDING_CALLS;
            let next = attachment
                .as_mut()
                .filter(|_| takes_calls)
                .map(|attachment| poll_fn(|cx| attachment.poll_call(cx).map(|call| *call)));
            tokio::select! {
                biased;
                Some(()) = running.next() => {}
                Ok(()) = connected.changed() => break,
                Ok(()) = presence.changed() => break,
                // Sent here and not among the others, so that a large call is not overtaken.
                Some(Call { action, responder, .. }) = OptionFuture::from(next) => match request(bus, account, &action).await {
                    Ok(Requested { answers, size }) => {
                        let allowance = call_timeout + onebot11::patience(&action, size) + MARGIN;
                        running.push(collect(bus, answers, allowance, action.is_streamed(), responder));
                    }
                    Err(reason) => responder.end(Err(CallError::NeverSent(reason))),
                },
            }
        }
    }
}

/// A call that has been sent.
struct Requested {
    answers: Subscriber,
    /// The size of its frame, in bytes.
    size: usize,
}

async fn request(bus: &Bus, account: &Id, action: &Action) -> Result<Requested, Text> {
    let inbox = bus.client.new_inbox();
    let answers = bus.client.subscribe(inbox.clone()).await.map_err(Text::of)?;
    let frame = onebot11::encode_call(action, None, None);
    let size = frame.len();
    let mut headers = HeaderMap::new();
    if action.protocol().is_none() {
        headers.insert(wire::ORIGINAL_IDS, "true");
    }
    bus.send(bus.subjects.actions(account), Some(inbox), headers, frame.into()).await?;
    Ok(Requested { answers, size })
}

/// Passes a call's answer on, part by part.
async fn collect(bus: &Bus, mut answers: Subscriber, allowance: Duration, streamed: bool, mut responder: Responder) {
    let unknown = |reason: Text| Err(CallError::OutcomeUnknown(reason));
    let end = loop {
        let Ok(Some(message)) = timeout(allowance, answers.next()).await else {
            break unknown(text!("call-no-answer", allowance = format!("{allowance:?}")));
        };
        if message.status == Some(StatusCode::NO_RESPONDERS) {
            break Err(CallError::NeverSent(text!("nats-call-no-gateway")));
        }
        match bus.unpack(&message, true).await.map(onebot11::decode) {
            Ok(Ok(Frame::Response(part))) if streamed && part.is_part() => match responder.part(part.into()) {
                Some(again) => responder = again,
                None => return,
            },
            Ok(Ok(Frame::Response(response))) => break Ok(response.into()),
            Ok(_) => break unknown(text!("nats-call-bad-answer")),
            Err(error) => break unknown(Text::of(error)),
        }
    };
    responder.end(end);
}
