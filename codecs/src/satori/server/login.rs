//! An account, as Satori's clients are told of it.

use super::{events::write_envelope, resources::write_user};
use crate::{
    Answer, Id, Person, Protocol, Text,
    json::{self, Json, Object, Raw},
};

const OFFLINE: u32 = 0;
const ONLINE: u32 = 1;
/// Says that a guild is its own one channel.
const PLAIN_GUILDS: &str = r#"["guild.plain"]"#;

/// One account and its state.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Login {
    /// The platform's name.
    pub platform: Text,
    /// The account itself.
    pub user: Person,
    /// Whether it is signed in.
    pub online: bool,
    /// A JSON array.
    features: Text,
}

impl Login {
    /// An account that is online, and of which nothing more is known.
    pub fn new(platform: Text, account: Id) -> Self {
        Self { platform, user: Person::new(account), online: true, features: Text::from_static(PLAIN_GUILDS) }
    }

    /// Takes in what the upstream answered when it was asked for the account.
    pub fn learn(&mut self, answer: &Answer) {
        if let Some(person) = answer.person() {
            self.user = Person { id: self.user.id.clone(), ..person.detached() };
        }
        if let Some(original) = answer.original(Protocol::Satori) {
            let login = json::utf8(&original.body).and_then(Json::parse).unwrap_or_default();
            let mut features = String::new();
            json::array(&mut features, login.get("features").items().filter(|name| name.is_string()), |out, name| {
                out.push_str(name.raw());
            });
            self.features = features.into();
        }
    }

    /// The answer to `login.get`.
    pub fn encode(&self) -> Text {
        json::object_text(|login| self.write(login, self.online))
    }

    /// The event that announces the account. It says "online" in any case, since nonebot-adapter-satori drops it
    /// otherwise, and then every event of the account. [`Self::encode_updated`] can follow.
    pub fn encode_added(&self, sn: u64, timestamp: u64) -> Text {
        self.encode_event("login-added", true, sn, timestamp)
    }

    /// The event that tells of a new state or name.
    pub fn encode_updated(&self, sn: u64, timestamp: u64) -> Text {
        self.encode_event("login-updated", self.online, sn, timestamp)
    }

    fn encode_event(&self, kind: &str, online: bool, sn: u64, timestamp: u64) -> Text {
        json::object_text(|event| {
            write_envelope(event, self, sn, timestamp);
            event.field("type", kind).object("login", |login| self.write(login, online));
        })
    }

    /// Writes the `login` of an ordinary event. nonebot-adapter-satori drops one whose login is not online, and an
    /// event that waited may be older than the account's outage.
    pub(super) fn write_into_event(&self, event: &mut Object) {
        event.object("login", |login| self.write(login, true));
    }

    fn write(&self, login: &mut Object, online: bool) {
        // satori-python tells accounts apart by `sn` and `adapter` too, so these must outlast a restart.
        let sn = self.user.id.alias().as_integer().unwrap_or_default();
        login.field("sn", sn).field("platform", &self.platform).field("self_id", self.user.id.as_str());
        login.object("user", |user| write_user(user, &self.user, &self.platform));
        login.field("status", if online { ONLINE } else { OFFLINE });
        login.field("adapter", "botferry").field("features", Raw(&self.features));
    }
}

/// The body of a ready frame, which is also the answer to `/v1/meta`.
pub fn encode_meta(logins: &[Login]) -> Text {
    json::object_text(|meta| {
        json::array(meta.key("logins"), logins, |out, login| out.push_str(&login.encode()));
        meta.field("proxy_urls", Raw("[]"));
    })
}
