//! Answers look-ups from what has passed through, for any upstream whose peer cannot be asked.

use crate::port::CallError;
use botferry_codecs::{
    Action, ActionKind, ActionResult, Answer, Body, Chat, Group, Header, Id, Message, Person, Segment, Text,
    event_json, visit_segments,
};
use botferry_locale::text;
use bytes::Bytes;
use lru::LruCache;
use std::num::NonZeroUsize;

const MESSAGES: NonZeroUsize = NonZeroUsize::new(2048).unwrap();
const PEOPLE: NonZeroUsize = NonZeroUsize::new(16_384).unwrap();
const LARGEST_MESSAGE: usize = 16 * 1024;
const LARGEST_MEDIA: usize = LARGEST_MESSAGE / 4;

/// The id of a message or a group, and the account that it belongs to.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    account: Id,
    id: Id,
}

impl Key {
    fn new(account: &Id, id: &Id) -> Self {
        Self { account: account.clone(), id: id.clone() }
    }
}

#[derive(PartialEq, Eq, Hash)]
struct PersonKey {
    account: Id,
    /// Each person is kept for every group that they spoke in, and once more with none.
    group: Option<Id>,
    user: Id,
}

struct SeenMessage {
    header: Header,
    /// In the event format, so that it keeps no frame with its pictures alive. `None` if it was too large.
    content: Option<Bytes>,
}

/// The latest messages, people and groups of an upstream's accounts. It lasts until the link stops.
pub(crate) struct Seen {
    /// By [unique id](Header::unique_id).
    messages: LruCache<Key, SeenMessage>,
    people: LruCache<PersonKey, Person>,
    group_names: LruCache<Key, Text>,
}

impl Seen {
    /// What [`Self::answer`] can answer.
    pub(crate) const LOOK_UPS: &[ActionKind] = &[
        ActionKind::GetAccount,
        ActionKind::GetStatus,
        ActionKind::GetVersion,
        ActionKind::GetMessage,
        ActionKind::GetPerson,
        ActionKind::GetGroup,
        ActionKind::ListMembers,
        ActionKind::ListGroups,
    ];

    pub(crate) fn new() -> Self {
        Self {
            messages: LruCache::sparse(MESSAGES),
            people: LruCache::sparse(PEOPLE),
            group_names: LruCache::sparse(PEOPLE),
        }
    }

    /// Notes a message, its sender and its group.
    pub(crate) fn note(&mut self, header: &Header, mut message: Message) {
        let account = &header.account;
        let sender = &message.sender;
        let person_key =
            |group: Option<&Id>| PersonKey { account: account.clone(), group: group.cloned(), user: sender.id.clone() };
        if let Some(Chat::Group(group)) = &header.chat {
            let name = message.group_name.as_deref().map(Text::from).or_else(|| self.group_name(account, group));
            self.group_names.put(Key::new(account, group), name.unwrap_or_else(|| group.as_str().into()));
            self.people.put(person_key(Some(group)), sender.detached());
        }
        let mut stranger = Person::new(sender.id.clone());
        stranger.nickname = sender.nickname.as_deref().map(Text::from);
        self.people.put(person_key(None), stranger);

        let Some(id) = header.unique_message_id() else { return };
        visit_segments(&mut message.segments, &mut drop_large_media);
        let encoded = event_json::encode_parts(header, &Body::Message(message), None, None);
        let content = Some(encoded).filter(|encoded| encoded.len() <= LARGEST_MESSAGE);
        self.messages.put(Key::new(account, &id), SeenMessage { header: header.clone(), content });
    }

    /// Files a message under the platform's id for it too, once that is known.
    pub(crate) fn note_real_id(&mut self, account: &Id, provisional: &Id, real: &Id) {
        let Some(ActionResult::Message { mut header, mut message }) = self.message(account, provisional) else {
            return;
        };
        header.message_id = Some(real.on_platform());
        header.ids_per_chat = real.unscoped().is_some();
        message.id.clone_from(&header.message_id);
        self.note(&header, *message);
    }

