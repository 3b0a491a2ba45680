//! Events, and the channels, guilds and ids that later calls need.

use super::*;
use crate::support::core_frames::reply;

fn direct(sn: u64, channel: &str, user: &str) -> Value {
    let members =
        json!({"channel": {"id": channel, "type": 1}, "user": {"id": user}, "message": {"id": "1", "content": "hi"}});
    hall_event(sn, "message-created", members)
}

#[tokio::test]
async fn string_ids_guilds_and_direct_channels_survive_a_restart() {
    let mut rig = Rig::start(hall_login(), "").await;
    let in_group = rig.hears(hall_message(1, "room-1", "hello")).await;
    let in_private = rig.hears(direct(2, "dm-9", "carol")).await;
    assert_has(&in_private, json!({"message_type": "private", "user_id": in_group["user_id"]}));
    let mut rig = rig.restart(hall_login()).await;

    let ban = json!({"group_id": in_group["group_id"], "user_id": in_group["user_id"], "duration": 60});
    let (params, _) = rig.exchange("set_group_ban", ban, "guild.member.mute", json!(null)).await;
    assert_eq!(params, json!({"guild_id": "guild-1", "user_id": "carol", "duration": 60000}));
    let recall = json!({"message_id": in_group["message_id"]});
    let (params, _) = rig.exchange("delete_msg", recall, "message.delete", json!(null)).await;
    assert_eq!(params, json!({"channel_id": "room-1", "message_id": "m-1"}));
    let send = json!({"user_id": in_private["user_id"], "message": "psst"});
    let (params, _) = rig.exchange("send_private_msg", send, "message.create", json!([])).await;
    assert_eq!(params, json!({"channel_id": "dm-9", "content": "psst"}));
}

#[tokio::test]
async fn one_message_id_in_two_chats_names_two_messages() {
    let mut rig = Rig::qq().await;
    let first = rig.hears(qq_message(7, "1", "one")).await["message_id"].take();
    let second = rig.hears(qq_message(7, "2", "two")).await["message_id"].take();
    for (id, channel) in [(first, "1"), (second, "2")] {
        let (params, _) = rig.exchange("delete_msg", json!({"message_id": id}), "message.delete", json!({})).await;
        assert_eq!(params, json!({"channel_id": channel, "message_id": "7"}));
    }
    assert_fails(&rig.bot.asked("delete_msg", json!({"message_id": 7})).await, 1400, "chat of message 7");
}

#[tokio::test]
async fn a_guild_event_goes_to_the_first_channel_that_had_a_message() {
    let mut rig = Rig::start(hall_login(), "").await;
    let joined = |sn| {
        hall_event(sn, "guild-member-added", json!({"guild": {"id": "guild-1"}, "user": {"id": format!("new-{sn}")}}))
    };
    let guild = rig.hears(joined(1)).await["group_id"].take();
    let room = rig.hears(hall_message(2, "room-1", "a")).await["group_id"].take();
    rig.hears(hall_message(3, "room-2", "b")).await;
    assert_has(&rig.hears(joined(4)).await, json!({"notice_type": "group_increase", "group_id": room}));

    let welcome = json!({"group_id": guild, "message": "welcome"});
    let (params, _) = rig.exchange("send_group_msg", welcome, "message.create", json!([])).await;
    assert_eq!(params["channel_id"], "room-1");
}

#[tokio::test]
async fn an_event_that_does_not_name_the_other_party_is_filed_under_them() {
    let mut rig = Rig::start(hall_login(), "").await;
    let heard = rig.hears(direct(1, "dm-9", "carol")).await;
    // Koishi gives no channel type here.
    let members = json!({"channel": {"id": "dm-9"}, "user": {"id": "carol"}, "message": {"id": "1"}});
    let recalled = rig.hears(hall_event(2, "message-deleted", members)).await;
    assert_has(&recalled, json!({"notice_type": "friend_recall", "message_id": heard["message_id"]}));
    let members = json!({"channel": {"id": "dm-9", "type": 1}, "user": {"id": "bot-1"}, "message": {"id": "1"}});
    assert_eq!(rig.hears(hall_event(3, "message-deleted", members)).await["message_id"], heard["message_id"]);
}

#[tokio::test]
async fn a_server_cannot_amend_its_own_events() {
    let mut rig = Rig::qq().await;
    let mut frame = qq_message(1, "1", "hi");
    frame["body"]["_botferry"] = json!({"account": "5", "group": "6"});
    assert_has(&rig.hears(frame).await, json!({"self_id": 10001, "group_id": 1}));
}

#[tokio::test]
async fn each_kind_of_request_is_answered_with_its_own_method_and_flag() {
    let mut rig = Rig::qq().await;
    for (sn, kind, action, method) in [
        (1, "friend-request", "set_friend_add_request", "friend.approve"),
        (2, "guild-member-request", "set_group_add_request", "guild.member.approve"),
        (3, "guild-request", "set_group_add_request", "guild.approve"),
    ] {
        let flag = format!("{sn}|join|0");
        let guild = (sn > 1).then(|| json!({"id": "1"}));
        let members = json!({"guild": guild, "user": {"id": "2"}, "message": {"id": flag, "content": "a<b &amp; c"}});
        let request = rig.hears(event(sn, kind, members)).await;
        assert_has(&request, json!({"post_type": "request", "flag": flag, "comment": "a<b &amp; c"}));
        let answer =
            json!({"flag": flag, "sub_type": request["sub_type"], "approve": false, "reason": "no", "remark": "no"});
        let (params, _) = rig.exchange(action, answer, method, json!(null)).await;
        assert_eq!(params, json!({"message_id": flag, "approve": false, "comment": "no"}));
    }
}

#[tokio::test]
async fn maibot_hears_a_picture_from_the_proxy_and_answers_with_a_quote() {
    let mut server = SatoriServer::bind().await;
    let core_server = Server::bind().await;
    let _gateway = Gateway::run([server.upstream(), maim_core("maibot", &core_server)]);
    let mut socket = server.accept([qq_login()]).await;
    let mut core = core_server.accept().await;
    socket.send(qq_message(5, "1", r#"look<img src="internal:qq-client/10001/_tmp/a.gif"/>"#));
    let request = server.http.next().await;
    assert_eq!([&request.method, &request.path], ["GET", "/satori/v1/proxy/internal:qq-client/10001/_tmp/a.gif"]);
    request.ok("GIF89a");
    let heard = core.json().await;
    assert_eq!(heard["message_segment"]["data"][1], json!({"type": "image", "data": "R0lGODlh"}));

    let segments =
        json!([{"type": "reply", "data": heard["message_info"]["message_id"]}, {"type": "text", "data": "nice"}]);
    core.send(reply("group", "1", segments));
    let params = server.serve("message.create", json!([{"id": "6"}])).await;
    assert_eq!(params, json!({"channel_id": "1", "content": r#"<quote id="5"/>nice"#}));
}
