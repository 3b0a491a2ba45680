//! What a gate remembers of its consumer's events and calls. It outlasts a change of the rules, so each message and
//! request is kept with its chat, which the rules of the moment then judge.

use botferry_codecs::{
    Body, Chat, Event, Id, Kind, Text,
    footprint::{Shown, TemporaryChat},
};
use lru::LruCache;
use std::num::NonZeroUsize;

/// How many things of each kind are remembered.
const REMEMBERED: NonZeroUsize = NonZeroUsize::new(8192).unwrap();

/// Each kind has a cache of its own, so that chatter does not push out a request that waits for a person to approve it.
/// Keys start with the account. A message goes by the alias of its unique id, which is the same however it is spelt.
pub(super) struct Known {
    /// The messages that the consumer saw, saw quoted, or sent.
    messages: LruCache<(Id, Id), Option<Chat>>,
    /// The forwards that it was shown.
    forwards: LruCache<(Id, Id), ()>,
    /// The references and URLs of the media that it was shown.
    sources: LruCache<(Id, Text), ()>,
    /// The people that it saw, each with the latest chat.
    people: LruCache<(Id, Id), Chat>,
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
            forwards: LruCache::sparse(REMEMBERED),
            sources: LruCache::sparse(REMEMBERED),
            people: LruCache::sparse(REMEMBERED),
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
                self.note_request(&header.account, flag, header.chat.clone());
            }
        } else if header.chat.is_some()
            && let Some(id) = header.unique_message_id()
        {
            self.note_message(&header.account, &id, header.chat.clone());
        }
        let Some(chat) = &header.chat else { return };
        for person in header.sender.iter().chain(&header.operator) {
            self.people.put((header.account.clone(), person.clone()), chat.clone());
        }
        if !header.kind.is_message() {
            return;
        }
        let Ok(body) = event.body() else { return };
        let mut shown = Shown::in_event(event, &body);
        for quote in &mut shown.quotes {
            *quote = header.unique_id(quote);
        }
        self.note_shown(&header.account, shown, Some(chat));
        if let Chat::Private(user) = chat
            && let Body::Message(message) = body
        {
            let chat = TemporaryChat { user: user.clone(), group: message.via_group };
            self.private_chats.put((header.account.clone(), chat), ());
        }
    }

    /// Notes what a message in `chat` shows. Quotes and mentions count only where the chat is known.
    pub(super) fn note_shown(&mut self, account: &Id, shown: Shown, chat: Option<&Chat>) {
        for id in shown.forwards {
            self.forwards.put((account.clone(), id), ());
        }
        for source in shown.sources {
            self.sources.put((account.clone(), source), ());
        }
        let Some(chat) = chat else { return };
        for id in shown.quotes {
            self.messages.get_or_insert((account.clone(), id.alias()), || Some(chat.clone()));
        }
        for person in shown.people {
            self.people.put((account.clone(), person), chat.clone());
        }
    }

    /// Notes a request that the consumer saw, as an event or in a list.
    pub(super) fn note_request(&mut self, account: &Id, flag: Id, chat: Option<Chat>) {
        self.requests.put((account.clone(), flag), chat);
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

    /// Whether the consumer was shown the forward.
    pub(super) fn has_forward(&mut self, account: &Id, id: &Id) -> bool {
        self.forwards.get(&(account.clone(), id.clone())).is_some()
    }

    /// Whether the consumer was shown media with this reference or URL.
    pub(super) fn has_source(&mut self, account: &Id, source: &str) -> bool {
        self.sources.get(&(account.clone(), source.into())).is_some()
    }

    /// Whether the consumer saw the person, in a chat that still `passes`.
    pub(super) fn has_person(&mut self, account: &Id, person: &Id, passes: impl Fn(&Chat) -> bool) -> bool {
        self.people.get(&(account.clone(), person.clone())).is_some_and(passes)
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
