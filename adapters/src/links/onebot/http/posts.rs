//! An implementation's webhook posts. Where it has no API, the response to a post is the only way back.

use super::UpstreamSettings;
use crate::{
    links::onebot::report_sign_in,
    net::{
        auth, body,
        listen::{self, Handler, Refusal, Reply, Request, header, no_content, not_stored, respond},
    },
    port::{Attachment, Call, CallError, Ingress, Link, Takes},
};
use botferry_codecs::{
    Answer, Event, Id, Protocol,
    onebot11::{self, Frame, QuickAnswer},
    signature::OneBotSigner,
};
use bytes::Bytes;
use futures_util::task::AtomicWaker;
use hyper::{Method, StatusCode};
use parking_lot::Mutex;
use std::{collections::HashMap, future::poll_fn, net::SocketAddr, sync::Arc, task::Poll};
use tokio::{sync::oneshot, time::timeout};

const MAX_ACCOUNTS: usize = 1024;
const NO_API: &str = "the upstream is a webhook with no API, so an action can only be the quick answer to a message or \
    request that has just come. Set `connect` to NapCat's HTTP server";

/// A post that waits for a quick action.
struct Held {
    answer: QuickAnswer,
    response: oneshot::Sender<String>,
}

struct Account {
    attachment: Box<dyn Attachment>,
    online: bool,
    /// Oldest first. Each is an open connection, which bounds them.
    held: Vec<Held>,
}

#[derive(Default)]
struct Accounts {
    posting: HashMap<Id, Account>,
    /// The account behind `connect`, whose state the API tells better.
    served_by_api: Option<Id>,
}

pub(super) struct Inner {
    settings: UpstreamSettings,
    link: Link,
    ingress: Arc<dyn Ingress>,
    signer: Option<OneBotSigner>,
    takes: Takes,
    accounts: Mutex<Accounts>,
    new_account: AtomicWaker,
}

#[derive(Clone)]
pub(super) struct Posts(Arc<Inner>);

impl Posts {
    pub(super) fn new(settings: UpstreamSettings, link: Link, ingress: Arc<dyn Ingress>, has_api: bool) -> Self {
        let (signer, takes) = (
            OneBotSigner::new(settings.secret.expose()),
            if has_api { Takes::NoCalls } else { Takes::Reactions(Protocol::OneBot11) },
        );
        Self(Arc::new(Inner {
            settings,
            link,
            ingress,
            signer,
            takes,
            accounts: Mutex::default(),
            new_account: AtomicWaker::new(),
        }))
    }

    pub(super) fn leave_to_api(&self, account: &Id) {
        let mut accounts = self.0.accounts.lock();
        accounts.posting.remove(account);
        accounts.served_by_api = Some(account.clone());
    }

    pub(super) async fn take_calls(self) {
        let serving = poll_fn(|cx| {
            self.0.new_account.register(cx.waker());
            for (id, account) in &mut self.0.accounts.lock().posting {
                while let Poll::Ready(call) = account.attachment.poll_call(cx) {
                    account.take(id, call);
                }
                // Only now, so that the actions of one quick operation share the response.
                for held in account.held.extract_if(.., |held| !held.answer.is_empty()) {
                    _ = held.response.send(held.answer.encode());
                }
            }
            Poll::<()>::Pending
        });
        self.0.link.stop.run_until_cancelled(serving).await;
        self.0.accounts.lock().posting.clear();
    }
}

