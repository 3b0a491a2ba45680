//! What holds for every action, whichever codec read it.

use crate::{assert_json, reread};
use botferry_codecs::{
    Action, ActionKind, Chat, Id, Text,
    footprint::Footprint,
    json::{self, Json},
    maim::{Command, Envelope, Outbound},
    onebot11,
};
use bytes::Bytes;

/// Checks that the action encodes to valid JSON in every protocol, and that permissions see the chat it reaches.
pub fn check(action: &Action) {
    let footprint = check_as_onebot(action);
    let account = Id::from(1);
    let envelope = Envelope::new("qq", None, "id", 1);
    let Ok(typed) = onebot11::interpret(action) else { return };
    check_as_onebot(&typed);
    let reached = match typed.clone() {
        Action::Send { chat, .. } => Some(chat),
        Action::Poke { group, user } => Some(group.map_or(Chat::Private(user), Chat::Group)),
        Action::Ban { group, .. } | Action::Kick { group, .. } => Some(Chat::Group(group)),
        _ => None,
    };
    if let Some(chat) = reached.filter(|chat| chat.id().as_str() != "0") {
        assert!(footprint.open_ended || footprint.chats.contains(&chat), "permissions would not see {chat:?}");
    }
    if let Action::Send { chat, segments, .. } = &typed {
        assert_json(Outbound::new(&account, chat, None).send(&envelope, segments).as_bytes());
    }
    if let Some(command) = Command::of(&typed, &mut |_, _| {}) {
        assert_json(Outbound::new(&account, &Chat::Group(2.into()), None).command(&envelope, &command).as_bytes());
    }
}

/// Checks a Milky or Satori call: its words are valid JSON, and permissions see all that its typed action reaches.
pub fn check_original(action: &Action) {
    let footprint = Footprint::of(action);
    if let Action::Original(call) = action {
        assert_json(call.params.as_bytes());
    }
    let typed = action.meaning();
    if typed.kind().is_none() {
        return;
    }
    assert_json(onebot11::encode_call(typed, None, None));
    let reached = Footprint::of(typed);
    assert!(reached.chats.iter().all(|chat| footprint.chats.contains(chat)), "permissions would miss a chat");
    assert!(reached.sources.iter().all(|source| footprint.sources.contains(source)), "permissions would miss a file");
}

/// The members of a target's input that stand for a call's path and body.
pub fn name_and_params(data: &Bytes) -> Option<(Text, Text)> {
    let text = json::share(data).ok()?;
    let [name, params] = Json::parse_shared(&text).ok()?.fields(["name", "params"]);
    Some((name.text()?, params.raw_text()))
}

/// Checks that the action keeps its footprint through a OneBot frame, and returns that footprint.
fn check_as_onebot(action: &Action) -> Footprint {
    let frame = onebot11::encode_call(action, Some("e"), None);
    let footprint = Footprint::of(action);
    assert_json(&frame);
    onebot11::patience(action, frame.len());
    if let Some(call) = reread(onebot11::decode_call(&frame.into())) {
        let mut in_frame = Footprint::of(&call.action.unwrap());
        // A frame is open-ended for any unclear `user_id`. A typed action knows when that is only a member or a stranger.
        in_frame.open_ended &= !names_person_but_no_chat_by_user_id(action);
        if footprint.open_ended && action.kind().is_some() {
            // A typed action with an unclear id, such as 0, passes no limit on chats, whichever its frame would name.
            assert_eq!((in_frame.class, &in_frame.sources), (footprint.class, &footprint.sources));
        } else {
            assert_eq!(in_frame, footprint);
        }
    }

    let [plain, with_echo] = [None, Some("e")].map(|echo| onebot11::encode_http_call(action, echo));
    assert_json(&with_echo);
    assert!(with_echo.is_ascii());
    assert!(
        Json::parse(&plain).is_ok() || Json::parse(&with_echo).is_err() || plain.contains("echo"),
        "a part is lost"
    );
    footprint
}

fn names_person_but_no_chat_by_user_id(action: &Action) -> bool {
    use ActionKind::{Ban, GetPerson, Kick, KickMany, SetAdmin, SetCard};
    matches!(action, Action::Poke { group: Some(_), .. })
        || matches!(action.kind(), Some(Ban | GetPerson | Kick | KickMany | SetAdmin | SetCard))
}
