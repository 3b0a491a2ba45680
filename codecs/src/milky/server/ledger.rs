//! The numbers by which Milky bots know people, groups, messages and requests, and the way back from each.

use super::fault::CallFault;
use crate::{
    Body, Chat, Event, Format, Id, RequestKind, Text,
    json::{self, Json},
};
use bytes::Bytes;
use std::ops::RangeInclusive;

/// The numbers that Milky allows for a user or a group.
pub(super) const PARTY_NUMBERS: RangeInclusive<i64> = 10_001..=4_294_967_295;
/// Where aliases are taken from: the top of that range, which QQ has hardly used.
const PARTY_ALIASES: RangeInclusive<i64> = 4_200_000_000..=4_294_967_295;
/// Where OneBot's negative message ids lie when they are read as unsigned 32 bits.
const WRAPPED_SEQUENCES: RangeInclusive<i64> = 1 << 31..=(1 << 32) - 1;

/// One of a [`Store`]'s maps. They are apart so that a flood of one kind of entry pushes out no other kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Table {
    /// Each account's numbering and nickname.
    Accounts,
    /// Aliases of users and groups, and the groups behind temporary chats.
    Parties,
    /// The message behind each sequence.
    Messages,
    /// The flag behind each request.
    Requests,
    /// The sources of media and forwards. No downstream may see another's.
    Resources,
}

/// Where a [`Ledger`] keeps its entries. No method may block.
pub trait Store: Sync {
    /// What was last set under `key`, also before a restart.
    fn get(&self, table: Table, key: &str) -> Option<String>;

    /// Sets an entry. A failure is the store's to report.
    fn set(&self, table: Table, key: &str, value: &str);

    /// Holds `content` for a while, and gives a name for it.
    fn hold(&self, content: Bytes) -> Option<String>;

    /// The content with this name, unless it has expired.
    fn held(&self, name: &str) -> Option<Bytes>;
}

/// Whose numbers an account's bots see.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Numbering {
    /// Those of a Milky upstream, whose events pass as they came.
    Upstream,
    /// Ours, which stand for another protocol's ids.
    Translated,
}

impl Numbering {
    fn name(self) -> &'static str {
        match self {
            Self::Upstream => "upstream",
            Self::Translated => "translated",
        }
    }
}

/// What is known of a message that bots were told of.
pub(super) struct KnownMessage {
    /// Its unique id.
    pub(super) id: Id,
    pub(super) chat: Chat,
    pub(super) sender: Option<Id>,
    pub(super) time: i64,
}

/// A message as a call names it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NamedMessage {
    /// Its unique id.
    pub id: Id,
    /// The chat that the call says it is in.
    pub chat: Chat,
    /// Its number in the call.
    pub sequence: i64,
    /// Whether it is known to be in that chat. If not, only the upstream can tell.
    pub is_in_chat: bool,
}

/// One account's view of a [`Store`]. Message ids in it are [unique](crate::Header::unique_id).
#[derive(Clone, Copy)]
pub struct Ledger<'a> {
    pub(super) store: &'a dyn Store,
    pub(super) account: &'a Id,
}

impl<'a> Ledger<'a> {
    /// The entries of `account`.
    pub fn new(store: &'a dyn Store, account: &'a Id) -> Self {
        Self { store, account }
    }

    pub(super) fn get(self, table: Table, key: &str) -> Option<String> {
        self.store.get(table, &format!("{} {key}", self.account))
    }

    pub(super) fn set(self, table: Table, key: &str, value: &str) {
        self.store.set(table, &format!("{} {key}", self.account), value);
    }

    /// `None` until an event or an answer has shown it.
    pub fn numbering(self) -> Option<Numbering> {
        let name = self.get(Table::Accounts, "numbering")?;
        [Numbering::Upstream, Numbering::Translated].into_iter().find(|numbering| numbering.name() == name)
    }

    /// Notes which numbering holds from now on.
    pub fn set_numbering(self, numbering: Numbering) {
        self.set(Table::Accounts, "numbering", numbering.name());
    }

    pub(super) fn has_upstream_numbers(self) -> bool {
        self.numbering() == Some(Numbering::Upstream)
    }

    /// The account's nickname, as it was last looked up.
    pub fn nickname(self) -> Option<Text> {
        self.get(Table::Accounts, "nickname").map(Text::from)
    }

