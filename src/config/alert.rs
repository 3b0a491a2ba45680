//! `[alert.NAME]`: where to say that something is wrong, and when.

use crate::health::TroubleKind;
use botferry_adapters::settings::{ConfigId, Invalid, Period, Secret, SecretUrl};
use botferry_codecs::Chat;
use botferry_locale::problem;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One place to tell of troubles: a URL, a person or a group.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct AlertSettings {
    /// False keeps the table and sends nothing.
    #[serde(default = "default_enabled")]
    pub(crate) enabled: bool,
    /// Where to post the alert. It is kept secret, because it holds the service's key.
    pub(crate) url: Option<SecretUrl>,
    /// The service behind `url`.
    #[serde(default)]
    pub(crate) format: AlertFormat,
    /// Sent as a bearer token, with the formats json, text and ntfy.
    #[serde(default)]
    pub(crate) token: Secret,
    /// The robot's signing secret, with the formats dingtalk and feishu.
    #[serde(default)]
    pub(crate) secret: Secret,
    /// The chat that the format telegram writes to.
    pub(crate) chat_id: Option<ConfigId>,
    /// An HTTP or SOCKS5 proxy through which `url` is reached.
    pub(crate) proxy: Option<SecretUrl>,
    /// In place of `url`: the person who gets the alert as a chat message, through any account that is online.
    pub(crate) private: Option<ConfigId>,
    /// In place of `url`: the group that gets the alert as a chat message, through any account that is online.
    pub(crate) group: Option<ConfigId>,
    /// How long a trouble lasts before it is told.
    #[serde(default = "default_after")]
    pub(crate) after: Period,
    /// The kinds of trouble that are told.
    #[serde(default = "default_kinds")]
    pub(crate) on: Vec<TroubleKind>,
}

fn default_enabled() -> bool {
    true
}

fn default_after() -> Period {
    Period::seconds(60)
}

fn default_kinds() -> Vec<TroubleKind> {
    use TroubleKind::{Account, DeadLetter, Downstream, Journal, Loop, Muted};
    vec![Account, Downstream, Journal, Muted, Loop, DeadLetter]
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum AlertFormat {
    #[default]
    Json,
    Text,
    Ntfy,
    Bark,
    ServerChan,
    WeCom,
    DingTalk,
    Feishu,
    Telegram,
}

impl AlertSettings {
    /// The chat that is told, unless the alert goes to a URL.
    pub(crate) fn chat(&self) -> Option<Chat> {
        let private = self.private.as_ref().map(|person| Chat::Private(person.0.clone()));
        private.or_else(|| self.group.as_ref().map(|group| Chat::Group(group.0.clone())))
    }

    /// The values that must never be shown.
    pub(crate) fn secret_values(&self) -> Vec<String> {
        let urls = self.url.iter().chain(&self.proxy);
        let keys = [&self.token, &self.secret].into_iter().filter(|key| !key.is_empty());
        urls.map(|url| url.expose().to_string()).chain(keys.map(|key| key.expose().to_owned())).collect()
    }

    /// Checks that the keys fit together.
    pub(super) fn validate(&self) -> Result<(), Invalid> {
        match (&self.url, &self.private, &self.group) {
            (Some(url), None, None) => self.validate_push(url),
            (None, Some(_), None) | (None, None, Some(_)) => self.validate_chat(),
            (None, None, None) => Err(Invalid::at("url", problem!("config-alert-no-target"))),
            _ => Err(Invalid::at(
                if self.group.is_some() { "group" } else { "private" },
                problem!("config-alert-many-targets"),
            )),
        }
    }

    fn validate_chat(&self) -> Result<(), Invalid> {
        let url_keys = [
            ("format", self.format != AlertFormat::default()),
            ("token", !self.token.is_empty()),
            ("secret", !self.secret.is_empty()),
            ("chat_id", self.chat_id.is_some()),
            ("proxy", self.proxy.is_some()),
        ];
        match url_keys.into_iter().find(|(_, is_set)| *is_set) {
            Some((key, _)) => Err(Invalid::at(key, problem!("config-alert-needs-url", key))),
            None => Ok(()),
        }
    }

    fn validate_push(&self, url: &SecretUrl) -> Result<(), Invalid> {
        use AlertFormat::{Bark, DingTalk, Feishu, Json, Ntfy, ServerChan, Telegram, Text, WeCom};
        let url = url.expose();
        if !matches!(url.scheme(), "http" | "https") {
            return Err(Invalid::at("url", problem!("config-alert-scheme")));
        }
        if let Some(proxy) = &self.proxy
            && !matches!(proxy.expose().scheme(), "http" | "https" | "socks5" | "socks5h")
        {
            return Err(Invalid::at("proxy", problem!("config-alert-proxy")));
        }
        if !self.token.is_empty() && !matches!(self.format, Json | Text | Ntfy) {
            return Err(Invalid::at("token", problem!("config-alert-token")));
        }
        if !self.secret.is_empty() && !matches!(self.format, DingTalk | Feishu) {
            return Err(Invalid::at("secret", problem!("config-alert-secret")));
        }
        if self.chat_id.is_some() && self.format != Telegram {
            return Err(Invalid::at("chat_id", problem!("config-alert-chat-id")));
        }
        let has_parameter = |name: &str| url.query_pairs().any(|(key, value)| key == name && !value.is_empty());
        if self.format == Telegram && self.chat_id.is_none() && !has_parameter("chat_id") {
            return Err(Invalid::at("format", problem!("config-alert-no-chat-id")));
        }
        // Only the path is checked, and loosely, because a relay may stand in for the service.
        let example = match self.format {
            Json | Text | WeCom | DingTalk | Feishu => return Ok(()),
            Ntfy => "https://ntfy.sh/TOPIC",
            Bark => "https://api.day.app/KEY",
            ServerChan => "https://sctapi.ftqq.com/KEY.send",
            Telegram => "https://api.telegram.org/botTOKEN/sendMessage",
        };
        if url.path() == "/" {
            return Err(Invalid::at("url", problem!("config-alert-path", example)));
        }
        Ok(())
    }
}
