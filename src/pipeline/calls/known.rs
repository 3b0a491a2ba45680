//! What a gate remembers of its consumer's events and calls. It outlasts a change of the rules, so each message and
//! request is kept with its chat, which the rules of the moment then judge.

use botferry_codecs::{Body, Chat, Event, Id, Kind, footprint::TemporaryChat};
use lru::LruCache;
use std::num::NonZeroUsize;

/// How many things of each kind are remembered.
const REMEMBERED: NonZeroUsize = NonZeroUsize::new(8192).unwrap();

/// Each kind has a cache of its own, so that chatter does not push out a request that waits for a person to approve it.
/// Keys start with the account. A message goes by the alias of its unique id, which is the same however it is spelt.
pub(super) struct Known {
    /// The messages that the consumer saw or sent.
    messages: LruCache<(Id, Id), Option<Chat>>,
    /// The requests that it was passed, by flag.
    requests: LruCache<(Id, Id), Option<Chat>>,
    /// The messages and requests that it was sent again.
    replayed: LruCache<(Id, Id), ()>,
    private_chats: LruCache<(Id, TemporaryChat), ()>,
}

fn request_flag(event: &Event) -> Option<Id> {
    let Ok(Body::Request(request)) = event.body() else { return None };
    Some(request.flag)
}

impl Known {
    pub(super) fn new() -> Self {
        Self {
            messages: LruCache::sparse(REMEMBERED),
            requests: LruCache::sparse(REMEMBERED),
            replayed: LruCache::sparse(REMEMBERED),
            private_chats: LruCache::sparse(REMEMBERED),
        }
    }

    /// Notes an event that the consumer gets.
    pub(super) fn note_event(&mut self, event: &Event) {
        let header = event.header();
        if header.kind == Kind::Request {
            if let Some(flag) = request_flag(event) {
                self.requests.put((header.account.clone(), flag), header.chat.clone());
            }
        } else if header.chat.is_some()
            && let Some(id) = header.unique_message_id()
        {
            self.note_message(&header.account, &id, header.chat.clone());
        }
        if let Some(Chat::Private(user)) = &header.chat
            && let Ok(Body::Message(message)) = event.body()
        {
            let chat = TemporaryChat { user: user.clone(), group: message.via_group };
            self.private_chats.put((header.account.clone(), chat), ());
        }
    }

    /// Notes a message that the consumer saw or sent.
    pub(super) fn note_message(&mut self, account: &Id, id: &Id, chat: Option<Chat>) {
        self.messages.put((account.clone(), id.alias()), chat);
    }

    /// Notes an event that the consumer gets a second time.
    pub(super) fn note_replayed(&mut self, event: &Event) {
        if let Some(id) = event.header().unique_message_id().or_else(|| request_flag(event)) {
            self.replayed.put((event.header().account.clone(), id.alias()), ());
        }
    }

    /// Whether the consumer saw or sent the message, in a chat that still `passes`.
    pub(super) fn has_message(&mut self, account: &Id, id: &Id, passes: impl Fn(&Chat) -> bool) -> bool {
        self.messages.get(&(account.clone(), id.alias())).is_some_and(|chat| chat.as_ref().is_none_or(passes))
    }

    /// Whether the consumer was passed the request, about no chat or one that still `passes`.
    pub(super) fn has_request(&mut self, account: &Id, flag: &Id, passes: impl Fn(&Chat) -> bool) -> bool {
        self.requests.get(&(account.clone(), flag.clone())).is_some_and(|chat| chat.as_ref().is_none_or(passes))
    }

    /// Whether the message or request came in a replay.
    pub(super) fn was_replayed(&mut self, account: &Id, id: &Id) -> bool {
        self.replayed.get(&(account.clone(), id.alias())).is_some()
    }

    /// Whether the consumer was passed a message of this private chat.
    pub(super) fn has_private_chat(&mut self, account: &Id, chat: TemporaryChat) -> bool {
        self.private_chats.get(&(account.clone(), chat)).is_some()
    }
}
