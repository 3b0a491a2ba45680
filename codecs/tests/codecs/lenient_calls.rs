//! Calls in JSON5, and whole numbers that are written as floats.

use crate::support::*;
use botferry_codecs::{Action, DecodeError, onebot11};
use bytes::Bytes;
use proptest::prelude::*;
use serde_json::{Value, json};

fn params_of(action: &Action) -> &str {
    let Action::Opaque { params, .. } = action else { panic!("{action:?} is typed") };
    params
}

/// What a parameter that is written as `written` is passed on as.
fn passed_on(written: &str) -> Result<String, DecodeError> {
    let action =
        onebot11::decode_call(&format!(r#"{{"action":"a","params":{{"user_id":{written}}}}}"#).into())?.action?;
    Ok(params_of(&action).strip_prefix(r#"{"user_id":"#).unwrap().strip_suffix('}').unwrap().to_owned())
}

#[test]
fn each_spelling_of_json5_becomes_strict_json() {
    for (written, strict) in [
        ("{a: 1, $_b2: [true, null,], 中: 'x', null: 0,}", r#"{"a":1,"$_b2":[true,null],"中":"x","null":0}"#),
        (r"{\u0061 /* key */ : 1}", r#"{"\u0061":1}"#),
        ("\u{feff}\u{a0}[1, // one\n 2 /* ] */, /**/]", "[1,2]"),
        (r#"'say "it\'s" // /* , ]'"#, r#""say \"it's\" // /* , ]""#),
        (r"'\x41\v\0\q\/\\\n\ud83c'", r#""\u0041\u000b\u0000q/\\\n\ud83c""#),
        ("'a\\\r\nb\\\u{2028}c\td'", r#""abc\u0009d""#),
        ("[0x7533, -0XfF, +1, .5, 5., 5.e2, -.25e-1]", "[30003,-255,1,0.5,5,500,-0.25e-1]"),
        ("[NaN, -Infinity, 7673500048271009871]", "[null,null,7673500048271009871]"),
    ] {
        assert_eq!(passed_on(written).as_deref(), Ok(strict), "{written}");
    }
}

#[test]
fn what_json5_forbids_is_an_error() {
    let samples = [
        "[,]",
        "[1,,]",
        "{,}",
        "[1 2]",
        "[1/**/2]",
        "{1: 2}",
        "{a-b: 1}",
        r"{a\n: 1}",
        "{a}",
        "True",
        "undefined",
        "01",
        ".",
        "+-1",
        "0x",
        "0x+1",
        "1e",
        "'a\nb'",
        r"'\1'",
        r"'\01'",
        r"'\x4'",
        "'open",
        "1 /* open",
        "1 / 2",
    ];
    for written in samples {
        assert!(matches!(passed_on(written), Err(DecodeError::Syntax { .. })), "{written}");
    }
}

#[test]
fn json5_is_bounded_in_depth_and_size() {
    assert_eq!(passed_on(&format!("{{a: {}", "[".repeat(1 << 20))), Err(DecodeError::TooDeep));
    let large = "x".repeat(8 << 20);
    assert!(passed_on(&format!("'{large}'")).unwrap_err().to_string().contains("8 MiB"));
    assert!(passed_on(&format!("\"{large}\"")).is_ok());
}

#[test]
fn a_whole_float_id_becomes_an_integer_and_nothing_else_changes() {
    assert_eq!(passed_on("[30003.0, 7.20000002E8, -1.5e+3, -0.0]").unwrap(), "[30003, 720000002, -1500, 0]");
    let members = r#"{"lat":30.0,"duration":6E2,"emojiId" : 76.0,"grid":1.0}"#;
    assert_eq!(passed_on(members).unwrap(), r#"{"lat":30.0,"duration":600,"emojiId" : 76,"grid":1.0}"#);
    for same in ["1.50", "1e300", "9007199254740993.0", "12345678901234567890", r#"["1.0\"2.0\\", "3.0", true, false]"#]
    {
        assert_eq!(passed_on(same).unwrap(), same);
    }
}

#[test]
fn the_echo_and_the_account_are_read_as_they_were_meant() {
    for (frame, echo) in [
        (r#"{"action":"a","self_id":1.0001E4,"echo":2.0}"#, "2.0"),
        ("{action: 'a', params: {self_id: 10001.0}, echo: {seq: 0x10, by: 'me',}}", r#"{"seq":16,"by":"me"}"#),
    ] {
        let call = onebot11::decode_call(&frame.into()).unwrap();
        assert_eq!((call.echo.as_deref(), call.account), (Some(echo), Some(10001.into())));
    }
    let body = Bytes::from("{self_id: 10001.0, echo: 2.0, group_id: 3.0}");
    let call = onebot11::decode_http_call("a", &body, [("", ""); 0]).unwrap().unwrap();
    assert_eq!((call.echo.as_deref(), call.account), (Some("2.0"), Some(10001.into())));
    assert!(params_of(&call.action.unwrap()).ends_with(r#""group_id":3}"#));
}

#[test]
fn a_webhooks_response_is_read_in_the_same_way() {
    let body = "// done\n{reply: [{type: 'at', data: {qq: 2.0}}], actions: [{action: 'a', params: {group_id: 3e0}},]}";
    let reaction = onebot11::decode_webhook_response(group_message("[]").bytes(), &body.into());
    let params: Vec<Value> =
        reaction.batches.iter().flatten().map(|action| serde_json::from_str(params_of(action)).unwrap()).collect();
    let reply = json!({"message_type": "group", "group_id": 3, "message": [{"type": "at", "data": {"qq": 2}}]});
    assert_eq!(params, [reply, json!({"group_id": 3})]);
}

proptest! {
    #[test]
    fn whatever_is_accepted_is_passed_on_as_json(written in r#"[\[\]{}:,'"\\/*.+\-01xeu中 \n]{0,12}"#) {
        let frame = format!("{{action: 'a', params: {{v: {written}}}}}");
        if let Ok(action) = onebot11::decode_call(&frame.into()).and_then(|call| call.action) {
            prop_assert!(serde_json::from_str::<serde::de::IgnoredAny>(params_of(&action)).is_ok());
        }
    }
}
