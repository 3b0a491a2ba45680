//! What permissions see in the calls of NapCat, LLOneBot, SnowLuma, Lagrange and go-cqhttp.

use crate::support::*;
use botferry_codecs::{
    Action, ActionResult, Answer, Chat, Group, Person,
    footprint::{ChatList, Class, Footprint, replace_sources},
};
use serde_json::{Value, json};
use std::collections::HashSet;

fn opaque(name: &str, params: &Value) -> Action {
    Action::Opaque { name: name.into(), params: params.to_string().into() }
}

fn footprint(name: &str, params: &Value) -> Footprint {
    Footprint::of(&opaque(name, params))
}

#[test]
fn every_action_of_the_five_implementations_has_a_class() {
    for (implementation, count) in
        [("napcat", 177), ("llonebot", 122), ("snowluma", 185), ("lagrange", 79), ("go-cqhttp", 89)]
    {
        let names = &fixture(&format!("actions/{implementation}.txt"))[1..];
        assert_eq!(names.len(), count, "{implementation}");
        for name in names {
            assert_ne!(Class::of(name), Class::Unknown, "{name} of {implementation}");
        }
    }
}

#[test]
fn an_action_has_one_class_and_shares_it_with_its_twins() {
    let mut seen = HashSet::new();
    for (name, class) in Class::known_actions() {
        assert!(seen.insert(name), "{name} is listed twice");
        for twin in footprint(name, &json!({})).names {
            assert_eq!(Class::of(&twin), class, "{name} and {twin}");
        }
    }
}

#[test]
fn every_key_that_names_a_chat_is_seen() {
    for (name, params) in [
        ("delete_friend", json!({"friend_id": 8})),
        ("delete_friend", json!({"id": 8})),
        ("delete_friend", json!({"user_id": 2, "group_id": 1, "friend_id": "8"})),
        ("friend_poke", json!({"target_id": 8})),
        ("set_input_status", json!({"group_id": 1, "user_id": 8})),
        (".join_friend_emoji_chain", json!({"group_id": 1, "user_id": 8})),
        ("send_message", json!({"detail_type": "private", "group_id": 1, "user_id": 8})),
        ("send_msg", json!({"group_id": 1, "params": {"user_id": 8}})),
    ] {
        assert!(footprint(name, &params).chats.contains(&Chat::Private(8.into())), "{name} {params}");
    }
    assert_eq!(footprint("like_qzone", &json!({"target_uin": 8})).people, [8.into()]);
    for name in ["send_guild_channel_msg", "get_guild_msg", "get_qzone_feeds", "send_pb"] {
        assert!(footprint(name, &json!({"group_id": 1})).open_ended, "{name}");
    }
}

#[test]
fn every_way_to_pass_a_message_on_is_seen() {
    for node in [
        json!({"type": "node", "data": {"message_id": 7}}),
        json!({"type": ["node"], "data": {"id": 7}}),
        json!({"id": 7, "content": ""}),
        json!({"type": "FORWARD", "id": 7}),
    ] {
        for messages in [json!([node]), json!(json!([node]).to_string())] {
            let params = json!({"group_id": 1, "messages": messages});
            assert_eq!(footprint("send_group_forward_msg", &params).messages, [7.into()], "{params}");
        }
    }
}

#[test]
fn every_way_to_name_a_file_is_seen() {
    let array = json!([{"type": "image", "data": {"file": "/a"}}]).to_string();
    for (name, params) in [
        ("send_msg", json!({"message": [{"type": "image", "data": {"media": "/a"}}]})),
        ("send_msg", json!({"message": {"type": "image", "file": "/a"}})),
        ("send_msg", json!({"message": format!("\u{feff} {array}\n")})),
        ("send_msg", json!({"message": array, "auto_escape": true})),
        ("send_msg", json!({"message": r#"["[CQ:image,file=/a]"]"#})),
        ("send_msg", json!({"message": "[CQ:image,,file=/a]"})),
        ("send_msg", json!({"message": "[CQ:image,x]y=1,file=/a]"})),
        ("send_msg", json!({"message": [{"type": "reply", "data": {"qq": 2, "text": "[CQ:image,file=/a]"}}]})),
        ("send_forward_msg", json!({"message": "[CQ:image,file=/a]", "auto_escape": true})),
        ("comment_qzone", json!({"images": ["/a"]})),
        ("create_flash_task", json!({"files": ["/a"]})),
        ("upload_flash_file", json!({"paths": ["/a"]})),
    ] {
        assert!(footprint(name, &params).sources.contains(&"/a".into()), "{name} {params}");
    }
    for words in ["[1, 2]", "[图片]", "a,file=/a [CQ:face,id=1] &#91;CQ:image,file=/a&#93;"] {
        assert!(footprint("send_msg", &json!({"message": words})).sources.is_empty(), "{words}");
    }
    let too_deep = "[".repeat(200) + &"]".repeat(200);
    assert!(footprint("send_msg", &json!({"message": too_deep})).open_ended);

    let inlined = replace_sources(opaque("send_msg", &json!({"message": array})), &|_| Some("AA==".into()));
    assert_eq!(inlined, opaque("send_msg", &json!({"message": array.replace("/a", "base64://AA==")})));
}

#[test]
fn typed_lists_of_chats_are_filtered_too() {
    let passes = |chat: &Chat| [Chat::Group(1.into()), Chat::Private(2.into())].contains(chat);
    let filter =
        |action, result: ActionResult| ChatList::of(&action).unwrap().filter(Answer::from(result), &passes).answer;
    let groups = [1, 2].map(|id| Group::new(id.into(), None));
    let answer = filter(Action::ListGroups { fresh: false }, ActionResult::Groups(groups.to_vec()));
    assert_eq!(answer.groups().unwrap(), groups[..1]);
    let people = [1, 2].map(|id| Person::new(id.into()));
    let friends = ActionResult::People { people: people.to_vec(), group: None };
    assert_eq!(filter(Action::ListFriends { fresh: false }, friends).people().unwrap(), people[1..]);
}
