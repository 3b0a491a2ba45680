//! Several sockets for one account, as NapCat has after an edit of its client's URL.

use crate::support::*;
use std::time::Duration;
use tokio::time::sleep;

const NEW_SOCKET: &str = "account 10001 has a new socket";

async fn start() -> (Gateway, OneSlotNapCat, Peer) {
    let gateway = Gateway::run([NAPCAT, listener("bot", "onebot-ws")]);
    let napcat = OneSlotNapCat::dial(&gateway).await;
    let bot = gateway.bot("bot").await;
    (gateway, napcat, bot)
}

#[tokio::test]
async fn the_spare_stays_open_without_heartbeats_and_its_call_is_answered_through_the_newest() {
    let (gateway, mut napcat, mut bot) = start().await;
    bot.ask("get_msg", json!({}));
    let earlier_call = napcat.newest().call("get_msg").await;
    napcat.send(heartbeat(200));
    napcat.redial().await;
    gateway.logged(NEW_SOCKET).await;
    napcat.answer(&earlier_call, json!("late"));
    assert_has(&bot.news().await, json!({"data": "late", "echo": "get_msg"}));

    // The first socket's heartbeats are overdue after 1.4 s.
    sleep(Duration::from_secs(2)).await;
    napcat.send(numbered(1, 1));
    assert_eq!(napcat.sockets.len(), 2, "{}", gateway.log());
    bot.hears([1]).await;
    bot.round_trip(napcat.newest()).await;
}

#[tokio::test]
async fn calls_wait_for_the_redial_and_do_not_go_to_a_spare_that_cannot_answer() {
    let (gateway, mut napcat, mut bot) = start().await;
    napcat.redial().await;
    gateway.logged(NEW_SOCKET).await;
    napcat.lose_newest();
    let question = napcat.newest().call("get_login_info").await;
    napcat.answer(&question, json!({"user_id": ACCOUNT, "nickname": "Bot"}));
    bot.ask("send_group_msg", json!({"group_id": 1, "message": "waits"}));
    sleep(Duration::from_millis(200)).await;
    napcat.redial().await;
    napcat.newest().call("send_group_msg").await;
}

#[tokio::test]
async fn two_live_sockets_bring_each_event_once_and_the_older_takes_over_again() {
    let Sidecar { gateway, napcat: mut older, mut bot } = Sidecar::start("", "").await;
    let mut newer = gateway.napcat(ACCOUNT).await;
    gateway.logged(NEW_SOCKET).await;
    older.send(numbered(1, 1));
    bot.hears([1]).await;
    newer.send(with(numbered(1, 1), json!({"message": "hi"})));
    newer.send(numbered(1, 2));
    bot.hears([2]).await;
    older.send(numbered(1, 2));
    older.send(numbered(1, 3));
    bot.hears([3]).await;

    drop(newer);
    older.serve("get_login_info", json!({"user_id": ACCOUNT, "nickname": "Bot"})).await;
    bot.round_trip(&mut older).await;
}

#[tokio::test]
async fn spares_that_pile_up_are_closed_together_so_that_one_redial_mends_it() {
    let (gateway, mut napcat, mut bot) = start().await;
    for redials in 1..=8 {
        napcat.redial().await;
        gateway.logged_times(NEW_SOCKET, redials).await;
    }
    for spare in &mut napcat.sockets[..8] {
        assert_eq!(spare.closed().await, Some(1000));
    }
    napcat.sockets.drain(..8);
    napcat.redial().await;
    gateway.logged_times(NEW_SOCKET, 9).await;
    bot.round_trip(napcat.newest()).await;
    napcat.send(numbered(1, 1));
    bot.hears([1]).await;
}
