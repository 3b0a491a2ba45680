//! What people bring along from other programs: their keys, their names as a `type`, and their whole files.

use botferry_locale::{Problem, Text, problem, text};

/// `name` in lower case without separators, so that `accessToken`, `access-token` and `ACCESS_TOKEN` are one.
fn folded(name: &str) -> String {
    name.to_lowercase().replace(['_', '-', ' ', '.'], "")
}

/// What to write for an unknown key that NapCat, MaiBot's adapter, NoneBot or OneBotFilter has in its own file.
///
/// `known` are the keys of the table in which it stands.
pub(super) fn key(written: &str, known: &[&str]) -> Option<Text> {
    let name = folded(written);
    if let Some(best) = known.iter().find(|key| folded(key) == name) {
        return Some(text!("config-hint-did-you-mean", best));
    }
    let takes = |key: &str| known.contains(&key);
    let example = match &*name {
        "accesstoken" | "onebotaccesstoken" | "onebotv11accesstoken" | "authtoken" | "apikey" => r#"token = "...""#,
        "enable" | "disable" | "disabled" if takes("enabled") => "enabled = false",
        "host" | "port" | "url" | "uri" | "address" | "wsurl" | "baseurl" | "onebotwsurls" | "connect" | "listen" => {
            match (takes("url"), takes("listen"), takes("connect")) {
                (true, ..) => r#"url = "http://127.0.0.1:8080/""#,
                (_, true, true) => return Some(text!("config-hint-address")),
                (_, true, false) => r#"listen = "127.0.0.1:8095""#,
                (_, false, true) => r#"connect = "ws://127.0.0.1:8000/ws""#,
                _ => return None,
            }
        }
        "whitelist" | "allowlist" | "ids" if takes("allow") && !takes("filter") => "allow = [123456]",
        "blacklist" | "denylist" if takes("deny") && !takes("filter") => "deny = [123456]",
        "grouplist" | "grouplisttype" | "groupid" | "groups" | "whitelist" | "groupwhitelist" => {
            "filter.groups.allow = [123456]"
        }
        "blacklist" | "groupblacklist" => "filter.groups.deny = [123456]",
        "privatelist" | "privatelisttype" => "filter.private.allow = [123456]",
        "banuserid" | "userid" => "filter.users.deny = [123456]",
        "banqqbot" => "ignore_official_bots = true",
        "enablepoke" => "notices.poke = true",
        "platformname" => r#"platform = "qq""#,
        "commandstart" | "prefix" => r#"trigger.prefix = ["/"]"#,
        "messagepostformat" => r#"message_format = "array""#,
        "reportselfmessage" => r#"filter.kinds = ["message", "message_sent", "notice", "request"]"#,
        "heartinterval" if takes("heartbeat_interval") => r#"heartbeat_interval = "30s""#,
        "selfid" | "botid" | "qqaccount" if takes("accounts") => "accounts = [123456]",
        "heartinterval"
        | "heartbeatinterval"
        | "reconnectinterval"
        | "enableforcepushevent"
        | "enablecors"
        | "enablewebsocket"
        | "debug"
        | "driver"
        | "superusers"
        | "nickname"
        | "napcatserver"
        | "maibotserver" => {
            return Some(text!("config-hint-peers-key"));
        }
        "datadir" | "language" => return Some(text!("config-hint-top-key")),
        _ => return None,
    };
    Some(text!("config-hint-written-as", example))
}

/// What to write where the `type` of a link in `role` names a program, or a protocol as other programs call it.
pub(in crate::config) fn type_for_program(role: &str, written: &str) -> Option<Text> {
    let (right_role, protocol) = match &*folded(written) {
        "napcat" | "napcatqq" | "llonebot" | "llbot" | "lagrange" | "gocqhttp" | "snowluma" | "qq" => {
            ("upstream", "onebot-ws")
        }
        "lagrangemilky" | "yogurt" => ("upstream", "milky"),
        "chronocat" => ("upstream", "satori"),
        "entari" => ("downstream", "satori"),
        "maibot" | "maimbot" | "maimai" | "麦麦" => ("downstream", "maim"),
        "nonebot" | "nonebot2" | "astrbot" | "koishi" | "yunzai" | "zerobot" | "langbot" | "hoshino" | "sealdice" => {
            ("downstream", "onebot-ws")
        }
        "onebot" | "onebot11" | "onebotv11" | "aiocqhttp" | "ws" | "websocket" | "reversews" | "wsreverse"
        | "forwardws" | "websocketclient" | "websocketserver" | "反向ws" | "正向ws" => {
            return Some(text!("config-hint-did-you-mean", best = "onebot-ws"));
        }
        _ => return None,
    };
    if role == right_role {
        Some(text!("config-hint-type", protocol))
    } else {
        Some(text!("config-hint-type-and-role", role = right_role, protocol))
    }
}

/// Says so if `text` has no link of ours, and has a line that is typical of another program's file.
pub(super) fn whole_file(text: &str) -> Option<Problem> {
    const STARTS: &[&str] = &[
        "{",
        "[napcat_server]",
        "[maibot_server]",
        "[inner]",
        "[plugin]",
        "[maim_message]",
        "server:",
        "bot-apps:",
        "driver=",
        "host=",
        "port=",
        "onebot_",
        "environment=",
        "superusers=",
        "command_start=",
    ];
    let lines: Vec<_> = text.lines().map(|line| line.to_lowercase().replace(' ', "")).collect();
    let is_ours = |line: &String| !line.starts_with('#') && (line.contains("upstream") || line.contains("downstream"));
    let is_typical = |line: &String| STARTS.iter().any(|start| line.starts_with(start));
    (!lines.iter().any(is_ours) && lines.iter().any(is_typical)).then(|| problem!("config-foreign-file"))
}