impl Account {
    fn take(&mut self, id: &Id, Call { action, cause, responder }: Call) {
        if let Some(answer) = Answer::about_account(&action, id, self.online) {
            return responder.end(Ok(answer));
        }
        let fits = |held: &&mut Held| {
            !held.response.is_closed()
                && cause.as_ref().zip(held.answer.header().message_id.as_ref()).is_none_or(|(cause, id)| cause == id)
        };
        if self.held.iter_mut().rev().filter(fits).any(|held| held.answer.absorb(&action)) {
            // The real id is never told, and bots expect the field.
            responder.end(Ok(Answer::ok(r#"{"message_id":0}"#)));
        } else {
            responder.end(Err(CallError::NeverSent(NO_API.to_owned())));
        }
    }
}

impl Inner {
    fn with_account<T>(&self, id: &Id, look: impl FnOnce(&mut Account) -> Option<T>) -> Option<T> {
        let Accounts { posting, served_by_api } = &mut *self.accounts.lock();
        if !posting.contains_key(id) && served_by_api.as_ref() != Some(id) && posting.len() < MAX_ACCOUNTS {
            self.link.monitor.note(format_args!("account {id} posts its events here"));
            posting.insert(
                id.clone(),
                Account { attachment: self.ingress.attach(id, self.takes), online: true, held: Vec::new() },
            );
            self.new_account.wake();
        }
        posting.get_mut(id).and_then(look)
    }

    async fn signed_body(&self, request: &mut Request) -> Result<Bytes, Refusal> {
        let Some(signer) = &self.signer else {
            auth::refuse_other_sites(request)?;
            return body::read(request.body_mut(), self.settings.max_body_size, body::RAISE_LIMIT).await;
        };
        let hint = "Set `secret` to the token of NapCat's HTTP client";
        let signature = header(request, "x-signature").map(str::to_owned);
        let signature =
            signature.ok_or_else(|| Refusal::new(StatusCode::UNAUTHORIZED, "its post is not signed", hint))?;
        let content = body::read(request.body_mut(), self.settings.max_body_size, body::RAISE_LIMIT).await?;
        let genuine = signer.verify(&content, &signature);
        genuine.then_some(content).ok_or_else(|| Refusal::new(StatusCode::FORBIDDEN, "its signature is wrong", hint))
    }

    /// Tells whether the event is stored, and gives the quick operation that came in time.
    async fn publish(&self, event: Event) -> (bool, Option<String>) {
        let holding = self.with_account(&event.header().account, |account| {
            self.settings.quick_wait.unless_zero().filter(|_| account.attachment.is_chosen())?;
            let (answer, (response, answered)) = (QuickAnswer::new(&event)?, oneshot::channel());
            account.held.retain(|held| !held.response.is_closed());
            account.held.push(Held { answer, response });
            Some(answered)
        });
        let Some(mut answered) = holding else {
            self.ingress.publish(event);
            return (self.ingress.stored().await, None);
        };
        let nobody_will = timeout(self.settings.quick_wait.0, self.ingress.publish_and_watch(event));
        if !self.ingress.stored().await {
            return (false, None);
        }
        tokio::select! {
            biased;
            operation = &mut answered => (true, operation.ok()),
            _ = nobody_will => (true, None),
        }
    }
}

impl Handler for Posts {
    async fn handle(self: Arc<Self>, mut request: Request, _: SocketAddr) -> Result<Reply, Refusal> {
        let inner = &self.0;
        if request.method() != Method::POST {
            let hint = if listen::is_websocket(&request) {
                r#"For NapCat's WebSocket client, set type = "onebot-ws""#
            } else {
                "Point NapCat's HTTP client here"
            };
            return Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "this port takes only posts of events", hint));
        }
        let content = inner.signed_body(&mut request).await?;
        let size = content.len();
        let operation = match onebot11::decode(content) {
            Ok(Frame::Event(event)) => match inner.publish(event).await {
                (true, operation) => operation,
                (false, _) => return Ok(not_stored().into()),
            },
            Ok(Frame::Meta(meta)) => inner.with_account(&meta.account, |account| {
                account.online = meta.online.filter(|online| *online != account.online)?;
                account.attachment.set_online(account.online);
                report_sign_in(&inner.link.monitor, &meta.account, account.online);
                None
            }),
            other => {
                let error = other.err().map_or("it is not an event".to_owned(), |error| error.to_string());
                inner.link.monitor.bad_frame(size, &error);
                return Ok(respond(
                    StatusCode::BAD_REQUEST,
                    "text/plain; charset=utf-8",
                    format!("botferry: {error}\n"),
                )
                .into());
            }
        };
        Ok(operation.map_or_else(no_content, |body| respond(StatusCode::OK, "application/json", body)).into())
    }
}
