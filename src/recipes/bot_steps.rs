//! What to do in each bot. docs/connect/frameworks.md has the same recipes, and a test keeps the two alike.

use super::{Preset, Step, peer_address::PeerAddress};
use botferry_locale::{Text, text};

/// The user's values, which the lines of a step hold.
pub(super) struct Values {
    pub(super) address: PeerAddress,
    pub(super) token: Text,
}

impl Values {
    /// `line` with the values in place of `{url}`, `{host}`, `{port}`, `{path}`, `{token}` and `{account}`.
    fn fill_in(&self, line: &str) -> Text {
        Text::from_fn(|| {
            line.replace("{token}", &self.token.to_string())
                .replace("{account}", &text!("recipe-account-placeholder").to_string())
                .replace("{url}", &self.address.url().to_string())
                .replace("{host}", &self.address.host.to_string())
                .replace("{port}", &self.address.port)
                .replace("{path}", &self.address.path)
        })
    }
}

/// What to do in the bot. MaiBot's steps depend on its installation, so `maibot_steps` has them instead.
pub(super) fn steps(preset: Preset, values: &Values) -> Vec<Step> {
    let step = |heading, lines: &[&str]| Step::new(heading, lines.iter().map(|line| values.fill_in(line)).collect());
    let keep_private = || step(text!("recipe-keep-private"), &[]);
    match preset {
        Preset::Maibot => Vec::new(),
        Preset::MaibotPlugin => vec![step(
            text!("recipe-in-maibot-plugin"),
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
        Preset::Nonebot => vec![step(
            text!("recipe-in-nonebot"),
            &["DRIVER=~fastapi", "HOST={host}", "PORT={port}", "ONEBOT_V11_ACCESS_TOKEN={token}"],
        )],
        Preset::Aiocqhttp => vec![step(
            text!("recipe-in-code"),
            &["bot = CQHttp(access_token=\"{token}\")", "bot.run(host=\"{host}\", port={port})"],
        )],
        Preset::Astrbot => vec![step(
            text!("recipe-in-astrbot"),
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
        Preset::Karin => vec![step(
            text!("recipe-in-karin"),
            &["HTTP_HOST={host}", "HTTP_PORT={port}", "WS_SERVER_AUTH_KEY={token}"],
        )],
        Preset::Koishi => vec![
            step(
                text!("recipe-in-koishi"),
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
            keep_private(),
        ],
        Preset::Mofox => vec![
            step(
                text!("recipe-in-mofox"),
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
            keep_private(),
        ],
        Preset::Ncatbot => vec![step(
            text!("recipe-in-ncatbot"),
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
        Preset::NodeNapcatTs => vec![step(
            text!("recipe-in-code"),
            &["const napcat = new NCWebsocket({", "  baseUrl: \"{url}\",", "  accessToken: \"{token}\",", "});"],
        )],
        Preset::Xiaoqing => vec![
            step(
                text!("recipe-in-xiaoqing"),
                &[
                    "  \"enable_ws_client\": false,",
                    "  \"enable_inbound_server\": true,",
                    "  \"inbound_ws_uri\": \"ws://{host}:{port}{path}\",",
                    "  \"inbound_http_base\": \"http://{host}:{port}\"",
                ],
            ),
            step(text!("recipe-in-xiaoqing-secrets"), &["  \"inbound_token\": \"{token}\""]),
        ],
        Preset::Yunzai => {
            vec![step(text!("recipe-in-yunzai"), &["port: {port}", "auth:", "  Authorization: Bearer {token}"])]
        }
        Preset::Zhin => vec![step(
            text!("recipe-in-zhin"),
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
        Preset::Sidecar => vec![step(text!("recipe-in-sidecar"), &["URL:   {url}", "Token: {token}"])],
        Preset::Webhook => vec![step(text!("recipe-in-webhook"), &["Secret: {token}"])],
    }
}
