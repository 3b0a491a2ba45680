//! The user's choices, as a config and as what to enter in the peers.

use super::Language;
use crate::import::Draft;
use botferry_adapters::settings::Secret;
use std::{
    net::{Ipv4Addr, SocketAddr},
    path::Path,
};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Preset {
    /// MaiBot, over maim_message
    Maibot,
    /// NoneBot2, or another bot that waits for a reverse WebSocket
    Nonebot,
    /// Bots that dial botferry as they would NapCat's WebSocket server
    Sidecar,
    /// An HTTP endpoint that gets each event as a signed POST
    Webhook,
}

pub(super) struct Tokens {
    pub(super) napcat: Secret,
    pub(super) bot: Secret,
}

#[derive(Clone)]
pub(super) struct Plan {
    pub(super) preset: Preset,
    pub(super) listen: SocketAddr,
    /// The bot's URL, or the address at which botferry waits for it.
    pub(super) bot: String,
    /// Empty for all.
    pub(super) groups: Vec<i64>,
}

impl Plan {
    pub(super) fn new(preset: Preset) -> Self {
        let bot = match preset {
            Preset::Maibot => "ws://127.0.0.1:8000/ws",
            Preset::Nonebot => "ws://127.0.0.1:8080/onebot/v11/ws",
            Preset::Sidecar => "127.0.0.1:6700",
            Preset::Webhook => "http://127.0.0.1:9000/event",
        };
        Self { preset, listen: (Ipv4Addr::LOCALHOST, 8095).into(), bot: bot.to_owned(), groups: Vec::new() }
    }

    pub(super) fn draft(&self, language: Language, tokens: &Tokens) -> Draft {
        let mut draft = Draft::default();
        draft.comment(language.pick(
            "`listen` means that botferry waits, and `connect` that it dials. `botferry check` validates this file.",
            "listen 表示 botferry 等待对方连入，connect 表示 botferry 主动连接。可用 botferry check 检查本文件。",
        ));
        draft.link("upstream", "napcat", "onebot-ws");
        draft.comment(language.pick(
            "NapCat's WebSocket client dials this address, with this token.",
            "NapCat 的 WebSocket 客户端用下面的 token 连接这个地址。",
        ));
        draft.set("listen", self.listen.to_string());
        draft.set("token", tokens.napcat.expose());

        let (name, kind, address_key, token_key) = match self.preset {
            Preset::Maibot => ("maibot", "maim", "connect", "token"),
            Preset::Nonebot => ("nonebot", "onebot-ws", "connect", "token"),
            Preset::Sidecar => ("bots", "onebot-ws", "listen", "token"),
            Preset::Webhook => ("hook", "webhook", "url", "secret"),
        };
        draft.link("downstream", name, kind);
        draft.set(address_key, &*self.bot);
        draft.comment(language.pick("The bot must have the same value.", "机器人一侧要填相同的值。"));
        draft.set(token_key, tokens.bot.expose());
        draft.comment(language.pick(
            "Which groups and private chats the bot hears. With no list, all.",
            "机器人能收到哪些群聊和私聊。不写名单就是全部。",
        ));
        if self.groups.is_empty() {
            draft.comment("filter.groups.allow = [123456]");
        } else {
            draft.set("filter.groups.allow", self.groups.clone());
        }
        draft.comment("filter.private.allow = [234567]");
        draft
    }

    /// `flags` is what `botferry` needs to find the file.
    pub(super) fn instructions(&self, language: Language, tokens: &Tokens, file: &Path, flags: &str) -> String {
        let (file, url, napcat) = (file.display(), url_of(self.listen, language), tokens.napcat.expose());
        let bot = self.bot_instructions(language, tokens.bot.expose());
        language.pick(
            format!(
                "Wrote {file}.\n\n1. In NapCat's WebUI, under Network, add a WebSocket client and enable it:\n     \
                 URL:   {url}\n     Token: {napcat}\n\n2. {bot}\n\n\
                 3. Run `botferry{flags}`. If a link stays down, run `botferry doctor{flags}`.\n"
            ),
            format!(
                "已写入 {file}。\n\n1. 在 NapCat WebUI 的“网络配置”里新建 WebSocket 客户端并启用：\n     \
                 URL:   {url}\n     Token: {napcat}\n\n2. {bot}\n\n\
                 3. 运行 `botferry{flags}`。如果连不上，运行 `botferry doctor{flags}`。\n"
            ),
        )
    }

    fn bot_instructions(&self, language: Language, token: &str) -> String {
        let (heading, settings) = match self.preset {
            Preset::Maibot => (
                language.pick(
                    "In MaiBot's bot_config.toml, set `qq_account` under [bot] to the bot's QQ number, and under [maim_message]:",
                    "在 MaiBot 的 bot_config.toml 里，把 [bot] 下的 qq_account 设为机器人的 QQ 号，并在 [maim_message] 下填写：",
                ),
                format!("auth_token = [\"{token}\"]"),
            ),
            Preset::Nonebot => (
                language.pick("In NoneBot's .env:", "在 NoneBot 的 .env 里填写："),
                format!("DRIVER=~fastapi\n     ONEBOT_V11_ACCESS_TOKEN={token}"),
            ),
            Preset::Sidecar => {
                let url = self.bot.parse().map_or_else(|_| format!("ws://{}", self.bot), |at| url_of(at, language));
                (
                    language.pick("In each bot, add a forward WebSocket:", "在每个机器人里添加正向 WebSocket 连接："),
                    format!("URL:   {url}\n     Token: {token}"),
                )
            }
            Preset::Webhook => (
                language.pick(
                    "In your endpoint, check that X-Signature is \"sha1=\" and the body's HMAC-SHA1 under this key:",
                    "在接收端校验 X-Signature，它是 \"sha1=\" 加上用下面的密钥对请求体算出的 HMAC-SHA1：",
                ),
                format!("Secret: {token}"),
            ),
        };
        format!("{heading}\n     {settings}")
    }
}

/// A wildcard address cannot be dialled.
fn url_of(listener: SocketAddr, language: Language) -> String {
    if listener.ip().is_unspecified() {
        format!("ws://{}:{}", language.pick("<this machine's address>", "<本机地址>"), listener.port())
    } else {
        format!("ws://{listener}")
    }
}
