//! `fold_over`: a long text goes out as one forward.

use crate::support::{
    core_frames::{reply, say},
    reloading::{RELOADED, reload},
    *,
};

const FOLD: &str = "fold_over = 5";
const LONG: &str = "一二三四五六";

fn nodes(content: Value) -> Value {
    let data = json!({"user_id": "10001", "nickname": "10001", "uin": "10001", "name": "10001", "content": content});
    json!([{"type": "node", "data": data}])
}

fn to_group(group: i64, message: &str) -> Value {
    json!({"group_id": group, "message": message})
}

#[tokio::test]
async fn every_form_of_a_long_send_becomes_one_forward_and_gets_its_id() {
    let rules = "fold_over = 5\nallow = ['send']\ndeny = ['send_group_forward_msg', 'send_private_forward_msg']";
    let mut sidecar = Sidecar::start("", rules).await;
    sidecar.passes("send_group_msg", to_group(1, "一二三四五")).await;
    sidecar.passes("send_group_msg", to_group(1, "一二三四五六[CQ:at,qq=all]")).await;
    let image = json!({"type": "image", "data": {"file": "base64://aGk=", "cache": 0}});
    let at = json!({"type": "at", "data": {"qq": "2"}});
    for (action, chat, params, content) in [
        ("send_group_msg", "group", json!({"message": [text(LONG), image]}), json!([text(LONG), image])),
        ("send_group_msg_async", "group", json!({"message": text(LONG)}), json!([text(LONG)])),
        ("send_msg", "group", json!({"message": "[CQ:at,qq=2]&#91;long&#93;"}), json!([at, text("[long]")])),
        ("send_msg", "private", json!({"message": "[CQ:dice]", "auto_escape": true}), json!([text("[CQ:dice]")])),
        ("send_private_msg", "private", json!({"message": LONG}), json!([text(LONG)])),
    ] {
        let address = if chat == "group" { json!({"group_id": 1}) } else { json!({"user_id": 2}) };
        sidecar.bot.ask(action, with(params, address.clone()));
        let posted = json!({"message_id": -7, "res_id": "r", "forward_id": "r"});
        let forward = sidecar.napcat.serve(&format!("send_{chat}_forward_msg"), posted).await;
        assert_eq!(forward, with(address, json!({"messages": nodes(content)})));
        let answer = sidecar.bot.news().await;
        assert_has(&answer, json!({"status": "ok", "retcode": 0, "echo": action}));
        assert_eq!(answer["data"], json!({"message_id": -7}));
    }
}

#[tokio::test]
async fn a_refused_forward_is_sent_plain_before_the_next_message_and_other_chats_do_not_wait() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", FOLD).await;
    bot.ask("send_group_msg", to_group(1, LONG));
    let forward = napcat.call("send_group_forward_msg").await;
    bot.ask("send_group_msg", to_group(1, "next"));
    bot.ask("send_group_msg", to_group(2, "other"));
    assert_eq!(napcat.call("send_group_msg").await["params"], to_group(2, "other"));
    napcat.fail(&forward, 1200);
    assert_eq!(napcat.serve("send_group_msg", json!({"message_id": 8})).await, to_group(1, LONG));
    assert_eq!(napcat.call("send_group_msg").await["params"], to_group(1, "next"));
    assert_has(&bot.news().await, json!({"retcode": 0, "data": {"message_id": 8}}));
}

#[tokio::test]
async fn a_forward_that_may_have_been_posted_is_not_said_again() {
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start("", FOLD).await;
    bot.ask("send_group_msg", to_group(1, LONG));
    let echo = napcat.call("send_group_forward_msg").await["echo"].take();
    napcat.send(json!({"status": "failed", "retcode": 1200, "wording": "Timeout: NTEvent", "echo": echo}));
    assert_has(&bot.news().await, json!({"retcode": 1200}));
    bot.ask("send_group_msg", to_group(1, LONG));
    napcat.call("send_group_forward_msg").await;
    drop(napcat);
    assert_has(&bot.news().await, json!({"status": "failed"}));
    bot.round_trip(&mut gateway.napcat(ACCOUNT).await).await;
}

