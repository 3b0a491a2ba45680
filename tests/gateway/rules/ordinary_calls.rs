//! A limited consumer may use what it was shown, and gets lists with only its own chats.

use crate::support::*;

const RULES: &str = "allow = ['read', 'send', 'moderate']\nfilter.groups.allow = [1]\nfilter.private.allow = [2]";

fn segment(kind: &str, data: Value) -> Value {
    json!({"type": kind, "data": data})
}

async fn deliver(sidecar: &mut Sidecar, event: Value) {
    sidecar.napcat.send(event);
    sidecar.bot.news().await;
}

/// The data that the bot gets when NapCat answers `action` with `data`.
async fn answered(sidecar: &mut Sidecar, action: &str, params: Value, data: Value) -> Value {
    sidecar.bot.ask(action, params);
    sidecar.napcat.serve(action, data).await;
    let mut answer = sidecar.bot.news().await;
    assert_has(&answer, json!({"retcode": 0, "echo": action}));
    answer["data"].take()
}

/// The call makes the gateway look a message up, and is refused when that turns out to be in group 9.
async fn is_looked_up(sidecar: &mut Sidecar, action: &str, params: Value) {
    sidecar.bot.ask(action, params);
    sidecar.napcat.serve("get_msg", numbered(9, 1)).await;
    assert_fails(&sidecar.bot.news().await, 1403, "group 9");
}

#[tokio::test]
async fn a_quote_opens_its_message_unless_the_account_wrote_the_quote() {
    let mut sidecar = Sidecar::start("", RULES).await;
    deliver(&mut sidecar, private_message(2, json!([segment("reply", json!({"id": "777"}))]))).await;
    sidecar.passes("get_msg", json!({"message_id": 777})).await;

    let own = sent_by(ACCOUNT, group_message(1, "[CQ:reply,id=778]"));
    deliver(&mut sidecar, own.clone()).await;
    answered(&mut sidecar, "get_msg", json!({"message_id": 777}), own).await;
    is_looked_up(&mut sidecar, "get_msg", json!({"message_id": 778})).await;
}

#[tokio::test]
async fn a_forward_that_it_was_shown_can_be_opened_but_is_no_message() {
    let mut sidecar = Sidecar::start("", RULES).await;
    let [outer, inner] = ["4kQ9", "19xZ"].map(|start| start.to_owned() + &"Ab/+".repeat(15));
    let forward = |id: &str| segment("forward", json!({"id": id}));
    deliver(&mut sidecar, group_message(1, json!([forward(&outer)]))).await;
    let nodes = json!({"messages": [group_message(9, json!([forward(&inner), forward("19")]))]});
    answered(&mut sidecar, "get_forward_msg", json!({"id": outer, "message_id": outer}), nodes).await;
    sidecar.passes("get_forward_msg", json!({"id": inner})).await;
    sidecar.passes("send_group_msg", json!({"group_id": 1, "message": [forward(&outer)]})).await;

    is_looked_up(&mut sidecar, "get_forward_msg", json!({"id": "19"})).await;
    let both = json!([forward(&inner), segment("node", json!({"id": inner}))]);
    is_looked_up(&mut sidecar, "send_group_msg", json!({"group_id": 1, "message": both})).await;
}

#[tokio::test]
async fn received_media_can_be_sent_back_without_files() {
    let send = |message: Value| json!({"group_id": 1, "message": message});
    for rules in [RULES, "allow = ['send']"] {
        let mut sidecar = Sidecar::start("", rules).await;
        let voice = json!([segment("record", json!({"file": "b".repeat(32) + ".amr", "path": "/qq/Ptt/b.amr"}))]);
        let video = json!("[CQ:video,file=EhQxyz_issued-by-the-upstream,path=/qq/v.mp4,url=/qq/Video/v.mp4]");
        for media in [voice, video] {
            sidecar.refuses("send_group_msg", send(media.clone()), "files").await;
            deliver(&mut sidecar, group_message(1, media.clone())).await;
            sidecar.passes("send_group_msg", send(media)).await;
        }
        // Their senders chose these.
        for chosen in [
            segment("file", json!({"file": "a-long-name-of-a-config-file.json"})),
            segment("image", json!({"file": "/srv/a-long-name-of-a-config-file.json"})),
            segment("share", json!({"url": "/srv/a"})),
        ] {
            deliver(&mut sidecar, group_message(1, json!([chosen]))).await;
            sidecar.refuses("send_group_msg", send(json!([chosen])), "files").await;
        }
    }
}

