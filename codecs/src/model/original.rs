//! Calls that keep their consumer's own words.

use super::{Action, Chat, Text};
use crate::Protocol;

/// A call in the consumer's own words, with what it amounts to in the model.
///
/// An upstream of its protocol gets the words, so that no action and no field is lost on the way. Any other gets the
/// typed action. The consumer's link works that out, because only it knows which ids its numbers stand for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OriginalCall {
    /// The protocol that it is in.
    pub protocol: Protocol,
    /// The protocol's name for it.
    pub name: Text,
    /// A JSON object.
    pub params: Text,
    /// The same as a typed action, if the model has one.
    pub typed: Option<Action>,
    /// The chat of a call that has no typed action, if only the link can tell it from the parameters.
    pub chat: Option<Chat>,
}

impl Action {
    /// An [`Action::Original`]. `params` must be a valid JSON object.
    pub fn original(protocol: Protocol, name: impl Into<Text>, params: Text, typed: Option<Self>) -> Self {
        Self::Original(Box::new(OriginalCall { protocol, name: name.into(), params, typed, chat: None }))
    }

    /// Sets [`OriginalCall::chat`]. Any other action stays as it is.
    #[must_use]
    pub fn in_chat(mut self, chat: Chat) -> Self {
        if let Self::Original(call) = &mut self {
            call.chat = Some(chat);
        }
        self
    }

    /// The typed action of an original call that has one, and otherwise this action itself.
    pub fn meaning(&self) -> &Self {
        match self {
            Self::Original(call) => call.typed.as_ref().unwrap_or(self),
            _ => self,
        }
    }

    /// Drops the consumer's own words, if there is a typed action to go on with. Whoever changes an action does this
    /// first, as the words would still say what it was.
    pub fn drop_original(&mut self) {
        if let Self::Original(call) = self
            && let Some(typed) = call.typed.take()
        {
            *self = typed;
        }
    }
}
