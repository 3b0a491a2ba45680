//! The user's choices, as a config and as what to enter in the peers.

use super::{
    Language, Preset, maibot_steps,
    peer_address::PeerAddress,
    recipes::{Step, Transport},
};
use crate::import::{
    Draft,
    maibot::{ADDRESS_PATTERN, CoreLink},
};
use botferry_adapters::settings::Secret;
use std::{
    net::{Ipv4Addr, SocketAddr},
    path::Path,
};

/// Freshly generated tokens, one for each side.
pub(super) struct Tokens {
    pub(super) napcat: Secret,
    pub(super) bot: Secret,
}

/// What the user has chosen.
#[derive(Clone)]
pub(super) struct Plan {
    pub(super) preset: Preset,
    pub(super) listen: SocketAddr,
    /// The bot's URL, or the address at which botferry waits for it. For MaiBot, `core` has it instead.
    pub(super) bot: String,
    /// The token that the bot already has. Without one, a fresh one is written.
    pub(super) token: Option<String>,
    /// What is known of MaiBot, for that preset.
    core: CoreLink,
    /// Empty for all.
    pub(super) groups: Vec<i64>,
}

impl Plan {
    pub(super) fn new(preset: Preset) -> Self {
        Self {
            preset,
            listen: (Ipv4Addr::LOCALHOST, 8095).into(),
            bot: preset.downstream().default_address.to_owned(),
            token: None,
            core: CoreLink::default(),
            groups: Vec::new(),
        }
    }

    pub(super) fn with_core(&self, core: CoreLink) -> Self {
        Self { token: core.token.clone(), core, ..self.clone() }
    }

    /// The config file, with its comments in `language`.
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

        let downstream = self.preset.downstream();
        draft.link("downstream", downstream.name, downstream.transport.link_type());
        if self.preset == Preset::Maibot {
            self.write_core_address(&mut draft, language);
        } else {
            draft.set(downstream.transport.address_key(), &*self.bot);
        }
        // A token that was given for a bot that checks none is for something in front of it, such as a proxy.
        if self.preset.checks_token() || self.token.is_some() {
            draft.comment(language.pick("The bot must have the same value.", "机器人一侧要填相同的值。"));
            draft.set(downstream.transport.token_key(), self.token.as_deref().unwrap_or(tokens.bot.expose()));
        }
        if let Some(delay) = self.preset.ready_delay() {
            draft.comment(language.pick(
                "Events wait this long after it connects, as it drops them while it loads its plugins.",
                "连接建立后先等这么久再发事件，因为它在加载插件期间会丢掉事件。",
            ));
            draft.set("ready_delay", delay);
        }
        if self.preset == Preset::Xiaoqing {
            draft.comment(language.pick(
                "XiaoQing would take the answer to an action for an event.",
                "XiaoQing 会把动作的响应当成事件，所以不回复。",
            ));
            draft.set("answer_without_echo", false);
        }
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

    fn write_core_address(&self, draft: &mut Draft, language: Language) {
        if self.core.address.is_none() {
            draft.comment(&language.pick(
                format!(
                    "This is for MaiBot 1.3 and 0.x. For 1.4, write {ADDRESS_PATTERN} from its WebUI's /bots page."
                ),
                format!("此地址用于 MaiBot 1.3 和 0.x。1.4 请改为 WebUI 的 /bots 页面上的 {ADDRESS_PATTERN}。"),
            ));
        }
        self.core.write_address(draft);
    }

    /// What to enter in the peers, as numbered steps. `flags` is what `botferry` needs to find the file.
    pub(super) fn instructions(&self, language: Language, tokens: &Tokens, file: &Path, flags: &str) -> String {
        let file = file.display().to_string();
        let url = PeerAddress::to_dial(&self.listen.to_string(), language).url();
        let token = tokens.napcat.expose();
        let heading = language.pick(
            "In NapCat's WebUI, under Network, add a WebSocket client with message format Array, and enable it:",
            "在 NapCat WebUI 的“网络配置”里新建 WebSocket 客户端，消息格式选 Array，并启用：",
        );
        let mut steps = vec![format!("{heading}\n     URL:   {url}\n     Token: {token}")];
        steps.extend(self.bot_steps(language, &tokens.bot, &file));
        let doctor = match self.preset {
            Preset::Maibot => format!("botferry doctor --maibot DIR{flags}"),
            _ => format!("botferry doctor{flags}"),
        };
        steps.push(language.pick(
            format!("Run `botferry{flags}`, and send the bot a private message. If nothing happens, run\n   `{doctor}` in another terminal."),
            format!("运行 `botferry{flags}`，然后私聊机器人试试。如果没有反应，另开一个终端运行\n   `{doctor}`。"),
        ));

        let mut text = language.pick(format!("Wrote {file}.\n"), format!("已写入 {file}。\n"));
        for (number, step) in (1..).zip(steps) {
            text += &format!("\n{number}. {step}\n");
        }
        if self.preset == Preset::Maibot {
            text += language.pick("   DIR is MaiBot's directory.\n", "   DIR 是 MaiBot 所在的目录。\n");
        }
        text
    }

    fn bot_steps(&self, language: Language, fresh_token: &Secret, file: &str) -> Vec<String> {
        if self.preset == Preset::Maibot {
            return maibot_steps::steps(&self.core, fresh_token, file, language);
        }
        let token = match self.token {
            Some(_) => language.pick("<the token that you gave>", "<你填写的 token>"),
            None => fresh_token.expose(),
        };
        let account = language.pick("<the number that NapCat is signed in to>", "<NapCat 登录的 QQ 号>");
        let address = match self.preset.downstream().transport {
            Transport::ForwardWebSocket => PeerAddress::to_dial(&self.bot, language),
            _ => PeerAddress::to_listen_on(&self.bot),
        };
        let fill_in = |line: &str| {
            line.replace("{token}", token)
                .replace("{account}", account)
                .replace("{url}", &address.url())
                .replace("{host}", &address.host)
                .replace("{port}", &address.port)
                .replace("{path}", &address.path)
        };
        let written_out = |step: Step| {
            let mut lines = vec![step.heading.to_owned()];
            lines.extend(step.lines.iter().map(|line| fill_in(line)));
            lines.join("\n     ")
        };
        self.preset.steps(language).into_iter().map(written_out).collect()
    }
}
