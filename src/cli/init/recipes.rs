//! The presets, and what each needs on both sides. docs/consumers.md has the same recipes, and a test keeps the two alike.

use super::Language;
use crate::import::maibot::ADDRESS_BEFORE_14;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Preset {
    /// MaiBot, over maim_message
    Maibot,
    /// MaiBot, through its own QQ adapter plugin
    MaibotPlugin,
    /// NoneBot2, or another bot that waits for a reverse WebSocket
    Nonebot,
    /// A bot written with aiocqhttp
    Aiocqhttp,
    /// AstrBot
    Astrbot,
    /// Karin
    Karin,
    /// Koishi
    Koishi,
    /// Neo-MoFox
    Mofox,
    /// NcatBot 5
    Ncatbot,
    /// A bot written with node-napcat-ts
    NodeNapcatTs,
    /// XiaoQing
    Xiaoqing,
    /// TRSS-Yunzai
    Yunzai,
    /// Zhin
    Zhin,
    /// Bots that dial botferry as they would NapCat's WebSocket server
    Sidecar,
    /// An HTTP endpoint that gets each event as a signed POST
    Webhook,
}

/// How botferry and a bot reach each other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Transport {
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
    pub(super) fn link_type(self) -> &'static str {
        match self {
            Self::Maim => "maim",
            Self::ReverseWebSocket | Self::ForwardWebSocket => "onebot-ws",
            Self::Webhook => "webhook",
        }
    }

    pub(super) fn address_key(self) -> &'static str {
        match self {
            Self::Maim | Self::ReverseWebSocket => "connect",
            Self::ForwardWebSocket => "listen",
            Self::Webhook => "url",
        }
    }

    pub(super) fn token_key(self) -> &'static str {
        if self == Self::Webhook { "secret" } else { "token" }
    }
}

/// The downstream of a preset.
pub(super) struct Downstream {
    pub(super) name: &'static str,
    pub(super) transport: Transport,
    pub(super) default_address: &'static str,
}

/// Something to do in the bot: a sentence, and the lines to enter.
///
/// In `lines`, `{url}`, `{host}`, `{port}`, `{path}`, `{token}` and `{account}` stand for the user's values.
pub(super) struct Step {
    pub(super) heading: &'static str,
    pub(super) lines: &'static [&'static str],
}

impl Preset {
    pub(super) fn downstream(self) -> Downstream {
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
    pub(super) fn checks_token(self) -> bool {
        !matches!(self, Self::Koishi | Self::Mofox)
    }

    /// The `ready_delay` for a bot that is connected before it has loaded its plugins, and drops events until then.
    pub(super) fn ready_delay(self) -> Option<&'static str> {
        // Karin closes a socket that came too early after 3 s, so this must be longer.
        matches!(self, Self::Karin | Self::Ncatbot).then_some("5s")
    }

