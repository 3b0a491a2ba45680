//! Names and earlier messages, remembered or looked up.

use super::{Scope, asker::Asker, cache::Cache};
use botferry_codecs::{Action, Chat, Header, Id, Message, Person, Text};
use std::time::Duration;
use tokio::time::Instant;

/// Account, group and user.
type MemberKey = (Id, Option<Id>, Id);
/// Account, chat and message.
type MessageKey = (Id, Option<Chat>, Id);

const A_DAY: Duration = Duration::from_secs(24 * 3600);

pub(super) struct Directory {
    people: Cache<MemberKey, Option<Person>>,
    robots: Cache<Id, Option<bool>>,
    groups: Cache<Id, Option<Text>>,
    messages: Cache<MessageKey, Option<Message>>,
    /// Each account's own nickname.
    accounts: Cache<Id, Option<Text>>,
    /// The author of each message that is known to be recalled.
    recalled: Cache<MessageKey, Id>,
    /// The messages that an account sent through us. An upstream forgets them when it restarts.
    sent: Cache<MessageKey, ()>,
}

/// How long a look-up stays good. A failure is remembered too, briefly, or each message would wait for it again.
fn lifetime<T>(found: &Option<T>) -> Duration {
    Duration::from_secs(if found.is_some() { 600 } else { 30 })
}

fn member_key(header: &Header, user: &Id) -> MemberKey {
    (header.account.clone(), header.chat.as_ref().and_then(|chat| chat.group()).cloned(), user.clone())
}

fn message_key(header: &Header, id: &Id) -> MessageKey {
    (header.account.clone(), header.chat.clone(), id.clone())
}

/// A message of which only the author is known, if even that.
fn without_content(id: &Id, author: Id) -> Message {
    Message::new(Some(id.clone()), Person::new(author), Vec::new())
}

impl Directory {
    pub(super) fn new() -> Self {
        Self {
            people: Cache::new(8192, lifetime),
            robots: Cache::new(8192, lifetime),
            groups: Cache::new(2048, lifetime),
            messages: Cache::new(128, lifetime),
            accounts: Cache::new(2048, lifetime),
            recalled: Cache::new(2048, |_| A_DAY),
            sent: Cache::new(8192, |()| A_DAY),
        }
    }

    /// Notes the names that a message gives away.
    pub(super) fn learn(&self, header: &Header, message: &Message) {
        let now = Instant::now();
        let sender = &message.sender;
        let key = member_key(header, &sender.id);
        if let (Some(group), Some(name)) = (&key.1, &message.group_name)
            && self.groups.peek_at(now, group, |known| known.as_ref() == Some(name)) != Some(true)
        {
            self.groups.put(group.clone(), Some(Text::from(&**name)));
        }
        if sender.known_name().is_some()
            && self.people.peek_at(now, &key, |known| known.as_ref() == Some(sender)) != Some(true)
        {
            self.people.put(key, Some(sender.detached()));
        }
    }

    pub(super) async fn person(&self, scope: Scope<'_>, user: &Id) -> Option<Person> {
        let key = member_key(scope.header, user);
        let group = key.1.clone();
        let user = user.clone();
        let asker = Asker::new(scope);
        let fetch = async move {
            // Someone who has just left is no member, but still has a nickname.
            for group in group.map(Some).into_iter().chain([None]) {
                let answer = asker.ask(Action::GetPerson { group, user: user.clone() }).await;
                if let Some(person) = answer.and_then(|answer| answer.person()).filter(|p| p.known_name().is_some()) {
                    return Some(person.detached());
                }
            }
            None
        };
        self.people.get(key, fetch).await?
    }

    pub(super) fn known_robot(&self, user: &Id) -> Option<bool> {
        self.robots.peek(user, |known| *known == Some(true))
    }

    pub(super) async fn is_robot(&self, scope: Scope<'_>, group: &Id, user: &Id) -> bool {
        let action = Action::GetPerson { group: Some(group.clone()), user: user.clone() };
        let asker = Asker::new(scope);
        let fetch = async move { Some(asker.ask(action).await?.person()?.is_robot) };
        self.robots.get(user.clone(), fetch).await.flatten() == Some(true)
    }

    pub(super) fn known_group_name(&self, group: &Id) -> Option<Option<Text>> {
        self.groups.peek(group, Clone::clone)
    }

    pub(super) async fn group_name(&self, scope: Scope<'_>, group: &Id) -> Option<Text> {
        let action = Action::GetGroup { group: group.clone() };
        let asker = Asker::new(scope);
        let fetch = async move { Some(Text::from(&*asker.ask(action).await?.group_name()?)) };
        self.groups.get(group.clone(), fetch).await?
    }

    pub(super) fn known_account_name(&self, account: &Id) -> Option<Text> {
        self.accounts.peek(account, Clone::clone).flatten()
    }

    pub(super) async fn account_name(&self, scope: Scope<'_>) -> Option<Text> {
        let asker = Asker::new(scope);
        let fetch = async move { asker.ask(Action::GetAccount).await?.person()?.detached().nickname };
        self.accounts.get(scope.header.account.clone(), fetch).await?
    }

    pub(super) fn note_recall(&self, header: &Header, author: &Id) {
        if let Some(id) = &header.message_id {
            self.recalled.put(message_key(header, id), author.clone());
        }
    }

    pub(super) fn note_sent(&self, account: &Id, chat: &Chat, id: &Id) {
        self.sent.put((account.clone(), Some(chat.clone()), id.clone()), ());
    }

    /// An earlier message of the event's chat. A recalled one has no content, as for the people in the chat.
    pub(super) async fn message(&self, scope: Scope<'_>, id: &Id) -> Option<Message> {
        let key = message_key(scope.header, id);
        if let Some(author) = self.recalled.peek(&key, Id::clone) {
            return Some(without_content(id, author));
        }
        let action = Action::GetMessage { id: scope.header.unique_id(id) };
        let own_message = self.sent.peek(&key, |()| without_content(id, scope.header.account.clone()));
        let id = id.clone();
        let asker = Asker::new(scope);
        let fetch = async move {
            match asker.ask_or_why_not(action).await {
                Ok(answer) => answer.message(),
                Err(_) if own_message.is_some() => own_message,
                Err(reason) if reason.english().contains("撤回") || reason.english().contains("recalled") => {
                    Some(without_content(&id, Id::default()))
                }
                Err(_) => None,
            }
        };
        self.messages.get(key, fetch).await?
    }
}
