//! `trigger.reply`: a quote of the account's own message.

use crate::support::{
    reloading::{RELOADED, reload},
    *,
};

const REPLY: &str = "trigger.reply = true";

fn config(keys: &str) -> Config {
    Config::from([NAPCAT, listener("bot", "onebot-ws").set(keys)])
}

/// Message number `id`, which quotes `quoted` and mentions the account.
fn quoting(id: usize, quoted: i64) -> Value {
    with(group_message(1, format!("[CQ:reply,id={quoted}][CQ:at,qq={ACCOUNT}] and?")), json!({"message_id": id}))
}

async fn send(bot: &mut Peer, napcat: &mut Peer, action: &str, id: i64) {
    bot.ask("send_group_msg", json!({"group_id": 1, "message": "my line"}));
    napcat.serve(action, json!({"message_id": id})).await;
    assert_has(&bot.news().await, json!({"retcode": 0}));
}

#[tokio::test]
async fn only_a_quote_of_what_any_consumer_sent_through_this_account_passes() {
    let other = listener("other", "onebot-ws").set("fold_over = 3");
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", REPLY, other).await;
    send(&mut bot, &mut napcat, "send_group_msg", -70).await;
    send(&mut gateway.bot("other").await, &mut napcat, "send_group_forward_msg", 71).await;
    bot.ask("get_msg", json!({"message_id": 72}));
    napcat.serve("get_msg", numbered(1, 72)).await;
    bot.news().await;

    napcat.send(numbered(1, 1));
    napcat.send(quoting(2, 72));
    napcat.send(quoting(3, -70));
    napcat.send(with(numbered(1, 4), json!({"message": [{"type": "reply", "data": {"id": 71}}]})));
    bot.hears([3, 4]).await;
}

#[tokio::test]
async fn what_the_upstream_reports_as_the_accounts_own_counts() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", REPLY).await;
    napcat.send(with(sent_by(ACCOUNT, numbered(1, 70)), json!({"post_type": "message_sent"})));
    napcat.send(sent_by(ACCOUNT, numbered(1, 71)));
    napcat.send(numbered(1, 72));
    for (id, quoted) in [(1, 72), (2, 70), (3, 71)] {
        napcat.send(quoting(id, quoted));
    }
    bot.hears([2, 3]).await;
}

#[tokio::test]
async fn a_send_is_remembered_over_a_reload_that_sets_the_key_and_over_a_kill() {
    let site = Site::new();
    let gateway = site.run(config("")).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bot = gateway.bot("bot").await;
    send(&mut bot, &mut napcat, "send_group_msg", 70).await;
    reload(&site, &gateway, config(REPLY), RELOADED).await;
    send(&mut bot, &mut napcat, "send_group_msg", 71).await;
    napcat.send(quoting(1, 69));
    napcat.send(quoting(2, 70));
    bot.hears([2]).await;
    until("both ids on disk", async || site.data("own-messages").metadata().is_ok_and(|file| file.len() == 16)).await;
    drop(gateway);

    let gateway = site.run(config(REPLY)).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bot = gateway.bot("bot").await;
    for (id, quoted) in [(3, 69), (4, 70), (5, 71)] {
        napcat.send(quoting(id, quoted));
    }
    // The last delivery before a kill may come again.
    let mut first = bot.news().await;
    if first["message_id"] == 2 {
        first = bot.news().await;
    }
    assert_eq!(first["message_id"], 4);
    bot.hears([5]).await;
}

#[tokio::test]
async fn a_restart_that_sets_the_key_finds_reported_messages_in_the_journal() {
    let site = Site::new();
    let gateway = site.run(config("")).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bot = gateway.bot("bot").await;
    napcat.send(sent_by(ACCOUNT, numbered(1, 70)));
    bot.hears([70]).await;
    gateway.stop().await;

    let gateway = site.run(config(REPLY)).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bot = gateway.bot("bot").await;
    napcat.send(quoting(1, 69));
    napcat.send(quoting(2, 70));
    bot.hears([2]).await;
}

#[tokio::test]
async fn tail_names_the_trigger_and_a_replay_judges_alike_also_for_another_account() {
    let site = Site::new();
    let gateway = site.run(config(REPLY)).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bot = gateway.bot("bot").await;
    send(&mut bot, &mut napcat, "send_group_msg", 70).await;
    let mut second = gateway.napcat(10002).await;
    let mut bot = bot.greeted(10002).await;
    second.send(with(quoting(1, 70), json!({"self_id": 10002})));
    let tail = async |options: &str| site.command(&format!("tail --no-follow {options}")).await.unwrap();
    until("the other account's quote", async || tail("--account 10002").await.contains("not bot (trigger)")).await;
    napcat.send(quoting(2, 69));
    napcat.send(quoting(3, 70));
    bot.hears([3]).await;
    let shown = tail("--json").await;
    assert_eq!(shown.matches("trigger.reply").count(), 1, "{shown}");
    site.command("replay --to bot --since 1h").await.unwrap();
    napcat.send(quoting(4, 70));
    bot.hears([3, 4]).await;
}

#[tokio::test]
async fn a_maim_quote_matches_only_in_the_chat_that_the_message_went_to() {
    use crate::support::adapter_aliases::{BOT, ROOM};
    let upstream = MAIM.set("account = 'bot-1'\necho_wait = '20s'");
    let gateway =
        Gateway::run([upstream, listener("bot", "onebot-ws").set("trigger = { reply = true, prefix = ['/'] }")]);
    let mut adapter = gateway.adapter().await;
    let mut bot = gateway.dial("bot", "/").await.greeted(BOT).await;
    adapter.send(adapter_message("m-1", "room-1", "alice", "/hello"));
    bot.news().await;
    bot.ask("send_group_msg", json!({"group_id": ROOM, "message": "hi"}));
    let sent = adapter.json().await;
    adapter.send(id_echo(&sent, "7"));
    assert_has(&bot.news().await, json!({"retcode": 0}));
    for room in ["room-2", "room-1"] {
        let mut message = adapter_message("m-2", room, "alice", "");
        message["message_segment"]["data"] = json!([{"type": "reply", "data": "7"}, {"type": "text", "data": "and?"}]);
        adapter.send(message);
    }
    assert_eq!(bot.news().await["group_id"], ROOM);
}
