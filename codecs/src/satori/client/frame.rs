//! The frames of the events socket.

use super::{
    Amendment, Channel, Login, Proxy,
    event::{Parts, decode_event},
    login::means_online,
};
use crate::{
    Chat, DecodeError, Event, Id, Text,
    json::{self, Json},
};
use bytes::Bytes;
use std::hash::{DefaultHasher, Hash, Hasher};

const EVENT: i64 = 0;
const IDENTIFY: i64 = 3;
const READY: i64 = 4;
const META: i64 = 5;

/// The frame that a client must send every ten seconds.
pub const PING: &str = r#"{"op":1,"body":{}}"#;

/// What a server sends.
#[derive(Debug)]
#[non_exhaustive]
pub enum Frame {
    /// The answer to identify.
    Ready {
        /// The logins that have a platform and a user.
        logins: Vec<Login>,
        /// What the proxy serves.
        proxy_urls: Vec<Text>,
    },
    /// What the proxy serves from now on.
    Meta {
        /// The starts of those sources.
        proxy_urls: Vec<Text>,
    },
    /// An event about a login.
    Login(Box<LoginChange>),
    /// Any other event.
    Event(Box<Outline>),
    /// A pong, or an opcode that is not known.
    Other,
}

/// A login was added, updated or removed.
#[derive(Debug)]
#[non_exhaustive]
pub struct LoginChange {
    /// The event's number.
    pub sn: Option<i64>,
    /// The login, if the event names its platform and user.
    pub login: Option<Login>,
    /// The login's number, which may be all that names it.
    pub login_sn: Option<i64>,
    /// Whether it is signed in.
    pub is_online: bool,
    /// Whether the server no longer has it.
    pub is_removed: bool,
}

/// What a link must know of an event before it can [amend](Amendment) and publish it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outline {
    /// Its number, from which a resume goes on.
    pub sn: Option<i64>,
    /// Equal for an event and its replay. The `sn` alone does not tell, as it starts again with the server.
    pub fingerprint: u64,
    /// Its `type`.
    pub kind: Text,
    /// Whom it happened to.
    pub login: Login,
    /// Its channel.
    pub channel: Option<Channel>,
    /// Its guild's id.
    pub guild: Option<Id>,
    /// Its chat, as far as it tells by itself.
    pub chat: Option<Chat>,
    /// Whether its user is someone other than the account, and so the other party of a direct channel.
    pub is_about_other_user: bool,
    /// What a reply must pass back, as JSON text.
    pub referrer: Option<Text>,
    /// The markup of its message, still escaped as JSON.
    content: Text,
    /// Whether it came with an amendment, which only our own link may add.
    is_amended: bool,
    body: Text,
}

impl Outline {
    /// Whether its message may have media that `proxy` serves.
    pub fn may_need(&self, proxy: &Proxy) -> bool {
        proxy.may_serve_any_in(&Json::trusted(&self.content).scalar())
    }

    /// The event. With an empty amendment it is the very bytes that came.
    pub fn into_event(self, amendment: &Amendment) -> Result<Event, DecodeError> {
        if amendment.is_empty() && !self.is_amended {
            return decode_event(self.body.into_bytes());
        }
        decode_event(amendment.apply_to(Json::trusted(&self.body)).into_bytes())
    }
}

/// The first frame of a client. `last_sn` goes under both names, because satori-python reads only the old one.
pub fn encode_identify(token: Option<&str>, last_sn: Option<i64>) -> Text {
    json::object_text(|frame| {
        frame.field("op", IDENTIFY).object("body", |body| {
            body.optional("token", token).optional("sn", last_sn).optional("sequence", last_sn);
        });
    })
}

/// Validates and reads a server's frame.
pub fn decode_frame(bytes: &Bytes) -> Result<Frame, DecodeError> {
    let text = json::share(bytes)?;
    let [op, body] = Json::parse_fields(&text, ["op", "body"])?;
    // An empty prefix would send every picture through the proxy, and `text` leaves it out.
    let proxy_urls = || body.get("proxy_urls").items().filter_map(Json::text).collect();
    Ok(match op.int().ok_or(DecodeError::Field { name: "op", expected: "a number" })? {
        EVENT if body.is_object() => decode_outline(body)?,
        EVENT => return Err(DecodeError::Field { name: "body", expected: "an object" }),
        READY => {
            let nothing = Json::default();
            let logins = body.get("logins").items().filter_map(|login| Login::decode(login, nothing, nothing));
            Frame::Ready { logins: logins.collect(), proxy_urls: proxy_urls() }
        }
        META => Frame::Meta { proxy_urls: proxy_urls() },
        _ => Frame::Other,
    })
}

fn decode_outline(body: Json) -> Result<Frame, DecodeError> {
    let parts = Parts::of(body);
    let kind = parts.kind()?;
    let sn = parts.sn.int();
    if matches!(&*kind, "login-added" | "login-updated" | "login-removed") {
        let [login_sn, status] = parts.login.fields(["sn", "status"]);
        return Ok(Frame::Login(Box::new(LoginChange {
            sn,
            login: parts.login().ok(),
            login_sn: login_sn.int(),
            is_online: means_online(status),
            is_removed: kind == "login-removed",
        })));
    }
    let login = parts.login()?;
    let has_referrer = parts.referrer.is_object() && parts.referrer.raw().contains('"');
    Ok(Frame::Event(Box::new(Outline {
        sn,
        fingerprint: fingerprint(body, &login),
        kind,
        channel: Channel::decode(parts.channel),
        guild: parts.guild.get("id").id(),
        chat: parts.chat(&login),
        is_about_other_user: parts.other_user(&login).is_some(),
        referrer: has_referrer.then(|| parts.referrer.raw().into()),
        content: parts.message.get("content").raw_text(),
        is_amended: parts.amendment.exists(),
        body: body.raw_text(),
        login,
    })))
}

/// Leaves out most of the login, which satori-python replays as it is now.
fn fingerprint(body: Json, login: &Login) -> u64 {
    let mut hasher = DefaultHasher::new();
    login.platform.hash(&mut hasher);
    login.user.id.hash(&mut hasher);
    body.members(|key, value| {
        if key != "login" {
            value.raw().hash(&mut hasher);
        }
    });
    hasher.finish()
}