    /// Keeps the account's nickname for when its upstream is away.
    pub fn set_nickname(self, nickname: &str) {
        self.set(Table::Accounts, "nickname", nickname);
    }

    /// Learns the numbering from an event that bots are about to get, and the flag of a request that passes as it came.
    pub fn note_event(self, event: &Event) {
        match event.format() {
            Format::Milky => self.set_numbering(Numbering::Upstream),
            // An event of any format becomes this one when a rule rewrites its text.
            Format::EventJson => return,
            _ => return self.set_numbering(Numbering::Translated),
        }
        if event.header().kind == crate::Kind::Request
            && let Ok(Body::Request(request)) = event.body()
            && let Ok(text) = json::share(event.bytes())
        {
            let data = Json::trusted(&text).get("data");
            let [uid, notification, invitation, group] =
                data.fields(["initiator_uid", "notification_seq", "invitation_seq", "group_id"]);
            let handle = notification.or(invitation).or(uid).scalar();
            self.note_request(request.kind, group.int(), &handle, &request.flag);
        }
    }

    /// The number of a user or a group: its id if Milky allows that, and otherwise an alias.
    ///
    /// An id that lies among the aliases takes its number like any alias, so no two ids ever share one.
    pub fn party_number(self, id: &Id) -> i64 {
        let own_number = id.as_integer().filter(|number| PARTY_NUMBERS.contains(number));
        if let Some(number) = own_number
            && (!PARTY_ALIASES.contains(&number) || self.has_upstream_numbers())
        {
            return number;
        }
        let text = if id.as_str().is_empty() { "0" } else { id.as_str() };
        let key = format!("id {text}");
        let is_free = |number: &i64| self.party_behind(*number).is_none_or(|holder| holder == text);
        let given = self.store.get(Table::Parties, &key).and_then(|number| number.parse().ok());
        let first_choice = given
            .or(own_number)
            .unwrap_or_else(|| PARTY_ALIASES.start() + hash(text) % (PARTY_ALIASES.end() - PARTY_ALIASES.start() + 1));
        let mut choices = (first_choice..=*PARTY_ALIASES.end()).chain(*PARTY_ALIASES.start()..first_choice);
        let number = choices.find(is_free).unwrap_or(first_choice);
        self.store.set(Table::Parties, &format!("number {number}"), text);
        self.store.set(Table::Parties, &key, &number.to_string());
        number
    }

    fn party_behind(self, number: i64) -> Option<String> {
        self.store.get(Table::Parties, &format!("number {number}"))
    }

    /// The user or group with this number.
    pub(super) fn party(self, number: i64) -> Id {
        let may_be_alias = PARTY_ALIASES.contains(&number) && !self.has_upstream_numbers();
        match may_be_alias.then(|| self.party_behind(number)).flatten() {
            Some(id) => Id::from(&*id).prefer_number(),
            None => number.into(),
        }
    }

    /// Notes the group through which `user` writes, or with none that the chat is an ordinary one.
    pub(super) fn note_temporary_chat(self, user: &Id, via_group: Option<&Id>) {
        if via_group.is_some() || self.via_group(user).is_some() {
            self.set(Table::Parties, &format!("via {user}"), via_group.map_or("", Id::as_str));
        }
    }

    /// The group behind the temporary chat with `user`, which no Milky call names.
    pub(super) fn via_group(self, user: &Id) -> Option<Id> {
        let group = self.get(Table::Parties, &format!("via {user}")).filter(|group| !group.is_empty())?;
        Some(Id::from(&*group).prefer_number())
    }

    /// The sequence of a message: a Milky upstream's own, or else the id if it is not negative, the id as unsigned 32
    /// bits, or a hash from 2^52 up.
    pub(super) fn sequence(self, id: &Id) -> i64 {
        if let Some(sequence) = self.upstream_sequence(id) {
            return sequence;
        }
        let plain = id.as_integer().and_then(|number| match number {
            0.. => Some(number),
            _ => i32::try_from(number).ok().map(|negative| i64::from(negative as u32)),
        });
        let is_free = |sequence: &i64| self.known_message(*sequence).is_none_or(|known| known.id == *id);
        plain.filter(is_free).unwrap_or_else(|| hash(id.as_str()))
    }

