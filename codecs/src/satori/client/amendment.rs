//! What a link knows of an event that the event does not say.
//!
//! It is added to the event as one member, because a stored event must read the same without the link's memory. Most
//! events need none, and stay as they came.

use super::Proxy;
use crate::{
    Chat, Id, Text,
    json::{self, Edit, Emit, Json},
};

/// The member that holds it.
pub(super) const KEY: &str = "_botferry";

/// What a link adds to an event.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Amendment {
    /// The account, if that is not the login's user id.
    pub account: Option<Id>,
    /// The chat, if the event's own resources do not tell.
    pub chat: Option<Chat>,
    /// The proxy that serves its media.
    pub proxy: Option<Proxy>,
}

impl Amendment {
    pub(super) fn decode(amendment: Json) -> Self {
        let [account, group, private, proxy, prefixes] =
            amendment.fields(["account", "group", "private", "proxy", "proxy_urls"]);
        Self {
            account: account.id(),
            chat: group.id().map(Chat::Group).or_else(|| private.id().map(Chat::Private)),
            proxy: proxy.text().map(|base| Proxy::new(base, prefixes.items().filter_map(Json::text).collect())),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// `event` with this amendment in the place of any that it has.
    pub(super) fn apply_to(&self, event: Json) -> Text {
        json::object_text(|amended| {
            json::rewrite(amended, event, |_, key, _| if key == KEY { Edit::Drop } else { Edit::Keep });
            if self.is_empty() {
                return;
            }
            amended.object(KEY, |amendment| {
                amendment.optional("account", self.account.as_ref());
                if let Some(chat) = &self.chat {
                    amendment.field(chat.kind(), chat.id());
                }
                if let Some(proxy) = &self.proxy {
                    amendment.field("proxy", &proxy.base);
                    json::array(amendment.key("proxy_urls"), &proxy.prefixes, |out, prefix| prefix.emit(out));
                }
            });
        })
    }
}
