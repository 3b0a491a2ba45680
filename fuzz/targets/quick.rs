//! Quick operations, both ways. The input is `{"context": event, "operation": …}`.
#![no_main]

use botferry_codecs::{
    json::{self, Json},
    onebot11::{self, QuickAnswer},
};
use botferry_fuzz::{assert_json, bytes};

botferry_fuzz::json_target!(|data: bytes::Bytes| {
    let Ok(root) = json::utf8(&data).and_then(Json::parse) else { return };
    // A webhook's body is a text of its own, so it may be a level deeper than a member can.
    let deeper = root.get("operation").raw().replace("[0]", "[[0]]");
    let context = bytes(root.get("context").raw().as_bytes());
    let reaction = onebot11::decode_webhook_response(&context, &deeper.into());
    let mut answer = onebot11::decode_event(context).ok().and_then(|event| QuickAnswer::new(&event));
    for action in reaction.batches.iter().flatten() {
        botferry_fuzz::action::check(action);
        if let Some(answer) = &mut answer {
            let before = answer.encode();
            assert_eq!(answer.absorb(action), answer.encode() != before);
            assert_json(answer.encode());
        }
    }
});
