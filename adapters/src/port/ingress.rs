//! The pipeline as an upstream sees it: events go in, and calls come out.

use super::{Call, CallError, Record};
use crate::monitor::decode_error;
use botferry_codecs::{Action, ActionKind, Event, Id, Protocol};
use futures_util::future::BoxFuture;
use std::task::{Context, Poll};

/// The pipeline, as one upstream sees it.
///
/// An upstream gets one when it starts, and may call it from any of its tasks until it has stopped. No method blocks or
/// waits for a consumer. Events are routed in the order of the calls, so a link must publish each chat's events in the
/// order in which they came, and should [attach](Self::attach) an account before its first event.
pub trait Ingress: Send + Sync {
    /// Routes an event and appends it to the journal. It is not on disk yet: a link that acknowledges events to its
    /// peer must wait for [`Self::stored`] first.
    fn publish(&self, event: Event);

    /// [`Self::publish`] for events that came together, such as in one read, which costs less for each. It leaves
    /// `events` empty.
    fn publish_all(&self, events: &mut Vec<Event>) {
        for event in events.drain(..) {
            self.publish(event);
        }
    }

    /// [`Self::publish`] for a peer that waits for a reaction. The result completes once none can come any more, if
    /// that can be known. It may never complete, so the link must bound its wait.
    fn publish_and_watch(&self, event: Event) -> BoxFuture<'static, ()>;

    /// [`Self::publish`] for an event that another gateway took in. It keeps its id and its age, and one that has come
    /// before is dropped, also across a restart.
    fn relay(&self, record: Record);

    /// Completes when all that was published would survive a kill. False if the journal cannot promise that, and then
    /// the link must not acknowledge.
    fn stored(&self) -> BoxFuture<'static, bool>;

    /// Whether the journal has fallen behind. The link should then wait for [`Self::stored`] before it reads on.
    fn is_congested(&self) -> bool;

    /// Announces an account until the result is dropped. Calls go to the newest attachment of those that take the most.
    fn attach(&self, account: &Id, takes: Takes) -> Box<dyn Attachment>;
}

impl dyn Ingress + '_ {
    /// Holds a flood back to what the disk takes.
    pub(crate) async fn wait_for_journal(&self) {
        if self.is_congested() {
            self.stored().await;
        }
    }
}

/// Which calls an attachment can carry out. The pipeline refuses the rest, so the link never sees them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    /// None: it only brings events.
    NoCalls,
    /// Those that this protocol can put into the response to an event. The link itself fails a call that fits no event.
    Reactions(Protocol),
    /// Typed actions of these kinds.
    Only(&'static [ActionKind]),
    /// Every typed action, and the opaque or original ones of this protocol.
    AllCalls(Protocol),
}

impl Takes {
    /// Of an account's attachments, one with the highest rank gets the calls.
    pub fn rank(self) -> u8 {
        match self {
            Self::NoCalls => 0,
            Self::Reactions(_) => 1,
            Self::Only(_) | Self::AllCalls(_) => 2,
        }
    }

    /// Puts `action` into a form that the link takes, or says why there is none. An opaque action stays as it is for a
    /// link of its own protocol, and reaches no other.
    pub fn fit(self, action: &mut Action) -> Result<(), CallError> {
        if let Self::Reactions(own) | Self::AllCalls(own) = self
            && action.protocol().is_none_or(|protocol| protocol == own)
        {
            return Ok(());
        }
        if action.protocol().is_some() {
            *action = action.clone().into_typed().map_err(|error| CallError::Invalid(decode_error(&error)))?;
        }
        match (self, action.kind()) {
            (Self::Reactions(_) | Self::AllCalls(_), Some(_)) => Ok(()),
            (Self::Only(kinds), Some(kind)) if kinds.contains(&kind) => Ok(()),
            _ => Err(CallError::unsupported(action)),
        }
    }
}

/// One account's presence on one connection of a link.
///
/// The link holds it for as long as the connection can carry that account, and drops it at once when it cannot: calls
/// that were not taken then wait for the next attachment.
pub trait Attachment: Send {
    /// Says whether the account is signed in to its platform. It is, until the link says otherwise.
    fn set_online(&self, online: bool);

    /// Whether the account's calls come here.
    fn is_chosen(&self) -> bool;

    /// The next call to send. The link must poll only when it can send at once: from here on the call counts as sent,
    /// and is never repeated. If the link drops it unanswered, its caller is told that the outcome is unknown.
    fn poll_call(&mut self, cx: &mut Context<'_>) -> Poll<Box<Call>>;
}

/// The next call for any of a socket's accounts, and that account's index.
pub(crate) fn next_call<T>(
    accounts: &mut [T],
    attachment: fn(&mut T) -> &mut Box<dyn Attachment>,
) -> impl Future<Output = (usize, Box<Call>)> {
    std::future::poll_fn(move |cx| {
        for (index, account) in accounts.iter_mut().enumerate() {
            if let Poll::Ready(call) = attachment(account).poll_call(cx) {
                return Poll::Ready((index, call));
            }
        }
        Poll::Pending
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fitted(takes: Takes, name: &str, params: &str) -> Result<Action, CallError> {
        let mut action = Action::Opaque { name: name.into(), params: params.into() };
        takes.fit(&mut action).map(|()| action)
    }

    #[test]
    fn an_opaque_action_reaches_only_a_link_of_its_own_protocol() {
        let opaque = fitted(Takes::AllCalls(Protocol::OneBot11), "delete_msg", r#"{"message_id":7}"#);
        assert_eq!(opaque.unwrap().protocol(), Some(Protocol::OneBot11));

        let recalls = Takes::Only(&[ActionKind::Recall]);
        assert_eq!(fitted(recalls, "delete_msg", r#"{"message_id":7}"#), Ok(Action::Recall { message: 7.into() }));
        assert!(matches!(fitted(recalls, "delete_msg", "{}"), Err(CallError::Invalid(_))));
        for name in ["get_status", "send_packet"] {
            assert!(matches!(fitted(recalls, name, "{}"), Err(CallError::Unsupported(_))), "{name}");
        }
    }
}
