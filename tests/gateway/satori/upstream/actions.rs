//! The other actions, as Satori's methods.

use super::*;
use crate::support::satori_bot::{SatoriBot, satori_listener};

#[tokio::test]
async fn moderation_becomes_the_matching_method() {
    let mut rig = Rig::qq().await;
    let message = rig.hears(qq_message(5, "1", "hi")).await["message_id"].take();
    let member = |more| with(json!({"guild_id": "1", "user_id": "2"}), more);
    let reaction = json!({"channel_id": "1", "message_id": "5", "emoji_id": "76", "emoji": "76"});
    for (action, params, method, expected) in [
        ("set_group_ban", json!({"duration": 0}), "guild.member.mute", member(json!({"duration": 0}))),
        (
            "set_group_kick",
            json!({"reject_add_request": true}),
            "guild.member.kick",
            member(json!({"permanent": true})),
        ),
        ("set_group_kick_members", json!({"user_id": [2]}), "guild.member.kick", member(json!({"permanent": false}))),
        ("set_group_admin", json!({}), "guild.member.role.set", member(json!({"role_id": "admin"}))),
        ("set_group_admin", json!({"enable": false}), "guild.member.role.unset", member(json!({"role_id": "admin"}))),
        ("set_group_whole_ban", json!({}), "channel.mute", json!({"channel_id": "1", "duration": 2_592_000_000_u64})),
        ("set_group_whole_ban", json!({"enable": false}), "channel.mute", json!({"channel_id": "1", "duration": 0})),
        (
            "set_group_name",
            json!({"group_name": "n"}),
            "channel.update",
            json!({"channel_id": "1", "data": {"name": "n"}}),
        ),
        ("set_msg_emoji_like", json!({"emoji_id": 76}), "reaction.create", reaction.clone()),
        ("set_msg_emoji_like", json!({"emoji_id": 76, "set": false}), "reaction.delete", reaction),
        (
            "upload_group_file",
            json!({"file": "https://example.com/a", "name": "a.txt"}),
            "message.create",
            json!({"channel_id": "1", "content": r#"<file src="https://example.com/a" title="a.txt"/>"#}),
        ),
    ] {
        let params = with(json!({"group_id": 1, "user_id": 2, "message_id": message}), params);
        let (sent, answer) = rig.exchange(action, params, method, json!(null)).await;
        assert_eq!(sent, expected, "{action}");
        assert_eq!(answer["status"], "ok", "{answer}");
    }
}

#[tokio::test]
async fn what_satori_lacks_fails_without_a_request() {
    let mut rig = Rig::qq().await;
    for action in ["set_group_leave", "set_group_card", "send_poke", "get_group_at_all_remain", "get_essence_msg_list"]
    {
        assert_fails(&rig.bot.asked(action, json!({"group_id": 1, "user_id": 2})).await, 1404, action);
    }
    assert_eq!(rig.bot.asked("get_login_info", json!({})).await["data"], json!({"user_id": 10001, "nickname": "Bot"}));
    assert!(rig.server.http.is_untouched());
}

#[tokio::test]
async fn llonebot_has_its_own_ways_to_leave_and_to_dismiss_an_admin() {
    let mut rig = Rig::start(json!({"platform": "llonebot", "user": {"id": "10001"}, "status": 1}), "").await;
    let dismiss = json!({"group_id": 1, "user_id": 2, "enable": false});
    assert_eq!(rig.exchange("set_group_admin", dismiss, "guild.member.role.set", json!({})).await.0["role_id"], "2");
    let (params, _) = rig.exchange("set_group_leave", json!({"group_id": 1}), "channel.delete", json!({})).await;
    assert_eq!(params, json!({"channel_id": "1"}));
}

#[tokio::test]
async fn ids_in_results_can_be_used_in_later_calls() {
    let mut rig = Rig::start(hall_login(), "").await;
    rig.bot.ask("get_group_list", json!({}));
    rig.server.serve("guild.list", json!({"data": [{"id": "guild-1", "name": "Hall"}]})).await;
    let channels = json!({"data": [{"id": "voice-1", "type": 3}, {"id": "room-1", "type": 0, "name": "general"}]});
    assert_eq!(rig.server.serve("channel.list", channels).await, json!({"guild_id": "guild-1"}));
    let groups = rig.bot.news().await["data"].take();
    assert_eq!(groups.as_array().unwrap().len(), 1);
    let group = &groups[0]["group_id"];

    rig.bot.ask("get_group_member_list", json!({"group_id": group}));
    let page = |user, next: Value| json!({"data": [{"user": {"id": user}, "nick": user}], "next": next});
    assert_eq!(rig.server.serve("guild.member.list", page("ann", json!("p2"))).await, json!({"guild_id": "guild-1"}));
    let asked = rig.server.serve("guild.member.list", page("ben", json!(null))).await;
    assert_eq!(asked, json!({"guild_id": "guild-1", "next": "p2"}));
    let members = rig.bot.news().await["data"].take();
    assert_eq!([&members[0]["card"], &members[1]["card"]], ["ann", "ben"]);

    let ben = json!({"group_id": group, "user_id": members[1]["user_id"]});
    let found = json!({"user": {"id": "ben", "name": "Ben"}, "roles": [{"id": "owner"}]});
    let (params, answer) = rig.exchange("get_group_member_info", ben.clone(), "guild.member.get", found).await;
    assert_eq!(params, json!({"guild_id": "guild-1", "user_id": "ben"}));
    assert_has(&answer["data"], with(ben, json!({"nickname": "Ben", "role": "owner"})));
}

#[tokio::test]
async fn a_list_without_an_end_fails() {
    let mut rig = Rig::qq().await;
    rig.bot.ask("get_friend_list", json!({}));
    for page in 0..500 {
        rig.server.serve("friend.list", json!({"data": [], "next": page.to_string()})).await;
    }
    assert!(rig.bot.news().await["message"].as_str().unwrap().contains("more than 500 pages"));
}

#[tokio::test]
async fn a_message_is_looked_up_in_its_channel_or_else_among_those_seen() {
    let mut rig = Rig::qq().await;
    let id = rig.hears(qq_message(5, "1", "as it came")).await["message_id"].take();
    let found = json!({"id": "5", "content": "as it is", "user": {"id": "20002"}, "created_at": 1_790_000_000_000_u64});
    let (params, answer) = rig.exchange("get_msg", json!({"message_id": id}), "message.get", found).await;
    assert_eq!(params, json!({"channel_id": "1", "message_id": "5"}));
    let expected = json!({"message_id": id, "group_id": 1, "raw_message": "as it is", "time": 1_790_000_000});
    assert_has(&answer["data"], expected);

    // A message that the platform no longer has may have been recalled, and is not brought back.
    for (status, content) in [(501, json!("as it came")), (400, json!(null)), (500, json!(null))] {
        rig.bot.ask("get_msg", json!({"message_id": id}));
        rig.server.call("message.get").await.answer(status, "", "no");
        assert_eq!(rig.bot.news().await["data"]["raw_message"], content);
    }
}

#[tokio::test]
async fn a_satori_bots_call_and_its_response_pass_as_they_are() {
    let mut server = SatoriServer::bind().await;
    let gateway = Gateway::run([server.upstream(), satori_listener("bot")]);
    let _socket = server.accept([qq_login()]).await;
    gateway.logged("serves account").await;
    let (bot, _) = tokio::join!(SatoriBot::connect(&gateway, "bot"), server.serve("login.get", qq_login()));
    for (method, params, status, body) in [
        ("guild.role.list", json!({"guild_id": "1"}), 200, r#"{"data":[{"id":"r","more":1}]}"#),
        ("message.create", json!({"channel_id": "1", "content": "<b>hi</b>"}), 400, "no"),
    ] {
        let mut call = bot.call(method, params.clone()).await;
        let request = server.call(method).await;
        assert_eq!((request.json(), &*request.headers["satori-platform"]), (params, "qq-client"));
        request.answer(status, "", body);
        let reply = call.reply().await;
        assert_eq!((reply.status, &*reply.body), (status, body));
    }
}
