//! Completing an event, for a downstream whose consumer cannot look things up itself.

use super::Egress;
use crate::monitor::Monitor;
use botferry_codecs::{Body, Chat, Header, Id, Message, Notice, Text};
use futures_util::future::BoxFuture;
use std::sync::Arc;

/// The event being completed, and the link that it is for.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// Where look-ups go.
    pub(crate) egress: &'a dyn Egress,
    /// Where their failures are counted.
    pub(crate) monitor: &'a Arc<Monitor>,
    pub(crate) header: &'a Header,
}

/// Fills in the names, quotes, forwards and media that an event only refers to.
///
/// All links share one, so that two consumers of an event cause one look-up. A link calls [`Self::complete_now`] for
/// each event, and [`Self::complete`] only if that was not enough. Nothing here fails: what cannot be found in time
/// stays out. While it waits, the link must hold back the later events of that chat, and no others.
pub trait Resolve: Send + Sync {
    /// Fills in what is known already. True if nothing is left for [`Self::complete`].
    fn complete_now(&self, header: &Header, body: &mut Body) -> bool;

    /// Looks up what `body` lacks, and gives the group's name. A forward with more than `forward_images` pictures keeps
    /// placeholders for them all.
    ///
    /// A link may stop polling this for any time, at no cost to others. The media that it puts into `body` is outside
    /// the budget for media, so the link must encode `body` at once, and bound what it keeps.
    fn complete<'a>(
        &'a self,
        scope: Scope<'a>,
        body: &'a mut Body,
        forward_images: usize,
    ) -> BoxFuture<'a, Option<Text>>;

    /// The earlier message `id` of the event's chat, as the event names it. Its media is not downloaded.
    fn quoted<'a>(&'a self, scope: Scope<'a>, id: &'a Id) -> BoxFuture<'a, Option<Message>>;

    /// Whether the sender is one of the platform's official bots, if that needs no look-up.
    fn known_robot(&self, header: &Header) -> Option<bool>;

    /// Whether the sender is one of the platform's official bots.
    fn is_robot<'a>(&'a self, scope: Scope<'a>) -> BoxFuture<'a, bool>;

    /// The account's own nickname, if [`Self::complete`] has looked it up lately.
    fn known_account_name(&self, account: &Id) -> Option<Text>;

    /// Is told of every notice, even one that is not passed on, so that a quote does not bring a recalled message back.
    fn note_notice(&self, header: &Header, notice: &Notice);

    /// Is told that `account` sent this message, so that a quote of it is recognised even if the upstream has lost it.
    fn note_sent(&self, account: &Id, chat: &Chat, message: &Id);
}
