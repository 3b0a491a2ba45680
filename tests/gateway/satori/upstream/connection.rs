//! The events socket: identify, pings, resume, refusals, and `doctor`.

use super::*;

#[tokio::test]
async fn identify_carries_the_token_and_pings_follow() {
    let server = SatoriServer::bind().await;
    let _gateway = Gateway::run(server.upstream().set("token = 'hunter2'"));
    let (mut socket, identify) = server.identified().await;
    assert_eq!(identify, json!({"token": "hunter2"}));
    socket.send(json!({"op": 4, "body": {"logins": [qq_login()]}}));
    assert_eq!(socket.json().await, json!({"op": 1, "body": {}}));
}

#[tokio::test]
async fn a_resume_names_the_last_sn_twice_and_publishes_no_event_again() {
    let mut rig = Rig::qq().await;
    // As satori-python does, a new event comes in the middle of a replay.
    for (sn, words) in [(9, "nine"), (7, "seven")] {
        assert_eq!(rig.hears(qq_message(sn, "1", words)).await["raw_message"], words);
    }
    rig.socket.close(1012, "");
    let (mut socket, identify) = rig.server.identified().await;
    assert_eq!(identify, json!({"sn": 7, "sequence": 7}));
    socket.send(json!({"op": 4, "body": {"logins": [with(qq_login(), json!({"sn": 5}))]}}));
    let mut replayed = qq_message(9, "1", "nine");
    replayed["body"]["login"]["sn"] = json!(5);
    // The last is from a server that has started to count again.
    for frame in [qq_message(8, "1", "eight"), replayed, qq_message(7, "2", "another seven")] {
        socket.send(frame);
    }
    for words in ["eight", "another seven"] {
        assert_eq!(rig.bot.news().await["raw_message"], words);
    }
}

#[tokio::test]
async fn close_codes_3000_and_4004_are_a_refused_token() {
    for code in [3000, 4004] {
        let server = SatoriServer::bind().await;
        let gateway = Gateway::run(server.upstream().set("token = 'hunter2'"));
        let (mut socket, _) = server.identified().await;
        socket.close(code, "");
        let line = gateway.logged("refused our token").await;
        assert!(line.contains(&code.to_string()) && line.contains("Next try"), "{line}");
        assert!(!gateway.log().contains("hunter2"));
    }
}

#[tokio::test]
async fn a_wrong_prefix_is_named() {
    let mut server = SatoriServer::bind().await;
    let gateway = Gateway::run(server.upstream().set(format!("connect = 'http://{}/v1/'", server.address)));
    let request = server.http.next().await;
    assert_eq!(request.path, "/v1/events");
    request.answer(403, "", "");
    gateway.logged("Koishi's is /satori").await;
}

#[tokio::test]
async fn bad_frames_lose_nothing_else() {
    let mut rig = Rig::qq().await;
    let no_user = event(1, "message-created", json!({"channel": {"id": "1"}, "message": {"id": "1"}}));
    let no_login = event(2, "message-created", json!({"login": {"sn": 0}}));
    for frame in ["{", "[]", r#"{"op":0}"#, r#"{"op":2}"#, r#"{"op":99}"#, &no_user.to_string(), &no_login.to_string()]
    {
        rig.socket.send(frame);
    }
    assert_eq!(rig.hears(qq_message(3, "1", "still here")).await["raw_message"], "still here");
    rig.gateway.logged("`user.id` must be").await;
}

#[tokio::test]
async fn a_running_call_outlives_the_socket() {
    let mut rig = Rig::qq().await;
    rig.bot.ask("send_group_msg", json!({"group_id": 1, "message": "hi"}));
    let request = rig.server.call("message.create").await;
    rig.socket.close(1012, "");
    let _socket = rig.server.accept([qq_login()]).await;
    request.ok(json!([{"id": "5"}]));
    assert_eq!(rig.bot.news().await["status"], "ok");
}

#[tokio::test]
async fn doctor_tells_a_working_server_from_a_wrong_token_and_from_no_login() {
    let ready = |logins| Some(json!({"op": 4, "body": {"logins": logins}}));
    for (answer, words) in [
        (ready(json!([qq_login()])), "Logins online: 1"),
        (ready(json!([])), "no login"),
        (Some(json!({"post_type": "meta_event"})), "another protocol"),
        (None, "refused our token"),
    ] {
        let server = SatoriServer::bind().await;
        let directory = tempfile::tempdir().unwrap();
        std::fs::write(directory.path().join("config.toml"), Config::from(server.upstream()).file_text()).unwrap();
        let mut doctor = tokio::process::Command::from(botferry());
        let running = doctor.arg("doctor").current_dir(directory.path()).kill_on_drop(true).output();
        let serving = async {
            let (mut socket, _) = server.identified().await;
            match answer {
                Some(frame) => socket.send(frame),
                None => socket.close(4004, "invalid token"),
            }
            socket.closed().await;
        };
        let (output, ()) = tokio::join!(soon("doctor", running), serving);
        let said = String::from_utf8(output.unwrap().stdout).unwrap();
        assert!(said.contains(words), "{said}");
        assert!(server.http.is_untouched());
    }
}
