//! What an upstream said to an action: its own bytes, or a typed result.

use crate::{
    Action, ActionResult, Chat, Group, Header, Id, Message, Person, Protocol, Text,
    json::Json,
    onebot11::{self, Response},
};
use bytes::Bytes;

/// What an upstream said to an [`Action`].
///
/// An upstream's own bytes are passed on untouched to a caller of the same protocol, and like an event they are decoded
/// on demand. The methods that read an answer work on either form.
#[derive(Debug, Clone)]
pub struct Answer(pub(crate) Content);

#[derive(Debug, Clone)]
pub(crate) enum Content {
    OneBot11(Response),
    Typed { result: Box<ActionResult>, original: Option<Box<OriginalAnswer>> },
}

/// An upstream's response to an [original call](crate::OriginalCall), as it came.
#[derive(Debug, Clone, PartialEq)]
pub struct OriginalAnswer {
    /// The protocol that it is in.
    pub protocol: Protocol,
    /// Its HTTP status.
    pub status: u16,
    /// Its body.
    pub body: Bytes,
}

impl From<Response> for Answer {
    fn from(response: Response) -> Self {
        Self(Content::OneBot11(response))
    }
}

impl From<ActionResult> for Answer {
    fn from(result: ActionResult) -> Self {
        Self(Content::Typed { result: Box::new(result), original: None })
    }
}

impl Answer {
    /// A OneBot success. `data` must be JSON text.
    pub fn ok(data: &str) -> Self {
        Response::new(0, Json::parse(data).map_or("null", Json::raw), "").into()
    }

    /// A OneBot failure. `retcode` must not be 0.
    pub fn failed(retcode: i64, reason: &str) -> Self {
        Response::new(retcode, "null", reason).into()
    }

    /// What `account` would say of itself, for an upstream that cannot be asked. Other actions get `None`.
    pub fn about_account(action: &Action, account: &Id, online: bool) -> Option<Self> {
        let result = match action.clone().into_typed().ok()? {
            Action::GetAccount => ActionResult::Account(Person {
                nickname: Some(account.as_str().into()),
                ..Person::new(account.clone())
            }),
            Action::GetStatus => ActionResult::Status { online },
            Action::GetVersion => {
                ActionResult::Version { name: "botferry".into(), version: env!("CARGO_PKG_VERSION").into() }
            }
            _ => return None,
        };
        Some(result.into())
    }

    /// [`ActionResult::Sent`] with one id.
    pub fn of_sent(id: &Id) -> Self {
        ActionResult::Sent { ids: vec![id.clone()], time: None }.into()
    }

    /// [`ActionResult::Message`].
    pub fn of_message(header: &Header, message: &Message) -> Self {
        ActionResult::Message { header: Box::new(header.clone()), message: Box::new(message.clone()) }.into()
    }

    /// [`ActionResult::Person`].
    pub fn of_person(person: &Person, group: Option<&Id>) -> Self {
        ActionResult::Person { person: person.clone(), group: group.cloned() }.into()
    }

    /// [`ActionResult::People`].
    pub fn of_people(people: &[Person], group: Option<&Id>) -> Self {
        ActionResult::People { people: people.to_vec(), group: group.cloned() }.into()
    }

    /// [`ActionResult::Group`].
    pub fn of_group(id: &Id, name: &str) -> Self {
        ActionResult::Group(Group::new(id.clone(), Some(name.into()))).into()
    }

    /// [`ActionResult::Groups`], from ids and names.
    pub fn of_groups(groups: &[(Id, Text)]) -> Self {
        let groups = groups.iter().map(|(id, name)| Group::new(id.clone(), Some(name.clone())));
        ActionResult::Groups(groups.collect()).into()
    }

    /// The typed result, unless the answer is an upstream's own bytes.
    pub fn result(&self) -> Option<&ActionResult> {
        match &self.0 {
            Content::Typed { result, .. } => Some(result),
            Content::OneBot11(_) => None,
        }
    }

    /// A typed answer together with the response that it was read from.
    #[must_use]
    pub fn with_original(mut self, response: OriginalAnswer) -> Self {
        if let Content::Typed { original, .. } = &mut self.0 {
            *original = Some(Box::new(response));
        }
        self
    }

    /// The upstream's own response, if it is in `protocol`.
    pub fn original(&self, protocol: Protocol) -> Option<&OriginalAnswer> {
        let Content::Typed { original, .. } = &self.0 else { return None };
        original.as_deref().filter(|original| original.protocol == protocol)
    }

    /// The typed result of `action`, which `account` carried out, whichever form the answer has.
    pub fn to_result(&self, action: &Action, account: &Id) -> ActionResult {
        match (&self.0, self.failure()) {
            (Content::Typed { result, .. }, _) => ActionResult::clone(result),
            (Content::OneBot11(_), Some(reason)) => ActionResult::Failure { reason: reason.into() },
            (Content::OneBot11(response), None) => {
                let data = response.data().unwrap_or_default();
                onebot11::result::decode_result(Json::trusted(&data), action.meaning(), account)
            }
        }
    }

