//! A bot's calls, as NapCat gets and answers them.

use crate::support::{satori_bot::*, *};

fn create(channel: &str, content: &str) -> Value {
    json!({"channel_id": channel, "content": content})
}

#[tokio::test]
async fn a_send_becomes_segments_and_is_answered_with_an_array() {
    let SatoriSidecar { gateway: _gateway, mut napcat, bot } = SatoriSidecar::start("").await;
    let content =
        "<quote id=\"7\"/>a&lt;b [CQ:at,qq=all] &lt;at type=\"all\"/&gt;<img src=\"data:image/gif;base64,R0lGODlh\"/>";
    let mut call = bot.say("30003", content).await;
    let params = napcat.serve("send_group_msg", json!({"message_id": 9})).await;
    let segments = json!([
        {"type": "reply", "data": {"id": "7"}},
        text("a<b [CQ:at,qq=all] <at type=\"all\"/>"),
        {"type": "image", "data": {"file": "base64://R0lGODlh", "sub_type": 0}},
    ]);
    assert_eq!(params, json!({"group_id": 30003, "message": segments}));
    let answer = call.reply().await.json();
    assert_eq!(answer.as_array().unwrap().len(), 1);
    assert_has(&answer[0], json!({"id": "9", "channel": {"id": "30003", "type": 0}}));

    assert_eq!(bot.say("30003", " <message/>").await.reply().await.json(), json!([]));
}

#[tokio::test]
async fn parts_leave_in_order_with_files_as_uploads_even_if_the_caller_hangs_up() {
    let SatoriSidecar { gateway: _gateway, mut napcat, bot } = SatoriSidecar::start("").await;
    let content = r#"a<file src="data:text/plain;base64,aGk=" title="a.txt"/><message>b</message>"#;
    for hangs_up in [false, true] {
        let mut call = Some(bot.say("private:2", content).await);
        let first = napcat.call("send_private_msg").await;
        call.take_if(|_| hangs_up);
        assert_eq!(first["params"], json!({"user_id": 2, "message": [text("a")]}));
        napcat.answer(&first, json!({"message_id": 1}));
        let upload = napcat.serve("upload_private_file", Value::Null).await;
        assert_eq!(upload, json!({"user_id": 2, "file": "base64://aGk=", "name": "a.txt"}));
        assert_eq!(napcat.serve("send_private_msg", json!({"message_id": 3})).await["message"], json!([text("b")]));
        if let Some(mut call) = call {
            let answer = call.reply().await.json();
            assert_eq!(answer.as_array().unwrap().iter().map(|sent| &sent["id"]).collect::<Vec<_>>(), ["1", "", "3"]);
        }
    }
}

