//! What an action gives back.

use super::{Header, Id, Media, Message, Person, Text};

/// The result of an [`Action`](super::Action), in no protocol's terms.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ActionResult {
    /// It was carried out, and there is nothing more to say.
    Done,
    /// A send was carried out.
    Sent {
        /// The ids of the messages that it became, in order.
        ids: Vec<Id>,
        /// When the platform took it, in Unix seconds.
        time: Option<i64>,
    },
    /// The account itself.
    Account(Person),
    /// The state of the account.
    Status {
        /// Whether it is signed in.
        online: bool,
    },
    /// The program that serves the account.
    Version {
        /// What it is called.
        name: Text,
        /// Its release.
        version: Text,
    },
    /// One person.
    Person {
        /// Who it is.
        person: Person,
        /// The group that their card and role belong to.
        group: Option<Id>,
    },
    /// Friends, or a group's members.
    People {
        /// Who they are.
        people: Vec<Person>,
        /// The group that their cards and roles belong to.
        group: Option<Id>,
    },
    /// One group.
    Group(Group),
    /// The account's groups.
    Groups(Vec<Group>),
    /// An earlier message.
    Message {
        /// Where and when it was said.
        header: Box<Header>,
        /// What was said.
        message: Box<Message>,
    },
    /// The messages inside a forward.
    Nodes(Vec<Message>),
    /// Media, as content or as a URL.
    Media(Media),
    /// The upstream tried, and failed.
    Failure {
        /// Why, in the upstream's words.
        reason: Text,
    },
}

/// A group that the account is in.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// Its id.
    pub id: Id,
    /// Its name, if it is known.
    pub name: Option<Text>,
    /// How many members it has.
    pub member_count: Option<u64>,
    /// How many members it may have.
    pub max_member_count: Option<u64>,
}

impl Group {
    /// A group with this id and name.
    pub fn new(id: Id, name: Option<Text>) -> Self {
        Self { id, name, member_count: None, max_member_count: None }
    }
}
