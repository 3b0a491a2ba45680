//! The config's secrets stay on the server. `Console` fails any answer that has "hush" in it.

use crate::support::*;
use std::fs;

/// The links are disabled, so nothing is dialled.
const EVERY_TYPE: &str = r#"
# token = "hush-old" # secret = 'hush-older'
# token = "" # Set one beyond loopback.
# tls.key = "key.pem"
# The token: ask whoever runs it. It was hush-ws at first. ••••
# password: hush-prose
# X-Custom = "hush-header"
# url = "http://127.0.0.1:1/?key=hush-url"
# standard_secrets = [
#   "whsec_hush", # old
# ]
[upstream]
napcat = { type = "onebot-ws", listen = "127.0.0.1:0", token = "hush-ws", send_rate = "5/s", send_burst = 2 }
http = { enabled = false, type = "onebot-http", connect = "http://me:hush@127.0.0.1:1", token = "${BOT_TOKEN}", secret = "${UNSET:-hush-default}", sse = true }
adapters = { enabled = false, type = "maim", listen = "127.0.0.1:0", account = 7, token = 'hush' }
native = { enabled = false, type = "napcat-native", listen = "127.0.0.1:0", account = "8", token = "h\u0075sh-escaped" }
bus = { enabled = false, type = "nats", connect = "nats://127.0.0.1:1", user = "reader", password = "hush-reader", share = "1/2" }

[downstream.core]
enabled = false
type = "maim"
connect = "ws://127.0.0.1:1/ws"
token = """
hush-long"""
platform = { 10001 = "qq2" }
notices.poke = false

[downstream.bot]
enabled = false
type = "onebot-ws"
connect = "ws://127.0.0.1:1/?access_token=hush-query"
connect_api = "ws://127.0.0.1:1/api?t=hush-api"
filter = { groups.allow = [1, "2"], kinds = ["message"], block = ["a?@"] }
trigger.aliases = { "掷骰" = "/roll" }
allow = ["read"]

[downstream.script]
enabled = false
type = "onebot-http"
listen = "127.0.0.1:0"
token = "hush-script"
message_format = "string"

[downstream.agent]
enabled = false
type = "mcp"
listen = "127.0.0.1:0"
token = "hush-agent"

[downstream.stream]
enabled = false
type = "nats"
connect = "nats://127.0.0.1:1"
more_servers = ["nats://127.0.0.1:2", "tls://127.0.0.1:3?key=hush-server"]
token = "hush-stream"

[downstream.hook]
enabled = false
type = "webhook"
url = "http://127.0.0.1:1/hook"
format = "event"
secret = "hush-signing" # for X-Signature
standard_secrets = [
  "whsec_hushAAAAAAAAAAAAAAAAAAAAAAAAAAAA",
]
[downstream.hook.headers]
X-Other = "hush-other"
type = "hush-type"
"#;

#[tokio::test]
async fn secrets_are_hidden_and_all_else_is_shown() {
    let shown = Console::start(EVERY_TYPE).await.get("config").await;
    let mut hidden = Vec::new();
    for role in ["upstream", "downstream"] {
        for (name, link) in shown["values"][role].as_object().unwrap() {
            let keys = link.as_object().unwrap().iter().filter(|(_, value)| value.to_string().contains("••••"));
            hidden.extend(keys.map(|(key, _)| format!("{name}.{key}")));
        }
    }
    hidden.sort();
    let expected = "adapters.token agent.token bot.connect bot.connect_api bus.password core.token hook.headers \
                    hook.secret hook.standard_secrets http.connect http.secret napcat.token native.token script.token \
                    stream.more_servers stream.token";
    assert_eq!(hidden.join(" "), expected);
    for kept in [
        "${BOT_TOKEN}",
        "nats://127.0.0.1:2",
        "# Set one beyond loopback.",
        "\"key.pem\"",
        "ask whoever runs it",
        "# for X-Signature",
    ] {
        assert!(shown["text"].as_str().unwrap().contains(kept), "{kept}");
    }
}

