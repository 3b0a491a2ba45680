//! Message ids that name one message, whatever the platform numbers by.
//!
//! Some platforms, such as Telegram, number the messages of each chat from 1. Their events keep the platform's ids and
//! set [`Header::ids_per_chat`]. An id that a consumer may later give back without its chat is *scoped* first:
//! `group/-1001/7` is message 7 of the group -1001.

use super::{Body, Chat, Header, Id, IdKind};
use percent_encoding::{AsciiSet, percent_decode_str, utf8_percent_encode};

/// What is escaped in the chat's id, so that the second `/` always ends it.
const SEPARATORS: &AsciiSet = &AsciiSet::EMPTY.add(b'/').add(b'%');

impl Id {
    /// This message id together with its chat.
    pub fn scoped_to(&self, chat: &Chat) -> Self {
        let chat_id = utf8_percent_encode(chat.id().as_str(), SEPARATORS);
        Self::from(&*format!("{}/{chat_id}/{}", chat.kind(), self.as_str()))
    }

    /// The chat and the platform's own id, if this is a [scoped](Self::scoped_to) message id.
    pub fn unscoped(&self) -> Option<(Chat, Self)> {
        let (kind, rest) = self.as_str().split_once('/')?;
        let (chat_id, message_id) = rest.split_once('/')?;
        let chat_id = Self::from(&*percent_decode_str(chat_id).decode_utf8().ok()?);
        let chat = match kind {
            "group" => Chat::Group(chat_id),
            "private" => Chat::Private(chat_id),
            _ => return None,
        };
        Some((chat, Self::from(message_id)))
    }

    /// The id that the platform itself has for this message.
    pub fn on_platform(&self) -> Self {
        self.unscoped().map_or_else(|| self.clone(), |(_, id)| id)
    }
}

impl Header {
    /// The id that names `message`, which is in this event's chat, among all of the account's messages.
    pub fn unique_id(&self, message: &Id) -> Id {
        match &self.chat {
            Some(chat) if self.ids_per_chat => message.scoped_to(chat),
            _ => message.clone(),
        }
    }

    /// [`Self::unique_id`] of the event's own message id.
    pub fn unique_message_id(&self) -> Option<Id> {
        self.message_id.as_ref().map(|id| self.unique_id(id))
    }

    /// Replaces every message id, here and in `body`, with its [unique](Self::unique_id) form.
    pub fn make_ids_unique(&mut self, body: &mut Body) {
        if !self.ids_per_chat {
            return;
        }
        body.visit_ids(&mut |kind, id| {
            if kind == IdKind::Message {
                *id = self.unique_id(id);
            }
        });
        self.message_id = self.unique_message_id();
        self.ids_per_chat = false;
    }
}
