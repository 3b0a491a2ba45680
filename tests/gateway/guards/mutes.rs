//! The mute guard: nothing is sent into a group that has muted the account.

use crate::support::{
    reloading::{RELOADED, reload},
    *,
};
use std::time::{SystemTime, UNIX_EPOCH};

fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs()
}

/// A notice for group 7. User 0 is the whole group.
fn ban(sub_type: &str, user: i64, duration: i64) -> Value {
    json!({
        "time": now(), "self_id": ACCOUNT, "post_type": "notice", "notice_type": "group_ban", "sub_type": sub_type,
        "group_id": 7, "operator_id": 20009, "user_id": user, "duration": duration,
    })
}

fn words() -> Value {
    json!({"group_id": 7, "message": "hi"})
}

async fn tell(sidecar: &mut Sidecar, notice: Value) {
    sidecar.napcat.send(&notice);
    assert_eq!(sidecar.bot.news().await, notice);
}

async fn assert_refused(sidecar: &mut Sidecar, reason: &str) {
    assert_fails(&sidecar.bot.asked("send_group_msg", words()).await, 1503, reason);
}

#[tokio::test]
async fn every_way_into_the_group_fails_until_the_lift_and_nothing_else_does() {
    let mut sidecar = Sidecar::start("", "").await;
    tell(&mut sidecar, ban("ban", 20002, 600)).await;
    tell(&mut sidecar, with(ban("ban", ACCOUNT, 600), json!({"time": now() - 700}))).await;
    sidecar.passes("send_group_msg", words()).await;

    tell(&mut sidecar, ban("ban", ACCOUNT, 600)).await;
    let posts = [
        ("send_group_msg", json!({"group_id": "7", "message": "hi"})),
        ("send_msg", words()),
        ("send_group_msg_rate_limited", words()),
        ("send_msg_async", words()),
        ("send_group_forward_msg", json!({"group_id": 7, "messages": []})),
        ("upload_group_file", json!({"group_id": 7, "file": "base64://aGk=", "name": "a"})),
    ];
    for (action, params) in posts {
        let answer = sidecar.bot.asked(action, params).await;
        assert_fails(&answer, 1503, "group 7 has muted account 10001 for another 10m");
    }
    let quick = json!({"context": group_message(7, "hi"), "operation": {"reply": "hi"}});
    sidecar.bot.asked(".handle_quick_operation", quick).await;
    sidecar.passes("send_group_msg", json!({"group_id": 8, "message": "hi"})).await;
    sidecar.passes("send_private_msg", with(words(), json!({"user_id": 2}))).await;
    sidecar.passes("send_msg", with(words(), json!({"message_type": "private", "user_id": 2}))).await;
    sidecar.passes("set_group_card", json!({"group_id": 7, "user_id": ACCOUNT, "card": "x"})).await;

    tell(&mut sidecar, ban("lift_ban", ACCOUNT, 0)).await;
    sidecar.passes("send_group_msg", words()).await;
}

#[tokio::test]
async fn a_send_waits_for_the_role_when_the_whole_group_is_muted() {
    let mut sidecar = Sidecar::start("", "").await;
    for (duration, role) in [(-1, "member"), (0, "member"), (-1, "admin")] {
        tell(&mut sidecar, ban("ban", 0, duration)).await;
        let question = sidecar.napcat.call("get_group_member_info").await;
        assert_eq!(question["params"], json!({"group_id": 7, "user_id": ACCOUNT, "no_cache": true}));
        sidecar.bot.ask("send_group_msg", words());
        sidecar.bot.round_trip(&mut sidecar.napcat).await;
        sidecar.napcat.answer(&question, json!({"user_id": ACCOUNT, "role": role, "shut_up_timestamp": 0}));
        if role == "admin" {
            sidecar.napcat.serve("send_group_msg", json!({"message_id": 1})).await;
            assert_eq!(sidecar.bot.news().await["retcode"], 0);
        } else {
            assert_fails(&sidecar.bot.news().await, 1503, "muted as a whole");
        }
        tell(&mut sidecar, ban("lift_ban", 0, 0)).await;
    }
}