#[tokio::test]
async fn a_wrong_file_gives_no_secret_away() {
    let console = Console::start(NAPCAT).await;
    let link = "[downstream.hook]\ntype = 'webhook'\nurl = 'http://127.0.0.1:1/'\n";
    for mistake in [
        "tkoen = 'hush'",
        "token = ['hush']",
        "token.type = 'hush'",
        "headers = 'X-Mine: hush'",
        "standard_secrets = 'hush'",
        "format = '${UNUSED}'",
        "[downstream]\ntoken = 'hush'",
        "[[upstream]]\ntoken = 'hush'",
        "[upstream.a]\ntype = 'onebot'\ntoken = 'hush'",
        "[upstream.a]\ntype = 'onebot-ws'\nlisten = '${UNUSED}'",
        "[upstream.a]\ntype = 'onebot-ws'\nlisten = 'ws://127.0.0.1:1/?access_token=hush'",
        "[upstream.a]\ntype = 'nats'\nconnect = 'nats://127.0.0.1:1'\nmore_servers = ['nats://me:hush@127.0.0.1:2']",
        "[upstream.a]\ntype = 'nats'\nconnect = 'nats://127.0.0.1:1'\nmore_servers = 'nats://hush@127.0.0.1:2'",
        "[upstream.a]\ntype = 'nats'\nconnect = 'nats://127.0.0.1:1'\npassword = 'hush'",
        "[upstream.a]\ntype = 'nats'\nmore_servers = [\n  'nats://me:hush@127.0.0.1:2',\npassword = 'hush",
        "[admin]\ntoken = 'hush'\nlisten = 1",
        "token = hush",
        "token = 'hush",
        "token ＝ “hush”",
        "token: hush",
        "token 'hush'",
        "token = '''\nhush\nhush==",
        "standard_secrets = [\n  'hush=',\n  'hush' 'hush'",
        "headers = { X-Mine = 'hush'",
        "tkoen = 'hush'\n[",
        "[downstream.hook.headers]\nX-Mine = 'hush'\nX-Mine = 'hush'",
    ] {
        fs::write(console.path(), format!("{link}{mistake}\n")).unwrap();
        let shown = console.get("config").await;
        assert!(shown["invalid"]["line"].is_u64() && shown["text"].as_str().unwrap().starts_with(link), "{shown}");
    }
}

#[tokio::test]
async fn secrets_survive_every_kind_of_save() {
    let console = Console::start(EVERY_TYPE).await;
    let file = console.file();
    console.saves(json!({"text": console.text().await})).await;
    assert_eq!(console.file(), file);
    let links = console.get("config").await["values"]["downstream"].clone();
    console.saves(json!({"changes": [{"path": ["downstream"], "value": links}]})).await;
    assert_eq!(console.file(), file);

    let edit = |text: &str| text.replace("downstream.script", "downstream.tool").replace("\"5/s\"", "\"6/s\"");
    console.saves(json!({"text": edit(&console.text().await)})).await;
    assert_eq!(console.file(), edit(&file));

    let rename = json!([{"path": ["downstream", "hook"]}, {"path": ["downstream", "audit"], "value": links["hook"]}]);
    console.saves(json!({"changes": rename})).await;
    let (saved, secrets) = (console.file(), |text: &str| text.matches("hush").count());
    assert!(secrets(&saved) == secrets(&file) && saved.contains("headers.X-Other = \"hush-other\""), "{saved}");
}

#[tokio::test]
async fn a_mark_cannot_be_moved_to_where_it_would_show() {
    let console = Console::start(NAPCAT.set("token = 'hush'\n# token = \"hush-old\"")).await;
    let file = console.file();
    for line in [
        "listen = \"••••1\"",
        "send_rate = '••••2'",
        "\"••••1\" = 1",
        "# see \"••••1\"",
        "# was \"••••2\"",
        "tls.ca = '\"••••2\"'",
        "token = \"••••3\"",
        "token = \"••••0\"",
        "token = \"••••1x\"",
        "••••",
    ] {
        let (status, body) = console.save(json!({"text": format!("[upstream.a]\ntype = 'maim'\n{line}\n")})).await;
        assert_eq!((status, &body["invalid"]["line"]), (422, &json!(3)), "{line}: {body}");
    }
    assert_eq!(console.save(json!({"changes": [{"path": ["data_dir"], "value": "••••1"}]})).await.0, 422);
    assert_eq!(console.file(), file);

    console.saves(json!({"text": console.text().await.replace("token = \"••••1\"\n# ", "")})).await;
    assert!(console.file().contains(":0'\ntoken = \"hush-old\"\n"));
}
