//! Calls: their order, their failures, and what must be fetched before a send.

use super::{Rig, assert_failed, forwarded, picture, segment};
use crate::support::{milky_implementation::*, *};

fn send(rig: &mut Rig, group: i64, words: &str) {
    rig.bot.send(json!({"action": "send_group_msg", "params": {"group_id": group, "message": words}, "echo": words}));
}

async fn next_sent(rig: &Rig) -> Value {
    rig.milky.call("send_group_message").await["message"][0]["data"]["text"].take()
}

#[tokio::test]
async fn a_chat_keeps_its_order_and_holds_up_nothing_else() {
    let mut rig = Rig::start("").await;
    let hold = rig.milky.hold("first");
    for words in ["first", "second", "third"] {
        send(&mut rig, 30003, words);
    }
    assert_eq!(next_sent(&rig).await, "first");
    send(&mut rig, 30004, "elsewhere");
    assert_eq!(rig.bot.news().await["echo"], "elsewhere");
    assert_eq!(next_sent(&rig).await, "elsewhere");
    let group = rig.bot.asked("get_group_info", json!({"group_id": 30003})).await;
    assert_has(&group["data"], json!({"group_id": 30003, "group_name": "Group"}));
    assert_eq!(rig.milky.count("send_group_message"), 0);

    // Nor does a broken stream cost the calls anything.
    rig.milky.cut_stream();
    rig.milky.connected(2).await;
    drop(hold);
    for words in ["first", "second", "third"] {
        assert_has(&rig.bot.news().await, json!({"echo": words, "status": "ok"}));
    }
    assert_eq!([next_sent(&rig).await, next_sent(&rig).await], ["second", "third"]);
}

#[tokio::test]
async fn a_long_upload_gives_up_its_turn_and_still_ends() {
    let mut rig = Rig::start("call_timeout = '2s'").await;
    let hold = rig.milky.hold("big.iso");
    rig.bot.ask("upload_group_file", json!({"group_id": 30003, "file": "/srv/big.iso", "name": "big.iso"}));
    assert_eq!(rig.say("meanwhile").await["status"], "ok");
    drop(hold);
    assert_has(&rig.bot.news().await, json!({"echo": "upload_group_file", "status": "ok"}));
}

#[tokio::test]
async fn each_failure_is_told_and_no_call_is_repeated() {
    let mut rig = Rig::start("call_timeout = '2s'").await;
    for (response, reason) in [
        (Response::Failed(500), "不行 (Milky retcode 500)"),
        (Response::Status(404), "does not have send_group_message"),
        (Response::Status(401), "refused our token"),
        (Response::Status(502), "HTTP 502"),
        (Response::Status(200), "did not answer as a Milky API"),
        (Response::Cut, "broke off"),
    ] {
        rig.milky.respond("send_group_message", response);
        assert_failed(&rig.say("hi").await, reason);
    }
    let _hold = rig.milky.hold("hangs");
    assert_failed(&rig.say("hangs").await, "no answer within");
    assert_eq!(rig.milky.count("send_group_message"), 7);
}

#[tokio::test]
async fn what_milky_cannot_do_fails_before_anything_is_sent() {
    let mut rig = Rig::start("").await;
    assert_failed(&rig.say("a[CQ:file,file=base64://YWJj][CQ:music,type=qq,id=1]").await, "`music`");
    assert_failed(&rig.say("a[CQ:image,file=relative.png]").await, "get_resource_temp_url");
    for name in ["get_group_at_all_remain", "get_group_honor_info"] {
        assert_failed(&rig.bot.asked(name, json!({"group_id": 30003})).await, &format!("nothing like {name}"));
    }
    assert_eq!(rig.milky.count("send_group_message") + rig.milky.count("upload_group_file"), 0);
}

#[tokio::test]
async fn a_file_is_an_upload_and_a_failure_after_the_first_part_says_so() {
    let mut rig = Rig::start("").await;
    let content = "QUJD".repeat(2 << 20);
    let file = segment("file", json!({"file": format!("base64://{content}"), "name": "a.bin"}));
    assert_eq!(rig.say([file]).await["data"]["message_id"], 0);
    assert!(rig.milky.call("upload_group_file").await["file_uri"] == format!("base64://{content}"));

    rig.milky.respond("upload_group_file", Response::Status(404));
    assert_failed(&rig.say("a[CQ:file,file=base64://YWJj]b").await, "only the first 1 of its 3 parts");
    assert_eq!(rig.milky.count("send_group_message"), 1);
}