#[tokio::test]
async fn an_upstream_that_does_not_tell_the_role_gets_the_send() {
    let mut sidecar = Sidecar::start("", "").await;
    tell(&mut sidecar, ban("ban", 0, -1)).await;
    sidecar.napcat.call("get_group_member_info").await;
    sidecar.bot.ask("send_group_msg", words());
    let send = sidecar.napcat.call("send_group_msg").await;
    sidecar.napcat.fail(&send, 1200);
    assert_eq!(sidecar.bot.news().await["retcode"], 1200);
    assert_refused(&mut sidecar, "muted as a whole").await;
}

#[tokio::test]
async fn a_send_that_waits_for_the_send_rate_fails_when_the_mute_begins() {
    let mut sidecar = Sidecar::start("send_rate = '1/3600s'\nsend_wait = '2h'", "").await;
    sidecar.passes("send_group_msg", words()).await;
    sidecar.bot.ask("send_group_msg", words());
    sidecar.bot.round_trip(&mut sidecar.napcat).await;
    sidecar.napcat.send(ban("ban", ACCOUNT, 600));
    let frames = [sidecar.bot.news().await, sidecar.bot.news().await];
    assert_fails(frames.iter().find(|frame| frame["echo"] == "send_group_msg").unwrap(), 1503, "has muted");
}

#[tokio::test]
async fn a_missed_lift_is_found_by_asking() {
    let mut sidecar = Sidecar::start_with("", "", Table::new("guard", "mute_check = '1s'")).await;
    tell(&mut sidecar, ban("ban", ACCOUNT, 600)).await;
    assert_refused(&mut sidecar, "has muted").await;
    sidecar.napcat.serve("get_group_member_info", json!({"role": "member", "shut_up_timestamp": 0})).await;
    sidecar.gateway.logged("may send into group 7 again").await;
    sidecar.passes("send_group_msg", words()).await;
}

#[tokio::test]
async fn a_missed_lift_of_the_whole_group_is_found_by_asking() {
    // As NapCat says it, and as LLOneBot does.
    let lifted = async |group: Value| {
        let mut sidecar = Sidecar::start_with("", "", Table::new("guard", "mute_check = '1s'")).await;
        tell(&mut sidecar, ban("ban", 0, -1)).await;
        sidecar.napcat.serve("get_group_member_info", json!({"role": "member"})).await;
        assert_refused(&mut sidecar, "muted as a whole").await;
        sidecar.napcat.serve("get_group_member_info", json!({"role": "member"})).await;
        sidecar.napcat.serve("get_group_info", group).await;
        sidecar.gateway.logged("may send into group 7 again").await;
        sidecar.passes("send_group_msg", words()).await;
    };
    tokio::join!(lifted(json!({"group_all_shut": 0})), lifted(json!({"shut_up_all_timestamp": 0})));
}

#[tokio::test]
async fn tail_shows_a_mute_and_a_reload_switches_the_guard_off() {
    let site = Site::new();
    let links = Config::from([NAPCAT, listener("bot", "onebot-ws")]);
    let gateway = site.run(&links).await;
    let mut sidecar = Sidecar { napcat: gateway.napcat(ACCOUNT).await, bot: gateway.bot("bot").await, gateway };
    tell(&mut sidecar, ban("ban", ACCOUNT, 600)).await;
    assert_refused(&mut sidecar, "has muted").await;
    let tail = site.command("tail --no-follow --chat 7").await.unwrap();
    assert!(tail.contains("10001 !! guard.mute: group 7 has muted account 10001"), "{tail}");
    reload(&site, &sidecar.gateway, links.and(Table::new("guard", "mute = false")), RELOADED).await;
    sidecar.passes("send_group_msg", words()).await;
}
