use crate::{Id, Message, Person, Text, json::Json, onebot11};

/// What an upstream said to an [`Action`](crate::Action). Like an event, it is decoded on demand.
#[derive(Debug, Clone)]
pub struct Answer(pub(crate) onebot11::Response);

impl Answer {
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
        self.read(|data| data.get("message_id").id())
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

impl From<onebot11::Response> for Answer {
    fn from(response: onebot11::Response) -> Self {
        Self(response)
    }
}
