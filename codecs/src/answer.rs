use crate::{
    Action, Chat, Header, Id, Message, Person, Text,
    json::{self, Json},
    onebot11,
};

/// What an upstream said to an [`Action`]. Like an event, it is decoded on demand.
#[derive(Debug, Clone)]
pub struct Answer(pub(crate) onebot11::Response);

impl Answer {
    /// A success of our own making. `data` must be JSON text.
    pub fn ok(data: &str) -> Self {
        Self::written(Json::parse(data).map_or("null", Json::raw))
    }

    /// Not validated again: around input at the depth limit, our own output is beyond it.
    fn written(data: &str) -> Self {
        Self(onebot11::Response::new(0, data, ""))
    }

    /// A failure of our own making. `retcode` must not be 0.
    pub fn failed(retcode: i64, reason: &str) -> Self {
        Self(onebot11::Response::new(retcode, "null", reason))
    }

    /// What `account` would say of itself, for an upstream that cannot be asked. Other actions get `None`.
    pub fn about_account(action: &Action, account: &Id, online: bool) -> Option<Self> {
        let data = match onebot11::base_name(action.name()) {
            "get_login_info" => {
                json::object_text(|data| _ = data.field("user_id", account.alias()).field("nickname", account.as_str()))
            }
            "get_status" => json::object_text(|data| _ = data.field("online", online).field("good", online)),
            "get_version_info" => json::object_text(|data| {
                data.field("app_name", "botferry").field("app_version", env!("CARGO_PKG_VERSION"));
                data.field("protocol_version", "v11");
            }),
            _ => return None,
        };
        Some(Self::written(&data))
    }

    pub fn of_sent(id: &Id) -> Self {
        Self::written(&json::object_text(|data| _ = data.field("message_id", id)))
    }

    pub fn of_message(header: &Header, message: &Message) -> Self {
        Self::written(&json::object_text(|data| {
            onebot11::write_message_event(data, header, message, onebot11::Style::default())
        }))
    }

    pub fn of_person(person: &Person, group: Option<&Id>) -> Self {
        Self::written(&json::object_text(|data| write_member(data, person, group)))
    }

    pub fn of_people(people: &[Person], group: Option<&Id>) -> Self {
        Self::of_list(people, |data, person| write_member(data, person, group))
    }

    pub fn of_group(id: &Id, name: &str) -> Self {
        Self::written(&json::object_text(|data| _ = data.field("group_id", id).field("group_name", name)))
    }

    pub fn of_groups(groups: &[(Id, Text)]) -> Self {
        Self::of_list(groups, |data, (id, name)| _ = data.field("group_id", id).field("group_name", name))
    }

    fn of_list<T>(items: &[T], write: impl Fn(&mut json::Object, &T)) -> Self {
        let mut data = String::new();
        json::array(&mut data, items, |out, item| json::object(out, |object| write(object, item)));
        Self::written(&data)
    }

    /// The chat of the message that was looked up.
    pub fn chat(&self, account: &Id) -> Option<Chat> {
        self.read(|data| {
            let [kind, group, user, target] = data.fields(["message_type", "group_id", "user_id", "target_id"]);
            let other = || {
                [user, data.get("sender").get("user_id"), target]
                    .into_iter()
                    .filter_map(Json::id)
                    .find(|id| id != account)
            };
            match &*kind.scalar() {
                "group" => group.id().map(Chat::Group),
                "private" => other().map(Chat::Private),
                _ => None,
            }
        })
    }

    /// Whether the account is signed in, from a status.
    pub fn online(&self) -> Option<bool> {
        self.read(|data| data.get("online").flag())
    }

    /// Why the action failed, if it did.
    pub fn failure(&self) -> Option<String> {
        self.0.failure()
    }

    /// The result as JSON text, if there is one.
    pub fn data(&self) -> Option<Text> {
        self.read(|data| (!data.is_nothing()).then(|| data.raw_text()))
    }

    /// The size on the wire.
    pub fn size(&self) -> usize {
        self.0.bytes().len()
    }

    fn read<T>(&self, read: impl FnOnce(Json) -> Option<T>) -> Option<T> {
        read(Json::trusted(&self.0.data()?))
    }

    /// The id of the message that was sent.
    pub fn sent_id(&self) -> Option<Id> {
        self.read(|data| data.get("message_id").id()?.nonzero())
    }

    pub fn person(&self) -> Option<Person> {
        self.read(|data| data.is_object().then(|| onebot11::decode_person(data, None)))
    }

    pub fn group_name(&self) -> Option<Text> {
        self.read(|data| data.get("group_name").text())
    }

    pub fn message(&self) -> Option<Message> {
        self.read(|data| data.is_object().then(|| onebot11::decode_message(data, 0)))
    }

    /// The messages inside a forward.
    pub fn nodes(&self) -> Option<Vec<Message>> {
        self.read(|data| {
            let [messages, in_the_spec] = data.fields(["messages", "message"]);
            Some(messages.or(in_the_spec))
                .filter(|nodes| nodes.is_array())
                .map(|nodes| onebot11::decode_nodes(nodes, 0))
        })
    }

    /// The content of a file, or of one part of a streamed file.
    pub fn base64(&self) -> Option<Text> {
        self.read(|data| {
            let [whole, part] = data.fields(["base64", "data"]);
            whole.or(part).text()
        })
    }
}

fn write_member(data: &mut json::Object, person: &Person, group: Option<&Id>) {
    onebot11::write_person(data.optional("group_id", group), person, group.is_some());
}

impl From<onebot11::Response> for Answer {
    fn from(response: onebot11::Response) -> Self {
        Self(response)
    }
}
