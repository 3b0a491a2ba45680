//! `convert`.

use crate::support::*;
use crate::support::{
    commands::on_file,
    core_frames::{reply, say},
};

const FORMATS: [&str; 7] = ["onebot11", "onebot11-cq", "maim", "native", "event", "milky", "satori"];

/// The same message in each format, and where that format keeps its text.
fn sample(format: &str) -> (Value, &'static str) {
    match format {
        "onebot11" => (group_message(1, [text("早")]), "/message/0/data/text"),
        "onebot11-cq" => (group_message(1, "早"), "/message"),
        "maim" => (adapter_message("555", "1", "20002", "早"), "/message_segment/data/0/data"),
        "native" => (raw_message(555, [text_element("早")]), "/elements/0/textElement/content"),
        "milky" => {
            let data = json!({
                "message_scene": "group", "peer_id": 1, "message_seq": 555, "sender_id": 20002, "time": 1786700014,
                "segments": [text("早")],
            });
            let event = json!({"time": 1786700014, "self_id": 10001, "event_type": "message_receive", "data": data});
            (event, "/data/segments/0/data/text")
        }
        "satori" => {
            let event = json!({
                "sn": 7, "type": "message-created", "timestamp": 1786700014000_i64,
                "login": {"sn": 1, "platform": "qq", "user": {"id": "10001"}}, "channel": {"id": "1", "type": 0},
                "guild": {"id": "1"}, "user": {"id": "20002"}, "message": {"id": "555", "content": "早"},
            });
            (event, "/message/content")
        }
        _ => {
            let message = json!({"id": "555", "sender": {"id": "20002"}, "segments": [{"type": "text", "text": "早"}]});
            let event = json!({
                "version": 1, "kind": "message", "account": "10001", "time": 1786700014,
                "chat": {"type": "group", "id": "1"}, "sender_id": "20002", "message_id": "555", "message": message,
            });
            (event, "/message/segments/0/text")
        }
    }
}

fn arguments(from: &str, to: &str) -> String {
    format!("convert --from {from} --to {to}{}", if from == "native" { " --account 10001" } else { "" })
}

#[test]
fn every_pair_converts_the_good_line_and_names_the_bad_ones() {
    for from in FORMATS {
        for to in FORMATS.into_iter().filter(|to| *to != "native") {
            let ran = on_file(&arguments(from, to), format!("{{\n\n{}\n7\n", sample(from).0));
            let named: Vec<_> = (1..=4).filter(|line| ran.stderr.contains(&format!("file, line {line}: "))).collect();
            assert_eq!((ran.code, named), (1, vec![1, 4]), "{from} to {to}: {}", ran.stderr);
            let converted: Value = serde_json::from_str(&ran.stdout).unwrap();
            assert_eq!(converted.pointer(sample(to).1), Some(&json!("早")), "{from} to {to}: {converted}");
        }
    }
}

#[test]
fn milky_and_satori_pass_as_they_came() {
    for format in ["milky", "satori"] {
        let line = format!("{}\n", with(sample(format).0, json!({"newer": [1]})));
        assert_eq!(on_file(&arguments(format, format), line.clone()).stdout, line);
    }
}

#[test]
fn a_recording_of_a_satori_socket_gives_its_events() {
    let frames = format!("{}\n{}\n", json!({"op": 2}), json!({"op": 0, "body": sample("satori").0}));
    let ran = on_file(&arguments("satori", "onebot11"), frames);
    assert_has(&serde_json::from_str(&ran.stdout).unwrap(), json!({"group_id": 1, "message": [text("早")]}));
    assert!(ran.code == 0 && ran.stderr.contains("left out"), "{}", ran.stderr);
}

#[test]
fn satori_events_are_numbered_and_typed_markup_stays_text() {
    let event = group_message(1, [text("<at id=\"1\"/>")]);
    let ran = on_file(&arguments("onebot11", "satori"), format!("{event}\n\n{event}\n"));
    let events: Vec<Value> = ran.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!([&events[0]["sn"], &events[1]["sn"]], [1, 2]);
    assert_eq!(events[0]["message"]["content"], "&lt;at id=\"1\"/&gt;");
}

#[test]
fn the_native_form_is_extracted_and_never_made_up() {
    let raw = sample("native").0;
    for from in ["onebot11", "onebot11-cq", "event"] {
        let (plain, key) = (sample(from).0, if from == "event" { "native" } else { "raw" });
        let ran = on_file(&arguments(from, "native"), format!("{plain}\n{}\n", with(plain.clone(), json!({key: raw}))));
        assert_eq!((ran.code, serde_json::from_str::<Value>(&ran.stdout).unwrap()), (0, raw.clone()));
        assert!(ran.stderr.contains("left out"), "{}", ran.stderr);
    }
    let ran = on_file("convert --from maim --to native", sample("maim").0.to_string());
    assert_eq!((ran.code, &*ran.stdout), (2, ""));
}

#[test]
fn a_bad_line_is_explained_and_the_rest_keep_every_member() {
    let ran =
        on_file("convert --from onebot11 --to onebot11-cq", format!("{{\n\n{}\n", group_message(1, [text("[a]")])));
    assert!(ran.code == 1 && ran.stderr.contains("file, line 1: invalid JSON"), "{}", ran.stderr);
    assert_eq!(serde_json::from_str::<Value>(&ran.stdout).unwrap(), group_message(1, "&#91;a&#93;"));
}

#[test]
fn a_cores_reply_becomes_actions() {
    let ran = on_file("convert --from maim --to onebot11", reply("user", "2", say("hi")).to_string());
    assert_eq!(
        ran.stdout,
        "{\"action\":\"send_private_msg\",\"params\":{\"user_id\":2,\"message\":[{\"type\":\"text\",\"data\":{\"text\":\"hi\"}}]}}\n"
    );
}
