//! What has passed through, since an adapter cannot be asked anything.

use botferry_codecs::{Body, Chat, Header, Id, Message, Person, Segment, Text, event_json, visit_segments};
use bytes::Bytes;
use lru::LruCache;
use std::num::NonZeroUsize;

const MESSAGES: NonZeroUsize = NonZeroUsize::new(2048).unwrap();
const PEOPLE: NonZeroUsize = NonZeroUsize::new(16_384).unwrap();
const LARGEST_MESSAGE: usize = 16 * 1024;

/// Every key starts with the account.
pub(super) struct Seen {
    /// In the event format, so that none keeps a frame with its pictures alive.
    messages: LruCache<(Id, Id), Bytes>,
    /// By group, and once more with none.
    people: LruCache<(Id, Option<Id>, Id), Person>,
    groups: LruCache<(Id, Id), Text>,
    /// The platform's ids of what we sent, by our own.
    pub(super) actual_ids: LruCache<Id, Id>,
    /// The account that each platform name last spoke for.
    pub(super) accounts: LruCache<String, Id>,
}

impl Seen {
    pub(super) fn new() -> Self {
        Self {
            messages: LruCache::sparse(MESSAGES),
            people: LruCache::sparse(PEOPLE),
            groups: LruCache::sparse(PEOPLE),
            actual_ids: LruCache::sparse(MESSAGES),
            accounts: LruCache::sparse(MESSAGES),
        }
    }

    pub(super) fn note(&mut self, header: &Header, mut message: Message) {
        let (account, group, sender) = (&header.account, header.chat.as_ref().and_then(Chat::group), &message.sender);
        if let Some(group) = group {
            let name = message.group_name.as_deref().map(Text::from).or_else(|| self.group_name(account, group));
            self.groups.put((account.clone(), group.clone()), name.unwrap_or_else(|| group.as_str().into()));
            self.people.put((account.clone(), Some(group.clone()), sender.id.clone()), sender.detached());
        }
        let mut stranger = Person::new(sender.id.clone());
        stranger.nickname = sender.nickname.as_deref().map(Text::from);
        self.people.put((account.clone(), None, sender.id.clone()), stranger);

        visit_segments(&mut message.segments, &mut |segment| {
            if let Segment::Image(media)
            | Segment::Sticker(media)
            | Segment::Voice(media)
            | Segment::Video(media)
            | Segment::File(media) = segment
            {
                media.base64.take_if(|content| content.len() > LARGEST_MESSAGE / 4);
            }
        });
        let Some(id) = message.id.clone() else { return };
        let stored = event_json::encode_parts(header, &Body::Message(message), None, None);
        if stored.len() <= LARGEST_MESSAGE {
            self.messages.put((account.clone(), id), stored);
        }
    }

    /// Files a message that we sent under the platform's id too.
    pub(super) fn rename(&mut self, account: &Id, ours: &Id, actual: &Id) {
        let Some((mut header, mut message)) = self.message(account, ours) else { return };
        (header.message_id, message.id) = (Some(actual.clone()), Some(actual.clone()));
        self.note(&header, message);
    }

    pub(super) fn message(&mut self, account: &Id, id: &Id) -> Option<(Header, Message)> {
        let event = event_json::decode(self.messages.get(&(account.clone(), id.clone()))?.clone()).ok()?;
        let Ok(Body::Message(message)) = event.body() else { return None };
        Some((event.header().clone(), message))
    }

    pub(super) fn person(&mut self, account: &Id, group: Option<&Id>, user: &Id) -> Option<Person> {
        let known = self.people.get(&(account.clone(), group.cloned(), user.clone())).cloned();
        known.or_else(|| (user == account).then(|| Person::new(user.clone())))
    }

    pub(super) fn members(&self, account: &Id, group: &Id) -> Vec<Person> {
        let members =
            self.people.iter().filter(|((owner, within, _), _)| owner == account && within.as_ref() == Some(group));
        members.map(|(_, person)| person.clone()).collect()
    }

    pub(super) fn group_name(&mut self, account: &Id, group: &Id) -> Option<Text> {
        self.groups.get(&(account.clone(), group.clone())).cloned()
    }

    pub(super) fn groups(&self, account: &Id) -> Vec<(Id, Text)> {
        self.groups
            .iter()
            .filter(|((owner, _), _)| owner == account)
            .map(|((_, id), name)| (id.clone(), name.clone()))
            .collect()
    }

    pub(super) fn chat_name(&mut self, account: &Id, chat: &Chat) -> Option<Text> {
        match chat {
            Chat::Group(group) => self.group_name(account, group),
            Chat::Private(user) => self.person(account, None, user)?.nickname,
        }
    }
}
