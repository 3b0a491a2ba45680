//! An implementation's response to a call, and the model's result in it.

use super::{
    event::message_header,
    message::{decode_message, decode_node, decode_person},
};
use crate::{
    Action, ActionResult, Chat, DecodeError, Group, Id, Media, Person, PersonDetails, Sex, Text,
    json::{self, Json},
};
use bytes::Bytes;

/// The retcode of a call that failed because the account is not signed in.
const NOT_SIGNED_IN: i64 = -403;

/// The body of a response with HTTP status 200.
#[derive(Debug, Clone)]
pub struct Response {
    /// Any other than 0 is a failure. LLOneBot has positive ones too.
    retcode: i64,
    is_failure: bool,
    message: Option<Text>,
    /// JSON text; empty if there is none.
    data: Text,
}

impl Response {
    /// Validates a body and reads how the call went.
    pub fn decode(body: &Bytes) -> Result<Self, DecodeError> {
        let text = json::share(body)?;
        let [status, retcode, message, data] = Json::parse_fields(&text, ["status", "retcode", "message", "data"])?;
        let status = status.scalar();
        if retcode.int().is_none() && !matches!(&*status, "ok" | "failed") {
            return Err(DecodeError::Field { name: "status", expected: "a string" });
        }
        let retcode = retcode.int().unwrap_or(0);
        let is_failure = retcode != 0 || status == "failed";
        Ok(Self { retcode, is_failure, message: message.text(), data: data.raw_text() })
    }

    /// Whether it says that the account is not signed in.
    pub fn is_signed_out(&self) -> bool {
        self.retcode == NOT_SIGNED_IN
    }

    /// Why the call failed, in the implementation's words, if it did.
    pub fn failure(&self) -> Option<Text> {
        let words = self.message.as_deref().unwrap_or("failed");
        self.is_failure.then(|| format!("{words} (Milky retcode {})", self.retcode).into())
    }

    /// The account that a successful `get_login_info` names.
    pub fn account(&self) -> Option<Person> {
        let data = Json::trusted(&self.data);
        Some(decode_person(data, data.get("uin").id()?.nonzero()?)).filter(|_| !self.is_failure)
    }

    /// The URL that a look-up of a resource or of a file gives.
    pub fn url(&self) -> Option<Text> {
        let [of_resource, of_file] = Json::trusted(&self.data).fields(["url", "download_url"]);
        of_resource.or(of_file).text()
    }

    /// The result of a call that `account` made for `action`. `None` if a look-up succeeded without what it asked for.
    ///
    /// A send's result has the [scoped](Id::scoped_to) id of this call's message. An upload gives none.
    pub fn result(&self, action: &Action, account: &Id) -> Option<ActionResult> {
        if let Some(reason) = self.failure() {
            return Some(ActionResult::Failure { reason });
        }
        let data = Json::trusted(&self.data);
        let list = |key| Some(data.get(key)).filter(|list| list.is_array()).map(Json::items);
        let people = |key| list(key).map(|people| people.filter_map(decode_listed_person).collect());
        Some(match action {
            Action::Send { chat, .. } => decode_sent(data, chat),
            Action::GetAccount => ActionResult::Account(self.account()?),
            Action::GetVersion => ActionResult::Version {
                name: data.get("impl_name").text()?,
                version: data.get("impl_version").text().unwrap_or_default(),
            },
            Action::GetPerson { group, user } | Action::RefreshPerson { group, user } => {
                // A profile is not wrapped, and does not repeat the id.
                let [member, friend] = data.fields(["member", "friend"]);
                let found = if group.is_some() { member } else { friend.or(data) };
                let person = found.is_object().then(|| decode_person_in_full(found, user.clone()))?;
                ActionResult::Person { person, group: group.clone() }
            }
            Action::GetGroup { .. } | Action::RefreshGroup { .. } | Action::GetGroupDetails { .. } => {
                ActionResult::Group(decode_group(data.get("group"))?)
            }
            Action::ListFriends { .. } => ActionResult::People { people: people("friends")?, group: None },
            Action::ListMembers { group, .. } => {
                ActionResult::People { people: people("members")?, group: Some(group.clone()) }
            }
            Action::ListGroups { .. } => ActionResult::Groups(list("groups")?.filter_map(decode_group).collect()),
            Action::GetMessage { .. } => {
                let message = data.get("message");
                ActionResult::Message {
                    header: Box::new(message_header(message, account.clone()).ok()?),
                    message: Box::new(decode_message(message, account)),
                }
            }
            Action::GetForward { .. } => ActionResult::Nodes(list("messages")?.map(decode_node).collect()),
            Action::GetMedia { reference, .. } => {
                let url = Some(self.url()?);
                ActionResult::Media(Media { url, reference: Some(reference.clone()), ..Media::default() })
            }
            _ => ActionResult::Done,
        })
    }
}

fn decode_sent(data: Json, chat: &Chat) -> ActionResult {
    let [sequence, time] = data.fields(["message_seq", "time"]);
    ActionResult::Sent { ids: sequence.id().map(|id| id.scoped_to(chat)).into_iter().collect(), time: time.int() }
}

fn decode_listed_person(person: Json) -> Option<Person> {
    Some(decode_person_in_full(person, person.get("user_id").id()?))
}

/// A friend, a member or a profile, with the details that only look-ups keep.
fn decode_person_in_full(person: Json, id: Id) -> Person {
    let [sex, level, title, joined, last_spoke, mute_end, remark] =
        person.fields(["sex", "level", "title", "join_time", "last_sent_time", "shut_up_end_time", "remark"]);
    let is_member = person.get("role").exists();
    let details = PersonDetails {
        sex: Sex::from_name(&sex.scalar()),
        level: level.int(),
        title: title.text(),
        joined: joined.int(),
        last_spoke: last_spoke.int(),
        // A member who is not muted has no end time.
        muted_until: mute_end.int().or(is_member.then_some(0)),
        remark: remark.text(),
        avatar: None,
    };
    Person { details: Some(Box::new(details)), ..decode_person(person, id) }
}

fn decode_group(group: Json) -> Option<Group> {
    let [id, name, members, most_members] =
        group.fields(["group_id", "group_name", "member_count", "max_member_count"]);
    let count = |count: Json| u64::try_from(count.int()?).ok();
    Some(Group {
        member_count: count(members),
        max_member_count: count(most_members),
        ..Group::new(id.id()?, name.text())
    })
}
