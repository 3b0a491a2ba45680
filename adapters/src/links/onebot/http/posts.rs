//! Takes an implementation's webhook posts. Where it has no API, the response to a post is the only way to act.

use super::UpstreamSettings;
use crate::{
    links::onebot::sign_in::{Evidence, SignIn},
    monitor::Problem,
    net::{
        auth,
        body::{self, BodyDeadline, BodyLimit},
        large,
        listen::{
            self, Check, Handler, Refusal, Reply, Request, header, no_content, not_stored, respond, respond_with_error,
        },
    },
    port::{Attachment, Call, CallError, Ingress, Link, Takes, Task},
    settings::ListenAddress,
};
use botferry_codecs::{
    Answer, DecodeError, Event, Id, Protocol,
    onebot11::{self, Frame, QuickAnswer},
    signature::OneBotSigner,
};
use botferry_locale::{problem, text};
use futures_util::task::AtomicWaker;
use hyper::{Method, StatusCode};
use parking_lot::Mutex;
use std::{collections::HashMap, future::poll_fn, net::SocketAddr, sync::Arc, task::Poll};
use tokio::{
    sync::{mpsc, oneshot},
    time::timeout,
};

const MAX_ACCOUNTS: usize = 1024;
/// How much evidence may wait for the API session, which runs on this thread and takes it at once.
const QUEUED_EVIDENCE: usize = 64;
const SIGNATURE: &str = "x-signature";

/// A post that waits for a quick action.
struct HeldPost {
    answer: QuickAnswer,
    /// Releases the post, with this body for its response.
    response: oneshot::Sender<String>,
}

/// How the post of an event ended.
enum Published {
    /// The event is stored, and no consumer acted on it in time.
    Stored,
    /// The event is stored, and the response carries this quick operation.
    Answered(String),
    /// The journal could not take the event.
    NotStored,
}

/// An account that has posted here.
struct Account {
    attachment: Box<dyn Attachment>,
    sign_in: SignIn,
    /// The posts that wait, oldest first. Each is an open connection, which bounds them.
    held: Vec<HeldPost>,
}

/// The account behind `connect`. The API session keeps its state, and must hear of a sign-out that is posted.
struct ApiAccount {
    id: Id,
    session: mpsc::Sender<Evidence>,
    /// Whether the last event was a sign-out, so that the next one is news.
    was_kicked: bool,
}

impl ApiAccount {
    /// Passes on a sign-out, and the first event after one. The session asks for the status itself.
    fn note(&mut self, evidence: Evidence) {
        let is_kicked = match evidence {
            Evidence::Kicked { .. } => true,
            Evidence::Activity if self.was_kicked => false,
            Evidence::Activity | Evidence::Status { .. } => return,
        };
        if self.session.try_send(evidence).is_ok() {
            self.was_kicked = is_kicked;
        }
    }
}

#[derive(Default)]
struct Accounts {
    posting: HashMap<Id, Account>,
    served_by_api: Option<ApiAccount>,
}

/// What the listener and the task that takes calls have in common.
struct Shared {
    settings: UpstreamSettings,
    link: Link,
    ingress: Arc<dyn Ingress>,
    signer: Option<OneBotSigner>,
    takes: Takes,
    accounts: Mutex<Accounts>,
    /// Wakes [`Posts::take_calls`], which must then poll one more account.
    new_account: AtomicWaker,
}

/// The posts to one upstream, and its listener's handler.
#[derive(Clone)]
pub(super) struct Posts(Arc<Shared>);

impl Posts {
    /// With `has_api`, calls go to the API and no post is held for them.
    pub(super) fn new(settings: UpstreamSettings, link: Link, ingress: Arc<dyn Ingress>, has_api: bool) -> Self {
        let signer = OneBotSigner::new(settings.secret.expose());
        let takes = if has_api { Takes::NoCalls } else { Takes::Reactions(Protocol::OneBot11) };
        Self(Arc::new(Shared {
            settings,
            link,
            ingress,
            signer,
            takes,
            accounts: Mutex::default(),
            new_account: AtomicWaker::new(),
        }))
    }

    /// Binds `address`, and takes posts when the task runs.
    pub(super) fn listen(&self, address: ListenAddress) -> Result<Task, Problem> {
        let Shared { settings, link, signer, .. } = &*self.0;
        let sender_check = if signer.is_some() { Check::new(require_signature) } else { auth::no_other_sites() };
        let body_limit = BodyLimit::new(settings.max_body_size, text!("hint-raise-body-size"));
        let layers = (Check::new(require_post), sender_check, body_limit, BodyDeadline);
        listen::serve(address, &settings.tls, link, layers, self.clone())
    }

    /// Stops serving `account` from its posts, because the API session serves it now. The result tells the session
    /// when a post shows that the account has signed out or in.
    pub(super) fn leave_to_api(&self, account: &Id) -> mpsc::Receiver<Evidence> {
        let (session, evidence) = mpsc::channel(QUEUED_EVIDENCE);
        let mut accounts = self.0.accounts.lock();
        accounts.posting.remove(account);
        accounts.served_by_api = Some(ApiAccount { id: account.clone(), session, was_kicked: false });
        evidence
    }