#[tokio::test]
async fn a_later_part_that_fails_ends_the_send_and_the_error_names_what_left() {
    let mut sidecar = SatoriSidecar::start("deny = ['files']").await;
    let mut call = sidecar.bot.say("1", "a<message/>b<message/>c").await;
    sidecar.napcat.serve("send_group_msg", json!({"message_id": 41})).await;
    let second = sidecar.napcat.call("send_group_msg").await;
    sidecar.napcat.fail(&second, 1200);
    let reply = call.reply().await;
    assert!(reply.status == 502 && reply.body.contains("1 of 3") && reply.body.contains("[41]"), "{}", reply.body);

    let mut call = sidecar.bot.say("1", r#"d<message/><img src="file:///home/bot/a.png"/>"#).await;
    assert_eq!(sidecar.napcat.serve("send_group_msg", json!({"message_id": 42})).await["message"], json!([text("d")]));
    assert_eq!(call.reply().await.status, 403);
    sidecar.refuses("message.create", create("1", r#"<file src="file:///home/bot/a.txt"/>"#), 403, "files").await;
}

#[tokio::test]
async fn each_part_is_paced() {
    let napcat = NAPCAT.set("send_rate = '1/3600s'\nsend_burst = 1\nsend_wait = '1s'");
    let mut sidecar = SatoriSidecar::join(Gateway::run([napcat, satori_listener("bot")]), json!({})).await;
    let mut call = sidecar.bot.say("1", "a<message/>b").await;
    sidecar.napcat.serve("send_group_msg", json!({"message_id": 1})).await;
    let reply = call.reply().await;
    assert!(reply.status == 502 && reply.body.contains("send_rate"), "{} {}", reply.status, reply.body);
}

#[tokio::test]
async fn commands_become_onebot_actions() {
    let SatoriSidecar { gateway: _gateway, mut napcat, bot } = SatoriSidecar::start("").await;
    let rows = json!([
        ["message.delete", {"channel_id": "1", "message_id": "5"}, "delete_msg", {"message_id": 5}],
        ["reaction.create", {"channel_id": "1", "message_id": "5", "emoji_id": "76"},
            "set_msg_emoji_like", {"message_id": 5, "emoji_id": 76, "set": true}],
        ["reaction.delete", {"channel_id": "1", "message_id": "5", "emoji": "76"},
            "set_msg_emoji_like", {"message_id": 5, "emoji_id": 76, "set": false}],
        ["guild.member.mute", {"guild_id": "1", "user_id": "2", "duration": 60000.0},
            "set_group_ban", {"group_id": 1, "user_id": 2, "duration": 60}],
        ["guild.member.mute", {"guild_id": 1, "user_id": 2, "duration": 1},
            "set_group_ban", {"group_id": 1, "user_id": 2, "duration": 1}],
        ["guild.member.kick", {"guild_id": "1", "user_id": "2", "permanent": true},
            "set_group_kick", {"group_id": 1, "user_id": 2, "reject_add_request": true}],
        ["guild.member.role.set", {"guild_id": "1", "user_id": "2", "role_id": "admin"},
            "set_group_admin", {"group_id": 1, "user_id": 2, "enable": true}],
        ["guild.member.role.unset", {"guild_id": "1", "user_id": "2", "role_id": "admin"},
            "set_group_admin", {"group_id": 1, "user_id": 2, "enable": false}],
        ["channel.mute", {"channel_id": "1", "duration": 0}, "set_group_whole_ban", {"group_id": 1, "enable": false}],
        ["channel.update", {"channel_id": "1", "data": {"name": "New"}},
            "set_group_name", {"group_id": 1, "group_name": "New"}],
        ["friend.approve", {"message_id": "f", "approve": true, "comment": "Al"},
            "set_friend_add_request", {"flag": "f", "approve": true, "remark": "Al"}],
        ["guild.approve", {"message_id": "f", "approve": false, "comment": "no"},
            "set_group_add_request", {"flag": "f", "approve": false, "sub_type": "invite", "reason": "no"}],
    ]);
    for row in rows.as_array().unwrap() {
        let mut call = bot.call(row[0].as_str().unwrap(), row[1].clone()).await;
        assert_eq!(napcat.serve(row[2].as_str().unwrap(), Value::Null).await, row[3], "{row}");
        assert_eq!(call.reply().await.json(), Value::Null, "{row}");
    }
}

#[tokio::test]
async fn look_ups_are_answered_with_bare_resources_and_lists_with_data() {
    let mut sidecar = SatoriSidecar::start("platform = 'chat'").await;
    let group = json!({"group_id": 1, "group_name": "G"});
    let person = json!({"user_id": 2, "nickname": "Al", "card": "A", "role": "admin", "join_time": 7, "remark": "R"});
    let user = json!({"id": "2", "name": "Al"});
    let member = json!({"user": user, "nick": "A", "joined_at": 7000, "roles": [{"id": "admin", "name": "admin"}]});
    let guild = json!({"id": "1", "name": "G"});
    let channel = json!({"id": "1", "type": 0, "name": "G"});
    let rows = json!([
        ["guild.get", "get_group_info", group, guild],
        ["guild.list", "get_group_list", [group], {"data": [guild]}],
        ["channel.get", "get_group_info", group, channel],
        ["channel.list", "get_group_info", group, {"data": [channel]}],
        ["guild.member.get", "get_group_member_info", person, member],
        ["guild.member.list", "get_group_member_list", [person], {"data": [member]}],
        ["user.get", "get_stranger_info", person, user],
        ["friend.list", "get_friend_list", [person], {"data": [{"id": "2", "name": "Al", "user": user, "nick": "R"}]}],
    ]);
    let params = json!({"guild_id": "1", "channel_id": "1", "user_id": "2", "message_id": "555"});
    let address = &sidecar.bot.address;
    let call = async |method: &str| post(address, &format!("/v1/{method}"), "", &params).await;
    for row in rows.as_array().unwrap() {
        let mut call = call(row[0].as_str().unwrap()).await;
        sidecar.napcat.serve(row[1].as_str().unwrap(), row[2].clone()).await;
        assert_eq!(call.reply().await.json(), row[3], "{}", row[0]);
    }

    let mut getting = call("message.get").await;
    sidecar.napcat.serve("get_msg", group_message(1, [text("a<b")])).await;
    let expected = json!({"id": "555", "content": "a&lt;b", "user": {"id": "20002", "name": "Alice"}});
    assert_has(&getting.reply().await.json(), expected);

    assert_eq!(call("user.channel.create").await.reply().await.json(), json!({"id": "private:2", "type": 1}));
    assert_eq!(call("guild.role.list").await.reply().await.json()["data"][1]["id"], "admin");
}

#[tokio::test]
async fn a_call_that_cannot_be_read_or_translated_fails_clearly() {
    let mut sidecar = SatoriSidecar::start("").await;
    let rows = json!([
        ["no.such", {}, 404, "no such method"],
        ["meta/webhook.create", {"url": "http://127.0.0.1:1/"}, 404, "no such method"],
        ["internal/get_cookies", {}, 404, "no such method"],
        ["message.update", {"channel_id": "1", "message_id": "5", "content": "a"}, 501, "message.update"],
        ["guild.member.role.set", {"guild_id": "1", "user_id": "2", "role_id": "owner"}, 501, "role.set"],
        ["message.create", {"content": "a"}, 400, "channel_id"],
        ["message.create", {"channel_id": "1"}, 400, "content"],
        ["message.create", [], 400, "object"],
        ["message.create", create("1", "<other:card/>"), 400, "nothing"],
        ["message.create", create("1", &"a<message/>".repeat(101)), 400, "more than 100"],
        ["guild.member.mute", {"guild_id": "1", "user_id": "2", "duration": -1}, 400, "duration"],
        ["friend.approve", {"message_id": "f"}, 400, "approve"],
    ]);
    for row in rows.as_array().unwrap() {
        let status = row[2].as_u64().unwrap() as u16;
        sidecar.refuses(row[0].as_str().unwrap(), row[1].clone(), status, row[3].as_str().unwrap()).await;
    }
    for headers in ["satori-platform: qq\r\nsatori-user-id: 7\r\n", "satori-platform: tg\r\nsatori-user-id: 10001\r\n"]
    {
        assert_eq!(post(&sidecar.bot.address, "/v1/guild.list", headers, "{}").await.reply().await.status, 403);
    }
    let mut client = Client::connect(&sidecar.bot.address).await;
    client.send("GET /v1/guild.list", "", "").await;
    assert_eq!(client.reply().await.status, 405);
}

#[tokio::test]
async fn a_filter_holds_for_channels_and_guilds() {
    let mut sidecar = SatoriSidecar::start("filter.groups.allow = [1]\nfilter.private.allow = [2]").await;
    for channel in ["2", "private:1", "private:temp_1", "temporary:1"] {
        sidecar.refuses("message.create", create(channel, "a"), 403, "filter").await;
    }
    sidecar.refuses("guild.member.kick", json!({"guild_id": "2", "user_id": "2"}), 403, "filter").await;
    sidecar.refuses("message.delete", json!({"channel_id": "2", "message_id": "5"}), 403, "filter").await;
    let mut call = sidecar.bot.call("guild.list", json!({})).await;
    sidecar.napcat.serve("get_group_list", json!([{"group_id": 1}, {"group_id": 2}])).await;
    assert_eq!(call.reply().await.json()["data"].as_array().unwrap().len(), 1);
}
