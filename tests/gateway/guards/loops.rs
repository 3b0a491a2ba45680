//! The loop breaker: bots do not answer each other for ever.

use crate::support::{
    reloading::{RELOADED, reload},
    *,
};

const OTHER: i64 = ACCOUNT + 1;

/// A message in group 7, as `account` reports it.
fn said(sender: i64, account: i64) -> Value {
    with(sent_by(sender, group_message(7, [text("ha")])), json!({"self_id": account}))
}

/// The bot gets `event` from `napcat`, and answers in the group.
async fn answer(bot: &mut Peer, napcat: &mut Peer, event: Value) {
    napcat.send(&event);
    assert_eq!(bot.news().await, event);
    bot.ask("send_group_msg", json!({"group_id": 7, "message": "ha"}));
    napcat.serve("send_group_msg", json!({"message_id": 1})).await;
    assert_eq!(bot.news().await["retcode"], 0);
}

/// The bot does not get `event`, but does get what a person says next.
async fn assert_kept_back(bot: &mut Peer, napcat: &mut Peer, event: Value) {
    napcat.send(&event);
    napcat.send(said(20077, ACCOUNT));
    assert_eq!(bot.news().await["user_id"], 20077);
}

#[tokio::test]
async fn two_own_accounts_are_stopped_until_a_reload_switches_the_guard_off() {
    let site = Site::new();
    let first = listener("first", "onebot-ws").set("accounts = [10001]");
    let second = listener("second", "onebot-ws").set("accounts = [10002]");
    let links = Config::from([NAPCAT, first, second]);
    let gateway = site.run(&links).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut other_napcat = gateway.napcat(OTHER).await;
    let mut bot = gateway.bot("first").await;
    let mut other_bot = gateway.dial("second", "/").await.greeted(OTHER).await;
    for _ in 0..5 {
        answer(&mut bot, &mut napcat, said(OTHER, ACCOUNT)).await;
        answer(&mut other_bot, &mut other_napcat, said(ACCOUNT, OTHER)).await;
    }
    for _ in 0..2 {
        assert_kept_back(&mut bot, &mut napcat, said(OTHER, ACCOUNT)).await;
    }
    let tail = site.command("tail --no-follow").await.unwrap();
    assert!(tail.contains("not first (guard.loop)") && tail.contains("!! guard.loop: our accounts"), "{tail}");
    gateway.logged("answered each other 10 times in group 7").await;
    assert_eq!(gateway.log().matches("answered each other").count(), 1);

    reload(&site, &gateway, links.and(Table::new("guard", "loop = false")), RELOADED).await;
    answer(&mut bot, &mut napcat, said(OTHER, ACCOUNT)).await;
}

#[tokio::test]
async fn an_account_that_answers_its_own_messages_is_stopped() {
    let Sidecar { gateway, mut napcat, mut bot } =
        Sidecar::start("", "filter.kinds = ['message', 'message_sent']").await;
    let own = with(said(ACCOUNT, ACCOUNT), json!({"post_type": "message_sent"}));
    for _ in 0..15 {
        answer(&mut bot, &mut napcat, own.clone()).await;
    }
    assert_kept_back(&mut bot, &mut napcat, own).await;
    gateway.logged("keeps answering its own messages").await;
}

#[tokio::test]
async fn an_outside_sender_is_reported_and_stopped_only_if_the_key_says_so() {
    for keys in ["loop_turns = 3", "loop_turns = 3\nloop_outsiders = true"] {
        let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", "", Table::new("guard", keys)).await;
        answer(&mut bot, &mut napcat, said(20077, ACCOUNT)).await;
        for _ in 0..9 {
            answer(&mut bot, &mut napcat, said(20002, ACCOUNT)).await;
        }
        gateway.logged("account 10001 and 20002 are answering each other rapidly in group 7").await;
        if keys.contains("outsiders") {
            assert_kept_back(&mut bot, &mut napcat, said(20002, ACCOUNT)).await;
        } else {
            answer(&mut bot, &mut napcat, said(20002, ACCOUNT)).await;
        }
    }
}
