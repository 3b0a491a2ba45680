//! The presets, and the link that each needs in our config.

use crate::import::maibot::ADDRESS_BEFORE_14;
use botferry_locale::{Text, text};
use serde::Serialize;

/// A kind of bot that there is a recipe for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Preset {
    Maibot,
    MaibotPlugin,
    Nonebot,
    Aiocqhttp,
    Astrbot,
    Karin,
    Koishi,
    Mofox,
    Ncatbot,
    NodeNapcatTs,
    Xiaoqing,
    Yunzai,
    Zhin,
    Sidecar,
    Webhook,
}

/// How botferry and a bot reach each other.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Transport {
    /// botferry dials a maim_message server.
    Maim,
    /// botferry dials the bot.
    ReverseWebSocket,
    /// The bot dials botferry.
    ForwardWebSocket,
    Webhook,
}

impl Transport {
    /// The downstream's `type`.
    pub(crate) fn link_type(self) -> &'static str {
        match self {
            Self::Maim => "maim",
            Self::ReverseWebSocket | Self::ForwardWebSocket => "onebot-ws",
            Self::Webhook => "webhook",
        }
    }

    pub(crate) fn address_key(self) -> &'static str {
        match self {
            Self::Maim | Self::ReverseWebSocket => "connect",
            Self::ForwardWebSocket => "listen",
            Self::Webhook => "url",
        }
    }

    pub(crate) fn token_key(self) -> &'static str {
        if self == Self::Webhook { "secret" } else { "token" }
    }
}

/// The downstream of a preset.
pub(crate) struct Downstream {
    pub(crate) name: &'static str,
    pub(crate) transport: Transport,
    pub(crate) default_address: &'static str,
}

impl Preset {
    /// Every preset, in the order in which they are offered.
    pub(crate) const ALL: [Self; 15] = [
        Self::Maibot,
        Self::MaibotPlugin,
        Self::Nonebot,
        Self::Aiocqhttp,
        Self::Astrbot,
        Self::Karin,
        Self::Koishi,
        Self::Mofox,
        Self::Ncatbot,
        Self::NodeNapcatTs,
        Self::Xiaoqing,
        Self::Yunzai,
        Self::Zhin,
        Self::Sidecar,
        Self::Webhook,
    ];

    /// What the user calls it, as in `--preset`.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Maibot => "maibot",
            Self::MaibotPlugin => "maibot-plugin",
            Self::Nonebot => "nonebot",
            Self::Aiocqhttp => "aiocqhttp",
            Self::Astrbot => "astrbot",
            Self::Karin => "karin",
            Self::Koishi => "koishi",
            Self::Mofox => "mofox",
            Self::Ncatbot => "ncatbot",
            Self::NodeNapcatTs => "node-napcat-ts",
            Self::Xiaoqing => "xiaoqing",
            Self::Yunzai => "yunzai",
            Self::Zhin => "zhin",
            Self::Sidecar => "sidecar",
            Self::Webhook => "webhook",
        }
    }

    /// What it is for.
    pub(crate) fn description(self) -> Text {
        match self {
            Self::Maibot => text!("recipe-about-maibot"),
            Self::MaibotPlugin => text!("recipe-about-maibot-plugin"),
            Self::Nonebot => text!("recipe-about-nonebot"),
            Self::Aiocqhttp => text!("recipe-about-aiocqhttp"),
            Self::Astrbot => text!("recipe-about-astrbot"),
            Self::Karin => text!("recipe-about-karin"),
            Self::Koishi => text!("recipe-about-koishi"),
            Self::Mofox => text!("recipe-about-mofox"),
            Self::Ncatbot => text!("recipe-about-ncatbot"),
            Self::NodeNapcatTs => text!("recipe-about-node-napcat-ts"),
            Self::Xiaoqing => text!("recipe-about-xiaoqing"),
            Self::Yunzai => text!("recipe-about-yunzai"),
            Self::Zhin => text!("recipe-about-zhin"),
            Self::Sidecar => text!("recipe-about-sidecar"),
            Self::Webhook => text!("recipe-about-webhook"),
        }
    }

    /// The link that it writes.
    pub(crate) fn downstream(self) -> Downstream {
        use Transport::{ForwardWebSocket, Maim, ReverseWebSocket, Webhook};
        let link = |name, transport, default_address| Downstream { name, transport, default_address };
        match self {
            Self::Maibot => link("maibot", Maim, ADDRESS_BEFORE_14),
            Self::MaibotPlugin => link("maibot-plugin", ForwardWebSocket, "127.0.0.1:3002"),
            Self::Nonebot => link("nonebot", ReverseWebSocket, "ws://127.0.0.1:8080/onebot/v11/ws"),
            Self::Aiocqhttp => link("aiocqhttp", ReverseWebSocket, "ws://127.0.0.1:8081/ws"),
            Self::Astrbot => link("astrbot", ReverseWebSocket, "ws://127.0.0.1:6199/ws"),
            Self::Karin => link("karin", ReverseWebSocket, "ws://127.0.0.1:7777/onebot/v11/ws"),
            Self::Koishi => link("koishi", ReverseWebSocket, "ws://127.0.0.1:5140/onebot"),
            // Neo-MoFox's own default port is 8095, where botferry waits for NapCat.
            Self::Mofox => link("mofox", ReverseWebSocket, "ws://127.0.0.1:8097/"),
            Self::Ncatbot => link("ncatbot", ForwardWebSocket, "127.0.0.1:6702"),
            Self::NodeNapcatTs => link("node-napcat-ts", ForwardWebSocket, "127.0.0.1:6703"),
            Self::Xiaoqing => link("xiaoqing", ReverseWebSocket, "ws://127.0.0.1:12000/ws"),
            Self::Yunzai => link("yunzai", ReverseWebSocket, "ws://127.0.0.1:2536/OneBotv11"),
            Self::Zhin => link("zhin", ForwardWebSocket, "127.0.0.1:6701"),
            Self::Sidecar => link("bots", ForwardWebSocket, "127.0.0.1:6700"),
            Self::Webhook => link("hook", Webhook, "http://127.0.0.1:9000/event"),
        }
    }

    /// Whether the bot checks a token. Koishi and Neo-MoFox let anybody in on a reverse WebSocket.
    pub(crate) fn checks_token(self) -> bool {
        !matches!(self, Self::Koishi | Self::Mofox)
    }

    /// The `ready_delay` for a bot that is connected before it has loaded its plugins, and drops events until then.
    pub(crate) fn ready_delay(self) -> Option<&'static str> {
        // Karin closes a socket that came too early after 3 s, so this must be longer.
        matches!(self, Self::Karin | Self::Ncatbot).then_some("5s")
    }
}