    /// Turns the posting accounts' calls into responses to their posts, until the link stops.
    pub(super) async fn take_calls(self) {
        let serving = poll_fn(|cx| {
            self.0.new_account.register(cx.waker());
            for (id, account) in &mut self.0.accounts.lock().posting {
                while let Poll::Ready(call) = account.attachment.poll_call(cx) {
                    account.take(id, *call);
                }
                // Posts are released only after all waiting calls, so that one quick operation's actions share one.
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
    /// Answers a call from what we know, or adds it to the newest held post that can carry it, or fails it.
    fn take(&mut self, id: &Id, Call { action, cause, responder }: Call) {
        if let Some(answer) = Answer::about_account(&action, id, self.sign_in.is_online()) {
            return responder.end(Ok(answer));
        }
        let fits = |held: &&mut HeldPost| {
            !held.response.is_closed()
                && cause.as_ref().zip(held.answer.header().message_id.as_ref()).is_none_or(|(cause, id)| cause == id)
        };
        if self.held.iter_mut().rev().filter(fits).any(|held| held.answer.absorb(&action)) {
            // The real id is never told, and bots expect the field.
            responder.end(Ok(Answer::of_sent(&Id::from(0))));
        } else {
            responder.end(Err(CallError::NeverSent(text!("onebot-call-no-api"))));
        }
    }
}

impl Shared {
    /// Notes what a post shows of its account, which is attached if it is new, and calls `look` with the account.
    /// `None` if the API serves it, or there are too many.
    fn with_account<T>(
        &self,
        id: &Id,
        evidence: Option<Evidence>,
        look: impl FnOnce(&mut Account) -> Option<T>,
    ) -> Option<T> {
        let Accounts { posting, served_by_api } = &mut *self.accounts.lock();
        if let Some(account) = served_by_api.as_mut().filter(|account| account.id == *id) {
            account.note(evidence?);
            return None;
        }
        if !posting.contains_key(id) && posting.len() < MAX_ACCOUNTS {
            self.link.monitor.note(text!("onebot-account-posts", id));
            posting.insert(
                id.clone(),
                Account {
                    attachment: self.ingress.attach(id, self.takes),
                    sign_in: SignIn::default(),
                    held: Vec::new(),
                },
            );
            self.new_account.wake();
        }
        let account = posting.get_mut(id)?;
        if let Some(evidence) = evidence {
            account.sign_in.note(evidence, id, &*account.attachment, &self.link.monitor);
        }
        look(account)
    }

    /// Checks the signature of a post's raw `content`, if the link has a secret.
    fn verify(&self, content: &[u8], signature: &str) -> Result<(), Refusal> {
        if self.signer.as_ref().is_some_and(|signer| !signer.verify(content, signature)) {
            return Err(Refusal::new(StatusCode::FORBIDDEN, problem!("onebot-signature-wrong")));
        }
        Ok(())
    }

    /// Holds the post of `event` if a quick action could answer it. The receiver gets the quick operation.
    fn hold(&self, event: &Event) -> Option<oneshot::Receiver<String>> {
        self.with_account(&event.header().account, Some(Evidence::of(event)), |account| {
            if self.settings.quick_wait.0.is_zero() || !account.attachment.is_chosen() {
                return None;
            }
            let answer = QuickAnswer::new(event)?;
            let (response, answered) = oneshot::channel();
            account.held.retain(|held| !held.response.is_closed());
            account.held.push(HeldPost { answer, response });
            Some(answered)
        })
    }

    /// Passes an event on, and waits until its post can be answered.
    async fn publish(&self, event: Event) -> Published {
        let Some(answered) = self.hold(&event) else {
            self.ingress.publish(event);
            return if self.ingress.stored().await { Published::Stored } else { Published::NotStored };
        };
        let no_action_coming = timeout(self.settings.quick_wait.0, self.ingress.publish_and_watch(event));
        if !self.ingress.stored().await {
            return Published::NotStored;
        }
        tokio::select! {
            biased;
            operation = answered => operation.map_or(Published::Stored, Published::Answered),
            _ = no_action_coming => Published::Stored,
        }
    }

    /// Takes note of a meta event, which may say whether the account is `online`.
    fn note_status(&self, id: &Id, online: Option<bool>) {
        self.with_account(id, online.map(|online| Evidence::Status { online }), |_| Some(()));
    }
}

fn require_post(request: &Request, _: SocketAddr) -> Result<(), Refusal> {
    if request.method() == Method::POST {
        return Ok(());
    }
    let problem = if listen::is_websocket(request) {
        problem!("wrong-peer-websocket-client")
    } else {
        problem!("onebot-posts-only")
    };
    Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, problem))
}

/// Refuses an unsigned post before its body is read. The handler checks the signature, which needs the body.
fn require_signature(request: &Request, _: SocketAddr) -> Result<(), Refusal> {
    match header(request, SIGNATURE) {
        Some(_) => Ok(()),
        None => Err(Refusal::new(StatusCode::UNAUTHORIZED, problem!("onebot-signature-missing"))),
    }
}

impl Handler for Posts {
    async fn handle(self: Arc<Self>, mut request: Request, _: SocketAddr) -> Result<Reply, Refusal> {
        let shared = &self.0;
        let content = body::read(request.body_mut()).await?;
        let signature = header(&request, SIGNATURE).unwrap_or_default().to_owned();
        let size = content.len();
        let verifier = shared.clone();
        let decode = move || verifier.verify(&content, &signature).map(|()| onebot11::decode(content));
        Ok(Reply::Http(match large::run(size, decode).await? {
            Ok(Frame::Event(event)) => match shared.publish(event).await {
                Published::Stored => no_content(),
                Published::Answered(operation) => respond(StatusCode::OK, "application/json", operation),
                Published::NotStored => not_stored(),
            },
            Ok(Frame::Meta(meta)) => {
                shared.note_status(&meta.account, meta.online);
                no_content()
            }
            other => {
                let error = other.err().unwrap_or(DecodeError::Unexpected("it is not an event"));
                shared.link.monitor.bad_frame(size, &error);
                respond_with_error(StatusCode::BAD_REQUEST, error)
            }
        }))
    }
}