#[tokio::test]
async fn a_member_that_it_saw_can_be_liked_but_not_written_to() {
    let mut sidecar = Sidecar::start("", RULES).await;
    sidecar.napcat.send(sent_by(6, group_message(9, "elsewhere")));
    deliver(&mut sidecar, sent_by(7, group_message(1, "[CQ:at,qq=8]"))).await;
    for user in [2, 7, 8] {
        sidecar.passes("send_like", json!({"user_id": user, "times": 10})).await;
    }
    sidecar.refuses("send_like", json!({"user_id": 6, "group_id": 1}), "filter.private").await;
    sidecar.refuses("send_private_msg", json!({"user_id": 7, "message": "a"}), "filter.private").await;
    sidecar.refuses("delete_friend", json!({"friend_id": 7}), "filter.private").await;
}

#[tokio::test]
async fn lists_hold_only_its_own_chats() {
    let mut sidecar = Sidecar::start("", RULES).await;
    let group = |id: i64| json!({"group_id": id, "group_name": "g"});
    let friend = |id: i64| json!({"user_id": id, "nickname": "n"});
    let recent = |kind: i64, id: &str| json!({"chatType": kind, "peerUin": id});
    let request = |group: i64| json!({"group_id": group, "request_id": 100 + group});
    for (action, all, own) in [
        ("get_group_list_async", json!([group(9), group(1), group(2), {}]), json!([group(1)])),
        ("get_friend_list", json!([friend(1), friend(2)]), json!([friend(2)])),
        ("get_unidirectional_friend_list", json!([{"uin": 2}, {"uin": 8}]), json!([{"uin": 2}])),
        (
            "get_friends_with_category",
            json!([{"categoryId": 0, "buddyList": [friend(8), friend(2)]}]),
            json!([{"categoryId": 0, "buddyList": [friend(2)]}]),
        ),
        (
            "get_recent_contact",
            json!([recent(1, "1"), recent(2, "1"), recent(100, "2"), recent(2, "2"), recent(8, "2")]),
            json!([recent(2, "1"), recent(100, "2")]),
        ),
        (
            "get_group_system_msg",
            json!({"invited_requests": [request(9)], "join_requests": [request(1), request(9)]}),
            json!({"invited_requests": [], "join_requests": [request(1)]}),
        ),
    ] {
        assert_eq!(answered(&mut sidecar, action, json!({}), all).await, own, "{action}");
    }
    sidecar.passes("set_group_add_request", json!({"flag": "101"})).await;
    sidecar.refuses("set_group_add_request", json!({"flag": "109"}), "request").await;
}

#[tokio::test]
async fn raw_packets_and_keys_are_refused_by_default() {
    let mut sidecar = Sidecar::start("", "").await;
    for (action, class) in [("send_pb", "system"), (".send_packet", "system"), ("request_decrypt_key", "credentials")] {
        sidecar.refuses(action, "{}", class).await;
    }
}

#[tokio::test]
async fn json5_and_floats_are_checked_and_passed_on_as_strict_json() {
    let mut sidecar = Sidecar::start("", RULES).await;
    sidecar.refuses("send_group_msg", "{group_id: 0x9, /* group_id: 1 */}", "group 9").await;
    sidecar.bot.send("{action: 'send_group_msg', params: {group_id: 1.0E0, message: 'a',}, echo: ['mine']}");
    assert_eq!(sidecar.napcat.serve("send_group_msg", json!({})).await, json!({"group_id": 1, "message": "a"}));
    assert_has(&sidecar.bot.news().await, json!({"retcode": 0, "echo": ["mine"]}));
}