#[tokio::test]
async fn received_media_is_sent_again_by_a_new_url() {
    let mut rig = Rig::start("").await;
    let heard = rig.hear(message("group", 30003, 7, [picture("https://media.example/old")])).await["message"].take();
    let sent_uri = async |rig: &mut Rig| {
        rig.say(heard.clone()).await;
        assert_eq!(rig.milky.call("get_resource_temp_url").await, json!({"resource_id": "EhQ1"}));
        rig.milky.call("send_group_message").await["message"][0]["data"]["uri"].take()
    };
    assert_eq!(sent_uri(&mut rig).await, "https://media.example/old");
    rig.milky.respond("get_resource_temp_url", Response::Data(json!({"url": "https://media.example/new"})));
    assert_eq!(sent_uri(&mut rig).await, "https://media.example/new");
    assert_eq!(rig.bot.asked("get_image", json!({"file": "EhQ1"})).await["data"]["url"], "https://media.example/new");
}

#[tokio::test]
async fn what_a_forward_names_by_id_is_fetched_first() {
    let mut rig = Rig::start("").await;
    let original = message("group", 30004, 7, [text("see"), segment("forward", json!({"forward_id": "f1"}))]);
    let id = rig.hear(&original).await["message_id"].take();
    let forward = json!({"group_id": 30003, "messages": [segment("node", json!({"id": id}))]});
    rig.milky.respond("get_message", Response::Data(json!({"message": original["data"]})));

    // Lagrange.Milky has no such call.
    rig.milky.respond("get_forwarded_messages", Response::Status(404));
    assert_failed(&rig.bot.asked("send_group_forward_msg", forward.clone()).await, "get_forwarded_messages");
    // A forward that holds itself.
    let endless = forwarded(json!([segment("forward", json!({"forward_id": "f1"}))]));
    rig.milky.respond("get_forwarded_messages", Response::Data(endless));
    assert_failed(&rig.bot.asked("send_group_forward_msg", forward.clone()).await, "more than 8 deep");
    assert_eq!(rig.milky.count("send_group_message"), 0);

    rig.milky.respond("get_forwarded_messages", Response::Data(forwarded(json!([picture("https://media.example/1")]))));
    assert_eq!(rig.bot.asked("send_group_forward_msg", forward).await["status"], "ok");
    assert_has(&rig.milky.call("get_message").await, json!({"peer_id": 30004, "message_seq": 7}));
    let bundle = |user: i64, name: &str, segments: Value| {
        segment("forward", json!({"messages": [{"user_id": user, "sender_name": name, "segments": segments}]}))
    };
    let image = segment("image", json!({"uri": "https://media.example/1", "sub_type": "normal"}));
    let expected = bundle(20002, "Alice", json!([text("see"), bundle(ACCOUNT, "Carol", json!([image]))]));
    assert_eq!(rig.milky.call("send_group_message").await["message"], json!([expected]));
    assert_eq!(rig.milky.count("get_resource_temp_url"), 0);
}

#[tokio::test]
async fn a_milky_bot_keeps_every_call_and_every_field() {
    let milky = MilkyImplementation::bind().await;
    let gateway = Gateway::run([milky.upstream(), Table::downstream("bot", "milky").set("listen = '127.0.0.1:0'")]);
    gateway.logged("connected: account 10001").await;
    let address = gateway.address("bot").await;
    let large_face = segment("face", json!({"face_id": "14", "is_large": true}));
    for (name, params, data) in [
        (
            "send_group_message",
            json!({"group_id": 30003, "message": [large_face]}),
            json!({"message_seq": 8, "time": 1}),
        ),
        ("get_group_files", json!({"group_id": 30003}), json!({"files": [], "folders": [], "of_the_future": 1})),
    ] {
        milky.respond(name, Response::Data(data.clone()));
        let answer = post(&address, &format!("/api/{name}"), "", &params).await.reply().await.json();
        assert_eq!(answer, json!({"status": "ok", "retcode": 0, "data": data}));
        assert_eq!(milky.call(name).await, params);
    }
}