    /// Reads the answer in whichever form it has.
    fn read<T>(
        &self,
        from_result: impl FnOnce(&ActionResult) -> Option<T>,
        from_onebot: impl FnOnce(Json) -> Option<T>,
    ) -> Option<T> {
        match &self.0 {
            Content::Typed { result, .. } => from_result(result),
            Content::OneBot11(response) => from_onebot(Json::trusted(&response.data()?)),
        }
    }

    /// Why the action failed, if it did.
    pub fn failure(&self) -> Option<String> {
        match &self.0 {
            Content::OneBot11(response) => response.failure(),
            Content::Typed { result, .. } => match &**result {
                ActionResult::Failure { reason } => Some(reason.to_string()),
                _ => None,
            },
        }
    }

    /// The result as OneBot JSON, with the ids as they are, if there is one.
    pub fn data(&self) -> Option<Text> {
        self.read(onebot11::result::encode_data, |data| (!data.is_nothing()).then(|| data.raw_text()))
    }

    /// The memory it holds, roughly.
    pub fn size(&self) -> usize {
        match &self.0 {
            Content::OneBot11(response) => response.bytes().len(),
            Content::Typed { original, .. } => {
                let content = self.base64().map_or(0, |content| content.len());
                size_of::<ActionResult>() + content + original.as_ref().map_or(0, |original| original.body.len())
            }
        }
    }

    /// The chat of the message that was looked up.
    pub fn chat(&self, account: &Id) -> Option<Chat> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Message { header, .. } => header.chat.clone(),
            _ => None,
        };
        self.read(from_result, |data| onebot11::result::decode_chat(data, account))
    }

    /// Whether the account is signed in, from a status.
    pub fn online(&self) -> Option<bool> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Status { online } => Some(*online),
            _ => None,
        };
        self.read(from_result, |data| data.get("online").flag())
    }

    /// The id of the message that was sent, or of the first if it became several.
    pub fn sent_id(&self) -> Option<Id> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Sent { ids, .. } => ids.first().cloned(),
            _ => None,
        };
        self.read(from_result, |data| data.get("message_id").id())?.nonzero()
    }

    /// The ids of all the messages that a send became, in order.
    pub fn sent_ids(&self) -> Vec<Id> {
        match self.result() {
            Some(ActionResult::Sent { ids, .. }) => ids.clone(),
            _ => self.sent_id().into_iter().collect(),
        }
    }

    /// The person or account that was looked up.
    pub fn person(&self) -> Option<Person> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Person { person, .. } | ActionResult::Account(person) => Some(person.clone()),
            _ => None,
        };
        self.read(from_result, |data| data.is_object().then(|| onebot11::decode_person(data, None)))
    }

    /// The friends or members that were listed.
    pub fn people(&self) -> Option<Vec<Person>> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::People { people, .. } => Some(people.clone()),
            _ => None,
        };
        self.read(from_result, onebot11::result::decode_people)
    }

    /// The name of the group that was looked up.
    pub fn group_name(&self) -> Option<Text> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Group(group) => group.name.clone(),
            _ => None,
        };
        self.read(from_result, |data| data.get("group_name").text())
    }

    /// When the mute of the member that was looked up ends, in Unix seconds. Zero or a past time means that there is
    /// none, and `None` that the upstream does not say, as SnowLuma does not.
    pub fn muted_until(&self) -> Option<u64> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Person { person, .. } => person.details.as_ref()?.muted_until,
            _ => None,
        };
        let end = self.read(from_result, |data| data.get("shut_up_timestamp").int())?;
        crate::model::unix_seconds(Some(end)).try_into().ok()
    }

    /// Whether the group that was looked up is muted as a whole, if the upstream says.
    pub fn is_group_muted(&self) -> Option<bool> {
        // NapCat gives -1 or 0, and LLOneBot the time at which the mute ends, or 0.
        let from_onebot = |data: Json| data.get("group_all_shut").or(data.get("shut_up_all_timestamp")).int();
        self.read(|_| None, from_onebot).map(|value| value != 0)
    }

    /// The groups that were listed.
    pub fn groups(&self) -> Option<Vec<Group>> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Groups(groups) => Some(groups.clone()),
            _ => None,
        };
        self.read(from_result, onebot11::result::decode_groups)
    }

    /// The message that was looked up.
    pub fn message(&self) -> Option<Message> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Message { message, .. } => Some(Message::clone(message)),
            _ => None,
        };
        self.read(from_result, |data| data.is_object().then(|| onebot11::decode_message(data, 0)))
    }

    /// The messages inside a forward.
    pub fn nodes(&self) -> Option<Vec<Message>> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Nodes(nodes) => Some(nodes.clone()),
            _ => None,
        };
        self.read(from_result, onebot11::result::decode_forward)
    }

    /// The content of a file, or of one part of a streamed file.
    pub fn base64(&self) -> Option<Text> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Media(media) => media.base64.clone(),
            _ => None,
        };
        self.read(from_result, onebot11::result::decode_content)
    }

    /// The web address of a file, from an upstream that answers with that instead of the content.
    pub fn media_url(&self) -> Option<Text> {
        let from_result = |result: &ActionResult| match result {
            ActionResult::Media(media) => media.url.clone(),
            _ => None,
        };
        self.read(from_result, |data| {
            let mut sources = data.fields(["url", "file"]).into_iter().filter_map(Json::text);
            sources.find_map(|source| crate::Media::from_source(&source).url)
        })
    }
}
