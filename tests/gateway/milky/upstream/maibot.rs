//! MaiBot behind a Milky implementation: what is looked up for it, and its replies.

use super::{forwarded, picture, segment};
use crate::support::{core_frames::reply, milky_implementation::*, *};

struct Rig {
    milky: MilkyImplementation,
    core: Peer,
    _gateway: Gateway,
}

impl Rig {
    async fn start() -> Self {
        let milky = MilkyImplementation::bind().await;
        let server = Server::bind().await;
        let media = MEDIA.set("allow_hosts = ['127.0.0.1']");
        let gateway = Gateway::run([milky.upstream(), maim_core("maibot", &server), media]);
        let core = server.accept().await;
        milky.connected(1).await;
        Self { milky, core, _gateway: gateway }
    }

    /// The core's next frame must hold each of `words`.
    async fn is_told(&mut self, words: &[&str]) -> Value {
        let frame = self.core.json().await;
        assert!(words.iter().all(|word| frame.to_string().contains(word)), "not all of {words:?} in {frame}");
        frame
    }
}

#[tokio::test]
async fn quotes_names_and_forwards_are_completed() {
    let mut rig = Rig::start().await;
    let earlier = message("group", 30003, 5, [text("looked up")]);
    rig.milky.respond("get_message", Response::Data(json!({"message": earlier["data"]})));
    let mention = segment("mention", json!({"user_id": 20003}));
    rig.milky.emit(message("group", 30003, 7, [segment("reply", json!({"message_seq": 5})), mention]));
    rig.is_told(&["looked up", "Member"]).await;
    let asked = rig.milky.call("get_message").await;
    assert_eq!(asked, json!({"message_scene": "group", "peer_id": 30003, "message_seq": 5}));

    let quote = json!({"message_seq": 6, "sender_id": 20004, "time": 1, "segments": [text("came along")]});
    rig.milky.emit(message("group", 30003, 8, [segment("reply", quote), text("yes")]));
    rig.is_told(&["came along", "Member"]).await;
    assert_eq!(rig.milky.count("get_message"), 0);

    rig.milky.respond("get_forwarded_messages", Response::Data(forwarded(json!([text("inside")]))));
    rig.milky.emit(message("group", 30003, 9, [segment("forward", json!({"forward_id": "f1"}))]));
    rig.is_told(&["Carol", "inside"]).await;

    rig.milky.emit(message("temp", 20002, 1, [text("psst")]));
    rig.is_told(&["psst", "Stranger"]).await;
}

#[tokio::test]
async fn an_expired_picture_is_fetched_by_a_new_url() {
    let mut rig = Rig::start().await;
    let mut host = HttpServer::bind().await;
    rig.milky.respond("get_resource_temp_url", Response::Data(json!({"url": format!("http://{}/new", host.address)})));
    rig.milky.emit(message("group", 30003, 7, [picture(&format!("http://{}/old", host.address))]));
    host.next().await.answer(400, "", "expired");
    let download = host.next().await;
    assert_eq!(download.path, "/new");
    download.answer(200, "", "abc");
    assert_eq!(rig.core.json().await["message_segment"]["data"], json!([{"type": "image", "data": "YWJj"}]));
    assert_eq!(rig.milky.count("get_resource_temp_url"), 1);
}

#[tokio::test]
async fn a_file_is_told_once_and_a_reply_quotes_in_its_own_chat() {
    let mut rig = Rig::start().await;
    let file = json!({"file_id": "/f1", "file_name": "notes.txt", "file_size": 1});
    rig.milky.emit(event("group_file_upload", with(file.clone(), json!({"group_id": 30003, "user_id": 20002}))));
    rig.milky.emit(message("group", 30003, 7, [segment("file", file)]));
    rig.milky.emit(message("group", 30003, 8, [text("after")]));
    let id = rig.is_told(&["notes.txt"]).await["message_info"]["message_id"].take();
    rig.is_told(&["after"]).await;

    rig.core.send(reply("group", "30003", json!([{"type": "reply", "data": id}, {"type": "text", "data": "thanks"}])));
    let expected = json!({"group_id": 30003, "message": [segment("reply", json!({"message_seq": 7})), text("thanks")]});
    assert_eq!(rig.milky.call("send_group_message").await, expected);
}