#[tokio::test]
async fn maibot_learns_the_id_of_its_folded_reply() {
    let mut bridge = Bridge::start(FOLD).await;
    bridge.core.send(reply("group", "1", say(LONG)));
    let forward = bridge.napcat.serve("send_group_forward_msg", json!({"message_id": 900})).await;
    assert_eq!(forward, json!({"group_id": 1, "messages": nodes(json!([text(LONG)]))}));
    assert_eq!(bridge.core.json().await["content"]["actual_id"], "900");
}

#[tokio::test]
async fn a_quick_reply_is_folded() {
    let mut hook = HttpServer::bind().await;
    let gateway = Gateway::run(Config::from([NAPCAT, webhook("hook", &hook).set(FOLD)]));
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 1));
    hook.next().await.ok(json!({"reply": LONG}));
    assert_eq!(napcat.call("send_group_forward_msg").await["params"]["messages"], nodes(json!([text(LONG)])));
}

#[tokio::test]
async fn an_http_upstream_without_forwards_gets_the_plain_send() {
    let mut api = Api::bind().await;
    let gateway = Gateway::run(Config::from([api.upstream(), listener("bot", "onebot-ws").set(FOLD)]));
    api.sign_in().await;
    let mut bot = gateway.bot("bot").await;
    bot.ask("send_group_msg", to_group(1, LONG));
    api.request("/send_group_forward_msg").await.ok(json!({"status": "failed", "retcode": 1404}));
    api.request("/send_group_msg").await.ok(success(json!({"message_id": 8})));
    assert_has(&bot.news().await, json!({"retcode": 0, "data": {"message_id": 8}}));
}

#[tokio::test]
async fn a_maim_adapter_gets_the_plain_send() {
    use crate::support::adapter_aliases::{BOT, ROOM};
    let gateway = Gateway::run(Config::from([MAIM.set("account = 'bot-1'"), listener("bot", "onebot-ws").set(FOLD)]));
    let mut adapter = gateway.adapter().await;
    let mut bot = gateway.dial("bot", "/").await.greeted(BOT).await;
    adapter.send(adapter_message("m-1", "room-1", "alice", "hello"));
    bot.news().await;
    bot.ask("send_group_msg", json!({"group_id": ROOM, "message": LONG}));
    let sent = adapter.json().await["message_segment"].to_string();
    assert!(sent.contains(LONG) && !sent.contains("forward"), "{sent}");
}

#[tokio::test]
async fn a_reload_turns_folding_on_over_the_same_connection() {
    let config = |keys: &str| Config::from([NAPCAT, listener("bot", "onebot-ws").set(keys)]);
    let site = Site::new();
    let gateway = site.run(config("")).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bot = gateway.bot("bot").await;
    reload(&site, &gateway, config(FOLD), RELOADED).await;
    bot.ask("send_group_msg", to_group(1, LONG));
    napcat.call("send_group_forward_msg").await;
}

#[cfg(feature = "mcp")]
#[tokio::test]
async fn an_agents_long_message_is_folded_and_shows_in_tail() {
    let site = Site::new();
    let gateway = site.run([NAPCAT, MCP.set(FOLD)]).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    gateway.account_appears().await;
    let call = gateway.tool("send_message", json!({"chat_type": "private", "chat_id": 2, "text": "[CQ:dice]"})).await;
    let forward = napcat.serve("send_private_forward_msg", json!({"message_id": 77})).await;
    assert_eq!(forward, json!({"user_id": 2, "messages": nodes(json!([text("[CQ:dice]")]))}));
    assert_eq!(call.result().await, json!({"message_id": "77"}));
    let shown = site.command("tail --no-follow").await.unwrap();
    assert!(shown.contains("fold_over") && shown.contains("sent 9 characters to private 2 as a forward"), "{shown}");
}
