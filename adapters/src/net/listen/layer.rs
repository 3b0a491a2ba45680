//! A listener as a tower service, and the layer that checks a request's head.
//!
//! The shared layers are in [`auth`](crate::net::auth) and [`body`](crate::net::body). A tuple of layers is a layer,
//! whose first member sees a request first.

use super::{Handler, Refusal, Reply, Request};
use futures_util::future::{Either, Ready, ready};
use std::{
    net::SocketAddr,
    sync::Arc,
    task::{Context, Poll},
};
use tower::{Layer, Service, service_fn, util::BoxCloneSyncService};

/// A request and its sender.
pub struct PeerRequest {
    /// What was asked.
    pub request: Request,
    /// The other end of the connection.
    pub peer: SocketAddr,
}

/// A handler with any number of layers around it.
pub type ListenerService = BoxCloneSyncService<PeerRequest, Reply, Refusal>;

/// The innermost service, which calls `handler`.
pub(super) fn service(handler: impl Handler) -> ListenerService {
    let handler = Arc::new(handler);
    ListenerService::new(service_fn(move |PeerRequest { request, peer }| handler.clone().handle(request, peer)))
}

type Rule = dyn Fn(&Request, SocketAddr) -> Result<(), Refusal> + Send + Sync;

/// A layer that admits or refuses a request by its head, before any of its body is read.
#[derive(Clone)]
pub struct Check(Arc<Rule>);

impl Check {
    /// Admits the requests for which `rule`, given the request and its sender, returns `Ok`.
    pub fn new(rule: impl Fn(&Request, SocketAddr) -> Result<(), Refusal> + Send + Sync + 'static) -> Self {
        Self(Arc::new(rule))
    }
}

impl Layer<ListenerService> for Check {
    type Service = ListenerService;

    fn layer(&self, inner: ListenerService) -> ListenerService {
        ListenerService::new(Checked { rule: self.0.clone(), inner })
    }
}

/// A service behind a [`Check`].
#[derive(Clone)]
struct Checked {
    rule: Arc<Rule>,
    inner: ListenerService,
}

impl Service<PeerRequest> for Checked {
    type Response = Reply;
    type Error = Refusal;
    type Future = Either<<ListenerService as Service<PeerRequest>>::Future, Ready<Result<Reply, Refusal>>>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Refusal>> {
        self.inner.poll_ready(cx)
    }

    fn call(&mut self, incoming: PeerRequest) -> Self::Future {
        match (self.rule)(&incoming.request, incoming.peer) {
            Ok(()) => Either::Left(self.inner.call(incoming)),
            Err(refusal) => Either::Right(ready(Err(refusal))),
        }
    }
}