    /// What to do in the bot. MaiBot's steps depend on its installation, so `maibot_steps` has them instead.
    pub(super) fn steps(self, language: Language) -> Vec<Step> {
        let step = |english, chinese, lines| Step { heading: language.pick(english, chinese), lines };
        let keep_private = step(
            "It checks no token on this port, so let nobody but botferry reach it.",
            "这个端口不校验 token，请不要让 botferry 以外的程序或机器访问到它。",
            &[],
        );
        match self {
            Self::Maibot => Vec::new(),
            Self::MaibotPlugin => vec![step(
                "In the config.toml of MaiBot's QQ adapter plugin (MaiBot-SnowLuma-Adapter 1.x):",
                "在 MaiBot 的 QQ 适配器插件（MaiBot-SnowLuma-Adapter 1.x）的 config.toml 里填写：",
                &[
                    "[plugin]",
                    "enabled = true",
                    "[client]",
                    "client_type = \"napcat\"",
                    "server = \"{host}\"",
                    "port = {port}",
                    "token = \"{token}\"",
                ],
            )],
            Self::Nonebot => vec![step(
                "In NoneBot's .env:",
                "在 NoneBot 的 .env 里填写：",
                &["DRIVER=~fastapi", "HOST={host}", "PORT={port}", "ONEBOT_V11_ACCESS_TOKEN={token}"],
            )],
            Self::Aiocqhttp => vec![step(
                "In the bot's code:",
                "在机器人的代码里写：",
                &["bot = CQHttp(access_token=\"{token}\")", "bot.run(host=\"{host}\", port={port})"],
            )],
            Self::Astrbot => vec![step(
                "In AstrBot's dashboard add a OneBot v11 platform, or add this to `platform` in data/cmd_config.json:",
                "在 AstrBot 的管理面板里添加 OneBot v11 平台，或把下面这项加进 data/cmd_config.json 的 platform：",
                &[
                    "{",
                    "  \"id\": \"botferry\",",
                    "  \"type\": \"aiocqhttp\",",
                    "  \"enable\": true,",
                    "  \"ws_reverse_host\": \"{host}\",",
                    "  \"ws_reverse_port\": {port},",
                    "  \"ws_reverse_token\": \"{token}\"",
                    "}",
                ],
            )],
            Self::Karin => vec![step(
                "In Karin's .env:",
                "在 Karin 的 .env 里填写：",
                &["HTTP_HOST={host}", "HTTP_PORT={port}", "WS_SERVER_AUTH_KEY={token}"],
            )],
            Self::Koishi => vec![
                step(
                    "Install koishi-plugin-adapter-onebot, and in koishi.yml:",
                    "安装 koishi-plugin-adapter-onebot，并在 koishi.yml 里填写：",
                    &[
                        "plugins:",
                        "  http: {}",
                        "  server:",
                        "    host: {host}",
                        "    port: {port}",
                        "  adapter-onebot:",
                        "    selfId: \"{account}\"",
                        "    protocol: ws-reverse",
                        "    path: {path}",
                    ],
                ),
                keep_private,
            ],
            Self::Mofox => vec![
                step(
                    "In Neo-MoFox's config/plugins/onebot_adapter/config.toml:",
                    "在 Neo-MoFox 的 config/plugins/onebot_adapter/config.toml 里填写：",
                    &[
                        "[bot]",
                        "qq_id = \"{account}\"",
                        "qq_nickname = \"MoFox\"",
                        "[onebot_server]",
                        "mode = \"reverse\"",
                        "host = \"{host}\"",
                        "port = {port}",
                    ],
                ),
                keep_private,
            ],
            Self::Ncatbot => vec![step(
                "In NcatBot's config.yaml. Start it last, as it exits unless botferry is running:",
                "在 NcatBot 的 config.yaml 里填写。请最后启动它，botferry 没在运行时它会退出：",
                &[
                    "bot_uin: \"{account}\"",
                    "adapters:",
                    "  - type: napcat",
                    "    platform: qq",
                    "    config:",
                    "      ws_uri: {url}",
                    "      ws_token: \"{token}\"",
                    "      skip_setup: true",
                    "      enable_webui: false",
                ],
            )],
            Self::NodeNapcatTs => vec![step(
                "In the bot's code:",
                "在机器人的代码里写：",
                &["const napcat = new NCWebsocket({", "  baseUrl: \"{url}\",", "  accessToken: \"{token}\",", "});"],
            )],
            Self::Xiaoqing => vec![
                step(
                    "In XiaoQing's config/config.json:",
                    "在 XiaoQing 的 config/config.json 里填写：",
                    &[
                        "  \"enable_ws_client\": false,",
                        "  \"enable_inbound_server\": true,",
                        "  \"inbound_ws_uri\": \"ws://{host}:{port}{path}\",",
                        "  \"inbound_http_base\": \"http://{host}:{port}\"",
                    ],
                ),
                step(
                    "In its config/secrets.json:",
                    "在它的 config/secrets.json 里填写：",
                    &["  \"inbound_token\": \"{token}\""],
                ),
            ],
            Self::Yunzai => vec![step(
                "In Yunzai's config/config/server.yaml:",
                "在 Yunzai 的 config/config/server.yaml 里填写：",
                &["port: {port}", "auth:", "  Authorization: Bearer {token}"],
            )],
            Self::Zhin => vec![step(
                "In zhin.config.yml. Start Zhin last, as it exits unless botferry is running:",
                "在 zhin.config.yml 里填写。请最后启动 Zhin，botferry 没在运行时它会退出：",
                &[
                    "plugins:",
                    "  onebot11:",
                    "    connection: ws",
                    "    endpoints:",
                    "      - id: botferry",
                    "        url: {url}",
                    "        access_token: \"{token}\"",
                ],
            )],
            Self::Sidecar => vec![step(
                "In each bot, add a forward WebSocket:",
                "在每个机器人里添加正向 WebSocket 连接：",
                &["URL:   {url}", "Token: {token}"],
            )],
            Self::Webhook => vec![step(
                "In your endpoint, check that X-Signature is \"sha1=\" and the body's HMAC-SHA1 under this key:",
                "在接收端校验 X-Signature，它是 \"sha1=\" 加上用下面的密钥对请求体算出的 HMAC-SHA1：",
                &["Secret: {token}"],
            )],
        }
    }
}