    fn upstream_sequence(self, id: &Id) -> Option<i64> {
        let (_, sequence) = id.unscoped()?;
        sequence.as_integer().filter(|sequence| *sequence >= 0 && self.has_upstream_numbers())
    }

    /// Stores the way back to a message that is known to be in its chat, and gives its sequence.
    pub(super) fn note_message(self, message: &KnownMessage) -> i64 {
        if let Some(sequence) = self.upstream_sequence(&message.id) {
            return sequence;
        }
        let sequence = self.sequence(&message.id);
        if let Some(earlier) = self.known_message(sequence).filter(|earlier| earlier.chat != message.chat) {
            // The upstream has used this id in another chat, where it must go on working.
            self.set(Table::Messages, &format!("{sequence} {}", earlier.chat), "");
        }
        let entry = json::object_text(|entry| {
            entry.field("id", &message.id).field(message.chat.kind(), message.chat.id());
            entry.optional("sender", message.sender.as_ref()).field("time", message.time);
        });
        self.set(Table::Messages, &sequence.to_string(), &entry);
        sequence
    }

    /// The sequence of a message that something in `chat` refers to. It is stored only if it has no other way back,
    /// since the message itself may be in another chat.
    pub(super) fn note_reference(self, id: &Id, chat: &Chat) -> i64 {
        let sequence = self.sequence(id);
        if id_of_sequence(sequence).as_ref() == Some(id) || self.known_message(sequence).is_some() {
            return sequence;
        }
        self.note_message(&KnownMessage { id: id.clone(), chat: chat.clone(), sender: None, time: 0 })
    }

    pub(super) fn known_message(self, sequence: i64) -> Option<KnownMessage> {
        let entry = self.get(Table::Messages, &sequence.to_string())?;
        let [id, group, private, sender, time] =
            Json::parse(&entry).ok()?.fields(["id", "group", "private", "sender", "time"]);
        let chat = group.id().map(Chat::Group).or_else(|| private.id().map(Chat::Private))?;
        Some(KnownMessage { id: id.id()?, chat, sender: sender.id(), time: time.int().unwrap_or(0) })
    }

    /// The message that a call means by `sequence` in `chat`.
    pub(super) fn find_message(self, chat: &Chat, sequence: i64) -> Result<NamedMessage, CallFault> {
        let named = |id, is_in_chat| NamedMessage { id, chat: chat.clone(), sequence, is_in_chat };
        match self.known_message(sequence) {
            Some(known) if known.chat == *chat => Ok(named(known.id, true)),
            _ if self.has_upstream_numbers() => Ok(named(Id::from(sequence).scoped_to(chat), true)),
            Some(known) if self.get(Table::Messages, &format!("{sequence} {chat}")).is_some() => {
                Ok(named(known.id, true))
            }
            Some(_) => Err(CallFault::OtherChat),
            None => Ok(named(id_of_sequence(sequence).ok_or(CallFault::Unknown("message_seq"))?, false)),
        }
    }

    /// Stores the flag of a request, under the `handle` and the group's number that its answer will have.
    pub(super) fn note_request(self, kind: RequestKind, group: Option<i64>, handle: &str, flag: &Id) {
        self.set(Table::Requests, &request_key(kind, group, handle), flag.as_str());
    }

    pub(super) fn request_flag(self, kind: RequestKind, group: Option<i64>, handle: &str) -> Option<Id> {
        self.get(Table::Requests, &request_key(kind, group, handle)).map(|flag| Id::from(&*flag))
    }
}

/// The id that a translated sequence spells by itself. `None` for a hash.
fn id_of_sequence(sequence: i64) -> Option<Id> {
    let id = Id::from(if WRAPPED_SEQUENCES.contains(&sequence) { sequence - (1 << 32) } else { sequence });
    (!id.may_be_alias()).then_some(id)
}

fn request_key(kind: RequestKind, group: Option<i64>, handle: &str) -> String {
    let group = group.unwrap_or(0);
    match kind {
        RequestKind::Friend => format!("friend {handle}"),
        RequestKind::Join => format!("join {group} {handle}"),
        RequestKind::Invite => format!("invite {group} {handle}"),
    }
}

/// A number from 2^52 to 2^53, which is the same on every machine and in every version.
pub(super) fn hash(text: &str) -> i64 {
    // The prefix keeps digits from standing for themselves.
    Id::from(&*format!("#{text}")).alias().as_integer().unwrap_or_default()
}
