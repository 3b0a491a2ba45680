//! Form parameters over a JSON body. The input is `key=value&…`, then a line with the body.
#![no_main]

use botferry_codecs::{Action, json::Json, onebot11};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (form, body) = text.split_once('\n').unwrap_or((text, ""));
    let pairs: Vec<_> = form.split('&').filter_map(|pair| pair.split_once('=')).collect();
    let body = botferry_fuzz::bytes(body.as_bytes());
    let Ok(call) = onebot11::decode_http_call("send_msg", &body, pairs.clone()) else { return };
    let action = call.unwrap().action.unwrap();
    botferry_fuzz::action::check(&action);
    let Action::Opaque { params, .. } = &action else { panic!("a call is opaque") };
    let params = Json::parse(params).unwrap();
    if let Some((key, value)) = pairs.last().filter(|(key, _)| !key.contains(['[', ']'])) {
        assert_eq!(params.get(key).str().unwrap(), *value, "the last pair wins");
    }
});