    /// The unique id of the message that `id` names. A platform's own id names one only if no other chat has that id
    /// too: a guess could read or recall the wrong message.
    pub(crate) fn unique_id(&self, account: &Id, id: &Id) -> Option<Id> {
        if id.unscoped().is_some() || self.messages.contains(&Key::new(account, id)) {
            return Some(id.clone());
        }
        let mut candidates = self
            .messages
            .iter()
            .filter(|(key, seen)| key.account == *account && seen.header.message_id.as_ref() == Some(id));
        let (only, _) = candidates.next()?;
        candidates.next().is_none().then(|| only.id.clone())
    }

    /// The chat of the message with this unique id.
    pub(crate) fn chat_of(&mut self, account: &Id, message: &Id) -> Option<Chat> {
        self.messages.get(&Key::new(account, message))?.header.chat.clone()
    }

    /// The name of a group, or of the other person in a private chat.
    pub(crate) fn chat_name(&mut self, account: &Id, chat: &Chat) -> Option<Text> {
        match chat {
            Chat::Group(group) => self.group_name(account, group),
            Chat::Private(user) => self.person(account, None, user)?.nickname,
        }
    }

    /// Answers one of [`Self::LOOK_UPS`]. Any other action gets `None`.
    pub(crate) fn answer(&mut self, account: &Id, action: &Action) -> Option<Result<Answer, CallError>> {
        let result = match action {
            Action::GetAccount | Action::GetStatus | Action::GetVersion => {
                return Answer::about_account(action, account, true).map(Ok);
            }
            Action::GetMessage { id } => {
                let found = self.unique_id(account, id).and_then(|id| self.message(account, &id));
                found.ok_or_else(|| CallError::NeverSent(text!("call-unseen-message")))
            }
            Action::GetPerson { group, user } | Action::RefreshPerson { group, user } => {
                let found = self
                    .person(account, group.as_ref(), user)
                    .ok_or_else(|| CallError::NeverSent(text!("call-unseen-person")));
                found.map(|person| ActionResult::Person { person, group: group.clone() })
            }
            Action::GetGroup { group } | Action::RefreshGroup { group } => {
                let found =
                    self.group_name(account, group).ok_or_else(|| CallError::NeverSent(text!("call-unseen-group")));
                found.map(|name| ActionResult::Group(Group::new(group.clone(), Some(name))))
            }
            Action::ListMembers { group, .. } => {
                Ok(ActionResult::People { people: self.members(account, group), group: Some(group.clone()) })
            }
            Action::ListGroups { .. } => Ok(ActionResult::Groups(self.groups(account))),
            _ => return None,
        };
        Some(result.map(Answer::from))
    }

    fn message(&mut self, account: &Id, unique_id: &Id) -> Option<ActionResult> {
        let seen = self.messages.get(&Key::new(account, unique_id))?;
        let Ok(Body::Message(message)) = event_json::decode(seen.content.clone()?).ok()?.body() else { return None };
        Some(ActionResult::Message { header: Box::new(seen.header.clone()), message: Box::new(message) })
    }

    fn person(&mut self, account: &Id, group: Option<&Id>, user: &Id) -> Option<Person> {
        let key = PersonKey { account: account.clone(), group: group.cloned(), user: user.clone() };
        self.people.get(&key).cloned().or_else(|| (user == account).then(|| Person::new(user.clone())))
    }

    fn members(&self, account: &Id, group: &Id) -> Vec<Person> {
        let members =
            self.people.iter().filter(|(key, _)| key.account == *account && key.group.as_ref() == Some(group));
        members.map(|(_, person)| person.clone()).collect()
    }

    fn group_name(&mut self, account: &Id, group: &Id) -> Option<Text> {
        self.group_names.get(&Key::new(account, group)).cloned()
    }

    fn groups(&self, account: &Id) -> Vec<Group> {
        let groups = self.group_names.iter().filter(|(key, _)| key.account == *account);
        groups.map(|(key, name)| Group::new(key.id.clone(), Some(name.clone()))).collect()
    }
}

fn drop_large_media(segment: &mut Segment) {
    if let Segment::Image(media)
    | Segment::Sticker(media)
    | Segment::Voice(media)
    | Segment::Video(media)
    | Segment::File(media) = segment
    {
        media.base64.take_if(|content| content.len() > LARGEST_MEDIA);
    }
}
